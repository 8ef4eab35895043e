//! Fractint's arithmetic, to the sign of a zero.
//!
//! A negative real number lies on the branch cut of `log`, `sqrt` and `^`, and the sign of its zero
//! imaginary part picks the side. Many formulas start at a critical point like `(-a*b*g*h)^j`, and
//! draw nothing from the other side. The compiler's zeros have no sign, so constants are worked out
//! here, by the IEEE operations that Fractint 20 performs:
//!
//! - A product's imaginary part is `ad + bc`, and a quotient's `(bc − ad) / (c² + d²)`.
//! - Fractint's optimiser takes [shortcuts](Shortcut) for operands that are plainly real.
//! - A power is `exp(y·log(x))`, with the x87's value of π.

use super::functions::Primitive;
use crate::base::number::Cx;
use crate::compiler::library::{Function, Operator};
use crate::compiler::syntax::Expr;
use std::f64::consts::PI;

/// The x87's 64-bit π is this much more than the π by which it reduces angles. So (−1)^1 lies just
/// below the cut, where `f64` would put it just above.
const EXCESS_OF_PI: f64 = 5.421e-20;

/// How an operand is written, as far as Fractint's optimiser cares.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    /// A real number, or a real parameter that the formula never changes.
    RealConstant,
    /// `real(variable)`.
    RealPart,
    /// `imag(variable)`.
    ImaginaryPart,
    /// Any other variable or number.
    Variable,
    Compound,
}

/// The operand whose imaginary part an operation never looks at.
#[derive(Clone, Copy, PartialEq)]
pub enum Shortcut {
    None,
    Left,
    Right,
}

impl Shortcut {
    pub fn of(operator: Operator, left: Operand, right: Operand) -> Self {
        use Operand::*;
        use Operator::*;
        match (operator, left, right) {
            (Add | Subtract | Multiply, _, RealConstant | RealPart | ImaginaryPart)
            | (Divide, _, RealConstant)
            | (Power, _, RealConstant | RealPart) => Self::Right,
            (Multiply, RealConstant | RealPart, Variable) => Self::Left,
            _ => Self::None,
        }
    }
}

/// The result of an operator, unless it is not finite.
pub fn operate(operator: Operator, shortcut: Shortcut, a: Cx, b: Cx) -> Option<Cx> {
    let truth = |holds: bool| Cx::new(holds.into(), 0.0);
    finite(match (operator, shortcut) {
        (Operator::Add, Shortcut::Right) => Cx::new(a.re + b.re, a.im),
        (Operator::Add, _) => Cx::new(a.re + b.re, a.im + b.im),
        (Operator::Subtract, _) => Cx::new(a.re - b.re, a.im - b.im),
        (Operator::Multiply, _) => product(a, b, shortcut),
        (Operator::Divide, Shortcut::Right) => Cx::new(a.re / b.re, a.im / b.re),
        (Operator::Divide, _) => quotient(a, b),
        (Operator::Power, _) => power(a, b, shortcut),
        (Operator::Less, _) => truth(a.re < b.re),
        (Operator::LessOrEqual, _) => truth(a.re <= b.re),
        (Operator::Greater, _) => truth(a.re > b.re),
        (Operator::GreaterOrEqual, _) => truth(a.re >= b.re),
        (Operator::Equal, _) => truth(a.re == b.re),
        (Operator::NotEqual, _) => truth(a.re != b.re),
        (Operator::And, _) => truth(a.re != 0.0 && b.re != 0.0),
        (Operator::Or, _) => truth(a.re != 0.0 || b.re != 0.0),
        _ => return None,
    })
}

/// The value of a function, unless it is not finite or is left to the compiler.
pub fn call(function: Primitive, operand: Operand, z @ Cx { re: x, im: y }: Cx) -> Option<Cx> {
    use libm::{cos, cosh, sin, sinh};
    let function = match function {
        Primitive::Plain(function) => function,
        Primitive::Identity => return Some(z),
        Primitive::Constant(value) => return Some(Cx::new(value, 0.0)),
        Primitive::Cosxx => return finite(Cx::new(cos(x) * cosh(y), sin(x) * sinh(y))),
        Primitive::Srand => return None,
    };
    let is_plainly_real = !matches!(operand, Operand::Variable | Operand::Compound);
    finite(match function {
        Function::Negate => Cx::new(-x, -y),
        Function::Conj => Cx::new(x, -y),
        Function::Flip => Cx::new(y, x),
        Function::Re => Cx::new(x, 0.0),
        Function::Im => Cx::new(y, 0.0),
        Function::Norm => Cx::new(x * x + y * y, 0.0),
        Function::Abs => Cx::new(libm::hypot(x, y), 0.0),
        Function::AbsParts => Cx::new(x.abs(), y.abs()),
        Function::Floor => Cx::new(x.floor(), y.floor()),
        Function::Ceil => Cx::new(x.ceil(), y.ceil()),
        Function::Trunc => Cx::new(x.trunc(), y.trunc()),
        Function::Round => Cx::new((x + 0.5).floor(), (y + 0.5).floor()),
        Function::Square if is_plainly_real => Cx::new(x * x, 0.0),
        Function::Square => product(z, z, Shortcut::None),
        Function::Reciprocal if y == 0.0 => Cx::new(1.0 / x, -y),
        Function::Reciprocal => quotient(Cx::ONE, z),
        Function::Sqrt if y == 0.0 && x < 0.0 => Cx::new(0.0, (-x).sqrt().copysign(y)),
        Function::Sqrt => polar(libm::hypot(x, y).sqrt(), libm::atan2(y, x) / 2.0),
        Function::Log => log(z),
        Function::Exp => polar(libm::exp(x), y),
        Function::Sin => Cx::new(sin(x) * cosh(y), cos(x) * sinh(y)),
        Function::Cos => Cx::new(cos(x) * cosh(y), -sin(x) * sinh(y)),
        Function::Sinh => Cx::new(sinh(x) * cos(y), cosh(x) * sin(y)),
        Function::Cosh => Cx::new(cosh(x) * cos(y), sinh(x) * sin(y)),
        _ => return None,
    })
}

