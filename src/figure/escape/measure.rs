//! Continuous quantities from a kernel's results: smooth counts and distances.

use super::channel::Channel;
use super::samples::{Samples, Smoothing};
use crate::base::number::Cx;
use crate::base::simd::math::quick_log2;
use crate::base::simd::{Lanes, Level, MAX_LANES, Simd, Singles, dispatch};
use crate::picture::values::Data;

/// Keeps a [`height`] finite at zero.
const HEIGHT_BIAS: f64 = 2.0;

/// Fills whole vectors with the fractions of the samples from `start` on: from 0 to 1, and
/// continuous with the next count's 0. A logarithm is a long chain of steps, and the processor
/// overlaps many vectors' only if each logarithm has a pass of its own.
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
        Smoothing::Between { limit } => {
            let bailout = height(Lanes::splat(simd, limit));
            interpolate(
                simd,
                samples,
                start,
                values,
                #[inline(always)]
                |_| bailout,
            );
        }
        Smoothing::BetweenEach => interpolate(
            simd,
            samples,
            start,
            values,
            #[inline(always)]
            |index| height(samples[Channel::Limit].load(simd, index)),
        ),
    }
}

/// Where the [`height`] of each limit lies between those of the last two steps. Slow growth makes
/// this a ratio of small differences, which needs `f64`.
#[inline(always)]
fn interpolate<S: Simd>(
    simd: S,
    samples: &Samples,
    start: usize,
    values: &mut [f32],
    limit: impl Fn(usize) -> Lanes<S>,
) {
    for offset in (0..values.len()).step_by(Singles::<S>::LEN) {
        let mut pair = [Lanes::splat(simd, 0.0); 2];
        for (half, fraction) in pair.iter_mut().enumerate() {
            let index = start + offset + half * Lanes::<S>::LEN;
            let before = height(samples[Channel::PreviousNorm].load(simd, index));
            *fraction =
                (limit(index) - before) / (height(finite_norm(simd, samples, index)) - before);
        }
        Singles::narrow(pair[0], pair[1]).clamp(0.0, 1.0).store(values, offset);
    }
}

/// An orbit that overflowed counts as having reached the largest float.
#[inline(always)]
fn finite_norm<S: Simd>(simd: S, samples: &Samples, index: usize) -> Lanes<S> {
    samples[Channel::Norm].load(simd, index).min(Lanes::splat(simd, f64::MAX))
}

/// A measure of |z|² that a polynomial's steps raise evenly.
#[inline(always)]
fn height<S: Simd>(norm: Lanes<S>) -> Lanes<S> {
    quick_log2(quick_log2(norm + HEIGHT_BIAS))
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
    dispatch!(level, simd => values_at(simd, samples, data))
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
