//! Each of Fractint's built-in types, against a plain loop that follows its manual. The manual
//! leaves out most tests and limits, so those are the program's.

use crate::common::*;
use crate::fractint::{MAX_ITER, indices, par, pixels};
use num_complex::Complex64 as C;
use std::f64::consts::PI;
use std::mem::replace;

/// The first parameter: of a Mandelbrot type, whose start it moves, and of a Julia type.
const D: C = C::new(0.11, -0.07);
const K: C = C::new(-0.4, 0.6);
/// The second parameter.
const P: C = C::new(0.3, -0.2);
const EXPONENT: C = C::new(2.5, 0.2);
const INSIDE: f64 = -1.0;

/// A type, its words with `D`, `K`, `P` and `E` for the parameters, and a pixel's number.
type Case = (&'static str, &'static str, fn(C) -> f64);

/// The first step after which `goes_on` is false.
fn until(mut goes_on: impl FnMut() -> bool) -> f64 {
    (1..MAX_ITER).find(|_| !goes_on()).map_or(INSIDE, f64::from)
}

fn escape(mut z: C, bailout: f64, mut step: impl FnMut(C) -> C) -> f64 {
    until(|| {
        z = step(z);
        z.norm_sqr() < bailout
    })
}

/// The fourth-power types test z² too.
fn quartic(z: C, c: C) -> f64 {
    escape(z, 4.0, |z| if z.norm_sqr().powi(2) >= 4.0 { z * z } else { z.powi(4) + c })
}

/// The lambda types with a function test z before the step, on the axis along which it grows.
fn lambda(mut z: C, c: C, function: fn(C) -> C, size: fn(C) -> f64) -> f64 {
    until(|| size(z) < 8.0 && (z = c * function(z), true).1)
}

fn cos_or_square(z: C) -> C {
    if z.norm_sqr() < 1.5 { z.cos() } else { z * z }
}

fn barnsley(kind: u8, z: C, c: C) -> f64 {
    escape(z, 4.0, |z| match kind {
        1 => (if z.re >= 0.0 { z - 1.0 } else { z + 1.0 }) * c,
        2 => (if z.re * c.im + c.re * z.im >= 0.0 { z - 1.0 } else { z + 1.0 }) * c,
        _ if z.re > 0.0 => z * z - 1.0,
        _ => z * z - 1.0 + c * z.re,
    })
}

fn manowar(z: C, mut before: C, c: C) -> f64 {
    escape(z, 4.0, |z| z * z + replace(&mut before, z) + c)
}

fn phoenix(z: C, c: C, factor: C, degree: i32) -> f64 {
    let mut before = C::ZERO;
    let (high, low) = match degree {
        0 => (2, 0),
        2.. => (degree, degree - 1),
        _ => (-degree, -degree - 2),
    };
    escape(z, 4.0, |z| z.powi(high) + c * z.powi(low) + factor * replace(&mut before, z))
}

/// An orbit also ends at the fixed point 1.
fn magnet(kind: u8, mut z: C, c: C) -> f64 {
    let both = (c - 1.0) * (c - 2.0);
    until(|| {
        let ratio = match kind {
            1 => (z * z + c - 1.0) / (2.0 * z + c - 2.0),
            _ => {
                (z.powi(3) + 3.0 * (c - 1.0) * z + both)
                    / (3.0 * z * z + 3.0 * (c - 2.0) * z + both + 1.0)
            }
        };
        z = ratio * ratio;
        z.norm_sqr() < 100.0 && (z - 1.0).norm_sqr() >= 1.0 / 32768.0
    })
}

/// The count for zᵖ = r, and the z that came close enough.
fn newton(mut z: C, p: C, r: C, tolerance: f64) -> (f64, C) {
    let count = until(|| {
        let power = z.powc(p);
        let goes_on = (power - r).norm_sqr() >= tolerance;
        if goes_on {
            z = ((p - 1.0) * power + r) / (p * z.powc(p - 1.0));
        }
        goes_on
    });
    (count, z)
}

fn quaternion([mut a, mut b, mut c, mut d]: [f64; 4], k: [f64; 4]) -> f64 {
    until(|| {
        let goes_on = a * a + b * b + c * c + d * d <= 64.0;
        let square = [a * a - b * b - c * c - d * d, 2.0 * a * b, 2.0 * a * c, 2.0 * a * d];
        [a, b, c, d] = std::array::from_fn(|at| square[at] + k[at]);
        goes_on
    })
}

/// Squares by the table ij = k, jk = −i, ki = −j, ii = jj = −kk = −1.
fn hypercomplex([mut a, mut b, mut c, mut d]: [f64; 4], k: [f64; 4]) -> f64 {
    until(|| {
        let real = a * a - b * b - c * c + d * d;
        let square = [real, 2.0 * (a * b - c * d), 2.0 * (a * c - b * d), 2.0 * (a * d + b * c)];
        [a, b, c, d] = std::array::from_fn(|at| square[at] + k[at]);
        a * a + b * b + c * c + d * d <= 64.0
    })
}

