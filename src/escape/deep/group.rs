//! The perturbed loop.
//!
//! A group of pixels walks along the reference in step, so each reference point is one broadcast
//! rather than a gather. A pixel whose orbit comes nearer to zero than to the reference would
//! lose its precision, so it leaves the group and waits in a backlog with its z as its new
//! difference; the next generation of groups starts those from the beginning of the reference
//! again. A group decides on skips as a whole, so it has the same size at every SIMD level.

use super::Perturbation;
use super::range::Range;
use super::track::{self, STRIDE, Skip, Track};
use crate::context::Worker;
use crate::escape::power::Power;
use crate::escape::samples::{Backlog, COLUMNS, Column, LARGEST_STATE, PADDING, Points, Samples};
use crate::escape::trace::{History, Tangents, Tracing};
use crate::number::{Cx, Wide};
use crate::simd::{Lanes, Mask, Simd, vectorized};

const GROUP: usize = 64;
/// A pixel must leave once |z|² is below this share of |δ|².
const MUST_LEAVE: f64 = 1.0 / 16.0;
/// It may leave, at the cost of four bits, below this one. A group that has thinned out lets all
/// such pixels go, so that they fill the lanes of a new group.
const MAY_LEAVE: f64 = 256.0;

/// Numbers that describe a pixel in the backlog, with tracing and without.
const TRACED_STATE: usize = LARGEST_STATE;
const PLAIN_STATE: usize = 8;

/// One vector's worth of pixels.
#[derive(Clone, Copy)]
struct Pixels<S: Simd, T> {
    delta: Cx<T>,
    /// The difference of c from the reference's.
    shift: Cx<T>,
    tangents: Tangents<T>,
    history: History<S>,
    live: Mask<S>,
    index: Lanes<S>,
    /// Steps taken before this pass along the reference.
    earlier: Lanes<S>,
    position: [Lanes<S>; 2],
}

impl<S: Simd, T: Range<S>> Pixels<S, T> {
    #[inline(always)]
    fn convert<U: Range<S>>(&self, shift: Cx<U>) -> Pixels<S, U> {
        let Self { history, live, index, earlier, position, .. } = *self;
        let tangents = [U::convert(self.tangents[0]), U::convert(self.tangents[1])];
        Pixels {
            delta: U::convert(self.delta),
            shift,
            tangents,
            history,
            live,
            index,
            earlier,
            position,
        }
    }
}

/// How far a group has got.
struct Walk<'a> {
    track: &'a Track,
    at: usize,
    alive: usize,
    /// The most steps that any pixel took before this pass.
    age: usize,
}

struct Run<'a, S: Simd, const TRACED: bool> {
    simd: S,
    deep: &'a Perturbation,
    samples: &'a mut Samples,
    backlog: Backlog<TRACED_STATE>,
    worker: &'a Worker,
}

#[inline(always)]
pub fn sample<S: Simd, const TRACED: bool>(
    simd: S,
    deep: &Perturbation,
    points: Points,
    samples: &mut Samples,
    worker: &Worker,
) {
    let state = if TRACED { TRACED_STATE } else { PLAIN_STATE };
    samples.prepare(points.len(), Run::<S, TRACED>::RESULTS);
    let [mut backlog, mut waiting] = std::mem::take(&mut samples.backlogs);
    backlog.reset(points.len(), state);
    waiting.reset(points.len(), state);
    let mut run = Run::<S, TRACED> { simd, deep, samples, backlog, worker };
    let (mut wide, mut plain) = (Vec::new(), Vec::new());

    for indices in compact_order(points).chunks(GROUP) {
        run.start(points, indices, &mut wide);
        run.walk(deep.central.as_ref().unwrap_or(&deep.critical), &mut wide, &mut plain);
    }
    while run.backlog.len > 0 && !worker.is_cancelled() {
        waiting.len = 0;
        std::mem::swap(&mut waiting, &mut run.backlog);
        for first in (0..waiting.len).step_by(GROUP) {
            run.restart(&waiting, first, &mut wide);
            run.walk(&deep.critical, &mut wide, &mut plain);
        }
    }
    run.samples.backlogs = [run.backlog, waiting];
}

