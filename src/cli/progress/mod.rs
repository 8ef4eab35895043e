//! Turns the readings of a render's tracker into a line of progress.

mod cause;
mod estimate;

use crate::base::tracker::{Count, Reading, Stage, Task};
use crate::scene::Scene;
use estimate::{Estimate, spoken};
use indicatif::HumanCount;

/// A task with more seconds than this left gets a note on its cause,
const LONG_WAIT: f64 = 60.0;
/// once every estimate for this many seconds has said so.
const SETTLING: f64 = 1.5;

/// What to show at one moment.
#[derive(Debug, PartialEq)]
pub struct Line {
    pub label: String,
    /// How full the bar is, if there is one.
    pub share: Option<f64>,
    pub times: String,
    /// A remark that stays on the screen.
    pub note: Option<String>,
}

/// Follows one run.
#[derive(Default)]
pub struct Monitor {
    pub scene: Option<Scene>,
    /// That of the task which `task` is about.
    serial: u64,
    task: Estimate,
    frames: Estimate,
    /// Since when the estimates have been long.
    long_since: Option<f64>,
    named_causes: Vec<String>,
}

impl Monitor {
    /// `now` is in seconds since the run began.
    pub fn line(&mut self, reading: Reading, now: f64) -> Line {
        let Reading { mut task, serial, units, ahead, frames } = reading;
        if std::mem::replace(&mut self.serial, serial) != serial {
            self.task = Estimate::default();
        }
        let mut label = name(task).to_owned();
        let (mut share, mut left) = (None, None);
        if task == Task::Stage(Stage::Period) {
            // The search ends at the first period that fits, and nobody knows which that is.
            label = format!("{label} {}", HumanCount(units.done));
        } else if units.total > 0 {
            left = self.task.update(now, (units.done as f64 + ahead) / units.total as f64);
            share = Some(self.task.share());
        }
        if let Some(Count { done, total }) = frames {
            let frame = format!("frame {} of {total}", done + 1);
            // Until one frame's time is known, the task within the frame has more to tell.
            match self.frames.update(now, done as f64 / total as f64) {
                None => label = format!("{frame}: {label}"),
                known => {
                    (task, label) = (Task::Stage(Stage::Frames), frame);
                    (share, left) = (Some(self.frames.share()), known);
                }
            }
        }
        let times = match left {
            Some(left) => format!("{}, {} left", spoken(now), spoken(left)),
            None => spoken(now),
        };
        Line { label, share, times, note: self.note(task, left, now) }
    }

    fn note(&mut self, task: Task, left: Option<f64>, now: f64) -> Option<String> {
        let Some(left) = left.filter(|&left| left > LONG_WAIT) else {
            self.long_since = None;
            return None;
        };
        if now - *self.long_since.get_or_insert(now) < SETTLING {
            return None;
        }
        let cause = cause::cause(self.scene.as_ref()?, task)?;
        (!self.named_causes.contains(&cause)).then(|| {
            self.named_causes.push(cause.clone());
            format!("note: {} left at this rate, mainly because of {cause}", spoken(left))
        })
    }
}

fn name(task: Task) -> &'static str {
    match task {
        Task::Preparing => "preparing",
        Task::Planning => "planning",
        Task::Surveying => "surveying",
        Task::Measuring => "measuring",
        Task::FindingOrbits => "finding orbits",
        Task::Timing => "timing",
        Task::Saving => "saving",
        Task::Stage(Stage::ReferenceOrbit) => "reference orbit",
        Task::Stage(Stage::Drawing) => "drawing",
        Task::Stage(Stage::Frames) => "frames",
        Task::Stage(Stage::Period) => "trying period",
        Task::Stage(Stage::Nucleus) => "Newton's method",
        Task::Stage(Stage::Summing) => "points",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawing(done: u64, ahead: f64, frames: Option<Count>) -> Reading {
        let (task, units) = (Task::Stage(Stage::Drawing), Count { done, total: 64 });
        Reading { task, serial: 1, units, ahead, frames }
    }

    #[test]
    fn work_within_a_band_gives_an_estimate_and_a_long_one_is_explained_once() {
        let scene = Scene::mandelbrot().max_iter(1 << 40).build().ok();
        let mut monitor = Monitor { scene, ..Monitor::default() };
        let lines =
            [0.0, 1.0, 2.0, 3.0, 4.0].map(|now| monitor.line(drawing(0, now / 16.0, None), now));
        assert_eq!((&*lines[0].times, &*lines[1].times), ("0 s", "1 s, 17 min left"));
        let note = "note: 17 min left at this rate, mainly because of --max-iter 1099511627776";
        assert_eq!(lines.map(|line| line.note), [None, None, None, Some(note.into()), None]);
    }

    #[test]
    fn an_animation_shows_its_first_frame_and_then_all_of_them() {
        let mut monitor = Monitor::default();
        let mut shown = |frame, band, now| {
            let line = monitor.line(drawing(band, 0.0, Some(Count { done: frame, total: 8 })), now);
            (line.label, line.share, line.times)
        };
        shown(0, 0, 0.0);
        let first = ("frame 1 of 8: drawing".into(), Some(0.5), "2 s, 2 s left".into());
        assert_eq!(shown(0, 32, 2.0), first);
        assert_eq!(shown(1, 0, 4.0), ("frame 2 of 8".into(), Some(0.125), "4 s, 28 s left".into()));
    }
}
