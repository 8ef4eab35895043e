//! Arithmetic that records what it is asked to do.
//!
//! A formula is written once, as plain Rust on [`Term`]s. Constants fold, zeros and ones vanish,
//! negations move into the operations that use them, and a sum takes in the product that it is
//! made of. None of that looks at how a result is used later, so asking for more results never
//! changes the rounding of the others. Zeros have no sign here: x + 0 is x, and 0 · x is 0.

use super::op::{Op, Precision, Rounding};
use crate::compiler::graph::{self, Handle, Operation};
use std::cell::Cell;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

pub type Graph = graph::Graph<Op>;
/// A real number or a mask in each lane.
pub type Term<'g> = Handle<'g, Op>;

#[derive(Clone, Copy)]
pub struct Facts {
    /// Whether it can change from one step of a loop to the next.
    varies: bool,
    is_never_negative: bool,
}

#[derive(Clone)]
pub struct Context {
    precision: Precision,
    inputs: Cell<usize>,
}

impl Operation for Op {
    type Facts = Facts;
    type Context = Context;
}

/// A [`Term`], or a constant.
pub trait Operand<'g>: Copy {
    fn term(self, graph: &'g Graph) -> Term<'g>;
}

impl<'g> Operand<'g> for Term<'g> {
    fn term(self, _: &'g Graph) -> Self {
        self
    }
}

impl<'g> Operand<'g> for f64 {
    fn term(self, graph: &'g Graph) -> Term<'g> {
        graph.constant(self)
    }
}

impl Graph {
    pub fn new(precision: Precision) -> Self {
        Self::with_context(Context { precision, inputs: Cell::new(0) })
    }

    pub fn precision(&self) -> Precision {
        self.context.precision
    }

    /// A new input. What is made only of inputs that don't vary can be worked out before a loop.
    pub fn input(&self, varies: bool) -> Term<'_> {
        let number = self.context.inputs.replace(self.context.inputs.get() + 1);
        self.intern(Op::Input(number), &[], || Facts { varies, is_never_negative: false })
    }

