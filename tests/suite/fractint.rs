//! Fractint's formulas and parameter sets, held against plain loops that follow its manual.

use crate::common::*;
use fractal_render::{Format, Scene};
use num_complex::Complex64 as C;
use proptest::prelude::*;

const SIZE: [usize; 2] = [24, 18];
/// Off every axis, so that no pixel is on a branch cut or a border.
const CORNERS: &str = "corners=-2.03/1.31/-1.17/1.335";
pub const MAX_ITER: u32 = 30;

fn try_open(name: &str, text: &str) -> Result<Scene, String> {
    let folder = Folder::new();
    folder.write(name, text);
    let scene = Scene::open(folder.path(name)).map_err(|error| error.to_string())?;
    Ok(scene.set("size", "24x18").unwrap().set("aa", 1).unwrap())
}

/// A palette in which each colour's red is its index.
pub fn par(words: &str, formula: &str) -> Scene {
    let head = format!("reset=2004 {CORNERS} maxiter={MAX_ITER} colors=#000000<254>#ff0000");
    try_open("a.par", &format!("A {{ {head}\n{words} }}\nfrm:F {{\n{formula}\n}}")).unwrap()
}

pub fn formula(words: &str, formula: &str) -> Scene {
    par(&format!("type=formula formulaname=f {words}"), formula)
}

pub fn indices(scene: &Scene) -> Vec<u32> {
    scene.render().to_image().unwrap().pixels().map(|pixel| pixel[0].into()).collect()
}

/// Each pixel's shares of the way right and down.
fn shares() -> impl Iterator<Item = [f64; 2]> {
    let share = |at: usize, axis: usize| at as f64 / (SIZE[axis] - 1) as f64;
    (0..SIZE[0] * SIZE[1]).map(move |index| [share(index % SIZE[0], 0), share(index / SIZE[0], 1)])
}

pub fn pixels() -> impl Iterator<Item = C> {
    shares().map(|[x, y]| C::new(-2.03 + 3.34 * x, 1.335 - 2.505 * y))
}

/// The orbit after its start, up to the first point beyond the squared radius, and whether that came.
fn orbit(mut z: C, bailout: f64, mut step: impl FnMut(C) -> C) -> (Vec<C>, bool) {
    let mut points = Vec::new();
    for _ in 1..MAX_ITER {
        z = step(z);
        points.push(z);
        if z.norm_sqr() >= bailout {
            return (points, true);
        }
    }
    (points, false)
}

fn count((points, has_ended): (Vec<C>, bool)) -> f64 {
    if has_ended { points.len() as f64 } else { -1.0 }
}

pub fn mandel(c: C) -> (Vec<C>, bool) {
    orbit(c, 4.0, |z| z * z + c)
}

/// Whether an expression has a value, as a formula's own test sees it.
fn assert_value(code: &str, value: C) {
    let (start, last) = code.rsplit_once(';').unwrap_or(("", code));
    let text = format!("{start}: cabs(({last}) - ({:.15},{:.15})) < 1e-9", value.re, value.im);
    let counts = numbers(&formula("params=1/2/3/4/5/6/7/8/9/10 function=cos/flip", &text));
    assert_eq!(counts[0], -1.0, "{code} is not {value}");
}

#[test]
fn operators_bind_and_behave_as_in_fractint() {
    let real = |re| C::new(re, 0.0);
    for (code, value) in [
        ("1 + 2 * 3 ^ 2", real(19.0)),
        ("a = 3; -a^2", real(9.0)),
        ("2^3^2", real(64.0)),
        ("a = 3; 2 * a^|5|", real(200.0)),
        ("a = 3; 2 * a^-a", real(-24.0)),
        ("a = 2; a^-a + 8 * a^-2 + 8 * a^(-a)", real(4.25)),
        ("8 / 4 / 2 - 1 - 1", real(-1.0)),
        ("|(3,4)| + |1 - (|2|)|", real(34.0)),
        ("1 || 0 && 0", real(0.0)),
        ("((1,5) == (1,7)) + ((1,9) < (2,0)) + ((0,1) || 0)", real(2.0)),
        ("(a = 2) * 5; a", real(10.0)),
        ("a = b = 1 < 2; a + b + unset", real(2.0)),
        ("A b = 1 2.5 E-1 + \\\n 1; aB", real(2.25)),
        ("e = 5; e + pi + maxit", real(35.0 + std::f64::consts::PI)),
        ("a = sqr((1,2)); lastsqr", real(5.0)),
        ("a = 0; a^(-2) + log(a)", real(0.0)),
        ("a = 4; (-a)^0.5 + (-4)^0.5 * 3", C::new(0.0, 4.0)),
        ("a = 4, b = -1; sqrt(-a * 4) + sqrt(-b * a * b)", C::new(0.0, -2.0)),
        ("p1 + p5 + fn2(p2) + fn1(0) + fn3(0)", C::new(15.0, 15.0)),
        ("scrnmax + ismand", C::new(25.0, 18.0)),
        (
            "if (0), a = 1, elseif (1), if (0), a = 2, else, a = 3, endif, else, a = 4, endif; a",
            real(3.0),
        ),
    ] {
        assert_value(code, value);
    }
}

