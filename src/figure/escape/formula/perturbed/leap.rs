//! What one lane does alone between the steps that all take: skips, and steps in which δ is too small
//! for `f64`. The pixel is then so near to the reference that it survives whatever the reference does.

use super::derivation::Derivation;
use super::reference::Reference;
use super::routines::{CatchUp, NEEDS_RANGE, Routines, TINY};
use super::skips::{self, Summary, size};
use super::table::REBASE;
use crate::base::brent::BrentAnchor;
use crate::base::context::Worker;
use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::Input;
use crate::compiler::graph::Id;
use crate::compiler::machine::Column;
use crate::compiler::{ScalarEvaluator, Variable, Wide};
use crate::figure::escape::observe::Observer;
use crate::figure::escape::schedule::COUNT;

pub struct Leaper<'a> {
    derivation: &'a Derivation,
    reference: &'a Reference,
    routines: &'a Routines,
    worker: &'a Worker,
    max_iter: f64,
    wide: ScalarEvaluator<Wide>,
    /// The parts of δ and of its tangents, and room for as many.
    vectors: Vec<FloatExp>,
    spare: Vec<FloatExp>,
    row: usize,
}

impl<'a> Leaper<'a> {
    pub fn new(
        derivation: &'a Derivation,
        reference: &'a Reference,
        routines: &'a Routines,
        worker: &'a Worker,
        max_iter: u64,
    ) -> Self {
        let vectors = vec![FloatExp::ZERO; routines.columns.vectors.len()];
        let (wide, spare) = (routines.wide.clone(), vectors.clone());
        Self {
            derivation,
            reference,
            routines,
            worker,
            max_iter: max_iter as f64,
            wide,
            vectors,
            spare,
            row: 0,
        }
    }

    /// The parts of a δ.
    fn len(&self) -> usize {
        2 * self.derivation.moving.len()
    }

    /// Takes a lane as far as it can go. If it `is_new`, its first δ is worked out here.
    #[inline(never)]
    pub fn leap(&mut self, block: &mut [Column], lane: usize, is_new: bool) {
        let columns = &self.routines.columns;
        let Some(others) = &columns.others else { return };
        let (pixel, len) = (columns.pixel.map(|column| block[column][lane]), self.len());
        let (mut count, mut needs_range) =
            (block[COUNT][lane], block[columns.size][lane] == NEEDS_RANGE);
        self.row = block[columns.row][lane] as usize;
        let mut is_finite = !is_new || self.evaluate(pixel, |variable| variable.initial);
        for (part, &column) in self.vectors.iter_mut().zip(&columns.vectors).filter(|_| !is_new) {
            *part = block[column][lane].into();
        }

        let mut brent = BrentAnchor::<Vec<FloatExp>>::default();
        let mut delta_size = size(&self.vectors[..len]);
        while is_finite && count < self.max_iter {
            let (steps, summary) = match self.skip(pixel, delta_size, self.max_iter - count) {
                Some((steps, summary)) => (steps, Some(summary)),
                None if needs_range || delta_size < TINY.into() => {
                    is_finite = self.evaluate(pixel, |variable| variable.next);
                    (1, None)
                }
                None => break,
            };
            (count, needs_range) = (count + steps as f64, false);
            let has_rebased = self.go_on(self.row + steps - 1);
            delta_size = size(&self.vectors[..len]);
            for &(column, how) in others {
                block[column][lane] = self.caught_up(block[column][lane], how, steps, summary);
            }
            if has_rebased && delta_size < TINY.into() {
                let state = [&self.vectors[..len], &[FloatExp::from(self.row as f64)]].concat();
                if brent.anchor == state || self.worker.is_cancelled() {
                    count = f64::INFINITY;
                }
                brent.renew(count.min(self.max_iter) as u64, state);
            }
        }

        // A tangent that became zero would hide it if the orbit then lost its digits.
        if self.vectors.get(len..2 * len).is_some_and(|tangent| size(tangent) < 1e-300.into()) {
            self.vectors[len] = 1e-300.into();
        }
        for (part, &column) in self.vectors.iter().zip(&columns.vectors) {
            block[column][lane] = if is_finite { part.to_float() } else { f64::NAN };
        }
        block[columns.size][lane] = if is_finite { delta_size.to_float() } else { f64::NAN };
        (block[COUNT][lane], block[columns.row][lane]) = (count, self.row as f64);
    }

