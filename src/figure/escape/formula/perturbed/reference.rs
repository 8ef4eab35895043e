//! Iterates a formula in big numbers from one pixel: along its own orbit, and along one from the
//! rebasing target for each phase.

use super::derivation::Derivation;
use super::linear::{self, NEVER, gain, size};
use super::skips::{Skips, Stretch, Summary, rank, slot};
use super::table::{RADIUS, REBASE, Table};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, FloatExp, Real};
use crate::compiler::complex::Input;
use crate::compiler::graph::Id;
use crate::compiler::{Number, Precise, PreciseEvaluator, ScalarEvaluator, Wide};
use crate::figure::escape::channel::Request;
use crate::figure::escape::formula::step::Limits;
use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicU64, Ordering};

/// The share of δ by which a skip may be wrong.
const SKIP_ERROR: f64 = 1.0 / (1u64 << 36) as f64;
/// A shorter skip than two to this power is no faster than its steps.
const LOWEST_LEVEL: u32 = 3;
/// A step whose linear terms cancel by so many bits needs them to be added up on the reference.
const CANCELLING_BITS: i64 = 16;
const MOST_BYTES: usize = 2 << 30;

pub struct Reference {
    pub table: Table,
    /// Each orbit's first row, and its skips, which begin at the row after that. The pixel's own is
    /// first.
    pub orbits: Vec<(usize, Skips)>,
}

/// What a reference is for.
#[derive(Clone, Copy)]
pub struct Purpose<'a> {
    pub derivation: &'a Derivation,
    pub limits: Limits,
    pub request: Request,
    /// The size of the furthest pixel's offset, in pixels.
    pub reach: f64,
    pub worker: &'a Worker,
    pub threads: usize,
    /// Whether to give up if the derivation ought to be split.
    pub may_give_up: bool,
}

impl Reference {
    /// `None` if it gave up. `progress` is told the most steps that there may be, and how many are
    /// taken.
    pub fn new(
        pixel: &Precise,
        purpose: Purpose,
        progress: &dyn Fn(u64, u64),
    ) -> Result<Option<Self>> {
        let derivation = purpose.derivation;
        let mut evaluator = derivation.evaluator.clone();
        evaluator.run(|input| (input == Input::Pixel).then(|| pixel.clone()));
        let own = Vec::from_iter(
            derivation.variables.iter().map(|it| evaluator.get(it.initial).cloned()),
        );
        let mut starts = Vec::from_iter((!derivation.starts_at_target()).then(|| (0, own.clone())));
        let first_phase = starts.len();
        for (phase, clocks) in derivation.phases.starts.iter().enumerate() {
            let mut state = own.clone();
            let targets = derivation.targets.iter().map(|&target| evaluator.get(target).cloned());
            let values = derivation
                .moving
                .iter()
                .zip(targets)
                .chain(derivation.clocks.iter().zip(clocks.iter().cloned()));
            values.for_each(|(&index, value)| state[index] = value);
            starts.push((phase, state));
        }

        let mut table = Table::new(&derivation.sources, &evaluator);
        let most_rows = MOST_BYTES / starts.len() / (8 * table.width + 48);
        let (threads, steps) = (purpose.threads.min(starts.len()), AtomicU64::new(0));
        let most_steps = purpose.limits.steps.saturating_mul(starts.len() as u64);
        let follow = |thread: usize, progress: &dyn Fn(u64, u64)| {
            let progress = |more| progress(most_steps, steps.fetch_add(more, Ordering::Relaxed));
            let orbits = starts.iter().cloned().enumerate().skip(thread).step_by(threads);
            let orbits = orbits.map(|(number, (phase, state))| {
                let (evaluator, rounding) = (evaluator.clone(), derivation.rounding.clone());
                let walk = Walk { purpose, pixel, evaluator, rounding, state, phase };
                Ok(walk
                    .follow(table.clone(), number == 0, most_rows, &progress)?
                    .map(|it| (number, it)))
            });
            orbits.collect::<Result<Option<Vec<_>>>>()
        };
        let shares = std::thread::scope(|scope| {
            let others = Vec::from_iter(
                (1..threads).map(|thread| scope.spawn(move || follow(thread, &|_, _| ()))),
            );
            let others = others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic)));
            Vec::from_iter([follow(0, progress)].into_iter().chain(others))
        });
        let Some(shares) = shares.into_iter().collect::<Result<Option<Vec<_>>>>()? else {
            return Ok(None);
        };
        let parts = BTreeMap::from_iter(shares.into_iter().flatten()).into_values();
        let mut orbits = Vec::new();
        for (rows, skips) in parts {
            orbits.push((table.rows(), skips));
            table.append(rows);
        }
        for row in 0..table.rows() {
            let first = orbits[first_phase + *table.cell(row, REBASE) as usize].0 as f64;
            let is_last = row + 1 == table.rows()
                || orbits.binary_search_by_key(&(row + 1), |it| it.0).is_ok();
            *table.cell(row, REBASE) = if is_last { -1.0 - first } else { first };
        }
        Ok(Some(Self { table, orbits }))
    }

    #[inline(always)]
    pub fn orbit_of(&self, row: usize) -> &(usize, Skips) {
        &self.orbits[self.orbits.partition_point(|orbit| orbit.0 <= row) - 1]
    }

    /// The length of the pixel's own orbit.
    pub fn steps(&self) -> usize {
        self.orbits.get(1).map_or(self.table.rows(), |second| second.0)
    }
}

