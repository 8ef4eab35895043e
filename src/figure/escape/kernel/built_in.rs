//! The hand-tuned steps of z → fold(z)^p + c.

use super::block::{BlockKernel, Z};
use super::power::{Fold, Power};
use crate::base::simd::Simd;

/// This serves only bailouts of at least 2 and |c|, past which these orbits only grow.
impl<S: Simd, const N: usize> BlockKernel<S, N> for Power {
    const ONLY_GROWS: bool = true;

    #[inline(always)]
    fn as_power(&self) -> Option<Power> {
        Some(*self)
    }

    #[inline(always)]
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        // Each choice is made once for the block, not once for each vector.
        if self.fold != Fold::None {
            for z in z.iter_mut() {
                *z = self.folded(*z);
            }
        }
        if self.exponent == 2 {
            for (z, c) in z.iter_mut().zip(c) {
                *z = z.square_add(*c);
            }
            return;
        }
        let (mut raised, lower) = (*z, self.exponent - 1);
        for bit in (0..lower.ilog2()).rev() {
            for raised in &mut raised {
                *raised = raised.square();
            }
            if lower >> bit & 1 == 1 {
                for (raised, z) in raised.iter_mut().zip(&*z) {
                    *raised = *raised * *z;
                }
            }
        }
        for i in 0..N {
            z[i] = raised[i].mul_add(z[i], c[i]);
        }
    }

    #[inline(always)]
    fn step_with_tangents<const T: usize>(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        tangents: &mut [[Z<S>; N]; T],
        shifts: [Z<S>; T],
    ) {
        for i in 0..N {
            let mut own = shifts;
            for t in 0..T {
                own[t] = tangents[t][i];
            }
            for (tangents, carried) in tangents.iter_mut().zip(self.carry(z[i], own, shifts)) {
                tangents[i] = carried;
            }
        }
        self.step(z, c);
    }
}

/// A [`Power`] that is known when compiling, so that the hot loop has no branches. `FOLD` is a
/// [`Fold`].
#[derive(Clone, Copy)]
pub struct Fixed<const FOLD: u8, const EXPONENT: u32>;

impl<const FOLD: u8, const EXPONENT: u32> Fixed<FOLD, EXPONENT> {
    pub const POWER: Power = Power {
        fold: [Fold::None, Fold::Conjugate, Fold::Absolute][FOLD as usize],
        exponent: EXPONENT,
    };
}

impl<S: Simd, const N: usize, const FOLD: u8, const EXPONENT: u32> BlockKernel<S, N>
    for Fixed<FOLD, EXPONENT>
{
    const ONLY_GROWS: bool = true;
    const IS_SHORT: bool = true;

    #[inline(always)]
    fn as_power(&self) -> Option<Power> {
        Some(Self::POWER)
    }

    #[inline(always)]
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        { Self::POWER }.step(z, c);
    }

    #[inline(always)]
    fn step_with_tangents<const T: usize>(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        tangents: &mut [[Z<S>; N]; T],
        shifts: [Z<S>; T],
    ) {
        { Self::POWER }.step_with_tangents(z, c, tangents, shifts);
    }
}
