//! A drawing whose parts recur: each is stored once, with its bounds, and placed many times.

use super::{Pen, PixelSegment, Shape};
use crate::base::geometry::{Point, Rect, step};
use std::ops::Range;

pub type NodeId = u32;
/// A part with this few items is copied into its parents, to save a visit.
const INLINED_ITEMS: usize = 6;

/// A change of tint.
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

/// A part, and what is known of it without looking inside.
#[derive(Clone)]
pub struct Node {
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

/// A part at a place in the picture.
#[derive(Clone, Copy)]
pub struct Instance {
    pub node: NodeId,
    pub origin: Point,
    pub scale: f64,
    pub tint: f64,
}

#[derive(Default)]
pub struct Tree {
    nodes: Vec<Node>,
    items: Vec<TreeItem>,
    /// The whole drawing, unless it is empty.
    pub root: Option<Instance>,
}

impl Tree {
    pub fn node(&self, id: NodeId) -> &Node {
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
        let pieces: Vec<Node> =
            self.items[first..].iter().map(|&item| self.summary(item)).collect();
        let (count, mut before) = (pieces.iter().map(|piece| piece.count).sum::<f64>(), 0.0);
        let middle = pieces.iter().find(|piece| {
            before += piece.count;
            before >= count / 2.0
        })?;
        self.nodes.push(Node {
            items: first..self.items.len(),
            bounds: pieces.iter().fold(Rect::EMPTY, |bounds, piece| bounds.union(piece.bounds)),
            count,
            length: pieces.iter().map(|piece| piece.length).sum(),
            chord: [pieces[0].chord[0], pieces[pieces.len() - 1].chord[1]],
            tint: middle.tint,
        });
        Some(self.nodes.len() as NodeId - 1)
    }

    fn summary(&self, item: TreeItem) -> Node {
        match item {
            TreeItem::Line { ends: chord @ [from, to], tint } => {
                let length = libm::hypot(to[0] - from[0], to[1] - from[1]);
                Node { items: 0..0, bounds: Rect::around(chord), count: 1.0, length, chord, tint }
            }
            TreeItem::Part { node, origin, scale, tint } => {
                let node = self.node(node);
                Node {
                    bounds: node.bounds.placed(origin, scale),
                    length: node.length * scale,
                    chord: node.chord.map(|end| step(origin, end, scale)),
                    tint: tint.then(node.tint),
                    ..node.clone()
                }
            }
        }
    }

    /// Traces what is inside a part. Returns false once it is cancelled.
    pub fn trace_items(
        &self,
        part: Instance,
        region: Rect,
        cluster_size: f64,
        pen: &mut dyn Pen,
    ) -> bool {
        for item in self.items(part.node) {
            match *item {
                TreeItem::Line { ends: [from, to], tint } => {
                    let ends =
                        [step(part.origin, from, part.scale), step(part.origin, to, part.scale)];
                    if Rect::spanning(ends[0], ends[1]).touches(region) {
                        pen.stroke(PixelSegment { ends, tint: tint.of(part.tint) });
                    }
                }
                TreeItem::Part { node, origin, scale, tint } => {
                    let inner = part.place(node, origin, scale, tint);
                    let bounds = self.bounds(inner);
                    let is_done = !bounds.touches(region)
                        || bounds.longest_side() <= cluster_size && pen.cluster(self, inner);
                    if !is_done
                        && (pen.cancel().is_cancelled()
                            || !self.trace_items(inner, region, cluster_size, pen))
                    {
                        return false;
                    }
                }
            }
        }
        true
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

impl Shape for Tree {
    fn trace(&self, region: Rect, pen: &mut dyn Pen) {
        if let Some(root) = self.root {
            self.trace_items(root, region, pen.cluster_size(), pen);
        }
    }

    fn region_width(&self) -> u32 {
        512
    }
}
