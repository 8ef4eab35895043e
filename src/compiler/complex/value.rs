//! Complex arithmetic that records what it is asked to do, and simplifies as it goes.
//!
//! A constant knows its nearest `f64` at once, but keeps the operations that made it, so that it
//! can be worked out again to any number of digits.

use crate::base::number::{Cx, Decimal};
use crate::compiler::graph::{self, Handle, Id, Operation};
use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};

pub type Graph = graph::Graph<Op>;
/// A complex number in each lane. Truth is 1 and falsehood 0.
pub type Value<'g> = Handle<'g, Op>;

/// The state variable whose values are the orbit, z.
pub const ORBIT: Input = Input::State(0);
/// Higher whole powers are taken by logarithms.
const MAX_WHOLE_POWER: f64 = 1024.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Pixel,
    /// What a variable holds when a step begins.
    State(usize),
    /// The value that another node has on the reference orbit of a perturbed graph.
    Reference(Id),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Exactly the number whose parts have these bits.
    Number([u64; 2]),
    /// A decimal that no `f64` equals, by its place among the graph's.
    Literal(usize),
    Input(Input),
    Call(Primitive),
}

/// The operations that all others are made of. [`Primitive::rules`] says what each does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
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
    Log1p,
    Sinh,
    Cosh,
    Tanh,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Complex,
    Less,
    LessOrEqual,
    Equal,
    Select,
}

/// Where the root or the logarithm of a negative number lies.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Domain {
    #[default]
    Complex,
    /// Nowhere: it is NaN.
    Real,
}

#[derive(Clone)]
pub struct Context {
    pub(super) domain: Domain,
    literals: RefCell<Vec<Decimal>>,
}

#[derive(Clone, Copy)]
pub struct Facts {
    /// The nearest value, if the node is a constant.
    nearest: Option<Cx>,
    is_real: bool,
}

impl Facts {
    fn constant(value: Cx) -> Self {
        Self { nearest: Some(value), is_real: value.im == 0.0 }
    }

    fn of_call(primitive: Primitive, operands: &[Value]) -> Self {
        use Primitive::*;
        let is_real = match primitive {
            Re | Im | Abs | Norm | Arg | Less | LessOrEqual | Equal => true,
            Sqrt | Log | Log1p | Power | Complex => false,
            Select => operands[1].is_real() && operands[2].is_real(),
            _ => operands.iter().all(|operand| operand.is_real()),
        };
        Self { nearest: None, is_real }
    }
}

impl Operation for Op {
    type Facts = Facts;
    type Context = Context;
}

/// Whether a number has so few bits that algebra on such numbers can't give it by rounding.
fn is_short(value: f64) -> bool {
    value.abs() < 65536.0 && (value * 1024.0).fract() == 0.0
}

impl Graph {
    pub fn new(domain: Domain) -> Self {
        Self::with_context(Context { domain, literals: RefCell::default() })
    }

    pub fn domain(&self) -> Domain {
        self.context.domain
    }

