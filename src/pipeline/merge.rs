//! Joins part files into the PNG that a single run would have written.
//!
//! Bands are copied as they are, with no recompressing. Sums are added up, and then painted.

use super::bound::BoundPlan;
use super::destination::{Destination, Leftovers, Target};
use super::earlier::{Header, Measurements};
use super::part::{self, Part, Payload, Shard};
use super::resume::Journal;
use super::sum_rows::StoredRows;
use super::summing::SumSupplier;
use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::base::tracker::Stage;
use crate::output::closing::Durability;
use crate::output::png::Outline;
use crate::raster::sum::{ScatterPlan, Sums};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// For each shard's index, its file and the offset of its next record.
type Files<'a> = BTreeMap<u32, (&'a Path, u64)>;

/// Returns the picture's size, and the file's if it is one.
pub fn merge(
    paths: &[PathBuf],
    target: Target,
    context: &Context,
) -> Result<([u32; 2], Option<u64>)> {
    let mut destination = Destination::open(target, Leftovers::Discard)?;
    let PartSet { payload, files, .. } = inspect(paths, context)?;
    let size = match payload {
        Payload::Bands(outline) => {
            destination.write(|sink| join_bands(&outline, files, sink, context))?;
            outline.size
        }
        Payload::Sums { cells, png_header } => {
            let Some(header) = Header::read(&png_header[..]) else {
                refuse!("these parts have a scene that this render can't read; upgrade it");
            };
            let plan = BoundPlan::continuing(header, context)?;
            if plan.scatter.as_ref().is_none_or(|scatter| scatter.grid.cells() != cells) {
                refuse!(
                    "these parts have sums that don't fit their scene; merge them with the render \
                     that drew them"
                );
            }
            let rows =
                |(path, offset): (&Path, u64)| StoredRows { path: path.into(), row: 0, offset };
            let mut parts: Vec<_> = files.into_values().map(rows).collect();
            destination.write(|sink| plan.write(sink, &mut parts, context))?;
            plan.size
        }
    };
    Ok((size, destination.finish(Durability::Always)?))
}

fn join_bands(
    outline: &Outline,
    mut files: Files,
    sink: &mut dyn Write,
    context: &Context,
) -> Result<()> {
    let (total, count) = (outline.banding().count(), files.len() as u32);
    let mut bands = (0..total).map(|band| {
        context.worker.check()?;
        context.report(Stage::Drawing, band.into(), total.into());
        let (path, offset) = files.get_mut(&Shard::owner(band, count)).expect("none is missing");
        // Opening the part anew for each band keeps thousands of them under the open-file limit.
        let read = File::open(*path).and_then(|mut file| {
            file.seek(SeekFrom::Start(*offset))?;
            part::read_band(&mut file, outline, band, offset)?.ok_or_else(changed)
        });
        read.map_err(|source| Error::reading(path, source))
    });
    outline.write(sink, &mut bands)
}

impl SumSupplier for Vec<StoredRows> {
    fn fill(
        &mut self,
        _: &Arc<ScatterPlan>,
        sums: &Arc<Sums>,
        [strip, strips]: [u64; 2],
        context: &Context,
    ) -> Result<()> {
        let count = self.len() as u64;
        for (done, part) in (strip * count..).zip(self) {
            context.report(Stage::Summing, done, strips * count);
            if !part.add_to(sums, context)? {
                return Err(Error::reading(&part.path, changed()));
            }
        }
        Ok(())
    }
}

fn changed() -> io::Error {
    io::Error::other("it is damaged, or has changed")
}

/// The sound parts of one picture, cut into `count` shards.
struct PartSet<'a> {
    payload: Payload,
    count: u32,
    files: Files<'a>,
}

impl PartSet<'_> {
    /// Whether these parts are another release's bands of the same picture.
    fn is_version_of(&self, other: &Self, context: &Context) -> bool {
        let (Payload::Bands(a), Payload::Bands(b)) = (&self.payload, &other.payload) else {
            return false;
        };
        let headers = Header::of(a).zip(Header::of(b));
        (self.count, a.size, a.row_bytes) == (other.count, b.size, b.row_bytes)
            && headers.is_some_and(|(a, b)| a.matches(&b, Measurements::Close, context))
    }
}

/// Checks every part, so that one message can name all that is wrong. The scripts in `recipes/`
/// read that message, and delete the parts that it names.
fn inspect<'a>(paths: &'a [PathBuf], context: &Context) -> Result<PartSet<'a>> {
    let (mut sets, mut faults) = (Vec::<PartSet>::new(), Vec::new());
    for path in paths {
        let mut fault = |why: String| faults.push(format!("{}: {why}", path.display()));
        let opened = File::open(path).map_err(|why| Error::input(format!("cannot read it: {why}")));
        let read =
            opened.map(BufReader::new).and_then(|mut input| Ok((Part::read(&mut input)?, input)));
        let Ok((part, mut input)) = read.map_err(|error| fault(error.to_string())) else {
            continue;
        };
        let is_whole = part.is_whole(&mut input, &context.worker.cancel);
        context.worker.check()?;
        let (offset, Part { shard, payload }) = (part.header().len() as u64, part);
        let known = sets.iter().position(|set| set.count == shard.count && set.payload == payload);
        let place = known.unwrap_or_else(|| {
            sets.push(PartSet { payload, count: shard.count, files: Files::new() });
            sets.len() - 1
        });
        if is_whole.map_err(|source| Error::reading(path, source))? {
            sets[place].files.insert(shard.index, (path, offset));
        } else {
            fault(format!("shard {shard} is damaged or cut short"));
        }
    }

    // The picture with the most parts is taken to be the one that was meant.
    sets.sort_by_cached_key(|set| {
        let (Payload::Bands(Outline { header, .. }) | Payload::Sums { png_header: header, .. }) =
            &set.payload;
        (Reverse(set.files.len()), header.clone())
    });
    let mut sets = sets.into_iter();
    let Some(mut set) = sets.next() else {
        refuse!("no part can be used\n  {}", faults.join("\n  "))
    };
    for other in sets {
        if other.is_version_of(&set, context) {
            set.files = other.files.into_iter().chain(set.files).collect();
            continue;
        }
        faults.extend(other.files.into_values().map(|(path, _)| {
            format!("{}: it belongs to another scene, or another number of shards", path.display())
        }));
    }
    // A comparison that was cancelled proves nothing, and must not get a sound part deleted.
    context.worker.check()?;
    let missing = (1..=set.count).filter(|index| !set.files.contains_key(index));
    let missing: Vec<_> =
        missing.map(|index| Shard { index, count: set.count }.to_string()).collect();
    if !missing.is_empty() {
        faults.push(format!("missing shards, to run again with --shard: {}", missing.join(" ")));
    }
    if !faults.is_empty() {
        refuse!("these parts do not make a picture\n  {}", faults.join("\n  "));
    }
    Ok(set)
}
