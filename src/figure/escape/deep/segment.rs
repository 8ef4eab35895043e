//! Cuts a reference orbit into segments, each of which is one skip or one run of untested steps.
//!
//! A pixel must be rebased before its difference δ is as large as the reference, or it may come
//! near to zero and lose its digits. So the segments are made for the largest δ that can reach
//! them. Where that is too large, the pixels that are over a limit leave, which lowers the bound.
//! Nothing can happen to a pixel anywhere else, and the points inside a skip are not even kept.

use super::cursor::{Cursor, ReferencePoint};
use super::memory::make_room;
use super::orbit::Orbit;
use super::scope::{Scope, Shift};
use super::skip::{Binomial, Skip};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::{Cx, Float, FloatExp, Scaled};
use crate::base::simd::dispatch;
use crate::figure::escape::kernel::{Fold, Power};
use std::ops::Range;

/// No δ gets past this share of the reference, divided by p − 1 for the power p.
const MUST_REBASE: f64 = 1.0 / 4.0;
/// Fewer steps are quicker one by one.
const SHORTEST_SKIP: u64 = 24;
/// A skip from the start can land only where a run starts, so none is longer than this.
const LONGEST_RUN: usize = 256;
/// Steps between looks at the cancellation.
const BATCH: u64 = 1024;
/// Pixels keep one exponent along a run, so it may change their size by two to this power at most.
const RUN_RANGE: f64 = 100.0;

/// The share of the reference, divided by p − 1, from which a δ may be rebased.
///
/// Each rebasing leaves the differences between pixels smaller, beside their δ, by about this
/// factor, and direct iteration then makes that good. Squares can afford five bits for the sake of
/// longer skips. At higher powers z^p is often tiny, so one rebasing follows another and the losses
/// add up.
#[inline(always)]
pub fn may_rebase(power: Power) -> f64 {
    if power.exponent == 2 { 1.0 / 32.0 } else { 1.0 / 8.0 }
}

pub struct Segment {
    /// Of its first point, in the orbit.
    pub index: u64,
    pub z: Scaled,
    /// No δ that goes on from here is larger.
    pub bound: FloatExp,
    /// Whether any δ that comes here can be.
    pub rebases: bool,
    pub may_escape: bool,
    pub method: Method,
}

pub enum Method {
    Skip(Box<Skip>),
    Steps(Run),
    /// The orbit's last point: every pixel is rebased.
    End,
}

pub struct Run {
    /// Which of the stored points.
    pub points: Range<usize>,
    pub units: Units,
}

/// The powers of two that the stored points are in units of: zero, unless they are tiny.
#[derive(Clone, Copy, PartialEq)]
pub struct Units {
    pub exponent: f64,
    /// Added to that for each coordinate. The Burning Ship folds at zero, so its smaller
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

    /// A step in small units leaves a difference in units that are smaller by two to this power.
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
pub struct Segments {
    pub list: Vec<Segment>,
    /// The reference's points, along the runs only.
    pub points: Vec<Cx>,
}

impl Segments {
    /// For differences that start at up to `bound`.
    pub fn new(orbit: &Orbit, scope: &Scope, bound: FloatExp, worker: &Worker) -> Result<Self> {
        let power = orbit.seed.power;
        let mut cutter = Cutter {
            segments: Self::default(),
            cursor: Cursor::new(orbit, scope),
            bound,
            gain: 1.0.into(),
            power,
            binomial: Binomial::new(power.exponent),
            shift_reach: scope.shift.reach(scope.half_size),
            scope,
            worker,
        };
        // The level is for its fused multiply-add.
        dispatch!(worker.level, simd => cutter.cut())?;
        Ok(cutter.segments)
    }

    pub fn bytes(&self) -> usize {
        let skips = self.list.iter().filter(|segment| matches!(segment.method, Method::Skip(_)));
        size_of_val(&self.list[..])
            + size_of_val(&self.points[..])
            + skips.count() * size_of::<Skip>()
    }
}

struct Cutter<'a> {
    segments: Segments,
    cursor: Cursor<'a>,
    /// Of δ at the cursor.
    bound: FloatExp,
    /// How much the latest run has magnified a small δ.
    gain: FloatExp,
    power: Power,
    binomial: Binomial,
    shift_reach: FloatExp,
    scope: &'a Scope,
    worker: &'a Worker,
}

