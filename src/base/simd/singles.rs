//! A vector of `f32`, with twice the lanes, for work whose result is only a colour.

use super::lanes::{Lanes, arithmetic};
use fearless_simd::prelude::*;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// log₂(1 + t) / t on [0, 1], fitted for the least worst error, and exact at 1 so that
/// octaves join.
pub const LOG2_FIT: [f64; 8] = [
    1.442689645326,
    -0.721158938245,
    0.478617158835,
    -0.346999324733,
    0.241140425136,
    -0.136573913254,
    0.051421337814,
    -0.009136390879,
];

/// Adding this to a number from 0 to 2²² leaves it, rounded, in the low bits of the sum.
const INTEGER_BIAS: f32 = (1 << 23) as f32;
const MANTISSA: u32 = (1 << 23) - 1;

/// Like [`Lanes`], it offers only operations that give the same bits at every level.
#[derive(Clone, Copy)]
pub struct Singles<S: Simd>(S::f32s);

impl<S: Simd> Singles<S> {
    pub const LEN: usize = S::f32s::LEN;

    #[inline(always)]
    pub fn load(simd: S, values: &[f32], at: usize) -> Self {
        Self(S::f32s::from_slice(simd, &values[at..at + Self::LEN]))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32], at: usize) {
        self.0.store_slice(&mut values[at..at + Self::LEN]);
    }

    /// Rounds numbers from 0 to 2²² to whole ones, and stores those.
    #[inline(always)]
    pub fn store_whole(self, values: &mut [u32], at: usize) {
        ((self.0 + INTEGER_BIAS).to_bits() & MANTISSA).store_slice(&mut values[at..at + Self::LEN]);
    }

    /// The base-2 logarithm of a positive number, as rounding allows.
    #[inline(always)]
    pub fn log2(self) -> Self {
        let bits = self.0.to_bits();
        Self::log2_of_parts(bits, bits >> 23u32, 127.0)
    }

    /// The base-2 logarithms of positive `f64` of any size, from the upper halves of their bits.
    #[inline(always)]
    pub fn log2_of_pair(low: Lanes<S>, high: Lanes<S>) -> Self {
        let bits = (low.0.to_bits() >> 32u32).narrow(high.0.to_bits() >> 32u32);
        Self::log2_of_parts(bits << 3u32, (bits >> 20u32) & 0x7ff, 1023.0)
    }

    #[inline(always)]
    fn log2_of_parts(mantissa: S::u32s, exponent: S::u32s, bias: f32) -> Self {
        let t = Self(S::f32s::from_bits((mantissa & MANTISSA) | 1f32.to_bits()) - 1.0);
        let exponent =
            S::f32s::from_bits(exponent | INTEGER_BIAS.to_bits()) - (INTEGER_BIAS + bias);
        t.polynomial(LOG2_FIT).mul_add(t, Self(exponent))
    }

    /// The coefficients start with the constant term.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut sum = self.constant(coefficients[N - 1]);
        for i in (0..N - 1).rev() {
            sum = sum.mul_add(self, self.constant(coefficients[i]));
        }
        sum
    }

    /// Each lane four times in a row: a number for each colour, spread over that colour's channels.
    #[inline(always)]
    pub fn fourfold(self) -> [Self; 4] {
        const BYTES: [u8; 256] = {
            let (mut bytes, mut i) = ([0; 256], 0);
            while i < bytes.len() {
                bytes[i] = (i / 16 * 4 + i % 4) as u8;
                i += 1;
            }
            bytes
        };
        let mut spread = [self; 4];
        for (vector, bytes) in spread.iter_mut().zip(BYTES.chunks_exact(S::u8s::LEN)) {
            vector.0 = self.0.swizzle_dyn(S::u8s::from_slice(self.0.token(), bytes));
        }
        spread
    }

    /// The last of each four lanes, in all four: a colour's alpha, in all its channels.
    #[inline(always)]
    pub fn fourths(self) -> Self {
        const BYTES: [[u8; 4]; 16] = [[12, 13, 14, 15]; 16];
        let bytes = S::u8s::from_slice(self.0.token(), &BYTES.as_flattened()[..S::u8s::LEN]);
        Self(self.0.swizzle_dyn_within_blocks(bytes))
    }

    /// `self`, but with the last of each four lanes from `other`.
    #[inline(always)]
    pub fn with_fourths_of(self, other: Self) -> Self {
        const IS_FOURTH: [[f32; 4]; 4] = [[0.0, 0.0, 0.0, 1.0]; 4];
        let is_fourth = Self::load(self.0.token(), IS_FOURTH.as_flattened(), 0);
        is_fourth.if_below(self.constant(0.5), self, other)
    }

    #[inline(always)]
    pub fn floor(self) -> Self {
        Self(self.0.floor())
    }

    #[inline(always)]
    pub fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }

    /// Limits each lane to a range; NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        let low = self.constant(low);
        low.if_below(self, self, low).min(self.constant(high))
    }

    /// Bit `i` is set if lane `i` is above zero.
    #[inline(always)]
    pub fn positive_lanes(self) -> u64 {
        self.constant(0.0).0.simd_lt(self.0).to_bitmask()
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[f32] {
        self.0.as_slice()
    }

    #[inline(always)]
    pub fn narrow(low: Lanes<S>, high: Lanes<S>) -> Self {
        Self(low.0.narrow(high.0))
    }

    #[inline(always)]
    pub fn widen(self) -> [Lanes<S>; 2] {
        let (low, high) = self.0.widen();
        [Lanes(low), Lanes(high)]
    }

    #[inline(always)]
    pub fn constant(self, value: f64) -> Self {
        Self(S::f32s::splat(self.0.token(), value as f32))
    }

    /// `self * factor + addend`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        if const { Lanes::<S>::IS_SCALAR } {
            return self.mul_add_lane_by_lane(factor, addend);
        }
        Self(self.0.mul_add_precise(factor.0, addend.0))
    }

    #[inline(never)]
    fn mul_add_lane_by_lane(self, factor: Self, addend: Self) -> Self {
        Self(S::f32s::from_fn(self.0.token(), |i| self.0[i].mul_add(factor.0[i], addend.0[i])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    /// `below` where `self` is under `bound`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self {
        Self(self.0.simd_lt(bound.0).select(below.0, otherwise.0))
    }

    /// The lesser, or `other` if either is NaN.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.if_below(other, self, other)
    }
}

arithmetic!(Singles: Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Singles<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}
