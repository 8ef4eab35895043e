//! Tiles of an escape-time picture, with adaptive anti-aliasing.
//!
//! Each pixel's centre is sampled first. A pixel whose colour departs from the mean of its
//! neighbours is rough: it gets a grid of subsamples, whose colours are averaged in linear light.
//! Colours stay in floating point until a pixel is finished.

use super::color::shade::Shade;
use super::numbers::Values;
use super::points::{PADDING, Points, TILE, centers, strips};
use super::reuse::Sampler;
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::geometry::Point;
use crate::base::simd::{Lanes, Level, MAX_LANES, Simd, dispatch, lanes_in};
use crate::picture::color::Tone;
use crate::picture::color::rgba::{self, CHUNK, ColorChunk, Rgba};
use crate::picture::subject::{Painter, Source};
use crate::picture::tile::Tile;
use crate::picture::values::Data;
use fearless_simd::{f32x4, prelude::*};

/// A pixel is refined if a channel is this far, of 65535, from the mean of two opposite
/// neighbours. Unlike a plain difference, that leaves steep but even gradients alone.
const ROUGHNESS: u16 = 2 * 257;

pub struct Colors {
    pub sampler: Sampler,
    pub shader: Box<dyn Shade>,
    pub size: [u32; 2],
    /// Samples along each side of a refined pixel.
    pub aa: u32,
}

impl Source<Tone> for Colors {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let mut tiler = Tiler::new(self, worker.clone());
        Box::new(move |tile, tones| {
            for strip in
                worker.tracker.each(strips(tile.clone())).take_while(|_| !worker.is_cancelled())
            {
                tiler.paint(&strip, tile, tones);
            }
        })
    }

    fn ignores_bands(&self) -> bool {
        true
    }

    fn samples(&self, data: Data) -> Option<Box<dyn Source<f64>>> {
        let sampler = self.sampler.with_derivative(data == Data::Distance)?;
        Some(Box::new(Values { sampler, size: self.size, data, unit: 1.0, axes: None }))
    }
}

/// A pixel that is to be refined.
struct RoughPixel {
    /// Its index in the tile.
    index: usize,
    center: Point,
    center_color: Rgba,
}

/// One worker's buffers. It shades nothing once cancelled, since the samples may lack columns.
struct Tiler<'a> {
    colors: &'a Colors,
    worker: Worker,
    workspace: Workspace,
    /// The colours of the last two rows that were shaded.
    rows: [Vec<ColorChunk>; 2],
    /// The finished centres of a strip's pixels and of its border.
    tones: Vec<Tone>,
    /// Where the subsamples lie, relative to a pixel's centre.
    offsets: Vec<Point>,
    rough: Vec<RoughPixel>,
    /// The x and the y of each subsample.
    subsamples: [Vec<f64>; 2],
}

impl<'a> Tiler<'a> {
    fn new(colors: &'a Colors, worker: Worker) -> Self {
        let along = |i: u32| (f64::from(i) + 0.5) / f64::from(colors.aa) - 0.5;
        let grid = (0..colors.aa * colors.aa).map(|i| [along(i % colors.aa), along(i / colors.aa)]);
        let offsets = grid.filter(|offset| *offset != [0.0; 2]).collect();
        let (workspace, rows, tones, rough, subsamples) = Default::default();
        Self { colors, worker, workspace, rows, tones, offsets, rough, subsamples }
    }

    /// Paints a strip of a tile.
    fn paint(&mut self, strip: &Tile, tile: &Tile, tones: &mut [Tone]) {
        if self.colors.aa > 1 {
            self.paint_refined(strip, tile, tones);
        } else {
            self.paint_plain(strip, tile, tones);
        }
    }

