//! Kernels written outside the crate. The scheduler is generic, so it is compiled around their
//! step in the user's own crate, and only a whole tile goes through a dynamic call.

use super::{BlockKernel, Closure, Ending, Z};
use crate::base::number::{Cx, Lane};
use crate::base::simd::{Lanes, Level, Simd, dispatch};
use crate::figure::escape::channel::Request;
use crate::figure::escape::formula::{Program, Start};
use crate::figure::escape::schedule::{Batch, Tangents};
use std::fmt;
use std::sync::Arc;

/// One step of an escape-time formula, written once for `f64` and for every SIMD level.
///
/// [`Scene::from_kernel`](crate::Scene::from_kernel) draws it, and the [module](crate::kernel) has
/// an example.
pub trait Kernel: Send + Sync + 'static {
    /// The degree d, at least 2, if far from zero a step is like z → zᵈ, and an orbit that has
    /// passed both 2 and |c| never comes back. Orbits are then tested once in many steps, and
    /// smooth counts use the closed form. [`check`](crate::kernel::check) finds a false claim.
    const DEGREE: Option<u32> = None;

    /// The point that follows `z`.
    ///
    /// Mark it, and whatever it calls, `#[inline(always)]`: only inlined code gets the SIMD
    /// level's instructions. It also runs on orbits that have escaped, so it must accept any
    /// value, and depend on its arguments alone.
    fn step<T: Lane>(&self, z: Cx<T>, c: Cx<T>) -> Cx<T>;
}

/// A formula that a program supplies.
#[derive(Clone, Debug)]
pub enum Custom {
    Closure(Closure),
    Kernel(Arc<dyn Compiled>),
}

/// A [`Kernel`] whose type is forgotten, with the loops that were compiled for it.
pub trait Compiled: Send + Sync {
    fn degree(&self) -> Option<u32>;
    fn step_scalar(&self, z: Cx, c: Cx) -> Cx;
    /// `only_grows` says that the bailout is large enough for [`Kernel::DEGREE`]'s promise.
    fn sample(&self, level: Level, start: &Program, only_grows: bool, batch: Batch);
}

impl fmt::Debug for dyn Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kernel")
    }
}

impl<K: Kernel> Compiled for K {
    fn degree(&self) -> Option<u32> {
        K::DEGREE
    }

    fn step_scalar(&self, z: Cx, c: Cx) -> Cx {
        self.step(z, c)
    }

    fn sample(&self, level: Level, start: &Program, only_grows: bool, batch: Batch) {
        dispatch!(level, simd => sample(simd, self, start, only_grows, batch));
    }
}

fn sample<S: Simd, K: Kernel>(
    simd: S,
    kernel: &K,
    start: &Program,
    only_grows: bool,
    mut batch: Batch,
) {
    if const { K::DEGREE.is_none() } || !only_grows {
        batch.count(simd, Blocks::<S, K, 4, false>::new(simd, kernel, start));
    } else if const { Lanes::<S>::HAS_32_REGISTERS } {
        batch.count(simd, Blocks::<S, K, 6, true>::new(simd, kernel, start));
    } else {
        batch.count(simd, Blocks::<S, K, 5, true>::new(simd, kernel, start));
    }
    if batch.setup.request != Request::COUNTS {
        let mut tangents = Tangents::<_, 3, 2>(Blocks::<S, K, 3, false>::new(simd, kernel, start));
        batch.observe(simd, &mut Blocks::<S, K, 6, false>::new(simd, kernel, start), &mut tangents);
    }
}

/// A [`Kernel`] on blocks of `N` vectors.
struct Blocks<'a, S: Simd, K, const N: usize, const ONLY_GROWS: bool> {
    kernel: &'a K,
    start: Start<'a, S, N>,
}

impl<'a, S: Simd, K, const N: usize, const ONLY_GROWS: bool> Blocks<'a, S, K, N, ONLY_GROWS> {
    fn new(simd: S, kernel: &'a K, start: &'a Program) -> Self {
        Self { kernel, start: Start::new(simd, start) }
    }
}

impl<S: Simd, K: Kernel, const N: usize, const ONLY_GROWS: bool> BlockKernel<S, N>
    for Blocks<'_, S, K, N, ONLY_GROWS>
{
    const ENDING: Ending = if ONLY_GROWS { Ending::EscapeForGood } else { Ending::Escape };
    const IS_SHORT: bool = ONLY_GROWS;

    #[inline(always)]
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        for i in 0..N {
            z[i] = self.kernel.step(z[i], c[i]);
        }
    }

    #[inline(always)]
    fn start(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        self.start.apply(z, c);
    }
}
