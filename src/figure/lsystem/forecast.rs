//! The work of streaming a grammar, predicted from its shallower depths.

use super::grammar::Grammar;
use super::stream::Stream;
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::tracker::Task;
use std::sync::Arc;

const MAX_DEPTH: u32 = 1000;
/// Shallower depths are tried until they take this much work, a few hundredths of a second.
pub const PROBE_WORK: u64 = 1 << 20;

/// Every depth while they are small, then ever larger strides.
pub fn rising_depths() -> impl Iterator<Item = u32> {
    std::iter::successors(Some(0), |&depth| {
        (depth < MAX_DEPTH).then(|| (depth + 1 + depth / 16).min(MAX_DEPTH))
    })
}

/// The depth to suggest in place of one that is too deep, given that `fits` holds up to some depth
/// and no further.
pub fn deepest_below(depth: u32, fits: impl FnMut(&u32) -> bool) -> usize {
    (0..depth).collect::<Vec<_>>().partition_point(fits).saturating_sub(1)
}

/// Refuses a depth whose stream would rewrite more than `limit` symbols. Otherwise it begins the
/// task of going through the stream, whose units are those symbols.
pub fn require_streamable(
    grammar: &Arc<Grammar>,
    depth: u32,
    limit: u64,
    worker: &Worker,
) -> Result<()> {
    let work = work_within(grammar, depth, limit, worker)?;
    worker.tracker.begin(Task::Measuring, work);
    Ok(())
}

fn work_within(grammar: &Arc<Grammar>, depth: u32, limit: u64, worker: &Worker) -> Result<u64> {
    let verdict = forecast(grammar, depth, limit, worker);
    // Conditions often stop a grammar growing, which its shallow depths don't foretell.
    if verdict.is_ok() || grammar.rules.iter().flatten().all(|rule| rule.condition.is_none()) {
        return verdict;
    }
    let mut trial = Stream::new(grammar.clone(), depth, limit).until(&worker.cancel).expansion;
    while trial.next(grammar).is_some() {}
    worker.check()?;
    if trial.meter.has_run_out() { verdict } else { Ok(trial.meter.work) }
}

/// The symbols that a depth rewrites, judging only by the growth of the shallower depths. It
/// refuses more than `limit`.
pub fn forecast(grammar: &Arc<Grammar>, depth: u32, limit: u64, worker: &Worker) -> Result<u64> {
    let mut probes: Vec<[f64; 3]> = Vec::new();
    for probed in rising_depths().map(|probed| probed.min(depth)) {
        let mut stream = Stream::new(grammar.clone(), probed, 8 * PROBE_WORK).until(&worker.cancel);
        let segments = stream.by_ref().count();
        worker.check()?;
        let meter = stream.expansion.meter;
        if probed == depth && !meter.has_run_out() {
            return Ok(meter.work);
        }
        if !meter.has_run_out() || probes.len() < 3 {
            probes.push([probed.into(), meter.work.max(1) as f64, segments.max(1) as f64]);
        }
        if probed == depth || meter.work >= PROBE_WORK {
            break;
        }
    }
    // Looking back two probes evens out grammars that grow on alternate steps.
    let (earlier, last) = (probes[probes.len().saturating_sub(3)], probes[probes.len() - 1]);
    let growth =
        |i: usize| libm::log10(last[i] / earlier[i]).max(0.0) / (last[0] - earlier[0]).max(1.0);
    let log10_at =
        |i: usize, depth: u32| libm::log10(last[i]) + growth(i) * (f64::from(depth) - last[0]);
    let fits = |depth: &u32| log10_at(1, *depth) <= libm::log10(limit as f64);
    if fits(&depth) {
        return Ok(libm::exp10(log10_at(1, depth)) as u64);
    }
    let about = |log10: f64| format!("{:.1}e{}", libm::exp10(log10.fract()), log10.floor());
    refuse!(
        "depth {depth} would rewrite about {} symbols for about {} segments, one by one, and the \
         limit is {limit} symbols; --iterations {} would fit",
        about(log10_at(1, depth)),
        about(log10_at(2, depth)),
        (0..depth).rfind(fits).unwrap_or(0)
    )
}
