//! Precedence climbing over the tokens.

use super::lexer::{self, Token};
use super::{Binary, Expr, Node, Syntax, Unary};
use crate::base::error::{Error, Result};
use crate::base::text::pointing_at;

/// These bound the depth of the tree, and so of every recursion over it.
const MAX_TOKENS: usize = 1000;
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

/// Parses an expression. A name among `functions` takes the bracket after it as its argument.
pub fn parse<'a>(source: &'a str, syntax: Syntax, functions: &[&str]) -> Result<Expr<'a>> {
    let tokens = lexer::tokens(source)?;
    if let Some((offset, _)) = tokens.get(MAX_TOKENS) {
        return Err(pointing_at(
            source,
            *offset,
            format_args!("an expression may have {MAX_TOKENS} parts at most"),
        ));
    }
    let mut parser = Parser { source, syntax, functions, tokens: &tokens, nesting: 0 };
    let expr = parser.expression(Binding::Whole)?;
    match parser.peek() {
        Token::End => Ok(expr),
        Token::Symbol(")") => Err(parser.fault("this `)` closes nothing")),
        Token::Symbol(symbol) => Err(parser.fault(format_args!("`{symbol}` can't be used here"))),
        _ => Err(parser.fault("expected an operator")),
    }
}

struct Parser<'a, 'p> {
    source: &'a str,
    syntax: Syntax,
    functions: &'p [&'p str],
    tokens: &'p [(usize, Token<'a>)],
    nesting: u32,
}

