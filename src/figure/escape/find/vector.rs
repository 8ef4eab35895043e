//! Plane vectors in floatexp, and linear maps, each given as the images of 1 and i.

use crate::base::number::{Cx, FloatExp, Real};

pub type Vector = Cx<FloatExp>;

pub const ZERO: Vector = Cx::new(FloatExp::ZERO, FloatExp::ZERO);

#[inline(always)]
pub fn length(vector: Vector) -> FloatExp {
    vector.norm_sqr().sqrt()
}

#[inline(always)]
pub fn cross(a: Vector, b: Vector) -> FloatExp {
    a.re.mul_add(b.im, -(a.im * b.re))
}

/// How much of each of two vectors adds up to `sum`.
pub fn coordinates([u, v]: [Vector; 2], sum: Vector) -> [f64; 2] {
    [cross(sum, v), cross(u, sum)].map(|area| (area / cross(u, v)).to_float())
}

pub fn axes() -> [Vector; 2] {
    [Cx::new(1.0.into(), FloatExp::ZERO), Cx::new(FloatExp::ZERO, 1.0.into())]
}

/// The distance from the centre of a parallelogram to its furthest corner.
pub fn circumradius([u, v]: [Vector; 2]) -> FloatExp {
    (u + v).norm_sqr().max((u - v).norm_sqr()).sqrt()
}

/// Applies the linear map that takes 1 and i to these.
pub fn apply([u, v]: [Vector; 2], vector: Vector) -> Vector {
    u.scale(vector.re) + v.scale(vector.im)
}
