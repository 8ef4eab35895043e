//! Typed formulas: the language against plain loops, and what is chosen for the user.

use crate::common::*;
use fractal_render::Scene;
use fractal_render::builder::Stop;
use num_complex::Complex64 as C;
use proptest::prelude::*;

const VIEW: &str = "--center -0.21,0.03 --span 3.9 --size 61x43 --max-iter 60";
const I: C = C::I;

fn points() -> impl Iterator<Item = C> {
    let place = |i: u32| C::new(f64::from(i % 61) - 30.0, 21.0 - f64::from(i / 61));
    (0..61 * 43).map(move |i| C::new(-0.21, 0.03) + place(i) * (3.9 / 61.0))
}

fn counts(line: &str) -> Vec<f64> {
    numbers(&scene(&format!("{line} {VIEW}")))
}

/// `orbit` gives, for a pixel, a function that takes step n and says whether the orbit goes on.
fn assert_counts<F: FnMut(f64) -> bool>(line: &str, orbit: impl Fn(C) -> F) {
    let plain = |pixel| {
        let mut step = orbit(pixel);
        (0..60).map(f64::from).find(|&n| !step(n)).map_or(-1.0, |n| n + 1.0)
    };
    let counts = counts(line);
    let wrong = points().map(plain).zip(&counts).filter(|(plain, count)| plain != *count).count();
    assert!(wrong * 100 <= counts.len(), "{line}: {wrong} counts differ");
    assert!(counts.iter().any(|&count| count != counts[0]), "{line} is flat");
}

fn is_bounded(z: C) -> bool {
    z.norm_sqr() <= 65536.0
}

fn assert_map(formula: &str, map: impl Fn(C, C) -> C + Copy) {
    assert_counts(&format!("formula '{formula}' --start c --stop escape"), |c| {
        let mut z = c;
        move |_| {
            z = map(z, c);
            is_bounded(z)
        }
    });
}

fn chosen(line: &str, option: &str) -> String {
    let scene = scene(&format!("{line} --size 8x8 --max-iter 20"));
    scene.render().resolve().unwrap().get(option).unwrap()
}

#[test]
fn every_spelling_draws_the_same_set() {
    let expected = counts("formula 'z^2 + c'");
    for spelling in [
        "z=z*z+c",
        "z := sqr(z) + C;",
        "pow(z,2)+c",
        "z² + c",
        "z**2+pixel",
        "x^2 + c",
        "zz + c",
        "z -> z^2 + c",
        "f(w) = w^2 + c",
        "f(z, c) = z^2 + c",
        "z_{n+1} = z_n^{2} + c",
        "z(n+1) = z(n)^2 + c",
        "zₙ₊₁ = zₙ² + c",
        "z[n] = z[n-1]^2 + c",
        "z *= z; z += c",
        "$z \\mapsto z \\cdot z + \\frac{c}{1}$",
        "Math.pow(z, 2) + c  # Mandelbrot",
        "t = z^2\nt + c",
        "z^2\n + c",
        "a = b = z, z = a b + c",
        "z^2 + 25e−2*4c",
        "z^2 - 1j*ic",
        "z^2 + (real(c), imag(c))",
        "z^2 + conj(c\u{304})",
    ] {
        assert_eq!(counts(&format!("formula '{spelling}'")), expected, "{spelling}");
    }
    let expected = counts("newton 'z^3 - 1'");
    for spelling in ["x^3-1", "z³ = 1", "f(t) = t^3 - 1 = 0", "y = x**3 - 1"] {
        assert_eq!(counts(&format!("newton '{spelling}'")), expected, "{spelling}");
    }
}

#[test]
fn parameters_hide_the_names_that_the_language_has_gained() {
    let line = "formula 'z^n + min*c + end' --param 'n=2\nmin=1\nend=0'";
    assert_eq!(counts(line), counts("formula 'z^2 + c'"));
}

