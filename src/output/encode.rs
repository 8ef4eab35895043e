//! What every format is made of: an encoder of bands, and a sink for the bytes.

use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::tracker::Stage;
use crate::picture::settings::PictureSettings;
use crate::picture::subject::Drawing;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

/// What a file may say about its picture.
#[derive(Clone, Copy)]
pub struct Caption<'a> {
    /// With every default filled in.
    pub picture: &'a PictureSettings,
    /// The text of the scene that draws it again.
    pub scene: &'a str,
}

/// Paints and encodes a range of rows.
pub type BandEncoder<'a> = Box<dyn FnMut(Range<u32>) -> Vec<u8> + 'a>;
/// Encoded bands, from the top down.
pub type Bands<'a> = &'a mut dyn Iterator<Item = Result<Vec<u8>>>;

/// A format whose bands are encoded apart from each other, and then written in one pass.
pub trait Banded: Send + Sync {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_>;

    /// Writes whatever comes before the first band.
    fn write_header(&self, _: &mut Sink) -> Result<()> {
        Ok(())
    }

    /// Writes the whole file. By default, the bands follow the header with nothing between them.
    fn write(&self, sink: &mut Sink, mut bands: Bands) -> Result<()> {
        self.write_header(sink)?;
        (&mut bands).try_for_each(|band| Ok(sink.write_all(&band?)?))
    }
}

/// Where a file's bytes go.
pub enum Sink<'a> {
    /// A new regular file, which allows going back.
    File(&'a mut File),
    Stream(&'a mut dyn Write),
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.write(bytes),
            Self::Stream(stream) => stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::File(file) => file.flush(),
            Self::Stream(stream) => stream.flush(),
        }
    }
}

/// Goes through a drawing's marks, reporting progress and heeding cancellation.
pub fn for_each_mark<T>(
    marks: impl Iterator<Item = T>,
    drawing: &Drawing,
    context: &Context,
    mut visit: impl FnMut(T) -> io::Result<()>,
) -> Result<()> {
    for (done, mark) in (0..).zip(marks) {
        if done % (1 << 12) == 0 {
            context.worker.check()?;
            context.report(Stage::Drawing, done, drawing.count as u64);
        }
        visit(mark)?;
    }
    // A cancelled sequence may end early.
    context.worker.check()
}
