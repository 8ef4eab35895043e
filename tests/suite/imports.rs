//! Other programs' files: every key is honoured, harmless, refused by name or named in a warning.

use crate::common::*;
use fractal_render::{Format, Scene};
use image::RgbaImage;
use proptest::prelude::*;

const KFR: &str = "Re: -0.5\r\nIm: 0.25\r\nZoom: 1.5\r\nIterations: 60\r\n";
const F3: &str = "program = 'fraktaler-3'\nlocation.real = '-0.5'\nlocation.imag = '0.25'\n";
/// Every other key that Kalles Fraktaler 2.15 writes, with its default.
const KFR_DEFAULTS: &str = "IterDiv: 0.1|SmoothMethod: 0|SmoothingMethod: 0|BailoutRadiusPreset: 0|\
    BailoutRadiusCustom: 2|BailoutNormPreset: 1|BailoutNormCustom: 2|ColorMethod: 7|Differences: 7|\
    ColorOffset: 0|ColorPhaseStrength: 0|Colors: 9,9,9,200,90,0,|InteriorColor: 0,0,0,|Smooth: 1|\
    Flat: 0|MultiColor: 0|BlendMC: 0|MultiColors: |Power: 2|FractalType: 0|Slopes: 0|\
    SlopePower: 50|SlopeRatio: 20|SlopeAngle: 45|real: 1|imag: 1|SeedR: 0|SeedI: 0|FactorAR: 1|\
    FactorAI: 0|Period: 0|TextureEnabled: 0|TextureMerge: 1|TexturePower: 200|TextureRatio: 100|\
    TextureFile: |TextureResize: 1|RotateAngle: 0|StretchAngle: 0|StretchAmount: 0|\
    ImagPointsUp: 0|TriangleInequalityAverage: 0|Version: 2150500";

fn try_open(name: &str, text: &str) -> Result<Scene, String> {
    let folder = Folder::new();
    folder.write(name, text);
    Scene::open(folder.path(name)).map_err(|error| error.to_string())
}

fn kfr(lines: &str) -> Scene {
    try_open("a.kfr", &format!("{KFR}{}", lines.replace('|', "\r\n"))).unwrap()
}

fn f3(lines: &str) -> Result<Scene, String> {
    try_open("a.f3.toml", &format!("{F3}{lines}"))
}

/// The lines that the command writes to standard error.
fn warnings(name: &str, text: &str) -> Vec<String> {
    let folder = Folder::new();
    folder.write(name, text);
    let output = folder.run(&format!("open {name} --width 16 --info"));
    String::from_utf8(output.stderr).unwrap().lines().map(String::from).collect()
}

fn small(scene: Scene) -> Scene {
    scene.set("size", "40x40").unwrap()
}

fn drawn(scene: Scene) -> RgbaImage {
    small(scene).set("dither", "off").unwrap().set("aa", 1).unwrap().render().to_image().unwrap()
}

fn number(scene: &Scene, option: &str) -> f64 {
    scene.get(option).unwrap().parse().unwrap()
}

#[test]
fn an_old_rotation_turns_the_view_as_its_program_does() {
    let angle = 1.1f64;
    let counts = numbers(&small(kfr(&format!("Rotate: {angle}|BailoutRadiusPreset: 1"))));
    let plain = |index: usize| {
        let [x, y] = [index % 40, index / 40].map(|at| (at as f64 - 19.5) / 40.0 * 4.0 / 1.5);
        let (sin, cos) = angle.sin_cos();
        let c = num_complex::Complex64::new(-0.5 + cos * x + sin * y, 0.25 - sin * x + cos * y);
        let mut orbit = std::iter::successors(Some(c), |z| Some(z * z + c)).take(60);
        orbit.position(|z| z.norm() > 2.0).map_or(-1.0, |steps| steps as f64 + 1.0)
    };
    assert_eq!(counts, (0..1600).map(plain).collect::<Vec<_>>());
    let newer = kfr(&format!("RotateAngle: {}|BailoutRadiusPreset: 1", -angle.to_degrees()));
    assert_eq!(numbers(&small(newer)), counts);
}

