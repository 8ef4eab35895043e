//! From a formula as it is written to the compiler's statements.
//!
//! On the way, every constant is worked out by [Fractint's arithmetic](super::zeros), and what may
//! lie on a branch cut is moved to Fractint's side of it.

use super::functions::{self, Functions, JUST_BELOW, Primitive};
use super::parser::Parsed;
use super::settings::PARAMETERS;
use super::syntax::{self, Expression};
use super::zeros::{self, Operand, Shortcut, Signed};
use crate::base::number::Cx;
use crate::compiler::library::{Function, Operator};
use crate::compiler::syntax::{Expr, Statement};
use std::collections::{BTreeMap, BTreeSet};

/// Every statement leaves its value here, since whichever runs last is the test.
pub const LAST_VALUE: &str = "#last";
/// The variables that change outside the formula, or by more than its assignments.
const CHANGING: [&str; 7] =
    [functions::SEED, "pixel", "start", "scrnpix", "whitesq", "rand", "lastsqr"];

/// The start and the step of a formula. Without the `constants` that it is given, nothing is worked
/// out, and zeros have the signs of the [first revision](functions::off_the_cut).
pub fn translate(parsed: &Parsed, constants: Option<&[(&str, Cx)]>) -> [Vec<Statement>; 2] {
    let [in_init, in_step] = [&parsed.init, &parsed.step].map(|section| assigned(section));
    let known = constants.into_iter().flatten().map(|&(name, value)| (name, Some(value)));
    let mut translator = Translator {
        functions: parsed.functions,
        follows_zeros: constants.is_some(),
        values: CHANGING.map(|name| (name, None)).into_iter().chain(known).collect(),
        assigned: &in_init | &in_step,
        cut_variables: BTreeSet::new(),
    };
    let mut init = translator.block(&parsed.init);
    let initial = translator.values.clone();
    translator.values.extend(in_step.iter().map(|&name| (name, None)));
    let step = translator.block(&parsed.step);
    // The first step must find a variable on the side of the cut where the start left it.
    for name in &translator.cut_variables & &in_step {
        if let Some(value) = initial.get(name).copied().flatten()
            && zeros::is_below_cut(value)
        {
            init.push(Statement::assign(name, Expr::Number(value + JUST_BELOW)));
        }
    }
    [init, step]
}

fn assigned(statements: &[syntax::Statement]) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    syntax::walk(statements, &mut |expression| {
        if let Expression::Assign(name, _) = expression {
            names.insert(name.as_str());
        }
    });
    names
}

/// A term, and its value if that is a constant.
struct Value {
    term: Expr,
    known: Option<Cx>,
}

impl Value {
    /// A constant replaces its term, unless the term may assign something.
    fn new(term: Expr, known: Option<Cx>) -> Self {
        let term = match (term, known) {
            (term, None) => term,
            (Expr::Number(_) | Expr::Variable(_), Some(value)) => Expr::Number(value),
            (term, Some(value)) => functions::after(term, Expr::Number(value)),
        };
        Self { term, known }
    }
}

struct Translator<'a> {
    functions: Functions,
    follows_zeros: bool,
    /// The value of each variable, or `None` if it varies. A variable that is not here is 0.
    values: BTreeMap<&'a str, Option<Cx>>,
    /// The variables that the formula assigns anywhere.
    assigned: BTreeSet<&'a str>,
    /// The variables that are the whole argument of a function with a cut.
    cut_variables: BTreeSet<&'a str>,
}

