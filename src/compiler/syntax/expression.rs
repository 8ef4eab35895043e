//! Expressions, by precedence climbing.

use super::scope::{Callable, Dialect, Scope};
use super::tokens::{Token, TokenKind, fault, number};
use super::tree::{BitOperator, Expr};
use crate::base::error::{Error, Result};
use crate::base::text::unknown_name;
use crate::compiler::library::{Function, Operator};
use std::fmt::Display;

const MAX_NESTING: u32 = 100;

/// How tightly operators bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Whole,
    Or,
    And,
    Comparison,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
    Power,
}

#[derive(Clone, Copy)]
enum Infix {
    Plain(Operator),
    Bitwise(BitOperator),
}

/// What encloses the part that is being read.
#[derive(Clone, Copy, PartialEq)]
pub enum Within {
    Nothing,
    /// A new line can start a new statement.
    Statements,
    Brackets,
    /// The next `|` after a value closes a modulus.
    Bars,
}

pub struct Parser<'a> {
    pub source: &'a str,
    pub scope: &'a Scope<'a>,
    /// The tokens still to be read. The last is always `End`.
    pub tokens: &'a [Token<'a>],
    pub within: Within,
    pub nesting: u32,
}

impl<'a> Parser<'a> {
    pub(super) fn peek(&self, ahead: usize) -> TokenKind<'a> {
        self.tokens.get(ahead).map_or(TokenKind::End, |token| token.kind)
    }

    /// Passes the next token, which is not the end, and returns its offset.
    pub(super) fn advance(&mut self) -> usize {
        let offset = self.tokens[0].offset;
        self.tokens = &self.tokens[1..];
        offset
    }

    pub fn take(&mut self, symbol: &'static str) -> bool {
        (self.peek(0) == TokenKind::Symbol(symbol)).then(|| self.advance()).is_some()
    }

    pub(super) fn fault(&self, message: impl Display) -> Error {
        fault(self.source, self.tokens[0].offset, message)
    }

    /// The error for a token that can't follow a value.
    pub(super) fn unexpected(&self) -> Error {
        match self.peek(0) {
            TokenKind::Symbol(symbol @ (")" | "}")) => {
                self.fault(format_args!("this `{symbol}` closes nothing"))
            }
            TokenKind::Symbol("=") => {
                self.fault("only a variable can be assigned to; `==` compares")
            }
            TokenKind::Symbol(text) | TokenKind::Name(text) => {
                self.fault(format_args!("`{text}` can't be used here"))
            }
            _ => self.fault("expected an operator"),
        }
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            return Err(
                self.fault(format_args!("an expression may nest {MAX_NESTING} deep at most"))
            );
        }
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        result
    }

    pub(super) fn is_at_assignment(&self) -> bool {
        matches!(self.peek(0), TokenKind::Name(_)) && self.peek(1).is_assignment()
    }

    pub fn expression(&mut self) -> Result<Expr> {
        let condition = self.tighter_than(Binding::Whole)?;
        let offset = self.tokens[0].offset;
        if !self.take("?") {
            return Ok(condition);
        }
        let if_true = self.nested(Self::expression)?;
        if !self.take(":") {
            return Err(self.fault("expected `:`, and a value for when the condition is false"));
        }
        Ok(Expr::Choice([condition, if_true, self.nested(Self::expression)?].into()).at(offset))
    }

    fn tighter_than(&mut self, floor: Binding) -> Result<Expr> {
        self.nested(|parser| {
            let (mut left, mut last) = (parser.operand()?, Binding::Whole);
            while let Some((operator, binding, len)) = parser.operator().filter(|it| it.1 > floor) {
                // The other dialects compare a comparison's 1 or 0, as C does.
                let is_formula = matches!(parser.scope.dialect, Dialect::Complex | Dialect::Real);
                if binding == Binding::Comparison && last == binding && is_formula {
                    return Err(parser.fault("comparisons don't chain; join them with `and`"));
                }
                let offset = parser.tokens[0].offset;
                parser.tokens = &parser.tokens[len..];
                // Powers group to the right, and their exponent may have a sign.
                let right = parser.tighter_than(if binding == Binding::Power {
                    Binding::Sign
                } else {
                    binding
                })?;
                let joined = match operator {
                    Infix::Plain(operator) => Expr::binary(operator, left, right),
                    Infix::Bitwise(operator) => Expr::Bitwise(operator, vec![left, right]),
                };
                (left, last) = (joined.at(offset), binding);
            }
            Ok(left)
        })
    }

    /// The next operator, and how many tokens it has: none, if factors stand side by side.
    fn operator(&self) -> Option<(Infix, Binding, usize)> {
        use {Dialect::*, Infix::*};
        let bars = (self.peek(0), self.peek(1)) == (TokenKind::Symbol("|"), TokenKind::Symbol("|"));
        if bars && self.within != Within::Bars {
            return Some((Plain(Operator::Or), Binding::Or, 2));
        } else if self.is_at_factor() {
            return Some((Plain(Operator::Multiply), Binding::Product, 0));
        }
        let TokenKind::Symbol(symbol) = self.peek(0) else { return None };
        let (operator, binding) = match (symbol, self.scope.dialect) {
            ("|", _) if self.within == Within::Bars => return None,
            ("|", Integer) => (Bitwise(BitOperator::Or), Binding::BitOr),
            ("^", Integer) => (Bitwise(BitOperator::Xor), Binding::BitXor),
            ("&", Integer) => (Bitwise(BitOperator::And), Binding::BitAnd),
            ("<<", Integer) => (Bitwise(BitOperator::ShiftLeft), Binding::Shift),
            (">>", Integer) => (Bitwise(BitOperator::ShiftRight), Binding::Shift),
            ("+", _) => (Plain(Operator::Add), Binding::Sum),
            ("-", _) => (Plain(Operator::Subtract), Binding::Sum),
            ("*", _) => (Plain(Operator::Multiply), Binding::Product),
            ("/", _) => (Plain(Operator::Divide), Binding::Product),
            ("%", _) => (Plain(Operator::Remainder), Binding::Product),
            ("^" | "**", _) => (Plain(Operator::Power), Binding::Power),
            ("&&", _) | ("&", Grammar) => (Plain(Operator::And), Binding::And),
            ("or", _) | ("|", Grammar) => (Plain(Operator::Or), Binding::Or),
            ("==", _) | ("=", Grammar | Integer) => (Plain(Operator::Equal), Binding::Comparison),
            ("!=", _) => (Plain(Operator::NotEqual), Binding::Comparison),
            ("<", _) => (Plain(Operator::Less), Binding::Comparison),
            ("<=", _) => (Plain(Operator::LessOrEqual), Binding::Comparison),
            (">", _) => (Plain(Operator::Greater), Binding::Comparison),
            (">=", _) => (Plain(Operator::GreaterOrEqual), Binding::Comparison),
            _ => return None,
        };
        Some((operator, binding, 1))
    }

    fn is_at_factor(&self) -> bool {
        match self.peek(0) {
            _ if self.within == Within::Statements && self.tokens[0].starts_line => false,
            TokenKind::Name(_) if self.within == Within::Statements && self.is_at_assignment() => {
                false
            }
            TokenKind::Name(name) => self.scope.keyword(name).is_none(),
            TokenKind::Symbol("|") => {
                self.within != Within::Bars
                    && matches!(self.scope.dialect, Dialect::Complex | Dialect::Real)
            }
            TokenKind::Symbol(symbol) => matches!(symbol, "(" | "√" | "\\frac"),
            _ => false,
        }
    }

    fn operand(&mut self) -> Result<Expr> {
        let offset = self.tokens[0].offset;
        let (function, binding) = match self.peek(0) {
            TokenKind::Symbol("+") => (None, Binding::Sign),
            TokenKind::Symbol("-") => (Some(Function::Negate), Binding::Sign),
            TokenKind::Symbol("!") => (Some(Function::Not), Binding::Sign),
            TokenKind::Symbol("not") => (Some(Function::Not), Binding::And),
            TokenKind::Symbol("√") => (Some(Function::Sqrt), Binding::Power),
            TokenKind::Symbol("~") if self.scope.dialect == Dialect::Integer => {
                self.advance();
                return Ok(Expr::Bitwise(
                    BitOperator::Not,
                    vec![self.tighter_than(Binding::Sign)?],
                ));
            }
            _ => {
                let value = self.primary()?;
                return Ok(self.with_marks(value));
            }
        };
        self.advance();
        let operand = self.tighter_than(binding)?;
        Ok(match function {
            Some(function) => Expr::call(function, operand).at(offset),
            None => operand,
        })
    }

    /// Applies the superscripts and overlines that follow a value.
    fn with_marks(&mut self, mut value: Expr) -> Expr {
        loop {
            let marked = match self.peek(0) {
                TokenKind::Superscript(power) => {
                    Expr::binary(Operator::Power, value, Expr::real(power))
                }
                TokenKind::Symbol("¯") => Expr::call(Function::Conj, value),
                _ => return value,
            };
            value = marked.at(self.advance());
        }
    }

    fn primary(&mut self) -> Result<Expr> {
        let offset = self.tokens[0].offset;
        let expr = match self.peek(0) {
            TokenKind::Number(text) => {
                let value = number(text).ok_or_else(|| self.fault("this is not a number"))?;
                self.advance();
                Expr::Literal(value.into())
            }
            TokenKind::Name(name) => match (self.scope.callable(name), self.scope.value(name)) {
                (Some(callable), _) => self.call(name, callable)?,
                (_, Some(value)) => {
                    self.advance();
                    value
                }
                _ if self.scope.keyword(name).is_some() => return Err(self.unexpected()),
                _ => return Err(self.unknown(name)),
            },
            TokenKind::Symbol("(" | "{") => match <[Expr; 1]>::try_from(self.list()?) {
                Ok([inner]) => inner,
                Err(parts) => match <[Expr; 2]>::try_from(parts) {
                    Ok(parts) => Expr::Binary(Operator::Complex, parts.into()),
                    Err(_) => {
                        return Err(fault(self.source, offset, "a complex number has two parts"));
                    }
                },
            },
            TokenKind::Symbol("|") => {
                let inner = self.enclosed(Within::Bars, "|", Self::expression)?;
                Expr::call(Function::Abs, inner)
            }
            TokenKind::Symbol("\\frac") => {
                self.advance();
                Expr::binary(
                    Operator::Divide,
                    self.nested(Self::primary)?,
                    self.nested(Self::primary)?,
                )
            }
            _ => return Err(self.fault("expected a number, a name or `(`")),
        };
        Ok(expr.at(offset))
    }

    fn unknown(&self, name: &str) -> Error {
        let advice = (self.scope.advice)(name);
        self.fault(advice.unwrap_or_else(|| unknown_name("name", name, self.scope.suggestions())))
    }

    fn call(&mut self, name: &str, callable: Callable) -> Result<Expr> {
        let offset = self.advance();
        // sin²(z) is the square of the sine.
        let power = match (self.peek(0), self.peek(1)) {
            (TokenKind::Superscript(power), _) if power > 0.0 => Some((power, 1)),
            (TokenKind::Symbol("^"), TokenKind::Number(power)) => {
                number(power).map(|it| (it.to_f64(), 2))
            }
            _ => None,
        };
        self.tokens = &self.tokens[power.map_or(0, |(_, len)| len)..];
        let arguments = match self.peek(0) {
            TokenKind::Symbol("(" | "{") => self.list()?,
            TokenKind::Number(_) | TokenKind::Name(_) | TokenKind::Symbol("|") => {
                vec![self.bare_argument()?]
            }
            _ => return Err(self.fault(format_args!("expected `(` after `{name}`"))),
        };
        let miscounted = |count| fault(self.source, offset, format_args!("`{name}` takes {count}"));
        let value = match callable {
            Callable::One(function) => {
                let [argument] = arguments.try_into().map_err(|_| miscounted("one argument"))?;
                Expr::call(function, argument)
            }
            Callable::PopCount if arguments.len() != 1 => return Err(miscounted("one argument")),
            Callable::PopCount => Expr::Bitwise(BitOperator::PopCount, arguments),
            Callable::Two(operator) => Expr::Binary(
                operator,
                arguments.try_into().map_err(|_| miscounted("two arguments"))?,
            ),
            Callable::Choice => Expr::Choice(
                arguments.try_into().map_err(|_| miscounted("a condition and two values"))?,
            ),
        };
        Ok(match power {
            Some((power, _)) => Expr::binary(Operator::Power, value.at(offset), Expr::real(power)),
            None => value,
        })
    }

    /// The `2z` of `sin 2z cos z`.
    fn bare_argument(&mut self) -> Result<Expr> {
        let mut product = self.tighter_than(Binding::Product)?;
        while self.is_at_factor()
            && matches!(self.peek(0), TokenKind::Name(name) if self.scope.callable(name).is_none())
        {
            product =
                Expr::binary(Operator::Multiply, product, self.tighter_than(Binding::Product)?);
        }
        Ok(product)
    }

    /// Expressions in brackets, with commas between.
    fn list(&mut self) -> Result<Vec<Expr>> {
        let closing = if self.peek(0) == TokenKind::Symbol("{") { "}" } else { ")" };
        self.enclosed(Within::Brackets, closing, |parser| {
            let mut items = vec![parser.expression()?];
            while parser.take(",") {
                items.push(parser.expression()?);
            }
            Ok(items)
        })
    }

    /// Passes an opening symbol, what `read` reads, and `closing`.
    pub(super) fn enclosed<T>(
        &mut self,
        within: Within,
        closing: &'static str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (opening, outer) = (self.advance(), std::mem::replace(&mut self.within, within));
        let inner = read(self)?;
        self.within = outer;
        if self.take(closing) {
            Ok(inner)
        } else if self.peek(0) == TokenKind::End {
            let symbol = self.source[opening..].chars().next().unwrap_or_default();
            Err(fault(self.source, opening, format_args!("this `{symbol}` is never closed")))
        } else {
            Err(self.fault(format_args!("expected an operator or `{closing}`")))
        }
    }
}
