//! NEON, as the Arm Architecture Reference Manual encodes it for A64.
//!
//! | Register | Holds |
//! |---|---|
//! | `x0`, `x1` | the addresses of the columns and of the scratch memory |
//! | `x2`, `x7` | the steps of a round, and those that are left |
//! | `x3`, `x4` | the rounds that are left, and the quorum |
//! | `x5`, `x6` | the verdict, and how many of its bits are set |
//! | `x9`, `v31` | what one operation needs for a moment |
//!
//! The caller keeps `v8` to `v15`, so they are left alone.

use super::assembler::{Assembler, Base, Operand};
use crate::compiler::machine::listing::Target;
use crate::compiler::real::{Op, Precision, Rounding};

pub const TARGET: Target = Target {
    registers: 23,
    memory_operands: |_| &[],
    most_in_memory: 0,
    overwrites: |op| match op {
        Op::MultiplyAdd { .. } => &[2],
        Op::Select => &[2, 0, 1],
        _ => &[],
    },
};

const SPARE: u32 = 31;

// Opcodes for four singles. Setting `DOUBLE` makes those of floating point take two doubles.
const DOUBLE: u32 = 1 << 22;
const FADD: u32 = 0x4e20_d400;
const FSUB: u32 = 0x4ea0_d400;
const FMUL: u32 = 0x6e20_dc00;
const FDIV: u32 = 0x6e20_fc00;
const FMLA: u32 = 0x4e20_cc00;
const FMLS: u32 = 0x4ea0_cc00;
const FCMEQ: u32 = 0x4e20_e400;
const FCMGE: u32 = 0x6e20_e400;
const FCMGT: u32 = 0x6ea0_e400;
const FNEG: u32 = 0x6ea0_f800;
const FSQRT: u32 = 0x6ea1_f800;
const FRINTN: u32 = 0x4e21_8800;
const FRINTM: u32 = 0x4e21_9800;
const FRINTZ: u32 = 0x4ea1_9800;
const ADD: u32 = 0x4ea0_8400;
const AND: u32 = 0x4e20_1c00;
const BIC: u32 = 0x4e60_1c00;
const ORR: u32 = 0x4ea0_1c00;
const EOR: u32 = 0x6e20_1c00;
const BSL: u32 = 0x6e60_1c00;
const BIT: u32 = 0x6ea0_1c00;
const BIF: u32 = 0x6ee0_1c00;
const SHL: u32 = 0x4f00_5400;
const USHR: u32 = 0x6f00_0400;
/// Setting this turns a store into a load.
const LOAD: u32 = 1 << 22;

pub struct Neon {
    words: Vec<u32>,
    precision: Precision,
}

/// The allocator's registers skip those that the caller keeps.
fn vector(register: u32) -> u32 {
    if register < 8 { register } else { register + 8 }
}

impl Neon {
    pub fn new(precision: Precision) -> Self {
        Self { words: Vec::new(), precision }
    }

    /// The registers are named for their fields, and an unused `m` is 0.
    fn emit(&mut self, opcode: u32, [d, n, m]: [u32; 3]) {
        self.words.push(opcode | m << 16 | n << 5 | d);
    }

    fn sized(&mut self, opcode: u32, registers: [u32; 3]) {
        self.emit(
            if self.precision == Precision::Double { opcode | DOUBLE } else { opcode },
            registers,
        );
    }

    fn transfer(&mut self, direction: u32, register: u32, base: Base, offset: u32) {
        let base = if base == Base::Columns { 0 } else { 1 };
        if offset < 16 << 12 {
            // str q, [base, #offset]
            return self.emit(0x3d80_0000 | direction | (offset / 16) << 10, [register, base, 0]);
        }
        // movz x9; movk x9; str q, [base, x9]
        self.words
            .extend([0xd280_0009 | (offset & 0xffff) << 5, 0xf2a0_0009 | (offset >> 16) << 5]);
        self.emit(0x3ca0_6800 | direction, [register, base, 9]);
    }

    /// Each of the three instructions overwrites a different operand.
    fn select(&mut self, to: u32, [mask, if_set, if_clear]: [u32; 3]) {
        if to == if_clear {
            self.emit(BIT, [to, if_set, mask]);
        } else if to == if_set {
            self.emit(BIF, [to, if_clear, mask]);
        } else {
            if to != mask {
                self.emit(ORR, [to, mask, mask]);
            }
            self.emit(BSL, [to, if_set, if_clear]);
        }
    }

    /// A conditional branch can't reach across the longest routines, so it only skips a plain one.
    fn branch_unless(&mut self, condition: u32, target: usize) {
        self.words.extend([0x5400_0040 | condition, 0]);
        self.aim(self.position(), target);
    }

    /// Aims the branch that ends at `end`.
    fn aim(&mut self, end: usize, target: usize) {
        let distance = (target as i64 - (end as i64 - 4)) / 4;
        assert!(distance.abs() < 1 << 25, "routines are far smaller");
        self.words[end / 4 - 1] = 0x1400_0000 | distance as u32 & 0x03ff_ffff;
    }
}

const IF_ZERO: u32 = 0;
const IF_NOT_BELOW: u32 = 2;

