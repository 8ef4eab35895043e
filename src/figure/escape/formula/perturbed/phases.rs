//! Finds when a formula that depends on the step's number starts to repeat itself.
//!
//! A *clock* is a variable that is the same for every pixel. A pixel can only move to a reference
//! orbit on which the clocks will do the same to it, so each phase needs an orbit of its own.

use crate::compiler::complex::{Input, Op};
use crate::compiler::{Precise, PreciseEvaluator, Recurrence};

/// The steps that are watched, and the most phases that they are taken as evidence of.
const HORIZON: usize = 1024;
const MOST_PHASES: usize = 128;

pub struct Phases {
    /// The steps before the first that is repeated.
    lead: usize,
    /// For each phase, the clocks' values as it first begins.
    pub starts: Vec<Vec<Option<Precise>>>,
}

impl Phases {
    pub fn single() -> Self {
        Self { lead: 0, starts: vec![Vec::new()] }
    }

    /// `None` if the formula is not known to repeat.
    pub fn find(
        recurrence: &Recurrence,
        moving: &[usize],
        clocks: &[usize],
        bits: usize,
    ) -> Option<Self> {
        if clocks.is_empty() {
            return Some(Self::single());
        }
        let (graph, variables) = (&recurrence.graph, &recurrence.variables);
        let results =
            Vec::from_iter(moving.iter().chain(clocks).map(|&index| variables[index].next));
        let (mut moves, mut ticks) = (vec![false; graph.size()], vec![false; graph.size()]);
        let mut signals = results[..moving.len()].to_vec();
        for node in graph.needed(results.iter().copied()) {
            let is_clock =
                matches!(node.op(), Op::Input(Input::State(index)) if clocks.contains(&index));
            let is_moving = matches!(node.op(), Op::Input(_)) && !is_clock;
            moves[node.id] = is_moving || node.operands().any(|it| moves[it.id]);
            ticks[node.id] = is_clock || node.operands().any(|it| ticks[it.id]);
            // A clock that meets a large or a small number may do something past the horizon.
            let mut sizes = node.operands().filter_map(|it| it.nearest()).map(|it| it.taxicab());
            if moves[node.id] {
                signals.extend(node.operands().map(|it| it.id));
            } else if ticks[node.id] && sizes.any(|size| size != 0.0 && size.log2().abs() > 7.0) {
                return None;
            }
        }
        signals.retain(|&id| ticks[id] && !moves[id]);

        let ends =
            clocks.iter().flat_map(|&index| [variables[index].initial, variables[index].next]);
        let mut evaluator = PreciseEvaluator::new(graph, ends.chain(signals.iter().copied()), bits);
        let values = |evaluator: &PreciseEvaluator, ids: &mut dyn Iterator<Item = usize>| {
            Vec::from_iter(ids.map(|id| evaluator.get(id).cloned()))
        };
        let mut starts =
            vec![values(&evaluator, &mut clocks.iter().map(|&it| variables[it].initial))];
        let mut seen = Vec::new();
        for step in 0..HORIZON {
            evaluator.run(|input| match input {
                Input::State(index) => starts[step][clocks.binary_search(&index).ok()?].clone(),
                _ => None,
            });
            starts.push(values(&evaluator, &mut clocks.iter().map(|&it| variables[it].next)));
            // The same number may be held with more or fewer zeros at its end.
            let signals = signals.iter().map(|&id| evaluator.get(id).map(Precise::to_floatexp));
            seen.push(Vec::from_iter(signals));
        }
        let lead = |period: usize| {
            (period..HORIZON)
                .rfind(|&step| seen[step] != seen[step - period])
                .map_or(0, |step| step + 1 - period)
        };
        let period = (1..=MOST_PHASES).find(|&period| lead(period) + period <= MOST_PHASES)?;
        starts.truncate(lead(period) + period);
        Some(Self { lead: lead(period), starts })
    }

    pub fn after(&self, phase: usize) -> usize {
        if phase + 1 < self.starts.len() { phase + 1 } else { self.lead }
    }
}
