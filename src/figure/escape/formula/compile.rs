//! Compiles a recurrence, its tests and its observers into two routines: one that starts orbits,
//! and one that takes a step.
//!
//! Each part of a lasting variable has two neighbouring columns, which steps read and write by
//! turns. So nothing is copied, and the values of the step before are there when an orbit ends.

use super::allocate::Routine;
use super::graph::{Binary, Id, Node, Unary};
use super::lower::{Value, lower};
use super::machine::{Instruction, Op};
use super::real::{Code, Part, Register, Source, ZERO};
use super::recurrence::{Recurrence, Z};
use crate::base::number::Cx;
use crate::figure::escape::channel::{Channel, Request};
use std::collections::BTreeSet;

/// The routine that starts orbits takes the pixel from these columns.
pub const OF_PIXEL: [usize; 2] = [0, 1];

/// The limits of the tests that end orbits, besides the formula's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// Of |z|².
    pub escape: Option<f64>,
    /// Of (|z|² + 1) over the square of the last step's length.
    pub convergence: Option<f64>,
    pub steps: u64,
}

/// The first of a lasting value's two columns, and the limit that a test holds it to.
#[derive(Clone, Copy)]
pub struct Gauge {
    pub column: usize,
    pub limit: f64,
}

/// A column that goes with an orbit from step to step.
#[derive(Clone, Copy)]
pub struct Carried {
    /// Where the starting routine leaves it.
    pub source: usize,
    /// Where a step finds it, in each phase.
    pub columns: [usize; 2],
}

/// Columns are those that the first phase reads.
pub struct Compiled {
    pub start: Routine,
    pub step: Routine,
    /// The step's instructions for each phase.
    pub phases: [Vec<Instruction>; 2],
    pub carried: Vec<Carried>,
    /// The columns that decide an orbit's future.
    pub state: Vec<usize>,
    pub z: [usize; 2],
    pub escape: Option<Gauge>,
    pub convergence: Option<Gauge>,
    pub has_condition: bool,
    /// What the formula's own test compares with a constant, if that is all that it does.
    pub comparison: Option<Gauge>,
    /// How z moves with the pixel's real part, and unless that settles it, with the other.
    pub tangents: Vec<[usize; 2]>,
    pub observed: Vec<([Channel; 2], usize)>,
    pub least_norm: Option<usize>,
}

/// A real number that lasts.
struct Lasting {
    initial: Part,
    present: Option<Register>,
    next: Part,
}

