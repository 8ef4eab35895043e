//! The reference orbit that every cell follows, and its bilinear approximations (BLAs).

use super::orbit::BigOrbit;
use super::vector::{Vector2, ZERO, axes, circumradius, length};
use crate::base::number::FloatExp;
use crate::figure::escape::kernel::{Fold, Power};

/// A BLA is valid while (p − 1)·|δ / Z|, summed over its steps, stays under this.
const MAX_SHARE: f64 = 1.0 / 256.0;

/// The steps from the reference's first point to a later one that is nearer to zero than any
/// before it. Near a minibrot, that is a whole period. They take δ to `a`·δ + `b`·δc, nearly.
#[derive(Clone, Copy)]
pub struct Bla {
    /// The index of the reference point at which the BLA ends.
    pub end: usize,
    pub a: [Vector2; 2],
    pub b: [Vector2; 2],
    /// Over its steps, the sums of |a|, |b| and |b|²/|a|, each times (p − 1)/|z|.
    sums: [FloatExp; 3],
}

impl Bla {
    /// A bound on what the linear map leaves out, for δ and δc up to these sizes.
    pub fn error(&self, delta: FloatExp, dc: FloatExp) -> Option<FloatExp> {
        let [by_delta, by_dc, by_dc_squared] = self.sums;
        let squares = by_delta * delta * delta + by_dc_squared * dc * dc;
        (by_delta * delta + by_dc * dc < MAX_SHARE.into())
            .then(|| length(self.a[0]) * squares * 2.0.into())
    }

    /// Adds the step from `z`.
    fn lengthen(&mut self, power: Power, z: Vector2) {
        let (a, b) = (length(self.a[0]), circumradius(self.b));
        let weight = FloatExp::from(f64::from(power.exponent - 1)) / length(z);
        for (sum, term) in self.sums.iter_mut().zip([a, b, b * b / a]) {
            *sum = *sum + term * weight;
        }
        (self.a, self.b) = (power.carry(z, self.a, [ZERO; 2]), power.carry(z, self.b, axes()));
        self.end += 1;
    }
}

/// The orbit of the view's centre, computed only as far as some cell has needed it.
pub struct CenterOrbit {
    pub power: Power,
    orbit: BigOrbit,
    pub points: Vec<Vector2>,
    /// The BLAs, from the shortest to the longest.
    pub blas: Vec<Bla>,
    /// The BLA up to the last point, for as long as it is valid for the whole view.
    growing: Option<Bla>,
    view_radius: FloatExp,
}

impl CenterOrbit {
    pub fn new(power: Power, mut orbit: BigOrbit, view_radius: FloatExp) -> Self {
        orbit.step();
        // The Burning Ship gets no BLAs, since a cell may cross a fold at any step.
        let empty = Bla { end: 1, a: axes(), b: [ZERO; 2], sums: [FloatExp::ZERO; 3] };
        let (points, growing) =
            (vec![ZERO, orbit.point], (power.fold != Fold::Absolute).then_some(empty));
        Self { power, orbit, points, blas: Vec::new(), growing, view_radius }
    }

    /// Whether there is a point after the one at `ref_index`.
    pub fn goes_past(&mut self, ref_index: usize) -> bool {
        if ref_index + 1 == self.points.len() && !self.orbit.has_escaped() {
            self.extend();
        }
        ref_index + 1 < self.points.len()
    }

    fn extend(&mut self) {
        let from = self.orbit.point;
        self.orbit.step();
        self.points.push(self.orbit.point);
        self.growing
            .take_if(|bla| from == ZERO || bla.sums[1] * self.view_radius > MAX_SHARE.into());
        if let Some(bla) = &mut self.growing {
            bla.lengthen(self.power, from);
            let nearest = self.points[self.blas.last().map_or(1, |bla| bla.end)];
            if self.orbit.point.norm_sqr() < nearest.norm_sqr() * 0.25.into() {
                self.blas.push(*bla);
            }
        }
    }
}
