//! Points sorted by their counts, so that the orbits of a block are nearly all of one length.

use crate::base::simd::{Lanes, Simd};
use crate::figure::escape::points::{PADDING, Points};

/// Points in order of their counts, those that are inside last.
#[derive(Default)]
pub struct Order {
    /// Each point's index, count, x and y. [`PADDING`] unused entries follow the last.
    columns: [Vec<f64>; 4],
    bucket_starts: Vec<u32>,
    pub escaping: usize,
}

/// A vector of points from an [`Order`].
pub struct Sorted<S: Simd> {
    /// Each point's index among the samples. Lanes past the end get a spare index.
    pub index: Lanes<S>,
    /// Zero in the lanes past the end.
    pub count: Lanes<S>,
    pub place: [Lanes<S>; 2],
}

impl Order {
    /// Counts under 256 get a bucket each, and higher ones share theirs with those within 1 %.
    const BUCKET_BITS: u32 = 7;
    const INSIDE: usize = 54 << Self::BUCKET_BITS;

    fn bucket(count: f64) -> usize {
        let octaves = (count + 1.0).to_bits() - 1f64.to_bits();
        ((octaves >> (52 - Self::BUCKET_BITS)) as usize).min(Self::INSIDE)
    }

    /// A counting sort.
    pub fn sort(&mut self, points: Points, counts: &[f64]) {
        self.bucket_starts.clear();
        self.bucket_starts.resize(Self::INSIDE + 1, 0);
        for &count in counts {
            self.bucket_starts[Self::bucket(count)] += 1;
        }
        let mut total = 0;
        for start in &mut self.bucket_starts {
            (*start, total) = (total, total + *start);
        }
        self.escaping = self.bucket_starts[Self::INSIDE] as usize;

        self.columns.iter_mut().for_each(|column| column.resize(counts.len() + PADDING, 0.0));
        let [indices, sorted_counts, xs, ys] = &mut self.columns;
        points.for_each(|index, [x, y]| {
            let next = &mut self.bucket_starts[Self::bucket(counts[index])];
            let at = *next as usize;
            *next += 1;
            (indices[at], sorted_counts[at], xs[at], ys[at]) =
                (index as i64 as f64, counts[index], x, y);
        });
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S, at: usize, end: usize) -> Sorted<S> {
        let [indices, counts, xs, ys] = &self.columns;
        let used = Lanes::counting_from(simd, at).lt(Lanes::splat(simd, end as i64 as f64));
        let nowhere = Lanes::splat(simd, (indices.len() - PADDING) as i64 as f64);
        Sorted {
            index: used.select(Lanes::load(simd, indices, at), nowhere),
            count: used.keep(Lanes::load(simd, counts, at)),
            place: [Lanes::load(simd, xs, at), Lanes::load(simd, ys, at)],
        }
    }
}
