//! Cuts a reference orbit into segments, each of which is one series or one run of plain steps.
//!
//! A pixel must be rebased before its δ is as large as the reference, or z may come near to zero
//! and lose its digits. So a bound on |δ| is carried along the orbit. Where the bound gets too
//! large, a segment starts by rebasing the pixels over a limit, which lowers the bound. No pixel
//! needs a test inside a segment, and the points inside a series are not even kept.

use super::memory::make_room;
use super::orbit::RefOrbit;
use super::rounded::{ReferencePoint, RoundedOrbit};
use super::scope::{DeltaC, ViewScope};
use super::series::{Binomial, SeriesApprox};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::{Cx, Float, FloatExp, Scaled};
use crate::base::simd::dispatch;
use crate::figure::escape::kernel::{Fold, Power};
use std::ops::Range;

/// No δ gets past this share of the reference, divided by p − 1 for the power p.
const MUST_REBASE: f64 = 1.0 / 4.0;
/// Fewer steps are quicker one by one.
const SHORTEST_SERIES: u64 = 24;
/// A series from the orbit's start can end only between segments, so runs are kept this short.
const LONGEST_RUN: usize = 256;
/// The number of steps between checks for cancellation.
const BATCH: u64 = 1024;
/// Pixels keep one exponent along a run, so it may change their size by two to this power at most.
const RUN_RANGE: f64 = 100.0;

/// The share of the reference, divided by p − 1, from which a δ may be rebased.
///
/// Each rebasing leaves the differences between pixels smaller, beside their δ, by about this
/// factor, and direct iteration then makes that good. Squares can afford five bits for the sake of
/// longer series. At higher powers z^p is often tiny, so one rebasing follows another and the losses
/// add up.
#[inline(always)]
pub fn may_rebase(power: Power) -> f64 {
    if power.exponent == 2 { 1.0 / 32.0 } else { 1.0 / 8.0 }
}

pub struct OrbitSegment {
    /// The index of the segment's first point in the orbit.
    pub index: u64,
    pub z: Scaled,
    /// The greatest |δ| that may enter the segment.
    pub bound: FloatExp,
    /// Whether a pixel can arrive with a δ over `bound`, and so has to be rebased.
    pub rebases: bool,
    pub may_escape: bool,
    pub kind: SegmentKind,
}

pub enum SegmentKind {
    Series(Box<SeriesApprox>),
    Steps(StepRun),
    /// The orbit's last point: every pixel is rebased.
    End,
}

pub struct StepRun {
    /// The run's range in [`SegmentList::points`].
    pub points: Range<usize>,
    pub units: Units,
}

/// The powers of two that the stored points are in units of: zero, unless they are tiny.
#[derive(Clone, Copy, PartialEq)]
pub struct Units {
    pub exponent: f64,
    /// An extra exponent for each coordinate. The Burning Ship folds at zero, so its smaller
    /// coordinate matters however small it is.
    pub finer: [f64; 2],
}

impl Units {
    pub const PLAIN: Self = Self { exponent: 0.0, finer: [0.0; 2] };

    #[inline(always)]
    fn of(point: &ReferencePoint, fold: Fold) -> Self {
        let exponent = if point.slope.exponent.abs() < RUN_RANGE { 0.0 } else { point.z.exponent };
        let finer = [point.floatexp.re, point.floatexp.im].map(|part| {
            let is_apart = fold == Fold::Absolute && part != FloatExp::ZERO;
            if is_apart { ((part.exponent - exponent) / 256.0).trunc() * 256.0 } else { 0.0 }
        });
        Self { exponent, finer }
    }

    /// The change in the exponent of δ that one step from a point in these units makes.
    #[inline(always)]
    pub fn shrinking(self, power: Power) -> f64 {
        self.exponent * f64::from(power.exponent - 1)
    }

