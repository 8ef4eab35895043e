//! Moves choices inwards, so that what both sides of one do is done once. A hybrid's `c ? f(a) :
//! f(b)` becomes `f(c ? a : b)`, which halves its step and the values that are kept of its
//! reference.

use super::value::{Graph, Op, Primitive, Value};
use crate::compiler::graph::Id;
use std::collections::HashMap;

impl Graph {
    /// For each node that some results need, one with the same value.
    pub fn with_choices_inside(&self, results: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let (mut rebuilt, known) = (Vec::from_iter(0..self.size()), &mut HashMap::new());
        for node in self.needed(results) {
            let operands = Vec::from_iter(node.operands().map(|it| self.get(rebuilt[it.id])));
            rebuilt[node.id] = match (node.op(), &operands[..]) {
                (Op::Call(Primitive::Select), &[condition, a, b]) => {
                    choice(condition, a, b, 0, known).id
                }
                (Op::Call(primitive), _) => self.call(primitive, &operands).id,
                _ => node.id,
            };
        }
        rebuilt
    }
}

fn choice<'g>(
    condition: Value<'g>,
    a: Value<'g>,
    b: Value<'g>,
    depth: u32,
    known: &mut HashMap<[Id; 3], Value<'g>>,
) -> Value<'g> {
    /// Bounds the stack, and the pairs that two long formulas can make.
    const DEEPEST: u32 = 12;
    let (key, varies) = ([condition.id, a.id, b.id], |it: Value| it.nearest().is_none());
    let is_alike = a != b && a.op() == b.op() && varies(a) && varies(b) && depth < DEEPEST;
    match (known.get(&key), a.op()) {
        (Some(&merged), _) => merged,
        (_, Op::Call(primitive)) if is_alike && primitive != Primitive::Select => {
            let pairs = a.operands().zip(b.operands());
            let operands =
                Vec::from_iter(pairs.map(|(a, b)| choice(condition, a, b, depth + 1, known)));
            *known.entry(key).or_insert(a.graph.call(primitive, &operands))
        }
        _ => condition.select(a, b),
    }
}
