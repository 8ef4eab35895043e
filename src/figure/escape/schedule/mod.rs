//! Keeps the lanes full, for every step in `f64` and every SIMD level.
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
//! A typed formula fills every channel on that pass. A compiled kernel's step is too short to carry
//! observers along, so those get a second pass, [`replay`]. By then it is known how long each orbit
//! is, so observers run with no test, no mask and no idle lane.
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
mod pool;
mod replay;
mod stepper;
mod straggler;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Workspace};
pub use loops::{Tangents, VECTORS};
pub use stepper::{COUNT, Layout, RUN, STATE, STRIDE, Stepper, fill};
