//! The table in which a rebased pixel looks up its next jump. It does the job of a BLA table.
//!
//! The pixel's next δ is z^p + δc, at the reference's first point. The smaller z^p is, the longer
//! the pixel follows the reference. So for each size the table has a prefix, one series that ends
//! near the pixel's next rebasing, or else a map that takes it through a whole period.

use super::orbit::RefOrbit;
use super::period::{MainBulbs, Period, PeriodMap, direct_floor};
use super::rounded::PointAnalyser;
use super::scope::ViewScope;
use super::segment::{OrbitSegment, SegmentKind, SegmentList};
use super::series::{Binomial, SeriesApprox};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::FloatExp;
use crate::base::simd::{Lanes, Simd, dispatch};
use crate::figure::escape::kernel::Fold;
use std::collections::VecDeque;

/// The spacing, in bits of z^p, of the rows that exist only to group pixels by size.
const SORTING_BITS: usize = 3;

pub enum TableRow {
    PrefixSeries(PrefixSeries),
    Period(PeriodMap),
}

impl TableRow {
    /// Whether this is a period map that jumps more than `steps` steps at a time.
    #[inline(always)]
    pub fn skips_past(&self, steps: f64) -> bool {
        matches!(self, Self::Period(period) if !period.is_direct() && period.steps() > steps)
    }
}

/// A series that takes z^p from the reference's first point to the start of a segment.
#[derive(Clone)]
pub struct PrefixSeries {
    pub series: SeriesApprox,
    pub segment: usize,
}

/// The rows for one size of z^p: the fastest, and the prefix to use if a period jumps too far.
#[derive(Clone, Copy)]
pub struct RowChoice {
    pub best: u32,
    pub prefix: u32,
}

pub struct RebaseTable {
    /// The period maps, and then the prefixes from the largest z^p to the smallest.
    pub list: Vec<TableRow>,
    /// A choice for each exponent from `top` + 1 down. The two ends also serve all sizes beyond them.
    pub choices: Vec<RowChoice>,
    top: f64,
    /// Pixels in these bulbs are inside, and are not iterated.
    pub bulbs: Vec<MainBulbs>,
}

impl RebaseTable {
    pub fn new(
        orbit: &RefOrbit,
        scope: &ViewScope,
        segments: &SegmentList,
        worker: &Worker,
    ) -> Result<Self> {
        let top = direct_floor(orbit);
        let mut found = TableBuilder::default();
        let first = SeriesApprox::identity(FloatExp::new(1.0, top), scope.dc, scope);
        found.add_period(
            Period::find(orbit, &first, f64::INFINITY, &segments.list[0]),
            true,
            scope,
        );
        found.add_prefix(top, &PrefixSeries { series: first.clone(), segment: 0 });

        let (mut builder, mut least) = (PrefixBuilder::new(first, orbit, scope, segments), top);
        let mut is_exact = true;
        while let Some(end) = builder.lengthen(worker)? {
            let series = &builder.series;
            least = least.min((series.radius - series.max_dc).exponent);
            is_exact &= series.is_exact();
            found.add_period(Period::find(orbit, series, least, end), is_exact, scope);
            if is_exact {
                found.add_prefix(least, builder.prefix());
            }
        }
        if !(is_exact && builder.segment + 1 == segments.list.len()) {
            found.add_sorting_prefixes(scope.least);
        }
        let choices = found.choices(top);

        let mut from_zero = None;
        if orbit.seed.varies_c && orbit.seed.power.fold == Fold::None {
            let mut builder =
                PrefixBuilder::new(SeriesApprox::from_zero(scope), orbit, scope, segments);
            while builder.lengthen(worker)?.is_some() && builder.series.is_exact() {
                from_zero = Some(builder.prefix().clone());
            }
        }
        let TableBuilder { prefixes, maps, bulbs } = found;
        let furthest = prefixes.last().map_or(0, |(_, prefix)| prefix.segment);
        let from_zero = from_zero.filter(|prefix| prefix.segment > furthest);
        let from_zero =
            from_zero.map(|prefix| PrefixSeries { series: prefix.series.trimmed(), ..prefix });
        let prefixes = prefixes.into_iter().map(|(_, prefix)| prefix).chain(from_zero);
        let list = maps
            .into_iter()
            .map(TableRow::Period)
            .chain(prefixes.map(TableRow::PrefixSeries))
            .collect();
        Ok(Self { list, choices, top, bulbs })
    }

    /// The index in `choices` for each z^p whose size is at most 2^`log2`.
    #[inline(always)]
    pub fn size_class<S: Simd>(&self, log2: Lanes<S>) -> Lanes<S> {
        (-log2 + (self.top + 1.0)).clamp(0.0, (self.choices.len() - 1) as i64 as f64).floor()
    }

    /// The row for a pixel that starts at the critical point.
    pub fn for_zero(&self) -> usize {
        self.list.len() - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..]) + size_of_val(&self.choices[..])
    }
}