const COUNTED: &[Case] = &[
    ("mandel", "params=D", |c| escape(c + D, 4.0, |z| z * z + c)),
    // The first step is not counted.
    ("julia", "params=K", |z| escape(z * z + K, 4.0, |z| z * z + K)),
    ("mandel4", "params=D", |c| quartic(c + D, c)),
    ("julia4", "params=K", |z| quartic(z, K)),
    ("manzpower", "params=D/E", |c| escape(c + D, 4.0, |z| z.powc(EXPONENT) + c)),
    ("julzpower", "params=K/E", |z| escape(z, 4.0, |z| z.powc(EXPONENT) + K)),
    ("manzzpwr", "params=D/3", |c| escape(c + D, 4.0, |z| z.powc(z) + z.powi(3) + c)),
    ("julzzpwr", "params=K/3", |z| escape(z, 4.0, |z| z.powc(z) + z.powi(3) + K)),
    // The ship is turned over, to stand upright.
    ("burning-ship", "params=D/2", |c| {
        escape(c + D, 4.0, |z| C::new(z.re.abs(), z.im.abs()).powi(2) + c.conj())
    }),
    ("dividebrot5", "params=4/1.5", |c| {
        escape(C::ZERO, 16.0, |z| if z == C::ZERO { c } else { z * z / (z.powi(-2) + 1.5) + c })
    }),
    // With these signs, the critical point is on the lower side of the cut.
    ("mandelbrotmix4", "params=-0.5/-1.5/-0.25/-4/0.5/0 function=ident", |c| {
        let start = C::from_polar(0.75f64.powf(-0.4), 0.4 * PI);
        escape(start, 100.0, |z| 1.5 * (-0.5 * z.powf(-1.5) - 0.25 * z.powi(-4)) + c)
    }),
    ("tetrate", "params=D", |c| escape(c + D, 4.0, |z| c.powc(z))),
    ("mandellambda", "params=D", |c| escape(D + 0.5, 4.0, |z| c * z * (1.0 - z))),
    ("lambda", "params=K", |z| escape(z, 4.0, |z| K * z * (1.0 - z))),
    ("mandelfn", "params=D function=sin", |c| lambda(c + D, c, C::sin, |z| z.im.abs())),
    ("lambdafn", "params=1/0.4 function=cosh", |z| {
        lambda(z, C::new(1.0, 0.4), C::cosh, |z| z.re.abs())
    }),
    ("lambdafn", "params=K function=sqr", |z| {
        lambda(z, K, |z| z * z, |z| z.re.abs().max(z.im.abs()))
    }),
    ("manfn+zsqrd", "params=D function=sinh", |c| escape(c + D, 4.0, |z| z.sinh() + z * z + c)),
    ("julfn+zsqrd", "params=K function=sin", |z| escape(z, 4.0, |z| z.sin() + z * z + K)),
    ("manfn+exp", "params=D function=sin", |c| escape(c + D, 4.0, |z| z.sin() + z.exp() + c)),
    ("julfn+exp", "params=K function=sqr", |z| escape(z, 4.0, |z| z * z + z.exp() + K)),
    ("sqr(fn)", "function=cosh", |z| escape(z, 64.0, |z| z.cosh().powi(2))),
    ("sqr(1/fn)", "function=sin", |z| escape(z, 64.0, |z| z.sin().powi(-2))),
    ("fn(z*z)", "function=sin", |z| escape(z, 4.0, |z| (z * z).sin())),
    ("fn+fn", "params=K/P function=sinh/sqr", |z| escape(z, 64.0, |z| K * z.sinh() + P * z * z)),
    ("fn*fn", "function=cos/sqr", |z| escape(z, 64.0, |z| z.cos() * z * z)),
    ("fn*z+z", "params=K/P function=cosh", |z| escape(z, 64.0, |z| K * z.cosh() * z + P * z)),
    ("fn(z)+fn(pix)", "params=D/P function=sqr/cos", |c| {
        escape(c + D, 64.0, |z| z * z + P * c.cos())
    }),
    // The manual starts the two Mandelbrot types at p1, but the program adds the pixel.
    ("mandel(fn||fn)", "params=D/1.5 function=cos/sqr", |c| {
        escape(c + D, 64.0, |z| cos_or_square(z) + c)
    }),
    ("manlam(fn||fn)", "params=D/1.5 function=cos/sqr", |c| {
        escape(c + D, 64.0, |z| cos_or_square(z) * c)
    }),
    ("julia(fn||fn)", "params=K/1.5 function=cos/sqr", |z| {
        escape(z, 64.0, |z| cos_or_square(z) + K)
    }),
    ("lambda(fn||fn)", "params=K/1.5 function=cos/sqr", |z| {
        escape(z, 64.0, |z| cos_or_square(z) * K)
    }),
    ("barnsleym1", "params=D", |c| barnsley(1, c + D, c)),
    ("barnsleym2", "params=D", |c| barnsley(2, c + D, c)),
    ("barnsleym3", "params=D", |c| barnsley(3, c + D, c)),
    ("barnsleyj1", "params=0.6/1.1", |z| barnsley(1, z, C::new(0.6, 1.1))),
    ("barnsleyj2", "params=0.6/1.1", |z| barnsley(2, z, C::new(0.6, 1.1))),
    ("barnsleyj3", "params=K", |z| barnsley(3, z, K)),
    ("sierpinski", "", |z| {
        escape(z, 127.0, |z| match (z.im > 0.5, z.re > 0.5) {
            (true, _) => 2.0 * z - C::I,
            (_, true) => 2.0 * z - 1.0,
            _ => 2.0 * z,
        })
    }),
    // The program takes the coefficient from the start, once that has been moved.
    ("marksmandel", "params=D/3", |c| escape(c + D, 4.0, |z| (c + D).powi(2) * z * z + c)),
    ("marksjulia", "params=K/3", |z| escape(z, 4.0, |z| K.powi(2) * z * z + K)),
    ("cmplxmarksmand", "params=D/E", |c| {
        escape(c + D, 4.0, |z| c.powc(EXPONENT - 1.0) * z * z + c)
    }),
    ("cmplxmarksjul", "params=K/E", |z| escape(z, 4.0, |z| K.powc(EXPONENT - 1.0) * z * z + K)),
    ("marksmandelpwr", "params=D function=sqr", |c| {
        escape(c + D, 4.0, |z| (c + D).powc(c + D - 1.0) * z * z + c)
    }),
    ("tim's_error", "params=D function=sqr", |c| {
        let k = (c + D).powc(c + D - 1.0);
        escape(c + D, 4.0, |z| {
            let mut square = z * z;
            square.re = square.re * k.re - square.im * k.im;
            square.im = square.re * k.im - square.im * k.re;
            square + c
        })
    }),
    ("manowar", "params=D", |c| manowar(c + D, c, c)),
    ("manowarj", "params=D", |z| manowar(z, z, D)),
    ("spider", "params=D", |mut c| {
        escape(c + D, 4.0, |z| {
            let next = z * z + c;
            c = c / 2.0 + next;
            next
        })
    }),
    ("phoenix", "params=K/0", |z| phoenix(z, K.re.into(), K.im.into(), 0)),
    ("mandphoenix", "params=D/3", |c| phoenix(c + D, c.re.into(), c.im.into(), 3)),
    ("phoenixcplx", "params=K/P/-4", |z| phoenix(z, K, P, -4)),
    ("mandphoenixclx", "params=D/P/2", |c| phoenix(c + D, c, P, 2)),
    ("magnet1m", "params=D", |c| magnet(1, D, c)),
    ("magnet2m", "params=D", |c| magnet(2, D, c)),
    ("magnet1j", "params=K", |z| magnet(1, z, K)),
    ("magnet2j", "params=K", |z| magnet(2, z, K)),
    ("newton", "params=5", |z| newton(z, C::from(5.0), C::ONE, 0.3 * PI / 5.0).0),
    ("complexnewton", "params=E/K", |z| newton(z, EXPONENT, K, 0.001).0),
    ("halley", "params=4/0.9/0.001/0.2", |mut z| {
        until(|| {
            let (f, slope, bend) = (z.powi(5) - z, 5.0 * z.powi(4) - 1.0, 20.0 * z.powi(3));
            let next = z - C::new(0.9, 0.2) * f / (slope - bend * f / (2.0 * slope));
            (replace(&mut z, next).norm_sqr() - next.norm_sqr()).abs() >= 0.001
        })
    }),
    // An orbit ends within a pixel of the unit circle.
    ("unity", "", |C { re: mut x, im: mut y }| {
        until(|| {
            let one = x * x + y * y;
            y = (2.0 - one) * x;
            x = (2.0 - one) * y;
            one <= 2.0 && (one - 1.0).abs() >= 2.505 / 17.0
        })
    }),
    ("volterra-lotka", "params=0.7/0.6", |z| {
        let field = |z: C| C::new(z.re - z.re * z.im, z.re * z.im - z.im);
        escape(z, 256.0, |z| z + 0.35 * (field(z) + field(z + 0.6 * field(z))))
    }),
    ("popcornjul", "params=0.2/0.05/0.8/0.1 function=sin/cos/cos/sin", |z| {
        let (h, k) = (C::new(0.2, 0.05), C::new(0.8, 0.1));
        escape(z, 4.0, |z| {
            let across = h * (z.im + (k * z.im).cos()).sin();
            let up = h * (z.re + (k * z.re).sin()).cos();
            C::new(z.re - across.re - up.im, z.im - up.re - across.im)
        })
    }),
    ("quat", "params=0/0/P", |c| quaternion([0.0; 4], [c.re, c.im, P.re, P.im])),
    ("quatjul", "params=K/P/D", |z| quaternion([z.re, z.im, D.re, D.im], [K.re, K.im, P.re, P.im])),
    ("hypercomplex", "params=0/0/P function=sqr", |c| {
        hypercomplex([0.0; 4], [c.re, c.im, P.re, P.im])
    }),
    ("hypercomplexj", "params=K/P/D function=sqr", |z| {
        hypercomplex([z.re, z.im, D.re, D.im], [K.re, K.im, P.re, P.im])
    }),
];

