//! From a kernel's results to colours. Once the large numbers are out of the way, `f32` is finer
//! than any palette, and does twice as much at a time.

use super::levels::root_tolerance;
use super::retouch::{self, Lighting};
use super::transfer;
use crate::base::geometry::Point;
use crate::base::number::{Cx, Real};
use crate::base::simd::{Lanes, Level, Simd, Singles, dispatch};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::measure;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::values::Transfer;
use crate::picture::color::{Cycling, Light, Tone};

/// Samples shaded at once, so that their intermediate values stay in the nearest cache.
pub(super) const CHUNK: usize = 512;
/// Palette lengths for each doubling of the count, and for each halving of a distance.
const COUNT_RATE: f64 = 0.16;
const DISTANCE_RATE: f64 = 0.055;
const TRAP_RATE: f64 = 0.11;
const INTERIOR_RATE: f64 = 0.03;

/// What puts an escaping point at a place in the palette.
pub enum Placing {
    /// The logarithm of how far the count is past `first`, in units of the way to `middle`.
    Logarithmic {
        first: f64,
        middle: f64,
    },
    /// Once through the palette in each `period` of counts.
    Linear {
        first: f64,
        period: f64,
    },
    /// The same, for a curve of the count.
    Transferred {
        transfer: Transfer,
        first: f64,
        period: f64,
    },
    /// A curve of `rim` over the distance to the set, both in pixels.
    Steepness {
        transfer: Transfer,
        rim: f64,
    },
    /// Even steps between these counts.
    Equalized(Vec<f64>),
    /// The distance to the set, relative to a picture whose shorter side is `side` pixels.
    Distance {
        side: f64,
    },
    Stripe,
    Trap,
    /// The root that Newton's method found, darker the longer it took.
    Root {
        roots: Vec<Point>,
        first: f64,
        middle: f64,
    },
}

pub struct Shader {
    /// A power of two of colours, the first again, and the colour of the inside.
    pub table: Vec<Tone>,
    pub opaque: bool,
    pub cycling: Cycling,
    pub placing: Placing,
    /// Whether counts have fractions. Without them, each count is a band.
    pub is_smooth: bool,
    /// The direction of the light for relief, with y down.
    pub light: Option<Cx>,
    pub shaded_interior: bool,
}

impl Shader {
    /// Colours the samples from `first` on.
    pub fn shade(&self, level: Level, samples: &Samples, first: usize, tones: &mut [Tone]) {
        dispatch!(level, simd => self.shade_at(simd, samples, first, tones));
    }

    #[inline(always)]
    fn shade_at<S: Simd>(&self, simd: S, samples: &Samples, first: usize, tones: &mut [Tone]) {
        let [mut fractions, mut distances, mut places] = [[0.0; CHUNK]; 3];
        let is_lit = self.light.is_some() || matches!(self.placing, Placing::Root { .. });
        let mut lighting = is_lit.then(Lighting::new);
        for (start, tones) in (first..).step_by(CHUNK).zip(tones.chunks_mut(CHUNK)) {
            let len = tones.len().next_multiple_of(Singles::<S>::LEN);
            let chunk = Chunk { simd, samples, start, len };
            if !samples.counts()[start..][..tones.len()].iter().any(|count| count.is_finite()) {
                self.look_up(chunk, &places, tones);
                continue;
            }
            let by_distance =
                matches!(self.placing, Placing::Distance { .. } | Placing::Steepness { .. });
            if by_distance || self.light.is_some() {
                self.measure_distances(chunk, &mut distances, &mut lighting);
            }
            if !by_distance && self.is_smooth {
                measure::fractions(simd, samples, start, &mut fractions[..len]);
            }
            self.place(chunk, if by_distance { &distances } else { &fractions }, &mut places);
            self.look_up(chunk, &places, tones);
            if let Some(lighting) = &mut lighting {
                if let Placing::Root { first, middle, .. } = self.placing {
                    for offset in chunk.offsets() {
                        let gain = haste(chunk.octaves(offset, &fractions, first, middle));
                        lighting.set(offset, chunk.where_escaped(offset, gain));
                    }
                }
                lighting.apply(tones);
            }
            self.ink(chunk, &distances, tones);
        }
    }

    /// The distance estimate, and the relief that its direction gives.
    #[inline(always)]
    fn measure_distances<S: Simd>(
        &self,
        chunk: Chunk<S>,
        distances: &mut Values,
        lighting: &mut Option<Lighting>,
    ) {
        let Chunk { simd, samples, start, .. } = chunk;
        for offset in chunk.offsets() {
            let low = measure::distance(simd, samples, start + offset);
            let high = measure::distance(simd, samples, start + offset + Lanes::<S>::LEN);
            let distance = Singles::narrow(low.0, high.0);
            distance.store(distances, offset);
            if let (Some(light), Some(lighting)) = (self.light, &mut *lighting) {
                let light = Cx::splat(simd, light);
                let gain = relief(distance, Singles::narrow(low.1.dot(light), high.1.dot(light)));
                lighting.set(offset, chunk.where_escaped(offset, gain));
            }
        }
    }

