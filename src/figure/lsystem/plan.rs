//! From an L-system's settings to the content that a format needs.

use super::curve::{Curve, Traced};
use super::depth::suitable;
use super::extent::{Extent, Tinting};
use super::forecast::{deepest_below, require_streamable};
use super::grammar::Grammar;
use super::pen::{MAX_VISITS, default_width, nothing_drawn, palette_inks};
use super::plant;
use super::segments::Segments;
use super::settings::Settings;
use super::stream::Stream;
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::picture::color::Color;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Content, Drawing, Facts, Glyphs, Marks, Need, Subject};
use crate::picture::view::{self, Viewport};
use crate::raster::stroke::{Inks, Lattice, Shape, Strokes};
use std::sync::Arc;

/// Symbols that may be rewritten for an output that lists every segment.
const MAX_LISTED_WORK: u64 = 4_000_000_000;

/// The segments, with no picture. The picture's size still decides a depth that is not given.
pub fn segments(settings: &mut Settings, picture: &PictureSettings) -> Result<Segments> {
    let worker = Context::default().worker;
    let curve = resolve_curve(settings, picture, Need::Pixels, &worker)?;
    if let Some(habit) = &curve.grammar.habit {
        return plant::walk(&curve, habit, &worker).map(Segments::of_plant);
    } else if !curve.grammar.is_summarisable() {
        // These can overflow on the way, and an iterator has no way to say so.
        curve.extent(picture, &worker)?;
    }
    Ok(Segments::flat(Stream::new(curve.grammar, curve.depth, u64::MAX)))
}

fn resolve_curve(
    settings: &mut Settings,
    picture: &PictureSettings,
    need: Need,
    worker: &Worker,
) -> Result<Curve> {
    let grammar = Arc::new(Grammar::resolve(settings)?);
    let depth = match &settings.iterations {
        Some(given) => given.from,
        None => suitable(&grammar, picture, need.default_long_side(), worker)?,
    };
    settings.iterations = Some(depth.into());
    Ok(Curve { grammar, depth })
}

/// `may_be_blank` is for the first stages of a sheet or an animation.
pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    may_be_blank: bool,
    context: &Context,
) -> Result<Subject> {
    let worker = &context.worker;
    if need == Need::Numbers {
        return Err(need.unmet("an L-system"));
    }
    let curve = resolve_curve(settings, picture, need, worker)?;
    if let Some(warning) = curve.grammar.idle_symbols(settings.dialect.get()) {
        context.warn(&warning);
    }
    if settings.susceptibility.given.is_some() && settings.tropism.is_none() {
        context.warn("--susceptibility does nothing without --tropism");
    }
    if let Some(habit) = &curve.grammar.habit {
        return plant::plan((&curve, habit), settings, picture, need, may_be_blank, context);
    }
    let extent = curve.extent(picture, worker)?;
    if extent.segments == 0 && !may_be_blank && need != Need::Facts {
        return Err(nothing_drawn(curve.depth));
    }
    let upright = if picture.rotate.given.is_some() {
        curve.extent(&PictureSettings::new(), worker)?
    } else {
        extent
    };
    let facts = Facts {
        segments: Some(extent.segments),
        bounds: Some(upright.bounds).filter(|bounds| !bounds.is_empty()),
    };
    if need == Need::Text && suits_lattice(&curve, picture) && extent.segments > 0 {
        return lattice(&curve, extent, picture, worker).map(|(size, content)| Subject {
            size,
            facts,
            content,
        });
    }

    let bounds = if extent.segments == 0 { Rect::around([[0.0; 2]]) } else { extent.bounds };
    let viewport =
        Viewport::resolve_for_pen(picture, need.default_long_side(), settings.line_width, |_| {
            Ok(view::framed(bounds))
        })?;
    let size = viewport.size;
    if need == Need::Facts {
        return Ok(Subject { size, facts, content: Content::Facts });
    }
    // Placing a part adds up an error from every level above it.
    viewport.require_f64(16.0 * bounds.reach(), "a curve")?;
    let (inks, tinting, background) = inks(&curve, extent, settings, picture);
    let width = match need {
        Need::Text => 1.0,
        _ => settings
            .line_width
            .get_or_insert_with(|| default_width(extent, &viewport))
            .pixels(viewport.shorter_side()),
    };

    let content = if need == Need::Marks {
        require_streamable(&curve.grammar, curve.depth, MAX_LISTED_WORK, worker)
            .map_err(|error| error.advise("a .png has no such limit"))?;
        let cancel = worker.cancel.clone();
        let strokes = Box::new(move || -> Box<dyn Iterator<Item = _>> {
            let (mut stream, inks) = (
                Stream::new(curve.grammar.clone(), curve.depth, u64::MAX).until(&cancel),
                inks.clone(),
            );
            Box::new(std::iter::from_fn(move || {
                stream
                    .next_tinted(tinting.color_by)
                    .map(|segment| (segment.ends, inks.color(segment.tint)))
            }))
        });
        Content::Marks(Drawing {
            viewport: viewport.into(),
            background,
            width,
            count: extent.segments,
            marks: Marks::Strokes(strokes),
        })
    } else {
        let shape = shape(&curve, &viewport, width, &inks, tinting, worker)?;
        Strokes { shape, picture_width: size[0], line_width: width, inks, background }
            .into_content(need)
    };
    Ok(Subject { size, facts, content })
}