/// The index for a sequence in which `a` is the y of a point near 3 + 3i, and `b` its x.
fn lyapunov(pixel: C, sequence: &str, settling: usize, scale: fn(f64) -> f64) -> f64 {
    let C { re: b, im: a } = pixel + C::new(4.0, 2.5);
    let rates = sequence.chars().map(|letter| if letter == 'a' { a } else { b }).cycle();
    let mut x = 0.4;
    let slopes = rates.map(|rate| {
        x = rate * x * (1.0 - x);
        (rate - 2.0 * rate * x).abs().ln()
    });
    let terms = MAX_ITER as usize / 2 * sequence.len();
    let exponent = slopes.skip(settling * sequence.len()).take(terms).sum::<f64>() / terms as f64;
    if exponent <= 0.0 { (1.0 + (255.0 * scale(exponent)).floor()).min(255.0) } else { 0.0 }
}

/// The types that choose an index themselves.
const COLORED: &[Case] = &[
    ("newtbasin", "params=5", |z| match newton(z, C::from(5.0), C::ONE, 0.3 * PI / 5.0) {
        (INSIDE, _) => 0.0,
        (_, root) => 1.0 + (root.arg() * 5.0 / (2.0 * PI)).round().rem_euclid(5.0),
    }),
    ("complexbasin", "params=3/0/1/0", |z| match newton(z, C::from(3.0), C::ONE, 0.001) {
        (INSIDE, _) => 0.0,
        (_, root) => 2.0 + (root.arg() * 3.0 / (2.0 * PI)).round(),
    }),
    ("circle", "params=70 maxiter=256", |z| ((70.0 * z.norm_sqr()).floor() % 256.0).max(1.0)),
    ("lyapunov", "params=5/0.4 NEAR", |z| lyapunov(z, "aabab", 15, |mean| 1.0 - mean.exp())),
    ("lyapunov", "params=0/0.4/3 logmap=yes NEAR", |z| lyapunov(z, "ab", 3, |mean| -mean)),
    ("lyapunov", "params=1/0.4 reset=1731 NEAR", |z| {
        lyapunov(z, "bba", 15, |mean| 1.0 - mean.exp())
    }),
];

