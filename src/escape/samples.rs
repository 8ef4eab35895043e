//! What a kernel is asked, and what it answers.

use crate::geometry::Point;
use crate::number::Cx;
use crate::simd::{Lanes, MAX_LANES, Mask, Simd, to_index};
use std::ops::Range;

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

    /// The x and the y of a grid's points from `index` on.
    #[cold]
    fn gather(self, index: usize) -> [[f64; MAX_LANES]; 2] {
        [0, 1].map(|axis| std::array::from_fn(|lane| self.get(index + lane)[axis]))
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

/// Deals out points a vector at a time. A grid is dealt in strips as high as a block is long, so
/// that a block is a patch of close pixels, which tend to escape together.
pub struct Blocks<'a> {
    points: Points<'a>,
    len: usize,
    /// The index of the first point of each vector of the last block, or `len` if it had none.
    pub starts: [usize; PADDING / MAX_LANES],
    /// The grid's size; a list, or a grid narrower than a vector, is one long row.
    size: [usize; 2],
    strip_rows: usize,
    /// The rows of the current strip, and the next vector's place in it.
    strip: Range<usize>,
    column: usize,
    row: usize,
}

impl<'a> Blocks<'a> {
    pub fn new(points: Points<'a>, strip_rows: usize, lanes: usize) -> Self {
        let len = points.len();
        let size = match points {
            Points::Grid { size, .. } if size[0] >= lanes => size,
            _ => [len.next_multiple_of(lanes), usize::from(len > 0)],
        };
        let (starts, strip) = (Default::default(), 0..strip_rows.min(size[1]));
        Self { points, len, starts, size, strip_rows, strip, column: 0, row: 0 }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.strip.start == self.size[1]
    }

    /// The places of the next block.
    #[inline(always)]
    pub fn next<S: Simd, const N: usize>(&mut self, simd: S) -> [[Lanes<S>; 2]; N] {
        let mut places = [[Lanes::splat(simd, 0.0); 2]; N];
        match self.points {
            Points::Grid { first, spacing, size }
                if size == self.size && self.row + N == self.strip.end =>
            {
                let (column, top) = (self.clamped_column::<S>(), self.row as i64 as f64);
                let x = Lanes::counting_from(simd, column) * spacing[0] + first[0];
                for (i, place) in places.iter_mut().enumerate() {
                    *place = [x, x.constant((top + i as f64) * spacing[1] + first[1])];
                    self.starts[i] = (self.row + i) * size[0] + column;
                }
                self.next_column(Lanes::<S>::LEN);
            }
            _ => {
                for (i, place) in places.iter_mut().enumerate() {
                    (self.starts[i], *place) = self.next_vector(simd);
                }
            }
        }
        places
    }

    /// The indices of the last block's vector `i`, and which of them are points.
    #[inline(always)]
    pub fn indices<S: Simd>(&self, simd: S, i: usize) -> (Lanes<S>, Mask<S>) {
        let indices = Lanes::counting_from(simd, self.starts[i]);
        (indices, indices.lt(indices.constant(self.len as i64 as f64)))
    }

    /// The last vector of a row overlaps the one before, rather than running into the next row.
    #[inline(always)]
    fn clamped_column<S: Simd>(&self) -> usize {
        self.column.min(self.size[0] - Lanes::<S>::LEN)
    }

    #[inline(always)]
    fn next_column(&mut self, lanes: usize) {
        self.column += lanes;
        if self.column >= self.size[0] {
            let top = self.strip.end;
            (self.column, self.strip) = (0, top..self.size[1].min(top + self.strip_rows));
        }
        self.row = self.strip.start;
    }

    #[inline(always)]
    fn next_vector<S: Simd>(&mut self, simd: S) -> (usize, [Lanes<S>; 2]) {
        let mut places = [Lanes::splat(simd, 0.0); 2];
        if self.is_done() {
            return (self.len, places);
        }
        let column = self.clamped_column::<S>();
        match self.points {
            Points::Grid { first, spacing, size } if size == self.size => {
                let y = self.row as i64 as f64 * spacing[1] + first[1];
                places = [
                    Lanes::counting_from(simd, column) * spacing[0] + first[0],
                    Lanes::splat(simd, y),
                ];
            }
            Points::List { x, y } => {
                places = [Lanes::load(simd, x, column), Lanes::load(simd, y, column)]
            }
            narrow => {
                let [x, y] = narrow.gather(column);
                places = [Lanes::load(simd, &x, 0), Lanes::load(simd, &y, 0)];
            }
        }
        let index = self.row * self.size[0] + column;
        self.row += 1;
        if self.row == self.strip.end {
            self.next_column(Lanes::<S>::LEN);
        }
        (index, places)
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

/// The most numbers that any kernel keeps for an unfinished orbit.
pub const LARGEST_STATE: usize = 19;
pub const COLUMNS: usize = Column::Closest as usize + 1;

/// A value in each column for each point.
#[derive(Default)]
pub struct Samples {
    columns: [Vec<f64>; COLUMNS],
    len: usize,
    /// Room for a deep zoom's unfinished orbits, kept since fresh memory is slow.
    pub backlogs: [Backlog<LARGEST_STATE>; 2],
}

impl Samples {
    /// Makes room for `len` points in the first `columns` columns.
    pub fn prepare(&mut self, len: usize, columns: usize) {
        self.len = len;
        make_room(&mut self.columns[..columns], len);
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

    /// Empties a list of orbits, each an index and then `columns` results.
    pub fn scatter_all(&mut self, finished: &mut Backlog<{ COLUMNS + 1 }>, columns: usize) {
        let [indices, results @ ..] = &finished.columns;
        for (column, values) in self.columns.iter_mut().zip(&results[..columns]) {
            for (&index, &value) in indices[..finished.len].iter().zip(values) {
                column[to_index(index)] = value;
            }
        }
        finished.len = 0;
    }

    /// Stores the results of the chosen lanes, each at its own index.
    #[inline(always)]
    pub fn scatter<S: Simd>(&mut self, chosen: Mask<S>, indices: Lanes<S>, values: &[Lanes<S>]) {
        let mut lanes = chosen.bits();
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % Lanes::<S>::LEN;
            let index = to_index(indices.as_slice()[lane]);
            for (column, value) in self.columns.iter_mut().zip(values) {
                column[index] = value.as_slice()[lane];
            }
            lanes &= lanes - 1;
        }
    }
}

fn make_room(columns: &mut [Vec<f64>], len: usize) {
    for column in columns.iter_mut().filter(|column| column.len() < len + PADDING) {
        *column = vec![0.0; len + PADDING];
    }
}

/// Unfinished orbits, packed with no gaps, as columns of numbers.
pub struct Backlog<const N: usize> {
    columns: [Vec<f64>; N],
    pub len: usize,
}

impl<const N: usize> Default for Backlog<N> {
    fn default() -> Self {
        Self { columns: std::array::from_fn(|_| Vec::new()), len: 0 }
    }
}

impl<const N: usize> Backlog<N> {
    pub fn new(capacity: usize, columns: usize) -> Self {
        let mut backlog = Self::default();
        backlog.reset(capacity, columns);
        backlog
    }

    /// Empties it, and makes room for `capacity` orbits in the first `columns` columns.
    pub fn reset(&mut self, capacity: usize, columns: usize) {
        self.len = 0;
        make_room(&mut self.columns[..columns], capacity);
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
