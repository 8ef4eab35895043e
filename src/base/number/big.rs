//! Complex numbers of any precision, multiplied on SIMD vectors.
//!
//! A number is a row of signed digits of about 22 bits, each held in an `f64`. A thousand products
//! of such digits add up with no rounding, so a multiplication is nothing but fused multiply-adds,
//! and its result is the same at every SIMD level. Digits below the precision asked for are never
//! computed, which halves the work, and a square halves it again by symmetry.

use super::{Cx, Double, FloatExp};
use crate::base::simd::{Lanes, Level, MAX_LANES, Simd, dispatch};
use dashu_int::{IBig, Sign, UBig, Word};

/// Vectors of a product's digits that are summed at once: eight sums, which keeps the units busy.
const TILE: usize = 2;
/// Zeros on both sides of every row, so that a tile can run over either end.
const PAD: usize = (TILE + 1) * MAX_LANES;
/// The products that are left out add up to less than this many digits.
const GUARD: i64 = 2;

/// Σ (`re[k]` + i·`im[k]`) · radix^(`top` − k). Only the [`BigArithmetic`] that made it can use it.
#[derive(Clone, Debug)]
pub struct BigComplex {
    re: Vec<f64>,
    im: Vec<f64>,
    /// The index of the first digit that is nonzero in either row.
    first: usize,
    len: usize,
    top: i64,
    digit_bits: u32,
}

impl BigComplex {
    fn digits(&self) -> [&[f64]; 2] {
        [&self.re, &self.im].map(|row| &row[self.first..self.first + self.len])
    }

    /// Drops the leading zeros of the `len` digits that follow the padding.
    #[inline(always)]
    fn trim(&mut self, len: usize, top: i64) {
        let pairs = self.re[PAD..PAD + len].iter().zip(&self.im[PAD..]);
        let zeros = pairs.take_while(|&(&re, &im)| re == 0.0 && im == 0.0).count();
        (self.first, self.len, self.top) = (PAD + zeros, len - zeros, top - zeros as i64);
    }

    pub fn conjugate(&mut self) {
        self.im.iter_mut().for_each(|digit| *digit = -*digit);
    }

    /// Takes the absolute value of each part.
    pub fn abs_parts(&mut self) {
        for row in [&mut self.re, &mut self.im] {
            if row.iter().find(|&&digit| digit != 0.0).is_some_and(|&digit| digit < 0.0) {
                row.iter_mut().for_each(|digit| *digit = -*digit);
            }
        }
    }

    /// The first hundred bits of each part, and the power of two that multiplies them.
    #[inline]
    pub fn leading_bits(&self) -> [(Double, i64); 2] {
        let radix = f64::from(1 << self.digit_bits);
        let unit = 1.0 / (radix * radix);
        let part = |row: &[f64]| {
            let digits = &row[self.first..];
            let Some(at) = digits[..self.len].iter().position(|&digit| digit != 0.0) else {
                return (Double::from(0.0), 0);
            };
            let pair = |i: usize| digits[at + 2 * i] * radix + digits[at + 2 * i + 1];
            let value = Double::sum(pair(0), pair(1) * unit) + Double::from(pair(2) * unit * unit);
            (value, (self.top - at as i64 - 1) * i64::from(self.digit_bits))
        };
        [part(&self.re), part(&self.im)]
    }

    pub fn to_floatexp(&self) -> Cx<FloatExp> {
        let [re, im] =
            self.leading_bits().map(|(part, shift)| FloatExp::new(part.high, shift as f64));
        Cx::new(re, im)
    }

    /// Each part times 2^`places`, rounded down.
    pub fn to_fixed(&self, places: i64) -> [IBig; 2] {
        let bits = self.digit_bits as usize;
        let shift = (self.top + 1 - self.len as i64) * bits as i64 + places;
        self.digits().map(|digits| {
            let whole = from_signed_digits(digits, bits);
            if shift < 0 { whole >> -shift as usize } else { whole << shift as usize }
        })
    }
}

