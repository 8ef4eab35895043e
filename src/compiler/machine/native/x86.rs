//! AVX2 and AVX-512, as Intel's Software Developer's Manual, volume 2, encodes them.
//!
//! The two share their opcodes, and differ in the prefix: VEX or EVEX. Masks live in vector
//! registers in both, so AVX-512 passes a comparison through `k1`. The calling convention is
//! System V's on every system, since it leaves all the vector registers free.
//!
//! | Register | Holds |
//! |---|---|
//! | `rdi`, `rsi` | the addresses of the columns and of the scratch memory |
//! | `rdx`, `r9` | the steps of a round, and those that are left |
//! | `rcx`, `r8` | the rounds that are left, and the quorum |
//! | `rax`, `r10` | the verdict, and a part or a count of it |

use super::assembler::{Assembler, Base, Operand};
use crate::compiler::machine::listing::Target;
use crate::compiler::real::{Op, Precision, Rounding};

pub const AVX2: Target = Target {
    registers: 16,
    memory_operands: |op| match op {
        Op::ShiftLeft(_) | Op::ShiftRight(_) => &[],
        Op::Sqrt | Op::Round(_) => &[0],
        _ if op.commutes() => &[0, 1, 2],
        Op::Less | Op::LessOrEqual => &[0, 1],
        _ => &[1],
    },
    most_in_memory: 1,
    overwrites: |op| if matches!(op, Op::MultiplyAdd { .. }) { &[2, 0, 1] } else { &[] },
};

pub const AVX512: Target = Target {
    registers: 32,
    overwrites: |op| {
        if matches!(op, Op::MultiplyAdd { .. } | Op::Select) { &[2, 0, 1] } else { &[] }
    },
    ..AVX2
};

/// The mask register that comparisons go through, and `r10`.
const K1: u32 = 1;
const R10: u32 = 10;

#[derive(Clone, Copy)]
enum Map {
    X0f = 1,
    X0f38,
    X0f3a,
}

/// The legacy prefix that VEX and EVEX stand in for.
#[derive(Clone, Copy)]
enum Prefix {
    None,
    X66,
    Xf3,
}

#[derive(Clone, Copy)]
struct Opcode(Prefix, Map, u8);

pub struct X86 {
    bytes: Vec<u8>,
    is_avx512: bool,
    is_double: bool,
}

impl X86 {
    pub fn new(is_avx512: bool, precision: Precision) -> Self {
        Self { bytes: Vec::new(), is_avx512, is_double: precision == Precision::Double }
    }

    /// An instruction on full vectors, with W set for doubles. Its three operands are named for
    /// the fields that they go in, and an unused `vvvv` is 0.
    fn emit(&mut self, opcode: Opcode, reg: u32, vvvv: u32, rm: Operand) {
        self.emit_with_w(opcode, self.is_double, [reg, vvvv], rm);
    }

    fn emit_with_w(
        &mut self,
        Opcode(prefix, map, code): Opcode,
        w: bool,
        [reg, vvvv]: [u32; 2],
        rm: Operand,
    ) {
        let (mode, base) = match rm {
            Operand::Register(register) => (0b11, register),
            Operand::Memory(Base::Columns, _) => (0b10, 7),
            Operand::Memory(Base::Scratch, _) => (0b10, 6),
        };
        // The prefixes hold the registers' upper bits inverted.
        let not = |register: u32, bit: u32| !register >> bit & 1;
        let first = not(reg, 3) << 7 | not(base, 4) << 6 | not(base, 3) << 5 | map as u32;
        let second = u32::from(w) << 7 | (!vvvv & 15) << 3 | 0b100 | prefix as u32;
        let prefix: &[u32] = match self.is_avx512 {
            true => &[0x62, first | not(reg, 4) << 4, second, 0x40 | not(vvvv, 4) << 3],
            false => &[0xc4, first, second],
        };
        self.bytes.extend(prefix.iter().map(|&byte| byte as u8));
        self.bytes.extend([code, (mode << 6 | (reg & 7) << 3 | base & 7) as u8]);
        if let Operand::Memory(_, offset) = rm {
            self.bytes.extend(offset.to_le_bytes());
        }
    }

