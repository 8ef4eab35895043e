//! A tile of coverage masks, and how one stroke sets their bits.
//!
//! A stroke is a capsule: it covers the samples that are within its radius of its segment.

use super::ink::Inks;
use super::shape::PixelSegment;
use crate::base::context::Worker;
use crate::base::geometry::{Point, Rect, step};
use crate::base::simd::{Simd, dispatch};
use crate::picture::color::Light;
use crate::raster::samples::{HALF_DIAGONAL, OFFSETS, SAMPLES, offsets_along};
use fearless_simd::prelude::*;
use std::ops::Range;

/// In a box of up to this many pixels, testing them all is quicker than choosing which to test.
const SMALL_BOX: usize = 32;

/// Vertical and horizontal strokes up to this many pixels wide take a quicker path.
const NARROW: usize = 8;

#[derive(Default)]
pub struct MaskBuffer {
    /// The place in the picture of the top left pixel.
    pub corner: [i64; 2],
    pub size: [usize; 2],
    pub masks: Vec<u64>,
    /// The mean colour of each pixel's ink; empty if there is only one ink.
    pub colors: Vec<Light>,
    pub radius: f64,
    pub is_blank: bool,
    column_terms: Box<ColumnTerms>,
}

impl MaskBuffer {
    pub fn new(radius: f64) -> Self {
        Self { radius, ..Self::default() }
    }

    /// Clears the buffer and moves it.
    pub fn reset(&mut self, corner: [i64; 2], size: [usize; 2], colored: bool) {
        if !self.is_blank {
            self.masks.fill(0);
        }
        self.masks.resize(size[0] * size[1], 0);
        // A colour is overwritten by the first ink in its pixel, so old ones can stay.
        self.colors.resize(if colored { self.masks.len() } else { 0 }, Light::default());
        (self.corner, self.size, self.is_blank) = (corner, size, true);
    }

    /// The box that a segment must touch for its stroke to leave ink on the buffer.
    pub fn reach(&self) -> Rect {
        let min = self.corner.map(|corner| corner as f64);
        Rect { min, max: step(min, self.size.map(|side| side as f64), 1.0) }.grown(self.radius)
    }

    pub fn draw(&mut self, worker: &Worker, segments: &[PixelSegment], inks: &Inks) {
        /// Strokes between checks for cancelling. One that covers the buffer takes a millisecond.
        const STROKES_PER_CHECK: usize = 8;
        self.is_blank &= segments.is_empty();
        let runs = segments.chunks(STROKES_PER_CHECK).take_while(|_| !worker.is_cancelled());
        if self.colors.is_empty() {
            dispatch!(worker.level, |simd| for run in runs {
                for segment in run {
                    self.stroke::<_, false>(simd, segment.ends, Light::default());
                }
            });
        } else {
            dispatch!(worker.level, |simd| for run in runs {
                for segment in run {
                    self.stroke::<_, true>(simd, segment.ends, inks.light(segment.tint));
                }
            });
        }
    }

    /// Adds samples to a pixel. New ink lies over the old, in proportion to what it covers.
    #[inline(always)]
    pub fn deposit<const COLORED: bool>(&mut self, pixel: usize, mask: u64, color: Light) {
        self.masks[pixel] |= mask;
        if COLORED && mask != 0 {
            let share = mask.count_ones() as f32 / self.masks[pixel].count_ones() as f32;
            self.colors[pixel] = self.colors[pixel].mix(color, share);
        }
    }

