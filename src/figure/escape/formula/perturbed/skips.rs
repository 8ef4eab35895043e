//! Bilinear approximations: while δ is small, any number of steps come to one
//! [linear](super::linear) map.
//!
//! Each level of the table skips twice as many steps as the one before, from the steps that are
//! multiples of its length.

use super::linear::{self, gain};
use crate::base::number::FloatExp;
use crate::figure::escape::observe::Observer;

/// A number that orders sizes as they are ordered, and is quicker to compare.
#[inline(always)]
pub fn rank(size: FloatExp) -> f64 {
    if size.mantissa < 0.0 { f64::NEG_INFINITY } else { size.exponent + size.mantissa }
}

/// What a skip knows of the reference besides its map.
#[derive(Clone, Copy)]
pub struct Summary {
    /// The rank of the least δ that might rebase at its end.
    pub rebasing: f64,
    /// The least |z|² that its steps begin at, the first apart.
    pub least_norm: f64,
    /// The observers' values at its end, each in its [`slot`].
    pub observed: [f64; 2],
}

pub fn slot(observer: Observer) -> usize {
    matches!(observer, Observer::Trap(_)).into()
}

/// A skip while the table is built.
pub struct Stretch {
    pub entries: Vec<FloatExp>,
    /// The greatest δ that it holds for.
    pub radius: FloatExp,
    pub summary: Summary,
    /// |z|² as its first step begins.
    pub first_norm: f64,
}

/// A skip as pixels take it.
pub struct Skip<'a> {
    /// Those that the entries of A share, and those of B.
    pub exponents: [f64; 2],
    pub mantissas: &'a [f64],
    pub summary: &'a Summary,
    pub steps: usize,
}

#[derive(Default)]
struct Level {
    /// Those of the radii.
    ranks: Vec<f64>,
    summaries: Vec<Summary>,
    /// Each skip's exponents, and then its mantissas.
    maps: Vec<f64>,
}

/// The skips along one orbit. Steps are numbered from the first that was added.
pub struct Skips {
    levels: Vec<Level>,
    /// Those of the lowest level are two to this power long.
    lowest: u32,
    /// The parts of a δ.
    len: usize,
    /// The size of the furthest pixel.
    reach: FloatExp,
    /// The latest stretches that have not been joined to another, each with its length's logarithm.
    pending: Vec<(u32, Stretch)>,
}

impl Skips {
    pub fn new(lowest: u32, len: usize, reach: f64) -> Self {
        Self { levels: Vec::new(), lowest, len, reach: reach.into(), pending: Vec::new() }
    }

    pub fn add_step(&mut self, mut stretch: Stretch) {
        let mut power = 0;
        while let Some((_, first)) = self.pending.pop_if(|(own, _)| *own == power) {
            (stretch, power) = (self.joined(&first, &stretch), power + 1);
            if let Some(level) = power.checked_sub(self.lowest) {
                self.keep(level as usize, &stretch);
            }
        }
        self.pending.push((power, stretch));
    }

    fn joined(&self, first: &Stretch, second: &Stretch) -> Stretch {
        let (a, b) = first.entries.split_at(self.len * self.len);
        let later =
            linear::radius(second.radius, gain(a, self.len), gain(b, self.len) * self.reach);
        let least_norm =
            first.summary.least_norm.min(second.first_norm).min(second.summary.least_norm);
        Stretch {
            entries: linear::compose(&first.entries, &second.entries, self.len),
            radius: first.radius.min(later),
            summary: Summary { least_norm, ..second.summary },
            first_norm: first.first_norm,
        }
    }

    fn keep(&mut self, level: usize, stretch: &Stretch) {
        self.levels.resize_with(self.levels.len().max(level + 1), Level::default);
        let Level { ranks, summaries, maps } = &mut self.levels[level];
        ranks.push(rank(stretch.radius));
        summaries.push(stretch.summary);
        let matrices = <[_; 2]>::from(stretch.entries.split_at(self.len * self.len));
        let exponents = matrices.map(|entries| linear::size(entries).exponent);
        maps.extend(exponents);
        for (entries, exponent) in matrices.into_iter().zip(exponents) {
            maps.extend(
                entries
                    .iter()
                    .map(|it| FloatExp::new(it.mantissa, it.exponent - exponent).to_float()),
            );
        }
    }

    /// The steps at which a skip holds for some δ, each with about the greatest δ that any does
    /// for.
    pub fn radii(&self) -> impl Iterator<Item = (usize, f64)> {
        let ranks = self.levels.iter().take(1).flat_map(|level| &level.ranks).enumerate();
        ranks.filter(|(_, rank)| rank.is_finite()).map(|(index, rank)| {
            (
                index << self.lowest,
                FloatExp::new(rank - rank.floor() + 1.0, rank.floor() - 1.0).to_float(),
            )
        })
    }

    /// The longest skip of at most `most` steps for a δ of some rank.
    #[inline(always)]
    pub fn longest(&self, step: usize, rank: f64, most: usize) -> Option<Skip<'_>> {
        let levels =
            (step.trailing_zeros().min(most.checked_ilog2()?) + 1).saturating_sub(self.lowest);
        let holds = |&(power, level): &(u32, &Level)| {
            level.ranks.get(step >> power).is_some_and(|&it| rank <= it)
        };
        let (power, level) = (self.lowest..)
            .zip(self.levels.iter().take(levels as usize))
            .take_while(holds)
            .last()?;
        let (index, width) = (step >> power, 2 + self.len * (self.len + 2));
        let (&exponents, mantissas) = level.maps[index * width..][..width].split_first_chunk()?;
        Some(Skip { exponents, mantissas, summary: &level.summaries[index], steps: 1 << power })
    }
}
