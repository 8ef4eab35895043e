//! A set of maps and the chances of applying each: an affine system, or a chaos game.

use super::affine::{Affine, Spot};
use super::settings::Settings;
use crate::base::error::{Result, refuse};
use crate::base::geometry::Point;
use crate::base::number::Random;
use crate::option::Input;
use std::ops::Deref;

/// Coefficients beyond this could overflow before the system is found not to contract.
const MAX_COEFFICIENT: f64 = 1e50;
/// A system must shrink lengths by this much a step, as a logarithm. A slower one would take
/// millions of steps to forget where it started.
const MIN_CONTRACTION: f64 = 2e-4;

/// A map that may be chosen, and the sum of the chances up to and including its own.
#[derive(Clone, Copy)]
pub struct Choice {
    pub map: usize,
    pub chance: f64,
    pub up_to: f64,
}

fn choices(weights: impl Iterator<Item = (usize, f64)> + Clone) -> Vec<Choice> {
    let (total, mut up_to) = (weights.clone().map(|(_, weight)| weight).sum::<f64>(), 0.0);
    let choice = |(map, weight): (usize, f64)| {
        up_to += weight / total;
        Choice { map, chance: weight / total, up_to }
    };
    weights.filter(|(_, weight)| *weight > 0.0).map(choice).collect()
}

/// The choice whose share of the range from 0 to 1 holds `draw`.
pub fn pick(choices: &[Choice], draw: f64) -> Choice {
    choices[choices.partition_point(|choice| choice.up_to <= draw).min(choices.len() - 1)]
}

pub struct System {
    pub maps: Vec<Affine>,
    /// The chances when nothing is known of the neighbouring steps.
    free: Vec<Choice>,
    /// For each map, those that may come before it and after it; empty if any may.
    neighbours: Vec<[Vec<Choice>; 2]>,
    /// Where a chaos game starts. An affine system's orbit starts on its attractor.
    start: Option<Point>,
    pub anchors: Vec<Point>,
    /// The logarithm of how much a step shrinks lengths, on average.
    pub contraction: f64,
    pub seed: u64,
}

impl System {
    pub fn affine(settings: &mut Settings) -> Result<Self> {
        let lists = settings.required_maps()?;
        let mut maps = Vec::new();
        for (number, list) in (1..).zip(lists) {
            let (map, rest) = match list[..] {
                [a, b, c, d, e, f, g, h, i, x, y, z, ref rest @ ..] => {
                    (Affine::new([[a, b, c, x], [d, e, f, y], [g, h, i, z]]), rest)
                }
                [a, b, c, d, e, f, ref rest @ ..] => (Affine::planar([a, b, c, d, e, f]), rest),
                _ => (Affine::planar([0.0; 6]), &[0.0; 2][..]),
            };
            if rest.len() > 1 {
                refuse!(
                    "--map {number} has {} numbers; it needs a,b,c,d,e,f and may have a weight",
                    list.len()
                );
            } else if rest.first().is_some_and(|&weight| weight < 0.0) {
                refuse!("--map {number} has a negative weight");
            } else if list.iter().any(|value| value.abs() > MAX_COEFFICIENT) {
                refuse!("--map {number} has a number beyond {MAX_COEFFICIENT:e}");
            }
            maps.push((map, rest.first().copied()));
        }
        let free = choices(weights(&maps).into_iter().enumerate());
        if free.is_empty() {
            refuse!(
                "every map has weight 0; leave the weights out to take them from the maps' areas"
            );
        }
        let maps = maps.into_iter().map(|(map, _)| map).collect();
        Self {
            maps,
            free,
            neighbours: Vec::new(),
            start: None,
            anchors: Vec::new(),
            contraction: 0.0,
            seed: 0,
        }
        .checked(settings)
    }

    pub fn chaos_game(settings: &mut Settings) -> Result<Self> {
        let (anchors, start) = settings.game()?;
        let ratio = settings.ratio.settle();
        if anchors
            .as_flattened()
            .iter()
            .chain(&[ratio, start[0], start[1]])
            .any(|value| value.abs() > MAX_COEFFICIENT)
        {
            refuse!("the anchors, the start and the ratio must be within {MAX_COEFFICIENT:e}");
        }
        let count = anchors.len();
        let avoided = avoided(&settings.avoid.settle(), count)
            .map_err(|error| error.at("--avoid").about("avoid"))?;
        let allowed = |last: usize, next: usize| f64::from(!avoided[(next + count - last) % count]);
        let around = |own| {
            [
                choices((0..count).map(|last| (last, allowed(last, own)))),
                choices((0..count).map(|next| (next, allowed(own, next)))),
            ]
        };
        let towards = |&[x, y]: &Point| {
            Affine::planar([1.0 - ratio, 0.0, 0.0, 1.0 - ratio, ratio * x, ratio * y])
        };
        let system = Self {
            maps: anchors.iter().map(towards).collect(),
            free: choices((0..count).map(|map| (map, 1.0))),
            neighbours: if avoided.contains(&true) {
                (0..count).map(around).collect()
            } else {
                Vec::new()
            },
            start: Some(start),
            anchors,
            contraction: 0.0,
            seed: 0,
        };
        system.checked(settings).map_err(|error| error.advise("--ratio must be between 0 and 2"))
    }

