//! Minibrots against direct iteration, and against a search by brute force.

use crate::common::*;
use dashu_int::IBig;
use dashu_int::ops::Abs;
use fractal_render::{Cancel, ErrorKind, Minibrot, Scene, Stage};
use num_complex::Complex64;
use proptest::prelude::*;
use std::cell::RefCell;

const SEAHORSE: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

fn find(line: &str) -> Minibrot {
    scene(line).render().find().unwrap_or_else(|error| panic!("{line}: {error}"))
}

/// A decimal times 2^`bits`.
fn fixed(text: &str, bits: usize) -> IBig {
    let (mantissa, power) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let power = power.parse::<i64>().unwrap() - fraction.len() as i64;
    let digits = format!("{whole}{fraction}").parse::<IBig>().unwrap() << bits;
    let scale = IBig::from(10).pow(power.unsigned_abs() as usize);
    if power < 0 { digits / scale } else { digits * scale }
}

/// |re| + |im| of each point of the orbit of 0, from the first step to the last.
fn sizes(scene: &Scene, c: &[IBig; 2], steps: u64, bits: usize) -> Vec<IBig> {
    let power: u32 = scene.get("power").map_or(2, |power| power.parse().unwrap());
    let (toml, mut z) = (scene.to_toml(), [IBig::ZERO, IBig::ZERO]);
    let step = |_| {
        let [x, y] = match z.clone() {
            [x, y] if toml.contains("burning-ship") => [x.abs(), y.abs()],
            [x, y] if toml.contains("tricorn") => [x, -y],
            z => z,
        };
        let times = |[a, b]: [IBig; 2], _| [(&a * &x - &b * &y) >> bits, (a * &y + b * &x) >> bits];
        let [x, y] = (1..power).fold([x.clone(), y.clone()], times);
        z = [x + &c[0], y + &c[1]];
        (&z[0]).abs() + (&z[1]).abs()
    };
    (0..steps).map(step).collect()
}

#[test]
fn the_centre_is_a_nucleus_in_the_view() {
    for (figure, center, zoom) in [
        ("mandelbrot", SEAHORSE, "1e20"),
        ("mandelbrot", "0,1", "1e400"),
        ("mandelbrot", "-2,0", "1e160"),
        // On the edge of a minibrot, whose period is taken in leaps.
        (
            "mandelbrot",
            "-1.4231102713928800442450004E-20,1.000000000000000000017257358398676626628492533",
            "5.754e40",
        ),
        ("mandelbrot", "0.25,0", "1000"),
        ("mandelbrot --power 3", "0.34062501931660664,1.27122987841870623", "1e14"),
        ("mandelbrot --power 4", "-1.2599210498948731647672106072782283505702514647,0", "1e40"),
        ("mandelbrot --power 7", "0.9,0.5", "10"),
        ("mandelbrot --power 64", "1,0.03", "300"),
        ("burning-ship", "-1.9,0", "1e20"),
        ("burning-ship", "0,-1", "1e30"),
        ("tricorn", "-1.9,0", "1e30"),
        ("tricorn --power 3", "0.7,0.7", "20"),
    ] {
        let line = format!("{figure} --center {center} --zoom {zoom} --size 100x100");
        let found = find(&line);
        let bits = 4 * found.center.len() + 200;
        let point = |text: &str| {
            let (x, y) = text.split_once(',').unwrap();
            [fixed(x, bits), fixed(y, bits)]
        };
        let (c, start) = (point(&found.center), point(center));
        let over = |zoom: &str| (IBig::ONE << (2 * bits)) / fixed(zoom, bits);
        assert!((0..2).all(|i| (&c[i] - &start[i]).abs() <= over(zoom) * 2), "{line}");

        // The orbit is far nearer to zero than it has been, or than it is at the minibrot's edge.
        let mut orbit = sizes(&found.scene, &c, found.period, bits);
        let last = orbit.pop().unwrap() << 40usize;
        let edge = [&c[0] + over(&found.zoom), c[1].clone()];
        orbit.extend(sizes(&found.scene, &edge, found.period, bits).pop());
        assert!(orbit.iter().all(|size| *size > last), "{line}: {found:?}");
    }
}

