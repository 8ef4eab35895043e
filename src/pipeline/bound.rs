//! The last step of planning: a plan is checked against its format and the memory allowed, and is
//! then a supply of encoded bands.

use super::bands;
use super::earlier::Header;
use super::flat::FlatCheck;
use super::planner::{self, Planned, Planner};
use super::summing::{self, Strips, SumSupplier};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::tracker::{Count, Stage};
use crate::output::{Format, Sink, Writer};
use crate::picture::banding::Banding;
use crate::picture::subject::Subject;
use crate::raster::sum::ScatterPlan;
use crate::scene::Scene;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::sync::Arc;

pub struct BoundPlan {
    pub scene: Scene,
    pub size: [u32; 2],
    pub scatter: Option<Arc<ScatterPlan>>,
    pub writer: Writer,
    pub flat_check: Arc<FlatCheck>,
    format: Format,
}

impl BoundPlan {
    pub fn new(plan: Planned, format: Format, is_shard: bool, context: &Context) -> Result<Self> {
        let Planned { scene, subject, scatter } = plan;
        let (size, flat_check) = (subject.size, Arc::new(FlatCheck::default()));
        let writer = planner::writer(format, flat_check.over(subject), &scene)?;
        if let Some(scatter) = &scatter {
            // A shard paints nothing, so it can sum as little as one row of cells at a time.
            let band = scatter.grid.cells_for(&Banding::of(size).range(0));
            summing::require_memory(scatter, if is_shard { 1 } else { band.end }, context)?;
        }
        Ok(Self { scene, size, scatter, writer, flat_check, format })
    }

    /// The PNG that goes on from a stored header. It draws the header's own scene, so there is no
    /// seam.
    pub fn continuing(header: Header, context: &Context) -> Result<Self> {
        let plan = Planner::new(context).plan_stored(&header.scene)?;
        let mut plan = Self::new(plan, Format::Png, false, context)?;
        if let Writer::Png(png) = &mut plan.writer {
            Arc::get_mut(png).expect("no worker has it yet").outline.header = header.bytes;
        }
        Ok(plan)
    }

    /// Writes the whole file from its start.
    pub fn write(
        &self,
        sink: &mut Sink,
        sums: &mut dyn SumSupplier,
        context: &Context,
    ) -> Result<()> {
        if let Writer::Vector(drawing, write) = &self.writer {
            let mut buffered = BufWriter::with_capacity(1 << 16, sink);
            write(drawing, self.scene.picture(), &mut buffered, context)?;
            return Ok(buffered.flush()?);
        }
        let mut bands = self.bands(Banding::of(self.size).ranges(), sums, context);
        self.writer.in_bands().write(sink, &mut bands)
    }

    /// The encoded bands at `ranges`. A figure of points is summed strip by strip, and each strip's
    /// sums are a picture with an encoder of its own.
    pub fn bands<'a>(
        &'a self,
        ranges: Vec<Range<u32>>,
        supplier: &'a mut dyn SumSupplier,
        context: &'a Context,
    ) -> Box<dyn Iterator<Item = Result<Vec<u8>>> + 'a> {
        let count = ranges.len();
        let Some(scatter) = &self.scatter else {
            let encoded = bands::encoded(ranges, self.writer.in_bands(), context);
            return Box::new(bands::reported(encoded, count, context));
        };
        let needs = ranges.iter().map(|rows| scatter.grid.cells_for(rows)).collect();
        let (mut strips, mut encoded) = (Strips::new(scatter, supplier, needs), None);
        let mut next = move || loop {
            if let Some(band) = encoded.as_mut().and_then(Iterator::next) {
                return Result::map(band, Some);
            }
            // The last strip's sums must be freed before the next strip's are made.
            encoded = None;
            let Some((strip, sums)) = strips.next(context)? else { return Ok(None) };
            let picture = summing::picture(scatter, sums, scatter.scatter.batches(), context);
            let subject = self.flat_check.over(Subject::of_picture(self.size, picture));
            let writer = planner::writer(self.format, subject, &self.scene)?;
            let units = Count { done: strip.start as u64, total: count as u64 };
            context.worker.tracker.report(Stage::Drawing, units);
            encoded = Some(bands::encoded(ranges[strip].to_vec(), writer.in_bands(), context));
        };
        Box::new(bands::reported(std::iter::from_fn(move || next().transpose()), count, context))
    }
}
