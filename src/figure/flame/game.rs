//! The chaos game, with hundreds of orbits in step.
//!
//! At each step the orbits are shuffled and cut into groups, one for each map, so that every lane
//! of a vector goes through the same map. Each orbit is as likely to be anywhere in the shuffle,
//! so its maps have just the odds that separate draws would give them.

use super::system::System;
use crate::base::context::Worker;
use crate::base::number::Random;
use crate::base::simd::dispatch;
use crate::compiler::{CHUNK, Evaluator, Program};
use std::ops::Range;

/// Room for the most orbits, whose columns still fit in the first-level cache.
const ROOM: usize = 1024;
/// Orbits in step. With a prime number of them, any stride makes a shuffle, and any two orbits are
/// as likely to meet in it as any others.
const CROWDS: [usize; 6] = [31, 61, 127, 251, 509, 1021];
/// Steps before an orbit is started afresh. It is flam3's number, on which the picture of a flame
/// that never settles depends.
const LIFETIME: u64 = 10_000;
/// A smaller crowd is slower, but keeps more threads busy on a small picture.
const FEWEST_BATCHES: u64 = 16;
/// An orbit that is further out than this is lost, and starts again.
pub const HORIZON: f64 = 1e10;
/// Steps that are tried for each one that is not lost.
const PATIENCE: u64 = 5;

/// How points are shared among batches.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub batches: u64,
    pub orbits: usize,
    pub steps: u64,
}

impl Schedule {
    pub fn of(points: f64) -> Self {
        let batches = |orbits: usize| (points / (orbits as u64 * LIFETIME) as f64).ceil() as u64;
        let orbits = CROWDS.into_iter().rfind(|&orbits| batches(orbits) >= FEWEST_BATCHES);
        let orbits = orbits.unwrap_or(CROWDS[0]);
        let batches = batches(orbits).max(1);
        Self { batches, orbits, steps: (points / (batches * orbits as u64) as f64).ceil() as u64 }
    }

    pub fn points(self) -> f64 {
        self.batches as f64 * self.orbits as f64 * self.steps as f64
    }
}

#[repr(align(64))]
struct Columns {
    x: [f32; ROOM],
    y: [f32; ROOM],
    color: [f32; ROOM],
}

impl Columns {
    fn new() -> Box<Self> {
        Box::new(Self { x: [0.0; ROOM], y: [0.0; ROOM], color: [0.0; ROOM] })
    }

    /// Takes the first three outputs of a program.
    fn store(&mut self, rows: Range<usize>, program: &Evaluator) {
        for (index, column) in [&mut self.x, &mut self.y, &mut self.color].into_iter().enumerate() {
            column[rows.clone()].copy_from_slice(program.output(index));
        }
    }
}

/// One worker's orbits.
pub struct Game<'a> {
    system: &'a System,
    /// How much a point of each map counts.
    weights: &'a [f32],
    worker: Worker,
    maps: Vec<Evaluator<'a>>,
    plot: Evaluator<'a>,
    random: Random,
    orbits: Box<Columns>,
    /// The orbits once they are dealt, and then their marks.
    scratch: Box<Columns>,
    orbit_weights: Vec<f32>,
    /// Runs of orbits that choose their next map by the same odds.
    runs: Vec<(usize, Range<usize>)>,
    /// The orbits that each run gives each map, run by run.
    shares: Vec<usize>,
    /// Where each map's group ends.
    ends: Vec<usize>,
    /// How many orbits have been lost after they began to be drawn.
    pub losses: usize,
}

impl<'a> Game<'a> {
    /// `plot` takes x, y, the colour and the weight of a point to its mark: a place and an ink.
    pub fn new(system: &'a System, weights: &'a [f32], plot: &'a Program, worker: Worker) -> Self {
        Self {
            system,
            weights,
            maps: system.maps.iter().map(|map| map.program.evaluator(&worker)).collect(),
            plot: plot.evaluator(&worker),
            worker,
            random: Random::new(0, 0),
            orbits: Columns::new(),
            scratch: Columns::new(),
            orbit_weights: vec![0.0; ROOM],
            runs: Vec::new(),
            shares: Vec::new(),
            ends: vec![0; system.maps.len()],
            losses: 0,
        }
    }

