//! Footprints: the weights with which one cell's light is splatted onto the pixels around it.
//!
//! Density estimation blurs a cell more widely where there are fewer points. The spatial filter
//! then turns cells into pixels. Both are linear, so they are joined here into one table of weights
//! for each blur and each place in a pixel, and no blurred cell is ever stored.

use super::CellGrid;
use super::filter::Filter;
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};

/// Up to this many points, each count has a blur of its own, as in flam3.
const EXACT_COUNTS: f64 = 100.0;
/// The most weights in all the tables, which take 16 bytes each.
const MAX_WEIGHTS: usize = 4 << 20;
/// The blur of a count below this is looked up in a table.
const LISTED_COUNTS: u32 = 8192;

/// The density estimator. Its blur has a radius of `radius / points^curve` pixels, and at least
/// `minimum`.
#[derive(Clone, Copy)]
pub struct Estimator {
    pub radius: f64,
    pub minimum: f64,
    pub curve: f64,
}

impl Estimator {
    pub const NONE: Self = Self { radius: 0.0, minimum: 0.0, curve: 1.0 };

    /// The radius of each blur in cells, from the widest down. Zero is no blur.
    fn radii(self, supersample: u32) -> Vec<f64> {
        let [widest, least] = [self.radius, self.minimum].map(|r| r * f64::from(supersample) + 1.0);
        if widest <= least {
            return vec![0.0];
        }
        let radius = |index: f64| {
            let beyond = libm::pow((index - EXACT_COUNTS).max(0.0), 1.0 / self.curve);
            widest / libm::pow(index.min(EXACT_COUNTS) + beyond + 1.0, self.curve)
        };
        let radii = (0..).map(|index| radius(index.into())).take_while(|&radius| radius > least);
        radii.chain([least]).collect()
    }

    fn index(self, points: f64) -> usize {
        match points <= EXACT_COUNTS {
            true => (points.ceil() - 1.0) as usize,
            false => (EXACT_COUNTS + libm::pow(points - EXACT_COUNTS, self.curve)) as usize,
        }
    }
}

/// The pixels that a cell lights.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    /// The first column and row, counted from the cell's own pixel.
    pub corner: [i32; 2],
    pub size: [u32; 2],
    /// Where its rows start among the weights. Each has a zero before it and two after it.
    pub start: u32,
}

pub struct Footprints {
    estimator: Estimator,
    supersample: u32,
    /// The points that one unit of a neighbourhood's count stands for.
    points_per_count: f64,
    /// The blur for each small count.
    listed: Vec<u16>,
    /// By blur, then by the cell's row and column in its pixel.
    pub(super) footprints: Vec<Footprint>,
    /// Each weight is repeated for the four channels.
    pub(super) weights: Vec<[f32; 4]>,
    /// The number of blurs. Blur 0 is the widest.
    pub(super) blurs: usize,
}

impl Footprints {
    /// `unit` is the count of one whole point.
    pub fn new(
        filter: Filter,
        estimator: Estimator,
        supersample: u32,
        unit: f64,
        worker: &Worker,
    ) -> Result<Self> {
        let (taps, radii) = (filter.taps(supersample), estimator.radii(supersample));
        let side = |radius: f64| 2 * radius as usize + taps.len() + 3 * supersample as usize;
        if radii.iter().map(|&radius| side(radius).pow(2)).sum::<usize>() > MAX_WEIGHTS {
            refuse!("these blurs are too wide; lower --estimator-radius, --filter or --aa");
        }
        // The neighbourhood is an odd number of cells wide, and is scaled to one pixel.
        let share = f64::from(supersample) / f64::from(supersample | 1);
        let mut footprints = Self {
            estimator,
            supersample,
            points_per_count: share * share / unit,
            listed: Vec::new(),
            footprints: Vec::new(),
            weights: Vec::new(),
            blurs: radii.len(),
        };
        footprints.listed =
            (0..LISTED_COUNTS).map(|count| footprints.compute_blur(count) as u16).collect();
        for &radius in &radii {
            worker.check()?;
            footprints.push(&blur(radius, radii[0]), &taps);
        }
        Ok(footprints)
    }

