//! Turns tones into the bytes of a file, dithering on the way to 8 bits.

use super::Tone;
use crate::base::simd::{Level, Simd, dispatch};
use fearless_simd::{prelude::*, u8x64, u16x32};

/// How a file stores a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub alpha: bool,
    /// Two big-endian bytes a channel instead of one byte.
    pub deep: bool,
    pub dither: bool,
}

impl Layout {
    pub fn channels(self) -> usize {
        3 + usize::from(self.alpha)
    }

    pub fn bytes_per_pixel(self) -> usize {
        self.channels() << usize::from(self.deep)
    }
}

/// The order in which the pixels of a 4×4 cell step up to the next level. An ordered dither
/// depends on position alone, so it has no seams. Unlike Bayer's, this order gives a pixel nearly
/// the rank of the one above, so a PNG's row differences are mostly zero and files are far smaller.
const RANKS: [[u16; 4]; 4] = [[0, 10, 5, 15], [1, 11, 4, 14], [3, 9, 6, 12], [2, 8, 7, 13]];

/// Pixels converted at once: a whole number of dither cells.
const BLOCK: usize = 16;

/// Writes a row of tones that starts at pixel (x, y) into `bytes`, which is exactly long enough.
pub fn pack(level: Level, layout: Layout, [x, y]: [u32; 2], tones: &[Tone], bytes: &mut [u8]) {
    if layout.deep {
        for (tone, pixel) in tones.iter().zip(bytes.chunks_exact_mut(layout.bytes_per_pixel())) {
            for (channel, pair) in tone.iter().zip(pixel.as_chunks_mut().0) {
                *pair = channel.to_be_bytes();
            }
        }
    } else {
        let ranks: [u16; 4] = std::array::from_fn(|i| RANKS[y as usize % 4][(x as usize + i) % 4]);
        let thresholds = ranks.map(|rank| if layout.dither { rank * 16 + 8 } else { 128 });
        dispatch!(level, |simd| pack_bytes(simd, layout.channels(), thresholds, tones, bytes));
    }
}

#[inline(always)]
fn pack_bytes<S: Simd>(
    simd: S,
    channels: usize,
    thresholds: [u16; 4],
    tones: &[Tone],
    bytes: &mut [u8],
) {
    const WITHOUT_ALPHA: [u8; 64] = {
        let mut order = [0; 64];
        let mut i = 0;
        while i < 3 * BLOCK {
            order[i] = (i + i / 3) as u8;
            i += 1;
        }
        order
    };
    let offsets = u16x32::from_fn(simd, |i| thresholds[i / 4 % 4]);
    let mut done = 0;
    // A store is a whole vector wide, so the last pixels of a row go one by one.
    while done * channels + 64 <= bytes.len() {
        let block = tones[done..done + BLOCK].as_flattened();
        let (low, high) =
            (u16x32::from_slice(simd, &block[..32]), u16x32::from_slice(simd, &block[32..]));
        let levels: u8x64<S> =
            ((low - (low >> 8) + offsets) >> 8).narrow((high - (high >> 8) + offsets) >> 8);
        let levels = if channels == 3 { levels.swizzle_dyn(WITHOUT_ALPHA) } else { levels };
        levels.store_slice(&mut bytes[done * channels..][..64]);
        done += BLOCK;
    }
    for (x, tone) in tones.iter().enumerate().skip(done) {
        for (byte, value) in bytes[x * channels..][..channels].iter_mut().zip(tone) {
            *byte = ((value - (value >> 8) + thresholds[x % 4]) >> 8) as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dither_keeps_the_mean_and_leaves_exact_levels_alone() {
        let layout = Layout { alpha: false, deep: false, dither: true };
        let tones = [[100 * 257 + 64, 255 * 257, 7 * 257, 65535]; 44];
        for level in Level::available() {
            let mut rows = [[0; 44 * 3]; 4];
            for (y, row) in (0..).zip(&mut rows) {
                pack(level, layout, [0, y], &tones, row);
            }
            let pixels = rows.as_flattened().as_chunks::<3>().0;
            let red: f64 = pixels.iter().map(|pixel| f64::from(pixel[0])).sum();
            assert_eq!(red / pixels.len() as f64, 100.25);
            assert!(pixels.iter().all(|pixel| pixel[1..] == [255, 7]));
        }
    }
}
