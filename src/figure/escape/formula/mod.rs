//! Formulas that are compiled while the program runs.
//!
//! | File | Job |
//! |---|---|
//! | [`typed`] | reads the options' texts as one formula |
//! | [`choose`] | settles what the options leave open, with [`critical`] and [`newton`] |
//! | [`step`] | lowers a step, its tests and its observers to real terms |
//! | [`report`] | the channels, from an orbit's last two states |
//! | [`frame`], [`loops`] | give those terms columns, and make the routines that the scheduler runs |
//! | [`iteration`] | compiles those as they are asked for |
//! | [`profile`] | the step of the loop, for `render bench` |
//! | [`perturbed`] | does the same past `f64` |

pub mod choose;
mod critical;
mod frame;
mod iteration;
mod loops;
pub mod newton;
mod perturbed;
mod profile;
mod report;
mod step;
mod typed;

pub use iteration::{Endings, Iteration};
pub use perturbed::{DeepView, is_too_fine};
pub use profile::Profile;
