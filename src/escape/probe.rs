//! A scene's kernel on its own, with no colouring or encoding, for timing.

use super::OrbitCache;
use super::dynamics::Dynamics;
use super::engine::Engine;
use super::paint::{centers, tiles};
use super::samples::{Column, Points, Samples};
use super::survey;
use super::trace::Tracing;
use crate::banding::Banding;
use crate::context::{Context, Worker};
use crate::error::Result;
use crate::geometry::{Point, step};
use crate::scene::Scene;
use crate::subject::Need;
use crate::view::Viewport;

pub struct Probe {
    pub engine: Engine,
    #[cfg(feature = "internals")]
    pub dynamics: Dynamics,
    pub viewport: Viewport,
}

impl Probe {
    pub fn new(scene: &Scene, context: &Context) -> Result<Self> {
        let options = &mut scene.options();
        let dynamics = Dynamics::resolve(scene, options, context)?;
        let frame = |options: &_| Ok(survey::frame(&dynamics, options, &context.worker));
        let viewport = Viewport::resolve(options, Need::Pixels.default_long_side(), frame)?;
        let (max_iter, orbits) = (options.max_iter.unwrap_or(1000), &mut OrbitCache::default());
        let engine =
            Engine::new(&dynamics, &viewport, max_iter, Tracing::default(), orbits, context)?;
        Ok(Self {
            engine,
            #[cfg(feature = "internals")]
            dynamics,
            viewport,
        })
    }

    /// The place in the plane and the count of each pixel of a small view.
    pub fn counts(&self, worker: &Worker) -> Vec<(Point, f64)> {
        let (size, mut samples) = (self.viewport.size, Samples::default());
        let points = centers(size, &(0..size[0] as usize), &(0..size[1]), 0);
        self.engine.sample(points, &mut samples, worker);
        let place =
            |index| self.viewport.to_plane(step(points.get(index), size.map(f64::from), 0.5));
        (0..).map(place).zip(samples.column(Column::Count).iter().copied()).collect()
    }

    /// Every pixel, in the pieces that a render would ask for.
    pub fn tiles(&self) -> Vec<Points<'static>> {
        let in_band = |rows: std::ops::Range<u32>| {
            tiles(self.viewport.size[0] as usize, rows.len())
                .map(move |columns| centers(self.viewport.size, &columns, &rows, 0))
        };
        Banding::of(self.viewport.size).ranges().into_iter().flat_map(in_band).collect()
    }
}
