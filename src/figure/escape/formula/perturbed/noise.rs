//! Decides whether `f64` is enough for a view, which depends on the formula as well as on the zoom.

use crate::base::number::{FloatExp, Real};
use crate::compiler::complex::Input;
use crate::compiler::{Number, Precise, PreciseEvaluator, Recurrence};
use crate::picture::view::Viewport;

/// A pixel must be this many times a step's rounding error.
const HEADROOM: f64 = 4096.0;
/// No formula is doubted where pixels are larger than this.
const COARSE: f64 = 1e-5;
const STEPS: usize = 48;
/// An orbit that is further out is escaping, and its errors no longer matter.
const FAR_BITS: i64 = 40;

/// Takes some of the centre's steps with the bits of an `f64` and with more, and compares them.
pub fn is_too_fine(recurrence: &Recurrence, viewport: &Viewport) -> bool {
    let tolerated = viewport.finest_step() / HEADROOM.into();
    if viewport.finest_step() > COARSE.into() {
        return false;
    } else if tolerated < (f64::EPSILON * viewport.center.nearest().taxicab().max(1.0)).into() {
        return true;
    }
    let ends = recurrence.variables.iter().flat_map(|it| [it.initial, it.next]);
    let [mut rough, mut fine] =
        [53, 128].map(|bits| PreciseEvaluator::new(&recurrence.graph, ends.clone(), bits));
    let pixel = Precise::from_float(viewport.center.nearest(), 128);
    let mut state = vec![None; recurrence.variables.len()];
    (0..STEPS)
        .map_while(|step| {
            for (evaluator, bits) in [(&mut rough, 53), (&mut fine, 128)] {
                evaluator.run(|input| match input {
                    Input::State(index) => {
                        state[index].as_ref().map(|it: &Precise| it.with_bits(53).with_bits(bits))
                    }
                    _ => Some(pixel.with_bits(bits)),
                });
            }
            let ends = Vec::from_iter(
                recurrence.variables.iter().map(|it| if step == 0 { it.initial } else { it.next }),
            );
            state = ends.iter().map(|&id| fine.get(id).cloned()).collect();
            let z = fine.get(ends[0]).filter(|z| z.magnitude() < FAR_BITS)?;
            let error = z.minus(rough.get(ends[0])?).to_floatexp();
            Some(
                (error.re.abs() + error.im.abs()) / FloatExp::new(1.0, z.magnitude().max(0) as f64),
            )
        })
        .any(|error| error > tolerated)
}
