//! Going on from an interrupted run.
//!
//! A PNG or a part file is a header that holds the scene, then a checksummed record for each band
//! or each row of sums. So the unfinished file is its own journal: resuming checks the header,
//! skips the sound records, and cuts off the rest.

use super::destination::{Destination, Leftovers};
use crate::base::context::{Cancel, Context};
use crate::base::error::{Error, Result};
use crate::output::png::{Cursor, Outline};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};

/// A file that grows record by record.
pub trait Journal {
    fn header(&self) -> Vec<u8>;
    /// How many records the finished file has, and what messages call them.
    fn records(&self) -> (u32, &'static str);
    /// Moves `cursor` past the next record, if it is whole.
    fn skip_record(&self, input: &mut dyn Read, cursor: &mut Cursor) -> io::Result<bool>;

    /// Reads on from the end of the header, as long as the records are whole.
    fn skip_sound_records(&self, input: &mut dyn Read, cancel: &Cancel) -> io::Result<Cursor> {
        let (mut cursor, (total, _)) = (Cursor::after(&self.header()), self.records());
        while cursor.records < total
            && !cancel.is_cancelled()
            && self.skip_record(input, &mut cursor)?
        {}
        Ok(cursor)
    }
}

impl Journal for Outline {
    fn header(&self) -> Vec<u8> {
        self.header.clone()
    }

    fn records(&self) -> (u32, &'static str) {
        (self.banding().count(), "bands")
    }

    fn skip_record(&self, mut input: &mut dyn Read, cursor: &mut Cursor) -> io::Result<bool> {
        self.skip_band(&mut input, cursor)
    }
}

/// What a file has in common with the one to be written.
pub enum EarlierWork {
    Nothing,
    AnotherScene,
    /// The header, and the records up to the cursor.
    Records(Cursor),
}

fn unreadable(source: io::Error) -> Error {
    Error::io("cannot read the earlier work", source)
}

pub fn from_start(mut file: &File) -> Result<BufReader<&File>> {
    file.rewind().map_err(unreadable)?;
    Ok(BufReader::new(file))
}

pub fn examine(journal: &dyn Journal, file: &File, context: &Context) -> Result<EarlierWork> {
    let (mut input, own, mut header) = (from_start(file)?, journal.header(), Vec::new());
    input.by_ref().take(own.len() as u64).read_to_end(&mut header).map_err(unreadable)?;
    if header != own {
        // After a power cut, a file may have its length and zeros for its contents.
        let torn = header.iter().zip(&own).all(|(found, own)| found == own || *found == 0);
        return Ok(if torn { EarlierWork::Nothing } else { EarlierWork::AnotherScene });
    }
    let cursor = journal.skip_sound_records(&mut input, &context.worker.cancel);
    context.worker.check()?;
    cursor.map(EarlierWork::Records).map_err(unreadable)
}

/// Keeps what the destination has of the journal, or else writes its header. `append` then writes
/// the records from the cursor on, and ends the file.
pub fn write(
    journal: &dyn Journal,
    destination: &mut Destination,
    context: &Context,
    append: impl FnOnce(&mut dyn Write, Cursor) -> Result<()>,
) -> Result<()> {
    let (header, earlier) = (journal.header(), resumed_at(journal, destination, context)?);
    let write = |sink: &mut dyn Write| {
        if earlier.is_none() {
            sink.write_all(&header)?;
        }
        append(sink, earlier.unwrap_or(Cursor::after(&header)))
    };
    let Destination::File(draft, _) = destination else {
        return destination.write(|sink| write(sink));
    };
    let written = draft.write_from(earlier.map_or(0, |cursor| cursor.bytes), |sink| write(sink));
    draft.keep_if_longer_than(header.len());
    written.map_err(|error| draft.advise_resume(error))
}

/// Where an earlier run stopped, if the destination holds its work. Tells the user what was found.
fn resumed_at(
    journal: &dyn Journal,
    destination: &Destination,
    context: &Context,
) -> Result<Option<Cursor>> {
    let Some((path, file)) = destination.leftover() else {
        if let Destination::File(draft, Leftovers::Resume) = destination {
            let target = draft.target().display();
            context.warn(&format!(
                "{target}.partial is in use by another run or can't be locked; starting afresh"
            ));
        }
        return Ok(None);
    };
    match examine(journal, file, context)? {
        EarlierWork::Nothing => Ok(None),
        EarlierWork::Records(cursor) => {
            let (path, done, (total, unit)) = (path.display(), cursor.records, journal.records());
            context.warn(&format!("resuming from {path}: {done} of {total} {unit} are done"));
            Ok(Some(cursor))
        }
        EarlierWork::AnotherScene => {
            destination.give_up_another_scene(path, context).map(|()| None)
        }
    }
}
