//! How a cycle through the start passes a critical point.
//!
//! A minibrot is a copy of the set of zᵈ + c because its cycle passes a point where the step is
//! like zᵈ. That point is either the start, or the one before it, as in the Magnet formulas.

use super::phase::{Phase, evaluate, rounded};
use crate::base::geometry::direction;
use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::Graph;
use crate::compiler::{Number, Precise, PreciseEvaluator};
use crate::figure::escape::find::vector::{Vector2, cross, exponent, length};

/// A value of c with nothing special about it.
const TRIAL: Cx = Cx::new(0.31, 0.43);
const MAX_DEGREE: u32 = 64;
/// The step is probed two to minus this power from the start. That is near enough for its leading
/// term to be all that counts, and far enough for a start that is right to a dozen digits.
const PROBE_BITS: u32 = 20;

#[derive(Clone, Copy)]
pub enum Start {
    /// The first step is like wᵈ, for this degree.
    CriticalPoint(f64),
    /// The last step of a cycle is like that, so the orbit's return is a root of this multiplicity.
    CriticalValue(u32),
}

impl Start {
    pub fn of(graph: &Graph, phases: &[Phase]) -> Option<Self> {
        let (first, last) = (phases.first()?, phases.last()?);
        let point = local_degree(graph, first).map(Self::CriticalPoint);
        point.or_else(|| multiplicity(graph, last).map(Self::CriticalValue))
    }
}

/// Whether the first step leaves the start where it is, or has no value there, whatever c is.
pub fn is_stuck(graph: &Graph, phase: &Phase) -> bool {
    let (mut values, c) =
        (PreciseEvaluator::new(graph, [phase.next], 128), Precise::from_float(TRIAL, 128));
    evaluate(&mut values, &c.whole(0), &c);
    values.get(phase.next).is_none_or(|next| next.magnitude() < -64)
}

/// The |a| of a first step that is like a·wᵈ.
pub fn leading_coefficient(
    graph: &Graph,
    phase: &Phase,
    degree: f64,
    c: &Precise,
) -> Option<FloatExp> {
    let spread = log_spread(graph, phase, c, PROBE_BITS, degree.ceil() as u32)?;
    Some(FloatExp::exp2(spread + degree * f64::from(PROBE_BITS)))
}

fn local_degree(graph: &Graph, phase: &Phase) -> Option<f64> {
    let spread = |bits| log_spread(graph, phase, &Precise::from_float(TRIAL, 64), bits, MAX_DEGREE);
    let degree = (spread(PROBE_BITS - 4)? - spread(PROBE_BITS)?) / 4.0;
    let degree = if (degree - degree.round()).abs() < 0.002 { degree.round() } else { degree };
    (1.05..=MAX_DEGREE.into()).contains(&degree).then_some(degree)
}

/// The mean base-2 logarithm of how far the step takes points from the start's image, if they are
/// 2^−`probe_bits` from the start.
fn log_spread(
    graph: &Graph,
    phase: &Phase,
    c: &Precise,
    probe_bits: u32,
    most_degree: u32,
) -> Option<f64> {
    const DIRECTIONS: u32 = 4;
    let bits = (probe_bits * most_degree + 128) as usize;
    let (mut values, c) = (PreciseEvaluator::new(graph, [phase.next], bits), c.with_bits(bits));
    let mut next = |w: Cx| {
        evaluate(&mut values, &Precise::from_float(w, bits), &c);
        values.get(phase.next).cloned()
    };
    let (image, mut sum) = (next(Cx::ZERO)?, 0.0);
    for turn in 0..DIRECTIONS {
        let w = direction(10.0 + 135.0 * f64::from(turn)).scale(libm::exp2(-f64::from(probe_bits)));
        sum += length(next(w)?.minus(&image).to_floatexp()).log2();
    }
    Some(sum / f64::from(DIRECTIONS))
}

/// The multiplicity of a multiple root of the step. Newton's method closes in on a root of
/// multiplicity m by only 1/m of the way each time.
fn multiplicity(graph: &Graph, phase: &Phase) -> Option<u32> {
    const BITS: usize = 256;
    let mut values = PreciseEvaluator::new(graph, phase.nodes(), BITS);
    let c = Precise::from_float(TRIAL, BITS);
    let from_seed = |seed: u32| {
        let seed =
            direction(7.0 + 137.5 * f64::from(seed)).scale(0.1 * libm::pow(1.3, seed.into()));
        let (mut w, mut lengths) = (Precise::from_float(seed, BITS), [FloatExp::ZERO; 3]);
        for _ in 0..48 {
            evaluate(&mut values, &w, &c);
            let step = solve(phase.jacobian.rounded(&values)?.by_z, rounded(&values, phase.next)?)
                .filter(|&step| (-100..16).contains(&exponent(step)))?;
            w = w.minus(&Precise::from_floatexp(step, BITS));
            lengths = [lengths[1], lengths[2], length(step)];
        }
        let estimates = [0, 1].map(|i| 1.0 / (1.0 - (lengths[i + 1] / lengths[i]).to_float()));
        let whole = estimates[1].round();
        let is_steady = estimates.iter().all(|estimate| (estimate - whole).abs() < 0.02);
        (is_steady && (2.0..=MAX_DEGREE.into()).contains(&whole)).then_some(whole as u32)
    };
    (0..16).find_map(from_seed)
}

/// The vector that a linear map takes to `image`.
pub fn solve([u, v]: [Vector2; 2], image: Vector2) -> Option<Vector2> {
    let (area, sides) = (cross(u, v), Cx::new(cross(image, v), cross(u, image)));
    (area != FloatExp::ZERO).then(|| sides.scale(FloatExp::from(1.0) / area))
}
