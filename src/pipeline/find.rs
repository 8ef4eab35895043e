//! From a view to the scene of a minibrot in it.

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::number::{Decimal, FloatExp};
use crate::figure::escape::find::{self, Nucleus};
use crate::picture::settings::{PictureSettings, STRETCHES};
use crate::scene::{Family, Options, Scene};

const NOTICEABLE_STRETCH: f64 = 1.1;

/// A small copy of the set, found by [`Render::find`](crate::Render::find).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Minibrot {
    /// The steps after which the orbit of its nucleus is back at its start.
    pub period: u64,
    /// Its nucleus, as `X,Y` in decimals.
    pub center: String,
    /// The zoom that frames it, as a decimal.
    pub zoom: String,
    /// The scene that was searched, with that centre and zoom, and with the turn and stretch that
    /// put it in proportion. Its iteration limit and its levels of colour are left to be measured.
    pub scene: Scene,
}

pub fn minibrot(scene: &Scene, context: &Context) -> Result<Minibrot> {
    if scene.given.ranges().next().is_some() {
        refuse!("a minibrot is looked for in one view; give --zoom one value, not a range");
    }
    scene.warnings().for_each(|warning| context.warn(warning));
    let Options { family: Family::Escape(settings), picture } = &mut scene.options() else {
        refuse!(
            "{} has no minibrots; mandelbrot, burning-ship, tricorn and formula do",
            scene.figure.name()
        );
    };
    let found = find::find(settings, picture, context);
    context.worker.check()?;
    let (nucleus, viewport) = found?;
    if nucleus.is_bulb {
        context.warn("the view holds no minibrot, so this is the bulb that it lies in");
    }

    let mut scene = Scene::saying(scene.figure, scene.given.clone());
    if let Family::Escape(settings) = &mut scene.given.family {
        (settings.max_iter, settings.levels) = (None, None);
    }
    let picture = &mut scene.given.picture;
    // At zoom 1, the whole set is in view about its nucleus, however it is turned.
    let shorter_side = f64::from(viewport.shorter_side()) / f64::from(viewport.size[1]);
    let zoom = three_digits(undistort(picture, &nucleus)? * shorter_side.into())?;
    let center = nucleus.center()?;
    (picture.center, picture.zoom) = (Some(center.clone()), Some(zoom.clone().into()));
    (picture.span, picture.fit) = (None, None);
    Ok(Minibrot {
        period: nucleus.period,
        center: center.to_string(),
        zoom: zoom.to_string(),
        scene,
    })
}

/// Turns and stretches the view to undo the skew that a folding formula gives a minibrot.
/// Returns how many times smaller than the whole set the minibrot then is, from top to bottom.
fn undistort(picture: &mut PictureSettings, nucleus: &Nucleus) -> Result<FloatExp> {
    (picture.stretch.given, picture.skew.given) = (None, None);
    let [least, most] = nucleus.reduction;
    let stretch = (most / least).to_float().min(*STRETCHES.end());
    if stretch < NOTICEABLE_STRETCH {
        return Ok(least);
    }
    // Of the four turns that align the minibrot's axes, take the nearest to the present one.
    let level = -nucleus.narrowest.to_degrees();
    let quarters = ((picture.rotate.get() - level) / 90.0).round();
    let places = libm::exp10(libm::log10(stretch).ceil());
    let turn = ((level + 90.0 * quarters) * places).round() / places;
    picture.rotate.given = (turn != 0.0).then_some(turn);
    let (stretch, reduction) = match quarters % 2.0 == 0.0 {
        true => (stretch, least),
        false => (1.0 / stretch, least * stretch.into()),
    };
    picture.stretch.given = Some(three_digits(stretch.into())?.to_f64());
    Ok(reduction)
}

fn three_digits(value: FloatExp) -> Result<Decimal> {
    let log = value.log2() * std::f64::consts::LOG10_2;
    let (digits, power) = (libm::exp10(log - log.floor() + 2.0).round(), log.floor() - 2.0);
    match power < 4.0 {
        true => Decimal::from_parts(&(digits as i64).into(), power as i64),
        false => Decimal::parse(&format!("{}e{}", digits / 100.0, power + 2.0)),
    }
}
