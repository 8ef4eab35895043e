//! The formulas of Fraktaler 3 and Kalles Fraktaler, against plain loops of their definitions.

use crate::common::*;
use fractal_render::Scene;
use num_complex::Complex64 as C;
use proptest::prelude::*;

const SIDE: usize = 20;
const LIMIT: usize = 14;
/// Off both axes, so that no mirror image passes and no orbit lands on a fold or on the bailout.
const CENTER: C = C::new(-0.3137, 0.1319);

fn open(name: &str, text: &str) -> Result<Scene, String> {
    let folder = Folder::new();
    folder.write(name, text);
    Scene::open(folder.path(name)).map_err(|error| error.to_string())
}

fn kfr(lines: &str) -> Result<Scene, String> {
    let bailout = "BailoutRadiusPreset: 3\nBailoutRadiusCustom: 9";
    let view = format!("Re: {}\nIm: {}\nZoom: 1.25\nIterations: {LIMIT}", CENTER.re, CENTER.im);
    open("a.kfr", &format!("{lines}\n{view}\n{bailout}"))
}

fn kfr_hybrid(hybrid: &str) -> Result<Scene, String> {
    kfr(&format!("HybridFormula: {hybrid}\nUseHybridFormula: 1\nFractalType: 3"))
}

/// Reflected, to have the same view as a `.kfr`.
fn f3(tables: &str) -> Result<Scene, String> {
    let view = format!("real = '{}', imag = '{}', zoom = '1.25'", CENTER.re, CENTER.im);
    let bailout = format!("bailout = {{ iterations = {LIMIT}, escape_radius = 9 }}");
    open(
        "a.f3.toml",
        &format!("location = {{ {view} }}\n{bailout}\ntransform.reflect = true\n{tables}"),
    )
}

fn counts(scene: Scene) -> Vec<f64> {
    numbers(&scene.set("size", format!("{SIDE}x{SIDE}")).unwrap())
}

/// `step` is given the step's number and z, and leaves out c. `ends` is given z before and after.
fn plain_until(
    limit: usize,
    start: C,
    step: impl Fn(usize, C) -> C,
    ends: impl Fn(C, C) -> bool,
) -> Vec<f64> {
    let count = |index: usize| {
        let [x, y] = [index % SIDE, index / SIDE].map(|at| (at as f64 + 0.5) / SIDE as f64 - 0.5);
        let (c, mut z) = (CENTER + C::new(x, y) * 3.2, start);
        let last = (0..limit).find(|&n| {
            let before = z;
            z = step(n, z) + c;
            ends(before, z)
        });
        last.map_or(-1.0, |n| n as f64 + 1.0)
    };
    (0..SIDE * SIDE).map(count).collect()
}

fn plain(start: C, step: impl Fn(usize, C) -> C) -> Vec<f64> {
    plain_until(LIMIT, start, step, |_, z| z.is_nan() || z.norm() > 9.0)
}

fn is_formula(scene: &Scene) -> bool {
    scene.to_toml().contains("figure = \"formula\"")
}

const OPCODES: [&str; 9] =
    ["absx", "absy", "negx", "negy", "sqr", "store", "mul", "rot{90}", "rot{-25}"];

fn run_opcodes(opcodes: &[&str], mut z: C) -> C {
    let mut stored = z;
    for &opcode in opcodes {
        match opcode {
            "absx" => z.re = z.re.abs(),
            "absy" => z.im = z.im.abs(),
            "negx" => z.re = -z.re,
            "negy" => z.im = -z.im,
            "sqr" => z *= z,
            "store" => stored = z,
            "mul" => z *= stored,
            "rot{90}" => z *= C::I,
            _ => z *= C::cis(-25f64.to_radians()),
        }
    }
    z
}

fn fold([abs_x, abs_y, neg_x, neg_y]: [bool; 4], z: C) -> C {
    let switches = [(abs_x, "absx"), (abs_y, "absy"), (neg_x, "negx"), (neg_y, "negy")];
    run_opcodes(&switches.map(|(on, opcode)| if on { opcode } else { "store" }), z)
}

/// The switches of a fold, a power and a factor.
type Operand = ([bool; 4], u32, C);

