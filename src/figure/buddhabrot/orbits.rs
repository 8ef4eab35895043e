//! Orbits in two passes: the escape-time kernel finds their lengths, and those that escape are then
//! replayed beside others of about the same length.
//!
//! The orbit of c's conjugate is the mirror image of c's, so each is drawn twice.

use crate::base::context::Worker;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, MAX_LANES, Simd, Singles, dispatch, vectorized};
use crate::base::tracker::Tracker;
use crate::figure::escape::Counter;
use crate::raster::sum::{Bins, FULL, GridCamera, PackedInk};

/// Vectors of `f32` in a block, each made from two of `f64`.
const PAIRS: usize = 2;
const MOST_IN_BLOCK: usize = PAIRS * 2 * MAX_LANES;
/// Neighbouring orbits up to this long differ too little in length to be worth sorting.
const SHORT: f64 = 12.0;
/// The number of orbit points that are passed to the bins at once.
const MARKS: usize = 256;
/// An orbit's weight is a power of two below this one.
pub const WEIGHT_LEVELS: usize = 7;

/// Which orbits are drawn, and in which colours.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub least: u32,
    /// For red, green and blue.
    pub limits: [u32; 3],
}

/// The table of inks, indexed by 8 times the weight's exponent plus a bit for each colour.
pub fn inks() -> Vec<PackedInk> {
    let ink = |index: u32| {
        let weight: u32 = 1 << (index / 8);
        PackedInk::new([0, 1, 2].map(|color| (index >> color & 1) * weight), weight.div_ceil(FULL))
    };
    (0..8 * WEIGHT_LEVELS as u32).map(ink).collect()
}

/// How an orbit passes the view.
#[derive(Clone, Copy)]
pub struct ViewApproach {
    /// The orbit's least distance from the middle of the grid, in units that put the edge at 1.
    pub distance: f32,
    /// About |dz/dc|, at the first step that is within reach.
    pub slope: f32,
}

/// One worker's list of points c, and its scratch space.
pub struct OrbitBatch {
    pub points: Cx<Vec<f64>>,
    pub worker: Worker,
    lengths: Lengths,
    counter: Counter,
    /// The counter runs many times in one piece of work, so its own progress would mislead.
    untracked: Worker,
    /// The count and the index of each orbit that is drawn, as the two halves of a word.
    short: Vec<u64>,
    long: Vec<u64>,
}

impl OrbitBatch {
    pub fn new(lengths: Lengths, worker: Worker) -> Self {
        let counter = Counter::new(lengths.limits.into_iter().fold(0, u32::max));
        let points = Cx { re: Vec::new(), im: Vec::new() };
        let untracked = Worker { tracker: Tracker::default(), ..worker.clone() };
        Self { points, worker, lengths, counter, untracked, short: Vec::new(), long: Vec::new() }
    }

    pub fn set(&mut self, points: impl IntoIterator<Item = Cx>) {
        self.clear();
        points.into_iter().for_each(|c| self.push(c));
    }

    pub fn clear(&mut self) {
        self.points.re.clear();
        self.points.im.clear();
    }

    #[inline]
    pub fn push(&mut self, c: Cx) {
        self.points.re.push(c.re);
        self.points.im.push(c.im);
    }

    /// The first pass. Returns the step at which each orbit escapes, or infinity.
    pub fn count(&mut self) -> &[f64] {
        let counts = self.counter.counts(&mut self.points, &self.untracked);
        let least = f64::from(self.lengths.least.max(2));
        self.short.resize(counts.len() + 1, 0);
        self.long.resize(counts.len() + 1, 0);
        let (mut short, mut long) = (0, 0);
        for (index, &count) in counts.iter().enumerate() {
            let key = u64::from((count as f32).to_bits()) << 32 | index as u64;
            (self.short[short], self.long[long]) = (key, key);
            short += usize::from((least <= count) & (count <= SHORT));
            long += usize::from((least <= count) & (count > SHORT) & (count < f64::INFINITY));
        }
        self.short.truncate(short);
        self.long.truncate(long);
        self.long.sort_unstable();
        self.short.extend(&self.long);
        if self.worker.is_cancelled() {
            self.short.clear();
        }
        counts
    }

    /// Draws the orbits that were counted, each with a weight of two to its `level`.
    pub fn draw(&self, camera: &GridCamera, levels: &[u8], bins: &mut Bins) {
        dispatch!(self.worker.level, |simd| self.draw_on(simd, camera, levels, bins));
    }

    /// How each counted orbit passes the view. An orbit that is not drawn is infinitely far.
    pub fn approaches(&self, camera: &GridCamera, reach: f32) -> Vec<ViewApproach> {
        dispatch!(self.worker.level, |simd| self.approaches_on(simd, camera, reach))
    }

    #[inline(never)]
    fn draw_on<S: Simd>(&self, simd: S, camera: &GridCamera, levels: &[u8], bins: &mut Bins) {
        vectorized!(simd, {
            let lanes = Singles::<S>::LEN;
            let ([mut xs, mut ys, mut inks], mut len) = ([[0.0; MARKS]; 3], 0);
            for keys in self.short.chunks(PAIRS * lanes) {
                let mut block = OrbitBlock::new(simd, &self.points, keys);
                let mut weights = [0.0; MOST_IN_BLOCK];
                for (weight, &key) in weights.iter_mut().zip(keys) {
                    *weight = f32::from(8 * levels[key as u32 as usize]);
                }
                let mut own_inks = block.counts;
                for (pair, ink) in own_inks.iter_mut().enumerate() {
                    let count = *ink;
                    *ink = Singles::load(simd, &weights, pair * lanes);
                    for (color, limit) in self.lengths.limits.into_iter().enumerate() {
                        *ink = count.if_below(
                            count.constant(f64::from(limit + 1)),
                            *ink + f64::from(1 << color),
                            *ink,
                        );
                    }
                }
                for step in 1..block.longest {
                    block.step();
                    for (pair, ink) in own_inks.into_iter().enumerate() {
                        let ink = ink.constant(step.into()).if_below(
                            block.counts[pair],
                            ink,
                            ink.constant(-1.0),
                        );
                        for [x, y] in block.places(pair, camera, camera.middle) {
                            x.store(&mut xs, len);
                            y.store(&mut ys, len);
                            ink.store(&mut inks, len);
                            len += lanes;
                        }
                    }
                    if len == MARKS {
                        if self.worker.is_cancelled() {
                            return;
                        }
                        bins.plot(&xs, &ys, &inks);
                        len = 0;
                    }
                }
            }
            bins.plot(&xs[..len], &ys[..len], &inks[..len]);
        });
    }

