//! Sums the points of a flame, an attractor or a Buddhabrot, before its bands are painted.
//!
//! A picture whose sums don't fit in memory is cut into `strips`. For each strip, the `accumulator`
//! runs every batch again and keeps the points that land in it, saving a `checkpoint` now and then.
//! A picture in memory is one strip, which `progressive` fills a few batches at a time.

mod accumulator;
mod checkpoint;
mod progressive;
mod strips;

pub use accumulator::Accumulator;
pub use checkpoint::Checkpoint;
pub use progressive::{AddPoints, Progressive, developed};
pub use strips::{Strips, SumSupplier, picture, require_memory};
