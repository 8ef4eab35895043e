//! The orbit of zero in big numbers, with its derivative by c.

use super::vector::{Vector2, ZERO, axes, exponent, length};
use crate::base::number::{BigArithmetic, BigComplex};
use crate::base::simd::Level;
use crate::figure::escape::kernel::{Fold, Power};
use dashu_int::IBig;

/// An orbit is followed until it is two to this power from zero.
const ESCAPE_BITS: i64 = 4;
/// No point has fewer binary places than this.
const FEWEST_PLACES: i64 = 96;

pub struct BigOrbit {
    power: Power,
    arithmetic: BigArithmetic,
    /// The number of binary places in c.
    places: i64,
    c: BigComplex,
    pub z: BigComplex,
    /// `z`, rounded.
    pub point: Vector2,
    /// How `z` moves when c moves along each axis.
    pub tangents: [Vector2; 2],
    derivative: Option<BigDerivative>,
}

/// The tangents in big numbers. Without a fold, the first determines the second.
struct BigDerivative {
    bits: i64,
    tangents: Vec<BigComplex>,
    axes: [BigComplex; 2],
    /// The power's exponent, and its negative.
    factors: [BigComplex; 2],
}

impl BigOrbit {
    /// Starts at zero, for the c whose parts are the given integers times 2^−`places`.
    pub fn new(power: Power, c: &[IBig; 2], places: i64, level: Level) -> Self {
        let whole_bits = (ESCAPE_BITS + 1) * i64::from(power.exponent);
        let arithmetic = BigArithmetic::new((places + whole_bits) as usize, level);
        let (c, z) = (arithmetic.number(c.each_ref(), places), whole(&arithmetic, 0, 0));
        Self { power, arithmetic, places, c, z, point: ZERO, tangents: [ZERO; 2], derivative: None }
    }

    /// Also follows the tangents to this many bits, no more than c has places.
    pub fn with_derivative(self, bits: i64) -> Self {
        let (number, degree) =
            (|re, im| whole(&self.arithmetic, re, im), self.power.exponent as i32);
        let derivative = BigDerivative {
            bits,
            tangents: vec![number(0, 0); if self.power.fold == Fold::None { 1 } else { 2 }],
            axes: [number(1, 0), number(0, 1)],
            factors: [number(degree, 0), number(-degree, 0)],
        };
        Self { derivative: Some(derivative), ..self }
    }

    pub fn has_escaped(&self) -> bool {
        exponent(self.point) >= ESCAPE_BITS
    }

    /// About the base-2 logarithm of the derivative, or 0 if that is more.
    pub fn growth(&self) -> i64 {
        exponent(self.tangents[0]).max(exponent(self.tangents[1])).max(0)
    }

    /// The precise tangents, times 2^`places`.
    pub fn fixed_tangents(&self, places: i64) -> [[IBig; 2]; 2] {
        let tangents = &self.derivative.as_ref().expect("the derivative is followed").tangents;
        let [re, im] = tangents[0].to_fixed(places);
        let second = tangents.get(1).map_or_else(|| [-&im, re.clone()], |v| v.to_fixed(places));
        [[re, im], second]
    }

    /// Takes a step from a point that has not escaped.
    pub fn step(&mut self) {
        self.tangents = self.power.carry(self.point, self.tangents, axes());
        let mirrored = match self.power.fold {
            Fold::None => [false; 2],
            Fold::Conjugate => {
                self.z.conjugate();
                [false, true]
            }
            Fold::Absolute => {
                self.z.abs_parts();
                [self.point.re, self.point.im].map(|part| part.mantissa < 0.0)
            }
        };
        self.carry_derivative(mirrored);
        // An error in z is as bad as that error in c, divided by the derivative. So the numbers
        // get shorter along the orbit.
        let places = (self.places - self.growth()).max(FEWEST_PLACES);
        self.arithmetic.pow_add(&mut self.z, self.power.exponent, Some(&self.c), places);
        self.point = self.z.to_floatexp();
    }

    /// tangent ← p·z^(p−1)·tangent + axis, where z has been folded by mirroring these parts.
    fn carry_derivative(&mut self, mirrored: [bool; 2]) {
        let growth = self.growth();
        let Some(BigDerivative { bits, tangents, axes, factors }) = &mut self.derivative else {
            return;
        };
        let (arithmetic, z, degree) = (&mut self.arithmetic, &self.z, self.power.exponent - 1);
        let power = (degree > 1 && self.point != ZERO).then(|| {
            let (mut power, size) = (z.clone(), length(self.point).log2());
            for bit in (0..degree.ilog2()).rev() {
                let places = |reached: u32| *bits - (size * f64::from(reached)) as i64;
                arithmetic.pow_add(&mut power, 2, None, places(degree >> bit & !1));
                if degree >> bit & 1 == 1 {
                    arithmetic.mul_add(&mut power, z, None, places(degree >> bit));
                }
            }
            power
        });
        for (tangent, axis) in tangents.iter_mut().zip(&*axes) {
            if mirrored[0] != mirrored[1] {
                tangent.conjugate();
            }
            let (factor, places) = (&factors[usize::from(mirrored[0])], *bits - growth);
            arithmetic.mul_add(tangent, power.as_ref().unwrap_or(z), None, places);
            arithmetic.mul_add(tangent, factor, Some(axis), places);
        }
    }
}

fn whole(arithmetic: &BigArithmetic, re: i32, im: i32) -> BigComplex {
    arithmetic.number([&re.into(), &im.into()], 0)
}
