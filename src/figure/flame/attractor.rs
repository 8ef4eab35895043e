//! The attractor of one typed map: a flame with a single transform, coloured by its stride.

use super::settings::Settings;
use super::system::{Map, System};
use super::variation::point;
use crate::base::error::{Result, refuse};
use crate::base::expr::{self, Binary, Expr, Node, Syntax, Unary, lexer};
use crate::base::program::{Graph, Program, Term};
use std::f64::consts::PI;

type Function = for<'g> fn(Term<'g>) -> Term<'g>;

const FUNCTIONS: [(&str, Function); 11] = [
    ("sin", |t| t.sin()),
    ("cos", |t| t.cos()),
    ("tan", |t| t.tan()),
    ("atan", |t| t.atan2(t.graph.constant(1.0))),
    ("tanh", |t| t.sinh() / t.cosh()),
    ("exp", |t| t.exp()),
    ("log", |t| t.ln()),
    ("sqrt", |t| t.sqrt()),
    ("abs", |t| t.abs()),
    ("floor", |t| t.floor()),
    ("sign", |t| t.if_below(0.0, -1.0, (-t).if_below(0.0, 1.0, 0.0))),
];
const COEFFICIENTS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
/// One map settles more slowly than a flame's random ones.
const FUSE: u64 = 200;
/// Near the origin, which is in the basin of the well-known attractors.
const START: f64 = 0.1;

pub fn system(settings: &Settings) -> Result<System> {
    let (Some(next_x), Some(next_y)) = (&settings.next_x, &settings.next_y) else {
        refuse!(
            "an attractor needs a preset's name (`render list` shows them), or --next-x and --next-y"
        );
    };
    let values = settings.coefficients.as_deref().unwrap_or_default();
    if values.len() > COEFFICIENTS.len() {
        refuse!("--coefficients has room for six numbers, a to f");
    }
    let graph = Graph::default();
    let [x, y, _] = graph.inputs();
    let mut names = vec![("x", x), ("y", y), ("pi", graph.constant(PI))];
    names.extend(COEFFICIENTS.into_iter().zip(values.iter().map(|&value| graph.constant(value))));
    let [next_x, next_y] = [(next_x, "--next-x"), (next_y, "--next-y")].map(|(text, flag)| {
        let parsed = expr::parse(text, Syntax::Map, &FUNCTIONS.map(|(name, _)| name));
        parsed.and_then(|parsed| term(&parsed, &names)).map_err(|error| error.at(flag))
    });
    let (next_x, next_y) = (next_x?, next_y?);
    let program = Program::of(&[next_x, next_y, point(next_x - x, next_y - y).r()]);
    let maps = vec![Map { program, visibility: 1.0, odds: 0 }];
    Ok(System { maps, odds: vec![vec![1.0]], last: None, fuse: FUSE, start: START })
}

fn term<'g>(expr: &Expr, names: &[(&str, Term<'g>)]) -> Result<Term<'g>> {
    Ok(match &expr.node {
        Node::Number(text) => names[0]
            .1
            .graph
            .constant(lexer::number(text).ok_or_else(|| expr.fault("this is not a number"))?),
        Node::Name(name) => match names.iter().find(|(known, _)| known == name) {
            Some(&(_, value)) => value,
            None if COEFFICIENTS.contains(name) => {
                return Err(expr.fault(format_args!("`{name}` has no value in --coefficients")));
            }
            None => return Err(expr.unknown("name", name, names.iter().map(|&(name, _)| name))),
        },
        Node::Call(name, argument) => match FUNCTIONS.iter().find(|(known, _)| known == name) {
            Some((_, function)) => function(term(argument, names)?),
            None => return Err(expr.unknown("function", name, FUNCTIONS.map(|(name, _)| name))),
        },
        Node::Unary(Unary::Negate, operand) => -term(operand, names)?,
        Node::Binary(operator, left, right) => {
            let (left, right) = (term(left, names)?, term(right, names)?);
            match operator {
                Binary::Add => left + right,
                Binary::Subtract => left - right,
                Binary::Multiply => left * right,
                Binary::Divide => left / right,
                Binary::Remainder => left % right,
                Binary::Power => power(left, right),
                _ => return Err(expr.fault("a map has only + - * / % and ^")),
            }
        }
        Node::Unary(..) => return Err(expr.fault("a map has only + - * / % and ^")),
    })
}

/// A whole power is a product, which a negative number has too.
fn power<'g>(base: Term<'g>, exponent: Term<'g>) -> Term<'g> {
    match exponent.value().filter(|value| value.fract() == 0.0 && value.abs() <= 64.0) {
        Some(whole) => {
            let product = (0..whole.abs() as u32).fold(base.graph.constant(1.0), |p, _| p * base);
            if whole < 0.0 { 1.0 / product } else { product }
        }
        None if exponent.value().is_some_and(|value| value.fract() != 0.0) => base.pow(exponent),
        None => {
            // A negative base has a power wherever the exponent turns out to be whole.
            let sign = (exponent.floor() - exponent).if_below(
                0.0,
                f64::NAN,
                1.0 - (exponent % 2.0).abs() * 2.0,
            );
            base.abs().pow(exponent) * base.if_below(0.0, sign, 1.0)
        }
    }
}
