//! The minibrots of typed formulas, against the built-in search, plain iteration and their pictures.

use crate::common::*;
use fractal_render::Minibrot;
use num_complex::Complex64 as C;
use proptest::prelude::*;
use std::f64::consts::FRAC_PI_2;

fn find(line: &str) -> Minibrot {
    scene(line).render().find().unwrap_or_else(|error| panic!("{line}: {error}"))
}

fn framing(found: &Minibrot) -> (u64, [Option<String>; 4]) {
    (found.period, ["center", "zoom", "rotate", "stretch"].map(|name| found.scene.get(name)))
}

#[test]
fn a_conjugate_of_a_built_in_formula_has_its_minibrots() {
    let seahorse = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";
    for (typed, built_in, center, zoom) in [
        ("'(z - 1)^2 + c + 1'", "mandelbrot", seahorse, "1e12"),
        ("'3z^2 + c/3'", "mandelbrot", "0,1", "1e30"),
        // The start moves with c.
        ("'(z - c)^2 + 2c'", "mandelbrot", "0,1", "1e400"),
        // The start is the critical point's image.
        ("'z^2 + c' --start c", "mandelbrot", "0,1", "1e10"),
        ("'z^3 + c' --start c", "mandelbrot --power 3", "0,1.1", "10"),
        ("'2z^3 + c/sqrt(2)'", "mandelbrot --power 3", "0,1.1", "10"),
        // A hybrid of two conjugates, by the step's number and by a counter.
        ("'n % 2 ? z^2/4 + c : 2z^2 + 2c'", "mandelbrot", "0,1", "1e10"),
        ("'k = 1 - k; z = k ? 2z^2 + 2c : z^2/4 + c'", "mandelbrot", "0,1", "1e10"),
        ("'z^2 + c' --while '|z| < 3'", "mandelbrot", "-1.77,0.01", "50"),
        ("'(|re(z)| + i|im(z)|)^2 + c'", "burning-ship", "0,-1", "1e5"),
        ("'absparts(z)^2 + c'", "burning-ship", "-1.9,0", "1e20"),
        ("'conj(z)^3 + c'", "tricorn --power 3", "0.7,0.7", "20"),
    ] {
        let view = format!("--center {center} --zoom {zoom} --size 120x90");
        let found = [format!("formula {typed} {view}"), format!("{built_in} {view}")];
        assert_eq!(framing(&find(&found[0])), framing(&find(&found[1])), "{typed}");
    }
}

proptest! {
    #![proptest_config(seeded(8))]
    #[test]
    fn a_conjugate_has_the_same_lowest_period_among_bulbs(turn in 0.3..6.0f64, zoom in 10.0..30.0f64) {
        let root = C::cis(turn);
        let C { re, im } = root / 2.0 - root * root / 4.0;
        let [typed, built_in] = ["formula '(z - 1)^2 + c + 1'", "mandelbrot"]
            .map(|figure| find(&format!("{figure} --center {re},{im} --zoom {zoom} --size 9x9")));
        prop_assert_eq!(framing(&typed), framing(&built_in));
    }
}

#[test]
fn the_orbit_returns_and_the_picture_shows_the_minibrot() {
    type Step = fn(C, C, u64) -> C;
    fn fold(z: C) -> C {
        C::new(z.re.abs(), z.im.abs())
    }
    let cases: [(&str, &str, f64, Step); 11] = [
        ("z^3 - z + c", "0.5,0.5 --zoom 5", 3f64.powf(-0.5), |z, c, _| z * z * z - z + c),
        ("z^2.5 + c", "0.3,0.7 --zoom 10", 0.0, |z, c, _| z * z * z.sqrt() + c),
        ("z^2 + 0.01/z^2 + c", "-1,0.3 --zoom 10", 0.1f64.sqrt(), |z, c, _| {
            z * z + 0.01 / (z * z) + c
        }),
        ("nova", "-0.45,0.3 --zoom 10", 1.0, |z, c, _| z - (z * z * z - 1.0) / (3.0 * z * z) + c),
        ("magnet", "0,1.5 --zoom 4", 0.0, |z, c, _| {
            ((z * z + c - 1.0) / (2.0 * z + c - 2.0)).powi(2)
        }),
        ("c*sin(z)", "2,0.8 --zoom 10", FRAC_PI_2, |z, c, _| c * z.sin()),
        ("c*cos(z)", "2.97,0 --zoom 100", 0.0, |z, c, _| c * z.cos()),
        ("celtic", "-1.5,0.1 --zoom 10", 0.0, |z, c, _| C::new((z * z).re.abs(), (z * z).im) + c),
        ("buffalo", "-1.6,-0.1 --zoom 10", 0.0, |z, c, _| fold(z * z) + c),
        ("n % 2 ? absparts(z)^2 + c : z^2 + c", "-1.7,-0.02 --zoom 100", 0.0, |z, c, n| {
            [z, fold(z)][n as usize % 2].powi(2) + c
        }),
        ("n % 3 == 2 ? z^3 + c : z^2 + c", "-0.96,-0.84 --zoom 10", 0.0, |z, c, n| {
            z.powi([2, 2, 3][n as usize % 3]) + c
        }),
    ];
    for (formula, view, start, step) in cases {
        let found = find(&format!("formula '{formula}' --center {view} --size 128x96"));
        let (x, y) = found.center.split_once(',').unwrap();
        let c = C::new(x.parse().unwrap(), y.parse().unwrap());
        let miss = |steps| ((0..steps).fold(C::from(start), |z, n| step(z, c, n)) - start).norm();
        assert!(miss(found.period) < 1e-10 && miss(2 * found.period) < 1e-10, "{found:?}");
        assert!((1..found.period).all(|steps| miss(steps) > 1e-5), "{found:?}");

        // The whole Mandelbrot set would cover 96 of these pixels.
        let small = found.scene.clone().set("size", "32x32").unwrap();
        let counts = numbers(&small.set("max-iter", 500 * found.period).unwrap());
        let inside = counts.iter().filter(|&&count| count < 0.0).count();
        let is_central = [15 * 32 + 16, 16 * 32 + 16].iter().any(|&i| counts[i] < 0.0);
        assert!((40..260).contains(&inside) && is_central, "{formula}: {inside}");
    }
}

#[test]
fn a_formula_without_minibrots_is_refused_with_the_reason() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("'z^2 - 1'", "without c"),
        ("'z^2 + c' --c 0,1", "Julia"),
        ("'exp(z) + c'", "neither at a critical point"),
        ("'z^2 + c' --start 0.3", "neither at a critical point"),
        ("'c*z^2' --start 0", "fixed point"),
        ("manowar", "remembers"),
        ("spider", "remembers"),
        ("'z^2 + c/(n + 1)'", "do not repeat"),
        ("'n < 1000 ? z^2 + c : z^3 + c'", "do not repeat"),
        ("'(z - 1)^2 + c + 1' --start 1.000000000001 --center 0,1 --zoom 1e20", "--start exactly"),
        ("'(z - 1)^2 + c + 1' --center -0.1,0.1 --zoom 1e300", "no minibrot"),
        ("'c*sin(z)' --center 0.3,0.1 --zoom 100", "no minibrot"),
    ] {
        let message = folder.fail(&format!("find --formula {flags}"), 2);
        assert!(message.contains(cause), "{flags}: {message}");
    }
}
