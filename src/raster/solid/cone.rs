//! Round cones: all that a ball passes through while it moves straight and changes size evenly.
//!
//! Cones that end in the same ball join with no gap and no bulge. In a cone's own axes, with u
//! along its picture and v across, the ball at t has the radius r − s·t and the depth z + m·t. It
//! rises above the point (u, v) by the root of
//!
//! ```text
//! Q(t) = (r − s·t)² − (u − t)² − v²
//! ```
//!
//! which is a parabola with its top at t = (u − s·r) / (1 − s²). The point is covered if Q is not
//! negative at the t nearest to that, and the surface is where z + m·t + √Q(t) is greatest.

use super::canvas::{FragmentBuffer, Surface};
use super::lighting::brightened;
use super::{Lighting, Vector};
use crate::base::geometry::Rect;
use crate::base::number::Real;
use crate::base::simd::{Lanes, Simd};
use crate::picture::color::Light;
use crate::raster::samples::{HALF_DIAGONAL, SAMPLES, half_plane, offsets_along};
use fearless_simd::prelude::*;

/// A pixel's centre can miss a cone that covers some of its samples, so the shading is taken from
/// a cone that is dilated by this many pixels. That also keeps hairlines from sparkling.
const DILATION: f64 = 0.6;
/// Above this radius the dilation shrinks, or it would move the lines where surfaces meet.
const THIN: f64 = 2.0;
/// Above this radius an outline is straight within a pixel, and `f32` too coarse for its square.
const STRAIGHT: f64 = 512.0;
/// At the silhouette the slope of the depth is infinite, so the normal's z is held above this.
const GRAZING: f64 = 0.25;
/// Pixels whose surfaces are worked out together.
const BATCH: usize = 64;

#[derive(Clone, Copy)]
pub struct Cone {
    pub ends: [Vector; 2],
    pub radii: [f64; 2],
}

impl Cone {
    #[inline(always)]
    pub fn bounds(&self) -> Rect {
        let radius = self.radii[0].max(self.radii[1]);
        Rect::spanning(self.ends[0].flat(), self.ends[1].flat()).grown(radius)
    }

    /// The cone itself, or its two end balls if it is seen end on, where 1 − s² is not positive.
    #[inline(always)]
    pub(super) fn drawable(self) -> impl Iterator<Item = Self> {
        let (Self { ends, radii }, axis) = (self, self.ends[1] - self.ends[0]);
        let (squared_length, change) = (axis.x * axis.x + axis.y * axis.y, radii[0] - radii[1]);
        let is_end_on = 0.9999 * squared_length <= change * change + 1e-12;
        let ball = |end: usize| Self { ends: [ends[end]; 2], radii: [radii[end]; 2] };
        let (first, second) = if is_end_on { (ball(0), Some(ball(1))) } else { (self, None) };
        std::iter::once(first).chain(second)
    }

    #[inline(always)]
    pub(super) fn draw<S: Simd>(
        &self,
        simd: S,
        canvas: &mut FragmentBuffer,
        batch: &mut ShadingBatch,
        look: (Light, &Lighting),
    ) {
        let (axes, bounds) = (ConeFrame::new(self), self.bounds());
        let (start, [cos, sin]) = (self.ends[0], axes.direction);
        let widest = self.radii[0].max(self.radii[1]);
        let nearest = (start.z.max(self.ends[1].z) + widest + 2.0 / GRAZING) as f32;
        let offsets = offsets_along([cos as f32, sin as f32]);
        // In each row, the cone lies this far to either side of its axis at most.
        let (run, half_span) = match sin.abs() > 1e-6 {
            true => (cos / sin, (widest + 0.5 * cos.abs()) / sin.abs()),
            false => (0.0, f64::INFINITY),
        };
        for y in canvas.rows(bounds.min[1], bounds.max[1]) {
            let down = f64::from(y) + 0.5 - start.y;
            let middle = start.x + down * run;
            let span =
                [bounds.min[0].max(middle - half_span), bounds.max[0].min(middle + half_span)];
            for x in canvas.columns(span[0], span[1]) {
                let pixel = canvas.tile.index(x, y);
                if canvas.hides(pixel, nearest) {
                    continue;
                }
                let right = f64::from(x) + 0.5 - start.x;
                let place = [right * cos + down * sin, down * cos - right * sin];
                batch.push(pixel, axes.mask(simd, place, &offsets), place);
                if batch.len == BATCH {
                    batch.draw(simd, &axes, canvas, look);
                }
            }
        }
        batch.draw(simd, &axes, canvas, look);
    }
}

