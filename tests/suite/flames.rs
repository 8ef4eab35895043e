//! Flames: their files, their pictures beside flam3's, and the summing stage.

use crate::common::*;
use fractal_render::{Cancel, ErrorKind, Scene};
use image::RgbaImage;
use std::process::Command;
use std::time::Duration;

/// Every variation of flam3, with values for its parameters.
const VARIATIONS: &str = "linear; sinusoidal; spherical; swirl; horseshoe; polar; handkerchief; \
    heart; disc; spiral; hyperbolic; diamond; ex; julia; bent; waves; fisheye; popcorn; \
    exponential; power; cosine; rings; fan; blob low=.3 high=1.2 waves=5; \
    pdj a=1.1 b=-2 c=2.4 d=-.7; fan2 x=.6 y=.3; rings2 val=.6; eyefish; bubble; cylinder; \
    perspective angle=.5 dist=2; noise; julian power=-3 dist=.7; juliascope power=4 dist=1.5; \
    blur; gaussian_blur; radial_blur angle=.3; pie slices=5 rotation=.4 thickness=.3; \
    ngon sides=4 power=1.5 circle=.8 corners=1.3; curl c1=.5 c2=.3; rectangles x=.4 y=.7; arch; \
    tangent; square; rays; blade; secant2; twintrian; cross; disc2 rot=.8 twist=7; \
    super_shape rnd=.3 m=5 n1=1.5 n2=.8 n3=2.2 holes=.1; flower petals=3 holes=-.4; \
    conic eccentricity=.7 holes=.2; parabola height=1.4 width=.8; bent2 x=.4 y=-1.3; \
    bipolar shift=.6; boarders; butterfly; cell size=.4; cpow r=1.2 i=.4 power=2; \
    curve xamp=.5 yamp=-.4 xlength=.6 ylength=.3; edisc; elliptic; escher beta=1.2; foci; \
    lazysusan x=.2 y=.1 spin=1 space=.3 twist=2; loonie; pre_blur; modulus x=.4 y=.6; \
    oscilloscope separation=.4 frequency=1 amplitude=.6 damping=.8; polar2; \
    popcorn2 x=.3 y=-.2 c=2; scry; separation x=.3 y=.5 xinside=.4 yinside=-.2; \
    split xsize=.7 ysize=1.6; splits x=.3 y=.5; stripes space=.4 warp=3; \
    wedge angle=.7 count=3 hole=.2 swirl=.5; wedge_julia angle=.6 count=3 power=2 dist=1.4; \
    wedge_sph angle=.7 count=2 hole=-.2 swirl=.4; whorl inside=.3 outside=-.5; \
    waves2 scalex=.3 scaley=.2 freqx=4 freqy=7; exp; log; sin; cos; tan; sec; csc; cot; sinh; \
    cosh; tanh; sech; csch; coth; auger freq=4 weight=.6 sym=.5 scale=.8; flux spread=-.6; \
    mobius re_a=1 im_a=.3 re_b=.2 im_b=-.1 re_c=.4 im_c=.6 re_d=.9 im_d=.2";

const COLORS: &str = r#"<color index="0" rgb="255 40 0"/><color index="100" rgb="20 255 60"/>
    <color index="255" rgb="60 90 255"/>"#;