/// The indices of the points, in squares rather than rows: close pixels stay together longer.
fn compact_order(points: Points) -> Vec<usize> {
    let Points::Grid { size: [width, height], .. } = points else {
        return (0..points.len()).collect();
    };
    let strips = (height / GROUP.isqrt()).max(1);
    let strip = |strip: usize| {
        let rows = strip * height / strips..(strip + 1) * height / strips;
        (0..width).flat_map(move |x| rows.clone().map(move |y| y * width + x))
    };
    (0..strips).flat_map(strip).collect()
}

type WidePixels<S> = Pixels<S, Wide<Lanes<S>>>;

impl<S: Simd, const TRACED: bool> Run<'_, S, TRACED> {
    const RESULTS: usize = if TRACED { COLUMNS } else { Column::Norm as usize + 1 };

    #[inline(always)]
    fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::splat(self.simd, value)
    }

    /// How the pixel's own number moves with the pixel if `moves`, and zero otherwise.
    #[inline(always)]
    fn axes_if<T: Range<S>>(&self, moves: bool) -> Tangents<T> {
        let [right, down] =
            if moves { self.deep.axes } else { [Cx::new(Wide::ZERO, Wide::ZERO); 2] };
        [T::splat_complex(self.simd, right), T::splat_complex(self.simd, down)]
    }

    #[inline(always)]
    fn offset_if<T: Range<S>>(&self, moves: bool, [x, y]: [Lanes<S>; 2]) -> Cx<T> {
        track::apply(self.axes_if(moves), Cx::new(T::from_plain(x), T::from_plain(y)))
    }

    #[inline(always)]
    fn shift<T: Range<S>>(&self, position: [Lanes<S>; 2]) -> Cx<T> {
        self.offset_if(self.deep.central.is_none(), position)
    }

    #[inline(always)]
    fn start(&mut self, points: Points, indices: &[usize], group: &mut Vec<WidePixels<S>>) {
        let [mut xs, mut ys, mut numbers] = [[0.0; PADDING]; 3];
        for (lane, &index) in indices.iter().enumerate() {
            ([xs[lane], ys[lane]], numbers[lane]) = (points.get(index), index as f64);
        }
        let is_julia = self.deep.central.is_some();
        group.clear();
        for at in (0..GROUP).step_by(Lanes::<S>::LEN) {
            let position = [Lanes::load(self.simd, &xs, at), Lanes::load(self.simd, &ys, at)];
            let mut pixels = Pixels {
                delta: self.offset_if(is_julia, position),
                shift: self.shift(position),
                tangents: self.axes_if(is_julia),
                history: History::new(self.simd, self.deep.tracing),
                live: Lanes::counting_from(self.simd, at).lt(self.splat(indices.len() as f64)),
                index: Lanes::load(self.simd, &numbers, at),
                earlier: self.splat(0.0),
                position,
            };
            if let Some(central) = &self.deep.central {
                let z: Cx<Wide<Lanes<S>>> =
                    Range::reference(self.simd, &central.orbit, 0) + pixels.delta;
                let outside = pixels.live & !z.norm().to_plain().le(self.splat(self.deep.limit));
                self.dismiss(&mut pixels, outside, z, self.splat(0.0));
            }
            group.push(pixels);
        }
    }

    #[inline(always)]
    fn restart(
        &self,
        waiting: &Backlog<TRACED_STATE>,
        first: usize,
        group: &mut Vec<WidePixels<S>>,
    ) {
        #[inline(always)]
        fn complex<S: Simd>(parts: &[Lanes<S>]) -> Cx<Wide<Lanes<S>>> {
            Cx::new(
                Wide { mantissa: parts[0], exponent: parts[1] },
                Wide { mantissa: parts[2], exponent: parts[3] },
            )
        }
        group.clear();
        for at in (first..first + GROUP).step_by(Lanes::<S>::LEN) {
            let live = Lanes::counting_from(self.simd, at).lt(self.splat(waiting.len as f64));
            let mut values = [self.splat(0.0); TRACED_STATE];
            waiting.load(
                self.simd,
                at,
                &mut values[..if TRACED { TRACED_STATE } else { PLAIN_STATE }],
            );
            let [index, earlier, x, y, .., trail, trail_before, closest] = values;
            group.push(Pixels {
                delta: complex(&values[4..]),
                shift: self.shift([x, y]),
                tangents: [complex(&values[8..]), complex(&values[12..])],
                history: History { trail, trail_before, closest },
                live,
                index,
                earlier,
                position: [x, y],
            });
        }
    }

    /// Takes a group along a track until no pixel is left, in whichever range each stretch needs.
    #[inline(never)]
    fn walk(
        &mut self,
        track: &Track,
        wide: &mut [WidePixels<S>],
        plain: &mut Vec<Pixels<S, Lanes<S>>>,
    ) {
        let simd = self.simd;
        vectorized!(simd => {
            let mut walk = Walk { track, at: 0, alive: 0, age: 0 };
            for pixels in &*wide {
                walk.alive += pixels.live.count();
                walk.age = walk.age.max(pixels.live.select(pixels.earlier, self.splat(0.0)).greatest() as usize);
            }
            while self.advance(&mut walk, wide) {
                plain.clear();
                for pixels in &*wide {
                    plain.push(pixels.convert(Range::convert(pixels.shift)));
                }
                if !self.advance(&mut walk, plain) {
                    break;
                }
                for (wide, plain) in wide.iter_mut().zip(&*plain) {
                    *wide = plain.convert(wide.shift);
                }
            }
        });
    }

    /// Returns whether the group has to go on in the other range.
    #[inline(always)]
    fn advance<T: Range<S>>(&mut self, walk: &mut Walk, group: &mut [Pixels<S, T>]) -> bool {
        let (track, narrowest) = (walk.track, self.deep.narrowest);
        while walk.alive > 0 && !self.worker.is_cancelled() {
            if walk.at == track.end || walk.age + walk.at >= self.deep.max_iter as usize {
                self.dismiss_finished(walk, group);
                continue;
            }
            if T::IS_WIDE && narrowest == f64::NEG_INFINITY {
                return true;
            }
            let [smallest, largest] = self.ranks(group);
            // The margin keeps a group on the border from switching to and fro.
            let fits_plain = smallest.min(largest) > narrowest + if T::IS_WIDE { 8.0 } else { 0.0 };
            if fits_plain == T::IS_WIDE {
                return true;
            }
            let stride = walk.at / STRIDE;
            if let Some((skip, steps)) = track.skip(stride, largest) {
                walk.at += steps;
                self.skip(skip, track.trails.get(walk.at / STRIDE), group);
            } else if const { TRACED || T::IS_WIDE } {
                self.step_tested::<T, 1>(self.deep.power, walk, group);
            } else {
                self.step_plain([smallest, largest], walk, group);
            }
        }
        false
    }

    /// Picks the loop for a stride in `f64`. The commonest formula gets loops of its own.
    #[inline(always)]
    fn step_plain<T: Range<S>>(
        &mut self,
        [smallest, largest]: [f64; 2],
        walk: &mut Walk,
        group: &mut [Pixels<S, T>],
    ) {
        // A long run might carry a difference down past what `f64` holds.
        let longest =
            if self.deep.narrowest > f64::NEG_INFINITY && smallest < self.deep.narrowest / 4.0 {
                STRIDE
            } else {
                usize::MAX
            };
        let steps = walk.track.untested(walk.at / STRIDE, largest).min(longest);
        let is_safe = steps > 0;
        if const { Lanes::<S>::LEN > 2 || cfg!(target_arch = "aarch64") }
            && self.deep.power == Power::MANDELBROT
        {
            match is_safe {
                true if const { Lanes::<S>::LEN == 8 } => {
                    self.step_untested::<T, 8>(Power::MANDELBROT, steps, walk, group)
                }
                true => self.step_untested::<T, 4>(Power::MANDELBROT, steps, walk, group),
                false => self.step_tested::<T, 4>(Power::MANDELBROT, walk, group),
            }
        } else if is_safe {
            self.step_untested::<T, 4>(self.deep.power, steps, walk, group);
        } else {
            self.step_tested::<T, 2>(self.deep.power, walk, group);
        }
    }

    /// The ranks of the smallest difference that is not zero, and of the largest.
    #[inline(always)]
    fn ranks<T: Range<S>>(&self, group: &[Pixels<S, T>]) -> [f64; 2] {
        let (zero, one) =
            (T::splat(self.simd, Wide::ZERO).order(), T::from_plain(self.splat(1.0)).order());
        let (mut smallest, mut largest) = (one, zero);
        let watch_smallest = self.deep.narrowest > f64::NEG_INFINITY;
        for pixels in group {
            let size = pixels.live.select(pixels.delta.taxicab().order(), zero);
            largest = size.max(largest);
            if watch_smallest {
                smallest = zero.lt(size).select(size, one).min(smallest);
            }
        }
        let smallest = if watch_smallest { T::rank_of(smallest.least()) } else { 0.0 };
        [smallest, T::rank_of(largest.greatest())]
    }

    #[inline(always)]
    fn skip<T: Range<S>>(&self, skip: &Skip, trail: Option<&f64>, group: &mut [Pixels<S, T>]) {
        let a = [T::splat_complex(self.simd, skip.a[0]), T::splat_complex(self.simd, skip.a[1])];
        let b = [T::splat_complex(self.simd, skip.b[0]), T::splat_complex(self.simd, skip.b[1])];
        let shifts = self.axes_if(self.deep.central.is_none());
        for pixels in group {
            pixels.delta = track::apply(a, pixels.delta) + track::apply(b, pixels.shift);
            if TRACED {
                for (tangent, shift) in pixels.tangents.iter_mut().zip(shifts) {
                    *tangent = track::apply(a, *tangent) + track::apply(b, shift);
                }
                // The pixel went where the reference did, and the trail forgets what came before.
                pixels.history.trail = self.splat(trail.copied().unwrap_or(0.0));
            }
        }
    }

    /// The hot loop: strides in which nothing can happen to any pixel.
    #[inline(always)]
    fn step_untested<T: Range<S>, const N: usize>(
        &self,
        power: Power,
        steps: usize,
        walk: &mut Walk,
        group: &mut [Pixels<S, T>],
    ) {
        for block in group.as_chunks_mut::<N>().0 {
            let mut deltas = [block[0].delta; N];
            let mut any = block[0].live;
            for (delta, pixels) in deltas.iter_mut().zip(&*block) {
                (*delta, any) = (pixels.delta, any | pixels.live);
            }
            if !any.any() {
                continue;
            }
            for index in walk.at..walk.at + steps {
                let reference = T::reference(self.simd, &walk.track.orbit, index);
                for (delta, pixels) in deltas.iter_mut().zip(&*block) {
                    *delta = power.perturb(reference, *delta, pixels.shift);
                }
            }
            for (delta, pixels) in deltas.into_iter().zip(block) {
                pixels.delta = delta;
            }
        }
        walk.at += steps;
    }

    /// A stride in which pixels may escape or leave.
    #[inline(always)]
    fn step_tested<T: Range<S>, const N: usize>(
        &mut self,
        power: Power,
        walk: &mut Walk,
        group: &mut [Pixels<S, T>],
    ) {
        let (orbit, end) = (&*walk.track.orbit, walk.track.end.min(walk.at + STRIDE));
        let limit = self.splat(self.deep.limit);
        let leave = T::from_plain(self.splat(if walk.alive > GROUP * 3 / 4 {
            MUST_LEAVE
        } else {
            MAY_LEAVE
        }));
        for block in group.as_chunks_mut::<N>().0 {
            let (mut deltas, mut live) = ([block[0].delta; N], [block[0].live; N]);
            let mut any = live[0];
            for i in 0..N {
                (deltas[i], live[i], any) = (block[i].delta, block[i].live, any | block[i].live);
            }
            if !any.any() {
                continue;
            }
            // Where each pixel was, and how far along, when it last took a step.
            let (mut last, mut reached) = (deltas, [self.splat(walk.at as f64); N]);
            let mut reference = T::reference(self.simd, orbit, walk.at);
            for index in walk.at + 1..=end {
                let next = T::reference(self.simd, orbit, index);
                for i in 0..N {
                    let before = reference + deltas[i];
                    deltas[i] = power.perturb(reference, deltas[i], block[i].shift);
                    let z = next + deltas[i];
                    if TRACED {
                        self.trace(&mut block[i], live[i], before, z);
                    }
                    last[i] = T::select_complex(live[i], z, last[i]);
                    reached[i] = live[i].select(reached[i] + 1.0, reached[i]);
                    let norm = z.norm();
                    live[i] = live[i]
                        & norm.to_plain().le(limit)
                        & !norm.is_below(deltas[i].norm() * leave);
                }
                reference = next;
            }
            for (i, pixels) in block.iter_mut().enumerate() {
                pixels.delta = deltas[i];
                walk.alive -= self.dismiss(pixels, pixels.live & !live[i], last[i], reached[i]);
            }
        }
        walk.at = end;
    }

    /// Records the step of the live pixels from `before` to `z`.
    #[inline(always)]
    fn trace<T: Range<S>>(
        &self,
        pixels: &mut Pixels<S, T>,
        live: Mask<S>,
        before: Cx<T>,
        z: Cx<T>,
    ) {
        let tracing = self.deep.tracing;
        if tracing.tangents {
            let carried = self.deep.power.carry(
                before,
                pixels.tangents,
                self.axes_if(self.deep.central.is_none()),
            );
            for (tangent, carried) in pixels.tangents.iter_mut().zip(carried) {
                *tangent = T::select_complex(live, carried, *tangent);
            }
        }
        let mut history = pixels.history;
        history.observe(
            Tracing { closest: false, ..tracing },
            Cx::new(z.re.to_plain(), z.im.to_plain()),
        );
        if tracing.closest {
            history.closest = z.norm().log2().min(history.closest);
        }
        pixels.history = history.or(live, pixels.history);
    }

    /// Lets go the pixels that have used up their iterations, or all if the reference has ended.
    #[inline(always)]
    fn dismiss_finished<T: Range<S>>(&mut self, walk: &mut Walk, group: &mut [Pixels<S, T>]) {
        let reference = T::reference(self.simd, &walk.track.orbit, walk.at);
        let reached = self.splat(walk.at as f64);
        let allowed = if walk.at == walk.track.end { 0 } else { self.deep.max_iter };
        walk.age = 0;
        for pixels in group {
            let finished = pixels.live & self.splat(allowed.into()).le(pixels.earlier + reached);
            walk.alive -= self.dismiss(pixels, finished, reference + pixels.delta, reached);
            walk.age = walk
                .age
                .max(pixels.live.select(pixels.earlier, self.splat(0.0)).greatest() as usize);
        }
    }

    /// Takes pixels that are at `z` out of the group: to the results if they are finished, and to
    /// the backlog if not. Returns their number.
    #[inline(always)]
    fn dismiss<T: Range<S>>(
        &mut self,
        pixels: &mut Pixels<S, T>,
        leaving: Mask<S>,
        z: Cx<T>,
        reached: Lanes<S>,
    ) -> usize {
        if !leaving.any() {
            return 0;
        }
        pixels.live = pixels.live & !leaving;
        let (count, max_iter) = (pixels.earlier + reached, self.splat(self.deep.max_iter.into()));
        let (norm, [right, down]) = (z.norm().to_plain(), pixels.tangents);
        let [trail, trail_before, closest] = pixels.history.to_array();
        let is_inside = norm.le(self.splat(self.deep.limit));
        let unfinished = leaving & is_inside & count.lt(max_iter);

        let result = (!is_inside & count.le(max_iter)).select(count, self.splat(f64::INFINITY));
        let results = [
            result,
            norm,
            norm,
            z.dot(right).to_plain(),
            z.dot(down).to_plain(),
            trail,
            trail_before,
            closest,
        ];
        self.samples.scatter(leaving & !unfinished, pixels.index, &results[..Self::RESULTS]);

        if unfinished.any() {
            let mut state = [trail; TRACED_STATE];
            state[..4].copy_from_slice(&[
                pixels.index,
                count,
                pixels.position[0],
                pixels.position[1],
            ]);
            for (parts, value) in state[4..16].as_chunks_mut().0.iter_mut().zip([z, right, down]) {
                let (re, im) = (value.re.to_wide(), value.im.to_wide());
                *parts = [re.mantissa, re.exponent, im.mantissa, im.exponent];
            }
            state[17..].copy_from_slice(&[trail_before, closest]);
            self.backlog
                .push(unfinished, &state[..if TRACED { TRACED_STATE } else { PLAIN_STATE }]);
        }
        leaving.count()
    }
}
