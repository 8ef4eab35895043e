//! What an instruction set must be able to encode.
//!
//! The code is a function of five whole numbers, all passed in registers: the address of the
//! columns, that of the scratch memory, and the loop's steps, rounds and quorum. It returns the
//! verdict and the rounds that are left. It uses no stack, and no register that its caller keeps.

use crate::compiler::real::Op;

#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Columns,
    Scratch,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Register(u32),
    /// This many bytes past an address that was passed in.
    Memory(Base, u32),
}

impl Operand {
    pub fn register(self) -> u32 {
        match self {
            Self::Register(register) => register,
            Self::Memory(..) => unreachable!("the allocator loads what the target needs loaded"),
        }
    }
}

pub trait Assembler {
    /// The bytes so far.
    fn position(&self) -> usize;
    fn copy(&mut self, to: Operand, from: Operand);
    fn compute(&mut self, op: Op, to: u32, operands: [Operand; 3]);
    /// Adds one vector of doubles' mask to the verdict.
    fn report(&mut self, from: u32, vector: usize);
    /// Resets the count of steps, and clears the verdict.
    fn begin_round(&mut self);
    /// Jumps back to `start` while there are steps left.
    fn end_step(&mut self, start: usize);
    /// Returns the position of a jump that [`Self::finish`] aims.
    fn exit_without_quorum(&mut self) -> usize;
    fn advance_columns(&mut self, bytes: usize);
    /// Jumps back to `start` while there are rounds left.
    fn end_round(&mut self, start: usize);
    /// Returns from the function.
    fn finish(self, exit: Option<usize>) -> Vec<u8>;
}
