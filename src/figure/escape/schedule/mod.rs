//! Direct iteration in `f64`: schedules orbits onto SIMD lanes, so that few lanes are ever idle.
//!
//! Neighbouring orbits end at different times, and testing for escape costs as much as a short
//! step. So orbits move in *strides*, several steps with one test at the end. Only the stride in
//! which an orbit escapes is taken again, with a test at each step, to find the exact count.
//!
//! The first pass finds where orbits end. It knows a step only as a [`Stepper`], which may be Rust
//! that was compiled with the crate ([`kernel_stepper`]) or a typed formula.
//!
//! | Stage | Orbits | Tested | In |
//! |---|---|---|---|
//! | Patch | neighbours, which mostly end together | as one, and then at each step | [`patch`] |
//! | Stragglers | those that outlast their patch, packed into new blocks | once a stride | [`straggler`] |
//! | Last stride | those that ended somewhere in a stride | at each step | [`straggler`] |
//!
//! An orbit is inside as soon as it is found to repeat ([`cycle`]) or to be trapped ([`disc`]).
//!
//! A typed formula fills every channel on the first pass. A Rust kernel's step is so short that
//! observers (stripe averages and orbit traps) would slow it, so they get a second pass,
//! [`replay`]. By then the length of each orbit is known, so they run with no test, no mask and no
//! idle lane.
//!
//! No orbit's arithmetic depends on its neighbours, so none of this can change a result.

mod batch;
mod cycle;
mod disc;
mod first_pass;
mod interior;
mod kernel_stepper;
mod loops;
mod order;
mod patch;
mod replay;
mod stack;
mod stepper;
mod straggler;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Workspace};
pub use loops::{Tangents, VECTORS};
pub use stepper::{COUNT, Layout, RUN, STATE, STRIDE, Stepper, fill, load};
