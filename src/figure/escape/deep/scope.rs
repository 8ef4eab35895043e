//! What the tables of a reference need to know about a view.

use crate::base::number::{Cx, Float, FloatExp, Scaled};

/// What a reference is made ready for.
#[derive(Clone, Copy, PartialEq)]
pub struct Scope {
    /// The index of the last point to use.
    pub end: u64,
    /// A pixel's δc.
    pub shift: Shift,
    /// How many pixels the view reaches from its centre, sideways and up.
    pub half_size: [f64; 2],
    /// The size under which differences need not be told apart.
    pub least: FloatExp,
    pub bailout: f64,
    /// How many steps at the end of every orbit must be taken one by one, to be observed.
    pub lead_in: u64,
    pub watches_closest: bool,
}

/// How δc, as a pixel's place in the view, adds to a difference.
#[derive(Clone, Copy, PartialEq)]
pub struct Shift {
    /// For a pixel to the right, and a pixel down.
    pub axes: [Cx; 2],
    pub exponent: f64,
}

impl Shift {
    pub const NONE: Self = Self { axes: [Cx::ZERO; 2], exponent: Scaled::ZERO.exponent };

    /// The most that it adds for any pixel.
    #[inline(always)]
    pub fn reach(&self, half_size: [f64; 2]) -> FloatExp {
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
        let part = |shift: &Self, i: usize| {
            shift.axes[i].scale((shift.exponent - exponent).power_of_two())
        };
        Self { axes: [part(self, 0) + part(other, 0), part(self, 1) + part(other, 1)], exponent }
    }
}

#[inline(always)]
fn mirrored(value: Cx, is_mirrored: bool) -> Cx {
    if is_mirrored { value.conj() } else { value }
}
