//! Double-double numbers: about 106 bits, as the sum of two floats.

use super::Real;
use std::ops::{Add, Mul, Neg, Sub};

/// `high + low`, where `high` is the nearest float.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    /// The exact sum of two floats, by Knuth's TwoSum.
    #[inline(always)]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// Multiplies by `factor`, which must be a power of two for the result to be exact.
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self { high: self.high * factor, low: self.low * factor }
    }

    /// Adds a correction that is far smaller than `high`.
    #[inline(always)]
    fn corrected(high: f64, correction: f64) -> Self {
        let sum = high + correction;
        Self { high: sum, low: correction - (sum - high) }
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

/// The error is relative to the terms, not to a sum in which they cancel.
impl Add for Double {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::corrected(sum.high, sum.low + (self.low + other.low))
    }
}

impl Sub for Double {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let cross = self.high.mul_add(other.low, self.low * other.high);
        Self::corrected(high, self.high.mul_add(other.high, -high) + cross)
    }
}

impl Neg for Double {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl super::real::Sealed for Double {}

impl Real for Double {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value.into()
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.if_negative(-self, self)
    }

    #[inline(always)]
    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        if self.high < 0.0 { negative } else { otherwise }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(200))]
        #[test]
        fn is_exact_within_a_hundred_bits(a in -1i64 << 50..1 << 50, b in -1i64 << 50..1 << 50, c: i32) {
            let [x, y, z] = [a, b, c.into()].map(|whole| Double::from(whole as f64));
            let result = x.mul_add(y, z);
            let exact = i128::from(a) * i128::from(b) + i128::from(c);
            prop_assert_eq!(result.high as i128 + result.low as i128, exact);
        }
    }
}
