//! Tiles of a picture of solids.

use super::canvas::FragmentBuffer;
use super::cone::ShadingBatch;
use super::polygon::PolygonFiller;
use super::{Lighting, Model, Solid};
use crate::base::context::Worker;
use crate::base::simd::dispatch;
use crate::picture::color::{Color, Light, Tone};
use crate::picture::subject::{Content, Need, Painter, Picture, Source, Texture};
use crate::raster::samples::TEXT_DOTS;

/// The pixels drawn at a time: few enough for their fragments to stay in the cache, and no power of
/// two, which would make all rows compete for the same cache sets.
const STRIP_PIXELS: usize = 7000;

/// A model, in pixels, and how it looks.
pub struct Solids {
    pub model: Box<dyn Model>,
    pub lighting: Lighting,
    /// Whether this is a flat drawing, in which later solids cover earlier ones at any depth.
    pub is_flat: bool,
    pub background: Color,
}

impl Solids {
    pub fn into_content(self, need: Need) -> Content {
        if need == Need::Text {
            return Content::Text(TEXT_DOTS, Box::new(self));
        }
        let opaque = self.background.is_opaque();
        Content::Pixels(Picture::Tones { opaque, texture: Texture::Sparse, source: Box::new(self) })
    }

    fn draw(
        &self,
        canvas: &mut FragmentBuffer,
        batch: &mut ShadingBatch,
        filler: &mut PolygonFiller,
        worker: &Worker,
    ) {
        // Rounding moves an outline by less than a pixel.
        let region = canvas.tile.bounds().grown(1.0);
        let (lighting, cancel) = (&self.lighting, &worker.cancel);
        self.model.trace(region, cancel, &mut |solid, color| match solid {
            Solid::Cone(cone) => dispatch!(worker.level, |simd| for cone in cone.drawable() {
                cone.draw(simd, canvas, batch, (color, lighting));
            }),
            Solid::Polygon(corners) => dispatch!(worker.level, |simd| {
                filler.draw(simd, canvas, corners, (color, lighting), cancel)
            }),
        });
    }

    /// Uncovered pixels are `bare`. `inked` makes any other from its number of covered samples and
    /// their light.
    fn painter_with<'a, T: Copy + 'a>(
        &'a self,
        worker: Worker,
        bare: T,
        inked: impl Fn(u8, Light) -> T + 'a,
    ) -> Painter<'a, T> {
        let (mut canvas, mut filler) =
            (FragmentBuffer::new(self.is_flat), PolygonFiller::default());
        let mut batch = ShadingBatch::new();
        Box::new(move |tile, values| {
            values.fill(bare);
            let width = STRIP_PIXELS.div_ceil(tile.height()) as u32;
            for [_, strip] in tile.strips(width, tile.columns.end) {
                if worker.is_cancelled() {
                    return;
                }
                canvas.reset(strip.clone());
                self.draw(&mut canvas, &mut batch, &mut filler, &worker);
                if canvas.is_blank() {
                    continue;
                }
                // This uses no vectors, but dispatching lets it count bits and take roots natively.
                dispatch!(worker.level, |_simd| for (from, to) in
                    strip.rows_of(&strip).zip(tile.rows_of(&strip))
                {
                    for (pixel, value) in from.zip(&mut values[to]) {
                        if let Some((samples, light)) = canvas.ink(pixel) {
                            *value = inked(samples, light);
                        }
                    }
                });
            }
        })
    }
}

/// The number of samples that are covered.
impl Source<u8> for Solids {
    fn painter(&self, worker: Worker) -> Painter<'_, u8> {
        self.painter_with(worker, 0, |samples, _| samples)
    }
}

impl Source<Tone> for Solids {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let backdrop = self.background.light();
        self.painter_with(
            worker,
            self.background.tone(),
            #[inline(always)]
            move |_, light| light.over(1.0, backdrop).tone(),
        )
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}
