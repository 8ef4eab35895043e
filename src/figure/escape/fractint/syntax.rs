//! A formula as it is written. The way that an operand is written can change Fractint's
//! [arithmetic](super::zeros), so nothing is simplified here.

use super::functions::Primitive;
use crate::base::number::Cx;
use crate::compiler::library::Operator;

pub enum Expression {
    Number(Cx),
    Variable(String),
    Assign(String, Box<Expression>),
    /// Negation and `|z|` are calls too.
    Call(Primitive, Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
}

pub enum Statement {
    Evaluate(Expression),
    If { condition: Expression, then: Vec<Statement>, otherwise: Vec<Statement> },
}

impl Expression {
    /// Shows `visit` this expression and every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Number(_) | Self::Variable(_) => {}
            Self::Assign(_, inner) | Self::Call(_, inner) => inner.walk(visit),
            Self::Binary(_, sides) => sides.iter().for_each(|side| side.walk(visit)),
        }
    }

    pub fn contains(&self, is_sought: impl Fn(&Self) -> bool) -> bool {
        let mut is_found = false;
        self.walk(&mut |inner| is_found |= is_sought(inner));
        is_found
    }
}

/// Shows `visit` every expression in the statements.
pub fn walk<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Expression)) {
    for statement in statements {
        match statement {
            Statement::Evaluate(expression) => expression.walk(visit),
            Statement::If { condition, then, otherwise } => {
                condition.walk(visit);
                walk(then, visit);
                walk(otherwise, visit);
            }
        }
    }
}
