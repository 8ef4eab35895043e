//! What is known about each point once its orbit has ended.

use super::channel::{Channel, Request};
use super::points::PADDING;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Simd, Singles, to_index};
use std::ops::{Index, IndexMut};

/// One channel's value for every point, and [`PADDING`] spare places after the last.
#[derive(Clone, Default)]
pub struct ChannelValues(Vec<f64>);

impl ChannelValues {
    #[inline(always)]
    pub fn get(&self, index: usize) -> f64 {
        self.0[index]
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, value: f64) {
        self.0[index] = value;
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, first: usize) -> Lanes<S> {
        Lanes::load(simd, &self.0, first)
    }

    /// Two vectors from `first` on.
    #[inline(always)]
    pub fn pair<S: Simd>(&self, simd: S, first: usize) -> [Lanes<S>; 2] {
        let values = &self.0[first..first + Singles::<S>::LEN];
        [Lanes::load(simd, values, 0), Lanes::load(simd, values, Lanes::<S>::LEN)]
    }

    /// The values from `first` on, rounded to `f32`.
    #[inline(always)]
    pub fn singles<S: Simd>(&self, simd: S, first: usize) -> Singles<S> {
        let [low, high] = self.pair(simd, first);
        Singles::narrow(low, high)
    }

    /// Stores the values of neighbouring points.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, first: usize, values: Lanes<S>) {
        values.store(&mut self.0, first);
    }

    /// Stores each lane at its own index. A lane that has nothing to store names a spare place,
    /// which costs less than a branch that can't be predicted.
    #[inline(always)]
    pub fn scatter<S: Simd>(&mut self, indices: Lanes<S>, values: Lanes<S>) {
        for (&index, &value) in indices.as_slice().iter().zip(values.as_slice()) {
            self.0[to_index(index)] = value;
        }
    }
}

/// How to tell where, between two steps, an orbit crossed its limit.
#[derive(Clone, Copy, Default)]
pub enum Smoothing {
    /// Far out, each step multiplies log |z| by the formula's degree. This reads only `Norm`.
    Degree { inverse_log2_degree: f64, log2_log2_limit: f64 },
    /// For any growth: interpolate between `PreviousNorm` and `Norm`.
    Between { limit: f64 },
    /// The same, where each sample has a `Limit` of its own.
    #[default]
    BetweenEach,
}

impl Smoothing {
    /// For orbits that end when |z|² passes `limit`.
    pub fn new(degree: Option<u32>, limit: f64) -> Self {
        degree.map_or(Self::Between { limit }, |degree| Self::Degree {
            inverse_log2_degree: 1.0 / libm::log2(degree.into()),
            log2_log2_limit: libm::log2(libm::log2(limit.max(2.0))),
        })
    }
}

/// The work that went into some samples.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    /// The lanes of a block, and the steps that blocks took.
    pub lanes: usize,
    pub steps: u64,
    /// The steps of the lanes that held an orbit. Only perturbation fills this in, since it skips
    /// steps, so that its counts don't tell how many were taken.
    pub live_lane_steps: u64,
}

/// The results for some points: a column for each channel, as in `samples[Channel::Count]`. Only
/// the columns that were asked for have room, and mean anything.
#[derive(Clone, Default)]
pub struct Samples {
    pub len: usize,
    /// The engine sets this, since only it knows how its orbits grow.
    pub smoothing: Smoothing,
    pub effort: Effort,
    columns: [ChannelValues; Channel::ALL.len()],
}

impl Index<Channel> for Samples {
    type Output = ChannelValues;

    #[inline(always)]
    fn index(&self, channel: Channel) -> &ChannelValues {
        &self.columns[channel as usize]
    }
}

impl IndexMut<Channel> for Samples {
    #[inline(always)]
    fn index_mut(&mut self, channel: Channel) -> &mut ChannelValues {
        &mut self.columns[channel as usize]
    }
}

impl Samples {
    /// Prepares for `len` points. An engine adds the channels that its smoothing reads.
    pub fn make_room(&mut self, len: usize, request: Request) {
        (self.len, self.effort) = (len, Effort::default());
        for channel in request.channels() {
            if self[channel].0.len() < len + PADDING {
                self[channel].0 = vec![0.0; len + PADDING];
            }
        }
    }

    pub fn counts(&self) -> &[f64] {
        &self[Channel::Count].0[..self.len]
    }

    #[inline(always)]
    pub fn complex(&self, [re, im]: [Channel; 2], index: usize) -> Cx {
        Cx::new(self[re].get(index), self[im].get(index))
    }

    /// The memory that the columns take.
    pub fn bytes(&self) -> usize {
        self.columns.iter().map(|column| size_of_val(&column.0[..])).sum()
    }

    /// The sum of the counts of the points that escaped.
    pub fn useful_iterations(&self) -> f64 {
        self.counts().iter().filter(|count| count.is_finite()).sum()
    }
}
