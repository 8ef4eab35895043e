//! A drawing whose parts recur: each is stored once, with its bounds, and placed many times.

use crate::base::geometry::{Point, Rect, step};
use std::ops::Range;

pub type NodeId = u32;
/// A part with this few items is copied into its parents, to save a visit.
const INLINED_ITEMS: usize = 6;

/// A change of tint, which is the number that picks a segment's colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tint {
    Add(f64),
    Set(f64),
}

impl Tint {
    #[inline(always)]
    pub fn of(self, tint: f64) -> f64 {
        match self {
            Self::Add(change) => tint + change,
            Self::Set(tint) => tint,
        }
    }

    /// This change, then `next`.
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Add(first), Self::Add(change)) => Self::Add(first + change),
            (Self::Set(tint), _) | (Self::Add(_), Self::Set(tint)) => Self::Set(next.of(tint)),
        }
    }
}

/// One piece of a part, relative to the part's origin and tint.
#[derive(Clone, Copy)]
pub enum TreeItem {
    Line { ends: [Point; 2], tint: Tint },
    Part { node: NodeId, origin: Point, scale: f64, tint: Tint },
}

/// A part of the drawing, with a summary that saves visiting its items.
#[derive(Clone)]
pub struct TreeNode {
    items: Range<usize>,
    pub bounds: Rect,
    /// The number of segments, roughly, and their total length.
    pub count: f64,
    pub length: f64,
    /// Where its first segment starts and its last ends.
    pub chord: [Point; 2],
    /// The tint of a segment near its middle.
    pub tint: Tint,
}

/// One occurrence of a part, at a place in the picture.
#[derive(Clone, Copy)]
pub struct Instance {
    pub node: NodeId,
    pub origin: Point,
    pub scale: f64,
    pub tint: f64,
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<TreeNode>,
    items: Vec<TreeItem>,
    /// The whole drawing, unless it is empty.
    pub root: Option<Instance>,
}

impl Tree {
    pub fn node(&self, id: NodeId) -> &TreeNode {
        &self.nodes[id as usize]
    }

    pub fn items(&self, id: NodeId) -> &[TreeItem] {
        &self.items[self.node(id).items.clone()]
    }

    #[inline(always)]
    pub fn bounds(&self, part: Instance) -> Rect {
        self.node(part.node).bounds.placed(part.origin, part.scale)
    }

    /// Adds a part, unless it would be empty.
    pub fn add(&mut self, items: &[TreeItem]) -> Option<NodeId> {
        let first = self.items.len();
        for &item in items {
            match item {
                TreeItem::Part { node, origin, scale, tint }
                    if self.items(node).len() <= INLINED_ITEMS
                        && self.node(node).count <= INLINED_ITEMS as f64 =>
                {
                    for inner in self.node(node).items.clone() {
                        self.items.push(self.items[inner].within(origin, scale, tint));
                    }
                }
                _ => self.items.push(item),
            }
        }
        let pieces: Vec<TreeNode> =
            self.items[first..].iter().map(|&item| self.summary(item)).collect();
        let (count, mut before) = (pieces.iter().map(|piece| piece.count).sum::<f64>(), 0.0);
        let middle = pieces.iter().find(|piece| {
            before += piece.count;
            before >= count / 2.0
        })?;
        self.nodes.push(TreeNode {
            items: first..self.items.len(),
            bounds: pieces.iter().fold(Rect::EMPTY, |bounds, piece| bounds.union(piece.bounds)),
            count,
            length: pieces.iter().map(|piece| piece.length).sum(),
            chord: [pieces[0].chord[0], pieces[pieces.len() - 1].chord[1]],
            tint: middle.tint,
        });
        Some(self.nodes.len() as NodeId - 1)
    }

    fn summary(&self, item: TreeItem) -> TreeNode {
        match item {
            TreeItem::Line { ends: chord @ [from, to], tint } => {
                let length = libm::hypot(to[0] - from[0], to[1] - from[1]);
                TreeNode {
                    items: 0..0,
                    bounds: Rect::around(chord),
                    count: 1.0,
                    length,
                    chord,
                    tint,
                }
            }
            TreeItem::Part { node, origin, scale, tint } => {
                let node = self.node(node);
                TreeNode {
                    bounds: node.bounds.placed(origin, scale),
                    length: node.length * scale,
                    chord: node.chord.map(|end| step(origin, end, scale)),
                    tint: tint.then(node.tint),
                    ..node.clone()
                }
            }
        }
    }
}

impl Instance {
    #[inline(always)]
    pub fn place(self, node: NodeId, origin: Point, scale: f64, tint: Tint) -> Self {
        Self {
            node,
            origin: step(self.origin, origin, self.scale),
            scale: self.scale * scale,
            tint: tint.of(self.tint),
        }
    }
}

impl TreeItem {
    fn within(self, outer_origin: Point, outer_scale: f64, outer_tint: Tint) -> Self {
        let moved = |point| step(outer_origin, point, outer_scale);
        match self {
            Self::Line { ends, tint } => {
                Self::Line { ends: ends.map(moved), tint: outer_tint.then(tint) }
            }
            Self::Part { node, origin, scale, tint } => Self::Part {
                node,
                origin: moved(origin),
                scale: outer_scale * scale,
                tint: outer_tint.then(tint),
            },
        }
    }
}
