//! Work that the pool's threads do in any order, and that the caller takes in order.

use super::context::{Cancel, Context, Worker};
use super::error::Result;
use super::tracker::Tracker;
use std::any::Any;
use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Workers start no new piece while this many bytes wait to be taken. It bounds memory behind a
/// slow piece or a slow disk, however many pieces there are.
const MAX_WAITING_BYTES: usize = 16 << 20;
/// How often a caller looks at its cancellation while every thread works for others.
const POLL: Duration = Duration::from_millis(5);

/// Makes pieces by their numbers, and keeps its scratch space between them.
pub type Maker<'a, T> = Box<dyn FnMut(usize) -> Vec<T> + 'a>;

/// Numbered pieces of work, made by the pool in any order and taken by the caller in order.
///
/// No thread ever waits for the caller, and a thread gives way between pieces to work that is
/// queued. So a poster with a slow disk does not hold up a preview. The tasks own what they work
/// on, so a caller that is cancelled need not wait for those that have no thread yet.
pub struct InOrder<'a, T> {
    context: &'a Context<'a>,
    shared: Arc<Shared<T>>,
    task: Arc<dyn Fn() + Send + Sync>,
    taken: usize,
    is_tracked: bool,
}

struct Shared<T> {
    count: usize,
    /// Thrown by the caller's own switch, and when the caller wants no more.
    stop: Cancel,
    queued_in_pool: Arc<AtomicUsize>,
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    /// The first piece that nobody has started.
    next: usize,
    made: BTreeMap<usize, Vec<T>>,
    waiting_bytes: usize,
    queued_tasks: usize,
    running_tasks: usize,
    /// The progress of each piece that is being made.
    under_way: BTreeMap<usize, Tracker>,
    panic: Option<Box<dyn Any + Send>>,
}

