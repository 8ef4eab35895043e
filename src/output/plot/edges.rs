//! Finds the edges that lie on one line, and unites those that overlap.

use super::sort::sort;
use crate::base::context::Cancel;
use crate::base::geometry::{Point, Rect};
use std::f64::consts::PI;
use std::io;

/// Takes strokes by their ends, in pixels.
pub type Visitor<'a> = &'a mut dyn FnMut([Point; 2]) -> io::Result<()>;

/// Where directions wrap round, in radians: an angle that no grammar is likely to draw at.
const SEAM: f64 = 0.123_456_789;

/// The differences that are put down to rounding.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub pixels: f64,
    radians: f64,
}

impl Tolerance {
    /// Half of the last digit that is written, or more in a view near the limit of `f64`.
    pub fn new(page: Rect, reach: f64) -> Self {
        let pixels = (4.0 * f64::EPSILON * reach).max(5e-4);
        Self { pixels, radians: 5e-4 / page.longest_side() }
    }
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub ends: [Point; 2],
    /// Within half a turn from the seam, and the same whichever way the edge was drawn.
    angle: f64,
    /// Whether its ends were swapped to sort it along its line.
    is_reversed: bool,
    /// When the turtle first drew it.
    pub order: u32,
    /// Shared by collinear edges, once they are united.
    pub line: u32,
}

impl Edge {
    /// The part of a stroke that is in a tile.
    pub fn within(tile: Rect, stroke: [Point; 2], order: u32) -> Option<Self> {
        let ends = tile.clip(stroke)?;
        // The whole stroke gives a truer angle than a sliver of it.
        let [from, to] = stroke;
        let angle = (libm::atan2(to[1] - from[1], to[0] - from[0]) - SEAM).rem_euclid(PI) + SEAM;
        Some(Self { ends, angle, is_reversed: false, order, line: 0 })
    }

    fn flip_if_reversed(&mut self) {
        if self.is_reversed {
            self.ends.reverse();
        }
    }
}

/// Leaves no two edges overlapping, in the order and direction that they were first drawn in.
/// Edges that only meet stay apart, since a trail may have to turn there.
pub fn unite(edges: &mut Vec<Edge>, tolerance: Tolerance, cancel: &Cancel) {
    const ABSORBED: u32 = u32::MAX;
    let mut line = 0;
    for parallel in clusters(edges, |edge| edge.angle, tolerance.radians, cancel) {
        let (sin, cos) = libm::sincos(parallel[0].angle);
        let along = |[x, y]: Point| x * cos + y * sin;
        let across = |edge: &Edge| edge.ends[0][1] * cos - edge.ends[0][0] * sin;
        for edge in parallel.iter_mut() {
            edge.is_reversed = along(edge.ends[0]) > along(edge.ends[1]);
            edge.flip_if_reversed();
        }
        for collinear in clusters(parallel, across, tolerance.pixels, cancel) {
            sort_by(collinear, |edge| along(edge.ends[0]), cancel);
            let (mut open, rest) = collinear.split_first_mut().expect("no cluster is empty");
            open.line = line;
            for edge in rest {
                let [start, end] = edge.ends.map(|end| along(end) - along(open.ends[1]));
                if start < -tolerance.pixels || end <= tolerance.pixels {
                    if end > 0.0 {
                        open.ends[1] = edge.ends[1];
                    }
                    if edge.order < open.order {
                        (open.order, open.is_reversed) = (edge.order, edge.is_reversed);
                    }
                    edge.line = ABSORBED;
                } else {
                    edge.line = line;
                    open = edge;
                }
            }
            line += 1;
        }
    }
    edges.retain(|edge| edge.line != ABSORBED);
    edges.iter_mut().for_each(Edge::flip_if_reversed);
    sort(edges, &|a, b| a.order.cmp(&b.order), cancel);
}

/// Ties go by drawing order, so that the result does not depend on the sorting algorithm.
fn sort_by(edges: &mut [Edge], key: impl Fn(&Edge) -> f64, cancel: &Cancel) {
    sort(edges, &|a, b| key(a).total_cmp(&key(b)).then(a.order.cmp(&b.order)), cancel);
}

/// Runs of edges whose keys are within `width` of the least. Rounding the keys instead would
/// part two edges that noise has put on either side of a step.
fn clusters<'a>(
    mut edges: &'a mut [Edge],
    key: impl Fn(&Edge) -> f64,
    width: f64,
    cancel: &Cancel,
) -> impl Iterator<Item = &'a mut [Edge]> {
    sort_by(edges, &key, cancel);
    std::iter::from_fn(move || {
        let limit = key(edges.first().filter(|_| !cancel.is_cancelled())?) + width;
        let len = edges.iter().position(|edge| key(edge) > limit).unwrap_or(edges.len());
        edges.split_off_mut(..len)
    })
}
