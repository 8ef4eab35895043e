//! The quantities that follow from channels: smooth counts and distance estimates.
//!
//! Far out, a formula of degree d raises |z| to the power d at each step, so log log |z| grows by
//! log d. An orbit that passed the bailout R at step n therefore has the continuous count
//! n + 1 − log_d(log |z| / log R). Where d is not known, the growth in the last step stands in for
//! it. The distance to the set is estimated as |z| ln |z| / |z′|.

use super::channel::Channel;
use super::samples::{Samples, Smoothing};
use crate::base::number::Cx;
use crate::base::number::math::quick_log2;
use crate::base::simd::{Lanes, Level, MAX_LANES, Simd, Singles, dispatch};
use crate::picture::values::Data;

/// Keeps a [`log_log`] finite at zero.
const LOG_BIAS: f64 = 2.0;

/// Fills `values`, which is whole vectors long, with the fractions of the counts from `start` on.
/// A fraction runs from 0 to 1, where it meets the next count's 0. A logarithm is a long chain of
/// operations, so each has a loop of its own, in which the processor can overlap many vectors.
#[inline(always)]
pub fn fractions<S: Simd>(simd: S, samples: &Samples, start: usize, values: &mut [f32]) {
    let offsets = (0..values.len()).step_by(Singles::<S>::LEN);
    match samples.smoothing {
        Smoothing::Degree { inverse_log2_degree, log2_log2_limit } => {
            for offset in offsets.clone() {
                // Infinity and NaN come out near 1024, as the largest float does.
                let [low, high] = samples[Channel::Norm].pair(simd, start + offset);
                Singles::log2_of_pair(low, high).store(values, offset);
            }
            for offset in offsets {
                let reached = Singles::load(simd, values, offset).log2();
                let fraction = (reached - log2_log2_limit) * -inverse_log2_degree + 1.0;
                fraction.clamp(0.0, 1.0).store(values, offset);
            }
        }
        Smoothing::Between { limit } => interpolate(simd, samples, start, values, Some(limit)),
        Smoothing::BetweenEach => interpolate(simd, samples, start, values, None),
    }
}

/// Finds where the limit lies between the last two norms, on the scale of [`log_log`]. Without a
/// common `limit`, each sample's own is used. Slow growth makes this a ratio of small differences,
/// which needs `f64`.
#[inline(always)]
fn interpolate<S: Simd>(
    simd: S,
    samples: &Samples,
    start: usize,
    values: &mut [f32],
    limit: Option<f64>,
) {
    let common = log_log(Lanes::splat(simd, limit.unwrap_or(0.0)));
    for offset in (0..values.len()).step_by(Singles::<S>::LEN) {
        let mut pair = [common; 2];
        for (half, fraction) in pair.iter_mut().enumerate() {
            let index = start + offset + half * Lanes::<S>::LEN;
            let crossed = match limit {
                Some(_) => common,
                None => log_log(samples[Channel::Limit].load(simd, index)),
            };
            let before = log_log(samples[Channel::PreviousNorm].load(simd, index));
            *fraction = (crossed - before) / (log_log(finite_norm(simd, samples, index)) - before);
        }
        Singles::narrow(pair[0], pair[1]).clamp(0.0, 1.0).store(values, offset);
    }
}

/// An orbit that overflowed counts as having reached the largest float.
#[inline(always)]
fn finite_norm<S: Simd>(simd: S, samples: &Samples, index: usize) -> Lanes<S> {
    samples[Channel::Norm].load(simd, index).min(Lanes::splat(simd, f64::MAX))
}

/// A measure of |z|² that each step of a polynomial raises by about the same amount.
#[inline(always)]
fn log_log<S: Simd>(norm: Lanes<S>) -> Lanes<S> {
    quick_log2(quick_log2(norm + LOG_BIAS))
}

/// The estimated distance to the set in pixels, and the direction away from it (y down).
#[inline(always)]
pub fn distance<S: Simd>(simd: S, samples: &Samples, index: usize) -> (Lanes<S>, Cx<Lanes<S>>) {
    let norm = finite_norm(simd, samples, index);
    let gradient = Cx::new(
        samples[Channel::GradientX].load(simd, index),
        samples[Channel::GradientY].load(simd, index),
    );
    // |z| ln|z| / |z′|, where the gradient is |z| |z′|. Dividing first keeps the square finite.
    let gradient = gradient.scale(norm.constant(1.0) / norm);
    let inverse = norm.constant(1.0) / gradient.norm_sqr().sqrt();
    let pixels = quick_log2(norm) * (std::f64::consts::LN_2 / 2.0) * inverse;
    (pixels.clamp(0.0, 1e300), gradient.scale(inverse))
}

/// One quantity for every sample, NaN inside. Distances are in pixels.
pub fn values(level: Level, samples: &Samples, data: Data) -> Vec<f64> {
    dispatch!(level, |simd| values_at(simd, samples, data))
}

#[inline(always)]
fn values_at<S: Simd>(simd: S, samples: &Samples, data: Data) -> Vec<f64> {
    let len = samples.counts().len();
    let padded = len.next_multiple_of(2 * MAX_LANES);
    let mut values = vec![0.0; padded];
    if data == Data::Smooth {
        let mut fractions = vec![0.0; padded];
        self::fractions(simd, samples, 0, &mut fractions);
        values = fractions.into_iter().map(f64::from).collect();
    }
    for index in (0..len).step_by(Lanes::<S>::LEN) {
        let count = samples[Channel::Count].load(simd, index);
        let value = match data {
            Data::Count => count,
            Data::Smooth => count + Lanes::load(simd, &values, index),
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
