//! Zooming past `f64`: one orbit in big numbers, and every pixel as a small difference from it.
//! docs/deep-zoom.md explains the method.
//!
//! | Stage | Makes | In |
//! |---|---|---|
//! | Once for a place | the reference orbit | [`orbit`], [`watch`], [`waypoint`], [`cache`], [`archive`] |
//! | Once for a view | its segments, and the routes into them | [`reference`](mod@reference), [`cursor`], [`skip`], [`segment`], [`route`], [`period`] |
//! | For each pixel | samples | [`sample`], [`pass`], [`pool`], [`pixels`], [`walk`], [`perturb`], [`looping`], [`replay`] |

mod archive;
mod cache;
mod cursor;
mod looping;
mod memory;
mod orbit;
mod pass;
mod period;
mod perturb;
mod pixels;
mod pool;
mod reference;
mod replay;
mod route;
mod sample;
mod scope;
mod segment;
mod skip;
#[cfg(test)]
mod tests;
mod walk;
mod watch;
mod waypoint;

pub use archive::Archive;
pub use cache::{OrbitCache, OrbitStore};
pub use orbit::{Extent, Orbit};

use super::channel::{Channel, Request};
use super::dynamics::Dynamics;
use super::kernel::Power;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{Cx, FloatExp};
use crate::base::option::ExactPoint;
use crate::picture::view::Viewport;
use orbit::Seed;
use reference::{Central, Reference};
use scope::{Scope, Shift};
use std::sync::Arc;

/// Samples are taken up to this many pixels outside the picture.
const MARGIN: f64 = 2.0;
/// The least share of a view's radius that is ever between two samples.
const FINEST_SHARE: f64 = 1e-6;

#[derive(Clone)]
pub struct Perturbation {
    power: Power,
    critical: Arc<Reference>,
    central: Option<Arc<Central>>,
    /// A pixel down over a pixel to the right, in the plane.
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
        let offset = Shift { axes, exponent: pixel.exponent };
        let half_size = viewport.size.map(|side| f64::from(side) / 2.0);
        // Both are the same for a preview as for its poster, so that they have the same orbit.
        let radius = offset.reach(half_size);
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
        let extent = |radius| Extent { steps: max_iter, radius };
        let scope = |end, least| Scope {
            end,
            shift: if is_julia { Shift::NONE } else { offset },
            half_size: half_size.map(|half| half + MARGIN),
            least,
            bailout: dynamics.bailout,
            lead_in: request.memory().into(),
            watches_closest: request.has(Channel::Closest),
        };

        let mut central = None;
        let (mut least, mut finest) = (radius, radius * narrowness);
        if is_julia {
            let orbit = &orbits
                .orbit(seed(&viewport.center), depth(finest), extent(radius), context)?
                .orbit;
            let scope = scope(orbit.end(extent(radius)), radius);
            central = Some(Central::new(orbit, &scope, offset, worker)?.into());
            // Near the critical point, a difference is raised to the power with no c to outweigh it.
            least = (finest * FINEST_SHARE.into()).powi(power.exponent);
            finest = least;
        }
        let entry = orbits.orbit(seed(c), depth(finest), extent(least), context)?;
        let critical = entry.reference(scope(entry.orbit.end(extent(least)), least), worker)?;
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
