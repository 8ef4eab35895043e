//! A δ or one of its tangents, whose parts share an exponent of any size.

use super::linear;
use super::skips::Skip;
use crate::base::number::{Float, FloatExp};

/// Each method that takes `len`, the number of parts, is unrolled where that is a constant.
#[derive(Clone)]
pub struct Vector {
    /// The parts' mantissas, and room for as many.
    mantissas: Vec<f64>,
    /// Its exponent is theirs.
    pub size: FloatExp,
}

impl Vector {
    pub fn zero(len: usize) -> Self {
        Self { mantissas: vec![0.0; 2 * len], size: FloatExp::ZERO }
    }

    pub fn part(&self, index: usize) -> FloatExp {
        FloatExp::new(self.mantissas[index], self.size.exponent)
    }

    #[inline(always)]
    pub fn nearest(&self, index: usize) -> f64 {
        self.mantissas[index] * self.size.exponent.power_of_two()
    }

    pub fn set(&mut self, parts: &[FloatExp]) {
        self.size = linear::size(parts);
        for (own, part) in self.mantissas.iter_mut().zip(parts) {
            *own = part.mantissa * (part.exponent - self.size.exponent).power_of_two();
        }
    }

    /// Sets it to some parts times two to a power.
    #[inline(always)]
    pub fn set_scaled(&mut self, len: usize, exponent: f64, part: impl Fn(&[f64], usize) -> f64) {
        let (own, new) = self.mantissas[..2 * len].split_at_mut(len);
        let mut size = 0.0;
        for (index, new) in new.iter_mut().enumerate() {
            *new = part(own, index);
            size += new.abs();
        }
        self.size = FloatExp::new(size, exponent);
        let factor = if self.size.mantissa == 0.0 {
            0.0
        } else {
            (exponent - self.size.exponent).power_of_two()
        };
        own.iter_mut().zip(new).for_each(|(own, new)| *own = *new * factor);
    }

    #[inline(always)]
    pub fn take(&mut self, skip: &Skip, len: usize, [x, y]: [f64; 2]) {
        let (a, b) = skip.mantissas[..len * (len + 2)].split_at(len * len);
        let exponents = [skip.exponents[0] + self.size.exponent, skip.exponents[1]];
        let exponent = if exponents[0] > exponents[1] || [x, y] == [0.0; 2] {
            exponents[0]
        } else {
            exponents[1]
        };
        let share = |own: f64| if own < exponent { (own - exponent).power_of_two() } else { 1.0 };
        let (by_delta, by_pixel) = (share(exponents[0]), share(exponents[1]));
        self.set_scaled(len, exponent, |own, row| {
            let linear = (1..len).fold(a[row] * own[0], |sum, k| sum + a[k * len + row] * own[k]);
            linear * by_delta + (b[row] * x + b[len + row] * y) * by_pixel
        });
    }
}