    /// Finds places in the palette, in palette lengths. `fine` holds distances if those are what
    /// places the points, and otherwise the fractions of the counts.
    #[inline(always)]
    fn place<S: Simd>(&self, chunk: Chunk<S>, fine: &Values, places: &mut Values) {
        let Chunk { simd, samples, start, .. } = chunk;
        /// A loop for each placing, so that the choice is made once.
        macro_rules! each {
            ($offset:ident => $place:expr) => {
                for $offset in chunk.offsets() {
                    self.cycled($place).store(places, $offset);
                }
            };
        }
        match self.placing {
            Placing::Logarithmic { first, middle } => {
                each!(at => calmed(chunk.octaves(at, fine, first, middle)) * COUNT_RATE);
            }
            Placing::Distance { side } => {
                each!(at => (Singles::load(simd, fine, at) * (1.0 / side) + 1e-7).log2() * -DISTANCE_RATE);
            }
            Placing::Stripe => {
                each!(at => at_crossing(chunk.pair(Channel::STRIPE, at), fine, simd, at) * 0.55 + 0.35)
            }
            Placing::Trap => each!(at => {
                let [last, previous] = chunk.pair(Channel::TRAP, at);
                let distance = at_crossing([last.sqrt(), previous.sqrt()], fine, simd, at);
                (distance + 0.002).log2() * -TRAP_RATE + 0.2
            }),
            Placing::Root { ref roots, .. } => each!(at => root_place(roots, chunk.root(at))),
            // Counts may be in the billions, so whole turns of the palette go before narrowing.
            Placing::Linear { first, period } => {
                let Cycling { rate, offset } = self.cycling;
                for at in chunk.offsets() {
                    let mut pair = samples[Channel::Count].pair(simd, start + at);
                    for (place, fraction) in
                        pair.iter_mut().zip(Singles::load(simd, fine, at).widen())
                    {
                        *place = (*place + fraction - first) * (rate / period) + offset;
                        *place = *place - place.floor();
                    }
                    Singles::narrow(pair[0], pair[1]).store(places, at);
                }
            }
            Placing::Transferred { transfer, first, period } => {
                let (counts, places) = (&samples.counts()[start..], &mut places[..chunk.len]);
                transfer::place_counts(
                    transfer,
                    [first, period],
                    self.cycling,
                    (counts, fine),
                    places,
                );
            }
            Placing::Steepness { transfer, rim } => {
                transfer::place_distances(transfer, rim, self.cycling, &fine[..chunk.len], places);
            }
            Placing::Equalized(ref levels) => {
                // The next count usually falls between the same two levels as the last.
                let (mut bracket, Cycling { rate, offset }) = (0, self.cycling);
                for (at, place) in places[..chunk.len].iter_mut().enumerate() {
                    let count = samples[Channel::Count].get(start + at) + f64::from(fine[at]);
                    let cycled = equalized(levels, count, &mut bracket) * rate + offset;
                    *place = (cycled - cycled.floor()) as f32;
                }
            }
        }
    }

    #[inline(always)]
    fn cycled<S: Simd>(&self, place: Singles<S>) -> Singles<S> {
        let Cycling { rate, offset } = self.cycling;
        place.mul_add(place.constant(rate), place.constant(offset - offset.floor()))
    }

    /// Gives escaping points the colours at their `places`, and the others the inside's.
    #[inline(always)]
    fn look_up<S: Simd>(&self, chunk: Chunk<S>, places: &Values, tones: &mut [Tone]) {
        let (len, mut entries) = ((self.table.len() - 2) as f64, [0; CHUNK]);
        for offset in chunk.offsets() {
            let outside = entry(Singles::load(chunk.simd, places, offset), len);
            let inside = if self.shaded_interior {
                let closest =
                    chunk.samples[Channel::Closest].singles(chunk.simd, chunk.start + offset);
                entry(self.cycled(closest * -INTERIOR_RATE), len)
            } else {
                outside.constant(len + 1.0)
            };
            chunk.if_escaped(offset, outside, inside).store_whole(&mut entries, offset);
        }
        let (table, last) =
            (&self.table[..], self.table.len().checked_sub(1).expect("it has colours"));
        for (tone, &entry) in tones.iter_mut().zip(&entries) {
            // With no bounds to check, the loop is unrolled.
            *tone = table[last.min(entry as usize)];
        }
    }

