//! The state that the stages of the first pass share, and the order in which they take turns.

use super::batch::{Batch, Workspace};
use super::cycle::Brent;
use super::stack::OrbitStack;
use super::stepper::{COUNT, Stepper};
use crate::base::context::Worker;
use crate::base::simd::{Lanes, Simd, lanes_in};
use crate::compiler::machine::Column;
use crate::figure::escape::points::Patches;
use crate::figure::escape::samples::{Effort, Samples};
use crate::figure::escape::setup::Setup;

/// A block of orbits, and the earlier states that cycle detection compares them with.
pub struct Block<'a> {
    pub columns: &'a mut [Column],
    pub brent: Brent<'a>,
}

pub struct Scheduler<'a, S, T> {
    pub simd: S,
    pub stepper: T,
    pub setup: &'a Setup,
    pub worker: &'a Worker,
    pub samples: &'a mut Samples,
    /// The block that holds the current patch, or orbits that are taking their last stride again.
    pub transient: Block<'a>,
    /// The stragglers that have a lane. Bit `i` of `busy` is set if lane `i` holds one.
    pub stragglers: Block<'a>,
    pub busy: u64,
    /// The steps in each of the stragglers' next strides.
    pub stride: u32,
    /// The longest stride that any orbit in `ending` may have failed.
    pub longest_stride: u32,
    /// Stragglers that wait for a lane.
    pub backlog: &'a mut OrbitStack,
    /// Orbits at the start of the stride in which they end.
    pub ending: &'a mut OrbitStack,
}

impl<S: Simd, T: Stepper<S>> Scheduler<'_, S, T> {
    /// The batch's progress, in which an orbit under way is taken to last until the limit.
    #[cold]
    pub fn share_done(&self, patches: &Patches, age_of_patch: Option<u32>) -> f64 {
        let left = |age: &f64| 1.0 - age / self.setup.max_iter as f64;
        let lanes = self.stepper.layout().vectors * Lanes::<S>::LEN;
        let in_patch = age_of_patch.map_or(0.0, |age| lanes as f64 * left(&age.into()));
        let in_lanes = lanes_in(self.busy).map(|lane| &self.stragglers.columns[COUNT][lane]);
        let waiting = &self.backlog.columns[COUNT][..self.backlog.len];
        patches.share_done(in_patch + in_lanes.chain(waiting).map(left).sum::<f64>())
    }
}

impl Batch<'_> {
    /// The first pass.
    pub fn iterate<S: Simd>(&mut self, simd: S, stepper: impl Stepper<S>) {
        let Workspace { samples, blocks, stacks: [backlog, ending], .. } = self.workspace;
        let (layout, setup, worker) = (stepper.layout(), self.setup, self.worker);
        samples.make_room(self.points.len(), setup.request.with(stepper.channels()));
        backlog.reset(layout.carried);
        ending.reset(layout.carried);
        let own = layout.results + stepper.channels().len();
        let each = own + Brent::columns(layout.state);
        // Idle lanes take steps too, so they must not hold another stepper's leftovers.
        let blocks = &mut blocks.take(2 * each)[..2 * each];
        blocks.as_flattened_mut().fill(0.0);
        let halves = <[_; 2]>::from(blocks.split_at_mut(each));
        let [transient, stragglers] = halves.map(|columns| {
            let (columns, anchors) = columns.split_at_mut(own);
            Block { columns, brent: Brent::new(anchors) }
        });

        let mut patches = Patches::new(self.points, layout.vectors, Lanes::<S>::LEN);
        let mut scheduler = Scheduler {
            simd,
            stepper,
            setup,
            worker,
            samples,
            transient,
            stragglers,
            busy: 0,
            stride: 1,
            longest_stride: 1,
            backlog,
            ending,
        };
        while !worker.is_cancelled() {
            scheduler.run_patches(&mut patches);
            scheduler.run_stragglers(&patches);
            scheduler.run_last_strides();
            if patches.is_done() && scheduler.backlog.len == 0 && scheduler.busy == 0 {
                break;
            }
        }
        let (lanes, steps) = (layout.vectors * Lanes::<S>::LEN, scheduler.stepper.steps_taken());
        scheduler.samples.effort = Effort { lanes, steps, live_lane_steps: 0 };
    }
}
