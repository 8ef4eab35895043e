//! AVX2 and AVX-512, as `iced-x86` decodes them. It rejects a wrong W or reserved bit, as a
//! processor does.

use super::emulator::Emulator;
use super::{InstructionSet, Sample};
use iced_x86::{
    CpuidFeature, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory,
    Mnemonic, OpAccess, Register, RoundingControl,
};
use std::collections::BTreeSet;

/// These have a form for singles and one for doubles.
const FLOATING: &str = "vmovu vadd vsub vmul vdiv vsqrt vmin vmax vand vandn vor vxor vcmp \
    vfmadd132 vfmadd213 vfmadd231 vfmsub132 vfmsub213 vfmsub231 \
    vfnmadd132 vfnmadd213 vfnmadd231 vfnmsub132 vfnmsub213 vfnmsub231";
const OTHERS: &str = "vpaddd vpaddq vpslld vpsllq vpsrld vpsrlq vzeroupper \
    mov xor or shl add dec popcnt cmp jb jne ret";
const ONLY_AVX2: &str = "vroundps vroundpd vblendvps vblendvpd vmovmskpd";
const ONLY_AVX512: &str =
    "vrndscaleps vrndscalepd vpternlogd vpternlogq vpmovm2d vpmovm2q vpmovq2m kmovw";

/// Each instruction, with its mnemonic as the manual spells it.
pub fn decode(bytes: &[u8]) -> Vec<(String, Instruction)> {
    let named = |it: Instruction| (format!("{:?}", it.mnemonic()).to_lowercase(), it);
    Decoder::new(64, bytes, DecoderOptions::NONE).into_iter().map(named).collect()
}

/// Whether the token of the set's level proves that the processor has a feature.
fn is_proved(set: InstructionSet, feature: CpuidFeature) -> bool {
    use CpuidFeature::*;
    matches!(feature, INTEL8086 | INTEL186 | INTEL386 | X64 | POPCNT | AVX | AVX2 | FMA)
        || set == InstructionSet::Avx512 && matches!(feature, AVX512F | AVX512DQ)
}

fn assert_invariants(set: InstructionSet, sample: &Sample, code: &[(String, Instruction)]) {
    let ((_, last), body) = code.split_last().unwrap();
    assert_eq!((last.code(), last.next_ip()), (iced_x86::Code::Retnq, sample.bytes.len() as u64));
    let mut factory = InstructionInfoFactory::new();
    for (name, instruction) in body {
        let at = format!("seed {}: {name} at {}", sample.seed, instruction.ip());
        assert!(instruction.cpuid_features().iter().all(|&it| is_proved(set, it)), "{at}");
        assert!(!instruction.has_op_mask() && !instruction.is_broadcast(), "{at}");
        assert!(instruction.rounding_control() == RoundingControl::None, "{at}");
        match instruction.flow_control() {
            FlowControl::Next => {}
            FlowControl::ConditionalBranch => {
                let target = instruction.near_branch_target();
                assert!(code.iter().any(|(_, it)| it.ip() == target), "{at}");
            }
            other => panic!("{at}: {other:?}"),
        }

        let info = factory.info(instruction);
        for used in info.used_registers() {
            use Register::*;
            match (used.register().full_register(), used.access()) {
                (RAX | RCX | RDX | R9 | R10 | K1, _) | (RDI | RSI | R8, OpAccess::Read) => {}
                // The columns move on by what is in flight, and only if there is no loop.
                (RDI, _) => {
                    assert!(instruction.mnemonic() == Mnemonic::Add && !sample.extent.has_loop);
                    assert_eq!(instruction.immediate(1), sample.bytes_in_flight() as u64, "{at}");
                }
                (register, _) => assert!(register.is_zmm(), "{at}: {register:?}"),
            }
        }
        for memory in info.used_memory() {
            let (offset, size) = (memory.displacement() as usize, memory.memory_size().size());
            assert_eq!((memory.index(), size), (Register::None, set.vector_bytes()), "{at}");
            match memory.base() {
                Register::RDI => sample.assert_in_columns(offset, size),
                Register::RSI => sample.assert_in_scratch(offset, size),
                other => panic!("{at}: {other:?}"),
            }
        }
    }
}

#[test]
fn x86_code_keeps_the_invariants() {
    for (set, own) in [(InstructionSet::Avx2, ONLY_AVX2), (InstructionSet::Avx512, ONLY_AVX512)] {
        let mut seen = BTreeSet::new();
        for sample in Sample::all(set) {
            let code = decode(&sample.bytes);
            assert_invariants(set, &sample, &code);
            seen.extend(code.into_iter().map(|(name, _)| name));
        }
        let floating = FLOATING.split(' ').flat_map(|it| [format!("{it}ps"), format!("{it}pd")]);
        let others = OTHERS.split(' ').chain(own.split(' ')).map(String::from);
        let expected = floating.chain(others).collect();
        // The allocator seldom needs the form 213, so it is enough to meet it in one precision.
        let is_met = |name: &str| {
            name.contains("213") && seen.iter().any(|it| it.starts_with(&name[..name.len() - 1]))
        };
        let untried = BTreeSet::difference(&expected, &seen).filter(|name| !is_met(name));
        let odd: Vec<_> = seen.difference(&expected).chain(untried).collect();
        assert!(odd.is_empty(), "{set:?}: {odd:?} are unexpected or untried");
    }
}

/// The host's own run of the same samples must give the same bits, so it also tests the emulator.
#[test]
fn decoded_x86_code_gives_the_defined_bits() {
    for set in [InstructionSet::Avx2, InstructionSet::Avx512] {
        for sample in Sample::all(set) {
            let (extent, mut scratch) = (&sample.extent, sample.scratch());
            sample.case.check(sample.seed, extent.lanes, |columns, lanes, repeats| {
                let rounds = if extent.has_loop {
                    repeats.rounds
                } else {
                    lanes.div_ceil(extent.lanes) as u32
                };
                let buffers = [&mut columns[..extent.columns], &mut scratch[..]];
                Emulator::new(buffers, [repeats.steps, rounds, repeats.quorum])
                    .run(&decode(&sample.bytes))
            });
        }
    }
}
