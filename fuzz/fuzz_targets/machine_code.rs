//! Formulas, sampled with machine code and with the interpreter. After a NUL comes `--init`, and
//! after another `--while`.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    fractal_render::internals::compare_back_ends(text);
});
