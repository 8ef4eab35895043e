//! From points to samples: one pass for the counts, and another over the last steps for a trail.

use super::Perturbation;
use super::pass::{Batch, Pass};
use super::pixels::{ANY_TASK, Pixels, Task, set, set_complex};
use super::pool::{Pool, Ready};
use super::replay::{Checkpoint, Replay};
use super::route::Route;
use crate::base::context::Worker;
use crate::base::simd::{Lanes, Simd, dispatch, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::Fold;
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Samples;

impl Perturbation {
    pub fn sample(&self, points: Points, samples: &mut Samples, worker: &Worker) {
        let (len, request) = (points.len(), self.request);
        samples.make_room(len, request);
        let memory = request.memory();
        let mut replay = (memory > 0).then(|| Replay::new(memory, len, self.first_route()));
        let mut pass = |task| {
            let batch = Batch { deep: self, points, samples, replay: replay.as_mut(), worker };
            dispatch!(worker.level, simd => run(simd, task, batch));
        };
        let plain = Task { power: self.power, tangents: 0, closest: false, trail: None };
        let tangents = if self.power.fold == Fold::None { 1 } else { 2 };
        pass(Task {
            tangents: tangents * usize::from(request.has(Channel::GradientX)),
            closest: request.has(Channel::Closest),
            ..plain
        });
        for observed in request.observers() {
            pass(Task { trail: Some(observed), ..plain });
        }
        if let Some(replay) = replay {
            for observed in request.observers() {
                dispatch!(worker.level, simd => replay.observe_ends(simd, observed, samples));
            }
        }
    }

    /// A Julia set's pixels start on a route of their own, after all the critical orbit's.
    fn first_route(&self) -> usize {
        let routes = &self.critical.routes;
        if self.central.is_some() { routes.list.len() } else { routes.for_zero() }
    }
}

#[inline(always)]
fn run<S: Simd>(simd: S, task: Task, batch: Batch) {
    // Scalar code gains nothing from loops of its own.
    if const { !Lanes::<S>::IS_SCALAR } {
        if task == Task::squares(0) {
            return Pass::<S, 0>::run(simd, task, batch);
        } else if task == Task::squares(1) {
            return Pass::<S, 1>::run(simd, task, batch);
        }
    }
    Pass::<S, ANY_TASK>::run(simd, task, batch);
}

impl<'a, S: Simd, const TASK: usize> Pass<'a, S, TASK> {
    #[inline(never)]
    fn run(simd: S, task: Task, batch: Batch<'a>) {
        let deep = batch.deep;
        let routes = &deep.critical.routes.list;
        vectorized!(simd => {
            let pool = Pool::new(routes.len() + 1, Pixels::new(simd, deep.max_iter as f64, task.trail));
            let mut pass = Self { simd, batch, pool, task, started: 0, anchors: Vec::new() };
            while let Some(Ready { mut block, live, route }) = pass.next() {
                match routes.get(route) {
                    _ if pass.batch.worker.is_cancelled() => return,
                    _ if live == 0 => {}
                    Some(Route::Loop(period)) => pass.go_round(&mut block, live, period, route),
                    Some(Route::Entry(entry)) => pass.walk(&mut block, live, entry, &deep.critical.segments, 1),
                    None => {
                        let central = deep.central.as_ref().expect("only a Julia set starts past the table");
                        pass.walk(&mut block, live, &central.entry, &central.segments, 0);
                    }
                }
                pass.pool.recycle(block);
                pass.batch.worker.tracker.tell(|| pass.started as f64 / pass.batch.points.len() as f64);
            }
        });
    }

    /// New pixels are let in only when no block is full, so few are ever under way.
    #[inline(always)]
    fn next(&mut self) -> Option<Ready<S>> {
        loop {
            if let Some(full) = self.pool.take_full() {
                return Some(full);
            } else if self.task().trail.is_none() && self.started < self.batch.points.len() {
                return Some(self.start());
            } else if self.task().trail.is_none() || !self.restart() {
                return self.pool.take_unfinished();
            }
        }
    }

    #[inline(always)]
    fn start(&mut self) -> Ready<S> {
        let (mut block, points) = (self.pool.any_block(), self.batch.points);
        for (i, pixels) in block.iter_mut().enumerate() {
            let first = self.started + i * Lanes::<S>::LEN;
            let index = Lanes::counting_from(self.simd, first);
            let place = match points {
                Points::Grid { first, spacing, size: [width, _] } => {
                    let row = (index / self.splat(width as f64)).floor();
                    [
                        (index - row * width as f64) * spacing[0] + first[0],
                        row * spacing[1] + first[1],
                    ]
                }
                Points::List { x, y } => {
                    [Lanes::load(self.simd, x, first), Lanes::load(self.simd, y, first)]
                }
            };
            *pixels = Pixels { place, index, ..self.pool.blank };
        }
        let len = Pool::<S>::LANES.min(points.len() - self.started);
        self.started += len;
        let mut inside = 0;
        // A shaded interior needs the orbits all the same.
        for bulbs in self.batch.deep.critical.routes.bulbs.iter().filter(|_| !self.task().closest) {
            for (i, pixels) in block.iter().enumerate() {
                inside |= bulbs.hold(pixels).bits() << (i * Lanes::<S>::LEN);
            }
        }
        let all = (1 << len) - 1;
        if inside & all != 0 {
            self.finish(&block, inside & all, 0);
        }
        Ready { block, live: all & !inside, route: self.batch.deep.first_route() }
    }

    /// Lets in a pixel at its checkpoint, if any is left.
    #[inline(always)]
    fn restart(&mut self) -> bool {
        let replay = self.batch.replay.as_ref().expect("a trail has a replay");
        let Some(ending) = replay.endings.get(self.started) else { return false };
        let (mut pixels, Checkpoint { z, count, route }) = (self.pool.blank, ending.checkpoint);
        let [x, y] = self.batch.points.get(ending.index);
        set_complex(&mut pixels.z.mantissa, 0, z.mantissa);
        set(&mut pixels.z.exponent, 0, z.exponent);
        set(&mut pixels.count, 0, count);
        set(&mut pixels.place[0], 0, x);
        set(&mut pixels.place[1], 0, y);
        set(&mut pixels.index, 0, ending.index as f64);
        set(&mut pixels.limit, 0, ending.count);
        self.started += 1;
        self.pool.put(route, &pixels, 0, self.task);
        true
    }
}
