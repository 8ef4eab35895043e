//! Canonical Huffman codes and the bit order that deflate writes them in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Some bits, the first of them lowest.
#[derive(Clone, Copy, Default)]
pub struct Code {
    pub bits: u32,
    pub len: u32,
}

impl Code {
    pub fn new(bits: u32, len: u32) -> Self {
        Self { bits, len }
    }

    pub fn then(self, next: Self) -> Self {
        Self::new(self.bits | next.bits << self.len, self.len + next.len)
    }

    /// A Huffman code word, which deflate stores highest bit first.
    pub fn word(value: u32, len: u32) -> Self {
        Self::new(value.reverse_bits() >> (32 - len), len)
    }
}

/// A code of at most `max_len` bits for every symbol, even those never counted.
pub fn codes(counts: &[u32], max_len: u32) -> Vec<Code> {
    // Raising the rarest symbols' counts flattens the tree until it fits.
    let mut floor = (counts.iter().sum::<u32>() >> (max_len + 1)).max(1);
    let lengths = loop {
        let lengths = optimal_lengths(counts.iter().map(|&count| count.max(floor)));
        if lengths.iter().all(|&len| len <= max_len) {
            break lengths;
        }
        floor *= 2;
    };
    let mut codes = vec![Code::default(); counts.len()];
    let mut next = 0;
    for len in 1..=max_len {
        for (code, _) in codes.iter_mut().zip(&lengths).filter(|(_, own)| **own == len) {
            *code = Code::word(next, len);
            next += 1;
        }
        next *= 2;
    }
    codes
}

fn optimal_lengths(counts: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut heap: BinaryHeap<_> = counts.zip(0usize..).map(Reverse).collect();
    let symbols = heap.len();
    let mut parents = vec![0; 2 * symbols - 1];
    for node in symbols..parents.len() {
        let [a, b] = [(); 2].map(|()| heap.pop().expect("each merge leaves one more node").0);
        (parents[a.1], parents[b.1]) = (node, node);
        heap.push(Reverse((a.0 + b.0, node)));
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(symbols);
    depths
}

/// Writes bits into a buffer that has eight bytes to spare at its end.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    written: usize,
    pending: u64,
    pending_len: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, written: 0, pending: 0, pending_len: 0 }
    }

    /// Writes codes of up to 56 bits in all, with one store and no branch.
    #[inline(always)]
    pub fn write<const N: usize>(&mut self, codes: [Code; N]) {
        let (mut bits, mut len) = (0, 0);
        for code in codes {
            bits |= u64::from(code.bits) << len;
            len += code.len;
        }
        self.pending |= bits << self.pending_len;
        self.pending_len += len;
        self.bytes[self.written..self.written + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.written += self.pending_len as usize / 8;
        self.pending >>= self.pending_len & !7;
        self.pending_len %= 8;
    }

    /// Pads to a whole byte and returns the bytes written.
    pub fn finish(self) -> usize {
        self.written + usize::from(self.pending_len > 0)
    }
}
