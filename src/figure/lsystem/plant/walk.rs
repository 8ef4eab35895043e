//! A plant's pieces, one at a time, as the camera sees them.

use super::projection::{Ball, Projection};
use super::turtle::{MAX_CORNERS, Piece, Turtle};
use crate::base::context::Cancel;
use crate::base::error::{Result, refuse};
use crate::figure::lsystem::chunks::require_finished;
use crate::figure::lsystem::curve::Curve;
use crate::figure::lsystem::expand::Expansion;
use crate::figure::lsystem::grammar::Grammar;
use crate::figure::lsystem::habit::Habit;
use crate::figure::lsystem::settings::ColorBy;
use crate::raster::solid::Vector;
use std::sync::Arc;

/// A piece, and the number that picks its colour.
#[derive(Clone)]
pub struct Tinted {
    pub piece: Piece,
    pub tint: f64,
}

/// A clone goes on from the same place.
#[derive(Clone)]
pub struct Walk {
    grammar: Arc<Grammar>,
    habit: Arc<Habit>,
    expansion: Expansion,
    pub(super) turtle: Turtle,
    pub(super) projection: Projection,
    pub(super) color_by: ColorBy,
    drawn: u64,
    /// The corners of the box around the pieces so far, before they were projected.
    reach: [Vector; 2],
    /// The length in space of their limbs and outlines.
    pub(super) length: f64,
}

impl Walk {
    /// With no perspective, which needs the plant's size.
    pub(super) fn new(curve: &Curve, habit: &Arc<Habit>, max_work: u64) -> Self {
        let far = Vector::new(f64::INFINITY, f64::INFINITY, f64::INFINITY);
        Self {
            grammar: curve.grammar.clone(),
            habit: habit.clone(),
            expansion: Expansion::new(&curve.grammar, curve.depth, max_work),
            turtle: Turtle::new(habit),
            projection: Projection::orthographic(habit.camera),
            color_by: ColorBy::Path,
            drawn: 0,
            reach: [far, -far],
            length: 0.0,
        }
    }

    /// The same walk, which ends early once `cancel` is thrown.
    pub(super) fn until(mut self, cancel: &Cancel) -> Self {
        self.expansion.meter.cancel = Some(cancel.clone());
        self
    }

    /// The symbols that have been rewritten so far.
    pub(super) fn work(&self) -> u64 {
        self.expansion.meter.work
    }

    /// The number of brackets that the last piece is inside.
    pub fn depth(&self) -> usize {
        self.turtle.depth()
    }

    /// About how many symbols' worth of memory a clone takes.
    pub(super) fn weight(&self) -> usize {
        self.expansion.weight() + self.turtle.weight()
    }

    /// The ball around the pieces so far.
    pub(super) fn ball(&self) -> Ball {
        let [low, high] = self.reach;
        let ball = Ball { center: (low + high) * 0.5, radius: (high - low).length() / 2.0 };
        if self.drawn == 0 { Ball::default() } else { ball }
    }

    /// Refuses a walk that has ended at a limit, and not at the end of its word.
    pub(super) fn require_finished(&self, depth: u32) -> Result<()> {
        require_finished(&self.expansion.meter, self.turtle.depth(), depth)?;
        if self.turtle.is_overloaded() {
            refuse!(
                "the open polygons have over {MAX_CORNERS} corners, which is the limit; close each `{{`, or lower --iterations"
            );
        }
        Ok(())
    }

    /// Measures a piece, and moves it into the camera's view.
    #[inline]
    fn observe(&mut self, piece: &mut Piece) {
        let points = piece.points();
        self.length += points.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum::<f64>();
        for &point in points {
            self.reach = [self.reach[0].zip(point, f64::min), self.reach[1].zip(point, f64::max)];
        }
        match piece {
            Piece::Limb(limb) => {
                for (end, width) in limb.ends.iter_mut().zip(&mut limb.widths) {
                    let (seen, scale) = self.projection.project(*end);
                    (*end, *width) = (seen, *width * scale as f32);
                }
            }
            Piece::Polygon(corners) => {
                corners.iter_mut().for_each(|corner| *corner = self.projection.project(*corner).0);
            }
        }
    }
}

impl Iterator for Walk {
    type Item = Tinted;

    fn next(&mut self) -> Option<Tinted> {
        while !self.turtle.is_overloaded() {
            let module = self.expansion.next(&self.grammar)?;
            let parameter = module.parameters().first().copied();
            if let Some(mut piece) =
                self.turtle.obey(&self.grammar, &self.habit, module.symbol, parameter)
            {
                self.observe(&mut piece);
                let tint = match self.color_by {
                    ColorBy::Path | ColorBy::Segment => self.drawn as f64,
                    ColorBy::Depth => self.turtle.depth() as f64,
                    ColorBy::Index => self.turtle.color(),
                };
                self.drawn += 1;
                return Some(Tinted { piece, tint });
            }
        }
        None
    }
}
