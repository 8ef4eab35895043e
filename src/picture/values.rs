//! The types of the picture's options, apart from its size.

use super::color::{Color, Palette};
use crate::base::error::{Result, refuse};
use crate::option::{Control, Input, SetterArgument, Spec, Stored, Value, keywords};

keywords! {
    /// A number that is known for each point: what an `.npy` file holds.
    Data {
        /// The iterations that it took to escape.
        Count = "count",
        /// That count, with a fraction that makes it continuous.
        Smooth = "smooth",
        /// Its estimated distance from the set.
        Distance = "distance",
    }
}

/// A colour: any CSS spelling, or sRGB bytes with or without straight alpha.
pub trait Ink: SetterArgument {}

impl Ink for &str {}
impl Ink for String {}
impl Ink for &String {}
impl Ink for [u8; 3] {}
impl Ink for [u8; 4] {}

impl SetterArgument for [u8; 3] {
    fn spelt(&self) -> String {
        Color::rgb(self[0], self[1], self[2]).to_string()
    }
}

impl SetterArgument for [u8; 4] {
    fn spelt(&self) -> String {
        Color(*self).to_string()
    }
}

impl Value for Color {
    const CONTROL: Control = Control::Color;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        Self::parse(input.text)
    }
}

impl Stored for Color {
    fn stored(&self) -> toml::Value {
        self.to_string().into()
    }
}

impl Value for Palette {
    const CONTROL: Control = Control::Palette;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        Self::parse(input.text.trim(), input.folder)
    }
}

impl Stored for Palette {
    fn stored(&self) -> toml::Value {
        self.to_string().into()
    }
}

/// Bits a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// One byte.
    Eight = 8,
    /// Two bytes, for gradients that will be edited or printed.
    Sixteen = 16,
}

impl Value for Depth {
    const CONTROL: Control = Control::Keyword(&["8", "16"]);

    fn read(input: Input, _: &Spec) -> Result<Self> {
        match input.whole::<u32>(8..=16) {
            Ok(8) => Ok(Self::Eight),
            Ok(16) => Ok(Self::Sixteen),
            _ => Err(input.is_not("8 or 16")),
        }
    }
}

impl Stored for Depth {
    fn stored(&self) -> toml::Value {
        (*self as u32).stored()
    }
}

impl SetterArgument for Depth {
    fn spelt(&self) -> String {
        (*self as u32).spelt()
    }
}

/// How wide a stroke or a dot is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LineWidth {
    /// In pixels.
    Pixels(f64),
    /// A percentage of the picture's shorter side, so that it grows with the picture.
    Percent(f64),
}

impl LineWidth {
    /// A percentage is kept above ¾ px, below which a line fades away in a small preview.
    pub(crate) fn pixels(self, shorter_side: u32) -> f64 {
        let least = if matches!(self, Self::Percent(_)) { 0.75 } else { 0.0 };
        self.nominal_pixels(shorter_side).max(least)
    }

    /// The same with no least width.
    pub(crate) fn nominal_pixels(self, shorter_side: u32) -> f64 {
        match self {
            Self::Pixels(pixels) => pixels,
            Self::Percent(percent) => percent / 100.0 * f64::from(shorter_side),
        }
    }
}

impl Value for LineWidth {
    const CONTROL: Control = Control::LineWidth;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        let text = input.text.trim();
        match text.strip_suffix('%') {
            Some(share) => input.part(share).number_in(1e-6..=25.0).map(Self::Percent),
            None => input.part(text.trim_end_matches("px")).number_in(0.01..=1e4).map(Self::Pixels),
        }
    }
}

impl Stored for LineWidth {
    fn stored(&self) -> toml::Value {
        match self {
            Self::Pixels(pixels) => pixels.stored(),
            Self::Percent(_) => self.spelt().into(),
        }
    }
}

impl SetterArgument for LineWidth {
    fn spelt(&self) -> String {
        match self {
            Self::Pixels(pixels) => pixels.spelt(),
            Self::Percent(percent) => format!("{percent}%"),
        }
    }
}

/// The columns and rows of a sheet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid(pub [u32; 2]);

impl Value for Grid {
    const CONTROL: Control = Control::Grid;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        const MAX_PANELS: u32 = 1024;
        let Some((columns, rows)) = input.text.split_once(['x', 'X', '×']) else {
            return Err(input.is_not("COLUMNSxROWS, like 5x1"));
        };
        let side = |text| input.part(text).whole::<u32>(1..=MAX_PANELS.into());
        let grid = [side(columns)?, side(rows)?];
        if grid[0] * grid[1] > MAX_PANELS {
            refuse!("a sheet may have {MAX_PANELS} panels at most");
        }
        Ok(Self(grid))
    }
}

impl Stored for Grid {
    fn stored(&self) -> toml::Value {
        format!("{}x{}", self.0[0], self.0[1]).into()
    }
}
