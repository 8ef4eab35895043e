//! The back end for any machine. Its registers are whole columns, so the cost of decoding an
//! instruction is shared among many lanes.

use super::columns::{Column, LINE};
use super::listing::{Instruction, Listing, Location, Target};
use super::routine::{Exit, Repeats};
use crate::base::simd::{Level, dispatch};
use crate::compiler::real::{Float, Op, Precision, Rounding};
use std::cell::Cell;

pub const TARGET: Target = Target {
    registers: 64,
    memory_operands: |_| &[0, 1, 2],
    most_in_memory: 3,
    overwrites: |_| &[],
};

/// A result may go where an operand came from, so memory is reached through cells.
type Line = Cell<[f64; LINE]>;

pub struct Interpreter<'a> {
    listing: &'a Listing,
    level: Level,
    columns: &'a [Line],
    /// The slots, and then the registers.
    scratch: &'a [Line],
    /// The lines of each column that are in use.
    lines: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(
        listing: &'a Listing,
        level: Level,
        [columns, scratch]: [&'a mut [Column]; 2],
        lanes: usize,
    ) -> Self {
        let [columns, scratch] = [columns, scratch].map(|columns| {
            Cell::from_mut(columns.as_flattened_mut().as_chunks_mut().0).as_slice_of_cells()
        });
        let lines = (lanes * listing.precision.bits() as usize).div_ceil(64 * LINE);
        Self { listing, level, columns, scratch, lines }
    }

    pub fn run(&self, Repeats { rounds, steps, quorum }: Repeats) -> Exit {
        let mut exit = Exit { live: self.section(&self.listing.setup), rounds_left: rounds.into() };
        while let (Some(repeat), 1..) = (&self.listing.repeat, exit.rounds_left) {
            (0..steps).for_each(|_| _ = self.section(&repeat.step));
            exit.live = self.section(&repeat.test);
            if exit.live.count_ones() < quorum {
                break;
            }
            self.section(&repeat.commit);
            exit.rounds_left -= 1;
        }
        exit
    }

    /// Returns the verdict, if the section has one.
    fn section(&self, instructions: &[Instruction]) -> u64 {
        match self.listing.precision {
            Precision::Single => {
                dispatch!(self.level, |_simd| self.execute::<f32>(instructions))
            }
            Precision::Double => {
                dispatch!(self.level, |_simd| self.execute::<f64>(instructions))
            }
        }
    }

    #[inline(always)]
    fn at(&self, location: Location) -> &[Line] {
        let (memory, column) = match location {
            Location::Register(register) => (self.scratch, self.listing.slots + register),
            Location::Scratch(slot) => (self.scratch, slot),
            Location::Column { column, .. } => (self.columns, column),
        };
        &memory[column * (size_of::<Column>() / size_of::<Line>())..][..self.lines]
    }

    #[inline(always)]
    fn execute<F: Float>(&self, instructions: &[Instruction]) -> u64 {
        let mut verdict = 0;
        for &instruction in instructions {
            match instruction {
                Instruction::Move { to, from } => {
                    self.at(to).iter().zip(self.at(from)).for_each(|(to, from)| to.set(from.get()));
                }
                Instruction::Compute { op, to, operands: [a, b, c] } => {
                    let operands = [self.at(a), self.at(b), self.at(c)];
                    compute::<F>(op, self.at(Location::Register(to)), operands);
                }
                Instruction::Report { from, .. } => {
                    for (line, masks) in self.at(Location::Register(from)).iter().enumerate() {
                        for (lane, mask) in masks.get().into_iter().enumerate() {
                            verdict |= mask.to_bits() >> 63 << (line * LINE + lane);
                        }
                    }
                }
            }
        }
        verdict
    }
}

/// Each operation gets a loop of its own, in which it is a constant, so that the loop is
/// vectorised.
#[inline(always)]
fn compute<F: Float>(op: Op, to: &[Line], operands: [&[Line]; 3]) {
    use {Op::*, Rounding::*};
    macro_rules! loops {
        ($($op:ident $(($argument:ident))? $({ $product:literal, $addend:literal })?),*) => {
            match op {
                $($op $(($argument))? $({ negates_product: $product, negates_addend: $addend })? => {
                    let op = $op $(($argument))? $({ negates_product: $product, negates_addend: $addend })?;
                    down_columns::<F>(op, to, operands)
                })*
                Constant(_) | Bits(_) | Input(_) => unreachable!("leaves are not computed"),
            }
        };
    }
    loops!(
        Add, Subtract, Multiply, Divide, Sqrt, Round(Nearest), Round(Down), Round(TowardZero),
        MultiplyAdd { false, false }, MultiplyAdd { false, true }, MultiplyAdd { true, false },
        MultiplyAdd { true, true }, Min, Max, Less, LessOrEqual, Equal, Select, And, AndNot, Or, Xor,
        AddBits, ShiftLeft(places), ShiftRight(places)
    );
}

#[inline(always)]
fn down_columns<F: Float>(op: Op, to: &[Line], [a, b, c]: [&[Line]; 3]) {
    for (((to, a), b), c) in to.iter().zip(a).zip(b).zip(c) {
        let (mut results, b, c) = (a.get(), b.get(), c.get());
        let a = bytemuck::cast_slice_mut::<f64, F>(&mut results);
        let [b, c] = [bytemuck::cast_slice::<f64, F>(&b), bytemuck::cast_slice(&c)];
        for lane in 0..size_of::<Line>() / size_of::<F>() {
            a[lane] = op.apply([a[lane], b[lane], c[lane]]);
        }
        to.set(results);
    }
}
