//! Chooses how a picture's orbits are iterated: by a built-in kernel if one will do, since those
//! are faster, and otherwise as a compiled script.

use super::counting::Counting;
use super::index::Indexer;
use super::script::{Script, script};
use super::settings::Settings;
use super::values::{BailoutTest, Symmetry};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::Cx;
use crate::compiler::Recurrence;
use crate::figure::escape::OrbitCache;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::dynamics::{Dynamics, Method};
use crate::figure::escape::engine::Engine;
use crate::figure::escape::formula::{Endings, Iteration};
use crate::figure::escape::settings::{self as escape, Variety};
use crate::figure::escape::values::Constant;
use crate::option::ExactPoint;
use crate::picture::settings::PictureSettings;
use crate::picture::view::Viewport;

/// A colouring that watches every step rules out skipping any, which deeper views can't do without.
const FINEST_WATCHED_PIXEL: f64 = 1e-40;

pub struct Orbits {
    dynamics: Dynamics,
    pub counting: Counting,
}

impl Orbits {
    pub fn new(
        settings: &Settings,
        indexer: &mut Indexer,
        picture: &PictureSettings,
        viewport: &Viewport,
        context: &Context,
    ) -> Result<Self> {
        let is_deep = viewport.require_f64(0.0, "a script").is_err();
        let deep_center = is_deep.then(|| viewport.center.nearest());
        let is_watched = indexer.watches_inside() || indexer.watches_outside();
        if let Some((mut power, uncounted)) = as_power(settings, deep_center)?
            && (!is_watched || viewport.pixel < FINEST_WATCHED_PIXEL.into())
        {
            if is_watched {
                context.warn("at this depth only counts are known, so the colours differ");
                indexer.stop_watching();
            }
            let counting = Counting::new(settings.max_iter.get(), uncounted);
            return Ok(Self { dynamics: Dynamics::resolve(&mut power, context)?, counting });
        }
        let Script { formula, counting } = script(settings, indexer, picture, viewport)?;
        let method =
            Method::Formula(Iteration::new(Recurrence::new(&formula)?, Endings::default()));
        let bailout = settings.bailout_radius()?;
        Ok(Self { dynamics: Dynamics { power: None, method, julia: None, bailout }, counting })
    }

    pub fn engine(
        &self,
        viewport: &Viewport,
        cache: &mut OrbitCache,
        context: &Context,
    ) -> Result<Engine> {
        // A script may take one step more, to hand in the report of an orbit that is inside.
        let limit = self.counting.steps + u32::from(self.dynamics.power.is_none());
        let request = Request::COUNTS.with(if self.dynamics.power.is_none() {
            &Channel::REPORT
        } else {
            &[]
        });
        Engine::new(&self.dynamics, viewport, limit.into(), request, cache, context)
    }
}

/// The Mandelbrot or Julia set that the settings come to, and the steps that its count leaves out.
/// A view that is too deep for `f64` has a `deep_center`, which all its points are close to.
fn as_power(
    settings: &Settings,
    deep_center: Option<Cx>,
) -> Result<Option<(escape::Settings, u32)>> {
    let ([p1, p2, ..], _) = settings.arguments()?;
    let power = (p2.im == 0.0 && p2.re.fract() == 0.0 && (2.0..=64.0).contains(&p2.re))
        .then_some(p2.re as u32);
    let (is_julia, power, uncounted) = match (settings.fractal_type()?.name(), power) {
        ("mandel", _) => (false, 2, 1),
        ("julia", _) => (true, 2, 1),
        ("manzpower", Some(power)) => (false, power, 1),
        ("julzpower", Some(power)) => (true, power, 0),
        _ => return Ok(None),
    };
    let bailout = settings.bailout_radius()?;
    let is_true_symmetry = match settings.symmetry.get() {
        Symmetry::None => true,
        Symmetry::XAxis => p1.im == 0.0,
        Symmetry::Origin => is_julia && power % 2 == 0,
        Symmetry::YAxis | Symmetry::BothAxes => false,
    };
    let starts_at_pixel = is_julia || p1 == Cx::ZERO && settings.start.is_none();
    // Fractint doesn't test the first z, which matters if it fails and the orbit can come back.
    let only_grows = bailout >= 2.0 && (!is_julia || p1.magnitude() <= bailout);
    let passes = deep_center.is_some_and(|center| center.magnitude() < bailout);
    let is_plain = settings.invert.is_none() && settings.bailout_test.get() == BailoutTest::Modulus;
    if !(is_true_symmetry && starts_at_pixel && is_plain && (only_grows || passes)) {
        return Ok(None);
    }
    let mut own = escape::Settings::new(Variety::Mandelbrot);
    own.c = is_julia.then(|| Constant(ExactPoint::from_point([p1.re, p1.im])).into());
    (own.power.given, own.bailout.given) = (Some(power), Some(bailout));
    Ok(Some((own, uncounted)))
}
