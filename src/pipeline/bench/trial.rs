//! Runs the same tiles of a kernel again and again, on any number of threads.

use crate::base::context::Worker;
use crate::base::error::{Error, Result};
use crate::figure::escape::schedule::Workspace;
use crate::figure::escape::timing::{Sample, Workload};
use std::sync::RwLock;
use std::thread;
use std::time::Instant;

/// The seconds in which a thread for each workspace iterates the sample. Each takes all of it, so
/// that none waits for another, and any number of threads does the same work.
pub fn time(
    workload: &Workload,
    sample: &Sample,
    worker: &Worker,
    workspaces: &mut [Workspace],
) -> Result<f64> {
    // The threads wait at this gate until all of them exist.
    let gate = &RwLock::new(());
    let spans: Vec<[Instant; 2]> = thread::scope(|scope| {
        let closed = gate.write();
        let threads = workspaces.iter_mut().map(|workspace| {
            thread::Builder::new().spawn_scoped(scope, move || {
                drop(gate.read());
                let start = Instant::now();
                workload.repeat(sample, workspace, worker);
                [start, Instant::now()]
            })
        });
        let threads: Result<Vec<_>, _> = threads.collect();
        drop(closed);
        let threads = threads.map_err(|error| Error::io("cannot start a thread", error))?;
        let join = |it: thread::ScopedJoinHandle<_>| it.join().expect("a run does not panic");
        Ok::<_, Error>(threads.into_iter().map(join).collect())
    })?;
    worker.check()?;
    let (start, end) = (spans.iter().map(|it| it[0]).min(), spans.iter().map(|it| it[1]).max());
    Ok(end.zip(start).map_or(0.0, |(end, start)| (end - start).as_secs_f64()).max(1e-9))
}
