//! The most steps a second that a core could take of one kernel.
//!
//! Each part of a core needs some time for its share of a step's operations, and a step takes at
//! least as long as the busiest part does. Whatever is uncertain is taken to be free, so that the
//! ceiling errs upwards: loads, tests between strides, and the latency of all but arithmetic.

use super::calibration::{Calibration, Cost};
use crate::compiler::machine::Section;
use crate::compiler::real::Op;

/// What holds a step back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Products,
    Sums,
    /// Sums and products together, where they share ports.
    Arithmetic,
    /// Divisions and roots.
    Divider,
    /// The number of operations of every kind.
    Operations,
    /// A step waits for the last one, and too few vectors are in flight to fill the wait.
    Latency,
}

impl Limit {
    pub fn name(self) -> &'static str {
        match self {
            Self::Products => "products",
            Self::Sums => "sums",
            Self::Arithmetic => "arithmetic",
            Self::Divider => "divider",
            Self::Operations => "operations",
            Self::Latency => "latency",
        }
    }

    /// The part of the core that an operation needs for itself, if any.
    pub fn of(op: Op) -> Option<Self> {
        part_and_cost(op, &Calibration::default()).map(|(part, _)| part)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ceiling {
    /// Steps of single orbits a second.
    pub rate: f64,
    pub limit: Limit,
}

impl Ceiling {
    /// `None` for a step with no operations. `lanes` orbits are in flight at once.
    pub fn of(step: &Section, lanes: usize, core: &Calibration) -> Option<Self> {
        let costs = || step.operations().filter_map(|op| part_and_cost(op, core));
        let busy = |part| (costs().filter(|it| it.0 == part).map(|it| it.1.interval).sum(), part);
        let arithmetic = costs().filter(|(part, _)| *part != Limit::Divider).count();
        let latency = |op| part_and_cost(op, core).map_or(0.0, |(_, cost)| cost.latency);
        let vectors = lanes as f64 / core.lanes as f64;
        let times: [(f64, Limit); _] = [
            (step.recurrence_latency(latency) / vectors, Limit::Latency),
            (step.operations().count() as f64 * core.least_interval, Limit::Operations),
            (arithmetic as f64 * core.arithmetic_interval, Limit::Arithmetic),
            busy(Limit::Sums),
            busy(Limit::Products),
            busy(Limit::Divider),
        ];
        let (seconds, limit) = times.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        seconds.is_normal().then(|| Self { rate: core.lanes as f64 / seconds, limit })
    }
}

fn part_and_cost(op: Op, core: &Calibration) -> Option<(Limit, Cost)> {
    match op {
        Op::Multiply => Some((Limit::Products, core.product)),
        Op::MultiplyAdd { .. } => Some((Limit::Products, core.fused_product)),
        Op::Add | Op::Subtract => Some((Limit::Sums, core.sum)),
        Op::Divide => Some((Limit::Divider, core.division)),
        Op::Sqrt => Some((Limit::Divider, core.root)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::machine::Place;
    use crate::compiler::real::{Graph, Precision, Term};

    /// Four lanes at one cycle a second, with two ports for products, two for sums and four in all.
    const CORE: Calibration = Calibration {
        lanes: 4,
        product: Cost { interval: 0.5, latency: 4.0 },
        fused_product: Cost { interval: 0.5, latency: 4.0 },
        sum: Cost { interval: 0.5, latency: 2.0 },
        division: Cost { interval: 5.0, latency: 13.0 },
        root: Cost { interval: 8.0, latency: 20.0 },
        arithmetic_interval: 0.25,
        least_interval: 0.25,
        square_interval: 1.5,
    };

    fn cycles(vectors: usize, next: for<'t> fn(Term<'t>) -> Term<'t>) -> Option<(f64, Limit)> {
        let (terms, place) = (Graph::new(Precision::Double), Place::Local(0));
        let x = terms.input(true);
        let step = Section::new(&[(x, place)], &[(place, next(x))]);
        Ceiling::of(&step, 4 * vectors, &CORE).map(|it| (4.0 / it.rate, it.limit))
    }

    #[test]
    fn the_busiest_part_of_the_core_sets_the_ceiling() {
        assert_eq!(cycles(16, |x| x * x * x + 1.0), Some((1.0, Limit::Products)));
        assert_eq!(cycles(2, |x| x * x * x + 1.0), Some((4.0, Limit::Latency)));
        assert_eq!(cycles(16, |x| (x * x).sqrt()), Some((8.0, Limit::Divider)));
        assert_eq!(cycles(16, |x| x * x + x + x + x), Some((1.0, Limit::Sums)));
        assert_eq!(cycles(16, |x| (-(x * x)).min(x).max(1.0)), Some((1.0, Limit::Operations)));
        assert_eq!(cycles(16, |x| x), None);
    }
}
