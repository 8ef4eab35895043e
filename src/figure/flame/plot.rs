//! From a point of an orbit to a cell and an ink.
//!
//! A cell has five bits of colour for each point, so a palette's entry has sixteen inks, rounded at
//! evenly spaced thresholds. A point takes one at random, and the mean is the entry's colour.

use super::game::HORIZON;
use super::settings::PaletteMode;
use super::system::System;
use super::variation::{Point, point};
use crate::compiler::Program;
use crate::compiler::real::{Graph, Term};
use crate::picture::color::Tone;
use crate::raster::sum::{FULL, GridCamera, PackedInk};

pub const PALETTE_LEN: usize = 256;
const ROUNDINGS: u32 = 16;
/// The count of the most visible point, in a flame where some points count less than others.
const FINE_COUNT: u32 = 16;

/// How points become marks.
pub struct Plot {
    pub program: Program,
    /// By count, then by palette entry, then by rounding.
    pub inks: Vec<PackedInk>,
    /// The count of each map's points.
    pub weights: Vec<f32>,
    pub most_count: u32,
}

impl Plot {
    /// `color_span` is the colour that the palette ends at.
    pub fn new(
        system: &System,
        camera: &GridCamera,
        palette: &[Tone],
        mode: PaletteMode,
        color_span: f64,
    ) -> Self {
        let (most_count, unit) = (most_count(system, palette), Self::unit(system, palette));
        let graph = Graph::default();
        let (point, color, weight) = shown(system, &graph);
        let ([[a, b], [c, d]], [e, f]) = (camera.basis, camera.middle);
        let offset = point + point.constant(-camera.center[0], -camera.center[1]);
        let cell = offset.mapped([a, b, c, d, e, f]);
        // Blending two entries is choosing between them, with the right odds.
        let entry = color * (PALETTE_LEN as f64 / color_span);
        let entry = if mode == PaletteMode::Linear { entry + graph.random() } else { entry };
        let entry = entry.max(0.0).min(PALETTE_LEN as f64 - 1.0).floor();
        let count = if most_count == 1 {
            weight
        } else {
            (weight + graph.random()).floor().min(f64::from(most_count))
        };
        let roundings = f64::from(ROUNDINGS);
        let per_count = PALETTE_LEN as f64 * roundings;
        let rounding = graph.random() * (roundings - 0.01) + (count * per_count + -per_count);
        Self {
            program: Program::of(&[cell.x, cell.y, entry * roundings + rounding]),
            inks: (1..=most_count)
                .flat_map(|count| palette.iter().flat_map(move |&tone| inks(tone, count)))
                .collect(),
            weights: system.maps.iter().map(|map| (map.visibility * unit) as f32).collect(),
            most_count,
        }
    }

    /// The count that a point of full opacity would have.
    pub fn unit(system: &System, palette: &[Tone]) -> f64 {
        f64::from(most_count(system, palette)) / brightest(system)
    }
}

/// Divides the colours of a premultiplied palette by their alpha. They may then be brighter than a
/// cell can hold, so they are dimmed to fit, and the gain that restores them is returned.
pub fn unmultiply(palette: &mut [Tone]) -> f64 {
    /// A greater gain would leave the other colours too few levels.
    const MAX_GAIN: f64 = 16.0;
    let straight = |tone: &Tone| [0, 1, 2].map(|i| f64::from(tone[i]) / f64::from(tone[3].max(1)));
    let gain = palette.iter().flat_map(straight).fold(1.0, f64::max).min(MAX_GAIN);
    for tone in palette {
        let [red, green, blue] =
            straight(tone).map(|share| (share / gain * 65535.0).round() as u16);
        *tone = [red, green, blue, tone[3]];
    }
    gain
}

/// Above zero, even for a palette that is wholly clear.
pub fn mean_alpha(palette: &[Tone]) -> f64 {
    let total: f64 = palette.iter().map(|tone| f64::from(tone[3].max(1))).sum();
    total / (65535.0 * palette.len() as f64)
}

fn brightest(system: &System) -> f64 {
    system.maps.iter().map(|map| map.visibility).fold(0.0, f64::max)
}

fn most_count(system: &System, palette: &[Tone]) -> u32 {
    let shown_or_hidden = [brightest(system), 0.0];
    let is_plain = system.maps.iter().all(|map| shown_or_hidden.contains(&map.visibility))
        && palette.iter().all(|tone| tone[3] == u16::MAX);
    if is_plain { 1 } else { FINE_COUNT }
}

/// The program whose marks are a point's own place and colour, or no place if it is hidden.
pub fn unprojected(system: &System) -> Program {
    let graph = Graph::default();
    let (point, color, weight) = shown(system, &graph);
    Program::of(&[(-weight).if_below(0.0, point.x, f64::NAN), point.y, color])
}

/// A point, its colour and its weight, after any final transform.
fn shown<'g>(system: &System, graph: &'g Graph) -> (Point<'g>, Term<'g>, Term<'g>) {
    let [x, y, color, weight] = graph.inputs();
    let Some(last) = &system.last else { return (point(x, y), color, weight) };
    let (moved, tinted) = last.apply(point(x, y), color);
    // As in flam3, a point that it loses is drawn where orbits start.
    let anywhere = point(graph.random() * 2.0 + -1.0, graph.random() * 2.0 + -1.0);
    let moved = anywhere.unless_below(moved.x.abs() + moved.y.abs(), HORIZON, moved);
    let chance = last.final_chance();
    let draw = if chance < 1.0 { graph.random() } else { graph.constant(0.0) };
    let color = draw.if_below(chance, tinted, color);
    (point(x, y).unless_below(draw, chance, moved), color, weight)
}

fn inks(tone: Tone, count: u32) -> impl Iterator<Item = PackedInk> {
    (0..ROUNDINGS).map(move |rounding| {
        let threshold = (f64::from(rounding) + 0.5) / f64::from(ROUNDINGS);
        let share = |channel: usize, of: u32| {
            (f64::from(tone[channel]) / 65535.0 * f64::from(of) + threshold) as u32
        };
        let count = share(3, count);
        PackedInk::new([0, 1, 2].map(|channel| share(channel, FULL * count)), count)
    })
}
