//! Orbits that have outlasted their neighbours, and end at unrelated times.
//!
//! They take turns in the lanes of one block, which is tested once a stride. After a few strides,
//! each orbit that has ended goes on to its last stride, and the next in the backlog takes its
//! lane. An orbit is thus moved twice, however long it lasts.

use super::pool::{Orbit, Pool};
use super::{BACKLOG, Scheduler};
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd, lanes_in, vectorized};
use crate::figure::escape::kernel::BlockKernel;
use crate::figure::escape::points::{PADDING, Patches};

/// Strides between changes of lane. An orbit that has ended idles for half of them, and a change
/// costs about half of one.
const RUN: usize = 4;
/// Most stragglers end within this many steps, so only the others are watched for cycles.
const FIRST_ANCHOR: f64 = 192.0;

/// The orbits that have a lane.
pub struct Block {
    lanes: Pool<PADDING>,
    /// Bit `i` is set if lane `i` holds an orbit.
    busy: u64,
    /// An earlier z of each orbit. One that comes back to it exactly can never end.
    anchor: Cx<[f64; PADDING]>,
    /// The count at which the anchor moves up, as in Brent's method, or the orbit's time runs out.
    deadline: [f64; PADDING],
    /// z at the start of each stride of the last run.
    checkpoints: [Cx<[f64; PADDING]>; RUN],
}

impl Default for Block {
    fn default() -> Self {
        let zeros = Cx { re: [0.0; PADDING], im: [0.0; PADDING] };
        let (anchor, deadline, checkpoints) = (zeros, zeros.re, [zeros; RUN]);
        Self { lanes: Pool::default(), busy: 0, anchor, deadline, checkpoints }
    }
}

impl Block {
    pub fn is_empty(&self) -> bool {
        self.busy == 0
    }

    pub fn clear(&mut self) {
        self.busy = 0;
    }

    #[inline(always)]
    fn admit(&mut self, lane: usize, orbit: Orbit<f64>) {
        self.lanes.set(lane, orbit);
        (self.anchor.re[lane], self.deadline[lane]) = (f64::NAN, orbit.count + FIRST_ANCHOR);
    }

    /// Looks at the lanes that have met their anchor or their deadline, and frees those whose
    /// orbits are inside the set.
    #[inline(always)]
    fn review(&mut self, due: u64, max_iter: f64) {
        for lane in lanes_in(due).map(|lane| lane % PADDING) {
            let Orbit { count, z, .. } = self.lanes.get(lane);
            let repeats = z == Cx::new(self.anchor.re[lane], self.anchor.im[lane]);
            self.busy &= !(u64::from(repeats || count >= max_iter) << lane);
            (self.anchor.re[lane], self.anchor.im[lane]) = (z.re, z.im);
            self.deadline[lane] = 1.5 * count;
        }
    }
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> Scheduler<'_, S, K, N> {
    /// Iterates stragglers until the backlog runs dry or many wait for their last stride. If no
    /// more `patches` are coming, the lanes are run to their end too.
    #[inline(never)]
    pub fn run_stragglers(&mut self, patches: &Patches) {
        let coming = !patches.is_done();
        let (simd, all_lanes) = (self.simd, u64::MAX >> (64 - Self::LANES));
        vectorized!(simd => while self.pools.ending.len < BACKLOG && !self.worker.is_cancelled() {
            let (block, backlog) = (&mut self.pools.block, &mut self.pools.backlog);
            while block.busy != all_lanes && backlog.len > 0 {
                let lane = block.busy.trailing_ones() as usize % PADDING;
                backlog.len -= 1;
                block.admit(lane, backlog.get(backlog.len));
                block.busy |= 1 << lane;
            }
            if block.busy == 0 || block.busy != all_lanes && coming {
                return;
            }
            let (survivors, due) = self.run_block();
            self.replace_ended(survivors);
            self.pools.block.review(due & survivors[RUN - 1], self.setup.max_iter as f64);
            self.worker.tracker.tell(|| self.share_done(patches, None));
        });
    }

