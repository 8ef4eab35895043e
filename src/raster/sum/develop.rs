//! From sums to tones: log-density scaling, density estimation, filtering and the tone curve.
//!
//! Each cell is splatted onto the pixels of its footprint. Cells are taken in the grid's order, so
//! a pixel's light is added up in the same order, and rounded the same, in any tile.

use super::CellGrid;
use super::footprint::{Footprint, Footprints};
use super::sums::{CellRow, FULL, Sums};
use crate::base::context::Worker;
use crate::base::number::Random;
use crate::base::simd::{dispatch, vectorized};
use crate::compiler::real::Term;
use crate::compiler::{CHUNK, Evaluator, Program};
use crate::picture::color::{Color, Tone};
use crate::picture::tile::Tile;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// Counts are clamped to this when a blur is chosen, so that a neighbourhood's total fits a `u32`.
/// All greater counts have the same blur.
const MOST_COUNT: u32 = 1 << 22;
/// The gain of a count below this is looked up in a table.
const LISTED_COUNTS: u64 = 4096;

/// How a cell's sums become light. A variant holds the density that one unit of the sums stands
/// for.
#[derive(Clone, Copy)]
pub enum Response {
    /// The mean colour, times ln(1 + density).
    Logarithmic(f64),
    /// Each colour's own density.
    Linear(f64),
}

/// All that decides how sums look.
pub struct Film {
    pub footprints: Footprints,
    pub response: Response,
    /// From a pixel's red, green, blue and total light to sRGB and alpha, from 0 to 1.
    pub curve: Program,
    pub is_opaque: bool,
}

/// The light in two pixels. Footprints are added a whole pair at a time, so that a load never
/// straddles two recent stores, which would stall it.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct PixelPair([f32; 8]);

/// Paints tiles from sums, in one worker's scratch space.
pub(super) struct Developer<'a> {
    film: &'a Film,
    grid: CellGrid,
    worker: Worker,
    response: Response,
    listed_gains: Vec<f32>,
    curve: Evaluator<'a>,
    /// A ring buffer of the rows of cells around the current row, each with its counts.
    window: Vec<(CellRow, Vec<u32>)>,
    column_counts: Vec<u32>,
    nearby_counts: Vec<u32>,
    /// The cells of the current row that may light the tile.
    chosen: Vec<u32>,
    /// Each cell's pixel, and its place in that pixel.
    columns: Vec<[u32; 2]>,
    /// The tile's rows, with two margins on each side.
    light: Vec<PixelPair>,
    pairs_in_row: usize,
}

impl Film {
    /// The curve that lays a colour, already multiplied by its `alpha`, over a background.
    pub fn curve_over<'g>(background: Color, colors: [Term<'g>; 3], alpha: Term<'g>) -> Program {
        let ground = background.0.map(|channel| f64::from(channel) / 255.0);
        let showing = (1.0 - alpha) * ground[3];
        let alpha =
            if background.is_opaque() { alpha.graph.constant(1.0) } else { alpha + showing };
        let [red, green, blue] = [0, 1, 2].map(|channel| {
            ((showing * ground[channel] + colors[channel]) / alpha).max(0.0).min(1.0)
        });
        Program::of(&[red, green, blue, alpha])
    }

    /// A developer for sums that hold a `share` of the points.
    pub(super) fn developer(&self, grid: CellGrid, share: f64, worker: Worker) -> Developer<'_> {
        let response = match self.response {
            Response::Logarithmic(density) => Response::Logarithmic(density / share),
            Response::Linear(density) => Response::Linear(density / share),
        };
        let around = if self.footprints.blurs > 1 { grid.supersample | 1 } else { 1 };
        Developer {
            film: self,
            grid,
            response,
            listed_gains: (0..LISTED_COUNTS).map(|count| response.gain(count)).collect(),
            curve: self.curve.evaluator(&worker),
            worker,
            window: vec![Default::default(); around as usize],
            column_counts: Vec::new(),
            nearby_counts: Vec::new(),
            chosen: Vec::new(),
            columns: Vec::new(),
            light: Vec::new(),
            pairs_in_row: 0,
        }
    }
}

impl Response {
    /// What the colours of a cell with this count are multiplied by.
    fn gain(self, count: u64) -> f32 {
        let full = count as f64 * f64::from(FULL);
        match self {
            Self::Logarithmic(density) => (libm::log1p(count as f64 * density) / full) as f32,
            Self::Linear(density) => density as f32,
        }
    }
}

