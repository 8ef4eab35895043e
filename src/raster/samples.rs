//! The 64 sample points of a pixel. A set of them is a coverage mask, with one bit for each.
//!
//! The points are a rank-1 lattice that continues into the neighbouring pixels: sample `i` is at
//! (i, 27 i mod 64) / 64. No two share a row or a column, so vertical and horizontal edges are
//! measured to 1/64 of a pixel.

use crate::base::geometry::Point;
use crate::base::simd::Simd;
use crate::picture::subject::Glyphs;
use fearless_simd::prelude::*;

pub const SAMPLES: usize = 64;
/// The lattice's generator: the rows that a sample lies below the sample before it.
pub const GENERATOR: usize = 27;
/// In a text picture, a dot is set when three eighths of its samples are covered.
pub const TEXT_DOTS: Glyphs = Glyphs::Dots { threshold: SAMPLES as u8 * 3 / 8 };
/// No sample is further than this from its pixel's centre.
pub const HALF_DIAGONAL: f64 = 0.7072;

/// Where a sample is in its pixel.
pub const fn sample_position(index: usize) -> Point {
    let row = index * GENERATOR % SAMPLES;
    [(index as f64 + 0.5) / SAMPLES as f64, (row as f64 + 0.5) / SAMPLES as f64]
}

/// The samples' offsets from the pixel's centre, by axis.
pub const OFFSETS: [[f32; SAMPLES]; 2] = {
    let mut offsets = [[0.0; SAMPLES]; 2];
    let mut i = 0;
    while i < SAMPLES {
        let [x, y] = sample_position(i);
        (offsets[0][i], offsets[1][i]) = (x as f32 - 0.5, y as f32 - 0.5);
        i += 1;
    }
    offsets
};

/// The [`OFFSETS`] along a direction, and across it.
#[inline(always)]
pub fn offsets_along([cos, sin]: [f32; 2]) -> [[f32; SAMPLES]; 2] {
    let mut offsets = [[0.0; SAMPLES]; 2];
    for i in 0..SAMPLES {
        offsets[0][i] = OFFSETS[0][i] * cos + OFFSETS[1][i] * sin;
        offsets[1][i] = OFFSETS[1][i] * cos - OFFSETS[0][i] * sin;
    }
    offsets
}

/// The samples that are less than `height` below the top of their pixel.
#[inline(always)]
pub fn above(height: f64) -> u64 {
    /// Entry n holds the samples in the top n 64ths of the pixel, each of which has one sample.
    static FIRST_ROWS: [u64; SAMPLES + 1] = {
        let mut masks = [0; SAMPLES + 1];
        let mut i = 0;
        while i < SAMPLES {
            let mut rows = (sample_position(i)[1] * SAMPLES as f64) as usize + 1;
            while rows <= SAMPLES {
                masks[rows] |= 1 << i;
                rows += 1;
            }
            i += 1;
        }
        masks
    };
    FIRST_ROWS[((height * SAMPLES as f64 + 0.5) as u32 as usize).min(SAMPLES)]
}

/// The samples at which a linear function is not negative, given its value at the centre.
#[inline(always)]
pub fn half_plane<S: Simd>(simd: S, at_centre: f32, slope: [f32; 2]) -> u64 {
    let (lanes, mut mask) = (S::f32s::LEN, 0);
    for i in 0..SAMPLES / lanes {
        let x = S::f32s::from_slice(simd, &OFFSETS[0][i * lanes..][..lanes]);
        let y = S::f32s::from_slice(simd, &OFFSETS[1][i * lanes..][..lanes]);
        mask |= (x * slope[0] + y * slope[1]).simd_ge(-at_centre).to_bitmask() << (i * lanes);
    }
    mask
}
