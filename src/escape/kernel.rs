//! The escape-time loop, written once for every formula and SIMD level.
//!
//! A block of `N` vectors iterates together, which hides the latency of each step. The block
//! looks at its orbits only once a stride, remembering the last state in which each was still
//! inside. When too many lanes have gone idle it stops, replays one stride with a test at every
//! step to find the exact counts, and passes its survivors to a backlog, from which full blocks
//! are formed again. No orbit's arithmetic depends on its neighbours, so none of this can change
//! a result.

use super::map::{Map, STRIDE};
use super::power::in_main_bulbs;
use super::samples::{Backlog, Blocks, COLUMNS, Column, Points, Samples, Z};
use super::trace::{History, Tangents, Tracing};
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

/// What is the same for every orbit of a picture.
#[derive(Clone, Copy)]
pub struct Setting {
    pub center: Cx,
    /// A pixel to the right and a pixel down, in the plane.
    pub axes: [Cx; 2],
    /// The constant c, if the pixel is z₀ rather than c.
    pub julia: Option<Cx>,
    pub max_iter: u32,
    /// The square of the bailout radius.
    pub limit: f64,
    pub skip_bulbs: bool,
    pub tracing: Tracing,
}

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
    let lanes = N * Lanes::<S>::LEN;
    let (state, results) = (Kernel::<S, M, N, TRACED>::STATE, Kernel::<S, M, N, TRACED>::RESULTS);
    let (backlog, finished) =
        (Backlog::new(2 * lanes, state), Backlog::new(SCATTERED + lanes, results + 1));
    let mut kernel = Kernel::<S, M, N, TRACED> { simd, map, setting, backlog, finished };
    let mut fresh = Blocks::new(points, N, Lanes::<S>::LEN);
    samples.prepare(points.len(), results);
    vectorized!(simd => {
        while (!fresh.is_done() || kernel.backlog.len > 0) && !worker.is_cancelled() {
            if kernel.backlog.len < lanes && !fresh.is_done() {
                let mut block = kernel.empty_block();
                let starts = kernel.fill_from_points(&mut block, &mut fresh);
                kernel.process(&mut block, Some(starts), samples);
            } else {
                let mut block = kernel.empty_block();
                kernel.fill_from_backlog(&mut block);
                kernel.process(&mut block, None, samples);
            }
        }
    });
    samples.scatter_all(&mut kernel.finished, results);
}

/// What is recorded of a vector of orbits besides their z.
#[derive(Clone, Copy)]
struct Trace<S: Simd> {
    tangents: Tangents<Lanes<S>>,
    history: History<S>,
}

/// The part of `N` vectors of orbits that a step changes.
#[derive(Clone, Copy)]
struct State<S: Simd, const N: usize, const TRACED: usize> {
    z: [Z<S>; N],
    traces: [Trace<S>; TRACED],
}

impl<S: Simd, const N: usize, const TRACED: usize> State<S, N, TRACED> {
    /// Copies the chosen lanes of vector `i`.
    #[inline(always)]
    fn keep(&mut self, from: &Self, i: usize, chosen: Mask<S>) {
        self.z[i] = from.z[i].or(chosen, self.z[i]);
        if let (Some(kept), Some(trace)) = (self.traces.get_mut(i), from.traces.get(i)) {
            for (kept, tangent) in kept.tangents.iter_mut().zip(trace.tangents) {
                *kept = tangent.or(chosen, *kept);
            }
            kept.history = trace.history.or(chosen, kept.history);
        }
    }
}

struct Block<S: Simd, const N: usize, const TRACED: usize> {
    state: State<S, N, TRACED>,
    c: [Z<S>; N],
    /// Steps taken; infinite once the orbit is known to be inside.
    count: [Lanes<S>; N],
    index: [Lanes<S>; N],
    /// Lanes that hold a point at all, and those of them that have steps to take.
    used: [Mask<S>; N],
    live: [Mask<S>; N],
    /// The highest count.
    age: u32,
}

/// Numbers that describe an orbit in the backlog, with tracing and without.
const TRACED_STATE: usize = 13;
const PLAIN_STATE: usize = 6;
/// Results of the backlog's orbits are put in their places this many at a time, which spares
/// the blocks a loop whose length can't be predicted.
const SCATTERED: usize = 256;

struct Kernel<'a, S: Simd, M, const N: usize, const TRACED: usize> {
    simd: S,
    map: M,
    setting: &'a Setting,
    backlog: Backlog<TRACED_STATE>,
    finished: Backlog<{ COLUMNS + 1 }>,
}

