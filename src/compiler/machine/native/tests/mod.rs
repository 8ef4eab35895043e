//! The code of every instruction set, on any host, as other people's disassemblers read it.
//!
//! | File | Job |
//! |---|---|
//! | [`x86`], [`neon`] | decode a function, and hold it to the invariants of [`memory`](super::memory) |
//! | [`emulator`] | runs decoded AVX2 and AVX-512, which the host may lack |

mod emulator;
mod neon;
mod x86;

use super::memory::Extent;
use super::{Function, InstructionSet, LONGEST_ROUTINE, compile};
use crate::base::simd::Level;
use crate::compiler::machine::allocate::allocate;
use crate::compiler::machine::columns::{Column, Columns, LANES, LINE};
use crate::compiler::machine::listing::{Instruction, Listing, Location};
use crate::compiler::machine::routine::{Definition, Loop};
use crate::compiler::real::Precision;
use crate::compiler::tests::back_ends::Case;
use std::collections::HashSet;

/// Every kind of case meets every number of vectors in flight ten times.
const SEEDS: u64 = 240;

/// A random routine, as a function of one instruction set.
struct Sample {
    seed: u64,
    case: Case,
    listing: Listing,
    bytes: Vec<u8>,
    extent: Extent,
}

impl Sample {
    fn all(set: InstructionSet) -> impl Iterator<Item = Self> {
        (0..SEEDS).map(move |seed| {
            let (case, vectors) = (Case::new(seed), 1 + seed as usize % 8);
            let interleaved = 1 + seed as usize / 24 % vectors;
            let mut listing = allocate(&case.routine, set.target(), vectors, interleaved);
            if seed % 5 == 0 {
                // NEON's short offsets end at slot 1024.
                skip_slots(&mut listing, 1020);
            }
            let (bytes, extent) = (set.assemble(&listing), set.extent(&listing));
            Self { seed, case, listing, bytes, extent }
        })
    }

    /// The constants, and rubbish wherever the code must write before it reads.
    fn scratch(&self) -> Columns {
        let mut scratch = Columns::new(self.extent.scratch_bytes.div_ceil(size_of::<Column>()));
        scratch.as_flattened_mut().fill(12345.678);
        for &(slot, bits) in &self.listing.constants {
            let line = &mut scratch.as_flattened_mut()[slot * LINE..][..LINE];
            match self.listing.precision {
                Precision::Single => bytemuck::cast_slice_mut(line).fill(bits as u32),
                Precision::Double => line.fill(f64::from_bits(bits)),
            }
        }
        scratch
    }

    /// The bytes of each column that one round covers.
    fn bytes_in_flight(&self) -> usize {
        self.extent.lanes * self.listing.precision.bits() as usize / 8
    }

    fn assert_in_columns(&self, offset: usize, size: usize) {
        let (column, within) = (offset / size_of::<Column>(), offset % size_of::<Column>());
        assert!(column < self.extent.columns, "seed {}: column {column}", self.seed);
        assert!(within + size <= self.bytes_in_flight(), "seed {}: byte {within}", self.seed);
        assert!(self.bytes_in_flight() <= LANES * size_of::<f64>());
    }

    fn assert_in_scratch(&self, offset: usize, size: usize) {
        assert!(offset + size <= self.extent.scratch_bytes, "seed {}: byte {offset}", self.seed);
    }
}

fn instructions(listing: &mut Listing) -> impl Iterator<Item = &mut Instruction> {
    let repeat =
        listing.repeat.iter_mut().flat_map(|Loop { step, test, commit }| [step, test, commit]);
    [&mut listing.setup].into_iter().chain(repeat).flatten()
}

/// Moves all of the scratch memory further from its base, as in a very large routine.
fn skip_slots(listing: &mut Listing, count: usize) {
    let skip = |location: &mut Location| {
        if let Location::Scratch(slot) = location {
            *slot += count;
        }
    };
    for instruction in instructions(listing) {
        match instruction {
            Instruction::Move { to, from } => [to, from].into_iter().for_each(skip),
            Instruction::Compute { operands, .. } => operands.iter_mut().for_each(skip),
            Instruction::Report { .. } => {}
        }
    }
    listing.constants.iter_mut().for_each(|(slot, _)| *slot += count);
    listing.slots += count;
}

#[test]
fn the_samples_spill_and_use_every_register() {
    for set in [InstructionSet::Avx2, InstructionSet::Avx512, InstructionSet::Neon] {
        let (mut spilling, mut written) = ([0; 2], HashSet::new());
        for Sample { mut listing, .. } in Sample::all(set) {
            let mut stored = HashSet::new();
            for instruction in instructions(&mut listing) {
                match *instruction {
                    Instruction::Move { to: Location::Scratch(slot), .. } => {
                        _ = stored.insert(slot)
                    }
                    Instruction::Compute { to, .. } => _ = written.insert(to),
                    _ => {}
                }
            }
            // A loop's six locals may live in slots too.
            let has_loop = listing.repeat.is_some();
            let homes = if has_loop { 6 * listing.vectors } else { 0 };
            spilling[usize::from(has_loop)] += u64::from(stored.len() > homes);
        }
        assert!(spilling.iter().all(|&count| count > SEEDS / 10), "{set:?}: {spilling:?}");
        assert_eq!(written.len(), set.target().registers, "{set:?}");
    }
}

#[test]
fn this_processor_runs_any_number_of_vectors_in_flight() {
    for set in Level::available().into_iter().filter_map(InstructionSet::of) {
        for sample in Sample::all(set) {
            let function = Function::new(&sample.bytes, set.extent(&sample.listing)).unwrap();
            sample.case.check(sample.seed, function.lanes(), |columns, lanes, repeats| {
                function.call(columns, &mut sample.scratch(), lanes, repeats)
            });
        }
    }
}

#[test]
fn a_routine_that_a_branch_might_not_span_is_left_to_the_interpreter() {
    let mut routine = Case::new(0).routine;
    routine.setup.definitions.extend(vec![Definition::Constant(0); LONGEST_ROUTINE]);
    assert!(compile(&routine, Level::best(), None).is_none());
}

#[test]
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
fn code_is_not_writable_and_is_unmapped_when_dropped() {
    // Other tests map code meanwhile, but none of this size.
    const SIZE: usize = 16 << 20;
    let large_code = || {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let rights = maps.lines().filter_map(|line| {
            let [range, rights, _, _, _] = line.split_whitespace().collect::<Vec<_>>()[..] else {
                return None; // It has the name of a file.
            };
            let (start, end) = range.split_once('-').unwrap();
            let [start, end] = [start, end].map(|it| usize::from_str_radix(it, 16).unwrap());
            (end - start >= SIZE && rights.contains('x')).then(|| rights.to_owned())
        });
        rights.collect::<Vec<_>>()
    };
    let Sample { mut bytes, extent, .. } = Sample::all(InstructionSet::Neon).next().unwrap();
    bytes.resize(SIZE, 0);
    let function = Function::new(&bytes, extent).unwrap();
    assert_eq!(large_code(), ["r-xp"]);
    drop(function);
    assert_eq!(large_code(), [""; 0]);
}