    /// The packed single or packed double form of a floating-point instruction.
    fn float(&self, code: u8) -> Opcode {
        Opcode(if self.is_double { Prefix::X66 } else { Prefix::None }, Map::X0f, code)
    }

    /// An instruction whose opcode depends on the width of its lanes.
    fn sized(&self, map: Map, [single, double]: [u8; 2]) -> Opcode {
        Opcode(Prefix::X66, map, if self.is_double { double } else { single })
    }

    fn compare(&mut self, op: Op, to: u32, [a, b]: [Operand; 2]) {
        // Only the second may be in memory, so a < b may have to be b > a.
        let is_swapped = matches!(a, Operand::Memory(..));
        let predicate = match (op, is_swapped) {
            (Op::Less, false) => 0x11,
            (Op::Less, true) => 0x1e,
            (Op::LessOrEqual, false) => 0x12,
            (Op::LessOrEqual, true) => 0x1d,
            _ => 0,
        };
        let [a, b] = if is_swapped { [b, a] } else { [a, b] };
        self.emit(self.float(0xc2), if self.is_avx512 { K1 } else { to }, a.register(), b);
        self.bytes.push(predicate);
        if self.is_avx512 {
            // vpmovm2d or vpmovm2q
            self.emit(Opcode(Prefix::Xf3, Map::X0f38, 0x38), to, 0, Operand::Register(K1));
        }
    }

    /// The forms 231, 213 and 132 differ in which operands are overwritten and in memory.
    fn multiply_add(&mut self, signs: u8, to: u32, [a, b, c]: [Operand; 3]) {
        let target = Operand::Register(to);
        let factor = if a == target { b } else { a };
        let (form, vvvv, rm) = match (a, c) {
            (Operand::Memory(..), _) if c == target => (0xb8, b, a),
            _ if c == target => (0xb8, a, b),
            (_, Operand::Memory(..)) => (0xa8, factor, c),
            _ => (0x98, c, factor),
        };
        self.emit(Opcode(Prefix::X66, Map::X0f38, form + signs), to, vvvv.register(), rm);
    }

    fn select(&mut self, to: u32, operands @ [mask, if_set, if_clear]: [Operand; 3]) {
        if !self.is_avx512 {
            let blend = self.sized(Map::X0f3a, [0x4a, 0x4b]);
            self.emit_with_w(blend, false, [to, if_clear.register()], if_set);
            return self.bytes.push((mask.register() << 4) as u8);
        }
        // vpternlog takes any function of three operands, as its value for these three columns of
        // a truth table: the overwritten operand's, vvvv's and rm's.
        let order = match operands.iter().position(|&it| it == Operand::Register(to)) {
            Some(0) => [0, 2, 1],
            Some(1) => [1, 0, 2],
            _ => [2, 0, 1],
        };
        let mut columns = [0u8; 3];
        for (position, column) in order.into_iter().zip([0xf0, 0xcc, 0xaa]) {
            columns[position] = column;
        }
        let ternlog = Opcode(Prefix::X66, Map::X0f3a, 0x25);
        self.emit(ternlog, to, operands[order[1]].register(), operands[order[2]]);
        self.bytes.push(columns[0] & columns[1] | !columns[0] & columns[2]);
    }

    /// A jump on a condition, by the second byte of its opcode.
    fn jump(&mut self, condition: u8, target: usize) {
        self.bytes.extend([0x0f, condition, 0, 0, 0, 0]);
        self.aim(self.position(), target);
    }

    /// Aims the jump that ends at `end`.
    fn aim(&mut self, end: usize, target: usize) {
        let distance = i32::try_from(target as i64 - end as i64).expect("routines are far smaller");
        self.bytes[end - 4..end].copy_from_slice(&distance.to_le_bytes());
    }
}

const JUMP_IF_BELOW: u8 = 0x82;
const JUMP_IF_NOT_ZERO: u8 = 0x85;

impl Assembler for X86 {
    fn position(&self) -> usize {
        self.bytes.len()
    }

    fn copy(&mut self, to: Operand, from: Operand) {
        match to {
            Operand::Register(to) => self.emit(self.float(0x10), to, 0, from),
            Operand::Memory(..) => self.emit(self.float(0x11), from.register(), 0, to),
        }
    }

