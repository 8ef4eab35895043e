//! A quicker first pass over fresh pixels, for the squaring maps.
//!
//! Close pixels mostly escape together, so for most of their steps nothing happens to any of
//! them. While every orbit of a patch is small, one cheap test serves them all, and nothing need
//! be remembered. The last few steps are tested one by one, and only the orbits that outlast
//! those go on to the general loop.

use super::block::{BATCH, Orbits};
use super::map::{Map, step_counting};
use super::power::in_main_bulbs;
use super::samples::{Blocks, Samples, Z};
use super::setting::Setting;
use crate::simd::{Lanes, Simd, vectorized};

/// While no part of z or c reaches 2, the next two steps stay within [`LEAST_BAILOUT`]. So only
/// the last of this many can escape.
const UNTESTED: u32 = 3;
pub const LEAST_BAILOUT: f64 = 121.0;
/// Enough steps for a patch that is no longer small to escape together.
const TESTED: u32 = 10;
/// Older orbits are likely to be inside the set, and the general loop watches for that.
const LONGEST: u32 = 512;

/// Iterates fresh points until they run out or the backlog holds a batch.
#[inline(never)]
pub fn coast<S: Simd, M: Map<S, N>, const N: usize>(
    simd: S,
    map: &mut M,
    setting: &Setting,
    fresh: &mut Blocks,
    backlog: &mut Orbits,
    samples: &mut Samples,
) {
    vectorized!(simd => while !fresh.is_done() && backlog.len < BATCH {
        coast_patch(simd, map, setting, fresh, backlog, samples);
    });
}

#[inline(always)]
fn coast_patch<S: Simd, M: Map<S, N>, const N: usize>(
    simd: S,
    map: &mut M,
    setting: &Setting,
    fresh: &mut Blocks,
    backlog: &mut Orbits,
    samples: &mut Samples,
) {
    let (mut z, c) = setting.seeds(simd, fresh.next(simd));
    let (limit, inside) = (Lanes::splat(simd, setting.limit), Lanes::splat(simd, f64::INFINITY));
    if setting.skip_bulbs && all_in_bulbs(&c) {
        for &start in &fresh.starts[..N] {
            samples.store(start, &[inside, limit]);
        }
        return;
    }

    let (mut steps, longest) = (0, setting.max_iter.min(LONGEST));
    if all_small(&c) {
        while steps < longest && all_small(&z) {
            for _ in 0..UNTESTED {
                map.step(&mut z, &c);
            }
            steps += UNTESTED;
        }
    }
    let (mut norms, mut counts) = ([limit; N], [limit.constant(steps.into()); N]);
    for (norm, z) in norms.iter_mut().zip(z) {
        *norm = z.norm();
    }
    let last_step = steps + TESTED;
    while steps < last_step && any_within(&norms, limit) {
        step_counting(map, &mut z, &c, limit, &mut norms, &mut counts);
        steps += 1;
    }

    let max_iter = limit.constant(setting.max_iter.into());
    for i in 0..N {
        let escaped = !norms[i].le(limit) & counts[i].le(max_iter);
        samples.store(fresh.starts[i], &[escaped.select(counts[i], inside), norms[i]]);
    }
    if steps == last_step && steps < setting.max_iter {
        for i in 0..N {
            let (index, used) = fresh.indices(simd, i);
            let mut live = used & norms[i].le(limit);
            if setting.skip_bulbs {
                live = live & !in_main_bulbs(c[i]);
            }
            backlog.push(live, &[index, counts[i], z[i].re, z[i].im, c[i].re, c[i].im]);
        }
    }
}

#[inline(always)]
fn all_in_bulbs<S: Simd, const N: usize>(c: &[Z<S>; N]) -> bool {
    for &c in c {
        if !in_main_bulbs(c).all() {
            return false;
        }
    }
    true
}

/// Whether every part of every number is under 2 in size.
#[inline(always)]
fn all_small<S: Simd, const N: usize>(numbers: &[Z<S>; N]) -> bool {
    let mut bits = numbers[0].re;
    for number in numbers {
        bits = bits.or_bits(number.re).or_bits(number.im);
    }
    bits.abs().lt(bits.constant(2.0)).all()
}

#[inline(always)]
fn any_within<S: Simd, const N: usize>(norms: &[Lanes<S>; N], limit: Lanes<S>) -> bool {
    let mut within = norms[0].le(limit);
    for norm in norms {
        within = within | norm.le(limit);
    }
    within.any()
}
