//! The state of one pass over some points, and how it rebases its pixels and stores their results.

use super::Perturbation;
use super::pixels::{
    ANY_TASK, PixelBlock, PixelTask, Pixels, VECTORS, get, get_complex, lanes_of, vector_of,
};
use super::pool::BlockPool;
use super::replay::{ReplayLog, Snapshot};
use crate::base::brent::BrentAnchor;
use crate::base::context::Worker;
use crate::base::number::{Cx, Scaled};
use crate::base::simd::{Lanes, Simd, lanes_in, to_index, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Samples;

/// log₂ x is never more than this above the straight line between powers of two.
const LOG2_BULGE: f64 = 0.0861;
/// Cycle detection starts after this many rebasings, which few escaping orbits reach.
const SUSPECT_REBASINGS: f64 = 32.0;

/// The inputs and outputs of a pass. The first pass writes `replay`, and an observer's reads it.
pub struct PassData<'a> {
    pub deep: &'a Perturbation,
    pub points: Points<'a>,
    pub samples: &'a mut Samples,
    pub replay: Option<&'a mut ReplayLog>,
    pub worker: &'a Worker,
}

pub struct PixelPass<'a, S: Simd, const TASK: usize> {
    pub simd: S,
    pub data: PassData<'a>,
    pub pool: BlockPool<S>,
    pub task: PixelTask,
    /// The number of pixels that have been started.
    pub started: usize,
    /// An earlier z for each sample, with rebasings as the steps of Brent's method. An orbit that
    /// comes back to its anchor, bit for bit, will never escape.
    pub anchors: Vec<BrentAnchor<Scaled>>,
}

impl<S: Simd, const TASK: usize> PixelPass<'_, S, TASK> {
    #[inline(always)]
    pub fn task(&self) -> PixelTask {
        if const { TASK == ANY_TASK } { self.task } else { const { PixelTask::squares(TASK) } }
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    /// Records that a block took some steps, of which a series or a period's map is one.
    #[inline(always)]
    pub fn count_steps(&mut self, steps: u64, live: u64) {
        let effort = &mut self.data.samples.effort;
        effort.lanes = BlockPool::<S>::LANES;
        effort.steps += steps;
        effort.live_lane_steps += steps * u64::from(live.count_ones());
    }

    /// Finishes the `leaving` pixels that have ended, and queues the others by the size of z^p.
    #[inline(never)]
    pub fn rebase(&mut self, block: &mut PixelBlock<S>, leaving: u64) {
        let simd = self.simd;
        vectorized!(simd, {
            let (task, deep) = (self.task(), self.data.deep);
            let table = &deep.critical.table;
            let (mut escaped, mut ended, mut suspects) = (0, 0, 0);
            let mut sizes = [self.splat(0.0); VECTORS];
            for (i, pixels) in block.iter_mut().enumerate() {
                let Scaled { mantissa, exponent } = pixels.z;
                let norm = mantissa.norm_sqr();
                // An overflow can leave NaN, which has escaped too.
                let is_out =
                    !(norm * (exponent * 2.0).power_of_two()).le(self.splat(deep.escape_norm));
                escaped |= lanes_of(i, is_out & pixels.count.le(pixels.limit));
                ended |= lanes_of(i, is_out | pixels.limit.le(pixels.count));
                pixels.rebasings = pixels.rebasings + 1.0;
                suspects |= lanes_of(i, self.splat(SUSPECT_REBASINGS).le(pixels.rebasings));
                let (fraction, whole) = (norm + f64::MIN_POSITIVE).split_exponent();
                let log2_norm = exponent * 2.0 + whole + (fraction - (1.0 - LOG2_BULGE));
                sizes[i] = table.size_class(log2_norm * (0.5 * f64::from(task.power.exponent)));
            }
            if task.observer.is_none() {
                for lane in lanes_in(leaving & suspects & !ended) {
                    ended |= u64::from(self.repeats(&block[vector_of::<S>(lane)], lane)) << lane;
                }
            }
            if leaving & ended != 0 {
                self.finish(block, leaving & ended, escaped);
            }
            for lane in lanes_in(leaving & !ended) {
                let pixels = &block[vector_of::<S>(lane)];
                let choice = table.choices[to_index(get(&sizes[vector_of::<S>(lane)], lane))];
                let mut row = choice.best as usize;
                if let Some(observer) = task.observer {
                    let unobserved = get(&pixels.limit, lane)
                        - get(&pixels.count, lane)
                        - f64::from(observer.0.memory());
                    if table.list[row].skips_past(unobserved) {
                        row = choice.prefix as usize;
                    }
                } else if let Some(replay) = &mut self.data.replay {
                    let (z, count) = (pixels.z_of(lane), get(&pixels.count, lane));
                    replay.pass(to_index(get(&pixels.index, lane)), Snapshot { z, count, row });
                }
                self.pool.put(row, pixels, lane, task);
            }
        });
    }

    #[inline(always)]
    fn repeats(&mut self, pixels: &Pixels<S>, lane: usize) -> bool {
        if self.anchors.is_empty() {
            let unset = BrentAnchor::new(Scaled { exponent: f64::NAN, ..Scaled::ZERO });
            self.anchors = vec![unset; self.data.points.len()];
        }
        let (z, brent) = (pixels.z_of(lane), &mut self.anchors[to_index(get(&pixels.index, lane))]);
        let repeats = z == brent.anchor;
        brent.renew(to_index(get(&pixels.rebasings, lane)) as u64, z);
        repeats
    }

    /// Stores the results of the `ended` pixels. Those that are not in `escaped` are inside.
    #[inline(never)]
    pub fn finish(&mut self, block: &PixelBlock<S>, ended: u64, escaped: u64) {
        let simd = self.simd;
        vectorized!(simd, {
            for (i, pixels) in block.iter().enumerate() {
                let (task, first) = (self.task(), i * Lanes::<S>::LEN);
                let PassData { deep, samples, replay, .. } = &mut self.data;
                let unit = pixels.z.exponent.power_of_two();
                let (z, [right, down]) = (pixels.z.mantissa.scale(unit), pixels.tangents);
                let down = if task.tangents == 1 {
                    right * right.constant(deep.down_over_right)
                } else {
                    down
                };
                let (norm, gradient) =
                    (z.norm_sqr(), Cx::new(z.dot(right), z.dot(down)).scale(unit));
                for lane in lanes_in(ended >> first & ((1 << Lanes::<S>::LEN) - 1)) {
                    let index = to_index(get(&pixels.index, lane));
                    if let Some((_, [_, previous])) = task.observer {
                        samples[previous].set(index, get(&pixels.observed, lane));
                        continue;
                    }
                    let (count, has_escaped) =
                        (get(&pixels.count, lane), escaped >> (first + lane) & 1 == 1);
                    samples[Channel::Count]
                        .set(index, if has_escaped { count } else { f64::INFINITY });
                    samples[Channel::Norm].set(index, get(&norm, lane));
                    if task.tangents > 0 {
                        samples[Channel::GradientX].set(index, get(&gradient.re, lane));
                        samples[Channel::GradientY].set(index, get(&gradient.im, lane));
                    }
                    if deep.request.has(Channel::LastRe) {
                        samples[Channel::LastRe].set(index, get(&z.re, lane));
                        samples[Channel::LastIm].set(index, get(&z.im, lane));
                    }
                    if task.closest {
                        samples[Channel::Closest].set(index, get(&pixels.closest, lane));
                    }
                    if let Some(replay) = replay
                        && has_escaped
                    {
                        replay.escape(index, count, get_complex(&z, lane));
                    }
                }
            }
        });
    }
}
