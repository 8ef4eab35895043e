//! Runs the passes: one for the counts, and one over the last steps for each stripe or trap.

use super::Perturbation;
use super::pass::{PassData, PixelPass};
use super::pixels::{ANY_TASK, PixelTask, Pixels, lanes_of, set, set_complex};
use super::pool::{BlockPool, Ready};
use super::replay::{ReplayLog, Snapshot};
use super::table::TableRow;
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
        let mut replay = (memory > 0).then(|| ReplayLog::new(memory, len, self.first_row()));
        let mut pass = |task| {
            let data = PassData { deep: self, points, samples, replay: replay.as_mut(), worker };
            dispatch!(worker.level, |simd| run(simd, task, data));
        };
        let plain = PixelTask { power: self.power, tangents: 0, closest: false, observer: None };
        let tangents = if self.power.fold == Fold::None { 1 } else { 2 };
        pass(PixelTask {
            tangents: tangents * usize::from(request.has(Channel::GradientX)),
            closest: request.has(Channel::Closest),
            ..plain
        });
        for observed in request.observers() {
            pass(PixelTask { observer: Some(observed), ..plain });
        }
        if let Some(replay) = replay {
            for observed in request.observers() {
                dispatch!(worker.level, |simd| replay.observe_ends(simd, observed, samples));
            }
        }
    }

    /// The row in which pixels start. A Julia set's have their own, just past the end of the table.
    fn first_row(&self) -> usize {
        let table = &self.critical.table;
        if self.central.is_some() { table.list.len() } else { table.for_zero() }
    }
}

#[inline(always)]
fn run<S: Simd>(simd: S, task: PixelTask, data: PassData) {
    // Scalar code gains nothing from loops of its own.
    if const { !Lanes::<S>::IS_SCALAR } {
        if task == PixelTask::squares(0) {
            return PixelPass::<S, 0>::run(simd, task, data);
        } else if task == PixelTask::squares(1) {
            return PixelPass::<S, 1>::run(simd, task, data);
        }
    }
    PixelPass::<S, ANY_TASK>::run(simd, task, data);
}

impl<'a, S: Simd, const TASK: usize> PixelPass<'a, S, TASK> {
    #[inline(never)]
    fn run(simd: S, task: PixelTask, data: PassData<'a>) {
        let deep = data.deep;
        let table = &deep.critical.table.list;
        vectorized!(simd, {
            let pool = BlockPool::new(
                table.len() + 1,
                Pixels::new(simd, deep.max_iter as f64, task.observer),
            );
            let mut pass = Self { simd, data, pool, task, started: 0, anchors: Vec::new() };
            while let Some(Ready { mut block, live, row }) = pass.next() {
                match table.get(row) {
                    _ if pass.data.worker.is_cancelled() => return,
                    _ if live == 0 => {}
                    Some(TableRow::Period(period)) => {
                        pass.iterate_map(&mut block, live, period, row)
                    }
                    Some(TableRow::PrefixSeries(prefix)) => {
                        pass.follow(&mut block, live, prefix, &deep.critical.segments, 1)
                    }
                    None => {
                        let central =
                            deep.central.as_ref().expect("only a Julia set starts past the table");
                        pass.follow(&mut block, live, &central.prefix, &central.segments, 0);
                    }
                }
                pass.pool.recycle(block);
                pass.data
                    .worker
                    .tracker
                    .tell(|| pass.started as f64 / pass.data.points.len() as f64);
            }
        });
    }

    /// Picks the next block. New pixels start only when no block is full, so few are in flight.
    #[inline(always)]
    fn next(&mut self) -> Option<Ready<S>> {
        loop {
            if let Some(full) = self.pool.take_full() {
                return Some(full);
            } else if self.task().observer.is_none() && self.started < self.data.points.len() {
                return Some(self.start());
            } else if self.task().observer.is_none() || !self.restart() {
                return self.pool.take_unfinished();
            }
        }
    }

    #[inline(always)]
    fn start(&mut self) -> Ready<S> {
        let (mut block, points) = (self.pool.any_block(), self.data.points);
        for (i, pixels) in block.iter_mut().enumerate() {
            let first = self.started + i * Lanes::<S>::LEN;
            let index = Lanes::counting_from(self.simd, first);
            let place = match points {
                Points::Grid { first, spacing, size: [width, _] } => {
                    let line = (index / self.splat(width as f64)).floor();
                    [
                        (index - line * width as f64) * spacing[0] + first[0],
                        line * spacing[1] + first[1],
                    ]
                }
                Points::List { x, y } => {
                    [Lanes::load(self.simd, x, first), Lanes::load(self.simd, y, first)]
                }
            };
            *pixels = Pixels { place, index, ..self.pool.blank };
        }
        let len = BlockPool::<S>::LANES.min(points.len() - self.started);
        self.started += len;
        let mut inside = 0;
        // Interior shading needs the orbits even of pixels that are known to be inside.
        for bulbs in self.data.deep.critical.table.bulbs.iter().filter(|_| !self.task().closest) {
            for (i, pixels) in block.iter().enumerate() {
                inside |= lanes_of(i, bulbs.hold(pixels));
            }
        }
        let all = (1 << len) - 1;
        if inside & all != 0 {
            self.finish(&block, inside & all, 0);
        }
        Ready { block, live: all & !inside, row: self.data.deep.first_row() }
    }

    /// Queues the next escaped pixel at its snapshot. Returns false if none is left.
    #[inline(always)]
    fn restart(&mut self) -> bool {
        let replay = self.data.replay.as_ref().expect("a second pass has a replay log");
        let Some(escape) = replay.escapes.get(self.started) else { return false };
        let (mut pixels, Snapshot { z, count, row }) = (self.pool.blank, escape.snapshot);
        let [x, y] = self.data.points.get(escape.index);
        set_complex(&mut pixels.z.mantissa, 0, z.mantissa);
        set(&mut pixels.z.exponent, 0, z.exponent);
        set(&mut pixels.count, 0, count);
        set(&mut pixels.place[0], 0, x);
        set(&mut pixels.place[1], 0, y);
        set(&mut pixels.index, 0, escape.index as f64);
        set(&mut pixels.limit, 0, escape.count);
        self.started += 1;
        self.pool.put(row, &pixels, 0, self.task);
        true
    }
}
