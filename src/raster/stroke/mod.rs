//! The line rasterizer. It knows segments in pixel coordinates, and nothing of where they are from.
//!
//! Each pixel is a mask of 64 samples. A stroke sets the samples that it covers, so the union of
//! any number of strokes is an OR, and a pixel's ink is a count of bits.

mod brush;
mod canvas;
mod cost;
mod ink;
mod lattice;
mod paint;
mod sprite;
mod tree;

pub use canvas::{OFFSETS, SAMPLES};
pub use ink::Inks;
pub use lattice::Lattice;
pub use paint::{Strokes, overlay};
pub use sprite::sample_position;
pub use tree::{Instance, NodeId, Tint, Tree, TreeItem};

use crate::base::context::Cancel;
use crate::base::geometry::{Point, Rect};

/// A straight stroke with round ends. With both ends in one place, it is a dot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PixelSegment {
    pub ends: [Point; 2],
    /// Which of the [`Inks`] it has.
    pub tint: f64,
}

/// Segments that can be asked for by region.
pub trait Shape: Send + Sync {
    /// Gives the pen, in order, at least every segment that touches `region`.
    fn trace(&self, region: Rect, pen: &mut dyn Pen);

    /// How many pixels wide a region is best: narrow enough for the cache, unless finding a
    /// region's segments costs more than that saves.
    fn region_width(&self) -> u32 {
        4096
    }
}

/// What a [`Shape`] is traced with.
pub trait Pen {
    fn stroke(&mut self, segment: PixelSegment);

    /// The size up to which a part of a tree is offered to [`Pen::cluster`].
    fn cluster_size(&self) -> f64 {
        -1.0
    }

    /// Draws a small part of a tree as a whole, or declines to.
    fn cluster(&mut self, _: &Tree, _: Instance) -> bool {
        false
    }

    /// Tracing stops once this is thrown.
    fn cancel(&self) -> &Cancel;
}

impl Shape for Vec<PixelSegment> {
    fn trace(&self, region: Rect, pen: &mut dyn Pen) {
        for &segment in self.iter().filter(|segment| Rect::around(segment.ends).touches(region)) {
            pen.stroke(segment);
        }
    }
}

#[cfg(test)]
mod tests;
