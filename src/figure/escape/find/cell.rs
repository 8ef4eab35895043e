//! Encloses the orbits of a whole cell, a parallelogram of c, step by step.
//!
//! The cell's image is kept as a first-order Taylor model: the point that its centre has reached, a
//! parallelogram about that, and a bound on the remainder. The centre is iterated by perturbation.

use super::reference::CenterOrbit;
use super::vector::{Vector2, ZERO, apply, circumradius, coordinates, cross, length};
use crate::base::brent::BrentAnchor;
use crate::base::number::{Cx, FloatExp, Real};
use crate::figure::escape::kernel::{Fold, Power};

/// A root on the border of two cells must not be rounded out of both.
const OVERLAP: f64 = 1.0 + 1.0 / (1 << 16) as f64;
/// The halves of a cell start from its last image whose error was under this share of its size.
const INHERITED_ERROR: f64 = 1.0 / (1 << 20) as f64;
/// A trapping disc's least radius, over its distance from zero. It is well above the rounding.
const FINEST_TRAP: f64 = 1e-9;
/// A BLA may add an error of this fraction of the image's size.
const BLA_ERROR: f64 = 1.0 / (1 << 12) as f64;

/// The image of a cell after `index` steps. Each point is within `error` of `z + s·tangents[0] +
/// t·tangents[1]`, for some s and t within ±1.
#[derive(Clone, Copy)]
struct CellImage {
    index: u64,
    z: Vector2,
    /// `z` is the reference's point at `ref_index`, plus `delta`.
    ref_index: usize,
    delta: Vector2,
    tangents: [Vector2; 2],
    error: FloatExp,
    /// No point is further than this from `z`.
    radius: FloatExp,
}

impl CellImage {
    const START: Self = Self {
        index: 0,
        z: ZERO,
        ref_index: 0,
        delta: ZERO,
        tangents: [ZERO; 2],
        error: FloatExp::ZERO,
        radius: FloatExp::ZERO,
    };
}

/// For each orbit of the cell, a disc about an earlier point. If they all come back inside
/// themselves, every orbit has been caught by a cycle, and no longer period is left to find.
#[derive(Clone, Copy)]
struct TrappingDiscs {
    centers: CellImage,
    radius: FloatExp,
    /// The radius of discs about the latest points that contain the discs' images, or `None` once
    /// it is too large ever to fit again.
    image_radius: Option<FloatExp>,
}

/// What a step shows.
#[derive(PartialEq)]
pub enum Verdict {
    /// No orbit of the cell is at zero.
    Clear,
    /// Some orbit of the cell may be at zero.
    Suspect,
    /// The orbits seem to have settled, but the cell is too large to prove it.
    Stagnant,
    /// Every orbit has escaped or been caught by a cycle.
    Empty,
}

#[derive(Clone)]
pub struct Cell {
    /// The offset from the view's centre to the cell's centre.
    pub offset: Vector2,
    /// The vectors from the cell's centre to the middles of two sides.
    pub axes: [Vector2; 2],
    /// The distance from the cell's centre to its furthest corner.
    pub radius: FloatExp,
    image: CellImage,
    /// The last image that was as good as linear.
    last_linear: CellImage,
    trap: BrentAnchor<Option<TrappingDiscs>, 16>,
    /// The image's greatest radius over its distance from zero, in this Brent window and the last.
    shares: [f64; 2],
}

/// Bounds how one step separates two points that are `radius` apart, at `size` from zero. Returns
/// the slope, and a bound on the terms of higher order.
fn spread(power: Power, size: FloatExp, radius: FloatExp) -> (FloatExp, FloatExp) {
    let (p, degree) = (power.exponent, f64::from(power.exponent));
    let pairs = FloatExp::from(degree * (degree - 1.0) / 2.0);
    (size.powi(p - 1) * degree.into(), pairs * radius * radius * (size + radius).powi(p - 2))
}

impl Cell {
    pub fn new(offset: Vector2, axes: [Vector2; 2]) -> Self {
        let (radius, image) = (circumradius(axes), CellImage::START);
        Self {
            offset,
            axes,
            radius,
            image,
            last_linear: image,
            trap: BrentAnchor::new(None),
            shares: [0.0; 2],
        }
    }

