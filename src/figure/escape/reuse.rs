//! What one view can take from the views before it, where a quick answer matters most.

use super::engine::Engine;
use super::points::Points;
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::geometry::Point;
use crate::base::number::{Cx, FloatExp};
use crate::base::option::ExactPoint;
use crate::picture::view::Viewport;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many of the view's diagonals from its centre a reference orbit still serves. Further out,
/// pixels differ from it so much that they can skip fewer steps.
const ANCHOR_REACH: f64 = 4.0;
/// In smooth colour, enough for a 4K screen's draft.
const MAX_SAMPLE_BYTES: usize = 160 << 20;

/// By default, a plan takes nothing.
#[derive(Clone, Default)]
pub struct Reuse {
    /// Follow the reference orbit of an earlier centre. That changes how pixels are rounded.
    pub anchor: Option<Anchor>,
    /// Colour the samples of an earlier plan that differed only in its colours.
    pub samples: Option<SampleStore>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The point whose reference orbit was last followed, if the last view was deep.
#[derive(Clone, Default)]
pub struct Anchor(Arc<Mutex<Option<ExactPoint>>>);

impl Anchor {
    pub fn is_away_from(&self, center: &ExactPoint) -> bool {
        lock(&self.0).as_ref().is_some_and(|anchor| anchor != center)
    }

    /// A view around the anchor that holds all of `viewport`, and where that one's centre is in it.
    fn around(&self, viewport: &Viewport) -> Option<(Viewport, Point)> {
        let anchor = lock(&self.0).clone()?;
        let bits = 64 - viewport.finest_step().log2() as i64;
        let [x, y] = [0, 1].map(|axis| {
            let gap = viewport.center.0[axis].to_fixed(bits) - anchor.0[axis].to_fixed(bits);
            gap.to_f64().value() * (FloatExp::exp2(-bits as f64) / viewport.pixel).to_float()
        });
        let [right, down] = viewport.axes();
        let area = right.re * down.im - right.im * down.re;
        let shift = [(x * down.im - y * down.re) / area, (y * right.re - x * right.im) / area];
        let [width, height] = viewport.size.map(f64::from);
        let reach = ANCHOR_REACH * Cx::new(width, height).magnitude();
        (Cx::new(shift[0], shift[1]).magnitude() <= reach).then(|| {
            let size = [0, 1].map(|axis| viewport.size[axis] + 2 * shift[axis].abs().ceil() as u32);
            (viewport.recentred(anchor, size), shift)
        })
    }
}

/// The samples of one view's grids of pixels.
#[derive(Clone, Default)]
pub struct SampleStore(Arc<Mutex<Grids>>);

#[derive(Default)]
struct Grids {
    samples: HashMap<GridKey, Arc<Samples>>,
    bytes: usize,
}

/// The bits of a grid's first point and of its engine's shift, and its size.
type GridKey = ([[u64; 2]; 2], [usize; 2]);

impl SampleStore {
    pub fn is_empty(&self) -> bool {
        lock(&self.0).samples.is_empty()
    }

    fn keep(&self, key: GridKey, samples: &Samples) {
        let mut grids = lock(&self.0);
        if grids.bytes + samples.bytes() <= MAX_SAMPLE_BYTES {
            grids.bytes += samples.bytes();
            grids.samples.insert(key, samples.clone().into());
        }
    }
}

impl Reuse {
    /// The engine for a view, from what `new` makes of that view or of one around the anchor.
    pub(super) fn engine(
        &self,
        viewport: &Viewport,
        new: impl FnOnce(&Viewport) -> Result<Engine>,
    ) -> Result<Engine> {
        let around = self.anchor.as_ref().and_then(|anchor| anchor.around(viewport));
        let (viewport, shift) = around.as_ref().map_or((viewport, [0.0; 2]), |(v, s)| (v, *s));
        let engine = new(viewport)?;
        if let Some(anchor) = &self.anchor {
            *lock(&anchor.0) = engine.is_deep().then(|| viewport.center.clone());
        }
        if shift == [0.0; 2] && self.samples.is_none() {
            return Ok(engine);
        }
        Ok(Engine::Reusing(Reusing { engine, shift, store: self.samples.clone() }.into()))
    }
}

#[derive(Clone)]
pub struct Reusing {
    pub engine: Engine,
    /// The view's centre, in pixels from the engine's.
    pub shift: Point,
    pub store: Option<SampleStore>,
}

impl Reusing {
    pub fn sample(&self, points: Points, workspace: &mut Workspace, worker: &Worker) {
        // Surveys are spaced otherwise, and which pixels are refined depends on their colours.
        let (Some(store), Points::Grid { first, spacing: [1.0, 1.0], size }) =
            (&self.store, points)
        else {
            return self.sample_afresh(points, workspace, worker);
        };
        let key = ([first, self.shift].map(|point| point.map(f64::to_bits)), size);
        let kept = lock(&store.0).samples.get(&key).cloned();
        if let Some(kept) = kept {
            return workspace.samples.clone_from(&kept);
        }
        self.sample_afresh(points, workspace, worker);
        if !worker.is_cancelled() {
            store.keep(key, &workspace.samples);
        }
    }

    fn sample_afresh(&self, points: Points, workspace: &mut Workspace, worker: &Worker) {
        let [right, down] = self.shift;
        let moved = |list: &[f64], by: f64| list.iter().map(|at| at + by).collect::<Vec<_>>();
        let points = match points {
            _ if self.shift == [0.0; 2] => points,
            Points::Grid { first: [x, y], spacing, size } => {
                Points::Grid { first: [x + right, y + down], spacing, size }
            }
            Points::List { x, y } => Points::List { x: &moved(x, right), y: &moved(y, down) },
        };
        self.engine.sample(points, workspace, worker);
    }
}
