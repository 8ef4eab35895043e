//! The histogram: exact sums of colours and counts, in eight bytes a cell.
//!
//! A cell is one word, with 17 bits for each of red, green and blue under a count. Adding a point
//! is one addition and a test of the sign. The few cells that fill up spill into a list of 64-bit
//! sums beside the words, so nothing overflows or stalls.

use crate::base::error::{Error, Result};
use std::io;
use std::ops::Range;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// Red, green, blue and the count.
pub type CellSums = [u64; 4];

/// The most that a colour may gain for each unit of the count.
pub const FULL: u32 = 31;
/// A region is this many cells under one lock. It fits the L2 cache, and a 16-bit index.
pub(super) const REGION: usize = 1 << 16;

const COLOR_BITS: u32 = 17;
const COUNT_SHIFT: u32 = 3 * COLOR_BITS;
/// At this count a word turns negative, and its cell spills.
const SPILL: u64 = 1 << (63 - COUNT_SHIFT);
/// A run of this many cells shares a list of spills, which is kept sorted and so must be short.
const RUN: usize = 256;
/// Lists grow by this many, since doubling could waste as much memory as they use.
const GROWTH: usize = 8;

/// What one point adds to a cell.
#[derive(Clone, Copy, Debug, Default)]
pub struct PackedInk(u64);

impl PackedInk {
    /// The greatest count that can't carry a colour out of its bits before the word spills.
    pub const MAX_COUNT: u32 = ((1 << COLOR_BITS) - 1) / FULL - (SPILL as u32 - 1);

    pub fn new(colors: [u32; 3], count: u32) -> Self {
        assert!(count <= Self::MAX_COUNT && colors.iter().all(|&color| color <= FULL * count));
        let [red, green, blue] = colors.map(u64::from);
        Self(pack([red, green, blue, count.into()]))
    }
}

fn pack([red, green, blue, count]: CellSums) -> u64 {
    red | green << COLOR_BITS | blue << (2 * COLOR_BITS) | count << COUNT_SHIFT
}

#[inline(always)]
fn unpack(word: u64) -> CellSums {
    let color = |index: u32| word >> (index * COLOR_BITS) & ((1 << COLOR_BITS) - 1);
    [color(0), color(1), color(2), word >> COUNT_SHIFT]
}

/// Adds two cells. It saturates, because sums that come from a file may have any value.
fn total(a: CellSums, b: CellSums) -> CellSums {
    std::array::from_fn(|channel| a[channel].saturating_add(b[channel]))
}

/// The sums of some whole rows of cells. Many threads can add to them at once.
#[derive(Default)]
pub struct Sums {
    pub width: u32,
    pub rows: Range<u32>,
    regions: Vec<RwLock<Region>>,
}

pub(super) struct Region {
    /// Empty until a point lands here, though its memory is reserved.
    words: Vec<u64>,
    /// For each run, the places that have spilled, in order.
    spills: Vec<Vec<(u16, CellSums)>>,
}

impl Sums {
    /// A cell's number must fit in 31 bits.
    const MAX_CELLS: u64 = 1 << 31;

    /// Fails if the system will not give the memory.
    pub fn new(width: u32, rows: Range<u32>) -> Result<Self> {
        let lack = || Error::io("cannot hold the sums", io::ErrorKind::OutOfMemory.into());
        let region = |_| {
            let mut words = Vec::new();
            words.try_reserve_exact(REGION).map_err(|_| lack())?;
            Ok(RwLock::new(Region { words, spills: Vec::new() }))
        };
        let count = (width as usize * rows.len()).div_ceil(REGION);
        Ok(Self { width, rows, regions: (0..count).map(region).collect::<Result<_>>()? })
    }

    /// The most memory that these cells take, however a total `count` is shared among them.
    pub(super) fn bytes_for(cells: u64, count: f64) -> u64 {
        if cells > Self::MAX_CELLS {
            return u64::MAX;
        }
        let (spilled, runs) = (cells.min((count / SPILL as f64) as u64), cells / RUN as u64);
        let entries = spilled + spilled.min(runs) * GROWTH as u64;
        8 * cells
            + (size_of::<Vec<()>>() as u64) * runs
            + size_of::<(u16, CellSums)>() as u64 * entries
    }

    pub(super) fn region_count(&self) -> usize {
        self.regions.len()
    }

    /// Whether no point has landed.
    pub fn is_empty(&self) -> bool {
        (0..self.regions.len()).all(|region| self.read(region).words.is_empty())
    }