/// Does the sums, and keeps their scratch space.
///
/// Each result is computed to `places` binary places, and is right to a few units in the last.
/// Only the digits between its first and that place cost anything, so a number that is huge, as a
/// derivative is, takes negative `places`.
#[derive(Clone)]
pub struct BigArithmetic {
    level: Level,
    digit_bits: u32,
    /// The most digits for which a product's sums are exact.
    capacity: usize,
    sums: [Vec<f64>; 2],
    /// Scratch space for the base while a power is being computed.
    base: BigComplex,
}

impl BigArithmetic {
    /// Makes an arithmetic for results of up to `bits` significant bits.
    pub fn new(bits: usize, level: Level) -> Self {
        // A sum has two products for each digit, and digits reach a little past half the radix.
        let capacity = |digit_bits: u32| (15 << (54 - 2 * digit_bits)) / 16;
        let fits = |&digit_bits: &u32| bits / digit_bits as usize + 8 <= capacity(digit_bits);
        let digit_bits = (12..=24).rev().find(fits).expect("no number has ten billion bits");
        let (re, im) = (vec![0.0; 2 * PAD], vec![0.0; 2 * PAD]);
        let base = BigComplex { re, im, first: PAD, len: 0, top: 0, digit_bits };
        Self { level, digit_bits, capacity: capacity(digit_bits), sums: Default::default(), base }
    }

    /// The number whose parts are these times 2^−`places`.
    pub fn number(&self, parts: [&IBig; 2], places: i64) -> BigComplex {
        let bits = i64::from(self.digit_bits);
        let bottom = (-places).div_euclid(bits);
        let rows =
            parts.map(|part| signed_digits(&(part << (-places - bottom * bits) as usize), bits));
        let len = rows[0].len().max(rows[1].len());
        let [re, im] = rows.map(|mut row| {
            row.resize(len + PAD, 0.0);
            row.reverse();
            row.resize(len + 2 * PAD, 0.0);
            row
        });
        let mut number =
            BigComplex { re, im, first: PAD, len, top: 0, digit_bits: self.digit_bits };
        number.trim(len, bottom + len as i64 - 1);
        number
    }

    /// `x` ← `x` · `factor` + `addend`.
    pub fn mul_add(
        &mut self,
        x: &mut BigComplex,
        factor: &BigComplex,
        addend: Option<&BigComplex>,
        places: i64,
    ) {
        self.operate(x, Multiplier::Other(factor), addend, places);
    }

    /// `x` ← `x`^`exponent` + `addend`, for an exponent of at least 2.
    pub fn pow_add(
        &mut self,
        x: &mut BigComplex,
        exponent: u32,
        addend: Option<&BigComplex>,
        places: i64,
    ) {
        if !exponent.is_power_of_two() {
            let base = &mut self.base;
            base.re.clone_from(&x.re);
            base.im.clone_from(&x.im);
            (base.first, base.len, base.top) = (x.first, x.len, x.top);
        }
        for bit in (0..exponent.ilog2()).rev() {
            let (is_odd, addend) = (exponent >> bit & 1 == 1, addend.filter(|_| bit == 0));
            self.operate(x, Multiplier::Itself, addend.filter(|_| !is_odd), places);
            if is_odd {
                self.operate(x, Multiplier::Base, addend, places);
            }
        }
    }

