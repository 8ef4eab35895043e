//! A vector of `f64`, offering only operations that give the same bits at every level.

use fearless_simd::prelude::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

/// Lanes in the widest vector. Buffers padded to a multiple of this suit every level.
pub const MAX_LANES: usize = 8;

/// Adding this to a whole number below 2^51 leaves that number in the low bits of the sum.
const INTEGER_BIAS: f64 = (3u64 << 51) as f64;

/// The indices of the lanes whose bits are set.
#[inline(always)]
pub fn lanes_in(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// A whole number below 2^32 as an index, without the clamping that a cast spends time on.
#[inline(always)]
pub fn to_index(value: f64) -> usize {
    (value + INTEGER_BIAS).to_bits() as u32 as usize
}

/// As many `f64` as one register of level `S` holds.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<S: Simd>(pub(in crate::base) S::f64s);

/// A truth value for each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(S::mask64s);

impl<S: Simd> Lanes<S> {
    pub const LEN: usize = S::f64s::LEN;
    /// Whether this is the scalar fallback, for which no loop is worth specialising.
    pub const IS_SCALAR: bool = Self::LEN == 2 && !cfg!(target_arch = "aarch64");
    /// Whether the level has 32 vector registers, as AVX-512 and NEON do. AVX2 has 16.
    pub const HAS_32_REGISTERS: bool = Self::LEN == 8 || cfg!(target_arch = "aarch64");

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(S::f64s::splat(simd, value))
    }

    /// `first`, `first + 1`, and so on.
    #[inline(always)]
    pub fn counting_from(simd: S, first: usize) -> Self {
        Self::load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0) + first as i64 as f64
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Self(S::f64s::from_slice(simd, &values[at..at + Self::LEN]))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        self.0.store_slice(&mut values[at..at + Self::LEN]);
    }

    /// Rounds to whole numbers and stores their bits under `mask`, a power of two less one.
    #[inline(always)]
    pub fn store_wrapped(self, mask: u64, indices: &mut [u64], at: usize) {
        ((self + INTEGER_BIAS).0.to_bits() & mask).store_slice(&mut indices[at..at + Self::LEN]);
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[f64] {
        self.0.as_slice()
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        self.0.as_mut_slice()
    }

    /// A constant of the same level as `self`.
    #[inline(always)]
    pub fn constant(self, value: f64) -> Self {
        Self::splat(self.0.token(), value)
    }

    /// `self * factor + addend`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        if const { cfg!(target_arch = "x86_64") && Self::LEN == 2 } {
            return self.mul_add_lane_by_lane(factor, addend);
        }
        Self(self.0.mul_add_precise(factor.0, addend.0))
    }

    /// The scalar level has no fused instruction of its own. Calling out for one is exact too,
    /// and keeps an emulation from being inlined thousands of times.
    #[inline(never)]
    fn mul_add_lane_by_lane(self, factor: Self, addend: Self) -> Self {
        Self(S::f64s::from_fn(self.0.token(), |i| self.0[i].mul_add(factor.0[i], addend.0[i])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    pub fn floor(self) -> Self {
        Self(self.0.floor())
    }

    #[inline(always)]
    pub fn round(self) -> Self {
        Self(self.0.round_ties_even())
    }

    #[inline(always)]
    pub fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }

    /// The lesser, or `other` if either is NaN. Instruction sets disagree on their own minimum.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.lt(other).select(self, other)
    }

    /// The lesser of two numbers, in one instruction. Neither may be NaN or negative zero.
    #[inline(always)]
    pub fn min_of_numbers(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// The greater, or `other` if either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        other.lt(self).select(self, other)
    }

    /// Limits each lane to a range; NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.max(self.constant(low)).min(self.constant(high))
    }

    /// The greatest lane. None may be NaN.
    #[inline(always)]
    pub fn greatest(self) -> f64 {
        self.0.reduce_max()
    }

    /// The least lane. None may be NaN.
    #[inline(always)]
    pub fn least(self) -> f64 {
        self.0.reduce_min()
    }

    #[inline(always)]
    pub fn lt(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_lt(other.0))
    }

    #[inline(always)]
    pub fn le(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_le(other.0))
    }

    #[inline(always)]
    pub fn eq(self, other: Self) -> Mask<S> {
        Mask(self.0.simd_eq(other.0))
    }

    /// Moves the chosen lanes to the front.
    #[inline(always)]
    pub fn compress(self, keep: Mask<S>) -> Self {
        Self(self.0.compress(keep.0))
    }

    /// Splits a normal number into a signed mantissa in [1, 2) and its power of two.
    #[inline(always)]
    pub fn split_exponent(self) -> (Self, Self) {
        const EXPONENT: u64 = 0x7ff << 52;
        let bits = self.0.to_bits();
        let mantissa = (bits & !EXPONENT) | 1f64.to_bits();
        let biased = ((bits & EXPONENT) >> 52u32) | INTEGER_BIAS.to_bits();
        let biased = Self(S::f64s::from_bits(biased));
        (Self(S::f64s::from_bits(mantissa)), biased - (INTEGER_BIAS + 1023.0))
    }

    /// Two to a whole power: zero below the normal range and infinity above it.
    #[inline(always)]
    pub fn power_of_two(self) -> Self {
        let biased = self.clamp(-1023.0, 1024.0) + (INTEGER_BIAS + 1023.0);
        Self(S::f64s::from_bits(biased.0.to_bits() << 52u32))
    }
}