fn spelt_out(words: &str) -> String {
    let words = words.replace("NEAR", "corners=1.97/5.31/1.33/3.835");
    [("D", D), ("K", K), ("P", P), ("E", EXPONENT)].iter().fold(words, |words, (name, value)| {
        words.replace(name, &format!("{}/{}", value.re, value.im))
    })
}

#[test]
fn each_type_follows_the_manual() {
    let mut faults = Vec::new();
    for (cases, is_colored) in [(COUNTED, false), (COLORED, true)] {
        for (name, words, plain) in cases {
            let scene = par(&format!("type={name} inside=0 {}", spelt_out(words)), "");
            let drawn = match is_colored {
                true => indices(&scene).into_iter().map(f64::from).collect(),
                false => numbers(&scene),
            };
            let mut plain: Vec<f64> = pixels().map(plain).collect();
            let wrong = drawn.iter().zip(&plain).filter(|(drawn, plain)| drawn != plain).count();
            plain.sort_by(f64::total_cmp);
            plain.dedup();
            // A chaotic orbit or two may feel the order of rounding.
            if wrong > 2 || plain.len() < 3 {
                faults.push(format!("{name} {words}: {wrong} wrong, {} values", plain.len()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_type_is_left_unchecked() {
    let table = include_str!("../../src/figure/escape/fractint/types.txt");
    let headings = table.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let names = headings.flat_map(|line| line.split(' ').next());
    for name in names.filter(|name| !name.ends_with("-step")) {
        assert!(COUNTED.iter().chain(COLORED).any(|case| case.0 == name), "{name}");
    }
}