    fn operate(
        &mut self,
        x: &mut BigComplex,
        factor: Multiplier,
        addend: Option<&BigComplex>,
        places: i64,
    ) {
        let factor = match factor {
            Multiplier::Itself => None,
            Multiplier::Base => Some(&self.base),
            Multiplier::Other(factor) => Some(factor),
        };
        let (bits, other) = (i64::from(self.digit_bits), factor.unwrap_or(x));
        let product_top = (x.len > 0 && other.len > 0).then_some(x.top + other.top);
        let addend = addend.filter(|addend| addend.len > 0);
        // Two more digits take the carries.
        let top = product_top.max(addend.map(|addend| addend.top)).unwrap_or(0) + 2;
        let bottom = (-places).div_euclid(bits);
        let kept = (top + 1 - bottom).max(0) as usize;
        let len = kept + GUARD as usize;
        // Where in the sums the digits of a term start.
        let offset = |own_top: i64| ((top - own_top) as usize).min(len);
        let product = product_top.map_or(len, offset);
        assert!(
            (len - product).min(x.len).min(other.len) <= self.capacity,
            "more precision was asked for than the arithmetic was made for"
        );

        let sums = &mut self.sums;
        for row in &mut *sums {
            row.clear();
            row.resize(len + PAD, 0.0);
        }
        let passes = if self.digit_bits < 22 { 53 / self.digit_bits + 1 } else { 2 };
        let radix = f64::from(1 << self.digit_bits);
        dispatch!(self.level, |simd| {
            let [re, im] = &mut *sums;
            multiply(simd, x, factor, [&mut re[product..], &mut im[product..]], len - product);
            if let Some(addend) = addend {
                for (row, digits) in sums.iter_mut().zip(addend.digits()) {
                    let row = &mut row[offset(addend.top)..len];
                    row.iter_mut().zip(digits).for_each(|(sum, digit)| *sum += digit);
                }
            }
            for _ in 0..passes {
                carry(simd, sums, len, radix);
            }
            for (row, sums) in [&mut x.re, &mut x.im].into_iter().zip(&*sums) {
                row.truncate(PAD);
                row.extend_from_slice(&sums[..kept]);
                row.extend_from_slice(&[0.0; PAD]);
            }
            x.trim(kept, top);
        });
    }
}

enum Multiplier<'a> {
    Itself,
    Base,
    Other(&'a BigComplex),
}

/// Splits an integer into signed digits of `bits` bits, the least significant first.
fn signed_digits(value: &IBig, bits: i64) -> Vec<f64> {
    let (sign, words) = value.as_sign_words();
    let sign = if sign == Sign::Negative { -1 } else { 1 };
    let (len, mut carried) = (words.len() * Word::BITS as usize / bits as usize + 2, 0);
    let word = |index: usize| words.get(index).map_or(0, |&word| u128::from(word));
    let digit = |place: usize| {
        let (index, shift) = (
            place * bits as usize / Word::BITS as usize,
            place * bits as usize % Word::BITS as usize,
        );
        let pending =
            ((word(index) | word(index + 1) << Word::BITS) >> shift) as i64 & ((1 << bits) - 1);
        let pending = pending + carried;
        carried = (pending + (1 << (bits - 1))) >> bits;
        (sign * (pending - (carried << bits))) as f64
    };
    (0..len).map(digit).collect()
}

/// The whole number that has some digits, the highest first.
fn from_signed_digits(digits: &[f64], bits: usize) -> IBig {
    let mut words = Vec::with_capacity(digits.len() * bits / Word::BITS as usize + 1);
    let (mut pending, mut pending_bits) = (0i128, 0);
    for &digit in digits.iter().rev() {
        pending += i128::from(digit as i64) << pending_bits;
        pending_bits += bits;
        if pending_bits >= Word::BITS as usize {
            words.push(pending as Word);
            (pending, pending_bits) = (pending >> Word::BITS, pending_bits - Word::BITS as usize);
        }
    }
    (IBig::from(pending) << (words.len() * Word::BITS as usize)) + UBig::from_words(&words)
}

/// Writes the first `len` sums of the long multiplication of `x` by `factor`, or by itself.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    x: &BigComplex,
    factor: Option<&BigComplex>,
    [re, im]: [&mut [f64]; 2],
    len: usize,
) {
    let (lanes, zero) = (Lanes::<S>::LEN, Lanes::splat(simd, 0.0));
    let (width, y) = (TILE * lanes, factor.unwrap_or(x));
    for first in (0..len.min(x.len + y.len)).step_by(width) {
        // Digit j of x meets digit k − j of y in sum k. A square takes each pair once, and so
        // has a last stretch in which the tile's sums end one after another.
        let mut tile = ProductTile { simd, sums: [[zero; 4]; TILE], x, y, first };
        let start = (first + 1).saturating_sub(y.len);
        if factor.is_some() {
            tile.add::<false>(start, (first + width).min(x.len));
        } else {
            tile.add::<false>(start, first / 2);
            tile.add::<true>(first / 2, ((first + width) / 2).min(x.len));
        }
        let twice = if factor.is_some() { 1.0 } else { 2.0 };
        for (i, [rr, ii, ri, ir]) in tile.sums.into_iter().enumerate() {
            ((rr - ii) * twice).store(re, first + i * lanes);
            ((ri + ir) * twice).store(im, first + i * lanes);
        }
    }
    // How far a tile ran over depends on the level.
    re[len..len + width].fill(0.0);
    im[len..len + width].fill(0.0);
}

