//! A picture as rows of bytes: the step that every pixel format starts with.

use super::BandEncoder;
use crate::base::context::Worker;
use crate::picture::color::{self, Layout};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Picture, Source, Texture};
use crate::picture::tile::Tile;
use std::ops::Range;

/// Paints a range of rows and hands each to a visitor, from the top down. Once its worker is
/// cancelled, it hands over no more.
pub type RowPainter<'a> = Box<dyn FnMut(Range<u32>, &mut dyn FnMut(&[u8])) + 'a>;

pub struct PixelRows {
    pub picture: Picture,
    pub size: [u32; 2],
    pub layout: Layout,
}

impl PixelRows {
    pub fn new(picture: Picture, size: [u32; 2], options: &PictureSettings) -> Self {
        let layout = Layout {
            alpha: !picture.is_opaque(),
            deep: options.is_deep(),
            // Only gradients band, and dither on a thin line is just noise.
            dither: options.dither.get() && picture.texture() == Texture::Smooth,
        };
        Self { picture, size, layout }
    }

    pub fn row_bytes(&self) -> usize {
        self.size[0] as usize * self.layout.bytes_per_pixel()
    }

    /// An encoder that has `filter` append each row of a band to a buffer, and then encodes that.
    pub fn encoder<'a>(
        &'a self,
        worker: Worker,
        mut filter: impl FnMut(&[u8], &mut Vec<u8>) + 'a,
        mut encode: impl FnMut(&[u8], Range<u32>) -> Vec<u8> + 'a,
    ) -> BandEncoder<'a> {
        let (mut paint, mut band) = (self.painter(worker.clone()), Vec::new());
        Box::new(move |rows| {
            band.clear();
            paint(rows.clone(), &mut |row| filter(row, &mut band));
            if worker.is_cancelled() { Vec::new() } else { encode(&band, rows) }
        })
    }

    pub fn painter(&self, worker: Worker) -> RowPainter<'_> {
        let width = self.size[0] as usize;
        let mut paint = self.picture.painter(worker.clone());
        let (mut tones, mut bytes) = (Vec::new(), vec![0; self.row_bytes()]);
        Box::new(move |rows, visit| {
            tones.resize(rows.len() * width, [0; 4]);
            paint(&Tile::band(self.size[0], rows.clone()), &mut tones);
            for (y, row) in
                rows.zip(tones.chunks_exact(width)).take_while(|_| !worker.is_cancelled())
            {
                color::pack(worker.level, self.layout, [0, y], row, &mut bytes);
                visit(&bytes);
            }
        })
    }
}
