//! Stripes and traps observe only an orbit's last steps, which are not known until it has ended. So
//! the first pass saves snapshots, and a second resumes from the latest that is early enough.

use crate::base::number::{Cx, Scaled};
use crate::base::simd::{Lanes, MAX_LANES, Simd};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::observe::Observer;
use crate::figure::escape::samples::Samples;

/// A pixel's state at a moment when it could be queued for a row of the table.
#[derive(Clone, Copy)]
pub struct Snapshot {
    pub z: Scaled,
    pub count: f64,
    pub row: usize,
}

/// How an orbit escaped.
pub struct Escape {
    /// The pixel's index among the samples.
    pub index: usize,
    pub count: f64,
    z: Cx,
    pub snapshot: Snapshot,
}

pub struct ReplayLog {
    memory: u32,
    /// For each sample, the newest snapshot, and one that is at least `memory` steps older.
    snapshots: Vec<[Snapshot; 2]>,
    pub escapes: Vec<Escape>,
}

impl ReplayLog {
    pub fn new(memory: u32, len: usize, first_row: usize) -> Self {
        let start = Snapshot { z: Scaled::ZERO, count: 0.0, row: first_row };
        Self { memory, snapshots: vec![[start; 2]; len], escapes: Vec::with_capacity(len) }
    }

    #[inline(always)]
    pub fn pass(&mut self, index: usize, now: Snapshot) {
        let [newer, older] = &mut self.snapshots[index];
        if now.count - newer.count >= self.memory.into() {
            *older = std::mem::replace(newer, now);
        }
    }

    #[inline(always)]
    pub fn escape(&mut self, index: usize, count: f64, z: Cx) {
        let [newer, older] = self.snapshots[index];
        let snapshot = if count - newer.count >= self.memory.into() { newer } else { older };
        self.escapes.push(Escape { index, count, z, snapshot });
    }

    /// Observes each orbit's final point, past the bailout, which the second pass does not reach.
    #[inline(always)]
    pub fn observe_ends<S: Simd>(
        &self,
        simd: S,
        (observer, [last, previous]): (Observer, [Channel; 2]),
        samples: &mut Samples,
    ) {
        for escapes in self.escapes.chunks(Lanes::<S>::LEN) {
            let [mut re, mut im, mut values] = [[0.0; MAX_LANES]; 3];
            for (lane, escape) in escapes.iter().enumerate() {
                (re[lane], im[lane]) = (escape.z.re, escape.z.im);
                values[lane] = samples[previous].get(escape.index);
            }
            let z = Cx::new(Lanes::load(simd, &re, 0), Lanes::load(simd, &im, 0));
            let before = Lanes::load(simd, &values, 0);
            let after = observer.next(before, z);
            for (lane, escape) in escapes.iter().enumerate() {
                let value = if escape.count > 0.0 { after.as_slice()[lane] } else { values[lane] };
                samples[last].set(escape.index, value);
            }
        }
    }
}
