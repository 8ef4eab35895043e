//! A short game with a fixed seed, which finds where a figure is.

use super::game::{Game, Schedule};
use super::plot;
use super::system::System;
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, Rect, turned};
use crate::base::number::{Cx, Random};

const SCHEDULE: Schedule = Schedule { batches: 1, orbits: 251, steps: 100 };

pub struct Survey {
    /// In the order of their steps.
    pub points: Vec<Point>,
    /// How many orbits went to infinity or NaN, and were started again.
    pub losses: usize,
    colors: Vec<f64>,
}

impl Survey {
    pub fn new(system: &System, worker: &Worker) -> Result<Self> {
        let survey = Self::play(system, SCHEDULE, worker);
        if survey.points.is_empty() {
            refuse!("every orbit goes to infinity or NaN at once, so there is nothing to draw");
        }
        Ok(survey)
    }

    pub fn play(system: &System, schedule: Schedule, worker: &Worker) -> Self {
        let (program, weights) = (plot::unprojected(system), vec![1.0; system.maps.len()]);
        let (mut points, mut colors) = (Vec::new(), Vec::new());
        let mut game = Game::new(system, &weights, &program, worker.clone());
        game.play(schedule, Random::new(0, 0), |[xs, ys, tints]| {
            for ((&x, &y), &color) in
                xs.iter().zip(ys).zip(tints).filter(|((x, _), _)| x.is_finite())
            {
                points.push([x.into(), y.into()]);
                colors.push(color.into());
            }
        });
        Self { points, colors, losses: game.losses }
    }

    /// The box, along turned axes, that leaves out this share of the points on each side.
    pub fn bounds(&self, turn: Cx, share: f64) -> Rect {
        let [x, y] = [0, 1].map(|axis| {
            let values = self.points.iter().map(|&point| turned(point, turn)[axis]);
            trimmed_range(values.collect(), share)
        });
        Rect { min: [x[0], y[0]], max: [x[1], y[1]] }
    }

    /// The colour that nearly every point is under.
    pub fn greatest_color(&self) -> f64 {
        trimmed_range(self.colors.clone(), 0.002)[1]
    }
}

fn trimmed_range(mut values: Vec<f64>, share: f64) -> [f64; 2] {
    let left_out = (share * values.len() as f64) as usize;
    [left_out, values.len() - 1 - left_out]
        .map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
