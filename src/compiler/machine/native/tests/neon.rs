//! NEON, as `yaxpeax-arm` decodes it. What the code computes is tested on Arm, or in QEMU.

use super::{InstructionSet, Sample};
use std::collections::BTreeSet;
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::InstDecoder;

const MNEMONICS: &str = "fadd fsub fmul fdiv fmla fmls fneg fsqrt frintn frintm frintz \
    fcmeq fcmge fcmgt and bic orr eor bsl bit bif shl ushr ldr str \
    mov movk add sub subs cmp bfi bfxil b b.eq b.hs ret";

/// The words of each instruction's text, such as `ldr`, `q0`, `x1` and `#0x40`.
fn decode(bytes: &[u8]) -> Vec<Vec<String>> {
    let words = |bytes| {
        let text = InstDecoder::default().decode(&mut U8Reader::new(bytes)).unwrap().to_string();
        assert!(!text.contains('!') && !text.contains("],"), "{text} moves its base");
        text.split([' ', ',', '[', ']']).filter(|it| !it.is_empty()).map(String::from).collect()
    };
    bytes.chunks(4).map(words).collect()
}

/// Reads `#0x40` or `$-0x40`.
fn number(word: &str) -> isize {
    isize::from_str_radix(&word[1..].replace("0x", ""), 16).unwrap()
}

fn assert_invariants(sample: &Sample, code: &[Vec<&str>]) {
    let (last, body) = code.split_last().unwrap();
    assert_eq!(last, &["ret"]);
    for (index, words) in body.iter().enumerate() {
        let at = format!("seed {}: {words:?} at {index}", sample.seed);
        for word in &words[1..] {
            let name = word.split('.').next().unwrap();
            let is_free = match (&name[..1], name[1..].parse::<u32>()) {
                ("v" | "q", Ok(register)) => !(8..16).contains(&register),
                ("x", Ok(register)) => register <= 9,
                _ => word.starts_with(['#', '$']) || *word == "lsl" || word.parse::<u8>().is_ok(),
            };
            assert!(is_free, "{at}");
        }
        match words[..] {
            ["ldr" | "str", register, base, ref rest @ ..] => {
                let offset = match (rest, &code[index.saturating_sub(2)..index]) {
                    ([], _) => 0,
                    (["x9"], [low, high]) => match (&low[..], &high[..]) {
                        (["mov", "x9", low], ["movk", "x9", high, "lsl", "#16"]) => {
                            number(low) + (number(high) << 16)
                        }
                        _ => panic!("{at}: {low:?} {high:?}"),
                    },
                    ([offset], _) => number(offset),
                    _ => panic!("{at}"),
                };
                assert!(register.starts_with('q') && offset >= 0, "{at}");
                match base {
                    "x0" => sample.assert_in_columns(offset as usize, 16),
                    "x1" => sample.assert_in_scratch(offset as usize, 16),
                    _ => panic!("{at}"),
                }
            }
            ["b" | "b.eq" | "b.hs", distance] => {
                let target = index.checked_add_signed(number(distance) / 4);
                assert!(target.is_some_and(|target| target < code.len()), "{at}");
            }
            // The columns move on by what is in flight, and only if there is no loop.
            ["add", "x0", "x0", bytes] => {
                assert!(!sample.extent.has_loop, "{at}");
                assert_eq!(number(bytes) as usize, sample.bytes_in_flight(), "{at}");
            }
            // Otherwise the addresses last until the results take their places.
            [_, "x0" | "x1", ..] => assert!(index + 2 >= body.len(), "{at}"),
            [name, ..] => assert_ne!(name, "ret", "{at}"),
            [] => panic!("{at}"),
        }
    }
}

#[test]
fn neon_code_keeps_the_invariants() {
    let mut seen = BTreeSet::new();
    for sample in Sample::all(InstructionSet::Neon) {
        let code = decode(&sample.bytes);
        let words = code.iter().map(|words| words.iter().map(String::as_str).collect());
        assert_invariants(&sample, &Vec::from_iter(words));
        seen.extend(code.into_iter().map(|mut words| words.swap_remove(0)));
    }
    let expected = MNEMONICS.split(' ').map(String::from).collect();
    let odd: Vec<_> = seen.symmetric_difference(&expected).collect();
    assert!(odd.is_empty(), "{odd:?} are unexpected or untried");
}
