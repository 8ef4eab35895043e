//! A register machine whose registers are columns of real numbers, one for each of many orbits.
//!
//! An instruction is a short loop down its columns. That shares the cost of decoding it among
//! dozens of vectors, and gives the processor independent work to overlap. The columns stay in the
//! first-level cache, so the limit is its two loads and one store a cycle: hence the instructions
//! that do a complex product and a sum in one pass.

use crate::base::number::Cx;
use crate::base::simd::{Lanes, Mask, Simd, math, vectorized};
use crate::figure::escape::kernel::Z;
use crate::figure::escape::observe::Observer;
use std::array::from_fn;

/// Orbits in a column.
pub const LANES: usize = 128;
pub const MAX_INPUTS: usize = 8;

/// A bit for each lane.
#[derive(Clone, Copy, Default)]
pub struct LaneSet(pub [u64; LANES / 64]);

impl LaneSet {
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(from_fn(|word| self.0[word] & other.0[word]))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.into_iter().fold(0, |any, word| any | word) == 0
    }

    /// The bits of a lane and of those after it, at least to the end of its vector.
    #[inline(always)]
    pub fn from(self, lane: usize) -> u64 {
        self.0[lane % LANES / 64] >> (lane % 64)
    }

    #[inline(always)]
    pub fn toggle(&mut self, lane: usize, bits: u64) {
        self.0[lane % LANES / 64] ^= bits << (lane % 64);
    }
}

/// Columns have no padding: it would put a store and a load soon after it 4,096 bytes apart, which
/// processors mistake for a dependence.
#[derive(Clone)]
#[repr(align(64))]
pub struct Column(pub [f64; LANES]);

impl Column {
    pub fn of(value: f64) -> Self {
        Self([value; _])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> Lanes<S> {
        Lanes::load(simd, &self.0, at & (LANES - Lanes::<S>::LEN))
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, values: Lanes<S>) {
        values.store(&mut self.0, at & (LANES - Lanes::<S>::LEN));
    }
}

/// What a product or a quotient does with a further operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sum {
    None,
    Add,
    SubtractFrom,
    /// Adds two further operands, which only complex operations can.
    AddBoth,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    // Real operands, and a real result.
    Copy,
    Negate,
    Abs,
    Floor,
    Sqrt,
    Exp,
    Ln,
    Add,
    Subtract,
    Multiply(Sum),
    Divide,
    /// a² + b².
    Norm,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    Select,
    Trail(Observer),
    // Two results.
    SinCos,
    SinhCosh,
    // Complex operands and a complex result, each in two columns.
    ComplexSquare(Sum),
    ComplexMultiply(Sum),
    ComplexDivide(Sum),
    /// The dividend is real.
    ComplexInvert(Sum),
    ComplexSqrt,
    /// A polynomial by Horner's rule. The coefficients run from the highest power down to the
    /// first, and the second operand is the constant term.
    Horner(Box<[Cx]>),
    // Tests, which end the orbits that fail them. Each gives what it measured.
    /// That |z|² is within a limit.
    Bounded(f64),
    /// That (|z|² + 1) / |z − the second operand|² is within a limit.
    Moving(f64),
    /// That its operand is true.
    Holds,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub inputs: [usize; MAX_INPUTS],
    /// The third is for what `test` measures.
    pub outputs: [usize; 3],
    /// A test of the result, in the same pass.
    pub test: Option<Op>,
}

impl Instruction {
    /// Takes over a test of its result, if it is one of those that often end a step.
    pub fn absorb(&mut self, test: &Self) -> bool {
        let has_a_loop = match (&self.op, &test.op) {
            (Op::ComplexDivide(Sum::SubtractFrom), Op::Moving(_)) => {
                self.inputs[4..6] == test.inputs[2..4]
            }
            (Op::Horner(_), Op::Bounded(_)) => true,
            (
                Op::ComplexSquare(sum)
                | Op::ComplexMultiply(sum)
                | Op::ComplexDivide(sum)
                | Op::ComplexInvert(sum),
                Op::Bounded(_),
            ) => matches!(sum, Sum::Add | Sum::AddBoth),
            _ => false,
        };
        let absorbs = has_a_loop && self.test.is_none() && self.outputs[..2] == test.inputs[..2];
        if absorbs {
            (self.test, self.outputs[2]) = (Some(test.op.clone()), test.outputs[0]);
        }
        absorbs
    }
}

