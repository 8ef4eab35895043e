//! Fractint's formula language, `start : step, test`, as statements.

use super::expression::StatementReader;
use super::functions::Functions;
use super::lexer::{FormulaText, Token, is_keyword};
use super::syntax::{Expression, Statement};
use crate::base::error::Result;
use std::collections::BTreeSet;

const MAX_STATEMENTS: usize = 2000;
const MAX_NESTING: usize = 200;

pub struct Parsed {
    pub init: Vec<Statement>,
    pub step: Vec<Statement>,
    /// Every variable and function that it mentions.
    pub names: BTreeSet<String>,
    pub functions: Functions,
}

pub fn parse(source: &FormulaText, functions: &Functions) -> Result<Parsed> {
    let tokens = source.tokens()?;
    let names = tokens.iter().filter_map(|(_, token)| match token {
        Token::Name(name) => Some(name.clone()),
        _ => None,
    });
    let names: BTreeSet<String> = names.collect();
    let functions = Functions { keeps_last_square: names.contains("lastsqr"), ..*functions };
    let mut parser = Parser { source, functions, rest: &tokens, statements: 0 };
    let (mut init, mut step) = (Vec::new(), parser.section()?);
    if let [_colon, rest @ ..] = parser.rest {
        parser.rest = rest;
        init = std::mem::replace(&mut step, parser.section()?);
    }
    if let [(offset, _), ..] = parser.rest {
        return Err(source.fault(*offset, "a formula has one `:`, between its start and its step"));
    }
    if step.is_empty() {
        return Err(source.fault(source.end(), "the formula has no step and no test"));
    }
    Ok(Parsed { init, step, names, functions })
}

struct Parser<'a> {
    source: &'a FormulaText<'a>,
    functions: Functions,
    rest: &'a [(usize, Token)],
    statements: usize,
}

impl<'a> Parser<'a> {
    /// The statements up to a colon or the end.
    fn section(&mut self) -> Result<Vec<Statement>> {
        let statements = self.block(0)?;
        match self.keyword() {
            Some((offset, word)) => Err(self.source.fault(offset, format!("`{word}` has no `if`"))),
            None => Ok(statements),
        }
    }

    fn keyword(&self) -> Option<(usize, &'a str)> {
        match self.rest {
            [(offset, Token::Name(name)), ..] if is_keyword(name) => Some((*offset, name)),
            _ => None,
        }
    }

    fn block(&mut self, nesting: usize) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            statements.push(match (self.rest, self.keyword()) {
                ([(_, Token::Sign(",") | Token::LineEnd), rest @ ..], _) => {
                    self.rest = rest;
                    continue;
                }
                (_, Some((offset, "if"))) => self.branches(offset, nesting + 1)?,
                ([] | [(_, Token::Sign(":")), ..], _) | (_, Some(_)) => return Ok(statements),
                _ => Statement::Evaluate(self.statement()?),
            });
        }
    }

    /// From an `if` or an `elseif` to the `endif` of the `if` at `start`.
    fn branches(&mut self, start: usize, nesting: usize) -> Result<Statement> {
        let offset = self.rest[0].0;
        if nesting > MAX_NESTING {
            let message = format!("`if` and `elseif` may be nested {MAX_NESTING} deep at most");
            return Err(self.source.fault(offset, message));
        }
        self.rest = &self.rest[1..];
        if !matches!(self.rest, [(_, Token::Sign("(")), ..]) {
            return Err(self.source.fault(offset, "a condition in brackets must follow"));
        }
        let (condition, then) = (self.statement()?, self.block(nesting)?);
        let mut otherwise = Vec::new();
        match self.keyword() {
            Some((_, "elseif")) => {
                otherwise.push(self.branches(start, nesting + 1)?);
                return Ok(Statement::If { condition, then, otherwise });
            }
            Some((_, "else")) => {
                self.rest = &self.rest[1..];
                otherwise = self.block(nesting)?;
            }
            _ => {}
        }
        match self.keyword() {
            Some((_, "endif")) => self.rest = &self.rest[1..],
            Some((offset, _)) => {
                return Err(self.source.fault(offset, "`endif` must follow `else`"));
            }
            None => return Err(self.source.fault(start, "this `if` has no `endif`")),
        }
        Ok(Statement::If { condition, then, otherwise })
    }

    fn statement(&mut self) -> Result<Expression> {
        self.statements += 1;
        if self.statements > MAX_STATEMENTS {
            let message = format!("a formula may have {MAX_STATEMENTS} statements at most");
            return Err(self.source.fault(self.rest[0].0, message));
        }
        StatementReader::read(&mut self.rest, self.source, &self.functions)
    }
}