    /// The batch's progress, in which an orbit under way is taken to last until the limit.
    #[cold]
    pub fn share_done(&self, patches: &Patches, age_of_patch: Option<u32>) -> f64 {
        let super::Pools { block, backlog, .. } = &*self.pools;
        let left = |age: f64| 1.0 - age / self.setup.max_iter as f64;
        let in_patch = age_of_patch.map_or(0.0, |age| Self::LANES as f64 * left(age.into()));
        let in_lanes: f64 =
            lanes_in(block.busy).map(|lane| left(block.lanes.get(lane).count)).sum();
        let waiting: f64 = (0..backlog.len).map(|index| left(backlog.get(index).count)).sum();
        patches.share_done(in_patch + in_lanes + waiting)
    }

    /// Returns the lanes that survived each stride of a run, and those that are due for review.
    #[inline(always)]
    fn run_block(&mut self) -> ([u64; RUN], u64) {
        let (simd, stride, limit) = (self.simd, self.stride(), self.limit);
        let (run, max_iter) = (self.splat(RUN as u32 * stride), self.max_iter);
        let block = &mut self.pools.block;
        let [mut z, mut c] = [[Cx::splat(simd, Cx::ZERO); N]; 2];
        for i in 0..N {
            let orbits = block.lanes.load(simd, i * Lanes::<S>::LEN);
            (z[i], c[i]) = (orbits.z, orbits.c);
        }
        let (mut survivors, mut alive) = ([0; RUN], block.busy);
        for (checkpoint, survivors) in block.checkpoints.iter_mut().zip(&mut survivors) {
            for (i, z) in z.iter().enumerate() {
                z.store(checkpoint, i * Lanes::<S>::LEN);
            }
            let mut live = [Mask::splat(simd, true); N];
            self.kernel.stride(stride, &mut z, &c, &mut live, limit);
            alive &= Mask::bits_of(&live);
            *survivors = alive;
        }

        let mut due = [Mask::splat(simd, false); N];
        for (i, z) in z.into_iter().enumerate() {
            let at = i * Lanes::<S>::LEN;
            let count = Lanes::load(simd, &block.lanes.columns.count, at) + run;
            count.store(&mut block.lanes.columns.count, at);
            z.store(&mut block.lanes.columns.z, at);
            let anchor = Cx::load(simd, &block.anchor, at);
            let deadline = Lanes::load(simd, &block.deadline, at);
            due[i] =
                max_iter.le(count) | deadline.le(count) | z.re.eq(anchor.re) & z.im.eq(anchor.im);
        }
        (survivors, Mask::bits_of(&due))
    }

    #[inline(always)]
    fn replace_ended(&mut self, survivors: [u64; RUN]) {
        let stride = self.stride() as usize;
        let super::Pools { block, backlog, ending } = &mut *self.pools;
        let ended = block.busy & !survivors[RUN - 1];
        let (mut busy, mut waiting, mut ending_len) = (survivors[RUN - 1], backlog.len, ending.len);
        for lane in lanes_in(ended).map(|lane| lane % PADDING) {
            let survived = survivors[..RUN - 1]
                .iter()
                .map(|lanes| (lanes >> lane & 1) as usize)
                .sum::<usize>();
            let (orbit, checkpoint) = (block.lanes.get(lane), &block.checkpoints[survived]);
            let count = orbit.count - ((RUN - survived) * stride) as i32 as f64;
            let z = Cx::new(checkpoint.re[lane], checkpoint.im[lane]);
            ending.set(ending_len, Orbit { count, z, ..orbit });
            ending_len += 1;
            if waiting > 0 {
                waiting -= 1;
                block.admit(lane, backlog.get(waiting));
                busy |= 1 << lane;
            }
        }
        (block.busy, backlog.len, ending.len) = (busy, waiting, ending_len);
    }
}
