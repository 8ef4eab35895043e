//! One statement of Fractint's language, by the shunting-yard method.
//!
//! Its rules are not quite those of mathematics, and formulas rely on them:
//!
//! - `-` and `^` bind alike, from the left, so `-z^2` is `(-z)^2` and `a^b^c` is `(a^b)^c`.
//!   `&&` and `||` bind alike too.
//! - A `-` or `|…|` straight after `^` makes the power early, of the two values before it. So
//!   `k*z^|z|` is `(k^z)*|z|`. A sign that is part of a number does not.
//! - An assignment opens a bracket that never closes, so `(a = b) * c` assigns the product.

use super::functions::{self, Functions, Primitive};
use super::lexer::{FormulaText, Token, is_keyword};
use super::syntax::Expression;
use crate::base::error::Result;
use crate::base::number::Cx;
use crate::base::text::{excerpt, unknown_name};
use crate::compiler::library::{Function, Operator};

/// Operations inside one another. A sum of many terms is as deep as it is long.
const MAX_DEPTH: usize = 300;
const NEGATE: Primitive = Primitive::Plain(Function::Negate);

/// How tightly operations bind, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Logic,
    Comparison,
    Assignment,
    Sum,
    Product,
    Power,
    Call,
}

enum Operation<'a> {
    Binary(Operator),
    Call(Primitive),
    Assign(&'a str),
}

/// An operation that waits for its last operand.
struct Pending<'a> {
    operation: Operation<'a>,
    /// The level of brackets, and the binding within it.
    rank: (usize, Binding),
    offset: usize,
}

pub struct StatementReader<'a> {
    source: &'a FormulaText<'a>,
    functions: &'a Functions,
    pending: Vec<Pending<'a>>,
    /// Each with its depth.
    operands: Vec<(Expression, usize)>,
    /// Each `(` and `|` that is open, with its offset.
    brackets: Vec<(usize, &'static str)>,
    assignments: usize,
}

impl<'a> StatementReader<'a> {
    /// Takes tokens up to the end of the statement.
    pub fn read<'t: 'a>(
        tokens: &mut &'t [(usize, Token)],
        source: &'a FormulaText,
        functions: &'a Functions,
    ) -> Result<Expression> {
        let (pending, operands, brackets) = Default::default();
        let mut own = Self { source, functions, pending, operands, brackets, assignments: 0 };
        loop {
            own.operand(tokens)?;
            if !own.operator(tokens)? {
                break;
            }
        }
        if let Some((offset, bracket)) = own.brackets.pop() {
            return Err(source.fault(offset, format!("this `{bracket}` is never closed")));
        }
        own.reduce((0, Binding::Logic))?;
        Ok(own.operands.pop().expect("each operation leaves an operand").0)
    }

    /// Takes a number or a variable, and all that opens before it.
    fn operand<'t: 'a>(&mut self, tokens: &mut &'t [(usize, Token)]) -> Result<()> {
        let mut may_assign = self.pending.last().is_none_or(|last| last.rank.1 < Binding::Sum);
        loop {
            let Some(((offset, token), rest)) = tokens.split_first() else {
                return Err(self.source.fault(self.source.end(), "a value is missing"));
            };
            let (offset, next) = (*offset, rest.first().map(|(_, token)| token));
            *tokens = rest;
            let fault = |message: String| Err(self.source.fault(offset, message));
            let term = match (token, next) {
                (Token::Number(value), _) => Expression::Number(*value),
                (Token::Name(name), _) if is_keyword(name) => {
                    return fault(format!("`{name}` must start a statement"));
                }
                (Token::Name(name), Some(Token::Sign("("))) => {
                    let Some(function) = self.functions.named(name) else {
                        return fault(unknown_name("function", name, functions::names()));
                    };
                    self.defer(Operation::Call(function), Binding::Call, offset);
                    continue;
                }
                (Token::Name(name), Some(Token::Sign("="))) if may_assign => {
                    self.defer(Operation::Assign(name), Binding::Assignment, offset);
                    (self.assignments, *tokens) = (self.assignments + 1, &rest[1..]);
                    continue;
                }
                (Token::Name(name), _) => Expression::Variable(name.into()),
                (Token::Sign("+") | Token::LineEnd, _) => continue,
                (Token::Sign("-"), _) => {
                    if !matches!(next, Some(Token::Number(_))) {
                        self.raise_early()?;
                    }
                    self.defer(Operation::Call(NEGATE), Binding::Power, offset);
                    may_assign = false;
                    continue;
                }
                (Token::Sign(bracket @ ("(" | "|")), _) => {
                    if *bracket == "|" {
                        self.raise_early()?;
                        self.defer(
                            Operation::Call(Primitive::Plain(Function::Norm)),
                            Binding::Power,
                            offset,
                        );
                    }
                    self.brackets.push((offset, bracket));
                    may_assign = true;
                    continue;
                }
                (Token::Sign(sign), _) => {
                    return fault(format!("a value must come before `{sign}`"));
                }
            };
            self.operands.push((term, 0));
            return Ok(());
        }
    }

