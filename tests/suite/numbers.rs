//! Numbers as people type and paste them.

use crate::common::*;
use fractal_render::{Format, Scene};
use proptest::prelude::*;

fn read(figure: &str, option: &str, text: &str) -> String {
    let scene = Scene::new(figure).unwrap().set(option, text);
    scene.unwrap_or_else(|error| panic!("{text}: {error}")).get(option).unwrap()
}

fn floats(list: &str) -> Vec<f64> {
    list.split(',').map(|number| number.parse().unwrap()).collect()
}

#[test]
fn complex_numbers_read_as_they_are_printed() {
    for text in [
        "-0.8+0.156i",
        " −0.8 + 0.156 i ",
        "-0.8 +0.156i",
        "(-0.8+0.156j)",
        "[-8e-1 + 1.56E−1*I]",
        "–0.8 + 0.156im",
        "-0.8+j0.156",
        "-0.8 + i 0.156",
        "0.156i - 0.8",
        "(-0.8, 0.156i)",
        "{-0.8, 0.156}",
        "-4/5, 0.312 / 2",
        "-4/5 2*0.078",
    ] {
        for option in ["c", "center"] {
            assert_eq!(read("julia", option, text), "-0.8,0.156", "{text}");
        }
    }
    for (text, value) in [("i", "0,1"), ("-1", "-1,0"), ("exp(i pi)", "-1,0"), ("sqrt(-4)", "0,2")]
    {
        assert_eq!(read("julia", "c", text), value);
    }
    assert_eq!(read("julia", "c", "1+i..(2-3j)"), "1,1..2,-3");
}

#[test]
fn no_digit_is_lost() {
    let digits = "7436438870371587".repeat(200);
    let center = read("mandelbrot", "center", &format!("-0.{digits} - 1.{digits}e-900i"));
    assert_eq!(center, format!("-0.{digits},-1.{digits}e-900"));
    let near_the_neck = read("mandelbrot", "center", "-3/4 + 10^-300, 0");
    assert_eq!(near_the_neck, format!("-0.74{},0", "9".repeat(298)));
    assert_eq!(read("mandelbrot", "zoom", "2*10^400..1e500/4"), "2e400..2.5e499");
    assert_eq!(read("mandelbrot", "seed", "2^64 - 1"), u64::MAX.to_string());
    let pi = "3.14159265358979323846264338327950288419716939937510582097494459230781640628620899862803482534211";
    for text in ["pi", "4 atan(1)", "6 asin(1/2)", "acos(-1)", "sqrt(π²)"] {
        assert!(read("mandelbrot", "span", text).starts_with(pi), "{text}");
    }
}

#[test]
fn expressions_go_wherever_numbers_do() {
    let root = 3f64.sqrt();
    for (figure, option, text, expected) in [
        ("ifs", "map", "1/2,0,0,1/2,1/4,sqrt(3)/4", &[0.5, 0.0, 0.0, 0.5, 0.25, root / 4.0][..]),
        (
            "ifs",
            "map",
            "1 / 2 0 -1/2 (1 + 1)/4 1 - 3/4 √3/4",
            &[0.5, 0.0, -0.5, 0.5, 0.25, root / 4.0],
        ),
        ("chaos", "anchors", "0,0 1,0 1/2,sqrt(3)/2", &[0.0, 0.0, 1.0, 0.0, 0.5, root / 2.0]),
        ("chaos", "anchors", "[(0, 0), (cos(pi/3), sin(pi/3))]", &[0.0, 0.0, 0.5, root / 2.0]),
        ("chaos", "anchors", "(0,0)(1,2^2)", &[0.0, 0.0, 1.0, 4.0]),
        ("newton", "roots", "1 i -1 -i", &[1.0, 0.0, 0.0, 1.0, -1.0, 0.0, 0.0, -1.0]),
        ("newton", "roots", "1 + 2 i 3 - 4 i", &[1.0, 2.0, 3.0, -4.0]),
        ("newton", "roots", "1, exp(2 pi i/3)", &[1.0, 0.0, -0.5, root / 2.0]),
        ("julia", "fit", "-2-i, 1+i", &[-2.0, -1.0, 1.0, 1.0]),
        ("julia", "levels", "2^3 2^4", &[8.0, 16.0]),
        ("julia", "max-iter", "2 * 10_000", &[20_000.0]),
        ("julia", "width", "1000/3*3", &[1000.0]),
        ("chaos", "ratio", "1/phi", &[0.618_033_988_749_894_9]),
        ("lsystem", "angle", "atan(1)*180/pi", &[45.0]),
        ("lsystem", "line-width", "(1+2)/2px", &[1.5]),
    ] {
        assert_eq!(floats(&read(figure, option, text)), expected, "{text}");
    }
    assert_eq!(read("lsystem", "iterations", "1+1..2^3"), "2..8");
    assert_eq!(read("julia", "size", "2^10x1080/2"), "1024x540");
    let file = "version = 1\nfigure = 'julia'\nc = '1+0.1i'\ncenter = ['1/4', 'sqrt(4)']";
    let scene = Scene::from_toml(file).unwrap();
    assert_eq!(["c", "center"].map(|key| scene.get(key).unwrap()), ["1,0.1", "0.25,2"]);
}