impl Developer<'_> {
    pub fn paint(&mut self, sums: &Sums, tile: &Tile, tones: &mut [Tone]) {
        let CellGrid { supersample, margin, .. } = self.grid;
        let (columns, rows) = (self.grid.cells_for(&tile.columns), self.grid.cells_for(&tile.rows));
        self.columns.clear();
        self.columns.extend((0..columns.len() as u32).map(|x| [x / supersample, x % supersample]));
        self.pairs_in_row = tile.width() / 2 + 2 * margin as usize + 2;
        self.light.clear();
        self.light.resize(self.pairs_in_row * tile.height(), PixelPair::default());

        let around = self.window.len() as u32;
        for newest in rows.clone() {
            if self.worker.is_cancelled() {
                return;
            }
            let (cells, counts) = &mut self.window[(newest % around) as usize];
            sums.read_row(newest, columns.clone(), cells);
            dispatch!(self.worker.level, |_simd| cells.counts(MOST_COUNT, counts));
            if newest + 1 >= rows.start + around {
                let row = newest - around / 2;
                let y = (row / supersample) as i32 - (margin + tile.rows.start) as i32;
                dispatch!(self.worker.level, |simd| self.splat_row(
                    simd,
                    row,
                    y,
                    tile.height() as i32
                ));
            }
        }
        for (y, tones) in tones.chunks_mut(tile.width()).enumerate() {
            if !self.worker.is_cancelled() {
                self.tone_row(y, tones);
            }
        }
    }

    /// Splats a row of cells that lies in row `y` of the tile, which may be outside the tile.
    #[inline(never)]
    fn splat_row<S: Simd>(&mut self, simd: S, row: u32, y: i32, height: i32) {
        vectorized!(simd, {
            let (footprints, side) = (&self.film.footprints, self.grid.supersample as usize);
            let of_row = &footprints.footprints[row as usize % side * side..];
            let reaches = |blur: &usize| {
                let Footprint { corner: [_, top], size: [_, rows], .. } =
                    of_row[blur * side * side];
                y + top < height && y + top + rows as i32 > 0
            };
            // Most cells outside the tile are too sharp to reach it.
            let Some(sharpest) = (0..footprints.blurs).rfind(reaches) else { return };
            let own = row as usize % self.window.len();
            self.count_neighbours();
            let chosen = self.choose(own, sharpest);

            let (cells, skipped) = (&self.window[own].0, self.window.len() / 2);
            for &index in &self.chosen[..chosen] {
                let blur = footprints.blur_for(self.nearby_counts[index as usize]);
                let [x, place] = self.columns[index as usize + skipped];
                let Footprint { corner: [left, top], size: [width, rows], start } =
                    of_row[blur * side * side + place as usize];
                let [red, green, blue, count] = cells.cell(index as usize + skipped);
                let listed = self.listed_gains.get(count as usize).copied();
                let gain = listed.unwrap_or_else(|| self.response.gain(count));
                let [red, green, blue] =
                    [red as i64 as f32, green as i64 as f32, blue as i64 as f32];
                let all = count as i64 as f32 * FULL as f32;
                let light =
                    f32x8::from_slice(simd, &[red, green, blue, all, red, green, blue, all]) * gain;

                let first = ((x + self.grid.margin) as i32 + left) as usize;
                let (pairs, stride) = (width as usize / 2 + 1, width as usize + 3);
                let (top, bottom) = (y + top, (y + top + rows as i32).min(height));
                let mut from = start as usize + (-top).max(0) as usize * stride + 1 - first % 2;
                let mut to = top.max(0) as usize * self.pairs_in_row + first / 2;
                for _ in top.max(0)..bottom {
                    let weights =
                        footprints.weights[from..from + 2 * pairs].as_flattened().chunks_exact(8);
                    for (PixelPair(sum), weights) in
                        self.light[to..to + pairs].iter_mut().zip(weights)
                    {
                        (f32x8::from_slice(simd, weights) * light + f32x8::from_slice(simd, sum))
                            .store_slice(sum);
                    }
                    (from, to) = (from + stride, to + self.pairs_in_row);
                }
            }
        });
    }

    /// Sums the counts in each square of the window, at the index of its left side.
    #[inline(always)]
    fn count_neighbours(&mut self) {
        self.column_counts.clone_from(&self.window[0].1);
        for (_, counts) in &self.window[1..] {
            self.column_counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        self.nearby_counts.clear();
        self.nearby_counts.extend_from_slice(&self.column_counts[self.window.len() - 1..]);
        for shift in 0..self.window.len() - 1 {
            let counts = &self.column_counts[shift..];
            self.nearby_counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
    }

    /// Lists the cells that have points and a blur up to `sharpest`, without a branch to
    /// mispredict.
    #[inline(always)]
    fn choose(&mut self, own: usize, sharpest: usize) -> usize {
        /// A group of this many cells is skipped in one go if none of them is wanted.
        const GROUP: usize = 32;
        let most = self.film.footprints.most_count_for(sharpest);
        self.chosen.resize(self.nearby_counts.len(), 0);
        let counts = self.window[own].1[self.window.len() / 2..].chunks(GROUP);
        let (chosen, mut len) = (&mut self.chosen[..], 0);
        for (group, (counts, nearby)) in counts.zip(self.nearby_counts.chunks(GROUP)).enumerate() {
            let wanted =
                counts.iter().zip(nearby).map(|(&own, &nearby)| (own > 0) & (nearby <= most));
            if wanted.clone().fold(false, |any, is_wanted| any | is_wanted) {
                for (index, is_wanted) in (group * GROUP..).zip(wanted) {
                    chosen[len] = index as u32;
                    len += usize::from(is_wanted);
                }
            }
        }
        len
    }

    fn tone_row(&mut self, y: usize, tones: &mut [Tone]) {
        let pairs = &self.light[y * self.pairs_in_row + self.grid.margin as usize..];
        let mut channels = [[0.0; CHUNK]; 4];
        for (pairs, tones) in pairs.chunks(CHUNK / 2).zip(tones.chunks_mut(CHUNK)) {
            for (index, PixelPair(light)) in pairs.iter().enumerate() {
                for (channel, values) in channels.iter_mut().enumerate() {
                    (values[2 * index], values[2 * index + 1]) =
                        (light[channel], light[4 + channel]);
                }
            }
            let inputs = channels.each_ref().map(|values| &values[..tones.len()]);
            self.curve.run(&inputs, &mut Random::new(0, 0));
            let [red, green, blue, alpha] = [0, 1, 2, 3].map(|channel| self.curve.output(channel));
            // Adding 2²³ rounds to a whole number, and leaves that in the low bits of the float.
            let whole = |unit: f32| (unit * 65535.0 + 8_388_608.0).to_bits() as u16;
            for (index, tone) in tones.iter_mut().enumerate() {
                *tone = [
                    whole(red[index]),
                    whole(green[index]),
                    whole(blue[index]),
                    whole(alpha[index]),
                ];
            }
        }
    }
}