#[test]
fn bailout_presets_are_honoured() {
    for (lines, radius) in [
        ("BailoutRadiusPreset: 0|BailoutRadiusCustom: 7", 10_000.0),
        ("BailoutRadiusPreset: 1|SmoothMethod: 0", 2.0),
        ("BailoutRadiusPreset: 2|Power: 3", 2f64.sqrt()),
        ("BailoutRadiusPreset: 3|BailoutRadiusCustom: 7", 7.0),
        ("SmoothMethod: 0", 10_000.0),
        ("SmoothMethod: 1", 2.0),
    ] {
        assert!((number(&kfr(lines), "bailout") - radius).abs() < 1e-12, "{lines}");
    }
}

#[test]
fn the_inside_is_coloured_as_the_file_says() {
    assert_eq!(drawn(kfr("InteriorColor: 10,20,250,")).get_pixel(24, 16).0, [250, 20, 10, 255]);
}

/// The continuous count at c, and the distance estimate.
fn count_and_distance(c: [f64; 2]) -> Option<(f64, f64)> {
    let ([mut x, mut y], [mut dx, mut dy]) = ([0.0f64; 2], [0.0f64; 2]);
    (0..60).find_map(|step| {
        (dx, dy) = (2.0 * (x * dx - y * dy) + 1.0, 2.0 * (x * dy + y * dx));
        (x, y) = (x * x - y * y + c[0], 2.0 * x * y + c[1]);
        let r = x.hypot(y);
        let count = f64::from(step) - (r.ln() / 1e4f64.ln()).log2();
        (r > 1e4).then(|| (count, r * r.ln() / dx.hypot(dy)))
    })
}

/// Checks that each pixel with an `index` has that entry of a palette that runs from black to white
/// in its first 1,020.
fn assert_indices(lines: &str, divisor: f64, index: impl Fn([f64; 2], f64) -> Option<f64>) {
    let greys: String = (0..=255).map(|level| format!("{level},{level},{level},")).collect();
    let scene = kfr(&format!("SmoothMethod: 0|Colors: {greys}|IterDiv: {divisor}|{lines}"));
    let scene = [("size", "96x64"), ("aa", "1"), ("dither", "off")]
        .into_iter()
        .fold(scene, |scene, (option, value)| scene.set(option, value).unwrap());
    let counts = numbers(&scene.clone().set("data", "smooth").unwrap());
    let (picture, mut levels) = (scene.render().to_image().unwrap(), Vec::new());
    for ((x, y, pixel), count) in picture.enumerate_pixels().zip(counts) {
        let c = [(f64::from(x) - 47.5) / 24.0 - 0.5, (f64::from(y) - 31.5) / 24.0 + 0.25];
        let level = index(c, count).map(|index| index / divisor / 4.0);
        if let Some(level) = level.filter(|&level| level < 250.0) {
            assert!((f64::from(pixel[0]) - level).abs() < 2.0, "{lines}: {pixel:?} for {level}");
            levels.push(pixel[0]);
        }
    }
    let range = levels.iter().max().unwrap() - levels.iter().min().unwrap();
    assert!(levels.len() > 3000 && range > 20, "{lines}: {} in {range}", levels.len());
}

#[test]
fn each_color_method_has_its_curve_of_the_count() {
    let check = |method: u8, divisor, curve: fn(f64) -> f64| {
        assert_indices(&format!("ColorMethod: {method}"), divisor, |_, count| Some(curve(count)));
    };
    check(0, 0.05, |n| n);
    check(1, 0.01, f64::sqrt);
    check(2, 0.005, f64::cbrt);
    check(3, 0.005, f64::ln);
    check(9, 0.002, |n| n.ln_1p().ln_1p());
    check(10, 0.0016, f64::atan);
    check(11, 0.003, |n| n.powf(0.25));
}

