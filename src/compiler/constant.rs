//! Constant expressions, like `sqrt(3)/4` or `-0.8 + 0.156i`, worked out in decimals.

use super::complex::{Domain, Graph, Op, Primitive, Value};
use super::digits::{Digits, Exact};
use super::library::Constant;
use super::number::Number;
use super::syntax::{self, Dialect, Expr, Scope};
use super::translate::Translator;
use crate::base::error::Result;
use crate::base::number::Decimal;
use crate::base::text::pointing_at;

/// The largest power of ten on the way to a result, as for a decimal that is typed.
const MAX_MAGNITUDE: i64 = 1_000_000;

/// As mathematicians, engineers, Julia and typesetters write it.
const IMAGINARY_UNITS: [&str; 5] = ["i", "j", "im", "𝑖", "ⅈ"];

/// The real and the imaginary part.
pub fn evaluate(source: &str) -> Result<[Decimal; 2]> {
    // A decimal's exponent takes only the plain minus.
    let source = &with_products_spelt(&source.replace(['−', '–'], "-"))?;
    // Before a bracket, `im` is the function.
    let is_unit = |name: &&str| *name != "im" || !source.to_lowercase().contains("im(");
    let units = IMAGINARY_UNITS.into_iter().filter(is_unit);
    let scope = Scope::new(Dialect::Complex, units.map(|unit| (unit, Expr::Constant(Constant::I))));
    let (expr, graph) = (syntax::parse(source, &scope)?, Graph::new(Domain::Complex));

    let mut values = Vec::new();
    let mut exact = |value: Value, offset| {
        while values.len() <= value.id {
            values.push(exact_value(graph.get(values.len()), &values));
        }
        let no_value =
            || syntax::fault(source, offset, "this has no finite value, or is out of range");
        values[value.id].clone().ok_or_else(no_value)
    };
    let inspect = &mut |value, offset| exact(value, offset).map(drop);
    let result = Translator::new(&graph, &[])?.inspected_by(inspect).expression(&expr)?;
    let Exact { re, im } = exact(result, 0)?;
    Ok([re.to_decimal()?, im.to_decimal()?])
}

/// The value of a node, from those of the nodes before it.
fn exact_value(node: Value, values: &[Option<Exact>]) -> Option<Exact> {
    let operand = |index| values[node.operand(index).id].clone();
    let value = match node.op() {
        // These have so few bits that their shortest decimals are exact.
        Op::Number(bits) => {
            let [re, im] = bits.map(f64::from_bits).map(|part| part.is_finite().then_some(part));
            let [re, im] = [re?, im?].map(|part| Digits::from(&Decimal::from_f64(part)));
            Exact { re, im }
        }
        Op::Literal(index) => Exact::real(&node.graph.decimal(index)),
        Op::Input(_) => return None,
        // The side that is not chosen need not have a value.
        Op::Call(Primitive::Select) => operand(if operand(0)?.sign().is_eq() { 2 } else { 1 })?,
        Op::Call(primitive) => {
            let operands = (0..node.operands().count()).map(operand).collect::<Option<Vec<_>>>()?;
            (primitive.rules().exact)(&Vec::from_iter(&operands))?
        }
    };
    value.is_within(MAX_MAGNITUDE).then_some(value)
}

pub fn is_imaginary_unit(name: &str) -> bool {
    IMAGINARY_UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(name))
}

pub fn has_imaginary_unit(text: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic()).any(is_imaginary_unit)
}

/// Turns `j0.5`, which would be read as a name, into `j*0.5`. Refuses `2e`, which is more likely
/// to have lost its exponent than to be a product.
fn with_products_spelt(source: &str) -> Result<String> {
    let is_numeral = |c: char| c.is_ascii_digit() || c == '.';
    let (mut spelt, mut rest) = (String::new(), source);
    while let Some(start) = rest.find(char::is_alphabetic) {
        let (before, from_name) = rest.split_at(start);
        let after = from_name.trim_start_matches(char::is_alphabetic);
        let name = &from_name[..from_name.len() - after.len()];
        let has_exponent = after.strip_prefix(['+', '-']).unwrap_or(after).starts_with(is_numeral);
        let is_exponent_mark = name.eq_ignore_ascii_case("e") && before.ends_with(is_numeral);
        if is_exponent_mark && !has_exponent && !after.starts_with('^') {
            return Err(pointing_at(source, source.len() - after.len(), "expected an exponent"));
        }
        spelt.extend([before, name]);
        if is_imaginary_unit(name) && after.trim_start().starts_with(is_numeral) {
            spelt.push('*');
        }
        rest = after;
    }
    Ok(spelt + rest)
}
