//! The compiler against plain evaluators, on seeded random graphs. Every back end that this
//! machine has runs every test.

pub mod back_ends;
mod formulas;
mod syntax;

use super::machine::Backend;
use crate::base::number::Random;
use crate::base::simd::Level;

pub fn backends() -> impl Iterator<Item = Backend> {
    Level::available().into_iter().flat_map(|level| [true, false].map(|jit| Backend { level, jit }))
}

pub fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[(random.next_bits() % choices.len() as u64) as usize]
}
