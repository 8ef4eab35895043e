//! A typed formula that is known to have minibrots.

use super::phase::Phase;
use super::start::{self, Start};
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::{Graph, Input, Op};
use crate::compiler::real::{self, Precision};
use crate::figure::escape::find::vector::Vector2;
use crate::figure::escape::formula::Iteration;

/// Without a bailout, an orbit still ends when its square overflows.
const OVERFLOW: f64 = 1e154;

pub struct Formula {
    pub graph: Graph,
    pub phases: Vec<Phase>,
    pub start: Start,
    /// An orbit that is further than this from zero ends.
    escape_radius: f64,
    /// The length of step at which an orbit has converged, if orbits end that way.
    pub tolerance: Option<f64>,
}

impl Formula {
    /// Fails, and says why, if the formula has no minibrots.
    pub fn new(iteration: &Iteration, bailout: f64) -> Result<Self> {
        let recurrence = iteration.recurrence();
        let (phases, graph) = (Phase::all(&recurrence)?, recurrence.graph);
        let uses_c =
            |it: &Phase| graph.get(it.typed).depends_on(|op| op == Op::Input(Input::Pixel));
        if !phases.iter().any(uses_c) {
            refuse!("a formula without c draws a Julia set, which has no minibrots");
        }
        if phases.len() == 1 && start::is_stuck(&graph, &phases[0]) {
            refuse!(
                "orbits start at a fixed point or a pole, whatever c is, so there are no \
                 minibrots; give --start a point where the formula's derivative is zero"
            );
        }
        let Some(start) = Start::of(&graph, &phases) else {
            refuse!(
                "orbits start neither at a critical point nor at its image, so there are no \
                 minibrots; if the formula's derivative is zero somewhere, give --start that point"
            );
        };
        let escape_radius = if iteration.endings.escapes { bailout } else { OVERFLOW };
        Ok(Self { graph, phases, start, escape_radius, tolerance: iteration.endings.tolerance })
    }

    /// Lowers the escape radius as far as orbits provably only grow, for |c| up to `reach`. Cells
    /// are then dropped before their images bend out of all shape.
    pub fn narrow_escape(&mut self, reach: f64) {
        let terms = real::Graph::new(Precision::Double);
        let [z, c] = [true, false].map(|varies| Cx::new(terms.input(varies), terms.input(varies)));
        let steps: Vec<_> = self.phases.iter().map(|phase| self.graph.get(phase.typed)).collect();
        let input = |input| if input == Input::Pixel { c } else { z };
        let lowered = self.graph.lower(steps.iter().copied(), &terms, input);
        let radii = (0..100).map(|index| 0.5 * libm::pow(1.07, index.into()));
        let only_grows =
            |&radius: &f64| steps.iter().all(|it| it.only_grows(&lowered, radius, reach));
        let radius = radii.take_while(|&radius| radius < self.escape_radius).find(only_grows);
        self.escape_radius = radius.unwrap_or(self.escape_radius);
    }

    pub fn has_escaped(&self, modulus: FloatExp) -> bool {
        modulus > self.escape_radius.into()
    }

    /// Whether a step of at most this length, to about `z`, ends an orbit.
    pub fn has_converged(&self, step: FloatExp, z: Vector2) -> bool {
        let scale = || (z.norm_sqr() + 1.0.into()).sqrt();
        self.tolerance.is_some_and(|tolerance| step < scale() * tolerance.into())
    }
}