/// Pixels that a cone covers, waiting to be shaded together. Each takes a long chain of square
/// roots and divisions, whose latency is hidden only when many run side by side.
pub(super) struct ShadingBatch {
    len: usize,
    pixels: [usize; BATCH],
    masks: [u64; BATCH],
    /// Columns of u and v.
    places: [[f64; BATCH]; 2],
    /// Columns of what [`ConeFrame::surface`] gives.
    surfaces: [[f64; BATCH]; 4],
}

impl ShadingBatch {
    pub fn new() -> Self {
        let zeros = [0.0; BATCH];
        Self {
            len: 0,
            pixels: [0; BATCH],
            masks: [0; BATCH],
            places: [zeros; 2],
            surfaces: [zeros; 4],
        }
    }

    /// Adds a pixel, unless its mask is empty.
    #[inline(always)]
    fn push(&mut self, pixel: usize, mask: u64, [u, v]: [f64; 2]) {
        (self.pixels[self.len], self.masks[self.len]) = (pixel, mask);
        (self.places[0][self.len], self.places[1][self.len]) = (u, v);
        self.len += usize::from(mask != 0);
    }

    #[inline(always)]
    fn draw<S: Simd>(
        &mut self,
        simd: S,
        axes: &ConeFrame,
        canvas: &mut FragmentBuffer,
        (color, lighting): (Light, &Lighting),
    ) {
        let (len, [us, vs]) = (std::mem::take(&mut self.len), &self.places);
        for at in (0..len).step_by(Lanes::<S>::LEN) {
            let surface =
                axes.surface(Lanes::load(simd, us, at), Lanes::load(simd, vs, at), lighting);
            for (values, column) in surface.into_iter().zip(&mut self.surfaces) {
                values.store(column, at);
            }
        }
        for index in 0..len {
            let [depth, right, down, brightness] =
                [0, 1, 2, 3].map(|i| self.surfaces[i][index] as f32);
            let surface =
                Surface { depth, slope: [right, down], color: brightened(color, brightness) };
            canvas.add(simd, self.pixels[index], self.masks[index], surface);
        }
    }
}

/// A cone in the terms of the formula above.
struct ConeFrame {
    direction: [f64; 2],
    length: f64,
    radius: f64,
    dilation: f64,
    depth: f64,
    /// s, m, and 1 / (1 − s²).
    narrowing: f64,
    rise: f64,
    stretch: f64,
    /// The ball that is nearest the viewer is at t = top + lean · √Q(top), where Q has its top.
    lean: f64,
}

impl ConeFrame {
    #[inline(always)]
    fn new(Cone { ends, radii }: &Cone) -> Self {
        let axis = ends[1] - ends[0];
        let length = (axis.x * axis.x + axis.y * axis.y).sqrt();
        let inverse = if length > 0.0 { 1.0 / length } else { 0.0 };
        let (narrowing, rise) = ((radii[0] - radii[1]) * inverse, axis.z * inverse);
        let bend = 1.0 - narrowing * narrowing;
        Self {
            direction: if length > 0.0 { [axis.x * inverse, axis.y * inverse] } else { [1.0, 0.0] },
            length,
            radius: radii[0],
            dilation: DILATION * THIN / radii[0].min(radii[1]).max(THIN),
            depth: ends[0].z,
            narrowing,
            rise,
            stretch: 1.0 / bend,
            lean: rise / (bend * (bend + rise * rise)).sqrt(),
        }
    }

