//! Runs a compiled formula over some points, with an orbit in every lane of the machine.
//!
//! Every step is tested. Neighbours mostly end together, so orbits come and go a vector at a time.
//! Now and then, those that have outlasted their neighbours are packed into fewer vectors. No
//! orbit's arithmetic depends on its lane or its neighbours.

use super::compile::{Compiled, OF_PIXEL};
use super::machine::{self, Column, LANES, LaneSet};
use super::report::{Ended, Reporter};
use crate::base::simd::{Lanes, Simd, vectorized};
use crate::figure::escape::points::Patches;
use crate::figure::escape::schedule::Batch;
use crate::figure::escape::setup::Setup;
use std::hint::black_box;

/// Steps between looks for orbits that repeat, have run out of time or are left on their own.
const REVIEW_PERIOD: u32 = 24;
/// A part that is this small and still shrinking counts as repeating. An orbit that is drawn to 0, or
/// to a cycle on an axis, would otherwise differ from itself until that part had underflowed.
const VANISHING: f64 = 1e-30;

/// Orbits that have been started, and wait for a vector.
struct Fresh<'a> {
    patches: Patches<'a>,
    total: usize,
    columns: Vec<Column>,
    /// At each vector's first lane, the index of its first point.
    firsts: [usize; LANES],
    /// The lanes that are still waiting.
    waiting: std::ops::Range<usize>,
    /// Those that start beyond the bailout.
    ended: LaneSet,
}

impl Fresh<'_> {
    #[inline(never)]
    fn refill<S: Simd>(&mut self, simd: S, compiled: &Compiled, setup: &Setup) {
        let mut len = 0;
        vectorized!(simd => while len + Lanes::<S>::LEN <= LANES && !self.patches.is_done() {
            let [place] = self.patches.next(simd);
            let pixel = setup.pixel(place);
            pixel.re.store(&mut self.columns[OF_PIXEL[0]].0, len);
            pixel.im.store(&mut self.columns[OF_PIXEL[1]].0, len);
            self.firsts[len] = self.patches.starts[0];
            len += Lanes::<S>::LEN;
        });
        self.waiting = 0..len;
        if len > 0 {
            self.ended = machine::run(simd, &compiled.start.instructions, &mut self.columns, len);
        }
    }
}

/// A vector is known by its first lane, `at`.
struct Orbits<'a, S> {
    simd: S,
    compiled: &'a Compiled,
    setup: &'a Setup,
    reporter: Reporter<'a>,
    fresh: Fresh<'a>,
    columns: Vec<Column>,
    /// The lanes that are in use come before this one.
    len: usize,
    alive: LaneSet,
    /// Steps that the machine has taken.
    clock: u64,
    /// Of each orbit's point.
    indices: Column,
    /// For a vector that still holds only the neighbours that it began with, its first index.
    firsts: [Option<u32>; LANES],
    births: Column,
    /// An earlier state of each orbit. One that comes back to it exactly can never end.
    anchors: Vec<Column>,
    anchored_at: Column,
}

#[inline(never)]
pub fn sample<S: Simd>(simd: S, compiled: &Compiled, batch: Batch) {
    let Batch { setup, points, workspace, worker } = batch;
    let fresh = Fresh {
        patches: Patches::new(points, 1, Lanes::<S>::LEN),
        total: points.len(),
        columns: compiled.start.columns(),
        firsts: [0; LANES],
        waiting: 0..0,
        ended: LaneSet::default(),
    };
    let mut orbits = Orbits {
        simd,
        compiled,
        setup,
        reporter: Reporter::new(compiled, setup, &mut workspace.samples, points.len()),
        fresh,
        columns: compiled.step.columns(),
        len: 0,
        alive: LaneSet::default(),
        clock: 0,
        indices: Column::of(0.0),
        firsts: [None; LANES],
        births: Column::of(0.0),
        anchors: vec![Column::of(0.0); compiled.state.len()],
        anchored_at: Column::of(0.0),
    };
    orbits.close_up();
    while orbits.len > 0 && !worker.is_cancelled() {
        for _ in 0..setup.max_iter.min(REVIEW_PERIOD.into()) {
            let code = &compiled.phases[orbits.phase()];
            let ended = machine::run(simd, code, &mut orbits.columns, orbits.len).and(orbits.alive);
            orbits.clock += 1;
            if !ended.is_empty() {
                orbits.replace(ended, false);
            }
        }
        let inside = orbits.find_inside();
        orbits.replace(inside, true);
        orbits.pack();
        worker.tracker.tell(|| orbits.share_done());
    }
}