    /// Takes all that closes after an operand, and then an operator unless the statement ends.
    fn operator(&mut self, tokens: &mut &[(usize, Token)]) -> Result<bool> {
        while let Some(((offset, token), rest)) = tokens.split_first() {
            let fault = |message: String| Err(self.source.fault(*offset, message));
            let sign = match token {
                Token::Sign("," | ":") | Token::LineEnd => break,
                Token::Sign("=") => return fault("only a variable can be given a value".into()),
                Token::Sign(sign) => *sign,
                Token::Name(name) => {
                    return fault(format!("an operator must come before `{}`", excerpt(name)));
                }
                Token::Number(_) => {
                    return fault("an operator must come before this number".into());
                }
            };
            *tokens = rest;
            if let Some((operator, binding)) = binary(sign) {
                self.reduce((self.level(), binding))?;
                self.defer(Operation::Binary(operator), binding, *offset);
                return Ok(true);
            }
            match (self.brackets.pop(), sign) {
                (Some((_, "(")), ")") | (Some((_, "|")), "|") => {}
                (Some((open, "|")), ")") => {
                    return Err(self.source.fault(open, "this `|` is never closed"));
                }
                (None, ")") => return fault("this `)` closes nothing".into()),
                _ => return fault(format!("an operator must come before `{sign}`")),
            }
        }
        Ok(false)
    }

    /// Applies a power whose exponent is yet to come. With only one value before it, Fractint reads
    /// past the end of its stack, so the power is left to mean what it says.
    fn raise_early(&mut self) -> Result<()> {
        let rank = (self.level(), Binding::Power);
        let is_waiting = self.pending.last().is_some_and(|last| {
            last.rank == rank && matches!(last.operation, Operation::Binary(_))
        });
        if self.functions.raises_early && is_waiting && self.operands.len() >= 2 {
            let power = self.pending.pop().expect("it is waiting");
            self.apply(power)?;
        }
        Ok(())
    }

    fn level(&self) -> usize {
        self.brackets.len() + self.assignments
    }

    fn defer(&mut self, operation: Operation<'a>, binding: Binding, offset: usize) {
        self.pending.push(Pending { operation, rank: (self.level(), binding), offset });
    }

    /// Applies the operations that bind at least as tightly as `rank`.
    fn reduce(&mut self, rank: (usize, Binding)) -> Result<()> {
        while let Some(pending) = self.pending.pop_if(|last| last.rank >= rank) {
            self.apply(pending)?;
        }
        Ok(())
    }

    fn apply(&mut self, Pending { operation, offset, .. }: Pending) -> Result<()> {
        let mut pop = || self.operands.pop().expect("an operand follows each operation");
        let (last, mut depth) = pop();
        let term = match (operation, last) {
            (Operation::Binary(operator), right) => {
                let (left, left_depth) = pop();
                depth = depth.max(left_depth);
                Expression::Binary(operator, [left, right].into())
            }
            // The sign is a part of the number, so its imaginary part stays +0.
            (Operation::Call(NEGATE), Expression::Number(value)) => {
                Expression::Number(Cx::ZERO - value)
            }
            (Operation::Call(function), last) => Expression::Call(function, last.into()),
            (Operation::Assign(name), last) => Expression::Assign(name.into(), last.into()),
        };
        if depth == MAX_DEPTH {
            let message = format!("operations may be nested {MAX_DEPTH} deep at most");
            return Err(self.source.fault(offset, message));
        }
        self.operands.push((term, depth + 1));
        Ok(())
    }
}

fn binary(sign: &str) -> Option<(Operator, Binding)> {
    Some(match sign {
        "||" => (Operator::Or, Binding::Logic),
        "&&" => (Operator::And, Binding::Logic),
        "<" => (Operator::Less, Binding::Comparison),
        "<=" => (Operator::LessOrEqual, Binding::Comparison),
        ">" => (Operator::Greater, Binding::Comparison),
        ">=" => (Operator::GreaterOrEqual, Binding::Comparison),
        "==" => (Operator::Equal, Binding::Comparison),
        "!=" => (Operator::NotEqual, Binding::Comparison),
        "+" => (Operator::Add, Binding::Sum),
        "-" => (Operator::Subtract, Binding::Sum),
        "*" => (Operator::Multiply, Binding::Product),
        "/" => (Operator::Divide, Binding::Product),
        "^" => (Operator::Power, Binding::Power),
        _ => return None,
    })
}
