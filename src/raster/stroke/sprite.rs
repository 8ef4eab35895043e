//! Small, intricate parts of a tree: rasterized once, then copied wherever they recur.
//!
//! The samples are a lattice, so a move from one sample to another takes every sample to a sample.
//! A mask can therefore be moved by a fraction of a pixel by shifting its bits.

use super::canvas::MaskBuffer;
use crate::base::geometry::Point;
use crate::picture::color::Light;
use crate::raster::samples::{GENERATOR, SAMPLES};

/// The two shortest moves between samples, in 64ths of a pixel.
const BASIS: [[i64; 2]; 2] = [[5, 7], [7, -3]];

/// For each move down in 64ths, the samples that stay in their pixel's row.
const STAYING: [u64; SAMPLES] = {
    let mut masks = [0; SAMPLES];
    let mut i = 0;
    while i < SAMPLES * SAMPLES {
        let (down, sample) = (i / SAMPLES, i % SAMPLES);
        masks[down] |= ((sample * GENERATOR % SAMPLES + down < SAMPLES) as u64) << sample;
        i += 1;
    }
    masks
};

/// A position to within 1/25 of a pixel. It is a move between samples, plus half of neither, one or
/// both of the [`BASIS`] moves. A sprite is rasterized once for each of those four remainders.
#[derive(Clone, Copy)]
pub struct Position {
    /// In 64ths of a pixel.
    shift: [i64; 2],
    pub halves: [bool; 2],
}

impl Position {
    pub fn nearest([x, y]: Point) -> Self {
        // Twice the inverse of the basis, whose determinant is −64.
        let [a, b] =
            [6.0 * x + 14.0 * y, 14.0 * x - 10.0 * y].map(|steps| (steps + 0.5).floor() as i64);
        let shift = [0, 1].map(|axis| (a >> 1) * BASIS[0][axis] + (b >> 1) * BASIS[1][axis]);
        Self { shift, halves: [a & 1 == 1, b & 1 == 1] }
    }

    /// Where to draw the version of a sprite that this position needs.
    pub fn remainder(self) -> Point {
        let [a, b] = self.halves.map(i64::from);
        [0, 1].map(|axis| (a * BASIS[0][axis] + b * BASIS[1][axis]) as f64 / (2 * SAMPLES) as f64)
    }
}

/// Copies `sprite` to a position. The rows and columns along its borders must be blank.
pub fn stamp(canvas: &mut MaskBuffer, sprite: &MaskBuffer, position: Position, color: Light) {
    let [right, down] = position.shift.map(|shift| shift.rem_euclid(SAMPLES as i64) as usize);
    let corner = [0, 1].map(|axis| {
        sprite.corner[axis] + position.shift[axis].div_euclid(SAMPLES as i64) - canvas.corner[axis]
    });
    let shared = |axis: usize| {
        (1 + corner[axis]).max(0)
            ..(sprite.size[axis] as i64 + corner[axis]).min(canvas.size[axis] as i64)
    };
    let (columns, rows) = (shared(0), shared(1));
    let (staying, width, colored) = (STAYING[down], sprite.size[0], !canvas.colors.is_empty());
    for y in rows {
        for x in columns.clone() {
            let source = (y - corner[1]) as usize * width + (x - corner[0]) as usize;
            let lowered = |source: usize| {
                sprite.masks[source] & staying | sprite.masks[source - width] & !staying
            };
            let mask = ((u128::from(lowered(source)) << 64 | u128::from(lowered(source - 1)))
                << right
                >> 64) as u64;
            let pixel = y as usize * canvas.size[0] + x as usize;
            if colored {
                canvas.deposit::<true>(pixel, mask, color)
            } else {
                canvas.deposit::<false>(pixel, mask, color)
            }
        }
    }
    canvas.is_blank = false;
}
