//! Reads a reference orbit point by point, rounded to floats, with what a series needs of each.

use super::compression::{Decompressor, OrbitPoint};
use super::orbit::RefOrbit;
use super::scope::ViewScope;
use super::stability::{fold_signs, reflected, slope};
use crate::base::number::{Cx, FloatExp, Real, Scaled};
use crate::figure::escape::kernel::{Fold, Power};

/// Interior shading can't tell a pixel from the reference while |δ / Z| is under this.
const SAME_SHADE: f64 = 1.0 / 512.0;

#[derive(Clone, Copy)]
pub struct ReferencePoint {
    pub z: Scaled,
    /// `z` again, with an exponent for each coordinate.
    pub floatexp: Cx<FloatExp>,
    pub size: FloatExp,
    /// What the fold does to each part of a difference.
    pub signs: Cx,
    /// The derivative of the step from here, after the fold.
    pub slope: Scaled,
    /// A series can pass this point only with |δ| up to this. A larger δ might escape, cross a
    /// fold, or come closer to zero than the reference does.
    pub valid_radius: FloatExp,
}

/// Turns an orbit's points, which must come in order, into [`ReferencePoint`]s.
#[derive(Clone)]
pub struct PointAnalyser<'a> {
    power: Power,
    scope: &'a ViewScope,
    pub least_size: FloatExp,
}

impl<'a> PointAnalyser<'a> {
    pub fn new(orbit: &RefOrbit, scope: &'a ViewScope) -> Self {
        Self { power: orbit.seed.power, scope, least_size: f64::MAX.into() }
    }

    #[inline(always)]
    pub fn analyse(&mut self, floatexp: Cx<FloatExp>) -> ReferencePoint {
        let (z, Power { fold, exponent }) = (Scaled::from(floatexp), self.power);
        let (size, signs) = (z.magnitude(), fold_signs(fold, floatexp));
        let bailout = FloatExp::from(self.scope.bailout);
        let mut valid_radius = size * (0.5 / f64::from(exponent - 1)).into();
        if size.exponent + 2.0 >= bailout.exponent {
            valid_radius =
                valid_radius.min((bailout - size).max(bailout * (f64::EPSILON / 4.0).into()));
        }
        if fold == Fold::Absolute {
            valid_radius = valid_radius.min(floatexp.re.abs()).min(floatexp.im.abs());
        }
        if self.scope.tracks_closest && size < self.least_size * 2.0.into() {
            valid_radius = valid_radius.min(size * SAME_SHADE.into());
            self.least_size = self.least_size.min(size);
        }
        ReferencePoint {
            z,
            floatexp,
            size,
            signs,
            slope: slope(exponent, reflected(z, signs)),
            valid_radius,
        }
    }
}

#[derive(Clone)]
pub struct RoundedOrbit<'a> {
    decompressor: Decompressor<'a>,
    rounding: ErrorFeedback,
    analyser: PointAnalyser<'a>,
    pub point: ReferencePoint,
}

impl<'a> RoundedOrbit<'a> {
    /// Starts at the orbit's first point.
    pub fn new(orbit: &'a RefOrbit, scope: &'a ViewScope) -> Self {
        let (decompressor, mut analyser) = (orbit.decompressor(), PointAnalyser::new(orbit, scope));
        let mut rounding = ErrorFeedback::default();
        let point = analyser.analyse(rounding.of(&decompressor.point, analyser.power.fold));
        Self { decompressor, rounding, analyser, point }
    }

    #[inline(always)]
    pub fn index(&self) -> u64 {
        self.decompressor.index
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.decompressor.advance();
        self.point = self
            .analyser
            .analyse(self.rounding.of(&self.decompressor.point, self.analyser.power.fold));
    }
}

/// A pixel's difference is multiplied by every point in turn. An orbit that lingers near a cycle
/// has the same points rounded the same way a million times over, which adds up to a visible
/// error; so each point is rounded to make up for the errors before it.
#[derive(Clone, Default)]
struct ErrorFeedback {
    /// The relative error in the product of all the points so far.
    drift: Cx,
}

impl ErrorFeedback {
    #[inline(always)]
    fn of(&mut self, exact: &OrbitPoint, fold: Fold) -> Cx<FloatExp> {
        let Cx { re, im } = exact.plain();
        let nearest = Cx::new(re.high, im.high);
        // The Burning Ship needs each coordinate right by itself.
        let is_free = fold != Fold::Absolute && (1e-100..4.0).contains(&nearest.norm_sqr());
        let point = if is_free {
            let point = self.round(nearest, Cx::new(re.low, im.low));
            Cx::new(point.re.into(), point.im.into())
        } else {
            exact.floatexp()
        };
        if fold == Fold::Conjugate {
            self.drift = self.drift.conj();
        }
        point
    }

    #[inline(always)]
    fn round(&mut self, nearest: Cx, rest: Cx) -> Cx {
        let inverse = nearest.conj().scale(1.0 / nearest.norm_sqr());
        let point = nearest + (rest - self.drift * nearest);
        self.drift = (point - nearest - rest).mul_add(inverse, self.drift);
        point
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_errors_do_not_add_up_at_a_fixed_point() {
        let (nearest, rest) = (Cx::new(-0.38, 0.17), Cx::new(1.3e-17, -0.7e-17));
        let mut rounding = ErrorFeedback::default();
        let errors = (0..20_000).map(|_| rounding.round(nearest, rest) - nearest - rest);
        let total = errors.fold(Cx::ZERO, |total, error| total + error);
        assert!(total.magnitude() < 1e-16, "plain rounding would make it 3e-13: {total:?}");
    }
}
