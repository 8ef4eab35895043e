//! Works out some nodes of a graph in [`Precise`] numbers, again and again for new inputs.

use super::complex::{Graph, Input, Op, Primitive};
use super::graph::{Id, Node};
use super::number::Number;
use super::precise::Precise;
use crate::base::number::Decimal;

type Rule = fn(&[&Precise]) -> Option<Precise>;

/// A value is `None` where it is not finite, and so is all that is made of it.
#[derive(Clone)]
pub struct PreciseEvaluator {
    /// The nodes that are not constants, in order, and their operations.
    steps: Vec<(Id, Node<Op>, Option<Rule>)>,
    values: Vec<Option<Precise>>,
}

impl PreciseEvaluator {
    /// Constants are worked out now, to `bits` bits.
    pub fn new(graph: &Graph, results: impl IntoIterator<Item = Id>, bits: usize) -> Self {
        let mut own = Self { steps: Vec::new(), values: vec![None; graph.size()] };
        for node in graph.needed(results) {
            let rule = if let Op::Call(it) = node.op() { Some(it.rules().exact) } else { None };
            own.values[node.id] = match (node.op(), node.nearest()) {
                (_, None) => {
                    own.steps.push((node.id, node.node(), rule));
                    continue;
                }
                (Op::Number(_), Some(value)) => {
                    value.taxicab().is_finite().then(|| Precise::from_float(value, bits))
                }
                (Op::Literal(index), _) => Some(Precise::from_decimals(
                    [&graph.decimal(index), &Decimal::from_f64(0.0)],
                    bits,
                )),
                _ => rule.and_then(|rule| own.apply(&node.node(), rule)),
            };
        }
        own
    }

    pub fn run(&mut self, mut input: impl FnMut(Input) -> Option<Precise>) {
        for (id, node, rule) in &self.steps {
            self.values[*id] = match (node.op, rule) {
                (Op::Input(source), _) => input(source),
                (_, rule) => rule.and_then(|rule| self.apply(node, rule)),
            };
        }
    }

    /// The value of one of the results, or of any node that they are made of.
    pub fn get(&self, id: Id) -> Option<&Precise> {
        self.values[id].as_ref()
    }

    fn apply(&self, node: &Node<Op>, rule: Rule) -> Option<Precise> {
        let operand = |index: usize| self.get(node.operands()[index]);
        let value = match (node.op, node.operands().len()) {
            // The side that is not chosen need not have a value.
            (Op::Call(Primitive::Select), _) => {
                operand(if operand(0)?.sign().is_eq() { 2 } else { 1 }).cloned()
            }
            (_, 1) => rule(&[operand(0)?]),
            _ => rule(&[operand(0)?, operand(1)?]),
        };
        value.filter(Precise::is_finite)
    }
}
