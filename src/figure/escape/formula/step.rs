//! One step of a formula as real terms: how the state changes, and the tests that end an orbit.
//!
//! Observers and derivatives are only more state. Whatever no test and no channel turns out to
//! read is dropped later, so nothing here need know what is wanted.

use crate::base::number::Cx;
use crate::compiler::Recurrence;
use crate::compiler::complex::{Input, Lowered, Op, Parts, Primitive, Value};
use crate::compiler::graph::Id;
use crate::compiler::real::{Graph, Operand, Precision, Term};
use crate::figure::escape::observe::Observer;
use std::collections::HashMap;

/// The limits of the tests that end orbits, besides the formula's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// Of |z|².
    pub escape: Option<f64>,
    /// Of (|z|² + 1) over the square of the last step's length.
    pub convergence: Option<f64>,
    pub steps: u64,
    /// No pixel is further from zero.
    pub reach: f64,
}

/// A real number that lasts from one step to the next.
#[derive(Clone, Copy)]
pub struct State<'t> {
    pub initial: Term<'t>,
    pub present: Term<'t>,
    pub next: Term<'t>,
}

pub struct Step<'t> {
    pub terms: &'t Graph,
    pub pixel: Parts<'t>,
    /// The parts of each of the recurrence's variables.
    pub variables: Vec<[State<'t>; 2]>,
    /// Those, and all that are added to them.
    pub states: Vec<State<'t>>,
    /// The present value of each state that is an observer's.
    pub observers: Vec<(Observer, Term<'t>)>,
    /// In a perturbed recurrence, the values that change along the reference orbit, by their nodes.
    pub references: Vec<(Id, Parts<'t>)>,
    /// The masks of the orbits that pass each test after this step.
    pub is_bounded: Term<'t>,
    pub is_moving: Term<'t>,
    pub holds: Term<'t>,
    /// What the formula's own test compares with a constant, and that constant.
    pub comparison: Option<(Term<'t>, f64)>,
    /// Whether orbits only escape, and never come back.
    pub only_grows: bool,
}

impl<'t> Step<'t> {
    /// `fixed` are the values that stay the same along a perturbed recurrence's reference orbit.
    pub fn new(recurrence: &Recurrence, fixed: &Fixed, limits: Limits, terms: &'t Graph) -> Self {
        let (Inputs { pixel, mut present, references }, lowered) =
            lower(recurrence, fixed, &real_variables(recurrence, fixed), terms);
        let parts = |id| lowered.get(recurrence.graph.get(id));
        present[0] = recurrence.present_z.map_or(present[0], parts);
        let variables = recurrence.variables.iter().zip(present).map(|(variable, present)| {
            let (initial, next) = (parts(variable.initial), parts(variable.next));
            [
                State { initial: initial.re, present: present.re, next: next.re },
                State { initial: initial.im, present: present.im, next: next.im },
            ]
        });
        let variables: Vec<[State; 2]> = variables.collect();
        let kept = &variables[usize::from(recurrence.present_z.is_some())..];
        let states = kept.iter().flatten().filter(|state| state.present.varies()).copied();

        let (z, next) = (present_of(variables[0]), next_of(variables[0]));
        let always = terms.mask(true);
        let condition = recurrence.condition.map(|id| recurrence.graph.get(id));
        let only_escapes =
            limits.escape.filter(|_| limits.convergence.is_none() && condition.is_none());
        let only_escapes = only_escapes.filter(|_| recurrence.present_z.is_none());
        Self {
            terms,
            pixel,
            states: states.collect(),
            observers: Vec::new(),
            references,
            is_bounded: limits.escape.map_or(always, |limit| next.norm_sqr().le(limit)),
            is_moving: limits
                .convergence
                .map_or(always, |limit| (next.norm_sqr() + 1.0).lt((next - z).norm_sqr() * limit)),
            holds: condition.map_or(always, |condition| !lowered.get(condition).re.equals(0.0)),
            comparison: condition
                .and_then(comparison)
                .map(|(it, limit)| (lowered.get(it).re, limit)),
            only_grows: only_escapes.is_some_and(|limit| {
                recurrence.next_z().only_grows(&lowered, limit.sqrt(), limits.reach)
            }),
            variables,
        }
    }

    /// Adds to the state. `next` is given the present value.
    pub fn add_state(
        &mut self,
        initial: impl Operand<'t>,
        next: impl FnOnce(Term<'t>) -> Term<'t>,
    ) -> State<'t> {
        let present = self.terms.input(true);
        let state = State { initial: initial.term(self.terms), present, next: next(present) };
        self.states.push(state);
        state
    }

    /// `next` is given the present value, and the value once this step has been observed.
    pub fn add_observer(
        &mut self,
        observer: Observer,
        next: impl FnOnce(Term<'t>, Term<'t>) -> Term<'t>,
    ) -> State<'t> {
        let z = next_of(self.variables[0]);
        let state = self.add_state(observer.start(), |value| next(value, observer.next(value, z)));
        self.observers.push((observer, state.present));
        state
    }

    /// The mask of the orbits that go on after this step.
    pub fn survives(&self) -> Term<'t> {
        self.is_bounded & self.is_moving & self.holds
    }

    /// The states that some terms depend on, however many steps later, and then the terms that they
    /// use which stay the same for a whole orbit.
    pub fn behind(&self, results: &[Term<'t>]) -> (Vec<State<'t>>, Vec<Term<'t>>) {
        let mut next_of = vec![None; self.terms.size()];
        self.states.iter().for_each(|state| next_of[state.present.id] = Some(state.next));
        let (mut is_seen, mut pending) = (vec![false; self.terms.size()], results.to_vec());
        let mut invariants = Vec::new();
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut is_seen[term.id], true) {
                continue;
            } else if term.varies() {
                pending.extend(term.operands().chain(next_of[term.id]));
            } else if !term.is_constant() {
                invariants.push(term);
            }
        }
        (
            self.states.iter().filter(|state| is_seen[state.present.id]).copied().collect(),
            invariants,
        )
    }
}

