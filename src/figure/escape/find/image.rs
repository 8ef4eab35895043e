//! A parallelogram of c, and what some steps make of it.
//!
//! The image is kept as a first-order Taylor model: the point that the centre has reached, a
//! parallelogram about that, and a bound on the remainder. Points are measured from the start of
//! their own orbits, so a nucleus is always a c whose point is zero.

use super::vector::{Vector2, ZERO, circumradius, coordinates, cross, length};
use crate::base::number::{FloatExp, Real};

/// A root on the border of two cells must not be rounded out of both.
pub const OVERLAP: f64 = 1.0 + 1.0 / (1 << 16) as f64;
/// The halves of a cell start from its last image whose error was under this share of its size.
pub const INHERITED_ERROR: f64 = 1.0 / (1 << 20) as f64;
/// An error that stands for infinity. It is far past any bailout.
pub const UNBOUNDED: FloatExp = FloatExp { mantissa: 1.0, exponent: 4096.0 };

#[derive(Clone, Copy)]
pub struct Region {
    /// The offset from the view's centre to the region's centre.
    pub offset: Vector2,
    /// The vectors from the region's centre to the middles of two sides.
    pub axes: [Vector2; 2],
    /// The distance from the region's centre to its furthest corner.
    pub radius: FloatExp,
}

impl Region {
    pub fn new(offset: Vector2, axes: [Vector2; 2]) -> Self {
        Self { offset, axes, radius: circumradius(axes) }
    }

    /// Whether an offset lies in the region, enlarged by `scale`.
    pub fn holds(&self, offset: Vector2, scale: f64) -> bool {
        coordinates(self.axes, offset - self.offset).iter().all(|s| s.abs() <= scale * OVERLAP)
    }
}

/// The image of a region after `index` steps. Each point is within `error` of `z + s·tangents[0] +
/// t·tangents[1]`, for some s and t within ±1.
#[derive(Clone, Copy)]
pub struct CellImage<Center> {
    pub index: u64,
    pub z: Vector2,
    /// `z` with all its digits, in the form in which it is iterated.
    pub center: Center,
    pub tangents: [Vector2; 2],
    pub error: FloatExp,
    /// No point is further than this from `z`.
    pub radius: FloatExp,
    /// The same for the parallelogram alone.
    pub linear: FloatExp,
}

impl<Center: Default> CellImage<Center> {
    pub fn start() -> Self {
        let (center, zero) = (Center::default(), FloatExp::ZERO);
        Self {
            index: 0,
            z: ZERO,
            center,
            tangents: [ZERO; 2],
            error: zero,
            radius: zero,
            linear: zero,
        }
    }

    /// An image that may be anywhere, as it is when the region holds a pole.
    pub fn unbounded(index: u64) -> Self {
        Self { index, error: UNBOUNDED, radius: UNBOUNDED, ..Self::start() }
    }

    pub fn is_unbounded(&self) -> bool {
        self.error >= UNBOUNDED
    }

    /// After a step, measures the parallelogram, and lets each of the two bounds limit the other.
    #[inline(always)]
    pub fn tighten(&mut self) {
        self.linear = circumradius(self.tangents);
        self.error = self.error.min(self.radius + self.linear);
        self.radius = self.radius.min(self.linear + self.error);
    }

    /// Whether the image is so nearly a parallelogram that it covers zero once at most.
    pub fn is_linear(&self) -> bool {
        let [u, v] = self.tangents;
        self.error * (length(u) + length(v)) * 8.0.into() < cross(u, v).abs()
    }

    #[inline(always)]
    pub fn without_center(&self) -> CellImage<()> {
        let Self { index, z, tangents, error, radius, linear, .. } = *self;
        CellImage { index, z, center: (), tangents, error, radius, linear }
    }
}
