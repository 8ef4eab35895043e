//! An axiom on the first line, and rules on the others.

#![no_main]

use fractal_render::{Scene, internals};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (axiom, rules) = text.split_once('\n').unwrap_or((text, ""));
    let scene = Scene::new("lsystem").unwrap().set("iterations", 2).unwrap();
    internals::is_sound(&scene.set("axiom", axiom).unwrap().set("rule", rules).unwrap());
});
