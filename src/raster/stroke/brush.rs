//! The pen that puts ink on a canvas, and decides how much detail is worth drawing.

use super::canvas::MaskBuffer;
use super::ink::Inks;
use super::sprite::{self, Position};
use super::tree::{Instance, NodeId, Tree, TreeNode};
use super::{Pen, PixelSegment};
use crate::base::context::{Cancel, Worker};
use crate::base::geometry::step;
use std::collections::HashMap;

/// Segments are drawn in batches of this many, so that the SIMD level is seldom dispatched.
const BATCH: usize = 256;
/// A worker forgets its sprites once they hold this many masks, which take 16 MiB.
const MAX_SPRITE_MASKS: usize = 1 << 21;

/// How a part of a tree is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    /// As one segment from its start to its end.
    Chord,
    Sprite,
    ItemByItem,
}

/// The level of detail: the sizes, in pixels, below which parts are not drawn item by item.
#[derive(Clone, Copy)]
pub struct LevelOfDetail {
    pub radius: f64,
    chord_size: f64,
    sprite_size: f64,
}

impl LevelOfDetail {
    pub fn new(width: f64, inks: &Inks) -> Self {
        // Wide strokes merge, and show detail only at their rim, so they allow larger sprites.
        let radius = width / 2.0;
        let sprite_size = if radius > 128.0 {
            0.0
        } else if inks.varies_quickly() {
            2.0
        } else {
            radius.max(8.0)
        };
        Self { radius, chord_size: (radius / 32.0).max(1.0 / 16.0), sprite_size }
    }

    pub fn without_sprites(self) -> Self {
        Self { sprite_size: 0.0, ..self }
    }

    pub fn treatment(&self, node: &TreeNode, scale: f64) -> Treatment {
        let size = node.bounds.longest_side() * scale;
        if size <= self.chord_size {
            return Treatment::Chord;
        }
        // A sprite is placed to within 1/25 px. That error can't be seen if the segments are far
        // shorter than a pixel, or if their strokes merge into a solid patch.
        let step = node.length / node.count * scale;
        let is_solid =
            step <= self.radius.min(0.5) && node.count * step * step >= size * size / 4.0;
        let suits = size <= self.sprite_size && node.count >= 32.0 && (step <= 0.125 || is_solid);
        if suits { Treatment::Sprite } else { Treatment::ItemByItem }
    }
}

pub struct Brush<'a> {
    pub canvas: MaskBuffer,
    inks: &'a Inks,
    detail: LevelOfDetail,
    worker: Worker,
    batch: Vec<PixelSegment>,
    sprites: HashMap<(NodeId, u64, [bool; 2]), MaskBuffer>,
    sprite_masks: usize,
}

impl<'a> Brush<'a> {
    pub fn new(detail: LevelOfDetail, inks: &'a Inks, worker: Worker) -> Self {
        let canvas = MaskBuffer::new(detail.radius);
        Self {
            canvas,
            inks,
            detail,
            worker,
            batch: Vec::new(),
            sprites: HashMap::new(),
            sprite_masks: 0,
        }
    }

    pub fn flush(&mut self) {
        self.canvas.draw(&self.worker, &self.batch, self.inks);
        self.batch.clear();
    }

    fn stamp(&mut self, tree: &Tree, part: Instance, tint: f64) {
        // A part may lie far from its own origin, so it is placed by its bounds.
        let position = Position::nearest(tree.bounds(part).min);
        let key = (part.node, part.scale.to_bits(), position.halves);
        if self.sprite_masks > MAX_SPRITE_MASKS {
            self.sprites.clear();
            self.sprite_masks = 0;
        }
        self.flush();
        let sprite = self.sprites.entry(key).or_insert_with(|| {
            let origin = step(position.remainder(), tree.node(part.node).bounds.min, -part.scale);
            let part = Instance { origin, ..part };
            let bounds = tree.bounds(part).grown(self.detail.radius + 1.0);
            let corner = bounds.min.map(|side| side.floor() as i64);
            let size =
                [0, 1].map(|axis| (bounds.max[axis].floor() as i64 - corner[axis]) as usize + 1);
            let mut brush =
                Brush::new(self.detail.without_sprites(), self.inks, self.worker.clone());
            brush.canvas.reset(corner, size, false);
            tree.trace_items(part, bounds, brush.cluster_size(), &mut brush);
            brush.flush();
            self.sprite_masks += brush.canvas.masks.len() + 300;
            brush.canvas
        });
        sprite::stamp(&mut self.canvas, sprite, position, self.inks.light(tint));
    }
}

impl Pen for Brush<'_> {
    fn stroke(&mut self, segment: PixelSegment) {
        self.batch.push(segment);
        if self.batch.len() == BATCH {
            self.flush();
        }
    }

    fn cluster_size(&self) -> f64 {
        self.detail.chord_size.max(self.detail.sprite_size)
    }

    fn cluster(&mut self, tree: &Tree, part: Instance) -> bool {
        let node = tree.node(part.node);
        let tint = || self.inks.tint_of_many(node.tint.of(part.tint), node.count);
        match self.detail.treatment(node, part.scale) {
            Treatment::Chord => {
                let ends = node.chord.map(|end| step(part.origin, end, part.scale));
                self.stroke(PixelSegment { ends, tint: tint() });
            }
            Treatment::Sprite => self.stamp(tree, part, tint()),
            Treatment::ItemByItem => return false,
        }
        true
    }

    fn cancel(&self) -> &Cancel {
        &self.worker.cancel
    }
}
