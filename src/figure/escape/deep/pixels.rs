//! Pixels on SIMD vectors, and the arithmetic that series, plain steps and period maps share.

use super::scope::DeltaC;
use super::series::SeriesApprox;
use crate::base::number::math::quick_log2;
use crate::base::number::{Cx, FloatExp, Scaled};
use crate::base::simd::{Lanes, Mask, Simd};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::{Power, Z};
use crate::figure::escape::observe::{FARTHEST, Observer};

/// Vectors in a block: enough to hide the latency of a step.
pub const VECTORS: usize = 4;

/// What is computed for each pixel.
#[derive(Clone, Copy, PartialEq)]
pub struct PixelTask {
    pub power: Power,
    /// The number of derivatives: none, one complex derivative, or the two that a fold needs.
    pub tangents: usize,
    pub closest: bool,
    pub observer: Option<(Observer, [Channel; 2])>,
}

/// The tasks of [`PixelTask::squares`] get specialised code, selected by their number of tangents.
/// This value selects the general code for all other tasks.
pub const ANY_TASK: usize = usize::MAX;

impl PixelTask {
    pub const fn squares(tangents: usize) -> Self {
        Self { power: Power::MANDELBROT, tangents, closest: false, observer: None }
    }
}

/// A vector of pixels.
#[derive(Clone, Copy)]
pub struct Pixels<S: Simd> {
    /// The pixel's z, or its δ while it follows a reference.
    pub z: Scaled<Lanes<S>>,
    /// The number of steps taken before the pixel was last queued.
    pub count: Lanes<S>,
    /// The position, in pixels right of and below the middle of the picture.
    pub place: [Lanes<S>; 2],
    /// The pixel's index among the samples.
    pub index: Lanes<S>,
    pub rebasings: Lanes<S>,
    /// How z moves for a pixel to the right and a pixel down, in the units of z's mantissa.
    pub tangents: [Z<S>; 2],
    /// The count at which to give up.
    pub limit: Lanes<S>,
    /// The base-2 logarithm of the least |z|².
    pub closest: Lanes<S>,
    pub observed: Lanes<S>,
}

/// Lanes are numbered through a block, and sets of them are the bits of a `u64`.
pub type PixelBlock<S> = [Pixels<S>; VECTORS];

/// Which of a block's vectors has a lane.
#[inline(always)]
pub fn vector_of<S: Simd>(lane: usize) -> usize {
    lane / Lanes::<S>::LEN % VECTORS
}

/// The lanes of a block that a mask of its vector `i` chooses.
#[inline(always)]
pub fn lanes_of<S: Simd>(i: usize, mask: Mask<S>) -> u64 {
    mask.bits() << (i * Lanes::<S>::LEN)
}

/// A lane's value, in the vector that has it.
#[inline(always)]
pub fn get<S: Simd>(values: &Lanes<S>, lane: usize) -> f64 {
    values.as_slice()[lane % Lanes::<S>::LEN]
}

#[inline(always)]
pub fn set<S: Simd>(values: &mut Lanes<S>, lane: usize, value: f64) {
    values.as_mut_slice()[lane % Lanes::<S>::LEN] = value;
}

#[inline(always)]
pub fn get_complex<S: Simd>(values: &Z<S>, lane: usize) -> Cx {
    Cx::new(get(&values.re, lane), get(&values.im, lane))
}

#[inline(always)]
pub fn set_complex<S: Simd>(values: &mut Z<S>, lane: usize, value: Cx) {
    set(&mut values.re, lane, value.re);
    set(&mut values.im, lane, value.im);
}

impl<S: Simd> Pixels<S> {
    /// At the critical point, with no step taken.
    #[inline(always)]
    pub fn new(simd: S, limit: f64, observer: Option<(Observer, [Channel; 2])>) -> Self {
        let (zero, origin) = (Lanes::splat(simd, 0.0), Cx::splat(simd, Cx::ZERO));
        Self {
            z: Scaled { mantissa: origin, exponent: zero + FloatExp::ZERO.exponent },
            count: zero,
            place: [zero; 2],
            index: zero,
            rebasings: zero,
            tangents: [origin; 2],
            limit: zero + limit,
            closest: zero + FARTHEST,
            observed: zero + observer.map_or(0.0, |(observer, _)| observer.start()),
        }
    }

    #[inline(always)]
    pub fn z_of(&self, lane: usize) -> Scaled {
        Scaled {
            mantissa: get_complex(&self.z.mantissa, lane),
            exponent: get(&self.z.exponent, lane),
        }
    }

    /// Copies what a task uses of another vector's pixel.
    #[inline(always)]
    pub fn copy_lane(&mut self, lane: usize, other: &Self, from: usize, task: PixelTask) {
        let copy = |to: &mut Lanes<S>, values: &Lanes<S>| set(to, lane, get(values, from));
        copy(&mut self.z.mantissa.re, &other.z.mantissa.re);
        copy(&mut self.z.mantissa.im, &other.z.mantissa.im);
        copy(&mut self.z.exponent, &other.z.exponent);
        copy(&mut self.count, &other.count);
        copy(&mut self.place[0], &other.place[0]);
        copy(&mut self.place[1], &other.place[1]);
        copy(&mut self.index, &other.index);
        copy(&mut self.rebasings, &other.rebasings);
        for t in 0..task.tangents {
            set_complex(&mut self.tangents[t], lane, get_complex(&other.tangents[t], from));
        }
        if task.closest {
            copy(&mut self.closest, &other.closest);
        }
        // Pixels have limits of their own only in an observer's pass.
        if task.observer.is_some() {
            copy(&mut self.limit, &other.limit);
            copy(&mut self.observed, &other.observed);
        }
    }

