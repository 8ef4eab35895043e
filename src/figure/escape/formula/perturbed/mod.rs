//! Any formula past `f64`, by perturbation. docs/deep-zoom.md explains the method.
//!
//! | When | Work | Files, each using only those before it |
//! |---|---|---|
//! | For a view | derive the recurrence of δ from the formula's | [`phases`], [`derivation`] |
//! | For a reference | iterate it in big numbers, and compile | [`linear`], [`skips`], [`table`], [`reference`](mod@reference), [`routines`] |
//! | For a pixel | skip, step and rebase | [`vector`], [`leap`], [`stepper`] |
//! | For a pixel that lost its digits | the same from a nearer reference | [`view`] |
//!
//! [`noise`] says when all this is needed.

mod derivation;
mod leap;
mod linear;
mod noise;
mod phases;
mod reference;
mod routines;
mod skips;
mod stepper;
mod table;
#[cfg(test)]
mod tests;
mod vector;
mod view;

pub use noise::is_too_fine;
pub use view::DeepView;
