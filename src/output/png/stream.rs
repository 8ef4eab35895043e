//! Joins bands that were deflated apart into one PNG.

use super::chunk;
use crate::base::error::Result;
use crate::output::Bands;
use crate::output::deflate::LAST_BLOCK;
use crate::picture::banding::Banding;
use std::io::{self, Read, Write};
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Inflate, InflateFlush};

/// Everything about a PNG but its pixels. Bands belong together exactly when these are equal.
#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    /// The file up to its first band, scene included.
    pub header: Vec<u8>,
    pub size: [u32; 2],
    /// Bytes in a row before deflating, with its filter byte.
    pub row_bytes: u32,
}

/// How much of a file is written.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    /// Bands, or in a file of sums, rows.
    pub records: u32,
    pub bytes: u64,
    /// The Adler sum of the rows so far.
    pub adler: u32,
}

impl Cursor {
    pub fn after(header: &[u8]) -> Self {
        Self { records: 0, bytes: header.len() as u64, adler: 1 }
    }
}

/// An encoded band: its whole `IDAT` chunk, then the Adler sum of its rows.
pub fn band(rows: &[u8], deflated: &[u8]) -> Vec<u8> {
    let mut band = Vec::new();
    chunk::push(&mut band, b"IDAT", &[deflated]);
    band.extend(adler32(1, rows).to_be_bytes());
    band
}

impl Outline {
    pub fn banding(&self) -> Banding {
        Banding::of(self.size)
    }

    fn band_bytes(&self, band: u32) -> u64 {
        self.banding().range(band).len() as u64 * u64::from(self.row_bytes)
    }

    /// More than any encoded band can take.
    pub fn max_band_len(&self) -> u64 {
        2 * self.band_bytes(0) + 2048
    }

    /// Writes the whole file.
    pub fn write(&self, sink: &mut dyn Write, bands: Bands) -> Result<()> {
        sink.write_all(&self.header)?;
        self.append(sink, Cursor::after(&self.header), bands)
    }

    /// Writes the bands from `cursor` on, and ends the file.
    pub fn append(&self, sink: &mut dyn Write, cursor: Cursor, bands: Bands) -> Result<()> {
        let mut adler = cursor.adler;
        for (index, band) in (cursor.records..).zip(bands) {
            let band = band?;
            let (chunk, sum) = band.split_last_chunk().expect("a band ends in its sum");
            sink.write_all(chunk)?;
            adler = adler32_combine(adler, u32::from_be_bytes(*sum), self.band_bytes(index));
        }
        let mut ending = Vec::new();
        chunk::push(&mut ending, b"IDAT", &[&LAST_BLOCK, &adler.to_be_bytes()]);
        chunk::push(&mut ending, b"IEND", &[]);
        Ok(sink.write_all(&ending)?)
    }

    /// Moves `cursor` past the next band of an unfinished file, if that band is whole. The file
    /// holds no sum for each band, so this inflates it, which also proves it sound.
    pub fn skip_band(&self, input: &mut impl Read, cursor: &mut Cursor) -> io::Result<bool> {
        let Some(chunk) = chunk::read(input, self.max_band_len())? else { return Ok(false) };
        let expected = self.band_bytes(cursor.records);
        let mut rows = vec![0; expected as usize + 1];
        let mut inflate = Inflate::new(false, 15);
        let status = inflate.decompress(&chunk.data, &mut rows, InflateFlush::SyncFlush);
        if status.is_err() || inflate.total_out() != expected {
            return Ok(false);
        }
        cursor.records += 1;
        cursor.bytes += (chunk.data.len() + chunk::FRAMING) as u64;
        cursor.adler = adler32(cursor.adler, &rows[..expected as usize]);
        Ok(true)
    }
}