    fn compute(&mut self, op: Op, to: u32, operands @ [a, b, _]: [Operand; 3]) {
        let opcode = match op {
            Op::Add => self.float(0x58),
            Op::Subtract => self.float(0x5c),
            Op::Multiply => self.float(0x59),
            Op::Divide => self.float(0x5e),
            Op::Min => self.float(0x5d),
            Op::Max => self.float(0x5f),
            Op::And => self.float(0x54),
            Op::AndNot => self.float(0x55),
            Op::Or => self.float(0x56),
            Op::Xor => self.float(0x57),
            Op::AddBits => self.sized(Map::X0f, [0xfe, 0xd4]),
            Op::Sqrt => return self.emit(self.float(0x51), to, 0, a),
            Op::Round(rounding) => {
                self.emit(self.sized(Map::X0f3a, [0x08, 0x09]), to, 0, a);
                return self.bytes.push(match rounding {
                    Rounding::Nearest => 0b1000,
                    Rounding::Down => 0b1001,
                    Rounding::TowardZero => 0b1011,
                });
            }
            Op::ShiftLeft(places) | Op::ShiftRight(places) => {
                let direction = if op == Op::ShiftLeft(places) { 6 } else { 2 };
                self.emit(self.sized(Map::X0f, [0x72, 0x73]), direction, to, a);
                return self.bytes.push(places as u8);
            }
            Op::MultiplyAdd { negates_product, negates_addend } => {
                let signs = 4 * u8::from(negates_product) + 2 * u8::from(negates_addend);
                return self.multiply_add(signs, to, operands);
            }
            Op::Less | Op::LessOrEqual | Op::Equal => return self.compare(op, to, [a, b]),
            Op::Select => return self.select(to, operands),
            Op::Constant(_) | Op::Bits(_) | Op::Input(_) => unreachable!("leaves are not computed"),
        };
        let [a, b] =
            if op.commutes() && matches!(a, Operand::Memory(..)) { [b, a] } else { [a, b] };
        self.emit(opcode, to, a.register(), b);
    }

    fn report(&mut self, from: u32, vector: usize) {
        let lanes = if self.is_avx512 {
            // vpmovq2m k1; kmovw r10d, k1
            self.emit(Opcode(Prefix::Xf3, Map::X0f38, 0x39), K1, 0, Operand::Register(from));
            self.bytes.extend([0xc5, 0x78, 0x93, 0xd1]);
            8
        } else {
            // vmovmskpd r10d
            self.emit_with_w(self.float(0x50), false, [R10, 0], Operand::Register(from));
            4
        };
        // shl r10, n; or rax, r10
        self.bytes.extend([0x49, 0xc1, 0xe2, (vector * lanes) as u8, 0x4c, 0x09, 0xd0]);
    }

    fn begin_round(&mut self) {
        // mov r9, rdx; xor eax, eax
        self.bytes.extend([0x49, 0x89, 0xd1, 0x31, 0xc0]);
    }

    fn end_step(&mut self, start: usize) {
        // dec r9
        self.bytes.extend([0x49, 0xff, 0xc9]);
        self.jump(JUMP_IF_NOT_ZERO, start);
    }

    fn exit_without_quorum(&mut self) -> usize {
        // popcnt r10, rax; cmp r10, r8
        self.bytes.extend([0xf3, 0x4c, 0x0f, 0xb8, 0xd0, 0x4d, 0x39, 0xc2]);
        self.jump(JUMP_IF_BELOW, 0);
        self.position()
    }

    fn advance_columns(&mut self, bytes: usize) {
        // add rdi, n
        self.bytes.extend([0x48, 0x81, 0xc7].into_iter().chain((bytes as u32).to_le_bytes()));
    }

    fn end_round(&mut self, start: usize) {
        // dec rcx
        self.bytes.extend([0x48, 0xff, 0xc9]);
        self.jump(JUMP_IF_NOT_ZERO, start);
    }

    fn finish(mut self, exit: Option<usize>) -> Vec<u8> {
        if let Some(exit) = exit {
            self.aim(exit, self.position());
        }
        // mov rdx, rcx; vzeroupper; ret
        self.bytes.extend([0x48, 0x89, 0xca, 0xc5, 0xf8, 0x77, 0xc3]);
        self.bytes
    }
}
