//! Finds out whether the orbits end up with no figure to show, so that the user can be told why.

use super::game::Schedule;
use super::settings::Variety;
use super::survey::Survey;
use super::system::System;
use crate::base::context::Worker;
use crate::base::geometry::Point;

/// Long enough for most maps to settle. There are more orbits than a cycle may have points, so that
/// orbits that merely stand still are not taken for one.
const SCHEDULE: Schedule = Schedule { batches: 1, orbits: 127, steps: 1000 };
const LONGEST_CYCLE: usize = 64;
/// Points this near, for their distance from the origin, are the same but for rounding in `f32`.
const ROUNDING: f64 = 1e-5;
/// Points this near the origin are on it.
const NEAR_ZERO: f64 = 1e-9;
/// A sound flame may lose many orbits, but its typical point is far nearer than this.
const FAR: f64 = 1e3;

#[derive(Clone, Copy)]
pub enum Fate {
    Point(Point),
    /// One or more cycles, with this many points among them.
    Cycle(usize),
    Infinity,
}

impl Fate {
    /// `None` for orbits that go on drawing a figure.
    pub fn of(system: &System, variety: Variety, worker: &Worker) -> Option<Self> {
        let Survey { points, losses, .. } = Survey::play(system, SCHEDULE, worker);
        let sample = points.len() / 50;
        let (early, late) =
            (&points[points.len() / 4..][..sample], &points[points.len() - sample..]);
        let (early_radius, late_radius) = (median_radius(early)?, median_radius(late)?);
        let is_receding = late_radius > 2.0 * early_radius.max(100.0 * system.start);
        let is_lost =
            losses >= SCHEDULE.orbits && (variety == Variety::Attractor || late_radius > FAR);
        if is_receding || is_lost {
            return Some(Self::Infinity);
        }
        Some(match distinct(late)?[..] {
            [point] => Self::Point(point),
            ref cycle => Self::Cycle(cycle.len()),
        })
    }

    pub fn explained(self, variety: Variety) -> String {
        let what = match self {
            Self::Point(point) => {
                // Adding zero makes -0 print as 0.
                let [x, y] = point.map(|value| (value * 1e4).round() / 1e4 + 0.0);
                format!("collapse to the point ({x}, {y})")
            }
            Self::Cycle(len) => {
                format!("collapse to a cycle or to fixed points, {len} points in all")
            }
            Self::Infinity => "fly off to infinity or NaN".into(),
        };
        let advice = match variety {
            Variety::Flame => "change the transforms",
            Variety::Attractor => "try other --coefficients or formulas",
        };
        format!("the orbits {what}, so they make no figure; {advice}")
    }
}

fn radius([x, y]: Point) -> f64 {
    x.abs().max(y.abs())
}

fn median_radius(points: &[Point]) -> Option<f64> {
    let mut radii: Vec<f64> = points.iter().copied().map(radius).collect();
    radii.sort_by(f64::total_cmp);
    radii.get(radii.len() / 2).copied()
}

/// The points without repeats, unless there are more than a cycle may have.
fn distinct(points: &[Point]) -> Option<Vec<Point>> {
    let mut found: Vec<Point> = Vec::new();
    for &point @ [x, y] in points {
        let tolerance = ROUNDING * radius(point) + NEAR_ZERO;
        if !found.iter().any(|other| radius([x - other[0], y - other[1]]) <= tolerance) {
            found.push(point);
        }
        if found.len() > LONGEST_CYCLE {
            return None;
        }
    }
    Some(found)
}
