//! The second pass: orbits whose counts are known run again, with observers.
//!
//! Sorted by count, the orbits of a block are nearly all of one length. A shorter one starts late,
//! so that they all end on the same step and nothing need be tested or masked on the way. Until an
//! orbit starts, its lane iterates stale values, which are then overwritten.

use super::batch::{Batch, Workspace};
use super::kernel_stepper::first_z;
use super::loops::{Differentiate, Differentiated, Follow, VECTORS, ZBlock};
use super::order::Order;
use crate::base::context::Worker;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd, Singles, vectorized};
use crate::compiler::MapEvaluator;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::observe::Observer;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::setup::Setup;
use crate::figure::escape::values::Trap;

/// Steps that the kernel takes before the observers catch up: a few kilobytes of path.
const STRETCH: usize = 20;
/// The most steps between checks for cancellation.
const LONGEST_RUN: u64 = 256;

pub struct Replay<'a, S: Simd> {
    pub simd: S,
    pub kernel: &'a mut dyn Follow<S>,
    pub setup: &'a Setup,
    pub worker: &'a Worker,
    pub order: &'a Order,
    pub samples: &'a mut Samples,
    start: Option<MapEvaluator<'a>>,
    path: [ZBlock<S>; STRETCH],
}

/// A block of sorted points, about to be iterated.
pub struct Seeds<S: Simd> {
    pub indices: [Lanes<S>; VECTORS],
    pub counts: [Lanes<S>; VECTORS],
    pub z: ZBlock<S>,
    pub c: ZBlock<S>,
}

impl<S: Simd> Seeds<S> {
    /// The highest count that is under `bound`, or zero.
    #[inline(always)]
    fn highest_count_under(&self, bound: u64) -> u64 {
        let mut highest = self.counts[0].constant(0.0);
        for count in self.counts {
            highest = count.lt(count.constant(bound as f64)).keep(count).max(highest);
        }
        highest.greatest() as u64
    }

    /// The lanes of vector `i` whose orbits begin when this many steps are left.
    #[inline(always)]
    fn beginning(&self, i: usize, steps_left: u64) -> Mask<S> {
        self.counts[i].eq(self.counts[i].constant(steps_left as f64))
    }
}

impl Batch<'_> {
    /// The second pass, with whichever observers the setup asks for.
    #[inline(never)]
    pub fn observe<S: Simd>(
        &mut self,
        simd: S,
        kernel: &mut dyn Follow<S>,
        tangents: &mut dyn Differentiate<S>,
    ) {
        let (Workspace { samples, order, .. }, setup, worker) =
            (&mut *self.workspace, self.setup, self.worker);
        if setup.request == Request::COUNTS || worker.is_cancelled() {
            return;
        }
        order.sort(self.points, samples.counts());
        let path = [[Cx::splat(simd, Cx::ZERO); VECTORS]; STRETCH];
        let start = self.start.map(|map| map.evaluator());
        let mut replay = Replay { simd, kernel, setup, worker, order, samples, start, path };
        if setup.request.has(Channel::GradientX) || setup.request.has(Channel::LastRe) {
            replay.observe_derivatives(tangents);
        }
        for (observer, channels) in setup.request.observers() {
            replay.run_observer(observer, channels);
        }
        if setup.request.has(Channel::Closest) {
            replay.observe_interior();
        }
    }
}

