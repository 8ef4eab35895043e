//! Queues the pixels in flight, in blocks whose pixels all wait for one row of the rebase table.
//!
//! This is why deep zooms do not use `escape::schedule`, which refills a lane with any orbit. Here
//! each step reads the reference, so lanes at different places in it would need a gather for every
//! point and coefficient. A pixel's row depends only on its own orbit, so no result depends on the
//! grouping.

use super::pixels::{PixelBlock, PixelTask, Pixels, VECTORS, vector_of};
use crate::base::simd::{Lanes, Simd};
use std::collections::BinaryHeap;

/// A block whose first `len` lanes have pixels.
struct Waiting<S: Simd> {
    block: Box<PixelBlock<S>>,
    len: usize,
}

/// A block that is ready to run. `live` has a bit for each lane that holds a pixel.
pub struct Ready<S: Simd> {
    pub block: Box<PixelBlock<S>>,
    pub live: u64,
    pub row: usize,
}

pub struct BlockPool<S: Simd> {
    /// For each row of the table, the block that is being filled.
    filling: Vec<Option<Waiting<S>>>,
    full: Vec<Ready<S>>,
    spare: Vec<Box<PixelBlock<S>>>,
    /// Every row that has a block in `filling`, listed once.
    listed: BinaryHeap<usize>,
    is_listed: Vec<bool>,
    pub blank: Pixels<S>,
}

impl<S: Simd> BlockPool<S> {
    pub const LANES: usize = VECTORS * Lanes::<S>::LEN;

    pub fn new(table: usize, blank: Pixels<S>) -> Self {
        let (full, spare, listed) = Default::default();
        let filling = (0..table).map(|_| None).collect();
        Self { filling, full, spare, listed, is_listed: vec![false; table], blank }
    }

    /// Copies the pixel in `lane` to the queue of a row.
    #[inline(always)]
    pub fn put(&mut self, row: usize, pixels: &Pixels<S>, lane: usize, task: PixelTask) {
        let waiting = match &mut self.filling[row] {
            Some(waiting) if waiting.len < Self::LANES => waiting,
            _ => self.start_block(row),
        };
        waiting.block[vector_of::<S>(waiting.len)].copy_lane(waiting.len, pixels, lane, task);
        waiting.len += 1;
    }

    #[inline(never)]
    fn start_block(&mut self, row: usize) -> &mut Waiting<S> {
        if !std::mem::replace(&mut self.is_listed[row], true) {
            self.listed.push(row);
        }
        let block = self.any_block();
        let full = self.take(row);
        self.full.extend(full);
        self.filling[row].insert(Waiting { block, len: 0 })
    }

    /// Returns a spare block, whose lanes hold stale values.
    pub fn any_block(&mut self) -> Box<PixelBlock<S>> {
        self.spare.pop().unwrap_or_else(|| Box::new([self.blank; VECTORS]))
    }

    pub fn recycle(&mut self, block: Box<PixelBlock<S>>) {
        self.spare.push(block);
    }

    pub fn take_full(&mut self) -> Option<Ready<S>> {
        self.full.pop()
    }

    /// Takes the last row's partial block, whose pixels have the smallest δ and will join the rest.
    pub fn take_unfinished(&mut self) -> Option<Ready<S>> {
        let row = self.listed.pop()?;
        self.is_listed[row] = false;
        self.take(row)
    }

    fn take(&mut self, row: usize) -> Option<Ready<S>> {
        let Waiting { block, len } = self.filling[row].take()?;
        Some(Ready { block, live: (1 << len) - 1, row })
    }
}
