//! From points to samples: one pass for the counts, and another over the last steps for a trail.

use super::Perturbation;
use super::pass::{Batch, Pass};
use super::pixels::{ANY_TASK, Task};
use super::replay::Replay;
use super::route::Entry;
use super::walk::Walk;
use crate::base::context::Worker;
use crate::base::simd::{Lanes, Simd, dispatch};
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
    pub(super) fn first_route(&self) -> usize {
        let routes = &self.critical.routes;
        if self.central.is_some() { routes.list.len() } else { routes.for_zero() }
    }

    pub(super) fn critical_walk<'a>(&'a self, entry: &'a Entry) -> Walk<'a> {
        Walk::new(entry, &self.critical.segments, 1)
    }

    pub(super) fn central_walk(&self) -> Walk<'_> {
        let central = self.central.as_ref().expect("only a Julia set has this route");
        Walk::new(&central.entry, &central.segments, 0)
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
