//! Finds the minibrot of lowest period in a view. docs/find.md explains the method.
//!
//! A minibrot of period p has a nucleus: a c with zₚ(c) = z₀(c). [`search`] finds the first step at
//! which that can happen in the view, by following the [`image`]s of whole [`cell`]s of c.
//! [`newton`] refines its estimate to as many digits as the minibrot needs. Both leave the steps to
//! a [`family`] of maps: a [`built_in`] one, with its [`reference`](mod@reference) and its
//! big-number [`orbit`]s, or a [`typed`] one.

mod built_in;
mod cell;
mod family;
mod image;
mod newton;
mod orbit;
mod reference;
mod search;
mod typed;
mod vector;

pub use newton::Nucleus;

use super::dynamics::{Dynamics, Method};
use super::settings::Settings;
use super::survey;
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::view::Viewport;
use orbit::BigOrbit;
use reference::CenterOrbit;

/// A cycle with a greater multiplier is visibly off the middle of its minibrot.
const MAX_MULTIPLIER: f64 = 1.0 / 16.0;

/// Returns the nucleus, and the view that was searched.
pub fn find(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    context: &Context,
) -> Result<(Nucleus, Viewport)> {
    if settings.is_newton() {
        refuse!(
            "the pixel of Newton's method is z₀, so it has no minibrots; type its step as a \
             formula in z and c, as the preset nova does"
        );
    }
    if settings.julia()?.is_some() {
        refuse!("a Julia set has no minibrots; look in the Mandelbrot set around its --c");
    }
    let dynamics = Dynamics::resolve(settings, context)?;
    let viewport = Viewport::resolve(picture, Need::Pixels.default_long_side(), |picture| {
        Ok(survey::frame(&dynamics, picture, &context.worker))
    })?;
    let nucleus = match (dynamics.power, &dynamics.method) {
        (Some(power), _) | (_, &Method::Power(power)) => search::lowest_period(
            |center, view| {
                let orbit =
                    BigOrbit::new(power, &center.parts, center.places, context.worker.level);
                CenterOrbit::new(power, orbit, view.radius)
            },
            &viewport,
            settings.max_iter,
            context,
        )?,
        (_, Method::Formula(iteration)) => {
            let formula = typed::Formula::new(iteration, dynamics.bailout)?;
            let family = |center: &_, view: &_| typed::Typed::new(formula, center, view);
            search::lowest_period(family, &viewport, settings.max_iter, context)?
        }
        _ => refuse!("a kernel's minibrots can't be found; type its step as a formula"),
    };
    if nucleus.multiplier > MAX_MULTIPLIER.into() {
        refuse!(
            "orbits start too far from the critical point for a minibrot of period {} to show; \
             give --start exactly, like sqrt(1/3) and not 0.57735",
            nucleus.period
        );
    }
    Ok((nucleus, viewport))
}
