//! Worker threads that outlive a picture, and that several pictures can share at once.

use super::error::{Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, PoisonError};

/// Threads that start when they are first needed. Clones share them.
#[derive(Clone, Default)]
pub struct Pool {
    /// Without this, a small picture starts only as many threads as it can keep busy.
    fewest_threads: usize,
    threads: Arc<Mutex<Option<ThreadPool>>>,
    /// Tasks that wait for a thread.
    pub(super) queued: Arc<AtomicUsize>,
}

impl Pool {
    pub fn of_at_least(threads: usize) -> Self {
        Self { fewest_threads: threads, ..Self::default() }
    }

    pub(super) fn spawn(
        &self,
        wanted_threads: usize,
        task: impl FnOnce() + Send + 'static,
    ) -> Result<()> {
        let wanted = wanted_threads.max(self.fewest_threads);
        let mut slot = self.threads.lock().unwrap_or_else(PoisonError::into_inner);
        let threads = match slot.take() {
            Some(threads) if threads.current_num_threads() >= wanted => threads,
            _ => ThreadPoolBuilder::new()
                .num_threads(wanted)
                .build()
                .map_err(|error| Error::io("cannot start threads", std::io::Error::other(error)))?,
        };
        slot.insert(threads).spawn(task);
        Ok(())
    }
}