    /// Gives the set's own colour to the points next to it, and to orbits that found no root.
    #[inline(always)]
    fn ink<S: Simd>(&self, chunk: Chunk<S>, distances: &Values, tones: &mut [Tone]) {
        if !matches!(self.placing, Placing::Distance { .. } | Placing::Root { .. }) {
            return;
        }
        let ink = Light::from_tone(self.table[self.table.len() - 1]);
        for (offset, tones) in chunk.offsets().zip(tones.chunks_mut(Singles::<S>::LEN)) {
            let distance = Singles::load(chunk.simd, distances, offset);
            let (none, all) = (distance.constant(0.0), distance.constant(1.0));
            let shares = if let Placing::Distance { side } = self.placing {
                // A filament is never thinner than a pixel, nor a hair on a poster.
                let clear = (distance * (1.0 / (side / 2500.0).max(1.0))).min(all);
                all - clear * clear
            } else {
                chunk.root(offset).taxicab().if_below(all * f64::INFINITY, none, all)
            };
            retouch::cover(tones, chunk.where_escaped(offset, shares), ink);
        }
    }
}

/// A number for each sample of a chunk.
type Values = [f32; CHUNK];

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
    #[inline(always)]
    fn offsets(self) -> impl Iterator<Item = usize> {
        (0..self.len.min(CHUNK) / Singles::<S>::LEN).map(|vector| vector * Singles::<S>::LEN)
    }

    #[inline(always)]
    fn if_escaped(self, offset: usize, escaped: Singles<S>, inside: Singles<S>) -> Singles<S> {
        let count = self.samples[Channel::Count].singles(self.simd, self.start + offset);
        count.if_below(count.constant(f64::INFINITY), escaped, inside)
    }

    /// `values`, but zero for the points that are inside.
    #[inline(always)]
    fn where_escaped(self, offset: usize, values: Singles<S>) -> Singles<S> {
        self.if_escaped(offset, values, values.constant(0.0))
    }

    /// 0 at the count `first` and 1 at `middle`, then 1 more for each doubling; mirrored below.
    #[inline(always)]
    fn octaves(self, offset: usize, fractions: &Values, first: f64, middle: f64) -> Singles<S> {
        let [low, high] = self.samples[Channel::Count].pair(self.simd, self.start + offset);
        let steps = Singles::narrow(low - first, high - first)
            + Singles::load(self.simd, fractions, offset);
        let past = steps * (1.0 / (middle - first));
        (past.abs() + 1.0).log2().copysign(past)
    }

    #[inline(always)]
    fn pair(self, [a, b]: [Channel; 2], offset: usize) -> [Singles<S>; 2] {
        let Self { simd, samples, start, .. } = self;
        [samples[a].singles(simd, start + offset), samples[b].singles(simd, start + offset)]
    }

    #[inline(always)]
    fn root(self, offset: usize) -> Cx<Singles<S>> {
        let [re, im] = self.pair(Channel::ROOT, offset);
        Cx::new(re, im)
    }
}

/// An observer's value at the moment of crossing the bailout, which hides the steps between counts.
#[inline(always)]
fn at_crossing<S: Simd>(
    [last, previous]: [Singles<S>; 2],
    fractions: &Values,
    simd: S,
    offset: usize,
) -> Singles<S> {
    (last - previous).mul_add(Singles::load(simd, fractions, offset), previous)
}

/// The entry at a place, in a table of `len` colours that wraps round.
#[inline(always)]
fn entry<S: Simd>(place: Singles<S>, len: f64) -> Singles<S> {
    (place - place.floor()).clamp(0.0, 1.0) * len
}

/// The gain of a slope that faces the light by this cosine. It flattens out next to the set, where
/// it would only be noise.
#[inline(always)]
fn relief<S: Simd>(distance: Singles<S>, cosine: Singles<S>) -> Singles<S> {
    let facing = cosine.clamp(-1.0, 1.0) * (distance * 2.0).min(cosine.constant(1.0));
    facing * facing.if_negative(facing.constant(0.55), facing.constant(0.22))
}

/// The gain of an orbit that converged: bright if quickly, and darker with each octave of delay.
#[inline(always)]
fn haste<S: Simd>(slowness: Singles<S>) -> Singles<S> {
    slowness.constant(1.45) / (slowness * slowness * 0.55 + 1.0) - 1.0
}

/// Eases to 0.62 of the pace between 4 and 6 octaves. Counts that high change from one pixel
/// to the next, and would sparkle against the set if they ran on into the palette's bright part.
#[inline(always)]
fn calmed<S: Simd>(octaves: Singles<S>) -> Singles<S> {
    let easing = (octaves - 4.0).clamp(0.0, 2.0);
    octaves - easing * (octaves - 4.0 - easing * 0.5) * 0.19
}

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

#[inline(always)]
fn root_place<S: Simd>(roots: &[Point], end: Cx<Singles<S>>) -> Singles<S> {
    // Any function of an unlisted root's position gives the whole of its basin one colour.
    let mut place = end.re * 0.618 + end.im * 0.414;
    let spacing = 1.0 / roots.len() as f64;
    for (index, &root @ [x, y]) in roots.iter().enumerate().rev() {
        let (gap, own) =
            (end - end.constant(Cx::new(x, y)), place.constant(index as i32 as f64 * spacing));
        place = gap.taxicab().if_below(place.constant(root_tolerance(root)), own, place);
    }
    place
}
