//! Plane vectors in floatexp, and linear maps, each given as the images of 1 and i.

use crate::base::number::{Cx, FloatExp, Real};

pub type Vector2 = Cx<FloatExp>;

pub const ZERO: Vector2 = Cx::new(FloatExp::ZERO, FloatExp::ZERO);

#[inline(always)]
pub fn length(vector: Vector2) -> FloatExp {
    vector.norm_sqr().sqrt()
}

#[inline(always)]
pub fn cross(a: Vector2, b: Vector2) -> FloatExp {
    a.re.mul_add(b.im, -(a.im * b.re))
}

/// Solves s·u + t·v = `sum` for s and t.
pub fn coordinates([u, v]: [Vector2; 2], sum: Vector2) -> [f64; 2] {
    [cross(sum, v), cross(u, sum)].map(|area| (area / cross(u, v)).to_float())
}

pub fn axes() -> [Vector2; 2] {
    [Cx::new(1.0.into(), FloatExp::ZERO), Cx::new(FloatExp::ZERO, 1.0.into())]
}

/// The distance from the centre of a parallelogram to its furthest corner.
pub fn circumradius([u, v]: [Vector2; 2]) -> FloatExp {
    (u + v).norm_sqr().max((u - v).norm_sqr()).sqrt()
}

/// Applies the linear map that takes 1 to u, and i to v.
pub fn apply([u, v]: [Vector2; 2], vector: Vector2) -> Vector2 {
    u.scale(vector.re) + v.scale(vector.im)
}

/// About the base-2 logarithm of a vector's length.
pub fn exponent(vector: Vector2) -> i64 {
    vector.re.exponent.max(vector.im.exponent) as i64
}

/// Any linear map takes δ to a·δ + b·δ̄: a turn and a scaling, plus another of the mirror image.
/// Returns a and b. The map lengthens a vector by at most |a| + |b|.
pub fn conformal_parts([u, v]: [Vector2; 2]) -> [Vector2; 2] {
    let turned = Cx::new(-v.im, v.re);
    [u - turned, u + turned].map(|twice| twice.scale(0.5.into()))
}
