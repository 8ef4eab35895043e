//! Typed formulas. Each cell's centre is iterated in big numbers, on the formula's own graph.
//!
//! | File | Job |
//! |---|---|
//! | [`phase`] | each step of a hybrid as a map of z and c alone, with its Jacobians |
//! | [`start`] | whether the start is critical, and the degree there |
//! | [`formula`] | those two, checked, and how orbits end |
//! | [`ball`] | bounds how far each node of a step strays over a cell |
//! | [`enclose`] | takes a cell's image through the steps |
//! | [`nucleus`] | a step of Newton's method |

mod ball;
mod enclose;
mod formula;
mod nucleus;
mod phase;
mod start;

pub use enclose::Typed;
pub use formula::Formula;
