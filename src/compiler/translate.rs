//! From trees to a graph: statements are run on nodes in place of numbers.
//!
//! Lanes can't take different branches, so both sides of an `if` are evaluated, and each variable
//! that they leave different is then selected.

use super::complex::{Domain, Graph, Input, Primitive, Value};
use super::library::{Definition, Operator};
use super::real::Term;
use super::syntax::{self, Dialect, Expr, Scope, Statement};
use crate::base::error::{Result, refuse};
use crate::base::number::Cx;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// These bound the time and memory that compiling takes.
const MAX_NODES: usize = 20_000;
const MAX_VARIABLES: usize = 1000;
/// The variable behind [`Expr::StepNumber`]. No front end has one of this name.
pub const STEP_NUMBER: &str = "";

pub type Variables<'g> = BTreeMap<String, Value<'g>>;

pub struct Translator<'g, 'c> {
    graph: &'g Graph,
    parameters: Vec<Value<'g>>,
    pub variables: Variables<'g>,
    /// The library's formulas that have been read so far.
    definitions: HashMap<&'static str, Rc<Expr>>,
    /// Sees the value of each expression that has a place in the text. Variables are then taken
    /// to be unknown, so that the only constants are those that are written as such.
    inspect: Option<&'c mut dyn FnMut(Value<'g>, usize) -> Result<()>>,
}

/// Refuses statements with a constant that has no finite value, and points at it in `source`.
pub fn check_constants(
    source: &str,
    statements: &[Statement],
    parameters: &[Expr],
    domain: Domain,
) -> Result<()> {
    let inspect = &mut |value: Value, offset| match value.nearest() {
        Some(value) if !value.taxicab().is_finite() => {
            Err(syntax::fault(source, offset, "this has no finite value"))
        }
        _ => Ok(()),
    };
    Translator::new(&Graph::new(domain), parameters)?.inspected_by(inspect).statements(statements)
}

/// Lowers an expression in real numbers to a term. `variables` gives the term for each name.
pub fn real_term<'t>(expr: &Expr, variables: &[(&str, Term<'t>)]) -> Result<Term<'t>> {
    let (graph, terms) = (Graph::new(Domain::Real), variables[0].1.graph);
    let mut translator = Translator::new(&graph, &[])?;
    for (index, &(name, _)) in variables.iter().enumerate() {
        translator.variables.insert(name.into(), graph.input(Input::State(index)));
    }
    let value = translator.expression(expr)?;
    let lowered = graph.lower([value], terms, |input| match input {
        Input::State(index) => Cx::new(variables[index].1, terms.constant(0.0)),
        _ => unreachable!("no other input has a name here"),
    });
    Ok(lowered.get(value).re)
}

impl<'g, 'c> Translator<'g, 'c> {
    pub fn new(graph: &'g Graph, parameters: &[Expr]) -> Result<Self> {
        let (variables, definitions) = Default::default();
        let mut own = Self { graph, parameters: Vec::new(), variables, definitions, inspect: None };
        for parameter in parameters {
            let value = own.expression(parameter)?;
            own.parameters.push(value);
        }
        Ok(own)
    }

