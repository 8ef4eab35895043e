//! Escape-time sets and Newton basins.
//!
//! [`plan`] asks for the [`channel`]s that a picture needs, and picks an [`engine`] to fill them
//! for any points: direct iteration in `f64`, or perturbation past that, in [`deep`]. The results
//! are [`samples`], from which [`measure`] derives smooth counts and distances, and [`color`]
//! makes colours. [`paint`] and [`numbers`] decide which points to ask for, and [`survey`] settles
//! what depends on the whole view.

pub mod channel;
pub mod check;
pub mod color;
mod counter;
pub mod custom;
mod deep;
mod dynamics;
mod earlier;
pub mod engine;
pub mod find;
mod formula;
pub mod fractint;
pub mod kernel;
mod measure;
mod numbers;
mod observe;
mod paint;
mod points;
mod reuse;
mod samples;
pub mod schedule;
pub mod settings;
mod setup;
pub mod survey;
pub mod timing;
pub mod values;

pub use counter::Counter;
pub use deep::{Archive, Coverage, OrbitCache, OrbitStore, RefOrbit};
pub use reuse::{Anchor, Reuse, SampleStore};

use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::FloatExp;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Content, Facts, Glyphs, Need, Numbers, Picture, Subject, Texture};
use crate::picture::values::Data;
use crate::picture::view::{Distortion, Viewport};
use channel::{Channel, Request};
use dynamics::Dynamics;
use engine::Engine;
use numbers::Values;
use paint::Colors;
use settings::Settings;

/// Cells of text are two characters wide, so this many fit a terminal.
const TEXT_SIDE: u32 = 39;

/// Distances in plane units would underflow in a view finer than this.
const FINEST_PLANE_UNIT: f64 = 1e-290;

pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    context: &Context,
    orbits: &mut OrbitCache,
    reuse: &Reuse,
) -> Result<Subject> {
    let worker = &context.worker;
    let dynamics = Dynamics::resolve(settings, context)?;
    let side = if need == Need::Text { TEXT_SIDE } else { need.default_long_side() };
    let viewport =
        Viewport::resolve(picture, side, |picture| Ok(survey::frame(&dynamics, picture, worker)))?;
    let size = viewport.size;
    let subject = |content| Ok(Subject { size, facts: Facts::default(), content });
    let data = if need == Need::Numbers { settings.settle_data()? } else { Data::Count };
    let request = match need {
        Need::Facts => return subject(Content::Facts),
        Need::Marks => return Err(need.unmet("an escape-time figure")),
        Need::Pixels => color::request(settings),
        _ if data == Data::Distance => Request::COUNTS.with(&Channel::GRADIENT),
        _ => Request::COUNTS,
    };

    let mut sampler = |max_iter, request| {
        reuse.sampler(&viewport, |view| {
            Engine::new(&dynamics, view, max_iter, request, orbits, context)
        })
    };
    let max_iter = settings.settle_max_iter(|| {
        survey::max_iter(&viewport, worker, |max_iter| sampler(max_iter, Request::COUNTS))
    })?;
    let sampler = sampler(max_iter, request)?;

    if need == Need::Pixels {
        let survey = || survey::sample(&sampler, &viewport, worker);
        let shader = color::shader(settings, picture, &viewport, worker.level, survey)?;
        let opaque = shader.opaque;
        let source =
            Box::new(Colors { sampler, shader: Box::new(shader), size, aa: picture.aa.settle() });
        return subject(Content::Pixels(Picture::Tones {
            opaque,
            texture: Texture::Smooth,
            source,
        }));
    }
    let unit = match data {
        Data::Distance if viewport.pixel >= FloatExp::from(FINEST_PLANE_UNIT) => {
            viewport.pixel.to_float()
        }
        Data::Distance => {
            context.warn("plane units underflow at this depth, so the distances are in pixels");
            1.0
        }
        _ => 1.0,
    };
    let is_distorted = data == Data::Distance && viewport.distortion != Distortion::NONE;
    let axes = is_distorted.then(|| viewport.axes());
    let source = Box::new(Values { sampler, size, data, unit, axes });
    subject(match need {
        Need::Text => Content::Text(Glyphs::Cells { threshold: 1 }, source),
        _ => Content::Numbers(Numbers {
            greatest_count: (data == Data::Count).then_some(max_iter),
            source,
        }),
    })
}
