//! The steps of a formula as maps of z and c alone.
//!
//! Variables that only count, like the step's number, are worked out ahead. What is left of the
//! step then repeats after a few *phases*: one for a plain formula, and more for a hybrid. Each
//! phase is written for w = z − z₀(c), so that every orbit starts at zero.

use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::{Input, ORBIT, Op, Primitive, Value};
use crate::compiler::graph::Id;
use crate::compiler::translate::STEP_NUMBER;
use crate::compiler::{Precise, PreciseEvaluator, Recurrence};
use crate::figure::escape::find::vector::{Vector2, apply};
use std::collections::HashMap;

const MAX_PHASES: usize = 64;
/// The steps are seen to repeat for this long, and again this many rounds of the phases later.
const STEPS_CHECKED: usize = 4 * MAX_PHASES;
const LATER_ROUND: f64 = 1e12;

/// How a node moves when w or c moves along each axis.
#[derive(Clone, Copy)]
pub struct Jacobian<T = Id> {
    pub by_z: [T; 2],
    pub by_c: [T; 2],
}

impl Jacobian {
    fn of(value: Value) -> Self {
        let (graph, i) = (value.graph, value.graph.number(Cx::new(0.0, 1.0)));
        let [by_z, by_c] = [ORBIT, Input::Pixel].map(|by| {
            let along = |axis| graph.tangents(&[value], |input| (input == by).then_some(axis))[0];
            let first = along(graph.real(1.0));
            let second = if first.is_holomorphic { first.value * i } else { along(i).value };
            [first.value.id, second.id]
        });
        Self { by_z, by_c }
    }

    pub fn nodes(self) -> impl Iterator<Item = Id> {
        self.by_z.into_iter().chain(self.by_c)
    }

    pub fn rounded(self, values: &PreciseEvaluator) -> Option<Jacobian<Vector2>> {
        let pair = |[x, y]: [Id; 2]| Some([rounded(values, x)?, rounded(values, y)?]);
        Some(Jacobian { by_z: pair(self.by_z)?, by_c: pair(self.by_c)? })
    }
}

impl Jacobian<Vector2> {
    /// The node's tangents, from those of w and of c.
    pub fn carry(&self, of_z: [Vector2; 2], of_c: [Vector2; 2]) -> [Vector2; 2] {
        [0, 1].map(|axis| apply(self.by_z, of_z[axis]) + apply(self.by_c, of_c[axis]))
    }
}

pub fn rounded(values: &PreciseEvaluator, id: Id) -> Option<Cx<FloatExp>> {
    values.get(id).map(Precise::to_floatexp)
}

/// Works out a phase's nodes at one point.
pub fn evaluate(values: &mut PreciseEvaluator, w: &Precise, c: &Precise) {
    values.run(|input| Some(if input == Input::Pixel { c } else { w }.clone()));
}

/// An absolute value of parts, and how its operand moves.
pub struct Crease {
    pub node: Id,
    pub operand: Id,
    pub jacobian: Jacobian,
}

pub struct Phase {
    /// The next z in terms of z, as it was typed.
    pub typed: Id,
    /// z₀, and the next z and w. These and all that follow are in terms of w.
    pub start: Id,
    pub next_z: Id,
    pub next: Id,
    pub condition: Option<Id>,
    pub jacobian: Jacobian,
    /// The Jacobians of `jacobian.by_z`.
    pub second: [Jacobian; 2],
    pub creases: Vec<Crease>,
}