#[test]
fn an_orbit_that_dwindles_is_inside_unless_a_test_waits_for_it() {
    // The first is drawn to a cycle on the real axis, and the second to 0.
    for (formula, c) in [("z^2 + 0.01/z^2 + c", -1.0), ("z^3 + c*sin(z)", 0.6)] {
        let plain = |mut z: C| {
            let escapes = |_: &u32| {
                z = if c < 0.0 { z * z + 0.01 / (z * z) + c } else { z * z * z + c * z.sin() };
                !is_bounded(z)
            };
            (1..=3000).find(escapes).map_or(-1.0, f64::from)
        };
        let line = format!("formula '{formula}' --c {c},0 --stop escape {VIEW}");
        let counts = numbers(&scene(&line).set("max-iter", 3000).unwrap());
        assert_eq!(counts, points().map(plain).collect::<Vec<_>>(), "{formula}");
    }
    let halved =
        scene("formula z/2+0*c --start 1 --while '|z| > 2^-300' --size 2x2 --max-iter 999");
    assert_eq!(numbers(&halved), [300.0; 4]);
}

#[test]
fn operations_equal_a_plain_loop() {
    let parts = |z: C, part: fn(f64) -> f64| C::new(part(z.re), part(z.im));
    assert_map("z^2 + 0.01/z^2 + c", |z, c| z * z + 0.01 / (z * z) + c);
    assert_map("c - z^2/(z + 3) - z^3/c", |z, c| c - z * z / (z + 3.0) - z * z * z / c);
    assert_map("c - z^2 - c z/2", |z, c| c - z * z - c * z / 2.0);
    assert_map("z^6 - 2z^3 + c", |z, c| z.powi(6) - 2.0 * z.powi(3) + c);
    assert_map("|re(z^2)| + i im(z^2) + c", |z, c| C::new((z * z).re.abs(), (z * z).im) + c);
    assert_map("flip(absparts(z))^2 - |c|", |z, c| {
        C::new(z.im.abs(), z.re.abs()).powi(2) - c.norm()
    });
    assert_map("z^2.5 + z^-0.3/9 + c", |z, c| z.powf(2.5) + z.powf(-0.3) / 9.0 + c);
    assert_map("z^(2 + 0.1i) + c", |z, c| z.powc(2.0 + 0.1 * I) + c);
    assert_map("z^2 sign(z) + |z|^1.3/4 + c", |z, c| {
        z * z * z / z.norm() + z.norm().powf(1.3) / 4.0 + c
    });
    assert_map("z^2 + floor(4c)/8 + ceil(4c)/8", |z, c| {
        z * z + (parts(4.0 * c, f64::floor) + parts(4.0 * c, f64::ceil)) / 8.0
    });
    assert_map("z^2 + trunc(4c)/8 + round(4c)/8", |z, c| {
        z * z + (parts(4.0 * c, f64::trunc) + parts(4.0 * c, |x| (x + 0.5).floor())) / 8.0
    });
    assert_map("z^2 + max(z, c) re(c) % 1", |z, c| {
        z * z + parts(if z.re < c.re { c } else { z } * c.re, |x| x - x.floor())
    });
    assert_map("z^2 + c atan2(im z, re z)", |z, c| z * z + c * z.arg());
    assert_map("z^2 + sin²(c) cos 2c", |z, c| z * z + c.sin().powi(2) * (2.0 * c).cos());
}

