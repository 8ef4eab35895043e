//! PNG's framing: a length, a four-letter kind, the data and a CRC. The pipeline's own files use it too.

use std::io::{self, Read};
use zlib_rs::crc32::crc32;

/// Bytes that framing adds to the data.
pub const FRAMING: usize = 12;

pub fn push(output: &mut Vec<u8>, kind: &[u8; 4], pieces: &[&[u8]]) {
    let len: usize = pieces.iter().map(|piece| piece.len()).sum();
    output.reserve(len + FRAMING + 4);
    output.extend((len as u32).to_be_bytes());
    let start = output.len();
    output.extend(kind);
    pieces.iter().for_each(|piece| output.extend_from_slice(piece));
    output.extend(crc32(0, &output[start..]).to_be_bytes());
}

pub struct Chunk {
    pub kind: [u8; 4],
    pub data: Vec<u8>,
}

/// The next chunk, or `None` if it is missing, cut short, damaged or over `max_len` bytes.
pub fn read(input: &mut impl Read, max_len: u64) -> io::Result<Option<Chunk>> {
    // Reading only what is there keeps a false length from reserving memory.
    let mut take = |len: u64| {
        let mut bytes = Vec::with_capacity(len.min(1 << 20) as usize);
        let read = input.by_ref().take(len).read_to_end(&mut bytes);
        read.map(|read| (read as u64 == len).then_some(bytes))
    };
    let Some(&[a, b, c, d, e, f, g, h]) = take(8)?.as_deref() else { return Ok(None) };
    let (len, kind) = (u64::from(u32::from_be_bytes([a, b, c, d])), [e, f, g, h]);
    if len > max_len {
        return Ok(None);
    }
    let (Some(data), Some(crc)) = (take(len)?, take(4)?) else { return Ok(None) };
    Ok((crc == crc32(crc32(0, &kind), &data).to_be_bytes()).then_some(Chunk { kind, data }))
}