impl<'a> Translator<'a> {
    fn block(&mut self, statements: &'a [syntax::Statement]) -> Vec<Statement> {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &'a syntax::Statement) -> Statement {
        let as_last = |value: Value| Expr::Assign(LAST_VALUE.into(), value.term.into());
        let (condition, then, otherwise) = match statement {
            syntax::Statement::Evaluate(expression) => {
                return Statement::Evaluate(as_last(self.value(expression)));
            }
            syntax::Statement::If { condition, then, otherwise } => (condition, then, otherwise),
        };
        let condition = self.value(condition);
        let before = self.values.clone();
        let in_branches = &assigned(then) | &assigned(otherwise);
        let then = self.block(then);
        let if_true = std::mem::replace(&mut self.values, before);
        let otherwise = self.block(otherwise);
        match condition.known {
            Some(truth) if truth.re != 0.0 => self.values = if_true,
            Some(_) => {}
            None => self.values.extend(in_branches.into_iter().map(|name| (name, None))),
        }
        Statement::If { condition: as_last(condition), then, otherwise }
    }

    fn value(&mut self, expression: &'a Expression) -> Value {
        match expression {
            Expression::Number(value) => {
                Value::new(Expr::Number(*value), self.follows_zeros.then_some(*value))
            }
            Expression::Variable(name) => Value::new(Expr::variable(name), self.known(name)),
            Expression::Assign(name, inner) => {
                let Value { term, known } = self.value(inner);
                self.values.insert(name, known.filter(|_| !CHANGING.contains(&name.as_str())));
                Value { term: Expr::Assign(name.clone(), term.into()), known }
            }
            Expression::Call(function, argument) => {
                let (operand, value) = (self.operand(argument), self.value(argument));
                self.call(*function, argument, operand, value)
            }
            Expression::Binary(operator, sides) => {
                let operands = [self.operand(&sides[0]), self.operand(&sides[1])];
                let values = [self.value(&sides[0]), self.value(&sides[1])];
                self.operate(*operator, &sides[0], operands, values)
            }
        }
    }

    fn call(
        &mut self,
        function: Primitive,
        argument: &'a Expression,
        operand: Operand,
        value: Value,
    ) -> Value {
        let known = value.known.and_then(|z| zeros::call(function, operand, z));
        let term = match function {
            Primitive::Plain(Function::Square) if self.functions.keeps_last_square => value.term,
            _ if known.is_some() => return Value::new(value.term, known),
            Primitive::Plain(Function::Log | Function::Sqrt) => self.off_the_cut(argument, value),
            _ => value.term,
        };
        Value::new(self.functions.call(function, term), known)
    }

    fn operate(
        &mut self,
        operator: Operator,
        left: &'a Expression,
        operands: [Operand; 2],
        [a, b]: [Value; 2],
    ) -> Value {
        // Fractint's optimiser turns four constant powers into functions.
        if let (Operator::Power, Operand::RealConstant, Some(exponent)) =
            (operator, operands[1], b.known)
            && let Some(function) = match exponent.re {
                -1.0 => Some(Primitive::Plain(Function::Reciprocal)),
                0.0 => Some(Primitive::Constant(1.0)),
                1.0 => Some(Primitive::Identity),
                2.0 => Some(Primitive::Plain(Function::Square)),
                _ => None,
            }
        {
            let known = a.known.and_then(|z| zeros::call(function, Operand::Variable, z));
            let plainly = Functions { keeps_last_square: false, ..self.functions };
            return Value::new(plainly.call(function, a.term), known);
        }
        let shortcut = Shortcut::of(operator, operands[0], operands[1]);
        let known =
            a.known.zip(b.known).and_then(|(a, b)| zeros::operate(operator, shortcut, a, b));
        let is_power_of_zero = operator == Operator::Power && a.known == Some(Cx::ZERO);
        let known =
            known.map(|value| if is_power_of_zero { self.functions.power_of_zero } else { value });
        let is_whole = matches!(b.term, Expr::Number(Cx { re, im: 0.0 }) if re.fract() == 0.0);
        let a = match (operator, &a.term, &b.term) {
            (_, Expr::Number(_), Expr::Number(_)) if known.is_some() => {
                return Value::new(a.term, known);
            }
            (Operator::Power, ..) if !is_whole => self.off_the_cut(left, a),
            _ => a.term,
        };
        Value::new(self.functions.operate(operator, a, b.term), known)
    }

    fn known(&self, name: &str) -> Option<Cx> {
        self.values.get(name).copied().unwrap_or(Some(Cx::ZERO)).filter(|_| self.follows_zeros)
    }