#[test]
fn well_known_minibrots_are_found() {
    for (view, period, center) in [
        ("--width 9", 1, "0,0"),
        ("--center -1.77,0.01 --zoom 50", 3, "-1.754877666246692760"),
        ("--center -0.16,1.03 --zoom 100", 4, "-0.156520166833755061"),
        ("--center -1.63,0 --zoom 100", 5, "-1.625413725123303737"),
        (&format!("--center {SEAHORSE} --zoom 1e12"), 998, "-0.7436438870371588707"),
        // A view of a minibrot, or of its very middle, has that minibrot in it.
        ("--center -1.75487766624669276005,0 --zoom 1e18", 3, "-1.754877666246692760"),
    ] {
        let found = find(&format!("mandelbrot {view}"));
        assert!(found.period == period && found.center.starts_with(center), "{view}: {found:?}");
    }
    // The nucleus of period 3 is off the top of this view, and in it once that is turned.
    let strip = "mandelbrot --center -1.7548,-0.2 --zoom 40 --size 800x100";
    assert_eq!(find(&format!("{strip} --rotate 90")).period, 3);
    assert!(find(strip).period > 3);
}

/// The multiplier of the cycle that Newton's method finds from zero.
fn multiplier(c: Complex64, period: u64) -> Complex64 {
    let turn = |z| (0..period).fold((z, Complex64::ONE), |(z, dz), _| (z * z + c, 2.0 * z * dz));
    let z = (0..30).fold(Complex64::ZERO, |z, _| z - (turn(z).0 - z) / (turn(z).1 - 1.0));
    turn(z).1
}

/// The nucleus that Newton's method finds from `c`, if its component has a cusp. The multiplier is
/// μ + μ²/2 across a cardioid, where it is μ across a disc.
fn cardioid_near(mut c: Complex64, period: u64) -> Option<Complex64> {
    let orbit = |c: Complex64, steps| {
        let start = (Complex64::ZERO, Complex64::ZERO);
        (0..steps).fold(start, |(z, dc), _| (z * z + c, 2.0 * z * dc + 1.0))
    };
    for _ in 0..30 {
        let (z, dc) = orbit(c, period);
        c -= z / dc;
    }
    let (z, dc) = orbit(c, period);
    let earlier = || (1..period).map(|steps| orbit(c, steps).0.norm());
    if !(z / dc).norm().lt(&1e-14) || earlier().any(|size| size < 1e-7) {
        return None;
    }
    let step = 0.05 / dc.norm() / earlier().map(|size| 2.0 * size).product::<f64>();
    let (ahead, behind) = (multiplier(c + step, period), multiplier(c - step, period));
    (((ahead + behind) / (ahead * behind)).norm() > 0.5).then_some(c)
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn no_minibrot_in_the_view_has_a_lower_period(turn in 0.3..6.0f64, zoom in 20.0..60.0f64) {
        // On the main cardioid, where bulbs of lower periods abound.
        let root = Complex64::cis(turn);
        let (center, half) = (root / 2.0 - root * root / 4.0, 2.0 / zoom);
        let view = Scene::mandelbrot().center(center.re, center.im).zoom(zoom).size(9, 9);
        let found = view.build().unwrap().render().find().unwrap();
        let (x, y) = found.center.split_once(',').unwrap();
        let nucleus = Complex64::new(x.parse().unwrap(), y.parse().unwrap());
        prop_assert!(cardioid_near(nucleus, found.period).is_some());

        let is_in_view = |c: &Complex64| (c - center).re.abs().max((c - center).im.abs()) < half;
        prop_assert!(is_in_view(&nucleus));
        for period in found.period.saturating_sub(6).max(1)..found.period {
            for i in 0..144 {
                let place = Complex64::new(f64::from(i % 12) - 5.5, f64::from(i / 12) - 5.5);
                let rival = cardioid_near(center + place * half / 5.5, period).filter(is_in_view);
                prop_assert!(rival.is_none(), "{rival:?} has period {period}, under {found:?}");
            }
        }
    }
}

/// The pixels that never escape.
fn inside(scene: &Scene) -> Vec<usize> {
    let counts = numbers(scene);
    (0..counts.len()).filter(|&i| counts[i] < 0.0).collect()
}

#[test]
fn the_default_limit_follows_a_long_period() {
    let period = 88_077;
    let view = scene(
        "mandelbrot --zoom 3.8e36 --size 96x96 --center \
         -0.7436438870371587047521915061147732677079441277681079155,\
         0.1318259042053119704931320563851476280660289445206542584",
    );
    let limited = |limit: u64| inside(&view.clone().set("max-iter", limit).unwrap()).len();
    let (drawn, exact) = (inside(&view).len(), limited(4000 * period));
    assert!(drawn <= exact + 8 && limited(1 << 24) > exact + 8, "{drawn} for {exact}");
}

