//! The line rasterizer. It knows segments in pixel coordinates, and nothing of where they are from.
//!
//! Each pixel is a mask of 64 samples. A stroke sets the samples that it covers, so the union of
//! any number of strokes is an OR, and a pixel's coverage is a count of bits.
//!
//! A figure gives a `shape`, which is often a `tree` of parts that recur. `paint` traces the shape
//! tile by tile with a `brush`, which draws strokes on a `canvas` and stamps small parts as a
//! `sprite`. `ink` gives the colours, `cost` predicts the work, and `lattice` draws in ASCII
//! instead.

mod brush;
mod canvas;
mod cost;
mod ink;
mod lattice;
mod paint;
mod shape;
mod sprite;
mod tree;

pub use ink::Inks;
pub use lattice::Lattice;
pub use paint::{Strokes, overlay};
pub use shape::{Pen, PixelSegment, Shape};
pub use tree::{Instance, NodeId, Tint, Tree, TreeItem};

#[cfg(test)]
mod tests;
