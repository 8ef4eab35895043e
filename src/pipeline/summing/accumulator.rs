//! Adds a figure's batches of points to the sums, with a checkpoint now and then.

use super::checkpoint::Checkpoint;
use super::strips::SumSupplier;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::tracker::{Count, Stage};
use crate::pipeline::part::Shard;
use crate::raster::sum::{ScatterPlan, Sums};
use std::sync::Arc;
use std::time::Instant;

pub struct Accumulator {
    /// Shard I of N takes every Nth batch.
    pub shard: Shard,
    pub checkpoint: Option<Checkpoint>,
}

impl Accumulator {
    /// Takes all the batches, and saves nothing.
    pub fn whole() -> Self {
        Self { shard: Shard::WHOLE, checkpoint: None }
    }
}

impl SumSupplier for Accumulator {
    fn fill(
        &mut self,
        plan: &Arc<ScatterPlan>,
        sums: &Arc<Sums>,
        [strip, strips]: [u64; 2],
        context: &Context,
    ) -> Result<()> {
        let [first, stride] = [self.shard.index - 1, self.shard.count].map(u64::from);
        let total = plan.scatter.batches().saturating_sub(first).div_ceil(stride);
        let mut done =
            self.checkpoint.as_mut().map_or(Ok(0), |saved| saved.load(sums, total, context))?;
        // Sums can be saved only between rounds, when no batch is half in them.
        let mut round =
            if self.checkpoint.is_some() { Checkpoint::first_round(context) } else { total };
        let units = Count { done: strip * total + done, total: strips * total };
        context.worker.tracker.report(Stage::Summing, units);
        while done < total {
            let (started, batches) =
                (Instant::now(), [first + done * stride, stride, round.min(total - done)]);
            let added = plan.add(sums, batches, context, || {
                done += 1;
                context.report(Stage::Summing, strip * total + done, strips * total);
            });
            let Some(checkpoint) = &mut self.checkpoint else { return added };
            added.map_err(|error| checkpoint.advise_resume(error))?;
            round = checkpoint.next_round(round, started.elapsed(), context);
            if done < total {
                checkpoint.save_if_due(sums, done, context)?;
            }
        }
        Ok(())
    }

    fn preferred_end(&self, start: u32) -> Option<u32> {
        self.checkpoint.as_ref()?.end_of_strip_with(start)
    }
}
