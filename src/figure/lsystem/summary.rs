//! Summarises each (symbol, depth, bearing) of a deterministic grammar once, as a part of a
//! [`Tree`]. The work grows with the depth, not with the number of segments.

use super::compass::Bearing;
use super::extent::{Extent, Tinting};
use super::grammar::{Grammar, Symbol, Template};
use super::settings::ColorBy;
use super::stream::FIRST_COLOR;
use super::turtle::{State, Turtle};
use crate::base::context::Worker;
use crate::base::geometry::{Point, Rect, step};
use crate::raster::stroke::{Instance, NodeId, Tint, Tree, TreeItem};
use std::collections::HashMap;

/// Symbols that may be looked at. Only an angle that never comes round again needs more, and
/// then the grammar is streamed instead.
const MAX_WORK: usize = 1 << 21;

/// Where a step right and a step up lead in the tree's coordinates.
pub type Basis = [Point; 2];

/// What a word does, starting from the origin with a unit step.
#[derive(Clone, Copy)]
struct Summary {
    node: Option<NodeId>,
    end: State,
    /// Saturates.
    segments: u128,
    deepest: usize,
}

struct Builder<'a> {
    grammar: &'a Grammar,
    basis: Basis,
    tinting: Tinting,
    tree: Tree,
    known: HashMap<(Symbol, u32, Bearing), Summary>,
    work: usize,
    worker: &'a Worker,
}

/// The drawing with its start at `origin`, unless the grammar can't be summarised or the
/// worker is cancelled.
pub fn summarise(
    grammar: &Grammar,
    depth: u32,
    basis: Basis,
    origin: Point,
    tinting: Tinting,
    worker: &Worker,
) -> Option<(Tree, Extent)> {
    if !grammar.is_summarisable() {
        return None;
    }
    let mut builder = Builder {
        grammar,
        basis,
        tinting,
        tree: Tree::default(),
        known: HashMap::new(),
        work: 0,
        worker,
    };
    let Summary { node, segments, deepest, .. } =
        builder.word(&grammar.axiom, depth, Bearing::default())?;
    let mut tree = builder.tree;
    let tint = if tinting.color_by == ColorBy::Index { FIRST_COLOR } else { 0.0 };
    tree.root = node.map(|node| Instance { node, origin, scale: grammar.step, tint });
    let bounds = tree.root.map_or(Rect::EMPTY, |root| tree.bounds(root));
    let length = node.map_or(0.0, |node| tree.node(node).length * grammar.step);
    Some((tree, Extent { segments, bounds, length, deepest }))
}

impl Builder<'_> {
    /// Summarises a word that is rewritten `depth` more times.
    fn word(&mut self, word: &[Template], depth: u32, bearing: Bearing) -> Option<Summary> {
        self.work += word.len() + 1;
        if self.work > MAX_WORK || self.worker.is_cancelled() {
            return None;
        }
        let mut turtle = Turtle::new(bearing, 1.0);
        let (mut items, mut segments, mut deepest) = (Vec::new(), 0u128, 0);
        for &Template { symbol, .. } in word {
            let tint = self.tint(&turtle, segments);
            let Some(rule) = self.grammar.rules[symbol].first().filter(|_| depth > 0) else {
                if let Some(ends) = turtle.obey(self.grammar, self.grammar.commands[symbol], None) {
                    items.push(TreeItem::Line { ends: ends.map(|end| self.in_basis(end)), tint });
                    (segments, deepest) = (segments.saturating_add(1), deepest.max(turtle.depth()));
                }
                continue;
            };
            let key = (symbol, depth, turtle.state.bearing);
            let inner = match self.known.get(&key) {
                Some(&known) => known,
                None => {
                    let new = self.word(&rule.result, depth - 1, key.2)?;
                    *self.known.entry(key).or_insert(new)
                }
            };
            if let Some(node) = inner.node {
                items.push(TreeItem::Part {
                    node,
                    origin: self.in_basis(turtle.state.position()),
                    scale: turtle.state.step,
                    tint,
                });
                (segments, deepest) = (
                    segments.saturating_add(inner.segments),
                    deepest.max(turtle.depth() + inner.deepest),
                );
            }
            let state = &mut turtle.state;
            state.travel(inner.end.position().map(|offset| offset * state.step));
            (state.bearing, state.step, state.color) =
                (inner.end.bearing, state.step * inner.end.step, state.color.then(inner.end.color));
        }
        Some(Summary { node: self.tree.add(&items), end: turtle.state, segments, deepest })
    }

    fn in_basis(&self, [x, y]: Point) -> Point {
        step(self.basis[0].map(|part| part * x), self.basis[1], y)
    }

    /// How the tint has changed since the start of a word, `segments` ago.
    fn tint(&self, turtle: &Turtle, segments: u128) -> Tint {
        match self.tinting.color_by {
            ColorBy::Path => Tint::Add(segments as f64),
            ColorBy::Segment => Tint::Add((segments % self.tinting.cycle as u128) as f64),
            ColorBy::Depth => Tint::Add(turtle.depth() as f64),
            ColorBy::Index => turtle.state.color,
        }
    }
}
