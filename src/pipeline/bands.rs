//! Workers encode bands in any order; the calling thread takes them in order.

use crate::base::context::{Context, Stage};
use crate::base::error::Result;
use crate::base::pool::InOrder;
use crate::base::tracker::Task;
use crate::output::Encode;
use std::ops::Range;
use std::sync::Arc;

/// The bands at `ranges`, reported as progress while they are taken.
pub fn encoded<'a>(
    ranges: Vec<Range<u32>>,
    format: Arc<dyn Encode>,
    context: &'a Context,
) -> impl Iterator<Item = Result<Vec<u8>>> + 'a {
    let count = ranges.len();
    reported(unreported(ranges, format, context), count, context)
}

pub fn unreported<'a>(
    ranges: Vec<Range<u32>>,
    format: Arc<dyn Encode>,
    context: &'a Context,
) -> InOrder<'a, u8> {
    InOrder::new(context, ranges.len(), (format, ranges), |(format, ranges), worker| {
        let mut encode = format.encoder(worker);
        Box::new(move |index| encode(ranges[index].clone()))
    })
    .tracked()
}

pub fn reported<T>(
    bands: impl Iterator<Item = Result<T>>,
    count: usize,
    context: &Context,
) -> impl Iterator<Item = Result<T>> {
    context.worker.tracker.begin(Task::Stage(Stage::Drawing), count as u64);
    let report = move |done| context.report(Stage::Drawing, done, count as u64);
    (1..).zip(bands).map(move |(done, band)| band.inspect(|_| report(done)))
}
