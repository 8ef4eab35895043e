//! Runs a perturbed formula's routines for the scheduler. As in `f64`, the columns hold the last state
//! that each orbit survived, so one that has ended stays as it is.

use super::leap::Leaper;
use super::routines::{LANES, Routines};
use super::table::{RADIUS, Table};
use crate::base::simd::Simd;
use crate::compiler::machine::{Code, Column, Machine};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::schedule::{Layout, Stepper};

/// The steps between changes of lane.
const RUN: usize = 12;

pub struct DeepStepper<'a> {
    routines: &'a Routines,
    table: &'a Table,
    leaper: Leaper<'a>,
    /// Whether a pixel is too small for `f64`.
    is_tiny: bool,
    steps_taken: u64,
    start: Machine<'a>,
    advance: Machine<'a>,
    finish: Machine<'a>,
}

impl<'a> DeepStepper<'a> {
    pub fn new(
        routines: &'a Routines,
        table: &'a Table,
        leaper: Leaper<'a>,
        is_tiny: bool,
    ) -> Self {
        let [start, advance, finish] =
            [&routines.start, &routines.advance, &routines.finish].map(Code::machine);
        Self { routines, table, leaper, is_tiny, steps_taken: 0, start, advance, finish }
    }

    /// Lets each lane leap if it can, and copies its row into the columns.
    #[inline(never)]
    fn gather(&mut self, block: &mut [Column]) {
        let (columns, Table { values, width, .. }) = (&self.routines.columns, self.table);
        let mut starts = [0; LANES];
        for (lane, start) in starts.iter_mut().enumerate() {
            *start = block[columns.row][lane] as i32 as usize * width;
            if block[columns.size][lane] <= values[*start + RADIUS] {
                self.leaper.leap(block, lane, false);
                *start = block[columns.row][lane] as usize * width;
            }
        }
        let gathered = &mut block[columns.gathered..][..*width];
        for (first, starts) in (0..LANES).step_by(4).zip(starts.as_chunks::<4>().0) {
            let [a, b, c, d] = starts.map(|start| &values[start..][..gathered.len()]);
            for (index, column) in gathered.iter_mut().enumerate().skip(RADIUS + 1) {
                column[first..][..4].copy_from_slice(&[a[index], b[index], c[index], d[index]]);
            }
        }
    }

    /// Returns the lanes that survive.
    fn advance(&mut self, block: &mut [Column]) -> u64 {
        self.steps_taken += RUN as u64;
        for _ in 0..RUN {
            self.gather(block);
            self.advance.run(block, LANES);
        }
        let is_live =
            block[self.routines.columns.live][..LANES].iter().map(|&it| u64::from(it != 0.0));
        is_live.enumerate().fold(0, |lanes, (lane, bit)| lanes | bit << lane)
    }
}

impl<S: Simd> Stepper<S> for DeepStepper<'_> {
    fn layout(&self) -> Layout {
        self.routines.layout
    }

    fn channels(&self) -> &[Channel] {
        &self.routines.channels
    }

    fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    fn start(&mut self, block: &mut [Column]) {
        self.start.run(block, LANES);
        if self.is_tiny {
            (0..LANES).for_each(|lane| self.leaper.leap(block, lane, true));
        }
    }

    /// Neighbours skip different numbers of steps, so they never stay together.
    fn stride_together(&mut self, _: &mut [Column], _: u32, _: u32) -> u32 {
        0
    }

    fn run(&mut self, block: &mut [Column], _: u32) -> u64 {
        self.advance(block)
    }

    /// The lanes that have not ended after one step go on as stragglers.
    fn finish(&mut self, block: &mut [Column], _: u32, _: u32) -> (u32, bool) {
        self.gather(block);
        self.finish.run(block, LANES);
        (1, true)
    }
}
