//! A formula as statements: what a front end builds, whatever its notation.
//!
//! For each pixel, `init` runs once, and then `step` and `condition` run until the orbit ends.
//!
//! - Every value is complex. Truth is 1 and falsehood 0, and a value is true if its real part is
//!   not zero.
//! - Variables need no declaring, start at 0, and last from step to step. Names are compared
//!   exactly. The one named [`Z`] is what colourings and the bailout look at.
//! - Expressions are evaluated from left to right, with no short cuts in `And` and `Or`.
//! - Expressions and statements are walked recursively, so a front end must limit their depth.

use crate::base::number::{Cx, Decimal};
use crate::compiler::library::{Constant, Function, Operator};

/// The name of the variable whose values are the orbit.
pub const Z: &str = "z";

#[derive(Clone, Debug, Default)]
pub struct Formula {
    /// Constants, each of which may use those before it.
    pub parameters: Vec<Expr>,
    pub init: Vec<Statement>,
    pub step: Vec<Statement>,
    /// Evaluated after each step. The orbit goes on while it is true.
    pub condition: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// An expression that is evaluated for the assignments in it.
    Evaluate(Expr),
    If {
        condition: Expr,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(Cx),
    /// A number with all the digits that were typed.
    Literal(Box<Decimal>),
    Constant(Constant),
    /// One of the formula's parameters, by its place among them.
    Parameter(usize),
    /// The point of the plane that is being coloured.
    Pixel,
    /// The number of steps that are complete: 0 in `init` and in the first step, and 1 in the
    /// `condition` after it.
    StepNumber,
    Variable(String),
    /// Gives the variable a value, which is also the expression's.
    Assign(String, Box<Expr>),
    Call(Function, Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    /// The second if the first is true, and otherwise the third.
    Choice(Box<[Expr; 3]>),
    /// Only [whole numbers](super::Dialect::Integer) have these, with one operand or two.
    Bitwise(BitOperator, Vec<Expr>),
    /// An expression, and the offset in its text that a message about it should point at.
    At(usize, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BitOperator {
    Not,
    PopCount,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

impl Statement {
    pub fn assign(name: &str, value: Expr) -> Self {
        Self::Evaluate(Expr::Assign(name.into(), value.into()))
    }

    /// Whether it may give the variable a value, other than from inside an operand.
    pub fn assigns(&self, variable: &str) -> bool {
        fn is_assigned_in(expr: &Expr, variable: &str) -> bool {
            matches!(expr, Expr::Assign(name, value) if name == variable || is_assigned_in(value, variable))
        }
        match self {
            Self::Evaluate(expr) => is_assigned_in(expr, variable),
            Self::If { then, otherwise, .. } => {
                then.iter().chain(otherwise).any(|statement| statement.assigns(variable))
            }
        }
    }
}

impl Expr {
    pub fn real(value: f64) -> Self {
        Self::Number(Cx::new(value, 0.0))
    }

    /// The complex number with these parts, to all their digits.
    pub fn exactly(parts: &[Decimal; 2]) -> Self {
        Self::Binary(Operator::Complex, parts.clone().map(|part| Self::Literal(part.into())).into())
    }

    pub fn variable(name: &str) -> Self {
        Self::Variable(name.into())
    }

    pub fn call(function: Function, argument: Self) -> Self {
        Self::Call(function, argument.into())
    }

    pub fn binary(operator: Operator, a: Self, b: Self) -> Self {
        Self::Binary(operator, [a, b].into())
    }

    pub(super) fn at(self, offset: usize) -> Self {
        Self::At(offset, self.into())
    }

    /// The expression without its places in the text, and the innermost of those.
    pub fn located(&self) -> (&Self, usize) {
        let (mut expr, mut offset) = (self, 0);
        while let Self::At(place, inner) = expr {
            (expr, offset) = (inner, *place);
        }
        (expr, offset)
    }
}
