//! Decides whether `f64` is enough for a view, which depends on the formula as well as on the zoom.

use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::Input;
use crate::compiler::{Number, Precise, PreciseEvaluator, Recurrence};
use crate::picture::view::Viewport;

/// A pixel must be two to this power times a step's rounding error.
const HEADROOM_BITS: i64 = 12;
/// No formula is doubted where pixels are larger than this.
const COARSE: f64 = 1e-5;
const STEPS: usize = 48;
/// An orbit that is further out is escaping, and its errors no longer matter.
const FAR_BITS: i64 = 40;

type State = Vec<Option<Precise>>;

/// Takes some steps near the centre with the bits of an `f64` and with more. Their difference must
/// be far less than a pixel, or than the distance that has opened to the next pixel's orbit.
pub fn is_too_fine(recurrence: &Recurrence, viewport: &Viewport) -> bool {
    let (finest, center) = (viewport.finest_step(), viewport.center.nearest());
    let rounding = FloatExp::new(f64::EPSILON * center.taxicab().max(1.0), HEADROOM_BITS as f64);
    if finest > COARSE.into() || finest < rounding {
        return finest < rounding.min(COARSE.into());
    }
    let ends = recurrence.variables.iter().flat_map(|it| [it.initial, it.next]);
    let mut evaluators =
        [53, 128].map(|bits| (bits, PreciseEvaluator::new(&recurrence.graph, ends.clone(), bits)));
    // An empty state is followed by the first.
    let mut step = |precision: usize, state: &State, pixel: Cx| -> State {
        let (bits, evaluator) = &mut evaluators[precision];
        evaluator.run(|input| match input {
            Input::State(index) => Some(state.get(index)?.as_ref()?.with_bits(53).with_bits(*bits)),
            _ => Some(Precise::from_float(pixel, *bits)),
        });
        let ends = recurrence
            .variables
            .iter()
            .map(|it| if state.is_empty() { it.initial } else { it.next });
        ends.map(|id| evaluator.get(id).cloned()).collect()
    };
    // The centre itself is often a round number, whose arithmetic is exact.
    let [pixel, next_pixel] =
        [0.31, 1.31].map(|x| center + Cx::new(x, 0.17).scale(finest.to_float()));
    let (mut own, mut next) = (State::new(), State::new());
    let mut is_noisy = |_| {
        let rough = step(0, &own, pixel);
        (own, next) = (step(1, &own, pixel), step(1, &next, next_pixel));
        let z = own[0].as_ref().filter(|z| z.magnitude() < FAR_BITS)?;
        let [error, distance] =
            [&rough, &next].map(|other| Some(z.minus(other[0].as_ref()?).magnitude()));
        Some(
            error? + HEADROOM_BITS
                > distance?.max(finest.exponent as i64 + z.magnitude().max(0)) + 1,
        )
    };
    (0..STEPS).map_while(&mut is_noisy).any(|is_noisy| is_noisy)
}