    fn operand(&self, expression: &Expression) -> Operand {
        use Expression::{Call, Number, Variable};
        let is_real_constant = |name: &str| {
            (PARAMETERS.contains(&name) && !self.assigned.contains(name))
                && self.known(name).is_some_and(|value| value.im == 0.0)
        };
        match expression {
            Number(Cx { im: 0.0, .. }) => Operand::RealConstant,
            Variable(name) if is_real_constant(name) => Operand::RealConstant,
            Number(_) | Variable(_) => Operand::Variable,
            Call(Primitive::Plain(part), inner) if self.is_variable(inner) => match part {
                Function::Re => Operand::RealPart,
                Function::Im => Operand::ImaginaryPart,
                _ => Operand::Compound,
            },
            _ => Operand::Compound,
        }
    }

    fn is_variable(&self, expression: &Expression) -> bool {
        matches!(expression, Expression::Variable(_) | Expression::Number(_))
            && self.operand(expression) == Operand::Variable
    }

    /// The `value` of an expression, on the side of the negative real axis where Fractint has it.
    fn off_the_cut(&mut self, expression: &'a Expression, value: Value) -> Expr {
        if !self.follows_zeros {
            return functions::off_the_cut(value.term);
        }
        let is_below = match (expression, value.known) {
            (_, Some(z)) => Expr::real(zeros::is_below_cut(z).into()),
            (Expression::Variable(name), None) => {
                self.cut_variables.insert(name);
                return value.term;
            }
            _ if expression.contains(|inner| self.turns_zeros(inner)) => self.is_below(expression),
            _ => return value.term,
        };
        functions::lowered_if(is_below, value.term)
    }

    /// Whether this operation commonly leaves −0. Following the others would slow most formulas.
    fn turns_zeros(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Call(Primitive::Plain(Function::Negate | Function::Conj), _)
            | Expression::Binary(Operator::Divide, _) => true,
            Expression::Binary(Operator::Multiply, sides) => sides.iter().any(|side| {
                matches!(self.operand(side), Operand::RealPart | Operand::ImaginaryPart)
            }),
            Expression::Number(value) => value.re < 0.0,
            Expression::Variable(name) => self.known(name).is_some_and(|value| value.re < 0.0),
            _ => false,
        }
    }

    /// A term that is true where the expression's imaginary part, if zero, is −0. A variable that
    /// is not constant is taken to have +0, and so is all but plain arithmetic.
    fn is_below(&mut self, expression: &'a Expression) -> Expr {
        use Function::{Abs, AbsParts, Conj, Im, Negate, Norm, Re};
        use Operator::{Add, Divide, Multiply, Subtract};
        // Only such terms can be evaluated a second time, cheaply and to no effect.
        let is_plain = |expression: &Expression| match expression {
            Expression::Number(_) | Expression::Variable(_) => true,
            Expression::Call(Primitive::Plain(function), _) => {
                matches!(function, Negate | Conj | Re | Im | Abs | AbsParts | Norm)
            }
            Expression::Binary(operator, _) => {
                matches!(operator, Add | Subtract | Multiply | Divide)
            }
            _ => false,
        };
        match expression {
            Expression::Variable(name) => {
                Expr::real(self.known(name).is_some_and(|z| z.im.is_sign_negative()).into())
            }
            Expression::Call(Primitive::Plain(Negate | Conj), inner) => {
                Expr::call(Function::Not, self.is_below(inner))
            }
            Expression::Binary(operator, sides) if !expression.contains(|own| !is_plain(own)) => {
                let shortcut =
                    Shortcut::of(*operator, self.operand(&sides[0]), self.operand(&sides[1]));
                let [a, b] = [&sides[0], &sides[1]].map(|side| Signed {
                    value: self.value(side).term,
                    is_below: self.is_below(side),
                });
                Signed::is_result_below(*operator, shortcut, a, b)
            }
            _ => Expr::real(0.0),
        }
    }
}