impl Phase {
    /// Fails if the steps depend on earlier points of the orbit, or do not repeat.
    pub fn all(recurrence: &Recurrence) -> Result<Vec<Self>> {
        let graph = &recurrence.graph;
        let results = [recurrence.next_z().id].into_iter().chain(recurrence.condition);
        let mut counters = recurrence.variables_behind(results);
        counters.retain(|&index| index != 0);
        let next = counters.iter().map(|&index| recurrence.variables[index].next);
        if recurrence.variables_behind(next).contains(&0) {
            refuse!(
                "this formula remembers earlier values of z in its variables, so an orbit that is \
                 back at its start does not repeat, and there is no nucleus to find"
            );
        }
        let steps = steps_from(recurrence, &counters, 0.0);
        let repeats = |&count: &usize| steps[count..] == steps[..STEPS_CHECKED - count];
        let lasts =
            |&count: &usize| steps == steps_from(recurrence, &counters, count as f64 * LATER_ROUND);
        let Some(count) = (1..=MAX_PHASES).find(repeats).filter(lasts) else {
            refuse!(
                "this formula's steps do not repeat within {MAX_PHASES}, so no orbit is periodic \
                 and there are no minibrots; a hybrid may choose its step by `n % 3` or the like"
            );
        };

        let start = recurrence.first_z();
        let z = graph.input(ORBIT) + start;
        let in_w = |id| substituted(graph.get(id), |input| (input == ORBIT).then_some(z));
        let phase = |&(typed, condition): &(Id, Option<Id>)| {
            let next_z = in_w(typed);
            let next = next_z - start;
            let jacobian = Jacobian::of(next);
            let is_crease = |node: &Value| node.op() == Op::Call(Primitive::AbsParts);
            let creases = graph.needed([next.id]).into_iter().filter(is_crease).map(|node| {
                let operand = node.operand(0);
                Crease { node: node.id, operand: operand.id, jacobian: Jacobian::of(operand) }
            });
            Self {
                typed,
                start: start.id,
                next_z: next_z.id,
                next: next.id,
                condition: condition.map(|id| in_w(id).id),
                jacobian,
                second: jacobian.by_z.map(|id| Jacobian::of(graph.get(id))),
                creases: creases.collect(),
            }
        };
        Ok(steps[..count].iter().map(phase).collect())
    }

    /// The nodes that every step needs.
    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        let values = [self.start, self.next_z, self.next];
        values.into_iter().chain(self.condition).chain(self.jacobian.nodes())
    }
}

/// The next z and the condition of each step, if the steps are numbered from `first`. Steps that do
/// the same are the same nodes.
fn steps_from(recurrence: &Recurrence, counters: &[usize], first: f64) -> Vec<(Id, Option<Id>)> {
    let graph = &recurrence.graph;
    let initial = |&index: &usize| match recurrence.variable(STEP_NUMBER) == Some(index) {
        true => graph.real(first),
        false => graph.get(recurrence.variables[index].initial),
    };
    let mut values: Vec<Value> = counters.iter().map(initial).collect();
    let step = |_| {
        let value_of = |input| match input {
            Input::State(index) => Some(values[counters.binary_search(&index).ok()?]),
            _ => None,
        };
        let now = |id| substituted(graph.get(id), value_of);
        let step = (now(recurrence.next_z().id).id, recurrence.condition.map(|id| now(id).id));
        values = counters.iter().map(|&index| now(recurrence.variables[index].next)).collect();
        step
    };
    (0..STEPS_CHECKED).map(step).collect()
}

/// `result`, with other values in place of some inputs. The modulus of a real number becomes the
/// absolute value of its parts, which shows it to be a crease.
fn substituted<'g>(result: Value<'g>, value_of: impl Fn(Input) -> Option<Value<'g>>) -> Value<'g> {
    use Primitive::*;
    let graph = result.graph;
    // What each node becomes, and whether it is real.
    let mut known: HashMap<Id, (Value, bool)> = HashMap::new();
    for node in graph.needed_until([result.id], |id| graph.get(id).nearest().is_some()) {
        let (value, is_real) = match (node.nearest(), node.op()) {
            (None, Op::Input(input)) => (value_of(input).unwrap_or(node), false),
            (None, Op::Call(primitive)) => {
                let operands: Vec<Value> = node.operands().map(|it| known[&it.id].0).collect();
                let are_real = node.operands().all(|it| known[&it.id].1);
                let value = graph.call(
                    if primitive == Abs && are_real { AbsParts } else { primitive },
                    &operands,
                );
                let is_real = match primitive {
                    Re | Im | Abs | Norm | Arg | Less | LessOrEqual | Equal => true,
                    Complex | Sqrt | Log | Log1p | Power => false,
                    _ => are_real,
                };
                // A whole number forgets how it was reached, so that 4 % 3 is the same node as 1 % 3.
                let whole =
                    value.nearest().filter(|it| it.re.fract() == 0.0 && it.im.fract() == 0.0);
                (whole.map_or(value, |it| graph.number(it)), is_real)
            }
            _ => (node, false),
        };
        known.insert(node.id, (value, is_real || value.nearest().is_some_and(|it| it.im == 0.0)));
    }
    known[&result.id].0
}
