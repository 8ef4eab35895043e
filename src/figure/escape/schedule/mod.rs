//! Keeps the lanes full, for every kernel in `f64` and every SIMD level.
//!
//! The first pass finds counts, and nothing else:
//!
//! | Stage | Orbits | Tested |
//! |---|---|---|
//! | [`patch`] | neighbours, which mostly end together | as one, and then at each step |
//! | [`straggler`] | those that outlast their patch, packed into new blocks | once a stride |
//! | [`last_stride`] | those that ended somewhere in a stride | at each step |
//!
//! A colouring that needs more than a count gets a second pass, [`replay`]. By then it is known
//! how long each orbit is, so observers run with no test, no mask and no idle lane.
//!
//! No orbit's arithmetic depends on its neighbours, so none of this can change a result.

mod cycle;
mod interior;
mod last_stride;
mod loops;
mod order;
mod patch;
mod pool;
mod replay;
mod straggler;
#[cfg(test)]
mod tests;

pub use loops::{Tangents, VECTORS};

use super::channel::Channel;
use super::kernel::BlockKernel;
use super::points::{PADDING, Patches, Points};
use super::samples::Samples;
use super::setup::Setup;
use crate::base::context::Worker;
use crate::base::simd::{Lanes, Simd};
use pool::Pool;

/// Orbits wait until there are this many: enough that nearly every block is full, and few enough
/// for the first-level cache.
const BACKLOG: usize = 256;
/// Steps between tests, for a kernel whose steps are cheap.
const STRIDE: u32 = 8;

/// One worker's results and scratch memory, kept between tiles since fresh memory is slow.
#[derive(Default)]
pub struct Workspace {
    pub samples: Samples,
    pools: Box<Pools>,
    order: order::Order,
}

/// Some points to iterate, and where their results go.
pub struct Batch<'a> {
    pub setup: &'a Setup,
    pub points: Points<'a>,
    pub workspace: &'a mut Workspace,
    pub worker: &'a Worker,
}

/// The first pass's unfinished orbits. An odd number of cache lines in a column keeps the columns
/// from competing for the same ones.
#[derive(Default)]
struct Pools {
    /// Stragglers that wait for a lane.
    backlog: Pool<{ BACKLOG + 2 * PADDING + 8 }>,
    block: straggler::Block,
    /// Orbits at the start of the stride in which they end.
    ending: Pool<{ BACKLOG + 2 * PADDING + 8 }>,
}

/// The state of the first pass.
struct Scheduler<'a, S: Simd, K, const N: usize> {
    simd: S,
    kernel: K,
    setup: &'a Setup,
    worker: &'a Worker,
    samples: &'a mut Samples,
    pools: &'a mut Pools,
    /// The setup's, as vectors.
    limit: Lanes<S>,
    max_iter: Lanes<S>,
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> Scheduler<'_, S, K, N> {
    const LANES: usize = N * Lanes::<S>::LEN;

    #[inline(always)]
    fn splat(&self, value: impl Into<f64>) -> Lanes<S> {
        Lanes::splat(self.simd, value.into())
    }

    #[inline(always)]
    fn stride(&self) -> u32 {
        if self.kernel.is_costly() { 1 } else { STRIDE }
    }
}

impl Batch<'_> {
    /// The first pass.
    pub fn count<S: Simd, K: BlockKernel<S, N>, const N: usize>(&mut self, simd: S, kernel: K) {
        let Workspace { samples, pools, .. } = self.workspace;
        let smoothing: &[_] =
            if K::ENDING.is_escape_for_good() { &[] } else { &[Channel::PreviousNorm] };
        samples.make_room(self.points.len(), self.setup.request.with(smoothing));
        // A cancelled batch may have left some behind.
        (pools.backlog.len, pools.ending.len) = (0, 0);
        pools.block.clear();
        let (setup, worker) = (self.setup, self.worker);
        let [limit, max_iter] =
            [setup.limit, setup.max_iter as f64].map(|value| Lanes::splat(simd, value));
        let mut scheduler =
            Scheduler { simd, kernel, setup, worker, samples, pools, limit, max_iter };
        let mut patches = Patches::new(self.points, N, Lanes::<S>::LEN);
        while !worker.is_cancelled() {
            scheduler.run_patches(&mut patches);
            scheduler.run_stragglers(&patches);
            scheduler.run_last_strides();
            if patches.is_done()
                && scheduler.pools.backlog.len == 0
                && scheduler.pools.block.is_empty()
            {
                break;
            }
        }
    }
}
