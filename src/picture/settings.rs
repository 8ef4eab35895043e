//! The options of the picture, whatever its figure: view, size, colours and series.

use super::color::{Color, Cycling, Palette};
use super::size::{MAX_SIDE, MM_PER_INCH, Paper, Size};
use super::values::{Depth, Grid, Ink};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::base::number::Decimal;
use crate::option::{Builder, Exact, ExactPoint, Sweep};
use crate::option::{flag, number, settings, switch, whole};
use std::ops::RangeInclusive;

const PRINT_DPI: f64 = 300.0;
/// Past these, `f64` no longer tells the picture's two axes apart to a pixel.
pub const STRETCHES: RangeInclusive<f64> = 1e-12..=1e12;
pub const SKEWS: RangeInclusive<f64> = -89.999_999..=89.999_999;

/// The kinds of figure that can be drawn with a palette.
pub trait Paletted {}

settings! {
    /// What a scene says of its picture. Planning fills in the rest.
    pub struct PictureSettings {}

    View for [all] {
        /// The middle of the picture, in decimals of any length
        center(x: impl Exact, y: impl Exact): ExactPoint => flag("X,Y");
        /// The view's width in plane units
        span(width: impl Exact): Decimal => flag("W").replaces(&["zoom"]);
        /// Make the view's height 4/Z
        zoom..zoom_to(z: impl Exact): Sweep<Decimal> => flag("Z").replaces(&["span"]);
        /// The box that must be in view when neither `--span` nor `--zoom` is given, along the
        /// rotated axes
        fit(min: [f64; 2], max: [f64; 2]): Rect
            => flag("XMIN,YMIN,XMAX,YMAX").measured("the whole figure");
        /// Turn the picture counter-clockwise
        rotate(degrees: f64): f64 = 0.0 => flag("DEG");
        /// Then make everything in it this many times as wide for its height
        stretch(factor: f64): f64 = 1.0 => number("FACTOR", STRETCHES);
        /// Then lean its upright lines counter-clockwise
        skew(degrees: f64): f64 = 0.0 => number("DEG", SKEWS);
        /// Mirror the picture top to bottom
        flip(on: bool): bool = false => switch();
    }
    Size for [all] {
        /// Width in pixels; alone, it keeps the figure's shape
        width(pixels: u32): u32 => whole("PX", 1..=MAX_SIDE);
        /// Height in pixels; alone, it keeps the figure's shape
        height(pixels: u32): u32 => whole("PX", 1..=MAX_SIDE);
        /// Both sides; the flag takes 1920x1080, 4k, 8k, A2, A2-portrait, A2-landscape, 60x40cm
        /// or 24x36in
        size(width: u32, height: u32): Size => flag("SIZE")
            .joined_by("x").replaces(&["width", "height"]).otherwise("2048 px on the longer side");
        /// Pixels per inch, recorded in the file
        dpi(dpi: f64): f64
            => number("N", 1.0..=65535.0).otherwise("300 for paper and physical sizes");
        /// At most N×N samples a pixel, spent only where they change it
        aa(n: u32): u32 = 3 => whole("N", 1..=16);
        /// Bits a channel: 8 or 16
        depth(bits: Depth): Depth = Depth::Eight => flag("BITS");
        /// Dither 8-bit gradients so that they don't band: on or off
        dither(on: bool): bool = true => flag("on|off");
        /// JPEG quality, from 1 to 100
        jpeg_quality(quality: u32): u32 = 95 => whole("N", 1..=100);
    }
    Color for [impl Paletted] {
        /// A name from `render list`, colours like `#123,#abc` or `navy 0%, gold 10%, white`,
        /// or a file: .map, .ggr, .gpl, .kfp or .ugr (FILE#NAME picks an entry)
        palette(palette: &str): Palette => flag("PALETTE").replaces(&["color"]);
    }
    Color for [all] {
        /// One flat ink, in any CSS spelling
        color(ink: impl Ink): Color => flag("COLOR").replaces(&["palette"]);
        /// What shows where no ink or palette does (so, with a palette, the inside of an
        /// escape-time set): a colour, or transparent
        background(ink: impl Ink): Color => flag("COLOR");
    }
    Color for [impl Paletted] {
        /// Shift the palette by this share of its length
        palette_offset(share: f64): f64 = 0.0 => number("SHARE", -1e6..=1e6);
        /// Run through the palette this many times as fast
        palette_density(factor: f64): f64 = 1.0 => number("FACTOR", 1e-6..=1e6);
        /// Run through the palette backwards
        palette_reverse(on: bool): bool = false => switch();
    }
    Series for [all] {
        /// Show the stages of a range side by side
        sheet(columns: u32, rows: u32): Grid
            => flag("COLSxROWS").joined_by("x").replaces(&["frames"]);
        /// Draw a range as numbered files (`-o 'f/%04d.png'`) or as a Y4M video
        frames(count: u32): u32 => whole("N", 1..=1_000_000).replaces(&["sheet"]);
        /// Frames a second in a Y4M video
        fps(rate: u32): u32 = 30 => whole("N", 1..=1000);
    }
}