/// Runs code on at least the first `len` lanes, and returns those that failed a test.
#[inline(never)]
pub fn run<S: Simd>(simd: S, code: &[Instruction], columns: &mut [Column], len: usize) -> LaneSet {
    let mut failed = LaneSet::default();
    for instruction in code {
        Pass { simd, instruction, columns, len, failed: &mut failed }.execute();
    }
    failed
}

/// One instruction's way down the columns. Each loop is a function of its own: in one large
/// function, the compiler works out addresses for all of them at every step.
struct Pass<'a, S> {
    simd: S,
    instruction: &'a Instruction,
    columns: &'a mut [Column],
    len: usize,
    failed: &'a mut LaneSet,
}

/// Computes results from each vector of the inputs. The first word names a method of [`Pass`].
macro_rules! each {
    ($pass:ident.$method:ident($($input:ident),*) => $results:expr) => {
        $pass.$method(#[inline(always)] |[$($input),*]| $results)
    };
}

/// Each form of a complex product or quotient, which is `left · right`.
macro_rules! with_sum {
    ($pass:ident, $sum:ident, ($($input:ident),*) => $factors:expr) => {
        match $sum {
            Sum::None => each!($pass.unrolled($($input),*) => {
                let (left, right) = $factors;
                parts(Factor::times(left, right))
            }),
            Sum::Add => each!($pass.maybe_bounded($($input,)* re, im) => {
                let (left, right) = $factors;
                Factor::times_plus(left, right, z(re, im))
            }),
            Sum::AddBoth => each!($pass.maybe_bounded($($input,)* re, im, more_re, more_im) => {
                let (left, right) = $factors;
                Factor::times_plus(left, right, z(re + more_re, im + more_im))
            }),
            Sum::SubtractFrom => each!($pass.unrolled($($input,)* re, im) => {
                let (left, right) = $factors;
                parts(Factor::times_plus(-left, right, z(re, im)))
            }),
        }
    };
}

impl<S: Simd> Pass<'_, S> {
    #[inline(always)]
    fn execute(mut self) {
        match self.instruction.op {
            Op::Copy => each!(self.unrolled(a) => [a]),
            Op::Negate => each!(self.unrolled(a) => [-a]),
            Op::Abs => each!(self.unrolled(a) => [a.abs()]),
            Op::Floor => each!(self.paired(a) => [a.floor()]),
            Op::Sqrt => each!(self.paired(a) => [a.sqrt()]),
            Op::Exp => each!(self.paired(a) => [math::exp(a)]),
            Op::Ln => each!(self.paired(a) => [math::ln(a)]),
            Op::Add => each!(self.unrolled(a, b) => [a + b]),
            Op::Subtract => each!(self.unrolled(a, b) => [a - b]),
            Op::Multiply(Sum::None) => each!(self.unrolled(a, b) => [a * b]),
            Op::Multiply(Sum::Add) => each!(self.unrolled(a, b, c) => [a.mul_add(b, c)]),
            Op::Multiply(Sum::SubtractFrom) => {
                each!(self.unrolled(a, b, c) => [(-a).mul_add(b, c)])
            }
            Op::Multiply(Sum::AddBoth) => unreachable!("a real product has one addend"),
            Op::Divide => each!(self.paired(a, b) => [a / b]),
            Op::Norm => each!(self.unrolled(a, b) => [Cx::new(a, b).norm_sqr()]),
            Op::Atan2 => each!(self.paired(y, x) => [math::atan2(y + 0.0, x)]),
            Op::Less => each!(self.unrolled(a, b) => [a.lt(b).keep(a.constant(1.0))]),
            Op::LessOrEqual => each!(self.unrolled(a, b) => [a.le(b).keep(a.constant(1.0))]),
            Op::Equal => each!(self.unrolled(a, b) => [a.eq(b).keep(a.constant(1.0))]),
            Op::Select => {
                each!(self.unrolled(test, a, b) => [test.eq(a.constant(0.0)).select(b, a)])
            }
            Op::Trail(trail) => each!(self.paired(now, x, y) => {
                [trail.next(now, Cx::new(x, y))]
            }),
            Op::SinCos => each!(self.paired(a) => <[_; 2]>::from(math::sin_cos(a))),
            Op::SinhCosh => each!(self.paired(a) => <[_; 2]>::from(math::sinh_cosh(a))),
            Op::ComplexSquare(Sum::None) => each!(self.unrolled(x, y) => parts(z(x, y).square())),
            Op::ComplexSquare(Sum::Add) => {
                each!(self.maybe_bounded(x, y, re, im) => z(x, y).square_add(z(re, im)));
            }
            Op::ComplexSquare(Sum::AddBoth) => {
                each!(self.maybe_bounded(x, y, a, b, c, d) => z(x, y).square_add(z(a + c, b + d)));
            }
            Op::ComplexSquare(Sum::SubtractFrom) => {
                each!(self.unrolled(x, y, re, im) => parts(z(-y, x).square_add(z(re, im))));
            }
            Op::ComplexMultiply(sum) => with_sum!(self, sum, (x, y, u, v) => (z(x, y), z(u, v))),
            Op::ComplexDivide(sum) => match self.instruction.test {
                Some(Op::Moving(limit)) => each!(self.test(x, y, u, v, re, im) => {
                    let (left, right) = quotient(z(x, y), z(u, v));
                    let next = (-left).scale_add(right, z(re, im));
                    within([next.re, next.im, stillness(next, z(re, im))], limit)
                }),
                _ => with_sum!(self, sum, (x, y, u, v) => quotient(z(x, y), z(u, v))),
            },
            Op::ComplexInvert(sum) => {
                with_sum!(self, sum, (x, u, v) => (z(u, -v), x / z(u, v).norm_sqr()));
            }
            Op::ComplexSqrt => each!(self.paired(x, y) => parts(sqrt(z(x, y)))),
            Op::Horner(ref coefficients) => {
                let simd = self.simd;
                vectorized!(simd => self.horner(coefficients));
            }
            Op::Bounded(limit) => each!(self.test(x, y) => within([z(x, y).norm_sqr()], limit)),
            Op::Moving(limit) => {
                each!(self.test(x, y, u, v) => within([stillness(z(x, y), z(u, v))], limit));
            }
            Op::Holds => each!(self.test(a) => ([a], !a.eq(a.constant(0.0)))),
        }
    }

    /// Checks the columns' numbers once, so that the loops needn't.
    #[inline(always)]
    fn view<const I: usize, const O: usize>(&mut self) -> View<'_, S, I, O> {
        let inputs: [usize; I] = from_fn(|i| self.instruction.inputs[i]);
        let outputs: [usize; O] = from_fn(|i| self.instruction.outputs[i]);
        for column in inputs {
            assert!(column < self.columns.len());
        }
        for column in outputs {
            assert!(column < self.columns.len());
        }
        View { simd: self.simd, columns: self.columns, inputs, outputs, len: self.len }
    }

    /// For long chains of work, of which the processor overlaps two better if they are side by side.
    #[inline(always)]
    fn paired<const I: usize, const O: usize>(
        &mut self,
        compute: impl Fn([Lanes<S>; I]) -> [Lanes<S>; O],
    ) {
        let simd = self.simd;
        vectorized!(simd => {
            let (mut view, mut at, width) = (self.view::<I, O>(), 0, Lanes::<S>::LEN);
            while at < view.len && at + 2 * width <= LANES {
                let [first, second] = [compute(view.load(at)), compute(view.load(at + width))];
                view.store(at, first);
                view.store(at + width, second);
                at += 2 * width;
            }
        });
    }

    #[inline(always)]
    fn unrolled<const I: usize, const O: usize>(
        &mut self,
        compute: impl Fn([Lanes<S>; I]) -> [Lanes<S>; O],
    ) {
        const VECTORS: usize = 4;
        let simd = self.simd;
        vectorized!(simd => {
            let (mut view, mut first) = (self.view::<I, O>(), 0);
            while first < view.len && first + VECTORS * Lanes::<S>::LEN <= LANES {
                for vector in 0..VECTORS {
                    let at = first + vector * Lanes::<S>::LEN;
                    view.store(at, compute(view.load(at)));
                }
                first += VECTORS * Lanes::<S>::LEN;
            }
        });
    }

    #[inline(always)]
    fn maybe_bounded<const I: usize>(&mut self, compute: impl Fn([Lanes<S>; I]) -> Z<S>) {
        match self.instruction.test {
            Some(Op::Bounded(limit)) => self.test(
                #[inline(always)]
                |inputs| {
                    let z = compute(inputs);
                    within([z.re, z.im, z.norm_sqr()], limit)
                },
            ),
            _ => self.unrolled(
                #[inline(always)]
                |inputs| parts(compute(inputs)),
            ),
        }
    }

    /// Stores the results, and notes the lanes that fail.
    #[inline(always)]
    fn test<const I: usize, const O: usize>(
        &mut self,
        compute: impl Fn([Lanes<S>; I]) -> ([Lanes<S>; O], Mask<S>),
    ) {
        const GROUP: usize = 16;
        let simd = self.simd;
        vectorized!(simd => for word in 0..LANES / 64 {
            let (mut view, mut first, mut failed) = (self.view::<I, O>(), 64 * word, 0);
            while first < view.len && first + GROUP <= (64 * (word + 1)).min(LANES) {
                let mut passed = 0;
                for vector in 0..GROUP / Lanes::<S>::LEN {
                    let offset = vector * Lanes::<S>::LEN;
                    let (results, passes) = compute(view.load(first + offset));
                    view.store(first + offset, results);
                    passed |= passes.bits() << offset;
                }
                failed |= (passed ^ ((1 << GROUP) - 1)) << (first % 64);
                first += GROUP;
            }
            self.failed.0[word] |= failed;
        });
    }

    #[inline(always)]
    fn horner(&mut self, coefficients: &[Cx]) {
        /// As many as AVX2 has the registers for, rounded up to divide a column.
        const N: usize = 4;
        let limit =
            if let Some(Op::Bounded(limit)) = self.instruction.test { Some(limit) } else { None };
        let (simd, mut failed, mut view) = (self.simd, *self.failed, self.view::<4, 3>());
        let [leading, second, rest @ ..] = coefficients else { unreachable!("a degree is over 1") };
        let (is_real, leading, second) =
            (leading.im == 0.0, Cx::splat(simd, *leading), Cx::splat(simd, *second));
        let mut first = 0;
        while first < view.len && first + N * Lanes::<S>::LEN <= LANES {
            let (mut z, mut sums, mut failing) = ([leading; N], [leading; N], 0);
            for (i, z) in z.iter_mut().enumerate() {
                let [x, y, _, _] = view.load(first + i * Lanes::<S>::LEN);
                *z = Cx::new(x, y);
                sums[i] = if is_real {
                    z.scale_add(leading.re, second)
                } else {
                    z.mul_add(leading, second)
                };
            }
            for &coefficient in rest {
                for i in 0..N {
                    sums[i] = sums[i].mul_add(z[i], Cx::splat(simd, coefficient));
                }
            }
            for i in 0..N {
                let at = first + i * Lanes::<S>::LEN;
                let [_, _, re, im] = view.load(at);
                let result = sums[i].mul_add(z[i], Cx::new(re, im));
                view.store(at, parts(result));
                if let Some(limit) = limit {
                    let (norm, passes) = within([result.norm_sqr()], limit);
                    view.columns[view.outputs[2]].store(at, norm[0]);
                    failing |= (!passes).bits() << (i * Lanes::<S>::LEN);
                }
            }
            failed.0[first / 64] |= failing << (first % 64);
            first += N * Lanes::<S>::LEN;
        }
        *self.failed = failed;
    }
}

