//! Kalles Fraktaler and Fraktaler 3 locations, and scene files.

#![no_main]

use fractal_render::{Scene, internals};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["fuzz.kfr", "fuzz.f3.toml", "fuzz.toml"] {
        for scene in internals::read_scenes(name, bytes) {
            // What can be read can be written, and reads back the same.
            let written = scene.to_toml();
            assert_eq!(Scene::from_toml(&written).unwrap().to_toml(), written);
        }
    }
});