fn operands() -> impl Strategy<Value = Operand> {
    let factors = vec![C::ONE, C::ONE, C::ZERO, C::new(-0.7, 0.0), C::new(0.3, -1.1)];
    (any::<[bool; 4]>(), 0..4u32, prop::sample::select(factors))
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn tables_of_opcodes_take_turns(
        tables in prop::collection::vec(
            prop::collection::vec(prop::sample::select(&OPCODES[..]), 0..7), 1..4
        )
    ) {
        let table = |opcodes: &Vec<&str>| format!("[[formula]]\nopcodes = '{} add'\n", opcodes.join(" "));
        let scene = f3(&tables.iter().map(table).collect::<String>()).unwrap();
        let expected = plain(C::ZERO, |n, z| run_opcodes(&tables[n % tables.len()], z));
        prop_assert_eq!(counts(scene), expected);
    }

    #[test]
    fn tables_of_switches_take_turns(
        tables in prop::collection::vec((any::<[bool; 4]>(), 1..6u32), 1..13)
    ) {
        let table = |([abs_x, abs_y, neg_x, neg_y], power): &([bool; 4], u32)| format!(
            "[[formula]]\nabs_x = {abs_x}\nabs_y = {abs_y}\nneg_x = {neg_x}\nneg_y = {neg_y}\npower = {power}\n"
        );
        let scene = f3(&tables.iter().map(table).collect::<String>()).unwrap();
        let step = |n: usize, z| {
            let (switches, power) = tables[n % tables.len()];
            fold(switches, z).powu(power)
        };
        prop_assert_eq!(counts(scene), plain(C::ZERO, step));
    }

    #[test]
    fn stanzas_repeat_and_loop(
        stanzas in prop::collection::vec(
            (1..4usize, prop::collection::vec((operands(), operands(), 0..3u8), 1..3)), 1..5
        ),
        loop_start: prop::sample::Index,
    ) {
        let loop_start = loop_start.index(stanzas.len());
        let spelt = |(switches, power, factor): Operand| {
            let [a, b, c, d] = switches.map(u8::from);
            format!("{a},{b},{c},{d},{power},{},{}", factor.re, factor.im)
        };
        let mut hybrid = loop_start.to_string();
        for (repeats, lines) in &stanzas {
            hybrid += &format!("/{repeats}");
            for &(left, right, operator) in lines {
                hybrid += &format!("|{};{};{operator}", spelt(left), spelt(right));
            }
        }
        let order = stanzas.iter().chain(stanzas[loop_start..].iter().cycle());
        let steps: Vec<_> =
            order.flat_map(|(repeats, lines)| vec![lines; *repeats]).take(LIMIT).collect();
        let step = |n: usize, z| steps[n].iter().fold(z, |z, &(left, right, operator)| {
            let [a, b] = [left, right].map(|(switches, power, factor)| factor * fold(switches, z).powu(power));
            [a + b, a - b, a * b][usize::from(operator)]
        });
        prop_assert_eq!(counts(kfr_hybrid(&hybrid).unwrap()), plain(C::ZERO, step), "{}", hybrid);
    }
}

#[test]
fn a_hybrid_may_divide_and_start_at_a_seed() {
    let hybrid = "0/1|0,0,0,0,4,1,0;0,1,0,0,1,-2,0;3";
    let lines = format!("UseHybridFormula: 1\nHybridFormula: {hybrid}\nSeedR: 0.2\nSeedI: -0.4");
    let step = |_, z: C| z.powu(4) / (-2.0 * C::new(z.re, z.im.abs()));
    assert_eq!(counts(kfr(&lines).unwrap()), plain(C::new(0.2, -0.4), step));
}

#[test]
fn a_long_period_keeps_its_phase() {
    // 49 is the least whole number whose product with its rounded reciprocal is below 1.
    let scene = kfr_hybrid("0/1|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0/48|0,0,0,0,1,0.5,0;0,0,0,0,0,0,0;0");
    let step = |n: usize, z: C| if n.is_multiple_of(49) { z * z } else { z * 0.5 };
    let expected = plain_until(120, C::ZERO, step, |_, z| z.norm() > 9.0);
    assert!(expected.contains(&50.0));
    assert_eq!(counts(scene.unwrap().set("max-iter", 120).unwrap()), expected);
}

