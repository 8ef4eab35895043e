//! How a render runs, as opposed to what it draws. Nothing here can change a byte of the output.

use crate::base::error::{Error, Result};
use crate::base::pool::Pool;
use crate::base::simd::Level;
use crate::base::tracker::{Count, Progress, Stage, Tracker};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Enough for the sums of an 8K flame.
pub const DEFAULT_MEMORY: u64 = 1_500_000_000;

/// Stops a render from any thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    thrown: Arc<AtomicBool>,
    /// Another switch that throws this one too.
    parent: Option<Arc<AtomicBool>>,
}

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every render that watches this switch fail with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancel(&self) {
        self.thrown.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.thrown.load(Ordering::Relaxed)
            || self.parent.as_ref().is_some_and(|parent| parent.load(Ordering::Relaxed))
    }

    /// A switch that follows a caller's, and can also be thrown on its own.
    pub(crate) fn child(&self) -> Self {
        Self { thrown: Arc::default(), parent: Some(self.thrown.clone()) }
    }
}

/// The part of a [`Context`] that worker threads get.
#[derive(Clone)]
pub struct Worker {
    pub level: Level,
    /// Whether formulas are compiled to machine code, where the system allows it.
    pub jit: bool,
    pub cancel: Cancel,
    pub tracker: Tracker,
}

impl Worker {
    /// One with the best SIMD level, whose progress nobody follows yet.
    pub fn new(cancel: Cancel) -> Self {
        Self { level: Level::best(), jit: true, cancel, tracker: Tracker::default() }
    }

    /// Long loops poll this and return early; the pipeline then throws their band away.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }
}

/// The machine to run on and the caller's hooks, which run on the calling thread.
#[derive(Clone)]
pub struct Context<'a> {
    pub worker: Worker,
    pub pool: Pool,
    /// How many of the pool's threads to use at once.
    pub threads: usize,
    /// The bytes that a figure which sums points may take. Past them, it is drawn in strips.
    pub memory: u64,
    pub on_progress: &'a dyn Fn(Progress),
    pub on_warning: &'a dyn Fn(&str),
}

impl Context<'_> {
    pub fn report(&self, stage: Stage, done: u64, total: u64) {
        self.worker.tracker.report(stage, Count { done, total });
        (self.on_progress)(Progress { stage, done, total });
    }

    pub fn warn(&self, message: &str) {
        // A survey that was cut short has nothing true to say.
        if !self.worker.is_cancelled() {
            (self.on_warning)(message);
        }
    }
}

impl Default for Context<'_> {
    /// Every core, the best SIMD level, and nobody watching.
    fn default() -> Self {
        Self {
            worker: Worker::new(Cancel::new()),
            pool: Pool::default(),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory: DEFAULT_MEMORY,
            on_progress: &|_| {},
            on_warning: &|_| {},
        }
    }
}
