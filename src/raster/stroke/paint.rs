//! Tiles of a stroked picture.

use super::brush::{Brush, LevelOfDetail};
use super::canvas::MaskBuffer;
use super::{Inks, PixelSegment, Shape};
use crate::base::context::Worker;
use crate::base::geometry::{Point, Rect};
use crate::base::simd::dispatch;
use crate::picture::color::{Color, Light, Tone};
use crate::picture::subject::{Content, Need, Painter, Picture, Source, Texture};
use crate::raster::samples::{SAMPLES, TEXT_DOTS};
use std::ops::Range;

/// A shape, in pixels, and how it looks.
pub struct Strokes {
    pub shape: Box<dyn Shape>,
    pub picture_width: u32,
    pub line_width: f64,
    pub inks: Inks,
    pub background: Color,
}

impl Strokes {
    pub fn into_content(self, need: Need) -> Content {
        match need {
            Need::Text => Content::Text(TEXT_DOTS, Box::new(self)),
            _ => Content::Pixels(self.into_picture()),
        }
    }

    fn into_picture(self) -> Picture {
        if self.inks.is_flat() {
            let ramp = self.inks.light(0.0).ramp(self.background, SAMPLES, |coverage| coverage);
            return Picture::Shades { ramp, source: Box::new(self) };
        }
        Picture::Tones {
            opaque: self.background.is_opaque(),
            texture: Texture::Sparse,
            source: Box::new(self),
        }
    }

    /// Draws a tile strip by strip, and has `resolve` turn each row of a strip into pixels.
    ///
    /// Coordinates are rounded relative to the buffer's corner, so the buffer always covers a whole
    /// strip, whatever the tile. Only the strokes that can reach the tile are drawn.
    fn painter_with<'a, T>(
        &'a self,
        worker: Worker,
        resolve: impl Fn(&MaskBuffer, Range<usize>, &mut [T]) + 'a,
    ) -> Painter<'a, T> {
        /// Neither rounding nor the placing of a sprite can move any ink by this many pixels.
        const SLACK: f64 = 1.0;
        let detail = LevelOfDetail::new(self.line_width, &self.inks);
        let mut brush = Brush::new(detail, &self.inks, worker.clone());
        Box::new(move |tile, values| {
            for [strip, shared] in tile.strips(self.shape.region_width(), self.picture_width) {
                if worker.is_cancelled() {
                    return;
                }
                let corner = [strip.columns.start.into(), strip.rows.start.into()];
                brush.canvas.reset(corner, [strip.width(), strip.height()], !self.inks.is_flat());
                let (Rect { min, max }, margin) = (brush.canvas.reach(), detail.radius + SLACK);
                let region = Rect {
                    min: [min[0].max(f64::from(shared.columns.start) - margin), min[1]],
                    max: [max[0].min(f64::from(shared.columns.end) + margin), max[1]],
                };
                self.shape.trace(region, &mut brush);
                brush.flush();
                for (from, to) in strip.rows_of(&shared).zip(tile.rows_of(&shared)) {
                    resolve(&brush.canvas, from, &mut values[to]);
                }
            }
        })
    }
}

/// The number of samples with ink.
impl Source<u8> for Strokes {
    fn painter(&self, worker: Worker) -> Painter<'_, u8> {
        let level = worker.level;
        self.painter_with(worker, move |canvas, pixels, row: &mut [u8]| {
            if canvas.is_blank {
                return row.fill(0);
            }
            dispatch!(
                level,
                |simd| for (shade, mask) in row.iter_mut().zip(&canvas.masks[pixels]) {
                    *shade = mask.count_ones() as u8;
                }
            );
        })
    }
}

impl Source<Tone> for Strokes {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let (level, paper, backdrop) =
            (worker.level, self.background.tone(), self.background.light());
        self.painter_with(worker, move |canvas, pixels, row: &mut [Tone]| {
            row.fill(paper);
            if !canvas.is_blank {
                let inked = canvas.masks[pixels.clone()].iter().zip(&canvas.colors[pixels]);
                dispatch!(level, |simd| for (tone, (mask, color)) in row.iter_mut().zip(inked) {
                    if *mask != 0 {
                        *tone =
                            color.over(mask.count_ones() as f32 / SAMPLES as f32, backdrop).tone();
                    }
                });
            }
        })
    }
}

/// Lays dots, given in pixels, over a picture.
pub fn overlay(
    base: Picture,
    picture_width: u32,
    dots: &[Point],
    width: f64,
    color: Color,
) -> Picture {
    let shape = Box::new(
        dots.iter().map(|&dot| PixelSegment { ends: [dot; 2], tint: 0.0 }).collect::<Vec<_>>(),
    );
    let dots = Strokes {
        shape,
        picture_width,
        line_width: width,
        inks: Inks::flat(color),
        background: color,
    };
    Picture::Tones {
        opaque: base.is_opaque(),
        texture: base.texture(),
        source: Box::new(Overlay { base, dots }),
    }
}

struct Overlay {
    base: Picture,
    dots: Strokes,
}

impl Source<Tone> for Overlay {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let (mut paint_base, mut paint_dots) =
            (self.base.painter(worker.clone()), Source::<u8>::painter(&self.dots, worker));
        let (ink, mut shades) = (self.dots.inks.light(0.0), Vec::new());
        Box::new(move |tile, tones| {
            shades.resize(tones.len(), 0);
            paint_base(tile, tones);
            paint_dots(tile, &mut shades);
            for (tone, &shade) in tones.iter_mut().zip(&shades).filter(|(_, shade)| **shade > 0) {
                *tone = ink.over(f32::from(shade) / SAMPLES as f32, Light::from_tone(*tone)).tone();
            }
        })
    }
}
