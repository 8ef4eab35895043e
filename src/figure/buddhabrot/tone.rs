//! From densities to colours.

use crate::compiler::Program;
use crate::compiler::real::{Graph, Term};
use crate::picture::color::{Color, Tone};
use crate::raster::sum::Film;

/// The number of colours that are taken from a palette, to interpolate between.
pub const KNOTS: usize = 33;

/// Builds the tone curve, which divides each density by its white level. With `knots`, the first
/// density picks among those colours. Without, the three densities are red, green and blue.
pub fn curve(whites: [f64; 3], gamma: f64, knots: Option<&[Tone]>, background: Color) -> Program {
    let graph = Graph::default();
    let densities: [Term; 4] = graph.inputs();
    let brightness = [0, 1, 2].map(|channel| {
        let share = (densities[channel] / whites[channel]).min(1.0);
        (-share).if_below(0.0, share.pow(1.0 / gamma), 0.0)
    });
    let [red, green, blue] = brightness;
    let Some(knots) = knots else {
        return Film::curve_over(background, brightness, red.max(green).max(blue));
    };
    let blended = |channel: usize| {
        let value = |knot: usize| f64::from(knots[knot][channel]) / 65535.0;
        (1..KNOTS).fold(graph.constant(value(0)), |sum, knot| {
            let passed = (red * (KNOTS - 1) as f64 - (knot - 1) as f64).max(0.0).min(1.0);
            passed * (value(knot) - value(knot - 1)) + sum
        })
    };
    let alpha = red * blended(3);
    Film::curve_over(background, [0, 1, 2].map(|channel| blended(channel) * alpha), alpha)
}
