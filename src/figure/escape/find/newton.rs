//! Newton's method for a nucleus, and the size and shape of what lies around it.
//!
//! Near a nucleus, a whole period takes a small z to λ·zᵖ + J·δc, where λ is the product of the
//! other steps' derivatives and J is the derivative by c. In units of λ^(−1/(p−1)) for z, that is
//! the Mandelbrot set's own formula, which is why there is a copy of the set there.

use super::vector::{Vector2, conformal_parts, exponent, length};
use crate::base::error::Result;
use crate::base::number::{Cx, Decimal, FloatExp, Scaled};
use crate::option::ExactPoint;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// Extra bits for what the rounding of a long orbit, and the skew of a folded one, may lose.
pub const GUARD_BITS: i64 = 96;
/// A nucleus is found to this many bits of its minibrot's size.
const NUCLEUS_BITS: i64 = 64;
/// This many bits are enough to tell a bulb from a minibrot.
const ROUGH_BITS: i64 = 7;
/// The digits double in each pass, so an iteration that needs more passes is not converging.
const MAX_PASSES: u32 = 40;

/// A point in big fixed-point numbers: `parts` times 2^−`places`.
#[derive(Clone)]
pub struct BigPoint {
    pub parts: [IBig; 2],
    pub places: i64,
}

impl BigPoint {
    pub fn of(point: &ExactPoint, places: i64) -> Self {
        Self { parts: point.0.each_ref().map(|part| part.to_fixed(places)), places }
    }

    pub fn plus(&self, offset: Vector2) -> Self {
        let fixed = |part: FloatExp| match part.mantissa == 0.0 {
            true => IBig::ZERO,
            false => {
                let mantissa = IBig::from((part.mantissa * (1u64 << 52) as f64) as i64);
                shifted(&mantissa, part.exponent as i64 - 52 + self.places)
            }
        };
        let parts = [&self.parts[0] + fixed(offset.re), &self.parts[1] + fixed(offset.im)];
        Self { parts, places: self.places }
    }

    pub fn minus(&self, other: &Self) -> Vector2 {
        let own = self.with_places(other.places);
        let [re, im] = [0, 1].map(|i| floatexp(&(&own.parts[i] - &other.parts[i]), other.places));
        Cx::new(re, im)
    }

    fn with_places(&self, places: i64) -> Self {
        Self {
            parts: self.parts.each_ref().map(|part| shifted(part, places - self.places)),
            places,
        }
    }
}

pub fn shifted(value: &IBig, bits: i64) -> IBig {
    if bits < 0 { value >> -bits as usize } else { value << bits as usize }
}

pub fn floatexp(value: &IBig, places: i64) -> FloatExp {
    let excess = value.unsigned_abs().bit_len() as i64 - 64;
    FloatExp::new(shifted(value, -excess).to_f64().value(), (excess - places) as f64)
}

/// A c whose orbit is back at zero after `period` steps.
#[derive(Clone)]
pub struct Nucleus {
    pub period: u64,
    pub(super) c: BigPoint,
    /// How many times smaller than the whole set its copy is, where it is widest and where it is
    /// narrowest. They differ only with a fold.
    pub reduction: [FloatExp; 2],
    /// The direction in which the minibrot is narrowest, in radians.
    pub narrowest: f64,
    /// Whether this is a bulb attached to a larger component, and not a copy of the whole set.
    pub is_bulb: bool,
    /// The size of the cycle's multiplier. It is zero if orbits start exactly at a critical point.
    pub(super) multiplier: FloatExp,
}

impl Nucleus {
    /// The nucleus in decimal, with only the digits that are known.
    pub fn center(&self) -> Result<ExactPoint> {
        let bits = self.reduction[1].exponent.max(0.0) + NUCLEUS_BITS as f64;
        let digits = (bits * std::f64::consts::LOG10_2) as usize;
        let [re, im] = self.c.parts.each_ref().map(|part| {
            let halves = shifted(&(part * IBig::from(10).pow(digits)), 1 - self.c.places);
            Decimal::from_parts(&((halves + IBig::ONE) >> 1usize), -(digits as i64))
        });
        Ok(ExactPoint([re?, im?]))
    }
}

