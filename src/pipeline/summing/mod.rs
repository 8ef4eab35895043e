//! Sums the points of a figure that scatters, before its bands are painted.
//!
//! A picture whose sums don't fit in memory is cut into strips of bands. Each strip plays every
//! batch again, and keeps the points that land in it.

mod checkpoint;
mod file;
mod gradual;
pub mod shards;

pub use gradual::{Gradual, developed};

use checkpoint::Checkpoint;

use super::bands;
use crate::base::context::{Context, Stage};
use crate::base::error::{Result, refuse};
use crate::base::tracker::Count;
use crate::output::Encode;
use crate::raster::sum::{ScatterPlan, Sums};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

/// Memory for all but the sums: the program, bands that wait, and for each thread a band's pixels.
const SPARE_BYTES: u64 = 24 << 20;
const SPARE_BYTES_FOR_A_THREAD: u64 = 8 << 20;

/// Where the sums of a strip come from.
pub trait Supply {
    /// Fills sums that are empty. They are those of strip `strip[0]`, from 0, of about `strip[1]`.
    fn fill(&mut self, sums: &Arc<Sums>, strip: [u64; 2], context: &Context) -> Result<()>;

    /// Where a strip from this row of cells had better end.
    fn preferred_end(&self, _start: u32) -> Option<u32> {
        None
    }
}

/// Plays batches: all of them, or a shard's.
pub struct Player {
    summed: Arc<ScatterPlan>,
    /// The first batch, and the step to the next.
    batches: [u64; 2],
    checkpoint: Option<Checkpoint>,
}

impl Player {
    pub fn new(summed: &Arc<ScatterPlan>) -> Self {
        Self { summed: summed.clone(), batches: [0, 1], checkpoint: None }
    }
}

impl Supply for Player {
    fn fill(
        &mut self,
        sums: &Arc<Sums>,
        [strip, strips]: [u64; 2],
        context: &Context,
    ) -> Result<()> {
        let [first, stride] = self.batches;
        let total = self.summed.scatter.batches().saturating_sub(first).div_ceil(stride);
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
            let added = self.summed.add(sums, batches, context, || {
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

/// Cuts a list of pieces of work into strips, and gives the sums of each in turn.
struct Strips<'a> {
    summed: Arc<ScatterPlan>,
    supply: &'a mut dyn Supply,
    /// The rows of cells that each piece needs, from the top down.
    needs: Vec<Range<u32>>,
    next: usize,
    strips_done: u64,
}

impl<'a> Strips<'a> {
    fn new(summed: &Arc<ScatterPlan>, supply: &'a mut dyn Supply, needs: Vec<Range<u32>>) -> Self {
        Self { summed: summed.clone(), supply, needs, next: 0, strips_done: 0 }
    }

    /// The next strip's pieces, and their sums. Those of the last strip must have been dropped.
    fn next(&mut self, context: &Context) -> Result<Option<(Range<usize>, Arc<Sums>)>> {
        let needs = &self.needs[self.next..];
        let Some(start) = needs.first().map(|rows| rows.start) else { return Ok(None) };
        let fitting = needs.partition_point(|rows| {
            bytes_for(&self.summed, rows.end - start, context) <= context.memory
        });
        if fitting == 0 {
            let least = bytes_for(&self.summed, needs[0].end - start, context).div_ceil(1_000_000);
            refuse!("even one strip of this picture needs --memory {least}M, or fewer --threads");
        }
        let strips = needs.len().div_ceil(fitting);
        let saved = self
            .supply
            .preferred_end(start)
            .map(|end| needs.partition_point(|rows| rows.end <= end));
        let mut count =
            saved.filter(|&count| count > 0).unwrap_or(needs.len().div_ceil(strips)).min(fitting);
        let sums = loop {
            // The system may give less than was allowed.
            match Sums::new(self.summed.grid.cells()[0], start..needs[count - 1].end) {
                Err(_) if count > 1 => count = count.div_ceil(3),
                sums => break Arc::new(sums?),
            }
        };
        let strips = self.strips_done + needs.len().div_ceil(count) as u64;
        if self.strips_done == 0 && strips > 1 {
            context.warn(&format!(
                "summing in {strips} strips to stay within --memory; more memory would be faster"
            ));
        }
        self.supply.fill(&sums, [self.strips_done, strips], context)?;
        (self.next, self.strips_done) = (self.next + count, self.strips_done + 1);
        Ok(Some((self.next - count..self.next, sums)))
    }
}

fn bytes_for(summed: &ScatterPlan, rows: u32, context: &Context) -> u64 {
    let spare = SPARE_BYTES + SPARE_BYTES_FOR_A_THREAD * context.threads as u64;
    summed.bytes_for(rows, context.threads).saturating_add(spare)
}

/// What a plan needs before its bands can be painted: nothing, or sums.
pub type Summing<'a> = Option<(&'a Arc<ScatterPlan>, &'a mut dyn Supply)>;

/// Like [`bands::encoded`], but each strip is summed before its bands.
pub fn encoded<'a>(
    ranges: Vec<Range<u32>>,
    format: Arc<dyn Encode>,
    summing: Summing<'a>,
    context: &'a Context,
) -> Box<dyn Iterator<Item = Result<Vec<u8>>> + 'a> {
    let Some((summed, supply)) = summing else {
        return Box::new(bands::encoded(ranges, format, context));
    };
    let (count, needs) = (ranges.len(), ranges.iter().map(|rows| summed.grid.cells_for(rows)));
    let (mut strips, mut bands) = (Strips::new(summed, supply, needs.collect()), None);
    let mut next = move || loop {
        if let Some(band) = bands.as_mut().and_then(Iterator::next) {
            return Result::map(band, Some);
        }
        bands = None;
        summed.hide();
        let Some((strip, sums)) = strips.next(context)? else { return Ok(None) };
        show(summed, sums, summed.scatter.batches(), context);
        let units = Count { done: strip.start as u64, total: count as u64 };
        context.worker.tracker.report(Stage::Drawing, units);
        bands = Some(bands::unreported(ranges[strip].to_vec(), format.clone(), context));
    };
    Box::new(bands::reported(std::iter::from_fn(move || next().transpose()), count, context))
}

fn show(summed: &ScatterPlan, sums: Arc<Sums>, batches: u64, context: &Context) {
    let is_all = sums.rows == (0..summed.grid.cells()[1]) && batches == summed.scatter.batches();
    if is_all && sums.is_empty() {
        context.warn(
            "no point lands in the frame, so it is all background; move --center or widen --span",
        );
    }
    summed.show(sums, batches);
}
