//! What a back end is asked to run: real operations, and the places that they read and write.

use crate::compiler::graph::{Id, Node};
use crate::compiler::real::{Op, Precision, Term};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// One of the caller's columns.
    Column(usize),
    /// A variable that lasts for one call. The lowest numbers are the first to get registers.
    Local(usize),
    /// The mask of the lanes that are live, which a [`Loop`]'s test writes.
    Verdict,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Definition {
    /// The bits of a lane.
    Constant(u64),
    Read(Place),
    /// Its operands are earlier definitions.
    Compute(Node<Op>),
}

/// Assignments that happen all at once: each reads the places as they were before any of them.
#[derive(Clone, Debug)]
pub struct Section {
    pub(super) precision: Precision,
    pub(super) definitions: Vec<Definition>,
    /// Each place, with the definition that it gets.
    pub(super) assignments: Vec<(Place, usize)>,
}

/// A loop of rounds, each of several steps and one test:
///
/// ```text
/// repeat `rounds` times:
///     repeat `steps` times: step
///     test
///     stop if fewer than `quorum` lanes are live
///     commit
/// ```
#[derive(Clone, Debug)]
pub struct Loop<T = Section> {
    pub step: T,
    pub test: T,
    pub commit: T,
}

/// The numbers of a [`Loop`]. There is at least one round, of at least one step.
#[derive(Clone, Copy, Debug)]
pub struct Repeats {
    pub rounds: u32,
    pub steps: u32,
    pub quorum: u32,
}

/// How a [`Loop`] ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Exit {
    /// Bit `i` is lane `i` of the last verdict.
    pub live: u64,
    /// The rounds that were not committed.
    pub rounds_left: u64,
}

/// A routine without a loop runs down its columns. One with a loop takes a few vectors round it.
#[derive(Clone, Debug)]
pub struct Routine {
    pub setup: Section,
    pub repeat: Option<Loop>,
}

impl Section {
    /// The `given` terms are read from their places. Every input that the results need is one.
    pub fn new(given: &[(Term, Place)], results: &[(Place, Term)]) -> Self {
        let graph = results[0].1.graph;
        let given: HashMap<Id, Place> =
            given.iter().map(|(term, place)| (term.id, *place)).collect();
        let needed = graph
            .needed_until(results.iter().map(|(_, term)| term.id), |id| given.contains_key(&id));
        let mut numbers = vec![0; graph.size()];
        let mut definitions = Vec::with_capacity(needed.len());
        for term in needed {
            numbers[term.id] = definitions.len();
            definitions.push(match (given.get(&term.id), term.op(), graph.precision()) {
                (Some(&place), ..) => Definition::Read(place),
                (_, Op::Constant(bits), Precision::Single) => {
                    Definition::Constant((f64::from_bits(bits) as f32).to_bits().into())
                }
                (_, Op::Constant(bits) | Op::Bits(bits), _) => Definition::Constant(bits),
                (_, Op::Input(_), _) => unreachable!("every input is given"),
                (_, op, _) => {
                    Definition::Compute(Node::new(op, term.operands().map(|it| numbers[it.id])))
                }
            });
        }
        let assignments = results.iter().map(|(place, term)| (*place, numbers[term.id])).collect();
        Self { precision: graph.precision(), definitions, assignments }
    }

    pub fn operations(&self) -> impl Iterator<Item = Op> {
        self.definitions.iter().filter_map(|definition| match definition {
            Definition::Compute(node) => Some(node.op),
            _ => None,
        })
    }

    /// The cycles of its longest chain of operations.
    pub fn latency(&self) -> u32 {
        let mut ready = vec![0; self.definitions.len()];
        for (number, definition) in self.definitions.iter().enumerate() {
            if let Definition::Compute(node) = definition {
                let start = node.operands().iter().map(|&operand| ready[operand]).max();
                ready[number] = start.unwrap_or(0) + node.op.latency();
            }
        }
        ready.into_iter().max().unwrap_or(0)
    }

    /// For each definition, the last operation that reads it, or failing that itself.
    pub(super) fn last_uses(&self) -> Vec<usize> {
        let mut last_uses: Vec<usize> = (0..self.definitions.len()).collect();
        for (number, definition) in self.definitions.iter().enumerate() {
            if let Definition::Compute(node) = definition {
                node.operands().iter().for_each(|&operand| last_uses[operand] = number);
            }
        }
        last_uses
    }

    /// The most results that wait to be used at any one time.
    pub(super) fn pressure(&self) -> usize {
        let (last_uses, mut dying) = (self.last_uses(), vec![0; self.definitions.len()]);
        let (mut waiting, mut most) = (0, 0);
        for (number, definition) in self.definitions.iter().enumerate() {
            if matches!(definition, Definition::Compute(_)) {
                dying[last_uses[number]] += 1;
                waiting = waiting + 1 - dying[number];
                most = most.max(waiting);
            }
        }
        most
    }

    /// The first result for one lane of doubles, which has these values in its columns.
    pub fn evaluate(&self, columns: &[f64]) -> f64 {
        let mut values: Vec<f64> = Vec::with_capacity(self.definitions.len());
        for definition in &self.definitions {
            values.push(match definition {
                Definition::Constant(bits) => f64::from_bits(*bits),
                Definition::Read(Place::Column(column)) => columns[*column],
                Definition::Read(_) => unreachable!("a section on its own has no locals"),
                Definition::Compute(node) => {
                    let operand = |index| node.operands().get(index).map_or(0.0, |&it| values[it]);
                    node.op.apply([0, 1, 2].map(operand))
                }
            });
        }
        values[self.assignments[0].1]
    }
}

impl<T> Loop<T> {
    pub(super) fn parts(&self) -> [&T; 3] {
        [&self.step, &self.test, &self.commit]
    }
}

impl Routine {
    /// The section that its time goes on.
    pub fn body(&self) -> &Section {
        self.repeat.as_ref().map_or(&self.setup, |repeat| &repeat.step)
    }

    pub(super) fn sections(&self) -> impl Iterator<Item = &Section> {
        [&self.setup].into_iter().chain(self.repeat.iter().flat_map(Loop::parts))
    }
}