/// How precisely to find a bulb's nucleus. Most bulbs are found only to be passed over.
#[derive(Clone, Copy, PartialEq)]
pub enum BulbPrecision {
    Rough,
    Exact,
}

/// The nucleus that Newton's method reaches from `guess`, if any. The guess is within about
/// 2^−`depth` of it, and the orbit's last point is nearly linear in c over that distance. `pass`
/// takes one step of the method, with a derivative of some number of bits.
pub fn refine(
    guess: BigPoint,
    depth: i64,
    bulbs: BulbPrecision,
    pass: impl Fn(&BigPoint, i64) -> Result<Option<Nucleus>>,
) -> Result<Option<Nucleus>> {
    // Bits beyond `depth`: those that the next pass can get right, and those that are wanted.
    let (mut c, mut within_reach, mut wanted) = (guess, NUCLEUS_BITS, NUCLEUS_BITS);
    for _ in 0..MAX_PASSES {
        let bits = within_reach.min(wanted);
        let start = c.with_places(depth + bits + GUARD_BITS);
        let Some(nucleus) = pass(&start, bits / 2 + GUARD_BITS)? else {
            return Ok(None);
        };
        // Newton's step measures the error before it, and the error after it is about its square.
        let known = -exponent(nucleus.c.minus(&start)).max(-start.places) - depth;
        wanted = (nucleus.reduction[1].exponent as i64 - depth).max(0) + NUCLEUS_BITS;
        if known < -4 {
            return Ok(None);
        }
        let spare = match nucleus.is_bulb && bulbs == BulbPrecision::Rough {
            true => NUCLEUS_BITS - ROUGH_BITS,
            false => NUCLEUS_BITS / 4,
        };
        if known.min(bits) >= wanted - spare {
            return Ok(Some(nucleus));
        }
        (c, within_reach) = (nucleus.c, (4 * known).max(NUCLEUS_BITS));
    }
    Ok(None)
}

/// What one period's orbit shows of the nucleus that it starts near.
pub struct ReturnMap {
    /// J, and the size of its determinant, which may take more digits than J has.
    pub tangents: [Vector2; 2],
    pub area: FloatExp,
    /// |λ|, and the gradient of its logarithm by c.
    pub coefficient: FloatExp,
    pub gradient: [FloatExp; 2],
    /// The power p.
    pub degree: f64,
    /// Whether the formula takes the absolute value of a part.
    pub has_creases: bool,
}

impl ReturnMap {
    /// The size and shape of what lies around `c`.
    pub fn nucleus(self, period: u64, c: BigPoint) -> Nucleus {
        let Self { tangents: [u, mut v], mut area, mut gradient, degree, .. } = self;
        let unit = FloatExp::exp2(self.coefficient.log2() / (degree - 1.0));
        let from_axis = floatexp(&c.parts[1], c.places) * unit * length(u);
        if self.has_creases && from_axis.exponent < -NUCLEUS_BITS as f64 / 2.0 {
            // The real axis is a crease, with no derivative across it, and its ships are in proportion.
            (v, area, gradient[1]) = (Cx::new(-u.im, u.re), u.norm_sqr(), FloatExp::ZERO);
        }
        let [direct, mirrored] = conformal_parts([u, v]);
        let most = length(direct) + length(mirrored);
        let distortion = length(v.scale(gradient[0]) - u.scale(gradient[1])) / (area * unit);
        Nucleus {
            period,
            c,
            reduction: [unit * area / most, unit * most],
            narrowest: angle(mirrored * direct.conj()) / 2.0,
            is_bulb: distortion > most_distortion(degree).into(),
            multiplier: FloatExp::ZERO,
        }
    }
}

fn angle(vector: Vector2) -> f64 {
    let Cx { re, im } = Scaled::from(vector).mantissa;
    libm::atan2(im, re)
}

/// The most that ln |λ| changes across a minibrot, for each unit of its size. It changes by
/// p^(−1/(p−1)) across the bulb of period 2, and by as much or more across the others. The margin
/// lies in the gap between the two kinds, which narrows as the power rises.
fn most_distortion(degree: f64) -> f64 {
    libm::pow(degree, -1.0 / (degree - 1.0)) * (1.0 - 0.4 / degree)
}