#[test]
fn functions_equal_num_complex() {
    type Function = fn(C) -> C;
    let functions: [(&str, Function); 20] = [
        ("sqrt", C::sqrt),
        ("exp", C::exp),
        ("log", C::ln),
        ("log10", C::log10),
        ("sin", C::sin),
        ("cos", C::cos),
        ("tan", C::tan),
        ("cot", |z| z.tan().inv()),
        ("sec", |z| z.cos().inv()),
        ("csc", |z| z.sin().inv()),
        ("sinh", C::sinh),
        ("cosh", C::cosh),
        ("tanh", C::tanh),
        ("coth", |z| z.tanh().inv()),
        ("asin", C::asin),
        ("acos", C::acos),
        ("atan", C::atan),
        ("asinh", C::asinh),
        ("acosh", C::acosh),
        ("atanh", C::atanh),
    ];
    // Whole, real and imaginary arguments each compile differently.
    let arguments: [(&str, Function); 3] = [
        ("z", |z| z),
        ("re(z)/3", |z| (z.re / 3.0).into()),
        ("-i im(z)/2", |z| C::new(0.0, -z.im / 2.0)),
    ];
    for (name, function) in functions {
        for (text, argument) in arguments {
            let line =
                format!("formula '{name}({text})' --start c --while '|z - w| > 1e-13 (1 + |w|)'");
            for pixel in [C::new(0.7, 0.4), C::new(-1.9, -1.3), C::new(-0.2, 1.1)] {
                let (at, w) = (format!("{},{}", pixel.re, pixel.im), function(argument(pixel)));
                let view = format!("--center {at} --span 1 --size 1x1 --max-iter 1");
                let scene = scene(&format!("{line} --param w={},{} {view}", w.re, w.im));
                assert_eq!(numbers(&scene), [1.0], "{name}({text}) at {at}");
            }
        }
    }
}

#[test]
fn variables_last_from_step_to_step() {
    for line in [
        "formula 't = z; z = z^2 + c + k*w; w = t' --init 'w = 0' --param k=-0.5",
        "formula 'z_{n+1} = z_n^2 + c - z_{n-1}/2'",
    ] {
        assert_counts(line, |c| {
            let (mut z, mut w) = (C::ZERO, C::ZERO);
            move |_| {
                (z, w) = (z * z + c - 0.5 * w, z);
                is_bounded(z)
            }
        });
    }
    // `a` starts real, and turns complex only by way of `b`.
    assert_counts(
        "formula 'z = z^2 + c + a/4; a = b; b = z/9; c = 0.99c' --init 'a = 1; z = c/2'",
        |mut c| {
            let (mut z, mut a, mut b) = (c / 2.0, C::ONE, C::ZERO);
            move |_| {
                z = z * z + c + a / 4.0;
                (a, b, c) = (b, z / 9.0, 0.99 * c);
                is_bounded(z)
            }
        },
    );
}

#[test]
fn conditions_choose_for_each_pixel() {
    for formula in [
        "if n % 2 == 1 then z = z^3 + c elseif re(z) > 0 and im(z) < 0.2 then z = z^2 - c else z = z^2 + c end",
        "if (n % 2 != 0) { z = z^3 + c } else if (re(z) <= 0 || im(z) >= 0.2) { z = z^2 + c } else { z = z^2 - c }",
        "IF (mod(iter, 2))\n t = z^3\nELSE\n t = z^2\n if re z > 0 && !(im z >= 0.2): t -= 2c end\nENDIF\nz = t + c",
        "n % 2 ? z^3 + c : z^2 + if(re(z) > 0 and not im(z) >= 0.2, -c, c)",
    ] {
        assert_counts(&format!("formula '{formula}' --start 0 --stop escape"), |c| {
            let mut z = C::ZERO;
            move |n| {
                let is_flipped = z.re > 0.0 && z.im < 0.2;
                z = if n % 2.0 == 1.0 {
                    z * z * z + c
                } else {
                    z * z + if is_flipped { -c } else { c }
                };
                is_bounded(z)
            }
        });
    }
}

#[test]
fn an_orbit_that_stands_still_is_not_inside_if_a_variable_moves() {
    let line =
        "formula 'a += 1; z = a > 500 ? 1000 : 0*c' --stop escape --size 20x9 --max-iter 600";
    assert!(numbers(&scene(line)).iter().all(|&count| count == 501.0));
}