/// The inks, what their tints count, and the background.
fn inks(
    curve: &Curve,
    extent: Extent,
    settings: &mut Settings,
    picture: &mut PictureSettings,
) -> (Inks, Tinting, Color) {
    let (colors, background) = settings.inks(picture, curve.grammar.has_colors());
    if let [ink] = colors[..] {
        return (Inks::flat(ink), Tinting::ANY, background);
    }
    let color_by = settings.color_by.settle();
    let inks = palette_inks(&colors, color_by, picture.cycling(), extent);
    (inks, Tinting { color_by, cycle: colors.len() }, background)
}

/// The curve in pixels, if drawing it is within the limit.
fn shape(
    curve: &Curve,
    viewport: &Viewport,
    width: f64,
    inks: &Inks,
    tinting: Tinting,
    worker: &Worker,
) -> Result<Box<dyn Shape>> {
    let limit = MAX_VISITS + 20.0 * f64::from(viewport.size[0]) * f64::from(viewport.size[1]);
    let basis = viewport.basis();
    let trace = |depth| -> Result<(Traced, u128, bool)> {
        let (traced, extent) = Curve { depth, ..curve.clone() }.trace(
            basis,
            viewport.to_pixels([0.0; 2]),
            tinting,
            worker,
        )?;
        let visits = match &traced {
            Traced::Tree(tree) => tree.cost(viewport.bounds(), width, inks, &worker.cancel),
            Traced::Stream(_) => extent.segments as f64 * (width + 2.0).powi(2),
        };
        Ok((traced, extent.segments, visits <= limit))
    };
    let (traced, segments, fits) = trace(curve.depth)?;
    if !fits {
        let fits = |depth: &u32| trace(*depth).is_ok_and(|(.., fits)| fits);
        let deepest = deepest_below(curve.depth, fits);
        refuse!(
            "depth {} has {segments} segments, which cover each other so often that drawing them \
             would pass the limit of {MAX_VISITS:e} pixel visits; --iterations {deepest} would fit",
            curve.depth
        );
    }
    Ok(traced.into_shape())
}

/// A size or a view asks for a picture that the lattice, whose size is the curve's, can't give.
fn suits_lattice(curve: &Curve, picture: &PictureSettings) -> bool {
    let has_view = picture.center.is_some() || picture.span.is_some() || picture.zoom.is_some();
    curve.grammar.is_right_angled()
        && picture.rotate.get() % 90.0 == 0.0
        && view::Distortion::of(picture) == view::Distortion::NONE
        && !picture.has_size()
        && !has_view
}

fn lattice(
    curve: &Curve,
    extent: Extent,
    picture: &PictureSettings,
    worker: &Worker,
) -> Result<([u32; 2], Content)> {
    let scale = 2.0 / curve.grammar.step;
    let size = extent.bounds.size().map(|side| (side * scale).round() + 1.0);
    if size[0].max(size[1]) > 10_000.0 || extent.segments > 1 << 30 {
        refuse!(
            "at {}x{} characters the curve is too large for text; add --width 160 for a Braille preview, or use .png",
            size[0],
            size[1]
        );
    }
    let (down, top) = if picture.flip.get() {
        (scale, extent.bounds.min[1])
    } else {
        (-scale, extent.bounds.max[1])
    };
    let basis = view::turned_basis(picture).map(|[x, y]| [x * scale, y * down]);
    let (traced, _) =
        curve.trace(basis, [-extent.bounds.min[0] * scale, -top * down], Tinting::ANY, worker)?;
    let size = size.map(|side| side as u32);
    Ok((size, Content::Text(Glyphs::Characters, Box::new(Lattice { shape: traced.into_shape() }))))
}
