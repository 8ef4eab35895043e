//! Instructions on registers and memory, and what a back end tells the allocator about itself.

use super::routine::Loop;
use crate::compiler::real::{Op, Precision};

/// Each holds one vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Location {
    Register(usize),
    /// One of the vectors in flight, in one of the caller's columns.
    Column {
        column: usize,
        vector: usize,
    },
    /// A slot of the machine's own memory: a constant, a local or a spilled result.
    Scratch(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// One of the two is a register.
    Move { to: Location, from: Location },
    /// Operands that the operation lacks repeat its first.
    Compute { op: Op, to: usize, operands: [Location; 3] },
    /// Puts the mask in a register into the verdict.
    Report { from: usize, vector: usize },
}

#[derive(Debug)]
pub struct Listing {
    pub precision: Precision,
    /// The vectors in flight.
    pub vectors: usize,
    pub setup: Vec<Instruction>,
    pub repeat: Option<Loop<Vec<Instruction>>>,
    /// The slots that hold constants, and the bits of each of their lanes.
    pub constants: Vec<(usize, u64)>,
    /// How many slots, columns and registers the instructions name.
    pub slots: usize,
    pub columns: usize,
    pub registers: usize,
}

pub struct Target {
    /// From 4 to 64.
    pub registers: usize,
    /// The operands that may stay in memory, and how many of them at once.
    pub memory_operands: fn(Op) -> &'static [usize],
    pub most_in_memory: usize,
    /// If the result must replace one of the operands, those that it may, from the best.
    pub overwrites: fn(Op) -> &'static [usize],
}
