//! Stretched and skewed views, for every kind of figure.

use crate::common::*;
use fractal_render::{Format, Scene};
use num_complex::Complex64;
use proptest::prelude::*;

/// The offset in the plane of a place in a picture, undoing each flag in turn. Places are in rows
/// right of and above the middle.
fn undone([x, y]: [f64; 2], rotate: f64, stretch: f64, skew: f64) -> Complex64 {
    let upright = x + y * skew.to_radians().tan();
    Complex64::new(upright / stretch, y) * Complex64::cis(-rotate.to_radians())
}

fn place(index: usize, side: usize) -> [f64; 2] {
    let middle = (side as f64 - 1.0) / 2.0;
    [(index % side) as f64 - middle, middle - (index / side) as f64]
}

fn plain_count(c: Complex64) -> f64 {
    let mut orbit = std::iter::successors(Some(c), |z| Some(z * z + c)).take(40);
    orbit.position(|z| z.norm() > 2.0).map_or(-1.0, |steps| steps as f64 + 1.0)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn counts_are_those_of_the_distorted_points(
        rotate in -180.0..180.0, stretch in 0.2..5.0, skew in -70.0..70.0, flip: bool, by_span: bool
    ) {
        let scale = if by_span { format!("--span {}", 2.0 / stretch) } else { "--zoom 2".into() };
        let counts = numbers(&scene(&format!(
            "mandelbrot --center -0.5,0.25 {scale} --size 24x24 --max-iter 40 --bailout 2 \
             --rotate {rotate} --stretch {stretch} --skew {skew} --flip {flip}"
        )));
        for (index, count) in counts.into_iter().enumerate() {
            let [x, y] = place(index, 24);
            let offset = undone([x, if flip { -y } else { y }], rotate, stretch, skew) / 12.0;
            prop_assert_eq!(count, plain_count(Complex64::new(-0.5, 0.25) + offset));
        }
    }
}

#[test]
fn a_deep_view_stretched_is_every_so_many_columns_of_a_plain_one() {
    let view = "mandelbrot --center 0,1 --zoom 1e40 --max-iter 2000";
    let wide = numbers(&scene(&format!("{view} --size 825x11")));
    let squeezed = numbers(&scene(&format!("{view} --size 11x11 --stretch 1/75")));
    let columns: Vec<f64> = wide.iter().copied().skip(37).step_by(75).collect();
    assert_eq!(squeezed, columns);
}

#[test]
fn distances_stay_in_plane_units() {
    let view = "mandelbrot --center -1,0.5 --zoom 4 --data distance";
    let wide = numbers(&scene(&format!("{view} --size 27x9")));
    let squeezed = numbers(&scene(&format!("{view} --size 9x9 --stretch 1/3")));
    for (plain, own) in wide.iter().skip(1).step_by(3).zip(squeezed) {
        assert!(
            own == *plain || (own / plain - 1.0).abs() < 1e-3 || own.is_nan() && plain.is_nan()
        );
    }
}

#[test]
fn the_finer_axis_decides_whether_f64_will_do() {
    let folder = Folder::new();
    let line = "ifs fern --center 0,5 --zoom 1e5 --width 16 --stretch 1e11 -o a.png";
    assert!(folder.fail(line, 2).contains("too fine"));
    assert!(folder.fail("julia --skew 90", 2).contains("--skew"));
    assert!(folder.fail("julia --stretch 0", 2).contains("--stretch"));
}

#[test]
fn cells_points_and_lines_land_where_the_view_says() {
    // Each figure is the square from 0,0 to 4,4, or its outline.
    let quarters = ["0,0", "2,0", "0,2", "2,2"].map(|to| format!("--map 0.5,0,0,0.5,{to}"));
    for (figure, is_filled) in [
        ("cells 1==1 --cells 4".to_owned(), true),
        (format!("ifs {}", quarters.join(" ")), true),
        ("lsystem --axiom FFFF+FFFF+FFFF+FFFF --angle 90 --heading 0 --line-width 3".into(), false),
    ] {
        for (rotate, stretch, skew) in [(0.0, 1.5, 0.0), (0.0, 1.0, -30.0), (25.0, 0.6, 35.0)] {
            let folder = Folder::new();
            folder.run(&format!(
                "{figure} --center 2,2 --zoom 0.5 --size 96x96 --color white --background black \
                 --rotate {rotate} --stretch {stretch} --skew {skew} -o a.png"
            ));
            for (index, pixel) in decode(&folder.read("a.png")).pixels().enumerate() {
                let offset = undone(place(index, 96), rotate, stretch, skew) / 12.0;
                let outside = offset.re.abs().max(offset.im.abs()) - 2.0;
                let is_inked = if is_filled { outside < -0.2 } else { outside.abs() < 0.03 };
                let is_clear = outside > 0.45 || !is_filled && outside < -0.45;
                assert!(!is_inked || pixel[0] > 60, "{figure} {skew}: no ink at {index}");
                assert!(!is_clear || pixel[0] == 0, "{figure} {skew}: ink at {index}");
            }
        }
    }
}

