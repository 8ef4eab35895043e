//! The built-in formulas, z → fold(z)ᵖ + c. Cells follow one reference orbit by perturbation, and
//! Newton's method runs in fixed-point numbers.

use super::family::Family;
use super::image::{CellImage, INHERITED_ERROR, OVERLAP, Region};
use super::newton::{BigPoint, Nucleus, ReturnMap, floatexp, shifted};
use super::orbit::BigOrbit;
use super::reference::CenterOrbit;
use super::vector::{Vector2, ZERO, apply, circumradius, length};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{FloatExp, Real};
use crate::base::tracker::Stage;
use crate::figure::escape::kernel::{Fold, Power};
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;

/// A BLA may add an error of this fraction of the image's size.
const BLA_ERROR: f64 = 1.0 / (1 << 12) as f64;

/// The reference's point at `ref_index`, plus `delta`.
#[derive(Clone, Copy)]
pub struct Delta {
    ref_index: usize,
    delta: Vector2,
}

impl Default for Delta {
    fn default() -> Self {
        Self { ref_index: 0, delta: ZERO }
    }
}

impl Family for CenterOrbit {
    type Center = Delta;

    /// The reference keeps 32 bytes for each step.
    const LONGEST_PERIOD: u64 = 10_000_000;

    /// Takes one step, or a BLA over steps at which no orbit is near zero.
    fn advance(
        &mut self,
        region: &Region,
        image: &mut CellImage<Delta>,
        trap: &mut Option<FloatExp>,
    ) -> Option<FloatExp> {
        if !self.apply_bla(region, image, trap) {
            self.step(region, image, trap);
        }
        image.tighten();
        let (distance, Delta { ref_index, delta }) = (length(image.z), image.center);
        // Every BLA begins at the reference's start, so rebase unless that would lose digits.
        let has_landed = self.blas.binary_search_by_key(&ref_index, |bla| bla.end).is_ok();
        if distance * distance < delta.norm_sqr()
            || has_landed && distance * INHERITED_ERROR.into() < image.linear
        {
            image.center = Delta { ref_index: 0, delta: image.z };
        }
        (distance - image.radius <= (2.0 * OVERLAP).into()).then_some(distance)
    }

    fn moved(center: &Delta, by: Vector2) -> Delta {
        Delta { delta: center.delta + by, ..*center }
    }

    fn newton_step(
        &self,
        period: u64,
        c: &BigPoint,
        bits: i64,
        context: &Context,
    ) -> Result<Option<Nucleus>> {
        let mut orbit = BigOrbit::new(self.power, &c.parts, c.places, context.worker.level)
            .with_derivative(bits);
        let degree = f64::from(self.power.exponent);
        // |λ|, and the gradient of its logarithm, over p − 1.
        let (mut coefficient, mut gradient) = (FloatExp::from(1.0), [FloatExp::ZERO; 2]);
        orbit.step();
        for index in 1..period {
            context.worker.check()?;
            if index % 1024 == 0 {
                context.report(Stage::Nucleus, index, period);
            }
            let (z, norm) = (orbit.point, orbit.point.norm_sqr());
            if orbit.has_escaped() || norm == FloatExp::ZERO {
                return Ok(None);
            }
            coefficient = coefficient * norm.sqrt().powi(self.power.exponent - 1) * degree.into();
            gradient = [0, 1].map(|axis| gradient[axis] + z.dot(orbit.tangents[axis]) / norm);
            orbit.step();
        }

        let cross = |a: &[IBig; 2], b: &[IBig; 2]| &a[0] * &b[1] - &a[1] * &b[0];
        let tangent_places = bits - orbit.growth();
        let [u, v] = orbit.fixed_tangents(tangent_places);
        let (z, determinant) = (orbit.z.to_fixed(c.places - orbit.growth()), cross(&u, &v));
        if determinant == IBig::ZERO {
            return Ok(None);
        }
        let step = [cross(&z, &v), cross(&u, &z)].map(|area| shifted(&area, bits) / &determinant);
        let c = BigPoint { parts: [0, 1].map(|i| &c.parts[i] - &step[i]), places: c.places };

        let map = ReturnMap {
            tangents: orbit.tangents,
            area: floatexp(&determinant.unsigned_abs().into(), 2 * tangent_places),
            coefficient,
            gradient: gradient.map(|part| part * (degree - 1.0).into()),
            degree,
            has_creases: self.power.fold == Fold::Absolute,
        };
        Ok(Some(map.nucleus(period, c)))
    }
}

