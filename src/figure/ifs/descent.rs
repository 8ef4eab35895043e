//! The points that fall in one tile, found without visiting the others.
//!
//! The attractor is the union of its images under the maps, and so is each image. Descending
//! that tree, a part that misses the tile is dropped, and a part that is small enough is drawn by
//! sending the cloud through its one composed map. Those points are independent of each other,
//! unlike an orbit's, so they are computed a vector at a time.

use super::affine::Projection;
use super::attractor::{Attractor, CLOUD, Columns, OUTLINE};
use crate::base::context::Worker;
use crate::base::geometry::Rect;
use crate::base::simd::{Lanes, MAX_LANES, Simd, dispatch};

/// A part larger than this many cells is split, so that few of its points miss the tile,
/// unless it has too few points to be worth it.
const LARGEST_PART: f64 = 64.0;
const FEWEST_POINTS: f64 = 192.0;
/// A part smaller than this puts all its weight in one place.
const SMALLEST_PART: f64 = 0.25;
/// Points transformed before they are counted.
const BATCH: usize = 256;

/// The points in each cell of a tile, and the sum of their places in the palette.
#[derive(Default)]
pub struct Histogram {
    pub size: [usize; 2],
    /// Followed by a cell for each lane's misses, so that no point needs a branch.
    pub weights: Vec<f32>,
    /// Empty if there is only one ink.
    pub colors: Vec<f32>,
    pub is_blank: bool,
    parts: Vec<Part>,
}

#[derive(Clone, Copy)]
struct Part {
    projection: Projection,
    points: f64,
    /// The map that was composed last, and so is applied first.
    map: Option<usize>,
}

/// A view of an attractor.
pub struct Descent<'a> {
    pub attractor: &'a Attractor,
    /// To the cells that points are counted in.
    pub projection: Projection,
    /// Points on the whole attractor, in view or not.
    pub points: f64,
    pub colored: bool,
}

impl Descent<'_> {
    /// Counts the points in a tile. Returns the work done, in points, and gives up past `max_work`.
    pub fn count(
        &self,
        corner: [u32; 2],
        size: [usize; 2],
        histogram: &mut Histogram,
        max_work: f64,
        worker: &Worker,
    ) -> f64 {
        let cells = size[0] * size[1] + MAX_LANES;
        if !histogram.is_blank {
            histogram.weights.fill(0.0);
            histogram.colors.fill(0.0);
        }
        histogram.weights.resize(cells, 0.0);
        histogram.colors.resize(if self.colored { cells } else { 0 }, 0.0);
        (histogram.size, histogram.is_blank) = (size, true);
        let mut projection = self.projection;
        for (row, corner) in projection.rows.iter_mut().zip(corner) {
            row[3] -= f64::from(corner);
        }
        histogram.parts.clear();
        histogram.parts.push(Part { projection, points: self.points, map: None });
        dispatch!(worker.level, |simd| self.descend(simd, histogram, max_work, worker))
    }

    #[inline(always)]
    fn descend<S: Simd>(
        &self,
        simd: S,
        histogram: &mut Histogram,
        max_work: f64,
        worker: &Worker,
    ) -> f64 {
        /// A visit to a part costs about as much as this many points.
        const VISIT: f64 = 32.0;
        let (system, outline) = (&*self.attractor.system, &self.attractor.outline);
        let tile =
            Rect { min: [0.0; 2], max: [histogram.size[0] as f64, histogram.size[1] as f64] };
        let (mut work, mut cells) = (0.0, [0; BATCH]);
        while let Some(part) = histogram.parts.pop()
            && work < max_work
            && !worker.is_cancelled()
        {
            work += VISIT;
            let bounds = bounds(simd, &part.projection, outline);
            if !bounds.touches(tile) {
                continue;
            }
            let size = bounds.longest_side();
            let is_leaf = size <= SMALLEST_PART
                || part.points <= if size > LARGEST_PART { FEWEST_POINTS } else { CLOUD as f64 };
            match part.map.filter(|_| is_leaf) {
                Some(map) => {
                    let count = if size <= SMALLEST_PART { 1 } else { part.points as usize + 1 };
                    histogram.add(
                        simd,
                        &part,
                        self.attractor.cloud_before(map),
                        count.min(CLOUD),
                        &mut cells,
                    );
                    work += count as f64;
                }
                None => {
                    for choice in system.before(part.map) {
                        let projection = part.projection.after(&system.maps[choice.map]);
                        histogram.parts.push(Part {
                            projection,
                            points: part.points * choice.chance,
                            map: Some(choice.map),
                        });
                    }
                }
            }
        }
        work
    }
}

#[inline(always)]
fn project<S: Simd>(simd: S, projection: &Projection, spots: &Columns, at: usize) -> [Lanes<S>; 2] {
    let (x, y, z) = (
        Lanes::load(simd, &spots[0], at),
        Lanes::load(simd, &spots[1], at),
        Lanes::load(simd, &spots[2], at),
    );
    let mut projected = [x; 2];
    for (result, [a, b, c, d]) in projected.iter_mut().zip(projection.rows) {
        *result = x * a + y * b + (z * c + d);
    }
    projected
}

#[inline(always)]
fn bounds<S: Simd>(simd: S, projection: &Projection, outline: &Columns) -> Rect {
    let [x, y] = project(simd, projection, outline, 0);
    let (mut min, mut max) = ([x, y], [x, y]);
    for at in (Lanes::<S>::LEN..OUTLINE).step_by(Lanes::<S>::LEN) {
        let [x, y] = project(simd, projection, outline, at);
        (min, max) = ([min[0].min(x), min[1].min(y)], [max[0].max(x), max[1].max(y)]);
    }
    Rect { min: [min[0].least(), min[1].least()], max: [max[0].greatest(), max[1].greatest()] }
}

impl Histogram {
    /// Adds the first `count` points of a cloud, which share the part's weight.
    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        simd: S,
        part: &Part,
        cloud: &Columns,
        count: usize,
        cells: &mut [u64; BATCH],
    ) {
        let (zero, width, height) = (
            Lanes::splat(simd, 0.0),
            Lanes::splat(simd, self.size[0] as f64),
            Lanes::splat(simd, self.size[1] as f64),
        );
        let missed = Lanes::counting_from(simd, self.size[0] * self.size[1]);
        let weight = (part.points / count as f64) as f32;
        self.is_blank = false;
        for first in (0..count).step_by(BATCH) {
            let len = BATCH.min(count - first);
            for at in (0..len).step_by(Lanes::<S>::LEN) {
                let [x, y] = project(simd, &part.projection, cloud, first + at);
                let is_in = zero.le(x) & x.lt(width) & zero.le(y) & y.lt(height);
                is_in.select(y.floor() * width + x.floor(), missed).store_wrapped(
                    u32::MAX.into(),
                    cells,
                    at,
                );
            }
            let weights = &mut self.weights[..];
            for &cell in &cells[..len] {
                weights[cell as usize] += weight;
            }
            if !self.colors.is_empty() {
                let (colors, [factor, constant]) = (&mut self.colors[..], part.projection.color);
                for (&cell, color) in cells[..len].iter().zip(&cloud[3][first..]) {
                    colors[cell as usize] += weight * (factor * color + constant) as f32;
                }
            }
        }
    }
}
