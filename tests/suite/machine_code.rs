//! Machine code against the interpreter, and on a system that limits executable memory.

use crate::common::*;
use fractal_render::internals::{compare_back_ends, simd_levels};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

fn expression() -> impl Strategy<Value = String> {
    let words = |words: &'static str| select(Vec::from_iter(words.split(' ')));
    let leaf = words("z z z z c c w n 0 1 2 3 0.5 i 1e200 1e-310").prop_map(String::from);
    leaf.prop_recursive(5, 24, 2, move |inner| {
        let function = words(
            "- re im conj flip abs norm absparts arg sign floor ceil trunc round sqr recip sqrt \
             exp log sin cos tan sinh cosh tanh asin acos atan acosh",
        );
        let (operator, named) =
            (words("+ + - * * / ^ < <= == and or"), words("min max mod atan2 complex"));
        let pair = (inner.clone(), inner.clone());
        prop_oneof![
            4 => (function, inner.clone()).prop_map(|(name, a)| format!("{name}({a})")),
            6 => (operator, pair.clone()).prop_map(|(name, (a, b))| format!("({a} {name} {b})")),
            1 => (named, pair.clone()).prop_map(|(name, (a, b))| format!("{name}({a}, {b})")),
            1 => (inner, pair).prop_map(|(test, (a, b))| format!("({test} ? {a} : {b})")),
        ]
    })
}

/// The body of the fuzz target `machine_code`.
#[test]
fn random_formulas_give_the_same_samples_either_way() {
    const CASES: usize = 300;
    let formula =
        ([(); 4].map(|()| expression()), 0..4).prop_map(|([a, b, c, d], form)| match form {
            0 => format!("z = {a} + c\0w = c"),
            1 => format!("z = z^2 + {a}; w = {b}\0w = c; z = c"),
            2 => format!("w = {a}; z = {b} + w z + c\0w = 1\0|{c}| < 9"),
            _ => format!("z = {a} + {b} {c} + {d} z^3 + c\0w = 1/c"),
        });
    let mut runner = TestRunner::new(seeded(1));
    let texts = (0..CASES).map(|_| formula.new_tree(&mut runner).unwrap().current());
    let drawn = texts.filter(|text| compare_back_ends(text) > 0).count();
    assert!(drawn > CASES / 2, "only {drawn} had an orbit that ended");
}

#[test]
fn every_compiled_figure_has_the_same_bytes_either_way() {
    let folder = Folder::new();
    let types = ["magnet2m", "barnsleyj3", "lambdafn function=sin", "newtbasin", "manowar"];
    let mut lines = Vec::from_iter(
        [
            "formula z^3+c*sin(z) --format npy",
            "formula z^2+c/z --start c --coloring distance --relief",
            "formula phoenix --coloring stripe --interior shaded",
            "formula nova --coloring trap",
            "newton z^5-z-1",
            "newton cos(z)-z",
            "flame rosette",
            "flame vault",
            "attractor clifford",
        ]
        .map(String::from),
    );
    for (index, name) in types.into_iter().enumerate() {
        let words = format!("reset=2004 type={name} corners=-2/2/-1.5/1.5 colors=000<254>zU0");
        folder.write(&format!("{index}.par"), format!("A {{ {words} }}"));
        lines.push(format!("open {index}.par"));
    }
    folder.write("a.frm", "A { z = pixel: z = cotan(z) + z*z*pixel, |z| < 9 }");
    lines.push("open a.frm".into());
    for level in simd_levels().into_iter().filter(|&level| level != "scalar") {
        for line in &lines {
            let [native, interpreted] = ["on", "off"].map(|jit| {
                folder.run(&format!("{line} --width 40 --simd {level} --jit {jit} -o -")).stdout
            });
            assert!(native == interpreted, "{line} with {level}");
        }
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod limited {
    use super::*;
    use nix::libc::{EACCES, PROT_EXEC, PROT_WRITE, SYS_mmap, SYS_mprotect};
    use seccompiler::{
        BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
        SeccompRule, TargetArch,
    };

    const LINE: &str = "formula z^3+c*sin(z) --width 32";

    /// Runs `test` on a thread of its own, whose commands meet `action` whenever they ask one of
    /// the system `calls` for all of these `rights`.
    fn forbidding(calls: &[i64], rights: i32, action: SeccompAction, test: impl FnOnce() + Send) {
        let (rights, width) = (rights as u64, SeccompCmpArgLen::Dword);
        let asks = SeccompCondition::new(2, width, SeccompCmpOp::MaskedEq(rights), rights).unwrap();
        let rule = SeccompRule::new(vec![asks]).unwrap();
        let rules = calls.iter().map(|&call| (call, vec![rule.clone()])).collect();
        let filter = SeccompFilter::new(rules, SeccompAction::Allow, action, TargetArch::x86_64);
        let program = BpfProgram::try_from(filter.unwrap()).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                seccompiler::apply_filter(&program).unwrap();
                test();
            });
        });
    }

    #[test]
    fn memory_is_never_writable_and_executable_at_once() {
        let (calls, folder) = ([SYS_mmap, SYS_mprotect], Folder::new());
        forbidding(&calls, PROT_WRITE | PROT_EXEC, SeccompAction::KillProcess, || {
            assert_eq!(folder.info(LINE)["jit"], simd_levels()[0] != "scalar");
            folder.run(&format!("{LINE} -o -"));
        });
    }

    #[test]
    fn without_executable_memory_the_interpreter_draws_the_same_bytes() {
        let folder = Folder::new();
        let draw = || folder.run(&format!("{LINE} -o -"));
        let free = draw();
        forbidding(&[SYS_mprotect], PROT_EXEC, SeccompAction::Errno(EACCES as u32), || {
            assert!(draw().stdout == free.stdout);
            assert_eq!(folder.info(LINE)["jit"], false);
            let said = folder.fail(&format!("{LINE} --jit on"), 2);
            assert!(said.contains("executable memory") || simd_levels()[0] == "scalar", "{said}");
        });
    }
}