#[test]
fn a_distorted_figure_still_fits_and_sets_the_shape() {
    for figure in ["lsystem koch-snowflake --iterations 3", "ifs carpet --points 3000"] {
        let flags = "--stretch 2 --skew 40 --color white --background black --width 120";
        let picture = picture(&format!("{figure} {flags}"));
        let (width, height) = picture.dimensions();
        assert!(height < 55, "{figure}");
        let is_edge = |x, y| x == 0 || y == 0 || x == width - 1 || y == height - 1;
        assert!(picture.enumerate_pixels().all(|(x, y, pixel)| pixel[0] == 0 || !is_edge(x, y)));
    }
}

#[test]
fn drawings_and_text_are_distorted_too() {
    let stroke = "lsystem --axiom F --heading 90 --center 0,0 --zoom 1 --size 40x40 --skew 45";
    let svg = text(stroke, Format::Svg);
    assert!(svg.contains("M20 20L10 10") || svg.contains("M10 10L20 20"), "{svg}");
    let hilbert = |flags| text(&format!("lsystem hilbert --iterations 2 {flags}"), Format::Text);
    assert_ne!(hilbert("--stretch 2"), hilbert(""));
}

/// Counts from a location file, and from the plane offsets that its program gives to places.
fn assert_opens_as(name: &str, file: &str, offset: impl Fn(Complex64) -> Complex64) {
    let folder = Folder::new();
    folder.write(name, file);
    let opened = Scene::open(folder.path(name)).unwrap();
    let counts = numbers(&opened.set("size", "24x24").unwrap().set("bailout", 2).unwrap());
    let plain = |index| {
        let [x, y] = place(index, 24);
        plain_count(Complex64::new(-0.5, 0.25) + offset(Complex64::new(x, y) / 12.0))
    };
    assert_eq!(counts, (0..24 * 24).map(plain).collect::<Vec<_>>(), "{file}");
}

fn turn(degrees: f64) -> Complex64 {
    Complex64::cis(degrees.to_radians())
}

/// Multiplies lengths along one direction by `factor`, and divides those across it.
fn stretched(z: Complex64, factor: f64, degrees: f64) -> Complex64 {
    let z = z / turn(degrees);
    Complex64::new(z.re * factor, z.im / factor) * turn(degrees)
}

const KFR: &str = "Re: -0.5\nIm: 0.25\nZoom: 2\nIterations: 40\n";

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn locations_are_stretched_as_their_programs_do(
        rotate in -180.0..180.0, angle in -180.0..180.0, amount in -3.0..3.0f64, mirror: bool
    ) {
        let mirrored = |z: Complex64| if mirror { z.conj() } else { z };
        let kfr = format!(
            "{KFR}RotateAngle: {rotate}\nStretchAngle: {angle}\nStretchAmount: {amount}\n\
             ImagPointsUp: {}", u8::from(mirror)
        );
        assert_opens_as("a.kfr", &kfr, |z| {
            mirrored(stretched(z.conj() * turn(rotate), amount.exp2(), angle))
        });
        let f3 = format!(
            "location = {{ real = '-0.5', imag = '0.25', zoom = '2' }}\nbailout.iterations = 40\n\
             [transform]\nrotate = {rotate}\nstretch_angle = {angle}\nstretch_amount = {}\n\
             reflect = {mirror}", 100.0 * amount
        );
        assert_opens_as("a.f3.toml", &f3, |z| {
            stretched(mirrored(z), amount.exp2(), angle) * mirrored(turn(rotate))
        });
    }
}

#[test]
fn an_old_ratio_stretches_before_the_view_turns() {
    assert_opens_as("a.kfr", &format!("{KFR}Ratio: 900\nRotate: 0.7"), |z| {
        Complex64::new(z.re * 360.0 / 900.0, -z.im) * Complex64::cis(-0.7)
    });
}
