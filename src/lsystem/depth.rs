//! How deep to go: what the work limit allows, and what a picture can show.

use super::curve::Curve;
use super::grammar::Grammar;
use super::stream::Segments;
use crate::context::Worker;
use crate::error::{Result, refuse};
use crate::geometry::Rect;
use crate::scene::Options;
use crate::view::Viewport;
use std::sync::Arc;

const MAX_DEPTH: u32 = 1000;
/// Shallower depths are tried until they take this much work, a few hundredths of a second.
const PROBE_WORK: u64 = 1 << 20;
/// Bounds on a depth that is chosen unaided: steps stay visible, ink leaves most of the paper
/// bare, and drawing stays quick.
const SHORTEST_STEP_PIXELS: f64 = 3.0;
const MAX_LENGTH_PER_PIXEL: f64 = 0.15;
const MAX_SEGMENTS: u128 = 1 << 21;

/// Every depth while they are small, then ever larger strides.
fn rising_depths() -> impl Iterator<Item = u32> {
    std::iter::successors(Some(0), |&depth| {
        (depth < MAX_DEPTH).then(|| (depth + 1 + depth / 16).min(MAX_DEPTH))
    })
}

/// Refuses a depth whose stream would rewrite more than `limit` symbols, judging by the growth
/// of the shallower ones.
pub fn require_streamable(grammar: &Arc<Grammar>, depth: u32, limit: u64) -> Result<()> {
    let mut probes: Vec<[f64; 3]> = Vec::new();
    for probed in rising_depths().map(|probed| probed.min(depth)) {
        let mut stream = Segments::new(grammar.clone(), probed, 8 * PROBE_WORK);
        let segments = stream.by_ref().count();
        let meter = stream.expansion.meter;
        if probed == depth && !meter.has_run_out() {
            return Ok(());
        }
        if !meter.has_run_out() || probes.len() < 3 {
            probes.push([probed.into(), meter.work.max(1) as f64, segments.max(1) as f64]);
        }
        if probed == depth || meter.work >= PROBE_WORK {
            break;
        }
    }
    // Looking back two probes evens out grammars that grow on alternate steps.
    let (earlier, last) = (probes[probes.len().saturating_sub(3)], probes[probes.len() - 1]);
    let growth =
        |i: usize| libm::log10(last[i] / earlier[i]).max(0.0) / (last[0] - earlier[0]).max(1.0);
    let log10_at =
        |i: usize, depth: u32| libm::log10(last[i]) + growth(i) * (f64::from(depth) - last[0]);
    let fits = |depth: &u32| log10_at(1, *depth) <= libm::log10(limit as f64);
    if fits(&depth) {
        return Ok(());
    }
    let about = |log10: f64| format!("{:.1}e{}", libm::exp10(log10.fract()), log10.floor());
    refuse!(
        "depth {depth} would rewrite about {} symbols for about {} segments, one by one, and the \
         limit is {limit} symbols; --iterations {} would fit",
        about(log10_at(1, depth)),
        about(log10_at(2, depth)),
        (0..depth).rfind(fits).unwrap_or(0)
    )
}

/// The greatest depth at which the figure is still clear at the picture's size.
pub fn suitable(
    grammar: &Arc<Grammar>,
    options: &Options,
    long_side: u32,
    worker: &Worker,
) -> Result<u32> {
    let (mut best, mut unchanged, mut last) = (None, 0, (0, Rect::EMPTY));
    for depth in rising_depths() {
        let curve = Curve { grammar: grammar.clone(), depth };
        let is_quick =
            grammar.is_summarisable() || require_streamable(grammar, depth, 4 * PROBE_WORK).is_ok();
        let Some(extent) = is_quick.then(|| curve.extent(options, worker).ok()).flatten() else {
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
        let mut whole = Options {
            size: options.size,
            width: options.width,
            height: options.height,
            dpi: options.dpi,
            ..Options::default()
        };
        let viewport =
            Viewport::resolve(&mut whole, long_side, |_| Ok(crate::view::framed(extent.bounds)))?;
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