impl<'a, T: Send + 'static> InOrder<'a, T> {
    /// Each thread that joins in gets a maker of its own from `start`.
    pub fn new<W: Send + Sync + 'static>(
        context: &'a Context<'a>,
        count: usize,
        work: W,
        start: fn(&W, Worker) -> Maker<'_, T>,
    ) -> Self {
        let state = State {
            next: 0,
            made: BTreeMap::new(),
            waiting_bytes: 0,
            queued_tasks: 0,
            running_tasks: 0,
            under_way: BTreeMap::new(),
            panic: None,
        };
        let shared = Arc::new(Shared {
            count,
            stop: context.worker.cancel.child(),
            queued_in_pool: context.pool.queued.clone(),
            state: Mutex::new(state),
            changed: Condvar::new(),
        });
        let (Worker { level, jit, .. }, own) = (&context.worker, shared.clone());
        let (level, jit) = (*level, *jit);
        let task = Arc::new(move || {
            own.run(|tracker| {
                start(&work, Worker { level, jit, cancel: own.stop.clone(), tracker })
            })
        });
        Self { context, shared, task, taken: 0, is_tracked: false }
    }

    /// Says that each piece is a unit of the caller's task. The caller's tracker then also learns
    /// of the work on pieces that have not been taken.
    pub fn tracked(mut self) -> Self {
        self.is_tracked = true;
        self
    }

    fn take(&mut self) -> Result<Vec<T>> {
        let shared = &*self.shared;
        let mut state = shared.lock();
        loop {
            if let Some(panic) = state.panic.take() {
                drop(state);
                panic::resume_unwind(panic);
            }
            // A maker that saw the cancellation has left its piece unfinished.
            self.context.worker.check()?;
            let piece = state.made.remove(&self.taken);
            state.waiting_bytes -= piece.as_deref().map_or(0, size_of_val);
            self.add_tasks(&mut state)?;
            if let Some(piece) = piece {
                self.taken += 1;
                return Ok(piece);
            }
            if self.is_tracked {
                // The pieces are asked only if the sum is.
                let shares = state.under_way.values().map(|tracker| tracker.read().ahead);
                self.context.worker.tracker.tell(|| state.made.len() as f64 + shares.sum::<f64>());
            }
            state =
                shared.changed.wait_timeout(state, POLL).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Starts the tasks, and replaces those that have given way.
    fn add_tasks(&self, state: &mut State<T>) -> Result<()> {
        let (shared, threads) = (&self.shared, self.context.threads.min(self.shared.count));
        while state.queued_tasks + state.running_tasks < threads
            && state.next + state.queued_tasks < shared.count
            && state.waiting_bytes <= MAX_WAITING_BYTES
        {
            let task = self.task.clone();
            self.context.pool.spawn(threads, move || task())?;
            state.queued_tasks += 1;
            shared.queued_in_pool.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}

impl<T: Send + 'static> Iterator for InOrder<'_, T> {
    type Item = Result<Vec<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        (self.taken < self.shared.count).then(|| self.take())
    }
}

impl<T> Drop for InOrder<'_, T> {
    /// Leaves no work running.
    fn drop(&mut self) {
        self.shared.stop.cancel();
        drop(self.shared.changed.wait_while(self.shared.lock(), |state| state.running_tasks > 0));
    }
}

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One task, on one of the pool's threads.
    fn run<'a>(&self, start: impl FnOnce(Tracker) -> Maker<'a, T>) {
        let mut state = self.lock();
        self.queued_in_pool.fetch_sub(1, Ordering::Relaxed);
        state.queued_tasks -= 1;
        let tracker = Tracker::default();
        let Some(first) = self.claim(&mut state, &tracker) else { return };
        state.running_tasks += 1;
        drop(state);
        let make = || self.make_from(first, start(tracker.clone()), &tracker);
        let outcome = panic::catch_unwind(AssertUnwindSafe(make));
        let mut state = self.lock();
        state.running_tasks -= 1;
        if let Err(panic) = outcome {
            state.panic = Some(panic);
        }
        self.changed.notify_all();
    }

    fn make_from(&self, first: usize, mut make: Maker<T>, tracker: &Tracker) {
        let mut next = Some(first);
        while let Some(index) = next {
            let piece = make(index);
            let mut state = self.lock();
            state.waiting_bytes += size_of_val(&piece[..]);
            state.made.insert(index, piece);
            state.under_way.remove(&index);
            let others_wait = self.queued_in_pool.load(Ordering::Relaxed) > state.queued_tasks;
            next = if others_wait { None } else { self.claim(&mut state, tracker) };
            drop(state);
            self.changed.notify_all();
        }
    }

    fn claim(&self, state: &mut State<T>, tracker: &Tracker) -> Option<usize> {
        let is_wanted = state.next < self.count
            && state.waiting_bytes <= MAX_WAITING_BYTES
            && !self.stop.is_cancelled();
        is_wanted.then(|| {
            tracker.count(0);
            state.under_way.insert(state.next, tracker.clone());
            state.next += 1;
            state.next - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stalled_caller_holds_back_its_own_work_and_no_other() {
        const PIECE: usize = MAX_WAITING_BYTES / 4;
        let context = Context { threads: 1, ..Context::default() };
        let started = Arc::new(AtomicUsize::new(0));
        let mut stalled = InOrder::new(&context, 20, started.clone(), |started, _| {
            Box::new(|index| {
                started.fetch_add(1, Ordering::Relaxed);
                vec![index as u8; PIECE]
            })
        });
        assert_eq!(stalled.next().unwrap().unwrap()[0], 0);

        let other = InOrder::new(&context, 50, (), |(), _| Box::new(|index| vec![index]));
        assert!(other.flat_map(Result::unwrap).eq(0..50));
        assert!(started.load(Ordering::Relaxed) <= 6);
        assert!(stalled.map(|piece| piece.unwrap()[0]).eq(1..20));
    }

    #[test]
    fn a_waiting_caller_learns_of_pieces_that_are_made_and_half_made() {
        let context = Context { threads: 2, ..Context::default() };
        let caller = context.worker.tracker.clone();
        let pieces = InOrder::new(&context, 4, caller, |caller, worker| {
            Box::new(move |index| {
                // The first piece holds up the other three, until the caller has heard of them all.
                let deadline = std::time::Instant::now() + Duration::from_secs(60);
                while index == 0 && caller.read().ahead != 3.5 {
                    assert!(std::time::Instant::now() < deadline, "{:?}", caller.read());
                    worker.tracker.tell(|| 0.5);
                    std::thread::sleep(POLL);
                }
                vec![index]
            })
        });
        assert!(pieces.tracked().flat_map(Result::unwrap).eq(0..4));
    }
}
