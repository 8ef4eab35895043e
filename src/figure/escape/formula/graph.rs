//! A formula as a graph of complex operations, simplified as it is built.

use super::program::Program;
use crate::base::number::Cx;
use crate::figure::escape::observe::Observer;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;

/// A node of a [`Graph`]. Its operands come before it.
pub type Id = usize;

/// Higher whole powers are taken by logarithms.
const MAX_WHOLE_POWER: f64 = 1024.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node {
    Constant(Cx),
    Pixel,
    /// What a lasting variable holds when a step begins.
    Lasting(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second if the first is true, and otherwise the third.
    Select(Id, Id, Id),
    /// A trail's value once the orbit has come to a point.
    Trail(Observer, Id, Id),
}

/// The functions that all others are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Re,
    Im,
    Conj,
    Abs,
    Norm,
    AbsParts,
    Arg,
    Floor,
    Sqrt,
    Exp,
    Log,
    Sinh,
    Cosh,
    Tanh,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    // These take real parts only.
    Complex,
    Less,
    LessOrEqual,
    Equal,
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (ids, len) = match self {
            Self::Constant(_) | Self::Pixel | Self::Lasting(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a; 3], 1),
            Self::Binary(_, a, b) | Self::Trail(_, a, b) => ([a, b, b], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        ids.into_iter().take(len)
    }

    pub fn with_operands(self, mut replace: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Pixel | Self::Lasting(_) => self,
            Self::Unary(op, a) => Self::Unary(op, replace(a)),
            Self::Binary(op, a, b) => Self::Binary(op, replace(a), replace(b)),
            Self::Select(a, b, c) => Self::Select(replace(a), replace(b), replace(c)),
            Self::Trail(trail, a, b) => Self::Trail(trail, replace(a), replace(b)),
        }
    }
}

// A constant that is NaN equals nothing, which only keeps it from being shared.
impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        discriminant(self).hash(state);
        self.operands().for_each(|operand| operand.hash(state));
        match self {
            Self::Constant(value) => [value.re, value.im].map(f64::to_bits).hash(state),
            Self::Lasting(variable) => variable.hash(state),
            _ => {}
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Node, Id>,
}

impl Graph {
    pub fn value(&self, id: Id) -> Option<Cx> {
        if let Node::Constant(value) = self.nodes[id] { Some(value) } else { None }
    }

    /// Adding zero clears the sign of −0, which would put a negative real below a branch cut.
    pub fn constant(&mut self, value: Cx) -> Id {
        self.intern(Node::Constant(value + Cx::ZERO))
    }

    pub fn real(&mut self, value: f64) -> Id {
        self.constant(Cx::new(value, 0.0))
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Adds a node, unless it is there already or can be worked out now.
    pub fn node(&mut self, node: Node) -> Id {
        if node.operands().count() == 0 || node.operands().any(|id| self.value(id).is_none()) {
            return self.intern(node);
        }
        let mut alone = Self::default();
        let node = node.with_operands(|id| alone.intern(self.nodes[id]));
        let result = alone.intern(node);
        self.constant(Program::new(&alone, result).evaluate(Cx::ZERO, Cx::ZERO))
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.node(Node::Unary(op, a))
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        // A modulus is compared with a constant by their squares, which saves a root.
        for (size, bound) in [(a, b), (b, a)] {
            if let (Binary::Less | Binary::LessOrEqual, Node::Unary(Unary::Abs, z)) =
                (op, self.nodes[size])
                && let Some(radius) =
                    self.value(bound).map(|bound| bound.re).filter(|&radius| radius > 0.0)
            {
                let (norm, limit) = (self.unary(Unary::Norm, z), self.real(radius * radius));
                return if size == a {
                    self.binary(op, norm, limit)
                } else {
                    self.binary(op, limit, norm)
                };
            }
        }
        self.node(Node::Binary(op, a, b))
    }

    pub fn select(&mut self, condition: Id, a: Id, b: Id) -> Id {
        match self.value(condition) {
            Some(value) if value.re == 0.0 => b,
            None if a != b => self.node(Node::Select(condition, a, b)),
            _ => a,
        }
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(Cx::ZERO), _) => b,
            (_, Some(Cx::ZERO)) => a,
            _ => self.binary(Binary::Add, a, b),
        }
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(Cx::ZERO), _) => self.unary(Unary::Negate, b),
            (_, Some(value)) => self.offset(a, -value),
            _ => self.binary(Binary::Subtract, a, b),
        }
    }

    pub fn offset(&mut self, a: Id, term: Cx) -> Id {
        let term = self.constant(term);
        self.add(a, term)
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b), self.nodes[a]) {
            (Some(_), None, _) => self.multiply(b, a),
            (_, Some(Cx::ZERO), _) => b,
            (_, Some(Cx::ONE), _) => a,
            (.., Node::Unary(Unary::Abs, inner)) if a == b => self.unary(Unary::Norm, inner),
            _ => self.binary(Binary::Multiply, a, b),
        }
    }

    pub fn scale(&mut self, a: Id, factor: Cx) -> Id {
        let factor = self.constant(factor);
        self.multiply(a, factor)
    }

    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(Cx::ZERO), None) | (_, Some(Cx::ONE)) => a,
            (Some(x), Some(Cx { re, im: 0.0 })) => self.constant(Cx::new(x.re / re, x.im / re)),
            _ => self.binary(Binary::Divide, a, b),
        }
    }

    pub fn reciprocal(&mut self, a: Id) -> Id {
        let one = self.real(1.0);
        self.divide(one, a)
    }

    /// Whole powers are products, and those halfway between have a square root too.
    pub fn power(&mut self, base: Id, exponent: Id) -> Id {
        if self.value(base) == Some(Cx::new(std::f64::consts::E, 0.0)) {
            return self.unary(Unary::Exp, exponent);
        }
        match self.value(exponent) {
            Some(Cx { re, im: 0.0 })
                if (2.0 * re).fract() == 0.0 && re.abs() <= MAX_WHOLE_POWER =>
            {
                let mut result = self.real(1.0);
                for bit in (0..=10).rev() {
                    result = self.multiply(result, result);
                    if re.abs() as u32 >> bit & 1 == 1 {
                        result = self.multiply(result, base);
                    }
                }
                if re.fract() != 0.0 {
                    let root = self.unary(Unary::Sqrt, base);
                    result = self.multiply(result, root);
                }
                if re < 0.0 { self.reciprocal(result) } else { result }
            }
            _ => self.binary(Binary::Power, base, exponent),
        }
    }

    /// The nodes that `results` are made of, operands first.
    pub fn needed(&self, results: &[Id]) -> Vec<Id> {
        let mut is_needed = vec![false; self.nodes.len()];
        results.iter().for_each(|&id| is_needed[id] = true);
        for id in (0..self.nodes.len()).rev() {
            if is_needed[id] {
                self.nodes[id].operands().for_each(|operand| is_needed[operand] = true);
            }
        }
        (0..self.nodes.len()).filter(|&id| is_needed[id]).collect()
    }

    pub fn depends_on(&self, result: Id, is_input: impl Fn(Node) -> bool) -> bool {
        self.needed(&[result]).into_iter().any(|id| is_input(self.nodes[id]))
    }
}
