//! Stripes and traps see only an orbit's last steps, and nobody knows which those are until it has
//! ended. So the first pass leaves checkpoints, and a second goes on from the last that is early
//! enough.

use crate::base::number::{Cx, Scaled};
use crate::base::simd::{Lanes, MAX_LANES, Simd};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::observe::Observer;
use crate::figure::escape::samples::Samples;

/// A pixel as it waits for a route.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub z: Scaled,
    pub count: f64,
    pub route: usize,
}

/// How an orbit escaped.
pub struct Ending {
    /// Among the samples.
    pub index: usize,
    pub count: f64,
    z: Cx,
    pub checkpoint: Checkpoint,
}

pub struct Replay {
    memory: u32,
    /// For each sample, the newest, and one that is the trail's memory or more before it.
    checkpoints: Vec<[Checkpoint; 2]>,
    pub endings: Vec<Ending>,
}

impl Replay {
    pub fn new(memory: u32, len: usize, first_route: usize) -> Self {
        let start = Checkpoint { z: Scaled::ZERO, count: 0.0, route: first_route };
        Self { memory, checkpoints: vec![[start; 2]; len], endings: Vec::with_capacity(len) }
    }

    #[inline(always)]
    pub fn pass(&mut self, index: usize, now: Checkpoint) {
        let [newer, older] = &mut self.checkpoints[index];
        if now.count - newer.count >= self.memory.into() {
            *older = std::mem::replace(newer, now);
        }
    }

    #[inline(always)]
    pub fn escape(&mut self, index: usize, count: f64, z: Cx) {
        let [newer, older] = self.checkpoints[index];
        let checkpoint = if count - newer.count >= self.memory.into() { newer } else { older };
        self.endings.push(Ending { index, count, z, checkpoint });
    }

    /// After the second pass: observes the points past the bailout, from which it took no step.
    #[inline(always)]
    pub fn observe_ends<S: Simd>(
        &self,
        simd: S,
        (observer, [last, previous]): (Observer, [Channel; 2]),
        samples: &mut Samples,
    ) {
        for endings in self.endings.chunks(Lanes::<S>::LEN) {
            let [mut re, mut im, mut values] = [[0.0; MAX_LANES]; 3];
            for (lane, ending) in endings.iter().enumerate() {
                (re[lane], im[lane]) = (ending.z.re, ending.z.im);
                values[lane] = samples[previous].get(ending.index);
            }
            let z = Cx::new(Lanes::load(simd, &re, 0), Lanes::load(simd, &im, 0));
            let before = Lanes::load(simd, &values, 0);
            let after = observer.next(before, z);
            for (lane, ending) in endings.iter().enumerate() {
                let value = if ending.count > 0.0 { after.as_slice()[lane] } else { values[lane] };
                samples[last].set(ending.index, value);
            }
        }
    }
}
