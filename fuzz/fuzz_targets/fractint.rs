//! Fractint's `.l` and `.ifs` files.

#![no_main]

use fractal_render::internals;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for scene in internals::read_scenes("fuzz.l", bytes) {
        internals::is_sound(&scene.set("iterations", 2).unwrap());
    }
    for scene in internals::read_scenes("fuzz.ifs", bytes) {
        internals::is_sound(&scene);
    }
});
