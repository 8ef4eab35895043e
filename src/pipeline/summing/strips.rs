//! Cuts a picture whose sums don't fit in memory into strips, which are summed one at a time.

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::picture::subject::Picture;
use crate::raster::sum::{ScatterPlan, Sums};
use std::ops::Range;
use std::sync::Arc;

/// Memory for all but the sums: the program, bands that wait, and for each thread a band's pixels.
const SPARE_BYTES: u64 = 24 << 20;
const SPARE_BYTES_FOR_A_THREAD: u64 = 8 << 20;

/// Where the sums of a strip come from: the figure's batches, or the parts that shards wrote.
pub trait SumSupplier {
    /// Fills empty sums. `strip` is the strip's index, and an estimate of the number of strips.
    fn fill(
        &mut self,
        plan: &Arc<ScatterPlan>,
        sums: &Arc<Sums>,
        strip: [u64; 2],
        context: &Context,
    ) -> Result<()>;

    /// Where a strip from this row of cells should end, to match a checkpoint.
    fn preferred_end(&self, _start: u32) -> Option<u32> {
        None
    }
}

/// Groups pieces of work, which are bands or a part's rows, into strips. Gives each strip's sums.
pub struct Strips<'a> {
    plan: Arc<ScatterPlan>,
    supplier: &'a mut dyn SumSupplier,
    /// The rows of cells that each piece needs, from the top down.
    needs: Vec<Range<u32>>,
    next: usize,
    strips_done: u64,
}

impl<'a> Strips<'a> {
    pub fn new(
        plan: &Arc<ScatterPlan>,
        supplier: &'a mut dyn SumSupplier,
        needs: Vec<Range<u32>>,
    ) -> Self {
        Self { plan: plan.clone(), supplier, needs, next: 0, strips_done: 0 }
    }

    /// The next strip's pieces, and their sums. Those of the last strip must have been dropped.
    pub fn next(&mut self, context: &Context) -> Result<Option<(Range<usize>, Arc<Sums>)>> {
        let needs = &self.needs[self.next..];
        let Some(start) = needs.first().map(|rows| rows.start) else { return Ok(None) };
        let fits =
            |rows: &Range<u32>| bytes_for(&self.plan, rows.end - start, context) <= context.memory;
        // Planning has checked that one piece fits.
        let fitting = needs.partition_point(fits).max(1);
        let strips = needs.len().div_ceil(fitting);
        let saved = self
            .supplier
            .preferred_end(start)
            .map(|end| needs.partition_point(|rows| rows.end <= end));
        let mut count =
            saved.filter(|&count| count > 0).unwrap_or(needs.len().div_ceil(strips)).min(fitting);
        let sums = loop {
            // The system may give less than was allowed.
            match Sums::new(self.plan.grid.cells()[0], start..needs[count - 1].end) {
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
        self.supplier.fill(&self.plan, &sums, [self.strips_done, strips], context)?;
        (self.next, self.strips_done) = (self.next + count, self.strips_done + 1);
        Ok(Some((self.next - count..self.next, sums)))
    }
}

pub fn bytes_for(plan: &ScatterPlan, rows: u32, context: &Context) -> u64 {
    let spare = SPARE_BYTES + SPARE_BYTES_FOR_A_THREAD * context.threads as u64;
    plan.bytes_for(rows, context.threads).saturating_add(spare)
}

/// Refuses a plan if the memory allowed can't hold even a strip of this many rows of cells.
pub fn require_memory(plan: &ScatterPlan, rows: u32, context: &Context) -> Result<()> {
    let least = bytes_for(plan, rows, context);
    if least > context.memory {
        let least = least.div_ceil(1_000_000);
        refuse!("even one strip of this picture needs --memory {least}M, or fewer --threads");
    }
    Ok(())
}

/// The picture of sums that hold this many batches. Warns if no point has landed in the frame.
pub fn picture(
    plan: &Arc<ScatterPlan>,
    sums: Arc<Sums>,
    batches: u64,
    context: &Context,
) -> Picture {
    let is_all = sums.rows == (0..plan.grid.cells()[1]) && batches == plan.scatter.batches();
    if is_all && sums.is_empty() {
        context.warn(
            "no point lands in the frame, so it is all background; move --center or widen --span",
        );
    }
    plan.picture(sums, batches)
}
