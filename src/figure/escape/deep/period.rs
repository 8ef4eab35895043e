//! Small copies of the set. Where the reference returns close to zero, and the skip to there lands
//! pixels at about the size that they had, a whole period is one step of the same formula in other
//! units: renormalisation.

use super::orbit::Orbit;
use super::pixels::Pixels;
use super::scope::{Scope, Shift};
use super::segment::{Method, Segment, may_rebase};
use super::skip::Skip;
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::{Mask, Simd};
use crate::figure::escape::kernel::Power;

/// Direct iteration starts once z^p is this share of c, divided by p − 1.
const DIRECT_SHARE: f64 = 1.0 / 32.0;
/// A pixel stays in a loop until z^p is this many bits under the size at which it may come in.
/// Leaving is slow, and an orbit that has come so far has spread enough to spare them.
const SLACK: f64 = 8.0;
/// And until it is this many bits over the copy's own size, from where it won't come back soon.
const HEADROOM: f64 = 8.0;

/// The exponent of the largest z^p that is too small for direct iteration.
pub fn direct_floor(orbit: &Orbit) -> f64 {
    let share = DIRECT_SHARE / f64::from(orbit.seed.power.exponent - 1);
    // Under this, c is as good as zero, and so is whatever comes near to it.
    (orbit.c.scaled().magnitude() * share.into()).exponent.max(-900.0)
}

/// A period of the reference, from its first point to the start of a segment.
pub struct Period<'a> {
    orbit: &'a Orbit,
    skip: &'a Skip,
    end: &'a Segment,
    /// The exponent of the largest z^p that the skip holds for.
    top: f64,
    /// The base-2 logarithm of z's unit in the copy.
    scale: f64,
    power: f64,
}

impl<'a> Period<'a> {
    /// If pixels would come round again. The whole set has the period 1, which needs no skip.
    pub fn find(orbit: &'a Orbit, skip: &'a Skip, top: f64, end: &'a Segment) -> Option<Self> {
        let power = f64::from(orbit.seed.power.exponent);
        let scale = -skip.linear.magnitude().log2() / (power - 1.0);
        let returns = end.z.magnitude().exponent <= scale + 1.0 && top >= power * scale - 1.0;
        (end.index == 0 || returns).then_some(Self { orbit, skip, end, top, scale, power })
    }

    pub fn to_loop(&self, scope: &Scope) -> Loop {
        let Self { skip, end, power, scale, .. } = *self;
        // The z^p whose difference is just large enough to be rebased at the end of the period.
        let share = may_rebase(self.orbit.seed.power) / (power - 1.0);
        let least = end.z.magnitude() / skip.linear.magnitude() * share.into();
        let floor = match end.method {
            Method::End => f64::NEG_INFINITY,
            _ if least <= skip.reach => f64::NEG_INFINITY,
            _ if end.index == 0 => direct_floor(self.orbit),
            _ => least.exponent,
        };
        let unit = scale.floor();
        let norm = |log2: f64| libm::exp2(2.0 * (log2 / power - unit));
        let (top, most, skip) = if end.index == 0 {
            (f64::INFINITY, scope.bailout * scope.bailout, skip.clone())
        } else {
            let top = self.top.min((power * scale).floor() + HEADROOM);
            (top, norm(top), skip.up_to(top))
        };
        Loop {
            sizes: [floor, top],
            unit,
            z: end.z.in_units_of(unit),
            linear: skip.linear.in_units_of(unit - power * unit),
            per_radius: (FloatExp::new(1.0, power * unit) / skip.radius).to_float(),
            norms: [norm(floor - SLACK), most],
            skip,
        }
    }

    /// If this is a copy of the Mandelbrot set.
    pub fn bulbs(&self, scope: &Scope) -> Option<Bulbs> {
        // The orbits in the bulbs keep within 1.3 units of zero.
        let top = (2.0 * self.scale).ceil() + 1.0;
        if self.orbit.seed.power != Power::MANDELBROT || !self.orbit.seed.varies_c || self.top < top
        {
            return None;
        }
        let linear = self.skip.linear;
        let bulbs = Bulbs {
            center: (linear * self.end.z).in_units_of(0.0),
            shift: self.skip.shift.times(linear * linear, false),
            margin: 8.0 * self.skip.up_to(top).nonlinearity(),
        };
        // The further out that the view reaches, the less exact is its c.
        let reach = bulbs.shift.reach(scope.half_size).to_float();
        let margin = bulbs.margin + reach / (1u64 << 44) as f64;
        (margin < 0.01).then_some(Bulbs { margin, ..bulbs })
    }
}

/// A period as one step, z → `z` + `skip`(z^p), in plain floats. The period 1 is direct iteration.
pub struct Loop {
    pub skip: Skip,
    /// Pixels come in if z^p is over two to the first of these powers, and up to the second.
    pub sizes: [f64; 2],
    /// z is in units of two to this power, and z^p in units of two to p times it. So are the rest.
    pub unit: f64,
    /// The reference's point at the end of the period.
    pub z: Cx,
    pub linear: Cx,
    /// One over the skip's radius.
    pub per_radius: f64,
    /// Pixels stay while |z|² is in this range.
    pub norms: [f64; 2],
}

impl Loop {
    #[inline(always)]
    pub fn is_direct(&self) -> bool {
        self.skip.steps == 0
    }

    #[inline(always)]
    pub fn steps(&self) -> f64 {
        (self.skip.steps + 1) as i64 as f64
    }
}

/// The main cardioid of a copy of the Mandelbrot set, and the disc to its left.
pub struct Bulbs {
    /// The view's centre as the copy's c, and what a pixel adds to that.
    center: Cx,
    shift: Shift,
    /// How far the copy's shape can be from the original's.
    margin: f64,
}

impl Bulbs {
    /// Which pixels are surely in them. Neither polynomial has a slope of more than 4 there.
    #[inline(always)]
    pub fn hold<S: Simd>(&self, pixels: &Pixels<S>) -> Mask<S> {
        let (shift, _) = pixels.shift_in_units(&self.shift, pixels.count.constant(0.0));
        let c = shift + shift.constant(self.center);
        let (x, y_squared) = (c.re - 0.25, c.im * c.im);
        let (q, below) = (x.mul_add(x, y_squared), x.constant(-4.0 * self.margin));
        let disc = (c.re + 1.0).mul_add(c.re + 1.0, y_squared) - 1.0 / 16.0;
        (q * (q + x) - y_squared * 0.25).lt(below) | disc.lt(below)
    }
}
