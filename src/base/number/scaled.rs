//! Complex numbers of unbounded range whose parts share one exponent. Unlike a pair of
//! [`FloatExp`]s, they can be multiplied many times at the speed of plain floats before they need to
//! be normalised.

use super::{Cx, Float, FloatExp};
use std::ops::{Add, Mul};

/// `mantissa · 2^exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaled<T = f64> {
    pub mantissa: Cx<T>,
    pub exponent: T,
}

impl<T: Float> Scaled<T> {
    /// The same number, with |re| + |im| of its mantissa in [1, 2), or zero.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let exponent = FloatExp::new(self.mantissa.taxicab(), self.exponent).exponent;
        // Zero's exponent is far below any other, and its mantissa must not meet an infinity.
        let shift = self.exponent - exponent;
        let shift = (shift - shift.constant(1023.0)).if_negative(shift, shift.constant(0.0));
        Self { mantissa: self.mantissa.scale(shift.power_of_two()), exponent }
    }

    /// The mantissa that goes with another exponent: zero or infinite out of range.
    #[inline(always)]
    pub fn in_units_of(self, exponent: T) -> Cx<T> {
        self.mantissa.scale((self.exponent - exponent).power_of_two())
    }
}

impl Scaled {
    pub const ZERO: Self = Self { mantissa: Cx::ZERO, exponent: FloatExp::ZERO.exponent };
    pub const ONE: Self = Self { mantissa: Cx::ONE, exponent: 0.0 };

    /// The absolute value. The number must be normalised.
    #[inline(always)]
    pub fn magnitude(self) -> FloatExp {
        FloatExp::new(self.mantissa.norm_sqr().sqrt(), self.exponent)
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        let mantissa = self.mantissa.conj().scale(1.0 / self.mantissa.norm_sqr());
        Self { mantissa, exponent: -self.exponent }
    }
}

impl From<FloatExp> for Scaled {
    #[inline(always)]
    fn from(FloatExp { mantissa, exponent }: FloatExp) -> Self {
        Self { mantissa: Cx::new(mantissa, 0.0), exponent }
    }
}

impl From<Cx<FloatExp>> for Scaled {
    #[inline(always)]
    fn from(Cx { re, im }: Cx<FloatExp>) -> Self {
        let exponent = re.exponent.max(im.exponent);
        let part = |part: FloatExp| part.mantissa * (part.exponent - exponent).power_of_two();
        Self { mantissa: Cx::new(part(re), part(im)), exponent }
    }
}

impl<T: Float> Add for Scaled<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = (self.exponent - other.exponent).if_negative(other.exponent, self.exponent);
        Self { mantissa: self.in_units_of(exponent) + other.in_units_of(exponent), exponent }
            .normalised()
    }
}

impl<T: Float> Mul for Scaled<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
            .normalised()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(300))]
        #[test]
        fn is_plain_arithmetic_at_any_scale(parts in prop::array::uniform4(-1e3..1e3f64), shift in -5000..5000) {
            let (a, b) = (Cx::new(parts[0], parts[1]), Cx::new(parts[2], parts[3]));
            let exponent = f64::from(shift);
            let [x, y] = [a, b].map(|mantissa| Scaled { mantissa, exponent }.normalised());
            prop_assert_eq!((x + y).in_units_of(exponent), a + b);
            prop_assert_eq!((x * y).in_units_of(2.0 * exponent), a * b);
            prop_assert_eq!(x + Scaled::ZERO * y, x);
            prop_assert_eq!(x + Scaled { mantissa: -a, exponent }, Scaled::ZERO);
        }
    }
}