impl<'a> Cutter<'a> {
    #[inline(always)]
    fn cut(&mut self) -> Result<()> {
        let may_rebase = may_rebase(self.power);
        loop {
            self.worker.check()?;
            let (point, bailout) = (self.cursor.point, FloatExp::from(self.scope.bailout));
            let after_skip =
                matches!(self.segments.list.last(), Some(Segment { method: Method::Skip(_), .. }));
            let rebases = self.bound
                > self.share(if after_skip { 2.0 * may_rebase } else { MUST_REBASE }, &point);
            let has_escaped = point.size - self.bound > bailout;
            if rebases {
                self.bound = self.share(may_rebase, &point);
            }
            let may_escape = point.size + self.bound > bailout;
            let segment = Segment { rebases, may_escape, ..self.segment_here() };
            if segment.index == self.scope.end || has_escaped {
                self.segments.list.push(segment);
                return Ok(());
            }

            let mut longest = self.scope.end - segment.index;
            let mut first_try: Option<(u64, FloatExp)> = None;
            // A skip must stop short of where pixels can leave, if their last steps are observed.
            let (skip, after, bound) = loop {
                let (skip, after, bound) = self.longest_skip(longest)?;
                if first_try.is_some()
                    || self.scope.lead_in == 0
                    || skip.steps < SHORTEST_SKIP + self.scope.lead_in
                {
                    break (skip, after, bound);
                }
                (first_try, longest) = (Some((skip.steps, bound)), skip.steps - self.scope.lead_in);
            };
            let (steps, bound) = first_try.unwrap_or((skip.steps, bound));
            let (end, mut next) = (segment.index + steps.max(1), Some(segment));
            if steps >= SHORTEST_SKIP + self.scope.lead_in {
                let method = Method::Skip(skip.trimmed().into());
                self.segments.list.extend(next.take().map(|segment| Segment { method, ..segment }));
                self.cursor = after;
            }
            let bound = if steps > 0 { bound } else { self.bound_after_step(&point) };
            while self.cursor.index() < end {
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
    fn segment_here(&self) -> Segment {
        let (index, z, bound) = (self.cursor.index(), self.cursor.point.z, self.bound);
        Segment { index, z, bound, rebases: false, may_escape: false, method: Method::End }
    }

    /// |(Z + δ)^p − Z^p| is at most |slope · δ| · (1 + |δ / Z| / 2)^(p − 1), give or take 1 %.
    #[inline(always)]
    fn bound_after_step(&self, point: &ReferencePoint) -> FloatExp {
        let share = (self.bound / point.size).to_float();
        let exponent = f64::from(self.power.exponent);
        let bulge = 1.0 + share * (exponent - 1.0) / 2.0 * (1.0 + share * (exponent - 2.0) / 2.0);
        point.slope.magnitude() * self.bound * bulge.into() + self.shift_reach
    }

    /// The skip from the cursor, where it leads, and the bound there.
    #[inline(always)]
    fn longest_skip(&self, longest: u64) -> Result<(Skip, Cursor<'a>, FloatExp)> {
        let (mut cursor, mut bound) = (self.cursor.clone(), self.bound);
        let mut skip = Skip::identity(self.bound, Shift::NONE, self.scope);
        while skip.steps < longest
            && bound <= cursor.point.room
            && bound <= self.share(MUST_REBASE, &cursor.point)
        {
            let mut longer = skip.clone();
            longer.step(&cursor.point, &self.binomial, self.scope);
            let radius = self.bound + longer.reach;
            if longer.radius * (1.0 + 1e-3).into() < radius {
                longer.set_radius(radius * 1.02.into());
            }
            if !longer.is_exact() {
                break;
            }
            (bound, skip) = (longer.bound(radius), longer);
            cursor.advance();
            if skip.steps.is_multiple_of(BATCH) {
                self.worker.check()?;
            }
        }
        Ok((skip, cursor, bound))
    }

    /// Adds the cursor's point to the latest run, unless pixels have to stop before it.
    #[inline(always)]
    fn add_step(&mut self, segment: Option<Segment>) -> Result<()> {
        let point = self.cursor.point;
        let units = Units::of(&point, self.power.fold);
        // Within the steps of a skip that was not worth having, nothing is known but this.
        let segment = segment.unwrap_or(Segment { bound: point.size, ..self.segment_here() });
        let Segments { list, points } = &mut self.segments;
        make_room(points, 1, segment.index)?;
        make_room(list, 2, segment.index)?;
        points.push(units.express(&point));
        match list.last_mut() {
            Some(Segment { method: Method::Steps(run), .. })
                if !(segment.rebases || segment.may_escape)
                    && run.units == units
                    && run.points.len() < LONGEST_RUN
                    && self.gain.exponent.abs() < RUN_RANGE - 4.0 =>
            {
                run.points.end += 1;
            }
            _ => {
                let method = Method::Steps(Run { points: points.len() - 1..points.len(), units });
                list.push(Segment { method, ..segment });
                self.gain = 1.0.into();
            }
        }
        self.gain = self.gain * point.slope.magnitude();
        self.cursor.advance();
        Ok(())
    }
}
