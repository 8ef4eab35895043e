//! Finds the orbits that repeat, and so can never end, by Brent's method.
//!
//! Each orbit is compared with an *anchor*, a saved earlier state. The anchor is renewed at ever
//! longer intervals, so sooner or later it lies on the cycle and is kept for a whole period.

use super::stepper::{fill, load, store};
use crate::base::simd::{Lanes, Mask, Simd};
use crate::compiler::machine::Column;

/// An anchor that is set at count n is renewed at count `GROWTH` · n + `PAUSE`.
const GROWTH: f64 = 1.5;
const PAUSE: f64 = 24.0;

/// The anchors of a block's orbits.
pub struct Brent<'a> {
    /// The count at which each anchor is to be renewed.
    deadlines: &'a mut Column,
    pub anchors: &'a mut [Column],
}

impl<'a> Brent<'a> {
    /// The number of columns that [`new`](Self::new) needs for a state of `state` columns.
    pub const fn columns(state: usize) -> usize {
        state + 2
    }

    pub fn new(columns: &'a mut [Column]) -> Self {
        let (deadlines, anchors) = columns.split_first_mut().expect("there are at least two");
        Self { deadlines, anchors }
    }

    /// Leaves a lane with no anchor until its count is `deadline`.
    #[inline(always)]
    pub fn forget(&mut self, lane: usize, deadline: f64) {
        (self.deadlines[lane], self.anchors[0][lane]) = (deadline, f64::NAN);
    }

    /// Leaves a block with no anchors until they are next renewed.
    #[inline(always)]
    pub fn forget_all<S: Simd>(&mut self, simd: S, vectors: usize) {
        fill(simd, self.deadlines, vectors, 0.0);
        fill(simd, &mut self.anchors[0], vectors, f64::NAN);
    }

    /// The count at which a lane's anchor was set.
    #[inline(always)]
    pub fn anchored_at(&self, lane: usize) -> f64 {
        (self.deadlines[lane] - PAUSE) / GROWTH
    }

    /// The lanes of vector `i` that are back at their anchors. A part that is under `vanishing` and
    /// shrinking counts as back, since it would otherwise differ until it had underflowed.
    #[inline(always)]
    pub fn repeats<S: Simd>(&self, simd: S, state: &[Column], i: usize, vanishing: f64) -> Mask<S> {
        let mut repeats = Mask::splat(simd, true);
        for (column, anchors) in state.iter().zip(&self.anchors[..state.len()]) {
            let (value, anchor) = (load(simd, column, i), load(simd, anchors, i));
            let mut is_back = value.eq(anchor);
            if vanishing > 0.0 {
                let is_tiny = anchor.abs().lt(anchor.constant(vanishing));
                is_back = is_back | is_tiny & value.abs().lt(anchor.abs());
            }
            repeats = repeats & is_back;
        }
        repeats
    }

    #[inline(always)]
    pub fn is_due<S: Simd>(&self, simd: S, i: usize, count: Lanes<S>) -> Mask<S> {
        load(simd, self.deadlines, i).le(count)
    }

    /// Saves the current state as the anchor, in those lanes of vector `i` that are due.
    #[inline(always)]
    pub fn renew<S: Simd>(&mut self, simd: S, state: &[Column], i: usize, count: Lanes<S>) {
        let is_due = self.is_due(simd, i, count);
        if !is_due.any() {
            return;
        }
        // Hiding the old values keeps these from becoming masked stores, which are very slow.
        for (column, anchors) in state.iter().zip(&mut *self.anchors) {
            let old = std::hint::black_box(load(simd, anchors, i));
            store(anchors, i, is_due.select(load(simd, column, i), old));
        }
        let old = std::hint::black_box(load(simd, self.deadlines, i));
        store(self.deadlines, i, is_due.select(count * GROWTH + PAUSE, old));
    }
}
