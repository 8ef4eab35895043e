//! What the scheduler asks of a step.
//!
//! Orbits sit in the lanes of a *block*: a column for each quantity, a few vectors long. The
//! scheduler moves orbits between blocks, and a [`Stepper`] runs the loops that iterate a block.

use crate::base::number::Cx;
use crate::base::simd::{Lanes, Simd};
use crate::compiler::machine::Column;
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::Z;

/// The column of the steps that each orbit has survived.
pub const COUNT: usize = 0;
/// The column of each orbit's index among the samples.
pub const INDEX: usize = 1;
/// The first column of the orbit's state, whose layout is up to the stepper.
pub const STATE: usize = 2;

/// Steps between tests, where steps are cheap.
pub const STRIDE: u32 = 8;
/// The strides in a *run*, after which free lanes are refilled. A lane whose orbit ends is idle for
/// half a run on average, and refilling costs about half a stride.
pub const RUN: usize = 4;

/// Where a stepper keeps each quantity in a block, and how it wants to be scheduled.
#[derive(Clone, Copy)]
pub struct Layout {
    pub vectors: usize,
    /// The number of columns, from [`STATE`] on, that cycle detection compares.
    pub state: usize,
    /// The columns before this one go with an orbit when it moves.
    pub carried: usize,
    /// The column of the pixel's real part. Its imaginary part's is the next.
    pub pixel: usize,
    /// The first of the last columns, which hold the channels.
    pub results: usize,
    /// The longest that a straggler's stride may be.
    pub stride: u32,
    /// Whether a step costs so much more than a test that steps should seldom be taken twice.
    /// Strides are then kept short for as long as orbits are.
    pub is_costly: bool,
    /// A state variable that is smaller than this and still shrinking counts as repeating.
    pub vanishing: f64,
    /// Whether the channels say anything about orbits that are inside.
    pub describes_inside: bool,
}

pub trait Stepper<S: Simd> {
    fn layout(&self) -> Layout;

    /// What the columns of results hold. The first is the count.
    fn channels(&self) -> &[Channel];

    /// The steps that it has taken of whole blocks, including those that were of no use.
    fn steps_taken(&self) -> u64;

    /// Sets each orbit's first state from the pixel in its lane.
    fn start(&mut self, block: &mut [Column]);

    /// Takes up to `strides` strides of `stride` steps, and stops before the first that any orbit
    /// would not survive. Returns how many it took. The counts are left to the caller.
    fn stride_together(&mut self, block: &mut [Column], stride: u32, strides: u32) -> u32;

    /// Takes a [`RUN`] of strides, and returns the lanes that survived them all.
    fn run(&mut self, block: &mut [Column], stride: u32) -> u64;

    /// Puts an orbit that did not survive the last run back at the start of its last stride.
    fn rewind(&self, _block: &mut [Column], _lane: usize) {}

    /// Tests each of the next `steps`, unless fewer than `quorum` orbits are left sooner, and fills
    /// in the results. An orbit's count is infinite if it has not ended within the limit. Returns
    /// the steps that it took, and whether any orbit may have outlasted them.
    fn finish(&mut self, block: &mut [Column], steps: u32, quorum: u32) -> (u32, bool);

    /// Whether no orbit of the block can ever end. `earlier` is their state `lag` steps ago. The
    /// proof is tried only if every orbit is within `near` of that state, and a try lowers `near`.
    fn is_trapped(
        &mut self,
        _block: &[Column],
        _earlier: &[Column],
        _lag: u32,
        _near: &mut f64,
    ) -> bool {
        false
    }
}

/// Vector `i` of a column.
#[inline(always)]
pub fn load<S: Simd>(simd: S, column: &Column, i: usize) -> Lanes<S> {
    Lanes::load(simd, column, i * Lanes::<S>::LEN)
}

#[inline(always)]
pub fn store<S: Simd>(column: &mut Column, i: usize, values: Lanes<S>) {
    values.store(column, i * Lanes::<S>::LEN);
}

#[inline(always)]
pub fn fill<S: Simd>(simd: S, column: &mut Column, vectors: usize, value: f64) {
    for i in 0..vectors {
        store(column, i, Lanes::splat(simd, value));
    }
}

/// Vector `i` of the complex numbers in the first two of some columns.
#[inline(always)]
pub fn load_complex<S: Simd>(simd: S, columns: &[Column], i: usize) -> Z<S> {
    Cx::new(load(simd, &columns[0], i), load(simd, &columns[1], i))
}

#[inline(always)]
pub fn store_complex<S: Simd>(columns: &mut [Column], i: usize, z: Z<S>) {
    store(&mut columns[0], i, z.re);
    store(&mut columns[1], i, z.im);
}

#[inline(always)]
pub fn load_block<S: Simd, const N: usize>(simd: S, columns: &[Column]) -> [Z<S>; N] {
    let mut block = [Cx::splat(simd, Cx::ZERO); N];
    for (i, z) in block.iter_mut().enumerate() {
        *z = load_complex(simd, columns, i);
    }
    block
}

#[inline(always)]
pub fn store_block<S: Simd>(columns: &mut [Column], block: &[Z<S>]) {
    for (i, &z) in block.iter().enumerate() {
        store_complex(columns, i, z);
    }
}
