//! Chooses the arithmetic for a view, and the compiled kernel for a formula.

use super::channel::{Channel, Request};
use super::deep::{OrbitCache, Perturbation};
use super::dynamics::{Dynamics, Method};
use super::formula::{DeepView, is_too_fine};
use super::kernel::{Fixed, Fold, Power};
use super::points::Points;
use super::samples::{Samples, Smoothing};
use super::schedule::{Batch, Tangents, VECTORS, Workspace};
use super::setup::Setup;
use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::{Lanes, Simd, dispatch};
use crate::picture::view::Viewport;
use std::sync::Arc;

/// Below this pixel size, rounding in `f64` moves a pixel far enough to change counts that can
/// be seen, so perturbation takes over.
const FINEST_DIRECT_PIXEL: f64 = 1e-10;

#[derive(Clone)]
pub enum Engine {
    Direct(Box<Method>, Setup),
    /// A built-in formula past `f64`.
    Deep(Box<Perturbation>, Smoothing),
    /// Any other.
    Derived(Arc<DeepView>, Request),
}

impl Engine {
    pub fn new(
        dynamics: &Dynamics,
        viewport: &Viewport,
        max_iter: u64,
        request: Request,
        orbits: &mut OrbitCache,
        context: &Context,
    ) -> Result<Self> {
        let reach = viewport.center.nearest().taxicab().max(1.0);
        let limit = dynamics.bailout * dynamics.bailout;
        let is_fine = viewport.finest_step() < FloatExp::from(FINEST_DIRECT_PIXEL * reach.min(4.0));
        match (dynamics.power, &dynamics.method) {
            (Some(power), _) | (_, &Method::Power(power)) if is_fine => {
                let deep = Perturbation::new(
                    power, dynamics, viewport, max_iter, request, orbits, context,
                )?;
                return Ok(Self::Deep(deep.into(), Smoothing::new(Some(power.exponent), limit)));
            }
            (None, Method::Formula(iteration) | Method::Newton { iteration, .. })
                if is_too_fine(&iteration.recurrence(), viewport) =>
            {
                let view = DeepView::new(iteration, viewport, max_iter, limit, request, context)?;
                return Ok(Self::Derived(view.into(), request));
            }
            (_, Method::Closure { .. } | Method::Kernel { .. }) => {
                viewport.require_f64(0.0, "a program's own step (unlike a typed formula)")?;
            }
            _ => {}
        }
        let axes = viewport.axes().map(|axis| axis.scale(viewport.pixel.to_float()));
        Ok(Self::direct(dynamics, viewport.center.nearest(), axes, max_iter, request))
    }

    pub fn direct(
        dynamics: &Dynamics,
        center: Cx,
        axes: [Cx; 2],
        max_iter: u64,
        request: Request,
    ) -> Self {
        let julia = dynamics.julia.as_ref().map(|c| c.nearest());
        let skip_bulbs =
            matches!(dynamics.method, Method::Power(Power::MANDELBROT)) && julia.is_none();
        let limit = dynamics.bailout * dynamics.bailout;
        Self::Direct(
            dynamics.method.clone().into(),
            Setup { center, axes, julia, max_iter, limit, skip_bulbs, request },
        )
    }

    /// The same engine, asked only for counts and perhaps the derivative. Newton's method has no derivative.
    pub fn with_derivative(&self, derivative: bool) -> Option<Self> {
        let mut engine = self.clone();
        let request = match &mut engine {
            Self::Direct(method, _) if derivative && matches!(**method, Method::Newton { .. }) => {
                return None;
            }
            Self::Direct(_, setup) => &mut setup.request,
            Self::Derived(_, request) => request,
            Self::Deep(perturbation, _) => &mut perturbation.request,
        };
        *request = Request::COUNTS.with(if derivative { &Channel::GRADIENT } else { &[] });
        Some(engine)
    }

    /// The length of the reference orbit, if there is one: around a minibrot, its period.
    pub fn reference_steps(&self) -> u64 {
        match self {
            Self::Direct(..) => 0,
            Self::Deep(perturbation, _) => perturbation.reference_steps(),
            Self::Derived(view, _) => view.reference_steps(),
        }
    }

    pub fn is_deep(&self) -> bool {
        !matches!(self, Self::Direct(..))
    }