    pub fn constant(&self, value: f64) -> Term<'_> {
        let facts = || Facts { varies: false, is_never_negative: value >= 0.0 };
        self.intern(Op::Constant((value + 0.0).to_bits()), &[], facts)
    }

    pub fn bits(&self, pattern: u64) -> Term<'_> {
        let pattern = pattern & u64::MAX >> (64 - self.precision().bits());
        if pattern == 0 { self.constant(0.0) } else { self.unsimplified(Op::Bits(pattern), &[]) }
    }

    pub fn mask(&self, is_set: bool) -> Term<'_> {
        self.bits(if is_set { u64::MAX } else { 0 })
    }

    fn sign_bit(&self) -> Term<'_> {
        self.bits(1 << (self.precision().bits() - 1))
    }

    fn magnitude_bits(&self) -> Term<'_> {
        self.bits(!(1 << (self.precision().bits() - 1)))
    }

    /// An operation just as it is given.
    pub fn unsimplified<'g>(&'g self, op: Op, operands: &[Term<'g>]) -> Term<'g> {
        self.intern(op, operands, || {
            let is_plus = |term: &Term| term.is_never_negative();
            let is_never_negative = match (op, operands) {
                (Op::Sqrt, _) => true,
                (Op::And, [_, kept]) => *kept == self.magnitude_bits(),
                (Op::Multiply, [a, b]) if a == b => true,
                (Op::Add | Op::Multiply | Op::Divide, _) => operands.iter().all(is_plus),
                (Op::MultiplyAdd { negates_product: false, negates_addend: false }, [a, b, c]) => {
                    is_plus(c) && (a == b || is_plus(a) && is_plus(b))
                }
                _ => false,
            };
            Facts { varies: operands.iter().any(|term| term.varies()), is_never_negative }
        })
    }

    /// Arithmetic, which is done now if its operands are constants.
    fn folded<'g>(&'g self, op: Op, operands: &[Term<'g>]) -> Term<'g> {
        let mut values = [0.0; 3];
        for (value, operand) in values.iter_mut().zip(operands) {
            let Some(constant) = operand.value() else { return self.unsimplified(op, operands) };
            *value = constant;
        }
        match op {
            Op::Less | Op::LessOrEqual | Op::Equal => self.mask(op.apply(values).to_bits() != 0),
            _ => self.constant(op.apply(values)),
        }
    }
}

impl<'g> Term<'g> {
    /// Its value, if it is a constant.
    pub fn value(self) -> Option<f64> {
        if let Op::Constant(bits) = self.op() { Some(f64::from_bits(bits)) } else { None }
    }

    /// Whether it is a number or a pattern of bits.
    pub fn is_constant(self) -> bool {
        matches!(self.op(), Op::Constant(_) | Op::Bits(_))
    }

    pub fn is_zero(self) -> bool {
        self.value() == Some(0.0)
    }

    pub fn varies(self) -> bool {
        self.facts().varies
    }

    /// Whether its form alone shows that it is not below zero.
    pub fn is_never_negative(self) -> bool {
        self.facts().is_never_negative
    }

    /// The x of `x ^ flipped`, if that is what it is.
    fn before_flipping(self, flipped: Self) -> Option<Self> {
        (self.op() == Op::Xor && self.operand(1) == flipped).then(|| self.operand(0))
    }

    /// The term without a negation around it, and whether there was one.
    pub(super) fn split_sign(self) -> (Self, bool) {
        self.before_flipping(self.graph.sign_bit()).map_or((self, false), |inner| (inner, true))
    }

    pub(super) fn negated_if(self, condition: bool) -> Self {
        if condition { -self } else { self }
    }

    /// The term without any negation or absolute value around it: one of the same magnitude.
    pub fn magnitude_source(self) -> Self {
        let term = self.split_sign().0;
        let is_abs = term.op() == Op::And && term.operand(1) == self.graph.magnitude_bits();
        if is_abs { term.operand(0) } else { term }
    }

    pub fn abs(self) -> Self {
        let term = self.split_sign().0;
        match term.value() {
            Some(value) => self.graph.constant(value.abs()),
            None if term.is_never_negative() => term,
            None => term & self.graph.magnitude_bits(),
        }
    }

    /// The magnitude of `self` with the sign of `other`.
    pub fn copysign(self, other: Self) -> Self {
        match other.value() {
            Some(sign) => self.abs().negated_if(sign < 0.0),
            None => self.abs() | other & self.graph.sign_bit(),
        }
    }

    /// Turns −0 into 0, which would otherwise put a negative number below a branch cut.
    pub fn without_negative_zero(self) -> Self {
        self.graph.folded(Op::Add, &[self, self.graph.constant(0.0)])
    }

    pub fn sqrt(self) -> Self {
        self.graph.folded(Op::Sqrt, &[self])
    }

    pub fn rounded(self, rounding: Rounding) -> Self {
        self.graph.folded(Op::Round(rounding), &[self])
    }

    /// `self * factor + addend`, rounded once.
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        let product = self * factor;
        if product.split_sign().0.op() != Op::Multiply || addend.is_zero() {
            return product + addend;
        }
        product.fused_with(addend)
    }

    /// The sum of a product, which may be negated, and an addend.
    fn fused_with(self, addend: Self) -> Self {
        let ((product, negates_product), (addend, negates_addend)) =
            (self.split_sign(), addend.split_sign());
        let operands = [product.operand(0), product.operand(1), addend];
        self.graph.folded(Op::MultiplyAdd { negates_product, negates_addend }, &operands)
    }

    /// The lesser, or `other` if either is NaN.
    pub fn min(self, other: impl Operand<'g>) -> Self {
        self.graph.folded(Op::Min, &[self, other.term(self.graph)])
    }

    /// The greater, or `other` if either is NaN.
    pub fn max(self, other: impl Operand<'g>) -> Self {
        self.graph.folded(Op::Max, &[self, other.term(self.graph)])
    }

    pub fn lt(self, other: impl Operand<'g>) -> Self {
        self.graph.folded(Op::Less, &[self, other.term(self.graph)])
    }

    pub fn le(self, other: impl Operand<'g>) -> Self {
        self.graph.folded(Op::LessOrEqual, &[self, other.term(self.graph)])
    }

    pub fn equals(self, other: impl Operand<'g>) -> Self {
        let other = other.term(self.graph);
        match self.as_mask() {
            Some(mask) if other.is_zero() => !mask,
            _ => self.graph.folded(Op::Equal, &[self, other]),
        }
    }

    /// 1 where this mask is set, and 0 elsewhere.
    pub fn to_number(self) -> Self {
        self & self.graph.constant(1.0)
    }

    /// The mask behind a number that can only be 1 or 0.
    fn as_mask(self) -> Option<Self> {
        match self.value() {
            Some(value @ (0.0 | 1.0)) => Some(self.graph.mask(value == 1.0)),
            _ => (self.op() == Op::And && self.operand(1).value() == Some(1.0))
                .then(|| self.operand(0)),
        }
    }

    /// `if_set` where this mask is set, and `if_clear` elsewhere.
    pub fn select(self, if_set: impl Operand<'g>, if_clear: impl Operand<'g>) -> Self {
        let (graph, all) = (self.graph, self.graph.mask(true));
        let (if_set, if_clear) = (if_set.term(graph), if_clear.term(graph));
        if let Some(opposite) = self.before_flipping(all) {
            return opposite.select(if_clear, if_set);
        }
        match (if_set.as_mask(), if_clear.as_mask()) {
            _ if self == all || if_set == if_clear => if_set,
            _ if self.is_zero() => if_clear,
            (Some(a), Some(b)) if a == all => (self | b).to_number(),
            (Some(a), Some(b)) => (self & a | !self & b).to_number(),
            _ if if_clear.is_zero() => self & if_set,
            _ if if_set.is_zero() => !self & if_clear,
            _ => graph.unsimplified(Op::Select, &[self, if_set, if_clear]),
        }
    }

    /// `below` where `self` is under `bound`; elsewhere, and for NaN, `otherwise`.
    pub fn if_below(
        self,
        bound: impl Operand<'g>,
        below: impl Operand<'g>,
        otherwise: impl Operand<'g>,
    ) -> Self {
        self.lt(bound).select(below, otherwise)
    }

    pub fn add_bits(self, other: Self) -> Self {
        self.graph.unsimplified(Op::AddBits, &[self, other])
    }
}

