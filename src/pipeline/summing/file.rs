//! Sums in a file: a shard's part, or a checkpoint. The layout is described in docs/flames.md.

use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::base::pool::InOrder;
use crate::output::png::chunk;
use crate::pipeline::Shard;
use crate::pipeline::earlier::MAX_HEADER_BYTES;
use crate::pipeline::part::MAX_SHARDS;
use crate::raster::sum::{CellRow, CellSums, Sums};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

pub const SIGNATURE: [u8; 8] = *b"\x89RSM\r\n\x1a\n";
/// It must change whenever a batch's points do, or sums of two releases would be mixed.
const VERSION: u32 = 1;
/// The most that a cell takes: five numbers of ten bytes.
const MAX_CELL_BYTES: u64 = 50;

/// Whose sums a file holds.
#[derive(Clone, PartialEq)]
pub struct Head {
    pub shard: Shard,
    /// The size of the whole grid.
    pub cells: [u32; 2],
    /// The picture's PNG up to its first band, which has the scene.
    pub png: Vec<u8>,
}

impl Head {
    pub fn bytes(&self) -> Vec<u8> {
        let fields = [VERSION, self.shard.index, self.shard.count, self.cells[0], self.cells[1]];
        let mut bytes = SIGNATURE.to_vec();
        chunk::push(&mut bytes, b"head", &[fields.map(u32::to_be_bytes).as_flattened(), &self.png]);
        bytes
    }

    pub fn read(input: &mut impl Read) -> Result<Self> {
        let damaged = || Error::input("its header is damaged");
        let mut signature = [0; 8];
        if input.read_exact(&mut signature).is_err() || signature != SIGNATURE {
            refuse!("it is not a part of this picture, whose parts hold sums");
        }
        let head = chunk::read(input, MAX_HEADER_BYTES).ok().flatten().ok_or_else(damaged)?;
        let (fields, png) = head.data.split_first_chunk::<20>().ok_or_else(damaged)?;
        let [version, index, count, width, height] =
            std::array::from_fn(|i| u32::from_be_bytes(fields.as_chunks().0[i]));
        if version > VERSION {
            refuse!(
                "its sums have format {version}, and this render reads up to {VERSION}; upgrade it"
            );
        }
        if !(1..=count).contains(&index) || count > MAX_SHARDS {
            return Err(damaged());
        }
        Ok(Self { shard: Shard { index, count }, cells: [width, height], png: png.to_vec() })
    }
}

/// Writes a chunk for each row of the sums.
pub fn write_rows(sums: &Arc<Sums>, sink: &mut dyn Write, context: &Context) -> Result<()> {
    let mut chunks = InOrder::new(context, sums.rows.len(), sums.clone(), |sums, _| {
        let (mut row, mut data) = (CellRow::default(), Vec::new());
        Box::new(move |index| {
            let number = sums.rows.start + index as u32;
            sums.read_row(number, 0..sums.width, &mut row);
            data.clear();
            let mut gap = 0;
            for cell in (0..sums.width as usize).map(|column| row.cell(column)) {
                if cell[3] == 0 {
                    gap += 1;
                } else {
                    push_number(&mut data, std::mem::take(&mut gap));
                    cell.into_iter().for_each(|sum| push_number(&mut data, sum));
                }
            }
            let mut bytes = Vec::new();
            chunk::push(&mut bytes, b"sums", &[&number.to_be_bytes(), &data]);
            bytes
        })
    });
    chunks.try_for_each(|chunk| Ok(sink.write_all(&chunk?)?))
}

/// Reads the chunks of `rows`, and adds those that `sums` has. Returns the first row that is not
/// there and whole, and the bytes up to it.
pub fn read_rows(
    input: &mut impl Read,
    width: u32,
    rows: Range<u32>,
    sums: Option<&Sums>,
    context: &Context,
) -> io::Result<(u32, u64)> {
    let (mut bytes, mut cells) = (0, Vec::new());
    for row in rows.clone() {
        let chunk = chunk::read(input, 4 + MAX_CELL_BYTES * u64::from(width))?;
        let chunk = chunk.filter(|chunk| &chunk.kind == b"sums" && !context.worker.is_cancelled());
        let Some(data) =
            chunk.as_ref().and_then(|chunk| chunk.data.strip_prefix(&row.to_be_bytes()))
        else {
            return Ok((row, bytes));
        };
        if let Some(sums) = sums.filter(|sums| sums.rows.contains(&row)) {
            if decode(data, width, &mut cells).is_none() {
                return Ok((row, bytes));
            }
            sums.add_row(row, &cells);
        }
        bytes += (chunk::FRAMING + 4 + data.len()) as u64;
    }
    Ok((rows.end, bytes))
}

fn decode(mut data: &[u8], width: u32, cells: &mut Vec<(u32, CellSums)>) -> Option<()> {
    cells.clear();
    let mut next = 0u64;
    while !data.is_empty() {
        let mut number = || take_number(&mut data);
        let column = next.checked_add(number()?).filter(|&column| column < width.into())?;
        cells.push((column as u32, [number()?, number()?, number()?, number()?]));
        next = column + 1;
    }
    Some(())
}

/// LEB128: seven bits a byte, from the lowest, with the top bit set in all but the last.
fn push_number(data: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        data.push(number as u8 | 0x80);
        number >>= 7;
    }
    data.push(number as u8);
}

fn take_number(data: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *data.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