    pub fn inspected_by(self, inspect: &'c mut dyn FnMut(Value<'g>, usize) -> Result<()>) -> Self {
        Self { inspect: Some(inspect), ..self }
    }

    pub fn statements(&mut self, statements: &[Statement]) -> Result<()> {
        statements.iter().try_for_each(|statement| match statement {
            Statement::Evaluate(expr) => self.expression(expr).map(drop),
            Statement::If { condition, then, otherwise } => {
                let condition = self.expression(condition)?;
                let before = self.variables.clone();
                self.statements(then)?;
                let if_true = std::mem::replace(&mut self.variables, before);
                self.statements(otherwise)?;
                self.merge(condition, &if_true);
                Ok(())
            }
        })
    }

    /// Joins the branches of an `if`: each variable gets its value in `if_true` where `condition`
    /// holds.
    fn merge(&mut self, condition: Value<'g>, if_true: &Variables<'g>) {
        let zero = self.graph.real(0.0);
        for name in if_true.keys() {
            self.variables.entry(name.clone()).or_insert(zero);
        }
        for (name, value) in &mut self.variables {
            let other = *if_true.get(name).unwrap_or(&zero);
            if other != *value {
                *value = condition.select(other, *value);
            }
        }
    }

    pub fn read(&self, name: &str) -> Value<'g> {
        match self.inspect {
            Some(_) => self.graph.input(Input::Pixel),
            None => self.variables.get(name).copied().unwrap_or_else(|| self.graph.real(0.0)),
        }
    }

    /// Fails only if the formula is too large, or its inspector objects.
    pub fn expression(&mut self, expr: &Expr) -> Result<Value<'g>> {
        if self.graph.size() > MAX_NODES {
            refuse!("a formula may have {MAX_NODES} operations at most");
        } else if self.variables.len() > MAX_VARIABLES {
            refuse!("a formula may have {MAX_VARIABLES} variables at most");
        }
        let value = match expr {
            Expr::Number(value) => self.graph.number(*value),
            Expr::Literal(decimal) => self.graph.literal(decimal),
            Expr::Parameter(index) => self.parameters[*index],
            Expr::Pixel => self.graph.input(Input::Pixel),
            Expr::StepNumber => self.read(STEP_NUMBER),
            Expr::Variable(name) => self.read(name),
            Expr::Assign(name, value) => {
                let value = self.expression(value)?;
                self.variables.insert(name.clone(), value);
                value
            }
            Expr::Constant(constant) => self.apply(constant.definition(), &[])?,
            Expr::Call(function, argument) => {
                self.apply(function.definition(), std::slice::from_ref(argument))?
            }
            Expr::Binary(Operator::Complex, _) if self.is_real() => {
                refuse!("only real numbers can be used here")
            }
            Expr::Binary(operator, sides) => self.apply(operator.definition(), &sides[..])?,
            Expr::Choice(parts) => {
                self.apply(Definition::Primitive(Primitive::Select), &parts[..])?
            }
            Expr::Bitwise(..) => unreachable!("only cell tests have bit operators"),
            Expr::At(offset, inner) => {
                let value = self.expression(inner)?;
                self.inspect.as_mut().map_or(Ok(()), |inspect| inspect(value, *offset))?;
                value
            }
        };
        Ok(if self.is_real() && matches!(expr, Expr::Call(..)) {
            value.call(Primitive::Re)
        } else {
            value
        })
    }

    fn is_real(&self) -> bool {
        self.graph.domain() == Domain::Real
    }

    fn apply(&mut self, definition: Definition, operands: &[Expr]) -> Result<Value<'g>> {
        let operands = operands.iter().map(|operand| self.expression(operand));
        let operands = operands.collect::<Result<Vec<_>>>()?;
        Ok(self.expand(definition, &operands))
    }

    /// A library entry's value. Its formula may pass through complex numbers in any domain.
    fn expand(&mut self, definition: Definition, operands: &[Value<'g>]) -> Value<'g> {
        match definition {
            Definition::Primitive(primitive) => self.graph.call(primitive, operands),
            Definition::Formula(text) => {
                let formula = self.definitions.entry(text).or_insert_with(|| {
                    let names = [("z", 0), ("a", 0), ("b", 1)];
                    let names = names.map(|(name, index)| (name, Expr::Parameter(index)));
                    let formula = syntax::parse(text, &Scope::new(Dialect::Complex, names));
                    formula.expect("the library is sound").into()
                });
                let formula = formula.clone();
                self.substitute(&formula, operands)
            }
        }
    }

    fn substitute(&mut self, formula: &Expr, operands: &[Value<'g>]) -> Value<'g> {
        let (definition, parts) = match formula.located().0 {
            Expr::Parameter(index) => return operands[*index],
            Expr::Literal(decimal) => return self.graph.literal(decimal),
            Expr::Constant(constant) => (constant.definition(), &[][..]),
            Expr::Call(function, argument) => {
                (function.definition(), std::slice::from_ref(&**argument))
            }
            Expr::Binary(operator, sides) => (operator.definition(), &sides[..]),
            Expr::Choice(parts) => (Definition::Primitive(Primitive::Select), &parts[..]),
            _ => unreachable!("the library's formulas have no variables"),
        };
        let parts: Vec<_> = parts.iter().map(|part| self.substitute(part, operands)).collect();
        self.expand(definition, &parts)
    }
}