#[test]
fn orbits_end_as_they_are_told() {
    assert_counts("formula 'z^2 + c' --while '|re(z)| < 3 or |im(z)| < 3'", |c| {
        let mut z = C::ZERO;
        move |_| {
            z = z * z + c;
            z.re.abs() < 3.0 || z.im.abs() < 3.0
        }
    });
    assert_counts("formula 'z^2 + c' --while 'n < 7' --stop escape", |c| {
        let mut z = C::ZERO;
        move |n| {
            z = z * z + c;
            n + 1.0 < 7.0 && is_bounded(z)
        }
    });
    assert_counts("formula '((z^2+c-1)/(2z+c-2))^2' --tolerance 1e-4", |c| {
        let mut z = C::ZERO;
        move |_| {
            let before = z;
            z = ((z * z + c - 1.0) / (2.0 * z + c - 2.0)).powi(2);
            is_bounded(z) && (z - before).norm_sqr() >= 1e-8 * (1.0 + z.norm_sqr())
        }
    });
}

#[test]
fn the_start_and_the_stop_suit_the_formula() {
    for (formula, start, stop) in [
        ("z^2 + c", "0", "escape"),
        ("c*z*(1-z)", "0.5", "escape"),
        ("z-(z^3-1)/(3z^2)+c", "1", "converge"),
        ("((z^2+c-1)/(2z+c-2))^2", "0", "both"),
        ("c*sin(z)", "pi/2", "escape"),
        ("c z (1 - z)^2", "1/3", "escape"),
        ("z^3 - z + c", "sqrt(1/3)", "escape"),
        ("z^2 + 0.01/z^2 + c", "sqrt(0.1)", "escape"),
        ("z^2 + c z", "-0.5*c", "escape"),
        ("z^2 + c/z^2", "c^(1/4)", "escape"),
        ("c(z + 1/z)", "1", "escape"),
        ("exp(z) + c", "0", "escape"),
        ("z^2 + c/1000", "0", "escape"),
        ("conj(z)^2 + c", "0", "escape"),
        ("z-(z^3-1)/(3z^2)", "c", "converge"),
    ] {
        let line = format!("formula '{formula}'");
        assert_eq!([chosen(&line, "start"), chosen(&line, "stop")], [start, stop], "{formula}");
    }
    let said = Folder::new().run("formula c*z*(1-z) --width 40").stderr;
    assert!(String::from_utf8(said).unwrap().contains("critical point 0.5"));
}

#[test]
fn format_1_keeps_the_defaults_of_its_time() {
    let stored = |figure: &str, formula: &str, option: &str| {
        let text = format!("version = 1\nfigure = '{figure}'\nformula = '{formula}'");
        let saved_again = Scene::from_toml(&text).unwrap().to_toml();
        Scene::from_toml(&saved_again).unwrap().get(option).unwrap()
    };
    assert_eq!(stored("formula", "c*z*(1-z)", "start"), "c");
    assert_eq!(stored("formula", "z^2 + z + c", "start"), "0");
    assert_eq!(stored("formula", "((z^2+c-1)/(2z+c-2))^2", "stop"), "escape");
    assert_eq!(stored("newton", "(z-12)(z+1)^2", "fit"), chosen("newton 'z^3 - 1'", "fit"));
    assert_eq!(
        stored("newton", "(z-12)(z+1)^2", "tolerance"),
        chosen("newton 'z^3 - 1'", "tolerance")
    );
}

#[test]
fn newtons_frame_holds_the_roots() {
    for (formula, roots) in [
        ("(z-12)(z+1)(z-i)", &[C::new(12.0, 0.0), -C::ONE, I][..]),
        ("z^2 + 1e6", &[1000.0 * I, -1000.0 * I]),
        ("z^2 - 1e-4", &[0.01.into(), (-0.01).into()]),
        ("(z - 50)^3 - 1", &[51.0.into(), C::new(49.5, 0.866)]),
        ("sin(z)", &[3.2.into(), (-3.2).into()]),
    ] {
        let fit = chosen(&format!("newton '{formula}'"), "fit");
        let fit: Vec<f64> = fit.split([',', ' ']).map(|number| number.parse().unwrap()).collect();
        let holds = |z: &C| (fit[0]..fit[2]).contains(&z.re) && (fit[1]..fit[3]).contains(&z.im);
        assert!(roots.iter().all(holds), "{formula}: {fit:?}");
        assert!(fit[2] - fit[0] < 4.0 * (roots[0] - roots[1]).norm(), "{formula}: {fit:?}");
    }
}

