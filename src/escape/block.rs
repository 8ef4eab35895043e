//! The orbits that iterate together, and how they come from fresh points or the backlog and go
//! to the backlog or the results.

use super::power::in_main_bulbs;
use super::samples::{Backlog, Blocks, COLUMNS, Samples, Z};
use super::setting::Setting;
use super::trace::{History, Tangents};
use crate::number::Cx;
use crate::simd::{Lanes, Mask, Simd};

/// Unfinished orbits wait until there are this many: enough that nearly every block is full, and
/// few enough for the first-level cache.
pub const BATCH: usize = 512;
/// Numbers that describe an orbit in the backlog, with tracing and without.
const TRACED_STATE: usize = 13;
const PLAIN_STATE: usize = 6;

/// Unfinished orbits: index, count, z, c, and then their trace.
pub type Orbits = Backlog<TRACED_STATE>;
/// Finished orbits: an index, and then the results.
pub type Finished = Backlog<{ COLUMNS + 1 }>;

/// What is recorded of a vector of orbits besides their z.
#[derive(Clone, Copy)]
pub struct Trace<S: Simd> {
    pub tangents: Tangents<Lanes<S>>,
    pub history: History<S>,
}

impl<S: Simd> Trace<S> {
    #[inline(always)]
    fn new(simd: S, setting: &Setting) -> Self {
        Self {
            tangents: setting.axes_if(simd, setting.julia.is_some()),
            history: History::new(simd, setting.tracing),
        }
    }
}

/// The part of `N` vectors of orbits that a step changes.
#[derive(Clone, Copy)]
pub struct State<S: Simd, const N: usize, const TRACED: usize> {
    pub z: [Z<S>; N],
    pub traces: [Trace<S>; TRACED],
}

impl<S: Simd, const N: usize, const TRACED: usize> State<S, N, TRACED> {
    /// Copies the chosen lanes of vector `i`.
    #[inline(always)]
    pub fn keep(&mut self, from: &Self, i: usize, chosen: Mask<S>) {
        self.z[i] = from.z[i].or(chosen, self.z[i]);
        if let (Some(kept), Some(trace)) = (self.traces.get_mut(i), from.traces.get(i)) {
            for (kept, tangent) in kept.tangents.iter_mut().zip(trace.tangents) {
                *kept = tangent.or(chosen, *kept);
            }
            kept.history = trace.history.or(chosen, kept.history);
        }
    }
}

pub struct Block<S: Simd, const N: usize, const TRACED: usize> {
    pub state: State<S, N, TRACED>,
    pub c: [Z<S>; N],
    /// Steps taken; infinite once the orbit is known to be inside.
    pub count: [Lanes<S>; N],
    index: [Lanes<S>; N],
    /// Lanes that hold a point at all, and those of them that have steps to take.
    used: [Mask<S>; N],
    pub live: [Mask<S>; N],
    /// The highest count.
    pub age: u32,
}

/// Where a block's results go.
pub enum Destination<'a> {
    /// Each vector of a fresh block holds neighbours, from these indices on.
    Places(&'a [usize], &'a mut Samples),
    List(&'a mut Finished),
}

impl<S: Simd, const N: usize, const TRACED: usize> Block<S, N, TRACED> {
    pub const LANES: usize = N * Lanes::<S>::LEN;
    const STATE: usize = if TRACED > 0 { TRACED_STATE } else { PLAIN_STATE };

    pub fn backlog() -> Orbits {
        Backlog::new(BATCH + Self::LANES, Self::STATE)
    }

    #[inline(always)]
    pub fn empty(simd: S, setting: &Setting) -> Self {
        let (zero, none) = (Lanes::splat(simd, 0.0), [Mask::splat(simd, false); N]);
        let z = [Cx::new(zero, zero); N];
        let state = State { z, traces: [Trace::new(simd, setting); TRACED] };
        Self { state, c: z, count: [zero; N], index: [zero; N], used: none, live: none, age: 0 }
    }

    #[inline(always)]
    pub fn fill_from_points(&mut self, simd: S, setting: &Setting, fresh: &mut Blocks) {
        (self.state.z, self.c) = setting.seeds(simd, fresh.next(simd));
        for i in 0..N {
            (self.index[i], self.used[i]) = fresh.indices(simd, i);
            self.live[i] = self.used[i];
            if setting.skip_bulbs {
                let inside = in_main_bulbs(self.c[i]);
                self.count[i] = inside.select(Lanes::splat(simd, f64::INFINITY), self.count[i]);
                self.live[i] = self.live[i] & !inside;
            }
        }
    }

    /// Takes the orbits from `first` on, of those before `end`.
    #[inline(always)]
    pub fn fill_from_backlog(&mut self, simd: S, backlog: &Orbits, first: usize, end: usize) {
        let mut age = Lanes::splat(simd, 0.0);
        for i in 0..N {
            let at = first + i * Lanes::<S>::LEN;
            let mut values = [Lanes::splat(simd, 0.0); TRACED_STATE];
            backlog.load(simd, at, &mut values[..Self::STATE]);
            let [index, count, x, y, cx, cy, ax, ay, bx, by, history @ ..] = values;
            (self.index[i], self.count[i]) = (index, count);
            (self.state.z[i], self.c[i]) = (Cx::new(x, y), Cx::new(cx, cy));
            if let Some(trace) = self.state.traces.get_mut(i) {
                *trace = Trace {
                    tangents: [Cx::new(ax, ay), Cx::new(bx, by)],
                    history: History::from_array(history),
                };
            }
            self.used[i] = Lanes::counting_from(simd, at).lt(age.constant(end as i64 as f64));
            age = self.used[i].select(count, age).max(age);
        }
        (self.live, self.age) = (self.used, age.greatest() as u32);
    }

    /// Hands over the first `columns` results of the finished orbits, and moves the others to the
    /// backlog. An orbit that `converges` reports its z in place of a slope.
    #[inline(always)]
    pub fn retire(
        &self,
        max_iter: Lanes<S>,
        norms: &[[Lanes<S>; 2]; N],
        (columns, converges): (usize, bool),
        mut destination: Destination,
        backlog: &mut Orbits,
    ) {
        let (has_survivors, zero) = (Mask::any_of(&self.live), max_iter.constant(0.0));
        for (i, &[norm, norm_before]) in norms.iter().enumerate() {
            let (z, c, count, index) = (self.state.z[i], self.c[i], self.count[i], self.index[i]);
            let ([right, down], [trail, trail_before, closest]) = match self.state.traces.get(i) {
                Some(trace) => (trace.tangents, trace.history.to_array()),
                None => ([Cx::new(zero, zero); 2], [zero; 3]),
            };
            let unfinished = self.live[i] & count.lt(max_iter);

            let escaped = !self.live[i] & count.le(max_iter);
            let result = escaped.select(count, count.constant(f64::INFINITY));
            let slope = if converges { z } else { Cx::new(z.dot(right), z.dot(down)) };
            #[rustfmt::skip]
            let results =
                [index, result, norm, norm_before, slope.re, slope.im, trail, trail_before, closest];
            match &mut destination {
                Destination::Places(starts, samples) => {
                    samples.store(starts[i], &results[1..=columns]);
                }
                Destination::List(list) => {
                    list.push(self.used[i] & !unfinished, &results[..=columns]);
                }
            }
            if has_survivors {
                #[rustfmt::skip]
                let orbit = [
                    index, count, z.re, z.im, c.re, c.im,
                    right.re, right.im, down.re, down.im, trail, trail_before, closest,
                ];
                backlog.push(unfinished, &orbit[..Self::STATE]);
            }
        }
    }
}
