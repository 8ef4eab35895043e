//! One pass over a plant, which measures it and cuts it into runs with their bounds.
//!
//! Rewriting costs about as much as drawing, so the first runs are kept, up to a budget. Each later
//! one notes only where to restart the walk, and is replayed for the tiles that it touches.

use super::projection::Ball;
use super::turtle::{Piece, WidthUnit};
use super::walk::{Tinted, Walk};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, Rect, step};
use crate::figure::lsystem::curve::Curve;
use crate::figure::lsystem::summary::Basis;

const KEPT_RUN: usize = 32;
const FIRST_REPLAYED_RUN: usize = 256;
/// Symbols' worth of memory, about 48 bytes each, that restart points may take.
const MAX_WEIGHT: usize = 1 << 19;

/// How much of the plane some pieces take up.
#[derive(Clone, Copy)]
pub struct Footprint {
    pub pieces: usize,
    /// Of the polygons, and the limbs' axes.
    pub bounds: Rect,
    /// The greatest width of each unit.
    pub pens: f32,
    pub steps: f32,
    /// The sums of the longer sides of the limbs' boxes, and of the areas of the polygons' boxes.
    pub length: f64,
    pub area: f64,
}

impl Footprint {
    const EMPTY: Self =
        Self { pieces: 0, bounds: Rect::EMPTY, pens: 0.0, steps: 0.0, length: 0.0, area: 0.0 };

    #[inline]
    fn of(piece: &Piece) -> Self {
        let bounds = Rect::around(piece.points().iter().map(|point| point.flat()));
        let one = Self { pieces: 1, bounds, ..Self::EMPTY };
        let Piece::Limb(limb) = piece else {
            return Self { area: bounds.size()[0] * bounds.size()[1], ..one };
        };
        let (width, length) =
            (limb.widths[0].max(limb.widths[1]) * limb.flare, bounds.longest_side());
        match limb.unit {
            WidthUnit::Pen => Self { pens: width, length, ..one },
            WidthUnit::Step => Self { steps: width, length, ..one },
        }
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        Self {
            pieces: self.pieces + other.pieces,
            bounds: self.bounds.union(other.bounds),
            pens: self.pens.max(other.pens),
            steps: self.steps.max(other.steps),
            length: self.length + other.length,
            area: self.area + other.area,
        }
    }
}

pub enum Pieces {
    Kept(Vec<Tinted>),
    From(Box<Walk>),
}

pub struct Run {
    pub pieces: Pieces,
    pub footprint: Footprint,
}

pub struct Survey {
    pub runs: Vec<Run>,
    pub whole: Footprint,
    /// Along the picture's axes, with the widths that are given in steps.
    pub frame: Rect,
    pub ball: Ball,
    pub limbs: u64,
    /// The limbs and the polygons' edges, and their length in space.
    pub lines: u64,
    pub length: f64,
    pub deepest: usize,
    pub highest_color: f64,
    pub has_closed_all: bool,
}

