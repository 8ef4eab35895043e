//! Floatexp: a float with a separate exponent, for the sizes past 1e±308 that deep zooms meet.

use super::{Float, Real};
use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The exponent of zero: below every other, so that zero never dominates a sum.
const ZERO_EXPONENT: f64 = -1e15;

/// `mantissa · 2^exponent`, with the mantissa's size in [1, 2), or zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FloatExp<T = f64> {
    pub mantissa: T,
    pub exponent: T,
}

impl<T: Float> FloatExp<T> {
    /// `value · 2^exponent`. A subnormal `value` counts as zero.
    #[inline(always)]
    pub fn new(value: T, exponent: T) -> Self {
        let (mantissa, shift) = value.split_exponent();
        let vanishes = shift + value.constant(1022.0);
        let floor = value.constant(ZERO_EXPONENT);
        Self {
            mantissa: vanishes.if_negative(value.constant(0.0), mantissa),
            exponent: vanishes.if_negative(floor, greater(exponent + shift, floor)),
        }
    }

    #[inline(always)]
    pub fn from_float(value: T) -> Self {
        Self::new(value, value.constant(0.0))
    }

    /// The nearest hardware float: zero or infinite out of range.
    #[inline(always)]
    pub fn to_float(self) -> T {
        self.mantissa * self.exponent.power_of_two()
    }
}

#[inline(always)]
fn greater<T: Real>(a: T, b: T) -> T {
    (a - b).if_negative(b, a)
}

impl FloatExp {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: ZERO_EXPONENT };

    pub fn log2(self) -> f64 {
        self.exponent + libm::log2(self.mantissa)
    }

    pub fn exp2(power: f64) -> Self {
        Self::new(libm::exp2(power - power.floor()), power.floor())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let half = (self.exponent * 0.5).floor();
        Self::new((self.mantissa * (self.exponent - 2.0 * half + 1.0)).sqrt(), half)
    }

    /// Raises the number to a whole power, which must be below a thousand.
    #[inline(always)]
    pub fn powi(self, power: u32) -> Self {
        let mantissa = (0..power).fold(1.0, |product, _| product * self.mantissa);
        Self::new(mantissa, self.exponent * f64::from(power))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

impl From<f64> for FloatExp {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::from_float(value)
    }
}

impl PartialOrd for FloatExp {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).mantissa.partial_cmp(&0.0)
    }
}

impl Div for FloatExp {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl<T: Float> Add for FloatExp<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = greater(self.exponent, other.exponent);
        let own = self.mantissa * (self.exponent - exponent).power_of_two();
        Self::new(own + other.mantissa * (other.exponent - exponent).power_of_two(), exponent)
    }
}

impl<T: Float> Sub for FloatExp<T> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Float> Mul for FloatExp<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl<T: Float> Neg for FloatExp<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl<T: Float> super::real::Sealed for FloatExp<T> {}

impl<T: Float> Real for FloatExp<T> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        let FloatExp { mantissa, exponent } = FloatExp::from(value);
        Self {
            mantissa: self.mantissa.constant(mantissa),
            exponent: self.mantissa.constant(exponent),
        }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // The sum normalises, so the product need not.
        let mantissa = self.mantissa * factor.mantissa;
        Self { mantissa, exponent: self.exponent + factor.exponent } + addend
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    #[inline(always)]
    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        Self {
            mantissa: self.mantissa.if_negative(negative.mantissa, otherwise.mantissa),
            exponent: self.mantissa.if_negative(negative.exponent, otherwise.exponent),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(500))]
        #[test]
        fn is_f64_arithmetic_at_any_scale(a in -1e6..1e6f64, b in -1e3..1e3f64, shift in -5000..5000) {
            let scale = FloatExp::new(1.0, f64::from(shift));
            let (x, y) = (FloatExp::from(a) * scale, FloatExp::from(b) * scale);
            prop_assert_eq!(((x + y) / scale).to_float(), a + b);
            prop_assert_eq!(((x * y) / scale / scale).to_float(), a * b);
            prop_assert_eq!(((x * x).sqrt() / scale).to_float(), (a * a).sqrt());
            prop_assert_eq!(x < y, a < b);
            prop_assert_eq!(x + FloatExp::ZERO * y, x);
            prop_assert_eq!(x + -x, FloatExp::ZERO);
        }
    }
}
