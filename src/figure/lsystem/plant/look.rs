//! How pieces look in one picture: their places and widths in pixels, and their colours.

use super::survey::{Footprint, in_basis};
use super::turtle::{Limb, WidthUnit};
use crate::base::geometry::{Point, Rect};
use crate::figure::lsystem::summary::Basis;
use crate::picture::color::Light;
use crate::picture::view::Viewport;
use crate::raster::solid::{Cone, Vector};
use crate::raster::stroke::Inks;

/// A collar that adds less than this to a radius, in pixels, is under a sample's worth.
const FINEST_COLLAR: f64 = 1.0 / 64.0;

#[derive(Clone)]
pub struct Look {
    basis: Basis,
    origin: Point,
    /// Pixels in a unit of the plane, and in a width of each unit.
    pub scale: f64,
    pen: f64,
    step: f64,
    /// The share of a limb over which it narrows from the width of the one before.
    taper: f64,
    inks: Inks,
}

impl Look {
    /// `pen` is in pixels, and `step` in units of the plane.
    pub fn new(viewport: &Viewport, pen: f64, step: f64, taper: f64, inks: Inks) -> Self {
        let (basis, origin) = (viewport.basis(), viewport.to_pixels([0.0; 2]));
        // Limbs stay round in a distorted view, at the scale of its most shrunken direction.
        let scale = 1.0 / viewport.pixel.to_float();
        Self { basis, origin, scale, pen, step: step * scale, taper, inks }
    }

    #[inline(always)]
    pub fn place(&self, point: Vector) -> Vector {
        let [x, y] = in_basis(self.basis, self.origin, point.flat());
        Vector::new(x, y, point.z * self.scale)
    }

    /// The greatest width of some pieces.
    pub fn widest(&self, footprint: &Footprint) -> f64 {
        (f64::from(footprint.pens) * self.pen).max(f64::from(footprint.steps) * self.step)
    }

    /// A box that holds their ink.
    pub fn bounds(&self, footprint: &Footprint) -> Rect {
        let corners = footprint.bounds.corners();
        Rect::around(corners.map(|corner| in_basis(self.basis, self.origin, corner)))
            .grown(self.widest(footprint) / 2.0)
    }

    /// A limb as one cone, or as a collar and the rest.
    #[inline(always)]
    pub fn cones(&self, limb: &Limb) -> impl Iterator<Item = Cone> + use<> {
        let half = 0.5 * if limb.unit == WidthUnit::Pen { self.pen } else { self.step };
        let (from, to) = (self.place(limb.ends[0]), self.place(limb.ends[1]));
        let (start, end) = (f64::from(limb.widths[0]) * half, f64::from(limb.widths[1]) * half);
        let base = start * f64::from(limb.flare);
        let (first, second) = if self.taper == 0.0 || base - start < FINEST_COLLAR {
            (Cone { ends: [from, to], radii: [start, end] }, None)
        } else if self.taper == 1.0 {
            (Cone { ends: [from, to], radii: [base, end] }, None)
        } else {
            let (neck, radius) =
                (from + (to - from) * self.taper, start + (end - start) * self.taper);
            let rest = Cone { ends: [neck, to], radii: [radius, end] };
            (Cone { ends: [from, neck], radii: [base, radius] }, Some(rest))
        };
        std::iter::once(first).chain(second)
    }

    /// A tint between two whole numbers is a blend of their colours.
    #[inline]
    pub fn color(&self, tint: f64) -> Light {
        let whole = tint.floor();
        let color = self.inks.light(whole);
        if whole == tint {
            color
        } else {
            color.mix(self.inks.light(whole + 1.0), (tint - whole) as f32)
        }
    }
}
