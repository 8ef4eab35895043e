//! What the explorer's views take from earlier ones: a reference orbit, or finished samples.
//!
//! A deep view near an earlier one is computed around the earlier centre, the [`Anchor`], so that
//! it needs no new reference orbit. A view that differs only in its colours finds its samples in a
//! [`SampleStore`]. A [`Sampler`] is an engine with both of these in front of it.

use super::engine::Engine;
use super::points::Points;
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::geometry::Point;
use crate::base::number::{Cx, FloatExp};
use crate::option::ExactPoint;
use crate::picture::view::Viewport;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many of the view's diagonals from its centre a reference orbit still serves. Further out,
/// pixels differ from it so much that they can skip fewer steps.
const ANCHOR_REACH: f64 = 4.0;
/// Enough for the counts and norms of a 4K screen's draft.
const MAX_SAMPLE_BYTES: usize = 160 << 20;

/// What a plan may reuse, which by default is nothing.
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

    /// A view that is centred on the anchor and holds all of `viewport`, and the offset in pixels
    /// from the anchor to `viewport`'s centre.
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
    /// A sampler for a view. `new` makes its engine, for that view or for one around the anchor.
    pub(super) fn sampler(
        &self,
        viewport: &Viewport,
        new: impl FnOnce(&Viewport) -> Result<Engine>,
    ) -> Result<Sampler> {
        let around = self.anchor.as_ref().and_then(|anchor| anchor.around(viewport));
        let (viewport, shift) = around.as_ref().map_or((viewport, [0.0; 2]), |(v, s)| (v, *s));
        let engine = new(viewport)?;
        if let Some(anchor) = &self.anchor {
            *lock(&anchor.0) = engine.is_deep().then(|| viewport.center.clone());
        }
        Ok(Sampler { engine, shift, store: self.samples.clone() })
    }
}

/// The source of a view's samples.
pub struct Sampler {
    pub engine: Engine,
    /// The view's centre, in pixels from the engine's.
    shift: Point,
    store: Option<SampleStore>,
}

impl From<Engine> for Sampler {
    fn from(engine: Engine) -> Self {
        Self { engine, shift: [0.0; 2], store: None }
    }
}

impl Sampler {
    /// See [`Engine::with_derivative`]. The stored samples have other channels, so they are left out.
    pub fn with_derivative(&self, derivative: bool) -> Option<Self> {
        Some(Self {
            engine: self.engine.with_derivative(derivative)?,
            shift: self.shift,
            store: None,
        })
    }

    pub fn sample<'a>(
        &self,
        points: Points,
        workspace: &'a mut Workspace,
        worker: &Worker,
    ) -> &'a Samples {
        // Only grids of pixels are stored. Surveys have another spacing, and the choice of
        // subsamples depends on the colours.
        let (Some(store), Points::Grid { first, spacing: [1.0, 1.0], size }) =
            (&self.store, points)
        else {
            return self.sample_afresh(points, workspace, worker);
        };
        let key = ([first, self.shift].map(|point| point.map(f64::to_bits)), size);
        let kept = lock(&store.0).samples.get(&key).cloned();
        if let Some(kept) = kept {
            workspace.samples.clone_from(&kept);
        } else {
            let samples = self.sample_afresh(points, workspace, worker);
            if !worker.is_cancelled() {
                store.keep(key, samples);
            }
        }
        &workspace.samples
    }

    fn sample_afresh<'a>(
        &self,
        points: Points,
        workspace: &'a mut Workspace,
        worker: &Worker,
    ) -> &'a Samples {
        let [right, down] = self.shift;
        let moved = |list: &[f64], by: f64| list.iter().map(|at| at + by).collect::<Vec<_>>();
        let points = match points {
            _ if self.shift == [0.0; 2] => points,
            Points::Grid { first: [x, y], spacing, size } => {
                Points::Grid { first: [x + right, y + down], spacing, size }
            }
            Points::List { x, y } => Points::List { x: &moved(x, right), y: &moved(y, down) },
        };
        self.engine.sample(points, workspace, worker)
    }
}