/// One orbit under way.
struct Walk<'a> {
    purpose: Purpose<'a>,
    pixel: &'a Precise,
    evaluator: PreciseEvaluator,
    rounding: ScalarEvaluator<Wide>,
    state: Vec<Option<Precise>>,
    phase: usize,
}

impl Walk<'_> {
    /// Keeps the steps that the orbit survives, for as long as they are of use. Until the orbits
    /// are put together, a row names the phase that it rebases to.
    fn follow(
        mut self,
        mut table: Table,
        is_own: bool,
        most_rows: usize,
        progress: &dyn Fn(u64),
    ) -> Result<Option<(Table, Skips)>> {
        let Purpose { derivation, limits, request, reach, worker, .. } = self.purpose;
        let len = 2 * derivation.moving.len();
        let lowest = request.memory().next_power_of_two().ilog2().max(LOWEST_LEVEL);
        let (mut skips, mut last) = (Skips::new(lowest, len, reach), None);
        let mut observed = [0.0; 2];
        request.observers().for_each(|(observer, _)| observed[slot(observer)] = observer.start());
        // All the steps so far as one, whose B says how far the view has spread.
        let mut total = vec![FloatExp::ZERO; len * len];
        let at_start = self.entries(&derivation.jacobian.at_start, 0).filter(|_| is_own);
        total.extend(at_start.unwrap_or_else(|| vec![FloatExp::ZERO; 2 * len]));

        for row in 0..limits.steps.saturating_add(1) {
            if row % 64 == 63 {
                worker.check()?;
                progress(64);
            }
            let z = self.z();
            self.step();
            let survives = self.survives(z);
            if !survives && row > 0 {
                break;
            } else if table.rows() >= most_rows {
                refuse!(
                    "this formula's reference orbit would take over {} GB; lower --max-iter to {most_rows}",
                    MOST_BYTES >> 30
                );
            }
            table.push(&self.rounding, [NEVER.to_float(), self.phase as f64]);
            // The last row is left out of the skips, so that they all end on a row.
            last.take().into_iter().for_each(|skip| skips.add_step(skip));
            if !survives {
                break;
            }
            // A step with no derivative, such as a root's at 0, is never skipped.
            let entries = self.entries(&derivation.jacobian.columns, len);
            let (is_smooth, entries) =
                (entries.is_some(), entries.unwrap_or_else(|| linear::identity(len)));
            let cancelled = self.cancelled_bits();
            if cancelled > CANCELLING_BITS && self.purpose.may_give_up {
                return Ok(None);
            }
            total = linear::compose(&total, &entries, len);
            if row == 0 {
                total[..len * len].copy_from_slice(&linear::identity(len)[..len * len]);
            }
            let offset = self.parts(&derivation.offsets).map_or(FloatExp::ZERO, |it| size(&it));
            if self.has_served(&total, offset) {
                break;
            }
            for (observer, _) in request.observers() {
                observed[slot(observer)] = observer.next(observed[slot(observer)], self.z());
            }
            let summary = Summary { rebasing: rank(offset) - 1.0, least_norm: f64::MAX, observed };
            let radius = self.radius(cancelled).filter(|_| is_smooth).unwrap_or(NEVER);
            last =
                (row > 0).then_some(Stretch { entries, radius, summary, first_norm: z.norm_sqr() });
        }
        for (step, radius) in skips.radii() {
            *table.cell(step + 1, RADIUS) = radius;
        }
        Ok(Some((table, skips)))
    }

    fn z(&self) -> Cx {
        let nearest = |z: Cx<FloatExp>| Cx::new(z.re.to_float(), z.im.to_float());
        self.state[0].as_ref().map_or(Cx::new(f64::NAN, f64::NAN), |z| nearest(z.to_floatexp()))
    }

    fn step(&mut self) {
        let derivation = self.purpose.derivation;
        self.evaluator.run(|input| match input {
            Input::State(index) => self.state[index].clone(),
            _ => Some(self.pixel.clone()),
        });
        self.rounding.run(|input| match input {
            Input::Reference(id) => self.evaluator.get(id).map(Precise::to_floatexp),
            Input::State(index) => self.state[index].as_ref().map(Precise::to_floatexp),
            Input::Pixel => Some(self.pixel.to_floatexp()),
        });
        for (value, variable) in self.state.iter_mut().zip(&derivation.variables) {
            *value = self.evaluator.get(variable.next).cloned();
        }
        self.phase = derivation.phases.after(self.phase);
    }

    fn survives(&self, previous: Cx) -> bool {
        let (Purpose { derivation, limits, .. }, z) = (self.purpose, self.z());
        z.norm_sqr() <= limits.escape.unwrap_or(f64::MAX)
            && limits
                .convergence
                .is_none_or(|limit| z.norm_sqr() + 1.0 < (z - previous).norm_sqr() * limit)
            && derivation
                .condition
                .is_none_or(|id| self.evaluator.get(id).is_some_and(|it| it.sign().is_ne()))
    }

    /// Whether pixels would lose nothing by rebasing here: either the orbit is nearer to the target
    /// than most of them are to the orbit, or it has drawn them all into a cycle.
    fn has_served(&self, total: &[FloatExp], offset: FloatExp) -> bool {
        let Purpose { derivation, reach, .. } = self.purpose;
        let len = 2 * derivation.moving.len();
        let (a, b) = total.split_at(len * len);
        offset < gain(b, len) * reach.into()
            || gain(a, len).exponent < -4.0 * derivation.bits as f64
    }

    fn parts<'i>(&self, ids: impl IntoIterator<Item = &'i Id>) -> Option<Vec<FloatExp>> {
        let mut parts = Vec::new();
        for &id in ids {
            let value = self.rounding.get(id)?;
            parts.extend([value.re, value.im]);
        }
        Some(parts)
    }

    /// The entries of a matrix whose columns from `first_by_pixel` on are to be by the pixel.
    fn entries(&self, columns: &[Vec<Id>], first_by_pixel: usize) -> Option<Vec<FloatExp>> {
        let mut entries = self.parts(columns.iter().flatten())?;
        for entry in &mut entries[first_by_pixel * 2 * columns[0].len()..] {
            *entry = *entry * self.purpose.derivation.scale;
        }
        Some(entries)
    }

    fn size(&self, id: Id) -> Option<FloatExp> {
        self.rounding.get(id).map(|it| it.re.abs() + it.im.abs())
    }

    /// The most bits that any of the Jacobian's sums has lost in this step.
    fn cancelled_bits(&self) -> i64 {
        let lost = |ids: &[Id; 3]| {
            let [sum, a, b] = ids.map(|id| self.size(id).map(|it| it.exponent as i64));
            Some(a?.max(b?) - sum?)
        };
        self.purpose.derivation.sums.iter().filter_map(lost).fold(0, i64::max)
    }

    /// The greatest δ for which this step is linear. What is not counts for more where the linear
    /// terms cancel.
    fn radius(&self, cancelled_bits: i64) -> Option<FloatExp> {
        let Purpose { derivation, reach, .. } = self.purpose;
        let (error, mut radius) =
            (FloatExp::new(SKIP_ERROR, -cancelled_bits as f64), FloatExp::from(f64::MAX));
        let size = |id| self.size(id);
        let most =
            |ids: &[Id]| ids.iter().try_fold(FloatExp::ZERO, |most, &id| Some(most.max(size(id)?)));
        for margin in &derivation.jacobian.margins {
            let (by_delta, by_pixel) = margin.tangents.split_at(2 * derivation.moving.len());
            let limit = size(margin.distance)? * if margin.is_sharp { 0.5.into() } else { error };
            radius = radius.min(linear::radius(
                limit,
                most(by_delta)?,
                most(by_pixel)? * derivation.scale * reach.into(),
            ));
        }
        Some(radius)
    }
}