    pub fn input(&self, input: Input) -> Value<'_> {
        let is_real = matches!(input, Input::Reference(id) if self.get(id).is_real());
        self.intern(Op::Input(input), &[], || Facts { nearest: None, is_real })
    }

    /// Adding zero clears the sign of −0, which would put a negative real below a branch cut.
    pub fn number(&self, value: Cx) -> Value<'_> {
        let value = value + Cx::ZERO;
        self.intern(Op::Number([value.re, value.im].map(f64::to_bits)), &[], || {
            Facts::constant(value)
        })
    }

    pub fn real(&self, value: f64) -> Value<'_> {
        self.number(Cx::new(value, 0.0))
    }

    pub fn literal(&self, decimal: &Decimal) -> Value<'_> {
        let nearest = decimal.to_f64();
        // A decimal with few digits is too coarse to differ from a short number and round to it.
        let is_coarse = decimal.parts().1 >= -9;
        if is_short(nearest) && (is_coarse || decimal.is_zero()) {
            return self.real(nearest);
        }
        let mut literals = self.context.literals.borrow_mut();
        let index = literals.iter().position(|known| known == decimal).unwrap_or(literals.len());
        if index == literals.len() {
            literals.push(decimal.clone());
        }
        self.intern(Op::Literal(index), &[], || Facts::constant(Cx::new(nearest, 0.0)))
    }

    pub fn decimal(&self, literal: usize) -> Decimal {
        self.context.literals.borrow()[literal].clone()
    }

    pub fn call<'g>(&'g self, primitive: Primitive, operands: &[Value<'g>]) -> Value<'g> {
        if operands.iter().any(|operand| operand.nearest().is_none()) {
            let simpler = self.simplified(primitive, operands);
            let facts = || Facts::of_call(primitive, operands);
            return simpler.unwrap_or_else(|| self.intern(Op::Call(primitive), operands, facts));
        }
        let constant = self.intern(Op::Call(primitive), operands, || {
            let nearest: Vec<Cx> = operands.iter().filter_map(|it| it.nearest()).collect();
            // An imaginary part that has underflowed is not known to be zero.
            let nearest = Some(primitive.fold(&nearest, self.domain()));
            Facts { nearest, ..Facts::of_call(primitive, operands) }
        });
        let is_algebra = primitive.is_algebraic() && operands.iter().all(|it| it.exact().is_some());
        match constant.nearest() {
            Some(value) if is_algebra && is_short(value.re) && is_short(value.im) => {
                self.number(value)
            }
            _ => constant,
        }
    }

    /// A cheaper form of an operation, some of whose operands are not constants.
    fn simplified<'g>(&'g self, primitive: Primitive, operands: &[Value<'g>]) -> Option<Value<'g>> {
        use Primitive::*;
        let is = |value: Value, number: Cx| value.exact() == Some(number);
        let inside =
            |value: Value<'g>, outer| (value.op() == Op::Call(outer)).then(|| value.operand(0));
        Some(match (primitive, operands) {
            (Add, &[zero, other] | &[other, zero]) if is(zero, Cx::ZERO) => other,
            (Subtract, &[zero, b]) if is(zero, Cx::ZERO) => -b,
            (Subtract, &[a, b]) if b.nearest().is_some() => a + -b,
            (Multiply, &[a, b]) if a.nearest().is_some() => b * a,
            (Multiply, &[_, zero]) | (Divide, &[zero, _]) if is(zero, Cx::ZERO) => zero,
            (Multiply | Divide, &[a, one]) if is(one, Cx::ONE) => a,
            (Multiply, &[a, b]) if a == b => inside(a, Abs)?.call(Norm),
            (Power, &[base, exponent]) => match inside(base, Exp) {
                Some(one) if is(one, Cx::ONE) => exponent.call(Exp),
                _ => base.by_products(exponent.nearest()?)?,
            },
            // A modulus is compared with a constant by their squares, which saves a root.
            (Less | LessOrEqual, &[size, bound] | &[bound, size])
                if inside(size, Abs).is_some()
                    && bound.nearest().is_some_and(|bound| bound.re > 0.0 && bound.im == 0.0) =>
            {
                self.call(primitive, &[operands[0] * operands[0], operands[1] * operands[1]])
            }
            (Select, &[_, a, b]) if a == b => a,
            (Select, &[condition, a, b]) => [b, a][usize::from(condition.nearest()?.re != 0.0)],
            _ => return None,
        })
    }
}

impl<'g> Value<'g> {
    /// The nearest `f64`, if it is a constant.
    pub fn nearest(self) -> Option<Cx> {
        self.facts().nearest
    }

    /// Whether its form alone shows that it has no imaginary part.
    pub fn is_real(self) -> bool {
        self.facts().is_real
    }

    /// The same, if that is not rounded.
    pub fn exact(self) -> Option<Cx> {
        self.nearest().filter(|_| matches!(self.op(), Op::Number(_)))
    }

    pub fn call(self, primitive: Primitive) -> Self {
        self.graph.call(primitive, &[self])
    }

    pub fn with(self, primitive: Primitive, other: Self) -> Self {
        self.graph.call(primitive, &[self, other])
    }

    /// `if_true` where the real part of `self` is not zero, and `if_false` elsewhere.
    pub fn select(self, if_true: Self, if_false: Self) -> Self {
        self.graph.call(Primitive::Select, &[self, if_true, if_false])
    }

    /// A whole power as a product, or one halfway between with a square root too.
    pub(super) fn by_products(self, exponent: Cx) -> Option<Self> {
        let (size, one) = (exponent.re.abs(), self.graph.real(1.0));
        if exponent.im != 0.0 || (2.0 * size).fract() != 0.0 || size > MAX_WHOLE_POWER {
            return None;
        }
        let mut result = one;
        for bit in (0..u32::BITS - (size as u32).leading_zeros()).rev() {
            result = result * result;
            if size as u32 >> bit & 1 == 1 {
                result = result * self;
            }
        }
        if size.fract() != 0.0 {
            result = result * self.call(Primitive::Sqrt);
        }
        Some(if exponent.re < 0.0 { one / result } else { result })
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident $primitive:ident),*) => {$(
        impl $operator for Value<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.with(Primitive::$primitive, other)
            }
        }

        impl $operator<f64> for Value<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.$method(self.graph.real(other))
            }
        }
    )*};
}
arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl Neg for Value<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.call(Primitive::Negate)
    }
}
