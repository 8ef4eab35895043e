//! The memory that routines work on: a column for each quantity, with a lane for each point.

use std::ops::{Deref, DerefMut};

/// The `f64` of a column that are in use. It holds twice as many `f32`.
pub const LANES: usize = 64;
/// The `f64` in a cache line, and in the widest vector.
pub(super) const LINE: usize = 8;

/// An odd number of cache lines keeps neighbouring columns from competing for the same cache sets.
pub type Column = [f64; LANES + LINE];

/// Some columns, each at the start of a cache line.
#[derive(Default)]
pub struct Columns {
    values: Vec<f64>,
    first: usize,
}

impl Columns {
    pub fn new(count: usize) -> Self {
        let values = vec![0.0; count * (LANES + LINE) + LINE - 1];
        Self { first: values.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE, values }
    }

    /// At least so many columns, with whatever they held before.
    pub fn take(&mut self, count: usize) -> &mut [Column] {
        if self.len() < count {
            *self = Self::new(count);
        }
        self
    }
}

impl Deref for Columns {
    type Target = [Column];

    #[inline(always)]
    fn deref(&self) -> &[Column] {
        self.values[self.first..].as_chunks().0
    }
}

impl DerefMut for Columns {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Column] {
        self.values[self.first..].as_chunks_mut().0
    }
}
