//! Finds the parts of a formula that are polynomials in z, which Horner's rule evaluates with
//! the fewest operations.

use super::value::{ORBIT, Op, Primitive, Value};
use crate::base::number::Cx;
use crate::compiler::graph::Id;
use std::collections::HashMap;

const MAX_DEGREE: usize = 64;

#[derive(Clone)]
pub struct Polynomial<'g> {
    /// The node of z, unless this is a constant.
    pub variable: Option<Value<'g>>,
    /// From the constant term up.
    pub coefficients: Vec<Cx>,
    /// One more term, of any other kind.
    pub rest: Option<Value<'g>>,
}

impl<'g> Polynomial<'g> {
    pub fn of(value: Value<'g>) -> Option<Self> {
        Self::of_nodes(&value.graph.needed([value.id])).remove(&value.id)
    }

    /// The nodes that are polynomials, of some whose operands come first.
    pub(super) fn of_nodes(nodes: &[Value<'g>]) -> HashMap<Id, Self> {
        let mut found: HashMap<Id, Self> = HashMap::new();
        for &node in nodes {
            let of = |index: usize| {
                let (rest, zero) = (node.operand(index), Self::constant(Cx::ZERO));
                found.get(&rest.id).cloned().unwrap_or(Self { rest: Some(rest), ..zero })
            };
            let minus = |index| of(index).times(&Self::constant(-Cx::ONE));
            let polynomial = match node.op() {
                _ if node.nearest().is_some() => node.nearest().map(Self::constant),
                Op::Input(ORBIT) => Some(Self {
                    variable: Some(node),
                    coefficients: vec![Cx::ZERO, Cx::ONE],
                    rest: None,
                }),
                Op::Call(Primitive::Negate) => minus(0),
                Op::Call(Primitive::Add) => of(0).plus(&of(1)),
                Op::Call(Primitive::Subtract) => minus(1).and_then(|b| of(0).plus(&b)),
                Op::Call(Primitive::Multiply) => of(0).times(&of(1)),
                Op::Call(Primitive::Divide) => {
                    let divisor = node.operand(1).nearest();
                    divisor.and_then(|b| of(0).times(&Self::constant(Cx::ONE / b)))
                }
                _ => None,
            };
            let is_finite = |p: &Self| p.coefficients.iter().all(|term| term.taxicab().is_finite());
            found.extend(polynomial.filter(is_finite).map(|polynomial| (node.id, polynomial)));
        }
        found
    }

    fn constant(value: Cx) -> Self {
        Self { variable: None, coefficients: vec![value], rest: None }
    }

    fn powers(&self) -> impl Iterator<Item = usize> {
        (0..self.coefficients.len()).filter(|&power| self.coefficients[power] != Cx::ZERO)
    }

    fn plus(&self, other: &Self) -> Option<Self> {
        let term = |p: &Self, power: usize| p.coefficients.get(power).copied().unwrap_or_default();
        let len = self.coefficients.len().max(other.coefficients.len());
        (self.rest.is_none() || other.rest.is_none()).then(|| Self {
            variable: self.variable.or(other.variable),
            coefficients: (0..len).map(|power| term(self, power) + term(other, power)).collect(),
            rest: self.rest.or(other.rest),
        })
    }

    /// Two sums are not multiplied out, since that could cancel digits which the formula keeps.
    fn times(&self, other: &Self) -> Option<Self> {
        let len = self.coefficients.len() + other.coefficients.len() - 1;
        let are_sums = self.powers().count() > 1 && other.powers().count() > 1;
        if are_sums || self.rest.or(other.rest).is_some() || len > MAX_DEGREE + 1 {
            return None;
        }
        let mut coefficients = vec![Cx::ZERO; len];
        for (i, j) in self.powers().flat_map(|i| other.powers().map(move |j| (i, j))) {
            coefficients[i + j] = self.coefficients[i] * other.coefficients[j];
        }
        Some(Self { variable: self.variable.or(other.variable), coefficients, rest: None })
    }

    /// The greatest s for which this is a polynomial in zˢ, and its coefficients from the highest
    /// down to the first. A lone power, or a few far apart, is quicker by squaring.
    pub(super) fn for_horner(&self) -> Option<(u32, Vec<Cx>)> {
        let powers: Vec<usize> = self.powers().filter(|&power| power > 0).collect();
        let divides_all = |stride: &usize| powers.iter().all(|power| power % stride == 0);
        let stride = (1..=*powers.first()?).rfind(divides_all)?;
        let degree = powers.last()? / stride;
        let coefficients = (1..=degree).rev().map(|power| self.coefficients[power * stride]);
        (powers.len() >= degree.div_ceil(2).max(2)).then(|| (stride as u32, coefficients.collect()))
    }
}
