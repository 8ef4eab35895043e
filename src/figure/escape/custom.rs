//! Kernels written outside the crate. The scheduler is generic, so it is compiled around their
//! step in the user's own crate, and only a whole tile goes through a dynamic call.

use super::kernel::{BlockKernel, Closure, Kernel, Z};
use super::schedule::{Batch, Tangents};
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Simd, dispatch};
use std::fmt;
use std::sync::Arc;

/// A formula that a program supplies.
#[derive(Clone, Debug)]
pub enum Custom {
    Closure(Closure),
    Kernel(Arc<dyn AnyKernel>),
}

/// A [`Kernel`] whose type is forgotten, with the loops that were compiled for it.
pub trait AnyKernel: Send + Sync {
    fn degree(&self) -> Option<u32>;
    fn step_scalar(&self, z: Cx, c: Cx) -> Cx;
    /// `only_grows` says that the bailout is large enough for [`Kernel::DEGREE`]'s promise.
    fn sample(&self, only_grows: bool, batch: Batch);
}

impl fmt::Debug for dyn AnyKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kernel")
    }
}

impl<K: Kernel> AnyKernel for K {
    fn degree(&self) -> Option<u32> {
        K::DEGREE
    }

    fn step_scalar(&self, z: Cx, c: Cx) -> Cx {
        self.step(z, c)
    }

    fn sample(&self, only_grows: bool, batch: Batch) {
        dispatch!(batch.worker.level, |simd| sample(simd, self, only_grows, batch));
    }
}

fn sample<S: Simd, K: Kernel>(simd: S, kernel: &K, only_grows: bool, mut batch: Batch) {
    if const { K::DEGREE.is_none() } || !only_grows {
        batch.count::<S, _, 4>(simd, Blocks::<K, false>(kernel));
    } else if const { Lanes::<S>::HAS_32_REGISTERS } {
        batch.count::<S, _, 6>(simd, Blocks::<K, true>(kernel));
    } else {
        batch.count::<S, _, 5>(simd, Blocks::<K, true>(kernel));
    }
    let mut tangents = Tangents::<_, 3, 2>(Blocks::<K, false>(kernel));
    batch.observe(simd, &mut Blocks::<K, false>(kernel), &mut tangents);
}

/// A [`Kernel`] on blocks of vectors.
struct Blocks<'a, K, const ONLY_GROWS: bool>(&'a K);

impl<S: Simd, K: Kernel, const N: usize, const ONLY_GROWS: bool> BlockKernel<S, N>
    for Blocks<'_, K, ONLY_GROWS>
{
    const ONLY_GROWS: bool = ONLY_GROWS;
    const IS_SHORT: bool = ONLY_GROWS;

    #[inline(always)]
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        for i in 0..N {
            z[i] = self.0.step(z[i], c[i]);
        }
    }
}