    /// The number of steps that the cell has taken.
    pub fn index(&self) -> u64 {
        self.image.index
    }

    /// Takes one step, or a BLA over steps at which no orbit is near zero.
    pub fn advance(&mut self, reference: &mut CenterOrbit) -> Verdict {
        if !self.apply_bla(reference) {
            self.step(reference);
        }
        let linear = circumradius(self.image.tangents);
        let image = &mut self.image;
        image.error = image.error.min(image.radius + linear);
        image.radius = image.radius.min(linear + image.error);
        let distance = length(image.z);
        // Every BLA begins at the reference's start, so rebase unless that would lose digits.
        let has_landed =
            reference.blas.binary_search_by_key(&image.ref_index, |bla| bla.end).is_ok();
        if distance * distance < image.delta.norm_sqr()
            || has_landed && distance * INHERITED_ERROR.into() < linear
        {
            (image.ref_index, image.delta) = (0, image.z);
        }
        if image.error <= linear * INHERITED_ERROR.into() {
            self.last_linear = *image;
        }

        if distance - image.radius > (2.0 * OVERLAP).into() || self.is_caught(distance) {
            Verdict::Empty
        } else if distance <= self.image.radius * OVERLAP.into() && self.may_hold_zero() {
            Verdict::Suspect
        } else if self.is_stagnant(distance) {
            Verdict::Stagnant
        } else {
            Verdict::Clear
        }
    }

    fn step(&mut self, reference: &mut CenterOrbit) {
        let (power, image) = (reference.power, &mut self.image);
        if !reference.goes_past(image.ref_index) {
            (image.ref_index, image.delta) = (0, image.z);
        }
        if power.fold == Fold::Absolute {
            // The part of the parallelogram that is across an axis is folded the other way.
            let ([u, v], z) = (image.tangents, image.z);
            for (u, v, z) in [(u.re, v.re, z.re), (u.im, v.im, z.im)] {
                let across = (u.abs() + v.abs() - z.abs()).max(FloatExp::ZERO);
                image.error = image.error + across + across;
            }
        }
        let size = length(image.z);
        if let Some(TrappingDiscs { image_radius: Some(radius), .. }) = &mut self.trap.anchor {
            *radius = *radius * spread(power, size + image.radius + *radius, FloatExp::ZERO).0;
        }
        let (slope, curve) = spread(power, size, image.radius);
        image.error = slope * image.error + curve;
        image.radius = slope * image.radius + curve + self.radius;
        image.tangents = power.carry(image.z, image.tangents, self.axes);
        image.delta = power.perturb(reference.points[image.ref_index], image.delta, self.offset);
        (image.index, image.ref_index) = (image.index + 1, image.ref_index + 1);
        image.z = reference.points[image.ref_index] + image.delta;
    }

    /// Applies the longest BLA that is exact enough. Returns false if there is none.
    fn apply_bla(&mut self, reference: &CenterOrbit) -> bool {
        let image = &mut self.image;
        if image.ref_index != 1 {
            return false;
        }
        let (delta, dc) = (length(image.delta), length(self.offset) + self.radius);
        for bla in reference.blas.iter().rev() {
            let Some(error) = bla.error(delta + image.radius, dc) else { continue };
            let map = |delta, dc| apply(bla.a, delta) + apply(bla.b, dc);
            let tangents = [0, 1].map(|i| map(image.tangents[i], self.axes[i]));
            if error > circumradius(tangents) * BLA_ERROR.into() {
                continue;
            }
            let (slope, added) = (length(bla.a[0]), circumradius(bla.b) * self.radius);
            if let Some(TrappingDiscs { image_radius, .. }) = &mut self.trap.anchor {
                // Wherever a BLA is valid, its slope is right to one part in a hundred.
                let is_allowed =
                    |&radius: &FloatExp| bla.error(delta + image.radius + radius, dc).is_some();
                *image_radius =
                    image_radius.filter(is_allowed).map(|radius| radius * slope * 1.01.into());
            }
            let landing = map(image.delta, self.offset);
            *image = CellImage {
                index: image.index + bla.end as u64 - 1,
                z: reference.points[bla.end] + landing,
                ref_index: bla.end,
                delta: landing,
                tangents,
                error: slope * image.error + error,
                radius: slope * image.radius + added + error,
            };
            return true;
        }
        false
    }