/// A small flame of a lopsided triangle. Its attributes, and what its first transform has, are
/// added to.
fn flame(attributes: &str, first: &str, more: &str) -> String {
    let defaults =
        [("quality", "40"), ("brightness", "6"), ("gamma", "2"), ("estimator_radius", "0")];
    let defaults = defaults.iter().filter(|(name, _)| !attributes.contains(&format!("{name}=")));
    let defaults: String = defaults.map(|(name, value)| format!(r#" {name}="{value}""#)).collect();
    format!(
        r#"<flame size="64 48" scale="15" center="0.1 0.05"{defaults} {attributes}>
        <xform weight="1" color="0" coefs="0.5 0 0 0.5 -0.6 -0.4" linear="1" {first}/>
        <xform weight="1" color="0.5" coefs="0.5 0.1 -0.1 0.6 0.6 -0.3" linear="1"/>
        <xform weight="1" color="1" coefs="0.6 0 0.1 0.5 0.1 0.5" linear="1"/>
        {more}</flame>"#
    )
}

pub fn open(text: &str) -> Result<Scene, fractal_render::Error> {
    let folder = Folder::new();
    folder.write("a.flame", text);
    Scene::open(folder.path("a.flame"))
}

fn ours(text: &str) -> RgbaImage {
    open(text).unwrap().render().to_image().unwrap()
}

fn flam3(text: &str, transparency: &str) -> RgbaImage {
    let folder = Folder::new();
    folder.write("a.flame", text);
    let mut command = Command::new("flam3-render");
    command.env("in", folder.path("a.flame")).env("out", folder.path("a.png"));
    command.envs([("nthreads", "1"), ("isaac_seed", "1"), ("transparency", transparency)]);
    let output = command.output().expect("flam3-render is installed");
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !said.contains("nrecognized"), "{said}");
    decode(&folder.read("a.png"))
}

/// The mean difference in levels after averaging 4×4 pixels, with colours weighted by alpha.
fn difference(a: &RgbaImage, b: &RgbaImage) -> f64 {
    let mut blocks = vec![[0.0; 4]; (a.width() * a.height() / 16) as usize];
    for (picture, sign) in [(a, 1.0), (b, -1.0)] {
        for (x, y, pixel) in picture.enumerate_pixels() {
            let [red, green, blue, alpha] = pixel.0.map(f64::from);
            let block = &mut blocks[(y / 4 * a.width() / 4 + x / 4) as usize];
            for (sum, value) in block.iter_mut().zip([red, green, blue, 255.0]) {
                *sum += sign * value * alpha / 255.0 / 16.0;
            }
        }
    }
    blocks.as_flattened().iter().map(|sum| sum.abs()).sum::<f64>() / (3 * blocks.len()) as f64
}

/// Two runs of flam3 differ by up to 2.3 levels here. Each flame must be near flam3's picture of it, and far nearer than to that of the one before.
fn assert_all_match_flam3(flames: impl Iterator<Item = (String, String)>) {
    let (mut previous, mut faults) = (flam3(&flame("", "", COLORS), "0"), Vec::new());
    for (name, text) in flames {
        let (own, theirs) = (ours(&text), flam3(&text, "0"));
        let [right, wrong] = [&theirs, &previous].map(|other| difference(&own, other));
        if right > 3.0 || wrong < 2.0 * right {
            faults.push(format!(
                "{name}: {right:.2} levels from flam3's, and {wrong:.2} from another"
            ));
        }
        previous = theirs;
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs flam3-render"]
fn every_variation_draws_what_flam3_draws() {
    assert_eq!(VARIATIONS.split(';').count(), 99);
    assert_all_match_flam3(VARIATIONS.split(';').map(|entry| {
        let mut words = entry.split_whitespace();
        let name = words.next().unwrap();
        let parameters = words.map(|word| format!(r#" {name}_{}""#, word.replace('=', "=\"")));
        let partner = if name == "pre_blur" { r#" linear="0.5""# } else { "" };
        let weight = if name == "edisc" { 5.0 } else { 0.8 };
        let xform = format!(
            r#"<xform weight="3" color="0.2" color_speed="0.1" coefs="0.9 0.3 -0.4 0.8 0.35 -0.45"
            chaos="1 1 1 0" {name}="{weight}"{}{partner}/>{COLORS}"#,
            parameters.collect::<String>()
        );
        (name.into(), flame("", "", &xform))
    }));
}

#[test]
#[ignore = "needs flam3-render"]
fn every_other_feature_draws_what_flam3_draws() {
    let last = r#"<finalxform color="1" color_speed="0.4" coefs="1 0 0 1 0.2 0" eyefish="0.9""#;
    let hex = |format: fn(u32) -> String| (0..256).map(format).collect::<String>();
    fn rgb(i: u32) -> String {
        format!("{i:02X}{:02x}{:02X}", 255 - i, i * 4 % 256)
    }
    let features = [
        (r#"rotate="40" zoom="0.5""#, "", COLORS.into()),
        ("", r#"post="1 0.4 0 1 -0.3 0.2" symmetry="0.8""#, COLORS.into()),
        ("", r#"chaos="0 4 0.3""#, COLORS.into()),
        ("", r#"opacity="0.5""#, format!("{COLORS}{last}/>")),
        ("", r#"opacity="0""#, format!(r#"{COLORS}{last} opacity="0.5"/>"#)),
        (r#"soloxform="1""#, "", COLORS.into()),
        ("", "", format!(r#"{COLORS}<symmetry kind="-3"/>"#)),
        (r#"supersample="2" filter="4" filter_shape="bspline""#, "", COLORS.into()),
        (r#"background="0.2 0.4 0.6" supersample="3" filter="2""#, "", COLORS.into()),
        (r#"estimator_radius="14" estimator_curve="0.3" supersample="2""#, "", COLORS.into()),
        (r#"brightness="40" highlight_power="1" vibrancy="0.5""#, "", COLORS.into()),
        (r#"estimator_radius="9" estimator_minimum="5""#, "", COLORS.into()),
        (r#"brightness="40" highlight_power="-0.3""#, "", COLORS.into()),
        (r#"gamma="5" gamma_threshold="2" vibrancy="0""#, "", COLORS.into()),
        ("", "", format!(r#"<palette count="256" format="RGB">{}</palette>"#, hex(rgb))),
        ("", r#"exp="0.2" log="0.1""#, COLORS.into()),
        (
            r#"palette_mode="linear""#,
            "",
            format!(
                r#"<colors count="256" data="{}"/>"#,
                hex(|i| format!("00{:02x}ff00", i % 2 * 255))
            ),
        ),
        // A fifth of the steps are lost, and tried again.
        ("", "", format!(r#"{COLORS}<xform weight="0.75" coefs="1 0 0 1 1e12 0" linear="1"/>"#)),
    ];
    assert_all_match_flam3(features.into_iter().map(
        |(attributes, first, more): (_, _, String)| {
            (format!("{attributes} {first} {more:.40}"), flame(attributes, first, &more))
        },
    ));

    // A colour with half its alpha is twice as bright for each point that it counts for.
    let faint = hex(|i| format!("{}80", rgb(i)));
    let faint = format!(r#"<palette count="256" format="RGBA">{faint}</palette>"#);
    let text = flame(r#"estimator_radius="9""#, "", &faint);
    assert!(difference(&ours(&text), &flam3(&text, "0")) < 1.5);

    let text = flame("", "", COLORS);
    let clear = open(&text).unwrap().set("background", "transparent").unwrap();
    assert!(difference(&clear.render().to_image().unwrap(), &flam3(&text, "1")) < 1.0);
}

#[test]
fn a_uniform_square_has_the_brightness_of_the_formula() {
    let flags = "--center 0,0 --span 0.8 --size 32x32 --quality 2000 --brightness 1 --gamma 2";
    let picture = picture(&format!("flame --xform 'weight=1 square=1' --color #ff6400 {flags}"));
    // One point in a unit of area, on average.
    let red = 255.0 * (268.0 / 256.0 * 2f64.ln()).sqrt();
    for (channel, expected) in [red, red * 100.0 / 255.0, 0.0].into_iter().enumerate() {
        let mean = picture.pixels().map(|pixel| f64::from(pixel[channel])).sum::<f64>() / 1024.0;
        assert!((mean - expected).abs() < 0.7, "{mean} for {expected}");
    }
}

#[test]
fn other_programs_spellings_draw_the_same() {
    let plain = flame("", r#"mobius="0.2" mobius_re_a="1" mobius_im_d="2""#, COLORS);
    let extras = r#"name="a &amp; b" version="unheard of" plugins="" cam_pitch="0" new_linear="1""#;
    let first =
        r#"mobius="0.2" Re_A="1" Im_D="2" flatten="1" var_color="1" bwraps="0" bwraps_gain="2""#;
    let theirs = flame(extras, first, COLORS).replace(" linear=", " linear3D=");
    let wrapped =
        format!("\u{feff}<?xml version=\"1.0\"?>\n<!-- <flame> -->\n<Flames>{theirs}</Flames>");
    let scene = open(&wrapped.replace('\n', "\r\n")).unwrap();
    let drawn = scene.render().on_warning(|warning| panic!("{warning}")).to_image().unwrap();
    assert!(drawn == ours(&plain));
}

#[test]
fn a_pack_is_listed_opened_overridden_and_reopened() {
    let folder = Folder::new();
    let numbered = flame(r#"palette="15" cam_yaw="1""#, "", "");
    folder.write("a.flam3", numbered + &flame(r#"name="Two words""#, "", COLORS));
    let list = String::from_utf8(folder.run("list a.flam3").stdout).unwrap();
    assert!(list.starts_with("1  ") && list.contains("\nTwo words  number 2, transforms: 3"));
    let said = String::from_utf8(folder.run("open a.flam3").stderr).unwrap();
    assert!(
        ["first of 2", "palette number 15", "cam_yaw"].iter().all(|words| said.contains(words))
    );
    assert!(folder.fail("open a.flam3 --entry 3", 2).contains("1 to 2"));

    folder.run("open a.flam3 --entry 2 -o small.png");
    folder.run("open a.flam3 --entry 'two words' -o named.png");
    folder.run("open small.png -o again.png");
    assert!(folder.read("small.png") == folder.read("named.png"));
    assert!(folder.read("small.png") == folder.read("again.png"));

    // A new size keeps the frame, so the same cells make the same picture.
    folder.run("open small.png --aa 2 --filter-shape box --gamma 1 --brightness 0.5 --dither off -o half.png");
    folder.run("open half.png --aa 1 --width 128 --quality 10 -o double.png");
    let double = image::imageops::thumbnail(&decode(&folder.read("double.png")), 64, 48);
    assert!(rms(&double, &decode(&folder.read("half.png"))) < 1.0);
    folder.run("open small.png --palette red,red -o red.png");
    let red = decode(&folder.read("red.png"));
    assert!(red.pixels().all(|pixel| pixel[1] == 0) && red.pixels().any(|pixel| pixel[0] > 100));
}

#[test]
fn faults_are_named() {
    let (folder, sound) = (Folder::new(), flame("", "", COLORS));
    let only = |xform: &str| format!("<flame><xform {xform}/>{COLORS}</flame>");
    for (text, words) in [
        (String::new(), "no <flame>"),
        (sound.replace("</flame>", ""), "<flame> is never closed"),
        (sound[..150].into(), "XML is broken"),
        ("<a>".repeat(100_000), "nests"),
        ("<flame/>".into(), "no <xform>"),
        (flame("", r#"hexes_size="1" hexes="1""#, ""), "`hexes`"),
        (flame("", r#"swirl="1,5""#, ""), "line 2"),
        (flame("", r#"post="1 0 0""#, ""), "needs 6 numbers"),
        (flame("", r#"chaos="0 0 0""#, ""), "no transform come next"),
        (flame(r#"quality="0""#, "", ""), "quality"),
        (flame(r#"zoom="1e9""#, "", ""), "above zero"),
        (flame(r#"estimator_radius="200" supersample="16""#, "", ""), "too wide"),
        (flame("", "", r#"<palette count="2">ff0000</palette>"#), "2 colours"),
        (flame("", "", r#"<symmetry kind="1e9"/>"#), "kind"),
        (only(r#"weight="0" linear="1""#), "zero weight"),
        (only(r#"weight="-1" linear="1""#), "negative"),
        (only(r#"weight="1" linear="1" opacity="0""#), "zero opacity"),
        (only(r#"weight="1" julian="1" julian_power="0""#), "NaN"),
    ] {
        folder.write("a.flame", text);
        let message = folder.fail("open a.flame", 2);
        assert!(message.contains(words), "{words}: {message}");
    }
    assert_eq!(folder.names(), ["a.flame"]);
    folder.write("a.flame", sound);
    let said = folder.run("open a.flame --center 50,0").stderr;
    assert!(String::from_utf8(said).unwrap().contains("no point lands"));
    assert!(folder.fail("open a.flame --span 1e-9", 2).contains("too fine"));
    assert!(folder.fail("open a.flame -o a.svg", 2).contains("use .png"));
    assert!(folder.fail("open a.flame --memory 1M", 2).contains("needs --memory"));
}

/// Threads, SIMD levels, strips and shards must all give the bytes of a plain run. The picture's
/// sums must not fit in 2 MB.
pub fn assert_bytes_are_fixed(figure: &str) {
    let folder = Folder::new();
    folder.run(&format!("{figure} -o whole.png --threads 3"));
    let whole = folder.read("whole.png");
    for level in fractal_render::internals::simd_levels() {
        folder.run(&format!("{figure} -o level.png --threads 1 --simd {level}"));
        assert!(folder.read("level.png") == whole, "{level}");
    }
    let tight = "--threads 1 --memory 36M";
    let said = folder.run(&format!("{figure} -o strips.png {tight}")).stderr;
    assert!(String::from_utf8(said).unwrap().contains("strips"));
    assert!(folder.read("strips.png") == whole);

    for (shard, flags) in [(1, ""), (2, tight), (3, "")] {
        folder.run(&format!("{figure} --shard {shard}/3 -o {shard}.part {flags}"));
    }
    for flags in ["", tight] {
        folder.run(&format!("merge 3.part 1.part 2.part -o merged.png {flags}"));
        assert!(folder.read("merged.png") == whole);
    }
    // No shard has it all.
    assert!(folder.read("1.part")[500..] != folder.read("2.part")[500..]);
    let part = folder.read("2.part");
    folder.write("2.part", &part[..part.len() / 2]);
    folder.run(&format!("{figure} --seed 9 --shard 3/3 -o other.part"));
    let message = folder.fail("merge 1.part 2.part 3.part other.part -o no.png", 2);
    assert!(message.contains("2.part: shard 2/3 is damaged") && message.contains("--shard: 2/3"));
    assert!(message.contains("other.part: it belongs to another"), "{message}");

    std::fs::rename(folder.path("2.part"), folder.path("2.part.partial")).unwrap();
    let said = folder.run(&format!("{figure} --shard 2/3 -o 2.part --resume")).stderr;
    assert!(String::from_utf8(said).unwrap().contains("rows of sums are done"));
    assert!(folder.read("2.part") == part);
}

#[test]
fn nothing_but_the_scene_changes_a_byte() {
    let xaos = "--xform 'weight=1 julian=1 julian_power=3 chaos=0.3,1 opacity=0.7' \
                --xform 'weight=2 coefs=0.6,0.3,-0.3,0.6,0.4,0 swirl=0.4 elliptic=0.5 blur=0.02'";
    assert_bytes_are_fixed(&format!(
        "flame {xaos} --size 300x260 --quality 10 --estimator-radius 3"
    ));
}

#[test]
fn a_killed_run_goes_on_from_its_checkpoint() {
    // More points than any machine sums before the first checkpoint, so they are never finished.
    let (folder, endless) = (Folder::new(), "flame rosette --size 64x64 --quality 1e8 --threads 1");
    let batches_at_checkpoint = |earlier: &[u8]| {
        let mut child =
            folder.command(endless).stderr(std::process::Stdio::piped()).spawn().unwrap();
        let saved = loop {
            assert!(child.try_wait().unwrap().is_none());
            match std::fs::read(folder.path("flame.png.sums.partial")) {
                Ok(saved) if saved != earlier => break saved,
                _ => std::thread::sleep(Duration::from_millis(20)),
            }
        };
        child.kill().unwrap();
        (saved, String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap())
    };
    let (saved, _) = batches_at_checkpoint(&[]);
    assert!(folder.fail(&format!("{endless} --seed 1 --resume"), 2).contains("another scene"));
    assert!(batches_at_checkpoint(&saved).1.contains("batches of points are done"));
}

#[test]
fn going_on_from_a_checkpoint_gives_the_bytes_of_a_single_run() {
    let (folder, figure) = (Folder::new(), "flame rosette --size 200x150 --quality 40");
    folder.run(&format!("{figure} -o whole.png"));
    // This shard has the first batch alone, so its part can be made into a checkpoint.
    folder.run(&format!("{figure} --shard 1/1000 -o 1.part"));
    let part = folder.read("1.part");
    let head_len = u32::from_be_bytes(part[8..12].try_into().unwrap()) as usize;
    let (mut head, rows) =
        (part[16..16 + head_len].to_vec(), &part[20 + head_len..part.len() - 12]);
    head[8..12].copy_from_slice(&1u32.to_be_bytes());
    let chunk = |kind: &[u8], data: &[u8]| {
        let checksum = zlib_rs::crc32::crc32(0, &[kind, data].concat());
        [&(data.len() as u32).to_be_bytes(), kind, data, &checksum.to_be_bytes()].concat()
    };
    let finishes_alike = |batches: u64, rows: &[u8]| {
        let upto = [&[0; 4], &head[16..20], &batches.to_be_bytes()].concat();
        let start = [&part[..8], &chunk(b"head", &head), &chunk(b"upto", &upto)].concat();
        folder.write("a.png.sums.partial", [&start, rows].concat());
        folder.run(&format!("{figure} -o a.png --resume"));
        assert!(!folder.path("a.png.sums.partial").exists());
        folder.read("a.png") == folder.read("whole.png")
    };
    assert!(finishes_alike(1, rows));
    // So it is believed, unless it is cut short.
    assert!(!finishes_alike(2, rows) && finishes_alike(2, &rows[..rows.len() - 1]));
}

#[test]
fn tiles_and_a_refined_sketch_are_the_whole_picture() {
    let scene = scene("flame rosette --size 150x101 --quality 200");
    let (whole, cancel) = (scene.render().to_image().unwrap(), Cancel::new());
    let sketch = scene.render().threads(1).sketch().unwrap();
    let rough = sketch.paint(.., .., &cancel).unwrap();
    assert!(rough != whole && difference(&crop(&rough), &crop(&whole)) < 6.0);

    let thrown = Cancel::new();
    thrown.cancel();
    assert_eq!(sketch.refine(&thrown).unwrap_err().kind(), ErrorKind::Cancelled);
    while sketch.refine(&cancel).unwrap() < 1.0 {}
    let tile = sketch.paint(37..140, 45..46, &cancel).unwrap();
    assert!(tile == image::imageops::crop_imm(&whole, 37, 45, 103, 1).to_image());
    assert!(sketch.paint(.., .., &cancel).unwrap() == whole);
}

fn crop(picture: &RgbaImage) -> RgbaImage {
    image::imageops::crop_imm(picture, 0, 0, 148, 100).to_image()
}

#[test]
fn sheets_frames_and_other_formats_are_summed_too() {
    let (folder, figure) = (Folder::new(), "flame rosette --quality 5 --center 0,0 --dither off");
    folder.run(&format!("{figure} --size 48x32 --zoom 2 -o one.tiff"));
    folder.run(&format!("{figure} --size 48x32 --zoom 1..2 --frames 2 -o %d.png"));
    folder.run(&format!("{figure} --size 48x32 --zoom 1..2 --frames 2 -o film.y4m"));
    folder.run(&format!("{figure} --size 96x32 --zoom 1..2 --sheet 2x1 -o sheet.png"));
    let [one, frame, sheet] =
        ["one.tiff", "2.png", "sheet.png"].map(|name| decode(&folder.read(name)));
    assert!(one == frame && one == image::imageops::crop_imm(&sheet, 48, 0, 48, 32).to_image());
}

#[test]
fn an_attractor_has_the_density_of_a_plain_orbit() {
    let flags = "--center 0,0 --span 5 --size 64x64 --aa 1 --filter 0 --color white --gamma 1";
    let drawn = picture(&format!("attractor clifford {flags} --brightness 0.25 --dither off"));
    let (mut counts, mut x, mut y) = (vec![0.0; 64 * 64], 0.1f64, 0.1f64);
    for _ in 0..1_000_000 {
        (x, y) = ((-1.4 * y).sin() + (1.4 * x).cos(), (1.6 * x).sin() + 0.7 * (1.6 * y).cos());
        counts[(32.0 - y * 12.8) as usize * 64 + (32.0 + x * 12.8) as usize] += 1.0;
    }
    // The tone curve, undone.
    let density = |level: u8| (f64::from(level) / 255.0 / (0.25 * 268.0 / 256.0)).exp_m1();
    let densities: Vec<f64> = drawn.pixels().map(|pixel| density(pixel[0])).collect();
    assert!(share_misplaced(&densities, &counts) < 0.03);
    assert!(
        Folder::new().fail("attractor --next-x 'a*y' --next-y x", 2).contains("--coefficients")
    );
}

#[test]
fn a_map_has_all_that_the_manual_lists() {
    let (x, pi) = (-0.75f64, std::f64::consts::PI);
    for (formula, expected) in [
        ("x % 0.5", 0.25),
        ("1 + 7 % a * x", 1.0 + 1.0 * x),
        ("a + b - c * d / e + f + pi", 2.0 + 3.0 - 4.0 * 5.0 / 8.0 + 7.0 + pi),
        ("x^3 + x^-a + 2^x", x.powi(3) + x.powi(-2) + x.exp2()),
        ("x^floor(b) + x^abs(a)", x.powi(3) + x.powi(2)),
        ("2e x + 5e−1", 16.0 * x + 0.5),
        ("sin(x) + 2cos(x) + 3tan(x)", x.sin() + 2.0 * x.cos() + 3.0 * x.tan()),
        ("atan(x) + 2tanh(x) + tanh(-200x)", x.atan() + 2.0 * x.tanh() + 1.0),
        ("exp(x) + 2log(-x) + 3sqrt(-x)", x.exp() + 2.0 * (-x).ln() + 3.0 * (-x).sqrt()),
        ("abs(x) + 2floor(x) + 4sign(x) + sign(0)", 0.75 - 2.0 - 4.0),
    ] {
        // x stays where it is put, so the point that the orbits collapse to has the value as its y.
        let map = format!("--next-x '{x}' --next-y '{formula}' --coefficients 2,3,4,5,8,7");
        let said = Folder::new().run(&format!("attractor {map} --span 9 --size 8x8")).stderr;
        let said = String::from_utf8(said).unwrap();
        let y =
            said.split_once("(-0.75, ").and_then(|(_, rest)| rest.split_once(')')).expect(&said);
        assert!((y.0.parse::<f64>().unwrap() - expected).abs() < 2e-4, "{formula}: {said}");
    }
}

#[test]
fn orbits_that_collapse_or_fly_off_are_said_to() {
    let said = |figure: &str| {
        let output = Folder::new().command(&format!("{figure} --size 64x64 --quality 1")).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    let map = |x: &str, y: &str| format!("attractor --next-x '{x}' --next-y '{y}'");
    for (figure, words) in [
        (map("x/2 + 1", "y/2"), "collapse to the point (2, 0)"),
        (map("0.93x + 0.7", "0.9y"), "collapse to the point (10, 0)"),
        (map("0.9y", "-0.9x"), "collapse to the point (0, 0)"),
        // The quadratic map has a cycle of 4 here.
        (map("x^2 - 1.3", "x"), "4 points in all"),
        (map("2x", "2y"), "infinity"),
        (map("x^2 + 2", "y"), "infinity"),
        (map("x + 1", "y"), "infinity"),
        ("flame --xform 'weight=1 linear=0.5 coefs=1,0,0,1,1,3'".into(), "the point (1, 3)"),
        ("flame --xform 'weight=1 linear=2' --xform 'weight=1 linear=3'".into(), "infinity"),
    ] {
        let said = said(&figure);
        assert!(said.contains(words) && !said.contains("zoom out"), "{figure}: {said}");
    }
    for sound in [
        map("1 - 1.4x^2 + y", "0.3x"),
        map("(x + 0.618) % 1", "(y + x) % 1"),
        "flame rosette".into(),
        "flame --xform 'weight=4 blur=1' --xform 'weight=1 linear=1e12'".into(),
    ] {
        assert!(!said(&sound).contains("orbits"), "{sound}");
    }
}

/// The share of one histogram that must move to make it a multiple of another.
pub fn share_misplaced(a: &[f64], b: &[f64]) -> f64 {
    let [a_total, b_total] = [a, b].map(|values| values.iter().sum::<f64>());
    a.iter().zip(b).map(|(a, b)| (a / a_total - b / b_total).abs()).sum::<f64>() / 2.0
}