impl<S: Simd> Orbits<'_, S> {
    const WIDTH: usize = Lanes::<S>::LEN;
    const FULL: u64 = (1 << Self::WIDTH) - 1;

    /// The batch's progress, in which an orbit under way is taken to last until the limit.
    fn share_done(&self) -> f64 {
        let age = |lane: usize| self.clock as f64 - self.births.0[lane];
        let alive = (0..self.len).filter(|&lane| self.alive.from(lane) & 1 == 1);
        let left = alive.map(|lane| 1.0 - age(lane) / self.setup.max_iter as f64);
        self.fresh.patches.share_done(self.fresh.waiting.len() as f64 + left.sum::<f64>())
    }

    #[inline(always)]
    fn phase(&self) -> usize {
        (self.clock % 2) as usize
    }

    #[inline(always)]
    fn now(&self) -> Lanes<S> {
        Lanes::splat(self.simd, self.clock as i64 as f64)
    }

    /// Reports orbits, and gives the vectors that this empties to fresh ones.
    #[inline(never)]
    fn replace(&mut self, ended: LaneSet, are_inside: bool) {
        let (simd, mut has_gaps) = (self.simd, false);
        vectorized!(simd => for (word, mut lanes) in ended.0.into_iter().enumerate() {
            while lanes != 0 {
                let shift = lanes.trailing_zeros() as usize % 64 / Self::WIDTH * Self::WIDTH;
                let (at, bits) = (64 * word + shift, lanes >> shift & Self::FULL);
                lanes ^= bits << shift;
                self.alive.0[word] ^= bits << shift;
                self.report(at, bits, are_inside);
                has_gaps |= self.alive.0[word] >> shift & Self::FULL == 0 && !self.admit(at);
            }
        });
        if has_gaps {
            self.close_up();
        }
    }

    #[inline(always)]
    fn report(&mut self, at: usize, lanes: u64, are_inside: bool) {
        let age = self.now() - self.births.load(self.simd, at);
        let is_in_time =
            age.le(age.constant(if are_inside { -1.0 } else { self.setup.max_iter as f64 }));
        let ended = Ended {
            simd: self.simd,
            columns: &self.columns,
            at,
            phase: self.phase(),
            count: is_in_time.select(age, age.constant(f64::INFINITY)),
        };
        match self.firsts[at % LANES] {
            Some(first) if lanes == Self::FULL => self.reporter.report_row(ended, first as usize),
            _ => self.reporter.report_lanes(ended, lanes, self.indices.load(self.simd, at)),
        }
    }

    /// Puts the next orbits in an empty vector, if there are any.
    #[inline(always)]
    fn admit(&mut self, at: usize) -> bool {
        loop {
            if self.fresh.waiting.is_empty() {
                self.fresh.refill(self.simd, self.compiled, self.setup);
                if self.fresh.waiting.is_empty() {
                    return false;
                }
            }
            let (simd, from, phase) = (self.simd, self.fresh.waiting.start % LANES, self.phase());
            self.fresh.waiting.start += Self::WIDTH;
            for carried in &self.compiled.carried {
                let values = self.fresh.columns[carried.source].load(simd, from);
                self.columns[carried.columns[phase]].store(at, values);
            }
            let first = self.fresh.firsts[from];
            self.indices.store(at, Lanes::counting_from(simd, first));
            self.births.store(at, self.now());
            self.firsts[at % LANES] = Some(first as u32);
            let mut lanes = (1 << Self::WIDTH.min(self.fresh.total - first)) - 1;
            let ended = lanes & self.fresh.ended.from(from);
            if ended != 0 {
                self.report_unmoved(at, ended);
                lanes ^= ended;
            }
            if lanes != 0 {
                self.alive.toggle(at, lanes);
                return true;
            }
        }
    }

    /// Reports orbits that have ended before their first step.
    #[inline(never)]
    fn report_unmoved(&mut self, at: usize, lanes: u64) {
        let (simd, phase) = (self.simd, self.phase());
        vectorized!(simd => {
            for carried in &self.compiled.carried {
                let values = self.columns[carried.columns[phase]].load(simd, at);
                self.columns[carried.columns[1 - phase]].store(at, values);
            }
            if let Some(gauge) = self.compiled.escape {
                self.columns[gauge.column ^ phase ^ 1].store(at, Lanes::splat(simd, 0.0));
            }
            self.report(at, lanes, false);
        });
    }

    /// Finds the orbits that will never end, and moves anchors up as in Brent's method.
    #[inline(never)]
    fn find_inside(&mut self) -> LaneSet {
        let (simd, phase, mut inside) = (self.simd, self.phase(), LaneSet::default());
        let vanishing = if self.compiled.heeds_tiny_parts() { 0.0 } else { VANISHING };
        vectorized!(simd => for at in (0..self.len).step_by(Self::WIDTH) {
            let (now, birth) = (self.now(), self.births.load(simd, at));
            let (age, anchored_at) = (now - birth, self.anchored_at.load(simd, at));
            let (mut repeats, is_due) = (birth.lt(anchored_at), age.le((now - anchored_at) * 3.0));
            for (column, anchors) in self.compiled.state.iter().zip(&mut self.anchors) {
                let (value, anchor) = (self.columns[column ^ phase].load(simd, at), anchors.load(simd, at));
                let vanishes = value.abs().lt(anchor.abs()) & anchor.abs().lt(now.constant(vanishing));
                repeats = repeats & (value.eq(anchor) | vanishes);
                // Hiding the old value keeps this from becoming a masked store, which is very slow.
                anchors.store(at, is_due.select(value, black_box(anchor)));
            }
            self.anchored_at.store(at, is_due.select(now, black_box(anchored_at)));
            inside.toggle(at, (repeats | age.constant(self.setup.max_iter as f64).le(age)).bits());
        });
        inside.and(self.alive)
    }

    /// Empties vectors that are partly idle into the gaps of others.
    #[inline(never)]
    fn pack(&mut self) {
        let mut target: Option<usize> = None;
        let oldest_birth = self.clock as f64 - f64::from(REVIEW_PERIOD);
        for at in (0..self.len).step_by(Self::WIDTH) {
            let lanes = |orbits: &Self, at| orbits.alive.from(at) & Self::FULL;
            // The rest of a young vector will most likely end soon.
            if lanes(self, at) == Self::FULL || self.births.0[at] > oldest_birth {
                continue;
            }
            while let Some(to) = target.filter(|_| lanes(self, at) != 0) {
                let gap = lanes(self, to).trailing_ones() as usize;
                self.move_orbit(at + lanes(self, at).trailing_zeros() as usize, to + gap);
                target = target.filter(|_| lanes(self, to) != Self::FULL);
            }
            target = target.or((lanes(self, at) != 0).then_some(at));
        }
        self.close_up();
    }

    /// Fills the empty vectors: with fresh orbits, and once those run out with the last vector's,
    /// so that steps get shorter.
    #[inline(never)]
    fn close_up(&mut self) {
        let simd = self.simd;
        vectorized!(simd => for at in (0..LANES).step_by(Self::WIDTH) {
            if self.alive.from(at) & Self::FULL == 0 && !self.admit(at) {
                break;
            }
        });
        self.len = LANES;
        for at in (0..LANES).step_by(Self::WIDTH).rev() {
            if self.alive.from(at) & Self::FULL == 0 {
                self.len -= Self::WIDTH;
                let (last, lanes) = (self.len, self.alive.from(self.len));
                for lane in (0..Self::WIDTH).filter(|lane| lanes >> lane & 1 == 1) {
                    self.move_orbit(last + lane, at + lane);
                }
            }
        }
    }

    fn move_orbit(&mut self, from: usize, to: usize) {
        let phase = self.phase();
        let copy = |column: &mut Column| column.0[to] = column.0[from];
        self.compiled
            .carried
            .iter()
            .for_each(|carried| copy(&mut self.columns[carried.columns[phase]]));
        [&mut self.indices, &mut self.births, &mut self.anchored_at]
            .into_iter()
            .chain(&mut self.anchors)
            .for_each(copy);
        self.alive.toggle(from, 1);
        self.alive.toggle(to, 1);
        self.firsts[to - to % Self::WIDTH] = None;
    }
}
