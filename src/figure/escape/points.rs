//! The places that a kernel is asked about, and the order in which they are dealt out.

use crate::base::geometry::Point;
use crate::base::simd::{Lanes, MAX_LANES, Mask, Simd};
use crate::picture::tile::Tile;
use std::ops::Range;

/// Samples taken at once: few enough for the second-level cache, and enough that the last
/// stragglers, which leave lanes idle, are a small part of the work.
pub const TILE: usize = 1 << 15;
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

    /// The greatest |x| and |y|.
    pub fn reach(self) -> Point {
        [0, 1].map(|axis| match self {
            Self::Grid { first, spacing, size } => {
                first[axis].abs().max((first[axis] + spacing[axis] * size[axis] as f64).abs())
            }
            Self::List { x, y } => [x, y][axis].iter().fold(0.0, |most, at| at.abs().max(most)),
        })
    }

    /// The x and the y of a grid's points from `index` on.
    #[cold]
    fn gather(self, index: usize) -> [[f64; MAX_LANES]; 2] {
        [0, 1].map(|axis| std::array::from_fn(|lane| self.get(index + lane)[axis]))
    }

    /// Visits the points in order, with none of the divisions of [`Self::get`].
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize, Point)) {
        match self {
            Self::Grid { first, spacing, size: [width, height] } => {
                let along = |axis: usize, i: usize| i as i64 as f64 * spacing[axis] + first[axis];
                for row in 0..height {
                    let y = along(1, row);
                    (0..width)
                        .for_each(|column| visit(row * width + column, [along(0, column), y]));
                }
            }
            Self::List { x, y } => {
                (0..self.len()).for_each(|index| visit(index, [x[index], y[index]]))
            }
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

/// Deals out points a vector at a time. A grid is dealt in strips as high as a block is long, so
/// that a block is a patch of close pixels, which tend to escape together.
pub struct Patches<'a> {
    points: Points<'a>,
    len: usize,
    /// The index of the first point of each vector of the last block, or `len` if it had none.
    pub starts: [usize; PADDING / 2],
    /// The grid's size; a list, or a grid narrower than a vector, is one long row.
    size: [usize; 2],
    strip_rows: usize,
    /// The rows of the current strip, and the next vector's place in it.
    strip: Range<usize>,
    column: usize,
    row: usize,
}

impl<'a> Patches<'a> {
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

    /// The share of the points that is finished, if this many of the dealt ones are not.
    pub fn share_done(&self, unfinished: f64) -> f64 {
        let dealt = self.strip.start * self.size[0] + self.strip.len() * self.column;
        (dealt as f64 - unfinished) / (self.size[0] * self.size[1]) as f64
    }

    /// Hands over the places of each of the next block's vectors.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        vectors: usize,
        mut take: impl FnMut(usize, [Lanes<S>; 2]),
    ) {
        match self.points {
            Points::Grid { first, spacing, size }
                if size == self.size && self.row + vectors == self.strip.end =>
            {
                let (column, top) = (self.clamped_column::<S>(), self.row as i64 as f64);
                let x = Lanes::counting_from(simd, column) * spacing[0] + first[0];
                for (i, start) in self.starts[..vectors].iter_mut().enumerate() {
                    take(i, [x, x.constant((top + f64::from(i as i32)) * spacing[1] + first[1])]);
                    *start = (self.row + i) * size[0] + column;
                }
                self.next_column(Lanes::<S>::LEN);
            }
            _ => {
                for i in 0..vectors {
                    let (start, place) = self.next_vector(simd);
                    self.starts[i] = start;
                    take(i, place);
                }
            }
        }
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

/// Cuts a tile into even strips of columns, each of which is sampled at once.
pub fn strips(tile: Tile) -> impl Iterator<Item = Tile> {
    let count = tile.area().div_ceil(TILE).min(tile.width());
    (0..count).map(move |i| {
        let edge = |i: usize| tile.columns.start + (i * tile.width() / count) as u32;
        Tile { columns: edge(i)..edge(i + 1), rows: tile.rows.clone() }
    })
}

/// The centres of a tile's pixels, and of `border` more on every side.
pub fn centers(size: [u32; 2], tile: &Tile, border: usize) -> Points<'static> {
    let first =
        |start: u32, side: u32| f64::from(start) - border as f64 + 0.5 - f64::from(side) / 2.0;
    Points::Grid {
        first: [first(tile.columns.start, size[0]), first(tile.rows.start, size[1])],
        spacing: [1.0; 2],
        size: [tile.width() + 2 * border, tile.height() + 2 * border],
    }
}