pub fn present_of<'t>([re, im]: [State<'t>; 2]) -> Parts<'t> {
    Cx::new(re.present, im.present)
}

pub fn next_of<'t>([re, im]: [State<'t>; 2]) -> Parts<'t> {
    Cx::new(re.next, im.next)
}

pub type Fixed = HashMap<Id, Cx>;

struct Inputs<'t> {
    pixel: Parts<'t>,
    present: Vec<Parts<'t>>,
    references: Vec<(Id, Parts<'t>)>,
}

/// The inputs, and all that the recurrence makes of them.
fn lower<'t>(
    recurrence: &Recurrence,
    fixed: &Fixed,
    is_real: &[bool],
    terms: &'t Graph,
) -> (Inputs<'t>, Lowered<'t>) {
    let pixel = Cx::new(terms.input(false), terms.input(false));
    let parts = |&is_real: &bool| {
        Cx::new(terms.input(true), if is_real { terms.constant(0.0) } else { terms.input(true) })
    };
    let present: Vec<Parts> = is_real.iter().map(parts).collect();
    let ends = recurrence.variables.iter().flat_map(|variable| [variable.initial, variable.next]);
    let results = ends.chain(recurrence.condition).chain(recurrence.present_z);
    let (results, mut references) = (results.map(|id| recurrence.graph.get(id)), Vec::new());
    let lowered = recurrence.graph.lower(results, terms, |input| match input {
        Input::Pixel => pixel,
        Input::State(index) => present[index],
        Input::Reference(id) => fixed.get(&id).map(|&it| pixel.constant(it)).unwrap_or_else(|| {
            references.push((id, parts(&recurrence.graph.get(id).is_real())));
            references[references.len() - 1].1
        }),
    });
    (Inputs { pixel, present, references }, lowered)
}

/// Finds the variables that stay real, by supposing that all but z do until that is borne out.
fn real_variables(recurrence: &Recurrence, fixed: &Fixed) -> Vec<bool> {
    /// After so many, the variables that are still in doubt are taken to be complex.
    const ROUNDS: usize = 8;
    // A difference or a tangent that looks real may have a part that only underflows.
    let may_be_real = |index| index > 0 && index < recurrence.own_variables();
    let mut is_real: Vec<bool> = (0..recurrence.variables.len()).map(may_be_real).collect();
    for _ in 0..ROUNDS {
        let terms = Graph::new(Precision::Double);
        let (.., lowered) = lower(recurrence, fixed, &is_real, &terms);
        let stays_real = recurrence.variables.iter().zip(&is_real).map(|(variable, &is_real)| {
            let is_zero = |id| lowered.get(recurrence.graph.get(id)).im.is_zero();
            is_real && is_zero(variable.initial) && is_zero(variable.next)
        });
        let stays_real: Vec<bool> = stays_real.collect();
        if std::mem::replace(&mut is_real, stays_real) == is_real {
            return is_real;
        }
    }
    vec![false; is_real.len()]
}

/// What a condition compares with a constant, if that is all that it does, and that constant.
fn comparison(condition: Value) -> Option<(Value, f64)> {
    let is_order = matches!(condition.op(), Op::Call(Primitive::Less | Primitive::LessOrEqual));
    (0..2)
        .filter(|_| is_order && condition.nearest().is_none())
        .find_map(|side| Some((condition.operand(side), condition.operand(1 - side).nearest()?.re)))
}
