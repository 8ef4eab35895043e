//! Colours in floating point, as they pass from one stage of colouring to the next.
//!
//! A colour's four channels lie side by side, so a vector holds whole colours, a palette entry is
//! one load, and a sum of colours is one addition each. The sRGB curves are polynomials here, since
//! vectors have no quick way to read a table.

use super::Tone;
use crate::base::simd::{Simd, Singles};

/// sRGB with straight alpha, each from 0 to 1; or after [`to_light`], premultiplied linear light.
pub type Rgba = [f32; 4];

/// Colours that go through a stage together: few enough to stay in the nearest cache.
pub const CHUNK: usize = 512;
pub type ColorChunk = [Rgba; CHUNK];

/// Below these values, of sRGB and of linear light, the curve between them is a straight line.
const SRGB_KNEE: f64 = 0.04045;
const LINEAR_KNEE: f64 = 0.003_130_8;
const TOE_SLOPE: f64 = 12.92;
/// Minimax fits above the knee: linear light in terms of sRGB, and sRGB in terms of the fourth root
/// of linear light. Together they err by under 4 in 65535, which is too little for the dither to
/// move an exact 8-bit level.
const DECODE_FIT: [f64; 6] =
    [0.00091688536, 0.032746197, 0.51938124, 0.66716231, -0.30737913, 0.08728282];
const ENCODE_FIT: [f64; 6] =
    [-0.061340157, 0.16202574, 1.2554062, -0.57748544, 0.28953499, -0.068147855];

pub fn from_tone(tone: Tone) -> Rgba {
    tone.map(|channel| f32::from(channel) / 65535.0)
}

/// Rounds the first colours of a chunk to finished pixels.
#[inline(always)]
pub fn quantize(colors: &ColorChunk, tones: &mut [Tone]) {
    /// Adding this leaves a small number, rounded, in the low bits of the sum.
    const INTEGER_BIAS: f32 = (1 << 23) as f32;
    for (channel, unit) in tones.as_flattened_mut().iter_mut().zip(colors.as_flattened()) {
        *channel = (unit * 65535.0 + INTEGER_BIAS).to_bits() as u16;
    }
}

/// Turns the first `len` colours into premultiplied linear light, where averages are right.
#[inline(always)]
pub fn to_light<S: Simd>(simd: S, colors: &mut ColorChunk, len: usize) {
    for vector in vectors::<S>(colors, len) {
        decode(Singles::load(simd, vector, 0)).store(vector, 0);
    }
}

/// Undoes [`to_light`].
#[inline(always)]
pub fn to_srgb<S: Simd>(simd: S, colors: &mut ColorChunk, len: usize) {
    for vector in vectors::<S>(colors, len) {
        encode(Singles::load(simd, vector, 0)).store(vector, 0);
    }
}

/// Moves each colour towards black by a gain from 0 to −1, or towards white by one from 0 to 1.
#[inline(always)]
pub fn brighten<S: Simd>(simd: S, colors: &mut ColorChunk, gains: &[f32]) {
    let groups = colors.as_flattened_mut().chunks_exact_mut(4 * Singles::<S>::LEN);
    for (group, gains) in groups.zip(gains.chunks_exact(Singles::<S>::LEN)) {
        let gain = Singles::load(simd, gains, 0).clamp(-1.0, 1.0);
        let (kept, added) = ((-gain.abs() + 1.0).fourfold(), gain.clamp(0.0, 1.0).fourfold());
        for i in 0..4 {
            let color = Singles::load(simd, group, i * Singles::<S>::LEN);
            let lit = color.mul_add(kept[i], added[i]);
            lit.with_fourths_of(color).store(group, i * Singles::<S>::LEN);
        }
    }
}

/// Covers a share of each colour with `ink`, in linear light.
#[inline(always)]
pub fn cover<S: Simd>(simd: S, colors: &mut ColorChunk, shares: &[f32], ink: Rgba) {
    let ink = decode(Singles::load(simd, [ink; 4].as_flattened(), 0));
    let groups = colors.as_flattened_mut().chunks_exact_mut(4 * Singles::<S>::LEN);
    for (group, shares) in groups.zip(shares.chunks_exact(Singles::<S>::LEN)) {
        let shares = Singles::load(simd, shares, 0);
        if shares.positive_lanes() == 0 {
            continue;
        }
        for (i, share) in shares.fourfold().into_iter().enumerate() {
            let color = Singles::load(simd, group, i * Singles::<S>::LEN);
            let inked = encode(decode(color).mul_add(-share + 1.0, ink * share));
            // A bare colour keeps its bits, so that it can't depend on its neighbours.
            share.constant(0.0).if_below(share, inked, color).store(group, i * Singles::<S>::LEN);
        }
    }
}

