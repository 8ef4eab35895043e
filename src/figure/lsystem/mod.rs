//! L-systems: a grammar, a depth, and the segments that a turtle draws from them.

mod arithmetic;
mod camera;
mod chunks;
mod command;
mod compass;
mod curve;
mod depth;
mod expand;
mod extent;
mod forecast;
mod fractint;
mod grammar;
mod habit;
mod listing;
mod names;
mod notation;
mod pen;
mod plan;
mod plant;
mod punctuation;
mod read;
mod segments;
pub mod settings;
mod stream;
mod summary;
mod turtle;

pub use plan::{plan, segments};
pub use segments::Segments;
pub use stream::Segment;