/// Some neighbouring sums of a product, from sum `first` on.
struct ProductTile<'a, S: Simd> {
    simd: S,
    /// The sums of re·re, im·im, re·im and im·re.
    sums: [[Lanes<S>; 4]; TILE],
    x: &'a BigComplex,
    y: &'a BigComplex,
    first: usize,
}

/// From the middle on: the weight in a square's sum k of the digits j and k − j, by k − 2j.
static WEIGHTS: [f64; 2 * PAD] = {
    let (mut weights, mut i) = ([0.0; 2 * PAD], PAD);
    while i < 2 * PAD {
        weights[i] = if i == PAD { 0.5 } else { 1.0 };
        i += 1;
    }
    weights
};

impl<S: Simd> ProductTile<'_, S> {
    /// Adds the products with the digits of x from `start` to `end`.
    #[inline(always)]
    fn add<const WEIGHTED: bool>(&mut self, start: usize, end: usize) {
        if start >= end {
            return;
        }
        let Self { simd, x, y, first, .. } = *self;
        let lanes = Lanes::<S>::LEN;
        let (own, width) = (x.first + start..x.first + end, TILE * lanes);
        let others = y.first + first + 1 - end..y.first + first + width - start;
        let windows = y.re[others.clone()].windows(width).zip(y.im[others].windows(width));
        let digits = x.re[own.clone()].iter().zip(&x.im[own]).rev();
        let mut weights = PAD + first + 2 - 2 * if WEIGHTED { end } else { 0 };
        for ((&re, &im), (other_re, other_im)) in digits.zip(windows) {
            let (re, im) = (Lanes::splat(simd, re), Lanes::splat(simd, im));
            for (i, [rr, ii, ri, ir]) in self.sums.iter_mut().enumerate() {
                let mut other = [
                    Lanes::load(simd, other_re, i * lanes),
                    Lanes::load(simd, other_im, i * lanes),
                ];
                if WEIGHTED {
                    let weight = Lanes::load(simd, &WEIGHTS, weights + i * lanes);
                    other = [other[0] * weight, other[1] * weight];
                }
                (*rr, *ii) = (exact(re, other[0], *rr), exact(im, other[1], *ii));
                (*ri, *ir) = (exact(re, other[1], *ri), exact(im, other[0], *ir));
            }
            weights += 2;
        }
    }
}

/// `a · b + c`, where nothing is rounded, so the scalar level needs no fused instruction.
#[inline(always)]
fn exact<S: Simd>(a: Lanes<S>, b: Lanes<S>, c: Lanes<S>) -> Lanes<S> {
    if const { Lanes::<S>::IS_SCALAR } { a * b + c } else { a.mul_add(b, c) }
}