    /// Plays one batch, and hands over the marks of each step.
    pub fn play(&mut self, schedule: Schedule, random: Random, mut take: impl FnMut([&[f32]; 3])) {
        let Schedule { orbits: count, steps, .. } = schedule;
        self.random = random;
        self.runs = vec![(0, 0..count)];
        for orbit in 0..count {
            self.orbits.color[orbit] = self.random.unit() as f32;
            self.restart(orbit);
        }
        let mut wanted = steps as usize * count;
        for step in 0..PATIENCE * (self.system.fuse + steps) {
            if wanted == 0 || self.worker.is_cancelled() {
                return;
            }
            self.deal();
            self.apply_maps();
            let lost = self.restart_lost(count);
            if step >= self.system.fuse {
                self.losses += lost;
                wanted = wanted.saturating_sub(count - lost);
                self.mark(count);
                take([
                    &self.scratch.x[..count],
                    &self.scratch.y[..count],
                    &self.scratch.color[..count],
                ]);
            }
        }
    }

    /// Shuffles each run into the maps' groups.
    fn deal(&mut self) {
        self.shares.clear();
        self.ends.fill(0);
        for (odds, run) in &self.runs {
            // One draw rounds all the shares, each up or down with the right chance.
            let (rounding, mut dealt) = (self.random.unit(), 0);
            for (size, total) in self.ends.iter_mut().zip(&self.system.odds[*odds]) {
                let border = ((total * run.len() as f64 + rounding) as u32 as usize).min(run.len());
                self.shares.push(border - dealt);
                (*size, dealt) = (*size + border - dealt, border);
            }
        }
        // Each group's size becomes its start, which moves to its end as the group fills.
        self.ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let (from, to) = (&*self.orbits, &mut *self.scratch);
        for ((_, run), shares) in self.runs.iter().zip(self.shares.chunks(self.maps.len())) {
            let len = run.len();
            let mut below = |limit: usize| (self.random.unit() * limit as f64) as u32 as usize;
            let (mut place, mut stride) = (below(len), 1 + below(len - 1));
            while !CROWDS.contains(&len) && !are_coprime(stride, len) {
                stride += 1;
            }
            for (end, &share) in self.ends.iter_mut().zip(shares) {
                for target in *end..(*end + share).min(ROOM) {
                    let source = (run.start + place) % ROOM;
                    to.x[target] = from.x[source];
                    to.y[target] = from.y[source];
                    to.color[target] = from.color[source];
                    place = (place + stride).min(place.wrapping_add(stride.wrapping_sub(len)));
                }
                *end += share;
            }
        }
    }

    fn apply_maps(&mut self) {
        self.runs.clear();
        let (from, mut start) = (&*self.scratch, 0);
        for (index, &end) in self.ends.iter().enumerate() {
            for rows in chunks(start..end) {
                let inputs = [&from.x, &from.y, &from.color].map(|column| &column[rows.clone()]);
                self.maps[index].run(&inputs, &mut self.random);
                self.orbits.store(rows, &self.maps[index]);
            }
            self.orbit_weights[start..end].fill(self.weights[index]);
            let odds = self.system.maps[index].odds;
            match self.runs.last_mut() {
                Some((same, run)) if *same == odds => run.end = end,
                _ if start < end => self.runs.push((odds, start..end)),
                _ => {}
            }
            start = end;
        }
    }

    /// Returns how many were lost. They leave no mark at this step.
    fn restart_lost(&mut self, count: usize) -> usize {
        let is_near = |x: f32, y: f32| (x.abs() <= HORIZON as f32) & (y.abs() <= HORIZON as f32);
        let places = self.orbits.x[..count].iter().zip(&self.orbits.y);
        let near: u32 = dispatch!(self.worker.level, |_simd| places
            .map(|(&x, &y)| u32::from(is_near(x, y)))
            .sum());
        if near as usize != count {
            for orbit in 0..count {
                if !is_near(self.orbits.x[orbit], self.orbits.y[orbit]) {
                    self.restart(orbit);
                }
            }
        }
        count - near as usize
    }

    fn restart(&mut self, orbit: usize) {
        let mut anywhere = || ((2.0 * self.random.unit() - 1.0) * self.system.start) as f32;
        (self.orbits.x[orbit], self.orbits.y[orbit]) = (anywhere(), anywhere());
        self.orbit_weights[orbit] = 0.0;
    }

    fn mark(&mut self, count: usize) {
        let Columns { x, y, color } = &*self.orbits;
        for rows in chunks(0..count) {
            let inputs =
                [&x[..], y, color, &self.orbit_weights].map(|column| &column[rows.clone()]);
            self.plot.run(&inputs, &mut self.random);
            self.scratch.store(rows, &self.plot);
        }
    }
}

fn chunks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(CHUNK).map(move |first| first..rows.end.min(first + CHUNK))
}

fn are_coprime(a: usize, b: usize) -> bool {
    if b == 0 { a == 1 } else { are_coprime(b, a % b) }
}
