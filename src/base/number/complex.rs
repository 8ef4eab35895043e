//! Complex arithmetic on any [`Real`], fused in a fixed order. `num_complex` can't promise that
//! order, and it decides the last bit of every orbit.

use super::{Lane, Real};
use crate::base::simd::{Lanes, Mask, Simd};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A complex number, or a vector of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cx<T = f64> {
    /// The real part.
    pub re: T,
    /// The imaginary part.
    pub im: T,
}

impl<T: Real> Cx<T> {
    /// The number `re` + `im`·i.
    #[inline(always)]
    pub const fn new(re: T, im: T) -> Self {
        Self { re, im }
    }

    /// A constant of the same type as `self`.
    #[inline(always)]
    pub fn constant(self, value: Cx) -> Self {
        Self::new(self.re.constant(value.re), self.re.constant(value.im))
    }

    /// The conjugate.
    #[inline(always)]
    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    /// `self` times a real number.
    #[inline(always)]
    pub fn scale(self, factor: T) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }

    #[inline(always)]
    pub(crate) fn scale_add(self, factor: T, addend: Self) -> Self {
        Self::new(self.re.mul_add(factor, addend.re), self.im.mul_add(factor, addend.im))
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> T {
        self.re.mul_add(other.re, self.im * other.im)
    }

    /// The square of the magnitude.
    #[inline(always)]
    pub fn norm_sqr(self) -> T {
        self.dot(self)
    }

    /// A size within √2 of the magnitude that, unlike the norm, can't underflow.
    #[inline(always)]
    pub(crate) fn taxicab(self) -> T {
        self.re.abs() + self.im.abs()
    }

    /// `self²`.
    #[inline(always)]
    pub fn square(self) -> Self {
        Self::new(self.re.mul_add(self.re, -(self.im * self.im)), (self.re + self.re) * self.im)
    }

    /// `self² + addend` in three fused multiply-adds and a sum: the hot loop. Doubling the imaginary
    /// part, which is ready first, shortens the chain from one step to the next.
    #[inline(always)]
    pub fn square_add(self, addend: Self) -> Self {
        Self::new(
            self.re.mul_add(self.re, (-self.im).mul_add(self.im, addend.re)),
            (self.im + self.im).mul_add(self.re, addend.im),
        )
    }

    /// `self · factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self::new(
            self.re.mul_add(factor.re, (-self.im).mul_add(factor.im, addend.re)),
            self.re.mul_add(factor.im, self.im.mul_add(factor.re, addend.im)),
        )
    }

    /// `self` to a whole power, by repeated squaring.
    #[inline(always)]
    pub fn powi(self, power: u32) -> Self {
        let Some(top_bit) = power.checked_ilog2() else { return self.constant(Cx::ONE) };
        let mut result = self;
        for bit in (0..top_bit).rev() {
            result = result.square();
            if power >> bit & 1 == 1 {
                result = result * self;
            }
        }
        result
    }
}

impl Cx {
    pub(crate) const ZERO: Self = Self::new(0.0, 0.0);
    pub(crate) const ONE: Self = Self::new(1.0, 0.0);

    pub(crate) fn magnitude(self) -> f64 {
        libm::hypot(self.re, self.im)
    }
}

impl<S: Simd> Cx<Lanes<S>> {
    #[inline(always)]
    pub(crate) fn splat(simd: S, value: Cx) -> Self {
        Self::new(Lanes::splat(simd, value.re), Lanes::splat(simd, value.im))
    }

    #[inline(always)]
    pub(crate) fn load<const LEN: usize>(simd: S, columns: &Cx<[f64; LEN]>, at: usize) -> Self {
        Self::new(Lanes::load(simd, &columns.re, at), Lanes::load(simd, &columns.im, at))
    }

    /// `self` in the chosen lanes and `otherwise` in the rest.
    #[inline(always)]
    pub(crate) fn or(self, chosen: Mask<S>, otherwise: Self) -> Self {
        Self::new(chosen.select(self.re, otherwise.re), chosen.select(self.im, otherwise.im))
    }
}

impl<T: Real> Add for Cx<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<T: Real> Sub for Cx<T> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<T: Real> Mul for Cx<T> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_add(other.re, -(self.im * other.im)),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }
}

impl<T: Lane> Div for Cx<T> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        (self * other.conj()).scale(self.re.constant(1.0) / other.norm_sqr())
    }
}

impl<T: Real> Neg for Cx<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}
