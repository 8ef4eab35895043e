//! From channels to colours, a chunk of samples at a time.
//!
//! A [`Mapping`] gives each sample a position in the palette, whose colour is then looked up, lit
//! and inked. Each stage is a loop of its own over the chunk. Once the large numbers are out of the
//! way, `f32` is finer than any palette, and does twice as much at a time.

use super::levels::root_tolerance;
use super::transfer;
use crate::base::geometry::Point;
use crate::base::number::{Cx, Real};
use crate::base::simd::{Lanes, Level, Simd, Singles, dispatch};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::measure;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::values::Transfer;
use crate::picture::color::Cycling;
use crate::picture::color::rgba::{self, CHUNK, ColorChunk, Rgba};
use std::ops::Range;

/// Palette lengths for each doubling of the count, and for each halving of a distance.
const COUNT_RATE: f64 = 0.16;
const DISTANCE_RATE: f64 = 0.055;
const TRAP_RATE: f64 = 0.11;
const INTERIOR_RATE: f64 = 0.03;

/// A way to colour samples.
pub trait Shade: Send + Sync {
    /// Puts the colours of at most [`CHUNK`] samples at the start of `colors`.
    fn shade(&self, level: Level, samples: &Samples, range: Range<usize>, colors: &mut ColorChunk);
}

/// What gives an escaping point its position in the palette.
pub enum Mapping {
    /// The logarithm of how far the count is past `first`, in units of the way to `middle`.
    Logarithmic { first: f64, middle: f64 },
    /// Once through the palette in each `period` of counts.
    Linear { first: f64, period: f64 },
    /// The same, for a curve of the count.
    Transferred { transfer: Transfer, first: f64, period: f64 },
    /// A curve of `rim` over the distance to the set, both in pixels.
    Steepness { transfer: Transfer, rim: f64 },
    /// Even steps between these counts.
    Equalized(Vec<f64>),
    /// The distance to the set, relative to a picture whose shorter side is `side` pixels.
    Distance { side: f64 },
    /// The stripe average.
    Stripe,
    /// The logarithm of the distance to the trap.
    Trap,
    /// The root that Newton's method found, darker the longer it took.
    Root { roots: Vec<Point>, first: f64, middle: f64 },
}

pub struct Shader {
    /// The palette as a power of two of colours, then its first again, then the inside's colour.
    pub table: Vec<Rgba>,
    pub opaque: bool,
    pub cycling: Cycling,
    pub mapping: Mapping,
    /// Whether counts have fractions. Without them, each count is a band.
    pub is_smooth: bool,
    /// The direction of the light for relief, with y down.
    pub light: Option<Cx>,
    pub shaded_interior: bool,
}

impl Shade for Shader {
    fn shade(&self, level: Level, samples: &Samples, range: Range<usize>, colors: &mut ColorChunk) {
        dispatch!(level, |simd| self.shade_at(simd, samples, range, colors));
    }
}

impl Shader {
    #[inline(always)]
    fn shade_at<S: Simd>(
        &self,
        simd: S,
        samples: &Samples,
        range: Range<usize>,
        colors: &mut ColorChunk,
    ) {
        let len = range.len().next_multiple_of(Singles::<S>::LEN);
        let chunk = Chunk { simd, samples, start: range.start, len };
        let mut values = [0.0; CHUNK];
        if !chunk.any_escaped() {
            return self.look_up(chunk, &values, colors);
        }
        let by_distance =
            matches!(self.mapping, Mapping::Distance { .. } | Mapping::Steepness { .. });
        if self.is_smooth && !by_distance {
            measure::fractions(simd, samples, chunk.start, &mut values[..len]);
        }
        let is_root = matches!(self.mapping, Mapping::Root { .. });
        let mut retouch = None;
        if by_distance || is_root || self.light.is_some() {
            let Retouch { gains, ink_shares } =
                retouch.insert(Retouch { gains: [0.0; CHUNK], ink_shares: [0.0; CHUNK] });
            self.measure_retouch(chunk, &mut values, gains, ink_shares);
        }
        self.map(chunk, &mut values);
        self.look_up(chunk, &values, colors);
        let Some(Retouch { gains, ink_shares }) = &retouch else { return };
        if is_root || self.light.is_some() {
            rgba::brighten(simd, colors, &gains[..len]);
        }
        if is_root || matches!(self.mapping, Mapping::Distance { .. }) {
            rgba::cover(simd, colors, &ink_shares[..len], self.table[self.table.len() - 1]);
        }
    }