    /// The grid for a picture of this size.
    pub fn grid(&self, size: [u32; 2]) -> CellGrid {
        let reach = |&Footprint { corner, size, .. }: &Footprint| {
            (-corner[0]).max(corner[0] + size[0] as i32)
        };
        // One more pixel holds the neighbours of the outermost cells.
        let margin = self.footprints.iter().map(reach).fold(0, i32::max) as u32 + 1;
        CellGrid { size, supersample: self.supersample, margin }
    }

    /// The blur of a cell whose neighbourhood has this count.
    #[inline(always)]
    pub(super) fn blur_for(&self, count: u32) -> usize {
        match self.listed.get(count as usize) {
            Some(&blur) => blur.into(),
            None if usize::from(self.listed[self.listed.len() - 1]) + 1 == self.blurs => {
                self.blurs - 1
            }
            None => self.compute_blur(count),
        }
    }

    /// A count above which every blur is sharper than this one.
    pub(super) fn most_count_for(&self, blur: usize) -> u32 {
        let sharper = self.listed.partition_point(|&listed| usize::from(listed) <= blur);
        if sharper < self.listed.len() { sharper as u32 } else { u32::MAX }
    }

    fn compute_blur(&self, count: u32) -> usize {
        self.estimator.index(f64::from(count) * self.points_per_count).min(self.blurs - 1)
    }

    fn push(&mut self, blur: &[Vec<f64>], taps: &[f64]) {
        let joined = filtered_and_transposed(&filtered_and_transposed(blur, taps), taps);
        let (cells, side) = (self.supersample as i32, joined.len() as i32);
        // Given a cell's place in its pixel, this finds the first pixel that the cell lights, and
        // the indices in `joined` of that pixel and those after it.
        let pixels = |place: i32| {
            let own = (side - cells) / 2 + place;
            let first = -(side - 1 - own).div_euclid(cells);
            (first, (0..=own - first * cells).rev().step_by(cells as usize))
        };
        for row in 0..cells {
            for column in 0..cells {
                let ((left, columns), (top, rows)) = (pixels(column), pixels(row));
                let size = [columns.clone().count() as u32, rows.clone().count() as u32];
                self.footprints.push(Footprint {
                    corner: [left, top],
                    size,
                    start: self.weights.len() as u32,
                });
                for y in rows {
                    let weights = columns.clone().map(|x| joined[y as usize][x as usize] as f32);
                    self.weights
                        .extend([0.0].into_iter().chain(weights).chain([0.0; 2]).map(|w| [w; 4]));
                }
            }
        }
    }
}

/// A bell curve cut off at `radius`. As in flam3, cells just on the rim count towards the total
/// and are then left out, unless the widest blur leaves them out too.
fn blur(radius: f64, widest: f64) -> Vec<Vec<f64>> {
    if radius == 0.0 {
        return vec![vec![1.0]];
    }
    let square = |reach: f64| -> Vec<Vec<f64>> {
        let bell = |x: i32| (x * x, libm::exp(-4.5 * f64::from(x * x) / (radius * radius)));
        let line: Vec<_> = (-reach as i32..=reach as i32).map(bell).collect();
        let weight =
            |(xx, x), (yy, y)| if f64::from(xx + yy) <= radius * radius { x * y } else { 0.0 };
        line.iter().map(|&y| line.iter().map(|&x| weight(x, y)).collect()).collect()
    };
    let total: f64 = square(radius.floor().min(widest.ceil() - 1.0)).iter().flatten().sum();
    let mut blur = square(radius.ceil() - 1.0);
    blur.iter_mut().flatten().for_each(|weight| *weight /= total);
    blur
}

fn filtered_and_transposed(rows: &[Vec<f64>], taps: &[f64]) -> Vec<Vec<f64>> {
    let filtered = |row: &Vec<f64>, x: usize| {
        let terms =
            taps.iter().enumerate().filter_map(|(i, tap)| Some(tap * row.get(x.checked_sub(i)?)?));
        terms.sum()
    };
    (0..rows[0].len() + taps.len() - 1)
        .map(|x| rows.iter().map(|row| filtered(row, x)).collect())
        .collect()
}