/// Fractint's product and quotient, whose zeros get their signs from IEEE arithmetic.
fn times(a: C, b: C) -> C {
    C::new(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)
}

fn over(a: C, b: C) -> C {
    let (c, d) = (b.re / b.norm_sqr(), b.im / b.norm_sqr());
    C::new(a.re * c + a.im * d, a.im * c - a.re * d)
}

#[test]
fn a_critical_point_is_on_fractints_side_of_the_cut() {
    let mut sides = Vec::new();
    for signs in 0..16 {
        let [a, b, f, d] =
            [8, 4, 2, 1].map(|bit| C::from(if signs & bit == 0 { 2.0 } else { -2.0 }));
        let base = times(times(times(-a, b), over(C::ONE, f)), over(C::ONE, d));
        let root = C::from_polar(1.0, base.im.atan2(base.re) / 2.0);
        let [a, b, f, d] = [a, b, f, d].map(|value| value.re);
        let start = format!("a = {a}, b = {b}, f = {f}, d = {d}, g = 1/f, h = 1/d");
        assert_value(&format!("{start}; (-a*b*g*h)^0.5"), root);
        assert_value(&format!("{start}, w = -a*b*g*h; sqrt(w)"), root);
        // The same factors, as values that are not known until the orbit runs.
        let varying = format!("u = |pixel| > 0, a = {a}*u, b = {b}*u, f = {f}*u, d = {d}*u");
        assert_value(&format!("{varying}; sqrt(-a*b*(1/f)*(1/d))"), root);
        sides.push(root.im.round());
    }
    // The sides on which published pictures lie, for the signs −−−−, −++−, −+−+ and −−++.
    assert_eq!([0b1111, 0b1001, 0b1010, 0b1100].map(|signs| sides[signs]), [-1.0, -1.0, -1.0, 1.0]);
}

#[test]
fn each_operation_gives_a_zero_fractints_sign() {
    let (above, below) = (1.0, -1.0);
    let constants = "a = 1, n = -1, zero = 0, q = (1,-1)";
    let varying = "a = |pixel| > 0, n = 0 - a, zero = a - a, q = a * (1,-1)";
    let arithmetic = [
        ("-1", above),
        ("n", above),
        ("-a", below),
        ("conj(n)", below),
        ("-conj(a)", above),
        ("zero - a", above),
        ("-a + zero", above),
        ("-a - zero", below),
        ("a * n", above),
        ("-a * a", below),
        ("-(n * n)", above),
        ("a / n", below),
        ("n / a", above),
        ("real(-a)", above),
        // The optimiser leaves out the imaginary part of an operand that is plainly real.
        ("-a + 0", below),
        ("a * -1", below),
        ("-1 * a", below),
        ("-1 * (a + a - a)", above),
        ("a * imag(q)", below),
        ("imag(q) * a", above),
        ("real(n) * a", below),
        ("-n / -1", above),
    ];
    let functions = [
        ("recip(n)", below),
        ("n^-1", below),
        ("(-a)^1", below),
        ("sqr(n) - 2", below),
        ("sqr(real(n)) - 2", above),
        ("cos(a) / cos(a) - 2", above),
        ("flip(-flip(a))", below),
        ("a^-3 - 2", below),
        // The x87's π is a little too large, so a half turn ends just past the axis.
        ("n^a", below),
        ("(-a)^a", above),
    ];
    for (start, cases) in
        [(constants, &arithmetic[..]), (varying, &arithmetic), (constants, &functions)]
    {
        for (minus_one, side) in cases {
            let root = C::new(0.0, *side);
            assert_value(&format!("{start}; sqrt({minus_one})"), root);
            assert_value(&format!("{start}; ({minus_one})^0.5"), root);
            assert_value(&format!("{start}; log({minus_one}) / pi"), root);
        }
    }
    assert_value("a = 1, if (p1 > 0), w = -a, else, w = a, endif; sqrt(w)", -C::i());
    assert_value("a = 0; a^0 + a^a", C::ONE);
}

