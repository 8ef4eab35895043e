//! The number type that a kernel outside the crate is generic over.

use super::Real;
use std::ops::{Add, Div, Mul, Sub};

/// An `f64`, or a SIMD vector with one in each lane.
///
/// Every operation gives the same bits for both, on every processor. The functions are the
/// crate's own, since the platform's differ from one machine to the next.
pub trait Lane:
    Real
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The square root.
    fn sqrt(self) -> Self;
    /// The greatest whole number that is not above `self`.
    fn floor(self) -> Self;
    /// The lesser, or `other` if either is NaN.
    fn min(self, other: Self) -> Self;
    /// The greater, or `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    /// e to the power of `self`.
    fn exp(self) -> Self;
    /// The natural logarithm of a number that is not negative.
    fn ln(self) -> Self;
    /// The sine and the cosine.
    fn sin_cos(self) -> (Self, Self);
    /// The hyperbolic sine and cosine.
    fn sinh_cosh(self) -> (Self, Self);
    /// The angle of the point (`x`, `self`), from −π to π.
    fn atan2(self, x: Self) -> Self;
}