impl<'g, T: Operand<'g>> Add<T> for Term<'g> {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let (a, b) = (self, other.term(self.graph));
        if a.is_zero() || b.is_zero() {
            return if a.is_zero() { b } else { a };
        }
        for (product, addend) in [(b, a), (a, b)] {
            // A loop-invariant product is better worked out once, before the loop.
            let is_invariant = !product.varies() && addend.varies();
            // Only the rounded product is sure to be within 1 of its own whole part.
            let (unsigned, other) = (product.split_sign().0, addend.split_sign().0);
            let is_fraction = matches!(other.op(), Op::Round(_)) && other.operand(0) == unsigned;
            if unsigned.op() == Op::Multiply && !is_invariant && !is_fraction {
                return product.fused_with(addend);
            }
        }
        match (a.split_sign(), b.split_sign()) {
            ((a, false), (b, true)) | ((b, true), (a, false)) => {
                self.graph.folded(Op::Subtract, &[a, b])
            }
            ((a, is_negated), (b, _)) => self.graph.folded(Op::Add, &[a, b]).negated_if(is_negated),
        }
    }
}

impl<'g, T: Operand<'g>> Sub<T> for Term<'g> {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(-other.term(self.graph))
    }
}

impl<'g, T: Operand<'g>> Mul<T> for Term<'g> {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        let ((a, negates_a), (b, negates_b)) =
            (self.split_sign(), other.term(self.graph).split_sign());
        let is_negated = negates_a != negates_b;
        let (term, factor) = match (a.value(), b.value()) {
            (_, Some(factor)) => (a, factor),
            (Some(factor), _) => (b, factor),
            _ => return self.graph.folded(Op::Multiply, &[a, b]).negated_if(is_negated),
        };
        match if is_negated { -factor } else { factor } {
            _ if factor == 0.0 || term.is_zero() => self.graph.constant(0.0),
            1.0 => term,
            -1.0 => -term,
            factor => self.graph.folded(Op::Multiply, &[term, self.graph.constant(factor)]),
        }
    }
}

