//! The scheduler's loops around a step that Rust has compiled, whose state is z alone.

use super::batch::Batch;
use super::disc;
use super::stepper::{COUNT, Layout, RUN, STATE, STRIDE, Stepper};
use super::stepper::{fill, load, load_block, store, store_block};
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd, vectorized};
use crate::compiler::MapEvaluator;
use crate::compiler::machine::Column;
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::{BlockKernel, Z};

/// The columns of z, of c and of the results.
const OF_Z: usize = STATE;
const OF_C: usize = STATE + 2;
const RESULTS: usize = STATE + 4;

impl Batch<'_> {
    /// The first pass, for a compiled kernel on `N` vectors.
    pub fn count<S: Simd, K: BlockKernel<S, N>, const N: usize>(&mut self, simd: S, kernel: K) {
        let setup = self.setup;
        let stepper = KernelStepper {
            simd,
            kernel,
            julia: setup.julia,
            start: self.start.map(|map| map.evaluator()),
            limit: setup.limit,
            max_iter: setup.max_iter as f64,
            checkpoints: [[[0.0; _]; 2]; RUN],
            survivors: [0; RUN],
            steps_taken: 0,
        };
        self.iterate(simd, stepper);
    }
}

/// z₀ for each of some values of c.
#[inline(always)]
pub fn first_z<S: Simd, const N: usize>(
    simd: S,
    start: &mut MapEvaluator,
    c: &[Z<S>; N],
) -> [Z<S>; N] {
    store_block(start.pixels(), c);
    load_block(simd, start.run(N * Lanes::<S>::LEN))
}

struct KernelStepper<'a, S, K, const N: usize> {
    simd: S,
    kernel: K,
    julia: Option<Cx>,
    start: Option<MapEvaluator<'a>>,
    limit: f64,
    max_iter: f64,
    /// z at the start of each stride of the last run, and the lanes that survived that stride.
    checkpoints: [[Column; 2]; RUN],
    survivors: [u64; RUN],
    steps_taken: u64,
}

/// How far a vector of orbits has got. A lane stops changing once its orbit ends, so a norm past
/// the limit marks an ended orbit, and no register is needed for a mask.
#[derive(Clone, Copy)]
struct LaneProgress<S: Simd> {
    count: Lanes<S>,
    norm: Lanes<S>,
    previous_norm: Lanes<S>,
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> KernelStepper<'_, S, K, N> {
    /// A costly kernel's strides can be no shorter, so the scheduler never asks for others.
    const STRIDE: u32 = if K::IS_COSTLY { 1 } else { STRIDE };
    /// The orbits and their progress don't fit in the registers together, so a short step is taken
    /// a few times before its results are tested.
    const TESTED_AT_ONCE: usize = if K::IS_SHORT { 4 } else { 1 };

    #[inline(always)]
    fn take_tested_steps(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        progress: &mut [LaneProgress<S>; N],
    ) {
        let limit = Lanes::splat(self.simd, self.limit);
        let mut norms = [[limit; N]; 4];
        for norms in &mut norms[..Self::TESTED_AT_ONCE] {
            self.kernel.step(z, c);
            for (norm, z) in norms.iter_mut().zip(&*z) {
                *norm = z.norm_sqr();
            }
        }
        for (i, progress) in progress.iter_mut().enumerate() {
            for norms in &norms[..Self::TESTED_AT_ONCE] {
                let is_live = progress.norm.le(limit);
                if const { !K::ONLY_GROWS } {
                    progress.previous_norm = is_live.select(progress.norm, progress.previous_norm);
                }
                progress.norm = is_live.select(norms[i], progress.norm);
                progress.count = progress.count + is_live.keep(limit.constant(1.0));
            }
        }
    }
}

