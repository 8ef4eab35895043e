//! Encloses the orbits of a whole cell, a parallelogram of c, step by step.

use super::family::Family;
use super::image::{CellImage, INHERITED_ERROR, OVERLAP, Region};
use super::vector::{Vector2, apply, circumradius, coordinates, cross, length};
use crate::base::brent::BrentAnchor;
use crate::base::number::{Cx, FloatExp, Real};

/// A trapping disc's least radius, over its distance from zero. It is well above the rounding.
const FINEST_TRAP: f64 = 1e-9;
/// For each orbit of the cell, a disc about an earlier point. If they all come back inside
/// themselves, every orbit has been caught by a cycle, and no longer period is left to find.
#[derive(Clone, Copy)]
struct TrappingDiscs {
    centers: CellImage<()>,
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
pub struct Cell<Center> {
    pub region: Region,
    pub image: CellImage<Center>,
    /// The last image that was as good as linear.
    last_linear: CellImage<Center>,
    trap: BrentAnchor<Option<TrappingDiscs>, 16>,
    /// The image's greatest radius over its distance from zero, in this Brent window and the last.
    shares: [f64; 2],
}

impl<Center: Clone + Default> Cell<Center> {
    pub fn new(region: Region) -> Self {
        Self::from_image(region, CellImage::start())
    }

    fn from_image(region: Region, image: CellImage<Center>) -> Self {
        let trap = BrentAnchor::new(None);
        Self { region, last_linear: image.clone(), image, trap, shares: [0.0; 2] }
    }

    /// The number of steps that the cell has taken.
    pub fn index(&self) -> u64 {
        self.image.index
    }

    /// Takes one step, or several that can't end at a nucleus before their last.
    pub fn advance(&mut self, family: &mut impl Family<Center = Center>) -> Verdict {
        let (image, no_trap) = (&mut self.image, &mut None);
        let trap = self.trap.anchor.as_mut().map_or(no_trap, |discs| &mut discs.image_radius);
        let Some(distance) = family.advance(&self.region, image, trap) else {
            return Verdict::Empty;
        };
        if image.error <= image.linear * INHERITED_ERROR.into() {
            self.last_linear.clone_from(image);
        }

        if self.is_caught(distance) {
            Verdict::Empty
        } else if distance <= self.image.radius * OVERLAP.into() && self.may_hold_zero() {
            Verdict::Suspect
        } else if self.is_stagnant(distance) {
            Verdict::Stagnant
        } else {
            Verdict::Clear
        }
    }

    fn may_hold_zero(&self) -> bool {
        let CellImage { z, tangents: [u, v], error, .. } = self.image;
        let area = cross(u, v).abs() * OVERLAP.into();
        [u, v].iter().all(|&side| cross(z, side).abs() <= error.mul_add(length(side), area))
    }

    /// Whether a cycle has trapped every orbit. `distance` is the latest point's magnitude.
    fn is_caught(&mut self, distance: FloatExp) -> bool {
        let now = self.image.without_center();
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

    /// The offset at which the parallelogram has its zero, or the nearest one in the cell. A zero
    /// of some `multiplicity` is that many times further away than it seems.
    pub fn root(&self, multiplicity: f64) -> Vector2 {
        let CellImage { z, tangents, .. } = self.image;
        if cross(tangents[0], tangents[1]) == FloatExp::ZERO {
            return self.region.offset;
        }
        let [s, t] = coordinates(tangents, -z).map(|s| (s * multiplicity).clamp(-1.0, 1.0).into());
        self.region.offset + apply(self.region.axes, Cx::new(s, t))
    }

    /// Cuts the cell in two, across the axis whose image is the longer.
    pub fn halves<F: Family<Center = Center>>(&self) -> [Self; 2] {
        let [u, v] = self.last_linear.tangents;
        let [u, v] = if self.last_linear.index == 0 { self.region.axes } else { [u, v] };
        let cut = usize::from(u.norm_sqr() < v.norm_sqr());
        let (mut axes, mut image) = (self.region.axes, self.last_linear.clone());
        axes[cut] = axes[cut].scale(0.5.into());
        image.tangents[cut] = image.tangents[cut].scale(0.5.into());
        image.linear = circumradius(image.tangents);
        image.radius = image.linear + image.error;
        // An inherited error does not shrink with the cell.
        if image.error > image.linear * INHERITED_ERROR.sqrt().into() {
            image = CellImage::start();
        }
        [-1.0, 1.0].map(|side| {
            let moved = image.tangents[cut].scale(side.into());
            let center = F::moved(&image.center, moved);
            let offset = self.region.offset + axes[cut].scale(side.into());
            let image = CellImage { z: image.z + moved, center, ..image };
            Self::from_image(Region::new(offset, axes), image)
        })
    }
}
