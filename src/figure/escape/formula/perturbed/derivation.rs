//! What is worked out from a formula once for a view, and serves each of its references.

use super::phases::Phases;
use crate::base::number::{Cx, FloatExp};
use crate::compiler::complex::{Input, Op};
use crate::compiler::graph::Id;
use crate::compiler::{
    Jacobian, Number, Perturbed, Precise, PreciseEvaluator, Recurrence, ScalarEvaluator, Variable,
    Wide,
};
use std::f64::consts::FRAC_PI_2;
use std::sync::{Mutex, PoisonError};

/// The bits of a reference orbit beyond those that tell its pixels apart.
const SPARE_BITS: usize = 128;
/// A point is critical if a step from it shrinks every difference by two to this power.
const CRITICAL: i64 = -30;

/// A node whose value on the reference orbit a pixel needs.
#[derive(Clone, Copy)]
pub struct Source {
    pub id: Id,
    pub is_real: bool,
    /// Whether it is the same at every step.
    pub is_fixed: bool,
}

pub struct Derivation {
    perturbed: Mutex<Perturbed>,
    pub variables: Vec<Variable>,
    pub condition: Option<Id>,
    /// The variables that have a δ, and the clocks that have none.
    pub moving: Vec<usize>,
    pub clocks: Vec<usize>,
    pub phases: Phases,
    /// The moving variables' values at the start of the orbits that pixels rebase to.
    pub targets: Vec<Id>,
    /// Each one's next value less its target, and the present z. These are among the sources.
    pub offsets: Vec<Id>,
    pub z: Id,
    pub sources: Vec<Source>,
    pub jacobian: Jacobian,
    /// Each of its sums, and then the sum's terms.
    pub sums: Vec<[Id; 3]>,
    /// The first takes a step, and the second then gives all of those in floats.
    pub evaluator: PreciseEvaluator,
    pub rounding: ScalarEvaluator<Wide>,
    pub bits: usize,
    /// The size of a pixel.
    pub scale: FloatExp,
    /// Whether a step takes its linear part from the reference.
    pub is_split: bool,
    /// Whether rebasing alone keeps every pixel's digits.
    pub is_lossless: bool,
}

impl Derivation {
    /// `finest` is the shortest that a pixel is in any direction.
    pub fn new(
        recurrence: &Recurrence,
        center: impl Fn(usize) -> Precise,
        [scale, finest]: [FloatExp; 2],
        is_split: bool,
    ) -> Self {
        let (mut moving, mut clocks) = recurrence.moving_and_clocks();
        let next =
            recurrence.graph.needed(moving.iter().map(|&index| recurrence.variables[index].next));
        // Near a critical point, a difference is raised to a power with no c to outweigh it.
        let power =
            if next.iter().any(|node| node.op() == Op::Input(Input::Pixel)) { 1 } else { 3 };
        let bits = SPARE_BITS + power * -finest.exponent as usize;
        let phases = Phases::find(recurrence, &moving, &clocks, bits).unwrap_or_else(|| {
            // A pixel that rebases then takes its own clocks along, as differences.
            moving.append(&mut clocks);
            moving.sort_unstable();
            Phases::single()
        });
        let jacobian = recurrence.jacobian(&moving);
        let mut targets =
            Vec::from_iter(moving.iter().map(|&index| recurrence.variables[index].initial));
        let (target, is_critical) = target(recurrence, &jacobian, &center(SPARE_BITS));
        targets[0] = target;
        let is_lossless = moving.len() == 1
            && recurrence.is_homogeneous()
            && is_critical
            && target == recurrence.graph.real(0.0).id;

        let perturbed =
            recurrence.perturbed(&moving, &targets, scale, is_split.then_some(&jacobian));
        let Recurrence { graph, variables, condition, present_z, .. } = &perturbed.recurrence;
        let source =
            |id: Id| if let Op::Input(Input::Reference(of)) = graph.get(id).op() { of } else { id };
        let offsets = Vec::from_iter(
            variables[perturbed.first_delta + moving.len()..].iter().map(|it| source(it.next)),
        );
        let roots = variables
            .iter()
            .flat_map(|it| [it.initial, it.next])
            .chain(*condition)
            .chain(*present_z);
        let inputs = graph.needed(roots).into_iter().filter(|node| source(node.id) != node.id);
        let mut ids =
            Vec::from_iter(inputs.map(|node| source(node.id)).chain(offsets.iter().copied()));
        ids.sort_unstable();
        ids.dedup();
        let sources = ids.iter().map(|&id| graph.get(id)).map(|node| Source {
            id: node.id,
            is_real: node.is_real(),
            is_fixed: !node.depends_on(|op| matches!(op, Op::Input(Input::State(_)))),
        });

        let kept = recurrence.variables_behind(
            [graph.input(Input::State(0)).id].into_iter().chain(recurrence.condition),
        );
        let ends = kept
            .iter()
            .map(|&index| recurrence.variables[index])
            .flat_map(|it| [it.initial, it.next]);
        let tangents = jacobian.margins.iter().map(|it| &it.tangents);
        let slopes = Vec::from_iter(
            jacobian.columns.iter().chain(&jacobian.at_start).chain(tangents).flatten().copied(),
        );
        let distances = jacobian.margins.iter().map(|it| &it.distance);
        let values = Vec::from_iter(distances.chain(&ids).copied());
        // Where nothing cancels, a derivative needs no more digits than it is kept with.
        let exact = values.iter().chain(&targets).chain(slopes.iter().filter(|_| !is_lossless));
        let evaluator = PreciseEvaluator::new(
            graph,
            ends.chain(recurrence.condition).chain(exact.copied()),
            bits,
        );
        let sums_and_terms = jacobian
            .sums
            .iter()
            .flat_map(|&id| graph.get(id).operands().map(|it| it.id).chain([id]));
        let rounded =
            slopes.into_iter().chain(values).chain(sums_and_terms.filter(|_| !is_lossless));
        let sums = jacobian
            .sums
            .iter()
            .map(|&id| [id, graph.get(id).operand(0).id, graph.get(id).operand(1).id]);
        Self {
            rounding: ScalarEvaluator::after(&evaluator, graph, rounded, SPARE_BITS),
            evaluator,
            sums: sums.filter(|_| !is_lossless).collect(),
            sources: sources.collect(),
            z: graph.input(Input::State(0)).id,
            variables: recurrence.variables.clone(),
            condition: recurrence.condition,
            perturbed: Mutex::new(perturbed),
            moving,
            clocks,
            phases,
            targets,
            offsets,
            jacobian,
            bits,
            scale,
            is_split,
            is_lossless,
        }
    }

