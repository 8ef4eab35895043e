//! Runs decoded x86 instructions. Their meanings come from their mnemonics and operands, as Intel's
//! manual gives them, and owe nothing to the encoder.

use crate::compiler::machine::{Column, Exit};
use iced_x86::{Instruction, OpKind, Register};

type Vector = [u8; 64];

/// An address's upper half says which buffer it is in.
const BUFFER: u64 = 1 << 32;
/// What registers hold before they are written.
const RUBBISH: u8 = 0x45;

pub struct Emulator<'a> {
    buffers: [&'a mut [u8]; 2],
    general: [u64; 16],
    masks: [u64; 8],
    vectors: [Vector; 32],
    is_zero: bool,
    has_carry: bool,
}

impl<'a> Emulator<'a> {
    /// As System V passes two addresses and three numbers.
    pub fn new(buffers: [&'a mut [Column]; 2], numbers: [u32; 3]) -> Self {
        use Register::{R8, RCX, RDI, RDX, RSI};
        let rubbish = u64::from_le_bytes([RUBBISH; 8]);
        let mut general = [rubbish; 16];
        let arguments = [BUFFER, 2 * BUFFER].into_iter().chain(numbers.map(u64::from));
        for (register, argument) in [RDI, RSI, RDX, RCX, R8].into_iter().zip(arguments) {
            general[register.number()] = argument;
        }
        let buffers = buffers.map(|it| bytemuck::cast_slice_mut(it.as_flattened_mut()));
        let (masks, vectors) = ([rubbish; 8], [[RUBBISH; 64]; 32]);
        Self { buffers, general, masks, vectors, is_zero: false, has_carry: false }
    }

    pub fn run(&mut self, code: &[(String, Instruction)]) -> Exit {
        let mut next = 0;
        for _ in 0..100 * code.len() {
            let (name, instruction) = &code[next];
            next += 1;
            match name.as_str() {
                "ret" => {
                    let [live, rounds_left] =
                        [Register::RAX, Register::RDX].map(|it| self.general[it.number()]);
                    return Exit { live, rounds_left };
                }
                "jne" if self.is_zero => {}
                "jb" if !self.has_carry => {}
                "jne" | "jb" => {
                    let target = instruction.near_branch_target();
                    next = code.binary_search_by_key(&target, |(_, it)| it.ip()).unwrap();
                }
                "vzeroupper" => self.vectors[..16].iter_mut().for_each(|it| it[16..].fill(0)),
                _ if name.starts_with('v') => self.packed(name, instruction),
                _ => self.scalar(name, instruction),
            }
        }
        panic!("the function does not return");
    }

    fn scalar(&mut self, name: &str, instruction: &Instruction) {
        let operand = |index| match instruction.op_kind(index) {
            _ if index >= instruction.op_count() => 0,
            OpKind::Register => self.number(instruction.op_register(index)),
            _ => instruction.immediate(index),
        };
        let (a, b) = (operand(0), operand(1));
        let (result, has_carry) = match name {
            "mov" => return self.set_number(instruction.op0_register(), b),
            "kmovw" => return self.set_number(instruction.op0_register(), b & 0xffff),
            "xor" => (a ^ b, false),
            "or" => (a | b, false),
            "shl" => (a << (b % 64), a.rotate_left(b as u32) & 1 == 1),
            "add" => a.overflowing_add(b),
            "cmp" => a.overflowing_sub(b),
            "dec" => (a.wrapping_sub(1), self.has_carry),
            "popcnt" => (b.count_ones().into(), false),
            _ => panic!("{name} is unknown"),
        };
        (self.is_zero, self.has_carry) = (result == 0, has_carry);
        if name != "cmp" {
            self.set_number(instruction.op0_register(), result);
        }
    }

    fn number(&self, register: Register) -> u64 {
        match register.is_k() {
            true => self.masks[register.number()],
            false => self.general[register.number()] & u64::MAX >> (64 - 8 * register.size()),
        }
    }

    fn set_number(&mut self, register: Register, number: u64) {
        match register.is_k() {
            true => self.masks[register.number()] = number,
            false => {
                self.general[register.number()] = number & u64::MAX >> (64 - 8 * register.size())
            }
        }
    }

    /// The bytes of an operand, if it is a vector.
    fn place(&mut self, instruction: &Instruction, index: u32) -> Option<&mut [u8]> {
        let register = instruction.op_register(index);
        match instruction.op_kind(index) {
            OpKind::Register if register.is_vector_register() => {
                Some(&mut self.vectors[register.number()][..register.size()])
            }
            OpKind::Memory => {
                let address =
                    self.number(instruction.memory_base()) + instruction.memory_displacement64();
                let buffer = &mut self.buffers[(address / BUFFER - 1) as usize];
                Some(&mut buffer[(address % BUFFER) as usize..][..instruction.memory_size().size()])
            }
            _ => None,
        }
    }

    fn packed(&mut self, name: &str, instruction: &Instruction) {
        let (stem, width) = match name {
            "vpmovq2m" => (name, 8),
            _ if name.starts_with("vp") => {
                (&name[..name.len() - 1], if name.ends_with('q') { 8 } else { 4 })
            }
            _ => (&name[..name.len() - 2], if name.ends_with("pd") { 8 } else { 4 }),
        };
        let (mut operands, mut size) = ([[0; 64]; 4], 0);
        for index in 0..instruction.op_count() {
            if let Some(bytes) = self.place(instruction, index) {
                size = bytes.len();
                operands[index as usize][..size].copy_from_slice(bytes);
            }
        }

        // A result goes to a vector, or its lanes' signs go to the bits of another register.
        let (mut results, mut signs) = ([0; 64], 0);
        for (lane, result) in results[..size].chunks_mut(width).enumerate() {
            let lanes = operands.each_ref().map(|vector| {
                let mut bytes = [0; 8];
                bytes[..width].copy_from_slice(&vector[lane * width..][..width]);
                u64::from_le_bytes(bytes)
            });
            let bits = match (stem, width) {
                ("vpmovm2", _) => {
                    (self.number(instruction.op1_register()) >> lane & 1).wrapping_neg()
                }
                (_, 4) => single(stem, lanes.map(|it| it as u32), instruction.immediate8()).into(),
                _ => double(stem, lanes, instruction.immediate8()),
            };
            result.copy_from_slice(&bits.to_le_bytes()[..width]);
            signs |= (bits >> (8 * width - 1) & 1) << lane;
        }
        match self.place(instruction, 0) {
            Some(bytes) => bytes.copy_from_slice(&results[..bytes.len()]),
            None => self.set_number(instruction.op0_register(), signs),
        }
    }
}

macro_rules! lane {
    ($name:ident, $float:ty, $bits:ty) => {
        /// One lane's result. The operands are in the manual's order, the destination first.
        fn $name(stem: &str, bits @ [to, p, q, r]: [$bits; 4], immediate: u8) -> $bits {
            let numbers @ [_, a, b, _] = bits.map(<$float>::from_bits);
            let number = match (stem, immediate) {
                ("vmovu" | "vmovmsk" | "vpmovq2m", _) => return p,
                ("vadd", _) => a + b,
                ("vsub", _) => a - b,
                ("vmul", _) => a * b,
                ("vdiv", _) => a / b,
                ("vsqrt", _) => a.sqrt(),
                // Bit 3 only silences an exception. Bits 4 to 7 would be a scale.
                ("vround" | "vrndscale", 0 | 8) => a.round_ties_even(),
                ("vround" | "vrndscale", 1 | 9) => a.floor(),
                ("vround" | "vrndscale", 3 | 11) => a.trunc(),
                ("vmin", _) => return if a < b { p } else { q },
                ("vmax", _) => return if a > b { p } else { q },
                ("vcmp", _) => {
                    // Bit 4 only says whether a NaN raises an exception.
                    let holds = match immediate & !16 {
                        0 => a == b,
                        1 => a < b,
                        2 => a <= b,
                        13 => a >= b,
                        14 => a > b,
                        _ => panic!("predicate {immediate} is unknown"),
                    };
                    return <$bits>::from(holds).wrapping_neg();
                }
                ("vblendv", _) => return if r.leading_zeros() == 0 { q } else { p },
                ("vpternlog", _) => {
                    let bit = |place: u32| {
                        let row = (to >> place & 1) << 2 | (p >> place & 1) << 1 | q >> place & 1;
                        <$bits>::from(immediate >> row & 1) << place
                    };
                    return (0..<$bits>::BITS).map(bit).sum();
                }
                ("vand", _) => return p & q,
                ("vandn", _) => return !p & q,
                ("vor", _) => return p | q,
                ("vxor", _) => return p ^ q,
                ("vpadd", _) => return p.wrapping_add(q),
                ("vpsll", _) => return p.checked_shl(immediate.into()).unwrap_or(0),
                ("vpsrl", _) => return p.checked_shr(immediate.into()).unwrap_or(0),
                _ if stem.starts_with("vf") => {
                    // The digits say which operands are the two factors and the addend.
                    let (kind, digits) = stem.split_at(stem.len() - 3);
                    let [x, y, z] =
                        [0, 1, 2].map(|it| numbers[usize::from(digits.as_bytes()[it] - b'1')]);
                    let x = if kind.starts_with("vfn") { -x } else { x };
                    x.mul_add(y, if kind.ends_with("sub") { -z } else { z })
                }
                _ => panic!("{stem} with {immediate} is unknown"),
            };
            number.to_bits()
        }
    };
}
lane!(single, f32, u32);
lane!(double, f64, u64);
