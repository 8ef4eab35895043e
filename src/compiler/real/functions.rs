//! Elementary functions of [`Term`]s, written out as range reductions and polynomials so that no
//! back end has to call anything.
//!
//! For `f64`, the functions of [`math`] are run on terms, which records their operations. For
//! `f32`, which only flames and tone curves use, there are shorter series here, right to a few
//! ulps.

use super::op::{Precision, Rounding};
use super::term::{Operand, Term};
use crate::base::number::math::{self, Bitwise};
use crate::base::number::{Lane, Real, Sealed};
use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2, TAU};
use std::ops::Rem;

/// Adding this to a whole number below 2²² leaves that number in the low bits of a single.
const INTEGER_BIAS: f64 = (3 << 22) as f64;

impl<'g> Term<'g> {
    fn is_single(self) -> bool {
        self.graph.precision() == Precision::Single
    }

    pub fn square(self) -> Self {
        self * self
    }

    pub fn floor(self) -> Self {
        self.rounded(Rounding::Down)
    }

    pub fn trunc(self) -> Self {
        self.rounded(Rounding::TowardZero)
    }

    /// Halves round up.
    pub fn round(self) -> Self {
        (self + 0.5).floor()
    }

    pub fn exp(self) -> Self {
        match self.value() {
            // This is how the constant e is defined, so it must be the nearest float.
            Some(1.0) => self.graph.constant(E),
            Some(value) if !self.is_single() => self.graph.constant(Lane::exp(value)),
            Some(value) => self.graph.constant(Lane::exp(value.clamp(-80.0, 80.0))),
            None if self.is_single() => single_exp(self),
            None => math::exp(self),
        }
    }

    pub fn ln(self) -> Self {
        match self.value() {
            Some(value) if value < 0.0 => self.graph.constant(f64::NAN),
            Some(value) if value > 0.0 || !self.is_single() => self.graph.constant(Lane::ln(value)),
            _ if self.is_single() => single_ln(self),
            _ => math::ln(self),
        }
    }

    pub fn sin_cos(self) -> (Self, Self) {
        let (angle, is_negated) = self.split_sign();
        let (sin, cos) = match angle.value().map(Lane::sin_cos) {
            Some((sin, cos)) => (self.graph.constant(sin), self.graph.constant(cos)),
            None if self.is_single() => single_sin_cos(angle),
            None => math::sin_cos(angle),
        };
        (sin.negated_if(is_negated), cos)
    }

    pub fn sinh_cosh(self) -> (Self, Self) {
        let (x, is_negated) = self.split_sign();
        let (sinh, cosh) = match x.value().map(Lane::sinh_cosh) {
            _ if self.is_single() => (x.exp() * 0.5 - 0.5 / x.exp(), x.exp() * 0.5 + 0.5 / x.exp()),
            Some((sinh, cosh)) => (self.graph.constant(sinh), self.graph.constant(cosh)),
            None => math::sinh_cosh(x),
        };
        (sinh.negated_if(is_negated), cosh)
    }

    /// The angle of the point `(x, self)`, in [−π, π].
    pub fn atan2(self, x: Self) -> Self {
        match (self.value(), x.value()) {
            (Some(y), Some(x)) => self.graph.constant(Lane::atan2(y, x)),
            _ if self.is_single() => single_atan2(self, x),
            _ => math::atan2(self, x),
        }
    }

    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    pub fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    pub fn sinh(self) -> Self {
        self.sinh_cosh().0
    }

    pub fn cosh(self) -> Self {
        self.sinh_cosh().1
    }

    /// A power of a number that is not negative.
    pub fn pow(self, exponent: impl Operand<'g>) -> Self {
        let exponent = exponent.term(self.graph);
        match exponent.value() {
            Some(0.0) => self.graph.constant(1.0),
            Some(0.25) => self.sqrt().sqrt(),
            Some(0.5) => self.sqrt(),
            Some(1.0) => self,
            Some(2.0) => self.square(),
            _ => (self.ln() * exponent).exp(),
        }
    }
}

/// The remainder has the sign of `self`.
impl<'g, T: Operand<'g>> Rem<T> for Term<'g> {
    type Output = Self;
    fn rem(self, other: T) -> Self {
        self - (self / other).trunc() * other
    }
}

/// The sum of `x^i / divisors[i]`.
fn series<'g>(x: Term<'g>, divisors: &[f64]) -> Term<'g> {
    divisors.iter().rfold(x.graph.constant(0.0), |sum, divisor| sum * x + divisor.recip())
}

