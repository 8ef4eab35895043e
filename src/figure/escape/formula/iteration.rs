//! A formula that is ready to iterate.

use super::compile::{Compiled, Limits};
use super::graph::Node;
use super::orbits;
use super::polynomial::Polynomial;
use super::recurrence::{Recurrence, Z};
use crate::base::number::Cx;
use crate::base::simd::Simd;
use crate::figure::escape::channel::Request;
use crate::figure::escape::schedule::Batch;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Iteration {
    recurrence: Recurrence,
    /// Whether orbits end at the bailout.
    pub escapes: bool,
    /// If orbits end by converging, the length of step at which they have.
    pub tolerance: Option<f64>,
    /// Observers and limits are part of the code, so each set of them is compiled on first use.
    compiled: Mutex<Vec<Variant>>,
}

type Variant = ((Limits, Request), Arc<Compiled>);

impl Iteration {
    pub fn new(recurrence: Recurrence, escapes: bool, tolerance: Option<f64>) -> Arc<Self> {
        Arc::new(Self { recurrence, escapes, tolerance, compiled: Mutex::default() })
    }

    /// Whether each sample says which limit its orbit passed, since they may differ.
    pub fn reports_limits(&self) -> bool {
        self.escapes == self.tolerance.is_some() || self.recurrence.condition.is_some()
    }

    pub fn convergence_limit(&self) -> Option<f64> {
        self.tolerance.map(|tolerance| (1.0 / tolerance) * (1.0 / tolerance))
    }

    /// The exponent p, if this is zᵖ + c from the usual start until it escapes.
    pub fn exponent(&self, julia: Option<Cx>) -> Option<u32> {
        let (graph, z) = (&self.recurrence.graph, self.recurrence.variables[Z]);
        let polynomial =
            Polynomial::of_nodes(graph, &graph.needed(&[z.next])).swap_remove(z.next)?;
        let [constant, between @ .., Cx::ONE] = &polynomial.coefficients[..] else { return None };
        let form = (graph.nodes[z.initial], *constant, polynomial.rest.map(|id| graph.nodes[id]));
        let usual = match julia {
            Some(c) => (Node::Pixel, c, None),
            None => (Node::Constant(Cx::ZERO), Cx::ZERO, Some(Node::Pixel)),
        };
        let is_lone_power = !between.is_empty() && between.iter().all(|&term| term == Cx::ZERO);
        (self.escapes && !self.reports_limits() && is_lone_power && form == usual)
            .then_some(between.len() as u32 + 1)
    }

    /// The recurrence knows whether it draws a Julia set, so the setup's constant is ignored.
    pub fn sample<S: Simd>(&self, simd: S, batch: Batch) {
        let limits = Limits {
            escape: self.escapes.then_some(batch.setup.limit),
            convergence: self.convergence_limit(),
            steps: batch.setup.max_iter,
        };
        orbits::sample(simd, &self.compiled(limits, batch.setup.request), batch);
    }

    fn compiled(&self, limits: Limits, request: Request) -> Arc<Compiled> {
        let mut variants = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, compiled)) = variants.iter().find(|(key, _)| *key == (limits, request)) {
            return compiled.clone();
        }
        let compiled = Arc::new(Compiled::new(self.recurrence.clone(), limits, request));
        variants.push(((limits, request), compiled.clone()));
        compiled
    }
}
