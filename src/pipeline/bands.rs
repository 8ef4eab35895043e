//! Workers paint and encode bands in any order; the calling thread takes them in order.

use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::in_order::InOrder;
use crate::base::simd::Level;
use crate::base::tracker::{Stage, Task};
use crate::output::Banded;
use crate::picture::banding::Banding;
use crate::picture::subject::Source;
use crate::picture::tile::Tile;
use std::ops::Range;
use std::sync::Arc;

/// The encoded bands at `ranges`.
pub fn encoded<'a>(
    ranges: Vec<Range<u32>>,
    format: Arc<dyn Banded>,
    context: &'a Context,
) -> InOrder<'a, u8> {
    InOrder::new(context, ranges.len(), (format, ranges), |(format, ranges), worker| {
        let mut encode = format.encoder(worker);
        Box::new(move |index| encode(ranges[index].clone()))
    })
    .tracked()
}

/// Reports progress as the bands are taken.
pub fn reported<T>(
    bands: impl Iterator<Item = Result<T>>,
    count: usize,
    context: &Context,
) -> impl Iterator<Item = Result<T>> {
    context.worker.tracker.begin(Task::Stage(Stage::Drawing), count as u64);
    let report = move |done| context.report(Stage::Drawing, done, count as u64);
    (1..).zip(bands).map(move |(done, band)| band.inspect(|_| report(done)))
}

/// Paints a rectangle of a picture into memory, in one slice for each band that it touches.
/// `convert` makes a slice's pixels from its values, on the worker that painted it.
pub fn painted<T: Copy + Default + 'static, U: Send + 'static>(
    source: Arc<dyn Source<T>>,
    picture_size: [u32; 2],
    tile: &Tile,
    context: &Context,
    convert: impl Fn(&Tile, &[T], Level) -> Vec<U> + Send + Sync + 'static,
) -> Result<Vec<U>> {
    let (mut pixels, width, height) = (Vec::new(), tile.width(), tile.height());
    pixels.try_reserve_exact(width.saturating_mul(height)).map_err(|_| {
        Error::input(format!(
            "{width}x{height} px does not fit in memory; save it to a file instead"
        ))
    })?;
    let banding = Banding::of(picture_size);
    let slice = |number| {
        let band = Tile { columns: tile.columns.clone(), rows: banding.range(number) };
        let wanted = tile.overlap(&band)?;
        // A figure whose rounding depends on the rows is painted at the band's full height.
        Some([if source.ignores_bands() { wanted.clone() } else { band }, wanted])
    };
    let numbers = tile.rows.start / banding.rows..tile.rows.end.div_ceil(banding.rows);
    let slices: Vec<_> = numbers.filter_map(slice).collect();
    let (count, work) = (slices.len(), (source, slices, convert));
    let made = InOrder::new(context, count, work, |(source, slices, convert), worker| {
        let (level, mut paint, mut values) = (worker.level, source.painter(worker), Vec::new());
        Box::new(move |index| {
            let [painted, wanted] = &slices[index];
            values.resize(painted.area(), T::default());
            paint(painted, &mut values);
            let first = painted.index(wanted.columns.start, wanted.rows.start);
            convert(wanted, &values[first..][..wanted.area()], level)
        })
    });
    for slice in reported(made, count, context) {
        pixels.extend(slice?);
    }
    Ok(pixels)
}
