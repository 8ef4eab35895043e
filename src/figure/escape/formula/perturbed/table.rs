//! The values that pixels need from reference orbits: a row for each step, one orbit after another.

use super::derivation::Source;
use crate::base::number::{Cx, FloatExp};
use crate::compiler::graph::Id;
use crate::compiler::{Precise, PreciseEvaluator, ScalarEvaluator, Wide};
use std::collections::HashMap;

/// The column of the greatest δ that can take a skip from a row.
pub const RADIUS: usize = 0;
/// That of the row that a pixel goes to if it rebases after this step. An orbit's last row, after
/// which it must, has −1 less that row.
pub const REBASE: usize = 1;
/// A value with a larger exponent than this, of either sign, is also kept as it is.
const EXTREME: f64 = 960.0;

#[derive(Clone, Copy)]
pub enum Place {
    Fixed(Option<Wide>),
    /// The columns of its parts. A real value has only the first.
    Columns(usize, Option<usize>),
}

#[derive(Clone)]
pub struct Table {
    pub values: Vec<f64>,
    /// It is even, so that rows can be read a pair at a time.
    pub width: usize,
    /// By node.
    places: Vec<Place>,
    changing: Vec<Source>,
    /// The rows that `f64` does not have the range for.
    extremes: HashMap<usize, Vec<FloatExp>>,
}

impl Table {
    /// The evaluator has been run for the reference's pixel.
    pub fn new(sources: &[Source], evaluator: &PreciseEvaluator) -> Self {
        let nodes = sources.last().map_or(0, |last| last.id + 1);
        let (mut places, mut width) = (vec![Place::Fixed(None); nodes], REBASE + 1);
        for source in sources {
            places[source.id] = if source.is_fixed {
                Place::Fixed(evaluator.get(source.id).map(Precise::to_floatexp))
            } else {
                let re = width;
                width += if source.is_real { 1 } else { 2 };
                Place::Columns(re, (!source.is_real).then_some(re + 1))
            };
        }
        let changing = sources.iter().filter(|source| !source.is_fixed).copied().collect();
        Self {
            values: Vec::new(),
            width: width.next_multiple_of(2),
            places,
            changing,
            extremes: HashMap::new(),
        }
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn place(&self, id: Id) -> Place {
        self.places[id]
    }

    pub fn cell(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.values[row * self.width + column]
    }

    /// Adds the step that an evaluator has just taken. A value that is not finite becomes NaN.
    pub fn push(&mut self, evaluator: &ScalarEvaluator<Wide>, [radius, rebase]: [f64; 2]) {
        let mut row = vec![FloatExp::ZERO; REBASE + 1];
        self.values.extend([radius, rebase]);
        for source in &self.changing {
            let value = evaluator.get(source.id);
            for part in [value.map(|it| it.re), value.map(|it| it.im)]
                .into_iter()
                .take(2 - usize::from(source.is_real))
            {
                self.values.push(part.map_or(f64::NAN, FloatExp::to_float));
                row.push(part.unwrap_or(FloatExp::ZERO));
            }
        }
        self.values.resize(self.values.len().next_multiple_of(2), 0.0);
        if row.iter().any(|part| part.mantissa != 0.0 && part.exponent.abs() > EXTREME) {
            self.extremes.insert(self.rows() - 1, row);
        }
    }

    /// Adds the rows of a table of the same sources.
    pub fn append(&mut self, other: Self) {
        let first = self.rows();
        self.extremes.extend(other.extremes.into_iter().map(|(row, values)| (first + row, values)));
        match first {
            0 => self.values = other.values,
            _ => self.values.extend(other.values),
        }
    }

    #[inline]
    pub fn get(&self, row: usize, id: Id) -> Option<Wide> {
        let part = |column: usize| {
            let value = self.values[row * self.width + column];
            let is_doubtful = !(1e-289..1e289).contains(&value.abs());
            let extreme = is_doubtful.then(|| self.extremes.get(&row)).flatten();
            (!value.is_nan()).then(|| extreme.map_or_else(|| value.into(), |values| values[column]))
        };
        match self.places[id] {
            Place::Fixed(value) => value,
            Place::Columns(re, im) => {
                Some(Cx::new(part(re)?, im.map_or(Some(FloatExp::ZERO), part)?))
            }
        }
    }
}