    /// Finds each sample's light and ink. `values` holds the fractions of the counts, which a
    /// mapping by distance replaces with the distances.
    #[inline(always)]
    fn measure_retouch<S: Simd>(
        &self,
        chunk: Chunk<S>,
        values: &mut Floats,
        gains: &mut Floats,
        ink_shares: &mut Floats,
    ) {
        let Chunk { simd, samples, start, .. } = chunk;
        if let Mapping::Root { first, middle, .. } = self.mapping {
            for at in chunk.offsets() {
                let gain = convergence_gain(chunk.octaves(at, values, first, middle));
                chunk.where_escaped(at, gain).store(gains, at);
                // An orbit that found no root takes the inside's colour.
                let (none, all) = (gain.constant(0.0), gain.constant(1.0));
                let share = chunk.root(at).taxicab().if_below(all * f64::INFINITY, none, all);
                chunk.where_escaped(at, share).store(ink_shares, at);
            }
            return;
        }
        for at in chunk.offsets() {
            let low = measure::distance(simd, samples, start + at);
            let high = measure::distance(simd, samples, start + at + Lanes::<S>::LEN);
            let distance = Singles::narrow(low.0, high.0);
            if let Some(light) = self.light {
                let light = Cx::splat(simd, light);
                let cosine = Singles::narrow(low.1.dot(light), high.1.dot(light));
                chunk.where_escaped(at, relief_gain(distance, cosine)).store(gains, at);
            }
            if let Mapping::Distance { .. } | Mapping::Steepness { .. } = self.mapping {
                distance.store(values, at);
            }
            if let Mapping::Distance { side } = self.mapping {
                // Filaments are inked one pixel wide, or 1/2500 of the side if that is more.
                let one = distance.constant(1.0);
                let clear = (distance * (1.0 / (side / 2500.0).max(1.0))).min(one);
                chunk.where_escaped(at, one - clear * clear).store(ink_shares, at);
            }
        }
    }

    /// Replaces `values` by positions in the palette, in palette lengths. They start as distances
    /// for a mapping by distance, and otherwise as the fractions of the counts.
    #[inline(always)]
    fn map<S: Simd>(&self, chunk: Chunk<S>, values: &mut Floats) {
        let Chunk { simd, samples, start, .. } = chunk;
        /// A loop for each mapping, so that the choice is made once.
        macro_rules! each {
            ($offset:ident => $position:expr) => {
                for $offset in chunk.offsets() {
                    self.cycled($position).store(values, $offset);
                }
            };
        }
        match self.mapping {
            Mapping::Logarithmic { first, middle } => {
                each!(at => slow_high_counts(chunk.octaves(at, values, first, middle)) * COUNT_RATE);
            }
            Mapping::Distance { side } => each!(at => {
                (Singles::load(simd, values, at) * (1.0 / side) + 1e-7).log2() * -DISTANCE_RATE
            }),
            Mapping::Stripe => each!(at => {
                let stripe = chunk.pair(Channel::STRIPE, at);
                at_crossing(stripe, Singles::load(simd, values, at)) * 0.55 + 0.35
            }),
            Mapping::Trap => each!(at => {
                let [last, previous] = chunk.pair(Channel::TRAP, at);
                let trap = at_crossing([last.sqrt(), previous.sqrt()], Singles::load(simd, values, at));
                (trap + 0.002).log2() * -TRAP_RATE + 0.2
            }),
            Mapping::Root { ref roots, .. } => each!(at => root_position(roots, chunk.root(at))),
            // Counts may be in the billions, so whole turns of the palette are dropped in `f64`.
            Mapping::Linear { first, period } => {
                let Cycling { rate, offset } = self.cycling;
                for at in chunk.offsets() {
                    let mut pair = samples[Channel::Count].pair(simd, start + at);
                    let fractions = Singles::load(simd, values, at).widen();
                    for (position, fraction) in pair.iter_mut().zip(fractions) {
                        *position = (*position + fraction - first) * (rate / period) + offset;
                        *position = *position - position.floor();
                    }
                    Singles::narrow(pair[0], pair[1]).store(values, at);
                }
            }
            Mapping::Transferred { transfer, first, period } => {
                let (counts, values) = (&samples.counts()[start..], &mut values[..chunk.len]);
                transfer::map_counts(transfer, [first, period], self.cycling, counts, values);
            }
            Mapping::Steepness { transfer, rim } => {
                transfer::map_distances(transfer, rim, self.cycling, &mut values[..chunk.len]);
            }
            Mapping::Equalized(ref levels) => {
                let (mut bracket, Cycling { rate, offset }) = (0, self.cycling);
                for (at, value) in values[..chunk.len].iter_mut().enumerate() {
                    let count = samples[Channel::Count].get(start + at) + f64::from(*value);
                    let cycled = equalized(levels, count, &mut bracket) * rate + offset;
                    *value = (cycled - cycled.floor()) as f32;
                }
            }
        }
    }

