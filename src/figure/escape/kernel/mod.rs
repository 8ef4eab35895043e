//! Kernels: one step of a formula, and nothing about which orbits take it or when.

mod block;
mod built_in;
mod closure;
mod power;
mod public;

pub use block::{BlockKernel, Z, advance};
pub use built_in::Fixed;
pub use closure::Closure;
pub use power::{Fold, Power, change_of_abs, in_main_bulbs};
pub use public::Kernel;
