//! An integer test, compiled to run on a batch of cells at a time.

use crate::base::error::Result;
use crate::base::simd::{Level, dispatch};
use crate::compiler::library::{Function, Operator};
use crate::compiler::syntax::{self, BitOperator, Dialect, Expr, Scope, fault};

pub const BATCH: usize = 256;
pub type Batch = [i64; BATCH];

/// One step of a stack machine. Whole numbers need all 64 bits, which the compiler's floats lack.
#[derive(Clone, Copy)]
enum Instruction {
    X,
    Y,
    Constant(i64),
    Call(Function),
    Binary(Operator),
    Bitwise(BitOperator),
    Choice,
}

pub struct Test(Vec<Instruction>);

impl Test {
    /// `side` is the value of `n`.
    pub fn compile(text: &str, side: u32) -> Result<Self> {
        let mut scope = Scope::of_variables(Dialect::Integer, ["x", "y"]);
        scope.names.push(("n", Expr::real(side.into())));
        let mut test = Self(Vec::new());
        test.push(&syntax::parse(text, &scope)?, text).map(|()| test)
    }

    fn push(&mut self, expr: &Expr, text: &str) -> Result<()> {
        use Function::{Abs, Negate, Not, Sign, Square};
        let (expr, offset) = expr.located();
        let not_whole = || fault(text, offset, "this is not a whole number under 2^63");
        let (op, operands) = match expr {
            Expr::Literal(value) => {
                (Instruction::Constant(value.to_whole().ok_or_else(not_whole)?), &[][..])
            }
            Expr::Number(value) => (Instruction::Constant(value.re as i64), &[][..]),
            Expr::Variable(name) => {
                (if name == "x" { Instruction::X } else { Instruction::Y }, &[][..])
            }
            Expr::Call(function @ (Abs | Negate | Not | Sign | Square), operand) => {
                (Instruction::Call(*function), std::slice::from_ref(&**operand))
            }
            Expr::Binary(operator, sides)
                if ![Operator::Atan2, Operator::Complex].contains(operator) =>
            {
                (Instruction::Binary(*operator), &sides[..])
            }
            Expr::Bitwise(operator, operands) => (Instruction::Bitwise(*operator), &operands[..]),
            Expr::Choice(parts) => (Instruction::Choice, &parts[..]),
            _ => {
                return Err(fault(
                    text,
                    offset,
                    "a cell test has only whole numbers, and this need not be one",
                ));
            }
        };
        operands.iter().try_for_each(|operand| self.push(operand, text))?;
        self.0.push(op);
        Ok(())
    }

    /// The value for each cell; those that are not 0 pass. `stack` is scratch space.
    pub fn run<'s>(
        &self,
        level: Level,
        [x, y]: &[Batch; 2],
        stack: &'s mut Vec<Batch>,
    ) -> &'s Batch {
        stack.clear();
        dispatch!(level, |simd| for &op in &self.0 {
            match (op, &mut stack[..]) {
                (Instruction::X, _) => stack.push(*x),
                (Instruction::Y, _) => stack.push(*y),
                (Instruction::Constant(value), _) => stack.push([value; BATCH]),
                (Instruction::Call(Function::Abs), [.., a]) => each(a, x, |a, _| a.wrapping_abs()),
                (Instruction::Call(Function::Negate), [.., a]) => {
                    each(a, x, |a, _| a.wrapping_neg())
                }
                (Instruction::Call(Function::Not), [.., a]) => each(a, x, |a, _| (a == 0).into()),
                (Instruction::Call(Function::Sign), [.., a]) => each(a, x, |a, _| a.signum()),
                (Instruction::Call(Function::Square), [.., a]) => {
                    each(a, x, |a, _| a.wrapping_mul(a))
                }
                (Instruction::Bitwise(BitOperator::PopCount), [.., a]) => {
                    each(a, x, |a, _| a.count_ones().into())
                }
                (Instruction::Bitwise(BitOperator::Not), [.., a]) => each(a, x, |a, _| !a),
                (Instruction::Binary(_) | Instruction::Bitwise(_), [.., a, b]) => {
                    combine(op, a, b);
                    stack.truncate(stack.len() - 1);
                }
                (Instruction::Choice, [.., condition, a, b]) => {
                    for (condition, (a, b)) in condition.iter_mut().zip(a.iter().zip(b)) {
                        *condition = if *condition != 0 { *a } else { *b };
                    }
                    stack.truncate(stack.len() - 2);
                }
                _ => unreachable!("operands come before their operator"),
            }
        });
        &stack[0]
    }
}

#[inline(always)]
fn each(a: &mut Batch, b: &Batch, operation: impl Fn(i64, i64) -> i64) {
    for (a, b) in a.iter_mut().zip(b) {
        *a = operation(*a, *b);
    }
}

/// Arithmetic wraps, and every operation has a value: x / 0 is 0, and x % 0 is x.
#[inline(always)]
fn combine(op: Instruction, a: &mut Batch, b: &Batch) {
    use Instruction::{Binary, Bitwise};
    match op {
        Binary(Operator::Or) => each(a, b, |a, b| (a | b != 0).into()),
        Binary(Operator::And) => each(a, b, |a, b| (a != 0 && b != 0).into()),
        Binary(Operator::Equal) => each(a, b, |a, b| (a == b).into()),
        Binary(Operator::NotEqual) => each(a, b, |a, b| (a != b).into()),
        Binary(Operator::Less) => each(a, b, |a, b| (a < b).into()),
        Binary(Operator::LessOrEqual) => each(a, b, |a, b| (a <= b).into()),
        Binary(Operator::Greater) => each(a, b, |a, b| (a > b).into()),
        Binary(Operator::GreaterOrEqual) => each(a, b, |a, b| (a >= b).into()),
        Bitwise(BitOperator::Or) => each(a, b, |a, b| a | b),
        Bitwise(BitOperator::Xor) => each(a, b, |a, b| a ^ b),
        Bitwise(BitOperator::And) => each(a, b, |a, b| a & b),
        Bitwise(BitOperator::ShiftLeft) => {
            each(a, b, |a, b| if (0..64).contains(&b) { a << b } else { 0 })
        }
        Bitwise(BitOperator::ShiftRight) => each(a, b, |a, b| a >> b.cast_unsigned().min(63)),
        Binary(Operator::Add) => each(a, b, i64::wrapping_add),
        Binary(Operator::Subtract) => each(a, b, i64::wrapping_sub),
        Binary(Operator::Multiply) => each(a, b, i64::wrapping_mul),
        Binary(Operator::Divide) => each(a, b, |a, b| a.checked_div_euclid(b).unwrap_or(0)),
        Binary(Operator::Remainder) => {
            each(a, b, |a, b| if b == 0 { a } else { a.wrapping_rem_euclid(b) })
        }
        Binary(Operator::Power) => {
            each(a, b, |a, b| u32::try_from(b).map_or(0, |b| a.wrapping_pow(b)))
        }
        Binary(Operator::Min) => each(a, b, i64::min),
        Binary(Operator::Max) => each(a, b, i64::max),
        _ => unreachable!("no other operator is compiled"),
    }
}
