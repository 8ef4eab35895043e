//! A formula that is ready to iterate.

use super::loops::Compiled;
use super::profile::Profile;
use super::report::Wanted;
use super::step::Limits;
use crate::base::context::Worker;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Simd};
use crate::compiler::Recurrence;
use crate::compiler::complex::{Input, Op, Polynomial};
use crate::compiler::machine::Backend;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Smoothing;
use crate::figure::escape::schedule::Batch;
use crate::figure::escape::setup::Setup;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Nearly every view is within this of zero, so one proof that orbits only grow serves them all.
const USUAL_REACH: f64 = 16.0;

/// How a formula's orbits end, besides by its own test.
#[derive(Clone, Copy, Default)]
pub struct Endings {
    /// Whether they end at the bailout.
    pub escapes: bool,
    /// If they end by converging, the length of step at which they have.
    pub tolerance: Option<f64>,
    /// Whether each step then squares the distance that is left, as at Newton's simple roots.
    pub is_quadratic: bool,
}

pub struct Iteration {
    pub endings: Endings,
    has_condition: bool,
    /// The variable that the formula keeps for its colouring.
    pub(super) report: Option<usize>,
    code: Mutex<Variants>,
}

/// Channels and limits are part of the code, so each set of them is compiled on first use.
struct Variants {
    recurrence: Recurrence,
    compiled: Vec<(Variant, Arc<Compiled>)>,
}

type Variant = (Limits, Request, [Cx; 2], Backend);

impl Iteration {
    /// The variable whose last value goes into the channel [`Channel::REPORT`].
    pub const REPORT: &str = "#report";

    pub fn new(recurrence: Recurrence, endings: Endings) -> Arc<Self> {
        let (has_condition, report) =
            (recurrence.condition.is_some(), recurrence.variable(Self::REPORT));
        let code = Mutex::new(Variants { recurrence, compiled: Vec::new() });
        Arc::new(Self { endings, has_condition, report, code })
    }

    fn code(&self) -> MutexGuard<'_, Variants> {
        self.code.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn convergence_limit(&self) -> Option<f64> {
        self.endings.tolerance.map(|tolerance| (1.0 / tolerance) * (1.0 / tolerance))
    }

    /// Whether its orbits may end at different limits, so that each sample must say which.
    fn has_several_limits(&self) -> bool {
        self.endings.escapes == self.endings.tolerance.is_some() || self.has_condition
    }

    /// How to smooth its counts, if orbits escape when |z|² passes `limit`.
    pub fn smoothing(&self, limit: f64) -> Smoothing {
        if self.has_several_limits() {
            return Smoothing::BetweenEach;
        }
        Smoothing::new(
            self.endings.is_quadratic.then_some(2),
            self.convergence_limit().unwrap_or(limit),
        )
    }

    /// The exponent p, if this is zᵖ + c from the usual start until it escapes.
    pub fn exponent(&self, julia: Option<Cx>) -> Option<u32> {
        let recurrence = &self.code().recurrence;
        let polynomial = Polynomial::of(recurrence.next_z())?;
        let [constant, between @ .., Cx::ONE] = &polynomial.coefficients[..] else { return None };
        let (first, pixel) = (recurrence.first_z(), Op::Input(Input::Pixel));
        // A decimal that only rounds to 0 or 1 would show at depth.
        let nodes = recurrence.graph.needed([recurrence.next_z().id]);
        if julia.is_none() && nodes.iter().any(|node| matches!(node.op(), Op::Literal(_))) {
            return None;
        }
        let is_usual = match (julia, polynomial.rest) {
            (Some(c), None) => first.op() == pixel && *constant == c,
            (None, Some(rest)) => {
                first.nearest() == Some(Cx::ZERO) && *constant == Cx::ZERO && rest.op() == pixel
            }
            _ => false,
        };
        let is_lone_power = !between.is_empty() && between.iter().all(|&term| term == Cx::ZERO);
        (self.endings.escapes && !self.has_several_limits() && is_lone_power && is_usual)
            .then_some(between.len() as u32 + 1)
    }

    /// The recurrence knows whether it draws a Julia set, so the setup's constant is ignored.
    pub fn sample<S: Simd>(&self, simd: S, mut batch: Batch) {
        let variant = self.variant(batch.setup, batch.points, batch.worker);
        let compiled = self.compiled(variant, Lanes::<S>::LEN);
        batch.iterate(simd, compiled.stepper(simd));
    }

    /// The step that [`Self::sample`] would repeat.
    pub fn profile<S: Simd>(
        &self,
        _: S,
        setup: &Setup,
        points: Points,
        worker: &Worker,
    ) -> Profile {
        self.compiled(self.variant(setup, points, worker), Lanes::<S>::LEN).profile.clone()
    }

    fn variant(&self, setup: &Setup, points: Points, worker: &Worker) -> Variant {
        let (mut limits, request) = self.limits_and_request(setup);
        if setup.reach(points) <= USUAL_REACH {
            limits.reach = USUAL_REACH;
        }
        (limits, request, setup.axes, Backend::of(worker))
    }

    pub fn recurrence(&self) -> Recurrence {
        self.code().recurrence.clone()
    }

    /// Its limits, and the channels that a setup needs of it, which include those for smoothing.
    pub(super) fn limits_and_request(&self, setup: &Setup) -> (Limits, Request) {
        let limits = Limits {
            escape: self.endings.escapes.then_some(setup.limit),
            convergence: self.convergence_limit(),
            steps: setup.max_iter,
            reach: f64::INFINITY,
        };
        let smoothing: &[_] = match self.smoothing(setup.limit) {
            Smoothing::Degree { .. } => &[],
            Smoothing::Between { .. } => &[Channel::PreviousNorm],
            Smoothing::BetweenEach => &[Channel::PreviousNorm, Channel::Limit],
        };
        (limits, setup.request.with(smoothing))
    }

    fn compiled(
        &self,
        variant @ (limits, request, axes, backend): Variant,
        lanes: usize,
    ) -> Arc<Compiled> {
        let mut code = self.code();
        if let Some((_, compiled)) = code.compiled.iter().find(|(known, _)| *known == variant) {
            return compiled.clone();
        }
        let mut recurrence = code.recurrence.clone();
        let tangents =
            if request.has(Channel::GradientX) { recurrence.add_tangents() } else { Vec::new() };
        let wanted = Wanted { request, limits, axes, tangents, report: self.report };
        let compiled = Arc::new(Compiled::new(&recurrence, &wanted, backend, lanes));
        code.compiled.push((variant, compiled.clone()));
        compiled
    }
}
