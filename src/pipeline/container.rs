//! The container of parts, checkpoints and reference files: a signature, then PNG's chunks.
//!
//! The first chunk is `head`, which starts with the format's version, and a finished file ends in
//! `done`. Each chunk has a checksum, so a file that was cut short is good up to its last whole
//! one.

use crate::base::error::{Result, refuse};
use crate::output::png::chunk;
use std::io::{self, Read};

/// A scene of the largest size that can be read, and room for its escapes.
pub const MAX_HEADER_BYTES: u64 = 64 << 20;

/// One kind of file.
pub struct Container {
    pub signature: &'static [u8],
    /// The version that is written. Every earlier one must stay readable.
    pub version: u32,
}

impl Container {
    /// The signature and the `head` chunk, in which `numbers` and `rest` follow the version.
    pub fn header(&self, numbers: &[u32], rest: &[u8]) -> Vec<u8> {
        [self.signature, &framed(b"head", &[&[self.version], numbers].concat(), rest)].concat()
    }

    /// Reads the `head` chunk after the signature, and returns what follows the version, or `None`
    /// if it is damaged. The inner error refuses a version that is newer than this release.
    pub fn read_head(&self, input: &mut impl Read) -> io::Result<Result<Option<Vec<u8>>>> {
        let head = read(input, b"head", MAX_HEADER_BYTES)?;
        Ok(head.as_deref().and_then(numbers).map_or(Ok(None), |([version], rest)| {
            if version > self.version {
                let own = self.version;
                refuse!("it has format {version}, and this render reads up to {own}; upgrade it");
            }
            Ok(Some(rest.to_vec()))
        }))
    }
}

/// As many bytes as a signature has, or fewer if the file ends.
pub fn read_signature(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut signature = Vec::new();
    input.take(8).read_to_end(&mut signature).map(|_| signature)
}

/// A chunk of big-endian numbers, and then any bytes.
pub fn framed(kind: &[u8; 4], numbers: &[u32], rest: &[u8]) -> Vec<u8> {
    let mut framed = Vec::new();
    let numbers: Vec<u8> = numbers.iter().flat_map(|number| number.to_be_bytes()).collect();
    chunk::push(&mut framed, kind, &[&numbers, rest]);
    framed
}

/// The chunk that ends a finished file.
pub fn ending() -> Vec<u8> {
    framed(b"done", &[], &[])
}

/// The data of the next chunk, if it is whole, of this kind, and at most `max_len` bytes.
pub fn read(input: &mut impl Read, kind: &[u8; 4], max_len: u64) -> io::Result<Option<Vec<u8>>> {
    Ok(chunk::read(input, max_len)?.filter(|chunk| chunk.kind == *kind).map(|chunk| chunk.data))
}

/// Splits a chunk's data into the numbers that it starts with, and the rest.
pub fn numbers<const N: usize>(data: &[u8]) -> Option<([u32; N], &[u8])> {
    let (numbers, rest) = data.split_at_checked(4 * N)?;
    Some((std::array::from_fn(|i| u32::from_be_bytes(numbers.as_chunks().0[i])), rest))
}
