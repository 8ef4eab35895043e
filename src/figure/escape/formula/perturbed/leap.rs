//! What one lane does alone between the steps that all take: skips, and steps in which δ is too
//! small for `f64`. The pixel is then so near to the reference that it survives whatever the
//! reference does.

use super::derivation::Derivation;
use super::linear::size;
use super::reference::Reference;
use super::routines::{CatchUp, NEEDS_RANGE, NEEDS_START, Routines, TINY};
use super::skips::{self, Summary, rank};
use super::table::REBASE;
use super::vector::Vector;
use crate::base::brent::BrentAnchor;
use crate::base::context::Worker;
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::to_index;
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
    /// δ and its tangents, and room for the parts of one.
    vectors: Vec<Vector>,
    parts: Vec<FloatExp>,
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
        let len = 2 * derivation.moving.len();
        let vectors = vec![Vector::zero(len); routines.columns.vectors.len() / len];
        let (wide, parts) = (routines.wide.clone(), vec![FloatExp::ZERO; len]);
        Self {
            derivation,
            reference,
            routines,
            worker,
            max_iter: max_iter as f64,
            wide,
            vectors,
            parts,
            row: 0,
        }
    }

    /// Takes a lane as far as it can go.
    #[inline(never)]
    pub fn leap(&mut self, block: &mut [Column], lane: usize) {
        match self.parts.len() {
            2 => self.leap_with(2, block, lane),
            len => self.leap_with(len, block, lane),
        }
    }

    #[inline(always)]
    fn leap_with(&mut self, len: usize, block: &mut [Column], lane: usize) {
        let (columns, tiny) = (&self.routines.columns, rank(TINY.into()));
        let Some(others) = &columns.others else { return };
        let pixel = [block[columns.pixel[0]][lane], block[columns.pixel[1]][lane]];
        let (mut count, mut needs_range) =
            (block[COUNT][lane], block[columns.size][lane] == NEEDS_RANGE);
        self.row = to_index(block[columns.row][lane]);
        for (vector, columns) in self.vectors.iter_mut().zip(columns.vectors.chunks_exact(len)) {
            vector.set_scaled(len, 0.0, |_, index| block[columns[index]][lane]);
        }
        let is_new = block[columns.size][lane] == NEEDS_START;
        let mut is_finite = !is_new || self.evaluate(pixel, |variable| variable.initial);

        let (mut brent, mut orbit) =
            (BrentAnchor::<Vec<FloatExp>>::default(), self.reference.orbit_of(self.row));
        while is_finite && count < self.max_iter {
            let (size, most) =
                (rank(self.vectors[0].size), (self.max_iter - count) as i64 as usize);
            let skip = (self.row - orbit.0)
                .checked_sub(1)
                .and_then(|step| orbit.1.longest(step, size, most));
            if let Some(skip) = &skip {
                self.vectors[0].take(skip, len, pixel);
                for (tangent, direction) in
                    self.vectors[1..].iter_mut().zip([[1.0, 0.0], [0.0, 1.0]])
                {
                    tangent.take(skip, len, direction);
                }
            } else if needs_range || size < tiny {
                is_finite = self.evaluate(pixel, |variable| variable.next);
            } else {
                break;
            }
            let (steps, summary) = skip.map_or((1, None), |skip| (skip.steps, Some(skip.summary)));
            (count, needs_range) = (count + steps as i64 as f64, false);
            self.row += steps;
            if summary.is_none_or(|it| rank(self.vectors[0].size) >= it.rebasing) && self.rebase() {
                orbit = self.reference.orbit_of(self.row);
                if rank(self.vectors[0].size) < tiny && self.never_ends(&mut brent, count) {
                    count = f64::INFINITY;
                }
            }
            for &(column, how) in others {
                block[column][lane] = self.caught_up(block[column][lane], how, steps, summary);
            }
        }

        // A tangent that became zero would hide it if the orbit then lost its digits.
        if let Some(tangent) = self.vectors.get_mut(1).filter(|it| it.size.exponent < -1000.0) {
            tangent.set_scaled(len, -1000.0, |_, _| 1.0);
        }
        let poison = if is_finite { 0.0 } else { f64::NAN };
        for (vector, columns) in self.vectors.iter().zip(columns.vectors.chunks_exact(len)) {
            (0..len).for_each(|index| block[columns[index]][lane] = vector.nearest(index) + poison);
        }
        block[columns.size][lane] = self.vectors[0].size.to_float() + poison;
        (block[COUNT][lane], block[columns.row][lane]) = (count, self.row as i64 as f64);
    }

    /// Gives the vectors their first or their next values. Returns whether δ is finite.
    #[inline(never)]
    fn evaluate(&mut self, [x, y]: [f64; 2], end: fn(&Variable) -> Id) -> bool {
        let (variables, moving) = (&self.routines.variables, self.derivation.moving.len());
        self.wide.run(|input| match input {
            Input::Pixel => Some(Cx::new(x.into(), y.into())),
            Input::Reference(id) => self.reference.table.get(self.row, id),
            Input::State(index) => {
                let place = variables.iter().position(|&(own, _)| own == index)?;
                let (vector, first) = (&self.vectors[place / moving], 2 * (place % moving));
                Some(Cx::new(vector.part(first), vector.part(first + 1)))
            }
        });
        let value = |(_, variable): &(usize, Variable)| self.wide.get(end(variable));
        for (vector, variables) in self.vectors.iter_mut().zip(variables.chunks(moving)) {
            for (parts, variable) in self.parts.as_chunks_mut().0.iter_mut().zip(variables) {
                *parts = value(variable).map_or([FloatExp::ZERO; 2], |it| [it.re, it.im]);
            }
            vector.set(&self.parts);
        }
        variables[..moving].iter().all(|variable| value(variable).is_some())
    }

    /// Rebases if the step before this row calls for it, and returns whether it does.
    #[inline(never)]
    fn rebase(&mut self) -> bool {
        let (table, taken, delta) = (&self.reference.table, self.row - 1, &mut self.vectors[0]);
        for (place, &id) in self.derivation.offsets.iter().enumerate() {
            let offset = table.get(taken, id).unwrap_or(Cx::new(f64::MAX.into(), FloatExp::ZERO));
            self.parts[2 * place] = offset.re + delta.part(2 * place);
            self.parts[2 * place + 1] = offset.im + delta.part(2 * place + 1);
        }
        let rebase = table.values[taken * table.width + REBASE];
        let rebases = rebase < 0.0 || size(&self.parts) < delta.size;
        if rebases {
            self.row = rebase.max(-1.0 - rebase) as usize;
            delta.set(&self.parts);
        }
        rebases
    }

    /// The scheduler can't watch an orbit that stays here, for cycles or for cancelling.
    #[inline(never)]
    fn never_ends(&self, brent: &mut BrentAnchor<Vec<FloatExp>>, count: f64) -> bool {
        let state = [&self.parts[..], &[FloatExp::from(self.row as f64)]].concat();
        let repeats = brent.anchor == state;
        brent.renew(count as u64, state);
        repeats || self.worker.is_cancelled()
    }

    /// A skip outlasts an observer's memory, and so does the time that a tiny δ takes to grow.
    fn caught_up(&self, value: f64, how: CatchUp, steps: usize, summary: Option<&Summary>) -> f64 {
        match (how, summary) {
            (CatchUp::Counter(change), _) => value + change * steps as f64,
            (CatchUp::Observer(Observer::Closest), _) => {
                let reference = self.reference.table.get(self.row, self.derivation.z);
                let z = reference
                    .map(|it| it + Cx::new(self.vectors[0].part(0), self.vectors[0].part(1)));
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