impl<S: Simd> Replay<'_, S> {
    pub const LANES: usize = VECTORS * Lanes::<S>::LEN;

    /// The sorted points from `first` on, of those before `end`.
    #[inline(always)]
    pub fn seeds(&mut self, first: usize, end: usize) -> Seeds<S> {
        let zero = Lanes::splat(self.simd, 0.0);
        let (mut indices, mut counts, mut places) =
            ([zero; VECTORS], [zero; VECTORS], [[zero; 2]; VECTORS]);
        for i in 0..VECTORS {
            let sorted = self.order.get(self.simd, first + i * Lanes::<S>::LEN, end);
            (indices[i], counts[i], places[i]) = (sorted.index, sorted.count, sorted.place);
        }
        let (mut z, c) = self.setup.seeds(self.simd, places);
        if let Some(start) = &mut self.start {
            z = first_z(self.simd, start, &c);
        }
        Seeds { indices, counts, z, c }
    }

    #[inline(never)]
    fn observe_derivatives(&mut self, kernel: &mut dyn Differentiate<S>) {
        let (simd, axes @ [right, down], still) = (self.simd, self.setup.axes, [Cx::ZERO; 2]);
        let (at_start, shifts) =
            if self.setup.julia.is_some() { (axes, still) } else { (still, axes) };
        let right_to_down = kernel
            .is_conformal()
            .then(|| down.scale(1.0 / right.taxicab()) / right.scale(1.0 / right.taxicab()));
        vectorized!(simd, {
            for first in (0..self.order.escaping).step_by(Self::LANES) {
                let seeds = self.seeds(first, self.order.escaping);
                let at_start = [Cx::splat(simd, at_start[0]), Cx::splat(simd, at_start[1])];
                let tangents = [[at_start[0]; VECTORS], [at_start[1]; VECTORS]];
                let mut block = Differentiated { z: seeds.z, tangents };
                let mut steps_left = seeds.highest_count_under(u64::MAX);
                while steps_left > 0 && !self.worker.is_cancelled() {
                    let next = seeds
                        .highest_count_under(steps_left)
                        .max(steps_left.saturating_sub(LONGEST_RUN));
                    kernel.advance(simd, &mut block, &seeds.c, shifts, (steps_left - next) as u32);
                    steps_left = next;
                    for i in 0..VECTORS {
                        let begins = seeds.beginning(i, steps_left);
                        if begins.any() {
                            block.z[i] = seeds.z[i].or(begins, block.z[i]);
                            for (tangent, at_start) in block.tangents.iter_mut().zip(at_start) {
                                tangent[i] = at_start.or(begins, tangent[i]);
                            }
                        }
                    }
                }
                for (i, z) in block.z.into_iter().enumerate() {
                    let right = block.tangents[0][i];
                    let down = match right_to_down {
                        Some(turn) => right * Cx::splat(simd, turn),
                        None => block.tangents[1][i],
                    };
                    let results = [
                        (Channel::GRADIENT, [z.dot(right), z.dot(down)]),
                        (Channel::LAST_Z, [z.re, z.im]),
                    ];
                    for (channels, values) in results {
                        if self.setup.request.has(channels[0]) {
                            self.samples[channels[0]].scatter(seeds.indices[i], values[0]);
                            self.samples[channels[1]].scatter(seeds.indices[i], values[1]);
                        }
                    }
                }
            }
        });
    }

    #[inline(never)]
    fn run_observer(&mut self, observer: Observer, [last, previous]: [Channel; 2]) {
        let (simd, memory) = (self.simd, u64::from(observer.memory()));
        vectorized!(simd, {
            for first in (0..self.order.escaping).step_by(Self::LANES) {
                let seeds = self.seeds(first, self.order.escaping);
                let first_value = Lanes::splat(simd, observer.start());
                let (mut z, mut values) = (seeds.z, [first_value; VECTORS]);
                let mut steps_left = seeds.highest_count_under(u64::MAX);
                while steps_left > 1 && !self.worker.is_cancelled() {
                    let next_begins = seeds.highest_count_under(steps_left);
                    if steps_left > memory {
                        let steps = (steps_left - next_begins.max(memory)).min(LONGEST_RUN);
                        self.kernel.advance(simd, &mut z, &seeds.c, steps as u32);
                        steps_left -= steps;
                    } else if let Observer::Trap(Trap::Point | Trap::Cross) = observer {
                        let steps = steps_left - next_begins.max(1);
                        self.kernel.approach(
                            simd,
                            &mut z,
                            &seeds.c,
                            steps as u32,
                            observer,
                            &mut values,
                        );
                        steps_left -= steps;
                    } else {
                        let path = &mut self.path
                            [..STRETCH.min((steps_left - next_begins.max(1)) as usize)];
                        self.kernel.record(simd, &mut z, &seeds.c, path);
                        observe_path(observer, path, self.setup.limit, &mut values);
                        steps_left -= path.len() as u64;
                    }
                    for i in 0..VECTORS {
                        let begins = seeds.beginning(i, steps_left);
                        if begins.any() {
                            z[i] = seeds.z[i].or(begins, z[i]);
                            values[i] = begins.select(first_value, values[i]);
                        }
                    }
                }
                // The last step may go far beyond the bailout, and the range of `f32`.
                self.kernel.advance(simd, &mut z, &seeds.c, 1);
                for (i, value) in values.into_iter().enumerate() {
                    let never_began = seeds.beginning(i, 0);
                    self.samples[last].scatter(
                        seeds.indices[i],
                        never_began.select(first_value, observer.next(value, z[i])),
                    );
                    self.samples[previous]
                        .scatter(seeds.indices[i], never_began.select(first_value, value));
                }
            }
        });
    }
}

/// Updates the observer's `values` with each point of `path`. Every |z|² is at most `limit`, so if
/// `limit` fits in `f32`, the work is done in `f32`, on twice as many lanes.
#[inline(always)]
fn observe_path<S: Simd>(
    observer: Observer,
    path: &[ZBlock<S>],
    limit: f64,
    values: &mut [Lanes<S>; VECTORS],
) {
    if limit > f64::from(f32::MAX) {
        for points in path {
            for (value, &z) in values.iter_mut().zip(points) {
                *value = observer.next(*value, z);
            }
        }
        return;
    }
    let mut pairs = [Singles::narrow(values[0], values[1]); VECTORS / 2];
    for (pair, &[a, b]) in pairs.iter_mut().zip(values.as_chunks().0) {
        *pair = Singles::narrow(a, b);
    }
    for points in path {
        for (pair, [a, b]) in pairs.iter_mut().zip(points.as_chunks().0) {
            *pair = observer
                .next(*pair, Cx::new(Singles::narrow(a.re, b.re), Singles::narrow(a.im, b.im)));
        }
    }
    for (pair, values) in pairs.into_iter().zip(values.as_chunks_mut().0) {
        *values = pair.widen();
    }
}
