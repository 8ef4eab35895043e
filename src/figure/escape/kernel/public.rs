//! The trait that a kernel outside the crate implements.

use crate::base::number::{Cx, Lane};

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
