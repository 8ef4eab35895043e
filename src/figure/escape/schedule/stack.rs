//! Orbits that wait for a lane, as columns that can be reached one at a time or by the vector.

use super::stepper::{load, store};
use crate::base::simd::{Lanes, Mask, Simd};
use crate::compiler::machine::{Column, LANES};

/// Orbits wait until there are this many: enough that nearly every block is full, and few enough
/// for the first-level cache.
pub const BACKLOG: usize = 256;
/// Beyond the backlog there is room to push one block, and to read one block past the end. An odd
/// number of cache lines keeps the columns from competing for the same cache sets.
const CAPACITY: usize = BACKLOG + 2 * LANES + 8;

/// A stack of orbits. In each method, `carried` are the columns of a block that hold an orbit's
/// state, and so move with the orbit.
#[derive(Default)]
pub struct OrbitStack {
    pub columns: Vec<[f64; CAPACITY]>,
    pub len: usize,
}

impl OrbitStack {
    pub fn reset(&mut self, columns: usize) {
        self.columns.clear();
        self.columns.resize(columns, [0.0; CAPACITY]);
        self.len = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, carried: &[Column], lane: usize) {
        let at = self.len;
        for (own, column) in self.columns[..carried.len()].iter_mut().zip(carried) {
            own[at] = column[lane];
        }
        self.len = at + 1;
    }

    #[inline(always)]
    pub fn pop(&mut self, carried: &mut [Column], lane: usize) {
        let at = self.len - 1;
        for (own, column) in self.columns[..carried.len()].iter().zip(carried) {
            column[lane] = own[at];
        }
        self.len = at;
    }

    /// Appends the chosen lanes of vector `i`.
    #[inline(always)]
    pub fn push_lanes<S: Simd>(&mut self, simd: S, carried: &[Column], i: usize, chosen: Mask<S>) {
        let at = self.len;
        for (own, column) in self.columns[..carried.len()].iter_mut().zip(carried) {
            load(simd, column, i).compress(chosen).store(own, at);
        }
        self.len = at + chosen.count();
    }

    /// Fills a block with the orbits from `first` on.
    #[inline(always)]
    pub fn copy_to<S: Simd>(&self, simd: S, first: usize, carried: &mut [Column], vectors: usize) {
        for (own, column) in self.columns[..carried.len()].iter().zip(carried) {
            let own = &own[first..][..vectors * Lanes::<S>::LEN];
            for i in 0..vectors {
                store(column, i, Lanes::load(simd, own, i * Lanes::<S>::LEN));
            }
        }
    }
}
