//! Strokes of one ink as a pen plotter wants them: each stretch of line once, straight runs as
//! one stroke, and the pen lifted no more than it must be.

mod edges;
mod sort;
mod trails;

pub use edges::Visitor;

use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::geometry::Rect;
use edges::{Edge, Tolerance};

/// The edges held at a time, which take about 100 MB while they are joined.
pub const CAPACITY: usize = 1 << 20;

pub struct Plot {
    /// What lies outside is cut off.
    pub page: Rect,
    /// The largest size of any stroke's coordinates, which sets how much rounding moved them.
    pub reach: f64,
    pub capacity: usize,
}

impl Plot {
    /// Hands `draw` strokes that cover what `replay` goes through. A drawing with more edges than
    /// can be held is cut into tiles, and replayed for each.
    pub fn run(
        &self,
        replay: impl Fn(Visitor) -> Result<()>,
        draw: Visitor,
        worker: &Worker,
    ) -> Result<()> {
        let cancel = &worker.cancel;
        let tolerance = Tolerance::new(self.page, self.reach);
        let mut flush = |edges: &mut Vec<Edge>| {
            edges::unite(edges, tolerance, cancel);
            let drawn = trails::draw(edges, tolerance, cancel, draw);
            edges.clear();
            drawn
        };
        // Leaving a quarter free keeps the cost of uniting in proportion to the edges added.
        let crowded = self.capacity / 4 * 3;
        let (mut tiles, mut edges) = (vec![self.page], Vec::new());
        while let Some(mut tile) = tiles.pop() {
            let mut order = 0;
            replay(&mut |ends| {
                edges.extend(Edge::within(tile, ends, order));
                order += 1;
                if edges.len() < self.capacity {
                    return Ok(());
                }
                edges::unite(&mut edges, tolerance, cancel);
                if edges.len() > crowded {
                    // Where most edges cross any cut, tiles would multiply without end.
                    let Some([kept, later]) = halves(tile, &edges, crowded, worker) else {
                        return flush(&mut edges);
                    };
                    edges.retain_mut(|edge| {
                        kept.clip(edge.ends).map(|ends| edge.ends = ends).is_some()
                    });
                    tile = kept;
                    tiles.push(later);
                }
                Ok(())
            })?;
            flush(&mut edges)?;
            worker.check()?;
        }
        Ok(())
    }
}

/// The tile cut across the middle of its edges, if that leaves at most `most` on either side.
fn halves(tile: Rect, edges: &[Edge], most: usize, worker: &Worker) -> Option<[Rect; 2]> {
    let cut_across = |axis: usize| {
        // Not an edge's middle or end, where other edges of a lattice would run along the cut.
        let place = |edge: &Edge| edge.ends[0][axis] * 0.5772 + edge.ends[1][axis] * 0.4228;
        let mut places: Vec<f64> = edges.iter().map(place).collect();
        let (_, &mut median, above) =
            places.select_nth_unstable_by(edges.len() / 2, f64::total_cmp);
        let next = above.iter().copied().filter(|&place| place > median + 0.01);
        let cut = median + 0.3679 * (next.fold(tile.max[axis], f64::min) - median);
        let mut halves = [tile; 2];
        (halves[0].max[axis], halves[1].min[axis]) = (cut, cut);
        let count =
            |half: Rect| edges.iter().filter(|edge| Rect::around(edge.ends).touches(half)).count();
        let [below, above] = halves.map(count);
        (below.max(above) <= most).then_some((below + above, halves))
    };
    let cuts = [0, 1].into_iter().take_while(|_| !worker.is_cancelled()).filter_map(cut_across);
    cuts.min_by_key(|(pieces, _)| *pieces).map(|(_, halves)| halves)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::context::Context;
    use std::cell::Cell;

    #[test]
    fn tiles_draw_each_edge_once_when_they_do_not_all_fit() {
        // Every step of a 40×40 grid, there and much later back.
        let steps = (0..40 * 41).map(|i| [f64::from(i % 40), f64::from(i / 40)]);
        let there = steps.flat_map(|[x, y]| [[[x, y], [x + 1.0, y]], [[y, x], [y, x + 1.0]]]);
        let strokes: Vec<_> = there.clone().chain(there.map(|[a, b]| [b, a])).collect();
        let page = Rect { min: [-1.0; 2], max: [41.0; 2] };
        for (capacity, is_tiled) in [(CAPACITY, false), (256, true)] {
            let (passes, mut length) = (Cell::new(0), 0.0);
            let replay = |visit: Visitor| {
                passes.set(passes.get() + 1);
                Ok(strokes.iter().copied().try_for_each(visit)?)
            };
            let mut measure = |ends| {
                length += Rect::around(ends).longest_side();
                Ok(())
            };
            Plot { page, reach: 40.0, capacity }
                .run(replay, &mut measure, &Context::default().worker)
                .unwrap();
            assert!((length - 2.0 * 40.0 * 41.0).abs() < 1e-6, "{length}");
            assert_eq!(passes.get() > 1, is_tiled);
        }
    }
}
