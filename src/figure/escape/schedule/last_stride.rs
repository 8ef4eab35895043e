//! Steps that are tested one by one, to find exactly where orbits end.

use super::Scheduler;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::{BlockKernel, Z};

/// How far a vector of orbits has got. A lane stops changing once its orbit ends, and its norm
/// then serves as its mask, which spares the registers.
#[derive(Clone, Copy)]
pub struct Outcome<S: Simd> {
    pub count: Lanes<S>,
    pub norm: Lanes<S>,
    pub previous_norm: Lanes<S>,
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> Scheduler<'_, S, K, N> {
    /// Orbits that have taken `count` steps to `z`.
    #[inline(always)]
    pub fn outcome(&self, count: Lanes<S>, z: Z<S>) -> Outcome<S> {
        Outcome { count, norm: z.norm_sqr(), previous_norm: self.splat(0) }
    }

    #[inline(always)]
    pub fn is_live(&self, outcome: &Outcome<S>) -> Mask<S> {
        outcome.norm.le(self.limit)
    }

    /// The steps that [`Self::take_tested_steps`] takes.
    pub const TESTED_AT_ONCE: u32 = if K::IS_SHORT { 4 } else { 1 };

    #[inline(always)]
    pub fn take_tested_steps(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        outcomes: &mut [Outcome<S>; N],
    ) {
        if const { !K::IS_SHORT } {
            return self.step_tested(z, c, outcomes);
        }
        // The orbits and their outcomes don't fit in the registers together, so they take turns.
        let mut norms = [[self.limit; N]; 4];
        for norms in &mut norms {
            self.kernel.step(z, c);
            for (norm, z) in norms.iter_mut().zip(&*z) {
                *norm = z.norm_sqr();
            }
        }
        for (i, outcome) in outcomes.iter_mut().enumerate() {
            for norms in &norms {
                let live = self.is_live(outcome);
                outcome.norm = live.select(norms[i], outcome.norm);
                outcome.count = outcome.count + live.keep(self.splat(1));
            }
        }
    }

    #[inline(always)]
    fn step_tested(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N], outcomes: &mut [Outcome<S>; N]) {
        self.kernel.step(z, c);
        for (i, outcome) in outcomes.iter_mut().enumerate() {
            let live = self.is_live(outcome);
            if const { !K::ENDING.is_escape_for_good() } {
                outcome.previous_norm = live.select(outcome.norm, outcome.previous_norm);
            }
            outcome.norm = live.select(z[i].norm_sqr(), outcome.norm);
            outcome.count = outcome.count + live.keep(self.splat(1));
        }
    }

    /// The counts to report: infinite for the orbits that did not end in time.
    #[inline(always)]
    pub fn final_count(&self, outcome: &Outcome<S>) -> Lanes<S> {
        let ended = !self.is_live(outcome) & outcome.count.le(self.max_iter);
        ended.select(outcome.count, self.splat(f64::INFINITY))
    }

    /// Takes the orbits that failed a stride through it again.
    #[inline(never)]
    pub fn run_last_strides(&mut self) {
        let (simd, waiting) = (self.simd, std::mem::take(&mut self.pools.ending.len));
        // The lanes past the last orbit report to a spare place.
        self.pools.ending.columns.index[waiting..][..Self::LANES].fill(self.samples.len as f64);
        vectorized!(simd => for first in (0..waiting).step_by(Self::LANES) {
            let [mut z, mut c] = [[Cx::splat(simd, Cx::ZERO); N]; 2];
            let mut outcomes = [self.outcome(self.splat(0), z[0]); N];
            for i in 0..N {
                let orbits = self.pools.ending.load(simd, first + i * Lanes::<S>::LEN);
                (z[i], c[i], outcomes[i]) = (orbits.z, orbits.c, self.outcome(orbits.count, orbits.z));
            }
            for _ in 0..self.stride() / Self::TESTED_AT_ONCE {
                self.take_tested_steps(&mut z, &c, &mut outcomes);
            }
            for (i, outcome) in outcomes.iter().enumerate() {
                let indices = self.pools.ending.load(simd, first + i * Lanes::<S>::LEN).index;
                let count = self.final_count(outcome);
                self.samples[Channel::Count].scatter(indices, count);
                self.samples[Channel::Norm].scatter(indices, outcome.norm);
                if const { !K::ENDING.is_escape_for_good() } {
                    self.samples[Channel::PreviousNorm].scatter(indices, outcome.previous_norm);
                }
            }
        });
    }
}