#[test]
fn the_distance_methods_follow_the_gradient_of_the_count() {
    // Each is taken in the pixels of a picture 640 wide.
    const PIXEL: f64 = 4.0 / 640.0;
    let analytic = |c| Some(PIXEL / count_and_distance(c).filter(|&(_, far)| far > 0.002)?.1);
    assert_indices("ColorMethod: 5|Differences: 7", 0.002, |c, _| analytic(c));
    assert_indices("ColorMethod: 8|Differences: 7", 0.002, |c, _| Some(analytic(c)?.sqrt()));
    assert_indices("ColorMethod: 7|Differences: 7", 0.002, |c, _| Some(analytic(c)?.ln_1p()));

    // The rise of the count over a short step, for each pixel of that step's unit.
    let rise = |[x, y]: [f64; 2], [across, down]: [f64; 2]| {
        analytic([x, y])?;
        let there = count_and_distance([x + across * 1e-7, y + down * 1e-7])?.0;
        Some((there - count_and_distance([x, y])?.0) / 1e-7 * PIXEL)
    };
    assert_indices("ColorMethod: 7|Differences: 3", 0.003, |c, _| {
        let diagonals = rise(c, [1.0, 1.0])?.hypot(rise(c, [1.0, -1.0])?) / 2f64.sqrt();
        Some((diagonals * 8f64.sqrt()).ln_1p())
    });
    // The oldest way, which is the default, depends a little on the direction.
    assert_indices("ColorMethod: 7", 0.01, |c, _| {
        let straight = rise(c, [1.0, 0.0])?.abs() + rise(c, [0.0, 1.0])?.abs();
        let diagonal = rise(c, [1.0, 1.0])?.abs() + rise(c, [1.0, -1.0])?.abs();
        Some((straight * 1.414 + diagonal).ln_1p())
    });
}

#[test]
fn without_smoothing_each_count_has_one_colour() {
    let is_banded = |lines: &str| {
        let scene =
            kfr(&format!("Colors: 0,0,0,255,255,255,0,0,0,255,255,255,0,0,0,255,255,255,|{lines}"));
        let mut colors = std::collections::HashMap::new();
        let (counts, picture) = (numbers(&small(scene.clone())), drawn(scene));
        (counts.iter().zip(picture.pixels()))
            .all(|(&count, color)| *colors.entry(count as i64).or_insert(color) == color)
    };
    assert!(is_banded("Smooth: 0") && is_banded("Flat: 1") && !is_banded("Smooth: 1"));
    // Fifty entries of the palette to a count leave no bands to see.
    assert!(!is_banded("IterDiv: 0.02|Smooth: 0") && is_banded("IterDiv: 0.02|Flat: 1"));
    let stored = |lines| small(kfr(lines)).render().resolve().unwrap().to_toml();
    assert!(stored("Smooth: 0").contains("smooth = false"));
    assert!(!stored("Smooth: 1").contains("smooth ="));
}

#[test]
fn files_saved_with_their_defaults_give_no_warning() {
    let f3_defaults = "version = '3.1'\nreference.period = 3\nbailout.maximum_bla_steps = 9\n\
        image.subframes = 4\ntransform.stretch_angle = 30.0\ntransform.stretch_amount = -0.0\n\
        postprocessing.gamma = 1.0\nrender.exr_channels = ['R']\nopencl.platform = 0\n[[formula]]";
    for (name, text) in [
        ("new.kfr", format!("{KFR}{}", KFR_DEFAULTS.replace('|', "\r\n"))),
        ("old.kfr", format!("{KFR}Rotate: 0.000000\nRatio: 360.000000\nColorMethod: 0\n\n")),
        ("plain.kfr", format!("{KFR}UseOpenGL: 0\nGLSL: vec3 colour();")),
        ("a.f3.toml", format!("{F3}{f3_defaults}")),
        ("a.l", "A {\nAngle 4\nAxiom F\nF=F+F\n}".into()),
        ("a.ifs", "A { .5 0 0 .5 0 0 .33\n.5 0 0 .5 1 0 .33\n.5 0 0 .5 0 1 .33 }".into()),
    ] {
        assert_eq!(warnings(name, &text), [""; 0], "{name}");
    }
}

