//! Part files: one shard's share of a picture, with all that is needed to merge it.
//!
//! A shard draws some of the bands (docs/long-renders.md has the layout). For a figure of points it
//! sums some of the batches over the whole picture instead (docs/flames.md).

use super::container::{self, Container};
use super::resume::Journal;
use super::sum_rows;
use crate::base::context::Cancel;
use crate::base::error::{Error, Result, refuse};
use crate::option::Input;
use crate::output::png::{Cursor, Outline, chunk};
use crate::picture::size::MAX_SIDE;
use std::fmt;
use std::io::{self, Read, Write};

const BANDS: Container = Container { signature: b"\x89RPT\r\n\x1a\n", version: 1 };
/// The version must change whenever a batch's points do, or sums of two releases would be mixed.
const SUMS: Container = Container { signature: b"\x89RSM\r\n\x1a\n", version: 1 };
const MAX_SHARDS: u32 = 1_000_000;

/// Share `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    pub fn parse(text: &str) -> Result<Self> {
        let input = Input::new(text);
        let shard = text.split_once('/').and_then(|(index, count)| {
            let count: u32 = input.part(count).whole(1..=MAX_SHARDS.into()).ok()?;
            Some(Self { index: input.part(index).whole(1..=count.into()).ok()?, count })
        });
        shard.ok_or_else(|| {
            input.is_not(format_args!("I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS}, like 3/16"))
        })
    }

    /// The shard that draws a band or a frame. Items are dealt out forwards and then backwards,
    /// which cancels any steady trend in their cost.
    pub fn owner(item: u32, count: u32) -> u32 {
        let (round, seat) = (item / count, item % count);
        if round % 2 == 0 { seat + 1 } else { count - seat }
    }

    /// This shard's items, out of `total`.
    pub fn items(self, total: u32) -> Vec<u32> {
        (0..).map(|round| self.nth_item(round)).take_while(|&item| item < total).collect()
    }

    fn nth_item(self, round: u32) -> u32 {
        round * self.count
            + if round.is_multiple_of(2) { self.index - 1 } else { self.count - self.index }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// What a part holds, and of which picture.
#[derive(Clone, PartialEq)]
pub enum Payload {
    Bands(Outline),
    /// The size of the grid of cells, and the picture's PNG up to its first band.
    Sums {
        cells: [u32; 2],
        png_header: Vec<u8>,
    },
}

/// What the header of a part or a checkpoint says.
#[derive(Clone, PartialEq)]
pub struct Part {
    pub shard: Shard,
    pub payload: Payload,
}

impl Part {
    pub fn read(input: &mut impl Read) -> Result<Self> {
        let signature = container::read_signature(input).unwrap_or_default();
        let Some(kind) = [BANDS, SUMS].into_iter().find(|kind| kind.signature == signature) else {
            refuse!("it is not a part file; parts are made with --shard I/N");
        };
        let head = kind.read_head(input).unwrap_or(Ok(None))?;
        let part = head.and_then(|head| Self::of_head(&head, signature == SUMS.signature));
        part.ok_or_else(|| Error::input("its header is damaged"))
    }

    fn of_head(head: &[u8], holds_sums: bool) -> Option<Self> {
        let ([index, count, width, height], rest) = container::numbers(head)?;
        let size = [width, height];
        let payload = if holds_sums {
            Payload::Sums { cells: size, png_header: rest.to_vec() }
        } else {
            let ([rows, row_bytes], header) = container::numbers(rest)?;
            let outline = Outline { header: header.to_vec(), size, row_bytes };
            let is_sound = size.iter().all(|&side| (1..=MAX_SIDE).contains(&side.into()))
                && row_bytes <= 8 * width + 1
                && rows == outline.banding().rows;
            is_sound.then_some(Payload::Bands(outline))?
        };
        let is_shard = (1..=count).contains(&index) && count <= MAX_SHARDS;
        is_shard.then_some(Self { shard: Shard { index, count }, payload })
    }

    /// Whether the rest of a file, after the header, is all of this part's records and its end.
    pub fn is_whole(&self, input: &mut impl Read, cancel: &Cancel) -> io::Result<bool> {
        Ok(self.skip_sound_records(input, cancel)?.records == self.records().0
            && container::read(input, b"done", 0)?.is_some())
    }
}

impl Journal for Part {
    fn header(&self) -> Vec<u8> {
        let Shard { index, count } = self.shard;
        match &self.payload {
            Payload::Bands(outline @ Outline { header, size: [width, height], row_bytes }) => {
                let rows = outline.banding().rows;
                BANDS.header(&[index, count, *width, *height, rows, *row_bytes], header)
            }
            Payload::Sums { cells: [width, height], png_header } => {
                SUMS.header(&[index, count, *width, *height], png_header)
            }
        }
    }

    fn records(&self) -> (u32, &'static str) {
        match &self.payload {
            Payload::Bands(png) => (self.shard.items(png.banding().count()).len() as u32, "bands"),
            Payload::Sums { cells, .. } => (cells[1], "rows of sums"),
        }
    }

    fn skip_record(&self, mut input: &mut dyn Read, cursor: &mut Cursor) -> io::Result<bool> {
        let Cursor { records, bytes, .. } = cursor;
        let record = match &self.payload {
            Payload::Bands(png) => read_band(&mut input, png, self.shard.nth_item(*records), bytes),
            Payload::Sums { cells, .. } => sum_rows::read(&mut input, cells[0], *records, bytes),
        }?;
        *records += u32::from(record.is_some());
        Ok(record.is_some())
    }
}

/// Writes the record of one encoded band.
pub fn write_band(sink: &mut dyn Write, number: u32, band: &[u8]) -> Result<()> {
    let mut record = Vec::new();
    chunk::push(&mut record, b"band", &[band, &number.to_be_bytes()]);
    Ok(sink.write_all(&record)?)
}

/// Reads one encoded band, if its record is next and whole, and moves `offset` past it.
pub fn read_band(
    input: &mut impl Read,
    outline: &Outline,
    number: u32,
    offset: &mut u64,
) -> io::Result<Option<Vec<u8>>> {
    let is_wanted =
        |data: &Vec<u8>| data.len() >= chunk::FRAMING + 8 && data.ends_with(&number.to_be_bytes());
    let record = container::read(input, b"band", outline.max_band_len())?.filter(is_wanted);
    Ok(record.map(|mut data| {
        *offset += (data.len() + chunk::FRAMING) as u64;
        data.truncate(data.len() - 4);
        data
    }))
}
