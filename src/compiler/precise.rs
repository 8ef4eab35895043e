//! Complex numbers in binary floating point, with any number of bits and an exponent of any size.
//!
//! Each part has an exponent of its own, so a point next to an axis knows how near it is. Results
//! are right to a few units in the last place of their larger part.

use super::number::Number;
use crate::base::number::{BigArithmetic, Cx, Decimal, FloatExp};
use crate::base::simd::Level;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use std::cmp::Ordering;
use std::f64::consts::LN_2;

/// Past 2 to this power a number counts as infinite, and under its inverse as zero.
const MAX_MAGNITUDE: i64 = 1 << 40;

/// `mantissa · 2^exponent`.
#[derive(Clone, Debug, Default, PartialEq)]
struct BigFloat {
    mantissa: IBig,
    exponent: i64,
}

impl BigFloat {
    fn rounded(mantissa: IBig, exponent: i64, bits: usize) -> Self {
        let len = mantissa.bit_len();
        match len.saturating_sub(bits) {
            _ if mantissa.is_zero() || exponent < -MAX_MAGNITUDE => Self::default(),
            0 => Self { mantissa, exponent },
            excess => Self { mantissa: mantissa >> excess, exponent: exponent + excess as i64 },
        }
    }

    /// The power of two just above it. Zero's is lower than any other's.
    fn magnitude(&self) -> i64 {
        match self.mantissa.is_zero() {
            true => -4 * MAX_MAGNITUDE,
            false => self.exponent + self.mantissa.bit_len() as i64,
        }
    }

    fn of(value: FloatExp) -> Self {
        let mantissa = (value.mantissa * (1u64 << 52) as f64) as i64;
        let zeros = mantissa.trailing_zeros() % 64;
        Self::rounded((mantissa >> zeros).into(), value.exponent as i64 - 52 + i64::from(zeros), 53)
    }

    fn nearest(&self) -> FloatExp {
        let excess = self.mantissa.bit_len().saturating_sub(62);
        let leading = i64::try_from(&self.mantissa >> excess).expect("it has 62 bits");
        FloatExp::new(leading as f64, (self.exponent + excess as i64) as f64)
    }

    fn negated(&self) -> Self {
        Self { mantissa: -&self.mantissa, ..*self }
    }

    fn doubled(&self, times: i64) -> Self {
        Self { mantissa: self.mantissa.clone(), exponent: self.exponent + times }
    }

    fn plus(&self, other: &Self, bits: usize) -> Self {
        match self.magnitude() - other.magnitude() {
            gap if gap > bits as i64 + 2 => return self.clone(),
            gap if -gap > bits as i64 + 2 => return other.clone(),
            _ => {}
        }
        let [high, low] =
            if self.exponent < other.exponent { [other, self] } else { [self, other] };
        let aligned = &high.mantissa << (high.exponent - low.exponent) as usize;
        Self::rounded(aligned + &low.mantissa, low.exponent, bits)
    }

    fn times(&self, other: &Self, bits: usize) -> Self {
        Self::rounded(&self.mantissa * &other.mantissa, self.exponent + other.exponent, bits)
    }

    /// `divisor` is not zero.
    fn over(&self, divisor: &Self, bits: usize) -> Self {
        let shift = (bits + 2 + divisor.mantissa.bit_len()).saturating_sub(self.mantissa.bit_len());
        let exponent = self.exponent - shift as i64 - divisor.exponent;
        Self::rounded((&self.mantissa << shift) / &divisor.mantissa, exponent, bits)
    }

    /// The square root of the absolute value.
    fn sqrt(&self, bits: usize) -> Self {
        let shift = (2 * bits).saturating_sub(self.mantissa.bit_len()) as i64;
        let shift = shift + ((self.exponent - shift) & 1);
        let root = ((&self.mantissa).unsigned_abs() << shift as usize).sqrt();
        Self::rounded(root.into(), (self.exponent - shift) / 2, bits)
    }

