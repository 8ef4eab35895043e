//! A strip's unfinished sums, saved now and then as `<target>.sums.partial`.

use super::file::{self, Head};
use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::output::closing;
use crate::output::png::chunk;
use crate::pipeline::{Destination, Leftovers, resume};
use crate::raster::sum::Sums;
use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Work that is not worth saving, and how many times longer than the saving the work must take.
const LEAST_WORK: Duration = Duration::from_secs(2);
const WORK_PER_SAVING: u32 = 20;
/// A guess at how fast sums are saved, until they have been.
const CELLS_PER_SECOND: f64 = 2e8;

pub struct Checkpoint {
    path: PathBuf,
    /// A new checkpoint is written here, and takes the old one's place when it is whole.
    fresh_path: PathBuf,
    head: Head,
    earlier: Option<Saved>,
    since: Instant,
    saving_time: Option<Duration>,
}

/// An earlier run's file, just before its first row.
struct Saved {
    input: BufReader<File>,
    rows: Range<u32>,
    batches: u64,
}

impl Checkpoint {
    /// Only a draft that later runs can find has one. The draft's lock guards it too.
    pub(super) fn beside(
        destination: &Destination,
        head: Head,
        leftovers: Leftovers,
        context: &Context,
    ) -> Result<Option<Self>> {
        let Destination::File(draft) = destination else { return Ok(None) };
        let Some((partial, _)) = draft.leftover() else { return Ok(None) };
        let [path, fresh_path] =
            ["sums.partial", "sums.new"].map(|end| partial.with_extension(end));
        let mut earlier = None;
        if let Ok(mut input) = File::open(&path).map(BufReader::new) {
            match Head::read(&mut input) {
                Ok(found) if found == head => earlier = Saved::check(input, head.cells[0], context),
                Ok(_) => resume::give_up_another_scene(&path, leftovers, context)?,
                Err(_) => {}
            }
            context.worker.check()?;
        }
        Ok(Some(Self { path, fresh_path, head, earlier, since: Instant::now(), saving_time: None }))
    }

    pub(super) fn end_of_strip_with(&self, row: u32) -> Option<u32> {
        self.earlier.as_ref().filter(|saved| saved.rows.contains(&row)).map(|saved| saved.rows.end)
    }

    /// Adds an earlier run's work to empty sums, if it covers them. Returns the batches in it.
    pub(super) fn load(&mut self, sums: &Sums, total: u64, context: &Context) -> Result<u64> {
        let covers =
            |saved: &Saved| saved.rows.start <= sums.rows.start && sums.rows.end <= saved.rows.end;
        let Some(Saved { mut input, rows, batches }) = self.earlier.take().filter(covers) else {
            return Ok(0);
        };
        let read =
            file::read_rows(&mut input, sums.width, rows.start..sums.rows.end, Some(sums), context);
        let (end, _) = read.map_err(|source| Error::reading(&self.path, source))?;
        context.worker.check()?;
        if end < sums.rows.end {
            refuse!("{} is damaged; delete it to start afresh", self.path.display());
        }
        context.warn(&format!(
            "resuming from {}: {batches} of {total} batches of points are done",
            self.path.display()
        ));
        Ok(batches)
    }

    pub(super) fn first_round(context: &Context) -> u64 {
        2 * context.threads as u64
    }

    /// The batches that take about the time between checks, by the time that the last round took.
    pub(super) fn next_round(&self, round: u64, took: Duration, context: &Context) -> u64 {
        let wanted = (round as f64 * LEAST_WORK.div_duration_f64(took)).min(1e9) as u64;
        wanted.next_multiple_of(context.threads as u64).max(Self::first_round(context))
    }

    pub(super) fn save_if_due(
        &mut self,
        sums: &Arc<Sums>,
        batches: u64,
        context: &Context,
    ) -> Result<()> {
        let cells = f64::from(sums.width) * sums.rows.len() as f64;
        let saving_time =
            self.saving_time.unwrap_or(Duration::from_secs_f64(cells / CELLS_PER_SECOND));
        if self.since.elapsed() < LEAST_WORK.max(saving_time * WORK_PER_SAVING) {
            return Ok(());
        }
        let started = Instant::now();
        if let Err(error) = self.save(sums, batches, context) {
            let _ = fs::remove_file(&self.fresh_path);
            context.worker.check().map_err(|error| self.advise_resume(error))?;
            // The picture itself is far smaller, and may well fit.
            context.warn(&format!(
                "going on without a checkpoint: {}",
                error.naming_output(&self.path)
            ));
        }
        (self.since, self.saving_time) = (Instant::now(), Some(started.elapsed()));
        Ok(())
    }

    fn save(&self, sums: &Arc<Sums>, batches: u64, context: &Context) -> Result<()> {
        let _ = fs::remove_file(&self.fresh_path);
        let mut output = BufWriter::with_capacity(1 << 20, File::create_new(&self.fresh_path)?);
        let (mut start, rows) =
            (self.head.bytes(), [sums.rows.start, sums.rows.end].map(u32::to_be_bytes));
        chunk::push(&mut start, b"upto", &[rows.as_flattened(), &batches.to_be_bytes()]);
        output.write_all(&start)?;
        file::write_rows(sums, &mut output, context)?;
        output.flush()?;
        closing::sync(output.get_ref())?;
        Ok(closing::rename(&self.fresh_path, &self.path)?)
    }

    pub(super) fn advise_resume(&self, error: Error) -> Error {
        if !self.path.exists() {
            return error;
        }
        error.advise_resume(format_args!(
            "the points so far are in {}: run the same command with --resume to go on",
            self.path.display()
        ))
    }

    /// Removes its files, once the picture has no more use for them.
    pub(super) fn discard(self) {
        let _ = [self.path, self.fresh_path].map(fs::remove_file);
    }
}

impl Saved {
    /// Reads all of a file after its head, since half of it can't be taken out of the sums again.
    fn check(mut input: BufReader<File>, width: u32, context: &Context) -> Option<Self> {
        let progress = chunk::read(&mut input, 16).ok()?.filter(|chunk| &chunk.kind == b"upto")?;
        let (rows, batches) = progress.data.split_first_chunk::<8>()?;
        let [start, end] = [0, 1].map(|index| u32::from_be_bytes(rows.as_chunks().0[index]));
        let batches = u64::from_be_bytes(batches.try_into().ok()?);
        let (reached, bytes) =
            file::read_rows(input.by_ref(), width, start..end, None, context).ok()?;
        input.seek_relative(-(bytes as i64)).ok()?;
        (reached == end).then_some(Self { input, rows: start..end, batches })
    }
}
