//! A step on a block of vectors, which is the form that the scheduler runs.

use super::power::Power;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd};

/// A vector of complex numbers.
pub type Z<S> = Cx<Lanes<S>>;

/// A formula on a block of `N` vectors. Their steps are independent, so the processor overlaps
/// them.
pub trait BlockKernel<S: Simd, const N: usize> {
    /// Whether an orbit only grows once it is past the bailout, so that one test serves any number
    /// of steps. Otherwise it may come back, and every step is tested.
    const ONLY_GROWS: bool;
    /// Whether a step is so short that the loop around it should be unrolled. This requires
    /// `ONLY_GROWS`.
    const IS_SHORT: bool = false;
    /// Whether a step costs so much that it is better to test after each than to take any twice.
    const IS_COSTLY: bool = false;

    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]);

    /// The map, if it is a built-in power, for which the scheduler can prove that orbits are
    /// trapped.
    #[inline(always)]
    fn as_power(&self) -> Option<Power> {
        None
    }

    /// Takes some steps, and clears the lanes whose orbits end in any of them.
    #[inline(always)]
    fn stride(
        &mut self,
        steps: u32,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        live: &mut [Mask<S>; N],
        limit: Lanes<S>,
    ) {
        let (tests, steps_between) = if Self::ONLY_GROWS { (1, steps) } else { (steps, 1) };
        for _ in 0..tests {
            advance(self, steps_between, z, c);
            for i in 0..N {
                live[i] = live[i] & z[i].norm_sqr().le(limit);
            }
        }
    }

    /// Takes a step that carries `T` tangents along: how z moves when c moves by each of `shifts`.
    /// A finite difference serves any formula, and its seven digits are plenty for a distance.
    #[inline(always)]
    fn step_with_tangents<const T: usize>(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        tangents: &mut [[Z<S>; N]; T],
        shifts: [Z<S>; T],
    ) {
        let before = *z;
        self.step(z, c);
        for (tangent, shift) in tangents.iter_mut().zip(shifts) {
            let (mut moved, mut moved_c, mut scales) = (before, *c, [shift.re; N]);
            for i in 0..N {
                let size = tangent[i].taxicab() + shift.taxicab() + f64::MIN_POSITIVE;
                scales[i] = (before[i].taxicab() + 0.01) * 1e-7 / size;
                moved[i] = before[i] + tangent[i].scale(scales[i]);
                moved_c[i] = c[i] + shift.scale(scales[i]);
            }
            self.step(&mut moved, &moved_c);
            for i in 0..N {
                tangent[i] = (moved[i] - z[i]).scale(shift.re.constant(1.0) / scales[i]);
            }
        }
    }
}

/// Takes some steps with no test.
#[inline(always)]
pub fn advance<S: Simd, const N: usize, K: BlockKernel<S, N> + ?Sized>(
    kernel: &mut K,
    mut steps: u32,
    z: &mut [Z<S>; N],
    c: &[Z<S>; N],
) {
    if const { K::IS_SHORT } {
        // Unrolled, the steps hand their results on with no copying between registers.
        for _ in 0..steps / 4 {
            kernel.step(z, c);
            kernel.step(z, c);
            kernel.step(z, c);
            kernel.step(z, c);
        }
        steps %= 4;
    }
    for _ in 0..steps {
        kernel.step(z, c);
    }
}
