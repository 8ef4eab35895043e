//! Variations that make a random choice for each point.

use super::analytic::{exp, ln};
use super::point::{EPSILON, Point, heading, point};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LOG10_E, PI, TAU};

pub fn julia(p: Point) -> Point {
    julian(p.swapped(), [2.0, 1.0])
}

pub fn julian(p: Point, [power, distance]: [f64; 2]) -> Point {
    let root = (p.random() * power.abs()).floor();
    heading((p.phi() + root * TAU) / power) * p.r2().pow(distance / power / 2.0)
}

pub fn juliascope(p: Point, [power, distance]: [f64; 2]) -> Point {
    let root = (p.random() * power.abs()).floor();
    let angle = (root % 2.0).if_below(0.5, p.phi(), -p.phi());
    heading((angle + root * TAU) / power) * p.r2().pow(distance / power / 2.0)
}

pub fn cpow(p: Point, [re, im, power]: [f64; 3]) -> Point {
    let raised = ln(p).times(p.constant(re / power, im / power));
    exp(point(raised.x, raised.y + (p.random() * power).floor() * (TAU / power)))
}

pub fn blur(p: Point) -> Point {
    heading(p.random() * TAU) * p.random()
}

pub fn noise(p: Point) -> Point {
    let disc = blur(p);
    point(p.x * disc.x, p.y * disc.y)
}

pub fn gaussian_blur(p: Point) -> Point {
    heading(p.random() * TAU) * p.bell()
}

pub fn pre_blur(p: Point) -> Point {
    gaussian_blur(p)
}

pub fn radial_blur(p: Point, weight: f64, [angle]: [f64; 1]) -> Point {
    let (spin, zoom) = libm::sincos(angle * FRAC_PI_2);
    let amount = p.bell() * weight;
    (p.times(heading(amount * spin)) + p * (amount * zoom - 1.0)) * (1.0 / weight)
}

pub fn pie(p: Point, [slices, rotation, thickness]: [f64; 3]) -> Point {
    let slice = (p.random() * slices + 0.5).trunc() + p.random() * thickness;
    heading(slice * (TAU / slices) + rotation) * p.random()
}

pub fn square(p: Point) -> Point {
    point(p.random() - 0.5, p.random() - 0.5)
}

pub fn arch(p: Point, weight: f64) -> Point {
    let angle = p.random() * (weight * PI);
    point(angle.sin(), angle.sin() * angle.tan())
}

pub fn rays(p: Point, weight: f64) -> Point {
    let length = (p.random() * (weight * PI)).tan() * weight / (p.r2() + EPSILON);
    point(p.x.cos(), p.y.sin()) * length
}

pub fn blade(p: Point, weight: f64) -> Point {
    let angle = p.random() * p.r() * weight;
    point(angle.cos() + angle.sin(), angle.cos() - angle.sin()) * p.x
}

pub fn twintrian(p: Point, weight: f64) -> Point {
    let angle = p.random() * p.r() * weight;
    let t = (angle.sin().square().ln() * LOG10_E + angle.cos()).max(-30.0);
    point(t, t - angle.sin() * PI) * p.x
}

pub fn super_shape(p: Point, [randomness, m, n1, n2, n3, holes]: [f64; 6]) -> Point {
    let randomness = randomness.clamp(0.0, 1.0);
    let angle = p.phi() * (m / 4.0) + FRAC_PI_4;
    let outline = (angle.cos().abs().pow(n2) + angle.sin().abs().pow(n3)).pow(-1.0 / n1);
    p.unit() * ((p.random() * randomness + p.r() * (1.0 - randomness) - holes) * outline)
}

pub fn flower(p: Point, [petals, holes]: [f64; 2]) -> Point {
    p.unit() * ((p.random() - holes) * (p.phi() * petals).cos())
}

pub fn conic(p: Point, [eccentricity, holes]: [f64; 2]) -> Point {
    p.unit() * ((p.random() - holes) * eccentricity / (p.unit().x * eccentricity + 1.0))
}

pub fn parabola(p: Point, [height, width]: [f64; 2]) -> Point {
    point(p.r().sin().square() * p.random() * height, p.r().cos() * p.random() * width)
}

pub fn boarders(p: Point) -> Point {
    let middle = point(p.x.round(), p.y.round());
    let offset = point(p.x - middle.x, p.y - middle.y);
    // Three points in four go to the frame around their square.
    let push = p.random().if_below(0.75, 0.25 / offset.x.abs().max(offset.y.abs()), 0.0);
    middle + offset * (push + 0.5)
}