    fn may_hold_zero(&self) -> bool {
        let CellImage { z, tangents: [u, v], error, .. } = self.image;
        let area = cross(u, v).abs() * OVERLAP.into();
        [u, v].iter().all(|&side| cross(z, side).abs() <= error.mul_add(length(side), area))
    }

    /// Whether a cycle has trapped every orbit. `distance` is the latest point's magnitude.
    fn is_caught(&mut self, distance: FloatExp) -> bool {
        let now = self.image;
        if let Some(TrappingDiscs { centers: then, radius, image_radius }) = &mut self.trap.anchor {
            image_radius.take_if(|radius| radius.exponent >= 0.0);
            let room = image_radius
                .map_or(FloatExp::ZERO, |taken| *radius - taken - now.error - then.error);
            let turn = || circumradius([0, 1].map(|i| now.tangents[i] - then.tangents[i]));
            if room > FloatExp::ZERO && length(now.z - then.z) + turn() < room {
                return true;
            }
            // The point nearest to zero is where a small copy of the set is magnified the most.
            if distance * distance >= then.z.norm_sqr() * 0.8.into() {
                return false;
            }
        }
        let radius = (now.error * 4.0.into()).max((distance + now.radius) * FINEST_TRAP.into());
        self.trap.anchor = Some(TrappingDiscs { centers: now, radius, image_radius: Some(radius) });
        false
    }

    /// Whether a Brent window ends here, in which an image that is not tiny has stopped growing.
    fn is_stagnant(&mut self, distance: FloatExp) -> bool {
        let [now, before] = self.shares;
        let now = now.max((self.image.radius / distance).to_float());
        self.shares[0] = now;
        if !self.trap.renew(self.image.index, None) {
            return false;
        }
        self.shares = [0.0, now];
        (INHERITED_ERROR..before * 1.1).contains(&now)
    }

    /// Whether the image is so nearly a parallelogram that it covers zero once at most.
    pub fn is_linear(&self) -> bool {
        let CellImage { tangents: [u, v], error, .. } = self.image;
        error * (length(u) + length(v)) * 8.0.into() < cross(u, v).abs()
    }

    /// The offset at which the parallelogram has its zero, or the nearest one in the cell.
    pub fn root(&self) -> Vector2 {
        let CellImage { z, tangents, .. } = self.image;
        if cross(tangents[0], tangents[1]) == FloatExp::ZERO {
            return self.offset;
        }
        let [s, t] = coordinates(tangents, -z).map(|s| s.clamp(-1.0, 1.0).into());
        self.offset + apply(self.axes, Cx::new(s, t))
    }

    /// Whether an offset lies in the cell, enlarged by `scale`.
    pub fn holds(&self, offset: Vector2, scale: f64) -> bool {
        coordinates(self.axes, offset - self.offset).iter().all(|s| s.abs() <= scale * OVERLAP)
    }

    /// Cuts the cell in two, across the axis whose image is the longer.
    pub fn halves(&self) -> [Self; 2] {
        let [u, v] = self.last_linear.tangents;
        let [u, v] = if self.last_linear.index == 0 { self.axes } else { [u, v] };
        let cut = usize::from(u.norm_sqr() < v.norm_sqr());
        let (mut axes, mut image) = (self.axes, self.last_linear);
        axes[cut] = axes[cut].scale(0.5.into());
        image.tangents[cut] = image.tangents[cut].scale(0.5.into());
        let linear = circumradius(image.tangents);
        image.radius = linear + image.error;
        // An inherited error does not shrink with the cell.
        if image.error > linear * INHERITED_ERROR.sqrt().into() {
            image = CellImage::START;
        }
        [-1.0, 1.0].map(|side| {
            let moved = image.tangents[cut].scale(side.into());
            let image = CellImage { z: image.z + moved, delta: image.delta + moved, ..image };
            let offset = self.offset + axes[cut].scale(side.into());
            Self { image, last_linear: image, ..Self::new(offset, axes) }
        })
    }
}
