//! Iterates a [`PeriodMap`] on a block, until enough pixels have left to be worth repacking.

use super::pass::PixelPass;
use super::period::PeriodMap;
use super::pixels::{
    ANY_TASK, PixelBlock, VECTORS, evaluate, get, get_complex, set, set_complex, vector_of,
};
use super::replay::Snapshot;
use crate::base::brent::BrentAnchor;
use crate::base::number::Scaled;
use crate::base::simd::{Lanes, Mask, Simd, lanes_in, to_index, vectorized};
use crate::figure::escape::kernel::Z;

/// The number of periods between checks for orbits that have come back to where they were.
const STRIDE: u64 = 16;
/// The number of periods between snapshots, and between checks for cancellation.
const SNAPSHOT_STRIDE: u64 = 64;

/// A block's orbits under the map. Lanes that have left are still iterated, and are ignored.
struct MapOrbits<S: Simd> {
    z: [Z<S>; VECTORS],
    tangents: [[Z<S>; VECTORS]; 2],
    /// What is added to z^p, and to each tangent.
    addends: [Z<S>; VECTORS],
    axes: [Z<S>; 2],
    least_norms: [Lanes<S>; VECTORS],
    observed: [Lanes<S>; VECTORS],
    /// The number of periods that each pixel may take before its iteration limit.
    allowed: [Lanes<S>; VECTORS],
    has_left: [Mask<S>; VECTORS],
    periods: u64,
}