    fn paint_plain(&mut self, strip: &Tile, tile: &Tile, tones: &mut [Tone]) {
        let (Colors { sampler, size, .. }, level) = (self.colors, self.worker.level);
        let samples = sampler.sample(centers(*size, strip, 0), &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        let colors = &mut [[0.0; 4]; CHUNK];
        for (y, row) in tile.rows_of(strip).enumerate() {
            for (i, tones) in tones[row].chunks_mut(CHUNK).enumerate() {
                self.colors.finish(level, samples, y * strip.width() + i * CHUNK, colors, tones);
            }
        }
    }

    /// Samples a border around the strip too, so that no pixel can tell where a strip ends.
    fn paint_refined(&mut self, strip: &Tile, tile: &Tile, tones: &mut [Tone]) {
        let (Colors { sampler, size, .. }, level) = (self.colors, self.worker.level);
        let (points, stride) = (centers(*size, strip, 1), strip.width() + 2);
        let samples = sampler.sample(points, &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        self.tones.resize(points.len(), [0; 4]);
        self.rough.clear();
        let ([left, top], mut rows_in_tile) = (points.get(stride + 1), tile.rows_of(strip));
        for y in 0..points.len() / stride {
            self.rows.swap(0, 1);
            let [above, own] = &mut self.rows;
            own.resize(stride.div_ceil(CHUNK), [[0.0; 4]; CHUNK]);
            for (i, tones) in self.tones[y * stride..][..stride].chunks_mut(CHUNK).enumerate() {
                self.colors.finish(level, samples, y * stride + i * CHUNK, &mut own[i], tones);
            }
            // The row above now has both its neighbours, unless it is the border.
            let Some(y) = y.checked_sub(2) else { continue };
            let row = rows_in_tile.next().expect("the border is one row on each side");
            let around = &self.tones[y * stride..][..3 * stride];
            tones[row.clone()].copy_from_slice(&around[stride + 1..][..strip.width()]);
            for_each_rough(level, around, |x| {
                let (center, center_color) =
                    ([left + x as f64, top + y as f64], above.as_flattened()[x + 1]);
                self.rough.push(RoughPixel { index: row.start + x, center, center_color });
            });
        }
        let rough = std::mem::take(&mut self.rough);
        for pixels in rough.chunks(TILE / self.offsets.len()) {
            self.refine(pixels, tones);
        }
        self.rough = rough;
    }

    /// Replaces the tones of some pixels by the means of their subsamples.
    fn refine(&mut self, pixels: &[RoughPixel], tile: &mut [Tone]) {
        let (Colors { sampler, shader, aa, .. }, level) = (self.colors, self.worker.level);
        let per_pixel = self.offsets.len();
        for (axis, coordinates) in self.subsamples.iter_mut().enumerate() {
            coordinates.resize(pixels.len() * per_pixel + PADDING, 0.0);
            let mut offsets: Vec<f64> = self.offsets.iter().map(|offset| offset[axis]).collect();
            offsets.resize(per_pixel.next_multiple_of(MAX_LANES), 0.0);
            // A pixel's last vector may run on into the next pixel's places, which come after it.
            dispatch!(level, |simd| for (i, pixel) in pixels.iter().enumerate() {
                for at in (0..per_pixel).step_by(lanes(simd)) {
                    (Lanes::load(simd, &offsets, at) + pixel.center[axis])
                        .store(coordinates, i * per_pixel + at);
                }
            });
        }
        let points = Points::List { x: &self.subsamples[0], y: &self.subsamples[1] };
        let samples = sampler.sample(points, &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        let ([subsamples, means], tones) = (&mut [[[0.0; 4]; CHUNK]; 2], &mut [[0; 4]; CHUNK]);
        let mut start = 0;
        for pixels in pixels.chunks(CHUNK / per_pixel) {
            let end = start + pixels.len() * per_pixel;
            shader.shade(level, samples, start..end, subsamples);
            start = end;
            dispatch!(level, |simd| {
                average(simd, *aa, pixels, subsamples, means);
                rgba::quantize(means, &mut tones[..pixels.len()]);
            });
            for (pixel, tone) in pixels.iter().zip(&*tones) {
                tile[pixel.index] = *tone;
            }
        }
    }
}

impl Colors {
    /// Fills `colors` and `tones` with those of the samples from `start` on.
    fn finish(
        &self,
        level: Level,
        samples: &Samples,
        start: usize,
        colors: &mut ColorChunk,
        tones: &mut [Tone],
    ) {
        self.shader.shade(level, samples, start..start + tones.len(), colors);
        dispatch!(level, |simd| rgba::quantize(colors, tones));
    }
}

/// Finds each pixel's mean colour in linear light. An odd grid includes the pixel's centre, which
/// is not among its `subsamples`.
#[inline(always)]
fn average<S: Simd>(
    simd: S,
    aa: u32,
    pixels: &[RoughPixel],
    subsamples: &mut ColorChunk,
    means: &mut ColorChunk,
) {
    let per_pixel = (aa * aa - aa % 2) as usize;
    for (mean, pixel) in means.iter_mut().zip(pixels) {
        *mean = if aa % 2 == 1 { pixel.center_color } else { [0.0; 4] };
    }
    rgba::to_light(simd, means, pixels.len());
    rgba::to_light(simd, subsamples, pixels.len() * per_pixel);
    let share = 1.0 / (aa * aa) as f32;
    for (mean, own) in means[..pixels.len()].iter_mut().zip(subsamples.chunks_exact(per_pixel)) {
        let mut sum = f32x4::from_slice(simd, mean);
        // A square, less any centre, is a multiple of four.
        for four in own.as_chunks::<4>().0 {
            for color in four {
                sum += f32x4::from_slice(simd, color);
            }
        }
        (sum * share).store_slice(mean);
    }
    rgba::to_srgb(simd, means, pixels.len());
}

fn lanes<S: Simd>(_: S) -> usize {
    Lanes::<S>::LEN
}

/// Reports the rough pixels in the middle one of three rows, counting from its second pixel.
fn for_each_rough(level: Level, rows: &[Tone], mut report: impl FnMut(usize)) {
    const RUN: usize = 64;
    let stride = rows.len() / 3;
    dispatch!(level, |simd| {
        for start in (1..stride - 1).step_by(RUN) {
            let len = RUN.min(stride - 1 - start);
            let run = |first: usize| rows[first..first + len].as_flattened();
            let (above, below) = (run(start), run(start + 2 * stride));
            let (left, own, right) =
                (run(start + stride - 1), run(start + stride), run(start + stride + 1));
            let mut flags = [[0u8; 4]; RUN];
            for (i, flag) in flags.as_flattened_mut()[..4 * len].iter_mut().enumerate() {
                let bend = |a: u16, b: u16| {
                    own[i].abs_diff(((u32::from(a) + u32::from(b)).div_ceil(2)) as u16)
                };
                *flag = u8::from(bend(left[i], right[i]).max(bend(above[i], below[i])) > ROUGHNESS);
            }
            let mut rough = 0u64;
            for (x, flags) in flags.into_iter().enumerate() {
                rough |= u64::from(u32::from_ne_bytes(flags) != 0) << x;
            }
            for x in lanes_in(rough) {
                report(start - 1 + x);
            }
        }
    });
}
