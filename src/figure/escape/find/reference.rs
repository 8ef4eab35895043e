//! The orbit of the view's centre, which every cell follows, and the leaps along it.

use super::orbit::BigOrbit;
use super::vector::{Vector, ZERO, axes, circumradius, length};
use crate::base::number::FloatExp;
use crate::figure::escape::kernel::{Fold, Power};

/// A leap is for differences that stay under this share of the reference's points, all told.
const MAX_SHARE: f64 = 1.0 / 256.0;

/// The steps from the reference's first point to a later one that is nearer to zero than any
/// before it. Near a minibrot, that is a whole period. They take δ to `a`·δ + `b`·δc, nearly.
#[derive(Clone, Copy)]
pub struct Leap {
    /// The place at which it lands.
    pub end: usize,
    pub a: [Vector; 2],
    pub b: [Vector; 2],
    /// Over its steps, the sums of |a|, |b| and |b|²/|a|, each times (p − 1)/|z|.
    sums: [FloatExp; 3],
}

impl Leap {
    /// A bound on what the linear map leaves out, for δ and δc up to these sizes.
    pub fn error(&self, delta: FloatExp, shift: FloatExp) -> Option<FloatExp> {
        let [by_delta, by_shift, by_shift_squared] = self.sums;
        let squares = by_delta * delta * delta + by_shift_squared * shift * shift;
        (by_delta * delta + by_shift * shift < MAX_SHARE.into())
            .then(|| length(self.a[0]) * squares * 2.0.into())
    }

    /// Adds the step from `z`.
    fn lengthen(&mut self, power: Power, z: Vector) {
        let (a, b) = (length(self.a[0]), circumradius(self.b));
        let weight = FloatExp::from(f64::from(power.exponent - 1)) / length(z);
        for (sum, term) in self.sums.iter_mut().zip([a, b, b * b / a]) {
            *sum = *sum + term * weight;
        }
        (self.a, self.b) = (power.carry(z, self.a, [ZERO; 2]), power.carry(z, self.b, axes()));
        self.end += 1;
    }
}

/// It is computed as far as any cell has asked.
pub struct Reference {
    pub power: Power,
    orbit: BigOrbit,
    pub points: Vec<Vector>,
    /// From the shortest to the longest.
    pub leaps: Vec<Leap>,
    /// The leap to the last point, while the view is small enough for one so long.
    growing: Option<Leap>,
    view_radius: FloatExp,
}

impl Reference {
    pub fn new(power: Power, mut orbit: BigOrbit, view_radius: FloatExp) -> Self {
        orbit.step();
        // The Burning Ship's creases may lie anywhere along the way.
        let empty = Leap { end: 1, a: axes(), b: [ZERO; 2], sums: [FloatExp::ZERO; 3] };
        let (points, growing) =
            (vec![ZERO, orbit.point], (power.fold != Fold::Absolute).then_some(empty));
        Self { power, orbit, points, leaps: Vec::new(), growing, view_radius }
    }

    /// Whether there is a point after the one at `place`.
    pub fn goes_past(&mut self, place: usize) -> bool {
        if place + 1 == self.points.len() && !self.orbit.has_escaped() {
            self.extend();
        }
        place + 1 < self.points.len()
    }

    fn extend(&mut self) {
        let from = self.orbit.point;
        self.orbit.step();
        self.points.push(self.orbit.point);
        self.growing
            .take_if(|leap| from == ZERO || leap.sums[1] * self.view_radius > MAX_SHARE.into());
        if let Some(leap) = &mut self.growing {
            leap.lengthen(self.power, from);
            let nearest = self.points[self.leaps.last().map_or(1, |leap| leap.end)];
            if self.orbit.point.norm_sqr() < nearest.norm_sqr() * 0.25.into() {
                self.leaps.push(*leap);
            }
        }
    }
}
