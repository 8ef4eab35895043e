//! One run of the pipeline, and how it writes one picture.

use super::bound::BoundPlan;
use super::destination::{Destination, Leftovers};
use super::earlier::{Header, Measurements};
use super::part::{self, Part, Payload, Shard};
use super::planner::Planned;
use super::resume::{self, Journal};
use super::summing::{Accumulator, Checkpoint, Strips};
use super::{container, sum_rows};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::tracker::Task;
use crate::figure::escape::OrbitStore;
use crate::output::closing::Durability;
use crate::output::{self, Format};
use crate::scene::Scene;
use std::io::Write;

/// One run of the pipeline.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub scene: &'a Scene,
    pub format: Format,
    pub shard: Option<Shard>,
    pub leftovers: Leftovers,
    pub orbits: &'a OrbitStore,
}

/// What a job wrote.
pub struct Outcome {
    /// With every default resolved.
    pub scene: Scene,
    pub size: [u32; 2],
    /// The size of the files, if the output went to files.
    pub bytes: Option<u64>,
    pub frames: Option<u32>,
}

impl Job<'_> {
    pub(super) fn write(
        self,
        plan: Planned,
        mut destination: Destination,
        mut durability: Durability,
        context: &Context,
    ) -> Result<Outcome> {
        if matches!(&destination, Destination::File(draft, _) if draft.keep) {
            // An earlier run has worked on this file, so it is not a quick one.
            durability = Durability::Always;
        }
        let mut plan = BoundPlan::new(plan, self.format, self.shard.is_some(), context)?;
        if self.format == Format::Png {
            if let Some(header) = self.earlier_version(&plan, &destination, context)? {
                plan = BoundPlan::continuing(header, context)?;
            }
            self.write_journal(&plan, &mut destination, context)?;
        } else {
            destination.write(|sink| {
                if self.format == Format::Y4m {
                    sink.write_all(output::y4m_header(plan.size, plan.scene.picture()).as_bytes())?;
                }
                plan.write(sink, &mut Accumulator::whole(), context)
            })?;
        }
        let BoundPlan { scene, size, flat_check, .. } = plan;
        flat_check.warn_if_flat(&scene, size, context);
        context.worker.tracker.begin(Task::Saving, 0);
        Ok(Outcome { scene, size, bytes: destination.finish(durability)?, frames: None })
    }

    /// Writes a PNG or a shard's part, going on from what an earlier run left.
    fn write_journal(
        self,
        plan: &BoundPlan,
        destination: &mut Destination,
        context: &Context,
    ) -> Result<()> {
        let (outline, shard) = (plan.writer.outline(), self.shard.unwrap_or(Shard::WHOLE));
        let payload = match &plan.scatter {
            Some(points) => {
                Payload::Sums { cells: points.grid.cells(), png_header: outline.header.clone() }
            }
            None => Payload::Bands(outline.clone()),
        };
        let part = Part { shard, payload };
        let mut sums =
            Accumulator { shard, checkpoint: Checkpoint::beside(destination, &part, context)? };
        let journal: &dyn Journal = if self.shard.is_some() { &part } else { outline };
        resume::write(journal, destination, context, |sink, cursor| {
            if let (Some(points), Some(_)) = (&plan.scatter, self.shard) {
                let missing = (cursor.records..journal.records().0).map(|row| row..row + 1);
                let mut strips = Strips::new(points, &mut sums, missing.collect());
                while let Some((_, sums)) = strips.next(context)? {
                    sum_rows::write(&sums, sink, context)?;
                }
            } else {
                let banding = outline.banding();
                let missing = shard.items(banding.count()).split_off(cursor.records as usize);
                let ranges = missing.iter().map(|&number| banding.range(number)).collect();
                let mut bands = plan.bands(ranges, &mut sums, context);
                if self.shard.is_none() {
                    return outline.append(sink, cursor, &mut bands);
                }
                bands
                    .zip(missing)
                    .try_for_each(|(band, number)| part::write_band(sink, number, &band?))?;
            }
            Ok(sink.write_all(&container::ending())?)
        })?;
        sums.checkpoint.into_iter().for_each(Checkpoint::discard);
        Ok(())
    }

    /// The header of the destination's leftover, if another release began this picture there.
    /// A figure of points goes on only from a header with the very same bytes.
    fn earlier_version(
        self,
        plan: &BoundPlan,
        destination: &Destination,
        context: &Context,
    ) -> Result<Option<Header>> {
        let Some((_, file)) = destination.leftover().filter(|_| plan.scatter.is_none()) else {
            return Ok(None);
        };
        let mut input = resume::from_start(file)?;
        let header = match self.shard.map(|own| (own, Part::read(&mut input))) {
            None => Header::read(input),
            Some((own, Ok(Part { shard, payload: Payload::Bands(found) }))) if shard == own => {
                Header::of(&found)
            }
            Some(_) => None,
        };
        // A leftover with other measurements may also be that of another preview, so only
        // --resume adopts them. A frame never does, since it shares them with the other frames.
        let measurements = match self.leftovers {
            Leftovers::Resume if self.scene.picture().frames.is_none() => {
                Measurements::LeftOpenBy(self.scene)
            }
            _ => Measurements::Close,
        };
        let header = header
            .filter(|header| header.is_version_of(plan.writer.outline(), measurements, context));
        // A comparison that was cancelled proves nothing, and must not get the leftover replaced.
        context.worker.check()?;
        Ok(header)
    }
}