impl<S: Simd, K: BlockKernel<S, N>, const N: usize> Stepper<S> for KernelStepper<'_, S, K, N> {
    #[inline(always)]
    fn layout(&self) -> Layout {
        Layout {
            vectors: N,
            state: 2,
            carried: RESULTS,
            pixel: if self.julia.is_some() { OF_Z } else { OF_C },
            results: RESULTS,
            stride: Self::STRIDE,
            is_costly: K::IS_COSTLY,
            vanishing: 0.0,
            describes_inside: false,
        }
    }

    #[inline(always)]
    fn channels(&self) -> &[Channel] {
        &[Channel::Count, Channel::Norm, Channel::PreviousNorm][..if K::ONLY_GROWS { 2 } else { 3 }]
    }

    fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    #[inline(always)]
    fn start(&mut self, block: &mut [Column]) {
        let (simd, block) = (self.simd, &mut block[..RESULTS]);
        let (first, value) = match (self.julia, &mut self.start) {
            (Some(c), _) => (OF_C, c),
            (None, None) => (OF_Z, Cx::ZERO),
            (None, Some(start)) => {
                let z = first_z::<S, N>(simd, start, &load_block(simd, &block[OF_C..]));
                return store_block(&mut block[OF_Z..], &z);
            }
        };
        fill(simd, &mut block[first], N, value.re);
        fill(simd, &mut block[first + 1], N, value.im);
    }

    /// As a function of its own, the hot loop has the registers to itself.
    #[inline(never)]
    fn stride_together(&mut self, block: &mut [Column], stride: u32, strides: u32) -> u32 {
        let (simd, block) = (self.simd, &mut block[..RESULTS]);
        vectorized!(simd, {
            let (mut z, c) = (load_block(simd, &block[OF_Z..]), load_block(simd, &block[OF_C..]));
            let (limit, mut live) = (Lanes::splat(simd, self.limit), [Mask::splat(simd, true); N]);
            if const { !K::ONLY_GROWS } {
                // An orbit that starts outside has ended, even if a stride would bring it back.
                for (live, z) in live.iter_mut().zip(&z) {
                    *live = z.norm_sqr().le(limit);
                }
            }
            for taken in 0..strides {
                self.kernel.stride(stride, &mut z, &c, &mut live, limit);
                if !Mask::all_of(&live) {
                    self.steps_taken += u64::from(taken + 1) * u64::from(stride);
                    return taken;
                }
                live = [Mask::splat(simd, true); N];
                store_block(&mut block[OF_Z..], &z);
            }
            self.steps_taken += u64::from(strides) * u64::from(stride);
            strides
        })
    }

    #[inline(always)]
    fn run(&mut self, block: &mut [Column], _: u32) -> u64 {
        let (simd, block) = (self.simd, &mut block[..RESULTS]);
        let (mut z, c) = (load_block(simd, &block[OF_Z..]), load_block(simd, &block[OF_C..]));
        let (limit, mut alive) = (Lanes::splat(simd, self.limit), u64::MAX);
        for (checkpoint, survivors) in self.checkpoints.iter_mut().zip(&mut self.survivors) {
            store_block(checkpoint, &z);
            let mut live = [Mask::splat(simd, true); N];
            self.kernel.stride(Self::STRIDE, &mut z, &c, &mut live, limit);
            alive &= Mask::bits_of(&live);
            *survivors = alive;
        }
        store_block(&mut block[OF_Z..], &z);
        for i in 0..N {
            let count = load(simd, &block[COUNT], i) + f64::from(RUN as u32 * Self::STRIDE);
            store(&mut block[COUNT], i, count);
        }
        self.steps_taken += RUN as u64 * u64::from(Self::STRIDE);
        alive
    }

    #[inline(always)]
    fn rewind(&self, block: &mut [Column], lane: usize) {
        let survived = self.survivors[..RUN - 1].iter().map(|lanes| lanes >> lane & 1);
        let survived = survived.sum::<u64>() as usize;
        block[COUNT][lane] -= f64::from((RUN - survived) as i32 * Self::STRIDE as i32);
        let [re, im] = &self.checkpoints[survived];
        (block[OF_Z][lane], block[OF_Z + 1][lane]) = (re[lane], im[lane]);
    }

    #[inline(always)]
    fn finish(&mut self, block: &mut [Column], steps: u32, quorum: u32) -> (u32, bool) {
        let (simd, block) = (self.simd, &mut block[..RESULTS + self.channels().len()]);
        let (mut z, c) = (load_block(simd, &block[OF_Z..]), load_block(simd, &block[OF_C..]));
        let (limit, zero) = (Lanes::splat(simd, self.limit), Lanes::splat(simd, 0.0));
        let mut progress = [LaneProgress { count: zero, norm: zero, previous_norm: zero }; N];
        for (i, progress) in progress.iter_mut().enumerate() {
            (progress.count, progress.norm) = (load(simd, &block[COUNT], i), z[i].norm_sqr());
        }
        let (mut taken, mut live) = (0, [Mask::splat(simd, true); N]);
        loop {
            self.take_tested_steps(&mut z, &c, &mut progress);
            taken += Self::TESTED_AT_ONCE as u32;
            for (live, progress) in live.iter_mut().zip(&progress) {
                *live = progress.norm.le(limit);
            }
            let has_quorum = match quorum {
                0 => true,
                1 => Mask::any_of(&live),
                _ => Mask::count_of(&live) >= quorum as usize,
            };
            if taken >= steps || !has_quorum {
                break;
            }
        }
        self.steps_taken += u64::from(taken);

        for (i, LaneProgress { count, norm, previous_norm }) in progress.into_iter().enumerate() {
            let has_ended = !live[i] & count.le(count.constant(self.max_iter));
            let results =
                [has_ended.select(count, count.constant(f64::INFINITY)), norm, previous_norm];
            for (column, values) in block[RESULTS..].iter_mut().zip(results) {
                store(column, i, values);
            }
        }
        if !Mask::any_of(&live) {
            return (taken, false);
        }
        store_block(&mut block[OF_Z..], &z);
        for (i, progress) in progress.iter().enumerate() {
            store(&mut block[COUNT], i, progress.count);
        }
        (taken, true)
    }

    #[inline(always)]
    fn is_trapped(
        &mut self,
        block: &[Column],
        earlier: &[Column],
        lag: u32,
        near: &mut f64,
    ) -> bool {
        let Some(power) = self.kernel.as_power() else { return false };
        disc::is_trapped::<S, N>(
            self.simd,
            power,
            [&block[OF_Z..], &block[OF_C..], earlier],
            lag,
            near,
        )
    }
}
