//! Orbits that have outlasted their neighbours, and end at unrelated times.
//!
//! They take turns in the lanes of one block, which is tested once a stride. After a few strides,
//! each orbit that has ended goes on to its last stride, and the next in the backlog takes its
//! lane. An orbit is thus moved twice, however long it lasts.

use super::first_pass::{Block, Scheduler};
use super::stack::BACKLOG;
use super::stepper::{COUNT, INDEX, STATE, Stepper, load};
use crate::base::simd::{Lanes, Mask, Simd, lanes_in, vectorized};
use crate::compiler::machine::LANES;
use crate::figure::escape::points::Patches;

/// Most stragglers end within this many strides, so only the others are watched for cycles.
const UNWATCHED_STRIDES: u32 = 24;

impl<S: Simd, T: Stepper<S>> Scheduler<'_, S, T> {
    /// Iterates stragglers until the backlog runs dry or many wait for their last stride. If no
    /// more `patches` are coming, the lanes are run to their end too.
    #[inline(never)]
    pub fn run_stragglers(&mut self, patches: &Patches) {
        let (simd, coming) = (self.simd, !patches.is_done());
        vectorized!(simd, {
            let all_lanes = u64::MAX >> (64 - self.stepper.layout().vectors * Lanes::<S>::LEN);
            while self.ending.len < BACKLOG && !self.worker.is_cancelled() {
                self.admit(all_lanes & !self.busy);
                if self.busy == 0 || self.busy != all_lanes && coming {
                    return;
                }
                let ended = self.busy & !self.stepper.run(self.stragglers.columns, self.stride());
                self.adapt_stride(ended);
                self.retire(ended);
                self.free_interior_lanes();
                self.worker.tracker.tell(|| self.share_done(patches, None));
            }
        });
    }

    #[inline(always)]
    fn stride(&self) -> u32 {
        let layout = self.stepper.layout();
        if layout.is_costly { self.stride } else { layout.stride }
    }

    /// Sizes a costly stepper's strides so that an orbit lasts between 4 and 12 runs. Longer
    /// strides need fewer tests, but a lane is idle for half of its orbit's last run.
    #[inline(always)]
    fn adapt_stride(&mut self, ended: u64) {
        self.longest_stride = self.longest_stride.max(self.stride());
        let (layout, ended, busy) =
            (self.stepper.layout(), ended.count_ones(), self.busy.count_ones());
        if layout.is_costly && 4 * ended > busy {
            self.stride = self.stride.div_ceil(2);
        } else if layout.is_costly && 12 * ended < busy {
            self.stride = layout.stride.min(self.stride + 1);
        }
    }

    /// Gives some free lanes to orbits from the backlog.
    #[inline(always)]
    fn admit(&mut self, lanes: u64) {
        let (layout, unwatched) = (self.stepper.layout(), UNWATCHED_STRIDES * self.stride());
        let Block { columns, brent } = &mut self.stragglers;
        let (carried, mut busy) = (&mut columns[..layout.carried], self.busy);
        for lane in lanes_in(lanes).map(|lane| lane % LANES) {
            if self.backlog.len == 0 {
                break;
            }
            self.backlog.pop(carried, lane);
            brent.forget(lane, carried[COUNT][lane] + f64::from(unwatched));
            busy |= 1 << lane;
        }
        self.busy = busy;
    }

    /// Sends some lanes' orbits on to their last stride.
    #[inline(always)]
    fn retire(&mut self, lanes: u64) {
        let carried = &mut self.stragglers.columns[..self.stepper.layout().carried];
        for lane in lanes_in(lanes).map(|lane| lane % LANES) {
            self.stepper.rewind(carried, lane);
            self.ending.push(carried, lane);
        }
        self.busy &= !lanes;
    }

    /// Frees the lanes whose orbits repeat or have run out of steps.
    #[inline(always)]
    fn free_interior_lanes(&mut self) {
        let (simd, layout) = (self.simd, self.stepper.layout());
        let Block { columns, brent } = &mut self.stragglers;
        let (state, max_iter) = (&columns[STATE..][..layout.state], self.setup.max_iter as f64);
        let (mut inside, mut is_any_due) = (0, Mask::splat(simd, false));
        for i in 0..layout.vectors {
            let count = load(simd, &columns[COUNT], i);
            let is_late = count.constant(max_iter).le(count);
            let is_inside = is_late | brent.repeats(simd, state, i, layout.vanishing);
            inside |= is_inside.bits() << (i * Lanes::<S>::LEN);
            is_any_due = is_any_due | brent.is_due(simd, i, count);
        }
        if is_any_due.any() {
            for i in 0..layout.vectors {
                brent.renew(simd, state, i, load(simd, &columns[COUNT], i));
            }
        }
        if layout.describes_inside {
            for lane in lanes_in(inside & self.busy) {
                columns[COUNT][lane] = f64::INFINITY;
                self.ending.push(&columns[..layout.carried], lane);
            }
        }
        self.busy &= !inside;
    }

    /// Takes the orbits that failed a stride through it again, and tests each step.
    #[inline(never)]
    pub fn run_last_strides(&mut self) {
        let (simd, waiting) = (self.simd, std::mem::take(&mut self.ending.len));
        let longest = std::mem::replace(&mut self.longest_stride, 1);
        // The lanes past the last orbit write their results to a spare sample.
        self.ending.columns[INDEX][waiting..][..LANES].fill(self.samples.len as f64);
        vectorized!(simd, {
            let (layout, columns) = (self.stepper.layout(), &mut *self.transient.columns);
            for first in (0..waiting).step_by(layout.vectors * Lanes::<S>::LEN) {
                self.ending.copy_to(simd, first, &mut columns[..layout.carried], layout.vectors);
                self.stepper.finish(
                    columns,
                    if layout.is_costly { longest } else { layout.stride },
                    0,
                );
                for (&channel, results) in
                    self.stepper.channels().iter().zip(&columns[layout.results..])
                {
                    for i in 0..layout.vectors {
                        self.samples[channel]
                            .scatter(load(simd, &columns[INDEX], i), load(simd, results, i));
                    }
                }
            }
        });
    }
}