/// Along a line within one basin, a smooth count has neither the steps of bands nor any grain.
#[test]
fn convergence_is_shaded_smoothly() {
    for (figure, center) in [
        ("newton 'z^3 - 1'", 1.5),
        ("newton 'z^3-z^2-z+1'", 1.5),
        ("newton 'z^4-2z^3+2z-1'", 1.5),
        ("newton 'z^5-5z^4+10z^3-10z^2+5z-1'", 1.5),
        ("newton 'cosh(z) - 1'", 0.5),
        ("formula 'z-(z^3-1)/(3z^2)+c'", 0.5),
        ("formula 'z^2 + c' --while '|z| < 100'", 0.9),
    ] {
        let view = format!("--center {center},0.01 --span 0.7 --size 400x1 --max-iter 200");
        let smooth = numbers(&scene(&format!("{figure} {view} --data smooth")));
        let bends = smooth.windows(3).map(|near| (near[0] + near[2] - 2.0 * near[1]).abs());
        assert!(bends.clone().all(|bend| bend < 0.02), "{figure}: {}", bends.fold(0.0, f64::max));
        assert!((smooth[0] - smooth[399]).abs() > 0.7, "{figure}");
    }
}

/// The distance is |z| ln|z| over the gradient of |z|, which differences of plain orbits give too.
#[test]
fn distances_follow_variables_parts_and_the_start() {
    type Step = fn([C; 2], C) -> [C; 2];
    let cases: [(&str, Step); 4] = [
        ("z^2 + 0.1/(z + 3) + sin(c)", |[z, w], c| [z * z + 0.1 / (z + 3.0) + c.sin(), w]),
        ("t = z; z = z^2 + c - w/2; w = t", |[z, w], c| [z * z + c - w / 2.0, z]),
        ("absparts(z)^2 + conj(c)", |[z, w], c| {
            [C::new(z.re.abs(), z.im.abs()).powi(2) + c.conj(), w]
        }),
        ("z^2.3 |z| + c", |[z, w], c| [z.powf(2.3) * z.norm() + c, w]),
    ];
    for (formula, step) in cases {
        let line = format!("formula '{formula}' --start c/2");
        let samples = points().zip(counts(&line)).zip(counts(&format!("{line} --data distance")));
        let (mut checked, mut wrong) = (0, 0);
        for ((c, count), distance) in samples.filter(|((_, count), _)| (1.0..9.0).contains(count)) {
            let size = |c: C| {
                (0..count as u32).fold([c / 2.0, C::ZERO], |state, _| step(state, c))[0].norm()
            };
            let [x, y] =
                [C::ONE, I].map(|axis| (size(c + 1e-7 * axis) - size(c - 1e-7 * axis)) / 2e-7);
            let expected = size(c) * size(c).ln() / x.hypot(y);
            (checked, wrong) =
                (checked + 1, wrong + u32::from((distance / expected - 1.0).abs() > 1e-3));
        }
        assert!(checked > 1000 && wrong < 10, "{formula}: {wrong} of {checked}");
    }
}

#[test]
fn observers_see_what_the_built_in_kernel_does() {
    for flags in ["--coloring stripe", "--coloring trap --interior shaded", "--coloring distance"] {
        let stateful =
            picture(&format!("formula 'z = z^2 + w; w = w + n/1e300' --init w=c {flags} {VIEW}"));
        assert_same_picture(&stateful, &picture(&format!("mandelbrot {flags} {VIEW}")), flags);
    }
}