#[test]
fn values_that_are_read_while_planning_may_be_expressions_too() {
    for (line, typed, plain) in [
        ("formula 'z^2+k*c' --param", "'k=(1+0.25j)'", "k=1,0.25"),
        ("formula 'z^2+k*c' --param", "'k=(2/2, −1/4)'", "k=1,-0.25"),
        ("formula 'z^2+c' --start", "'0.5 - 0.25j'", "0.5,-0.25"),
        ("chaos triangle --points 20 --start", "'1/2+i'", "0.5,1"),
        ("chaos pentagon --points 200 --avoid", "'same, (5 - 1)/2'", "0,2"),
        ("formula 'z^2+k*c' --param", "k=1+25e−2i", "k=1,0.25"),
        ("lsystem --axiom F+F(k) --param", "k=2ln(e)", "k=2"),
        ("lsystem --axiom F+F(k) --param", "k=phi", "k=1.618033988749895"),
        (
            "lsystem --axiom F --iterations 3 --rule",
            "'F->(1-3/4)F+F,F->(1)FF'",
            "F->F+F:0.25,F->FF:1",
        ),
    ] {
        let [typed, plain] =
            [typed, plain].map(|value| picture(&format!("{line} {value} --width 40")));
        assert!(typed == plain, "{line}");
    }
}

#[test]
fn plain_numbers_keep_their_meaning() {
    for (text, value) in [("1 -2", "1,-2"), ("(1)(2)", "1,2"), ("(1; +2.50", "1,+2.50")] {
        assert_eq!(read("julia", "c", text), value);
    }
    assert_eq!(floats(&read("julia", "levels", "1 -2, 0.1/0.3")), [1.0, -2.0, 0.1 / 0.3]);
    // `(e)` is a parameter and `: 1+1` a condition, though either could be a number.
    let line = "lsystem --axiom 'A(2)' --rule 'A(e) : 1+1 -> F(e)' --iterations 1";
    assert_eq!(text(line, Format::Wkt), "LINESTRING (0 0, 2 0)\n");
}

#[test]
fn what_is_not_a_number_is_refused_with_its_cause() {
    let deep = "(".repeat(100_000) + "x" + &")".repeat(100_000);
    for (option, text, cause) in [
        ("c", "-0.8+0.156", "complex one"),
        ("c", "1+i, 2", "imaginary part"),
        ("c", "1+0,5i", "two numbers"),
        ("c", "1,2,3", "two numbers"),
        ("c", "1+0.1k", "no name `k`"),
        ("c", &deep, "at most"),
        ("rotate", "sqrt(-1)", "imaginary part"),
        ("rotate", "1/0", "no finite value"),
        ("rotate", "tan(pi/2)", "no finite value"),
        ("rotate", "sqrtt(2)", "`sqrt`"),
        ("zoom", "1e", "exponent"),
        ("zoom", "9^9^9", "out of range"),
        ("zoom", "exp(1e14)", "out of range"),
        ("zoom", "1-1", "above zero"),
        ("width", "10/3", "whole number"),
    ] {
        let message = Scene::new("julia").unwrap().set(option, text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let in_radians = scene("lsystem --axiom 'F(cos(pi/3))'").render().to_image().unwrap_err();
    assert!(in_radians.to_string().contains("degrees"));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn functions_agree_with_floating_point(re in -3.0..3.0, im in -3.0..3.0) {
        let z = num_complex::Complex64::new(re, im);
        for (name, expected) in [
            ("sqrt", z.sqrt()), ("exp", z.exp()), ("log", z.ln()), ("abs", z.norm().into()),
            ("sin", z.sin()), ("cos", z.cos()), ("tan", z.tan()), ("tanh", z.tanh()),
            ("asin", z.asin()), ("acos", z.acos()), ("atan", z.atan()), ("1/", z.inv()),
            ("2^", z.expf(2.0)),
        ] {
            let parts = floats(&read("julia", "c", &format!("{name}({z})")));
            let error = (num_complex::Complex64::new(parts[0], parts[1]) - expected).norm();
            prop_assert!(error < 1e-12 * expected.norm().max(1.0), "{name}({z}) is {parts:?}");
        }
    }
}
