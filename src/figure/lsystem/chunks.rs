//! Drawing a grammar that has no summary. One pass notes the bounds of each run of segments and
//! how to restart the stream there; a band then replays only the runs that touch it.

use super::expand::{MAX_LOOKAHEAD, Meter};
use super::extent::Extent;
use super::grammar::Grammar;
use super::settings::ColorBy;
use super::stream::Stream;
use super::turtle::MAX_SAVED;
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, Rect};
use crate::raster::stroke::{Pen, PixelSegment, Shape};
use std::sync::Arc;

/// Symbols, over all generations, that a streamed grammar may rewrite.
pub const MAX_WORK: u64 = 400_000_000;
/// Symbols' worth of memory, about 48 bytes each, that restart points may take.
const MAX_WEIGHT: usize = 1 << 19;
const FIRST_CHUNK: u64 = 256;

pub struct Chunk {
    start: Stream,
    len: u64,
    bounds: Rect,
}

/// Goes through the whole stream, measuring it where `place` puts it.
pub fn survey(
    grammar: &Arc<Grammar>,
    depth: u32,
    place: &dyn Fn(Point) -> Point,
    worker: &Worker,
) -> Result<(Vec<Chunk>, Extent)> {
    let mut stream = Stream::new(grammar.clone(), depth, MAX_WORK).until(&worker.cancel);
    let mut extent = Extent { segments: 0, bounds: Rect::EMPTY, length: 0.0, deepest: 0 };
    let (mut chunks, mut chunk_len, mut weight) = (Vec::<Chunk>::new(), FIRST_CHUNK, 0);
    let weight_of = |stream: &Stream| stream.expansion.weight() + 2 * stream.turtle.depth();
    loop {
        worker.check()?;
        worker.tracker.count(stream.expansion.meter.work);
        // A stream that is holding much in memory runs on to a cheaper place to restart from.
        let is_cheap = (weight_of(&stream) as u64) < 16 * chunk_len;
        if is_cheap || chunks.is_empty() {
            weight += weight_of(&stream);
            chunks.push(Chunk { start: stream.clone(), len: 0, bounds: Rect::EMPTY });
        }
        let chunk = chunks.last_mut().expect("one was just added");
        let before = chunk.len;
        for segment in stream.by_ref().take(chunk_len as usize) {
            let [from, to] = [segment.from, segment.to].map(place);
            chunk.bounds = chunk.bounds.including(from).including(to);
            chunk.len += 1;
            let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
            extent.length += (dx * dx + dy * dy).sqrt();
            extent.deepest = extent.deepest.max(segment.depth);
        }
        extent.bounds = extent.bounds.union(chunk.bounds);
        if chunk.len - before < chunk_len {
            break;
        }
        if weight > MAX_WEIGHT {
            (chunks, chunk_len) = (joined_in_pairs(chunks), 2 * chunk_len);
            weight = chunks.iter().map(|chunk| weight_of(&chunk.start)).sum();
        }
    }
    worker.check()?;
    require_finished(&stream.expansion.meter, stream.turtle.depth(), depth)?;
    Ok((chunks, Extent { segments: stream.drawn.into(), ..extent }))
}

/// Refuses a stream that has ended at a limit, with so many brackets `open`.
pub fn require_finished(meter: &Meter, open: usize, depth: u32) -> Result<()> {
    if meter.lookahead >= MAX_LOOKAHEAD {
        refuse!(
            "a right context is over {MAX_LOOKAHEAD} symbols away, which is the limit; lower --iterations"
        );
    } else if meter.has_run_out() {
        refuse!(
            "depth {depth} rewrites over {MAX_WORK} symbols, which is the limit; lower --iterations"
        );
    } else if open >= MAX_SAVED {
        refuse!("over {MAX_SAVED} brackets are open at once, which is the limit; close each `[`");
    }
    Ok(())
}

fn joined_in_pairs(chunks: Vec<Chunk>) -> Vec<Chunk> {
    let mut chunks = chunks.into_iter();
    let next_pair = || {
        let first = chunks.next()?;
        let (len, bounds) =
            chunks.next().map_or((0, Rect::EMPTY), |second| (second.len, second.bounds));
        Some(Chunk { len: first.len + len, bounds: first.bounds.union(bounds), ..first })
    };
    std::iter::from_fn(next_pair).collect()
}

/// Surveyed chunks as a shape.
pub struct Replayed<F> {
    pub chunks: Vec<Chunk>,
    pub place: F,
    pub color_by: ColorBy,
}

impl<F: Fn(Point) -> Point + Send + Sync> Shape for Replayed<F> {
    fn trace(&self, region: Rect, pen: &mut dyn Pen) {
        for chunk in self.chunks.iter().filter(|chunk| chunk.bounds.touches(region)) {
            let mut stream = chunk.start.clone().until(pen.cancel());
            for _ in 0..chunk.len {
                let Some(segment) =
                    stream.next_tinted(self.color_by).filter(|_| !pen.cancel().is_cancelled())
                else {
                    return;
                };
                let ends = segment.ends.map(&self.place);
                if Rect::spanning(ends[0], ends[1]).touches(region) {
                    pen.stroke(PixelSegment { ends, ..segment });
                }
            }
        }
    }
}
