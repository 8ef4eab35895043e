//! Well-known text, in plane units.

use super::encode::for_each_mark;
use super::spec::{Encoding, Spec};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect};
use crate::picture::color::Color;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Drawing, Marks, Replay};
use std::fmt;
use std::io::Write;

pub const SPEC: Spec = Spec {
    extensions: &["wkt"],
    is_text: true,
    check: |_| Ok(()),
    encoding: Encoding::Marks { most: MAX_MARKS, write },
};

/// About 4 GB.
const MAX_MARKS: u128 = 100_000_000;
/// Points this close, as a share of the figure's reach, differ by rounding alone.
const SAME_POINT: f64 = 1e-12;

fn write(
    drawing: &Drawing,
    _: &PictureSettings,
    out: &mut dyn Write,
    context: &Context,
) -> Result<()> {
    match &drawing.marks {
        Marks::Strokes(strokes) => write_lines(strokes, drawing, out, context)?,
        Marks::Dots { dots, .. } => {
            let mut lead = "MULTIPOINT (";
            for_each_mark(dots(), drawing, context, |(point, _)| {
                write!(out, "{}({})", std::mem::replace(&mut lead, ", "), Pair(point))
            })?;
            write!(out, ")")?;
        }
        Marks::Solids { strokes, polygons, .. } if polygons().next().is_none() => {
            write_lines(strokes, drawing, out, context)?;
        }
        // The members of a MULTIPOLYGON may not overlap, and leaves do.
        Marks::Solids { strokes, polygons, .. } => {
            let mut lead = "";
            write!(out, "GEOMETRYCOLLECTION (")?;
            if strokes().next().is_some() {
                write_lines(strokes, drawing, out, context)?;
                lead = ", ";
            }
            for_each_mark(polygons(), drawing, context, |corners| {
                write!(out, "{}POLYGON ((", std::mem::replace(&mut lead, ", "))?;
                corners.iter().try_for_each(|&corner| write!(out, "{}, ", Pair(corner)))?;
                write!(out, "{}))", Pair(corners[0]))
            })?;
            write!(out, ")")?;
        }
    }
    Ok(writeln!(out)?)
}

fn write_lines(
    strokes: &Replay<([Point; 2], Color)>,
    drawing: &Drawing,
    out: &mut dyn Write,
    context: &Context,
) -> Result<()> {
    // The first word depends on whether the pen ever lifts, so look before writing.
    let (mut bounds, mut widest_gap, mut pen) = (Rect::EMPTY, 0.0, None);
    for_each_mark(strokes(), drawing, context, |([from, to], _)| {
        widest_gap = pen.replace(to).map_or(0.0, |pen| distance(pen, from)).max(widest_gap);
        bounds = bounds.including(from).including(to);
        Ok(())
    })?;
    let same = |a, b| distance(a, b) <= SAME_POINT * bounds.reach();
    let connected = widest_gap <= SAME_POINT * bounds.reach();

    out.write_all(if connected { b"LINESTRING (" } else { b"MULTILINESTRING ((" })?;
    // The start of the line being written, and the pen's place on it.
    let mut line: Option<(Point, Point)> = None;
    for_each_mark(strokes(), drawing, context, |([from, to], _)| {
        let start = match line {
            Some((start, pen)) if same(pen, from) => start,
            Some(_) => write!(out, "), ({}", Pair(from)).map(|()| from)?,
            None => write!(out, "{}", Pair(from)).map(|()| from)?,
        };
        line = Some((start, to));
        write!(out, ", {}", Pair(if same(to, start) { start } else { to }))
    })?;
    Ok(write!(out, "{}", if connected { ")" } else { "))" })?)
}

fn distance(a: Point, b: Point) -> f64 {
    Rect::around([a, b]).longest_side()
}

struct Pair(Point);

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns −0 into 0.
        write!(f, "{} {}", self.0[0] + 0.0, self.0[1] + 0.0)
    }
}
