//! The escape-time loop, written once for every formula and SIMD level.
//!
//! A block of `N` vectors iterates together, which hides the latency of each step. The block
//! looks at its orbits only once a stride, remembering the last state in which each was still
//! inside. When too many lanes have gone idle it stops, replays one stride with a test at every
//! step to find the exact counts, and passes its survivors to a backlog, from which full blocks
//! are formed again. No orbit's arithmetic depends on its neighbours, so none of this can change
//! a result.

use super::power::in_main_bulbs;
use super::samples::{Backlog, COLUMNS, Column, Points, Samples, Z};
use super::trace::{History, Tangents, Tracing};
use crate::context::Worker;
use crate::number::Cx;
use crate::simd::{Lanes, Mask, Simd, vectorized};

/// A block stops once its idle lanes have wasted this many of its iterations, which is about
/// what stopping costs.
const REPACK_COST: usize = 24;
/// Younger orbits are not watched for cycles: most escape, and few have settled yet.
const CYCLE_AGE: u32 = 256;
/// A block stops this often, so that a cancelled render does.
const LONGEST_RUN: u32 = 1 << 16;

/// One iteration of a formula on `N` vectors.
pub trait Map<S: Simd, const N: usize> {
    /// Steps between tests: 1, unless an orbit that has escaped can never come back.
    const STRIDE: u32 = 1;
    /// Whether orbits end by standing still, as in Newton's method, instead of by escaping.
    const CONVERGES: bool = false;

    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]);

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

    /// z₀ for the parameters `c`.
    #[inline(always)]
    fn start(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        *z = [c[0].constant(Cx::ZERO); N];
    }
}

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

/// Iterates every point. `TRACED` says whether the setting's tracing is on.
#[inline(never)]
pub fn sample<S: Simd, M: Map<S, N>, const N: usize, const TRACED: bool>(
    simd: S,
    map: M,
    setting: &Setting,
    points: Points,
    samples: &mut Samples,
    worker: &Worker,
) {
    vectorized!(simd => {
        let lanes = N * Lanes::<S>::LEN;
        let backlog = Backlog::new(2 * lanes, Kernel::<S, M, N, TRACED>::STATE);
        let mut kernel = Kernel::<S, M, N, TRACED> { simd, map, setting, backlog };
        samples.prepare(points.len(), Kernel::<S, M, N, TRACED>::RESULTS);
        let mut next = 0;
        while (next < points.len() || kernel.backlog.len > 0) && !worker.is_cancelled() {
            let fresh = (kernel.backlog.len < lanes && next < points.len()).then_some(next);
            let mut block = match fresh {
                Some(first) => kernel.fresh_block(points, first),
                None => kernel.backlog_block(),
            };
            next += if fresh.is_some() { lanes } else { 0 };
            let started = block.live;
            kernel.run(&mut block, fresh.is_some());
            kernel.replay(&mut block, started);
            kernel.retire(&block, fresh, samples);
        }
    });
}

/// The part of `N` vectors of orbits that a step changes.
#[derive(Clone, Copy)]
struct State<S: Simd, const N: usize> {
    z: [Z<S>; N],
    tangents: [Tangents<Lanes<S>>; N],
    history: [History<S>; N],
}

struct Block<S: Simd, const N: usize> {
    state: State<S, N>,
    c: [Z<S>; N],
    /// Steps taken; infinite once the orbit is known to be inside.
    count: [Lanes<S>; N],
    /// The size of the last step's result, and of the one before.
    norm: [[Lanes<S>; 2]; N],
    index: [Lanes<S>; N],
    /// Lanes that hold a point at all.
    used: [Mask<S>; N],
    live: [Mask<S>; N],
    /// The highest count.
    age: u32,
}

/// Numbers that describe an orbit in the backlog, with tracing and without.
const TRACED_STATE: usize = 13;
const PLAIN_STATE: usize = 6;

struct Kernel<'a, S: Simd, M, const N: usize, const TRACED: bool> {
    simd: S,
    map: M,
    setting: &'a Setting,
    backlog: Backlog<TRACED_STATE>,
}