#[test]
fn the_first_step_finds_the_sign_that_the_start_left() {
    let count =
        |start| numbers(&formula("", &format!("a = 1, z = {start} : z = z^0.5, imag(z) > 0")))[0];
    assert_eq!((count("-a"), count("0 - a")), (1.0, -1.0));
}

#[test]
fn a_scene_without_a_revision_keeps_the_first_rules() {
    let scene = Scene::fractint().formula("a = 1, n = -1 : imag(sqrt(a * n)) > 0").width(4).aa(1);
    let first = scene.build().unwrap();
    assert_eq!(numbers(&first)[0], 1.0);
    assert_eq!(numbers(&first.set("revision", 2).unwrap())[0], -1.0);
}

#[test]
fn functions_have_fractints_values() {
    let z = C::new(-1.25, 0.5);
    let acosh = (z + (z * z - 1.0).sqrt()).ln();
    for (names, values) in [
        ("sin cos tan cotan", [z.sin(), z.cos(), z.tan(), z.tan().inv()]),
        ("sinh cosh tanh cotanh", [z.sinh(), z.cosh(), z.tanh(), z.tanh().inv()]),
        ("asin asinh atan atanh", [z.asin(), z.asinh(), z.atan(), z.atanh()]),
        ("acos acosh cosxx cabs", [-C::i() * acosh, acosh, z.cos().conj(), z.norm().into()]),
        ("exp log sqr sqrt", [z.exp(), z.ln(), z * z, z.sqrt()]),
        ("recip ident one zero", [z.inv(), z, C::ONE, C::ZERO]),
        ("real imag conj flip", [z.re.into(), z.im.into(), z.conj(), C::new(z.im, z.re)]),
        ("floor ceil trunc round", [(-2.0).into(), C::new(-1.0, 1.0), -C::ONE, C::new(-1.0, 1.0)]),
    ] {
        for (name, value) in names.split(' ').zip(values) {
            assert_value(&format!("{name}(-1.25, .5)"), value);
        }
    }
    assert_value("abs((-1,-2))", C::new(1.0, 2.0));
    assert_value("asin(2)", C::new(std::f64::consts::FRAC_PI_2, 2f64.acosh()));
}

#[test]
fn branches_and_memory_follow_a_plain_loop() {
    let text = "z = pixel, w = 0 :\n t = z\n IF (imag(z) > 0)\n z = sqr(z) + p1 * w\n |z| < 9\n\
                ELSE\n z = z^3 + pixel, w = t\n |z| < 9\n ENDIF";
    let plain = pixels().map(|pixel| {
        let mut w = C::ZERO;
        count(orbit(pixel, 9.0, |z| match z.im > 0.0 {
            true => z * z + C::new(0.3, -0.2) * w,
            false => (w = z, z.powi(3) + pixel).1,
        }))
    });
    assert_eq!(numbers(&formula("params=.3/-.2", text)), plain.collect::<Vec<_>>());
}

#[test]
fn formulas_know_their_pixel() {
    let counts = numbers(&formula("", "n = n + 1, n <= real(scrnpix) + 2 * whitesq"));
    let expected = (0..24 * 18).map(|at| (at % 24 + 1 + 2 * ((at % 24 + at / 24) % 2)) as f64);
    assert_eq!(counts, expected.collect::<Vec<_>>());
    // Half of the orbits end at each step.
    let counts = numbers(&formula("", "real(rand) < 0.5"));
    assert!((counts.iter().sum::<f64>() / counts.len() as f64 - 2.0).abs() < 0.25);
}

#[test]
fn built_in_types_count_as_fractint_does() {
    let k = C::new(-0.4, 0.6);
    let julia = |z: C| count(orbit(z * z + k, 4.0, |z| z * z + k));
    let cases: [(&str, &dyn Fn(C) -> f64); 6] = [
        ("type=mandel", &|c| count(mandel(c))),
        ("type=mandel params=-.4/.6", &|c| count(orbit(c + k, 4.0, |z| z * z + c))),
        ("type=mandel initorbit=-.4/.6 bailout=9", &|c| count(orbit(k, 9.0, |z| z * z + c))),
        ("type=mandel invert=0.5/0/0", &|c| count(mandel(0.5 / c.conj()))),
        ("type=julia params=-.4/.6", &julia),
        ("type=manzpower params=0/0/3", &|c| count(orbit(c, 4.0, |z| z.powi(3) + c))),
    ];
    for (words, plain) in cases {
        assert_eq!(numbers(&par(words, "")), pixels().map(plain).collect::<Vec<_>>(), "{words}");
    }
}