impl<S: Simd, const TASK: usize> PixelPass<'_, S, TASK> {
    #[inline(never)]
    pub fn iterate_map(
        &mut self,
        block: &mut PixelBlock<S>,
        all: u64,
        period: &PeriodMap,
        row: usize,
    ) {
        let simd = self.simd;
        vectorized!(simd, {
            let mut orbits = self.enter(block, all, period);
            let (mut live, mut inside, mut brent) = (all, 0, BrentAnchor::<_>::new(orbits.z));
            let mut next_limit = orbits.soonest_limit();
            let enough_left = live.count_ones() * 5 / 8;
            while live.count_ones() > enough_left || live != 0 && orbits.periods < STRIDE {
                let before = orbits.periods;
                let end = ((orbits.periods / STRIDE + 1) * STRIDE).min(next_limit);
                if const { TASK != ANY_TASK } && period.is_direct() {
                    self.apply_map::<true>(&mut orbits, block, period, end);
                } else {
                    self.apply_map::<false>(&mut orbits, block, period, end);
                }
                let periods = orbits.periods;
                self.count_steps(periods - before, live);
                if periods == next_limit {
                    for (has_left, allowed) in orbits.has_left.iter_mut().zip(orbits.allowed) {
                        *has_left = *has_left | allowed.le(self.splat(periods as f64));
                    }
                    next_limit = orbits.soonest_limit();
                }
                if periods.is_multiple_of(STRIDE) {
                    inside |= orbits.catch_cycles(&brent.anchor);
                    brent.renew(periods, orbits.z);
                }
                let left = live & Mask::bits_of(&orbits.has_left);
                self.record(&orbits, block, period, left);
                live &= !left;
                if periods.is_multiple_of(SNAPSHOT_STRIDE) {
                    if self.data.worker.is_cancelled() {
                        return;
                    }
                    self.save_snapshots(&orbits, block, period, live, row);
                }
            }
            self.record(&orbits, block, period, live);
            for lane in lanes_in(live) {
                let task = self.task();
                self.pool.put(row, &block[vector_of::<S>(lane)], lane, task);
            }
            if inside != 0 {
                self.finish(block, inside, 0);
            }
            self.rebase(block, all & !live & !inside);
        });
    }

    #[inline(always)]
    fn enter(&self, block: &mut PixelBlock<S>, all: u64, period: &PeriodMap) -> MapOrbits<S> {
        let (task, like) = (self.task(), block[0].z.mantissa);
        let mut orbits = MapOrbits {
            z: [like; VECTORS],
            tangents: [[like; VECTORS]; 2],
            addends: [like; VECTORS],
            axes: [like; 2],
            least_norms: [self.splat(f64::MAX); VECTORS],
            observed: [like.re; VECTORS],
            allowed: [like.re; VECTORS],
            has_left: [Mask::splat(self.simd, false); VECTORS],
            periods: 0,
        };
        let raised_unit = self.splat(period.unit * f64::from(task.power.exponent));
        let steps = period.steps();
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.rescale(self.splat(period.unit), task);
            (orbits.z[i], orbits.observed[i]) = (pixels.z.mantissa, pixels.observed);
            [orbits.tangents[0][i], orbits.tangents[1][i]] = pixels.tangents;
            if task.closest {
                pixels.observe_series(&period.series);
            }
            let dc;
            (dc, orbits.axes) = pixels.dc_in_units(&period.series.dc, raised_unit);
            orbits.addends[i] = if period.is_direct() { dc + like.constant(period.z) } else { dc };

            let left = pixels.limit - pixels.count;
            orbits.allowed[i] = match task.observer {
                _ if period.is_direct() => left,
                // The steps that a colouring observes must be taken one by one.
                Some(observer) => {
                    ((left - f64::from(observer.0.memory())) / steps).floor().max(self.splat(1.0))
                }
                None => -(-left / steps).floor(),
            };
            let first = i * Lanes::<S>::LEN;
            orbits.has_left[i] =
                self.splat(all.count_ones().into()).le(Lanes::counting_from(self.simd, first));
        }
        orbits
    }

    /// Applies the map until a pixel leaves its range, or until the count of periods is `end`.
    #[inline(always)]
    fn apply_map<const DIRECT: bool>(
        &self,
        orbits: &mut MapOrbits<S>,
        block: &PixelBlock<S>,
        period: &PeriodMap,
        end: u64,
    ) {
        let (task, like) = (self.task(), orbits.z[0]);
        let (power, mut z, mut tangents) = (task.power, orbits.z, orbits.tangents);
        let (low, high) = (self.splat(period.norms[0]), self.splat(period.norms[1]));
        let (mut periods, mut stays) = (orbits.periods, orbits.has_left);
        loop {
            if let Some(observer) = task.observer
                && period.is_direct()
            {
                for (i, value) in orbits.observed.iter_mut().enumerate() {
                    *value = block[i].observed_after(*value, z[i], periods as i64 as f64, observer);
                }
            }
            for (tangents, axis) in tangents[..task.tangents].iter_mut().zip(orbits.axes) {
                for (tangent, z) in tangents.iter_mut().zip(z) {
                    [*tangent] = power.carry(z, [*tangent], [axis]);
                }
            }
            for (z, &addend) in z.iter_mut().zip(&orbits.addends) {
                let folded = power.folded(*z);
                *z = match power.exponent {
                    2 => folded.square_add(addend),
                    exponent => folded.powi(exponent - 1).mul_add(folded, addend),
                };
            }
            if !DIRECT && !period.is_direct() {
                let (linear, per_radius) =
                    (like.constant(period.linear), self.splat(period.per_radius));
                evaluate(
                    &period.series,
                    linear,
                    [per_radius; VECTORS],
                    &mut z,
                    &mut tangents[..task.tangents],
                );
                for z in &mut z {
                    *z = *z + like.constant(period.z);
                }
            }
            for i in 0..VECTORS {
                let norm = z[i].norm_sqr();
                stays[i] = (low.le(norm) & norm.le(high)) | orbits.has_left[i];
                if task.closest {
                    orbits.least_norms[i] = norm.min_of_numbers(orbits.least_norms[i]);
                }
            }
            periods += 1;
            if periods == end || !Mask::all_of(&stays) {
                break;
            }
        }
        (orbits.z, orbits.periods) = (z, periods);
        orbits.tangents[..task.tangents].copy_from_slice(&tangents[..task.tangents]);
        for (has_left, stays) in orbits.has_left.iter_mut().zip(stays) {
            *has_left = *has_left | !stays;
        }
    }

    /// Writes the current state of the chosen lanes back to the block.
    #[inline(always)]
    fn record(
        &self,
        orbits: &MapOrbits<S>,
        block: &mut PixelBlock<S>,
        period: &PeriodMap,
        lanes: u64,
    ) {
        let (task, steps) = (self.task(), orbits.periods as i64 as f64 * period.steps());
        for lane in lanes_in(lanes) {
            let i = vector_of::<S>(lane);
            let pixels = &mut block[i];
            set_complex(&mut pixels.z.mantissa, lane, get_complex(&orbits.z[i], lane));
            let count = steps + get(&pixels.count, lane);
            set(&mut pixels.count, lane, count);
            for t in 0..task.tangents {
                set_complex(
                    &mut pixels.tangents[t],
                    lane,
                    get_complex(&orbits.tangents[t][i], lane),
                );
            }
            if task.closest {
                let mut observed = *pixels;
                observed.observe_closest(orbits.least_norms[i], self.splat(period.unit));
                set(&mut pixels.closest, lane, get(&observed.closest, lane));
            }
            if task.observer.is_some() {
                set(&mut pixels.observed, lane, get(&orbits.observed[i], lane));
            }
        }
    }

    #[inline(always)]
    fn save_snapshots(
        &mut self,
        orbits: &MapOrbits<S>,
        block: &PixelBlock<S>,
        period: &PeriodMap,
        lanes: u64,
        row: usize,
    ) {
        let is_first_pass = self.task().observer.is_none();
        let Some(replay) = self.data.replay.as_mut().filter(|_| is_first_pass) else { return };
        for lane in lanes_in(lanes) {
            let i = vector_of::<S>(lane);
            let z = Scaled { mantissa: get_complex(&orbits.z[i], lane), exponent: period.unit };
            let count = get(&block[i].count, lane) + orbits.periods as i64 as f64 * period.steps();
            replay.pass(to_index(get(&block[i].index, lane)), Snapshot { z, count, row });
        }
    }
}

impl<S: Simd> MapOrbits<S> {
    #[inline(always)]
    fn soonest_limit(&self) -> u64 {
        let mut soonest = self.allowed[0].constant(f64::MAX);
        for (has_left, allowed) in self.has_left.iter().zip(self.allowed) {
            soonest = has_left.select(soonest, allowed.min(soonest));
        }
        soonest.least() as u64
    }

    /// Retires the pixels that are back at their anchors, bit for bit, and so will never escape.
    #[inline(always)]
    fn catch_cycles(&mut self, anchors: &[Z<S>; VECTORS]) -> u64 {
        let mut repeats = self.has_left;
        for i in 0..VECTORS {
            repeats[i] =
                self.z[i].re.eq(anchors[i].re) & self.z[i].im.eq(anchors[i].im) & !self.has_left[i];
            self.has_left[i] = self.has_left[i] | repeats[i];
        }
        Mask::bits_of(&repeats)
    }
}