impl<S: Simd, M: Map<S, N>, const N: usize, const TRACED: bool> Kernel<'_, S, M, N, TRACED> {
    const STATE: usize = if TRACED { TRACED_STATE } else { PLAIN_STATE };
    const RESULTS: usize = match (TRACED, M::CONVERGES, M::STRIDE) {
        (true, ..) => COLUMNS,
        (_, true, _) => Column::SlopeY as usize + 1,
        (.., 1) => Column::NormBefore as usize + 1,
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
    fn empty_block(&self) -> Block<S, N> {
        let (zero, none) = (self.splat(0.0), Mask::splat(self.simd, false));
        let z = [Cx::new(zero, zero); N];
        let tangents = [self.axes_if(self.setting.julia.is_some()); N];
        let state =
            State { z, tangents, history: [History::new(self.simd, self.setting.tracing); N] };
        Block {
            state,
            c: z,
            count: [zero; N],
            norm: [[zero; 2]; N],
            index: [zero; N],
            used: [none; N],
            live: [none; N],
            age: 0,
        }
    }

    #[inline(always)]
    fn fresh_block(&mut self, points: Points, first: usize) -> Block<S, N> {
        let (simd, setting) = (self.simd, self.setting);
        let mut block = self.empty_block();
        let ([right, down], center) = (self.axes_if(true), Cx::splat(simd, setting.center));
        for i in 0..N {
            let at = first + i * Lanes::<S>::LEN;
            let [x, y] = points.load(simd, at);
            block.c[i] = center
                + Cx::new(x.mul_add(right.re, y * down.re), x.mul_add(right.im, y * down.im));
            block.index[i] = Lanes::counting_from(simd, at);
            block.used[i] = block.index[i].lt(self.splat(points.len() as i64 as f64));
        }
        match setting.julia {
            Some(c) => (block.state.z, block.c) = (block.c, [Cx::splat(simd, c); N]),
            None => self.map.start(&mut block.state.z, &block.c),
        }
        for i in 0..N {
            block.live[i] = block.used[i];
            if !M::CONVERGES {
                block.norm[i][0] = block.state.z[i].norm();
                block.live[i] = block.live[i] & block.norm[i][0].le(self.splat(setting.limit));
            }
            if setting.skip_bulbs {
                let inside = in_main_bulbs(block.c[i]);
                block.count[i] = inside.select(self.splat(f64::INFINITY), block.count[i]);
                block.live[i] = block.live[i] & !inside;
            }
        }
        block
    }

    #[inline(always)]
    fn backlog_block(&mut self) -> Block<S, N> {
        let mut block = self.empty_block();
        let first = self.backlog.len.saturating_sub(N * Lanes::<S>::LEN);
        let mut age = self.splat(0.0);
        for i in 0..N {
            let at = first + i * Lanes::<S>::LEN;
            let mut values = [self.splat(0.0); TRACED_STATE];
            self.backlog.load(self.simd, at, &mut values[..Self::STATE]);
            let [index, count, x, y, cx, cy, ax, ay, bx, by, history @ ..] = values;
            (block.index[i], block.count[i]) = (index, count);
            (block.state.z[i], block.c[i]) = (Cx::new(x, y), Cx::new(cx, cy));
            block.state.tangents[i] = [Cx::new(ax, ay), Cx::new(bx, by)];
            block.state.history[i] = History::from_array(history);
            block.used[i] =
                Lanes::counting_from(self.simd, at).lt(self.splat(self.backlog.len as i64 as f64));
            age = block.used[i].select(count, age).max(age);
        }
        self.backlog.len = first;
        Block { live: block.used, age: age.greatest() as u32, ..block }
    }

    /// Takes one step, and returns the sizes to hold against the limit.
    #[inline(always)]
    fn step(&mut self, state: &mut State<S, N>, c: &[Z<S>; N]) -> [Lanes<S>; N] {
        if TRACED && self.setting.tracing.tangents {
            let shifts = self.axes_if(self.setting.julia.is_none());
            self.map.carry(&state.z, c, &mut state.tangents, shifts);
        }
        let before = state.z;
        self.map.step(&mut state.z, c);
        let mut norms = [self.splat(0.0); N];
        for i in 0..N {
            norms[i] = state.z[i].norm();
            if M::CONVERGES {
                norms[i] = (norms[i] + 1.0) / (state.z[i] - before[i]).norm();
            }
            if TRACED {
                state.history[i].observe(self.setting.tracing, state.z[i]);
            }
        }
        norms
    }

    /// Copies the chosen lanes of vector `i`.
    #[inline(always)]
    fn keep(kept: &mut State<S, N>, state: &State<S, N>, i: usize, chosen: Mask<S>) {
        kept.z[i] = state.z[i].or(chosen, kept.z[i]);
        if TRACED {
            for axis in 0..2 {
                kept.tangents[i][axis] = state.tangents[i][axis].or(chosen, kept.tangents[i][axis]);
            }
            kept.history[i] = state.history[i].or(chosen, kept.history[i]);
        }
    }

    /// The hot loop. Leaves each orbit at the last stride that it survived.
    #[inline(always)]
    fn run(&mut self, block: &mut Block<S, N>, fresh: bool) {
        let mut alive = 0;
        for live in block.live {
            alive += live.count();
        }
        // Lanes that the backlog could not fill are no reason to stop.
        let capacity = if fresh { N * Lanes::<S>::LEN } else { alive };
        let budget = (self.setting.max_iter - block.age).min(LONGEST_RUN);
        let (limit, stride) = (self.splat(self.setting.limit), self.splat(M::STRIDE.into()));
        let (mut state, mut anchor) = (block.state, block.state.z);
        let (mut done, mut idle, mut next_anchor) = (0, 0, 64);

        while alive > 0 && done < budget && idle < REPACK_COST * capacity {
            for _ in 1..M::STRIDE {
                self.step(&mut state, &block.c);
            }
            let norms = self.step(&mut state, &block.c);
            done += M::STRIDE;
            alive = 0;
            for (i, norm) in norms.into_iter().enumerate() {
                let live = block.live[i] & norm.le(limit);
                Self::keep(&mut block.state, &state, i, live);
                block.count[i] = live.select(block.count[i] + stride, block.count[i]);
                block.live[i] = live;
                alive += live.count();
            }
            idle += (capacity - alive) * M::STRIDE as usize;

            // Brent's method, on exact equality: an orbit that repeats can never escape.
            if block.age + done >= CYCLE_AGE && done % 32 == 0 {
                for (i, (z, anchor)) in state.z.iter().zip(&anchor).enumerate() {
                    let repeats = block.live[i] & z.re.eq(anchor.re) & z.im.eq(anchor.im);
                    block.count[i] = repeats.select(self.splat(f64::INFINITY), block.count[i]);
                    block.live[i] = block.live[i] & !repeats;
                }
                if done >= next_anchor {
                    (anchor, next_anchor) = (state.z, 2 * done);
                }
            }
        }
    }

    /// Takes the orbits that failed a stride up to the step at which they escaped.
    #[inline(always)]
    fn replay(&mut self, block: &mut Block<S, N>, started: [Mask<S>; N]) {
        let limit = self.splat(self.setting.limit);
        let (mut pending, mut any) = (started, Mask::splat(self.simd, false));
        for (i, pending) in pending.iter_mut().enumerate() {
            *pending = *pending & !block.live[i] & block.count[i].lt(self.splat(f64::INFINITY));
            any = any | *pending;
        }
        let mut state = block.state;
        for _ in 0..M::STRIDE {
            if !any.any() {
                break;
            }
            let before = state.z;
            let norms = self.step(&mut state, &block.c);
            any = Mask::splat(self.simd, false);
            for (i, pending) in pending.iter_mut().enumerate() {
                if TRACED || M::STRIDE == 1 {
                    Self::keep(&mut block.state, &state, i, *pending);
                    block.norm[i][1] = pending.select(before[i].norm(), block.norm[i][1]);
                }
                block.norm[i][0] = pending.select(norms[i], block.norm[i][0]);
                block.count[i] = pending.select(block.count[i] + 1.0, block.count[i]);
                *pending = *pending & norms[i].le(limit);
                any = any | *pending;
            }
        }
    }

    /// Stores the results of finished orbits, and moves the others to the backlog.
    #[inline(always)]
    fn retire(&mut self, block: &Block<S, N>, fresh: Option<usize>, samples: &mut Samples) {
        let max_iter = self.splat(self.setting.max_iter.into());
        for i in 0..N {
            let (z, c, count) = (block.state.z[i], block.c[i], block.count[i]);
            let [right, down] = block.state.tangents[i];
            let [trail, trail_before, closest] = block.state.history[i].to_array();
            let unfinished = block.live[i] & count.lt(max_iter);

            let escaped = !block.live[i] & count.le(max_iter);
            let result = escaped.select(count, self.splat(f64::INFINITY));
            let slope = if M::CONVERGES { z } else { Cx::new(z.dot(right), z.dot(down)) };
            let [norm, norm_before] = block.norm[i];
            let results =
                [result, norm, norm_before, slope.re, slope.im, trail, trail_before, closest];
            match fresh {
                Some(first) => {
                    samples.store(first + i * Lanes::<S>::LEN, &results[..Self::RESULTS])
                }
                None => samples.scatter(
                    block.used[i] & !unfinished,
                    block.index[i],
                    &results[..Self::RESULTS],
                ),
            }
            if unfinished.any() {
                let orbit = [
                    block.index[i],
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
    }
}