/// The columns of an instruction with `I` inputs and `O` outputs.
struct View<'a, S, const I: usize, const O: usize> {
    simd: S,
    columns: &'a mut [Column],
    inputs: [usize; I],
    outputs: [usize; O],
    len: usize,
}

impl<S: Simd, const I: usize, const O: usize> View<'_, S, I, O> {
    #[inline(always)]
    fn load(&self, at: usize) -> [Lanes<S>; I] {
        let mut values = [Lanes::splat(self.simd, 0.0); I];
        for (value, column) in values.iter_mut().zip(self.inputs) {
            *value = Lanes::load(self.simd, &self.columns[column].0, at);
        }
        values
    }

    #[inline(always)]
    fn store<const N: usize>(&mut self, at: usize, values: [Lanes<S>; N]) {
        for (value, column) in values.into_iter().zip(self.outputs) {
            value.store(&mut self.columns[column].0, at);
        }
    }
}

#[inline(always)]
fn z<S: Simd>(re: Lanes<S>, im: Lanes<S>) -> Z<S> {
    Cx::new(re, im)
}

/// A real or a complex number that a complex one is multiplied by.
trait Factor<S: Simd> {
    fn times(z: Z<S>, factor: Self) -> Z<S>;
    fn times_plus(z: Z<S>, factor: Self, addend: Z<S>) -> Z<S>;
}