/// The vectors that hold the first `len` colours.
#[inline(always)]
fn vectors<S: Simd>(colors: &mut ColorChunk, len: usize) -> impl Iterator<Item = &mut [f32]> {
    colors[..len.next_multiple_of(4)].as_flattened_mut().chunks_exact_mut(Singles::<S>::LEN)
}

#[inline(always)]
fn decode<S: Simd>(srgb: Singles<S>) -> Singles<S> {
    let toe = srgb * (1.0 / TOE_SLOPE);
    let linear = srgb.if_below(srgb.constant(SRGB_KNEE), toe, srgb.polynomial(DECODE_FIT));
    (linear * srgb.fourths()).with_fourths_of(srgb)
}

#[inline(always)]
fn encode<S: Simd>(light: Singles<S>) -> Singles<S> {
    let linear = light / light.fourths();
    let curved = linear.sqrt().sqrt().polynomial(ENCODE_FIT);
    let srgb = linear.if_below(linear.constant(LINEAR_KNEE), linear * TOE_SLOPE, curved);
    // With no alpha, the channels are 0/0, which the clamp makes 0.
    srgb.with_fourths_of(light).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::super::light;
    use super::*;
    use crate::base::number::Random;
    use crate::base::simd::{Level, dispatch};

    #[test]
    fn every_tone_survives_linear_light_within_half_a_dither_step() {
        let all: Vec<Tone> = (0..=u16::MAX).map(|v| [v, !v, v / 2, v.max(1)]).collect();
        for tones in all.chunks(CHUNK) {
            let mut colors = std::array::from_fn(|i| from_tone(tones[i]));
            let mut back = [[0; 4]; CHUNK];
            quantize(&colors, &mut back);
            assert_eq!(back, tones);
            dispatch!(Level::best(), |simd| {
                to_light(simd, &mut colors, CHUNK);
                to_srgb(simd, &mut colors, CHUNK);
            });
            quantize(&colors, &mut back);
            for (back, tone) in back.iter().zip(tones) {
                let is_near = (0..3).all(|i| back[i].abs_diff(tone[i]) <= 4);
                assert!(is_near && back[3] == tone[3], "{tone:?} became {back:?}");
            }
        }
    }

    #[test]
    fn light_and_ink_follow_their_definitions_with_the_same_bits_at_every_level() {
        let mut random = Random::new(7, 0);
        let mut unit = || random.unit() as f32;
        let colors: ColorChunk = std::array::from_fn(|_| std::array::from_fn(|_| unit()));
        let gains: [f32; CHUNK] = std::array::from_fn(|_| 2.0 * unit() - 1.0);
        let shares: [f32; CHUNK] = std::array::from_fn(|_| (4.0 * unit() - 3.0).max(0.0));
        let ink = [0.9, 0.02, 0.4, 0.7];
        let retouched = |level| {
            let mut colors = colors;
            dispatch!(level, |simd| {
                brighten(simd, &mut colors, &gains);
                cover(simd, &mut colors, &shares, ink);
            });
            colors
        };
        let got = retouched(Level::best());
        assert!(Level::available().into_iter().all(|level| retouched(level) == got));
        for i in 0..CHUNK {
            let (color, ink) = (colors[i].map(f64::from), ink.map(f64::from));
            let (gain, share) = (f64::from(gains[i]), f64::from(shares[i]));
            let (bare, inked) = (color[3] * (1.0 - share), ink[3] * share);
            assert!((f64::from(got[i][3]) - (bare + inked)).abs() < 1e-6);
            for channel in 0..3 {
                let lit = color[channel] * (1.0 - gain.abs()) + gain.max(0.0);
                let sum = light::decode(lit) * bare + light::decode(ink[channel]) * inked;
                let expected = light::encode(sum / (bare + inked));
                assert!((f64::from(got[i][channel]) - expected).abs() < 2e-4, "colour {i}");
            }
        }
    }
}
