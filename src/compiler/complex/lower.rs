//! From complex operations to real ones.
//!
//! Most nodes are lowered alone, by their [rules](super::primitive). Two shapes are cheaper as a
//! whole: a product and the sum that it goes into, and a polynomial.

use super::polynomial::Polynomial;
use super::primitive::{Parts, varies};
use super::value::{Graph, Input, Op, Primitive, Value};
use crate::base::number::Cx;
use crate::compiler::real;

/// The real terms of each node that some results need.
pub struct Lowered<'t>(Vec<Option<Parts<'t>>>);

impl Graph {
    /// Records `results` in a graph of real `terms`, where `input` gives the inputs' parts.
    pub fn lower<'g, 't>(
        &'g self,
        results: impl IntoIterator<Item = Value<'g>>,
        terms: &'t real::Graph,
        mut input: impl FnMut(Input) -> Parts<'t>,
    ) -> Lowered<'t> {
        let is_constant = |id| self.get(id).nearest().is_some();
        let needed = self.needed_until(results.into_iter().map(|result| result.id), is_constant);
        let polynomials = Polynomial::of_nodes(&needed);
        let mut lowered = Lowered(vec![None; self.size()]);
        for node in needed {
            lowered.0[node.id] = Some(match (node.nearest(), node.op()) {
                (Some(value), _) => Cx::new(terms.constant(value.re), terms.constant(value.im)),
                (_, Op::Input(source)) => input(source),
                (_, Op::Call(primitive)) => {
                    let by_horner = polynomials.get(&node.id).and_then(|it| lowered.horner(it));
                    by_horner.or_else(|| lowered.fused_sum(node)).unwrap_or_else(|| {
                        let operands: Vec<_> = node.operands().map(|it| lowered.get(it)).collect();
                        (primitive.float_rules().value)(&operands, self.domain())
                    })
                }
                (None, Op::Number(_) | Op::Literal(_)) => unreachable!("numbers are constants"),
            });
        }
        lowered
    }
}

impl<'t> Lowered<'t> {
    pub fn get(&self, value: Value) -> Parts<'t> {
        self.0[value.id].expect("it is needed by the results")
    }

    /// A sum with a product for a term, in four fused operations where two steps would take six.
    fn fused_sum(&self, sum: Value) -> Option<Parts<'t>> {
        let fused = |product: Value, is_negated: bool, addend: Value| {
            let addend = self.get(addend);
            // A product that stays the same is better worked out once, before the loop.
            let is_invariant = !varies(self.get(product)) && varies(addend);
            if product.op() != Op::Call(Primitive::Multiply) || product.nearest().is_some() {
                return None;
            }
            let [a, b] = [0, 1].map(|index| self.get(product.operand(index)));
            (!is_invariant).then(|| match (a == b, is_negated) {
                (true, false) => a.square_add(addend),
                (true, true) => Cx::new(-a.im, a.re).square_add(addend),
                (false, false) => a.mul_add(b, addend),
                (false, true) => (-a).mul_add(b, addend),
            })
        };
        match (sum.op(), sum.operands().collect::<Vec<_>>().as_slice()) {
            (Op::Call(Primitive::Add), &[a, b]) => fused(b, false, a).or(fused(a, false, b)),
            (Op::Call(Primitive::Subtract), &[a, b]) => fused(b, true, a),
            _ => None,
        }
    }

    fn horner(&self, polynomial: &Polynomial) -> Option<Parts<'t>> {
        let (stride, coefficients) = polynomial.for_horner()?;
        let z = self.get(polynomial.variable?);
        let (base, mut addend) = (z.powi(stride), z.constant(polynomial.coefficients[0]));
        if let Some(rest) = polynomial.rest {
            addend = addend + self.get(rest);
        }
        let terms = coefficients.into_iter().map(|term| z.constant(term)).chain([addend]);
        terms.reduce(|sum, term| sum.mul_add(base, term))
    }
}
