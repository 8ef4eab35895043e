//! Machine code for AVX2, AVX-512 and NEON.
//!
//! A listing's instructions map almost one to one onto each instruction set, so an [`Assembler`]
//! only has to encode them and a few jumps. This file lays out the loop, and checks every address.
//!
//! | File | Job |
//! |---|---|
//! | [`assembler`] | what an instruction set must provide |
//! | [`x86`], [`neon`] | the encodings |
//! | [`memory`] | maps the code and calls it, which is the crate's only `unsafe` |

mod assembler;
mod memory;
mod neon;
#[cfg(test)]
mod tests;
mod x86;

pub use memory::Function;

use super::allocate::allocate;
use super::columns::{Column, LANES, LINE};
use super::listing::{Instruction, Listing, Location, Target};
use super::routine::{Routine, Section};
use crate::base::simd::Level;
use crate::compiler::real::Precision;
use assembler::{Assembler, Base, Operand};
use memory::Extent;

/// A longer routine has enough to overlap within one vector, and would only take longer to compile.
const LONGEST_UNROLLED: usize = 1500;
/// A longer routine is interpreted. Even with eight vectors in flight and every operand spilled,
/// one of this length is within the 128 MiB that a branch reaches on Arm.
const LONGEST_ROUTINE: usize = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InstructionSet {
    Avx2,
    Avx512,
    Neon,
}

/// `None` if the level has no machine code, the routine is too long, or the system refuses
/// executable memory.
pub fn compile(
    routine: &Routine,
    level: Level,
    lanes: Option<usize>,
) -> Option<(Listing, Function)> {
    let length = |section: &Section| section.definitions.len() + section.assignments.len();
    let is_in_reach = routine.sections().map(length).sum::<usize>() <= LONGEST_ROUTINE;
    let set = InstructionSet::of(level).filter(|_| is_in_reach)?;
    let listing = set.allocate(routine, lanes);
    let function = Function::new(&set.assemble(&listing), set.extent(&listing))?;
    Some((listing, function))
}

impl InstructionSet {
    fn of(level: Level) -> Option<Self> {
        match level.name() {
            "avx2" => Some(Self::Avx2),
            "avx512" => Some(Self::Avx512),
            "neon" => Some(Self::Neon),
            _ => None,
        }
    }

    fn extent(self, listing: &Listing) -> Extent {
        let bits = listing.precision.bits() as usize;
        Extent {
            columns: listing.columns,
            scratch_bytes: listing.slots * LINE * size_of::<f64>(),
            lanes: listing.vectors * self.vector_bytes() * 8 / bits,
            column_lanes: LANES * 64 / bits,
            has_loop: listing.repeat.is_some(),
        }
    }

    pub fn vector_bytes(self) -> usize {
        match self {
            Self::Avx2 => 32,
            Self::Avx512 => 64,
            Self::Neon => 16,
        }
    }

    fn lanes(self, routine: &Routine) -> usize {
        self.vector_bytes() * 8 / routine.setup.precision.bits() as usize
    }

    fn target(self) -> &'static Target {
        match self {
            Self::Avx2 => &x86::AVX2,
            Self::Avx512 => &x86::AVX512,
            Self::Neon => &neon::TARGET,
        }
    }

    /// Chooses how many vectors are in flight, and how many of those take turns.
    pub fn allocate(self, routine: &Routine, lanes: Option<usize>) -> Listing {
        let (target, body) = (self.target(), routine.body());
        let operations = body.operations().count();
        // Two operations start in a cycle, so a chain's latency is hidden by this many copies.
        let hiding = (2 * body.latency() as usize).div_ceil(operations.max(1));
        let vectors = match lanes.map(|lanes| lanes.div_ceil(self.lanes(routine))) {
            _ if operations > LONGEST_UNROLLED => 1,
            Some(vectors) => vectors.min(8),
            None if routine.repeat.is_some() => {
                (hiding + 1).clamp(if operations <= 24 { 5 } else { 4 }, 6)
            }
            None => 4,
        };
        // The processor looks far enough ahead to overlap short copies by itself.
        let room = (target.registers - 2) / body.pressure().max(1);
        let interleaved = match operations {
            ..=16 => 1,
            17..=100 => room.clamp(2, 4),
            // It can't see past one long copy, so even spilling is better than waiting.
            _ => 4,
        };
        let interleaved = interleaved.min(vectors);
        allocate(routine, target, vectors, vectors.div_ceil(vectors.div_ceil(interleaved)))
    }

    pub fn assemble(self, listing: &Listing) -> Vec<u8> {
        match self {
            Self::Avx2 | Self::Avx512 => {
                self.lay_out(x86::X86::new(self == Self::Avx512, listing.precision), listing)
            }
            Self::Neon => self.lay_out(neon::Neon::new(listing.precision), listing),
        }
    }

    fn lay_out(self, mut assembler: impl Assembler, listing: &Listing) -> Vec<u8> {
        self.section(&mut assembler, &listing.setup, listing);
        let Some(repeat) = &listing.repeat else {
            assembler.advance_columns(listing.vectors * self.vector_bytes());
            assembler.end_round(0);
            return assembler.finish(None);
        };
        let round = assembler.position();
        assembler.begin_round();
        let step = assembler.position();
        self.section(&mut assembler, &repeat.step, listing);
        assembler.end_step(step);
        self.section(&mut assembler, &repeat.test, listing);
        let exit = assembler.exit_without_quorum();
        self.section(&mut assembler, &repeat.commit, listing);
        assembler.end_round(round);
        assembler.finish(Some(exit))
    }

    fn section(self, assembler: &mut impl Assembler, section: &[Instruction], listing: &Listing) {
        let operand = |location| self.checked(location, listing);
        for &instruction in section {
            match instruction {
                Instruction::Move { to, from } => assembler.copy(operand(to), operand(from)),
                Instruction::Compute { op, to, operands } => {
                    assembler.compute(
                        op,
                        operand(Location::Register(to)).register(),
                        operands.map(operand),
                    );
                }
                Instruction::Report { from, vector } => {
                    assert!(listing.precision == Precision::Double, "a verdict is of doubles");
                    assembler.report(operand(Location::Register(from)).register(), vector);
                }
            }
        }
    }

    /// Every operand passes through here, so the code reaches no further than the listing declares.
    fn checked(self, location: Location, listing: &Listing) -> Operand {
        let memory = |base, offset: usize| {
            Operand::Memory(
                base,
                i32::try_from(offset).expect("routines are far smaller").cast_unsigned(),
            )
        };
        match location {
            Location::Register(register) => {
                assert!(register < self.target().registers);
                Operand::Register(register as u32)
            }
            Location::Column { column, vector } => {
                assert!(column < listing.columns && vector < listing.vectors);
                memory(Base::Columns, column * size_of::<Column>() + vector * self.vector_bytes())
            }
            Location::Scratch(slot) => {
                assert!(slot < listing.slots);
                memory(Base::Scratch, slot * LINE * size_of::<f64>())
            }
        }
    }
}