impl Assembler for Neon {
    fn position(&self) -> usize {
        4 * self.words.len()
    }

    fn copy(&mut self, to: Operand, from: Operand) {
        match (to, from) {
            (Operand::Memory(base, offset), _) => {
                self.transfer(0, vector(from.register()), base, offset)
            }
            (_, Operand::Memory(base, offset)) => {
                self.transfer(LOAD, vector(to.register()), base, offset)
            }
            _ => self.emit(ORR, [to, from, from].map(|operand| vector(operand.register()))),
        }
    }

    fn compute(&mut self, op: Op, to: u32, operands: [Operand; 3]) {
        let (to, [a, b, c]) = (vector(to), operands.map(|operand| vector(operand.register())));
        let bits = self.precision.bits();
        match op {
            Op::Add => self.sized(FADD, [to, a, b]),
            Op::Subtract => self.sized(FSUB, [to, a, b]),
            Op::Multiply => self.sized(FMUL, [to, a, b]),
            Op::Divide => self.sized(FDIV, [to, a, b]),
            Op::MultiplyAdd { negates_product, negates_addend } => {
                // The addend may be a factor too, which must keep its sign.
                let [a, b] = [a, b]
                    .map(|factor| if negates_addend && factor == to { SPARE } else { factor });
                if [a, b].contains(&SPARE) {
                    self.emit(ORR, [SPARE, to, to]);
                }
                if negates_addend {
                    self.sized(FNEG, [to, to, 0]);
                }
                self.sized(if negates_product { FMLS } else { FMLA }, [to, a, b]);
            }
            Op::Sqrt => self.sized(FSQRT, [to, a, 0]),
            Op::Round(Rounding::Nearest) => self.sized(FRINTN, [to, a, 0]),
            Op::Round(Rounding::Down) => self.sized(FRINTM, [to, a, 0]),
            Op::Round(Rounding::TowardZero) => self.sized(FRINTZ, [to, a, 0]),
            // NEON's own minimum treats NaN and the two zeros differently.
            Op::Min | Op::Max => {
                self.sized(FCMGT, if op == Op::Min { [SPARE, b, a] } else { [SPARE, a, b] });
                self.select(to, [SPARE, a, b]);
            }
            Op::Less => self.sized(FCMGT, [to, b, a]),
            Op::LessOrEqual => self.sized(FCMGE, [to, b, a]),
            Op::Equal => self.sized(FCMEQ, [to, a, b]),
            Op::Select => self.select(to, [a, b, c]),
            Op::And => self.emit(AND, [to, a, b]),
            Op::AndNot => self.emit(BIC, [to, b, a]),
            Op::Or => self.emit(ORR, [to, a, b]),
            Op::Xor => self.emit(EOR, [to, a, b]),
            Op::AddBits => self.sized(ADD, [to, a, b]),
            Op::ShiftLeft(places) => self.emit(SHL, [to, a, bits + places]),
            // The instruction counts from 1.
            Op::ShiftRight(0) => self.emit(ORR, [to, a, a]),
            Op::ShiftRight(places) => self.emit(USHR, [to, a, 2 * bits - places]),
            Op::Constant(_) | Op::Bits(_) | Op::Input(_) => unreachable!("leaves are not computed"),
        }
    }

    fn report(&mut self, from: u32, vector_in_flight: usize) {
        for lane in 0..2 {
            let place = 2 * vector_in_flight as u32 + lane;
            // umov x9, v.d[lane]; bfi x5, x9, #place, #1; sub x6, x6, x9, since a set mask is −1
            self.emit(0x4e08_3c00 | lane << 20, [9, vector(from), 0]);
            self.emit(0xb340_0000, [5, 9, (64 - place) % 64]);
            self.emit(0xcb00_0000, [6, 6, 9]);
        }
    }

    fn begin_round(&mut self) {
        // mov x7, x2; mov x5, #0; mov x6, #0
        self.words.extend([0xaa02_03e7, 0xd280_0005, 0xd280_0006]);
    }

    fn end_step(&mut self, start: usize) {
        // subs x7, x7, #1
        self.words.push(0xf100_04e7);
        self.branch_unless(IF_ZERO, start);
    }

    fn exit_without_quorum(&mut self) -> usize {
        // cmp x6, x4
        self.words.push(0xeb04_00df);
        self.branch_unless(IF_NOT_BELOW, 0);
        self.position()
    }

    fn advance_columns(&mut self, bytes: usize) {
        // add x0, x0, #bytes
        assert!(bytes < 1 << 12);
        self.words.push(0x9100_0000 | (bytes as u32) << 10);
    }

    fn end_round(&mut self, start: usize) {
        // subs x3, x3, #1
        self.words.push(0xf100_0463);
        self.branch_unless(IF_ZERO, start);
    }

    fn finish(mut self, exit: Option<usize>) -> Vec<u8> {
        if let Some(exit) = exit {
            self.aim(exit, self.position());
        }
        // mov x0, x5; mov x1, x3; ret
        self.words.extend([0xaa05_03e0, 0xaa03_03e1, 0xd65f_03c0]);
        self.words.into_iter().flat_map(u32::to_le_bytes).collect()
    }
}
