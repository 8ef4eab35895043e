//! Deflates one band, ending on a byte boundary so that bands can simply be joined.
//!
//! Line art goes to `zlib-rs`, whose search finds its repeats. Gradients have no repeats to find
//! but the dither's own, and there a search is most of a render's time (docs/performance.md has
//! the figures), so they get a coder that looks at that one distance only.

use super::huffman::{self, BitWriter, Code};
use crate::base::simd::{Level, dispatch};
use crate::picture::subject::Texture;
use zlib_rs::{Deflate, DeflateFlush};

/// Starts a zlib stream with a 32 KiB window.
pub const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// An empty last block.
pub const LAST_BLOCK: [u8; 2] = [0x03, 0x00];

/// Level 1 is half as large again on curves, and higher ones are slower for a tenth less.
const SEARCH_LEVEL: i32 = 2;
/// Under this many bytes, the code table of [`deflate_periodic`] costs more than it saves.
const SMALL_BAND: usize = 1 << 14;

pub struct Deflater {
    level: Level,
    /// The distance at which a gradient's bytes repeat, if this is one.
    period: Option<usize>,
    search: Option<Deflate>,
    repeats: Vec<u32>,
    output: Vec<u8>,
}

impl Deflater {
    pub fn new(level: Level, texture: Texture, bytes_per_pixel: usize) -> Self {
        let period = (texture == Texture::Smooth).then_some(4 * bytes_per_pixel);
        Self { level, period, search: None, repeats: Vec::new(), output: Vec::new() }
    }

    pub fn deflate(&mut self, data: &[u8]) -> &[u8] {
        // No code is over 14 bits. Fresh zeroed pages cost nothing until they are written.
        let room = 2 * data.len() + 1024;
        if self.output.len() < room {
            self.output = vec![0; room];
        }
        let len = match self.period {
            Some(period) if data.len() >= SMALL_BAND => {
                let (repeats, output) = (&mut self.repeats, &mut self.output);
                dispatch!(self.level, |simd| deflate_periodic(data, period, repeats, output))
            }
            _ => {
                let search =
                    self.search.get_or_insert_with(|| Deflate::new(SEARCH_LEVEL, false, 15));
                search.reset();
                let status = search.compress(data, &mut self.output, DeflateFlush::SyncFlush);
                status.expect("the output has room for any input");
                search.total_out() as usize
            }
        };
        &self.output[..len]
    }
}

/// Bytes compared at once. A match is a whole number of these words.
const WORD: usize = 8;
/// Words in a group: as many as deflate's longest match holds.
const GROUP: usize = 32;
/// Four codes of this length fit one write.
const MAX_CODE_LEN: u32 = 14;
const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 285;
/// The code is fitted to every so-manyth group: a prime, so as not to fall in step with the rows.
const SAMPLING: usize = 7;

/// Writes one block in which every word is either literal or a copy from `period` bytes back.
#[inline(always)]
fn deflate_periodic(
    data: &[u8],
    period: usize,
    repeats: &mut Vec<u32>,
    output: &mut [u8],
) -> usize {
    let (head, body) = data.split_at(period);
    let (groups, tail) = body.as_chunks::<{ WORD * GROUP }>();
    repeats.clear();
    for (group, earlier) in groups.iter().zip(data.as_chunks::<{ WORD * GROUP }>().0) {
        let (words, earlier) = (group.as_chunks::<WORD>().0, earlier.as_chunks::<WORD>().0);
        let mut same = 0;
        for i in 0..GROUP {
            same |= u32::from(u64::from_ne_bytes(words[i]) == u64::from_ne_bytes(earlier[i])) << i;
        }
        repeats.push(same);
    }

    let mut counts = [0; SYMBOLS];
    for (group, &same) in groups.iter().zip(&*repeats).step_by(SAMPLING) {
        for (literals, matched) in Runs::new(group, same) {
            literals.as_flattened().iter().for_each(|&byte| counts[usize::from(byte)] += 1);
            if matched > 0 {
                counts[length_symbol(matched * WORD).0] += 1;
            }
        }
    }
    let codes: [Code; SYMBOLS] =
        huffman::codes(&counts, MAX_CODE_LEN).try_into().ok().expect("one each");
    let (distance, distance_rest) = distance_symbol(period);
    let mut matches = [Code::default(); GROUP + 1];
    for (words, code) in matches.iter_mut().enumerate().skip(1) {
        let (symbol, rest) = length_symbol(words * WORD);
        *code = codes[symbol].then(rest).then(Code::word(1, 1)).then(distance_rest);
    }

    let mut bits = BitWriter::new(output);
    write_table(&mut bits, &codes, distance);
    let literal = |byte: u8| codes[usize::from(byte)];
    for &byte in head {
        bits.write([literal(byte)]);
    }
    for (group, &same) in groups.iter().zip(&*repeats) {
        for (literals, matched) in Runs::new(group, same) {
            for &[a, b, c, d, e, f, g, h] in literals {
                bits.write([literal(a), literal(b), literal(c), literal(d)]);
                bits.write([literal(e), literal(f), literal(g), literal(h)]);
            }
            bits.write([matches[matched]]);
        }
    }
    for &byte in tail {
        bits.write([literal(byte)]);
    }
    // An empty stored block brings the stream to a byte boundary.
    bits.write([codes[END_OF_BLOCK], Code::new(0, 3)]);
    let len = bits.finish();
    output[len..len + 4].copy_from_slice(&[0, 0, 0xff, 0xff]);
    len + 4
}

