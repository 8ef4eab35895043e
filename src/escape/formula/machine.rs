//! Runs compiled formulas, and programs' own functions, as kernels.

use super::functions::{divide, power};
use super::graph::{self, Op, Program};
use crate::escape::kernel::Map;
use crate::escape::samples::Z;
use crate::number::Cx;
use crate::scene::Kernel;
use crate::simd::{Lanes, Simd, vectorized};
use fearless_simd::Fallback;
use num_complex::Complex64;

/// A program and its registers, each `N` vectors long.
struct Machine<'a, S: Simd, const N: usize> {
    simd: S,
    program: &'a Program,
    registers: Vec<[Z<S>; N]>,
}

impl<'a, S: Simd, const N: usize> Machine<'a, S, N> {
    fn new(simd: S, program: &'a Program) -> Self {
        let mut registers = vec![[Cx::splat(simd, Cx::ZERO); N]; program.registers];
        for &(id, value) in &program.constants {
            registers[id] = [Cx::splat(simd, value); N];
        }
        Self { simd, program, registers }
    }

    #[inline(never)]
    fn run(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        let simd = self.simd;
        vectorized!(simd => {
            (self.registers[graph::Z], self.registers[graph::C]) = (*z, *c);
            for &(id, op) in &self.program.steps {
                let (operands, rest) = self.registers.split_at_mut(id);
                execute(op, operands, &mut rest[0]);
            }
            *z = self.registers[self.program.result];
        });
    }
}

#[inline(always)]
fn execute<S: Simd, const N: usize>(op: Op, registers: &[[Z<S>; N]], result: &mut [Z<S>; N]) {
    /// Computes `$value` from each vector of the named operands.
    macro_rules! each {
        ($($operand:ident),+ => $value:expr) => {{
            $(let $operand = &registers[$operand];)+
            for (i, result) in result.iter_mut().enumerate() {
                $(let $operand = $operand[i];)+
                *result = $value;
            }
        }};
    }
    match op {
        Op::Input | Op::Constant(_) => {}
        Op::Add(a, b) => each!(a, b => a + b),
        Op::Subtract(a, b) => each!(a, b => a - b),
        Op::Multiply(a, b) => each!(a, b => a * b),
        Op::Divide(a, b) => each!(a, b => divide(a, b)),
        Op::Power(a, b) => each!(a, b => power(a, b)),
        Op::Square(a) => each!(a => a.square()),
        Op::Scale(a, factor) => each!(a => a.scale(a.re.constant(factor))),
        Op::Call(function, a) => each!(a => function.apply(a)),
        Op::MultiplyAdd(a, b, sum) => each!(a, b, sum => a.mul_add(b, sum)),
        Op::SquareAdd(a, sum) => each!(a, sum => a.square_add(sum)),
        Op::ScaleAdd(a, factor, sum) => each!(a, sum => {
            let factor = a.re.constant(factor);
            Cx::new(a.re.mul_add(factor, sum.re), a.im.mul_add(factor, sum.im))
        }),
    }
}

impl Program {
    /// The value at one point, with the same rounding as in a picture.
    pub fn evaluate(&self, z: Cx, c: Cx) -> Cx {
        let simd = Fallback::new();
        let mut z = [Cx::splat(simd, z)];
        Machine::new(simd, self).run(&mut z, &[Cx::splat(simd, c)]);
        Cx::new(z[0].re.as_slice()[0], z[0].im.as_slice()[0])
    }
}

/// One step of a formula that is not built in.
#[derive(Clone, Debug)]
pub enum Step {
    Compiled(Program),
    Custom(Kernel),
}

enum Stepper<'a, S: Simd, const N: usize> {
    Compiled(Machine<'a, S, N>),
    Custom(&'a Kernel),
}

/// A formula and its start value, as a [`Map`].
pub struct Interpreter<'a, S: Simd, const N: usize, const CONVERGES: bool> {
    step: Stepper<'a, S, N>,
    start: Machine<'a, S, N>,
}

impl<'a, S: Simd, const N: usize, const CONVERGES: bool> Interpreter<'a, S, N, CONVERGES> {
    pub fn new(simd: S, step: &'a Step, start: &'a Program) -> Self {
        let step = match step {
            Step::Compiled(program) => Stepper::Compiled(Machine::new(simd, program)),
            Step::Custom(kernel) => Stepper::Custom(kernel),
        };
        Self { step, start: Machine::new(simd, start) }
    }
}

impl<S: Simd, const N: usize, const CONVERGES: bool> Map<S, N>
    for Interpreter<'_, S, N, CONVERGES>
{
    const CONVERGES: bool = CONVERGES;

    #[inline(always)]
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        match &mut self.step {
            Stepper::Compiled(machine) => machine.run(z, c),
            Stepper::Custom(kernel) => call_on_each_lane(kernel, z, c),
        }
    }

    #[inline(always)]
    fn start(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        self.start.run(z, c);
    }
}

fn call_on_each_lane<S: Simd>(Kernel(kernel): &Kernel, z: &mut [Z<S>], c: &[Z<S>]) {
    for (z, c) in z.iter_mut().zip(c) {
        for lane in 0..Lanes::<S>::LEN {
            let scalar = |z: &Z<S>| Complex64::new(z.re.as_slice()[lane], z.im.as_slice()[lane]);
            let next = kernel(scalar(z), scalar(c));
            (z.re.as_mut_slice()[lane], z.im.as_mut_slice()[lane]) = (next.re, next.im);
        }
    }
}