impl Survey {
    /// Goes through a walk of `curve`, keeping up to `budget` bytes of it. `basis` is the picture's.
    pub fn of(
        curve: &Curve,
        mut walk: Walk,
        basis: Basis,
        mut budget: usize,
        worker: &Worker,
    ) -> Result<Self> {
        let mut survey = Self {
            runs: Vec::new(),
            whole: Footprint::EMPTY,
            frame: Rect::EMPTY,
            ball: Ball::default(),
            limbs: 0,
            lines: 0,
            length: 0.0,
            deepest: 0,
            highest_color: 0.0,
            has_closed_all: true,
        };
        let half_step = curve.grammar.step / 2.0;
        let (mut replayed, mut run_len, mut weight) = (Vec::<Run>::new(), FIRST_REPLAYED_RUN, 0);
        // Anything that is not a number, times zero, stays so.
        let mut taint = 0.0;
        loop {
            worker.tracker.count(walk.work());
            let is_kept = budget > 0;
            // A walk that is holding much in memory runs on to a cheaper place to restart from.
            if !is_kept && (replayed.is_empty() || walk.weight() < 16 * run_len) {
                weight += walk.weight();
                let pieces = Pieces::From(Box::new(walk.clone()));
                replayed.push(Run { pieces, footprint: Footprint::EMPTY });
            }
            let wanted = if is_kept { KEPT_RUN } else { run_len };
            let mut kept = Vec::with_capacity(if is_kept { KEPT_RUN } else { 0 });
            let mut footprint = Footprint::EMPTY;
            while footprint.pieces < wanted
                && !worker.is_cancelled()
                && let Some(tinted) = walk.next()
            {
                footprint = footprint.and(Footprint::of(&tinted.piece));
                survey.measure(&tinted.piece, &walk, basis, half_step);
                taint += 0.0 * walk.turtle.color();
                match &tinted.piece {
                    Piece::Limb(limb) => taint += 0.0 * f64::from(limb.widths[0]),
                    Piece::Polygon(corners) => {
                        budget = budget.saturating_sub(size_of_val(&**corners))
                    }
                }
                if is_kept {
                    budget =
                        budget.saturating_sub(size_of::<Tinted>() + size_of::<Run>() / KEPT_RUN);
                    kept.push(tinted);
                }
            }
            survey.whole = survey.whole.and(footprint);
            match replayed.last_mut() {
                Some(run) => run.footprint = run.footprint.and(footprint),
                None => survey.runs.push(Run { pieces: Pieces::Kept(kept), footprint }),
            }
            if footprint.pieces < wanted {
                break;
            } else if weight > MAX_WEIGHT {
                (replayed, run_len) = (joined_in_pairs(replayed), 2 * run_len);
                weight = replayed.iter().map(Run::weight).sum();
            }
        }
        worker.check()?;
        walk.require_finished(curve.depth)?;
        survey.runs.extend(replayed);
        survey.runs.retain(|run| run.footprint.pieces > 0);
        (survey.ball, survey.length) = (walk.ball(), walk.length);
        survey.has_closed_all = walk.turtle.has_closed_all();
        if !(taint + survey.length + survey.ball.radius + survey.ball.center.length()).is_finite() {
            refuse!(
                "at depth {} the turtle's steps, widths or colours are too large, or are not numbers; check the scaling and the parameters",
                curve.depth
            );
        }
        Ok(survey)
    }

    #[inline]
    fn measure(&mut self, piece: &Piece, walk: &Walk, basis: Basis, half_step: f64) {
        let mut widths = [0.0; 2];
        match piece {
            Piece::Limb(limb) => {
                (self.limbs, self.lines) = (self.limbs + 1, self.lines + 1);
                if limb.unit == WidthUnit::Step {
                    widths = limb.widths;
                }
            }
            Piece::Polygon(corners) => self.lines += corners.len() as u64 - 1,
        }
        for (index, point) in piece.points().iter().enumerate() {
            let place = in_basis(basis, [0.0; 2], point.flat());
            let radius = f64::from(widths[index % 2]) * half_step;
            self.frame = self.frame.union(Rect { min: place, max: place }.grown(radius));
        }
        self.deepest = self.deepest.max(walk.depth());
        self.highest_color = self.highest_color.max(walk.turtle.color());
    }
}

impl Run {
    fn weight(&self) -> usize {
        match &self.pieces {
            Pieces::Kept(_) => 0,
            Pieces::From(walk) => walk.weight(),
        }
    }
}

fn joined_in_pairs(runs: Vec<Run>) -> Vec<Run> {
    let mut runs = runs.into_iter();
    let next_pair = || {
        let first = runs.next()?;
        let second = runs.next().map_or(Footprint::EMPTY, |run| run.footprint);
        Some(Run { footprint: first.footprint.and(second), ..first })
    };
    std::iter::from_fn(next_pair).collect()
}

#[inline(always)]
pub fn in_basis(basis: Basis, origin: Point, [x, y]: Point) -> Point {
    step(step(origin, basis[0], x), basis[1], y)
}
