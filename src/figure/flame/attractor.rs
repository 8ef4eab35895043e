//! The attractor of one typed map: a flame with a single transform, coloured by its stride.

use super::settings::Settings;
use super::system::{Map, System};
use super::variation::point;
use crate::base::error::{Result, refuse};
use crate::compiler::Program;
use crate::compiler::complex::Domain;
use crate::compiler::real::Graph;
use crate::compiler::syntax::{self, Dialect, Expr, Scope, Statement};
use crate::compiler::translate::{check_constants, real_term};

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
    let mut scope = Scope::of_variables(Dialect::Real, ["x", "y"]);
    scope.names.extend(COEFFICIENTS.into_iter().zip(values.iter().copied().map(Expr::real)));
    scope.advice = |name| {
        COEFFICIENTS.contains(&name).then(|| format!("`{name}` has no value in --coefficients"))
    };

    let graph = Graph::default();
    let [x, y, _] = graph.inputs();
    let [next_x, next_y] = [(next_x, "--next-x"), (next_y, "--next-y")].map(|(text, flag)| {
        let value = syntax::parse(text, &scope).and_then(|expr| {
            check_constants(text, &[Statement::Evaluate(expr.clone())], &[], Domain::Real)?;
            real_term(&expr, &[("x", x), ("y", y)])
        });
        value.map_err(|error| error.at(flag))
    });
    let (next_x, next_y) = (next_x?, next_y?);
    let program = Program::of(&[next_x, next_y, point(next_x - x, next_y - y).r()]);
    let maps = vec![Map { program, visibility: 1.0, odds: 0 }];
    Ok(System { maps, odds: vec![vec![1.0]], last: None, fuse: FUSE, start: START })
}
