//! Escape-time sets and Newton basins.
//!
//! An [`Engine`] turns points into [`Samples`](samples::Samples), directly in `f64` or by
//! perturbation; a shader turns those into colours; `paint` decides which points to ask for.

mod block;
mod coast;
mod deep;
mod dynamics;
mod engine;
mod formula;
mod kernel;
pub mod look;
mod map;
pub mod measure;
mod paint;
mod power;
mod probe;
pub mod samples;
mod setting;
mod shade;
pub mod survey;
mod trace;

pub use deep::OrbitCache;
pub use probe::Probe;

use crate::context::Context;
use crate::error::{Result, refuse};
use crate::number::Wide;
use crate::scene::{Data, Options, Scene};
use crate::subject::{Content, Facts, Glyphs, Need, Numbers, Picture, Subject, Texture};
use crate::view::Viewport;
use dynamics::Dynamics;
use engine::Engine;
use measure::Smoothing;
use paint::{Colors, Values};
use trace::Tracing;

/// Cells of text are two characters wide, so this many fit a terminal.
const TEXT_SIDE: u32 = 39;
/// Newton's method that has not converged by then is in a cycle or on its way to infinity.
const NEWTON_MAX_ITER: u32 = 200;
/// Distances in plane units would underflow in a view finer than this.
const FINEST_PLANE_UNIT: f64 = 1e-290;

pub fn plan(
    scene: &Scene,
    options: &mut Options,
    need: Need,
    context: &Context,
    orbits: &mut OrbitCache,
) -> Result<Subject> {
    let worker = &context.worker;
    let dynamics = Dynamics::resolve(scene, options, context)?;
    let side = if need == Need::Text { TEXT_SIDE } else { need.default_long_side() };
    let viewport =
        Viewport::resolve(options, side, |options| Ok(survey::frame(&dynamics, options, worker)))?;
    let size = viewport.size;
    let subject = |content| Ok(Subject { size, facts: Facts::default(), content });
    let data =
        if need == Need::Numbers { *options.data.get_or_insert(Data::Count) } else { Data::Count };
    let tracing = match need {
        Need::Facts => return subject(Content::Facts),
        Need::Marks => return Err(need.unmet(scene.figure.name())),
        Need::Pixels => look::tracing(&dynamics, options),
        _ if data == Data::Distance && dynamics.is_newton() => {
            refuse!("newton has no distance estimate; use --data count or smooth")
        }
        _ => Tracing { tangents: data == Data::Distance, ..Tracing::default() },
    };

    let mut engine =
        |max_iter, tracing| Engine::new(&dynamics, &viewport, max_iter, tracing, orbits, context);
    let max_iter = match options.max_iter {
        Some(given) => given,
        None if dynamics.is_newton() => NEWTON_MAX_ITER,
        None => {
            survey::max_iter(&viewport, worker, |max_iter| engine(max_iter, Tracing::default()))?
        }
    };
    options.max_iter = Some(max_iter);
    let engine = engine(max_iter, tracing)?;
    let smoothing = Smoothing::of(&dynamics, matches!(engine, Engine::Deep(_)));

    if need == Need::Pixels {
        let survey = || survey::sample(&engine, &viewport, worker);
        let shader = look::shader(&dynamics, options, &viewport, smoothing, worker.level, survey)?;
        let opaque = shader.opaque;
        let source = Box::new(Colors { engine, shader, size, aa: *options.aa.get_or_insert(3) });
        return subject(Content::Pixels(Picture::Tones {
            opaque,
            texture: Texture::Smooth,
            source,
        }));
    }
    let unit = match data {
        Data::Distance if viewport.pixel >= Wide::from(FINEST_PLANE_UNIT) => {
            viewport.pixel.to_float()
        }
        Data::Distance => {
            context.warn("plane units underflow at this depth, so the distances are in pixels");
            1.0
        }
        _ => 1.0,
    };
    let source = Box::new(Values { engine, size, data, smoothing, unit });
    subject(match need {
        Need::Text => Content::Text(Glyphs::Cells { threshold: 1 }, source),
        _ => Content::Numbers(Numbers { whole: data == Data::Count, source }),
    })
}
