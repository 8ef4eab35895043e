//! The Buddhabrot: how often the orbits that escape from the Mandelbrot set pass each pixel.
//!
//! That density is an integral over c, estimated by weighting each orbit with the area that it
//! stands for. [`strata`] chooses the points c for a wide view and [`chains`] for a close one,
//! [`orbits`] plots them, and [`tone`] turns the sums into colours.

mod chains;
mod orbits;
pub mod settings;
mod strata;
mod tone;

use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::base::number::Random;
use crate::base::tracker::Task;
use crate::picture::color::{Color, Gradient};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::view::{self, Viewport};
use crate::raster::sum::{
    BatchPlotter, Bins, CellRow, Estimator, Film, Filter, FilterShape, Footprints, GridCamera,
    PackedInk, Response, Scatter, ScatterPlan, Sums,
};
use chains::{Chains, PARTS};
use orbits::{Lengths, OrbitBatch};
use settings::Settings;
use std::cmp::Reverse;
use std::sync::Arc;
use strata::{Probes, Strata};

const WHOLE: Rect = Rect { min: [-2.0, -1.5], max: [1.2, 1.5] };
/// A view counts as close if less than this fraction of the drawn orbits enters it.
const CLOSE: f64 = 0.015;
const PROBES_IN_SQUARE: usize = 2;
const MAX_ORBITS: f64 = 1e14;
/// Orbits in a batch, and in the survey of the brightness.
const BATCH: f64 = 500_000.0;
const SURVEYED: f64 = 300_000.0;
/// The survey's cells along each side, and the share of them that is brighter than white.
const SURVEY_SIDE: u32 = 64;
const OVEREXPOSED: f64 = 0.002;

enum Sampler {
    Strata(Strata),
    Chains(Chains),
}

struct Buddhabrot {
    sampler: Sampler,
    lengths: Lengths,
    camera: GridCamera,
    inks: Vec<PackedInk>,
    seed: u64,
    /// Each sweep is [`PARTS`] batches, which together sample everything for this many rounds.
    sweeps: u64,
    rounds: usize,
    /// The survey's estimate of what one round adds to the counts of all the cells.
    count_in_round: f64,
}

pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    context: &Context,
) -> Result<Arc<ScatterPlan>> {
    ScatterPlan::check_need(need, "the Buddhabrot")?;
    let limits = settings.limits(picture.palette.is_some() || picture.color.is_some())?;
    let lengths = Lengths {
        least: settings.min_iter.settle(),
        limits: std::array::from_fn(|channel| limits[channel % limits.len()]),
    };
    let viewport = Viewport::resolve(picture, need.default_long_side(), |picture| {
        Ok(view::turned_bounds(picture, WHOLE.corners()))
    })?;
    viewport.require_f64(1e3, "the Buddhabrot")?;
    // Light adds up, so a pixel's own sum is exact, and finer cells would change nothing.
    let filter = Filter { shape: FilterShape::Box, radius: 0.5 };
    let footprints = Footprints::new(filter, Estimator::NONE, 1, 1.0, &context.worker)?;
    let grid = footprints.grid(viewport.size);
    let camera = grid.camera(&viewport);

    let mut orbits = OrbitBatch::new(lengths, context.worker.clone());
    let probes = Probes::new(PROBES_IN_SQUARE, &mut Random::new(0, 0), &mut orbits, &camera);
    let is_close = (probes.within(1.0) as f64) < CLOSE * probes.within(f32::MAX) as f64;
    // The orbits that a wide view favours are long, and each makes many more marks.
    let (sampler, effort) = match is_close {
        true => (Sampler::Chains(Chains::new(&probes, &mut orbits, &camera)?), 10.0),
        false => (Sampler::Strata(Strata::new(&probes)), 1.0),
    };
    let wanted =
        settings.quality.settle() * effort * viewport.size.map(f64::from).iter().product::<f64>();
    if wanted > MAX_ORBITS {
        refuse!("that is over the limit of {MAX_ORBITS:e} orbits; lower --quality");
    }
    let sweeps = (wanted / (BATCH * PARTS as f64)).ceil();
    let rounds = (wanted / sweeps / sampler.orbits_in_round()).ceil();
    let (surveyed, count_in_round) = sampler.survey(&mut orbits, &camera)?;
    let whites = settings.whites(limits.len(), surveyed)?;

    let background = *picture.background.get_or_insert(Color::BLACK);
    let knots = (limits.len() == 1)
        .then(|| Gradient::spread(&picture.inks(None).0, picture.cycling(), tone::KNOTS));
    let film = Film {
        footprints,
        response: Response::Linear(sampler.density_of_a_weight(&camera) / (sweeps * rounds)),
        curve: tone::curve(whites, settings.gamma.settle(), knots.as_deref(), background),
        is_opaque: background.is_opaque(),
    };
    let (sweeps, rounds, seed) = (sweeps as u64, rounds as usize, settings.seed.settle());
    let inks = orbits::inks();
    Ok(ScatterPlan::new(
        grid,
        Buddhabrot { sampler, lengths, camera, inks, seed, sweeps, rounds, count_in_round },
        film,
    ))
}