impl<'a> Parser<'a, '_> {
    fn peek(&self) -> Token<'a> {
        self.tokens[0].1
    }

    /// Passes the next token, which is not the end, and returns its offset.
    fn advance(&mut self) -> usize {
        let offset = self.tokens[0].0;
        self.tokens = &self.tokens[1..];
        offset
    }

    fn fault(&self, message: impl std::fmt::Display) -> Error {
        pointing_at(self.source, self.tokens[0].0, message)
    }

    fn expr(&self, offset: usize, node: Node<'a>) -> Expr<'a> {
        Expr { node, source: self.source, offset }
    }

    /// Parses operators that bind more tightly than `floor`.
    fn expression(&mut self, floor: Binding) -> Result<Expr<'a>> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(
                self.fault(format_args!("an expression may nest {MAX_NESTING} deep at most"))
            );
        }
        let mut left = self.operand()?;
        while let Some((operator, binding)) =
            self.operator().filter(|(_, binding)| *binding > floor)
        {
            let (offset, token) = self.tokens[0];
            let right = match token {
                Token::Superscript(digit) => {
                    self.advance();
                    self.expr(offset, Node::Number(digit))
                }
                Token::Name(_) | Token::Symbol("(") => self.expression(binding)?,
                _ => {
                    self.advance();
                    // Powers group to the right, and their exponent may have a sign.
                    self.expression(if operator == Binary::Power {
                        Binding::Sign
                    } else {
                        binding
                    })?
                }
            };
            left = self.expr(offset, Node::Binary(operator, left.into(), right.into()));
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operator(&self) -> Option<(Binary, Binding)> {
        let complex = matches!(self.syntax, Syntax::Complex | Syntax::Map);
        let integer = self.syntax == Syntax::Integer;
        let symbol = match self.peek() {
            Token::Name(_) | Token::Symbol("(") if complex => "*",
            Token::Superscript(_) => "**",
            Token::Symbol(symbol) => symbol,
            _ => return None,
        };
        Some(match symbol {
            "+" => (Binary::Add, Binding::Sum),
            "-" => (Binary::Subtract, Binding::Sum),
            "*" => (Binary::Multiply, Binding::Product),
            "/" => (Binary::Divide, Binding::Product),
            "^" if integer => (Binary::BitXor, Binding::BitXor),
            "^" | "**" => (Binary::Power, Binding::Power),
            "%" if self.syntax != Syntax::Complex => (Binary::Remainder, Binding::Product),
            _ if complex => return None,
            "<<" if integer => (Binary::ShiftLeft, Binding::Shift),
            ">>" if integer => (Binary::ShiftRight, Binding::Shift),
            "&" if integer => (Binary::BitAnd, Binding::BitAnd),
            "|" if integer => (Binary::BitOr, Binding::BitOr),
            "&" | "&&" => (Binary::And, Binding::And),
            "|" | "||" => (Binary::Or, Binding::Or),
            "=" | "==" => (Binary::Equal, Binding::Comparison),
            "!=" => (Binary::NotEqual, Binding::Comparison),
            "<" => (Binary::Less, Binding::Comparison),
            "<=" => (Binary::LessOrEqual, Binding::Comparison),
            ">" => (Binary::Greater, Binding::Comparison),
            ">=" => (Binary::GreaterOrEqual, Binding::Comparison),
            _ => return None,
        })
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let (offset, token) = self.tokens[0];
        let (operator, binding) = match token {
            Token::Number(digits) => {
                self.advance();
                return Ok(self.expr(offset, Node::Number(digits)));
            }
            Token::Name(name) => return self.name_or_call(name),
            Token::Symbol("(") => return self.bracketed(),
            Token::Symbol("√") if self.functions.contains(&"sqrt") => {
                self.advance();
                let argument = self.expression(Binding::Power)?;
                return Ok(self.expr(offset, Node::Call("sqrt", argument.into())));
            }
            Token::Symbol("+") => (None, Binding::Sign),
            Token::Symbol("-") => (Some(Unary::Negate), Binding::Sign),
            Token::Symbol("!") if self.syntax != Syntax::Complex => {
                (Some(Unary::Not), Binding::Sign)
            }
            Token::Symbol("not") if self.syntax != Syntax::Complex => {
                (Some(Unary::Not), Binding::And)
            }
            Token::Symbol("~") if self.syntax == Syntax::Integer => {
                (Some(Unary::BitNot), Binding::Sign)
            }
            _ => return Err(self.fault("expected a number, a name or `(`")),
        };
        self.advance();
        let operand = self.expression(binding)?;
        Ok(match operator {
            Some(operator) => self.expr(offset, Node::Unary(operator, operand.into())),
            None => operand,
        })
    }

    fn name_or_call(&mut self, name: &'a str) -> Result<Expr<'a>> {
        let offset = self.advance();
        if !self.functions.iter().any(|function| function.eq_ignore_ascii_case(name)) {
            return Ok(self.expr(offset, Node::Name(name)));
        }
        if self.peek() != Token::Symbol("(") {
            return Err(self.fault(format_args!("expected `(` after `{name}`")));
        }
        let argument = self.bracketed()?;
        Ok(self.expr(offset, Node::Call(name, argument.into())))
    }

    fn bracketed(&mut self) -> Result<Expr<'a>> {
        let opening = self.advance();
        let inner = self.expression(Binding::Whole)?;
        match self.peek() {
            Token::Symbol(")") => {
                self.advance();
                Ok(inner)
            }
            Token::End => Err(pointing_at(self.source, opening, "this `(` is never closed")),
            _ => Err(self.fault("expected an operator or `)`")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(expr: &Expr) -> String {
        match &expr.node {
            Node::Number(text) | Node::Name(text) => text.to_string(),
            Node::Call(name, argument) => format!("{name}({})", shape(argument)),
            Node::Unary(operator, operand) => format!("{operator:?}({})", shape(operand)),
            Node::Binary(operator, a, b) => format!("{operator:?}({},{})", shape(a), shape(b)),
        }
    }

    #[test]
    fn operators_bind_as_people_expect() {
        for (syntax, text, expected) in [
            (Syntax::Complex, "-2z^2", "Multiply(Negate(2),Power(z,2))"),
            (Syntax::Complex, "-z²", "Negate(Power(z,2))"),
            (Syntax::Complex, "z^-2^3", "Power(z,Negate(Power(2,3)))"),
            (Syntax::Complex, "2exp(z)(1e-3−c)", "Multiply(Multiply(2,exp(z)),Subtract(1e-3,c))"),
            (Syntax::Integer, "x & y == 0", "Equal(BitAnd(x,y),0)"),
            (Syntax::Integer, "x ^ y << 1 | 2", "BitOr(BitXor(x,ShiftLeft(y,1)),2)"),
            (Syntax::Real, "t = 0 & s > 1", "And(Equal(t,0),Greater(s,1))"),
        ] {
            assert_eq!(shape(&parse(text, syntax, &["exp"]).unwrap()), expected);
        }
    }

    #[test]
    fn faults_point_at_their_column() {
        let deep = "(".repeat(500);
        for (text, column) in
            [("z^2 + * c", 7), ("π·(z", 3), ("z)", 2), ("z $", 3), ("", 1), (&deep, 101)]
        {
            let message = parse(text, Syntax::Complex, &[]).unwrap_err().to_string();
            assert!(message.contains(&format!("column {column}\n")), "{message}");
        }
    }
}