#[test]
fn one_warning_names_all_that_is_not_honoured() {
    let kfr = "Sparkle: 0\nSlopes: 1\nColorMethod: 4\nBailoutNormPreset: 2\nZoom: 9\nodd";
    let f3 = "shine = 1\nimage.grain = 0\npostprocessing.gamma = 2.0\n\
        colour.uniforms = [{ name = 'a' }]\n[[formula]]\n[[formula]]\ntwist = 1979-05-27";
    for (name, text, named) in [
        (
            "a.kfr",
            format!("{KFR}{kfr}"),
            "Sparkle, Slopes, ColorMethod, BailoutNormPreset, Zoom, odd",
        ),
        (
            "a.f3.toml",
            format!("{F3}{f3}"),
            "shine, image.grain, postprocessing.gamma, colour.uniforms.name, formula[2].twist",
        ),
        ("a.kfr", format!("{KFR}UseOpenGL: 1\nGLSL: vec3 colour();"), "UseOpenGL, GLSL"),
        ("a.f3.toml", format!("{F3}colour.shader = 'vec3 colour();'"), "colour.shader"),
        (
            "a.l",
            "A {\nAngle 4\nAxiom F G\nAngle 6\n}".into(),
            "`G` is ignored; line 4: this Angle replaces an earlier one",
        ),
        ("a.ifs", "A { .5 0 0 .5 0 0 .5 .5 0 0 .5 1 0 .5 .5 0 0 .5 0 1 .5 }".into(), "chosen: 3"),
    ] {
        let lines = warnings(name, &text);
        assert!(matches!(&lines[..], [line] if line.ends_with(named)), "{lines:?}");
    }
}

#[test]
fn a_vertical_flip_mirrors_the_finished_picture() {
    for reflect in [false, true] {
        let view = format!("transform.rotate = 30\ntransform.reflect = {reflect}\n");
        let flipped = drawn(f3(&format!("{view}transform.vertical_flip = true")).unwrap());
        let plain = drawn(f3(&view).unwrap());
        assert!(rms(&image::imageops::flip_vertical(&flipped), &plain) < 1.0);
        assert!(rms(&flipped, &plain) > 10.0);
    }
}

#[test]
fn sampling_factors_set_the_size() {
    let size = |lines| f3(lines).unwrap().get("size").unwrap();
    assert_eq!(size("image.subsampling = 4"), "256x144");
    assert_eq!(size("[image]\nwidth = 100\nheight = 50\nsubsampling = 3"), "34x17");
    assert_eq!(size("image.supersampling = 2"), "2048x1152");
    assert!(f3("image.subsampling = 0").unwrap_err().contains("line 4: image.subsampling"));
}

#[test]
fn opcodes_are_known_in_any_spelling() {
    let read = |opcodes| f3(&format!("[[formula]]\npower = 7\nopcodes = '{opcodes}'"));
    for (opcodes, figure, power) in [
        ("", "mandelbrot", "7"),
        ("sqr add sqr add", "mandelbrot", "2"),
        ("sqr mul add", "mandelbrot", "3"),
        ("rot{90} sqr sqr add", "mandelbrot", "4"),
        ("absx absy sqr add", "burning-ship", "2"),
        ("absy absx store sqr sqr mul add", "burning-ship", "5"),
        ("negx sqr add", "tricorn", "2"),
        ("sqr negy add", "tricorn", "2"),
    ] {
        let scene = read(opcodes).unwrap();
        assert!(scene.to_toml().contains(&format!("figure = \"{figure}\"")), "{opcodes}");
        assert_eq!(scene.get("power").unwrap(), power, "{opcodes}");
    }
    for (opcodes, cause) in [
        ("sqr", "ends with `add`"),
        ("sqr sqr sqr sqr sqr sqr sqr sqr sqr sqr sqr sqr add", "power"),
        ("cube add", "`cube` is not an opcode"),
    ] {
        let message = read(opcodes).unwrap_err();
        assert!(
            message.contains("line 6: formula.opcodes") && message.contains(cause),
            "{message}"
        );
    }
    assert!(f3("formula.name = 'Burning Ship'").unwrap_err().contains("formula.name"));
}