    fn checked(mut self, settings: &mut Settings) -> Result<Self> {
        self.seed = settings.seed.settle();
        self.contraction = self.measure_contraction();
        if self.contraction < MIN_CONTRACTION {
            refuse!(
                "the maps do not contract, so there is no attractor to draw: on average a step \
                 multiplies distances by {:.4}, and it must be under 1",
                libm::exp(-self.contraction)
            );
        }
        // Each map pulls the colour towards its own place in the palette, as hard as it pulls
        // the point: so a spiral that shrinks slowly changes colour slowly.
        let last = (self.maps.len() - 1).max(1) as f64;
        for (index, map) in self.maps.iter_mut().enumerate() {
            let kept = map.stretch().clamp(0.4, 0.97);
            map.color = [kept, (1.0 - kept) * index as f64 / last];
        }
        Ok(self)
    }

    /// The negated top Lyapunov exponent, which is positive even if only the average contracts.
    fn measure_contraction(&self) -> f64 {
        const STEPS: u32 = 20_000;
        /// A map may flatten the test vector altogether; then another takes its place.
        const FLAT: f64 = 1e-12;
        let fresh = [0.6, 0.48, 0.64];
        let (mut random, mut vector, mut sum) = (Random::new(0, 0), fresh, 0.0);
        for step in 0..STEPS + 100 {
            vector = self.maps[pick(&self.free, random.unit()).map].apply_linear(vector);
            let length = vector.iter().map(|part| part * part).sum::<f64>().sqrt();
            vector = if length > FLAT { vector.map(|part| part / length) } else { fresh };
            sum += if step < 100 { 0.0 } else { libm::log(length.max(FLAT)) };
        }
        -sum / f64::from(STEPS)
    }

    pub fn is_restricted(&self) -> bool {
        !self.neighbours.is_empty()
    }

    /// The maps that may have been applied just before `map`, or last of all.
    #[inline(always)]
    pub fn before(&self, map: Option<usize>) -> &[Choice] {
        map.and_then(|map| self.neighbours.get(map)).map_or(&self.free, |[before, _]| before)
    }

    fn after(&self, map: Option<usize>) -> &[Choice] {
        map.and_then(|map| self.neighbours.get(map)).map_or(&self.free, |[_, after]| after)
    }

    /// Steps that shrink distances by a factor of e to this power.
    pub fn steps_to_shrink(&self, logarithm: f64) -> usize {
        (logarithm / self.contraction) as usize + 1
    }

    /// The points of the game after its start, or those of an affine system from when it has
    /// reached its attractor.
    pub fn orbit<'a>(system: impl Deref<Target = Self> + 'a) -> impl Iterator<Item = Spot> + 'a {
        let ([x, y], settling) =
            system.start.map_or(([0.0; 2], 100 + system.steps_to_shrink(40.0)), |start| (start, 0));
        let (mut random, mut spot, mut last) =
            (Random::new(system.seed, 1), [x, y, 0.0, 0.5], None);
        let step = move || {
            let map = pick(system.after(last), random.unit()).map;
            (spot, last) = (system.maps[map].apply(spot), Some(map));
            spot
        };
        std::iter::repeat_with(step).skip(settling)
    }
}

/// Weights that are missing go by area, which spreads points evenly.
fn weights(maps: &[(Affine, Option<f64>)]) -> Vec<f64> {
    // A map that flattens everything, like a fern's stem, has no area but still needs points.
    let total_area: f64 = maps.iter().map(|(map, _)| map.area()).sum();
    let area = |map: &Affine| {
        map.area().max(0.01 * total_area / (maps.len() as f64 / 4.0).max(1.0)).max(1e-30)
    };
    let sum = |part: &dyn Fn(&Affine, Option<f64>) -> Option<f64>| {
        maps.iter().filter_map(|(map, weight)| part(map, *weight)).sum::<f64>()
    };
    let given = sum(&|_, weight| weight);
    // Given weights under 1 leave the rest to the others; larger ones set the scale.
    let per_area = if given < 1.0 {
        (1.0 - given) / sum(&|map, weight| weight.is_none().then(|| area(map)))
    } else {
        given / sum(&|map, weight| weight.map(|_| area(map)))
    };
    maps.iter().map(|(map, weight)| weight.unwrap_or(area(map) * per_area)).collect()
}

/// Whether each number of places on from the last anchor is ruled out.
fn avoided(list: &str, count: usize) -> Result<Vec<bool>> {
    let mut avoided = vec![false; count];
    for word in Input::new(list).items() {
        let places: Vec<i64> = match word.text.to_ascii_lowercase().as_str() {
            "none" => vec![],
            "same" => vec![0],
            "neighbor" | "neighbors" | "neighbour" | "neighbours" => vec![1, -1],
            _ => vec![
                word.integer()
                    .map_err(|_| word.is_not("none, same, neighbors or a number of places"))?,
            ],
        };
        places
            .into_iter()
            .for_each(|place| avoided[place.rem_euclid(count as i64) as usize] = true);
    }
    if !avoided.contains(&false) {
        refuse!("that rules out all {count} anchors");
    }
    Ok(avoided)
}