    #[inline(always)]
    fn cycled<S: Simd>(&self, position: Singles<S>) -> Singles<S> {
        let Cycling { rate, offset } = self.cycling;
        position.mul_add(position.constant(rate), position.constant(offset - offset.floor()))
    }

    /// Gives escaping points the colours at their `positions`, and the others the inside's.
    #[inline(always)]
    fn look_up<S: Simd>(&self, chunk: Chunk<S>, positions: &Floats, colors: &mut ColorChunk) {
        let (len, mut entries) = ((self.table.len() - 2) as f64, [0; CHUNK]);
        for at in chunk.offsets() {
            let outside = entry(Singles::load(chunk.simd, positions, at), len);
            let inside = if self.shaded_interior {
                entry(self.cycled(chunk.singles(Channel::Closest, at) * -INTERIOR_RATE), len)
            } else {
                outside.constant(len + 1.0)
            };
            chunk.if_escaped(at, outside, inside).store_whole(&mut entries, at);
        }
        let (table, last) =
            (&self.table[..], self.table.len().checked_sub(1).expect("it has colours"));
        for (color, &entry) in colors[..chunk.len].iter_mut().zip(&entries) {
            // With no bounds to check, the loop is unrolled.
            *color = table[last.min(entry as usize)];
        }
    }
}

/// A number for each sample of a chunk.
type Floats = [f32; CHUNK];

/// What is done to the palette's colours: see [`rgba::brighten`] and [`rgba::cover`].
struct Retouch {
    gains: Floats,
    ink_shares: Floats,
}

/// Some samples that are shaded together.
#[derive(Clone, Copy)]
struct Chunk<'a, S> {
    simd: S,
    samples: &'a Samples,
    start: usize,
    /// Rounded up to whole vectors.
    len: usize,
}