impl Sampler {
    fn orbits_in_round(&self) -> f64 {
        match self {
            Self::Strata(strata) => strata.orbits_in_round(),
            Self::Chains(chains) => chains.orbits_in_round(),
        }
    }

    /// A density is the area of c whose orbits pass a cell, over the cell's area.
    fn density_of_a_weight(&self, camera: &GridCamera) -> f64 {
        let area = match self {
            Self::Strata(_) => Strata::AREA_OF_A_WEIGHT,
            Self::Chains(chains) => chains.area_of_a_weight(),
        };
        area * camera.cells_per_unit_area()
    }

    fn draw(
        &self,
        work: [usize; 3],
        random: Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
        bins: &mut Bins,
    ) {
        match self {
            Self::Strata(strata) => strata.draw(work, random, orbits, camera, bins),
            Self::Chains(chains) => chains.draw(work, random, orbits, camera, bins),
        }
    }

    /// Draws a small picture. Returns its brightest densities, and a round's total count.
    fn survey(&self, orbits: &mut OrbitBatch, camera: &GridCamera) -> Result<([f64; 3], f64)> {
        orbits.worker.tracker.begin(Task::Surveying, 1);
        let middle = [f64::from(SURVEY_SIDE) / 2.0; 2];
        let basis = camera
            .basis
            .map(|step| [0, 1].map(|axis| step[axis] * middle[axis] / camera.middle[axis]));
        let camera = GridCamera { basis, middle, ..*camera };
        let (sums, inks) = (Sums::new(SURVEY_SIDE, 0..SURVEY_SIDE)?, orbits::inks());
        let rounds = (SURVEYED / self.orbits_in_round()).ceil();
        let mut bins = Bins::new(&sums, &inks, orbits.worker.clone(), 1);
        self.draw([0, 1, rounds as usize], Random::new(0, 2), orbits, &camera, &mut bins);
        bins.flush();

        let (mut row, mut cells) = (CellRow::default(), Vec::new());
        for y in 0..SURVEY_SIDE {
            sums.read_row(y, 0..SURVEY_SIDE, &mut row);
            cells.extend((0..SURVEY_SIDE as usize).map(|x| row.cell(x)).filter(|cell| cell[3] > 0));
        }
        let whites = [0, 1, 2].map(|channel| {
            cells.sort_by_key(|cell| Reverse(cell[channel]));
            let bright = cells
                .get((OVEREXPOSED * cells.len() as f64) as usize)
                .map_or(1, |cell| cell[channel].max(1));
            bright as f64 * self.density_of_a_weight(&camera) / rounds
        });
        Ok((whites, cells.iter().map(|cell| cell[3] as f64).sum::<f64>() / rounds))
    }
}

impl Scatter for Buddhabrot {
    fn batches(&self) -> u64 {
        self.sweeps * PARTS as u64
    }

    fn inks(&self) -> &[PackedInk] {
        &self.inks
    }

    /// Twice the survey's estimate. The bound that rests on it is loose by more than that.
    fn most_count(&self) -> f64 {
        2.0 * self.count_in_round * self.sweeps as f64 * self.rounds as f64
    }

    fn plotter(&self, worker: Worker) -> BatchPlotter<'_> {
        let mut orbits = OrbitBatch::new(self.lengths, worker);
        Box::new(move |batch, bins| {
            let work = [batch as usize % PARTS, PARTS, self.rounds];
            self.sampler.draw(work, Random::new(self.seed, batch), &mut orbits, &self.camera, bins);
        })
    }
}
