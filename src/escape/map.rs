//! What the escape-time loop asks of a formula.

use super::samples::Z;
use super::trace::Tangents;
use crate::simd::{Lanes, Mask, Simd};

/// Steps between the loop's looks at its orbits.
pub const STRIDE: u32 = 8;

/// One iteration of a formula on `N` vectors.
pub trait Map<S: Simd, const N: usize> {
    /// Whether an orbit that has passed the bailout can come back inside.
    const RETURNS: bool = true;
    /// Whether orbits end by standing still, as in Newton's method, instead of by escaping.
    const CONVERGES: bool = false;
    /// Whether a step ends within |z|² + |c| of zero.
    const SQUARES: bool = false;

    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]);

    /// Takes [`STRIDE`] steps, and clears the lanes whose norm passes `limit` in any of them.
    #[inline(always)]
    fn stride(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        live: &mut [Mask<S>; N],
        limit: Lanes<S>,
    ) {
        for _ in 0..STRIDE {
            self.step(z, c);
            for (live, z) in live.iter_mut().zip(&*z) {
                *live = *live & z.norm().le(limit);
            }
        }
    }

    /// Carries tangents through a step in which c moves by `shifts`. A finite difference serves
    /// any formula, and its seven digits are plenty for a distance estimate.
    #[inline(always)]
    fn carry(
        &mut self,
        z: &[Z<S>; N],
        c: &[Z<S>; N],
        tangents: &mut [Tangents<Lanes<S>>; N],
        shifts: Tangents<Lanes<S>>,
    ) {
        let mut unmoved = *z;
        self.step(&mut unmoved, c);
        for (axis, shift) in shifts.into_iter().enumerate() {
            let (mut moved, mut moved_c, mut scales) = (*z, *c, [shift.re; N]);
            for i in 0..N {
                let size = tangents[i][axis].taxicab() + shift.taxicab() + f64::MIN_POSITIVE;
                scales[i] = (z[i].taxicab() + 0.01) * 1e-7 / size;
                moved[i] = z[i] + tangents[i][axis].scale(scales[i]);
                moved_c[i] = c[i] + shift.scale(scales[i]);
            }
            self.step(&mut moved, &moved_c);
            for i in 0..N {
                tangents[i][axis] =
                    (moved[i] - unmoved[i]).scale(shift.re.constant(1.0) / scales[i]);
            }
        }
    }

    /// Changes z₀, which is zero, to suit the parameters `c`.
    #[inline(always)]
    fn start(&mut self, _z: &mut [Z<S>; N], _c: &[Z<S>; N]) {}
}

/// Takes a step, and counts it for the orbits whose norm was within the limit. The others keep
/// the norm that they escaped with, which serves as their mask and spares the mask registers.
#[inline(always)]
pub fn step_counting<S: Simd, const N: usize>(
    map: &mut impl Map<S, N>,
    z: &mut [Z<S>; N],
    c: &[Z<S>; N],
    limit: Lanes<S>,
    norms: &mut [Lanes<S>; N],
    counts: &mut [Lanes<S>; N],
) {
    map.step(z, c);
    for i in 0..N {
        let live = norms[i].le(limit);
        norms[i] = live.select(z[i].norm(), norms[i]);
        counts[i] = live.select(counts[i] + 1.0, counts[i]);
    }
}
