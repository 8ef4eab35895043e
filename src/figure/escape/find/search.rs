//! Period detection, by branch and bound.
//!
//! The view starts as one cell, and the cell that has been iterated least always goes next. A cell
//! whose image may hold zero is cut in two, until the image is linear enough for Newton's method.
//! So the first minibrot that turns up has the lowest period.

use super::cell::{Cell, Verdict};
use super::family::Family;
use super::image::Region;
use super::newton::{self, BigPoint, BulbPrecision, GUARD_BITS, Nucleus};
use super::vector::{Vector2, ZERO, length};
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, FloatExp};
use crate::base::tracker::Stage;
use crate::picture::view::Viewport;
use std::collections::BTreeMap;

/// The most cells that may wait at once, which take about 100 MB.
const MAX_CELLS: usize = 1 << 17;
/// The search ends after as many steps as this many orbits of the longest period would take. Inside
/// the Burning Ship there are orbits that neither escape nor settle, and no cell of them is cleared.
const EFFORT: u64 = 4;
/// Newton's method takes about as long as this many cells do for the same period.
const NEWTON_EFFORT: u64 = 16;
/// A cell that has been cut this often for one step is left to Newton's method. It may lie on a
/// crease of the Burning Ship, which is no flatter for being small.
const MAX_CUTS_A_STEP: u32 = 24;
/// Perturbation can't place a cell that is less than two to this power of the view.
const FINEST_CELL: f64 = -36.0;
/// No bulb is truly two to minus this power times as large as the Mandelbrot set.
const LARGEST_BULB: f64 = -16.0;

/// A cell in the queue.
struct QueuedCell<Center> {
    cell: Cell<Center>,
    /// Whether the cell's latest image may hold zero.
    is_suspect: bool,
    /// The number of times that the cell has been cut at its current step.
    cuts: u32,
}

struct PeriodSearch<'a, F: Family> {
    context: &'a Context<'a>,
    center: BigPoint,
    view: Region,
    family: F,
    /// The waiting cells, by the lowest period that each may hold, and then in order of arrival.
    queue: BTreeMap<(u64, u64), QueuedCell<F::Center>>,
    arrivals: u64,
    /// The number of steps that all the cells have taken together.
    steps: u64,
    /// Every nucleus that Newton's method has found, with its offset from the view's centre.
    found: Vec<(Nucleus, Vector2)>,
}

/// Finds the minibrot of lowest period, and of several the nearest to the centre. In a view that
/// has no minibrot, returns a bulb. `family` is given the view's centre and its extent.
pub fn lowest_period<F: Family>(
    family: impl FnOnce(&BigPoint, &Region) -> F,
    viewport: &Viewport,
    max_iter: Option<u64>,
    context: &Context,
) -> Result<Nucleus> {
    let longest = max_iter.unwrap_or(0).max(F::LONGEST_PERIOD);
    let axes = [0, 1].map(|i| {
        let (axis, half) = (viewport.axes()[i], f64::from(viewport.size[i]) / 2.0);
        Cx::new(FloatExp::from(axis.re * half), FloatExp::from(axis.im * half))
            .scale(viewport.pixel)
    });
    let view = Region::new(ZERO, axes);
    let center = BigPoint::of(&viewport.center, depth(&view) - FINEST_CELL as i64 + GUARD_BITS);
    let (family, queue) = (family(&center, &view), BTreeMap::new());
    let mut search =
        PeriodSearch { context, center, view, family, queue, arrivals: 0, steps: 0, found: vec![] };
    search.add(1, QueuedCell { cell: Cell::new(view), is_suspect: false, cuts: 0 });

    while let Some(((period, _), task)) = search.queue.pop_first() {
        let is_spent = period > longest || search.steps / EFFORT > longest;
        let is_crowded = search.queue.len() > MAX_CELLS;
        match search.best(false) {
            Some(best) if best.period < period || is_spent || is_crowded => break,
            _ if is_spent || is_crowded => refuse!(
                "no minibrot in this view has a period under {period}, and the search ends there; {}",
                match is_crowded {
                    true => "move to the set's edge, or zoom in on a part of it".into(),
                    false => format!("zoom out, or raise --max-iter past {longest} to go on"),
                }
            ),
            _ => {}
        }
        match task.is_suspect {
            true => search.examine(period, task)?,
            false => search.advance(period, task, longest)?,
        }
    }
    let nucleus = match (search.best(false), search.best(true)) {
        (None, Some(Nucleus { period, c, reduction, .. })) => {
            let depth = reduction[1].exponent as i64;
            search.refine(*period, c.clone(), depth, BulbPrecision::Exact)?
        }
        (minibrot, _) => minibrot.cloned(),
    };
    // A hybrid's main body passes a critical point in every phase, which leaves it no size to measure.
    match nucleus.filter(|it| !it.is_bulb || it.reduction[1].exponent > LARGEST_BULB) {
        Some(nucleus) => Ok(nucleus),
        None => refuse!(
            "there is no minibrot in this view, which is all inside the set or all outside it; \
             zoom out, or move to the set's edge"
        ),
    }
}

