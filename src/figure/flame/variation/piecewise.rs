//! Variations that cut the plane into pieces, and move each its own way.

use super::point::{EPSILON, Point, heading, point};
use crate::compiler::real::Term;
use crate::figure::flame::settings::Dialect;
use std::f64::consts::{PI, TAU};

/// Treats each coordinate alone, with its own parameters.
fn each_axis<'g, T>(p: Point<'g>, [x, y]: [T; 2], map: fn(Term<'g>, T) -> Term<'g>) -> Point<'g> {
    point(map(p.x, x), map(p.y, y))
}

pub fn bent(p: Point) -> Point {
    bent2(p, [2.0, 0.5])
}

pub fn bent2(p: Point, factors: [f64; 2]) -> Point {
    each_axis(p, factors, |t, factor| t.if_below(0.0, t * factor, t))
}

pub fn rectangles(p: Point, sides: [f64; 2]) -> Point {
    each_axis(
        p,
        sides,
        |t, side| if side == 0.0 { t } else { (t / side).floor() * (2.0 * side) + side - t },
    )
}

pub fn modulus(p: Point, limits: [f64; 2]) -> Point {
    each_axis(p, limits, |t, limit| {
        let below = t.if_below(-limit, limit - (limit - t) % (2.0 * limit), t);
        (-t).if_below(-limit, (t + limit) % (2.0 * limit) - limit, below)
    })
}

pub fn separation(p: Point, [x, y, x_inside, y_inside]: [f64; 4]) -> Point {
    each_axis(p, [[x, x_inside], [y, y_inside]], |t, [gap, inside]| {
        let distance = (t.square() + gap * gap).sqrt();
        (-t).if_below(0.0, distance, -distance) - t * inside
    })
}

pub fn splits(p: Point, gaps: [f64; 2]) -> Point {
    each_axis(p, gaps, |t, gap| t + t.if_below(0.0, -gap, gap))
}

pub fn split(p: Point, [x_size, y_size]: [f64; 2]) -> Point {
    let (across, down) = ((p.y * (y_size * PI)).cos(), (p.x * (x_size * PI)).cos());
    point(across.if_below(0.0, -p.x, p.x), down.if_below(0.0, -p.y, p.y))
}

pub fn cell(p: Point, [size]: [f64; 1]) -> Point {
    // Cells from both sides of an axis take turns on one side of it.
    let dealt = each_axis(p, [size; 2], |t, size| {
        let index = (t / size).floor();
        t + (index.if_below(0.0, index * -3.0 - 1.0, index)) * size
    });
    dealt.conjugate()
}

pub fn stripes(p: Point, [space, warp]: [f64; 2]) -> Point {
    let offset = p.x - p.x.round();
    point(p.x - offset * space, p.y + offset.square() * warp)
}

pub fn oscilloscope(p: Point, [separation, frequency, amplitude, damping]: [f64; 4]) -> Point {
    let envelope = (p.x.abs() * -damping).exp() * amplitude;
    let trace = envelope * (p.x * (TAU * frequency)).cos() + separation;
    point(p.x, trace.if_below(p.y.abs(), p.y, -p.y))
}

pub fn secant2(p: Point, weight: f64) -> Point {
    let cos = (p.r() * weight).cos();
    point(p.x, 1.0 / cos + cos.if_below(0.0, 1.0, -1.0))
}

pub fn rings(p: Point, [.., e, _]: [f64; 6]) -> Point {
    rings2(p, [e]).swapped()
}

pub fn rings2(p: Point, [value]: [f64; 1]) -> Point {
    let width = value * value + EPSILON;
    p.unit() * ((p.r() + width) % (2.0 * width) - width + p.r() * (1.0 - width))
}

pub fn fan(p: Point, [.., e, f]: [f64; 6]) -> Point {
    fan2(p, Dialect::Flam3, [e, f]).swapped()
}

pub fn fan2(p: Point, dialect: Dialect, [x, y]: [f64; 2]) -> Point {
    let half = PI * (x * x + EPSILON) / 2.0;
    let turn = (-((p.theta() + y) % (2.0 * half))).if_below(-half, -half, half);
    let turned = heading(p.theta() + turn) * p.r();
    if dialect == Dialect::Apophysis7x { turned } else { turned.swapped() }
}

pub fn ngon(p: Point, [sides, power, circle, corners]: [f64; 4]) -> Point {
    let side = TAU / sides;
    let angle = p.phi() - (p.phi() / side).floor() * side;
    let angle = (-angle).if_below(-side / 2.0, angle - side, angle);
    let radius = corners / (angle.cos() + EPSILON) + (circle - corners);
    p * (radius / (p.r2().pow(power / 2.0) + EPSILON))
}

pub fn lazysusan(
    p: Point,
    weight: f64,
    dialect: Dialect,
    [x, y, spin, space, twist]: [f64; 5],
) -> Point {
    // flam3 puts the centre back after the weight is applied, and these two before.
    let is_weighted = matches!(dialect, Dialect::Apophysis7x | Dialect::Fractorium);
    let divisor = if is_weighted { 1.0 } else { weight };
    let q = p + p.constant(-x, y);
    let inside = q.times(heading((weight - q.r()) * twist + spin));
    (q * (space / q.r() + 1.0)).unless_below(q.r(), weight, inside)
        + p.constant(x / divisor, -y / divisor)
}

pub fn loonie(p: Point, weight: f64) -> Point {
    let square = weight * weight;
    p * p.r2().if_below(square, (square / p.r2() - 1.0).sqrt(), 1.0)
}

pub fn whorl(p: Point, weight: f64, [inside, outside]: [f64; 2]) -> Point {
    p.times(heading(p.r().if_below(weight, inside, outside) / (weight - p.r())))
}

/// The direction of an angle, once `count` wedges that are `gap` wide have been let into the circle.
fn wedged(angle: Term, gap: f64, count: f64) -> Point {
    heading(angle * (1.0 - gap * count / TAU) + (angle * (count / TAU)).round() * gap)
}

pub fn wedge(p: Point, [gap, count, hole, swirl]: [f64; 4]) -> Point {
    wedged(p.phi() + p.r() * swirl, gap, count) * (p.r() + hole)
}

pub fn wedge_sph(p: Point, [gap, count, hole, swirl]: [f64; 4]) -> Point {
    let r = 1.0 / (p.r() + EPSILON);
    wedged(p.phi() + r * swirl, gap, count) * (r + hole)
}

pub fn wedge_julia(p: Point, [gap, count, power, distance]: [f64; 4]) -> Point {
    let angle = (p.phi() + (p.random() * power.abs()).floor() * TAU) / power;
    wedged(angle, gap, count) * p.r2().pow(distance / power / 2.0)
}