    #[inline(never)]
    fn approaches_on<S: Simd>(
        &self,
        simd: S,
        camera: &GridCamera,
        reach: f32,
    ) -> Vec<ViewApproach> {
        let far = ViewApproach { distance: f32::INFINITY, slope: 1.0 };
        let mut approaches = vec![far; self.points.re.len()];
        let (lanes, [across, down]) = (Singles::<S>::LEN, camera.middle.map(|half| 1.0 / half));
        vectorized!(simd, {
            for keys in self.short.chunks(PAIRS * lanes) {
                let mut block = OrbitBlock::new(simd, &self.points, keys);
                let mut least = [block.counts[0].constant(f64::INFINITY); PAIRS];
                let (mut slopes, mut derivatives) = (least, block.z);
                for step in 1..block.longest {
                    if self.worker.is_cancelled() {
                        return;
                    }
                    for (derivative, &z) in derivatives.iter_mut().zip(&block.z) {
                        *derivative = (z + z) * *derivative;
                        derivative.re = derivative.re + 1.0;
                    }
                    block.step();
                    for (pair, least) in least.iter_mut().enumerate() {
                        let (low, high) = (derivatives[2 * pair], derivatives[2 * pair + 1]);
                        let slope = Singles::narrow(low.re, high.re).abs()
                            + Singles::narrow(low.im, high.im).abs();
                        slopes[pair] =
                            slope.constant(reach.into()).if_below(*least, slope, slopes[pair]);
                        for [x, y] in block.places(pair, camera, [0.0; 2]) {
                            let (x, y) = (x.abs() * across, y.abs() * down);
                            let nearer = x.if_below(y, y, x).min(*least);
                            *least = x.constant(step.into()).if_below(
                                block.counts[pair],
                                nearer,
                                *least,
                            );
                        }
                    }
                }
                for (place, &key) in keys.iter().enumerate() {
                    let [distance, slope] =
                        [least, slopes].map(|pairs| pairs[place / lanes].as_slice()[place % lanes]);
                    approaches[key as u32 as usize] = ViewApproach { distance, slope };
                }
            }
        });
        approaches
    }
}

/// Orbits that are replayed together. An empty lane has a count of zero.
struct OrbitBlock<S: Simd> {
    z: [Cx<Lanes<S>>; 2 * PAIRS],
    c: [Cx<Lanes<S>>; 2 * PAIRS],
    counts: [Singles<S>; PAIRS],
    longest: u32,
}

impl<S: Simd> OrbitBlock<S> {
    #[inline(always)]
    fn new(simd: S, points: &Cx<Vec<f64>>, keys: &[u64]) -> Self {
        let mut gathered = Cx { re: [0.0; MOST_IN_BLOCK], im: [0.0; MOST_IN_BLOCK] };
        let (mut lengths, mut longest) = ([0.0; MOST_IN_BLOCK], 0);
        for (lane, &key) in keys.iter().enumerate() {
            let index = key as u32 as usize;
            (gathered.re[lane], gathered.im[lane]) = (points.re[index], points.im[index]);
            lengths[lane] = f32::from_bits((key >> 32) as u32);
            longest = longest.max((key >> 32) as u32);
        }
        let z = [Cx::splat(simd, Cx::ZERO); 2 * PAIRS];
        let (mut c, mut counts) = (z, [Singles::load(simd, &lengths, 0); PAIRS]);
        for (vector, c) in c.iter_mut().enumerate() {
            *c = Cx::load(simd, &gathered, vector * Lanes::<S>::LEN);
        }
        for (pair, counts) in counts.iter_mut().enumerate() {
            *counts = Singles::load(simd, &lengths, pair * Singles::<S>::LEN);
        }
        Self { z, c, counts, longest: f32::from_bits(longest) as u32 }
    }

    #[inline(always)]
    fn step(&mut self) {
        for (z, &c) in self.z.iter_mut().zip(&self.c) {
            *z = z.square_add(c);
        }
    }

    /// Where a pair of vectors is in the grid, and where their mirror images are.
    #[inline(always)]
    fn places(&self, pair: usize, camera: &GridCamera, middle: [f64; 2]) -> [[Singles<S>; 2]; 2] {
        let ([low, high], [x, y]) = ([self.z[2 * pair], self.z[2 * pair + 1]], camera.center);
        // Offsets from the view's centre are small enough for `f32`.
        let right = Singles::narrow(low.re - x, high.re - x);
        let up = Singles::narrow(low.im - y, high.im - y);
        let mirrored = -Singles::narrow(low.im + y, high.im + y);
        let [[a, b], [c, d]] = camera.basis;
        let [x, y] = [right * a + middle[0], right * b + middle[1]];
        [[up * c + x, up * d + y], [mirrored * c + x, mirrored * d + y]]
    }
}
