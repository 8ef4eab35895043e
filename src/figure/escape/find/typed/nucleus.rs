//! One step of Newton's method for a typed formula, with all of it in big numbers.

use super::formula::Formula;
use super::phase::{Phase, evaluate, rounded};
use super::start::{Start, leading_coefficient, solve};
use crate::base::context::Context;
use crate::base::number::{FloatExp, Real};
use crate::base::tracker::Stage;
use crate::compiler::{Number, Precise, PreciseEvaluator};
use crate::figure::escape::find::newton::{BigPoint, Nucleus, ReturnMap};
use crate::figure::escape::find::vector::{ZERO, axes, cross, length};
use dashu_int::IBig;

/// Returns `None` if the orbit ends or is at a critical point too soon, and when cancelled.
pub fn newton_step(
    formula: &Formula,
    multiplicity: u32,
    period: u64,
    c: &BigPoint,
    context: &Context,
) -> Option<Nucleus> {
    let (graph, phases, places) = (&formula.graph, &formula.phases, c.places);
    // A multiple root is measured by how the orbit misses it. So c is kept off any root that is a
    // round number, and the miss gets as many times the bits.
    let parts = [&c.parts[0] | IBig::from(u8::from(multiplicity > 1)), c.parts[1].clone()];
    let bits = (places as usize + 32) * multiplicity as usize;
    let c = Precise::from_fixed(parts, places, bits);
    let evaluator = |phase: &Phase| {
        let second = phase.second.into_iter().flat_map(|jacobian| jacobian.nodes());
        PreciseEvaluator::new(graph, phase.nodes().chain(second), bits)
    };
    let mut evaluators: Vec<_> = phases.iter().map(evaluator).collect();
    let critical_index = if multiplicity > 1 { period - 1 } else { 0 };

    let (mut w, mut tangents) = (c.whole(0), [c.whole(0), c.whole(0)]);
    // The derivative of the critical step; the product of the others' sizes, and the gradient of
    // that product's logarithm.
    let (mut critical, mut product, mut gradient) =
        ([ZERO; 2], FloatExp::from(1.0), [FloatExp::ZERO; 2]);
    for (index, turn) in (0..period).zip((0..phases.len()).cycle()) {
        context.worker.check().ok()?;
        if index % 256 == 255 {
            context.report(Stage::Nucleus, index, period);
        }
        let (phase, values) = (&phases[turn], &mut evaluators[turn]);
        evaluate(values, &w, &c);
        let [x, y] = phase.jacobian.rounded(values)?.by_z;
        if index == critical_index {
            critical = [x, y];
        } else {
            let area = Some(cross(x, y)).filter(|&area| area != FloatExp::ZERO)?;
            let moves = tangents.each_ref().map(Precise::to_floatexp);
            let [dx, dy] = phase.second.map(|it| Some(it.rounded(values)?.carry(moves, axes())));
            let (dx, dy) = (dx?, dy?);
            product = product * area.abs().sqrt();
            gradient =
                [0, 1].map(|i| gradient[i] + (cross(dx[i], y) + cross(x, dy[i])) / (area + area));
        }

        let (next, z) = (values.get(phase.next)?, rounded(values, phase.next_z)?);
        if formula.has_escaped(length(z))
            || period > 1 && formula.has_converged(length(next.minus(&w).to_floatexp()), z)
            || phase.condition.is_some_and(|id| values.get(id).is_none_or(|it| it.sign().is_eq()))
        {
            return None;
        }
        let [x, y] = phase.jacobian.by_z.map(|id| values.get(id));
        for (tangent, by_c) in tangents.iter_mut().zip(phase.jacobian.by_c) {
            *tangent =
                x?.times(&tangent.re()).plus(&y?.times(&tangent.im())).plus(values.get(by_c)?);
        }
        w = next.clone();
    }

    let exact_cross = |a: &Precise, b: &Precise| a.conj().times(b).im();
    let [u, v] = &tangents;
    let determinant = exact_cross(u, v);
    let step = exact_cross(&w, v).with_im(&exact_cross(u, &w)).over(&determinant)?;
    // A step that is far longer than any view would not even fit in memory.
    let step = Some(step.times(&c.whole(multiplicity.into()))).filter(|it| it.magnitude() < 512)?;
    let next = BigPoint { parts: c.minus(&step).to_fixed(places), places };

    let (tangents, area) =
        (tangents.each_ref().map(Precise::to_floatexp), determinant.to_floatexp().re.abs());
    let critical_area = cross(critical[0], critical[1]).abs();
    let has_creases = phases.iter().any(|phase| !phase.creases.is_empty());
    let nucleus = match formula.start {
        Start::CriticalPoint(degree) => {
            let coefficient = product * leading_coefficient(graph, &phases[0], degree, &c)?;
            let map = ReturnMap { tangents, area, coefficient, gradient, degree, has_creases };
            Nucleus { multiplier: product * critical_area.sqrt(), ..map.nucleus(period, next) }
        }
        // The last step takes a miss e of the critical point to a·eᵐ, with a slope of m·a·eᵐ⁻¹.
        // Those two give a, and undoing that slope gives the tangents of e.
        Start::CriticalValue(_) => {
            let (degree, miss) = (f64::from(multiplicity), length(w.to_floatexp()));
            let tangents = [solve(critical, tangents[0])?, solve(critical, tangents[1])?];
            let miss = Some(miss).filter(|&miss| miss != FloatExp::ZERO)?;
            let leading = (critical_area.sqrt() / degree.into()).powi(multiplicity)
                / miss.powi(multiplicity - 1);
            let (area, coefficient) = (area / critical_area, product * leading);
            ReturnMap { tangents, area, coefficient, gradient, degree, has_creases }
                .nucleus(period, next)
        }
    };
    // Where orbits end by converging, those of period 1 are the outside of the set.
    Some(Nucleus {
        is_bulb: nucleus.is_bulb || period == 1 && formula.tolerance.is_some(),
        ..nucleus
    })
}
