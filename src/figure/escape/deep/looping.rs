//! Takes a block of pixels round a [`Loop`], until enough have left it to be worth repacking.

use super::pass::Pass;
use super::period::Loop;
use super::pixels::{
    ANY_TASK, Block, VECTORS, evaluate, get, get_complex, set, set_complex, vector_of,
};
use super::replay::Checkpoint;
use crate::base::brent::Brent;
use crate::base::number::Scaled;
use crate::base::simd::{Lanes, Mask, Simd, lanes_in, to_index, vectorized};
use crate::figure::escape::kernel::Z;

/// Turns between looks for orbits that have come back to where they were.
const STRIDE: u64 = 16;
/// Turns between checkpoints, and between looks at the cancellation.
const ROUND: u64 = 64;

/// A block's pixels as they go round. Those that have left go on too, and mean nothing.
struct Orbits<S: Simd> {
    z: [Z<S>; VECTORS],
    tangents: [[Z<S>; VECTORS]; 2],
    /// What is added to z^p, and to each tangent.
    addends: [Z<S>; VECTORS],
    axes: [Z<S>; 2],
    least_norms: [Lanes<S>; VECTORS],
    trails: [Lanes<S>; VECTORS],
    /// The turns that each may take.
    allowed: [Lanes<S>; VECTORS],
    has_left: [Mask<S>; VECTORS],
    turns: u64,
}

