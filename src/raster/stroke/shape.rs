//! How a figure hands over its segments: a shape is traced with a pen, one region at a time.

use super::tree::{Instance, Tree, TreeItem};
use crate::base::context::Cancel;
use crate::base::geometry::{Point, Rect, step};

/// A straight stroke with round ends. With both ends in one place, it is a dot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PixelSegment {
    pub ends: [Point; 2],
    /// Picks the segment's colour among the [`Inks`](super::Inks).
    pub tint: f64,
}

/// Segments that can be asked for by region.
pub trait Shape: Send + Sync {
    /// Gives the pen, in order, at least every segment that touches `region`.
    fn trace(&self, region: Rect, pen: &mut dyn Pen);

    /// The best width of a region, in pixels. A narrow region stays in the cache, but each region
    /// costs one more search for its segments.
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

    /// Draws a small part of a tree in one go. Returns false to be given its items instead.
    fn cluster(&mut self, _: &Tree, _: Instance) -> bool {
        false
    }

    /// Tracing stops once this is cancelled.
    fn cancel(&self) -> &Cancel;
}

impl Shape for Vec<PixelSegment> {
    fn trace(&self, region: Rect, pen: &mut dyn Pen) {
        for &segment in self.iter().filter(|segment| Rect::around(segment.ends).touches(region)) {
            pen.stroke(segment);
        }
    }
}

impl Shape for Tree {
    fn trace(&self, region: Rect, pen: &mut dyn Pen) {
        if let Some(root) = self.root {
            self.trace_items(root, region, pen.cluster_size(), pen);
        }
    }

    fn region_width(&self) -> u32 {
        512
    }
}

impl Tree {
    /// Traces what is inside a part. Returns false once it is cancelled.
    pub fn trace_items(
        &self,
        part: Instance,
        region: Rect,
        cluster_size: f64,
        pen: &mut dyn Pen,
    ) -> bool {
        for item in self.items(part.node) {
            match *item {
                TreeItem::Line { ends: [from, to], tint } => {
                    let ends =
                        [step(part.origin, from, part.scale), step(part.origin, to, part.scale)];
                    if Rect::spanning(ends[0], ends[1]).touches(region) {
                        pen.stroke(PixelSegment { ends, tint: tint.of(part.tint) });
                    }
                }
                TreeItem::Part { node, origin, scale, tint } => {
                    let inner = part.place(node, origin, scale, tint);
                    let bounds = self.bounds(inner);
                    let is_done = !bounds.touches(region)
                        || bounds.longest_side() <= cluster_size && pen.cluster(self, inner);
                    if !is_done
                        && (pen.cancel().is_cancelled()
                            || !self.trace_items(inner, region, cluster_size, pen))
                    {
                        return false;
                    }
                }
            }
        }
        true
    }
}