impl Compiled {
    pub fn new(mut recurrence: Recurrence, limits: Limits, request: Request) -> Self {
        let z = recurrence.graph.node(Node::Lasting(Z));
        let mut roots: Vec<Id> = [Some(z), recurrence.condition].into_iter().flatten().collect();
        let state = recurrence.variables_behind(&roots);
        let tangents =
            if request.has(Channel::GradientX) { recurrence.add_tangents() } else { Vec::new() };
        let mut trails = Vec::new();
        for (observer, channels) in request.observers() {
            let index = recurrence.add_observer(observer.start(), |graph, value, z| {
                graph.node(Node::Trail(observer, value, z))
            });
            trails.push((channels, index));
        }
        let least_norm = request.has(Channel::Closest).then(|| {
            // An orbit may run past its limit until it is next reviewed, which must not show.
            let steps_left = recurrence
                .add_observer(limits.steps as f64, |graph, left, _| graph.offset(left, -Cx::ONE));
            recurrence.add_observer(f64::MAX, |graph, least, z| {
                let (zero, left) = (graph.real(0.0), graph.node(Node::Lasting(steps_left)));
                let is_in_time = graph.binary(Binary::Less, zero, left);
                let norm = graph.unary(Unary::Norm, z);
                let is_less = graph.binary(Binary::Less, norm, least);
                let is_nearer = graph.multiply(is_less, is_in_time);
                graph.select(is_nearer, norm, least)
            })
        });
        let observed: Vec<usize> = tangents
            .iter()
            .copied()
            .chain(trails.iter().map(|trail| trail.1))
            .chain(least_norm)
            .collect();
        roots.extend(observed.iter().map(|&index| recurrence.graph.node(Node::Lasting(index))));
        let variables = recurrence.variables_behind(&roots);
        let (mut code, values, is_real) = lowered(&recurrence, &roots, &variables, &tangents);

        let mut lasting = Vec::new();
        let mut add = |initial, present, next| {
            lasting.push(Lasting { initial, present, next });
            2 * (lasting.len() - 1)
        };
        let mut columns = vec![[0; 2]; recurrence.variables.len()];
        for &index in &variables {
            let variable = recurrence.variables[index];
            for part in 0..if is_real[index] { 1 } else { 2 } {
                let present = Some(code.define(Source::Lasting(index, part), vec![]));
                columns[index][part] =
                    add(values[variable.initial][part], present, values[variable.next][part]);
            }
        }
        let [first, next] =
            [recurrence.variables[Z].initial, recurrence.variables[Z].next].map(|id| values[id]);
        let escape = limits.escape.map(|limit| {
            let [first, next] = [first, next].map(|z| code.emit(Op::Bounded(limit), &z));
            Gauge { column: add(first, None, next), limit }
        });
        let convergence = limits.convergence.map(|limit| {
            let gauge = code.emit(Op::Moving(limit), [next, values[z]].as_flattened());
            Gauge { column: add(ZERO, None, gauge), limit }
        });
        let comparison = recurrence
            .comparison()
            .map(|(gauge, limit)| Gauge { column: add(ZERO, None, values[gauge][0]), limit });
        let holds = recurrence.condition.map(|id| code.emit(Op::Holds, &[values[id][0]]));

        let (start, step, carried) = routines(&mut code, &lasting, holds);
        let swapped = |column: usize| column ^ usize::from(column < 2 * lasting.len());
        let swap = |Instruction { op, inputs, outputs, test }| Instruction {
            op,
            test,
            inputs: inputs.map(swapped),
            outputs: outputs.map(swapped),
        };
        let phases =
            [step.instructions.clone(), step.instructions.iter().cloned().map(swap).collect()];
        Self {
            start,
            step,
            phases,
            carried,
            state: state
                .iter()
                .flat_map(|&index| columns[index].into_iter().take(2 - usize::from(is_real[index])))
                .collect(),
            z: columns[Z],
            escape,
            convergence,
            has_condition: holds.is_some(),
            comparison,
            tangents: tangents.iter().map(|&index| columns[index]).collect(),
            observed: trails
                .iter()
                .map(|&(channels, index)| (channels, columns[index][0]))
                .collect(),
            least_norm: least_norm.map(|index| columns[index][0]),
        }
    }

    /// Whether a test or an observer might tell a tiny part of the state from a tinier one.
    pub fn heeds_tiny_parts(&self) -> bool {
        self.has_condition || self.convergence.is_some() || self.least_norm.is_some()
    }
}

/// Lowers the graph, and finds which variables stay real: by supposing that all but z and its
/// `tangents` do, until that is borne out.
fn lowered(
    recurrence: &Recurrence,
    roots: &[Id],
    variables: &[usize],
    tangents: &[usize],
) -> (Code, Vec<Value>, Vec<bool>) {
    /// After so many, the variables that are still in doubt are taken to be complex.
    const ROUNDS: usize = 8;
    let ends =
        |&index: &usize| [recurrence.variables[index].initial, recurrence.variables[index].next];
    let results: Vec<Id> = variables.iter().flat_map(ends).chain(roots.iter().copied()).collect();
    let mut is_real: Vec<bool> = (0..recurrence.variables.len())
        .map(|index| index != Z && !tangents.contains(&index))
        .collect();
    let mut round = 0;
    loop {
        let (code, values) = lower(&recurrence.graph, &results, &|index| is_real[index]);
        let is_refuted = |index: &&usize| {
            is_real[**index] && ends(index).iter().any(|&id| values[id][1] != ZERO)
        };
        let refuted: Vec<usize> = variables.iter().filter(is_refuted).copied().collect();
        if refuted.is_empty() {
            return (code, values, is_real);
        }
        round += 1;
        let complex = if round < ROUNDS { &refuted } else { variables };
        complex.iter().for_each(|&index| is_real[index] = false);
    }
}

