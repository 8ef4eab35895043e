//! Fractint's `.map` and GIMP's `.ggr` files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fractal_render::internals::is_palette(bytes);
});
