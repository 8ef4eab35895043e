//! A strip's unfinished sums, saved now and then as `<target>.sums.partial`.

use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::output::closing;
use crate::pipeline::container;
use crate::pipeline::destination::Destination;
use crate::pipeline::part::{Part, Payload};
use crate::pipeline::resume::Journal;
use crate::pipeline::sum_rows::{self, StoredRows};
use crate::raster::sum::Sums;
use std::fs::{self, File};
use std::io::{BufReader, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Less work than this is not worth saving.
const LEAST_WORK: Duration = Duration::from_secs(2);
/// The work between checkpoints takes at least this many times as long as saving one.
const WORK_PER_SAVING: u32 = 20;
/// A guess at how fast sums are saved, for use until the first save has been timed.
const CELLS_PER_SECOND: f64 = 2e8;

pub struct Checkpoint {
    path: PathBuf,
    /// A new checkpoint is written here, and takes the old one's place when it is whole.
    fresh_path: PathBuf,
    header: Vec<u8>,
    earlier: Option<Saved>,
    since: Instant,
    saving_time: Option<Duration>,
}

/// An earlier run's checkpoint: which rows it has, and how many batches are in them.
struct Saved {
    stored: StoredRows,
    rows: Range<u32>,
    batches: u64,
}

impl Checkpoint {
    /// Only sums that go to a `.partial` file have a checkpoint. That file's lock guards both.
    pub fn beside(
        destination: &Destination,
        part: &Part,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (Some((partial, _)), Payload::Sums { cells, .. }) =
            (destination.leftover(), &part.payload)
        else {
            return Ok(None);
        };
        let [path, fresh_path] =
            ["sums.partial", "sums.new"].map(|end| partial.with_extension(end));
        let mut earlier = None;
        if let Ok(mut input) = File::open(&path).map(BufReader::new) {
            match Part::read(&mut input) {
                Ok(found) if found == *part => {
                    earlier = Saved::check(&path, input, cells[0], context)
                }
                Ok(_) => destination.give_up_another_scene(&path, context)?,
                Err(_) => {}
            }
            context.worker.check()?;
        }
        let (header, since) = (part.header(), Instant::now());
        Ok(Some(Self { path, fresh_path, header, earlier, since, saving_time: None }))
    }

    pub fn end_of_strip_with(&self, row: u32) -> Option<u32> {
        self.earlier.as_ref().filter(|saved| saved.rows.contains(&row)).map(|saved| saved.rows.end)
    }

    /// Adds an earlier run's work to empty sums, if it covers them. Returns the batches in it.
    pub fn load(&mut self, sums: &Sums, total: u64, context: &Context) -> Result<u64> {
        let covers =
            |saved: &Saved| saved.rows.start <= sums.rows.start && sums.rows.end <= saved.rows.end;
        let Some(Saved { mut stored, batches, .. }) = self.earlier.take().filter(covers) else {
            return Ok(0);
        };
        if !stored.add_to(sums, context)? {
            refuse!("{} is damaged; delete it to start afresh", self.path.display());
        }
        context.warn(&format!(
            "resuming from {}: {batches} of {total} batches of points are done",
            self.path.display()
        ));
        Ok(batches)
    }

    pub fn first_round(context: &Context) -> u64 {
        2 * context.threads as u64
    }

    /// The number of batches that should take [`LEAST_WORK`], judging by the last round.
    pub fn next_round(&self, round: u64, took: Duration, context: &Context) -> u64 {
        let wanted = (round as f64 * LEAST_WORK.div_duration_f64(took)).min(1e9) as u64;
        wanted.next_multiple_of(context.threads as u64).max(Self::first_round(context))
    }

    pub fn save_if_due(&mut self, sums: &Arc<Sums>, batches: u64, context: &Context) -> Result<()> {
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
        let mut output = File::create_new(&self.fresh_path)?;
        output.write_all(&self.header)?;
        let rows = [sums.rows.start, sums.rows.end];
        output.write_all(&container::framed(b"upto", &rows, &batches.to_be_bytes()))?;
        sum_rows::write(sums, &mut output, context)?;
        closing::sync(&output)?;
        Ok(closing::rename(&self.fresh_path, &self.path)?)
    }

    pub fn advise_resume(&self, error: Error) -> Error {
        if !self.path.exists() {
            return error;
        }
        error.advise_resume(format_args!(
            "the points so far are in {}: run the same command with --resume to go on",
            self.path.display()
        ))
    }

    /// Removes its files, once the picture has no more use for them.
    pub fn discard(self) {
        let _ = [self.path, self.fresh_path].map(fs::remove_file);
    }
}

impl Saved {
    /// Checks every row after the header first, because rows can't be taken out of the sums again.
    fn check(
        path: &Path,
        mut input: BufReader<File>,
        width: u32,
        context: &Context,
    ) -> Option<Self> {
        let progress = container::read(&mut input, b"upto", 16).ok()??;
        let ([start, end], batches) = container::numbers(&progress)?;
        let batches = u64::from_be_bytes(batches.try_into().ok()?);
        let stored =
            StoredRows { path: path.into(), row: start, offset: input.stream_position().ok()? };
        for row in start..end {
            context.worker.check().ok()?;
            sum_rows::read(&mut input, width, row, &mut 0).ok()??;
        }
        Some(Self { stored, rows: start..end, batches })
    }
}
