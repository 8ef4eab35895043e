//! Formulas in `f32` that are applied to long columns of points, one row at a time: a flame's
//! transforms, its camera and its tone curve.

use super::machine::{Backend, Code, Columns, LANES, Machine, Place, Routine, Section};
use super::real::{Graph, Precision, Term};
use crate::base::context::Worker;
use crate::base::number::Random;
use crate::base::simd::{Level, dispatch};
use fearless_simd::prelude::*;
use std::sync::OnceLock;

/// The most points that one run takes.
pub const CHUNK: usize = 2 * LANES;

impl Default for Graph {
    fn default() -> Self {
        Self::new(Precision::Single)
    }
}

impl Graph {
    /// The program's inputs, one for each column that it is given. Call this before adding any
    /// term.
    pub fn inputs<const N: usize>(&self) -> [Term<'_>; N] {
        std::array::from_fn(|_| self.input(false))
    }

    /// A number in [0, 1), independent of every other.
    pub fn random(&self) -> Term<'_> {
        self.input(true)
    }
}

pub struct Program {
    routine: Routine,
    /// Its columns are those of the inputs, then those of the random numbers, then the outputs'.
    first_random: usize,
    first_output: usize,
    outputs: usize,
    /// Compiled for the first worker that asks. Every back end gives the same bits, so any will do.
    code: OnceLock<Code>,
}

impl Program {
    /// The program whose outputs are these terms, which are all of one graph.
    pub fn of(outputs: &[Term]) -> Self {
        use super::real::Op;
        let graph = outputs[0].graph;
        let is_input = |term: &Term| matches!(term.op(), Op::Input(_));
        let inputs =
            (0..graph.size()).map(|id| graph.get(id)).filter(|it| is_input(it) && !it.varies());
        let mut given: Vec<Term> = inputs.collect();
        let first_random = given.len();
        let needed = graph.needed(outputs.iter().map(|term| term.id));
        given.extend(needed.into_iter().filter(|it| is_input(it) && it.varies()));

        let first_output = given.len();
        let given: Vec<_> = given.into_iter().zip((0..).map(Place::Column)).collect();
        let results: Vec<_> =
            (first_output..).map(Place::Column).zip(outputs.iter().copied()).collect();
        let routine = Routine { setup: Section::new(&given, &results), repeat: None };
        Self { routine, first_random, first_output, outputs: outputs.len(), code: OnceLock::new() }
    }

    pub fn evaluator(&self, worker: &Worker) -> Evaluator<'_> {
        let code = self.code.get_or_init(|| self.routine.compile(Backend::of(worker), None));
        let columns = Columns::new(self.first_output + self.outputs);
        Evaluator { program: self, level: worker.level, machine: code.machine(), columns, len: 0 }
    }
}

/// A program, and one thread's columns for it.
pub struct Evaluator<'p> {
    program: &'p Program,
    level: Level,
    machine: Machine<'p>,
    columns: Columns,
    len: usize,
}

impl Evaluator<'_> {
    /// Takes a column for each input, all of one length up to [`CHUNK`].
    pub fn run(&mut self, inputs: &[&[f32]], random: &mut Random) {
        self.len = inputs[0].len();
        for (column, input) in self.columns.iter_mut().zip(inputs) {
            bytemuck::cast_slice_mut(column)[..self.len].copy_from_slice(input);
        }
        for column in &mut self.columns[self.program.first_random..self.program.first_output] {
            let (rows, key) = (bytemuck::cast_slice_mut(column), random.next_bits());
            dispatch!(self.level, |simd| fill_with_random(simd, key, rows, self.len));
        }
        self.machine.run(&mut self.columns, self.len);
    }

    pub fn output(&self, index: usize) -> &[f32] {
        &bytemuck::cast_slice(&self.columns[self.program.first_output + index])[..self.len]
    }
}

/// Each number is a hash of the key and its row, so it does not depend on how many lanes there are.
#[inline(always)]
fn fill_with_random<S: Simd>(simd: S, key: u64, rows: &mut [f32], len: usize) {
    const ROWS: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let (lanes, stride) = (S::u32s::LEN, (key >> 32) as u32 | 1);
    let mut counters = S::u32s::from_slice(simd, &ROWS[..lanes]) * stride + key as u32;
    for rows in rows.chunks_exact_mut(lanes).take(len.div_ceil(lanes)) {
        let bits = (counters ^ (counters >> 16u32)) * 0x85eb_ca6b;
        let bits = (bits ^ (bits >> 13u32)) * 0xc2b2_ae35;
        (S::f32s::from_bits((bits >> 9u32) | 1f32.to_bits()) - 1.0).store_slice(rows);
        counters += stride.wrapping_mul(lanes as u32);
    }
}
