//! A worker's points, sorted by region on their way to the sums.
//!
//! Adding each point at once would take a lock, and miss the cache and the page tables. Thousands
//! of points for one region take one lock, and their misses overlap.

use super::sums::{PackedInk, REGION, Sums};
use crate::base::context::Worker;
use crate::base::simd::dispatch;
use fearless_simd::prelude::*;

/// A hit is a point in a bin. All the workers together may hold this many, and each one this many.
const HITS_IN_ALL: usize = 16 << 20;
const HITS_EACH: usize = 2 << 20;
/// The cells of this many points are found in one go.
const CHUNK: usize = 256;
/// Spare room for storing a whole vector at the end: the lanes in the widest one.
const SLACK: usize = 16;

pub struct Bins<'a> {
    sums: &'a Sums,
    inks: &'a [PackedInk],
    worker: Worker,
    /// A bin for each region, of `room` hits, a power of two.
    hits: Vec<u32>,
    room: usize,
    /// Where the next hit of each region goes.
    ends: Vec<u32>,
    located: Box<Located>,
}

/// The region and the hit of each point of a chunk that falls in the strip.
struct Located {
    regions: [u32; CHUNK + SLACK],
    hits: [u32; CHUNK + SLACK],
}

impl<'a> Bins<'a> {
    pub fn new(sums: &'a Sums, inks: &'a [PackedInk], worker: Worker, threads: usize) -> Self {
        let regions = sums.region_count();
        let room = Self::room(regions, threads);
        let ends = (0..regions).map(|region| (region * room) as u32).collect();
        let located = Box::new(Located { regions: [0; CHUNK + SLACK], hits: [0; CHUNK + SLACK] });
        Self { sums, inks, worker, hits: vec![0; regions * room], room, ends, located }
    }

    fn room(regions: usize, threads: usize) -> usize {
        1 << ((HITS_IN_ALL / threads).min(HITS_EACH) / regions.max(1)).clamp(64, 8192).ilog2()
    }

    pub(super) fn bytes_for(cells: u64, threads: usize) -> u64 {
        let regions = cells.div_ceil(REGION as u64);
        4 * regions * Self::room(regions as usize, threads) as u64
    }

    /// Takes points by their places in the grid and the numbers of their inks, all rounded down.
    /// A point that is outside the strip, or whose ink is negative, is dropped.
    pub fn plot(&mut self, xs: &[f32], ys: &[f32], inks: &[f32]) {
        for ((xs, ys), inks) in xs.chunks(CHUNK).zip(ys.chunks(CHUNK)).zip(inks.chunks(CHUNK)) {
            let (located, sums) = (&mut *self.located, self.sums);
            let count =
                dispatch!(self.worker.level, |simd| located.fill(simd, sums, [xs, ys, inks]));
            let (bins, ends, last) = (&mut self.hits[..], &mut self.ends[..], self.room - 1);
            for (&region, &hit) in located.regions[..count].iter().zip(&located.hits) {
                let end = &mut ends[region as usize];
                let at = *end as usize;
                *end += 1;
                bins[at] = hit;
                if at & last == last {
                    *end = (at - last) as u32;
                    sums.write(region as usize).add(&bins[at - last..=at], self.inks);
                }
            }
        }
    }

    /// Adds the hits that are still in the bins to the sums.
    pub fn flush(&mut self) {
        for (region, end) in self.ends.iter_mut().enumerate() {
            let start = region * self.room;
            if *end as usize > start && !self.worker.is_cancelled() {
                self.sums.write(region).add(&self.hits[start..*end as usize], self.inks);
            }
            *end = start as u32;
        }
    }
}

impl Located {
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, sums: &Sums, points: [&[f32]; 3]) -> usize {
        let (lanes, len) = (S::f32s::LEN, points[0].len());
        let (mut count, whole) = (0, len / lanes * lanes);
        for at in (0..whole).step_by(lanes) {
            count = self.push(simd, sums, points, at, count);
        }
        if whole < len {
            let mut rest = [[-1.0; SLACK]; 3];
            for (rest, column) in rest.iter_mut().zip(points) {
                rest[..len - whole].copy_from_slice(&column[whole..]);
            }
            count = self.push(simd, sums, [&rest[0], &rest[1], &rest[2]], 0, count);
        }
        count
    }

    /// Locates the vector of points from `at`, after `count` others. Returns the new count.
    #[inline(always)]
    fn push<S: Simd>(
        &mut self,
        simd: S,
        sums: &Sums,
        [xs, ys, inks]: [&[f32]; 3],
        at: usize,
        count: usize,
    ) -> usize {
        let lanes = S::f32s::LEN;
        let x = S::f32s::from_slice(simd, &xs[at..at + lanes]);
        let y = S::f32s::from_slice(simd, &ys[at..at + lanes]);
        let ink = S::f32s::from_slice(simd, &inks[at..at + lanes]);
        let inside = (x.simd_ge(0.0) & x.simd_lt(sums.width as f32) & ink.simd_ge(0.0))
            & (y.simd_ge(sums.rows.start as f32) & y.simd_lt(sums.rows.end as f32));
        let cell = (whole::<S>(y) - sums.rows.start) * sums.width + whole::<S>(x);
        let hit = (whole::<S>(ink) << 16u32) | (cell & (REGION as u32 - 1));
        (cell >> 16u32).compress(inside).store_slice(&mut self.regions[count..count + lanes]);
        hit.compress(inside).store_slice(&mut self.hits[count..count + lanes]);
        count + inside.to_bitmask().count_ones() as usize
    }
}

#[inline(always)]
fn whole<S: Simd>(value: S::f32s) -> S::u32s {
    value.to_int::<S::i32s>().bitcast()
}
