//! Variations that bend the plane smoothly.

use super::point::{EPSILON, Point, heading, point};
use crate::compiler::real::Term;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};

pub fn linear(p: Point) -> Point {
    p
}

pub fn sinusoidal(p: Point) -> Point {
    point(p.x.sin(), p.y.sin())
}

pub fn spherical(p: Point) -> Point {
    p * (1.0 / (p.r2() + EPSILON))
}

pub fn swirl(p: Point) -> Point {
    p.times(heading(p.r2()).swapped())
}

pub fn horseshoe(p: Point) -> Point {
    p.times(p) * (1.0 / (p.r() + EPSILON))
}

pub fn polar(p: Point) -> Point {
    point(p.theta() / PI, p.r() - 1.0)
}

pub fn polar2(p: Point) -> Point {
    point(p.theta() / PI, p.r2().ln() / TAU)
}

pub fn handkerchief(p: Point) -> Point {
    point((p.theta() + p.r()).sin(), (p.theta() - p.r()).cos()) * p.r()
}

pub fn heart(p: Point) -> Point {
    heading(p.theta() * p.r()).swapped().conjugate() * p.r()
}

pub fn disc(p: Point) -> Point {
    heading(p.r() * PI).swapped() * (p.theta() / PI)
}

pub fn disc2(p: Point, [rot, twist]: [f64; 2]) -> Point {
    // A twist of more than a turn also pushes the disc further out.
    let push = 1.0 + twist - twist.clamp(-TAU, TAU);
    let shift = p.constant(libm::cos(twist) - 1.0, libm::sin(twist)) * push;
    (heading((p.x + p.y) * (rot * PI)).swapped() + shift) * (p.theta() / PI)
}

pub fn spiral(p: Point) -> Point {
    let r = p.r() + EPSILON;
    point(p.unit().y + r.sin(), p.unit().x - r.cos()) * (1.0 / r)
}

pub fn hyperbolic(p: Point) -> Point {
    let r = p.r() + EPSILON;
    point(p.unit().x / r, p.unit().y * r)
}

pub fn diamond(p: Point) -> Point {
    point(p.unit().x * p.r().cos(), p.unit().y * p.r().sin())
}

pub fn ex(p: Point) -> Point {
    let [a, b] = [(p.theta() + p.r()).sin(), (p.theta() - p.r()).cos()].map(|t| t.square() * t);
    point(a + b, a - b) * p.r()
}

pub fn waves(p: Point, [_, _, c, d, e, f]: [f64; 6]) -> Point {
    waves2(p, [c, d, 1.0 / (e * e + EPSILON), 1.0 / (f * f + EPSILON)])
}

pub fn waves2(p: Point, [scale_x, scale_y, frequency_x, frequency_y]: [f64; 4]) -> Point {
    p + point((p.y * frequency_x).sin() * scale_x, (p.x * frequency_y).sin() * scale_y)
}

pub fn fisheye(p: Point) -> Point {
    eyefish(p).swapped()
}

pub fn eyefish(p: Point) -> Point {
    p * (2.0 / (p.r() + 1.0))
}

pub fn popcorn(p: Point, [.., e, f]: [f64; 6]) -> Point {
    popcorn2(p, [e, f, 3.0])
}

pub fn popcorn2(p: Point, [x, y, c]: [f64; 3]) -> Point {
    p + point((p.y * c).tan().sin() * x, (p.x * c).tan().sin() * y)
}

pub fn power(p: Point) -> Point {
    p.unit().swapped() * p.r().pow(p.unit().x)
}

pub fn blob(p: Point, [low, high, waves]: [f64; 3]) -> Point {
    p * ((p.theta() * waves).sin() * ((high - low) / 2.0) + (high + low) / 2.0)
}

pub fn pdj(p: Point, [a, b, c, d]: [f64; 4]) -> Point {
    point((p.y * a).sin() - (p.x * b).cos(), (p.x * c).sin() - (p.y * d).cos())
}

pub fn bubble(p: Point) -> Point {
    p * (4.0 / (p.r2() + 4.0))
}

pub fn cylinder(p: Point) -> Point {
    point(p.x.sin(), p.y)
}

pub fn perspective(p: Point, [angle, distance]: [f64; 2]) -> Point {
    let (sin, cos) = libm::sincos(angle * FRAC_PI_2);
    point(p.x, p.y * cos) * (distance / (distance - p.y * sin))
}

pub fn tangent(p: Point) -> Point {
    point(p.x.sin() / p.y.cos(), p.y.tan())
}

pub fn cross(p: Point) -> Point {
    p * (1.0 / (((p.x - p.y) * (p.x + p.y)).square() + EPSILON).sqrt())
}

pub fn butterfly(p: Point) -> Point {
    let tall = point(p.x, p.y * 2.0);
    tall * (((p.x * p.y).abs() / (tall.r2() + EPSILON)).sqrt() * (4.0 / (3.0 * PI).sqrt()))
}

pub fn curve(p: Point, [x_height, y_height, x_length, y_length]: [f64; 4]) -> Point {
    let spread = |length: f64| -(length * length).max(1e-20);
    let bumps = [p.y.square() / spread(x_length), p.x.square() / spread(y_length)].map(Term::exp);
    p + point(bumps[0] * x_height, bumps[1] * y_height)
}

/// The major semi-axis of the ellipse through a point, whose foci are at ±1.
fn semi_axis(p: Point) -> Term {
    ((point(p.x + 1.0, p.y).r() + point(p.x - 1.0, p.y).r()) * 0.5).max(1.0)
}

/// The two elliptic coordinates of a point, as flames have them: an angle, and a logarithm.
fn elliptic_coordinates(p: Point) -> [Term; 2] {
    let axis = semi_axis(p);
    let sine = p.x / axis;
    [sine.atan2((1.0 - sine.square()).max(0.0).sqrt()), (axis + (axis - 1.0).sqrt()).ln()]
}

pub fn edisc(p: Point) -> Point {
    let [angle, size] = elliptic_coordinates(p);
    let angle = angle - FRAC_PI_2;
    let y = angle.sinh() * size.sin();
    point(angle.cosh() * size.cos(), (-p.y).if_below(0.0, -y, y)) * (1.0 / 11.570_346_32)
}

/// The mode is JWildfire's addition. In mode 1 a point goes to either side of the x axis at random.
pub fn elliptic(p: Point, [mode]: [f64; 1]) -> Point {
    let [angle, size] = elliptic_coordinates(p);
    let side = if mode == 1.0 { p.random() - 0.5 } else { -p.y };
    point(angle, side.if_below(0.0, size, -size)) * FRAC_2_PI
}

pub fn foci(p: Point) -> Point {
    point(p.x.sinh(), p.y.sin()) * (1.0 / (p.x.cosh() - p.y.cos()))
}

pub fn scry(p: Point, weight: f64) -> Point {
    p * (1.0 / (p.r() * (p.r2() * weight + 1.0)))
}

pub fn auger(p: Point, [frequency, strength, symmetry, scale]: [f64; 4]) -> Point {
    let (across, down) = ((p.y * frequency).sin(), (p.x * frequency).sin());
    let x = (p.x.abs() + scale / 2.0) * across * (strength * symmetry);
    p + point(x, (p.y.abs() + scale / 2.0) * down * strength)
}

pub fn flux(p: Point, weight: f64, [spread]: [f64; 1]) -> Point {
    let (from_left, from_right) = (point(p.x + weight, p.y), point(p.x - weight, p.y));
    let radius = (from_left.r2() / from_right.r2()).pow(0.25) * (2.0 + spread);
    heading((from_right.phi() - from_left.phi()) * 0.5) * radius
}
