//! Finds the minibrot of lowest period in a view. docs/find.md explains the method.
//!
//! A minibrot of period p has a nucleus: a c with zₚ(c) = 0. [`search`] finds the first step at
//! which that can happen in the view, by iterating whole [`cell`]s of c as perturbations of one
//! [`reference`](mod@reference). [`newton`] refines its estimate to as many digits as the minibrot
//! needs. Both get their big-number [`orbit`]s and their [`vector`]s from the same two files.

mod cell;
mod newton;
mod orbit;
mod reference;
mod search;
mod vector;

pub use newton::Nucleus;

use super::dynamics::Dynamics;
use super::settings::{Settings, Variety};
use super::survey;
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Need;
use crate::picture::view::Viewport;

/// Periods are tried up to this, or up to the iteration limit if that is more. The search keeps
/// 32 bytes for each step, and in a view of a cusp it would never end.
const LONGEST_PERIOD: u64 = 10_000_000;

/// Returns the nucleus, and the view that was searched.
pub fn find(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    context: &Context,
) -> Result<(Nucleus, Viewport)> {
    if settings.julia()?.is_some() {
        refuse!("a Julia set has no minibrots; look in the Mandelbrot set around its --c");
    }
    if !matches!(settings.variety, Variety::Mandelbrot | Variety::BurningShip | Variety::Tricorn) {
        refuse!("minibrots can be found in mandelbrot, burning-ship and tricorn only");
    }
    let dynamics = Dynamics::resolve(settings, context)?;
    let power = dynamics.power.expect("these figures have built-in formulas");
    let viewport = Viewport::resolve(picture, Need::Pixels.default_long_side(), |picture| {
        Ok(survey::frame(&dynamics, picture, &context.worker))
    })?;
    let longest = settings.max_iter.unwrap_or(0).max(LONGEST_PERIOD);
    Ok((search::lowest_period(power, &viewport, longest, context)?, viewport))
}
