//! What a kernel is asked, and what it answers.

use crate::geometry::Point;
use crate::number::Cx;
use crate::simd::{Lanes, Mask, Simd};

/// A vector of complex numbers.
pub type Z<S> = Cx<Lanes<S>>;

/// Buffers run this far past their last point, so that kernels can work on whole blocks.
pub const PADDING: usize = 64;

/// Places to sample, in pixels right of and below the middle of the picture.
#[derive(Clone, Copy)]
pub enum Points<'a> {
    /// Row by row.
    Grid { first: Point, spacing: Point, size: [usize; 2] },
    /// The coordinates are followed by [`PADDING`] unused ones.
    List { x: &'a [f64], y: &'a [f64] },
}

impl Points<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        match self {
            Self::Grid { size, .. } => size[0] * size[1],
            Self::List { x, .. } => x.len() - PADDING,
        }
    }

    /// The places from `index` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, index: usize) -> [Lanes<S>; 2] {
        match *self {
            Self::Grid { first, spacing, size } => {
                let (index, width) = (Lanes::counting_from(simd, index), size[0] as i64 as f64);
                let row = ((index + 0.5) * (1.0 / width)).floor();
                [(index - row * width) * spacing[0] + first[0], row * spacing[1] + first[1]]
            }
            Self::List { x, y } => [Lanes::load(simd, x, index), Lanes::load(simd, y, index)],
        }
    }

    pub fn get(&self, index: usize) -> Point {
        match *self {
            Self::Grid { first, spacing, size: [width, _] } => {
                let (column, row) = ((index % width) as f64, (index / width) as f64);
                [column * spacing[0] + first[0], row * spacing[1] + first[1]]
            }
            Self::List { x, y } => [x[index], y[index]],
        }
    }
}

/// The things known about an orbit. A kernel fills in only the first so many.
#[derive(Clone, Copy)]
pub enum Column {
    /// The iteration at which it escaped, or infinity.
    Count,
    /// |z|² on escaping.
    Norm,
    /// |z|² one step earlier.
    NormBefore,
    /// How half of |z|² grows for each pixel to the right; for Newton's method, the root's x.
    SlopeX,
    /// The same downwards; for Newton's method, the root's y.
    SlopeY,
    /// The stripe average or the trap distance on escaping.
    Trail,
    /// The same one step earlier.
    TrailBefore,
    /// The logarithm of the least |z|².
    Closest,
}

pub const COLUMNS: usize = Column::Closest as usize + 1;

/// A value in each column for each point.
#[derive(Default)]
pub struct Samples {
    columns: [Vec<f64>; COLUMNS],
    len: usize,
}

impl Samples {
    /// Makes room for `len` points in the first `columns` columns.
    pub fn prepare(&mut self, len: usize, columns: usize) {
        self.len = len;
        for column in
            self.columns[..columns].iter_mut().filter(|column| column.len() < len + PADDING)
        {
            column.resize(len + PADDING, 0.0);
        }
    }

    /// The sum of the counts of the points that escaped.
    pub fn useful_iterations(&self) -> f64 {
        self.column(Column::Count).iter().filter(|count| count.is_finite()).sum()
    }

    pub fn column(&self, column: Column) -> &[f64] {
        &self.columns[column as usize][..self.len]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, column: Column, index: usize) -> Lanes<S> {
        Lanes::load(simd, &self.columns[column as usize], index)
    }

    /// Stores the results of neighbouring points.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, index: usize, values: &[Lanes<S>]) {
        for (column, value) in self.columns.iter_mut().zip(values) {
            value.store(column, index);
        }
    }

    /// Stores the results of the chosen lanes, each at its own index.
    #[inline(always)]
    pub fn scatter<S: Simd>(&mut self, chosen: Mask<S>, indices: Lanes<S>, values: &[Lanes<S>]) {
        let mut lanes = chosen.bits();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % Lanes::<S>::LEN;
            let index = indices.as_slice()[lane] as u32 as usize;
            for (column, value) in self.columns.iter_mut().zip(values) {
                column[index] = value.as_slice()[lane];
            }
            lanes &= lanes - 1;
        }
    }
}

/// Unfinished orbits, packed with no gaps, as columns of numbers.
pub struct Backlog<const N: usize> {
    columns: [Vec<f64>; N],
    pub len: usize,
}

impl<const N: usize> Backlog<N> {
    /// Holds up to `capacity` orbits in the first `columns` columns.
    pub fn new(capacity: usize, columns: usize) -> Self {
        let column = |i| if i < columns { vec![0.0; capacity + PADDING] } else { Vec::new() };
        Self { columns: std::array::from_fn(column), len: 0 }
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, chosen: Mask<S>, values: &[Lanes<S>]) {
        for (column, value) in self.columns.iter_mut().zip(values) {
            value.compress(chosen).store(column, self.len);
        }
        self.len += chosen.count();
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, index: usize, values: &mut [Lanes<S>]) {
        for (column, value) in self.columns.iter().zip(values) {
            *value = Lanes::load(simd, column, index);
        }
    }
}
