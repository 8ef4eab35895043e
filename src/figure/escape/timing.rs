//! A scene's kernel on its own, with no colouring or encoding, for timing.

use super::channel::Request;
use super::deep::OrbitCache;
use super::dynamics::Dynamics;
use super::engine::Engine;
use super::points::Points;
use super::points::{centers, strips};
use super::schedule::Workspace;
use super::settings::Settings;
use super::survey;
use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::geometry::{Point, step};
use crate::base::simd::Level;
use crate::picture::banding::Banding;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::tile::Tile;
use crate::picture::view::Viewport;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// A survey would make the work differ from one kernel to the next.
const DEFAULT_MAX_ITER: u64 = 1000;

/// How much a kernel did, and how long it took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measurement {
    /// Useful iterations: the sum of the counts of the pixels that escape. Idle lanes, steps that
    /// are taken twice and pixels that are inside add nothing.
    pub iterations: u64,
    /// The time spent iterating.
    pub elapsed: Duration,
}

impl Measurement {
    /// Useful iterations a second.
    pub fn rate(&self) -> f64 {
        self.iterations as f64 / self.elapsed.as_secs_f64().max(1e-9)
    }
}

pub struct Workload {
    pub engine: Engine,
    pub dynamics: Dynamics,
    pub viewport: Viewport,
}

impl Workload {
    pub fn new(
        settings: &mut Settings,
        picture: &mut PictureSettings,
        context: &Context,
    ) -> Result<Self> {
        let dynamics = Dynamics::resolve(settings, context)?;
        let frame = |picture: &_| Ok(survey::frame(&dynamics, picture, &context.worker));
        let viewport = Viewport::resolve(picture, Need::Pixels.default_long_side(), frame)?;
        let (max_iter, orbits) =
            (settings.max_iter.unwrap_or(DEFAULT_MAX_ITER), &mut OrbitCache::default());
        let engine = Engine::new(&dynamics, &viewport, max_iter, Request::COUNTS, orbits, context)?;
        Ok(Self { engine, dynamics, viewport })
    }

    /// The place in the plane and the count of each pixel of a small view.
    pub fn counts(&self, worker: &Worker) -> Vec<(Point, f64)> {
        let (size, workspace) = (self.viewport.size, &mut Workspace::default());
        let points = centers(size, &Tile::band(size[0], 0..size[1]), 0);
        let counts = self.engine.sample(points, workspace, worker).counts();
        let place =
            |index| self.viewport.to_plane(step(points.get(index), size.map(f64::from), 0.5));
        (0..).map(place).zip(counts.iter().copied()).collect()
    }

    /// Every pixel, in the pieces that a render would ask for.
    pub fn tiles(&self) -> Vec<Points<'static>> {
        let size = self.viewport.size;
        let bands = Banding::of(size).ranges().into_iter().map(|rows| Tile::band(size[0], rows));
        bands.flat_map(strips).map(|strip| centers(size, &strip, 0)).collect()
    }

    /// Iterates tiles in a scattered order, until they or the time run out. Threads that share
    /// `next_turn` share the tiles.
    pub fn measure(&self, worker: &Worker, next_turn: &AtomicUsize, time: Duration) -> Measurement {
        /// A prime over any number of tiles, so that its multiples visit each once.
        const SCATTER: u64 = 2_147_483_659;
        let (tiles, workspace) = (self.tiles(), &mut Workspace::default());
        let mut total = Measurement::default();
        // Tiles that are all inside the set tell nothing, so they earn more time.
        while total.elapsed < time.saturating_mul(if total.iterations > 0 { 1 } else { 10 })
            && let turn = next_turn.fetch_add(1, Ordering::Relaxed)
            && turn < tiles.len()
        {
            let count = tiles.len() as u64;
            let mut tile = tiles[((turn as u64 * SCATTER + count / 3) % count) as usize];
            if let (Points::Grid { size, .. }, Level::Scalar(_)) = (&mut tile, worker.level)
                && time < Duration::MAX
            {
                // A whole tile could take it seconds.
                size[1] = 2;
            }
            let start = Instant::now();
            let samples = self.engine.sample(tile, workspace, worker);
            total.elapsed += start.elapsed();
            total.iterations += samples.useful_iterations() as u64;
        }
        total
    }
}