    #[inline(always)]
    fn stroke<S: Simd, const COLORED: bool>(&mut self, simd: S, ends: [Point; 2], color: Light) {
        let corner = [self.corner[0] as f64, self.corner[1] as f64];
        let mut ends = [step(ends[0], corner, -1.0), step(ends[1], corner, -1.0)];
        let size = [self.size[0] as i64 as f64, self.size[1] as i64 as f64];
        let mut bounds = Rect::spanning(ends[0], ends[1]);
        if bounds.longest_side() > 64.0 {
            // The rest is in `f32`, which is too coarse for distant ends, so those are clipped.
            let Some(near) = clip(ends, Rect { min: [0.0; 2], max: size }.grown(self.radius + 1.0))
            else {
                return;
            };
            (ends, bounds) = (near, Rect::spanning(near[0], near[1]));
        }
        let bounds = bounds.grown(self.radius);
        let columns = pixels(bounds.min[0], bounds.max[0], size[0]);
        let rows = pixels(bounds.min[1], bounds.max[1], size[1]);
        let is_axis_aligned = ends[0][0] == ends[1][0] || ends[0][1] == ends[1][1];
        if is_axis_aligned && columns.len().min(rows.len()) <= NARROW {
            return self.stroke_axis_aligned::<S, COLORED>(simd, ends, [columns, rows], color);
        }
        let capsule = Capsule::new(simd, ends, self.radius);

        if columns.len() * rows.len() <= SMALL_BOX {
            for y in rows {
                for x in columns.clone() {
                    let mask = capsule.mask(capsule.locate(x, y));
                    self.deposit::<COLORED>(y * self.size[0] + x, mask, color);
                }
            }
            return;
        }
        for y in rows {
            let [left, right] = span_in_row(ends, y as f64, self.radius);
            for x in pixels(left, right, size[0]) {
                let (pixel, place) = (y * self.size[0] + x, capsule.locate(x, y));
                let distance = capsule.squared_distance(place);
                if distance <= capsule.all_inside {
                    self.deposit::<COLORED>(pixel, u64::MAX, color);
                } else if distance < capsule.all_outside {
                    self.deposit::<COLORED>(pixel, capsule.mask(place), color);
                }
            }
        }
    }

    /// A stroke along an axis, or a dot. A sample's squared distance is then a term for its column
    /// plus a term for its row, which leaves one comparison for each pixel.
    #[inline(always)]
    fn stroke_axis_aligned<S: Simd, const COLORED: bool>(
        &mut self,
        simd: S,
        ends: [Point; 2],
        [columns, rows]: [Range<usize>; 2],
        color: Light,
    ) {
        let lanes = S::f32s::LEN;
        let bounds = Rect::spanning(ends[0], ends[1]);
        let (middle, size, radius) = (bounds.center(), bounds.size(), self.radius as f32);
        for left in columns.clone().step_by(NARROW) {
            let columns = left..columns.end.min(left + NARROW);
            for (terms, x) in self.column_terms.0.iter_mut().zip(columns.clone()) {
                squared_gaps(simd, &OFFSETS[0], x, middle[0], size[0], terms);
            }
            for y in rows.clone() {
                let mut allowed = [0.0; SAMPLES];
                squared_gaps(simd, &OFFSETS[1], y, middle[1], size[1], &mut allowed);
                for allowed in &mut allowed {
                    *allowed = radius * radius - *allowed;
                }
                for (column, x) in columns.clone().enumerate() {
                    let (terms, mut mask) = (&self.column_terms.0[column % NARROW], 0);
                    for i in 0..SAMPLES / lanes {
                        let term = S::f32s::from_slice(simd, &terms[i * lanes..][..lanes]);
                        let inside =
                            term.simd_le(S::f32s::from_slice(simd, &allowed[i * lanes..][..lanes]));
                        mask |= inside.to_bitmask() << (i * lanes);
                    }
                    self.deposit::<COLORED>(y * self.size[0] + x, mask, color);
                }
            }
        }
    }
}

/// Scratch space, aligned for the widest vectors.
#[repr(align(64))]
struct ColumnTerms([[f32; SAMPLES]; NARROW]);

impl Default for ColumnTerms {
    fn default() -> Self {
        Self([[0.0; SAMPLES]; NARROW])
    }
}

/// Computes the square of each sample's distance from an interval, along one axis.
#[inline(always)]
fn squared_gaps<S: Simd>(
    simd: S,
    offsets: &[f32; SAMPLES],
    pixel: usize,
    middle: f64,
    length: f64,
    gaps: &mut [f32; SAMPLES],
) {
    let (from_middle, half, lanes) =
        ((pixel as i64 as f64 + 0.5 - middle) as f32, (length * 0.5) as f32, S::f32s::LEN);
    for i in 0..SAMPLES / lanes {
        let gap = ((S::f32s::from_slice(simd, &offsets[i * lanes..][..lanes]) + from_middle).abs()
            - half)
            .max(0.0);
        (gap * gap).store_slice(&mut gaps[i * lanes..][..lanes]);
    }
}

