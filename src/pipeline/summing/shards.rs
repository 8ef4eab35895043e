//! Shards of a figure that scatters. Each plays its share of the batches over the whole picture,
//! and its part holds the sums. Merging adds those up and paints them.

use super::file::{self, Head};
use super::{Checkpoint, Player, Strips, Supply};
use crate::base::context::{Context, Stage};
use crate::base::error::{Error, Result, refuse};
use crate::output::png::{Png, chunk};
use crate::pipeline::earlier::Header;
use crate::pipeline::merge::{require_all, stray};
use crate::pipeline::{Destination, Leftovers, Planner, Shard, resume};
use crate::raster::sum::{ScatterPlan, Sums};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Writes the PNG, or a shard's part, going on from what an earlier run left.
pub(in crate::pipeline) fn write(
    summed: &Arc<ScatterPlan>,
    png: Png,
    shard: Option<Shard>,
    destination: &mut Destination,
    leftovers: Leftovers,
    context: &Context,
) -> Result<()> {
    let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
    let head = Head {
        shard: Shard { index, count },
        cells: summed.grid.cells(),
        png: png.outline.header.clone(),
    };
    let checkpoint = Checkpoint::beside(destination, head.clone(), leftovers, context)?;
    let mut player =
        Player { summed: summed.clone(), batches: [index - 1, count].map(u64::from), checkpoint };
    if shard.is_some() {
        write_part(summed, &head, &mut player, destination, leftovers, context)?;
    } else {
        let png = Arc::new(png);
        resume::write(
            &png.outline,
            &png,
            Some((summed, &mut player)),
            destination,
            leftovers,
            context,
        )?;
    }
    player.checkpoint.into_iter().for_each(Checkpoint::discard);
    Ok(())
}

fn write_part(
    summed: &Arc<ScatterPlan>,
    head: &Head,
    player: &mut Player,
    destination: &mut Destination,
    leftovers: Leftovers,
    context: &Context,
) -> Result<()> {
    let earlier = earlier_rows(head, destination, leftovers, context)?;
    let (first_row, offset) = earlier.unwrap_or_default();
    let mut strips =
        Strips::new(summed, player, (first_row..head.cells[1]).map(|row| row..row + 1).collect());
    let mut append = |sink: &mut dyn Write| {
        let mut sink = BufWriter::with_capacity(1 << 20, sink);
        if earlier.is_none() {
            sink.write_all(&head.bytes())?;
        }
        while let Some((_, sums)) = strips.next(context)? {
            file::write_rows(&sums, &mut sink, context)?;
            sink.flush()?;
        }
        let mut end = Vec::new();
        chunk::push(&mut end, b"done", &[]);
        sink.write_all(&end)?;
        Ok(sink.flush()?)
    };
    let Destination::File(draft) = destination else {
        return destination.write(|sink| append(sink));
    };
    let written = draft.write_from(offset, |sink| append(sink));
    draft.keep_if_longer_than(head.bytes().len());
    written.map_err(|error| draft.advise_resume(error))
}

/// The rows that an earlier run wrote of this part, and where they end in its file.
fn earlier_rows(
    head: &Head,
    destination: &Destination,
    leftovers: Leftovers,
    context: &Context,
) -> Result<Option<(u32, u64)>> {
    let Destination::File(draft) = destination else { return Ok(None) };
    let Some((path, file)) = draft.leftover() else { return Ok(None) };
    let mut input = resume::from_start(file)?;
    match Head::read(&mut input) {
        Ok(found) if found == *head => {}
        Ok(_) => return resume::give_up_another_scene(path, leftovers, context).map(|()| None),
        Err(_) => return Ok(None),
    }
    let read = file::read_rows(&mut input, head.cells[0], 0..head.cells[1], None, context);
    let (rows, bytes) = read.map_err(|source| Error::reading(path, source))?;
    context.worker.check()?;
    context.warn(&format!(
        "resuming from {}: {rows} of {} rows of sums are done",
        path.display(),
        head.cells[1]
    ));
    Ok(Some((rows, head.bytes().len() as u64 + bytes)))
}

/// Whether more of these files hold sums than hold bands.
pub fn are_meant(paths: &[PathBuf]) -> bool {
    let signature = |path| {
        let mut signature = [0; 8];
        File::open(path)
            .and_then(|mut file| file.read_exact(&mut signature))
            .ok()
            .map(|()| signature)
    };
    let signatures: Vec<_> = paths.iter().filter_map(signature).collect();
    let count = |wanted| signatures.iter().filter(|&&found| found == wanted).count();
    count(file::SIGNATURE) > count(crate::pipeline::part::SIGNATURE)
}

