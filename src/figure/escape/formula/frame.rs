//! The columns that go with an orbit, and the terms that they hold.

use super::step::{State, Step};
use crate::compiler::machine::{Place, Routine, Section};
use crate::compiler::real::Term;
use crate::figure::escape::schedule::{COUNT, STATE};

pub struct Frame<'t> {
    pub states: Vec<State<'t>>,
    /// So many of the first states decide an orbit's future.
    pub deciding: usize,
    pub invariants: Vec<Term<'t>>,
    /// The steps before this one.
    pub survived: Term<'t>,
}

impl<'t> Frame<'t> {
    /// Keeps what is behind the terms that decide an orbit's future, and behind some others.
    pub fn new(
        step: &Step<'t>,
        deciding: &[Term<'t>],
        others: &[Term<'t>],
        survived: Term<'t>,
    ) -> Self {
        let (mut states, invariants) = step.behind(&[deciding, others].concat());
        let (deciding, _) = step.behind(deciding);
        states.sort_by_key(|state| !deciding.iter().any(|other| other.present == state.present));
        Self { states, deciding: deciding.len(), invariants, survived }
    }

    /// The column of a state's present value or of an invariant, if it is kept.
    pub fn column(&self, term: Term<'t>) -> Option<usize> {
        let mut terms =
            self.states.iter().map(|state| state.present).chain(self.invariants.iter().copied());
        terms.position(|own| own == term).map(|index| STATE + index)
    }

    /// The first column after those that go with an orbit. The pixel's parts are there.
    pub fn carried(&self) -> usize {
        STATE + self.states.len() + self.invariants.len()
    }

    /// Where the terms are found, given where each state is.
    pub fn given(&self, state: impl Fn(usize) -> Place) -> Vec<(Term<'t>, Place)> {
        let states = self.states.iter().enumerate().map(|(index, it)| (it.present, state(index)));
        let invariants =
            self.invariants.iter().copied().zip((STATE + self.states.len()..).map(Place::Column));
        states.chain(invariants).chain([(self.survived, Place::Column(COUNT))]).collect()
    }

    pub fn in_columns(&self) -> Vec<(Term<'t>, Place)> {
        self.given(|index| Place::Column(STATE + index))
    }

    pub fn start(&self, step: &Step<'t>) -> Routine {
        let pixel =
            [step.pixel.re, step.pixel.im].into_iter().zip((self.carried()..).map(Place::Column));
        let values =
            self.states.iter().map(|state| state.initial).chain(self.invariants.iter().copied());
        let zero = (Place::Column(COUNT), step.terms.constant(0.0));
        let results: Vec<_> = (STATE..).map(Place::Column).zip(values).chain([zero]).collect();
        Routine { setup: Section::new(&Vec::from_iter(pixel), &results), repeat: None }
    }
}
