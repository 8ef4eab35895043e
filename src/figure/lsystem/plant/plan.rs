//! From a plant's settings to the content that a format needs.

use super::look::Look;
use super::marks;
use super::model::Plant;
use super::survey::Survey;
use super::walk::Walk;
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::figure::lsystem::chunks::MAX_WORK;
use crate::figure::lsystem::command::Command;
use crate::figure::lsystem::curve::Curve;
use crate::figure::lsystem::extent::Extent;
use crate::figure::lsystem::forecast::require_streamable;
use crate::figure::lsystem::habit::Habit;
use crate::figure::lsystem::pen::{MAX_VISITS, default_width, nothing_drawn, palette_inks};
use crate::figure::lsystem::settings::{ColorBy, Settings};
use crate::option::{Input, Value, flag};
use crate::picture::color::{Color, Cycling, Gradient, Palette};
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::picture::subject::{Content, Drawing, Facts, Marks, Need, Subject};
use crate::picture::values::LineWidth;
use crate::picture::view::{self, Viewport};
use crate::raster::solid::{Lighting, Solids};
use crate::raster::stroke::Inks;
use std::sync::Arc;

/// Bytes of pieces that are kept between bands: some 1.7 million limbs.
const MAX_KEPT: usize = 128 << 20;
/// A sheet holds all its panels at once, so each keeps only this much for each of its pixels.
const KEPT_PER_PANEL_PIXEL: usize = 16;
/// The palette of a plant that is given no colours.
const FOLIAGE: &str = "leaf";
/// A pen that `!` thins starts this many times as wide as one that stays as it is.
const TRUNK_PENS: f64 = 3.0;

/// The walk from its start. A perspective takes a pass of its own, to find where the eye goes.
fn start(curve: &Curve, habit: &Arc<Habit>, worker: &Worker) -> Result<Walk> {
    require_streamable(&curve.grammar, curve.depth, MAX_WORK, worker)?;
    let mut walk = Walk::new(curve, habit, MAX_WORK).until(&worker.cancel);
    if habit.perspective > 0.0 {
        let mut scout = walk.clone();
        scout.by_ref().for_each(drop);
        walk.projection = walk.projection.in_perspective(scout.ball(), habit.perspective);
    }
    Ok(walk)
}

/// The walk of a plant that is known to stay within the limits.
pub fn walk(curve: &Curve, habit: &Arc<Habit>, worker: &Worker) -> Result<Walk> {
    let walk = start(curve, habit, worker)?;
    Survey::of(curve, walk.clone(), view::turned_basis(&PictureSettings::new()), 0, worker)?;
    Ok(walk)
}

/// Measures the plant along the axes of the picture, counting polygons' edges as segments.
pub fn extent(
    curve: &Curve,
    habit: &Arc<Habit>,
    picture: &PictureSettings,
    worker: &Worker,
) -> Result<Extent> {
    let walk = Walk::new(curve, habit, MAX_WORK).until(&worker.cancel);
    Survey::of(curve, walk, view::turned_basis(picture), 0, worker).map(|survey| extent_of(&survey))
}

fn extent_of(survey: &Survey) -> Extent {
    let &Survey { lines, frame: bounds, length, deepest, .. } = survey;
    Extent { segments: lines.into(), bounds, length, deepest }
}