impl<S: Simd, M: Map<S, N>, const N: usize, const TRACED: usize> Kernel<'_, S, M, N, TRACED> {
    /// An orbit that may come back is tested at every step, which the map can do by itself
    /// unless there is more to a step than its formula.
    const STRIDE: u32 = if M::RETURNS && (TRACED > 0 || M::CONVERGES) { 1 } else { STRIDE };
    const STATE: usize = if TRACED > 0 { TRACED_STATE } else { PLAIN_STATE };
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

    /// How the pixel's own number moves with the pixel if `moves`, and zero otherwise.
    #[inline(always)]
    fn axes_if(&self, moves: bool) -> Tangents<Lanes<S>> {
        let [right, down] = if moves { self.setting.axes } else { [Cx::ZERO; 2] };
        [Cx::splat(self.simd, right), Cx::splat(self.simd, down)]
    }

    #[inline(always)]
    fn first_trace(&self) -> Trace<S> {
        Trace {
            tangents: self.axes_if(self.setting.julia.is_some()),
            history: History::new(self.simd, self.setting.tracing),
        }
    }

    #[inline(always)]
    fn empty_block(&self) -> Block<S, N, TRACED> {
        let (zero, none) = (self.splat(0.0), [Mask::splat(self.simd, false); N]);
        let state = State { z: [Cx::new(zero, zero); N], traces: [self.first_trace(); TRACED] };
        Block {
            state,
            c: state.z,
            count: [zero; N],
            index: [zero; N],
            used: none,
            live: none,
            age: 0,
        }
    }

    /// Takes the next points, and returns the index of each vector's first.
    #[inline(always)]
    fn fill_from_points(
        &mut self,
        block: &mut Block<S, N, TRACED>,
        fresh: &mut Blocks,
    ) -> [usize; N] {
        let (simd, setting) = (self.simd, self.setting);
        let mut starts = [0; N];
        let ([right, down], center) = (self.axes_if(true), Cx::splat(simd, setting.center));
        for (i, start) in starts.iter_mut().enumerate() {
            let [x, y];
            (*start, [x, y]) = fresh.next(simd);
            block.c[i] = center
                + Cx::new(x.mul_add(right.re, y * down.re), x.mul_add(right.im, y * down.im));
            block.index[i] = Lanes::counting_from(simd, *start);
            block.used[i] = block.index[i].lt(self.splat(fresh.len as i64 as f64));
        }
        match setting.julia {
            Some(constant) => {
                for (z, c) in block.state.z.iter_mut().zip(&mut block.c) {
                    *z = std::mem::replace(c, Cx::splat(simd, constant));
                }
            }
            None => self.map.start(&mut block.state.z, &block.c),
        }
        for i in 0..N {
            block.live[i] = block.used[i];
            if !M::CONVERGES {
                block.live[i] =
                    block.live[i] & block.state.z[i].norm().le(self.splat(setting.limit));
            }
            if setting.skip_bulbs {
                let inside = in_main_bulbs(block.c[i]);
                block.count[i] = inside.select(self.splat(f64::INFINITY), block.count[i]);
                block.live[i] = block.live[i] & !inside;
            }
        }
        starts
    }

    #[inline(always)]
    fn fill_from_backlog(&mut self, block: &mut Block<S, N, TRACED>) {
        let first = self.backlog.len.saturating_sub(N * Lanes::<S>::LEN);
        let mut age = self.splat(0.0);
        for i in 0..N {
            let at = first + i * Lanes::<S>::LEN;
            let mut values = [self.splat(0.0); TRACED_STATE];
            self.backlog.load(self.simd, at, &mut values[..Self::STATE]);
            let [index, count, x, y, cx, cy, ax, ay, bx, by, history @ ..] = values;
            (block.index[i], block.count[i]) = (index, count);
            (block.state.z[i], block.c[i]) = (Cx::new(x, y), Cx::new(cx, cy));
            if let Some(trace) = block.state.traces.get_mut(i) {
                *trace = Trace {
                    tangents: [Cx::new(ax, ay), Cx::new(bx, by)],
                    history: History::from_array(history),
                };
            }
            block.used[i] =
                Lanes::counting_from(self.simd, at).lt(self.splat(self.backlog.len as i64 as f64));
            age = block.used[i].select(count, age).max(age);
        }
        self.backlog.len = first;
        (block.live, block.age) = (block.used, age.greatest() as u32);
    }

    /// `starts` says where a fresh block's results go.
    #[inline(always)]
    fn process(
        &mut self,
        block: &mut Block<S, N, TRACED>,
        starts: Option<[usize; N]>,
        samples: &mut Samples,
    ) {
        let started = block.live;
        if any(&started) {
            self.run(block, starts.is_some());
        }
        let norms = self.replay(block, started);
        self.retire(block, &norms, starts, samples);
    }

    #[inline(always)]
    fn step(&mut self, state: &mut State<S, N, TRACED>, c: &[Z<S>; N]) {
        if TRACED > 0 && self.setting.tracing.tangents {
            let shifts = self.axes_if(self.setting.julia.is_none());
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
    fn run(&mut self, block: &mut Block<S, N, TRACED>, is_fresh: bool) {
        // Lanes that the backlog could not fill are no reason to stop.
        let capacity = if is_fresh { N * Lanes::<S>::LEN } else { count(&block.live) };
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
            if !any(&block.live) || done >= budget {
                return;
            } else if done % REVIEW != 0 {
                continue;
            }

            idle += (capacity - count(&block.live)) * REVIEW as usize;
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

    /// Takes the orbits that failed a stride up to the step at which they escaped. Returns their
    /// norms then, and one step earlier.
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
        if !any(&pending) {
            return norms;
        }
        let mut state = block.state;
        if const { TRACED == 0 && !M::RETURNS } {
            // Norms only grow, so the first one outside is the least, and the steps that are
            // inside can be counted, with no mask carried from one step to the next.
            let (mut first_outside, mut steps) = ([self.splat(f64::MAX); N], [self.splat(1.0); N]);
            for _ in 0..Self::STRIDE {
                self.step(&mut state, &block.c);
                for i in 0..N {
                    let norm = state.z[i].norm();
                    let inside = norm.le(limit);
                    steps[i] = inside.select(steps[i] + 1.0, steps[i]);
                    first_outside[i] = inside.select(first_outside[i], norm.min(first_outside[i]));
                }
            }
            for (i, pending) in pending.into_iter().enumerate() {
                norms[i][0] = pending.select(first_outside[i], norms[i][0]);
                block.count[i] = pending.select(block.count[i] + steps[i], block.count[i]);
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

    /// Stores the results of finished orbits, and moves the others to the backlog.
    #[inline(always)]
    fn retire(
        &mut self,
        block: &Block<S, N, TRACED>,
        norms: &[[Lanes<S>; 2]; N],
        starts: Option<[usize; N]>,
        samples: &mut Samples,
    ) {
        let (max_iter, has_survivors) =
            (self.splat(self.setting.max_iter.into()), any(&block.live));
        for (i, &[norm, norm_before]) in norms.iter().enumerate() {
            let (z, c, count, index) =
                (block.state.z[i], block.c[i], block.count[i], block.index[i]);
            let Trace { tangents: [right, down], history } =
                block.state.traces.get(i).copied().unwrap_or(self.first_trace());
            let [trail, trail_before, closest] = history.to_array();
            let unfinished = block.live[i] & count.lt(max_iter);

            let escaped = !block.live[i] & count.le(max_iter);
            let result = escaped.select(count, self.splat(f64::INFINITY));
            let slope = if M::CONVERGES { z } else { Cx::new(z.dot(right), z.dot(down)) };
            let results = [
                index,
                result,
                norm,
                norm_before,
                slope.re,
                slope.im,
                trail,
                trail_before,
                closest,
            ];
            match starts {
                Some(starts) => samples.store(starts[i], &results[1..=Self::RESULTS]),
                None => self.finished.push(block.used[i] & !unfinished, &results[..=Self::RESULTS]),
            }
            if has_survivors {
                let orbit = [
                    index,
                    count,
                    z.re,
                    z.im,
                    c.re,
                    c.im,
                    right.re,
                    right.im,
                    down.re,
                    down.im,
                    trail,
                    trail_before,
                    closest,
                ];
                self.backlog.push(unfinished, &orbit[..Self::STATE]);
            }
        }
        if self.finished.len >= SCATTERED {
            samples.scatter_all(&mut self.finished, Self::RESULTS);
        }
    }
}

#[inline(always)]
fn any<S: Simd, const N: usize>(masks: &[Mask<S>; N]) -> bool {
    let mut any = masks[0];
    for &mask in masks {
        any = any | mask;
    }
    any.any()
}

#[inline(always)]
fn count<S: Simd, const N: usize>(masks: &[Mask<S>; N]) -> usize {
    let mut count = 0;
    for mask in masks {
        count += mask.count();
    }
    count
}
