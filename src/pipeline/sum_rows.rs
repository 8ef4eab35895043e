//! Rows of sums as chunks, in a shard's part or a checkpoint. docs/flames.md has the layout.

use super::container;
use crate::base::context::Context;
use crate::base::error::{Error, Result};
use crate::base::in_order::InOrder;
use crate::output::png::chunk;
use crate::raster::sum::{CellRow, CellSums, Sums};
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Arc;

/// The most that a cell takes: five numbers of ten bytes.
const MAX_CELL_BYTES: u64 = 50;

/// Writes a chunk for each row of the sums.
pub fn write(sums: &Arc<Sums>, sink: &mut dyn Write, context: &Context) -> Result<()> {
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
            container::framed(b"sums", &[number], &data)
        })
    });
    let mut sink = BufWriter::with_capacity(1 << 20, sink);
    chunks.try_for_each(|chunk| Result::<()>::Ok(sink.write_all(&chunk?)?))?;
    Ok(sink.flush()?)
}

/// Reads the encoded cells of one row, if it is next and whole, and moves `offset` past it.
pub fn read(
    input: &mut impl Read,
    width: u32,
    row: u32,
    offset: &mut u64,
) -> io::Result<Option<Vec<u8>>> {
    let data = container::read(input, b"sums", 4 + MAX_CELL_BYTES * u64::from(width))?;
    let Some(mut data) = data.filter(|data| data.starts_with(&row.to_be_bytes())) else {
        return Ok(None);
    };
    *offset += (chunk::FRAMING + data.len()) as u64;
    data.drain(..4);
    Ok(Some(data))
}

/// The rows of a file from `row` on, which start at `offset`.
pub struct StoredRows {
    pub path: PathBuf,
    pub row: u32,
    pub offset: u64,
}

impl StoredRows {
    /// Adds the rows that `sums` covers, and returns whether all were sound. Neighbouring strips
    /// overlap, so this advances only as far as the first of those rows.
    pub fn add_to(&mut self, sums: &Sums, context: &Context) -> Result<bool> {
        let unreadable = |source| Error::reading(&self.path, source);
        let mut input = BufReader::new(File::open(&self.path).map_err(unreadable)?);
        input.seek(SeekFrom::Start(self.offset)).map_err(unreadable)?;
        let (mut offset, mut cells) = (self.offset, Vec::new());
        for row in self.row..sums.rows.end {
            context.worker.check()?;
            match read(&mut input, sums.width, row, &mut offset).map_err(unreadable)? {
                Some(_) if row < sums.rows.start => (self.row, self.offset) = (row + 1, offset),
                Some(data) if decode(&data, sums.width, &mut cells).is_some() => {
                    sums.add_row(row, &cells);
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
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