    /// Expresses z and its tangents in units of 2^`exponent`.
    #[inline(always)]
    pub fn rescale(&mut self, exponent: Lanes<S>, task: PixelTask) {
        // Zero's exponent is far below any other, and its mantissa must not meet an infinity.
        let factor = (self.z.exponent - exponent).min(exponent.constant(1023.0)).power_of_two();
        self.z = Scaled { mantissa: self.z.mantissa.scale(factor), exponent };
        for tangent in &mut self.tangents[..task.tangents] {
            *tangent = tangent.scale(factor);
        }
    }

    /// Brings the mantissa's size near to 1, unless that takes the exponent below `least`.
    #[inline(always)]
    pub fn normalise(&mut self, least: f64, task: PixelTask) {
        let mut size = self.z.mantissa.taxicab();
        if task.tangents > 0 {
            // The pixel at the very centre has no difference, but it has a derivative.
            let tangent = self.tangents[0].taxicab().min(size.constant(f64::MAX));
            size = size.eq(size.constant(0.0)).select(tangent, size);
        }
        self.rescale(FloatExp::new(size, self.z.exponent).exponent.max(size.constant(least)), task);
    }

    /// What δc adds to z, and to each tangent, in units of 2^`exponent`.
    #[inline(always)]
    pub fn dc_in_units(&self, dc: &DeltaC, exponent: Lanes<S>) -> (Z<S>, [Z<S>; 2]) {
        let (factor, like) = ((-exponent + dc.exponent).power_of_two(), self.z.mantissa);
        let (right, down) = (like.constant(dc.axes[0]), like.constant(dc.axes[1]));
        let added = right.scale_add(self.place[0], down.scale(self.place[1]));
        (added.scale(factor), [right.scale(factor), down.scale(factor)])
    }

    /// Returns the observer's `value` after it sees z, which is `steps` past `count`. Only the
    /// pixels that are within the observer's memory of their ends are changed.
    #[inline(always)]
    pub fn observed_after(
        &self,
        value: Lanes<S>,
        z: Z<S>,
        steps: f64,
        (observer, _): (Observer, [Channel; 2]),
    ) -> Lanes<S> {
        let left = self.limit - (self.count + steps);
        let is_observed =
            left.lt(left.constant(observer.memory().into())) & left.constant(0.0).lt(left);
        if !is_observed.any() {
            return value;
        }
        // The first point of an orbit is never observed.
        let is_observed = is_observed & left.lt(self.limit);
        is_observed.select(observer.next(value, z), value)
    }

    /// Observes a point whose |z|² is `norm`, in units of two to a power.
    #[inline(always)]
    pub fn observe_closest(&mut self, norm: Lanes<S>, exponent: Lanes<S>) {
        self.closest = (quick_log2(norm) + exponent * 2.0).min_of_numbers(self.closest);
    }

    /// Within a series, a pixel comes as near to zero as the reference does.
    #[inline(always)]
    pub fn observe_series(&mut self, series: &SeriesApprox) {
        let (FloatExp { mantissa, exponent }, like) = (series.closest, self.closest);
        self.observe_closest(like.constant(mantissa * mantissa), like.constant(exponent));
    }
}

/// Evaluates a series at each v, and carries the tangents through it. `per_radius` is the unit of v
/// over the series' radius, and `linear` is in the units that the results are wanted in.
#[inline(always)]
pub fn evaluate<S: Simd>(
    series: &SeriesApprox,
    linear: Z<S>,
    per_radius: [Lanes<S>; VECTORS],
    values: &mut [Z<S>; VECTORS],
    tangents: &mut [[Z<S>; VECTORS]],
) {
    let mut ts = *values;
    for i in 0..VECTORS {
        if series.is_mirrored {
            values[i] = values[i].conj();
            for tangents in &mut *tangents {
                tangents[i] = tangents[i].conj();
            }
        }
        ts[i] = values[i].scale(per_radius[i]);
    }
    if !tangents.is_empty() {
        let slopes = polynomial::<S, true>(series.terms(), &ts, linear);
        for tangents in tangents {
            for (tangent, slope) in tangents.iter_mut().zip(slopes) {
                *tangent = *tangent * slope;
            }
        }
    }
    for (value, factor) in
        values.iter_mut().zip(polynomial::<S, false>(series.terms(), &ts, linear))
    {
        *value = *value * factor;
    }
}

/// `linear` times the sum of the terms at each t, or times the derivative of t times that sum.
#[inline(always)]
fn polynomial<S: Simd, const SLOPE: bool>(
    terms: &[Cx],
    ts: &[Z<S>; VECTORS],
    linear: Z<S>,
) -> [Z<S>; VECTORS] {
    let mut sums = [linear; VECTORS];
    if terms.len() > 1 {
        let term = |j: usize| if SLOPE { terms[j].scale((j + 1) as u8 as f64) } else { terms[j] };
        sums = [linear.constant(term(terms.len() - 1)); VECTORS];
        for j in (0..terms.len() - 1).rev() {
            let term = linear.constant(term(j));
            for (sum, &t) in sums.iter_mut().zip(ts) {
                *sum = sum.mul_add(t, term);
            }
        }
        for sum in &mut sums {
            *sum = *sum * linear;
        }
    }
    sums
}
