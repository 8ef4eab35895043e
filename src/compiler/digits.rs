//! Decimal arithmetic that stays exact for as long as it can, for constant expressions.

use super::number::Number;
use crate::base::error::Result;
use crate::base::number::Decimal;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivEuclid, UnsignedAbs};
use std::cmp::Ordering;
use std::f64::consts::{LN_10, LOG10_2};

/// The digits of a result that can't be exact.
const KEPT: i64 = 100;
/// The digits that it is worked out with, since an exponential spoils up to 20.
const WORKING: i64 = KEPT + 40;
/// What lies this many digits below an inexact number is rounding error.
const NOISE: i64 = KEPT + 15;
/// Powers grow so fast that they stay exact only up to this many digits.
const MAX_POWER_DIGITS: i64 = 10_000;

/// `significand · 10^exponent`.
#[derive(Clone)]
pub struct Digits {
    significand: IBig,
    exponent: i64,
    is_exact: bool,
}

fn ten_to(power: i64) -> IBig {
    IBig::from(10).pow(power as usize)
}

impl From<&Decimal> for Digits {
    fn from(decimal: &Decimal) -> Self {
        let (significand, exponent) = decimal.parts();
        Self { significand: significand.clone(), exponent, is_exact: true }
    }
}

impl From<i64> for Digits {
    fn from(whole: i64) -> Self {
        Self { significand: whole.into(), exponent: 0, is_exact: true }
    }
}

impl Digits {
    fn new(significand: IBig, exponent: i64, is_exact: bool) -> Self {
        match (Self { significand, exponent, is_exact }) {
            zero if zero.is_zero() => 0.into(),
            exact if is_exact => exact,
            inexact => inexact.rounded(WORKING),
        }
    }

    fn is_zero(&self) -> bool {
        self.significand.is_zero()
    }

    /// The number of digits, or one fewer.
    fn len(&self) -> i64 {
        ((&self.significand).unsigned_abs().bit_len() as f64 * LOG10_2) as i64
    }

    /// The power of ten that it is nearest to, give or take one. Zero has none.
    fn magnitude(&self) -> Option<i64> {
        (!self.is_zero()).then(|| self.len() + self.exponent)
    }

    fn rounded(self, digits: i64) -> Self {
        let excess = self.len() - digits;
        if excess <= 0 {
            return self;
        }
        let unit = ten_to(excess);
        let significand = (&self.significand + self.significand.signum() * (&unit >> 1)) / &unit;
        let is_exact = self.is_exact && &significand * unit == self.significand;
        Self { significand, exponent: self.exponent + excess, is_exact }
    }

    fn negated(&self) -> Self {
        Self { significand: -&self.significand, ..*self }
    }

    fn plus(&self, other: &Self) -> Self {
        let is_exact = self.is_exact && other.is_exact;
        let [large, small] =
            if self.magnitude() < other.magnitude() { [other, self] } else { [self, other] };
        let (Some(top), Some(bottom)) = (large.magnitude(), small.magnitude()) else {
            return large.clone();
        };
        if !is_exact && top - bottom > WORKING {
            return Self::new(large.significand.clone(), large.exponent, false);
        }
        let exponent = self.exponent.min(other.exponent);
        let aligned = |term: &Self| &term.significand * ten_to(term.exponent - exponent);
        let sum = Self::new(aligned(self) + aligned(other), exponent, is_exact);
        // This is what makes cos(pi/2) zero, and exp(i pi) real.
        if !is_exact && sum.magnitude() < Some(top - NOISE) { 0.into() } else { sum }
    }

    fn times(&self, other: &Self) -> Self {
        let product = &self.significand * &other.significand;
        Self::new(product, self.exponent + other.exponent, self.is_exact && other.is_exact)
    }

    /// `divisor` is not zero.
    fn over(&self, divisor: &Self) -> Self {
        let shift = WORKING + divisor.len();
        let dividend = &self.significand * ten_to(shift);
        let quotient = &dividend / &divisor.significand;
        let is_exact =
            self.is_exact && divisor.is_exact && &quotient * &divisor.significand == dividend;
        Self::new(quotient, self.exponent - shift - divisor.exponent, is_exact)
    }

    fn floor(&self) -> Self {
        // An inexact whole number may have come out a little short.
        let own = if self.is_exact { self.clone() } else { self.clone().rounded(KEPT) };
        let places = (-own.exponent).clamp(0, own.len() + 2);
        Self::new(own.significand.div_euclid(ten_to(places)), own.exponent.max(0), true)
    }

    /// `self / 10^scale`, roughly.
    fn to_f64(&self, scale: i64) -> f64 {
        let Self { significand, exponent, .. } = self.clone().rounded(20);
        format!("{significand}e{}", exponent - scale).parse().expect("this is a float's syntax")
    }

    pub fn to_decimal(&self) -> Result<Decimal> {
        let kept = if self.is_exact { self.clone() } else { self.clone().rounded(KEPT) };
        Decimal::from_parts(&kept.significand, kept.exponent)
    }
}

