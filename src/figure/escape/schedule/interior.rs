//! The second pass for points that are inside: how near their orbits come to zero.

use super::cycle::Brent;
use super::loops::VECTORS;
use super::replay::{Replay, Seeds};
use super::stepper::store_block;
use crate::base::simd::{Lanes, Mask, Simd, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::observe::{self, Observer};

/// Steps between looks for a repeat: a multiple of the commonest periods.
const LAG: u64 = 24;

impl<S: Simd> Replay<'_, S> {
    #[inline(never)]
    pub fn observe_interior(&mut self) {
        let (simd, len) = (self.simd, self.samples.len);
        vectorized!(simd, {
            for first in (self.order.escaping..len).step_by(Self::LANES) {
                let seeds = self.seeds(first, len);
                for (indices, least) in seeds.indices.into_iter().zip(self.least_norms(&seeds)) {
                    self.samples[Channel::Closest].scatter(indices, observe::closest(least));
                }
            }
        });
    }

    /// The least |z|² of each orbit. An orbit that repeats exactly can get no closer, so it stops.
    #[inline(always)]
    fn least_norms(&mut self, seeds: &Seeds<S>) -> [Lanes<S>; VECTORS] {
        let (simd, mut z) = (self.simd, seeds.z);
        let (mut state, mut anchors) = ([[0.0; _]; 2], [[0.0; _]; Brent::columns(2)]);
        let mut brent = Brent::new(&mut anchors);
        brent.forget_all(simd, VECTORS);
        let mut least = [Lanes::splat(self.simd, f64::MAX); VECTORS];
        let mut open = [Mask::splat(self.simd, true); VECTORS];
        for (open, count) in open.iter_mut().zip(seeds.counts) {
            *open = count.constant(0.0).lt(count);
        }
        let (mut age, max_iter) = (0, self.setup.max_iter);
        while age < max_iter && Mask::any_of(&open) && !self.worker.is_cancelled() {
            let steps = LAG.min(max_iter - age);
            self.kernel.approach(
                simd,
                &mut z,
                &seeds.c,
                steps as u32,
                Observer::Closest,
                &mut least,
            );
            age += steps;
            store_block(&mut state, &z);
            for (i, open) in open.iter_mut().enumerate() {
                *open = *open & !brent.repeats(simd, &state, i, 0.0);
                brent.renew(simd, &state, i, Lanes::splat(simd, age as i64 as f64));
            }
        }
        least
    }
}
