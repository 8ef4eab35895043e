//! Proves that a patch of zᵖ + c is inside the set, long before its orbits repeat exactly.
//!
//! An orbit that is drawn to a cycle has a small disc around it which some steps map into itself,
//! so nothing in that disc can escape.

use super::stepper::{load_block, load_complex};
use crate::base::simd::{Lanes, Mask, Simd, vectorized};
use crate::compiler::machine::Column;
use crate::figure::escape::kernel::{BlockKernel, Power, Z};

/// The disc's radius, as a multiple of the distance between z and its earlier value. The disc must
/// contain the cycle's point, which is several such distances away if the cycle attracts weakly.
const REACH: f64 = 6.0;
/// Far more than the rounding of a step can move a point that is within 2 of zero.
const ROUNDING: f64 = 1e-12;

/// Tries the proof if every orbit is within `near` of where it was `lag` steps earlier.
#[inline(always)]
pub fn is_trapped<S: Simd, const N: usize>(
    simd: S,
    power: Power,
    [z, c, earlier]: [&[Column]; 3],
    lag: u32,
    near: &mut f64,
) -> bool {
    let (mut gaps, mut widest) = ([Lanes::splat(simd, 0.0); N], Lanes::splat(simd, 0.0));
    for (i, gap) in gaps.iter_mut().enumerate() {
        *gap = (load_complex(simd, z, i) - load_complex(simd, earlier, i)).taxicab();
        if !gap.le(gap.constant(*near)).all() {
            return false;
        }
        widest = widest.max(*gap);
    }
    // A failure costs several times `lag` steps, so the next try must be likelier.
    *near = (widest.greatest() / 32.0 - ROUNDING).max(0.0);
    maps_into_itself(simd, power, &load_block(simd, z), &load_block(simd, c), &gaps, lag)
}

/// Whether, within `steps` steps, a disc around each point is mapped into itself. The disc is
/// followed in ball arithmetic: a step moves no point of it further from the centre's image than
/// the radius times the largest derivative on it. A fold brings no two points further apart.
#[inline(never)]
fn maps_into_itself<S: Simd, const N: usize>(
    simd: S,
    mut power: Power,
    centers: &[Z<S>; N],
    c: &[Z<S>; N],
    gaps: &[Lanes<S>; N],
    steps: u32,
) -> bool {
    vectorized!(simd, {
        let (mut z, mut first_radii, two) = (*centers, *gaps, Lanes::splat(simd, 2.0));
        let mut open = [Mask::splat(simd, true); N];
        for i in 0..N {
            first_radii[i] = gaps[i] * REACH + 1e4 * ROUNDING;
            if !c[i].norm_sqr().le(two * two).all() {
                return false;
            }
        }
        let mut radii = first_radii;
        for _ in 0..steps {
            let mut stray = Mask::splat(simd, false);
            for i in 0..N {
                let reach = z[i].norm_sqr().sqrt() + radii[i];
                stray = stray | open[i] & !reach.lt(two);
                let mut derivative = reach * f64::from(power.exponent);
                for _ in 2..power.exponent {
                    derivative = derivative * reach;
                }
                radii[i] = derivative.mul_add(radii[i], two.constant(ROUNDING));
            }
            power.step(&mut z, c);
            for i in 0..N {
                open[i] = open[i] & !((z[i] - centers[i]).taxicab() + radii[i]).lt(first_radii[i]);
            }
            if stray.any() || !Mask::any_of(&open) {
                return !stray.any();
            }
        }
        false
    })
}