/// The other ways to give a size.
impl<T, K> Builder<T, K> {
    /// Sets the size to a sheet of paper, which turns to suit the picture.
    pub fn paper(self, paper: Paper) -> Self {
        self.with("size", &[&paper], false)
    }

    /// Sets the size of the print.
    pub fn millimetres(self, width: f64, height: f64) -> Self {
        self.with("size", &[&width, &format!("{height:?}mm")], false)
    }
}

impl PictureSettings {
    pub fn has_size(&self) -> bool {
        self.size.is_some() || self.width.is_some() || self.height.is_some()
    }

    pub fn copy_size_from(&mut self, other: &Self) {
        (self.size, self.width, self.height) = (other.size, other.width, other.height);
    }

    pub fn is_deep(&self) -> bool {
        self.depth.get() == Depth::Sixteen
    }

    /// Keeps the picture's shape, once `change` has been laid over the `earlier` size.
    pub fn keep_shape(&mut self, earlier: Option<Size>, change: &Self) {
        if let (Some(Size::Pixels([width, height])), Some(Size::Paper(paper))) =
            (earlier, change.size)
        {
            // A picture that has a shape already is printed the same way up.
            self.size = Some(Size::Millimetres(paper.sides(width > height)));
        }
        if let (Some(width), Some(height)) = (change.width, change.height) {
            // As a size, the shape survives a later change of one side.
            (self.width, self.height) = (None, None);
            self.size = Some(Size::Pixels([width, height]));
        }
    }

    /// Settles the size in pixels of a figure that is `aspect` times as wide as it is high.
    pub fn resolve_size(&mut self, aspect: f64, default_long_side: u32) -> Result<[u32; 2]> {
        let mut printed = |millimetres: [f64; 2]| {
            let dpi = *self.dpi.get_or_insert(PRINT_DPI);
            millimetres.map(|length| length / MM_PER_INCH * dpi)
        };
        let long = f64::from(default_long_side);
        let shape = match self.size {
            Some(Size::Pixels(pixels)) => pixels.map(f64::from),
            Some(Size::Paper(paper)) => printed(paper.sides(aspect > 1.01)),
            Some(Size::Millimetres(millimetres)) => printed(millimetres),
            None if aspect > 1.0 => [long, long / aspect],
            None => [long * aspect, long],
        };
        let sides = match (self.width.take().map(f64::from), self.height.take().map(f64::from)) {
            (Some(width), Some(height)) => [width, height],
            (Some(width), None) => [width, width * shape[1] / shape[0]],
            (None, Some(height)) => [height * shape[0] / shape[1], height],
            (None, None) => shape,
        };
        let [width, height] = sides.map(|side| side.round().max(1.0));
        if width.max(height) > MAX_SIDE as f64 {
            refuse!(
                "{width}x{height} is over the limit of {MAX_SIDE} px a side; lower the size or --dpi"
            );
        }
        let pixels = [width as u32, height as u32];
        self.size = Some(Size::Pixels(pixels));
        Ok(pixels)
    }

    /// Settles the colours of a figure that is drawn in ink, and its background. With neither an
    /// ink nor a palette it gets `default_palette`, or else an ink that shows on the background.
    pub fn inks(&mut self, default_palette: Option<&str>) -> (Palette, Color) {
        if self.color.is_none() && self.palette.is_none() {
            self.palette = default_palette.map(Palette::built_in);
        }
        let colors = match &self.palette {
            Some(palette) => palette.clone(),
            None => Palette::from(*self.color.get_or_insert(Color::ink_for(self.background))),
        };
        let background = *self.background.get_or_insert(Color::ground_for(&colors));
        (colors, background)
    }

    /// Settles how the palette is run through.
    pub fn cycling(&mut self) -> Cycling {
        let density = self.palette_density.settle();
        let rate = if self.palette_reverse.get() { -density } else { density };
        Cycling { rate, offset: self.palette_offset.settle() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::option::{Input, Value};

    fn resolved(size: &str, aspect: f64) -> [u32; 2] {
        let size = Some(Size::read(Input::new(size), &flag("SIZE")).unwrap());
        PictureSettings { size, ..PictureSettings::new() }.resolve_size(aspect, 100).unwrap()
    }

    #[test]
    fn paper_is_300_dpi_and_turns_with_the_picture_unless_told() {
        assert_eq!(resolved("A4", 0.5), [2480, 3508]);
        assert_eq!(resolved("a4", 1.5), [3508, 2480]);
        assert_eq!(resolved("A4-portrait", 1.5), [2480, 3508]);
        assert_eq!(resolved("24x36in", 1.5), [7200, 10800]);
        assert_eq!(resolved("60cm x 40cm", 0.5), [7087, 4724]);
        assert_eq!(resolved("8K", 0.5), [7680, 4320]);
    }
}