#[test]
fn every_documented_type_draws() {
    let page = std::fs::read_to_string(project_path("docs/fractint.md")).unwrap();
    let rows = page.split("### Types").nth(1).unwrap().lines().filter(|row| row.ends_with("` |"));
    let names: Vec<_> = rows.flat_map(|row| row.split('`').nth(1).unwrap().split(' ')).collect();
    let table = include_str!("../../src/figure/escape/fractint/types.txt");
    let defined = table.lines().filter(|line| line.starts_with(char::is_alphabetic));
    assert_eq!(defined.filter(|line| !line.ends_with("-step")).count() + 1, names.len());
    for name in names.iter().filter(|name| **name != "formula") {
        let scene = Scene::fractint().r#type(&name.replace('\\', "")).width(32).aa(1).build();
        let drawn = scene.unwrap().render().to_image().unwrap();
        assert!(drawn.pixels().any(|pixel| pixel != drawn.get_pixel(0, 0)), "{name}");
    }
}

#[test]
fn colours_are_numbered_as_fractint_does() {
    type Rule = fn(&[C], bool) -> f64;
    fn by_count(orbit: &[C], ended: bool, number: impl Fn(f64, C) -> f64) -> f64 {
        if ended { number(orbit.len() as f64, orbit[orbit.len() - 1]) } else { 1.0 }
    }
    fn least(orbit: &[C]) -> (usize, f64) {
        let sizes = orbit.iter().map(|z| z.norm()).enumerate();
        sizes.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
    }
    fn in_range(number: f64) -> f64 {
        if (1.0..31.0).contains(&number) { number } else { 1.0 }
    }
    let cases: [(&str, Rule); 13] = [
        ("inside=7 outside=9", |_, ended| if ended { 9.0 } else { 7.0 }),
        ("inside=maxiter outside=0", |_, ended| if ended { 0.0 } else { 30.0 }),
        ("inside=bof60 outside=0", |z, ended| if ended { 0.0 } else { least(z).1 * 75.0 }),
        (
            "inside=zmag outside=0",
            |z, ended| if ended { 0.0 } else { z[28].norm_sqr() * 15.0 + 1.0 },
        ),
        ("inside=bof60 outside=real", |z, ended| match ended {
            true => by_count(z, ended, |n, z| in_range(n + z.re.trunc() + 7.0)),
            false => least(z).1 * 75.0,
        }),
        ("outside=summ", |z, ended| by_count(z, ended, |n, z| in_range(n + (z.re + z.im).trunc()))),
        ("outside=mult", |z, ended| by_count(z, ended, |n, z| in_range(n * (z.re / z.im)))),
        ("decomp=8", |z, ended| {
            by_count(z, ended, |_, z| z.arg().to_degrees().rem_euclid(360.0) / 45.0 + 1.0)
        }),
        ("logmap=old", |z, ended| by_count(z, ended, |n, _| 255.0 * n.ln() / 30f64.ln() + 1.0)),
        ("logmap=5", |z, ended| by_count(z, ended, |n, _| (n - 5.0).max(1.0))),
        ("ranges=2/-2/9/30", |z, ended| {
            by_count(z, ended, |n, _| {
                [0., 0., 0., 1., 1., 2., 2., 1., 1., 2.].get(n as usize).copied().unwrap_or(3.0)
            })
        }),
        ("biomorph=99 bailout=4", |z, ended| {
            by_count(z, ended, |n, z| if z.re.abs() < 2.0 || z.im.abs() < 2.0 { 99.0 } else { n })
        }),
        ("potential=200/300", |z, ended| {
            by_count(z, ended, |n, z| {
                (199.0 - 300.0 * (z.norm_sqr().ln() / (n + 2.0).exp2()).sqrt()).max(1.0)
            })
        }),
    ];
    for (words, rule) in cases {
        let scene = formula(words, "z = pixel : z = sqr(z) + pixel, |z| < 4");
        let plain = pixels().map(mandel).map(|(orbit, ended)| rule(&orbit, ended) as u32);
        assert_eq!(indices(&scene), plain.collect::<Vec<_>>(), "{words}");
    }
}

#[test]
fn a_logarithmic_map_ends_at_the_last_colour() {
    let index = |words: &str, count: u32| {
        indices(&formula(&format!("maxiter=2000 {words}"), &format!("n = n + 1, n < {count}")))[0]
    };
    assert_eq!([9, 1000, 1999].map(|count| index("logmap=yes", count)), [9, 232, 255]);
    assert_eq!(index("logmap=-2", 1000), 180);
    assert_eq!(index("logmap=5 reset=1960", 9), 5);
    assert_eq!(index("logmap=yes reset=1730", 1000), 232);
    assert_eq!(index("", 256), 1);
}

