//! The expressions in rules: their parameters and conditions.
//!
//! Rewriting takes one module at a time, so these are evaluated as trees, and not down columns.
//! Angles are in degrees, like the turtle's.

use crate::base::error::Result;
use crate::base::geometry::direction;
use crate::compiler::library::{Constant, Function, Operator};
use crate::compiler::machine::{Place, Section};
use crate::compiler::real::{Graph, Precision};
use crate::compiler::syntax::{self, Dialect, Expr, Scope, fault};
use crate::compiler::translate::real_term;

#[derive(Clone, Debug)]
pub enum Arithmetic {
    Constant(f64),
    /// A place in the values given to [`Arithmetic::evaluate`].
    Variable(usize),
    Unary(fn(f64) -> f64, Box<Arithmetic>),
    Binary(Operator, Box<[Arithmetic; 2]>),
    Choice(Box<[Arithmetic; 3]>),
    /// Any other of the library's functions, by way of the compiler.
    Compiled(Box<Section>, Vec<Arithmetic>),
}

/// The names that an expression may use.
#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    pub variables: &'a [String],
    pub constants: &'a [(String, f64)],
}

impl Arithmetic {
    pub fn parse(source: &str, names: Bindings) -> Result<Self> {
        let constants = names.constants.iter().map(|(name, value)| (&**name, Expr::real(*value)));
        let variables = names.variables.iter().enumerate().rev();
        let variables = variables.map(|(index, name)| (&**name, Expr::Parameter(index)));
        let mut scope = Scope::new(Dialect::Grammar, constants.chain(variables));
        scope.advice =
            |name| Some(format!("`{name}` has no value; give it one with --param {name}=…"));
        Self::new(&syntax::parse(source, &scope)?, source)
    }

    fn new(expr: &Expr, source: &str) -> Result<Self> {
        use Function::*;
        let (expr, offset) = expr.located();
        let new = |expr| Self::new(expr, source);
        let in_degrees = |angle: Self| Self::Unary(f64::to_degrees, angle.into());
        Ok(match expr {
            Expr::Number(value) => Self::Constant(value.re),
            Expr::Literal(value) => Self::Constant(value.to_f64()),
            Expr::Parameter(index) => Self::Variable(*index),
            Expr::Constant(_) => Self::Constant(compiled(expr)?.evaluate(&[])),
            Expr::Call(Sin | Cos | Tan | Cot | Sec | Csc, angle) if is_in_radians(angle) => {
                let message = "an L-system's angles are in degrees; write 180 for pi";
                return Err(fault(source, angle.located().1, message));
            }
            Expr::Call(function, operand) => match own_function(*function) {
                Some(own) => Self::Unary(own, new(operand)?.into()),
                None => {
                    let call = compiled(&Expr::call(*function, Expr::variable("a")))?;
                    let value = Self::Compiled(call.into(), vec![new(operand)?]);
                    if matches!(function, Asin | Acos | Atan | Arg) {
                        in_degrees(value)
                    } else {
                        value
                    }
                }
            },
            Expr::Binary(Operator::Atan2, sides) => {
                let call = compiled(&Expr::binary(
                    Operator::Atan2,
                    Expr::variable("a"),
                    Expr::variable("b"),
                ))?;
                in_degrees(Self::Compiled(call.into(), vec![new(&sides[0])?, new(&sides[1])?]))
            }
            Expr::Binary(operator, sides) if *operator != Operator::Complex => {
                Self::Binary(*operator, [new(&sides[0])?, new(&sides[1])?].into())
            }
            Expr::Choice(parts) => {
                Self::Choice([new(&parts[0])?, new(&parts[1])?, new(&parts[2])?].into())
            }
            _ => return Err(fault(source, offset, "only real numbers can be used here")),
        })
    }

    /// Truth is 1 and falsehood 0.
    #[inline(always)]
    pub fn evaluate(&self, variables: &[f64]) -> f64 {
        // Most expressions, and most operands, are one of these, and are not worth a call.
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => variables[*index],
            _ => self.evaluate_operation(variables),
        }
    }

    fn evaluate_operation(&self, variables: &[f64]) -> f64 {
        let (operator, a, b) = match self {
            Self::Constant(_) | Self::Variable(_) => return self.evaluate(variables),
            Self::Unary(function, operand) => return function(operand.evaluate(variables)),
            Self::Choice(parts) => {
                return parts[if parts[0].evaluate(variables) != 0.0 { 1 } else { 2 }]
                    .evaluate(variables);
            }
            Self::Compiled(call, operands) => {
                return call
                    .evaluate(&Vec::from_iter(operands.iter().map(|it| it.evaluate(variables))));
            }
            Self::Binary(operator, sides) => {
                (operator, sides[0].evaluate(variables), sides[1].evaluate(variables))
            }
        };
        match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a.rem_euclid(b),
            Operator::Power => libm::pow(a, b),
            Operator::Min => a.min(b),
            Operator::Max => a.max(b),
            Operator::Or => f64::from(a != 0.0 || b != 0.0),
            Operator::And => f64::from(a != 0.0 && b != 0.0),
            Operator::Equal => f64::from(a == b),
            Operator::NotEqual => f64::from(a != b),
            Operator::Less => f64::from(a < b),
            Operator::LessOrEqual => f64::from(a <= b),
            Operator::Greater => f64::from(a > b),
            Operator::GreaterOrEqual => f64::from(a >= b),
            Operator::Atan2 | Operator::Complex => unreachable!("these are read in other ways"),
        }
    }
}

/// The functions that take degrees, and those that are too common to go through the compiler.
fn own_function(function: Function) -> Option<fn(f64) -> f64> {
    Some(match function {
        Function::Sin => |degrees| direction(degrees).im,
        Function::Cos => |degrees| direction(degrees).re,
        Function::Tan => |degrees| direction(degrees).im / direction(degrees).re,
        Function::Cot => |degrees| direction(degrees).re / direction(degrees).im,
        Function::Sec => |degrees| 1.0 / direction(degrees).re,
        Function::Csc => |degrees| 1.0 / direction(degrees).im,
        Function::Negate => |value| -value,
        Function::Not => |value| f64::from(value == 0.0),
        Function::Sqrt => f64::sqrt,
        Function::Abs => f64::abs,
        Function::Floor => f64::floor,
        Function::Ceil => f64::ceil,
        Function::Exp => libm::exp,
        Function::Log => libm::log,
        _ => return None,
    })
}

/// An expression in the variables `a` and `b`, which it reads from two columns.
fn compiled(expr: &Expr) -> Result<Section> {
    let terms = Graph::new(Precision::Double);
    let [a, b] = terms.inputs();
    let result = real_term(expr, &[("a", a), ("b", b)])?;
    Ok(Section::new(&[(a, Place::Column(0)), (b, Place::Column(1))], &[(Place::Column(2), result)]))
}

/// Whether an angle is a multiple of the built-in π, like `2*pi/5` but not `x*180/pi`.
fn is_in_radians(angle: &Expr) -> bool {
    match angle.located().0 {
        Expr::Constant(constant) => matches!(constant, Constant::Pi | Constant::Tau),
        Expr::Call(Function::Negate | Function::Not, operand) => is_in_radians(operand),
        Expr::Binary(Operator::Divide, sides) => is_in_radians(&sides[0]),
        Expr::Binary(_, sides) => sides.iter().any(is_in_radians),
        _ => false,
    }
}
