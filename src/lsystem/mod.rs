//! L-systems: a grammar, a depth, and the segments that a turtle draws from them.

mod chunks;
mod compass;
mod curve;
mod depth;
mod expand;
mod fractint;
mod grammar;
mod notation;
mod plan;
mod stream;
mod summary;
mod turtle;

pub use plan::plan;
pub use stream::{Segment, Segments};
