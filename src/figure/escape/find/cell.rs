//! Where the orbits of a whole parallelogram of c are, step by step.
//!
//! The image of such a cell is kept as a Taylor model: the centre's own point, a parallelogram
//! about it, and a bound on what that leaves out. The centre is followed by perturbation.

use super::reference::Reference;
use super::vector::{Vector, ZERO, apply, circumradius, coordinates, cross, length};
use crate::base::brent::Brent;
use crate::base::number::{Cx, FloatExp, Real};
use crate::figure::escape::kernel::{Fold, Power};

/// A root on the border of two cells must not be rounded out of both.
const OVERLAP: f64 = 1.0 + 1.0 / (1 << 16) as f64;
/// The halves of a cell start from its last image whose error was under this share of its size.
const INHERITED_ERROR: f64 = 1.0 / (1 << 20) as f64;
/// A trap is at least this share of its distance from zero, which is well over the rounding.
const FINEST_TRAP: f64 = 1e-9;
/// A leap may add an error of this share of the image's size.
const LEAP_ERROR: f64 = 1.0 / (1 << 12) as f64;

/// Every point of it is `z + s·tangents[0] + t·tangents[1]`, with s and t within ±1, give or take
/// `error`.
#[derive(Clone, Copy)]
struct Image {
    index: u64,
    z: Vector,
    /// `z` is the reference's point at `place`, plus `delta`.
    place: usize,
    delta: Vector,
    tangents: [Vector; 2],
    error: FloatExp,
    /// No point is further than this from `z`.
    radius: FloatExp,
}

impl Image {
    const START: Self = Self {
        index: 0,
        z: ZERO,
        place: 0,
        delta: ZERO,
        tangents: [ZERO; 2],
        error: FloatExp::ZERO,
        radius: FloatExp::ZERO,
    };
}

/// For each orbit of the cell, a disc about an earlier point. If they all come back inside
/// themselves, every orbit has been caught by a cycle, and no longer period is left to find.
#[derive(Clone, Copy)]
struct Trap {
    centers: Image,
    radius: FloatExp,
    /// Of discs about the latest points that hold their images, until that is too large ever to
    /// fit again.
    image_radius: Option<FloatExp>,
}

/// What a step shows.
#[derive(PartialEq)]
pub enum Verdict {
    /// No orbit of the cell is at zero.
    Clear,
    /// One may be.
    Suspect,
    /// The orbits seem to have settled, but the cell is too large to prove it.
    Stagnant,
    /// All have escaped or been caught.
    Empty,
}

#[derive(Clone)]
pub struct Cell {
    /// From the view's centre to its own.
    pub offset: Vector,
    /// From its centre to the middles of two sides.
    pub axes: [Vector; 2],
    /// From its centre to its furthest corner.
    pub radius: FloatExp,
    image: Image,
    /// The last image that was as good as linear.
    heirloom: Image,
    trap: Brent<Option<Trap>, 16>,
    /// The image's greatest radius over its distance from zero, in this Brent window and the last.
    shares: [f64; 2],
}

/// For a point at a distance `size` from zero, how far a step can take another that is `radius`
/// from it: the linear part for each unit of radius, and the rest.
fn spread(power: Power, size: FloatExp, radius: FloatExp) -> (FloatExp, FloatExp) {
    let (p, degree) = (power.exponent, f64::from(power.exponent));
    let pairs = FloatExp::from(degree * (degree - 1.0) / 2.0);
    (size.powi(p - 1) * degree.into(), pairs * radius * radius * (size + radius).powi(p - 2))
}

impl Cell {
    pub fn new(offset: Vector, axes: [Vector; 2]) -> Self {
        let (radius, image) = (circumradius(axes), Image::START);
        Self {
            offset,
            axes,
            radius,
            image,
            heirloom: image,
            trap: Brent::new(None),
            shares: [0.0; 2],
        }
    }

    /// The steps that it has taken.
    pub fn index(&self) -> u64 {
        self.image.index
    }

