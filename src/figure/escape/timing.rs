//! A scene's kernel on its own, with no colouring or encoding, for timing.

use super::channel::Request;
use super::deep::OrbitCache;
use super::dynamics::{Dynamics, Method};
use super::engine::Engine;
use super::formula::{Profile, choose};
use super::points::Points;
use super::points::{centers, strips};
use super::samples::{Effort, Samples};
use super::schedule::Workspace;
use super::settings::Settings;
use super::setup::Setup;
use super::survey;
use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::geometry::{Point, step};
use crate::base::simd::{Level, dispatch};
use crate::compiler::machine::Backend;
use crate::picture::banding::Banding;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::tile::Tile;
use crate::picture::view::Viewport;
use std::hint::black_box;
use std::time::{Duration, Instant};

/// A survey would make the work differ from one kernel to the next.
const DEFAULT_MAX_ITER: u64 = 1000;

/// How much a kernel did, and how long it took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measurement {
    /// Useful iterations: the sum of the counts of the pixels that escape. Idle lanes, steps that
    /// are taken twice and pixels that are inside add nothing. A deep zoom skips many steps, and
    /// those are in its counts too.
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

/// What takes a workload's steps.
#[derive(Clone, Copy)]
pub enum Code {
    Rust,
    Machine,
    Interpreter,
    Perturbation,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rust => "rust",
            Self::Machine => "jit",
            Self::Interpreter => "interpreter",
            Self::Perturbation => "deep",
        }
    }
}

/// How much of a view to sample.
#[derive(Clone, Copy)]
pub enum Extent {
    Lasting(Duration),
    Tiles(usize),
}

/// Some tiles of a view, and the work that they take, which is the same each time.
#[derive(Clone, Default)]
pub struct Sample {
    tiles: Vec<Points<'static>>,
    pub tally: Tally,
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub tiles: usize,
    pub pixels: u64,
    inside: u64,
    /// The orbits in flight at once.
    pub lanes: usize,
    /// The steps of single lanes that were taken, and those of them that moved an orbit on towards
    /// its escape. A step that perturbation skips is neither.
    lane_steps: u64,
    pub useful_steps: u64,
}

impl Tally {
    fn add(&mut self, samples: &Samples, is_deep: bool) {
        let Effort { lanes, steps, live_lane_steps } = samples.effort;
        (self.tiles, self.lanes) = (self.tiles + 1, self.lanes.max(lanes));
        self.pixels += samples.len as u64;
        self.inside += samples.counts().iter().filter(|count| !count.is_finite()).count() as u64;
        self.lane_steps += steps * lanes as u64;
        self.useful_steps +=
            if is_deep { live_lane_steps } else { samples.useful_iterations() as u64 };
    }

    pub fn useful_share(&self) -> f64 {
        self.useful_steps as f64 / self.lane_steps.max(1) as f64
    }

    pub fn inside_share(&self) -> f64 {
        self.inside as f64 / self.pixels.max(1) as f64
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

    /// Iterates every pixel once.
    pub fn measure(&self, worker: &Worker) -> Measurement {
        let (mut total, workspace) = (Measurement::default(), &mut Workspace::default());
        for tile in self.tiles() {
            let start = Instant::now();
            let samples = self.engine.sample(tile, workspace, worker);
            total.elapsed += start.elapsed();
            total.iterations += samples.useful_iterations() as u64;
        }
        total
    }

    /// Iterates tiles from all over the view, always in the same order, and counts their work.
    pub fn sample(&self, extent: Extent, workspace: &mut Workspace, worker: &Worker) -> Sample {
        /// A prime over any number of tiles, so that its multiples visit each once.
        const SCATTER: u64 = 2_147_483_659;
        let (tiles, start) = (self.tiles(), Instant::now());
        let (mut sample, count) = (Sample::default(), tiles.len() as u64);
        for turn in 0..count {
            let mut tile = tiles[((turn * SCATTER + count / 3) % count) as usize];
            if let (Points::Grid { size, .. }, Level::Scalar(_)) = (&mut tile, worker.level) {
                // A whole tile could take it seconds.
                size[1] = size[1].min(2);
            }
            sample.tiles.push(tile);
            sample.tally.add(self.engine.sample(tile, workspace, worker), self.engine.is_deep());
            let is_enough = match extent {
                Extent::Tiles(tiles) => sample.tiles.len() >= tiles,
                // Tiles that are all inside the set tell nothing, so they earn more time.
                Extent::Lasting(time) if sample.tally.useful_steps == 0 => {
                    start.elapsed() >= 10 * time
                }
                Extent::Lasting(time) => start.elapsed() >= time,
            };
            if is_enough || worker.is_cancelled() {
                break;
            }
        }
        sample
    }

    /// Does a sample's work again, and nothing else.
    pub fn repeat(&self, sample: &Sample, workspace: &mut Workspace, worker: &Worker) {
        for &tile in &sample.tiles {
            black_box(self.engine.sample(tile, workspace, worker));
        }
    }

    pub fn code(&self, worker: &Worker) -> Code {
        match self.dynamics.method {
            _ if self.engine.is_deep() => Code::Perturbation,
            Method::Power(_) | Method::Closure { .. } | Method::Kernel { .. } => Code::Rust,
            _ if Backend::of(worker).makes_machine_code() => Code::Machine,
            _ => Code::Interpreter,
        }
    }

    /// The operations of a step, unless only Rust knows them. A built-in kernel has those of its
    /// formula, and so has the cheapest step that perturbation takes.
    pub fn profile(&self, worker: &Worker) -> Result<Option<Profile>> {
        let iteration = match &self.dynamics.method {
            Method::Power(power) => choose::plain_iteration(&power.formula(), None)?,
            Method::Formula(iteration) | Method::Newton { iteration, .. } => iteration.clone(),
            Method::Closure { .. } | Method::Kernel { .. } => return Ok(None),
        };
        let setup = match (&self.engine, &self.dynamics.method) {
            (Engine::Direct(_, setup), Method::Formula(_) | Method::Newton { .. }) => *setup,
            // A built-in kernel's orbits only grow, and with so far a bailout its formula's do too.
            _ => Setup::in_plane(DEFAULT_MAX_ITER, 1e12),
        };
        // The middle of a view is nearest to zero, more or less, so its step has the fewest tests.
        let middle = Points::Grid { first: [0.0; 2], spacing: [1.0; 2], size: [1; 2] };
        Ok(Some(dispatch!(worker.level, |simd| iteration.profile(simd, &setup, middle, worker))))
    }
}
