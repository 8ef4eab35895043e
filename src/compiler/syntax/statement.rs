//! Statements: assignments, and `if` in the forms that different languages give it.

use super::expression::{Parser, Within};
use super::tokens::{TokenKind, fault};
use super::tree::{Expr, Statement, Z};
use crate::base::error::Result;
use crate::compiler::library::Operator;

fn is_condition(expr: &Expr) -> bool {
    use Operator::{And, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual, Or};
    matches!(
        expr.located().0,
        Expr::Binary(
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or,
            _
        )
    )
}

impl Parser<'_> {
    /// Statements up to the end of the text or of a branch. A value on its own is the next z.
    pub fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.skips_to_end_of_block() {
            if self.keyword() == Some("if") && !self.is_at_choice() {
                statements.push(self.nested(Self::conditional)?);
            } else if self.is_at_assignment() {
                statements.push(Statement::Evaluate(self.assignment()?));
                self.expect_end_of_statement()?;
            } else {
                let (offset, value) = (self.tokens[0].offset, self.expression()?);
                if is_condition(&value) {
                    return Err(fault(
                        self.source,
                        offset,
                        "a condition can't be the next z; --while takes a test",
                    ));
                }
                statements.push(Statement::assign(Z, value));
                self.expect_end_of_statement()?;
                if !self.skips_to_end_of_block() {
                    return Err(self.fault("a value on its own is the next z, so nothing can follow it; --while takes a test"));
                }
            }
        }
        Ok(statements)
    }

    fn keyword(&self) -> Option<&'static str> {
        if let TokenKind::Name(name) = self.peek(0) { self.scope.keyword(name) } else { None }
    }

    fn take_keyword(&mut self, keywords: &[&str]) -> bool {
        self.keyword()
            .filter(|keyword| keywords.contains(keyword))
            .map(|_| self.advance())
            .is_some()
    }

    fn skips_to_end_of_block(&mut self) -> bool {
        while self.take(";") || self.take(",") {}
        matches!(self.peek(0), TokenKind::End | TokenKind::Symbol("}"))
            || self.keyword().is_some_and(|keyword| !matches!(keyword, "if" | "then"))
    }

    fn expect_end_of_statement(&self) -> Result<()> {
        let is_marked = matches!(self.peek(0), TokenKind::End | TokenKind::Symbol(";" | "," | "}"));
        if is_marked || self.tokens[0].starts_line || self.keyword().is_some() {
            Ok(())
        } else if self.is_at_assignment() {
            Err(self.fault("expected `;` before the next statement"))
        } else {
            Err(self.unexpected())
        }
    }

    /// Whether this `if` is the function, whose bracket has commas in it.
    fn is_at_choice(&self) -> bool {
        let mut depth = 0;
        for token in &self.tokens[1..] {
            match token.kind {
                TokenKind::Symbol("(") => depth += 1,
                TokenKind::Symbol(")") => depth -= 1,
                TokenKind::Symbol(",") if depth == 1 => return true,
                _ => {}
            }
            if depth <= 0 {
                break;
            }
        }
        false
    }

    fn assignment(&mut self) -> Result<Expr> {
        let (TokenKind::Name(name), TokenKind::Symbol(symbol), true) =
            (self.peek(0), self.peek(1), self.is_at_assignment())
        else {
            return self.expression();
        };
        let Some(Expr::Variable(variable)) = self.scope.value(name) else {
            return Err(
                self.fault(format_args!("`{name}` can't be assigned to; choose another name"))
            );
        };
        self.tokens = &self.tokens[2..];
        let operand = self.nested(Self::assignment)?;
        let operator = match symbol {
            "+=" => Operator::Add,
            "-=" => Operator::Subtract,
            "*=" => Operator::Multiply,
            "/=" => Operator::Divide,
            _ => return Ok(Expr::Assign(variable, operand.into())),
        };
        let value = Expr::binary(operator, Expr::variable(&variable), operand);
        Ok(Expr::Assign(variable, value.into()))
    }

    /// From an `if` or an `elseif` to the end of the last branch.
    fn conditional(&mut self) -> Result<Statement> {
        let offset = self.advance();
        let condition = self.expression()?;
        if self.peek(0) == TokenKind::Symbol("=") {
            return Err(self.unexpected());
        }
        let _ = self.take_keyword(&["then"]) || self.take(":");
        let (then, mut is_closed) = self.branch()?;
        let mut longest = then.len();

        let is_else_if = self.keyword() == Some("else")
            && matches!(self.peek(1), TokenKind::Name(name) if self.scope.keyword(name) == Some("if"))
            && !self.tokens[1].starts_line;
        if is_else_if {
            self.advance();
        }
        let mut otherwise = Vec::new();
        if is_else_if || matches!(self.keyword(), Some("elseif" | "elif")) {
            (otherwise, is_closed) = (vec![self.nested(Self::conditional)?], true);
        } else if self.take_keyword(&["else"]) {
            self.take(":");
            (otherwise, is_closed) = self.branch()?;
            longest = longest.max(otherwise.len());
        }
        // With one statement in each branch, it is plain where they end.
        if !is_closed && !self.take_keyword(&["end", "endif"]) && longest > 1 {
            return Err(fault(self.source, offset, "this `if` needs an `end`, or braces"));
        }
        Ok(Statement::If { condition, then, otherwise })
    }

    /// A branch's statements, and whether they were in braces.
    fn branch(&mut self) -> Result<(Vec<Statement>, bool)> {
        if self.peek(0) == TokenKind::Symbol("{") {
            return Ok((self.enclosed(Within::Statements, "}", Self::statements)?, true));
        } else if self.skips_to_end_of_block() {
            return Err(self.fault("expected a statement"));
        }
        Ok((self.statements()?, false))
    }
}
