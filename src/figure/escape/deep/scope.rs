//! What the tables of a reference need to know about a view.

use crate::base::number::{Cx, Float, FloatExp, Scaled};

/// The properties of a view that a reference's segments and series depend on.
#[derive(Clone, Copy, PartialEq)]
pub struct ViewScope {
    /// The index of the last point to use.
    pub end: u64,
    /// A pixel's δc.
    pub dc: DeltaC,
    /// How many pixels the view reaches from its centre, sideways and up.
    pub half_size: [f64; 2],
    /// The size under which differences need not be told apart.
    pub least: FloatExp,
    pub bailout: f64,
    /// The number of final steps that a colouring observes, which no series may jump over.
    pub observed_steps: u64,
    pub tracks_closest: bool,
}

/// δc as a linear function of a pixel's position in the view, in units of 2^`exponent`.
#[derive(Clone, Copy, PartialEq)]
pub struct DeltaC {
    /// The δc of one pixel to the right, and of one pixel down.
    pub axes: [Cx; 2],
    pub exponent: f64,
}

impl DeltaC {
    pub const NONE: Self = Self { axes: [Cx::ZERO; 2], exponent: Scaled::ZERO.exponent };

    /// The greatest |δc| of any pixel in the view.
    #[inline(always)]
    pub fn max_size(&self, half_size: [f64; 2]) -> FloatExp {
        let (right, down) = (self.axes[0].scale(half_size[0]), self.axes[1].scale(half_size[1]));
        FloatExp::new(
            (right + down).norm_sqr().max((right - down).norm_sqr()).sqrt(),
            self.exponent,
        )
    }

    #[inline(always)]
    pub fn right(&self) -> Scaled {
        Scaled { mantissa: self.axes[0], exponent: self.exponent }.normalised()
    }

    #[inline(always)]
    pub fn times(&self, factor: Scaled, is_mirrored: bool) -> Self {
        let axes = self.axes.map(|axis| mirrored(axis * factor.mantissa, is_mirrored));
        Self { axes, exponent: self.exponent + factor.exponent }
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let part = |dc: &Self, i: usize| dc.axes[i].scale((dc.exponent - exponent).power_of_two());
        Self { axes: [part(self, 0) + part(other, 0), part(self, 1) + part(other, 1)], exponent }
    }
}

#[inline(always)]
fn mirrored(value: Cx, is_mirrored: bool) -> Cx {
    if is_mirrored { value.conj() } else { value }
}