/// `is_stage` says that it is one panel or frame of many.
pub fn plan(
    (curve, habit): (&Curve, &Arc<Habit>),
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    is_stage: bool,
    context: &Context,
) -> Result<Subject> {
    let (grammar, worker) = (&curve.grammar, &context.worker);
    let has_widths = grammar.uses(|command| command == Command::Width);
    let has_colors = grammar.uses(|command| command == Command::NextColor);
    let has_depth = grammar.uses(Command::leaves_plane) || habit.pulls_out_of_plane();
    let is_uncolored = picture.color.is_none() && picture.palette.is_none();
    // Light can't show on black, so a plant with a body gets the colours of one.
    let color_by = settings.color_by.given.or(match has_colors {
        true => Some(ColorBy::Index),
        false => (is_uncolored && has_depth && has_widths).then_some(ColorBy::Depth),
    });

    let mut walk = start(curve, habit, worker)?;
    walk.color_by = color_by.unwrap_or(settings.color_by.get());
    let budget = budget(picture, need, is_stage);
    let survey = Survey::of(curve, walk.clone(), view::turned_basis(picture), budget, worker)?;
    let (whole, extent) = (survey.whole, extent_of(&survey));
    if whole.pieces == 0 && !is_stage && need != Need::Facts {
        return Err(nothing_drawn(curve.depth));
    }
    warn(&survey, grammar.step, context);
    let bounds = Some(whole.bounds).filter(|bounds| !bounds.is_empty());
    let facts = Facts { segments: Some(survey.limbs.into()), bounds };

    let frame = if whole.pieces == 0 { Rect::around([[0.0; 2]]) } else { survey.frame };
    let given_pen = settings.line_width.filter(|_| whole.pens > 0.0);
    let viewport = Viewport::resolve_for_pen(picture, need.default_long_side(), given_pen, |_| {
        Ok(view::framed(frame))
    })?;
    let size = viewport.size;
    if need == Need::Facts {
        return Ok(Subject { size, facts, content: Content::Facts });
    }
    viewport.require_f64(16.0 * frame.reach(), "a plant")?;

    if is_uncolored && color_by.is_some() {
        picture.palette = Some(foliage(walk.color_by, survey.highest_color)?);
    }
    let (colors, background) = picture.inks(None);
    let inks = match (&colors[..], walk.color_by) {
        (&[ink], _) => Inks::flat(ink),
        (_, ColorBy::Index) => Inks::alternating(&colors, picture.cycling()),
        (_, color_by) => {
            let pieces = Extent { segments: whole.pieces as u128, ..extent };
            palette_inks(&colors, color_by, picture.cycling(), pieces)
        }
    };
    if !inks.is_flat() {
        settings.color_by.given = Some(walk.color_by);
    }
    let pen = match (need, default_width(extent, &viewport)) {
        (Need::Text, _) => LineWidth::Pixels(1.0),
        (_, LineWidth::Percent(share)) if has_widths => {
            *settings.line_width.get_or_insert(LineWidth::Percent(TRUNK_PENS * share))
        }
        (_, width) => *settings.line_width.get_or_insert(width),
    };
    let pen = pen.pixels(viewport.shorter_side());
    let look = Look::new(&viewport, pen, grammar.step, settings.taper.get(), inks);

    let lighting = Lighting {
        strength: settings.shading.unwrap_or(f64::from(has_depth || has_widths)),
        middle: walk.projection.project(survey.ball.center).0.z * look.scale,
        inverse_radius: 1.0 / (survey.ball.radius * look.scale).max(look.widest(&whole)).max(1.0),
    };
    let content = if need == Need::Marks {
        // Bare lines in one ink are for a plotter, which has no use for light or for an order.
        let is_bare = !has_widths && survey.limbs == whole.pieces as u64;
        let marks = match is_bare && (colors.len() == 1 || !has_depth) {
            true => Marks::Strokes(marks::strokes(walk, look)),
            false => marks::solids(walk, look, lighting, !has_depth),
        };
        let count = whole.pieces as u128;
        Content::Marks(Drawing { viewport: viewport.into(), background, width: pen, count, marks })
    } else {
        let area = f64::from(size[0]) * f64::from(size[1]);
        let plant = Plant::new(survey.runs, look, viewport.bounds());
        if plant.visits(area) > MAX_VISITS + 20.0 * area {
            refuse!(
                "at depth {} the plant's {} parts cover each other so often that drawing them \
                 would pass the limit of {MAX_VISITS:e} pixel visits; lower --iterations or the widths",
                curve.depth,
                whole.pieces
            );
        }
        let is_flat = !has_depth && lighting.strength == 0.0;
        Solids { model: Box::new(plant), lighting, is_flat, background }.into_content(need)
    };
    Ok(Subject { size, facts, content })
}

/// Bytes of pieces that are worth keeping. It changes no pixel.
fn budget(picture: &PictureSettings, need: Need, is_stage: bool) -> usize {
    match (need, picture.size) {
        (Need::Facts | Need::Marks, _) => 0,
        (_, Some(Size::Pixels([width, height]))) if is_stage => {
            MAX_KEPT.min((width as usize).saturating_mul(height as usize * KEPT_PER_PANEL_PIXEL))
        }
        _ => MAX_KEPT,
    }
}

/// The default palette. For indices it has a colour for each, so that none comes round to bark.
fn foliage(color_by: ColorBy, highest_color: f64) -> Result<Palette> {
    let palette = Palette::built_in(FOLIAGE);
    if color_by != ColorBy::Index {
        return Ok(palette);
    }
    let count = (highest_color.ceil() + 1.0).clamp(2.0, 64.0) as usize;
    let tones = Gradient::spread(&palette, Cycling { rate: 1.0, offset: 0.0 }, count);
    let colors: Vec<_> = tones.into_iter().map(|tone| Color::from_tone(tone).to_string()).collect();
    Palette::read(Input::new(&colors.join(",")), &flag("PALETTE"))
}

fn warn(survey: &Survey, step: f64, context: &Context) {
    if !survey.has_closed_all {
        context.warn(
            "a `{` is never closed, or a `}` or `.` is outside any polygon; those draw nothing",
        );
    }
    if survey.limbs > 2 && f64::from(survey.whole.steps) * step > 2.0 * survey.ball.radius {
        context
            .warn("a limb is wider than the whole plant is long; `!(w)` is in steps, like `F(x)`");
    }
}