    /// Turns an offset from the cone's axes to the picture's.
    #[inline(always)]
    fn to_picture<T: Real>(&self, [u, v]: [T; 2]) -> [T; 2] {
        let [cos, sin] = [u.constant(self.direction[0]), u.constant(self.direction[1])];
        [u * cos - v * sin, u * sin + v * cos]
    }

    #[inline(always)]
    fn clamped(&self, t: f64) -> f64 {
        let t = if t > 0.0 { t } else { 0.0 };
        if t < self.length { t } else { self.length }
    }

    /// The samples that the cone covers around the point (u, v), given their `offsets` in these
    /// axes.
    #[inline(always)]
    fn mask<S: Simd>(&self, simd: S, [u, v]: [f64; 2], offsets: &[[f32; SAMPLES]; 2]) -> u64 {
        // Measuring from the nearest ball keeps the numbers small enough for `f32`.
        let t = self.clamped((u - self.narrowing * self.radius) * self.stretch);
        let (u, radius) = (u - t, self.radius - self.narrowing * t);
        let squared_distance = u * u + v * v;
        let inner = radius - HALF_DIAGONAL;
        if squared_distance <= inner * inner.abs() {
            return u64::MAX;
        } else if radius > STRAIGHT {
            let distance = squared_distance.sqrt();
            let [x, y] = self.to_picture([-u / distance, -v / distance]);
            return half_plane(simd, (radius - distance) as f32, [x as f32, y as f32]);
        }
        let (before, after) = (-t as f32, (self.length - t) as f32);
        let (u, v, radius) = (u as f32, v as f32, radius as f32);
        let (narrowing, stretch) = (self.narrowing as f32, self.stretch as f32);
        let (lanes, mut mask) = (S::f32s::LEN, 0);
        for i in 0..SAMPLES / lanes {
            let u = S::f32s::from_slice(simd, &offsets[0][i * lanes..][..lanes]) + u;
            let v = S::f32s::from_slice(simd, &offsets[1][i * lanes..][..lanes]) + v;
            let t = ((u - narrowing * radius) * stretch).max(before).min(after);
            let (u, radius) = (u - t, t * -narrowing + radius);
            mask |= (u * u + v * v).simd_le(radius * radius).to_bitmask() << (i * lanes);
        }
        mask
    }

    /// The radius of the dilated ball at t, and how far it rises above (u, v).
    #[inline(always)]
    fn ball<S: Simd>(&self, t: Lanes<S>, u: Lanes<S>, v: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        let radius = t * -self.narrowing + (self.radius + self.dilation);
        let square = radius * radius - (u - t) * (u - t) - v * v;
        (radius, square.max(t.constant(0.0)).sqrt())
    }

    /// The depth at (u, v), its slopes to the right and down, and the brightness.
    #[inline(always)]
    fn surface<S: Simd>(&self, u: Lanes<S>, v: Lanes<S>, lighting: &Lighting) -> [Lanes<S>; 4] {
        let top = (u - self.narrowing * (self.radius + self.dilation)) * self.stretch;
        let t = (top + self.ball(top, u, v).1 * self.lean).clamp(0.0, self.length);
        let (radius, height) = self.ball(t, u, v);
        let inverse = t.constant(1.0) / radius;
        let ([x, y], shrink) = (self.to_picture([u - t, v]), inverse * -self.dilation + 1.0);
        let normal @ [x, y, z] = [x * inverse, y * inverse, height * inverse];
        let depth = t * self.rise + self.depth + height * shrink;
        let steepness = -shrink / z.max(t.constant(GRAZING));
        [depth, x * steepness, y * steepness, lighting.brightness(normal, depth)]
    }
}
