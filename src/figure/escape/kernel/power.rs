//! z → fold(z)^p + c: the Mandelbrot set, the tricorn and the Burning Ship.

use crate::base::number::{Cx, Real};
use crate::base::simd::{Lanes, Mask, Simd};

/// What is done to z before the power: nothing, conj(z), or |x| + i|y|.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    None,
    Conjugate,
    Absolute,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Power {
    pub fold: Fold,
    pub exponent: u32,
}

impl Power {
    pub const MANDELBROT: Self = Self { fold: Fold::None, exponent: 2 };

    /// The same map, as it would be typed.
    pub fn formula(self) -> String {
        let folded = match self.fold {
            Fold::None => "z",
            Fold::Conjugate => "conj(z)",
            Fold::Absolute => "(abs(re(z)) + i*abs(im(z)))",
        };
        format!("{folded}^{} + c", self.exponent)
    }

    #[inline(always)]
    pub fn folded<T: Real>(self, z: Cx<T>) -> Cx<T> {
        match self.fold {
            Fold::None => z,
            Fold::Conjugate => z.conj(),
            Fold::Absolute => Cx::new(z.re.abs(), z.im.abs()),
        }
    }

    /// The chain rule for one step: each tangent dz at `z` becomes f′(z)·dz + dc, with dc in
    /// `shifts`.
    #[inline(always)]
    pub fn carry<T: Real, const COUNT: usize>(
        self,
        z: Cx<T>,
        mut tangents: [Cx<T>; COUNT],
        shifts: [Cx<T>; COUNT],
    ) -> [Cx<T>; COUNT] {
        let derivative =
            self.folded(z).powi(self.exponent - 1).scale(z.re.constant(self.exponent.into()));
        for (tangent, shift) in tangents.iter_mut().zip(shifts) {
            let Cx { re, im } = *tangent;
            let folded = match self.fold {
                Fold::Absolute => Cx::new(z.re.if_negative(-re, re), z.im.if_negative(-im, im)),
                _ => self.folded(*tangent),
            };
            *tangent = derivative.mul_add(folded, shift);
        }
        tangents
    }

    /// f(reference + delta, c + shift) − f(reference, c), without the subtraction that would
    /// cancel every digit of a small delta.
    #[inline(always)]
    pub fn perturb<T: Real>(self, reference: Cx<T>, delta: Cx<T>, shift: Cx<T>) -> Cx<T> {
        let delta = match self.fold {
            Fold::Absolute => Cx::new(
                change_of_abs(reference.re, delta.re),
                change_of_abs(reference.im, delta.im),
            ),
            _ => self.folded(delta),
        };
        // (Z + δ)^p − Z^p = δ · Σ (Z + δ)^k · Z^(p−1−k)
        let reference = self.folded(reference);
        let (mut sum, mut reference_power) = (reference + reference + delta, reference);
        for _ in 2..self.exponent {
            reference_power = reference_power * reference;
            sum = sum.mul_add(reference + delta, reference_power);
        }
        sum.mul_add(delta, shift)
    }
}

/// |x + delta| − |x|, without cancellation. Writers on perturbation call it `diffabs`.
#[inline(always)]
pub fn change_of_abs<T: Real>(x: T, delta: T) -> T {
    let (moved, crossing) = (x + delta, x + x + delta);
    x.if_negative(moved.if_negative(-delta, crossing), moved.if_negative(-crossing, delta))
}

/// Whether `c` is in the Mandelbrot set's main cardioid or the disc to its left.
#[inline(always)]
pub fn in_main_bulbs<S: Simd>(c: Cx<Lanes<S>>) -> Mask<S> {
    let (x, y_squared) = (c.re - 0.25, c.im * c.im);
    let q = x.mul_add(x, y_squared);
    let in_disc = (c.re + 1.0).mul_add(c.re + 1.0, y_squared).lt(x.constant(1.0 / 16.0));
    (q * (q + x)).lt(y_squared * 0.25) | in_disc
}