#[test]
fn hybrids_are_written_plainly() {
    let formula = |scene: Result<Scene, String>| scene.unwrap().get("formula").unwrap();
    assert_eq!(
        formula(f3("[[formula]]\nopcodes = 'absx absy store sqr mul add sqr add'")),
        "n % 2 == 0 ? absparts(z)^3 + c : z^2 + c"
    );
    let [square, cube] = [2, 3].map(|power| format!("|0,0,0,0,{power},1,0;0,0,0,0,0,0,0;0"));
    assert_eq!(
        formula(kfr_hybrid(&format!("1/5{cube}/1{square}/2{cube}/1{square}/2{cube}"))),
        "n < 5 ? z^3 + c : n % 3 < 2 ? z^3 + c : z^2 + c"
    );
    let ship = kfr_hybrid("0/3|1,1,1,1,3,-1,0;0,0,0,0,0,0,0;0").unwrap();
    assert!(ship.to_toml().contains("burning-ship") && ship.get("power").unwrap() == "3");
    assert!(is_formula(&kfr_hybrid("0/1|0,0,0,0,2,1.000000000001,0;0,0,0,0,0,0,0;0").unwrap()));
}

#[test]
fn constants_keep_the_rounding_of_their_programs() {
    // The single-precision floats nearest to √3/2, which is 14,529,495/2²⁴, and to 1/2.
    let turned = f3("[[formula]]\nopcodes = 'sqr rot{30} add'").unwrap();
    assert_eq!(turned.get("formula").unwrap(), "z^2*(0.866025388240814208984375, 0.5) + c");
    let tenth = "0.1000000000000000055511151231257827021181583404541015625";
    let scene = kfr("FractalType: 42\nSeedR: 0.1\nFactorAR: 0.1").unwrap();
    assert_eq!(scene.get("start").unwrap(), tenth);
    assert_eq!(scene.get("param").unwrap(), format!("a={tenth}"));
    // The program's own way round a singular start.
    let square = |_, z| z * z;
    assert_eq!(counts(kfr("SeedR: 1e-300").unwrap()), plain(C::ZERO, square));
}

const FACTOR: C = C::new(0.8, -0.3);