/// Whether a value is on the cut's lower side.
pub fn is_below_cut(z: Cx) -> bool {
    z.re < 0.0 && z.im == 0.0 && z.im.is_sign_negative()
}

fn finite(z: Cx) -> Option<Cx> {
    (z.re.is_finite() && z.im.is_finite()).then_some(z)
}

fn product(a: Cx, b: Cx, shortcut: Shortcut) -> Cx {
    match shortcut {
        Shortcut::Left => Cx::new(a.re * b.re, a.re * b.im),
        Shortcut::Right => Cx::new(a.re * b.re, a.im * b.re),
        Shortcut::None => Cx::new(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re),
    }
}

fn quotient(a: Cx, b: Cx) -> Cx {
    let Cx { re, im } = product(a, Cx::new(b.re, -b.im), Shortcut::None);
    let norm = b.re * b.re + b.im * b.im;
    // Fractint has 11 more bits, so its quotients of reals are nearly always rounded correctly.
    Cx::new(if b.im == 0.0 { a.re / b.re } else { re / norm }, im / norm)
}

fn polar(size: f64, angle: f64) -> Cx {
    Cx::new(size * libm::cos(angle), size * libm::sin(angle))
}

fn log(z: Cx) -> Cx {
    if z == Cx::ZERO {
        return Cx::ZERO;
    }
    Cx::new(libm::log(libm::hypot(z.re, z.im)), libm::atan2(z.im, z.re))
}

fn power(base: Cx, exponent: Cx, shortcut: Shortcut) -> Cx {
    if base == Cx::ZERO {
        return Cx::ZERO;
    }
    let Cx { re: log_size, im: angle } = product(log(base), exponent, shortcut);
    if base.im != 0.0 || exponent.im != 0.0 {
        return polar(libm::exp(log_size), angle);
    }
    let size = libm::pow(base.re.abs(), exponent.re);
    if base.re > 0.0 {
        return polar(size, angle);
    }
    // Whole half turns are taken out exactly, so that what is left has the x87's sign.
    let half_turns = exponent.re * 1f64.copysign(base.im);
    let whole = half_turns.round();
    let size = if whole % 2.0 == 0.0 { size } else { -size };
    polar(size, (half_turns - whole) * PI + half_turns * EXCESS_OF_PI)
}

/// A value that is not known until the orbit runs, with a term that is true where its imaginary
/// part, if zero, is −0.
pub struct Signed {
    pub value: Expr,
    pub is_below: Expr,
}

impl Signed {
    /// The rules of [`operate`], for operands that are real. A sum of zeros is −0 if both are.
    pub fn is_result_below(operator: Operator, shortcut: Shortcut, a: Self, b: Self) -> Expr {
        let both = |x, y| Expr::binary(Operator::And, x, y);
        let not = |x| Expr::call(Function::Not, x);
        let times = |is_below, factor| {
            let is_negative = Expr::binary(Operator::Less, factor, Expr::real(0.0));
            Expr::binary(Operator::NotEqual, is_below, is_negative)
        };
        match (operator, shortcut) {
            (Operator::Add | Operator::Subtract, Shortcut::Right) => a.is_below,
            (Operator::Add, _) => both(a.is_below, b.is_below),
            (Operator::Subtract, _) => both(a.is_below, not(b.is_below)),
            (_, Shortcut::Right) => times(a.is_below, b.value),
            (_, Shortcut::Left) => times(b.is_below, a.value),
            (Operator::Divide, _) => {
                both(times(a.is_below, b.value), not(times(b.is_below, a.value)))
            }
            _ => both(times(a.is_below, b.value), times(b.is_below, a.value)),
        }
    }
}