/// A complex number.
#[derive(Clone)]
pub struct Exact {
    pub re: Digits,
    pub im: Digits,
}

impl Exact {
    pub fn real(re: impl Into<Digits>) -> Self {
        Self { re: re.into(), im: 0.into() }
    }

    fn map(&self, part: impl Fn(&Digits) -> Digits) -> Self {
        Self { re: part(&self.re), im: part(&self.im) }
    }

    /// Whether each part is zero, or between 10 to the powers ±`limit`.
    pub fn is_within(&self, limit: i64) -> bool {
        [&self.re, &self.im]
            .iter()
            .filter_map(|part| part.magnitude())
            .all(|power| power.abs() <= limit)
    }

    fn magnitude(&self) -> Option<i64> {
        self.re.magnitude().max(self.im.magnitude())
    }

    /// Powers are made of squares, so this is where their growth is held in.
    fn square(&self) -> Self {
        self.times(self).map(|part| part.clone().rounded(MAX_POWER_DIGITS))
    }

    fn inexact(self) -> Self {
        self.map(|part| Digits::new(part.significand.clone(), part.exponent, false))
    }
}

impl Number for Exact {
    fn whole(&self, value: i64) -> Self {
        Self::real(value)
    }

    fn re(&self) -> Self {
        Self::real(self.re.clone())
    }

    fn im(&self) -> Self {
        Self::real(self.im.clone())
    }

    fn with_im(&self, other: &Self) -> Self {
        Self { re: self.re.clone(), im: other.re.clone() }
    }

    fn sign(&self) -> Ordering {
        self.re.significand.cmp(&IBig::ZERO)
    }

    fn floor(&self) -> Self {
        self.map(Digits::floor)
    }

    fn negated(&self) -> Self {
        self.map(Digits::negated)
    }

    fn plus(&self, other: &Self) -> Self {
        Self { re: self.re.plus(&other.re), im: self.im.plus(&other.im) }
    }

    fn times(&self, other: &Self) -> Self {
        Self {
            re: self.re.times(&other.re).plus(&self.im.times(&other.im).negated()),
            im: self.re.times(&other.im).plus(&self.im.times(&other.re)),
        }
    }

    fn over(&self, divisor: &Self) -> Option<Self> {
        let norm = divisor.norm().re;
        (!norm.is_zero()).then(|| self.times(&divisor.conj()).map(|part| part.over(&norm)))
    }

    fn sqrt(&self) -> Option<Self> {
        self.power(&Self::real(1).over(&Self::real(2))?)
    }

    /// The principal value.
    fn power(&self, exponent: &Self) -> Option<Self> {
        let nearest = exponent.re.to_f64(0);
        let whole = nearest as i32;
        if exponent.plus(&Self::real(-i64::from(whole))).magnitude().is_some() {
            return match self.magnitude() {
                Some(_) => self.log()?.times(exponent).exp(),
                None => (nearest > 0.0).then(|| self.clone()),
            };
        }
        let mut result = Self::real(1);
        for bit in (0..u32::BITS).rev() {
            result = result.square();
            if whole.unsigned_abs() >> bit & 1 == 1 {
                result = result.times(self);
            }
        }
        if whole < 0 { Self::real(1).over(&result) } else { Some(result) }
    }

    /// Halves the argument to below 2⁻⁸, where 40 terms of the series are enough, and squares back.
    fn exp(&self) -> Option<Self> {
        let size = self.re.to_f64(0).abs() + self.im.to_f64(0).abs();
        let halvings = (size < 1e15).then(|| (size as u64 + 1).ilog2() + 9)?;
        let small = self.map(|part| part.over(&(1 << halvings).into()).rounded(WORKING));
        let mut result = Self::real(1);
        for term in (1..=40).rev() {
            result = result.times(&small).map(|part| part.over(&term.into())).inexact();
            result = result.plus(&Self::real(1));
        }
        Some((0..halvings).fold(result, |result, _| result.times(&result).inexact()))
    }

    /// Corrects a guess in `f64` by the series for log(1 + u), where |u| < 1e-9.
    fn log(&self) -> Option<Self> {
        let scale = self.magnitude()?;
        let [re, im] = [&self.re, &self.im].map(|part| part.to_f64(scale));
        let guess = [libm::log(libm::hypot(re, im)) + scale as f64 * LN_10, libm::atan2(im, re)];
        let [re, im] = guess.map(|part| Digits::from(&Decimal::from_f64(part)));
        let guess = Self { re, im };
        let minus_u = Self::real(1).plus(&self.times(&guess.negated().exp()?).inexact().negated());
        let (mut result, mut power) = (guess, Self::real(-1));
        for term in 1..=16 {
            power = power.times(&minus_u).inexact();
            result = result.plus(&power.map(|part| part.over(&term.into())));
        }
        let is_noise = |part: &Digits| part.magnitude() < Some(-NOISE);
        Some(result.map(|part| if is_noise(part) { 0.into() } else { part.clone() }))
    }
}