/// The pixels, out of `count`, that an interval touches.
#[inline(always)]
fn pixels(from: f64, to: f64, count: f64) -> Range<usize> {
    let end = if to + 1.0 < count { to + 1.0 } else { count };
    from as u32 as usize..end as u32 as usize
}

/// How far left and right a stroke can reach in the row from `top` down.
#[inline(always)]
fn span_in_row([from, to]: [Point; 2], top: f64, radius: f64) -> [f64; 2] {
    let rise = to[1] - from[1];
    let x_at = |y: f64, level: f64| {
        let along = if rise.abs() < 1e-9 { level } else { ((y - from[1]) / rise).clamp(0.0, 1.0) };
        from[0] + (to[0] - from[0]) * along
    };
    let (a, b) = (x_at(top - radius, 0.0), x_at(top + 1.0 + radius, 1.0));
    [a.min(b) - radius, a.max(b) + radius]
}

/// The part of a segment that is in a box.
fn clip([from, to]: [Point; 2], bounds: Rect) -> Option<[Point; 2]> {
    let (offset, mut enter, mut leave) = (step(to, from, -1.0), 0.0f64, 1.0f64);
    for axis in (0..2).filter(|&axis| offset[axis] != 0.0) {
        let [a, b] = [bounds.min, bounds.max].map(|side| (side[axis] - from[axis]) / offset[axis]);
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    let ends = [step(from, offset, enter), step(from, offset, leave)];
    (enter <= leave && Rect::around(ends).touches(bounds)).then_some(ends)
}

/// A stroke in its own axes: along it from its middle, and across it.
struct Capsule<S: Simd> {
    simd: S,
    /// The stroke's middle, less half a pixel, so that whole coordinates stand for pixel centres.
    middle: [f32; 2],
    direction: [f32; 2],
    half_length: f32,
    squared_radius: f32,
    /// A pixel whose centre is within the first of these squared distances from the segment is
    /// wholly covered, and one beyond the second is not covered at all.
    all_inside: f32,
    all_outside: f32,
    /// The samples' offsets in these axes.
    offsets: [[f32; SAMPLES]; 2],
}

impl<S: Simd> Capsule<S> {
    #[inline(always)]
    fn new(simd: S, [from, to]: [Point; 2], radius: f64) -> Self {
        let (dx, dy, radius) = ((to[0] - from[0]) as f32, (to[1] - from[1]) as f32, radius as f32);
        let length = (dx * dx + dy * dy).sqrt();
        let [cos, sin] = if length > 1e-9 { [dx / length, dy / length] } else { [1.0, 0.0] };
        let (inner, outer) = (radius - HALF_DIAGONAL as f32, radius + HALF_DIAGONAL as f32);
        Self {
            simd,
            middle: [
                ((from[0] + to[0] - 1.0) * 0.5) as f32,
                ((from[1] + to[1] - 1.0) * 0.5) as f32,
            ],
            direction: [cos, sin],
            half_length: length * 0.5,
            squared_radius: radius * radius,
            all_inside: inner * inner.abs(),
            all_outside: outer * outer,
            offsets: offsets_along([cos, sin]),
        }
    }

    /// A pixel's centre in the stroke's axes.
    #[inline(always)]
    fn locate(&self, x: usize, y: usize) -> [f32; 2] {
        let (x, y, [cos, sin]) =
            (x as i32 as f32 - self.middle[0], y as i32 as f32 - self.middle[1], self.direction);
        [x * cos + y * sin, y * cos - x * sin]
    }

    #[inline(always)]
    fn squared_distance(&self, [along, across]: [f32; 2]) -> f32 {
        let beyond = (along.abs() - self.half_length).max(0.0);
        beyond * beyond + across * across
    }

    #[inline(always)]
    fn mask(&self, [along, across]: [f32; 2]) -> u64 {
        let mut mask = 0;
        for i in 0..SAMPLES / S::f32s::LEN {
            let lanes = i * S::f32s::LEN..(i + 1) * S::f32s::LEN;
            let along = S::f32s::from_slice(self.simd, &self.offsets[0][lanes.clone()]) + along;
            let across = S::f32s::from_slice(self.simd, &self.offsets[1][lanes.clone()]) + across;
            let beyond = (along.abs() - self.half_length).max(0.0);
            let inside = (beyond * beyond + across * across).simd_le(self.squared_radius);
            mask |= inside.to_bitmask() << lanes.start;
        }
        mask
    }
}