    #[inline(always)]
    fn express(self, point: &ReferencePoint) -> Cx {
        let part = |part: FloatExp, finer: f64| {
            part.mantissa * (part.exponent - self.exponent - finer).power_of_two()
        };
        Cx::new(part(point.floatexp.re, self.finer[0]), part(point.floatexp.im, self.finer[1]))
    }

    #[inline(always)]
    pub fn restore(self, stored: Cx) -> Cx<FloatExp> {
        let [re, im] = self.finer.map(|finer| self.exponent + finer);
        Cx::new(FloatExp::new(stored.re, re), FloatExp::new(stored.im, im))
    }
}

#[derive(Default)]
pub struct SegmentList {
    pub list: Vec<OrbitSegment>,
    /// The reference's points, along the runs only.
    pub points: Vec<Cx>,
}

impl SegmentList {
    /// Cuts the orbit for pixels whose |δ| starts at no more than `bound`.
    pub fn new(
        orbit: &RefOrbit,
        scope: &ViewScope,
        bound: FloatExp,
        worker: &Worker,
    ) -> Result<Self> {
        let power = orbit.seed.power;
        let mut segmenter = Segmenter {
            segments: Self::default(),
            rounded: RoundedOrbit::new(orbit, scope),
            bound,
            gain: 1.0.into(),
            power,
            binomial: Binomial::new(power.exponent),
            max_dc: scope.dc.max_size(scope.half_size),
            scope,
            worker,
        };
        // This is scalar code, dispatched only to get the fused multiply-add instruction.
        dispatch!(worker.level, |simd| segmenter.cut())?;
        Ok(segmenter.segments)
    }

    pub fn bytes(&self) -> usize {
        let series =
            self.list.iter().filter(|segment| matches!(segment.kind, SegmentKind::Series(_)));
        size_of_val(&self.list[..])
            + size_of_val(&self.points[..])
            + series.count() * size_of::<SeriesApprox>()
    }
}

struct Segmenter<'a> {
    segments: SegmentList,
    rounded: RoundedOrbit<'a>,
    /// The bound on |δ| at the current point.
    bound: FloatExp,
    /// How much the latest run has magnified a small δ.
    gain: FloatExp,
    power: Power,
    binomial: Binomial,
    max_dc: FloatExp,
    scope: &'a ViewScope,
    worker: &'a Worker,
}

impl<'a> Segmenter<'a> {
    #[inline(always)]
    fn cut(&mut self) -> Result<()> {
        let may_rebase = may_rebase(self.power);
        loop {
            self.worker.check()?;
            let (point, bailout) = (self.rounded.point, FloatExp::from(self.scope.bailout));
            let after_series = matches!(
                self.segments.list.last(),
                Some(OrbitSegment { kind: SegmentKind::Series(_), .. })
            );
            let rebases = self.bound
                > self.share(if after_series { 2.0 * may_rebase } else { MUST_REBASE }, &point);
            let has_escaped = point.size - self.bound > bailout;
            if rebases {
                self.bound = self.share(may_rebase, &point);
            }
            let may_escape = point.size + self.bound > bailout;
            let segment = OrbitSegment { rebases, may_escape, ..self.segment_here() };
            if segment.index == self.scope.end || has_escaped {
                self.segments.list.push(segment);
                return Ok(());
            }

            let mut longest = self.scope.end - segment.index;
            let mut first_try: Option<(u64, FloatExp)> = None;
            // If a colouring observes the last steps, a series must end that far before pixels leave.
            let (series, after, bound) = loop {
                let (series, after, bound) = self.longest_series(longest)?;
                if first_try.is_some()
                    || self.scope.observed_steps == 0
                    || series.steps < SHORTEST_SERIES + self.scope.observed_steps
                {
                    break (series, after, bound);
                }
                (first_try, longest) =
                    (Some((series.steps, bound)), series.steps - self.scope.observed_steps);
            };
            let (steps, bound) = first_try.unwrap_or((series.steps, bound));
            let (end, mut next) = (segment.index + steps.max(1), Some(segment));
            if steps >= SHORTEST_SERIES + self.scope.observed_steps {
                let kind = SegmentKind::Series(series.trimmed().into());
                self.segments
                    .list
                    .extend(next.take().map(|segment| OrbitSegment { kind, ..segment }));
                self.rounded = after;
            }
            let bound = if steps > 0 { bound } else { self.bound_after_step(&point) };
            while self.rounded.index() < end {
                self.add_step(next.take())?;
            }
            self.bound = bound;
        }
    }

