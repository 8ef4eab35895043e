//! Newton's method: its map, and what must be known of a function's roots to draw it.

use super::typed::FormulaReader;
use crate::base::error::{Result, refuse};
use crate::base::geometry::direction;
use crate::base::number::Cx;
use crate::compiler::complex::ORBIT;
use crate::compiler::machine::Backend;
use crate::compiler::syntax::{Expr, Formula, Statement, Z};
use crate::compiler::{Map, Recurrence};

/// At a simple root, the step after one this small is near 1e-14: still above the rounding noise,
/// which keeps the smooth count smooth.
pub const SIMPLE_TOLERANCE: f64 = 1e-7;
/// A function with more roots is framed as if it had infinitely many.
const MAX_ROOTS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub place: Cx,
    pub multiplicity: u32,
}

/// z → z − f(z)/f′(z), from the pixel.
pub fn recurrence(function: &str, params: &[String]) -> Result<Recurrence> {
    let reader = FormulaReader::new(params)?;
    let [init, step] =
        [Expr::Pixel, reader.function(function)?].map(|it| vec![Statement::assign(Z, it)]);
    let mut recurrence = Recurrence::new(&Formula { init, step, ..reader.blank() })?;
    let function = recurrence.next_z();
    let Some(derivative) = function.derivative(ORBIT) else {
        refuse!("Newton's method needs a complex derivative, which abs, arg, conj, re and im lack");
    };
    if derivative.nearest() == Some(Cx::ZERO) {
        refuse!("Newton's method needs a formula that depends on z, like 'z^3 - 1'");
    }
    recurrence.variables[0].next = (function.graph.input(ORBIT) - function / derivative).id;
    Ok(recurrence)
}

/// The roots that orbits find from a spiral of points, from 1e-4 to 1e7 away from the origin, and
/// from around the roots so far. The nearest come first.
pub fn roots(recurrence: &Recurrence) -> Vec<Root> {
    const STEPS: usize = 100;
    let map = Map::new(recurrence.next_z(), Backend::interpreter());
    let spiral = |i: u32, radius: f64| direction(11.0 + 137.5 * f64::from(i)).scale(radius);
    let mut seeds: Vec<Cx> =
        (0..128).map(|i| spiral(i, 1e-4 * libm::pow(1.22, i.into()))).collect();
    let mut roots: Vec<Root> = Vec::new();
    while !seeds.is_empty() && roots.len() <= MAX_ROOTS {
        let orbits = map.orbits(&std::mem::take(&mut seeds), Cx::ZERO, STEPS);
        for root in orbits.iter().filter_map(|orbit| destination(orbit)) {
            let is_same = |known: &Root| {
                let spread =
                    if known.multiplicity.max(root.multiplicity) > 1 { 1e-2 } else { 1e-6 };
                (known.place - root.place).taxicab()
                    < spread * root.place.taxicab() + 1e-3 * spread.sqrt()
            };
            match roots.iter_mut().find(|known| is_same(known)) {
                Some(known) => known.multiplicity = known.multiplicity.max(root.multiplicity),
                None => {
                    let size = root.place.magnitude();
                    seeds.extend(
                        (0..8).map(|i| root.place + spiral(i, size * libm::pow(0.6, i.into()))),
                    );
                    roots.push(root);
                }
            }
        }
    }
    roots.sort_by(|a, b| a.place.magnitude().total_cmp(&b.place.magnitude()));
    roots
}

/// The root that an orbit converges to, and its multiplicity.
///
/// Near a root of multiplicity m, each step is 1 − 1/m times the last, until noise sets in.
fn destination(orbit: &[Cx]) -> Option<Root> {
    let (mut last_step, mut last_estimate, mut multiple) = (Cx::ZERO, 0.0, None);
    let (mut steady_steps, mut rapid_steps) = (0, 0);
    for pair in orbit.windows(2) {
        let (z, step) = (pair[0], pair[1] - pair[0]);
        let (length, rate) = (step.taxicab() / (1.0 + z.taxicab()), step / last_step);
        if length < 1e-12 {
            return multiple.or(Some(Root { place: pair[1], multiplicity: 1 }));
        }
        let estimate = Cx::ONE / (Cx::ONE - rate);
        let whole = estimate.re.round();
        let is_steady = (estimate - Cx::new(whole, 0.0)).taxicab() < 0.1 && whole == last_estimate;
        steady_steps = if is_steady { steady_steps + 1 } else { 0 };
        if steady_steps >= 3 && (2.0..=32.0).contains(&whole) && length < 0.01 {
            multiple = Some(Root { place: z + step.scale(whole), multiplicity: whole as u32 });
        }
        // Roots that are merely close look like one multiple root from afar, but then steps shrink
        // fast.
        rapid_steps = if rate.taxicab() < 0.1 { rapid_steps + 1 } else { 0 };
        multiple = multiple.filter(|_| rapid_steps < 2);
        (last_step, last_estimate) = (step, whole);
    }
    multiple
}

/// At a distance d from a root of multiplicity m, a function is as small as dᵐ, and a step is d/m.
/// Orbits must stop while the function is well above its rounding noise.
pub fn tolerance(roots: &[Root]) -> f64 {
    match roots.iter().map(|root| root.multiplicity).max().unwrap_or(1) {
        1 => SIMPLE_TOLERANCE,
        2 => 1e-5,
        3 => 1e-4,
        4 => 5e-4,
        5 => 2e-3,
        _ => 5e-3,
    }
}

/// The roots that a frame should hold: all of them, or the nearest few of an endless row.
pub fn framed_roots(roots: &[Root]) -> impl Iterator<Item = Cx> {
    let limit = match roots.len() > MAX_ROOTS {
        true => 1.001 * roots[2].place.magnitude(),
        false => f64::INFINITY,
    };
    roots.iter().map(|root| root.place).filter(move |place| place.magnitude() <= limit)
}