#[test]
fn the_last_map_takes_what_is_left() {
    let sierpinski = |[a, b, c]: [f64; 3]| {
        let text = format!("S {{ .5 0 0 .5 0 0 {a}\n.5 0 0 .5 1 0 {b}\n.5 0 0 .5 0 1 {c} }}");
        try_open("a.ifs", &text).unwrap()
    };
    let typed = "0.5,0,0,0.5,0,0,0.3\n0.5,0,0,0.5,1,0,0.3\n0.5,0,0,0.5,0,1,0.4";
    let typed = Scene::new("ifs").unwrap().set("map", typed).unwrap();
    assert_eq!(drawn(sierpinski([0.3, 0.3, 0.0])), drawn(typed));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn maps_are_chosen_as_often_as_a_running_sum_chooses_them(
        tenths in prop::collection::vec(-3..8i32, 1..6)
    ) {
        prop_assume!(tenths.iter().any(|&weight| weight > 0));
        let map = |(index, weight)| format!(".5 0 0 .5 {index} 0 {weight}e-1\n");
        let text = format!("A {{ {} }}", tenths.iter().enumerate().map(map).collect::<String>());
        let mut expected = vec![0.0; tenths.len()];
        for draw in 1..=10 {
            let reaches = |last: &usize| tenths[..=*last].iter().sum::<i32>() >= draw;
            expected[(0..tenths.len()).find(reaches).unwrap_or(tenths.len() - 1)] += 1.0;
        }
        let mut found = vec![0.0; tenths.len()];
        for line in try_open("a.ifs", &text).unwrap().get("map").unwrap().lines() {
            let map: Vec<f64> = line.split(',').map(|value| value.parse().unwrap()).collect();
            found[map[4] as usize] = (map[6] * 1e6).round() / 1e5;
        }
        prop_assert_eq!(found, expected);
    }
}

fn path(scene: Scene) -> String {
    String::from_utf8(bytes(&scene.set("iterations", 1).unwrap(), Format::Wkt)).unwrap()
}

#[test]
fn brackets_in_a_file_do_not_reach_across_rules() {
    for (statements, same_as) in [
        ("Axiom XF\nX=F]+F", "FF"),
        ("Axiom XF\nX=F[+F", "F[+F]F"),
        ("Axiom [X]F\nX=+F]F", "[+F]F"),
        ("Axiom XF\nX=F[+\nx=F]-F]F", "F[+F]-FF"),
        ("Axiom F+F]F", "F+F"),
    ] {
        let read = try_open("a.l", &format!("A {{\nAngle 4\n{statements}\n}}")).unwrap();
        assert_eq!(path(read), path(scene(&format!("lsystem --axiom {same_as}"))), "{statements}");
    }
}

#[test]
fn scenes_stored_from_such_files_keep_their_pictures() {
    let stored = |keys: &str| Scene::from_toml(&format!("version = 1\n{keys}")).unwrap();
    let curve = stored("figure = 'lsystem'\ndialect = 'fractint'\naxiom = 'XF'\nrule = ['X=F]+F']");
    assert_eq!(path(curve), path(scene("lsystem --axiom F+FF")));
    // Weights in a scene are shares of their sum.
    let maps = |weight: f64| {
        let map = |x| format!("[0.5, 0.1, -0.2, 0.5, {x}, 0, {weight}]");
        drawn(stored(&format!("figure = 'ifs'\nmap = [{}, {}]", map(0), map(1))))
    };
    assert_eq!(maps(0.25), maps(0.5));
}
