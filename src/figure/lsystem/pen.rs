//! What flat curves and plants share in being drawn: the width of the pen, its inks and its limits.

use super::extent::Extent;
use super::settings::ColorBy;
use crate::base::error::Error;
use crate::picture::color::{Cycling, Palette};
use crate::picture::values::LineWidth;
use crate::picture::view::Viewport;
use crate::raster::stroke::Inks;

/// Pixels that strokes may visit, besides 20 for each pixel of the picture: some ten minutes of
/// one core. Only a curve that goes over itself again and again comes near it.
pub const MAX_VISITS: f64 = 2e11;
/// Fractint's colour indices go round the palette in this many steps.
const INDEXED_COLORS: usize = 16;

pub fn nothing_drawn(depth: u32) -> Error {
    Error::input(format!(
        "the grammar draws nothing at depth {depth}: no drawing symbol is in its word; raise \
         --iterations, or name the symbols that draw with --draw"
    ))
}

/// Two fifths of a step leaves a maze's paths open; the bounds keep a line a line.
pub fn default_width(extent: Extent, viewport: &Viewport) -> LineWidth {
    let step = extent.length / extent.segments.max(1) as f64 / viewport.pixel.to_float();
    let percent = (40.0 * step / f64::from(viewport.shorter_side())).clamp(0.06, 0.4);
    LineWidth::Percent((percent * 1e3).round() / 1e3)
}

pub fn palette_inks(colors: &Palette, color_by: ColorBy, cycling: Cycling, extent: Extent) -> Inks {
    match color_by {
        ColorBy::Path => Inks::gradient(colors, cycling, extent.segments as f64),
        ColorBy::Depth => Inks::steps(colors, cycling, (extent.deepest + 1).clamp(2, 4096)),
        ColorBy::Index => Inks::steps(colors, cycling, INDEXED_COLORS),
        ColorBy::Segment => Inks::alternating(colors, cycling),
    }
}