/// The binary places that it takes to tell a cell's sides from its centre.
fn depth(cell: &Region) -> i64 {
    (-length(cell.axes[0]).min(length(cell.axes[1])).exponent as i64).max(0)
}

impl<F: Family> PeriodSearch<'_, F> {
    fn add(&mut self, period: u64, task: QueuedCell<F::Center>) {
        self.arrivals += 1;
        self.queue.insert((period, self.arrivals), task);
    }

    fn cut(&mut self, period: u64, cell: &Cell<F::Center>, cuts: u32) {
        for cell in cell.halves::<F>() {
            self.add(period, QueuedCell { cell, is_suspect: false, cuts });
        }
    }

    fn best(&self, is_bulb: bool) -> Option<&Nucleus> {
        let rank = |(nucleus, offset): &&(Nucleus, Vector2)| (nucleus.period, length(*offset));
        let wanted = |(nucleus, offset): &&(Nucleus, Vector2)| {
            nucleus.is_bulb == is_bulb && self.view.holds(*offset, 1.0)
        };
        let in_view = self.found.iter().filter(wanted);
        in_view.reduce(|a, b| if rank(&b) < rank(&a) { b } else { a }).map(|(nucleus, _)| nucleus)
    }

    /// Iterates a cell until its image may hold zero, or until the other cells are due their turn.
    fn advance(
        &mut self,
        period: u64,
        mut task: QueuedCell<F::Center>,
        longest: u64,
    ) -> Result<()> {
        let turn_ends = period + period / 8 + 16;
        while !task.is_suspect && task.cell.index() < turn_ends {
            self.context.worker.check()?;
            let (verdict, index) = (task.cell.advance(&mut self.family), task.cell.index());
            self.steps += 1;
            if self.steps.is_multiple_of(1024) {
                self.context.report(Stage::Period, index.max(period).min(longest), longest);
            }
            match verdict {
                Verdict::Empty => return Ok(()),
                // Earlier steps were ruled out for the larger cell that this one was cut from.
                Verdict::Suspect => task.is_suspect = index >= period,
                Verdict::Stagnant if index > period => {
                    self.cut(index + 1, &task.cell, 0);
                    return Ok(());
                }
                Verdict::Stagnant | Verdict::Clear => {}
            }
        }
        let next = task.cell.index() + u64::from(!task.is_suspect);
        self.add(next, QueuedCell { cuts: if next == period { task.cuts } else { 0 }, ..task });
        Ok(())
    }

    /// Cuts a suspect cell in two, or finds the one nucleus that it may hold.
    fn examine(
        &mut self,
        period: u64,
        QueuedCell { cell, cuts, .. }: QueuedCell<F::Center>,
    ) -> Result<()> {
        let is_finest = (cell.region.radius / self.view.radius).exponent < FINEST_CELL;
        let is_last_try = is_finest || cuts >= MAX_CUTS_A_STEP;
        let is_linear = self.family.is_linear(&cell.image);
        let is_settled = (is_last_try || is_linear) && self.settle(period, &cell)?;
        if is_settled && is_linear || is_last_try && !is_finest {
            // Nothing more can be learnt of a cell that holds a pole.
            if !cell.image.is_unbounded() {
                self.add(period + 1, QueuedCell { cell, is_suspect: false, cuts: 0 });
            }
        } else if !is_finest {
            self.cut(period, &cell, cuts + 1);
        }
        Ok(())
    }

    /// Whether a nucleus is known, or can be found, that makes this step's image hold zero.
    fn settle(&mut self, period: u64, cell: &Cell<F::Center>) -> Result<bool> {
        let explains = |(nucleus, offset): &(Nucleus, Vector2)| {
            period.is_multiple_of(nucleus.period) && cell.region.holds(*offset, 1.5)
        };
        if self.found.iter().any(explains) {
            return Ok(true);
        }
        self.steps += NEWTON_EFFORT * period;
        let guess = self.center.plus(cell.root(self.family.multiplicity().into()));
        let Some(nucleus) =
            self.refine(period, guess, depth(&cell.region), BulbPrecision::Rough)?
        else {
            return Ok(false);
        };
        let offset = nucleus.c.minus(&self.center);
        self.found.push((nucleus, offset));
        Ok(self.found.last().is_some_and(explains))
    }

    fn refine(
        &self,
        period: u64,
        guess: BigPoint,
        depth: i64,
        bulbs: BulbPrecision,
    ) -> Result<Option<Nucleus>> {
        let pass = |c: &BigPoint, bits| self.family.newton_step(period, c, bits, self.context);
        newton::refine(guess, depth, bulbs, pass)
    }
}