impl<S: Simd, const TASK: usize> Pass<'_, S, TASK> {
    #[inline(never)]
    pub fn go_round(&mut self, block: &mut Block<S>, all: u64, period: &Loop, route: usize) {
        let simd = self.simd;
        vectorized!(simd => {
            let mut orbits = self.enter(block, all, period);
            let (mut live, mut inside, mut brent) = (all, 0, Brent::<_>::new(orbits.z));
            let mut alarm = orbits.soonest_limit();
            let enough_left = live.count_ones() * 5 / 8;
            while live.count_ones() > enough_left || live != 0 && orbits.turns < STRIDE {
                let end = ((orbits.turns / STRIDE + 1) * STRIDE).min(alarm);
                if const { TASK != ANY_TASK } && period.is_direct() {
                    self.turn::<true>(&mut orbits, block, period, end);
                } else {
                    self.turn::<false>(&mut orbits, block, period, end);
                }
                let turns = orbits.turns;
                if turns == alarm {
                    for (has_left, allowed) in orbits.has_left.iter_mut().zip(orbits.allowed) {
                        *has_left = *has_left | allowed.le(self.splat(turns as f64));
                    }
                    alarm = orbits.soonest_limit();
                }
                if turns.is_multiple_of(STRIDE) {
                    inside |= orbits.catch_cycles(&brent.anchor);
                    brent.renew(turns, orbits.z);
                }
                let left = live & Mask::bits_of(&orbits.has_left);
                self.record(&orbits, block, period, left);
                live &= !left;
                if turns.is_multiple_of(ROUND) {
                    if self.batch.worker.is_cancelled() {
                        return;
                    }
                    self.leave_checkpoints(&orbits, block, period, live, route);
                }
            }
            self.record(&orbits, block, period, live);
            for lane in lanes_in(live) {
                let task = self.task();
                self.pool.put(route, &block[vector_of::<S>(lane)], lane, task);
            }
            if inside != 0 {
                self.finish(block, inside, 0);
            }
            self.rebase(block, all & !live & !inside);
        });
    }

    #[inline(always)]
    fn enter(&self, block: &mut Block<S>, all: u64, period: &Loop) -> Orbits<S> {
        let (task, like) = (self.task(), block[0].z.mantissa);
        let mut orbits = Orbits {
            z: [like; VECTORS],
            tangents: [[like; VECTORS]; 2],
            addends: [like; VECTORS],
            axes: [like; 2],
            least_norms: [self.splat(f64::MAX); VECTORS],
            trails: [like.re; VECTORS],
            allowed: [like.re; VECTORS],
            has_left: [Mask::splat(self.simd, false); VECTORS],
            turns: 0,
        };
        let raised_unit = self.splat(period.unit * f64::from(task.power.exponent));
        let steps = period.steps();
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.rescale(self.splat(period.unit), task);
            (orbits.z[i], orbits.trails[i]) = (pixels.z.mantissa, pixels.trail);
            [orbits.tangents[0][i], orbits.tangents[1][i]] = pixels.tangents;
            if task.closest {
                pixels.observe_skip(&period.skip);
            }
            let shift;
            (shift, orbits.axes) = pixels.shift_in_units(&period.skip.shift, raised_unit);
            orbits.addends[i] =
                if period.is_direct() { shift + like.constant(period.z) } else { shift };

            let left = pixels.limit - pixels.count;
            orbits.allowed[i] = match task.trail {
                _ if period.is_direct() => left,
                // The steps that a trail observes can't be skipped.
                Some(trail) => {
                    ((left - f64::from(trail.0.memory())) / steps).floor().max(self.splat(1.0))
                }
                None => -(-left / steps).floor(),
            };
            let first = i * Lanes::<S>::LEN;
            orbits.has_left[i] =
                self.splat(all.count_ones().into()).le(Lanes::counting_from(self.simd, first));
        }
        orbits
    }

    /// Takes turns until a pixel leaves the loop's range, or `end` have been taken.
    #[inline(always)]
    fn turn<const DIRECT: bool>(
        &self,
        orbits: &mut Orbits<S>,
        block: &Block<S>,
        period: &Loop,
        end: u64,
    ) {
        let (task, like) = (self.task(), orbits.z[0]);
        let (power, mut z, mut tangents) = (task.power, orbits.z, orbits.tangents);
        let (low, high) = (self.splat(period.norms[0]), self.splat(period.norms[1]));
        let (mut turns, mut stays) = (orbits.turns, orbits.has_left);
        loop {
            if let Some(trail) = task.trail
                && period.is_direct()
            {
                for (i, value) in orbits.trails.iter_mut().enumerate() {
                    *value = block[i].trail_after(*value, z[i], turns as i64 as f64, trail);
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
                    &period.skip,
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
            turns += 1;
            if turns == end || !Mask::all_of(&stays) {
                break;
            }
        }
        (orbits.z, orbits.turns) = (z, turns);
        orbits.tangents[..task.tangents].copy_from_slice(&tangents[..task.tangents]);
        for (has_left, stays) in orbits.has_left.iter_mut().zip(stays) {
            *has_left = *has_left | !stays;
        }
    }

    /// Brings some lanes of the block up to date.
    #[inline(always)]
    fn record(&self, orbits: &Orbits<S>, block: &mut Block<S>, period: &Loop, lanes: u64) {
        let (task, steps) = (self.task(), orbits.turns as i64 as f64 * period.steps());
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
            if task.trail.is_some() {
                set(&mut pixels.trail, lane, get(&orbits.trails[i], lane));
            }
        }
    }

    #[inline(always)]
    fn leave_checkpoints(
        &mut self,
        orbits: &Orbits<S>,
        block: &Block<S>,
        period: &Loop,
        lanes: u64,
        route: usize,
    ) {
        let is_first_pass = self.task().trail.is_none();
        let Some(replay) = self.batch.replay.as_mut().filter(|_| is_first_pass) else { return };
        for lane in lanes_in(lanes) {
            let i = vector_of::<S>(lane);
            let z = Scaled { mantissa: get_complex(&orbits.z[i], lane), exponent: period.unit };
            let count = get(&block[i].count, lane) + orbits.turns as i64 as f64 * period.steps();
            replay.pass(to_index(get(&block[i].index, lane)), Checkpoint { z, count, route });
        }
    }
}

impl<S: Simd> Orbits<S> {
    #[inline(always)]
    fn soonest_limit(&self) -> u64 {
        let mut soonest = self.allowed[0].constant(f64::MAX);
        for (has_left, allowed) in self.has_left.iter().zip(self.allowed) {
            soonest = has_left.select(soonest, allowed.min(soonest));
        }
        soonest.least() as u64
    }

    /// Lets go the pixels that are back at their anchors, bit for bit, and so will never escape.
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