impl<'g, T: Operand<'g>> Div<T> for Term<'g> {
    type Output = Self;
    fn div(self, other: T) -> Self {
        const MANTISSA: u64 = (1 << 52) - 1;
        let other = other.term(self.graph);
        // A power of two has an exact inverse, and singles are never asked to be exact.
        let may_invert = |divisor: &f64| {
            let is_single = self.graph.precision() == Precision::Single && self.value().is_none();
            divisor.is_normal() && (is_single || divisor.to_bits() & MANTISSA == 0)
        };
        if let Some(divisor) = other.value().filter(may_invert) {
            return self * divisor.recip();
        }
        let ((a, negates_a), (b, negates_b)) = (self.split_sign(), other.split_sign());
        self.graph.folded(Op::Divide, &[a, b]).negated_if(negates_a != negates_b)
    }
}

impl Neg for Term<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        match self.value() {
            Some(value) => self.graph.constant(-value),
            None => self ^ self.graph.sign_bit(),
        }
    }
}

impl Not for Term<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self ^ self.graph.mask(true)
    }
}

impl BitAnd for Term<'_> {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        let all = self.graph.mask(true);
        for (a, b) in [(self, other), (other, self)] {
            if a.is_zero() || b == all || a == b {
                return a;
            }
        }
        match (self.before_flipping(all), other.before_flipping(all)) {
            // `as_mask` must still find the mask behind a 1 or a 0.
            (Some(opposite), _) if other.value() != Some(1.0) => {
                self.graph.unsimplified(Op::AndNot, &[opposite, other])
            }
            (_, Some(opposite)) => self.graph.unsimplified(Op::AndNot, &[opposite, self]),
            _ => self.graph.unsimplified(Op::And, &[self, other]),
        }
    }
}

impl BitOr for Term<'_> {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        for (a, b) in [(self, other), (other, self)] {
            if b.is_zero() || a == self.graph.mask(true) {
                return a;
            }
        }
        self.graph.unsimplified(Op::Or, &[self, other])
    }
}

impl BitXor for Term<'_> {
    type Output = Self;
    fn bitxor(self, other: Self) -> Self {
        match self.before_flipping(other) {
            Some(original) => original,
            None if self == other => self.graph.constant(0.0),
            None if self.is_zero() => other,
            None => self.graph.unsimplified(Op::Xor, &[self, other]),
        }
    }
}

impl Shl<u32> for Term<'_> {
    type Output = Self;
    fn shl(self, places: u32) -> Self {
        self.graph.unsimplified(Op::ShiftLeft(places), &[self])
    }
}

impl Shr<u32> for Term<'_> {
    type Output = Self;
    fn shr(self, places: u32) -> Self {
        self.graph.unsimplified(Op::ShiftRight(places), &[self])
    }
}

macro_rules! with_a_constant_first {
    ($($operator:ident $method:ident),*) => {$(
        impl<'g> $operator<Term<'g>> for f64 {
            type Output = Term<'g>;
            fn $method(self, other: Term<'g>) -> Term<'g> {
                other.graph.constant(self).$method(other)
            }
        }
    )*};
}
with_a_constant_first!(Add add, Sub sub, Mul mul, Div div);