/// A group as pairs: some literal words, then a number of matched ones.
struct Runs<'a> {
    words: &'a [[u8; WORD]],
    same: u64,
}

impl<'a> Runs<'a> {
    #[inline(always)]
    fn new(group: &'a [u8; WORD * GROUP], same: u32) -> Self {
        Self { words: group.as_chunks().0, same: same.into() }
    }
}

impl<'a> Iterator for Runs<'a> {
    type Item = (&'a [[u8; WORD]], usize);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.words.is_empty() {
            return None;
        }
        let literals = self.words.len().min(self.same.trailing_zeros() as usize);
        let matched = (self.same >> literals).trailing_ones() as usize;
        let run = (&self.words[..literals], matched);
        self.words = &self.words[literals + matched..];
        self.same >>= literals + matched;
        Some(run)
    }
}

/// The symbol and extra bits for a match of 7 to 257 bytes (RFC 1951, 3.2.5).
fn length_symbol(length: usize) -> (usize, Code) {
    let value = length as u32 - 3;
    let extra = value.ilog2() - 2;
    ((257 + 4 * extra + (value >> extra)) as usize, Code::new(value & ((1 << extra) - 1), extra))
}

/// The symbol and extra bits for a distance of at least 3.
fn distance_symbol(distance: usize) -> (u32, Code) {
    let value = distance as u32 - 1;
    let extra = value.ilog2() - 1;
    (2 * extra + (value >> extra), Code::new(value & ((1 << extra) - 1), extra))
}

/// Starts a block with its own codes (RFC 1951, 3.2.7), giving each length in four plain bits.
#[inline(always)]
fn write_table(bits: &mut BitWriter, codes: &[Code], distance: u32) {
    let dynamic_block = Code::new(0b100, 3);
    let sizes = [Code::new(SYMBOLS as u32 - 257, 5), Code::new(distance, 5), Code::new(19 - 4, 4)];
    bits.write([dynamic_block]);
    bits.write(sizes);
    bits.write([Code::new(0, 3); 3]);
    bits.write([Code::new(4, 3); 16]);
    // Distance 1 is never used, but decoders want a complete code, which takes two.
    let distances = (0..=distance).map(|symbol| u32::from(symbol == 0 || symbol == distance));
    for len in codes.iter().map(|code| code.len).chain(distances) {
        bits.write([Code::word(len, 4)]);
    }
}

/// Stores each byte less the one a pixel to its left: PNG's Sub filter, and TIFF's predictor.
pub fn push_differences(row: &[u8], bytes_per_pixel: usize, output: &mut Vec<u8>) {
    output.extend_from_slice(&row[..bytes_per_pixel]);
    output.extend(
        row[bytes_per_pixel..].iter().zip(row).map(|(byte, left)| byte.wrapping_sub(*left)),
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::number::Random;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::base::testing::seeded(60))]
        #[test]
        fn zlib_inflates_what_is_written(
            seed: u64, len in 1..70_000usize, pixel in 3..=8usize, calm in 0..14, skew in 0..40,
        ) {
            let mut random = Random::new(seed, 0);
            let mut data = Vec::new();
            for i in 0..len {
                let fresh = i < 4 * pixel || random.unit() < 0.5f64.powi(calm);
                let byte = (random.unit().powi(skew) * 255.9) as u8;
                data.push(if fresh { byte } else { data[i - 4 * pixel] });
            }
            let mut deflater = Deflater::new(Level::best(), Texture::Smooth, pixel);
            let band = deflater.deflate(&data).to_vec();
            let stream = [&band, deflater.deflate(&data), &LAST_BLOCK].concat();
            let mut inflated = vec![0; 2 * len];
            let mut inflate = zlib_rs::Inflate::new(false, 15);
            let status = inflate.decompress(&stream, &mut inflated, zlib_rs::InflateFlush::Finish);
            prop_assert_eq!(status, Ok(zlib_rs::Status::StreamEnd));
            prop_assert_eq!(inflated, data.repeat(2));
        }
    }
}