/// A numbered formula that escapes, in terms of the parts of z and of its power.
fn numbered(number: u32, p: u32, z: C) -> C {
    let (x, y, a) = (z.re, z.im, FACTOR);
    let C { re, im } = z.powu(p);
    let (sx, sy, sign_of_square) = (x.signum(), y.signum(), (x * x - y * y).signum());
    let folded = C::new(x.abs(), y.abs());
    let simon = (z * folded - z).powu(2);
    let whole = |w: C| (w.re, w.im);
    let (re, im) = match number {
        0 => (re, im),
        1 => whole(folded.powu(p)),
        2 => (re.abs(), im.abs()),
        3 => (re.abs(), im),
        4 if p == 3 => (-re, im),
        4 => (re, -im),
        5 | 22 | 29 => (re.abs(), -im),
        6 | 17 => (re, -im * sx),
        7 => (re, -im * sy),
        8 | 20 => (re.abs(), -im * sx),
        9 => (re.abs(), -im * sy),
        10 | 30 => (re * sx, -im.abs()),
        11 | 27 => (re * sx, im),
        12 | 15 => (re, im * sy),
        13 | 21 => (re, im.abs()),
        14 | 31 => (re * sx, -im.abs() * sy),
        16 => (re, im * sx),
        18 => (re.abs(), im * sy),
        19 => (re.abs(), im * sx),
        23 => (re, -im * sign_of_square),
        24 => (re, im * sign_of_square),
        25 => (re.abs(), -im * sign_of_square),
        26 => (re.abs(), im * sign_of_square),
        28 => (re * sx, -im),
        32 => (re * sx, im.abs() * sy),
        33 | 40 => whole((z * folded).powu(p / 2)),
        34 => (re, im.abs() * sx),
        35 => (re, -im.abs() * sy),
        36 => (re, im.abs() * sy),
        37 => (re.abs(), im.abs() * sx),
        38 | 84 | 89 => (re.abs(), -im.abs() * sy),
        39 | 90 => (re.abs(), im.abs() * sy),
        41 => (re - x.abs(), im.abs() - y.abs()),
        42 | 45 | 47 | 49 => whole(a * z * z + z.powu(p)),
        43 | 46 | 48 | 50 => whole(a * z * z - z.powu(p)),
        44 => whole((2.0 - z) * z * z),
        51 => whole(z * z * C::new((z * z).re.abs(), (z * z).im.abs())),
        52 => (re, a.re * im + a.im * x * x),
        53 => (z.norm_sqr(), a.re * im + a.im * x * x),
        54..=68 => {
            let unfolded = number - 53 - (p - 1) * (p - 2) / 2;
            whole(z.powu(unfolded) * folded.powu(p - unfolded))
        }
        69 => (re, a.re * im.abs() + a.im * x * x),
        70 => (z.norm_sqr(), a.re * im.abs() + a.im * x * x),
        71 if z == C::ZERO => (0.0, 0.0),
        71 => whole(z * z * (2.0 * a / z).exp()),
        72 => (re, im - im * im.sin()),
        73 => (re, a.re * x * y * (a.im + (a.re * x * y).cos())),
        74 => whole(z.powu(p) * z.norm().powf(a.re)),
        75 => (x * x - y * y * sy, im),
        76 => (-re, -im.abs() * sy),
        77 => (re - 2.0 * y * y - 4.0 * y * y * y, im),
        78 => (x * x - y * y * sy, im * sy),
        79 => whole(z * z + 2.0 * a + a * a / (z * z)),
        80 => whole(simon),
        81 => (simon.re, simon.im.abs()),
        82 => (simon.re.abs(), simon.im),
        83 => (simon.re.abs(), simon.im.abs()),
        85 | 87 => (im * sy, -re.abs() * sx),
        86 | 88 => (im.abs(), -re.abs() * sx),
        91 => {
            let x = if x < -1.75 { -3.5 - x } else { x };
            (x * x - y * y - 77.0 / 16.0, -2.0 * x * y)
        }
        92 => whole(z.exp()),
        93 => whole(z.cos()),
        94 => whole(z.sin()),
        95 => whole(z.powu(p) / (z.powu(p - 1) + 1.0)),
        96 => whole((z * z / (2.0 * z + 2.0) + 1.0).powu(2) - 1.0),
        _ => panic!("there is no formula {number} that escapes"),
    };
    C::new(re, im)
}

fn powers_of(number: u32) -> std::ops::RangeInclusive<u32> {
    match number {
        0..=4 | 98 | 99 => 2..=5,
        74 | 95 => 2..=4,
        100 | 101 => 2..=3,
        10..=14 | 42..=44 | 55 | 56 | 76 | 84..=86 | 97 | 102 => 3..=3,
        15..=26 | 33..=39 | 45 | 46 | 51 | 57..=59 | 80..=83 => 4..=4,
        27..=32 | 47 | 48 | 60..=63 | 87..=90 => 5..=5,
        40 | 49 | 50 | 64..=68 => 6..=6,
        _ => 2..=2,
    }
}

fn numbered_scene(number: u32, power: u32, seed: C) -> Scene {
    let (C { re, im }, C { re: a, im: b }) = (seed, FACTOR);
    let constants = format!("SeedR: {re}\nSeedI: {im}\nFactorAR: {a}\nFactorAI: {b}");
    kfr(&format!("FractalType: {number}\nPower: {power}\n{constants}")).unwrap()
}

#[test]
fn every_numbered_formula_escapes_as_it_is_defined() {
    for (number, power) in (0..=96).flat_map(|it| powers_of(it).map(move |power| (it, power))) {
        // Formula 79 has a pole at 0, and nearly every orbit of 91 from there leaves at once.
        let seed = match number {
            79 => C::new(0.9, -0.2),
            91 => C::new(2.1, 0.1),
            _ => C::ZERO,
        };
        let (scene, what) = (numbered_scene(number, power, seed), format!("{number}, {power}"));
        let is_built_in = matches!(number, 0 | 1 | 4) && (number, power) != (4, 3);
        assert_eq!(is_formula(&scene), !is_built_in, "{what}");
        assert_eq!(counts(scene), plain(seed, |_, z| numbered(number, power, z)), "{what}");
    }
}

