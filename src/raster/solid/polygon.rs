//! Polygons of any shape, filled by the non-zero rule.
//!
//! Going right along a row of pixels, a sample's winding number changes at each edge that it has
//! passed. The 64 numbers are bit-sliced: word i holds bit i of each, so one addition counts for
//! all.

use super::canvas::{FragmentBuffer, Surface};
use super::{Lighting, Vector};
use crate::base::context::Cancel;
use crate::base::geometry::Point;
use crate::base::simd::Simd;
use crate::picture::color::Light;
use crate::raster::samples::{above, half_plane};

/// A polygon that is seen edge on is taken to be no steeper than this within a pixel.
const STEEPEST: f64 = 16.0;

/// The unit normal of the plane that fits the corners, on the viewer's side.
pub fn facing(corners: &[Vector]) -> Vector {
    // The triangles of a fan are all turned to one side, or a figure of eight would cancel out.
    let sum = corners.windows(2).fold(Vector::default(), |sum, pair| {
        let area = (pair[0] - corners[0]).cross(pair[1] - corners[0]);
        if area.dot(sum) < 0.0 { sum - area } else { sum + area }
    });
    let normal = sum.unit().unwrap_or(Vector::new(0.0, 0.0, 1.0));
    if normal.z < 0.0 { -normal } else { normal }
}

/// An edge, always stored from the top down, so that polygons that share it agree on every sample.
struct PolygonEdge {
    top: Point,
    bottom: f64,
    /// Pixels to the right for each pixel down.
    run: f64,
    is_reversed: bool,
}

/// The samples that pass an edge on entering a column.
struct EdgeCrossing {
    column: u32,
    samples: u64,
    is_reversed: bool,
}

/// A scanline filler, which keeps its lists from one polygon to the next.
#[derive(Default)]
pub struct PolygonFiller {
    edges: Vec<PolygonEdge>,
    crossings: Vec<EdgeCrossing>,
    /// Word i holds bit i of each sample's winding number.
    windings: Vec<u64>,
}

impl PolygonFiller {
    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        canvas: &mut FragmentBuffer,
        corners: &[Vector],
        (color, lighting): (Light, &Lighting),
        cancel: &Cancel,
    ) {
        let [low, high] = [f64::min, f64::max]
            .map(|pick| corners.iter().fold(corners[0], |bound, &corner| bound.zip(corner, pick)));
        let middle = corners.iter().fold(Vector::default(), |sum, &corner| sum + corner)
            * (1.0 / corners.len() as f64);
        let normal = facing(corners);
        let gradient = normal.flat().map(|part| -part / normal.z.max(1e-9));
        let slope = gradient.map(|part| part.clamp(-STEEPEST, STEEPEST) as f32);
        let margin = f64::from(slope[0].abs() + slope[1].abs());
        self.find_edges(canvas, corners);

        for y in canvas.rows(low.y, high.y).take_while(|_| !cancel.is_cancelled()) {
            self.find_crossings(simd, canvas, f64::from(y), cancel);
            self.windings.fill(0);
            let row_depth = middle.z + gradient[1] * (f64::from(y) + 0.5 - middle.y);
            for (index, crossing) in self.crossings.iter().enumerate() {
                let mask = wind(&mut self.windings, crossing);
                let next = self.crossings.get(index + 1);
                let end = next.map_or(canvas.tile.columns.end, |next| next.column);
                for x in crossing.column..if mask == 0 { 0 } else { end } {
                    let depth = row_depth + gradient[0] * (f64::from(x) + 0.5 - middle.x);
                    // If the corners are not in one plane, the fitted plane can stray far from
                    // them.
                    let depth = depth.max(low.z - margin).min(high.z + margin);
                    let pixel = canvas.tile.index(x, y);
                    if !canvas.hides(pixel, (depth + margin + 1.0) as f32) {
                        let color = lighting.shade(color, normal, depth);
                        canvas.add(
                            simd,
                            pixel,
                            mask,
                            Surface { depth: depth as f32, slope, color },
                        );
                    }
                }
            }
        }
    }

    fn find_edges(&mut self, canvas: &FragmentBuffer, corners: &[Vector]) {
        self.edges.clear();
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let is_reversed = to.y < from.y;
            let (top, bottom) = if is_reversed { (to, from) } else { (from, to) };
            if top.y < bottom.y && !canvas.rows(top.y, bottom.y).is_empty() {
                let run = (bottom.x - top.x) / (bottom.y - top.y);
                self.edges.push(PolygonEdge {
                    top: top.flat(),
                    bottom: bottom.y,
                    run,
                    is_reversed,
                });
            }
        }
        self.windings.resize(self.edges.len().max(1).ilog2() as usize + 1, 0);
    }

    /// Lists, from the left, the crossings in the row from `y` down.
    #[inline(always)]
    fn find_crossings<S: Simd>(
        &mut self,
        simd: S,
        canvas: &FragmentBuffer,
        y: f64,
        cancel: &Cancel,
    ) {
        self.crossings.clear();
        for &PolygonEdge { top, bottom, run, is_reversed } in &self.edges {
            let mut waiting = above(bottom - y) & !above(top[1] - y);
            if waiting == 0 || cancel.is_cancelled() {
                continue;
            }
            let x_at = |y: f64| top[0] + run * (y - top[1]);
            let (a, b) = (x_at(top[1].max(y)), x_at(bottom.min(y + 1.0)));
            let columns = canvas.columns(a.min(b), a.max(b));
            for column in columns.clone() {
                let lead = f64::from(column) + 0.5 - x_at(y + 0.5);
                let samples = waiting & half_plane(simd, lead as f32, [1.0, -run as f32]);
                if samples != 0 {
                    self.crossings.push(EdgeCrossing { column, samples, is_reversed });
                    waiting ^= samples;
                }
            }
            let column = columns.start.max(columns.end);
            if waiting != 0 && column < canvas.tile.columns.end {
                self.crossings.push(EdgeCrossing { column, samples: waiting, is_reversed });
            }
        }
        self.crossings.sort_unstable_by_key(|crossing| crossing.column);
    }
}

/// Counts a crossing, and returns the samples whose winding numbers are then not zero.
#[inline(always)]
fn wind(windings: &mut [u64], crossing: &EdgeCrossing) -> u64 {
    let (mut carry, mut inside) = (crossing.samples, 0);
    for bits in windings {
        *bits ^= carry;
        carry &= if crossing.is_reversed { *bits } else { !*bits };
        inside |= *bits;
    }
    inside
}
