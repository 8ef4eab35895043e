//! Fresh points, a patch of neighbours at a time.
//!
//! Close points mostly escape together, so for most of their steps nothing happens to any of them.
//! A patch takes those steps in strides with one test for all its lanes, and goes back to the
//! start of the stride that fails. The next few steps are tested one by one, and only the orbits
//! that outlast those become stragglers.

use super::first_pass::{Block, Scheduler};
use super::stack::BACKLOG;
use super::stepper::{COUNT, INDEX, Layout, STATE, Stepper};
use super::stepper::{fill, load, load_complex, store, store_complex};
use crate::base::simd::{Lanes, Simd, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::in_main_bulbs;
use crate::figure::escape::points::Patches;

/// Long strides go nearly as far as the last patch got, since this one will most likely get there.
const LONG_STRIDE: u32 = 24;
const SHORT_STRIDE: u32 = 4;
/// Enough steps for a patch whose first orbit is about to escape to do so as a whole.
const TESTED_STEPS: u32 = 8;
/// A patch whose steps are costly is tested at every step, and for this many steps at most.
const COSTLY_STEPS: u32 = 32;
/// Long strides stop this far short of the last patch's age, since a failed stride is wasted.
const MARGIN: u32 = 4;
/// Past this many steps, a patch is checked for cycles and for cancellation between strides.
const LONGEST_UNWATCHED: u32 = 1024;
/// Past this many steps, orbits go on as stragglers, since a patch's age is only a `u32`.
const OLDEST: u32 = 1 << 30;
/// How near its anchor an orbit must come for a proof that it is trapped to be worth trying: in a
/// patch next to one that was inside, and in any other. Escaping orbits linger near cycles too.
const NEAR: [f64; 2] = [2e-3, 1e-6];

/// What became of a patch.
#[derive(Clone, Copy)]
enum Fate {
    Inside,
    /// It stayed together for this many steps.
    Split(u32),
}

impl<S: Simd, T: Stepper<S>> Scheduler<'_, S, T> {
    /// Iterates patches until they run out or there is a backlog of stragglers.
    #[inline(never)]
    pub fn run_patches(&mut self, patches: &mut Patches) {
        let (simd, mut last) = (self.simd, Fate::Split(0));
        vectorized!(simd, {
            while !patches.is_done() && self.backlog.len < BACKLOG && !self.worker.is_cancelled() {
                last = self.run_patch(patches, last);
            }
        });
    }

    #[inline(always)]
    fn run_patch(&mut self, patches: &mut Patches, last: Fate) -> Fate {
        let (simd, layout, setup) = (self.simd, self.stepper.layout(), self.setup);
        let pixels = &mut self.transient.columns[layout.pixel..][..2];
        patches.next(
            simd,
            layout.vectors,
            #[inline(always)]
            |i, place| store_complex(pixels, i, setup.pixel(place)),
        );
        let fate = if setup.skip_bulbs && self.is_in_main_bulbs() {
            Fate::Inside
        } else {
            self.stepper.start(self.transient.columns);
            match last {
                Fate::Split(..SHORT_STRIDE) => Fate::Split(0),
                Fate::Split(..LONG_STRIDE) if layout.is_costly => Fate::Split(0),
                _ if layout.stride == 1 => Fate::Split(0),
                _ => self.stay_together(patches, last),
            }
        };
        match fate {
            Fate::Split(age) => return self.finish_patch(patches, age),
            Fate::Inside if layout.describes_inside => {
                fill(simd, &mut self.transient.columns[COUNT], layout.vectors, f64::INFINITY);
                self.stepper.finish(self.transient.columns, 1, 1);
                self.store_results(patches);
            }
            Fate::Inside => {
                for &first in &patches.starts[..layout.vectors] {
                    self.samples[Channel::Count].store(first, Lanes::splat(simd, f64::INFINITY));
                }
            }
        }
        fate
    }

    #[inline(always)]
    fn is_in_main_bulbs(&self) -> bool {
        let Layout { vectors, pixel, .. } = self.stepper.layout();
        for i in 0..vectors {
            if !in_main_bulbs(load_complex(self.simd, &self.transient.columns[pixel..], i)).all() {
                return false;
            }
        }
        true
    }

    /// Takes the strides that every orbit survives.
    #[inline(always)]
    fn stay_together(&mut self, patches: &Patches, last: Fate) -> Fate {
        let expected_age = match last {
            Fate::Inside => 0,
            Fate::Split(age) => age.min(LONGEST_UNWATCHED).saturating_sub(MARGIN),
        };
        let mut age = self.stride_together(LONG_STRIDE, expected_age);
        let further = self.stride_together(SHORT_STRIDE, 2 * LONG_STRIDE);
        age += further;
        if further < 2 * LONG_STRIDE {
            return Fate::Split(age);
        }
        let mut near = NEAR[usize::from(!matches!(last, Fate::Inside))];
        self.transient.brent.forget_all(self.simd, self.stepper.layout().vectors);
        while u64::from(age) < self.setup.max_iter && !self.worker.is_cancelled() {
            self.worker.tracker.tell(|| self.share_done(patches, Some(age)));
            if age > OLDEST {
                return Fate::Split(age);
            } else if self.never_ends(age, &mut near) {
                break;
            } else if self.stride_together(LONG_STRIDE, LONG_STRIDE) == 0 {
                return Fate::Split(age + self.stride_together(SHORT_STRIDE, LONG_STRIDE));
            }
            age += LONG_STRIDE;
        }
        Fate::Inside
    }

    /// Returns the steps, of at most `steps`, that the whole patch has taken.
    #[inline(always)]
    fn stride_together(&mut self, stride: u32, steps: u32) -> u32 {
        match steps / stride {
            0 => 0,
            strides => {
                stride * self.stepper.stride_together(self.transient.columns, stride, strides)
            }
        }
    }

    /// Whether no orbit of a patch that is `age` steps old can ever end.
    #[inline(always)]
    fn never_ends(&mut self, age: u32, near: &mut f64) -> bool {
        let (simd, layout) = (self.simd, self.stepper.layout());
        let Block { columns, brent } = &mut self.transient;
        let (state, mut all_repeat) = (&columns[STATE..][..layout.state], true);
        for i in 0..layout.vectors {
            all_repeat = all_repeat && brent.repeats(simd, state, i, layout.vanishing).all();
        }
        let lag = age.saturating_sub(brent.anchored_at(0) as u32);
        if all_repeat || self.stepper.is_trapped(columns, brent.anchors, lag, near) {
            return true;
        }
        let count = Lanes::splat(simd, age.into());
        if brent.is_due(simd, 0, count).any() {
            for i in 0..layout.vectors {
                brent.renew(simd, state, i, count);
            }
        }
        false
    }

    /// Tests each of the next few steps of a patch that is `age` steps old, stores the results, and
    /// adds the surviving orbits to the backlog.
    #[inline(always)]
    fn finish_patch(&mut self, patches: &Patches, age: u32) -> Fate {
        let (simd, layout) = (self.simd, self.stepper.layout());
        let (steps, quorum) = match layout.is_costly {
            true => (COSTLY_STEPS, (layout.vectors * Lanes::<S>::LEN * 3 / 4) as u32),
            false => (TESTED_STEPS, 1),
        };
        fill(simd, &mut self.transient.columns[COUNT], layout.vectors, age.into());
        let (steps, has_stragglers) = self.stepper.finish(self.transient.columns, steps, quorum);
        self.store_results(patches);
        let fate = Fate::Split(age + steps.saturating_sub(SHORT_STRIDE));
        if !has_stragglers {
            return fate;
        }

        // A straggler's count stays infinite until a later stage finds where it ends.
        let (columns, max_iter) = (&mut *self.transient.columns, self.setup.max_iter as f64);
        for i in 0..layout.vectors {
            let (index, is_used) = patches.indices(simd, i);
            let mut is_live = is_used
                & load(simd, &columns[layout.results], i).eq(index.constant(f64::INFINITY))
                & load(simd, &columns[COUNT], i).lt(index.constant(max_iter));
            if self.setup.skip_bulbs {
                is_live = is_live & !in_main_bulbs(load_complex(simd, &columns[layout.pixel..], i));
            }
            store(&mut columns[INDEX], i, index);
            self.backlog.push_lanes(simd, &columns[..layout.carried], i, is_live);
        }
        fate
    }

    #[inline(always)]
    fn store_results(&mut self, patches: &Patches) {
        let (layout, channels) = (self.stepper.layout(), self.stepper.channels());
        let results = &self.transient.columns[layout.results..][..channels.len()];
        for (&channel, results) in channels.iter().zip(results) {
            let samples = &mut self.samples[channel];
            for (i, &first) in patches.starts[..layout.vectors].iter().enumerate() {
                samples.store(first, load(self.simd, results, i));
            }
        }
    }
}