    pub fn perturbed(&self) -> Perturbed {
        self.perturbed.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether the orbit from the reference's own start also serves as that of the first phase.
    pub fn starts_at_target(&self) -> bool {
        self.moving
            .iter()
            .zip(&self.targets)
            .all(|(&index, &target)| self.variables[index].initial == target)
    }
}

/// The z to rebase at, and whether it is a critical point. Where a condition passes over a part of
/// the step that is not finite, as `z == 0 ? 0 : log(z)` does, the derivative says nothing of the
/// points around, so one of them is tried.
fn target(recurrence: &Recurrence, jacobian: &Jacobian, pixel: &Precise) -> (Id, bool) {
    let Recurrence { graph, variables, .. } = recurrence;
    let [zero, one, half, minus_one, quarter_turn] =
        [0.0, 1.0, 0.5, -1.0, FRAC_PI_2].map(|it| graph.number(Cx::new(it, 0.0)).id);
    let candidates = [zero, variables[0].initial, one, half, minus_one, quarter_turn];
    let slopes = [jacobian.columns[0][0], jacobian.columns[1][0]];
    let mut start = PreciseEvaluator::new(
        graph,
        variables.iter().map(|it| it.initial).chain(candidates),
        SPARE_BITS,
    );
    start.run(|_| Some(pixel.clone()));
    let mut step =
        PreciseEvaluator::new(graph, slopes.into_iter().chain([variables[0].next]), SPARE_BITS);
    let parts = graph.needed([variables[0].next]);
    let mut next = |z: Option<Precise>| {
        step.run(|input| match input {
            Input::State(0) => z.clone(),
            Input::State(index) => start.get(variables[index].initial).cloned(),
            _ => Some(pixel.clone()),
        });
        let is_flat = |&id| step.get(id).is_some_and(|slope| slope.magnitude() < CRITICAL);
        let is_regular = parts.iter().all(|part| step.get(part.id).is_some());
        Some((step.get(variables[0].next)?.clone(), is_regular, slopes.iter().all(is_flat)))
    };
    let regular = candidates.into_iter().filter_map(|candidate| {
        let z = start.get(candidate)?;
        let (image, is_regular, is_flat) = next(Some(z.clone()))?;
        if is_regular {
            return Some((candidate, is_flat));
        }
        let aside = Precise::from_float(Cx::new(1e-9, 1e-9), SPARE_BITS);
        let (near, ..) = next(Some(z.plus(&aside)))?;
        (near.minus(&image).magnitude() < aside.magnitude() - 4).then_some((candidate, true))
    });
    let own = variables[0].initial;
    regular
        .min_by_key(|&(candidate, is_critical)| (!is_critical, !is_critical && candidate != own))
        .unwrap_or((own, false))
}