/// Whatever a step needs that is the same in every step is worked out once, at the start.
fn routines(
    code: &mut Code,
    lasting: &[Lasting],
    holds: Option<Part>,
) -> (Routine, Routine, Vec<Carried>) {
    let (mut given, mut results, mut handed) = (Vec::new(), Vec::new(), Vec::new());
    for (index, value) in lasting.iter().enumerate() {
        let columns = [2 * index, 2 * index + 1];
        given.extend(value.present.map(|register| (register, columns[0])));
        results.push((code.register(value.next), columns[1]));
        handed.push((code.register(value.initial), columns));
    }
    results.extend(holds.map(|holds| (code.register(holds), 2 * lasting.len())));
    for (column, register) in (2 * lasting.len() + 1..).zip(invariants(code, &results)) {
        given.push((register, column));
        handed.push((register, [column; 2]));
    }
    let pixel = [0, 1].map(|part| (code.define(Source::Pixel(part), vec![]), OF_PIXEL[part]));
    let started: Vec<(Register, usize)> =
        handed.iter().map(|(register, _)| *register).zip(OF_PIXEL.len()..).collect();
    let carried =
        started.iter().zip(handed).map(|(&(_, source), (_, columns))| Carried { source, columns });
    (Routine::new(code, &pixel, &started), Routine::new(code, &given, &results), carried.collect())
}

fn invariants(code: &Code, results: &[(Register, usize)]) -> BTreeSet<Register> {
    let mut pending: Vec<Register> = results.iter().map(|(register, _)| *register).collect();
    let mut found = BTreeSet::new();
    while let Some(register) = pending.pop() {
        let definition = &code.definitions[register / 2];
        if found.insert(register) && definition.varies {
            pending.extend(&definition.inputs);
        }
    }
    found.retain(|register| {
        let definition = &code.definitions[register / 2];
        !definition.varies && !matches!(definition.source, Source::Constant(_))
    });
    found
}

impl Recurrence {
    fn add_observer(
        &mut self,
        first: f64,
        after: impl FnOnce(&mut super::graph::Graph, Id, Id) -> Id,
    ) -> usize {
        let (first, z) = (self.graph.real(first), self.variables[Z].next);
        self.add_variable(first, |graph, value| after(graph, value, z))
    }

    /// What the condition compares with a constant, and that constant.
    fn comparison(&self) -> Option<(Id, f64)> {
        let Node::Binary(Binary::Less | Binary::LessOrEqual, a, b) =
            self.graph.nodes[self.condition?]
        else {
            return None;
        };
        [(a, b), (b, a)]
            .into_iter()
            .find_map(|(gauge, limit)| Some((gauge, self.graph.value(limit)?.re)))
    }

    /// Adds variables for how the others move with the pixel, and returns those of z: one if it
    /// has a complex derivative, and otherwise one for each axis.
    fn add_tangents(&mut self) -> Vec<usize> {
        let z = self.variables[Z];
        if self.is_memoryless()
            && let Some(by_z) = self.graph.derivative(z.next, Node::Lasting(Z))
            && let Some(by_pixel) = self.graph.derivative(z.next, Node::Pixel)
            && let Some(first) = self.graph.derivative(z.initial, Node::Pixel)
        {
            // The chain rule's two factors, apart, simplify further than their product.
            return vec![self.add_variable(first, |graph, tangent| {
                let carried = graph.multiply(by_z, tangent);
                graph.add(carried, by_pixel)
            })];
        }
        let (along, is_conformal) = self.add_tangents_along(Cx::ONE);
        if is_conformal {
            vec![along]
        } else {
            vec![along, self.add_tangents_along(Cx::new(0.0, 1.0)).0]
        }
    }

    fn add_tangents_along(&mut self, direction: Cx) -> (usize, bool) {
        let z = self.graph.node(Node::Lasting(Z));
        let (moving, first) = (self.variables_behind(&[z]), self.variables.len());
        let seeds: Vec<Id> = (first..first + moving.len())
            .map(|index| self.graph.node(Node::Lasting(index)))
            .collect();
        let direction = self.graph.constant(direction);
        let ends: Vec<Id> = moving
            .iter()
            .flat_map(|&index| [self.variables[index].initial, self.variables[index].next])
            .collect();
        let tangents = self.graph.tangents(&ends, |node| match node {
            Node::Pixel => Some(direction),
            Node::Lasting(index) => moving.binary_search(&index).ok().map(|place| seeds[place]),
            _ => None,
        });
        for [initial, next] in tangents.as_chunks().0 {
            self.add_variable(initial.id, |_, _| next.id);
        }
        (first, tangents.iter().all(|tangent| tangent.is_conformal))
    }
}
