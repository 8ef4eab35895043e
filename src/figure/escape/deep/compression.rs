//! Reference compression: only the points that can't be predicted from the one before are stored.
//!
//! Double-double arithmetic follows an orbit until the steps have magnified its rounding errors, or
//! until the orbit comes so near to zero that its digits cancel. A stored point (in the literature,
//! a waypoint) then corrects it: every twenty steps at worst, and every few thousand in long
//! orbits.

use crate::base::number::{BigComplex, Cx, Double, Float, FloatExp, Scaled};
use crate::figure::escape::kernel::{Fold, Power};

/// The relative error that a stored point may have. Pixels multiply millions of points together,
/// and errors that all lean one way must stay under their own rounding.
const TOLERANCE: f64 = 1.0 / (1u128 << 72) as f64;
/// A coordinate whose exponent is beyond ± this keeps the exponent separately.
const PLAIN_RANGE: i64 = 800;

/// A point of an orbit: each coordinate of `value`, times two to its exponent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrbitPoint {
    pub value: Cx<Double>,
    /// Zero unless the coordinate is out of plain range.
    pub exponents: [i32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredPoint {
    pub index: u64,
    pub point: OrbitPoint,
}

impl OrbitPoint {
    #[inline(always)]
    pub fn of(number: &BigComplex) -> Self {
        let [(re, re_exponent), (im, im_exponent)] =
            number.leading_bits().map(|(value, exponent)| match exponent.abs() < PLAIN_RANGE {
                true => (value.scaled((exponent as f64).power_of_two()), 0),
                false => (value, exponent as i32),
            });
        Self { value: Cx::new(re, im), exponents: [re_exponent, im_exponent] }
    }

    #[inline(always)]
    pub fn floatexp(&self) -> Cx<FloatExp> {
        let [re, im] = self.exponents.map(f64::from);
        Cx::new(FloatExp::new(self.value.re.high, re), FloatExp::new(self.value.im.high, im))
    }

    #[inline(always)]
    pub fn scaled(&self) -> Scaled {
        self.floatexp().into()
    }

    /// The point without exponents. A coordinate that is out of range becomes zero or infinite.
    #[inline(always)]
    pub fn plain(&self) -> Cx<Double> {
        if self.exponents == [0; 2] {
            return self.value;
        }
        let [re, im] = self.exponents.map(|exponent| f64::from(exponent).power_of_two());
        Cx::new(self.value.re.scaled(re), self.value.im.scaled(im))
    }

    /// The next point, as nearly as double-double arithmetic can tell.
    #[inline(always)]
    pub fn predict(&self, power: Power, c: Cx<Double>) -> Self {
        let value = power.folded(self.plain()).powi(power.exponent) + c;
        Self { value, exponents: [0; 2] }
    }

    /// Whether this is within the tolerance of `exact`: for the Burning Ship, in each coordinate.
    #[inline(always)]
    pub fn approximates(&self, exact: &Self, fold: Fold) -> bool {
        let (error, Cx { re, im }) = (self.value - exact.value, exact.value);
        let (re, im) = (re.high.abs(), im.high.abs());
        let [re, im] = if fold == Fold::Absolute { [re, im] } else { [re + im; 2] };
        exact.exponents == [0; 2]
            && error.re.high.abs() <= TOLERANCE * re
            && error.im.high.abs() <= TOLERANCE * im
    }
}

/// Reproduces every point of an orbit from the stored ones.
#[derive(Clone)]
pub struct Decompressor<'a> {
    power: Power,
    c: Cx<Double>,
    ahead: &'a [StoredPoint],
    pub index: u64,
    pub point: OrbitPoint,
}

impl<'a> Decompressor<'a> {
    /// Starts at the first stored point.
    pub fn new(power: Power, c: OrbitPoint, stored: &'a [StoredPoint]) -> Self {
        let StoredPoint { index, point } = stored[0];
        Self { power, c: c.plain(), ahead: &stored[1..], index, point }
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.index += 1;
        match self.ahead {
            [next, rest @ ..] if next.index == self.index => {
                (self.point, self.ahead) = (next.point, rest);
            }
            _ => self.point = self.point.predict(self.power, self.c),
        }
    }
}
