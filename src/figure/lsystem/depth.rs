//! How deep to go when nobody says.

use super::curve::Curve;
use super::forecast::{PROBE_WORK, forecast, rising_depths};
use super::grammar::Grammar;
use super::plant;
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::geometry::Rect;
use crate::picture::settings::PictureSettings;
use crate::picture::view::Viewport;
use std::sync::Arc;

/// Bounds on a depth that is chosen unaided: steps stay visible, ink leaves most of the paper
/// bare, and drawing stays quick.
const SHORTEST_STEP_PIXELS: f64 = 3.0;
const MAX_LENGTH_PER_PIXEL: f64 = 0.15;
const MAX_SEGMENTS: u128 = 1 << 21;

/// The greatest depth at which the figure is still clear at the picture's size.
pub fn suitable(
    grammar: &Arc<Grammar>,
    picture: &PictureSettings,
    long_side: u32,
    worker: &Worker,
) -> Result<u32> {
    let (mut best, mut unchanged, mut last) = (None, 0, (0, Rect::EMPTY));
    for depth in rising_depths() {
        let curve = Curve { grammar: grammar.clone(), depth };
        let is_quick =
            grammar.is_summarisable() || forecast(grammar, depth, 4 * PROBE_WORK, worker).is_ok();
        let measure = || match &grammar.habit {
            Some(habit) => plant::extent(&curve, habit, picture, worker),
            None => curve.extent(picture, worker),
        };
        let Some(extent) = is_quick.then(|| measure().ok()).flatten() else {
            break;
        };
        worker.check()?;
        unchanged = if last == (extent.segments, extent.bounds) { unchanged + 1 } else { 0 };
        last = (extent.segments, extent.bounds);
        if unchanged > 12 {
            break;
        } else if unchanged > 0 || extent.segments == 0 {
            continue;
        }
        let mut whole = PictureSettings { dpi: picture.dpi, ..PictureSettings::new() };
        whole.copy_size_from(picture);
        let viewport = Viewport::resolve(&mut whole, long_side, |_| {
            Ok(crate::picture::view::framed(extent.bounds))
        })?;
        let (length, [width, height]) =
            (extent.length / viewport.pixel.to_float(), viewport.size.map(f64::from));
        let is_clear = length / extent.segments as f64 >= SHORTEST_STEP_PIXELS
            && length <= MAX_LENGTH_PER_PIXEL * width * height;
        if best.is_some() && !(is_clear && extent.segments <= MAX_SEGMENTS) {
            break;
        }
        best = Some(depth);
    }
    Ok(best.unwrap_or(1))
}
