//! Right-angled curves in characters: `*` at each end of a step, and `-` or `|` between.

use super::{Pen, PixelSegment, Shape};
use crate::base::context::{Cancel, Worker};
use crate::picture::subject::{Painter, Source};
use crate::picture::tile::Tile;

/// A shape whose steps are two cells long and start on whole coordinates.
pub struct Lattice {
    pub shape: Box<dyn Shape>,
}

impl Source<u8> for Lattice {
    fn painter(&self, worker: Worker) -> Painter<'_, u8> {
        Box::new(move |tile, cells| {
            cells.fill(b' ');
            self.shape
                .trace(tile.bounds().grown(0.5), &mut AsciiPen { cells, tile, worker: &worker });
        })
    }
}

struct AsciiPen<'a> {
    cells: &'a mut [u8],
    tile: &'a Tile,
    worker: &'a Worker,
}

impl Pen for AsciiPen<'_> {
    fn stroke(&mut self, segment: PixelSegment) {
        let [from, to] = segment.ends.map(|end| end.map(|coordinate| coordinate.round() as i64));
        let middle = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
        for ([x, y], glyph) in
            [(from, b'*'), (to, b'*'), (middle, if from[0] == to[0] { b'|' } else { b'-' })]
        {
            if let (Ok(x), Ok(y)) = (u32::try_from(x), u32::try_from(y))
                && self.tile.columns.contains(&x)
                && self.tile.rows.contains(&y)
            {
                self.cells[self.tile.index(x, y)] = glyph;
            }
        }
    }

    fn cancel(&self) -> &Cancel {
        &self.worker.cancel
    }
}
