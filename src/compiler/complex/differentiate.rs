//! Forward differentiation: each node gets a tangent, made from those of its operands.

use super::primitive::Derivative;
use super::value::{Graph, Input, Op, Value};

/// How a value moves when the inputs do.
#[derive(Clone, Copy)]
pub struct Tangent<'g> {
    pub value: Value<'g>,
    /// Whether it is a complex multiple of the inputs' movement, as it is not through `conj`.
    pub is_holomorphic: bool,
}

impl Value<'_> {
    /// The complex derivative by one input, if there is one.
    pub fn derivative(self, by: Input) -> Option<Self> {
        let one = self.graph.real(1.0);
        let tangent = self.graph.tangents(&[self], |input| (input == by).then_some(one))[0];
        tangent.is_holomorphic.then_some(tangent.value)
    }
}

impl Graph {
    /// The tangents of `results`. `seed` gives those of the inputs that move.
    pub fn tangents<'g>(
        &'g self,
        results: &[Value<'g>],
        seed: impl Fn(Input) -> Option<Value<'g>>,
    ) -> Vec<Tangent<'g>> {
        let zero = self.real(0.0);
        let mut tangents = vec![Tangent { value: zero, is_holomorphic: true }; self.size()];
        for node in self.needed(results.iter().map(|result| result.id)) {
            let operands: Vec<Value> = node.operands().collect();
            let moves: Vec<Value> = operands.iter().map(|it| tangents[it.id].value).collect();
            // A tangent that is zero in this direction, as that of im(z) may be, need not be so in
            // others.
            let is_holomorphic = operands.iter().all(|it| tangents[it.id].is_holomorphic);
            let is_still = moves.iter().all(|&moved| moved == zero);
            let (value, is_holomorphic) = match node.op() {
                Op::Input(input) => (seed(input).unwrap_or(zero), true),
                Op::Call(primitive) => match primitive.float_rules().derivative {
                    Derivative::Flat => continue,
                    _ if is_still => (zero, is_holomorphic),
                    Derivative::Holomorphic(rule) => {
                        (rule(&operands, &moves, node), is_holomorphic)
                    }
                    Derivative::Real(rule) => (rule(&operands, &moves, node), false),
                },
                _ => continue,
            };
            tangents[node.id] = Tangent { value, is_holomorphic };
        }
        results.iter().map(|result| tangents[result.id]).collect()
    }
}