/// The angle is reduced to turns, and then folded to within a quarter turn of a zero.
fn single_sin_cos<'g>(angle: Term<'g>) -> (Term<'g>, Term<'g>) {
    let sin_of_turns = |turns: Term<'g>| {
        let x = turns * TAU;
        x * series(x * x, &[1.0, -6.0, 120.0, -5040.0, 362_880.0, -39_916_800.0])
    };
    let turns = angle * (1.0 / TAU);
    let turns = turns - turns.rounded(Rounding::Nearest);
    let mirrored = angle.graph.constant(0.5).copysign(turns) - turns;
    (sin_of_turns(turns.abs().if_below(0.25, turns, mirrored)), sin_of_turns(0.25 - turns.abs()))
}

/// It stops short of overflow, so that a ratio of two exponentials stays a number.
fn single_exp(x: Term) -> Term {
    /// The first bits of ln 2, whose multiples are exact.
    const LN_2_HEAD: f64 = 355.0 / 512.0;
    // In this order, the bounds let NaN through.
    let x = x.graph.constant(-80.0).max(x.graph.constant(80.0).min(x));
    let twos = (x * LOG2_E).rounded(Rounding::Nearest);
    let rest = x - twos * LN_2_HEAD - twos * (LN_2 - LN_2_HEAD);
    let power = (twos + (INTEGER_BIAS + 127.0)) << 23;
    series(rest, &[1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0]) * power
}

/// Zero counts as 2⁻¹²⁷.
fn single_ln(x: Term) -> Term {
    // x = mantissa · 2^exponent, with the mantissa between √½ and √2.
    const LEAST: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let bits = |pattern: u32| x.graph.bits(pattern.into());
    let raised = x.abs().add_bits(bits(1f32.to_bits() - LEAST));
    let mantissa = (raised & bits((1 << 23) - 1)).add_bits(bits(LEAST));
    let exponent = (raised >> 23 | x.graph.constant(INTEGER_BIAS)) - (INTEGER_BIAS + 127.0);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let ln = exponent * LN_2 + s * series(s * s, &[0.5, 1.5, 2.5, 3.5]);
    x.graph.constant(0.0).le(x).select(ln, f64::NAN)
}

fn single_atan2<'g>(y: Term<'g>, x: Term<'g>) -> Term<'g> {
    let (rise, run) = (x.abs().min(y.abs()), y.abs().max(x.abs()) + f64::from(f32::MIN_POSITIVE));
    // Past π/8, the angle is measured from the diagonal.
    let is_diagonal = (run * (SQRT_2 - 1.0)).lt(rise);
    let t = (rise - (is_diagonal & run)) / (run + (is_diagonal & rise));
    let angle = t * series(t * t, &[1.0, -3.0, 5.0, -7.0, 9.0, -11.0, 13.0]);
    let angle = angle + is_diagonal.select(FRAC_PI_4, 0.0);
    let angle = x.abs().if_below(y.abs(), FRAC_PI_2 - angle, angle);
    x.if_below(0.0, PI - angle, angle).copysign(y)
}

/// Writes a trait's methods as calls of the inherent ones of the same names.
macro_rules! inherited {
    ($($name:ident($($argument:ident),*) -> $result:ty;)*) => {$(
        fn $name(self $(, $argument: Self)*) -> $result {
            Term::$name(self $(, $argument)*)
        }
    )*};
}

impl Sealed for Term<'_> {}

/// So whatever is written for any kind of number can be recorded too.
impl Real for Term<'_> {
    inherited! {
        mul_add(factor, addend) -> Self;
        abs() -> Self;
    }

    fn constant(self, value: f64) -> Self {
        self.graph.constant(value)
    }

    fn if_negative(self, negative: Self, otherwise: Self) -> Self {
        self.if_below(0.0, negative, otherwise)
    }
}

impl Lane for Term<'_> {
    inherited! {
        sqrt() -> Self;
        floor() -> Self;
        min(other) -> Self;
        max(other) -> Self;
        exp() -> Self;
        ln() -> Self;
        sin_cos() -> (Self, Self);
        sinh_cosh() -> (Self, Self);
        atan2(x) -> Self;
    }
}

impl Bitwise for Term<'_> {
    inherited! {
        if_below(bound, below, otherwise) -> Self;
        copysign(sign) -> Self;
        add_bits(other) -> Self;
    }

    fn if_equal(self, other: Self, equal: Self, otherwise: Self) -> Self {
        self.equals(other).select(equal, otherwise)
    }

    fn pattern(self, bits: u64) -> Self {
        self.graph.bits(bits)
    }
}
