//! The share of each pixel that set cells cover.

use super::test::{BATCH, Batch, Test};
use crate::base::context::Worker;
use crate::base::geometry::{Rect, step};
use crate::picture::subject::{Painter, Source};
use crate::picture::view::Viewport;
use crate::raster::samples::{SAMPLES, sample_position};
use std::ops::Range;

/// The shade of a full pixel. Halves, thirds, fifths and sixteenths of it are whole.
pub const FULL: u8 = 240;

/// Cell (x, y) is the unit square whose lower left corner is that point.
pub struct Grid {
    pub test: Test,
    pub side: u32,
    pub viewport: Viewport,
}

impl Grid {
    pub fn is_upright(&self) -> bool {
        self.viewport.turn.re == 1.0 && !self.viewport.distortion.is_skewed()
    }

    /// The cells that an interval of the plane touches.
    fn cells(&self, from: f64, to: f64) -> Range<i64> {
        let limit = |edge: f64| edge.clamp(0.0, self.side.into()) as i64;
        limit(from.floor())..limit(to.ceil())
    }

    /// The cells under some of the picture's rows, by axis.
    pub fn cells_under(&self, rows: Range<u32>) -> (Rect, [Range<i64>; 2]) {
        let corners = [[0, rows.start], [self.viewport.size[0], rows.end]];
        let area =
            Rect::around(corners.map(|corner| self.viewport.to_plane(corner.map(f64::from))));
        (area, [0, 1].map(|axis| self.cells(area.min[axis], area.max[axis])))
    }
}

impl Source<u8> for Grid {
    fn painter(&self, worker: Worker) -> Painter<'_, u8> {
        let (stack, shares) = Default::default();
        let mut tester =
            Tester { grid: self, worker, cells: [[0; BATCH]; 2], stack, tested: None, shares };
        Box::new(move |tile, shades| {
            for (y, row) in tile.rows.clone().zip(shades.chunks_exact_mut(tile.width())) {
                if self.is_upright() {
                    tester.measure([tile.columns.start, y], row);
                } else {
                    tester.sample([tile.columns.start, y], row);
                }
            }
        })
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}

struct Tester<'a> {
    grid: &'a Grid,
    worker: Worker,
    cells: [Batch; 2],
    stack: Vec<Batch>,
    /// The row of cells last tested, and the columns of pixels that it was tested for.
    tested: Option<(i64, Range<usize>)>,
    /// The share of each of those pixels' width that it covers.
    shares: Vec<f64>,
}

impl Tester<'_> {
    /// The exact areas, for an upright grid.
    fn measure(&mut self, [x, y]: [u32; 2], shades: &mut [u8]) {
        let pixels = x as usize..x as usize + shades.len();
        let (area, [columns, rows]) = self.grid.cells_under(y..y + 1);
        let mut areas = vec![0.0; shades.len()];
        for row in rows {
            let wanted = Some((row, pixels.clone()));
            if self.tested != wanted {
                self.measure_row(row, columns.clone(), area.min[0], &pixels);
                self.tested = wanted;
            }
            if self.worker.is_cancelled() {
                return;
            }
            let height =
                (area.max[1].min(row as f64 + 1.0) - area.min[1].max(row as f64)) / area.size()[1];
            areas.iter_mut().zip(&self.shares).for_each(|(area, share)| *area += share * height);
        }
        shades
            .iter_mut()
            .zip(areas)
            .for_each(|(shade, area)| *shade = (area * f64::from(FULL) + 0.5) as u8);
    }

    fn measure_row(&mut self, row: i64, columns: Range<i64>, left: f64, pixels: &Range<usize>) {
        let pixel = self.grid.viewport.pixel.to_float() * self.grid.viewport.axes()[0].re;
        let pixel_at = |cell: i64| ((cell as f64 - left) / pixel) as usize;
        self.shares.clear();
        self.shares.resize(pixels.len(), 0.0);
        self.cells[1] = [row; BATCH];
        // Batches start at the same cells whichever pixels are wanted, so that sums round alike.
        for first in columns.clone().step_by(BATCH) {
            let len = (BATCH as i64).min(columns.end - first) as usize;
            let end = pixel_at(first + len as i64).saturating_add(1).min(pixels.end);
            let under = pixel_at(first).max(pixels.start)..end;
            if under.is_empty() || self.worker.is_cancelled() {
                continue;
            }
            self.cells[0] = std::array::from_fn(|i| first + i as i64);
            let passed = self.grid.test.run(self.worker.level, &self.cells, &mut self.stack);
            // Running totals give the set length between any two points in two look-ups.
            let mut totals = [0u16; BATCH + 2];
            for i in 0..len {
                totals[i + 1] = totals[i] + u16::from(passed[i] != 0);
            }
            totals[len + 1] = totals[len];
            let set_before = |x: usize| {
                let along = (left + x as f64 * pixel - first as f64).clamp(0.0, len as f64);
                let [low, high] = [0, 1].map(|next| f64::from(totals[along as usize + next]));
                low + (high - low) * (along - f64::from(along as u32))
            };
            for x in under {
                self.shares[x - pixels.start] += (set_before(x + 1) - set_before(x)) / pixel;
            }
        }
    }

    /// The areas by sampling, for a grid at any angle.
    fn sample(&mut self, [left, y]: [u32; 2], shades: &mut [u8]) {
        let viewport = &self.grid.viewport;
        let [right, down] = viewport
            .axes()
            .map(|axis| [axis.re, axis.im].map(|part| part * viewport.pixel.to_float()));
        let offsets: [_; SAMPLES] = std::array::from_fn(|i| {
            step(right.map(|part| part * sample_position(i)[0]), down, sample_position(i)[1])
        });
        let start = viewport.to_plane([0.0, y.into()]);
        for (group, shades) in shades.chunks_mut(BATCH / SAMPLES).enumerate() {
            if self.worker.is_cancelled() {
                return;
            }
            let first = left as usize + group * (BATCH / SAMPLES);
            for i in 0..BATCH {
                let corner = step(start, right, (first + i / SAMPLES) as f64);
                for (axis, place) in step(corner, offsets[i % SAMPLES], 1.0).into_iter().enumerate()
                {
                    self.cells[axis][i] = if place < 0.0 { -1 } else { place as i64 };
                }
            }
            let passed = self.grid.test.run(self.worker.level, &self.cells, &mut self.stack);
            let is_set = |&i: &usize| {
                passed[i] != 0
                    && self.cells.iter().all(|axis| (0..self.grid.side.into()).contains(&axis[i]))
            };
            for (x, shade) in shades.iter_mut().enumerate() {
                let set = (x * SAMPLES..(x + 1) * SAMPLES).filter(is_set).count();
                *shade = ((set * usize::from(FULL) + SAMPLES / 2) / SAMPLES) as u8;
            }
        }
    }
}