    /// A point's results are the same whichever points are sampled with it. If the worker is
    /// cancelled, they mean nothing.
    pub fn sample<'a>(
        &self,
        points: Points,
        workspace: &'a mut Workspace,
        worker: &Worker,
    ) -> &'a Samples {
        match self {
            Self::Direct(method, setup) => {
                let start = match &**method {
                    Method::Closure { start, .. } | Method::Kernel { start, .. } => Some(&**start),
                    _ => None,
                };
                let start = start.filter(|start| setup.julia.is_none() && !start.is_zero());
                let batch = Batch { setup, points, workspace, worker, start };
                dispatch!(worker.level, |simd| run(simd, method, batch));
                workspace.samples.smoothing = smoothing(method, setup.limit);
            }
            Self::Deep(perturbation, smoothing) => {
                perturbation.sample(points, &mut workspace.samples, worker);
                workspace.samples.smoothing = *smoothing;
            }
            Self::Derived(view, request) => {
                view.sample(*request, points, workspace, worker);
                workspace.samples.smoothing = view.smoothing();
            }
        }
        &workspace.samples
    }
}

/// How to smooth the counts of a method whose orbits escape when |z|² passes `limit`.
fn smoothing(method: &Method, limit: f64) -> Smoothing {
    match method {
        Method::Power(power) => Smoothing::new(Some(power.exponent), limit),
        Method::Formula(iteration) | Method::Newton { iteration, .. } => iteration.smoothing(limit),
        Method::Closure { .. } => Smoothing::Between { limit },
        Method::Kernel { kernel, only_grows, .. } => {
            Smoothing::new(kernel.degree().filter(|_| *only_grows), limit)
        }
    }
}

fn run<S: Simd>(simd: S, method: &Method, mut batch: Batch) {
    match *method {
        Method::Power(power) => run_power(simd, power, batch),
        Method::Formula(ref iteration) | Method::Newton { ref iteration, .. } => {
            iteration.sample(simd, batch);
        }
        Method::Closure { ref closure, .. } => {
            batch.count::<S, _, VECTORS>(simd, closure);
            batch.observe(simd, &mut { closure }, &mut Tangents::<_, VECTORS, 2>(closure));
        }
        Method::Kernel { ref kernel, only_grows, .. } => kernel.sample(only_grows, batch),
    }
}

/// The commonest powers get loops of their own.
fn run_power<S: Simd>(simd: S, power: Power, mut batch: Batch) {
    const NONE: u8 = Fold::None as u8;
    if const { !Lanes::<S>::IS_SCALAR } {
        match (power.fold, power.exponent) {
            (Fold::None, 2) => return run_fixed::<S, NONE, 2>(simd, batch),
            (Fold::None, 3) => return run_fixed::<S, NONE, 3>(simd, batch),
            (Fold::Conjugate, 2) => {
                return run_fixed::<S, { Fold::Conjugate as u8 }, 2>(simd, batch);
            }
            (Fold::Absolute, 2) => return run_fixed::<S, { Fold::Absolute as u8 }, 2>(simd, batch),
            _ => {}
        }
    }
    batch.count::<S, _, 4>(simd, power);
    match power.fold {
        Fold::None => batch.observe(simd, &mut { power }, &mut Tangents::<_, 2, 1>(power)),
        _ => batch.observe(simd, &mut { power }, &mut Tangents::<_, 2, 2>(power)),
    }
}

/// A squaring takes six cycles to finish and under two to issue, so it needs five vectors in
/// flight, or six where there are the registers. Tangents take registers too.
fn run_fixed<S: Simd, const FOLD: u8, const EXPONENT: u32>(simd: S, mut batch: Batch) {
    let kernel = Fixed::<FOLD, EXPONENT>;
    if const { Lanes::<S>::HAS_32_REGISTERS } {
        batch.count::<S, _, 6>(simd, kernel);
    } else {
        batch.count::<S, _, 5>(simd, kernel);
    }
    if const { FOLD == Fold::None as u8 } {
        batch.observe(simd, &mut { kernel }, &mut Tangents::<_, 2, 1>(kernel));
    } else {
        batch.observe(simd, &mut { kernel }, &mut Tangents::<_, 2, 2>(kernel));
    }
}
