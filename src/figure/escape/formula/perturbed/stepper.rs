//! Runs a perturbed formula's routines for the scheduler. As in `f64`, the columns hold the last
//! state that each orbit survived, so one that has ended stays as it is.

use super::leap::Leaper;
use super::routines::{LANES, NEEDS_START, Routines};
use super::table::{RADIUS, Table};
use crate::base::simd::{Lanes, Simd, lanes_in, to_index, vectorized};
use crate::compiler::machine::{Code, Column, Machine};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::schedule::{Layout, Stepper, load};

/// The steps between changes of lane.
const RUN: usize = 12;

pub struct DeepStepper<'a, S> {
    simd: S,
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

impl<'a, S: Simd> DeepStepper<'a, S> {
    pub fn new(
        simd: S,
        routines: &'a Routines,
        table: &'a Table,
        leaper: Leaper<'a>,
        is_tiny: bool,
    ) -> Self {
        let [start, advance, finish] =
            [&routines.start, &routines.advance, &routines.finish].map(Code::machine);
        Self { simd, routines, table, leaper, is_tiny, steps_taken: 0, start, advance, finish }
    }

    /// Copies each lane's row into the columns, once it has leapt if it can.
    #[inline(never)]
    fn gather(&mut self, block: &mut [Column]) {
        let (simd, columns, Table { values, width, .. }) =
            (self.simd, &self.routines.columns, self.table);
        let leaping = vectorized!(simd, {
            let (own, gathered) = block.split_at_mut(columns.gathered);
            // The commonest widths get loops of their own.
            match width / 2 {
                3 => transpose(values, 3, &own[columns.row], gathered),
                4 => transpose(values, 4, &own[columns.row], gathered),
                5 => transpose(values, 5, &own[columns.row], gathered),
                6 => transpose(values, 6, &own[columns.row], gathered),
                pairs => transpose(values, pairs, &own[columns.row], gathered),
            }
            let mut leaping = 0;
            for i in 0..LANES / Lanes::<S>::LEN {
                let fits = load(simd, &own[columns.size], i).le(load(simd, &gathered[RADIUS], i));
                leaping |= fits.bits() << (i * Lanes::<S>::LEN);
            }
            leaping
        });
        for lane in lanes_in(leaping).filter(|_| columns.others.is_some()) {
            self.leaper.leap(block, lane);
            let row = &values[to_index(block[columns.row][lane]) * width..][..*width];
            block[columns.gathered..]
                .iter_mut()
                .zip(row)
                .for_each(|(column, &value)| column[lane] = value);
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

/// Copies some rows, each of so many pairs of values, into the lanes of columns.
#[inline(always)]
fn transpose(values: &[f64], pairs: usize, rows: &Column, columns: &mut [Column]) {
    let (values, columns) =
        (values.as_chunks::<2>().0, &mut columns.as_chunks_mut::<2>().0[..pairs]);
    for first in (0..LANES).step_by(4) {
        let row = |lane: usize| &values[to_index(rows[first + lane]) * pairs..][..pairs];
        let (a, b, c, d) = (row(0), row(1), row(2), row(3));
        for (i, [even, odd]) in columns.iter_mut().enumerate() {
            let [a, b, c, d] = [a[i], b[i], c[i], d[i]];
            even[first..][..4].copy_from_slice(&[a[0], b[0], c[0], d[0]]);
            odd[first..][..4].copy_from_slice(&[a[1], b[1], c[1], d[1]]);
        }
    }
}

impl<S: Simd> Stepper<S> for DeepStepper<'_, S> {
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
            block[self.routines.columns.size].fill(NEEDS_START);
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
