//! Bilinear approximations: while δ is small, any number of steps come to δ → Aδ + B·pixel.
//!
//! A and B are real matrices, since a formula may fold or conjugate. Each level of the table skips
//! twice as many steps as the one before, from the rows that are multiples of its length.

use crate::base::number::{FloatExp, Real};
use crate::figure::escape::observe::Observer;

/// The radius of a skip that no pixel may take.
pub const NEVER: FloatExp = FloatExp { mantissa: -1.0, exponent: -1.0 };

/// What a skip knows besides its matrices.
#[derive(Clone, Copy)]
pub struct Summary {
    /// The greatest δ that it holds for. Sizes are sums of the parts' absolute values.
    pub radius: FloatExp,
    /// The least |z|² that its steps begin at, the first apart.
    pub least_norm: f64,
    /// The values of the request's observers at its end.
    pub observed: [f64; 2],
}

#[derive(Clone)]
pub struct Skip {
    /// The columns of A, and then the two of B.
    pub entries: Vec<FloatExp>,
    pub summary: Summary,
    /// |z|² as its first step begins.
    pub first_norm: f64,
}

/// An observer's place among those of a summary.
pub fn slot(observer: Observer) -> usize {
    matches!(observer, Observer::Trap(_)).into()
}

pub fn size(vector: &[FloatExp]) -> FloatExp {
    vector[1..].iter().fold(vector[0].abs(), |sum, part| sum + part.abs())
}

/// The most that some columns, each of `len` entries, can lengthen a vector by.
pub fn gain(columns: &[FloatExp], len: usize) -> FloatExp {
    columns.chunks(len).map(size).fold(FloatExp::ZERO, FloatExp::max)
}

/// Sets `result` to A·`vector` + B·`pixel`.
#[inline]
pub fn apply(entries: &[FloatExp], vector: &[FloatExp], pixel: [f64; 2], result: &mut [FloatExp]) {
    let len = vector.len();
    for (row, result) in result.iter_mut().enumerate() {
        *result = entries[row] * vector[0];
        for (column, &part) in vector.iter().enumerate().skip(1) {
            *result = entries[column * len + row].mul_add(part, *result);
        }
        for (column, part) in (len..).zip(pixel).filter(|&(_, part)| part != 0.0) {
            *result = entries[column * len + row].mul_add(part.into(), *result);
        }
    }
}

/// The entries of one map and then another, for vectors of `len` parts.
pub fn compose(first: &[FloatExp], second: &[FloatExp], len: usize) -> Vec<FloatExp> {
    let mut entries = first.to_vec();
    for (index, (column, result)) in first.chunks(len).zip(entries.chunks_mut(len)).enumerate() {
        apply(second, column, [len, len + 1].map(|own| f64::from(own == index)), result);
    }
    entries
}

/// The greatest δ that keeps `by_delta`·δ + `by_pixel` within a limit.
pub fn radius(limit: FloatExp, by_delta: FloatExp, by_pixel: FloatExp) -> FloatExp {
    match limit - by_pixel {
        room if room.mantissa < 0.0 => NEVER,
        _ if by_delta.mantissa == 0.0 => f64::MAX.into(),
        room => room / by_delta,
    }
}

#[derive(Default)]
struct Level {
    summaries: Vec<Summary>,
    entries: Vec<FloatExp>,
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
    /// The latest skips that have not been joined to another, each with its length's logarithm.
    pending: Vec<(u32, Skip)>,
}

impl Skips {
    pub fn new(lowest: u32, len: usize, reach: f64) -> Self {
        Self { levels: Vec::new(), lowest, len, reach: reach.into(), pending: Vec::new() }
    }

    pub fn add_step(&mut self, mut skip: Skip) {
        let mut power = 0;
        while let Some((_, first)) = self.pending.pop_if(|(own, _)| *own == power) {
            (skip, power) = (self.joined(&first, &skip), power + 1);
            if let Some(level) = power.checked_sub(self.lowest).map(|level| level as usize) {
                self.levels.resize_with(self.levels.len().max(level + 1), Level::default);
                self.levels[level].summaries.push(skip.summary);
                self.levels[level].entries.extend(&skip.entries);
            }
        }
        self.pending.push((power, skip));
    }

    fn joined(&self, first: &Skip, second: &Skip) -> Skip {
        let (a, b) = first.entries.split_at(self.len * self.len);
        let later =
            radius(second.summary.radius, gain(a, self.len), gain(b, self.len) * self.reach);
        let summary = Summary {
            radius: first.summary.radius.min(later),
            least_norm: first
                .summary
                .least_norm
                .min(second.first_norm)
                .min(second.summary.least_norm),
            observed: second.summary.observed,
        };
        Skip {
            entries: compose(&first.entries, &second.entries, self.len),
            summary,
            first_norm: first.first_norm,
        }
    }

    /// The steps at which a skip begins, each with the greatest radius of any that begins there.
    pub fn radii(&self) -> impl Iterator<Item = (usize, FloatExp)> {
        let summaries = self.levels.iter().take(1).flat_map(|level| &level.summaries);
        summaries.enumerate().map(|(index, summary)| (index << self.lowest, summary.radius))
    }

    /// The longest skip of at most `most` steps that a δ of some size may take, and its length.
    #[inline]
    pub fn longest(
        &self,
        step: usize,
        size: FloatExp,
        most: f64,
    ) -> Option<(&[FloatExp], &Summary, usize)> {
        let fits = |&(power, level): &(u32, &Level)| {
            power <= step.trailing_zeros()
                && (1u64 << power) as f64 <= most
                && level.summaries.get(step >> power).is_some_and(|it| size <= it.radius)
        };
        let (power, level) = (self.lowest..).zip(&self.levels).take_while(fits).last()?;
        let width = self.len * (self.len + 2);
        Some((
            &level.entries[(step >> power) * width..][..width],
            &level.summaries[step >> power],
            1 << power,
        ))
    }
}
