//! Formulas, for each of the three commands that take one.

#![no_main]

use fractal_render::{Scene, internals};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for (figure, option) in [("formula", "formula"), ("newton", "formula"), ("cells", "test")] {
        let view = format!("version = 1\nfigure = \"{figure}\"\nfit = [0, 0, 1, 1]");
        internals::is_sound(&Scene::from_toml(&view).unwrap().set(option, text).unwrap());
    }
});
