//! The escape-time loop, written once for every formula and SIMD level.
//!
//! A block of `N` vectors iterates together, which hides the latency of each step. The block
//! looks at its orbits only once a stride, remembering the last state in which each was still
//! inside. When too many lanes have gone idle it stops, replays one stride with a test at every
//! step to find the exact counts, and passes its survivors to a backlog, from which full blocks
//! are formed again. No orbit's arithmetic depends on its neighbours, so none of this can change
//! a result.

use super::block::{BATCH, Block, Destination, Finished, State};
use super::coast::{LEAST_BAILOUT, coast};
use super::map::{Map, STRIDE, step_counting};
use super::samples::{Blocks, COLUMNS, Column, Points, Samples, Z};
use super::setting::Setting;
use crate::context::Worker;
use crate::number::Cx;
use crate::simd::{Lanes, Mask, Simd, vectorized};

/// A block stops once its idle lanes have wasted this many of its iterations, which is about
/// what stopping costs.
const REPACK_COST: usize = 24;
/// Steps between looks at how many lanes are idle, and at which orbits repeat.
const REVIEW: u32 = 32;
/// Younger orbits are not watched for cycles: most escape, and few have settled yet.
const CYCLE_AGE: u32 = 256;
/// A block stops this often, so that a cancelled render does.
const LONGEST_RUN: u32 = 1 << 16;
/// Results of the backlog's orbits are put in their places this many at a time, which spares
/// the blocks a loop whose length can't be predicted.
const SCATTERED: usize = 256;

/// Iterates every point. `TRACED` is `N` if the setting's tracing is on, and otherwise 0, which
/// leaves nothing of it in the compiled loop.
#[inline(never)]
pub fn sample<S: Simd, M: Map<S, N>, const N: usize, const TRACED: usize>(
    simd: S,
    map: M,
    setting: &Setting,
    points: Points,
    samples: &mut Samples,
    worker: &Worker,
) {
    let (lanes, columns) = (Block::<S, N, TRACED>::LANES, Kernel::<S, M, N, TRACED>::RESULTS);
    let mut kernel = Kernel::<S, M, N, TRACED> { simd, map, setting };
    let mut fresh = Blocks::new(points, N, Lanes::<S>::LEN);
    let mut backlog = Block::<S, N, TRACED>::backlog();
    let mut finished = Finished::new(SCATTERED + lanes, columns + 1);
    let (max_iter, kind) = (Lanes::splat(simd, setting.max_iter.into()), (columns, M::CONVERGES));
    samples.prepare(points.len(), columns);
    vectorized!(simd => while (!fresh.is_done() || backlog.len > 0) && !worker.is_cancelled() {
        if const { M::SQUARES && TRACED == 0 } && setting.limit >= LEAST_BAILOUT * LEAST_BAILOUT {
            coast(simd, &mut kernel.map, setting, &mut fresh, &mut backlog, samples);
        }
        while !fresh.is_done() && backlog.len < BATCH && !worker.is_cancelled() {
            let mut block = Block::empty(simd, setting);
            block.fill_from_points(simd, setting, &mut fresh);
            kernel.start(&mut block);
            let norms = kernel.process(&mut block, lanes);
            let places = Destination::Places(&fresh.starts, samples);
            block.retire(max_iter, &norms, kind, places, &mut backlog);
        }
        // Survivors are written over the orbits that have been read already.
        let waiting = std::mem::take(&mut backlog.len);
        for first in (0..waiting).step_by(lanes) {
            let mut block = Block::empty(simd, setting);
            block.fill_from_backlog(simd, &backlog, first, waiting);
            let norms = kernel.process(&mut block, lanes.min(waiting - first));
            block.retire(max_iter, &norms, kind, Destination::List(&mut finished), &mut backlog);
            if finished.len >= SCATTERED {
                samples.scatter_all(&mut finished, columns);
            }
        }
    });
    samples.scatter_all(&mut finished, columns);
}

struct Kernel<'a, S: Simd, M, const N: usize, const TRACED: usize> {
    simd: S,
    map: M,
    setting: &'a Setting,
}