    /// Applies the longest skip that there is to the vectors, and returns its length.
    #[inline]
    fn skip(
        &mut self,
        pixel: [f64; 2],
        delta_size: FloatExp,
        most: f64,
    ) -> Option<(usize, &'a Summary)> {
        let (orbits, len) = (&self.reference.orbits, self.len());
        let (first, skips) = &orbits[orbits.partition_point(|orbit| orbit.0 <= self.row) - 1];
        let (entries, summary, steps) =
            skips.longest((self.row - first).checked_sub(1)?, delta_size, most)?;
        let vectors = self.vectors.chunks(len).zip(self.spare.chunks_mut(len));
        for ((vector, result), pixel) in vectors.zip([pixel, [1.0, 0.0], [0.0, 1.0]]) {
            skips::apply(entries, vector, pixel, result);
        }
        std::mem::swap(&mut self.vectors, &mut self.spare);
        Some((steps, summary))
    }

    /// Gives the vectors their first or their next values. Returns whether δ is finite.
    fn evaluate(&mut self, [x, y]: [f64; 2], end: fn(&Variable) -> Id) -> bool {
        let (variables, len) = (&self.routines.variables, self.len());
        self.wide.run(|input| match input {
            Input::Pixel => Some(Cx::new(x.into(), y.into())),
            Input::Reference(id) => self.reference.table.get(self.row, id),
            Input::State(index) => {
                let place = variables.iter().position(|&(own, _)| own == index)?;
                Some(Cx::new(self.vectors[2 * place], self.vectors[2 * place + 1]))
            }
        });
        let values = variables.iter().map(|(_, variable)| self.wide.get(end(variable)));
        for (parts, value) in self.vectors.chunks_mut(2).zip(values.clone()) {
            parts.copy_from_slice(&value.map_or([FloatExp::ZERO; 2], |it| [it.re, it.im]));
        }
        values.take(len / 2).all(|value| value.is_some())
    }

    /// Moves on from the row whose step was taken last, and returns whether that was by rebasing.
    #[inline]
    fn go_on(&mut self, taken: usize) -> bool {
        let (table, len) = (&self.reference.table, self.len());
        let (delta, rebased) = (&mut self.vectors[..len], &mut self.spare[..len]);
        for (place, &id) in self.derivation.offsets.iter().enumerate() {
            let offset = table.get(taken, id).unwrap_or(Cx::new(f64::MAX.into(), FloatExp::ZERO));
            rebased[2 * place] = offset.re + delta[2 * place];
            rebased[2 * place + 1] = offset.im + delta[2 * place + 1];
        }
        let rebase = table.values[taken * table.width + REBASE];
        let rebases = rebase < 0.0 || size(rebased) < size(delta);
        self.row = if rebases { rebase.max(-1.0 - rebase) as usize } else { taken + 1 };
        if rebases {
            delta.copy_from_slice(rebased);
        }
        rebases
    }

    /// A skip outlasts an observer's memory, and so does the time that a tiny δ takes to grow.
    fn caught_up(&self, value: f64, how: CatchUp, steps: usize, summary: Option<&Summary>) -> f64 {
        match (how, summary) {
            (CatchUp::Counter(change), _) => value + change * steps as f64,
            (CatchUp::Observer(Observer::Closest), _) => {
                let reference = self.reference.table.get(self.row, self.derivation.z);
                let z = reference.map(|it| it + Cx::new(self.vectors[0], self.vectors[1]));
                let norms = z
                    .map(|z| z.norm_sqr().to_float())
                    .into_iter()
                    .chain(summary.map(|it| it.least_norm));
                norms.fold(value, f64::min)
            }
            (CatchUp::Observer(observer), Some(summary)) => summary.observed[skips::slot(observer)],
            (CatchUp::Observer(_), None) => value,
        }
    }
}
