//! Deep zooms by perturbation. One reference orbit Z is iterated in big numbers, and each pixel
//! iterates only its difference δ = z − Z in floats: δ → (Z + δ)^p − Z^p + δc, which for p = 2 is
//! 2Zδ + δ² + δc. Before δ grows as large as Z, the pixel is rebased: its z becomes a new δ at the
//! start of the reference. docs/deep-zoom.md explains the method.
//!
//! | When | Work | Files, each using only those before it |
//! |---|---|---|
//! | For a location | iterate and keep the reference | [`memory`], [`stability`], [`compression`], [`orbit`], [`archive`] |
//! | For a view | approximate stretches of it by series | [`scope`], [`rounded`], [`series`], [`segment`], [`pixels`], [`period`], [`table`], [`reference`](mod@reference), [`cache`] |
//! | For a pixel | iterate, rebase and sample | [`pool`], [`replay`], [`pass`], [`perturb`], [`follow`], [`renormalised`], [`sample`] |

mod archive;
mod cache;
mod compression;
mod follow;
mod memory;
mod orbit;
mod pass;
mod period;
mod perturb;
mod pixels;
mod pool;
mod reference;
mod renormalised;
mod replay;
mod rounded;
mod sample;
mod scope;
mod segment;
mod series;
mod stability;
mod table;
#[cfg(test)]
mod tests;

pub use archive::Archive;
pub use cache::{OrbitCache, OrbitStore};
pub use orbit::{Coverage, RefOrbit};

use super::channel::{Channel, Request};
use super::dynamics::Dynamics;
use super::kernel::Power;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{Cx, FloatExp};
use crate::option::ExactPoint;
use crate::picture::view::Viewport;
use orbit::Seed;
use reference::{CentralReference, CriticalReference};
use scope::{DeltaC, ViewScope};
use std::sync::Arc;

/// Samples are taken up to this many pixels outside the picture.
const MARGIN: f64 = 2.0;
/// Two samples are never closer than this fraction of the view's radius.
const FINEST_SHARE: f64 = 1e-6;

#[derive(Clone)]
pub struct Perturbation {
    power: Power,
    critical: Arc<CriticalReference>,
    central: Option<Arc<CentralReference>>,
    /// The step of one pixel down, divided by the step of one pixel right, as complex numbers.
    down_over_right: Cx,
    max_iter: u64,
    /// The square of the bailout radius.
    escape_norm: f64,
    pub request: Request,
}

impl Perturbation {
    pub fn new(
        power: Power,
        dynamics: &Dynamics,
        viewport: &Viewport,
        max_iter: u64,
        request: Request,
        orbits: &mut OrbitCache,
        context: &Context,
    ) -> Result<Self> {
        let (pixel, [right, down], worker) = (viewport.pixel, viewport.axes(), &context.worker);
        let axes = [right, down].map(|axis| axis.scale(pixel.mantissa));
        let offset = DeltaC { axes, exponent: pixel.exponent };
        let half_size = viewport.size.map(|side| f64::from(side) / 2.0);
        // A preview and its poster have the same radius and narrowness, so they share an orbit.
        let radius = offset.max_size(half_size);
        let narrowness = viewport.finest_step() / pixel;

        let is_julia = dynamics.julia.is_some();
        let c = dynamics.julia.as_ref().unwrap_or(&viewport.center);
        let seed = |start: &ExactPoint| Seed {
            power,
            start: start.clone(),
            c: c.clone(),
            varies_c: !is_julia,
        };
        let depth = |finest: FloatExp| -finest.exponent as u32;
        let coverage = |radius| Coverage { steps: max_iter, radius };
        let scope = |end, least| ViewScope {
            end,
            dc: if is_julia { DeltaC::NONE } else { offset },
            half_size: half_size.map(|half| half + MARGIN),
            least,
            bailout: dynamics.bailout,
            observed_steps: request.memory().into(),
            tracks_closest: request.has(Channel::Closest),
        };

        let mut central = None;
        let (mut least, mut finest) = (radius, radius * narrowness);
        if is_julia {
            let orbit = &orbits
                .orbit(seed(&viewport.center), depth(finest), coverage(radius), context)?
                .orbit;
            let scope = scope(orbit.end(coverage(radius)), radius);
            central = Some(CentralReference::new(orbit, &scope, offset, worker)?.into());
            // Near the critical point, a difference is raised to the power with no c to outweigh it.
            least = (finest * FINEST_SHARE.into()).powi(power.exponent);
            finest = least;
        }
        let entry = orbits.orbit(seed(c), depth(finest), coverage(least), context)?;
        let critical = entry.reference(scope(entry.orbit.end(coverage(least)), least), worker)?;
        Ok(Self {
            power,
            critical,
            central,
            down_over_right: down / right,
            max_iter,
            escape_norm: dynamics.bailout * dynamics.bailout,
            request,
        })
    }

    pub fn reference_steps(&self) -> u64 {
        let segments =
            self.central.as_ref().map_or(&self.critical.segments, |central| &central.segments);
        segments.list.last().map_or(0, |end| end.index + 1)
    }
}
