//! Affine iterated function systems and the chaos game: a few points as dots, many as a density.

mod affine;
mod attractor;
mod density;
mod descent;
mod exposure;
pub mod settings;
mod system;

use crate::base::context::Context;
use crate::base::error::Result;
use crate::picture::color::Color;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Anchors, Content, Drawing, Facts, Marks, Need, Subject};
use crate::picture::view::{self, Viewport};
use crate::raster::stroke::{self, Inks, PixelSegment, Strokes};
use settings::{Settings, Variety};

use attractor::Attractor;
use std::sync::Arc;
use system::System;

/// Up to this many points are the orbit itself, each a dot.
const MAX_DOTS: u64 = 100_000;

const ANCHOR_COLOR: Color = Color::rgb(255, 0, 0);

pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    context: &Context,
) -> Result<Subject> {
    if need == Need::Numbers {
        return Err(need.unmet("a point set"));
    }
    let system = Arc::new(match settings.variety {
        Variety::Affine => System::affine(settings)?,
        Variety::Chaos => System::chaos_game(settings)?,
    });
    let attractor = Attractor::new(system.clone(), &context.worker)?;
    let viewport = Viewport::resolve_for_pen(
        picture,
        need.default_long_side(),
        settings.line_width,
        |picture| {
            let anchors = view::turned_bounds(picture, system.anchors.iter().copied());
            Ok(view::framed(attractor.bounds(view::turn(picture)).union(anchors)))
        },
    )?;
    viewport.require_f64(16.0 * attractor.bounds(viewport.turn).reach(), "a point set")?;
    let size = viewport.size;
    if need == Need::Marks {
        settings.settle_for_marks();
    }
    let mut anchors = Anchors {
        points: if settings.mark_anchors.get() { system.anchors.clone() } else { Vec::new() },
        color: ANCHOR_COLOR,
        width: (0.016 * f64::from(viewport.shorter_side())).max(4.0),
    };

    let content = match settings.points.as_ref().map(|points| points.from) {
        _ if need == Need::Facts => Content::Facts,
        Some(count) if count <= MAX_DOTS || need == Need::Marks => {
            dots(system, count, &viewport, &mut anchors, settings, picture, need)
        }
        _ => density::content(attractor, &viewport, settings, picture, need, context)?,
    };
    let content = match content {
        Content::Pixels(picture) if !anchors.points.is_empty() => {
            let places: Vec<_> =
                anchors.points.iter().map(|&anchor| viewport.to_pixels(anchor)).collect();
            Content::Pixels(stroke::overlay(
                picture,
                size[0],
                &places,
                anchors.width,
                anchors.color,
            ))
        }
        content => content,
    };
    Ok(Subject { size, facts: Facts::default(), content })
}

/// The first `count` points of the orbit. Anchors are widened to stand out from them.
fn dots(
    system: Arc<System>,
    count: u64,
    viewport: &Viewport,
    anchors: &mut Anchors,
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
) -> Content {
    let (colors, background) = picture.inks(None);
    let inks = if let [ink] = colors[..] {
        Inks::flat(ink)
    } else {
        Inks::gradient(&colors, picture.cycling(), 1.0)
    };
    let width = settings.dot_width(count).pixels(viewport.shorter_side());
    anchors.width = anchors.width.max(2.5 * width);
    let orbit = move || {
        System::orbit(system.clone()).take(count as usize).map(|[x, y, _, tint]| ([x, y], tint))
    };
    if need == Need::Marks {
        let dots = Box::new(move || -> Box<dyn Iterator<Item = _>> {
            let inks = inks.clone();
            Box::new(orbit().map(move |(point, tint)| (point, inks.color(tint))))
        });
        let marks = Marks::Dots { dots, anchors: anchors.clone() };
        return Content::Marks(Drawing {
            viewport: viewport.clone().into(),
            background,
            width,
            count: count.into(),
            marks,
        });
    }
    let dots: Vec<PixelSegment> = orbit()
        .map(|(point, tint)| PixelSegment { ends: [viewport.to_pixels(point); 2], tint })
        .collect();
    let line_width = if need == Need::Text { 1.4 } else { width };
    Strokes { shape: Box::new(dots), picture_width: viewport.size[0], line_width, inks, background }
        .into_content(need)
}
