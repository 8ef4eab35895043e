//! PNG: bands filtered and deflated in parallel, behind a header that carries the scene.

pub mod chunk;
mod stream;

pub use stream::{Cursor, Outline};

use super::deflate::{Deflater, ZLIB_HEADER, push_differences};
use super::{BandEncoder, Banded, Bands, Caption, PixelRows, Sink};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::picture::color::{Color, Tone};
use crate::picture::subject::{Picture, Source, Texture};
use crate::picture::tile::Tile;

pub const SIGNATURE: [u8; 8] = *b"\x89PNG\r\n\x1a\n";
/// Starts the `iTXt` chunk that holds the scene: its keyword, then no compression or language.
pub const SCENE_PREFIX: &[u8] = b"fractal-render scene\0\0\0\0\0";

const NO_FILTER: u8 = 0;
const SUB_FILTER: u8 = 1;
const UP_FILTER: u8 = 2;

pub struct Png {
    rows: PixelRows,
    pub outline: Outline,
}

impl Png {
    pub fn new(rows: PixelRows, caption: Caption) -> Self {
        let ramp = indexed(&rows).map(|(ramp, _)| ramp);
        let color_type = if ramp.is_some() {
            3
        } else if rows.layout.alpha {
            6
        } else {
            2
        };
        let bits = if rows.layout.deep { 16 } else { 8 };
        let [width, height] = rows.size.map(u32::to_be_bytes);

        let mut header = SIGNATURE.to_vec();
        chunk::push(&mut header, b"IHDR", &[&width, &height, &[bits, color_type, 0, 0, 0]]);
        chunk::push(&mut header, b"sRGB", &[&[0]]);
        if let Some(dpi) = caption.picture.dpi {
            let per_metre = ((dpi / 0.0254).round() as u32).to_be_bytes();
            chunk::push(&mut header, b"pHYs", &[&per_metre, &per_metre, &[1]]);
        }
        chunk::push(&mut header, b"iTXt", &[SCENE_PREFIX, caption.scene.as_bytes()]);
        if let Some(ramp) = ramp {
            let colors: Vec<[u8; 4]> = ramp.iter().map(|&tone| Color::from_tone(tone).0).collect();
            chunk::push(&mut header, b"PLTE", &colors.iter().map(|c| &c[..3]).collect::<Vec<_>>());
            if rows.layout.alpha {
                chunk::push(
                    &mut header,
                    b"tRNS",
                    &colors.iter().map(|c| &c[3..]).collect::<Vec<_>>(),
                );
            }
        }
        chunk::push(&mut header, b"IDAT", &[&ZLIB_HEADER]);

        let row_bytes = 1 + if ramp.is_some() { rows.size[0] } else { rows.row_bytes() as u32 };
        Self { outline: Outline { header, size: rows.size, row_bytes }, rows }
    }

    fn indexed_encoder<'a>(
        &'a self,
        source: &'a dyn Source<u8>,
        worker: Worker,
    ) -> BandEncoder<'a> {
        let width = self.rows.size[0] as usize;
        let mut paint = source.painter(worker.clone());
        let mut deflater = Deflater::new(worker.level, Texture::Sparse, 1);
        let (mut shades, mut filtered) = (Vec::new(), Vec::new());
        Box::new(move |rows| {
            shades.resize(rows.len() * width, 0);
            paint(&Tile::band(self.rows.size[0], rows), &mut shades);
            filtered.clear();
            for row in shades.chunks_exact(width) {
                filtered.push(NO_FILTER);
                filtered.extend_from_slice(row);
            }
            if worker.is_cancelled() {
                return Vec::new();
            }
            stream::band(&filtered, deflater.deflate(&filtered))
        })
    }

    fn direct_encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let (texture, pixel) = (self.rows.picture.texture(), self.rows.layout.bytes_per_pixel());
        let mut deflater = Deflater::new(worker.level, texture, pixel);
        let mut above = vec![0; self.rows.row_bytes()];
        let filter = move |row: &[u8], filtered: &mut Vec<u8>| {
            if texture == Texture::Sparse {
                filtered.push(NO_FILTER);
                return filtered.extend_from_slice(row);
            }
            // The row above a band's first belongs to another worker.
            if filtered.is_empty() {
                filtered.push(SUB_FILTER);
                push_differences(row, pixel, filtered);
            } else {
                filtered.push(UP_FILTER);
                filtered.extend(row.iter().zip(&above).map(|(byte, up)| byte.wrapping_sub(*up)));
            }
            above.copy_from_slice(row);
        };
        self.rows.encoder(worker, filter, move |band, _| stream::band(band, deflater.deflate(band)))
    }
}

impl Banded for Png {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        match indexed(&self.rows) {
            Some((_, source)) => self.indexed_encoder(source, worker),
            None => self.direct_encoder(worker),
        }
    }

    fn write(&self, sink: &mut Sink, bands: Bands) -> Result<()> {
        self.outline.write(sink, bands)
    }
}

/// The palette and the indices of a picture that can be stored that way.
fn indexed(rows: &PixelRows) -> Option<(&[Tone], &dyn Source<u8>)> {
    match &rows.picture {
        Picture::Shades { ramp, source } if !rows.layout.deep => Some((ramp, source.as_ref())),
        _ => None,
    }
}
