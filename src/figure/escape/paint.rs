//! Tiles of an escape-time picture: one sample for each pixel, then more where they matter.

use super::color::shade::Shader;
use super::engine::Engine;
use super::numbers::Values;
use super::points::{PADDING, Points, TILE, centers, strips};
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::geometry::Point;
use crate::base::simd::{Lanes, Level, MAX_LANES, Simd, dispatch, lanes_in};
use crate::picture::color::{Light, Tone};
use crate::picture::subject::{Painter, Source};
use crate::picture::tile::Tile;
use crate::picture::values::Data;

/// A pixel is refined if a channel is this far, of 65535, from the mean of two opposite
/// neighbours. Unlike a plain difference, that leaves steep but even gradients alone.
const ROUGHNESS: u16 = 2 * 257;

/// A way to colour samples.
pub trait Shade: Send + Sync {
    /// Fills `tones` with those of the samples from `start` on.
    fn shade(&self, level: Level, samples: &Samples, start: usize, tones: &mut [Tone]);
}

impl Shade for Shader {
    fn shade(&self, level: Level, samples: &Samples, start: usize, tones: &mut [Tone]) {
        Shader::shade(self, level, samples, start, tones);
    }
}

pub struct Colors {
    pub engine: Engine,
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
        let engine = self.engine.with_derivative(data == Data::Distance)?;
        Some(Box::new(Values { engine, size: self.size, data, unit: 1.0, axes: None }))
    }
}

/// One worker's buffers. It shades nothing once cancelled, since the samples may lack columns.
struct Tiler<'a> {
    colors: &'a Colors,
    worker: Worker,
    workspace: Workspace,
    tones: Vec<Tone>,
    /// Where in a pixel the further samples go.
    offsets: Vec<Point>,
    /// Pixels to refine: their place in the tile, and their centre.
    rough: Vec<(usize, Point)>,
    subsamples: [Vec<f64>; 2],
}

impl<'a> Tiler<'a> {
    fn new(colors: &'a Colors, worker: Worker) -> Self {
        let along = |i: u32| (f64::from(i) + 0.5) / f64::from(colors.aa) - 0.5;
        let grid = (0..colors.aa * colors.aa).map(|i| [along(i % colors.aa), along(i / colors.aa)]);
        let offsets = grid.filter(|offset| *offset != [0.0; 2]).collect();
        let (workspace, tones, rough, subsamples) = Default::default();
        Self { colors, worker, workspace, tones, offsets, rough, subsamples }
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
        let Colors { engine, shader, size, .. } = self.colors;
        let samples = engine.sample(centers(*size, strip, 0), &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        for (y, row) in tile.rows_of(strip).enumerate() {
            shader.shade(self.worker.level, samples, y * strip.width(), &mut tones[row]);
        }
    }

    /// Samples a border around the strip too, so that no pixel can tell where a strip ends.
    fn paint_refined(&mut self, strip: &Tile, tile: &Tile, tones: &mut [Tone]) {
        let Colors { engine, shader, size, .. } = self.colors;
        let (points, stride) = (centers(*size, strip, 1), strip.width() + 2);
        let samples = engine.sample(points, &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        self.tones.resize(points.len(), [0; 4]);
        shader.shade(self.worker.level, samples, 0, &mut self.tones);

        self.rough.clear();
        let [left, top] = points.get(stride + 1);
        for (y, row) in tile.rows_of(strip).enumerate() {
            let start = row.start;
            let around = &self.tones[y * stride..][..3 * stride];
            tones[row].copy_from_slice(&around[stride + 1..][..strip.width()]);
            for_each_rough(self.worker.level, around, &mut |x| {
                self.rough.push((start + x, [left + x as f64, top + y as f64]));
            });
        }
        let rough = std::mem::take(&mut self.rough);
        for pixels in rough.chunks(TILE / self.offsets.len()) {
            self.refine(pixels, tones);
        }
        self.rough = rough;
    }

    fn refine(&mut self, pixels: &[(usize, Point)], tile: &mut [Tone]) {
        let Colors { engine, shader, aa, .. } = self.colors;
        let per_pixel = self.offsets.len();
        for (axis, coordinates) in self.subsamples.iter_mut().enumerate() {
            coordinates.resize(pixels.len() * per_pixel + PADDING, 0.0);
            let mut offsets: Vec<f64> = self.offsets.iter().map(|offset| offset[axis]).collect();
            offsets.resize(per_pixel.next_multiple_of(MAX_LANES), 0.0);
            // A pixel's last vector may run on into the next pixel's places, which come after it.
            dispatch!(self.worker.level, simd => for (pixel, (_, center)) in pixels.iter().enumerate() {
                for at in (0..per_pixel).step_by(lanes(simd)) {
                    (Lanes::load(simd, &offsets, at) + center[axis]).store(coordinates, pixel * per_pixel + at);
                }
            });
        }
        let points = Points::List { x: &self.subsamples[0], y: &self.subsamples[1] };
        let samples = engine.sample(points, &mut self.workspace, &self.worker);
        if self.worker.is_cancelled() {
            return;
        }
        self.tones.resize(points.len(), [0; 4]);
        shader.shade(self.worker.level, samples, 0, &mut self.tones);

        dispatch!(self.worker.level, simd => {
            for (&(place, _), tones) in pixels.iter().zip(self.tones.chunks_exact(self.offsets.len())) {
                // An odd grid has the centre in it, which is sampled already.
                let center = if aa % 2 == 1 { Light::sum(&[tile[place]]) } else { Light::default() };
                let sum = center + Light::sum(tones);
                // Dividing, unlike multiplying by a rounded inverse, keeps an opaque pixel's alpha 1.
                tile[place] = Light(sum.0.map(|part| part / (aa * aa) as f32)).quick_tone();
            }
        });
    }
}

fn lanes<S: Simd>(_: S) -> usize {
    Lanes::<S>::LEN
}

/// Reports the rough pixels in the middle one of three rows, counting from its second pixel.
fn for_each_rough(level: Level, rows: &[Tone], report: &mut dyn FnMut(usize)) {
    const RUN: usize = 64;
    let stride = rows.len() / 3;
    dispatch!(level, simd => {
        for start in (1..stride - 1).step_by(RUN) {
            let len = RUN.min(stride - 1 - start);
            let run = |first: usize| rows[first..first + len].as_flattened();
            let (above, below) = (run(start), run(start + 2 * stride));
            let (left, own, right) = (run(start + stride - 1), run(start + stride), run(start + stride + 1));
            let mut flags = [[0u8; 4]; RUN];
            for (i, flag) in flags.as_flattened_mut()[..4 * len].iter_mut().enumerate() {
                let bend = |a: u16, b: u16| own[i].abs_diff(((u32::from(a) + u32::from(b)).div_ceil(2)) as u16);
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