impl<S: Simd> Factor<S> for Lanes<S> {
    #[inline(always)]
    fn times(z: Z<S>, factor: Self) -> Z<S> {
        z.scale(factor)
    }

    #[inline(always)]
    fn times_plus(z: Z<S>, factor: Self, addend: Z<S>) -> Z<S> {
        z.scale_add(factor, addend)
    }
}

impl<S: Simd> Factor<S> for Z<S> {
    #[inline(always)]
    fn times(z: Z<S>, factor: Self) -> Z<S> {
        z * factor
    }

    #[inline(always)]
    fn times_plus(z: Z<S>, factor: Self, addend: Z<S>) -> Z<S> {
        z.mul_add(factor, addend)
    }
}

#[inline(always)]
fn parts<S: Simd>(z: Z<S>) -> [Lanes<S>; 2] {
    [z.re, z.im]
}

/// Holds the last result against a limit.
#[inline(always)]
fn within<S: Simd, const O: usize>(results: [Lanes<S>; O], limit: f64) -> ([Lanes<S>; O], Mask<S>) {
    (results, results[O - 1].le(results[0].constant(limit)))
}

#[inline(always)]
fn stillness<S: Simd>(z: Z<S>, before: Z<S>) -> Lanes<S> {
    z.re.mul_add(z.re, z.im.mul_add(z.im, z.re.constant(1.0))) / (z - before).norm_sqr()
}

/// A quotient, as a complex factor and a real one.
#[inline(always)]
fn quotient<S: Simd>(a: Z<S>, b: Z<S>) -> (Z<S>, Lanes<S>) {
    (a * b.conj(), b.re.constant(1.0) / b.norm_sqr())
}

/// Adding zero clears the sign of −0, which would put a negative real below the branch cut.
#[inline(always)]
fn sqrt<S: Simd>(z: Z<S>) -> Z<S> {
    let zero = z.re.constant(0.0);
    let larger = ((z.norm_sqr().sqrt() + z.re.abs()) * 0.5).sqrt();
    let smaller = larger.eq(zero).select(zero, z.im.abs() / (larger + larger));
    let root = Cx::new(smaller, larger).or(z.re.lt(zero), Cx::new(larger, smaller));
    Cx::new(root.re, root.im.copysign(z.im + 0.0))
}