impl<S: Simd, M: Map<S, N>, const N: usize, const TRACED: usize> Kernel<'_, S, M, N, TRACED> {
    /// An orbit that may come back is tested at every step, which the map can do by itself
    /// unless there is more to a step than its formula.
    const STRIDE: u32 = if M::RETURNS && (TRACED > 0 || M::CONVERGES) { 1 } else { STRIDE };
    const RESULTS: usize = match (TRACED, M::CONVERGES, M::RETURNS) {
        (1.., ..) => COLUMNS,
        (_, true, _) => Column::SlopeY as usize + 1,
        (.., true) => Column::NormBefore as usize + 1,
        _ => Column::Norm as usize + 1,
    };

    #[inline(always)]
    fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    /// Gives a fresh block its z₀, and ends the orbits that start outside.
    #[inline(always)]
    fn start(&mut self, block: &mut Block<S, N, TRACED>) {
        if self.setting.julia.is_none() {
            self.map.start(&mut block.state.z, &block.c);
        }
        if !M::CONVERGES {
            for (live, z) in block.live.iter_mut().zip(block.state.z) {
                *live = *live & z.norm().le(self.splat(self.setting.limit));
            }
        }
    }

    /// Iterates a block that has work for `capacity` lanes, for as long as that pays. Returns the
    /// norms of the orbits that escaped, and their norms one step earlier.
    #[inline(always)]
    fn process(&mut self, block: &mut Block<S, N, TRACED>, capacity: usize) -> [[Lanes<S>; 2]; N] {
        let started = block.live;
        if Mask::any_of(&started) {
            self.run(block, capacity);
        }
        self.replay(block, started)
    }

    #[inline(always)]
    fn step(&mut self, state: &mut State<S, N, TRACED>, c: &[Z<S>; N]) {
        if TRACED > 0 && self.setting.tracing.tangents {
            let shifts = self.setting.axes_if(self.simd, self.setting.julia.is_none());
            let mut tangents = [shifts; N];
            for (tangents, trace) in tangents.iter_mut().zip(&state.traces) {
                *tangents = trace.tangents;
            }
            self.map.carry(&state.z, c, &mut tangents, shifts);
            for (tangents, trace) in tangents.into_iter().zip(&mut state.traces) {
                trace.tangents = tangents;
            }
        }
        self.map.step(&mut state.z, c);
        for (trace, &z) in state.traces.iter_mut().zip(&state.z) {
            trace.history.observe(self.setting.tracing, z);
        }
    }

    /// What is held against the limit after a step from `before` to `z`.
    #[inline(always)]
    fn norm(before: Z<S>, z: Z<S>) -> Lanes<S> {
        if M::CONVERGES { (z.norm() + 1.0) / (z - before).norm() } else { z.norm() }
    }

    /// The hot loop. Leaves each orbit at the last stride that it survived.
    #[inline(always)]
    fn run(&mut self, block: &mut Block<S, N, TRACED>, capacity: usize) {
        let budget = (self.setting.max_iter - block.age).min(LONGEST_RUN);
        let (limit, stride) = (self.splat(self.setting.limit), self.splat(Self::STRIDE.into()));
        // NaN fails every test, so a lane that is set to it stays dead with no mask to carry,
        // unless the formula can ignore it.
        let dead = Cx::splat(self.simd, Cx::new(f64::NAN, f64::NAN));
        let (mut state, mut anchor) = (block.state, [dead; N]);
        for (z, live) in state.z.iter_mut().zip(block.live) {
            *z = z.or(live, dead);
        }
        let (mut done, mut idle, mut next_anchor) = (0, 0, 0);
        loop {
            if const { M::RETURNS && Self::STRIDE > 1 } {
                self.map.stride(&mut state.z, &block.c, &mut block.live, limit);
            } else {
                for _ in 0..Self::STRIDE {
                    self.step(&mut state, &block.c);
                }
            }
            done += Self::STRIDE;
            for i in 0..N {
                let passes = Self::norm(block.state.z[i], state.z[i]).le(limit);
                block.live[i] = if M::RETURNS { passes & block.live[i] } else { passes };
                block.state.keep(&state, i, block.live[i]);
                block.count[i] = block.live[i].select(block.count[i] + stride, block.count[i]);
            }
            if !Mask::any_of(&block.live) || done >= budget {
                return;
            } else if done % REVIEW != 0 {
                continue;
            }

            idle += (capacity - Mask::count_of(&block.live)) * REVIEW as usize;
            if idle >= REPACK_COST * capacity {
                return;
            }
            // Brent's method, on exact equality: an orbit that repeats can never escape.
            if block.age + done >= CYCLE_AGE {
                for (i, (z, anchor)) in state.z.iter_mut().zip(&anchor).enumerate() {
                    let repeats = block.live[i] & z.re.eq(anchor.re) & z.im.eq(anchor.im);
                    block.count[i] = repeats.select(self.splat(f64::INFINITY), block.count[i]);
                    (block.live[i], *z) = (block.live[i] & !repeats, dead.or(repeats, *z));
                }
                if done >= next_anchor {
                    (anchor, next_anchor) = (state.z, 2 * done);
                }
            }
        }
    }

    /// Takes the orbits that failed a stride up to the step at which they escaped.
    #[inline(always)]
    fn replay(
        &mut self,
        block: &mut Block<S, N, TRACED>,
        started: [Mask<S>; N],
    ) -> [[Lanes<S>; 2]; N] {
        let (limit, mut pending) = (self.splat(self.setting.limit), started);
        let mut norms = [[self.splat(0.0); 2]; N];
        for (i, pending) in pending.iter_mut().enumerate() {
            *pending = *pending & !block.live[i] & block.count[i].lt(self.splat(f64::INFINITY));
            norms[i][0] = block.state.z[i].norm();
        }
        if !Mask::any_of(&pending) {
            return norms;
        }
        let mut state = block.state;
        if const { TRACED == 0 && !M::RETURNS } {
            let (mut last, mut counts) = ([limit; N], block.count);
            for (last, pending) in last.iter_mut().zip(pending) {
                *last = pending.select(limit, self.splat(f64::NAN));
            }
            for _ in 0..Self::STRIDE {
                step_counting(&mut self.map, &mut state.z, &block.c, limit, &mut last, &mut counts);
            }
            block.count = counts;
            for i in 0..N {
                norms[i][0] = pending[i].select(last[i], norms[i][0]);
            }
            return norms;
        }
        for _ in 0..Self::STRIDE {
            self.step(&mut state, &block.c);
            for (i, (pending, [last, before])) in pending.iter_mut().zip(&mut norms).enumerate() {
                let norm = Self::norm(block.state.z[i], state.z[i]);
                block.state.keep(&state, i, *pending);
                (*before, *last) = (pending.select(*last, *before), pending.select(norm, *last));
                block.count[i] = pending.select(block.count[i] + 1.0, block.count[i]);
                *pending = *pending & norm.le(limit);
            }
        }
        norms
    }
}
