//! Linear light, where averages are right, and the way to and from sRGB.

use std::ops::{Add, AddAssign, Mul};
use std::sync::LazyLock;

/// A finished pixel: 16-bit sRGB with straight alpha.
pub type Tone = [u16; 4];

/// Intervals in each transfer table. Interpolated, they are right to a step of 16 bits.
const STEPS: usize = 1024;

/// sRGB to linear light.
static DECODE: LazyLock<[f32; STEPS + 2]> = LazyLock::new(|| table(decode));
/// The square root of linear light to sRGB: the root spends the entries where the curve bends.
static ENCODE: LazyLock<[f32; STEPS + 2]> = LazyLock::new(|| table(|root| encode(root * root)));

fn table(curve: impl Fn(f64) -> f64) -> [f32; STEPS + 2] {
    std::array::from_fn(|i| curve(i as f64 / STEPS as f64) as f32)
}

#[inline(always)]
fn look_up(table: &[f32; STEPS + 2], value: f32) -> f32 {
    let position = value * STEPS as f32;
    let index = (position as u32).min(STEPS as u32);
    let (low, high) = (table[index as usize], table[index as usize + 1]);
    low + (high - low) * (position - index as f32)
}

pub(super) fn decode(srgb: f64) -> f64 {
    if srgb <= 0.04045 { srgb / 12.92 } else { libm::pow((srgb + 0.055) / 1.055, 2.4) }
}

pub(super) fn encode(linear: f64) -> f64 {
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055
    }
}

/// Red, green and blue in linear light, multiplied by alpha, and alpha.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Light(pub [f32; 4]);

impl Light {
    #[inline(always)]
    pub fn from_tone(tone: Tone) -> Self {
        let table = &*DECODE;
        let unit = |channel: usize| f32::from(tone[channel]) * (1.0 / 65535.0);
        let linear = |channel| look_up(table, unit(channel)) * unit(3);
        Self([linear(0), linear(1), linear(2), unit(3)])
    }

    #[inline(always)]
    pub fn tone(self) -> Tone {
        let (table, alpha) = (&*ENCODE, self.0[3]);
        if alpha <= 0.0 {
            return [0; 4];
        }
        let quantize = |unit: f32| (unit * 65535.0 + 0.5) as u16;
        let roots = self.0.map(|linear| (linear / alpha).sqrt());
        let srgb = |channel: usize| quantize(look_up(table, roots[channel]));
        [srgb(0), srgb(1), srgb(2), quantize(alpha)]
    }

    /// `self` covering a share of a pixel, laid over `backdrop`.
    #[inline(always)]
    pub fn over(self, coverage: f32, backdrop: Self) -> Self {
        self * coverage + backdrop * (1.0 - self.0[3] * coverage)
    }

    #[inline(always)]
    pub fn mix(self, other: Self, share: f32) -> Self {
        self * (1.0 - share) + other * share
    }
}

impl Add for Light {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl AddAssign for Light {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for Light {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self(std::array::from_fn(|i| self.0[i] * factor))
    }
}

#[cfg(test)]
mod tests {
    use crate::picture::color::Color;

    #[test]
    fn every_level_survives_the_round_trip() {
        for level in 0..=255 {
            let color = Color::rgb(level, 255 - level, level / 2);
            let back = color.light().tone();
            assert!(back.iter().zip(color.tone()).all(|(a, b)| a.abs_diff(b) <= 3), "{back:?}");
        }
    }

    #[test]
    fn half_of_white_is_188() {
        let grey = Color::WHITE.light().over(0.5, Color::BLACK.light());
        assert_eq!(Color::from_tone(grey.tone()), Color::rgb(188, 188, 188));
    }
}
