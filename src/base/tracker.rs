//! What a render is doing just now, for a display that looks on from another thread.
//!
//! A caller's progress hook hears only of whole bands and batches, and of no survey at all. One of
//! those can take hours. So each thread also keeps a [`Tracker`], which holds the share of its
//! current piece of work that is done. Outer loops divide that piece into parts, and the innermost
//! loop tells how much of its part is done. It does so only when the display has asked since the
//! last time, so that a loop which nobody watches pays for one load.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a render is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Iterating the big-number reference orbit of a deep zoom.
    ReferenceOrbit,
    /// Drawing and writing the picture.
    Drawing,
    /// Drawing the frames of an animation.
    Frames,
    /// Trying ever longer periods for a minibrot. The total is the longest that will be tried.
    Period,
    /// One of the few passes of Newton's method that find a minibrot's nucleus.
    Nucleus,
    /// Summing the points of a flame, an attractor or a Buddhabrot.
    Summing,
}

/// How far a render has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage under way.
    pub stage: Stage,
    /// Units of this stage that are finished.
    pub done: u64,
    /// Units in this stage. A reference orbit that escapes ends before its total.
    pub total: u64,
}

/// A stretch of work with a name of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Task {
    /// All that comes before planning, like reading files.
    #[default]
    Preparing,
    /// Any planning that has no other name.
    Planning,
    /// Sampling the view, for its range of colours or its brightness.
    Surveying,
    /// Going through a grammar's symbols one by one, for the bounds of its curve.
    Measuring,
    /// Looking for the orbits that enter a close view of the Buddhabrot.
    FindingOrbits,
    /// Timing kernels, for `render bench`.
    Timing,
    /// Waiting for the output to reach the disk.
    Saving,
    /// One that the caller's hook hears of too.
    Stage(Stage),
}

/// Units of work, like bands or frames. A total of zero is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Count {
    pub done: u64,
    pub total: u64,
}

/// What a tracker held at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub task: Task,
    /// It changes whenever a task starts, even if that is the same task again.
    pub serial: u64,
    pub units: Count,
    /// The units' worth of work that is done beyond the counted ones.
    pub ahead: f64,
    /// In an animation, the task belongs to the first frame that is not done.
    pub frames: Option<Count>,
}

/// One thread's progress. Clones share it.
#[derive(Clone, Default)]
pub struct Tracker(Arc<Shared>);

#[derive(Default)]
struct Shared {
    is_asked: AtomicBool,
    state: Mutex<State>,
}

struct State {
    reading: Reading,
    /// The part of the current unit that the innermost loop is working through.
    part: Range<f64>,
}

impl Default for State {
    fn default() -> Self {
        Self { reading: Reading::default(), part: 0.0..1.0 }
    }
}

impl State {
    fn at(&self, share: f64) -> f64 {
        self.part.start + share * (self.part.end - self.part.start)
    }

    /// A loop that runs a second time in the same part does not take the progress back.
    fn advance_to(&mut self, share: f64) {
        self.reading.ahead = self.reading.ahead.max(self.at(share));
    }
}

impl Tracker {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts a task of `total` units, or of unknown length if that is zero.
    pub fn begin(&self, task: Task, total: u64) {
        let reading = &mut self.state().reading;
        let units = Count { done: 0, total };
        *reading = Reading { task, serial: reading.serial + 1, units, ahead: 0.0, ..*reading };
    }

    /// Counts the finished units of the current task.
    pub fn count(&self, done: u64) {
        let reading = &mut self.state().reading;
        (reading.units.done, reading.ahead) = (done, 0.0);
    }

    /// Counts the finished units of a stage, which starts here if it is not under way.
    pub fn report(&self, stage: Stage, units: Count) {
        let (task, reading) = (Task::Stage(stage), &mut self.state().reading);
        if stage == Stage::Frames {
            reading.frames = Some(units);
            return;
        }
        let starts = task != reading.task || units.done < reading.units.done;
        let serial = reading.serial + u64::from(starts);
        *reading = Reading { task, serial, units, ahead: 0.0, ..*reading };
    }

    /// Tells how much of the current part is done, if anyone has asked.
    #[inline(always)]
    pub fn tell(&self, share: impl FnOnce() -> f64) {
        if self.0.is_asked.load(Ordering::Relaxed) {
            self.answer(share());
        }
    }

    #[cold]
    #[inline(never)]
    fn answer(&self, share: f64) {
        self.0.is_asked.store(false, Ordering::Relaxed);
        self.state().advance_to(share);
    }

    /// Narrows the current part to some `shares` of it, until the result is dropped.
    pub fn part(&self, shares: Range<f64>) -> Part {
        let mut state = self.state();
        let inner = state.at(shares.start)..state.at(shares.end);
        Part { tracker: self.clone(), outer: std::mem::replace(&mut state.part, inner) }
    }

    /// Gives each item an equal share of the current part. `items` must know its length.
    pub fn each<I: Iterator>(&self, items: I) -> impl Iterator<Item = I::Item> + use<I> {
        let (tracker, count) = (self.clone(), items.size_hint().0.max(1) as f64);
        let mut current = None;
        items.enumerate().map(move |(index, item)| {
            drop(current.take());
            current = Some(tracker.part(index as f64 / count..(index + 1) as f64 / count));
            item
        })
    }

    /// Also asks for a fresh share, which the next reading will have.
    pub fn read(&self) -> Reading {
        self.0.is_asked.store(true, Ordering::Relaxed);
        self.state().reading
    }
}

/// A part of a piece of work, which counts as done when it is dropped.
#[must_use]
pub struct Part {
    tracker: Tracker,
    outer: Range<f64>,
}

impl Drop for Part {
    fn drop(&mut self) {
        let mut state = self.tracker.state();
        state.advance_to(1.0);
        state.part = self.outer.clone();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_tells_its_share_only_when_asked() {
        let tracker = Tracker::default();
        tracker.tell(|| unreachable!("nobody has asked"));
        assert_eq!(tracker.read().ahead, 0.0);
        tracker.tell(|| 0.25);
        tracker.tell(|| unreachable!("it has answered"));
        assert_eq!(tracker.read().ahead, 0.25);
        tracker.tell(|| 0.125);
        assert_eq!(tracker.read().ahead, 0.25);
    }

    #[test]
    fn parts_nest() {
        let (tracker, mut seen) = (Tracker::default(), Vec::new());
        tracker.read();
        for _ in tracker.each(0..2) {
            for _ in tracker.each(0..4) {
                tracker.tell(|| 0.5);
                seen.push(tracker.read().ahead * 16.0);
            }
        }
        assert_eq!(seen, [1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0]);
        assert_eq!(tracker.read().ahead, 1.0);
    }
}