/// Bounds how one step separates two points that are `radius` apart, at `size` from zero. Returns
/// the slope, and a bound on the terms of higher order.
fn spread(power: Power, size: FloatExp, radius: FloatExp) -> (FloatExp, FloatExp) {
    let (p, degree) = (power.exponent, f64::from(power.exponent));
    let pairs = FloatExp::from(degree * (degree - 1.0) / 2.0);
    (size.powi(p - 1) * degree.into(), pairs * radius * radius * (size + radius).powi(p - 2))
}

impl CenterOrbit {
    fn step(&mut self, region: &Region, image: &mut CellImage<Delta>, trap: &mut Option<FloatExp>) {
        let power = self.power;
        if !self.goes_past(image.center.ref_index) {
            image.center = Delta { ref_index: 0, delta: image.z };
        }
        if power.fold == Fold::Absolute {
            // The part of the parallelogram that is across an axis is folded the other way.
            let ([u, v], z) = (image.tangents, image.z);
            for (u, v, z) in [(u.re, v.re, z.re), (u.im, v.im, z.im)] {
                let across = (u.abs() + v.abs() - z.abs()).max(FloatExp::ZERO);
                image.error = image.error + across + across;
            }
        }
        let size = length(image.z);
        if let Some(radius) = trap {
            *radius = *radius * spread(power, size + image.radius + *radius, FloatExp::ZERO).0;
        }
        let (slope, curve) = spread(power, size, image.radius);
        image.error = slope * image.error + curve;
        image.radius = slope * image.radius + curve + region.radius;
        image.tangents = power.carry(image.z, image.tangents, region.axes);
        image.center.delta =
            power.perturb(self.points[image.center.ref_index], image.center.delta, region.offset);
        (image.index, image.center.ref_index) = (image.index + 1, image.center.ref_index + 1);
        image.z = self.points[image.center.ref_index] + image.center.delta;
    }

    /// Applies the longest BLA that is exact enough. Returns false if there is none.
    fn apply_bla(
        &self,
        region: &Region,
        image: &mut CellImage<Delta>,
        trap: &mut Option<FloatExp>,
    ) -> bool {
        if image.center.ref_index != 1 {
            return false;
        }
        let (delta, dc) = (length(image.center.delta), length(region.offset) + region.radius);
        for bla in self.blas.iter().rev() {
            let Some(error) = bla.error(delta + image.radius, dc) else { continue };
            let map = |delta, dc| apply(bla.a, delta) + apply(bla.b, dc);
            let tangents = [0, 1].map(|i| map(image.tangents[i], region.axes[i]));
            if error > circumradius(tangents) * BLA_ERROR.into() {
                continue;
            }
            let (slope, added) = (length(bla.a[0]), circumradius(bla.b) * region.radius);
            // Wherever a BLA is valid, its slope is right to one part in a hundred.
            let is_allowed =
                |&radius: &FloatExp| bla.error(delta + image.radius + radius, dc).is_some();
            *trap = trap.filter(is_allowed).map(|radius| radius * slope * 1.01.into());
            let landing = map(image.center.delta, region.offset);
            *image = CellImage {
                index: image.index + bla.end as u64 - 1,
                z: self.points[bla.end] + landing,
                center: Delta { ref_index: bla.end, delta: landing },
                tangents,
                error: slope * image.error + error,
                radius: slope * image.radius + added + error,
                ..*image
            };
            return true;
        }
        false
    }
}
