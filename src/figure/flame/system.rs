//! The maps that points are sent through, compiled, and the odds of each.

use super::settings::Settings;
use super::transform::{self, Transform};
use super::variation::point;
use crate::base::error::{Result, refuse};
use crate::compiler::Program;
use crate::compiler::real::Graph;

pub const MAX_TRANSFORMS: usize = 500;
/// Steps that a flame's orbit takes before it is drawn, as in flam3.
const FUSE: u64 = 15;

pub struct Map {
    /// From x, y and the colour to the next three.
    pub program: Program,
    pub visibility: f64,
    /// Which of the system's odds choose the map after it.
    pub odds: usize,
}

pub struct System {
    pub maps: Vec<Map>,
    /// Each has the running total of the maps' chances. An orbit starts by the first.
    pub odds: Vec<Vec<f64>>,
    pub last: Option<Transform>,
    /// Steps that an orbit takes before it is drawn.
    pub fuse: u64,
    /// Orbits start within this of each axis.
    pub start: f64,
}

impl System {
    pub fn flame(settings: &Settings) -> Result<Self> {
        let Some(mut texts) = settings.xform.clone().filter(|texts| !texts.is_empty()) else {
            refuse!("a flame needs a preset's name (`render list` shows them), or some --xform");
        };
        let order = settings.symmetry.get();
        if order.fract() != 0.0 || order == 0.0 {
            refuse!("--symmetry is a whole number other than 0");
        }
        texts.extend(transform::symmetry(order as i32));
        if texts.len() > MAX_TRANSFORMS {
            refuse!("a flame may have {MAX_TRANSFORMS} transforms, and this has {}", texts.len());
        }
        let dialect = settings.dialect.get();
        let parse = |(place, text): (usize, &String)| {
            Transform::parse(text, place, dialect)
                .map_err(|error| error.at(format_args!("xform {}", place + 1)))
        };
        let transforms: Vec<_> = texts.iter().enumerate().map(parse).collect::<Result<_>>()?;
        let last =
            settings.final_xform.as_ref().map(|text| Transform::parse(text, texts.len(), dialect));
        let last = last.transpose().map_err(|error| error.at("final-xform"))?;

        let Some(first_odds) = running_odds(&transforms, &[]) else {
            refuse!("every transform has zero weight, so there is nothing to draw");
        };
        let (mut maps, mut odds) = (Vec::new(), vec![first_odds]);
        for (place, transform) in transforms.iter().enumerate() {
            let next = running_odds(&transforms, &transform.xaos);
            if next.is_none() && transform.weight > 0.0 {
                refuse!("xform {}: its `chaos` lets no transform come next", place + 1);
            }
            let next = next.unwrap_or_else(|| odds[0].clone());
            let known = odds.iter().position(|known| *known == next).unwrap_or(odds.len());
            odds.extend((known == odds.len()).then_some(next));

            let graph = Graph::default();
            let [x, y, color] = graph.inputs();
            let (next, color) = transform.apply(point(x, y), color);
            let visibility = if transform.weight > 0.0 { transform.visibility() } else { 0.0 };
            maps.push(Map {
                program: Program::of(&[next.x, next.y, color]),
                visibility,
                odds: known,
            });
        }
        if maps.iter().all(|map| map.visibility < 1e-30) {
            refuse!("every transform has zero opacity, so there is nothing to draw");
        }
        Ok(Self { maps, odds, last, fuse: FUSE, start: 1.0 })
    }
}

/// `None` if no transform has a chance.
fn running_odds(transforms: &[Transform], xaos: &[f64]) -> Option<Vec<f64>> {
    let factors = xaos.iter().copied().chain(std::iter::repeat(1.0));
    let totals = transforms.iter().zip(factors).scan(0.0, |total, (transform, factor)| {
        *total += (transform.weight * factor).min(1e300);
        Some(*total)
    });
    let totals: Vec<f64> = totals.collect();
    let all = *totals.last().filter(|&&all| all > 0.0)?;
    Some(totals.iter().map(|total| total / all).collect())
}