#[derive(Default)]
struct TableBuilder {
    /// Each prefix, with the exponent of the largest z^p that it accepts.
    prefixes: Vec<(f64, PrefixSeries)>,
    maps: Vec<PeriodMap>,
    bulbs: Vec<MainBulbs>,
}

impl TableBuilder {
    fn add_prefix(&mut self, top: f64, PrefixSeries { series, segment }: &PrefixSeries) {
        self.prefixes.pop_if(|(last, _)| *last == top);
        self.prefixes.push((top, PrefixSeries { series: series.up_to(top), segment: *segment }));
    }

    /// Repeats the last prefix for smaller sizes, so that a block's pixels are rebased together.
    fn add_sorting_prefixes(&mut self, least: FloatExp) {
        let (top, prefix) = self.prefixes.last().expect("the empty prefix is always there").clone();
        let bits = (top - least.exponent).max(0.0) as usize;
        for below in (SORTING_BITS..bits + SORTING_BITS).step_by(SORTING_BITS) {
            self.add_prefix(top - below as f64, &prefix);
        }
    }

    fn add_period(&mut self, period: Option<Period>, is_exact: bool, scope: &ViewScope) {
        let Some(period) = period else { return };
        self.bulbs.extend(period.bulbs(scope));
        self.maps.extend(is_exact.then(|| period.to_map(scope)));
    }

    fn choices(&self, top: f64) -> Vec<RowChoice> {
        let Self { prefixes, maps, .. } = self;
        let floors = maps.iter().map(|period| period.sizes[0]).filter(|floor| floor.is_finite());
        let lowest = floors.chain(prefixes.iter().map(|(top, _)| *top)).fold(top, f64::min);
        let mut prefix = 0;
        let choice = |below: usize| {
            let size = top + 1.0 - below as f64;
            prefix += prefixes[prefix + 1..].iter().take_while(|(top, _)| size <= *top).count();
            let takes = |period: &PeriodMap| period.sizes[0] < size && size <= period.sizes[1];
            let prefix = maps.len() + prefix;
            RowChoice {
                best: maps.iter().rposition(takes).unwrap_or(prefix) as u32,
                prefix: prefix as u32,
            }
        };
        (0..=(top + 1.0 - lowest) as usize).map(choice).collect()
    }
}

/// Grows a series from the reference's first point, a segment at a time. The radius shrinks to
/// exclude the pixels that would have been rebased on the way.
struct PrefixBuilder<'a> {
    series: SeriesApprox,
    /// The index of the segment at which the series ends.
    segment: usize,
    /// Earlier states of the series, so that a pixel can stop short of the steps a colouring observes.
    recent: VecDeque<PrefixSeries>,
    segments: &'a SegmentList,
    analyser: PointAnalyser<'a>,
    binomial: Binomial,
    scope: &'a ViewScope,
}

impl<'a> PrefixBuilder<'a> {
    fn new(
        series: SeriesApprox,
        orbit: &RefOrbit,
        scope: &'a ViewScope,
        segments: &'a SegmentList,
    ) -> Self {
        let recent = [PrefixSeries { series: series.clone(), segment: 0 }].into();
        let (analyser, binomial) =
            (PointAnalyser::new(orbit, scope), Binomial::new(orbit.seed.power.exponent));
        Self { series, segment: 0, recent, segments, analyser, binomial, scope }
    }

    /// The longest recent prefix that leaves a pixel's last steps to be observed.
    fn prefix(&self) -> &PrefixSeries {
        &self.recent[0]
    }

    /// Appends a segment and returns the next, unless the orbit ends or no pixel can get that far.
    fn lengthen(&mut self, worker: &Worker) -> Result<Option<&'a OrbitSegment>> {
        worker.check()?;
        let Self { series, analyser, scope, segments, .. } = self;
        let [from, to, ..] = &segments.list[self.segment..] else { return Ok(None) };
        // This is scalar code, dispatched only to get the fused multiply-add instruction.
        dispatch!(worker.level, |simd| {
            series.shrink_to_end_within(from.bound);
            if let SegmentKind::Series(next) = &from.kind {
                series.then(next, scope);
                analyser.least_size = analyser.least_size.min(next.closest);
            } else if let SegmentKind::Steps(run) = &from.kind {
                for &stored in &segments.points[run.points.clone()] {
                    let point = analyser.analyse(run.units.restore(stored));
                    series.shrink_to_end_within(point.valid_radius);
                    if !series.is_usable() {
                        break;
                    }
                    series.step(&point, &self.binomial, scope);
                }
            }
            series.shrink_until_exact();
        });
        if !series.is_usable() || series.steps < to.index {
            return Ok(None);
        }
        self.segment += 1;
        self.recent.push_back(PrefixSeries { series: series.clone(), segment: self.segment });
        while self
            .recent
            .get(1)
            .is_some_and(|prefix| prefix.series.steps + scope.observed_steps <= to.index)
        {
            self.recent.pop_front();
        }
        Ok(Some(to))
    }
}