/// Implements operators between two vectors, and between a vector and an `f64`.
macro_rules! arithmetic {
    ($vector:ident: $($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for $vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $operator<f64> for $vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}
pub(super) use arithmetic;
arithmetic!(Lanes: Add add, Sub sub, Mul mul, Div div);

macro_rules! on_bits {
    ($($operator:ident $method:ident($other:ident: $type:ty => $operand:expr)),*) => {$(
        impl<S: Simd> $operator<$type> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $other: $type) -> Self {
                Self(S::f64s::from_bits(self.0.to_bits().$method($operand)))
            }
        }
    )*};
}
on_bits!(
    BitAnd bitand(other: Lanes<S> => other.0.to_bits()),
    BitOr bitor(other: Lanes<S> => other.0.to_bits()),
    BitXor bitxor(other: Lanes<S> => other.0.to_bits()),
    Shl shl(places: u32 => places),
    Shr shr(places: u32 => places)
);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: bool) -> Self {
        Self(S::mask64s::splat(simd, value))
    }

    #[inline(always)]
    pub fn select(self, if_true: Lanes<S>, if_false: Lanes<S>) -> Lanes<S> {
        Lanes(self.0.select(if_true.0, if_false.0))
    }

    /// `values` in the chosen lanes, and zero in the rest.
    #[inline(always)]
    pub fn keep(self, values: Lanes<S>) -> Lanes<S> {
        self.select(values, values.constant(0.0))
    }

    /// Bit `i` is lane `i`.
    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0.to_bitmask()
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.bits().count_ones() as usize
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any_true()
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        self.0.all_true()
    }

    #[inline(always)]
    pub fn any_of<const N: usize>(masks: &[Self; N]) -> bool {
        let mut any = masks[0];
        for &mask in masks {
            any = any | mask;
        }
        any.any()
    }

    #[inline(always)]
    pub fn all_of<const N: usize>(masks: &[Self; N]) -> bool {
        let mut all = masks[0];
        for &mask in masks {
            all = all & mask;
        }
        all.all()
    }

    /// The bits of a block's masks, one vector after another.
    #[inline(always)]
    pub fn bits_of<const N: usize>(masks: &[Self; N]) -> u64 {
        let mut bits = 0;
        for (i, mask) in masks.iter().enumerate() {
            bits |= mask.bits() << (i * Lanes::<S>::LEN);
        }
        bits
    }

    #[inline(always)]
    pub fn count_of<const N: usize>(masks: &[Self; N]) -> usize {
        let mut count = 0;
        for mask in masks {
            count += mask.count();
        }
        count
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}
