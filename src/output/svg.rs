//! SVG: strokes joined into paths, polygons, and points as circles, in the pixels of the picture.

use super::encode::for_each_mark;
use super::plot::{self, Plot, Visitor};
use super::spec::{Encoding, Spec};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect, step};
use crate::picture::color::Color;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Drawing, Layer, Marks, Replay};
use std::fmt;
use std::io::{self, Write};

pub const SPEC: Spec = Spec {
    extensions: &["svg"],
    is_text: true,
    check: |_| Ok(()),
    encoding: Encoding::Marks { most: MAX_MARKS, write },
};

/// About 300 MB, past what viewers open.
const MAX_MARKS: u128 = 20_000_000;
/// XML readers refuse attributes of over 10 MB, so a long path is written as several.
const MAX_PATH_SEGMENTS: u32 = 100_000;

fn write(
    drawing: &Drawing,
    options: &PictureSettings,
    out: &mut dyn Write,
    context: &Context,
) -> Result<()> {
    let viewport = &drawing.viewport;
    let [width, height] = viewport.size;
    let length = |pixels: u32| match options.dpi {
        // A tenth of a millimetre undoes the rounding of a paper size to pixels.
        Some(dpi) => format!("{}mm", (f64::from(pixels) / dpi * 254.0).round().max(1.0) / 10.0),
        None => pixels.to_string(),
    };
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" viewBox="0 0 {width} {height}">"#,
        length(width),
        length(height)
    )?;
    if drawing.background.0[3] > 0 {
        writeln!(
            out,
            r#"<rect width="{width}" height="{height}" {}/>"#,
            Paint("fill", drawing.background)
        )?;
    }
    match &drawing.marks {
        Marks::Strokes(strokes) => {
            let style = r#"fill="none" stroke-linecap="round" stroke-linejoin="round""#;
            writeln!(out, r#"<g {style} stroke-width="{}">"#, Number(drawing.width))?;
            write_strokes(strokes, drawing, out, context)?;
            writeln!(out, "</g>")?;
        }
        Marks::Solids { layers, .. } => {
            writeln!(out, r#"<g stroke-linecap="round">"#)?;
            for_each_mark(layers(), drawing, context, |(layers, color)| {
                layers
                    .into_iter()
                    .try_for_each(|layer| write_layer(layer, color, viewport.bounds(), out))
            })?;
            writeln!(out, "</g>")?;
        }
        Marks::Dots { dots, anchors } => {
            let dots = dots().map(|(point, color)| (point, color, drawing.width));
            let anchors = anchors.points.iter().map(|&point| (point, anchors.color, anchors.width));
            for_each_mark(dots.chain(anchors), drawing, context, |(point, color, width)| {
                let center = viewport.to_pixels(point);
                if !Rect::around([center]).touches(viewport.bounds().grown(width / 2.0)) {
                    return Ok(());
                }
                let [x, y, radius] = [center[0], center[1], width / 2.0].map(Number);
                writeln!(
                    out,
                    r#"<circle cx="{x}" cy="{y}" r="{radius}" {}/>"#,
                    Paint("fill", color)
                )
            })?;
        }
    }
    Ok(writeln!(out, "</svg>")?)
}

/// Viewers keep coordinates in fixed point or `f32`, and lose a stroke whose ends are far outside
/// the picture. So strokes are cut off where their ink no longer shows.
fn write_strokes(
    strokes: &Replay<([Point; 2], Color)>,
    drawing: &Drawing,
    out: &mut dyn Write,
    context: &Context,
) -> Result<()> {
    let viewport = &drawing.viewport;
    let page = viewport.bounds().grown(drawing.width / 2.0);
    let in_pixels =
        || strokes().map(|(ends, color)| (ends.map(|end| viewport.to_pixels(end)), color));

    let ink = strokes().next().map(|(_, color)| color);
    let (mut bounds, mut of_first_ink) = (Rect::around([viewport.to_pixels([0.0; 2])]), 0);
    let first_run = in_pixels().take_while(|(_, color)| Some(*color) == ink);
    for_each_mark(first_run, drawing, context, |([from, to], _)| {
        (bounds, of_first_ink) = (bounds.including(from).including(to), of_first_ink + 1);
        Ok(())
    })?;

    let mut pen = OpenPath::default();
    match ink.filter(|_| of_first_ink == drawing.count) {
        Some(ink) => {
            let replay = |visit: Visitor| {
                for_each_mark(in_pixels(), drawing, context, |(ends, _)| visit(ends))
            };
            let plot = Plot { page, reach: bounds.reach(), capacity: plot::CAPACITY };
            plot.run(replay, &mut |ends| pen.draw(out, ends, ink), &context.worker)?;
        }
        // With several inks, the order of the strokes decides which shows.
        None => for_each_mark(in_pixels(), drawing, context, |(ends, color)| {
            page.clip(ends).map_or(Ok(()), |ends| pen.draw(out, ends, color))
        })?,
    }
    Ok(pen.lift(out)?)
}

/// Like strokes, layers are cut off where they no longer show.
fn write_layer(layer: Layer, color: Color, page: Rect, out: &mut dyn Write) -> io::Result<()> {
    match layer {
        Layer::Polygon(corners) => {
            let corners = clip_polygon(corners, page.grown(1.0));
            if corners.len() < 3 {
                return Ok(());
            }
            write!(out, r#"<path {} d=""#, Paint("fill", color))?;
            for (index, corner) in corners.into_iter().enumerate() {
                write!(out, "{}{}", if index == 0 { 'M' } else { 'L' }, Coordinates(corner))?;
            }
            writeln!(out, r#"Z"/>"#)
        }
        Layer::Stroke { ends: whole, widths } => {
            let widest = widths[0].max(widths[1]);
            let Some(ends) = page.grown(widest).clip(whole).filter(|_| widest > 0.0) else {
                return Ok(());
            };
            let (length, change) = (distance(whole), widths[1] - widths[0]);
            if change != 0.0 && change.abs() < 2.0 * length {
                let radius = |end| (widths[0] + change * distance([whole[0], end]) / length) / 2.0;
                let radii = ends.map(radius);
                if (radii[0] - radii[1]).abs() < distance(ends) {
                    return write_cone(ends, radii, color, out);
                }
            }
            // Where one round end holds the other, it is all that shows.
            let ends = if change == 0.0 { ends } else { [ends[usize::from(change > 0.0)]; 2] };
            let ([from, to], paint) = (ends.map(Coordinates), Paint("stroke", color));
            let width = Number(widest);
            writeln!(out, r#"<path fill="none" {paint} stroke-width="{width}" d="M{from}L{to}"/>"#)
        }
    }
}

/// The outline of two discs and the tangents between them. Neither disc holds the other.
fn write_cone(
    ends: [Point; 2],
    radii: [f64; 2],
    color: Color,
    out: &mut dyn Write,
) -> io::Result<()> {
    let length = distance(ends);
    let [x, y] = step(ends[1], ends[0], -1.0).map(|part| part / length);
    let sin = (radii[0] - radii[1]) / length;
    let cos = (1.0 - sin * sin).sqrt();
    let [left, right] = [-cos, cos].map(|cos| [x * sin - y * cos, y * sin + x * cos]);
    write!(out, r#"<path {} d=""#, Paint("fill", color))?;
    // Each end is two arcs, since viewers misplace one whose ends are nearly opposite.
    for (end, lead, [first, tip, last]) in
        [(0, 'M', [right, [-x, -y], left]), (1, 'L', [left, [x, y], right])]
    {
        let [first, tip, last] =
            [first, tip, last].map(|way| Coordinates(step(ends[end], way, radii[end])));
        let r = Number(radii[end]);
        write!(out, "{lead}{first}A{r} {r} 0 0 1 {tip}A{r} {r} 0 0 1 {last}")?;
    }
    writeln!(out, r#"Z"/>"#)
}

fn distance([from, to]: [Point; 2]) -> f64 {
    libm::hypot(to[0] - from[0], to[1] - from[1])
}

/// Sutherland and Hodgman's way: each side of the page cuts the outline in turn.
fn clip_polygon(mut corners: Vec<Point>, page: Rect) -> Vec<Point> {
    for axis in 0..2 {
        for (border, outwards) in [(page.min[axis], -1.0), (page.max[axis], 1.0)] {
            let is_inside = |corner: Point| (corner[axis] - border) * outwards <= 0.0;
            let mut kept = Vec::with_capacity(corners.len());
            for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                kept.extend(Some(from).filter(|&from| is_inside(from)));
                if is_inside(from) != is_inside(to) {
                    let share = (border - from[axis]) / (to[axis] - from[axis]);
                    kept.push(step(from, step(to, from, -1.0), share));
                }
            }
            corners = kept;
        }
    }
    corners
}

/// Keeps one path open for as long as the colour stays the same.
#[derive(Default)]
struct OpenPath {
    color: Option<Color>,
    at: Option<Point>,
    segments: u32,
}

impl OpenPath {
    fn draw(
        &mut self,
        out: &mut dyn Write,
        [from, to]: [Point; 2],
        color: Color,
    ) -> io::Result<()> {
        if self.color != Some(color) || self.segments == MAX_PATH_SEGMENTS {
            self.lift(out)?;
            write!(out, r#"<path {} d=""#, Paint("stroke", color))?;
        }
        if self.at != Some(from) {
            write!(out, "M{}", Coordinates(from))?;
        }
        *self = Self { color: Some(color), at: Some(to), segments: self.segments + 1 };
        write!(out, "L{}", Coordinates(to))
    }

    fn lift(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if std::mem::take(self).color.is_some() { writeln!(out, r#""/>"#) } else { Ok(()) }
    }
}

/// A length to a thousandth of a pixel.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 1000.0).round() / 1000.0 + 0.0).fmt(f)
    }
}

struct Coordinates(Point);

impl fmt::Display for Coordinates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Number(self.0[0]), Number(self.0[1]))
    }
}

/// A colour attribute, with its opacity apart, as SVG 1.1 has it.
struct Paint(&'static str, Color);

impl fmt::Display for Paint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(attribute, Color([red, green, blue, alpha])) = *self;
        write!(f, r#"{attribute}="{}""#, Color::rgb(red, green, blue))?;
        if alpha < 255 {
            write!(f, r#" {attribute}-opacity="{}""#, Number(f64::from(alpha) / 255.0))?;
        }
        Ok(())
    }
}