#[test]
fn the_nova_formulas_are_their_methods_for_roots() {
    for (number, power) in (97..=102).flat_map(|it| powers_of(it).map(move |power| (it, power))) {
        let step = |_, z: C| {
            let (w, p) = (z + 1.0, f64::from(power));
            // Newton's step for wᵖ − 1, and its products with f″/f′ and, twice, with f‴/f′.
            let h = (w.powu(power) - 1.0) / (p * w.powu(power - 1));
            let (s, t) = (h * (p - 1.0) / w, h * h * (p - 1.0) * (p - 2.0) / (w * w));
            z - h * match number {
                97 | 98 => C::ONE,
                99 => 1.0 / (1.0 - s / 2.0),
                100 => 1.0 / (1.0 - s),
                101 => (1.0 - s / 2.0) / (1.0 - s + t / 6.0),
                _ => 1.0 + s / 2.0,
            }
        };
        let scene = numbered_scene(number, power, C::ZERO);
        assert_eq!(scene.get("tolerance").unwrap().parse(), Ok(1e-12));
        let scene = scene.set("tolerance", 1e-3).unwrap().set("max-iter", 30).unwrap();
        let has_converged = |z: C, next: C| (next - z).norm_sqr() < 1e-6 * (1.0 + next.norm_sqr());
        let expected = plain_until(30, C::ZERO, step, has_converged);
        assert!(expected.iter().filter(|&&count| count > 0.0).count() > 5, "{number}, {power}");
        assert_eq!(counts(scene), expected, "{number}, {power}");
    }
}

#[test]
fn a_seed_moves_the_start_of_a_built_in_figure() {
    let seed = C::new(0.3, -0.2);
    assert_eq!(counts(numbered_scene(1, 3, seed)), plain(seed, |_, z| numbered(1, 3, z)));
}

#[test]
fn the_bailout_weighs_the_parts() {
    let check = |lines: &str, ends: fn(C) -> bool| {
        let expected = plain_until(LIMIT, C::ZERO, |_, z| z * z, |_, z| ends(z));
        assert_eq!(counts(kfr(lines).unwrap()), expected, "{lines}");
    };
    check("imag: 0", |z| z.re.abs() > 9.0);
    check("imag: -1", |z| (z * z).re.abs() > 81.0);
    check("real: 2\nBailoutNormPreset: 0", |z| 2.0 * z.re.abs() + z.im.abs() > 9.0);
    check("real: 2\nBailoutNormPreset: 2", |z| z.re.abs() > 4.5 || z.im.abs() > 9.0);
}

#[test]
fn a_file_with_only_a_formula_shows_the_whole_set() {
    let scene = open("a.kfr", "Power: 3\nFractalType: 2").unwrap();
    assert_eq!([scene.get("center").unwrap(), scene.get("zoom").unwrap()], ["0,0", "1"]);
    assert!(open("a.kfr", "FractalType: 2\nRe: 1\nIm: 0").unwrap_err().contains("`Zoom:`"));
    assert!(open("a.kfr", "Iterations: 9").unwrap_err().contains("`Re:`"));
}

#[test]
fn broken_formulas_are_refused_by_name() {
    let line = "0,0,0,0,2,1,0;0,0,0,0,0,0,0;0";
    for (hybrid, cause) in [
        ("0".into(), "not a hybrid"),
        (format!("1/1|{line}"), "the loop's start"),
        (format!("0/1|{line}/0|{line}"), "stanza 2"),
        ("0/1".into(), "no lines"),
        ("0/1|0,0,0,0,2,1,0".into(), "two operands"),
        ("0/1|0,0,0,0,2,1;0,0,0,0,0,0,0;0".into(), "seven numbers"),
        (format!("0/1{}", format!("|{line}").repeat(11)), "power"),
    ] {
        let message = kfr_hybrid(&hybrid).unwrap_err();
        assert!(message.contains("line 1: HybridFormula") && message.contains(cause), "{message}");
    }
    assert!(kfr("UseHybridFormula: 1").unwrap_err().contains("`HybridFormula:`"));
    assert!(kfr("FractalType: 99\nPower: 6").unwrap_err().contains("no `Power` of 6"));
}