    fn read(&self, region: usize) -> RwLockReadGuard<'_, Region> {
        self.regions[region].read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn write(&self, region: usize) -> RwLockWriteGuard<'_, Region> {
        let mut region = self.regions[region].write().unwrap_or_else(PoisonError::into_inner);
        region.words.resize(REGION, 0);
        region.spills.resize(REGION / RUN, Vec::new());
        region
    }

    fn index(&self, column: u32, row: u32) -> usize {
        assert!(self.rows.contains(&row), "row {row} is not among {:?}", self.rows);
        (row - self.rows.start) as usize * self.width as usize + column as usize
    }

    /// Adds cells to a row, each with its column.
    pub fn add_row(&self, row: u32, cells: &[(u32, CellSums)]) {
        let region_of = |&(column, _): &(u32, CellSums)| self.index(column, row) / REGION;
        for cells in cells.chunk_by(|a, b| region_of(a) == region_of(b)) {
            let mut region = self.write(region_of(&cells[0]));
            for &(column, cell) in cells {
                let place = self.index(column, row) as u16;
                let word = &mut region.words[usize::from(place)];
                let sum @ [red, green, blue, count] = total(unpack(*word), cell);
                let fits = count < SPILL && red.max(green).max(blue) <= u64::from(FULL) * count;
                *word = if fits { pack(sum) } else { 0 };
                if !fits {
                    spill(&mut region.spills, place, sum);
                }
            }
        }
    }

    /// Copies a part of a row.
    pub fn read_row(&self, row: u32, columns: Range<u32>, copy: &mut CellRow) {
        let first = self.index(columns.start, row);
        copy.words.clear();
        copy.spills.clear();
        while copy.words.len() < columns.len() {
            let (done, next) = (copy.words.len(), first + copy.words.len());
            let places = next % REGION..REGION.min(next % REGION + columns.len() - done);
            let region = self.read(next / REGION);
            let Some(words) = region.words.get(places.clone()) else {
                copy.words.resize(done + places.len(), 0);
                continue;
            };
            copy.words.extend_from_slice(words);
            let runs = &region.spills[places.start / RUN..places.end.div_ceil(RUN)];
            for &(place, cell) in runs.iter().flatten() {
                if places.contains(&place.into()) {
                    // In the copy, a negative word is the complement of an index into its spills.
                    let word = &mut copy.words[done + usize::from(place) - places.start];
                    copy.spills.push(total(cell, unpack(*word)));
                    *word = !(copy.spills.len() as u64 - 1);
                }
            }
        }
    }
}

impl Region {
    /// Adds points. Each hit has an ink's index in its high 16 bits, and a cell's in its low 16.
    pub fn add(&mut self, hits: &[u32], inks: &[PackedInk]) {
        let words: &mut [u64; REGION] = self.words.first_chunk_mut().expect("it was filled");
        for &hit in hits {
            let word = &mut words[usize::from(hit as u16)];
            *word += inks[(hit >> 16) as usize].0;
            if (*word as i64) < 0 {
                spill(&mut self.spills, hit as u16, unpack(std::mem::take(word)));
            }
        }
    }
}

#[cold]
fn spill(spills: &mut [Vec<(u16, CellSums)>], place: u16, cell: CellSums) {
    let run = &mut spills[usize::from(place) / RUN];
    match run.binary_search_by_key(&place, |&(place, _)| place) {
        Ok(found) => run[found].1 = total(run[found].1, cell),
        Err(gap) => {
            if run.len() == run.capacity() {
                run.reserve_exact(GROWTH);
            }
            run.insert(gap, (place, cell));
        }
    }
}

/// A copy of some neighbouring cells.
#[derive(Clone, Default)]
pub struct CellRow {
    words: Vec<u64>,
    spills: Vec<CellSums>,
}

impl CellRow {
    #[inline(always)]
    pub fn cell(&self, index: usize) -> CellSums {
        let word = self.words[index];
        if (word as i64) < 0 { self.spills[!word as usize] } else { unpack(word) }
    }

    /// Lists each cell's count, clamped to `most`, which must be more than a word can hold.
    #[inline(always)]
    pub(super) fn counts(&self, most: u32, counts: &mut Vec<u32>) {
        counts.resize(self.words.len(), 0);
        for (count, word) in counts.iter_mut().zip(&self.words) {
            *count = (word >> COUNT_SHIFT) as u32;
        }
        if !self.spills.is_empty() {
            for (index, count) in counts.iter_mut().enumerate() {
                if u64::from(*count) >= SPILL {
                    *count = self.cell(index)[3].min(most.into()) as u32;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::number::Random;

    #[test]
    fn they_equal_plain_wide_sums_whatever_spills() {
        let most = PackedInk::MAX_COUNT;
        let cells = [[31, 0, 7, 1], [FULL * most, FULL * most, 1, most], [0, 0, 0, 16]];
        let inks = cells.map(|[red, green, blue, count]| PackedInk::new([red, green, blue], count));
        let (sums, mut plain) = (Sums::new(50_000, 3..5).unwrap(), vec![[0; 4]; 100_000]);
        let mut random = Random::new(0, 0);
        for _ in 0..300_000 {
            // A few hundred cells on both sides of a border between regions.
            let index = REGION - 300 + (random.unit() * 600.0) as usize;
            let ink = (random.unit().powi(4) * 3.0) as usize;
            sums.write(index / REGION).add(&[((ink << 16) | (index % REGION)) as u32], &inks);
            plain[index] = total(plain[index], cells[ink].map(u64::from));
        }
        // As much as 10¹² points of the heaviest ink, and one more point after them.
        let huge = cells[1].map(|value| u64::from(value) * 1_000_000_000_000);
        sums.add_row(4, &[(15_000, huge), (16_000, [1, 2, 3, 1])]);
        sums.write(0).add(&[65_000], &inks);
        (plain[65_000], plain[66_000]) = (total(huge, [31, 0, 7, 1]), [1, 2, 3, 1]);

        let mut row = CellRow::default();
        sums.read_row(4, 7..50_000, &mut row);
        assert!(row.spills.len() > 500);
        assert!((0..49_993).map(|index| row.cell(index)).eq(plain[50_007..].iter().copied()));
    }
}
