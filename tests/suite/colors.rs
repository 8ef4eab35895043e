//! Anti-aliasing, dither, and colours that don't depend on the resolution.

use crate::common::*;
use fractal_render::{Format, Scene};
use image::RgbaImage;

/// Averages blocks of pixels in linear light.
fn shrunk(picture: &RgbaImage, factor: u32) -> RgbaImage {
    RgbaImage::from_fn(picture.width() / factor, picture.height() / factor, |x, y| {
        let block = || {
            (0..factor * factor)
                .map(|i| picture.get_pixel(x * factor + i % factor, y * factor + i / factor))
        };
        let channel = |channel: usize| {
            let mean = block().map(|pixel| linear(pixel.0[channel])).sum::<f64>()
                / f64::from(factor * factor);
            (0..=255)
                .min_by(|&a, &b| (linear(a) - mean).abs().total_cmp(&(linear(b) - mean).abs()))
                .unwrap()
        };
        image::Rgba([channel(0), channel(1), channel(2), 255])
    })
}

#[test]
fn default_anti_aliasing_removes_most_of_the_error() {
    let draw = |flags: &str| picture(&format!("mandelbrot --max-iter 1000 --dither off {flags}"));
    let truth = shrunk(&draw("--width 3200 --aa 1"), 8);
    let (single, default) =
        (rms(&draw("--width 400 --aa 1"), &truth), rms(&draw("--width 400"), &truth));
    assert!(default <= 0.3 * single, "{default} against {single}");
}

#[test]
fn band_borders_leave_no_seams() {
    // Five more rows at each end move every border, and no pixel: all these numbers are exact.
    let draw = |height| {
        picture(&format!(
            "julia --center 0,0 --span 2 --size 256x{height} --levels 3,20 --max-iter 300 --dither off"
        ))
    };
    assert_eq!(image::imageops::crop_imm(&draw(110), 0, 5, 256, 100).to_image(), draw(100));
}

#[test]
fn a_preview_has_the_frame_and_colours_of_its_poster() {
    for figure in [
        "tricorn",
        "julia --coloring equalized",
        "mandelbrot --center -0.7436,0.1318 --zoom 1e4",
        "newton 'z^4 - 2'",
    ] {
        let [preview, poster] = [400, 7680]
            .map(|width| scene(&format!("{figure} --width {width}")).render().resolve().unwrap());
        for option in ["fit", "max-iter", "roots"] {
            assert_eq!(preview.get(option), poster.get(option), "{figure}: {option}");
        }
        // The two surveys round their points differently, which a few chaotic ones notice.
        let [preview, poster] = [preview, poster]
            .map(|scene| scene.set("size", "96x64").unwrap().render().to_image().unwrap());
        assert!(rms(&preview, &poster) < 2.0, "{figure}: {}", rms(&preview, &poster));
    }
}

#[test]
fn dither_follows_a_slow_gradient_more_closely_than_rounding() {
    let line = "mandelbrot --center -2,1.5 --span 0.3 --size 256x64 --levels 4,9 --palette silver";
    let exact = image::load_from_memory(&bytes(&scene(&format!("{line} --depth 16")), Format::Png))
        .unwrap()
        .into_rgb16();
    let worst_cell = |dither: &str| {
        let drawn = picture(&format!("{line} --dither {dither}"));
        let error = |x, y| {
            f64::from(drawn.get_pixel(x, y).0[0]) - f64::from(exact.get_pixel(x, y).0[0]) / 257.0
        };
        let cell = |cell: u32| {
            (0..16).map(|i| error(cell % 64 * 4 + i % 4, cell / 64 * 4 + i / 4)).sum::<f64>().abs()
                / 16.0
        };
        (0..64 * 16).map(cell).fold(0.0, f64::max)
    };
    assert!(
        worst_cell("on") < 0.2 && worst_cell("off") > 0.4,
        "{} {}",
        worst_cell("on"),
        worst_cell("off")
    );
}

#[test]
fn one_ink_draws_the_set_on_the_background() {
    let drawn = picture("mandelbrot --size 40x30 --color teal --background transparent");
    assert_eq!(drawn.get_pixel(26, 15).0, [0, 128, 128, 255]);
    assert_eq!(drawn.get_pixel(0, 0).0[3], 0);
}

#[test]
fn filaments_stay_visible_by_distance() {
    let inked = |coloring: &str| {
        let drawn = picture(&format!(
            "mandelbrot --center 0,1 --span 0.1 --size 80x60 --color black --coloring {coloring}"
        ));
        drawn.pixels().filter(|pixel| pixel.0[0] < 200).count()
    };
    assert!(inked("smooth") < 20 && inked("distance") > 300);
}

#[test]
fn a_given_colour_shows_against_one_that_was_not_given() {
    let folder = Folder::new();
    let drawn = |line: &str| {
        folder.run(&format!("{line} --width 48 -o out.png"));
        decode(&folder.read("out.png"))
    };
    folder.run("lsystem koch-curve --color black --width 48 -o black-on-white.png");
    folder.run("mandelbrot --width 48 -o black-inside.png");
    for (line, same_as) in [
        ("lsystem flowering-plant --color black", "--background white"),
        ("lsystem flowering-plant --palette 'navy,#200'", "--background white"),
        ("lsystem flowering-plant --color gold", "--background '#0f1a1e'"),
        ("lsystem leafy-bush --color '#ffffff80'", "--background '#0a0c14'"),
        ("flame rosette --quality 2 --color black", "--background white"),
        ("buddhabrot --color navy", "--background white"),
        ("open black-on-white.png --color ivory", "--background '#0a0c14'"),
        ("open black-on-white.png --background black", "--color white"),
        ("open black-inside.png --color black", "--background white"),
        ("open black-inside.png --palette 'black,navy'", "--background black"),
    ] {
        assert!(drawn(line) == drawn(&format!("{line} {same_as}")), "{line}");
    }
}

#[test]
fn chosen_and_stored_colours_are_kept_however_alike() {
    let plant = || Scene::preset("lsystem", "flowering-plant").unwrap();
    let colors = |scene: Scene| ["color", "background"].map(|name| scene.get(name).unwrap());
    let set = |scene: Scene, name| scene.set(name, "#010101").unwrap();
    assert_eq!(colors(set(plant(), "color")), ["#010101", "#ffffff"]);
    assert_eq!(colors(set(set(plant(), "color"), "background")), ["#010101"; 2]);
    assert_eq!(colors(set(set(plant(), "background"), "color")), ["#010101"; 2]);
    let stored = "version = 1\nfigure = 'lsystem'\npreset = 'flowering-plant'\ncolor = 'black'";
    let stored = Scene::from_toml(stored).unwrap().set("width", 48).unwrap();
    assert_eq!(colors(stored), ["#000000", "#0f1a1e"]);
}