#[test]
fn the_default_limit_draws_the_whole_minibrot() {
    for view in [
        "mandelbrot --center 0.25,0 --zoom 1000",
        // Of period 3,072, which is long for its depth.
        "mandelbrot --center -1.401155258977,0 --zoom 1e10",
        "mandelbrot --center 0,1 --zoom 1e6",
        "mandelbrot --power 4 --center -1.2599210498948731647672106,0 --zoom 1e10",
        "burning-ship --center -1.94,0 --zoom 500",
    ] {
        let found = find(&format!("{view} --size 32x32 --max-iter 50"));
        let drawn = inside(&found.scene);
        let exact = inside(&found.scene.clone().set("max-iter", 2000 * found.period).unwrap());
        // The whole Mandelbrot set would cover 96 of these pixels.
        assert!((70..200).contains(&exact.len()), "{view}: {}", exact.len());
        assert!(drawn.len() <= exact.len() + 3, "{view}: {} for {}", drawn.len(), exact.len());
        assert!(drawn.iter().all(|i| (1..31).contains(&(i / 32))), "{view}: it is cut off");
    }
}

#[test]
fn a_view_with_no_minibrot_is_refused_unless_it_holds_a_bulb() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--center 1,1 --zoom 100", "no minibrot"),
        ("--center -0.1,0.1 --zoom 1e300", "no minibrot"),
        ("--center -1.7549,0.0001 --zoom 1e6", "no minibrot"),
        ("--zoom 1..100", "not a range"),
        ("--c 0,1", "Julia"),
        ("--figure lsystem", "mandelbrot, burning-ship, tricorn and formula"),
        ("--figure newton", "Newton's method"),
        ("--zoom 0", "--zoom"),
    ] {
        let message = folder.fail(&format!("find {flags} --save-scene none.toml"), 2);
        assert!(message.contains(cause), "{flags}: {message}");
    }
    assert!(folder.names().is_empty());
    let bulb = folder.run("find --center -1,0 --zoom 100");
    assert!(bulb.stdout.starts_with(b"period 2\n"));
    assert!(String::from_utf8_lossy(&bulb.stderr).contains("bulb"));
}

#[test]
#[cfg(unix)]
fn the_command_the_json_and_the_scene_agree() {
    let folder = Folder::new();
    folder.write("place.kfr", "Re: 0\r\nIm: 1\r\nZoom: 1e30\r\nIterations: 90\r\n");
    for view in [
        "place.kfr",
        "--figure burning-ship --center 0,-1 --zoom 1e5 --flip",
        "--formula celtic --center -1.5,0.1 --zoom 10",
        "--formula 'a*z^2 + b*c' --param a=2 --param b=0.5 --center -1.77,0 --zoom 50",
    ] {
        let find = format!("find {view} --width 24 --height 36 --palette '#123, gold'");
        let text = String::from_utf8(folder.run(&find).stdout).unwrap();
        let json = folder.run(&format!("{find} --json --save-scene found.toml")).stdout;
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        let [center, zoom, command] =
            ["center", "zoom", "command"].map(|key| json[key].as_str().unwrap());
        assert_eq!(text, format!("period {}\n{command}\n", json["period"].as_u64().unwrap()));
        assert!(command.contains(&format!("--center {center} --zoom {zoom}")), "{command}");
        assert!(folder.shell(&format!("{command} -o typed.npy")).status.success(), "{command}");
        folder.run("open found.toml -o saved.npy");
        assert!(folder.read("typed.npy") == folder.read("saved.npy"), "{view}");
    }
}

#[test]
fn a_search_reports_its_stages_and_can_be_cancelled_in_each() {
    let views = ["mandelbrot", "formula '(z - 1)^2 + c + 1'"]
        .map(|figure| scene(&format!("{figure} --center {SEAHORSE} --zoom 1e20")));
    for (view, stage) in
        views.iter().flat_map(|view| [(view, Stage::Period), (view, Stage::Nucleus)])
    {
        let (cancel, seen) = (Cancel::new(), RefCell::new(Vec::new()));
        let search = view.render().cancel_with(&cancel).on_progress(|progress| {
            assert!(progress.done <= progress.total);
            seen.borrow_mut().push(progress.stage);
            if progress.stage == stage {
                cancel.cancel();
            }
        });
        assert_eq!(search.find().unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(seen.borrow().iter().filter(|&&seen| seen == stage).count(), 1);
    }
}