    /// Takes a step, or a leap over steps at which no orbit is near zero.
    pub fn advance(&mut self, reference: &mut Reference) -> Verdict {
        if !self.leap(reference) {
            self.step(reference);
        }
        let linear = circumradius(self.image.tangents);
        let image = &mut self.image;
        image.error = image.error.min(image.radius + linear);
        image.radius = image.radius.min(linear + image.error);
        let distance = length(image.z);
        // Leaps start from the reference's start, so go back to it unless that loses digits.
        let has_landed =
            reference.leaps.binary_search_by_key(&image.place, |leap| leap.end).is_ok();
        if distance * distance < image.delta.norm_sqr()
            || has_landed && distance * INHERITED_ERROR.into() < linear
        {
            (image.place, image.delta) = (0, image.z);
        }
        if image.error <= linear * INHERITED_ERROR.into() {
            self.heirloom = *image;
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

    fn step(&mut self, reference: &mut Reference) {
        let (power, image) = (reference.power, &mut self.image);
        if !reference.goes_past(image.place) {
            (image.place, image.delta) = (0, image.z);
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
        if let Some(Trap { image_radius: Some(radius), .. }) = &mut self.trap.anchor {
            *radius = *radius * spread(power, size + image.radius + *radius, FloatExp::ZERO).0;
        }
        let (slope, curve) = spread(power, size, image.radius);
        image.error = slope * image.error + curve;
        image.radius = slope * image.radius + curve + self.radius;
        image.tangents = power.carry(image.z, image.tangents, self.axes);
        image.delta = power.perturb(reference.points[image.place], image.delta, self.offset);
        (image.index, image.place) = (image.index + 1, image.place + 1);
        image.z = reference.points[image.place] + image.delta;
    }

    /// Takes the longest leap that is exact enough, if there is one.
    fn leap(&mut self, reference: &Reference) -> bool {
        let image = &mut self.image;
        if image.place != 1 {
            return false;
        }
        let (delta, shift) = (length(image.delta), length(self.offset) + self.radius);
        for leap in reference.leaps.iter().rev() {
            let Some(error) = leap.error(delta + image.radius, shift) else { continue };
            let map = |delta, shift| apply(leap.a, delta) + apply(leap.b, shift);
            let tangents = [0, 1].map(|i| map(image.tangents[i], self.axes[i]));
            if error > circumradius(tangents) * LEAP_ERROR.into() {
                continue;
            }
            let (slope, added) = (length(leap.a[0]), circumradius(leap.b) * self.radius);
            if let Some(Trap { image_radius, .. }) = &mut self.trap.anchor {
                // Wherever a leap is allowed, its slope is right to one part in a hundred.
                let is_allowed =
                    |&radius: &FloatExp| leap.error(delta + image.radius + radius, shift).is_some();
                *image_radius =
                    image_radius.filter(is_allowed).map(|radius| radius * slope * 1.01.into());
            }
            let landing = map(image.delta, self.offset);
            *image = Image {
                index: image.index + leap.end as u64 - 1,
                z: reference.points[leap.end] + landing,
                place: leap.end,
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
        let Image { z, tangents: [u, v], error, .. } = self.image;
        let area = cross(u, v).abs() * OVERLAP.into();
        [u, v].iter().all(|&side| cross(z, side).abs() <= error.mul_add(length(side), area))
    }

    /// Takes the latest point's distance from zero.
    fn is_caught(&mut self, distance: FloatExp) -> bool {
        let now = self.image;
        if let Some(Trap { centers: then, radius, image_radius }) = &mut self.trap.anchor {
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
        self.trap.anchor = Some(Trap { centers: now, radius, image_radius: Some(radius) });
        false
    }

    /// Whether a round ends here in which an image of some size has stopped growing.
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
        let Image { tangents: [u, v], error, .. } = self.image;
        error * (length(u) + length(v)) * 8.0.into() < cross(u, v).abs()
    }

    /// The offset at which the parallelogram has its zero, or the nearest one in the cell.
    pub fn root(&self) -> Vector {
        let Image { z, tangents, .. } = self.image;
        if cross(tangents[0], tangents[1]) == FloatExp::ZERO {
            return self.offset;
        }
        let [s, t] = coordinates(tangents, -z).map(|s| s.clamp(-1.0, 1.0).into());
        self.offset + apply(self.axes, Cx::new(s, t))
    }

    /// Whether an offset is in the cell, were that this many times as large.
    pub fn holds(&self, offset: Vector, scale: f64) -> bool {
        coordinates(self.axes, offset - self.offset).iter().all(|s| s.abs() <= scale * OVERLAP)
    }

    /// Cuts it across the axis whose image is the longer.
    pub fn halves(&self) -> [Self; 2] {
        let [u, v] = self.heirloom.tangents;
        let [u, v] = if self.heirloom.index == 0 { self.axes } else { [u, v] };
        let cut = usize::from(u.norm_sqr() < v.norm_sqr());
        let (mut axes, mut image) = (self.axes, self.heirloom);
        axes[cut] = axes[cut].scale(0.5.into());
        image.tangents[cut] = image.tangents[cut].scale(0.5.into());
        let linear = circumradius(image.tangents);
        image.radius = linear + image.error;
        // An inherited error does not shrink with the cell.
        if image.error > linear * INHERITED_ERROR.sqrt().into() {
            image = Image::START;
        }
        [-1.0, 1.0].map(|side| {
            let shift = image.tangents[cut].scale(side.into());
            let image = Image { z: image.z + shift, delta: image.delta + shift, ..image };
            let offset = self.offset + axes[cut].scale(side.into());
            Self { image, heirloom: image, ..Self::new(offset, axes) }
        })
    }
}