#[test]
fn presets_are_the_same_at_every_level_and_on_any_threads() {
    let folder = Folder::new();
    for preset in
        ["nova --relief", "magnet", "phoenix --coloring distance", "spider --interior shaded"]
    {
        let draw = |how: &str| {
            folder.run(&format!("formula {preset} --width 70 --max-iter 99 -o - {how}")).stdout
        };
        assert!(draw("--threads 1 --simd scalar") == draw("--threads 3"), "{preset}");
    }
}

#[test]
fn a_flat_picture_gets_a_warning_with_a_cure() {
    let said = |line: &str| {
        String::from_utf8(Folder::new().run(&format!("{line} --size 40x30")).stderr).unwrap()
    };
    for (line, cure) in [
        (
            "formula z-(z^3-1)/(3z^2)+c --stop escape --center 0,0 --span 0.1 --max-iter 9",
            "--stop both",
        ),
        ("mandelbrot --center 0,0 --span 0.1 --max-iter 9", "--max-iter"),
        ("newton exp(z)", "no root"),
        ("lsystem dragon --iterations 3 --center 999,999 --span 1", "miss the figure"),
    ] {
        let said = said(line);
        assert!(said.contains("one flat colour") && said.contains(cure), "{line}: {said}");
    }
    assert!(!said("formula celtic --max-iter 30").contains("warning"));
}

#[test]
fn options_have_typed_setters() {
    let typed = Scene::formula("z^2 + w").init("w = c").r#while("n < 9").stop(Stop::Both);
    let line = "formula 'z^2 + w' --init 'w = c' --while 'n < 9' --stop both --tolerance 0.01";
    assert_eq!(typed.tolerance(0.01).build().unwrap().to_toml(), scene(line).to_toml());
}

#[test]
fn faults_name_their_cause_and_place() {
    let (deep, long) = (format!("'{}z'", "(".repeat(200)), format!("'{}z'", "z+".repeat(2000)));
    for (arguments, cause) in [
        ("'z^2 + sni(z)'", "did you mean `sin`?), at column 7"),
        ("'z^2 + k'", "--param k="),
        ("'t = z\nz = t +* c'", "line 2: expected a number, a name or `(`, at column 8"),
        ("'z + 1/0'", "no finite value"),
        ("'pow(z) + c'", "takes two arguments"),
        ("'|z + c'", "this `|` is never closed"),
        ("'w = z^2 + c'", "never changes z"),
        ("'z = z^2 + c, |z| < 4; z'", "--while takes a test"),
        ("'z = z^2 + c, |z| < 4'", "--while takes a test"),
        ("'if (n > 1) z = c; z = z^2'", "needs an `end`"),
        ("'z_n^2 + z_{n-2}'", "last two values"),
        ("'k = 2; z^2 + c' --param k=1", "`k` can't be assigned to"),
        ("z^2+c --while '1 < z < 2'", "--while: comparisons don't chain"),
        ("z^2+c --init 'z = 1' --start 2", "conflict"),
        (&deep, "100 deep"),
        (&long, "2000 parts"),
    ] {
        let message = Folder::new().fail(&format!("formula {arguments}"), 2);
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(1500))]
    #[test]
    fn any_run_of_tokens_is_drawn_or_refused(picks in prop::collection::vec(0..30usize, 1..9)) {
        let tokens = [
            "z", "z", "c", "w", "n", "2", "0", "+", "-", "/", "^", "=", "z =", ";", "(", ")", "|", "<", ",",
            "if", "else", "end", "{", "}", "sin", "re", "²", "\n", "z_{n-1}", "?",
        ];
        let text = picks.iter().map(|&pick| tokens[pick]).collect::<Vec<_>>().join(" ");
        let scene = scene("formula --size 3x2 --span 2 --center 0,0 --max-iter 5 --start 1 --relief on");
        if let Err(error) = scene.set("formula", &text).and_then(|scene| scene.render().to_image()) {
            prop_assert_eq!(error.kind(), fractal_render::ErrorKind::Input);
        }
    }
}
