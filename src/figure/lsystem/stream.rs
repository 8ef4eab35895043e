//! The flat turtle's segments, one at a time.

use super::expand::Expansion;
use super::grammar::Grammar;
use super::settings::ColorBy;
use super::turtle::{MAX_SAVED, Turtle};
use crate::base::context::Cancel;
use std::sync::Arc;

/// The colour index that Fractint's turtle starts with.
pub const FIRST_COLOR: f64 = 15.0;

/// One drawn step of an L-system's turtle, in plane units with y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// Where the step starts, as `[x, y]`.
    pub from: [f64; 2],
    /// Where it ends.
    pub to: [f64; 2],
    /// How many brackets it is inside: 0 on the trunk of a plant.
    pub depth: usize,
}

/// A clone goes on from the same place.
#[derive(Clone)]
pub struct Stream {
    grammar: Arc<Grammar>,
    pub(super) expansion: Expansion,
    pub(super) turtle: Turtle,
    pub(super) drawn: u64,
}

impl Stream {
    pub(super) fn new(grammar: Arc<Grammar>, depth: u32, max_work: u64) -> Self {
        let turtle = Turtle::new(Default::default(), grammar.step);
        Self { expansion: Expansion::new(&grammar, depth, max_work), grammar, turtle, drawn: 0 }
    }

    /// The same stream, which ends early once `cancel` is thrown.
    pub(super) fn until(mut self, cancel: &Cancel) -> Self {
        self.expansion.meter.cancel = Some(cancel.clone());
        self
    }

    /// The next segment's ends, and its tint.
    pub(super) fn next_tinted(
        &mut self,
        color_by: ColorBy,
    ) -> Option<crate::raster::stroke::PixelSegment> {
        let Segment { from, to, depth } = self.next()?;
        let tint = match color_by {
            ColorBy::Path | ColorBy::Segment => (self.drawn - 1) as f64,
            ColorBy::Depth => depth as f64,
            ColorBy::Index => self.turtle.state.color.of(FIRST_COLOR),
        };
        Some(crate::raster::stroke::PixelSegment { ends: [from, to], tint })
    }
}

impl Iterator for Stream {
    type Item = Segment;

    fn next(&mut self) -> Option<Segment> {
        while self.turtle.depth() < MAX_SAVED {
            let module = self.expansion.next(&self.grammar)?;
            let command = self.grammar.commands[module.symbol];
            if let Some([from, to]) =
                self.turtle.obey(&self.grammar, command, module.parameters().first().copied())
            {
                self.drawn += 1;
                return Some(Segment { from, to, depth: self.turtle.depth() });
            }
        }
        None
    }
}