/// Paints the picture of some parts, and returns its size.
pub(in crate::pipeline) fn merge(
    paths: &[PathBuf],
    destination: &mut Destination,
    context: &Context,
) -> Result<[u32; 2]> {
    let (head, mut parts) = inspect(paths, context)?;
    let Some(header) = Header::read(&head.png[..]) else {
        refuse!("these parts have a scene that this render can't read; upgrade it");
    };
    let plan = Planner::new(context).plan_stored(&header.scene)?;
    let Some(summed) = plan.summed.clone().filter(|summed| summed.grid.cells() == head.cells)
    else {
        refuse!(
            "these parts have sums that don't fit their scene; merge them with the render that drew them"
        );
    };
    let mut png = plan.into_png()?;
    png.outline.header = header.bytes;
    let png = Arc::new(png);
    resume::write(
        &png.outline,
        &png,
        Some((&summed, &mut parts)),
        destination,
        Leftovers::Discard,
        context,
    )?;
    Ok(png.outline.size)
}

/// Each shard's file, with a row that is not past the next strip, and where that row starts.
struct Parts<'a>(BTreeMap<u32, (&'a Path, u32, u64)>);

impl Supply for Parts<'_> {
    fn fill(
        &mut self,
        sums: &Arc<Sums>,
        [strip, strips]: [u64; 2],
        context: &Context,
    ) -> Result<()> {
        let count = self.0.len() as u64;
        for (done, (path, row, offset)) in (strip * count..).zip(self.0.values_mut()) {
            context.report(Stage::Summing, done, strips * count);
            let read = File::open(*path).and_then(|mut file| {
                file.seek(SeekFrom::Start(*offset))?;
                let mut input = BufReader::new(file);
                let (_, skipped) =
                    file::read_rows(&mut input, sums.width, *row..sums.rows.start, None, context)?;
                (*row, *offset) = (sums.rows.start, *offset + skipped);
                let (end, _) = file::read_rows(
                    &mut input,
                    sums.width,
                    sums.rows.clone(),
                    Some(sums),
                    context,
                )?;
                if end == sums.rows.end {
                    Ok(())
                } else {
                    Err(io::Error::other("it is damaged, or has changed"))
                }
            });
            context.worker.check()?;
            read.map_err(|source| Error::reading(path, source))?;
        }
        Ok(())
    }
}

/// Checks every part, so that one message can name all that is wrong.
fn inspect<'a>(paths: &'a [PathBuf], context: &Context) -> Result<(Head, Parts<'a>)> {
    let (mut pictures, mut faults) = (Vec::<(Head, Parts)>::new(), Vec::new());
    for path in paths {
        let checked = check(path, context);
        context.worker.check()?;
        let (head, is_whole) = match checked {
            Ok(checked) => checked,
            Err(error) => {
                faults.push(format!("{}: {error}", path.display()));
                continue;
            }
        };
        let (shard, offset) = (head.shard, head.bytes().len() as u64);
        let head = Head { shard: Shard { index: 1, ..shard }, ..head };
        let place = pictures.iter().position(|(known, _)| *known == head).unwrap_or(pictures.len());
        pictures.extend((place == pictures.len()).then(|| (head, Parts(BTreeMap::new()))));
        if is_whole {
            pictures[place].1.0.insert(shard.index, (path, 0, offset));
        } else {
            faults.push(format!("{}: shard {shard} is damaged or cut short", path.display()));
        }
    }
    // The picture with the most parts is taken to be the one that was meant.
    pictures.sort_by(|(a, a_parts), (b, b_parts)| {
        (a_parts.0.len(), &b.png).cmp(&(b_parts.0.len(), &a.png))
    });
    let Some((head, parts)) = pictures.pop() else {
        refuse!("no part can be used\n  {}", faults.join("\n  "))
    };
    let strays = pictures.iter().flat_map(|(_, parts)| parts.0.values().map(|&(path, ..)| path));
    faults.extend(strays.map(stray));
    require_all(head.shard.count, |index| parts.0.contains_key(&index), faults)?;
    Ok((head, parts))
}

/// A part's head, and whether all the rest of it is there.
fn check(path: &Path, context: &Context) -> Result<(Head, bool)> {
    let unreadable = |source| Error::input(format!("cannot read it: {source}"));
    let mut input = BufReader::new(File::open(path).map_err(unreadable)?);
    let head = Head::read(&mut input)?;
    let [width, height] = head.cells;
    let (rows, _) =
        file::read_rows(&mut input, width, 0..height, None, context).map_err(unreadable)?;
    let end = chunk::read(&mut input, 0).map_err(unreadable)?;
    Ok((head, rows == height && end.is_some_and(|end| &end.kind == b"done")))
}
