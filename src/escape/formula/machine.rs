//! Runs compiled formulas, and programs' own functions, as kernels.

use super::functions::{divide, power};
use super::op::{self, Op};
use super::program::{Instruction, Program};
use crate::escape::map::{Map, STRIDE};
use crate::escape::samples::Z;
use crate::number::Cx;
use crate::scene::Kernel;
use crate::simd::{Lanes, Mask, Simd, vectorized};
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

    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        self.run(1, z, c, &mut [Mask::splat(self.simd, false); N], &Lanes::splat(self.simd, 1.0));
    }

    /// Takes some steps, and clears the lanes whose norm passes `limit` in any of them.
    #[inline(never)]
    fn run(
        &mut self,
        steps: u32,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        live: &mut [Mask<S>; N],
        limit: &Lanes<S>,
    ) {
        let (simd, registers) = (self.simd, &mut self.registers[..]);
        if let (Some(polynomial), 2..) = (&self.program.polynomial, N) {
            return polynomial.run(simd, steps, z, c, live, limit);
        }
        vectorized!(simd => {
            registers[op::C] = *c;
            let (mut held, mut escaped) = (*z, [limit.constant(0.0); N]);
            for _ in 0..steps {
                for instruction in &self.program.instructions {
                    execute(simd, instruction, &mut held, registers);
                }
                for (escaped, z) in escaped.iter_mut().zip(held) {
                    *escaped = z.norm().le(*limit).select(*escaped, *limit);
                }
            }
            for i in 0..N {
                (z[i], live[i]) = (held[i], live[i] & escaped[i].lt(*limit));
            }
        });
    }
}

#[inline(always)]
fn execute<S: Simd, const N: usize>(
    simd: S,
    instruction: &Instruction,
    held: &mut [Z<S>; N],
    registers: &mut [[Z<S>; N]],
) {
    /// Computes `$value` from each vector of the accumulator and of the named registers.
    macro_rules! each {
        ($held:ident $(, $operand:ident)* => $value:expr) => {{
            $(let $operand = &registers[$operand];)*
            for i in 0..N {
                let ($held, $($operand),*) = (held[i], $($operand[i]),*);
                held[i] = $value;
            }
        }};
    }
    if let Some(id) = instruction.store {
        for (stored, held) in registers[id].iter_mut().zip(*held) {
            *stored = held;
        }
    }
    if let Some(b) = instruction.load {
        each!(_a, b => b);
    }
    match (instruction.square, instruction.multiply, instruction.scale, instruction.add) {
        (true, .., None) => each!(a => a.square()),
        (true, .., Some(sum)) => each!(a, sum => a.square_add(sum)),
        (_, Some(b), _, None) => each!(a, b => a * b),
        (_, Some(b), _, Some(sum)) => each!(a, b, sum => a.mul_add(b, sum)),
        (.., Some(factor), None) => each!(a => a.scale(a.re.constant(factor))),
        (.., Some(factor), Some(sum)) => each!(a, sum => a.scale_add(a.re.constant(factor), sum)),
        (.., Some(b)) => each!(a, b => a + b),
        _ => {}
    }
    match instruction.other {
        None => {}
        Some(Op::Subtract(_, b)) => each!(a, b => a - b),
        Some(op) => {
            // Lending out a copy lets the accumulator itself stay in registers.
            let mut values = *held;
            execute_slow(simd, op, &mut values, registers);
            *held = values;
        }
    }
}

#[inline(never)]
fn execute_slow<S: Simd, const N: usize>(
    simd: S,
    op: Op,
    values: &mut [Z<S>],
    registers: &[[Z<S>; N]],
) {
    vectorized!(simd => for (i, value) in values.iter_mut().enumerate() {
        *value = match op {
            Op::Divide(_, divisor) => divide(*value, registers[divisor][i]),
            Op::Power(_, exponent) => power(*value, registers[exponent][i]),
            Op::Call(function, _) => function.apply(*value),
            _ => unreachable!("the other operations have stages of their own"),
        };
    });
}

impl Program {
    /// The value at one point, with the same rounding as in a picture.
    pub fn evaluate(&self, z: Cx, c: Cx) -> Cx {
        let simd = Fallback::new();
        let mut z = [Cx::splat(simd, z)];
        Machine::new(simd, self).step(&mut z, &[Cx::splat(simd, c)]);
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
            Stepper::Compiled(machine) => machine.step(z, c),
            Stepper::Custom(kernel) => Called(kernel).step(z, c),
        }
    }

    #[inline(always)]
    fn stride(
        &mut self,
        z: &mut [Z<S>; N],
        c: &[Z<S>; N],
        live: &mut [Mask<S>; N],
        limit: Lanes<S>,
    ) {
        match &mut self.step {
            Stepper::Compiled(machine) => machine.run(STRIDE, z, c, live, &limit),
            Stepper::Custom(kernel) => Called(kernel).stride(z, c, live, limit),
        }
    }

    #[inline(always)]
    fn start(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        self.start.step(z, c);
    }
}

/// A program's own function, called on each lane.
struct Called<'a>(&'a Kernel);

impl<S: Simd, const N: usize> Map<S, N> for Called<'_> {
    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        let Self(Kernel(kernel)) = self;
        for (z, c) in z.iter_mut().zip(c) {
            for lane in 0..Lanes::<S>::LEN {
                let scalar =
                    |z: &Z<S>| Complex64::new(z.re.as_slice()[lane], z.im.as_slice()[lane]);
                let next = kernel(scalar(z), scalar(c));
                (z.re.as_mut_slice()[lane], z.im.as_mut_slice()[lane]) = (next.re, next.im);
            }
        }
    }
}
