//! Variations that are functions of the complex number x + iy.

use super::point::{Point, heading, point};
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI};

pub fn exp(p: Point) -> Point {
    heading(p.y) * p.x.exp()
}

pub fn exponential(p: Point) -> Point {
    exp(point(p.x - 1.0, p.y * PI))
}

pub fn ln(p: Point) -> Point {
    point(p.r2().ln() * 0.5, p.phi())
}

/// The base is Apophysis's addition, and scales only the real part.
pub fn log(p: Point, [base]: [f64; 1]) -> Point {
    point(p.r2().ln() * (0.5 / libm::log(base)), p.phi())
}

pub fn sin(p: Point) -> Point {
    point(p.x.sin() * p.y.cosh(), p.x.cos() * p.y.sinh())
}

pub fn cos(p: Point) -> Point {
    point(p.x.cos() * p.y.cosh(), -p.x.sin() * p.y.sinh())
}

pub fn cosine(p: Point) -> Point {
    cos(point(p.x * PI, p.y))
}

pub fn tan(p: Point) -> Point {
    let Point { x, y } = p * 2.0;
    point(x.sin(), y.sinh()) * (1.0 / (y.cosh() + x.cos()))
}

pub fn cot(p: Point) -> Point {
    let Point { x, y } = p * 2.0;
    point(x.sin(), -y.sinh()) * (1.0 / (y.cosh() - x.cos()))
}

pub fn sec(p: Point) -> Point {
    reciprocal(cos(p))
}

pub fn csc(p: Point) -> Point {
    reciprocal(sin(p))
}

pub fn sinh(p: Point) -> Point {
    sin(p.swapped()).swapped()
}

pub fn cosh(p: Point) -> Point {
    cos(p.swapped()).conjugate()
}

pub fn tanh(p: Point) -> Point {
    tan(p.swapped()).swapped()
}

/// As in flam3, this is the conjugate of the true function.
pub fn coth(p: Point) -> Point {
    cot(p.swapped()).conjugate().swapped()
}

pub fn sech(p: Point) -> Point {
    reciprocal(cosh(p))
}

pub fn csch(p: Point) -> Point {
    reciprocal(sinh(p))
}

fn reciprocal(p: Point) -> Point {
    p.conjugate() * (1.0 / p.r2())
}

pub fn curl(p: Point, [c1, c2]: [f64; 2]) -> Point {
    p.over(p.constant(1.0, 0.0) + p * c1 + p.times(p) * c2)
}

pub fn mobius(p: Point, [re_a, im_a, re_b, im_b, re_c, im_c, re_d, im_d]: [f64; 8]) -> Point {
    let above = p.times(p.constant(re_a, im_a)) + p.constant(re_b, im_b);
    above.over(p.times(p.constant(re_c, im_c)) + p.constant(re_d, im_d))
}

pub fn escher(p: Point, [beta]: [f64; 1]) -> Point {
    let (sin, cos) = libm::sincos(beta);
    exp(ln(p).times(p.constant((1.0 + cos) / 2.0, sin / 2.0)))
}

pub fn bipolar(p: Point, [shift]: [f64; 1]) -> Point {
    let ratio = point(p.x + 1.0, p.y).r2() / point(p.x - 1.0, p.y).r2();
    let angle = (p.y * 2.0).atan2(p.r2() - 1.0) * 0.5 - FRAC_PI_2 * shift;
    point(ratio.ln() * 0.25, angle - (angle / PI).round() * PI) * FRAC_2_PI
}
