//! Fractal flames, after Draves and Reckase, and the attractors of single maps.
//!
//! The transforms are compiled to programs ([`system`]), orbits go through them in groups
//! ([`game`]), each point becomes a cell and an ink ([`plot`]), and the sums are [`tone`]d.

mod attractor;
mod fate;
mod game;
mod plot;
pub mod settings;
mod survey;
mod system;
mod tone;
pub mod transform;
pub mod variation;

use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, Random};
use crate::picture::color::{Color, Gradient};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::view::{self, Viewport};
use crate::raster::sum::{
    BatchPlotter, Estimator, Film, Filter, Footprints, PackedInk, Response, Scatter, ScatterPlan,
};
use fate::Fate;
use game::{Game, Schedule};
use plot::{PALETTE_LEN, Plot};
use settings::{Settings, Variety};
use std::sync::Arc;
use survey::Survey;
use system::System;

const DEFAULT_PALETTE: &str = "sunset";
const DEFAULT_SUPERSAMPLE: u32 = 2;
/// Far more than anyone will wait for, and far less than the sums can hold.
const MAX_POINTS: f64 = 1e15;

struct Flame {
    system: System,
    plot: Plot,
    schedule: Schedule,
    seed: u64,
}

pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    context: &Context,
) -> Result<Arc<ScatterPlan>> {
    let is_flame = settings.variety == Variety::Flame;
    ScatterPlan::check_need(need, if is_flame { "a flame" } else { "an attractor" })?;
    let system = if is_flame { System::flame(settings) } else { attractor::system(settings) }?;
    let survey = Survey::new(&system, &context.worker)?;
    let fate = Fate::of(&system, settings.variety, &context.worker);
    let is_fitted = picture.span.is_none() && picture.zoom.is_none();
    let viewport = Viewport::resolve(picture, need.default_long_side(), |picture| {
        // A flame's haze may reach to infinity.
        Ok(view::framed(survey.bounds(view::turn(picture), if is_flame { 0.02 } else { 0.0 })))
    })?;
    let [width, height] = viewport.size.map(f64::from);
    let schedule = Schedule::of(settings.quality.settle() * width * height);
    if schedule.points() > MAX_POINTS {
        refuse!("that is over the limit of {MAX_POINTS:e} points; lower --quality");
    }

    let background = *picture.background.get_or_insert(Color::BLACK);
    let (palette, _) = picture.inks(Some(DEFAULT_PALETTE));
    let mut palette = Gradient::spread(&palette, picture.cycling(), PALETTE_LEN);
    let color_gain =
        if settings.premultiplied.get() { plot::unmultiply(&mut palette) } else { 1.0 };
    // An attractor has no scale of its own, so its colours and density go by its size.
    let (color_span, unit_area) = match is_flame {
        true => (1.0, 1.0),
        false => {
            let [across, down] = survey.bounds(Cx::new(1.0, 0.0), 0.0).size();
            (survey.greatest_color().max(1e-20), (across * down / 6.0).max(1e-20))
        }
    };

    let supersample = *picture.aa.given.get_or_insert(DEFAULT_SUPERSAMPLE);
    let filter = Filter { shape: settings.filter_shape.settle(), radius: settings.filter.settle() };
    let unit = Plot::unit(&system, &palette);
    // flam3 sizes its blur by the number of points, whatever their alpha.
    let alpha = if settings.premultiplied.get() { plot::mean_alpha(&palette) } else { 1.0 };
    let footprints =
        Footprints::new(filter, estimator(settings)?, supersample, unit * alpha, &context.worker)?;
    let grid = footprints.grid(viewport.size);
    let camera = grid.camera(&viewport);
    let cells_per_area = camera.cells_per_unit_area();
    let reach = camera.center[0].abs().max(camera.center[1].abs());
    if reach * cells_per_area.sqrt() > f64::from(1 << 22) {
        if let Some(fate) = fate.filter(|_| is_fitted) {
            refuse!("{}", fate.explained(settings.variety));
        }
        refuse!(
            "this view is too fine for f32, which flames are drawn with; zoom out, or lower the size or --aa"
        );
    }

    if let Some(fate) = fate {
        context.warn(&fate.explained(settings.variety));
    }

    let plot = Plot::new(&system, &camera, &palette, settings.palette_mode.settle(), color_span);
    let film = Film {
        footprints,
        response: Response::Logarithmic(cells_per_area * unit_area / (schedule.points() * unit)),
        curve: tone::curve(settings, background, color_gain),
        is_opaque: background.is_opaque(),
    };
    Ok(ScatterPlan::new(grid, Flame { system, plot, schedule, seed: settings.seed.settle() }, film))
}

fn estimator(settings: &mut Settings) -> Result<Estimator> {
    let is_usual = settings.variety == Variety::Flame && settings.dialect.get().estimates_density();
    let default = if is_usual { 9.0 } else { 0.0 };
    let radius = *settings.estimator_radius.get_or_insert(default);
    let minimum = settings.estimator_minimum.settle();
    if radius > 0.0 && minimum > radius {
        refuse!("--estimator-minimum can't be more than --estimator-radius");
    }
    Ok(Estimator { radius, minimum, curve: settings.estimator_curve.settle() })
}

impl Scatter for Flame {
    fn batches(&self) -> u64 {
        self.schedule.batches
    }

    fn inks(&self) -> &[PackedInk] {
        &self.plot.inks
    }

    fn most_count(&self) -> f64 {
        self.schedule.points() * f64::from(self.plot.most_count)
    }

    fn plotter(&self, worker: Worker) -> BatchPlotter<'_> {
        let mut game = Game::new(&self.system, &self.plot.weights, &self.plot.program, worker);
        Box::new(move |batch, bins| {
            game.play(self.schedule, Random::new(self.seed, batch), |[x, y, ink]| {
                bins.plot(x, y, ink)
            });
        })
    }
}
