//! Continuous quantities from a kernel's results: smooth counts and distances.

use super::dynamics::{Dynamics, Method};
use super::samples::{Column, Samples, Z};
use crate::number::Cx;
use crate::scene::Data;
use crate::simd::math::quick_log2;
use crate::simd::{Lanes, Level, MAX_LANES, Simd, dispatch};

/// How to tell where, between two steps, an orbit crossed the bailout.
#[derive(Clone, Copy)]
pub enum Smoothing {
    /// Far out, each step multiplies log |z| by the degree.
    Degree { inverse_log2_degree: f64, log2_log2_limit: f64 },
    /// For any growth: interpolate between the last step inside and the first outside.
    Between { limit: f64 },
}

impl Smoothing {
    pub fn of(dynamics: &Dynamics, is_deep: bool) -> Self {
        let limit = dynamics.bailout * dynamics.bailout;
        let degree = match (&dynamics.method, dynamics.power) {
            (Method::Newton { .. }, _) => 2,
            (Method::Strided(power), _) => power.exponent,
            (_, Some(power)) if is_deep => power.exponent,
            _ => return Self::Between { limit },
        };
        Self::Degree {
            inverse_log2_degree: 1.0 / libm::log2(degree.into()),
            log2_log2_limit: libm::log2(libm::log2(limit.max(2.0))),
        }
    }

    /// From 0 to 1, and continuous with the next count's 0.
    #[inline(always)]
    pub fn fraction<S: Simd>(self, simd: S, samples: &Samples, index: usize) -> Lanes<S> {
        let norm = finite_norm(simd, samples, index);
        let fraction = match self {
            Self::Degree { inverse_log2_degree, log2_log2_limit } => {
                (quick_log2(quick_log2(norm)) - log2_log2_limit) * -inverse_log2_degree + 1.0
            }
            Self::Between { limit } => {
                let before = height(samples.load(simd, Column::NormBefore, index));
                (height(norm.constant(limit)) - before) / (height(norm) - before)
            }
        };
        fraction.clamp(0.0, 1.0)
    }

    /// The count plus its fraction; infinite inside.
    #[inline(always)]
    pub fn count<S: Simd>(self, simd: S, samples: &Samples, index: usize) -> Lanes<S> {
        samples.load(simd, Column::Count, index) + self.fraction(simd, samples, index)
    }
}

/// An orbit that overflowed counts as having reached the largest float.
#[inline(always)]
fn finite_norm<S: Simd>(simd: S, samples: &Samples, index: usize) -> Lanes<S> {
    samples.load(simd, Column::Norm, index).min(Lanes::splat(simd, f64::MAX))
}

/// A measure of |z|² that a polynomial's steps raise evenly, and that is finite at zero.
#[inline(always)]
fn height<S: Simd>(norm: Lanes<S>) -> Lanes<S> {
    quick_log2(quick_log2(norm + 2.0))
}

/// The estimated distance to the set in pixels, and the direction away from it (y down).
#[inline(always)]
pub fn distance<S: Simd>(simd: S, samples: &Samples, index: usize) -> (Lanes<S>, Z<S>) {
    let norm = finite_norm(simd, samples, index);
    let slope = Cx::new(
        samples.load(simd, Column::SlopeX, index),
        samples.load(simd, Column::SlopeY, index),
    );
    // |z| ln|z| / |z′|, where the slope is |z| |z′|. Dividing first keeps the square finite.
    let slope = slope.scale(norm.constant(1.0) / norm);
    let inverse = norm.constant(1.0) / slope.norm().sqrt();
    let pixels = quick_log2(norm) * (std::f64::consts::LN_2 / 2.0) * inverse;
    (pixels.clamp(0.0, 1e300), slope.scale(inverse))
}

/// One quantity for every sample, NaN inside. Distances are in pixels.
pub fn values(level: Level, samples: &Samples, data: Data, smoothing: Smoothing) -> Vec<f64> {
    dispatch!(level, simd => values_at(simd, samples, data, smoothing))
}

#[inline(always)]
fn values_at<S: Simd>(simd: S, samples: &Samples, data: Data, smoothing: Smoothing) -> Vec<f64> {
    let len = samples.column(Column::Count).len();
    let mut values = vec![0.0; len.next_multiple_of(MAX_LANES)];
    for index in (0..len).step_by(Lanes::<S>::LEN) {
        let count = samples.load(simd, Column::Count, index);
        let value = match data {
            Data::Count => count,
            Data::Smooth => smoothing.count(simd, samples, index),
            Data::Distance => distance(simd, samples, index).0,
        };
        count
            .lt(count.constant(f64::INFINITY))
            .select(value, count.constant(f64::NAN))
            .store(&mut values, index);
    }
    values.truncate(len);
    values
}
