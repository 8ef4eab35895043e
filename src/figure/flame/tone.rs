//! From a pixel's light to its colour: brightness, gamma, vibrancy and highlights.
//!
//! All of it works on sRGB values as they are, like flam3, for which flames were composed.

use super::settings::{Settings, Variety};
use crate::compiler::Program;
use crate::compiler::real::{Graph, Term};
use crate::picture::color::Color;
use crate::raster::sum::Film;

/// What flam3 multiplies every flame's brightness by.
const GAIN: f64 = 268.0 / 256.0;
/// The brightest that flam3 lets a channel be.
const WHITE: f64 = 255.0 / 256.0;

/// Settles the options of the curve, and compiles it. `color_gain` multiplies all but the density.
pub fn curve(settings: &mut Settings, background: Color, color_gain: f64) -> Program {
    let [brightness, gamma] = match settings.variety {
        Variety::Flame => [4.0, 4.0],
        Variety::Attractor => [1.0, 1.6],
    };
    let gain = GAIN * *settings.brightness.get_or_insert(brightness);
    let exponent = 1.0 / *settings.gamma.get_or_insert(gamma);
    let (threshold, vibrancy) = (settings.gamma_threshold.settle(), settings.vibrancy.settle());

    let graph = Graph::default();
    let [red, green, blue, density] = graph.inputs().map(|light| (light * gain).max(0.0));
    let [red, green, blue] = [red, green, blue].map(|light| light * color_gain);
    let mut alpha = density.pow(exponent);
    if threshold > 0.0 {
        let (line, share) = (density * libm::pow(threshold, exponent - 1.0), density / threshold);
        alpha = density.if_below(threshold, line + (alpha - line) * share, alpha);
    }
    let scale = alpha * vibrancy / (density + 1e-30);
    let vivid = highlights(
        [red, green, blue].map(|light| light * scale),
        settings.highlight_power.settle(),
    );
    let colors = [(red, vivid[0]), (green, vivid[1]), (blue, vivid[2])];
    let colors = colors.map(|(light, vivid)| light.pow(exponent) * (1.0 - vibrancy) + vivid);
    // The logarithm of zero is finite here, so an empty pixel needs saying so.
    let lit = |value| (-density).if_below(0.0, value, 0.0);
    Film::curve_over(background, colors.map(lit), lit(alpha.min(1.0)))
}

/// Brings colours that are too bright back, keeping their hue.
fn highlights(colors: [Term; 3], power: f64) -> [Term; 3] {
    if power <= -1.0 {
        return colors;
    }
    let fit = WHITE / colors[0].max(colors[1]).max(colors[2]).max(WHITE);
    colors.map(|color| match power < 0.0 {
        true => color * (fit * (1.0 + power) - power),
        false => WHITE - (WHITE - color * fit) * fit.pow(power),
    })
}