#[test]
fn a_declared_symmetry_mirrors_the_picture_even_if_it_is_false() {
    let lopsided = "z = pixel : z = sqr(z) + pixel + (0,0.2), |z| < 4";
    let counts = numbers(&formula("symmetry=xaxis", lopsided));
    let plain = pixels().map(|c| C::new(c.re, c.im.abs()));
    let plain = plain.map(|c| count(orbit(c, 4.0, |z| z * z + c + C::new(0.0, 0.2))));
    assert_eq!(counts, plain.collect::<Vec<_>>());
    let declared = |params| {
        let text = format!(
            "A {{ type=formula formulaname=F params={params} }}\nF(XAXIS_NOPARM) {{ {lopsided} }}"
        );
        try_open("a.par", &text).unwrap().get("symmetry")
    };
    assert_eq!((declared("0/0"), declared("0/1")), (Some("xaxis".into()), None));
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn both_ways_to_give_a_view_reach_the_same_points(
        size in 0.5..2.0f64, stretch in 0.4..2.5f64, signs: [bool; 2], turn in -180.0..180.0f64, skew in -60.0..60.0f64
    ) {
        let [size, stretch] = [(size, signs[0]), (stretch, signs[1])].map(|(n, sign)| if sign { -n } else { n });
        let at = |[x, y]: [f64; 2]| {
            let (x, y) = ((2.0 * x - 1.0) / (0.75 * size * stretch), (1.0 - 2.0 * y) / size);
            C::new(-0.5, 0.1) + C::new(x + y * skew.to_radians().tan(), y) * C::cis(-turn.to_radians())
        };
        let plain: Vec<f64> = shares().map(at).map(mandel).map(count).collect();
        let centered = format!("center-mag=-0.5/0.1/{size}/{stretch}/{turn}/{skew}");
        prop_assert_eq!(&numbers(&par(&centered, "")), &plain);
        let [a, b, c] = [[0.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(at);
        let corners = format!("corners={}/{}/{}/{}/{}/{}", a.re, b.re, b.im, a.im, c.re, c.im);
        prop_assert_eq!(&numbers(&par(&corners, "")), &plain);
    }
}

#[test]
fn a_deep_view_keeps_its_digits() {
    let (zeros, nines) = ("0".repeat(39), "9".repeat(39));
    let by_corners = par(&format!("corners=-4e-40/4e-40/0.{nines}7/1.{zeros}3 maxiter=900"), "");
    assert_eq!(by_corners.get("center").unwrap(), "0,1");
    let by_center = par("center-mag=0/1/3.333333333333333e+039 maxiter=900", "");
    let counts = numbers(&by_corners);
    assert_eq!(counts, numbers(&by_center));
    assert!(
        counts.iter().all(|&count| count > 100.0) && counts.iter().any(|&count| count != counts[0])
    );
}

#[test]
fn a_deep_view_may_have_a_small_bailout() {
    // The orbit of i is exact in f64, so a pixel's difference from it can be followed plainly.
    let plain = shares().map(|[x, y]| {
        let offset = C::new((2.0 * x - 1.0) / 0.75, 1.0 - 2.0 * y) * 1e-25;
        let (mut center, mut difference) = (C::i(), offset);
        let has_escaped = |_: &u32| {
            difference = (2.0 * center + difference) * difference + offset;
            center = center * center + C::i();
            (center + difference).norm_sqr() >= 3.0
        };
        (1..200).find(has_escaped).map_or(-1.0, f64::from)
    });
    let counts = numbers(&par("center-mag=0/1/1e25 maxiter=200 bailout=3", ""));
    assert_eq!(counts, plain.collect::<Vec<_>>());
}

#[test]
fn a_formula_that_cancels_is_drawn_with_more_digits() {
    let counts = |step: &str, zoom: &str| {
        let keys = format!("center-mag=0/1/{zoom} maxiter=500");
        numbers(&formula(&keys, &format!("z = 0: z = {step}, |z| < 100")))
    };
    for zoom in ["1e9", "1e30"] {
        let plain = counts("z*z + pixel", zoom);
        assert!(plain.iter().any(|&count| count != plain[0]));
        assert_eq!(counts("(z*z + 1000000 + pixel) - 1000000", zoom), plain);
    }
}

#[test]
fn a_deep_formula_need_not_call_its_orbit_z() {
    let counts = |text| numbers(&formula("center-mag=0/1/1e30 maxiter=500", text));
    let plain = counts("z = 0: z = z*z + pixel, |z| < 100");
    assert_eq!(counts("w = 0: w = w*w + pixel, |w| < 100"), plain);
    let parts =
        "x = y = 0: t = x*x - y*y + real(pixel), y = 2*x*y + imag(pixel), x = t, x*x + y*y < 100";
    assert_eq!(counts(parts), plain);
}

#[test]
fn a_heading_may_have_anything_after_its_symmetry() {
    let symmetry = |heading: &str| {
        let text =
            format!("A {{ type=formula formulaname=F }}\n{heading}{{ z = z*z + pixel, |z| < 4 }}");
        try_open("a.par", &text).unwrap().get("symmetry")
    };
    for heading in ["F(XAXIS) = ", "frm:F (xaxis)=", "F(XAXIS) by nobody ", "F(XAXIS) =\n"] {
        assert_eq!(symmetry(heading), Some("xaxis".into()), "{heading}");
    }
    assert_eq!(["F=", "F = ", "F =\n"].map(symmetry), [None, None, None]);
}

#[test]
fn a_list_may_end_with_a_slash() {
    for words in ["center-mag=-0.5/0/0.7/1/90", "corners=-2/1/-1/1", "invert=1/0/0", "maxiter=9"] {
        assert_eq!(par(&format!("{words}/"), "").to_toml(), par(words, "").to_toml());
    }
}

#[test]
fn a_view_may_end_with_a_zero_too_many() {
    let scene = |extra| par(&format!("center-mag=0/0/1/1/20/5{extra}"), "").to_toml();
    assert_eq!(scene("/0"), scene(""));
}

#[test]
fn a_formula_is_found_in_the_other_set_that_is_named() {
    let folder = Folder::new();
    folder.write("old.par", "frm:Cube { z = z^3 + pixel, |z| < 4 }");
    folder.write("a.par", "A { type=formula formulafile=old.par formulaname=cube }");
    let scene = Scene::open(folder.path("a.par")).unwrap();
    assert_eq!(scene.get("formula").unwrap(), "z = z^3 + pixel, |z| < 4");
}

#[test]
fn a_formula_is_found_in_the_usual_folders() {
    for place in ["formulas", "FORMULA", "pars/frm"] {
        let folder = Folder::new();
        for name in ["pars", place] {
            std::fs::create_dir_all(folder.path(name)).unwrap();
        }
        folder.write(&format!("{place}/mine.frm"), "Cube { z = z^3 + pixel, |z| < 4 }");
        folder.write("pars/a.par", "A { type=formula formulafile=mine.frm formulaname=cube }");
        let scene = Scene::open(folder.path("pars/a.par")).unwrap();
        assert_eq!(scene.get("formula").unwrap(), "z = z^3 + pixel, |z| < 4");
    }
}

#[test]
fn each_of_many_sets_finds_its_own_formula() {
    let folder = Folder::new();
    let many = |entry: fn(usize) -> String| (0..2000).map(entry).collect::<String>();
    folder.write("a.par", many(|at| format!("S{at} {{ type=formula formulaname=F{at} }}\n")));
    folder.write("b.frm", many(|at| format!("F{at} {{ z = z{} }}\n", ["", "+"][at % 2])));
    let listed = String::from_utf8(folder.run("list a.par").stdout).unwrap();
    assert_eq!(listed.lines().count(), 2000);
    for (at, row) in listed.lines().enumerate() {
        let fault = format!("b.frm: line {}:", at + 1);
        assert!(row.contains(if at % 2 == 0 { "formula" } else { &fault }), "{row}");
    }
}

#[test]
fn palettes_are_decoded() {
    let palette = |colors: &str| {
        let scene = try_open("a.par", &format!("A {{ type=mandel {colors} }}")).unwrap();
        scene.get("palette").unwrap().split(',').map(String::from).collect::<Vec<_>>()
    };
    let blended = palette("colors=0z_<\\\n  2>3w`");
    assert_eq!(blended[..5], ["#00ff92", "#04fb92", "#08f796", "#0cf396", "#a2a2a2"]);
    let vga = palette("colors=@default.map");
    assert_eq!(
        [1, 6, 31, 32, 41, 104].map(|at| &vga[at]),
        ["#0000aa", "#aa5500", "#ffffff", "#0000ff", "#ff4100", "#000071"]
    );
}

#[test]
fn what_a_set_refers_to_is_found_and_kept_in_the_png() {
    let folder = Folder::new();
    folder.write("OTHER.FRM", "comment { Twist {} }\nTwist (XAXIS) {; by nobody\n z = pixel : z = fn1(z) * z + p1, |z| < 9\n}");
    folder.write("Sunset.map", "0 0 0\n250 10 10\n10 250 10\n");
    folder.write("more.l", "Koch {\nAngle 6\nAxiom F\nF=F+F--F+F\n}");
    folder.write(
        "a.par",
        "Dear all, {here} they are.\nOne { reset=1960 type=formula formulafile=c:\\x\\other.frm\n \
         formulaname=twist function=sin params=.3/.1 colors=@sunset }\n\
         Two { type=lsystem lfile=lost.l lname=Koch params=3 colors=000zzz<14>z00 }\n\
         Three { type=ifs ifs=Half corners=0/2/0/1.5 }\nifs:Half { .5 0 0 .5 0 0 .5 .5 0 0 .5 1 1 .5 }\n\
         Four { type=icons params=1 }\nRegards",
    );
    let listed = String::from_utf8(folder.run("list a.par").stdout).unwrap();
    let words: Vec<_> = listed.lines().flat_map(|line| line.split_whitespace().take(2)).collect();
    assert_eq!(words, ["One", "formula", "Two", "lsystem", "Three", "ifs", "Four", "refused:"]);
    assert_eq!(folder.run("list OTHER.FRM").stdout, b"Twist  p1 fn1\n");
    assert_eq!(folder.info("open a.par --entry two")["segments"], 64);
    assert_eq!(folder.info("open a.par --entry 2")["segments"], 64);
    for entry in ["one", "two", "three"] {
        let output =
            folder.run(&format!("open a.par --entry {entry} --width 160 -q -o {entry}.png"));
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        let (elsewhere, png) = (Folder::new(), folder.read(&format!("{entry}.png")));
        elsewhere.write("a.png", &png);
        elsewhere.run("open a.png -o b.png");
        assert!(elsewhere.read("b.png") == png, "{entry}");
    }
    assert!(decode(&folder.read("one.png")).pixels().any(|pixel| pixel.0 == [250, 10, 10, 255]));
}

#[test]
fn a_param_changes_one_value_and_leaves_the_rest() {
    let text = "z = pixel : z = fn1(z) * p2 + fn2(p1), |z| < 9";
    let changed =
        formula("params=.1/.2/1/0 function=sqr/conj", text).set("param", "P2=1+0.5i\nfn1=cos");
    let written = formula("params=.1/.2/1/.5 function=cos/conj", text);
    assert_eq!(numbers(&changed.unwrap()), numbers(&written));
}

#[test]
fn a_mail_saved_raw_reads_the_same() {
    let mail = "Content-Type: text/plain; charset=us-ascii\n\nA { type=3Djulia par=\nams=3D0.1/0.7=20\n maxiter=3D99 }";
    let plain = try_open("a.par", "A { type=julia params=0.1/0.7 maxiter=99 }").unwrap();
    assert_eq!(try_open("a.par", mail).unwrap().to_toml(), plain.to_toml());
}

#[test]
fn a_flat_picture_and_ignored_keys_get_warnings() {
    let folder = Folder::new();
    let warning = |name: &str, text: &str| {
        folder.write(name, text);
        String::from_utf8(folder.run(&format!("open {name} --width 120 -o a.png")).stderr).unwrap()
    };
    assert!(warning("a.frm", "A { z = pixel : z = p1 * z, |z| < 4 }").contains("with --param"));
    let message = warning("a.par", "A { type=mandel float=y distest=5/71 sparkle=1 map=lost }");
    assert!(["distest", "sparkle", "lost"].iter().all(|name| message.contains(name)), "{message}");
    assert!(!message.contains("float"));
}

#[test]
fn faults_have_a_line_and_a_column() {
    for (code, column, cause) in [
        ("z = sine(z)", 5, "did you mean `sin`"),
        ("z = 2z", 5, "needs its `*`"),
        ("z = (z + 1", 5, "never closed"),
        ("z = z + 1)", 10, "closes nothing"),
        ("z = z * / 2", 9, "a value must come before `/`"),
        ("z + 1 = 2", 7, "only a variable"),
        ("z = z # 2", 7, "no meaning"),
        ("z = é", 5, "no meaning"),
        ("z = 1, if (z), z = 2", 8, "no `endif`"),
        ("z = 1, else", 8, "has no `if`"),
        ("z = 1 : z = 2", 7, "one `:`"),
    ] {
        let message =
            try_open("a.frm", &format!("A {{ ; é\n z = 0 :\n{code}\n|z| < 4 }}")).unwrap_err();
        let place = format!("column {column}\n");
        assert!(
            ["a.frm", "line 3", &place, cause].iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
    for (word, cause) in [
        ("type=plasma", "`plasma` is not supported"),
        ("passes=o", "orbits"),
        ("center-mag=0/0/0", "magnification"),
        ("corners=0/1/2/2", "one line"),
        ("colors=000<300>zzz", "count"),
        ("colors=000zz", "colour 1"),
        ("function=sine", "`sin`"),
        ("inside=bof62", "bof61"),
        ("maxiter=x", "maxiter"),
    ] {
        let message = try_open("a.par", &format!("A {{ reset\n float=y {word} }}")).unwrap_err();
        assert!(message.contains("line 2, column 10") && message.contains(cause), "{message}");
    }
    let message =
        try_open("a.par", "A { type=formula formulafile=x.frm formulaname=Lost }").unwrap_err();
    assert!(message.contains("`Lost`") && message.contains("x.frm"), "{message}");
}

#[test]
fn limits_are_stated_and_reached_without_overflow() {
    let draw = |code: String| {
        let scene = try_open("a.frm", &format!("A {{ z = pixel :\n{code}\n|z| < 4 }}"))?;
        let scene = scene.set("size", "2x2").unwrap().set("max-iter", 2).unwrap();
        scene.render().write(Vec::new(), Format::Npy).map(drop).map_err(|error| error.to_string())
    };
    let calls = |depth| format!("z = {}z{}", "asin(".repeat(depth), ")".repeat(depth));
    let branches = |depth| format!("{}z = 1{}", "if (z),".repeat(depth), ",endif".repeat(depth));
    let variables = |count| (0..count).map(|at| format!("v{at} = z,")).collect::<String>();
    assert_eq!((draw(calls(290)), draw(branches(200))), (Ok(()), Ok(())));
    for (code, limit) in [
        (calls(301), "300 deep"),
        (branches(201), "200 deep"),
        ("z = 1,".repeat(2000), "2000 statements"),
        (variables(1001), "1000 variables"),
        ("(".repeat(60_000), "50000 tokens"),
    ] {
        let message = draw(code).unwrap_err();
        assert!(message.contains(limit), "{message}");
    }
}

const SAMPLE: &str = "A { reset=1960 type=formula formulaname=F center-mag=-.5/1e-3/2/1.5/30/-10\n\
    params=1/2/3 function=sin/log maxiter=40 inside=bof60 outside=tdis logmap=4 invert=-1\\\n\
    /0/0 ranges=1/-2/9 symmetry=origin viewwindows=2/0.5/yes colors=000<9>zzz#102030 }\n\
    B { type=newtbasin corners=-1/1/-1/1/-1.1/-.9 potential=255/200/9 decomp=8 initorbit=1/0 }\n\
    frm:F(XAXIS) {; a comment\n z = c = pixel, k = (1,-.5e1) :\n if (|z| > 1 && whitesq)\n\
    z = fn1(-z)^p1 / k\n elseif (rand < .5), z = sqr(z) + c\n else\n z = fn2(z)\n endif\n lastsqr <= 4 }";
const PIECES: [&str; 24] = [
    "",
    "(",
    ")",
    "|",
    "{",
    "}",
    ":",
    ",",
    "\n",
    "\\",
    "=",
    "/",
    "-",
    "<",
    "0",
    "e999",
    "9999999999",
    "é",
    ";",
    "if(",
    "endif",
    " ",
    "=3D",
    "e-400",
];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_file_is_drawn_or_refused(
        edits in prop::collection::vec((0..SAMPLE.len(), 0..4usize, 0..PIECES.len()), 1..5),
        (name, entry) in prop::sample::select(&[("a.par", "A"), ("a.par", "B"), ("a.frm", "F")][..]),
    ) {
        let (mut text, mut edits) = (String::from(SAMPLE), edits);
        edits.sort_unstable();
        for (at, len, piece) in edits.into_iter().rev() {
            let end = text.ceil_char_boundary(at + len);
            text.replace_range(at..end, PIECES[piece]);
        }
        let folder = Folder::new();
        folder.write(name, &text);
        let drawn = Scene::open_entry(folder.path(name), entry).and_then(|scene| {
            scene.set("size", "4x3")?.set("max-iter", 9)?.render().threads(1).to_image()
        });
        match drawn {
            Ok(picture) => prop_assert_eq!(picture.dimensions(), (4, 3)),
            Err(error) => prop_assert!(error.kind() == fractal_render::ErrorKind::Input, "{error}"),
        }
    }
}