/// Carries each sum's excess over half the radix into the next higher digit, all at once.
#[inline(always)]
fn carry<S: Simd>(simd: S, rows: &mut [Vec<f64>; 2], len: usize, radix: f64) {
    let (lanes, inverse) = (Lanes::<S>::LEN, 1.0 / radix);
    for row in rows {
        for at in (0..len).step_by(lanes) {
            let pair = &mut row[at..at + lanes + 1];
            let (own, next) = (Lanes::load(simd, pair, 0), Lanes::load(simd, pair, 1));
            let kept = exact((own * inverse).round(), own.constant(-radix), own);
            (kept + (next * inverse).round()).store(pair, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dashu_int::ops::Abs;
    use proptest::prelude::*;

    fn whole(seed: u64, bits: usize) -> IBig {
        let value = IBig::from(seed | 1).pow(bits / 60 + 2) % (IBig::ONE << bits);
        if seed & 2 == 0 { value } else { -value }
    }

    fn times([a, b]: &[IBig; 2], [c, d]: &[IBig; 2]) -> [IBig; 2] {
        [a * c - b * d, a * d + b * c]
    }

    /// Computes a result at every SIMD level, which must all agree.
    fn compute(
        bits: usize,
        places: usize,
        operation: impl Fn(&mut BigArithmetic) -> BigComplex,
    ) -> [IBig; 2] {
        let at = |level| operation(&mut BigArithmetic::new(bits, level)).to_fixed(places as i64);
        let mut results: Vec<_> = Level::available().into_iter().map(at).collect();
        results.dedup();
        assert_eq!(results.len(), 1);
        results.remove(0)
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(150))]
        #[test]
        fn agrees_with_whole_numbers(
            places in prop_oneof![1..400usize, 400..7000usize],
            dropped in 0..300usize,
            parts in prop::array::uniform6((1u64 << 62.., prop_oneof![Just(1.0), 0.0..1.0])),
            exponent in 2..8u32,
        ) {
            let [a, b, c, d, e, f] = parts.map(|(seed, size)| whole(seed, (size * places as f64) as usize));
            let (x, y, addend) = ([a, b], [c, d], [e, f]);
            let kept = places.saturating_sub(dropped);
            let precision = kept as i64;
            let number = |big: &BigArithmetic, x: &[IBig; 2]| big.number(x.each_ref(), places as i64);
            let is_near = |got: [IBig; 2], exact: [IBig; 2], degree: usize, ulps: u32| {
                (0..2).all(|i| {
                    let exact = ((&exact[i] >> (places * (degree - 1))) + &addend[i]) >> (places - kept);
                    (&got[i] - exact).abs() <= IBig::from(ulps)
                })
            };

            let product = compute(places, kept, |big| {
                let (mut x, y, addend) = (number(big, &x), number(big, &y), number(big, &addend));
                big.mul_add(&mut x, &y, Some(&addend), precision);
                x
            });
            prop_assert!(is_near(product, times(&x, &y), 2, 2));

            let power = compute(places, kept, |big| {
                let (mut x, addend) = (number(big, &x), number(big, &addend));
                big.pow_add(&mut x, exponent, Some(&addend), precision);
                x
            });
            let exact = (1..exponent).fold(x.clone(), |power, _| times(&power, &x));
            prop_assert!(is_near(power, exact, exponent as usize, 32));
        }
    }

    #[test]
    fn the_largest_digits_add_up_exactly() {
        for bits in [1200, 5300, 20_900, 80_000] {
            let digit_bits = BigArithmetic::new(bits, Level::best()).digit_bits as usize;
            let digit = (IBig::ONE << (digit_bits - 1)) - 1;
            let part =
                (0..bits / digit_bits).fold(IBig::ZERO, |sum, _| (sum << digit_bits) + &digit);
            let (x, places) = ([part.clone(), part], bits / digit_bits * digit_bits);
            let square = compute(bits, places, |big| {
                let mut x = big.number(x.each_ref(), places as i64);
                big.pow_add(&mut x, 2, None, places as i64);
                x
            });
            for (got, exact) in square.into_iter().zip(times(&x, &x)) {
                assert!((got - (exact >> places)).abs() <= IBig::ONE, "{bits}");
            }
        }
    }

    #[test]
    fn folds_and_rounds_each_part_by_itself() {
        let big = BigArithmetic::new(3000, Level::best());
        let mut x = big.number([&(IBig::from(-3) << 2999), &IBig::from(-5)], 3000);
        x.abs_parts();
        x.conjugate();
        assert_eq!(x.to_floatexp(), Cx::new(FloatExp::from(1.5), FloatExp::new(-5.0, -3000.0)));
    }
}
