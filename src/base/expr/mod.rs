//! Arithmetic expressions: one parser for cell tests, parametric rules and constants. Typed
//! formulas share its lexer.

pub mod constant;
mod digits;
pub mod lexer;
mod parser;
pub mod real;

pub use parser::parse;

use crate::base::error::Error;
use crate::base::text::{pointing_at, unknown_name};

/// What differs between the uses.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    /// `^` is a power, and factors may stand side by side, as in `2z`.
    Complex,
    /// The same for real numbers, which also have `%`.
    Map,
    /// `^` is exclusive or, and the other bit operators exist.
    Integer,
    /// `^` is a power; `&` and `|` are logical and `=` compares, as in books on L-systems.
    Real,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Negate,
    Not,
    BitNot,
}

/// A parsed expression, borrowing its text.
#[derive(Debug)]
pub struct Expr<'a> {
    pub node: Node<'a>,
    source: &'a str,
    offset: usize,
}

#[derive(Debug)]
pub enum Node<'a> {
    Number(&'a str),
    Name(&'a str),
    Call(&'a str, Box<Expr<'a>>),
    Unary(Unary, Box<Expr<'a>>),
    Binary(Binary, Box<Expr<'a>>, Box<Expr<'a>>),
}

impl Expr<'_> {
    /// An error that points at this part of the text.
    pub fn fault(&self, message: impl std::fmt::Display) -> Error {
        pointing_at(self.source, self.offset, message)
    }

    pub fn unknown<'k>(
        &self,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Error {
        self.fault(unknown_name(kind, name, known))
    }
}

/// Splits the `NAME=VALUE` of a `--param`.
pub fn split_param(param: &str) -> Result<(&str, &str), Error> {
    let is_name = |name: &str| lexer::name_len(name) == name.len() && !name.is_empty();
    let parts = param.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    parts.filter(|(name, _)| is_name(name)).ok_or_else(|| {
        Error::input(format!(
            "--param: `{}` is not NAME=VALUE, like k=0.5",
            crate::base::text::excerpt(param)
        ))
    })
}