impl<S: Simd> Chunk<'_, S> {
    /// Where each vector starts in the chunk.
    #[inline(always)]
    fn offsets(self) -> impl Iterator<Item = usize> {
        (0..self.len.min(CHUNK) / Singles::<S>::LEN).map(|vector| vector * Singles::<S>::LEN)
    }

    #[inline(always)]
    fn singles(self, channel: Channel, at: usize) -> Singles<S> {
        self.samples[channel].singles(self.simd, self.start + at)
    }

    #[inline(always)]
    fn pair(self, [a, b]: [Channel; 2], at: usize) -> [Singles<S>; 2] {
        [self.singles(a, at), self.singles(b, at)]
    }

    #[inline(always)]
    fn root(self, at: usize) -> Cx<Singles<S>> {
        let [re, im] = self.pair(Channel::ROOT, at);
        Cx::new(re, im)
    }

    #[inline(always)]
    fn any_escaped(self) -> bool {
        for at in self.offsets() {
            let [low, high] = self.samples[Channel::Count].pair(self.simd, self.start + at);
            if low.min(high).lt(low.constant(f64::INFINITY)).any() {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn if_escaped(self, at: usize, escaped: Singles<S>, inside: Singles<S>) -> Singles<S> {
        let count = self.singles(Channel::Count, at);
        count.if_below(count.constant(f64::INFINITY), escaped, inside)
    }

    /// `values`, but zero for the points that are inside.
    #[inline(always)]
    fn where_escaped(self, at: usize, values: Singles<S>) -> Singles<S> {
        self.if_escaped(at, values, values.constant(0.0))
    }

    /// 0 at the count `first` and 1 at `middle`, then 1 more for each doubling; mirrored below.
    #[inline(always)]
    fn octaves(self, at: usize, fractions: &Floats, first: f64, middle: f64) -> Singles<S> {
        let [low, high] = self.samples[Channel::Count].pair(self.simd, self.start + at);
        let steps =
            Singles::narrow(low - first, high - first) + Singles::load(self.simd, fractions, at);
        let past = steps * (1.0 / (middle - first));
        (past.abs() + 1.0).log2().copysign(past)
    }
}

/// An observer's value at the moment of crossing the bailout, which hides the steps between counts.
#[inline(always)]
fn at_crossing<S: Simd>([last, previous]: [Singles<S>; 2], fraction: Singles<S>) -> Singles<S> {
    (last - previous).mul_add(fraction, previous)
}

/// The entry at a position, in a table of `len` colours that wraps round.
#[inline(always)]
fn entry<S: Simd>(position: Singles<S>, len: f64) -> Singles<S> {
    (position - position.floor()).clamp(0.0, 1.0) * len
}

/// The gain of a slope that faces the light by this cosine. Relief flattens out within half a pixel
/// of the set, where it would only be noise.
#[inline(always)]
fn relief_gain<S: Simd>(distance: Singles<S>, cosine: Singles<S>) -> Singles<S> {
    let facing = cosine.clamp(-1.0, 1.0) * (distance * 2.0).min(cosine.constant(1.0));
    facing * facing.if_negative(facing.constant(0.55), facing.constant(0.22))
}

/// The gain of an orbit that converged: bright if it did so quickly, and darker for each octave.
#[inline(always)]
fn convergence_gain<S: Simd>(octaves: Singles<S>) -> Singles<S> {
    octaves.constant(1.45) / (octaves * octaves * 0.55 + 1.0) - 1.0
}

/// Eases to 0.62 of the pace between 4 and 6 octaves. Counts that high change from one pixel
/// to the next, and would sparkle against the set if they ran on into the palette's bright part.
#[inline(always)]
fn slow_high_counts<S: Simd>(octaves: Singles<S>) -> Singles<S> {
    let easing = (octaves - 4.0).clamp(0.0, 2.0);
    octaves - easing * (octaves - 4.0 - easing * 0.5) * 0.19
}

/// How far a count is through the levels, from 0 to 1. `bracket` is the span of levels that held
/// the last count, which usually holds this count too.
#[inline(always)]
fn equalized(levels: &[f64], count: f64, bracket: &mut usize) -> f64 {
    let spans = levels.len() - 1;
    if !(levels[*bracket]..levels[*bracket + 1]).contains(&count) {
        *bracket = levels[1..spans].partition_point(|&level| level <= count);
    }
    let along = (count - levels[*bracket]) / (levels[*bracket + 1] - levels[*bracket]);
    // Beyond the levels, colours go on changing, ever more slowly.
    let beyond = along - along.clamp(0.0, 1.0);
    let along = along - beyond + beyond / (1.0 + beyond.abs() / 4.0);
    (*bracket as f64 + along) / spans as f64
}

/// The listed roots are spaced evenly through the palette.
#[inline(always)]
fn root_position<S: Simd>(roots: &[Point], found: Cx<Singles<S>>) -> Singles<S> {
    // Any function of an unlisted root's coordinates gives the whole of its basin one colour.
    let mut position = found.re * 0.618 + found.im * 0.414;
    let spacing = 1.0 / roots.len() as f64;
    for (index, &root @ [x, y]) in roots.iter().enumerate().rev() {
        let gap = (found - found.constant(Cx::new(x, y))).taxicab();
        let own = gap.constant(index as i32 as f64 * spacing);
        position = gap.if_below(gap.constant(root_tolerance(root)), own, position);
    }
    position
}
