//! Chooses the arithmetic for a view, and the compiled kernel for a formula.

use super::deep::{OrbitCache, Perturbation};
use super::dynamics::{Dynamics, Method};
use super::formula::Interpreter;
use super::kernel;
use super::map::Map;
use super::power::{Fold, Power, Square};
use super::samples::{Points, Samples};
use super::setting::Setting;
use super::trace::Tracing;
use crate::context::{Context, Worker};
use crate::error::Result;
use crate::number::{Cx, Wide};
use crate::simd::{Lanes, Simd, dispatch};
use crate::view::Viewport;

/// Below this pixel size, rounding in `f64` moves a pixel far enough to change counts that can
/// be seen, so perturbation takes over.
const FINEST_DIRECT_PIXEL: f64 = 1e-10;

pub enum Engine {
    Direct(Box<Method>, Setting),
    Deep(Box<Perturbation>),
}

impl Engine {
    pub fn new(
        dynamics: &Dynamics,
        viewport: &Viewport,
        max_iter: u32,
        tracing: Tracing,
        orbits: &mut OrbitCache,
        context: &Context,
    ) -> Result<Self> {
        let reach = viewport.center.nearest().taxicab().max(1.0);
        match dynamics.power {
            Some(power) if viewport.pixel < Wide::from(FINEST_DIRECT_PIXEL * reach.min(4.0)) => {
                let deep = Perturbation::new(
                    power, dynamics, viewport, max_iter, tracing, orbits, context,
                )?;
                return Ok(Self::Deep(deep.into()));
            }
            Some(_) => {}
            None => viewport.require_f64(
                0.0,
                "a typed formula (unlike mandelbrot, julia, burning-ship and tricorn)",
            )?,
        }
        let axes = viewport.axes().map(|axis| axis.scale(viewport.pixel.to_float()));
        Ok(Self::direct(dynamics, viewport.center.nearest(), axes, max_iter, tracing))
    }

    pub fn direct(
        dynamics: &Dynamics,
        center: Cx,
        axes: [Cx; 2],
        max_iter: u32,
        tracing: Tracing,
    ) -> Self {
        let julia = dynamics.julia.as_ref().map(|c| c.nearest());
        let is_mandelbrot =
            matches!(dynamics.method, Method::Strided(Power::MANDELBROT)) && julia.is_none();
        let limit = dynamics.bailout * dynamics.bailout;
        let skip_bulbs = is_mandelbrot && !tracing.closest;
        Self::Direct(
            dynamics.method.clone().into(),
            Setting { center, axes, julia, max_iter, limit, skip_bulbs, tracing },
        )
    }

    pub fn sample(&self, points: Points, samples: &mut Samples, worker: &Worker) {
        match self {
            Self::Direct(method, setting) => {
                dispatch!(worker.level, simd => Call { simd, setting, points, samples, worker }.with(method));
            }
            Self::Deep(perturbation) => perturbation.sample(points, samples, worker),
        }
    }
}

struct Call<'a, S> {
    simd: S,
    setting: &'a Setting,
    points: Points<'a>,
    samples: &'a mut Samples,
    worker: &'a Worker,
}

/// Vectors in flight for a typed formula: enough to share the cost of decoding an instruction,
/// and few enough for AVX2's registers. AVX-512 has room for eight, unless they are traced.
const INTERPRETED: usize = 6;

impl<S: Simd> Call<'_, S> {
    /// Adding a kernel means implementing [`Map`] and giving it a line here.
    fn with(self, method: &Method) {
        let (simd, traced) = (self.simd, self.setting.tracing.is_on());
        match *method {
            Method::Strided(power) if traced => self.run::<_, 2, 2>(power),
            Method::Strided(Power { fold, exponent: 2 }) => match fold {
                Fold::None => self.run_square::<{ Fold::None as u8 }>(),
                Fold::Conjugate => self.run_square::<{ Fold::Conjugate as u8 }>(),
                Fold::Absolute => self.run_square::<{ Fold::Absolute as u8 }>(),
            },
            Method::Strided(power) => self.run::<_, 4, 0>(power),
            Method::Tested { ref step, ref start } => {
                let map = || Interpreter::<S, INTERPRETED, false>::new(simd, step, start);
                if traced {
                    self.run::<_, INTERPRETED, INTERPRETED>(map())
                } else if const { Lanes::<S>::LEN == 8 } {
                    self.run::<_, 8, 0>(Interpreter::<S, 8, false>::new(simd, step, start))
                } else {
                    self.run::<_, INTERPRETED, 0>(map())
                }
            }
            Method::Newton { ref step, ref start } => {
                self.run::<_, INTERPRETED, 0>(Interpreter::<S, INTERPRETED, true>::new(
                    simd, step, start,
                ));
            }
        }
    }

    /// A squaring takes six cycles to finish and under two to issue, so it needs five vectors in
    /// flight, or six where there are 32 registers.
    fn run_square<const FOLD: u8>(self) {
        if const { Lanes::<S>::LEN == 8 || cfg!(target_arch = "aarch64") } {
            self.run::<_, 6, 0>(Square::<FOLD>);
        } else if const { Lanes::<S>::LEN > 2 } {
            self.run::<_, 5, 0>(Square::<FOLD>);
        } else {
            // Scalar code gains nothing from a loop of its own.
            self.run::<_, 4, 0>(Power::square(FOLD));
        }
    }

    fn run<M: Map<S, N>, const N: usize, const TRACED: usize>(self, map: M) {
        kernel::sample::<S, M, N, TRACED>(
            self.simd,
            map,
            self.setting,
            self.points,
            self.samples,
            self.worker,
        );
    }
}
