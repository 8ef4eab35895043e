//! Where a rebased pixel goes, by its size.
//!
//! Its next difference is z^p + δc, at the reference's first point. The smaller z^p is, the longer
//! it follows the reference, so for each size there is one skip to near where it will have to
//! leave, or else a loop that takes it round a whole period.

use super::cursor::Reader;
use super::orbit::Orbit;
use super::period::{Bulbs, Loop, Period, direct_floor};
use super::scope::Scope;
use super::segment::{Method, Segment, Segments};
use super::skip::{Binomial, Skip};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::FloatExp;
use crate::base::simd::{Lanes, Simd, dispatch};
use crate::figure::escape::kernel::Fold;
use std::collections::VecDeque;

/// The bits between routes that differ only so that pixels of a size go together.
const SORTING_BITS: usize = 3;

pub enum Route {
    Entry(Entry),
    Loop(Loop),
}

impl Route {
    /// Whether this is a loop that skips, and goes further than `steps` in a turn.
    #[inline(always)]
    pub fn skips_past(&self, steps: f64) -> bool {
        matches!(self, Self::Loop(period) if !period.is_direct() && period.steps() > steps)
    }
}

/// A skip from z^p to the start of a segment.
#[derive(Clone)]
pub struct Entry {
    pub skip: Skip,
    pub segment: usize,
}

/// The routes for one size of z^p.
#[derive(Clone, Copy)]
pub struct Choice {
    pub best: u32,
    pub entry: u32,
}

pub struct Routes {
    /// The loops, and then the entries from the largest z^p to the smallest.
    pub list: Vec<Route>,
    /// For each power of two from `top` + 1 down. The first serves all above, and the last all below.
    pub choices: Vec<Choice>,
    top: f64,
    /// Their pixels need no route.
    pub bulbs: Vec<Bulbs>,
}

impl Routes {
    pub fn new(orbit: &Orbit, scope: &Scope, segments: &Segments, worker: &Worker) -> Result<Self> {
        let top = direct_floor(orbit);
        let mut found = Found::default();
        let first = Skip::identity(FloatExp::new(1.0, top), scope.shift, scope);
        found.add_period(
            Period::find(orbit, &first, f64::INFINITY, &segments.list[0]),
            true,
            scope,
        );
        found.add_entry(top, &Entry { skip: first.clone(), segment: 0 });

        let (mut prefix, mut least) = (Prefix::new(first, orbit, scope, segments), top);
        let mut is_exact = true;
        while let Some(end) = prefix.lengthen(worker)? {
            let skip = &prefix.skip;
            least = least.min((skip.radius - skip.reach).exponent);
            is_exact &= skip.is_exact();
            found.add_period(Period::find(orbit, skip, least, end), is_exact, scope);
            if is_exact {
                found.add_entry(least, prefix.entry());
            }
        }
        if !(is_exact && prefix.segment + 1 == segments.list.len()) {
            found.add_sorting_entries(scope.least);
        }
        let choices = found.choices(top);

        let mut from_zero = None;
        if orbit.seed.varies_c && orbit.seed.power.fold == Fold::None {
            let mut prefix = Prefix::new(Skip::from_zero(scope), orbit, scope, segments);
            while prefix.lengthen(worker)?.is_some() && prefix.skip.is_exact() {
                from_zero = Some(prefix.entry().clone());
            }
        }
        let Found { entries, loops, bulbs } = found;
        let furthest = entries.last().map_or(0, |(_, entry)| entry.segment);
        let from_zero = from_zero.filter(|entry| entry.segment > furthest);
        let from_zero = from_zero.map(|entry| Entry { skip: entry.skip.trimmed(), ..entry });
        let entries = entries.into_iter().map(|(_, entry)| entry).chain(from_zero);
        let list = loops.into_iter().map(Route::Loop).chain(entries.map(Route::Entry)).collect();
        Ok(Self { list, choices, top, bulbs })
    }

    /// The place among the choices of each z^p that is up to two to this power.
    #[inline(always)]
    pub fn size_class<S: Simd>(&self, log2: Lanes<S>) -> Lanes<S> {
        (-log2 + (self.top + 1.0)).clamp(0.0, (self.choices.len() - 1) as i64 as f64).floor()
    }

    /// The route from the critical point itself.
    pub fn for_zero(&self) -> usize {
        self.list.len() - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.list[..]) + size_of_val(&self.choices[..])
    }
}

