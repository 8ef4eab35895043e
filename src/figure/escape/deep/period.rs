//! Renormalisation at minibrots. Where the reference returns close to zero, and the series up to
//! there brings pixels back at about the size that they had, a whole period is one step of z^p + c
//! in other units.

use super::orbit::RefOrbit;
use super::pixels::Pixels;
use super::scope::{DeltaC, ViewScope};
use super::segment::{OrbitSegment, SegmentKind, may_rebase};
use super::series::SeriesApprox;
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::{Mask, Simd};
use crate::figure::escape::kernel::Power;

/// Direct iteration starts once z^p is this share of c, divided by p − 1.
const DIRECT_SHARE: f64 = 1.0 / 32.0;
/// A pixel keeps to a period map until z^p is this many bits under the size at which it may enter.
/// Leaving is slow, and by then the orbits have spread enough to spare these bits.
const SLACK: f64 = 8.0;
/// A pixel also leaves once z^p is this many bits over the minibrot's size: it won't return soon.
const HEADROOM: f64 = 8.0;

/// The exponent of the largest z^p that is too small for direct iteration.
pub fn direct_floor(orbit: &RefOrbit) -> f64 {
    let share = DIRECT_SHARE / f64::from(orbit.seed.power.exponent - 1);
    // Under this, c is as good as zero, and so is whatever comes near to it.
    (orbit.c.scaled().magnitude() * share.into()).exponent.max(-900.0)
}

/// A period of the reference, from its first point to the start of a segment.
pub struct Period<'a> {
    orbit: &'a RefOrbit,
    series: &'a SeriesApprox,
    end: &'a OrbitSegment,
    /// The exponent of the largest z^p for which the series is valid.
    top: f64,
    /// The base-2 logarithm of z's unit in the copy.
    scale: f64,
    power: f64,
}

impl<'a> Period<'a> {
    /// Returns the period if pixels come back after it. The whole set counts, with the period 1.
    pub fn find(
        orbit: &'a RefOrbit,
        series: &'a SeriesApprox,
        top: f64,
        end: &'a OrbitSegment,
    ) -> Option<Self> {
        let power = f64::from(orbit.seed.power.exponent);
        let scale = -series.linear.magnitude().log2() / (power - 1.0);
        let returns = end.z.magnitude().exponent <= scale + 1.0 && top >= power * scale - 1.0;
        (end.index == 0 || returns).then_some(Self { orbit, series, end, top, scale, power })
    }

    pub fn to_map(&self, scope: &ViewScope) -> PeriodMap {
        let Self { series, end, power, scale, .. } = *self;
        // The z^p whose difference is just large enough to be rebased at the end of the period.
        let share = may_rebase(self.orbit.seed.power) / (power - 1.0);
        let least = end.z.magnitude() / series.linear.magnitude() * share.into();
        let floor = match end.kind {
            SegmentKind::End => f64::NEG_INFINITY,
            _ if least <= series.max_dc => f64::NEG_INFINITY,
            _ if end.index == 0 => direct_floor(self.orbit),
            _ => least.exponent,
        };
        let unit = scale.floor();
        let norm = |log2: f64| libm::exp2(2.0 * (log2 / power - unit));
        let (top, most, series) = if end.index == 0 {
            (f64::INFINITY, scope.bailout * scope.bailout, series.clone())
        } else {
            let top = self.top.min((power * scale).floor() + HEADROOM);
            (top, norm(top), series.up_to(top))
        };
        PeriodMap {
            sizes: [floor, top],
            unit,
            z: end.z.in_units_of(unit),
            linear: series.linear.in_units_of(unit - power * unit),
            per_radius: (FloatExp::new(1.0, power * unit) / series.radius).to_float(),
            norms: [norm(floor - SLACK), most],
            series,
        }
    }

    /// The minibrot's main bulbs, if it is a close enough copy of the Mandelbrot set.
    pub fn bulbs(&self, scope: &ViewScope) -> Option<MainBulbs> {
        // The orbits in the bulbs keep within 1.3 units of zero.
        let top = (2.0 * self.scale).ceil() + 1.0;
        if self.orbit.seed.power != Power::MANDELBROT || !self.orbit.seed.varies_c || self.top < top
        {
            return None;
        }
        let linear = self.series.linear;
        let bulbs = MainBulbs {
            center: (linear * self.end.z).in_units_of(0.0),
            dc: self.series.dc.times(linear * linear, false),
            margin: 8.0 * self.series.up_to(top).nonlinearity(),
        };
        // The further the view reaches from the minibrot, the less exact is the renormalised c.
        let max_dc = bulbs.dc.max_size(scope.half_size).to_float();
        let margin = bulbs.margin + max_dc / (1u64 << 44) as f64;
        (margin < 0.01).then_some(MainBulbs { margin, ..bulbs })
    }
}

/// A period as one step, z → `z` + `series`(z^p), in plain floats. The period 1 is direct iteration.
pub struct PeriodMap {
    pub series: SeriesApprox,
    /// A pixel may enter if log₂ |z^p| is over the first of these, and at most the second.
    pub sizes: [f64; 2],
    /// In the map and in the fields below, z is in units of 2^`unit`, and z^p of 2^(p·`unit`).
    pub unit: f64,
    /// The reference's point at the end of the period.
    pub z: Cx,
    pub linear: Cx,
    /// The reciprocal of the series' radius.
    pub per_radius: f64,
    /// Pixels stay while |z|² is in this range.
    pub norms: [f64; 2],
}

impl PeriodMap {
    #[inline(always)]
    pub fn is_direct(&self) -> bool {
        self.series.steps == 0
    }

    #[inline(always)]
    pub fn steps(&self) -> f64 {
        (self.series.steps + 1) as i64 as f64
    }
}

/// The main cardioid of a copy of the Mandelbrot set, and the disc to its left.
pub struct MainBulbs {
    /// The view's centre as the minibrot's own c. `dc` is what a pixel adds to it.
    center: Cx,
    dc: DeltaC,
    /// How far the copy's shape can be from the original's.
    margin: f64,
}

impl MainBulbs {
    /// The pixels that are surely in either bulb. Neither test's polynomial has a slope over 4.
    #[inline(always)]
    pub fn hold<S: Simd>(&self, pixels: &Pixels<S>) -> Mask<S> {
        let (dc, _) = pixels.dc_in_units(&self.dc, pixels.count.constant(0.0));
        let c = dc + dc.constant(self.center);
        let (x, y_squared) = (c.re - 0.25, c.im * c.im);
        let (q, below) = (x.mul_add(x, y_squared), x.constant(-4.0 * self.margin));
        let disc = (c.re + 1.0).mul_add(c.re + 1.0, y_squared) - 1.0 / 16.0;
        (q * (q + x) - y_squared * 0.25).lt(below) | disc.lt(below)
    }
}