    #[inline(always)]
    fn share(&self, share: f64, point: &ReferencePoint) -> FloatExp {
        point.size * (share / f64::from(self.power.exponent - 1)).into()
    }

    #[inline(always)]
    fn segment_here(&self) -> OrbitSegment {
        let (index, z, bound) = (self.rounded.index(), self.rounded.point.z, self.bound);
        OrbitSegment { index, z, bound, rebases: false, may_escape: false, kind: SegmentKind::End }
    }

    /// |(Z + δ)^p − Z^p| is at most |slope · δ| · (1 + |δ / Z| / 2)^(p − 1), give or take 1 %.
    #[inline(always)]
    fn bound_after_step(&self, point: &ReferencePoint) -> FloatExp {
        let share = (self.bound / point.size).to_float();
        let exponent = f64::from(self.power.exponent);
        let term_bound =
            1.0 + share * (exponent - 1.0) / 2.0 * (1.0 + share * (exponent - 2.0) / 2.0);
        point.slope.magnitude() * self.bound * term_bound.into() + self.max_dc
    }

    /// The longest valid series from the current point, the point after it, and the bound there.
    #[inline(always)]
    fn longest_series(&self, longest: u64) -> Result<(SeriesApprox, RoundedOrbit<'a>, FloatExp)> {
        let (mut rounded, mut bound) = (self.rounded.clone(), self.bound);
        let mut series = SeriesApprox::identity(self.bound, DeltaC::NONE, self.scope);
        while series.steps < longest
            && bound <= rounded.point.valid_radius
            && bound <= self.share(MUST_REBASE, &rounded.point)
        {
            let mut longer = series.clone();
            longer.step(&rounded.point, &self.binomial, self.scope);
            let radius = self.bound + longer.max_dc;
            if longer.radius * (1.0 + 1e-3).into() < radius {
                longer.set_radius(radius * 1.02.into());
            }
            if !longer.is_exact() {
                break;
            }
            (bound, series) = (longer.bound(radius), longer);
            rounded.advance();
            if series.steps.is_multiple_of(BATCH) {
                self.worker.check()?;
            }
        }
        Ok((series, rounded, bound))
    }

    /// Adds the current point to the latest run, or starts a new run if pixels need a test here.
    #[inline(always)]
    fn add_step(&mut self, segment: Option<OrbitSegment>) -> Result<()> {
        let point = self.rounded.point;
        let units = Units::of(&point, self.power.fold);
        // Inside a series that was too short to keep, the only known bound on δ is the point's size.
        let segment = segment.unwrap_or(OrbitSegment { bound: point.size, ..self.segment_here() });
        let SegmentList { list, points } = &mut self.segments;
        make_room(points, 1, segment.index)?;
        make_room(list, 2, segment.index)?;
        points.push(units.express(&point));
        match list.last_mut() {
            Some(OrbitSegment { kind: SegmentKind::Steps(run), .. })
                if !(segment.rebases || segment.may_escape)
                    && run.units == units
                    && run.points.len() < LONGEST_RUN
                    && self.gain.exponent.abs() < RUN_RANGE - 4.0 =>
            {
                run.points.end += 1;
            }
            _ => {
                let kind =
                    SegmentKind::Steps(StepRun { points: points.len() - 1..points.len(), units });
                list.push(OrbitSegment { kind, ..segment });
                self.gain = 1.0.into();
            }
        }
        self.gain = self.gain * point.slope.magnitude();
        self.rounded.advance();
        Ok(())
    }
}