#[derive(Default)]
struct Found {
    /// Each with the exponent of the largest z^p that it takes.
    entries: Vec<(f64, Entry)>,
    loops: Vec<Loop>,
    bulbs: Vec<Bulbs>,
}

impl Found {
    fn add_entry(&mut self, top: f64, Entry { skip, segment }: &Entry) {
        self.entries.pop_if(|(last, _)| *last == top);
        self.entries.push((top, Entry { skip: skip.up_to(top), segment: *segment }));
    }

    /// Past the last skip, pixels still do better among others that will leave when they do.
    fn add_sorting_entries(&mut self, least: FloatExp) {
        let (top, entry) = self.entries.last().expect("the first entry needs no skip").clone();
        let bits = (top - least.exponent).max(0.0) as usize;
        for below in (SORTING_BITS..bits + SORTING_BITS).step_by(SORTING_BITS) {
            self.add_entry(top - below as f64, &entry);
        }
    }

    fn add_period(&mut self, period: Option<Period>, is_exact: bool, scope: &Scope) {
        let Some(period) = period else { return };
        self.bulbs.extend(period.bulbs(scope));
        self.loops.extend(is_exact.then(|| period.to_loop(scope)));
    }

    fn choices(&self, top: f64) -> Vec<Choice> {
        let Self { entries, loops, .. } = self;
        let floors = loops.iter().map(|period| period.sizes[0]).filter(|floor| floor.is_finite());
        let lowest = floors.chain(entries.iter().map(|(top, _)| *top)).fold(top, f64::min);
        let mut entry = 0;
        let choice = |below: usize| {
            let size = top + 1.0 - below as f64;
            entry += entries[entry + 1..].iter().take_while(|(top, _)| size <= *top).count();
            let takes = |period: &Loop| period.sizes[0] < size && size <= period.sizes[1];
            let entry = loops.len() + entry;
            Choice {
                best: loops.iter().rposition(takes).unwrap_or(entry) as u32,
                entry: entry as u32,
            }
        };
        (0..=(top + 1.0 - lowest) as usize).map(choice).collect()
    }
}

/// A skip from the reference's first point, which grows by a segment at a time. Its radius shrinks
/// to keep out the pixels that would have left on the way.
struct Prefix<'a> {
    skip: Skip,
    /// The one that it leads to.
    segment: usize,
    /// What it was, as far back as a trail's steps.
    recent: VecDeque<Entry>,
    segments: &'a Segments,
    reader: Reader<'a>,
    binomial: Binomial,
    scope: &'a Scope,
}

impl<'a> Prefix<'a> {
    fn new(skip: Skip, orbit: &Orbit, scope: &'a Scope, segments: &'a Segments) -> Self {
        let recent = [Entry { skip: skip.clone(), segment: 0 }].into();
        let (reader, binomial) =
            (Reader::new(orbit, scope), Binomial::new(orbit.seed.power.exponent));
        Self { skip, segment: 0, recent, segments, reader, binomial, scope }
    }

    /// For the pixels within its radius: the furthest that leaves their last steps to be observed.
    fn entry(&self) -> &Entry {
        &self.recent[0]
    }

    /// Returns the segment that it now leads to, unless there is none or no pixel can get there.
    fn lengthen(&mut self, worker: &Worker) -> Result<Option<&'a Segment>> {
        worker.check()?;
        let Self { skip, reader, scope, segments, .. } = self;
        let [from, to, ..] = &segments.list[self.segment..] else { return Ok(None) };
        // The level is for its fused multiply-add.
        dispatch!(worker.level, simd => {
            skip.shrink_to_end_within(from.bound);
            if let Method::Skip(next) = &from.method {
                skip.then(next, scope);
                reader.least_size = reader.least_size.min(next.closest);
            } else if let Method::Steps(run) = &from.method {
                for &stored in &segments.points[run.points.clone()] {
                    let point = reader.read(run.units.restore(stored));
                    skip.shrink_to_end_within(point.room);
                    if !skip.is_of_use() {
                        break;
                    }
                    skip.step(&point, &self.binomial, scope);
                }
            }
            skip.shrink_until_exact();
        });
        if !skip.is_of_use() || skip.steps < to.index {
            return Ok(None);
        }
        self.segment += 1;
        self.recent.push_back(Entry { skip: skip.clone(), segment: self.segment });
        while self.recent.get(1).is_some_and(|entry| entry.skip.steps + scope.lead_in <= to.index) {
            self.recent.pop_front();
        }
        Ok(Some(to))
    }
}
