//! The arithmetic that scalars, vectors and their floatexp forms have in common, so that a
//! formula is written once for all four.

use crate::base::simd::{Lanes, Simd, Singles};
use std::ops::{Add, Mul, Neg, Sub};

/// Keeps [`Real`] to this crate's own types, so that it can gain methods.
pub trait Sealed {}

impl Sealed for f64 {}
impl<S: Simd> Sealed for Lanes<S> {}
impl<S: Simd> Sealed for Singles<S> {}

/// A real number, or a vector of them. Only this crate can implement it.
pub trait Real:
    Sealed + Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// A constant of the same type as `self`.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + addend`, rounded once.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// `negative` where `self` is below zero, and `otherwise` elsewhere.
    fn if_negative(self, negative: Self, otherwise: Self) -> Self;
}

/// A hardware float, or a vector of them: what a [`FloatExp`](super::FloatExp) is made of.
pub trait Float: Real {
    /// Splits a normal number into a signed mantissa in [1, 2) and its power of two.
    fn split_exponent(self) -> (Self, Self);
    /// Two to a whole power: zero below the normal range and infinity above it.
    fn power_of_two(self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        f64::mul_add(self, factor, addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }

    #[inline(always)]
    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        if self < 0.0 { negative } else { otherwise }
    }
}

impl Float for f64 {
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        const EXPONENT: u64 = 0x7ff << 52;
        let bits = self.to_bits();
        let exponent = ((bits & EXPONENT) >> 52) as i32 - 1023;
        (f64::from_bits(bits & !EXPONENT | 1f64.to_bits()), f64::from(exponent))
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        f64::from_bits(((self as i64).clamp(-1023, 1024) + 1023).cast_unsigned() << 52)
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Lanes::constant(self, value)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Lanes::mul_add(self, factor, addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Lanes::abs(self)
    }

    #[inline(always)]
    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        self.lt(self.constant(0.0)).select(negative, otherwise)
    }
}

impl<S: Simd> Float for Lanes<S> {
    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        Lanes::split_exponent(self)
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Lanes::power_of_two(self)
    }
}

impl<S: Simd> Real for Singles<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Singles::constant(self, value)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Singles::mul_add(self, factor, addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Singles::abs(self)
    }

    #[inline(always)]
    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        self.if_below(self.constant(0.0), negative, otherwise)
    }
}
