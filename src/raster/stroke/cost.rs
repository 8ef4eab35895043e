//! Predicts the work of drawing a tree, without doing it.

use super::brush::{LevelOfDetail, Treatment};
use super::ink::Inks;
use super::tree::{Instance, NodeId, Tree, TreeItem};
use crate::base::context::Cancel;
use crate::base::geometry::Rect;
use std::collections::HashMap;

/// After this many parts have been clipped to the view, the others count in full.
const MAX_VISITS: u32 = 200_000;

impl Tree {
    /// About how many pixels would be visited in drawing the tree's part in `view`.
    pub fn cost(&self, view: Rect, width: f64, inks: &Inks, cancel: &Cancel) -> f64 {
        let mut estimate = Estimate {
            tree: self,
            view: view.grown(width),
            visits: 0,
            known: HashMap::new(),
            sprites: 0.0,
            cancel,
        };
        let drawing =
            self.root.map_or(0.0, |root| estimate.in_view(root, LevelOfDetail::new(width, inks)));
        drawing + estimate.sprites
    }
}

struct Estimate<'a> {
    tree: &'a Tree,
    view: Rect,
    visits: u32,
    /// The costs found so far, by part, by octave of scale, and by being inside a sprite or not.
    known: HashMap<(NodeId, i32, bool), f64>,
    /// The cost of making the sprites, which is paid once for each.
    sprites: f64,
    cancel: &'a Cancel,
}

impl Estimate<'_> {
    fn in_view(&mut self, part: Instance, detail: LevelOfDetail) -> f64 {
        let bounds = self.tree.bounds(part);
        self.visits += 1;
        if !bounds.touches(self.view) || self.cancel.is_cancelled() {
            return 0.0;
        }
        let is_small = bounds.longest_side() < (self.view.longest_side() / 8.0).max(256.0);
        if is_small || self.view.contains(bounds) || self.visits > MAX_VISITS {
            return self.whole(part.node, part.scale, detail, false);
        }
        let tree = self.tree;
        let items = tree.items(part.node).iter();
        let cost = |item: &TreeItem| match *item {
            TreeItem::Line { ends, .. } => {
                self.line(Rect::around(ends).longest_side() * part.scale, detail)
            }
            TreeItem::Part { node, origin, scale, tint } => {
                self.in_view(part.place(node, origin, scale, tint), detail)
            }
        };
        items.map(cost).sum()
    }

    fn line(&self, length: f64, detail: LevelOfDetail) -> f64 {
        let width = 2.0 * detail.radius + 2.0;
        (length.min(self.view.longest_side()) + width) * width
    }

    fn whole(&mut self, id: NodeId, scale: f64, detail: LevelOfDetail, in_sprite: bool) -> f64 {
        let tree = self.tree;
        let node = tree.node(id);
        let treatment = detail.treatment(node, scale);
        if treatment == Treatment::Chord || self.cancel.is_cancelled() {
            return self.line(0.0, detail);
        }
        let key = (id, libm::log2(scale).floor() as i32, in_sprite);
        if let Some(&cost) = self.known.get(&key) {
            return cost;
        }
        let cost = if treatment == Treatment::Sprite {
            self.sprites += 4.0 * self.whole(id, scale, detail.without_sprites(), true);
            (node.bounds.longest_side() * scale + 2.0 * detail.radius + 2.0).powi(2)
        } else {
            let cost = |item: &TreeItem| match *item {
                TreeItem::Line { ends, .. } => {
                    self.line(Rect::around(ends).longest_side() * scale, detail)
                }
                TreeItem::Part { node, scale: inner, .. } => {
                    self.whole(node, scale * inner, detail, in_sprite)
                }
            };
            tree.items(id).iter().map(cost).sum()
        };
        self.known.insert(key, cost);
        cost
    }
}
