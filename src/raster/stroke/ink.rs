//! From a segment's tint to its colour.

use crate::picture::color::{Color, Cycling, Gradient, Light, Palette, Tone};

/// A gradient has this many colours. More would break an SVG into many short paths.
const GRADIENT_STEPS: usize = 1024;
/// The tint of a part so small that all the colours of a cycle are in it.
const MIXED: f64 = f64::INFINITY;

#[derive(Clone)]
pub struct Inks {
    tones: Vec<Tone>,
    lights: Vec<Light>,
    /// Places in the table for each unit of tint.
    scale: f64,
    sequence: Sequence,
}

/// How the colour changes from one segment to the next.
#[derive(Clone, Copy, PartialEq)]
enum Sequence {
    /// Close segments have close colours.
    Gradual,
    /// Each segment has the next colour. This holds the mean of the colours.
    Alternating(Light),
    /// Close segments may have unrelated colours.
    Abrupt,
}

impl Inks {
    fn new(tones: Vec<Tone>, scale: f64, sequence: Sequence) -> Self {
        Self {
            lights: tones.iter().map(|&tone| Light::from_tone(tone)).collect(),
            tones,
            scale,
            sequence,
        }
    }

    pub fn flat(color: Color) -> Self {
        Self::new(vec![color.tone()], 0.0, Sequence::Gradual)
    }

    /// A gradient for tints from 0 to `last`.
    pub fn gradient(colors: &Palette, cycling: Cycling, last: f64) -> Self {
        let scale = (GRADIENT_STEPS - 1) as f64 / last.max(1e-9);
        Self::new(Gradient::spread(colors, cycling, GRADIENT_STEPS), scale, Sequence::Gradual)
    }

    /// A gradient in `count` steps, for whole tints; further ones start over.
    pub fn steps(colors: &Palette, cycling: Cycling, count: usize) -> Self {
        Self::new(Gradient::spread(colors, cycling, count), 1.0, Sequence::Abrupt)
    }

    /// The colours in turn, for tints that count segments.
    pub fn alternating(colors: &[Color], cycling: Cycling) -> Self {
        let mut tones: Vec<Tone> = colors.iter().map(|color| color.tone()).collect();
        if cycling.rate < 0.0 {
            tones.reverse();
        }
        tones.rotate_left(
            (cycling.offset.rem_euclid(1.0) * colors.len() as f64) as usize % colors.len(),
        );
        let sum = colors.iter().fold(Light::default(), |sum, color| sum + color.light());
        Self::new(tones, 1.0, Sequence::Alternating(sum * (1.0 / colors.len() as f32)))
    }

    pub fn is_flat(&self) -> bool {
        self.tones.len() == 1
    }

    pub(super) fn varies_quickly(&self) -> bool {
        self.sequence == Sequence::Abrupt
    }

    /// The tint for `count` segments drawn as one, given that of the middle one.
    pub(super) fn tint_of_many(&self, middle: f64, count: f64) -> f64 {
        let is_mixed =
            matches!(self.sequence, Sequence::Alternating(_)) && count >= self.tones.len() as f64;
        if is_mixed { MIXED } else { middle }
    }

    #[inline(always)]
    fn index(&self, tint: f64) -> usize {
        ((tint * self.scale) as i64).rem_euclid(self.tones.len() as i64) as usize
    }

    #[inline(always)]
    pub fn light(&self, tint: f64) -> Light {
        match self.sequence {
            Sequence::Alternating(mean) if tint == MIXED => mean,
            _ => self.lights[self.index(tint)],
        }
    }

    pub fn color(&self, tint: f64) -> Color {
        Color::from_tone(self.tones[self.index(tint)])
    }
}
