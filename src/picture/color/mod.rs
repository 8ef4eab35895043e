//! Colours: as users write them, as palettes blend them, as light adds up, as files store them.

mod css;
mod gimp;
mod gradient;
pub mod kfp;
mod light;
mod load;
mod map;
mod palette;
mod quantize;
pub mod rgba;
pub mod ugr;

pub use gradient::{Cycling, Ends, Gradient};
pub use light::{Light, Tone};
pub use load::named_palettes;
pub use palette::Palette;
pub use quantize::{Layout, pack};

use crate::base::error::{Result, refuse};
use crate::base::text::excerpt;
use std::fmt;

/// A colour as a scene holds it: 8-bit sRGB with straight alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub [u8; 4]);

impl Color {
    pub const BLACK: Self = Self::rgb(0, 0, 0);
    pub const WHITE: Self = Self::rgb(255, 255, 255);

    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue, 255])
    }

    /// Reads any CSS spelling.
    pub fn parse(text: &str) -> Result<Self> {
        match colorgrad::Color::from_html(text.trim()) {
            Ok(color) => Ok(Self(color.to_rgba8())),
            Err(_) => refuse!(
                "`{}` is not a colour; write it as in CSS: teal, '#1a2b3c' or 'rgb(10 20 30)'",
                excerpt(text)
            ),
        }
    }

    /// A background that these inks show on.
    pub fn ground_for(inks: &[Self]) -> Self {
        if Self::are_light(inks) { Self::rgb(10, 12, 20) } else { Self::WHITE }
    }

    /// An ink that shows on this background, or on paper.
    pub fn ink_for(background: Option<Self>) -> Self {
        let is_dark =
            background.is_some_and(|color| color.is_opaque() && !Self::are_light(&[color]));
        if is_dark { Self::WHITE } else { Self::BLACK }
    }

    /// Whether an ink can hardly be told from an opaque background, by WCAG's contrast
    /// ratio. That runs from 1 to 21, and navy on black has 1.3.
    pub fn is_lost_on(self, background: Self) -> bool {
        const LEAST_CONTRAST: f32 = 1.5;
        let [red, green, blue, _] = self.0;
        let colors = [Self::rgb(red, green, blue), background];
        let [own, other] = colors.map(|color| color.luminance() + 0.05);
        self.0[3] > 0 && background.is_opaque() && own.max(other) < LEAST_CONTRAST * own.min(other)
    }

    fn luminance(self) -> f32 {
        let Light([red, green, blue, _]) = self.light();
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    pub fn are_light(colors: &[Self]) -> bool {
        colors.iter().map(|color| color.luminance()).sum::<f32>() > 0.2 * colors.len() as f32
    }

    pub fn is_opaque(self) -> bool {
        self.0[3] == 255
    }

    pub fn tone(self) -> Tone {
        self.0.map(|channel| u16::from(channel) * 257)
    }

    pub fn from_tone(tone: Tone) -> Self {
        Self(tone.map(|channel| ((u32::from(channel) + 128) / 257) as u8))
    }

    pub fn light(self) -> Light {
        Light::from_tone(self.tone())
    }
}

impl Light {
    /// The tones from bare `background` to full ink in `steps` steps. `coverage` maps a share of
    /// the way to a share of the pixel.
    pub fn ramp(self, background: Color, steps: usize, coverage: impl Fn(f64) -> f64) -> Vec<Tone> {
        let inked = |step: usize| {
            self.over(coverage(step as f64 / steps as f64) as f32, background.light()).tone()
        };
        // Both ends are the colours that were asked for, to the last bit.
        let mut ramp: Vec<Tone> = (0..=steps).map(inked).collect();
        ramp[0] = background.tone();
        ramp[steps] = Color::from_tone(ramp[steps]).tone();
        ramp
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue, alpha] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")?;
        if self.is_opaque() { Ok(()) } else { write!(f, "{alpha:02x}") }
    }
}
