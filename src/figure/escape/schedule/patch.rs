//! Fresh points, a patch of neighbours at a time.
//!
//! Close points mostly escape together, so for most of their steps nothing happens to any of them.
//! A patch takes those steps in strides with one test for all its lanes, and goes back to the
//! start of the stride that fails. The next few steps are tested one by one, and only the orbits
//! that outlast those become stragglers.

use super::cycle::Watch;
use super::last_stride::Outcome;
use super::pool::Orbit;
use super::{BACKLOG, Scheduler};
use crate::base::simd::{Mask, Simd, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::{BlockKernel, Z, in_main_bulbs};
use crate::figure::escape::points::Patches;
use std::ops::Range;

/// Long strides go nearly as far as the last patch got, since this one will most likely get there.
const LONG_STRIDE: u32 = 24;
const SHORT_STRIDE: u32 = 4;
/// Enough steps for a patch whose first orbit is about to escape to do so as a whole.
const TESTED_STEPS: u32 = 8;
/// A patch of a costly kernel is tested at every step, and stays together for this many at most.
const COSTLY_STEPS: u32 = 64;
/// Long strides stop this far short of the last patch's age, since one that fails is all wasted.
const MARGIN: u32 = 4;
/// Older patches are watched for cycles and for cancellation, however far the last one got.
const LONGEST_UNWATCHED: u32 = 1024;
/// Older orbits go on as stragglers, whose counts have more bits.
const OLDEST: u32 = 1 << 30;

/// What became of a patch.
#[derive(Clone, Copy)]
enum Fate {
    Inside,
    /// It stayed together for this many steps.
    Split(u32),
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> Scheduler<'_, S, K, N> {
    /// Iterates patches until they run out or there is a backlog of stragglers.
    #[inline(never)]
    pub fn run_patches(&mut self, patches: &mut Patches) {
        let (simd, mut last) = (self.simd, Fate::Split(0));
        vectorized!(simd => {
            while !patches.is_done() && self.pools.backlog.len < BACKLOG && !self.worker.is_cancelled() {
                last = self.run_patch(patches, last);
            }
        });
    }

    #[inline(always)]
    fn run_patch(&mut self, patches: &mut Patches, last: Fate) -> Fate {
        let (mut z, c) = self.setup.seeds(self.simd, patches.next(self.simd));
        if self.setup.julia.is_none() {
            self.kernel.start(&mut z, &c);
        }
        let fate = if self.setup.skip_bulbs && all_in_bulbs(&c) {
            Fate::Inside
        } else if !matches!(last, Fate::Split(..SHORT_STRIDE))
            && !self.kernel.is_costly()
            && self.all_start_inside(&z)
        {
            self.stay_together(patches, &mut z, &c, last)
        } else {
            Fate::Split(0)
        };
        let Fate::Split(age) = fate else {
            for &first in &patches.starts[..N] {
                let count = self.splat(f64::INFINITY);
                self.samples[Channel::Count].store(first, count);
            }
            return fate;
        };

        self.finish_patch(patches, age, &z, &c)
    }

    /// Takes the tested steps of a patch that has come to `z` together.
    #[inline(always)]
    fn finish_patch(
        &mut self,
        patches: &Patches,
        age: u32,
        start: &[Z<S>; N],
        c: &[Z<S>; N],
    ) -> Fate {
        let (mut z, mut outcomes) = ([start[0]; N], [self.outcome(self.splat(age), start[0]); N]);
        for i in 0..N {
            (z[i], outcomes[i]) = (start[i], self.outcome(self.splat(age), start[i]));
        }
        let mut steps = 0;
        let has_stragglers = loop {
            self.take_tested_steps(&mut z, c, &mut outcomes);
            steps += Self::TESTED_AT_ONCE;
            let mut live = [self.is_live(&outcomes[0]); N];
            for i in 0..N {
                live[i] = self.is_live(&outcomes[i]);
            }
            if !Mask::any_of(&live) || u64::from(age + steps) >= self.setup.max_iter {
                break false;
            } else if !self.is_worth_a_step(steps, &live) {
                break true;
            }
        };

        for (&first, outcome) in patches.starts.iter().zip(&outcomes) {
            self.store(first, outcome);
        }
        if has_stragglers {
            for (i, outcome) in outcomes.iter().enumerate() {
                let (index, used) = patches.indices(self.simd, i);
                let mut live = used & self.is_live(outcome);
                if self.setup.skip_bulbs {
                    live = live & !in_main_bulbs(c[i]);
                }
                self.pools
                    .backlog
                    .push_lanes(live, Orbit { index, count: outcome.count, z: z[i], c: c[i] });
            }
        }
        Fate::Split(if has_stragglers {
            age + SHORT_STRIDE
        } else {
            age + steps.saturating_sub(SHORT_STRIDE)
        })
    }

    /// An orbit that starts outside has ended, even if a stride would bring it back.
    #[inline(always)]
    fn all_start_inside(&self, z: &[Z<S>; N]) -> bool {
        let mut inside = Mask::splat(self.simd, true);
        if const { !K::ENDING.is_escape_for_good() } {
            for &z in z {
                inside = inside & self.is_live(&self.outcome(self.splat(0), z));
            }
        }
        inside.all()
    }

    /// Takes the strides that every orbit survives, and leaves `z` after the last of them.
    #[inline(always)]
    fn stay_together(
        &mut self,
        patches: &Patches,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        last: Fate,
    ) -> Fate {
        let max_iter = self.setup.max_iter;
        let expected_age = match last {
            Fate::Inside => 0,
            Fate::Split(age) => age.min(LONGEST_UNWATCHED).saturating_sub(MARGIN),
        };
        let mut age = self.stride_together(LONG_STRIDE, 0..expected_age, z, c);
        let horizon = age + 2 * LONG_STRIDE;
        age = self.stride_together(SHORT_STRIDE, age..horizon, z, c);
        if age < horizon {
            return Fate::Split(age);
        }
        let mut watch = Watch::new(matches!(last, Fate::Inside));
        while u64::from(age) < max_iter && !self.worker.is_cancelled() {
            self.worker.tracker.tell(|| self.share_done(patches, Some(age)));
            if age > OLDEST {
                return Fate::Split(age);
            }
            if watch.finds_cycle(self.simd, &mut self.kernel, age, z, c) {
                break;
            }
            let horizon = age + LONG_STRIDE;
            if self.stride_together(LONG_STRIDE, age..horizon, z, c) < horizon {
                return Fate::Split(self.stride_together(SHORT_STRIDE, age..horizon, z, c));
            }
            age = horizon;
        }
        Fate::Inside
    }

    /// Takes whole strides through `ages` while every orbit survives, and returns the age reached.
    /// As a function of its own, the hot loop has the registers to itself.
    #[inline(never)]
    fn stride_together(
        &mut self,
        stride: u32,
        ages: Range<u32>,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
    ) -> u32 {
        let simd = self.simd;
        vectorized!(simd => {
            let (limit, mut age, mut moving) = (self.limit, ages.start, *z);
            while age + stride <= ages.end {
                let mut live = [Mask::splat(simd, true); N];
                self.kernel.stride(stride, &mut moving, c, &mut live, limit);
                if !Mask::all_of(&live) {
                    break;
                }
                for (z, moving) in z.iter_mut().zip(moving) {
                    *z = moving;
                }
                age += stride;
            }
            age
        })
    }

    /// Whether to go on as a patch after `steps` tested steps.
    #[inline(always)]
    fn is_worth_a_step(&self, steps: u32, live: &[Mask<S>; N]) -> bool {
        if self.kernel.is_costly() {
            steps < COSTLY_STEPS
                && 4 * Mask::count_of(live) > 3 * Self::LANES
                && !self.worker.is_cancelled()
        } else {
            steps < TESTED_STEPS
        }
    }

    /// A straggler's count is infinite until a later stage finds where it ends.
    #[inline(always)]
    fn store(&mut self, first: usize, outcome: &Outcome<S>) {
        let count = self.final_count(outcome);
        self.samples[Channel::Count].store(first, count);
        self.samples[Channel::Norm].store(first, outcome.norm);
        if const { !K::ENDING.is_escape_for_good() } {
            self.samples[Channel::PreviousNorm].store(first, outcome.previous_norm);
        }
    }
}

#[inline(always)]
fn all_in_bulbs<S: Simd>(c: &[Z<S>]) -> bool {
    for &c in c {
        if !in_main_bulbs(c).all() {
            return false;
        }
    }
    true
}