    fn floor(&self, bits: usize) -> Self {
        let places = (-self.exponent).clamp(0, self.mantissa.bit_len() as i64 + 1);
        Self::rounded(&self.mantissa >> places as usize, self.exponent.max(0), bits)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Precise {
    re: BigFloat,
    im: BigFloat,
    /// The bits of each mantissa. A result has as many as its more precise operand.
    bits: usize,
}

impl Precise {
    pub fn from_floatexp(Cx { re, im }: Cx<FloatExp>, bits: usize) -> Self {
        Self { re: BigFloat::of(re), im: BigFloat::of(im), bits }
    }

    pub fn from_float(Cx { re, im }: Cx, bits: usize) -> Self {
        Self::from_floatexp(Cx::new(re.into(), im.into()), bits)
    }

    pub fn from_decimals(parts: [&Decimal; 2], bits: usize) -> Self {
        let [re, im] = parts.map(|part| match part.is_zero() {
            true => BigFloat::default(),
            false => {
                let places = bits as i64 + 2 - part.to_floatexp().exponent as i64;
                BigFloat::rounded(part.to_fixed(places), -places, bits)
            }
        });
        Self { re, im, bits }
    }

    /// The number whose parts are these integers times 2^−`places`.
    pub fn from_fixed(parts: [IBig; 2], places: i64, bits: usize) -> Self {
        let [re, im] = parts.map(|part| BigFloat::rounded(part, -places, bits));
        Self { re, im, bits }
    }

    /// Its parts times 2^`places`, rounded down.
    pub fn to_fixed(&self, places: i64) -> [IBig; 2] {
        [&self.re, &self.im].map(|part| match part.exponent + places {
            ..0 => part.doubled(places).floor(usize::MAX).mantissa,
            shift => &part.mantissa << shift as usize,
        })
    }

    pub fn with_bits(&self, bits: usize) -> Self {
        let rounded =
            |part: &BigFloat| BigFloat::rounded(part.mantissa.clone(), part.exponent, bits);
        Self { re: rounded(&self.re), im: rounded(&self.im), bits }
    }

    pub fn to_floatexp(&self) -> Cx<FloatExp> {
        Cx::new(self.re.nearest(), self.im.nearest())
    }

    /// The base-2 logarithm of its larger part, to within 1. Zero's is lower than any other's.
    pub fn magnitude(&self) -> i64 {
        self.re.magnitude().max(self.im.magnitude())
    }

    pub fn is_finite(&self) -> bool {
        self.magnitude() < MAX_MAGNITUDE
    }

    fn map(&self, part: impl Fn(&BigFloat) -> BigFloat) -> Self {
        Self { re: part(&self.re), im: part(&self.im), bits: self.bits }
    }

    fn real(&self, re: BigFloat) -> Self {
        Self { re, im: BigFloat::default(), bits: self.bits }
    }

    /// The product, if the factors are long enough for vectors to be faster. Those keep both parts
    /// to the same place, so neither may be far the smaller.
    fn times_on_vectors(&self, other: &Self, bits: usize) -> Option<Self> {
        const FEWEST_BITS: usize = 2500;
        const GUARD_BITS: usize = 64;
        let is_long = |part: &BigFloat| part.mantissa.bit_len() >= FEWEST_BITS;
        let suits = |z: &Self| {
            is_long(&z.re) && is_long(&z.im) && z.re.magnitude().abs_diff(z.im.magnitude()) < 32
        };
        if !(suits(self) && suits(other)) {
            return None;
        }
        let mut arithmetic = BigArithmetic::new(bits + 4 * GUARD_BITS, Level::best());
        let digits = |z: &Self| {
            let exponent = z.re.exponent.min(z.im.exponent);
            let [re, im] =
                [&z.re, &z.im].map(|part| &part.mantissa << (part.exponent - exponent) as usize);
            arithmetic.number([&re, &im], -exponent)
        };
        let (mut product, factor) = (digits(self), (self != other).then(|| digits(other)));
        let places = (bits + GUARD_BITS) as i64 - self.magnitude() - other.magnitude();
        match factor {
            Some(factor) => arithmetic.mul_add(&mut product, &factor, None, places),
            None => arithmetic.pow_add(&mut product, 2, None, places),
        }
        let [re, im] = product.to_fixed(places).map(|part| BigFloat::rounded(part, -places, bits));
        Some(Self { re, im, bits })
    }

    fn over_whole(&self, divisor: i64) -> Self {
        let divisor = BigFloat { mantissa: divisor.into(), exponent: 0 };
        self.map(|part| part.over(&divisor, self.bits))
    }

    /// The sum of `term`, and of each that `next` makes of the one before, until they are too small
    /// to matter. `next` is given its term's number, from 2.
    fn series(mut term: Self, next: impl Fn(&Self, i64) -> Self) -> Self {
        let mut sum = term.clone();
        for number in 2.. {
            term = next(&term, number);
            if term.is_zero() || term.magnitude() < sum.magnitude() - sum.bits as i64 {
                break;
            }
            sum = sum.plus(&term);
        }
        sum
    }

    /// exp(z) − 1 for |z| < 2. Halving z shortens the series, and u·(2 + u) doubles it back.
    fn exp_minus_one(&self) -> Self {
        let halvings = (self.magnitude() + self.bits.isqrt() as i64).max(0);
        let small = self.with_bits(self.bits + 8).map(|part| part.doubled(-halvings));
        let sum = Self::series(small.clone(), |term, number| term.times(&small).over_whole(number));
        (0..halvings)
            .fold(sum, |u, _| u.times(&u).plus(&u.map(|it| it.doubled(1))))
            .with_bits(self.bits)
    }
}

impl Number for Precise {
    fn whole(&self, value: i64) -> Self {
        self.real(BigFloat::rounded(value.into(), 0, self.bits))
    }

    fn re(&self) -> Self {
        self.real(self.re.clone())
    }

    fn im(&self) -> Self {
        self.real(self.im.clone())
    }

    fn with_im(&self, other: &Self) -> Self {
        Self { re: self.re.clone(), im: other.re.clone(), bits: self.bits.max(other.bits) }
    }

    fn sign(&self) -> Ordering {
        self.re.mantissa.cmp(&IBig::ZERO)
    }

    fn is_zero(&self) -> bool {
        self.re.mantissa.is_zero() && self.im.mantissa.is_zero()
    }

    fn floor(&self) -> Self {
        self.map(|part| part.floor(self.bits))
    }

    fn negated(&self) -> Self {
        self.map(BigFloat::negated)
    }

    fn plus(&self, other: &Self) -> Self {
        let bits = self.bits.max(other.bits);
        Self { re: self.re.plus(&other.re, bits), im: self.im.plus(&other.im, bits), bits }
    }

    fn times(&self, other: &Self) -> Self {
        let (bits, Self { re: x, im: y, .. }) = (self.bits.max(other.bits), self);
        if let Some(product) = self.times_on_vectors(other, bits) {
            return product;
        } else if self == other {
            let re = x.plus(y, bits).times(&x.plus(&y.negated(), bits), bits);
            return Self { re, im: x.times(y, bits).doubled(1), bits };
        }
        let re = x.times(&other.re, bits).plus(&y.times(&other.im, bits).negated(), bits);
        Self { re, im: x.times(&other.im, bits).plus(&y.times(&other.re, bits), bits), bits }
    }

    fn over(&self, divisor: &Self) -> Option<Self> {
        let bits = self.bits.max(divisor.bits);
        let (dividend, divisor) = match divisor.im.mantissa.is_zero() {
            true => (self.with_bits(bits), divisor.re.clone()),
            false => (self.times(&divisor.conj()), divisor.with_bits(bits).norm().re),
        };
        (!divisor.mantissa.is_zero()).then(|| dividend.map(|part| part.over(&divisor, bits)))
    }

    /// The larger part comes from a sum that can't cancel, and the smaller from their product.
    fn sqrt(&self) -> Option<Self> {
        if self.is_zero() {
            return Some(self.clone());
        }
        let (bits, Self { re: x, im: y, .. }) = (self.bits, self.abs_parts());
        let larger = self.norm().re.sqrt(bits).plus(&x, bits).doubled(-1).sqrt(bits);
        let smaller = y.over(&larger, bits).doubled(-1);
        let [re, im] = if self.sign().is_lt() { [smaller, larger] } else { [larger, smaller] };
        Some(Self { re, im: if self.im.mantissa < IBig::ZERO { im.negated() } else { im }, bits })
    }

    fn exp(&self) -> Option<Self> {
        let halvings = self.magnitude().max(0);
        if halvings > 36 {
            return (self.sign().is_lt() && self.re.magnitude() > 36).then(|| self.whole(0));
        }
        let small = self.with_bits(self.bits + halvings as usize).map(|it| it.doubled(-halvings));
        let root = small.exp_minus_one().plus(&self.whole(1));
        Some((0..halvings).fold(root, |power, _| power.times(&power)).with_bits(self.bits))
    }

    /// A guess in `f64` leaves a factor within 1e-15 of 1, whose series is short.
    fn log(&self) -> Option<Self> {
        let scale = Some(self.magnitude()).filter(|_| !self.is_zero())?;
        // A part that is far the smaller keeps its sign, which decides the side of the cut.
        let [x, y] = [&self.re, &self.im].map(|part| {
            let part = part.doubled(-scale).nearest();
            part.mantissa * libm::exp2(part.exponent.max(-900.0))
        });
        let guess = Cx::new(libm::log(libm::hypot(x, y)) + scale as f64 * LN_2, libm::atan2(y, x));
        let guess = Self::from_float(guess, self.bits);
        Some(guess.plus(&self.times(&guess.negated().exp()?).minus(&self.whole(1)).log1p()?))
    }

    fn log1p(&self) -> Option<Self> {
        if self.magnitude() > -8 {
            return self.with_bits(self.bits + 8).plus(&self.whole(1)).log();
        }
        let next = |term: &Self, number| {
            term.times(self).times(&self.whole(1 - number)).over_whole(number)
        };
        Some(Self::series(self.clone(), next))
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        if self.is_zero() {
            return exponent.sign().is_gt().then(|| self.clone());
        }
        // A whole power is a product, so that it is exact where it can be.
        let whole = exponent.re.nearest().to_float() as i32;
        if !exponent.minus(&self.whole(whole.into())).is_zero() {
            return self.log()?.times(exponent).exp();
        }
        let mut power = self.whole(1);
        for bit in (0..u32::BITS).rev() {
            power = Some(power.times(&power)).filter(Self::is_finite)?;
            if whole.unsigned_abs() >> bit & 1 == 1 {
                power = power.times(self);
            }
        }
        if whole < 0 { self.whole(1).over(&power) } else { Some(power) }
    }

    /// Near zero they come from exp(z) − 1, so that the sine keeps all its digits.
    fn sinh_cosh(&self) -> Option<[Self; 2]> {
        let (one, is_small) = (self.whole(1), self.magnitude() <= 0);
        let excess = if is_small { self.exp_minus_one() } else { self.exp()? };
        let growing = if is_small { excess.plus(&one) } else { excess.clone() };
        let shrinking = one.over(&growing)?;
        let odd = if is_small {
            excess.plus(&excess.times(&shrinking))
        } else {
            growing.minus(&shrinking)
        };
        Some([odd, growing.plus(&shrinking)].map(|twice| twice.map(|part| part.doubled(-1))))
    }
}
