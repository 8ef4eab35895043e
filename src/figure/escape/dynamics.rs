//! What is iterated, checked and compiled from a scene's options.

use super::custom::{AnyKernel, Custom};
use super::formula::{Endings, Iteration, choose, newton};
use super::kernel::{Closure, Fold, Power};
use super::settings::{Settings, Variety};
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::number::Cx;
use crate::compiler::Map;
use crate::option::ExactPoint;
use std::sync::Arc;

/// A typed zᵖ + c runs on the built-in kernel from this bailout up. Under it, the two would smooth
/// counts differently.
const FAR_BAILOUT: f64 = 100.0;

#[derive(Clone)]
pub struct Dynamics {
    /// The formula, if it is a built-in figure's.
    pub power: Option<Power>,
    pub method: Method,
    /// The constant c, if the pixel is z₀ rather than c.
    pub julia: Option<ExactPoint>,
    pub bailout: f64,
}

/// How to iterate in `f64`.
#[derive(Clone)]
pub enum Method {
    /// The map of a built-in formula, with a bailout that orbits never come back from.
    Power(Power),
    Formula(Arc<Iteration>),
    Newton {
        iteration: Arc<Iteration>,
        /// Those that the default frame holds.
        roots: Vec<Cx>,
    },
    Closure {
        closure: Closure,
        start: Arc<Map>,
    },
    Kernel {
        kernel: Arc<dyn AnyKernel>,
        start: Arc<Map>,
        /// Whether the bailout is at least 2 and |c|.
        only_grows: bool,
    },
}

impl Dynamics {
    pub fn resolve(settings: &mut Settings, context: &Context) -> Result<Self> {
        let julia = settings.julia()?;
        let fold = match &settings.variety {
            Variety::Mandelbrot | Variety::Julia => Some(Fold::None),
            Variety::Tricorn => Some(Fold::Conjugate),
            Variety::BurningShip => Some(Fold::Absolute),
            Variety::Formula | Variety::Custom(_) => None,
            Variety::Newton => return Self::newton(settings),
        };
        let bailout = settings.bailout.settle();
        let power = fold.map(|fold| Power { fold, exponent: settings.power.settle() });
        let constant = julia.as_ref().map(ExactPoint::nearest);
        let only_grows = bailout >= 2.0 && constant.is_none_or(|c| c.magnitude() <= bailout);
        let start = || choose::start_map(settings.start.as_deref()).map(Arc::new);
        let method = match (power, &settings.variety) {
            (Some(power), _) if only_grows => Method::Power(power),
            (Some(power), _) => {
                Method::Formula(choose::plain_iteration(&power.formula(), constant)?)
            }
            (_, Variety::Custom(Some(Custom::Closure(closure)))) => {
                Method::Closure { closure: closure.clone(), start: start()? }
            }
            (_, Variety::Custom(Some(Custom::Kernel(kernel)))) => {
                if kernel.degree().is_some_and(|degree| degree < 2) {
                    refuse!("a kernel's DEGREE is at least 2, or None");
                }
                Method::Kernel { kernel: kernel.clone(), start: start()?, only_grows }
            }
            _ => {
                let iteration = choose::iteration(settings, julia.as_ref(), context)?;
                match iteration.exponent(constant).filter(|_| only_grows && bailout >= FAR_BAILOUT)
                {
                    Some(exponent) => Method::Power(Power { fold: Fold::None, exponent }),
                    None => Method::Formula(iteration),
                }
            }
        };
        Ok(Self { power, method, julia, bailout })
    }

    fn newton(settings: &mut Settings) -> Result<Self> {
        let params = settings.param.as_deref().unwrap_or_default();
        let recurrence = newton::recurrence(settings.required_formula()?, params)?;
        let roots = newton::roots(&recurrence);
        let tolerance = *settings.tolerance.get_or_insert_with(|| newton::tolerance(&roots));
        // A coarser tolerance is for multiple roots, which are approached only geometrically.
        let is_quadratic = tolerance <= newton::SIMPLE_TOLERANCE;
        let endings = Endings { escapes: false, tolerance: Some(tolerance), is_quadratic };
        let iteration = Iteration::new(recurrence, endings);
        let method = Method::Newton { iteration, roots: newton::framed_roots(&roots).collect() };
        let julia = Some(ExactPoint::from_point([0.0; 2]));
        Ok(Self { power: None, method, julia, bailout: 1.0 / tolerance })
    }
}
