//! Decimal numbers of any length, kept exactly as they were written.

use super::FloatExp;
use crate::base::error::{Result, refuse};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use std::fmt;

/// The most digits, and the largest power of ten, that a decimal may have.
const MAX_DIGITS: usize = 1_000_000;

/// `digits · 10^exponent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Decimal {
    text: String,
    digits: IBig,
    exponent: i64,
}

impl Decimal {
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim().replace('−', "-");
        let (mantissa, power) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        if !is_digits(&digits) || !is_digits(power.strip_prefix(['-', '+']).unwrap_or(power)) {
            refuse!("`{}` is not a finite number", crate::base::text::excerpt(&text));
        }
        let power = power.parse().unwrap_or(i64::MAX);
        if digits.len() > MAX_DIGITS || power.unsigned_abs() > MAX_DIGITS as u64 {
            refuse!(
                "a number may have {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS} at most"
            );
        }
        let digits: IBig = digits.parse().expect("only digits are left");
        let digits = if mantissa.starts_with('-') { -digits } else { digits };
        Ok(Self { digits, exponent: power - fraction.len() as i64, text })
    }

    /// The shortest decimal that reads back as `value`, which is finite.
    pub fn from_f64(value: f64) -> Self {
        Self::parse(&format!("{value:?}")).expect("a finite float prints as a decimal")
    }

    /// `digits · 10^exponent`, written without needless zeros.
    pub fn from_parts(digits: &IBig, exponent: i64) -> Result<Self> {
        let (sign, all) =
            (if *digits < IBig::ZERO { "-" } else { "" }, digits.unsigned_abs().to_string());
        let kept = all.trim_end_matches('0');
        // The digits before the point.
        let whole = all.len() as i64 + exponent;
        Self::parse(&match whole {
            _ if kept.is_empty() => "0".into(),
            -5..=0 => format!("{sign}0.{}{kept}", "0".repeat(-whole as usize)),
            1..=20 if kept.len() <= whole as usize => format!("{sign}{kept:0<0$}", whole as usize),
            1..=20 => format!("{sign}{}.{}", &kept[..whole as usize], &kept[whole as usize..]),
            _ if kept.len() == 1 => format!("{sign}{kept}e{}", whole - 1),
            _ => format!("{sign}{}.{}e{}", &kept[..1], &kept[1..], whole - 1),
        })
    }

    /// The digits, and the power of ten that multiplies them.
    pub fn parts(&self) -> (&IBig, i64) {
        (&self.digits, self.exponent)
    }

    /// Its value, if that is a whole number that `T` holds.
    pub fn to_whole<T: TryFrom<IBig>>(&self) -> Option<T> {
        let fraction = || &self.digits % IBig::from(10).pow((-self.exponent).max(0) as usize);
        (self.to_f64().is_finite() && fraction().is_zero())
            .then(|| self.to_fixed(0))?
            .try_into()
            .ok()
    }

    /// `10^power` to twelve digits.
    pub fn from_log10(power: f64) -> Result<Self> {
        Self::parse(&format!("{:.11}e{}", libm::exp10(power - power.floor()), power.floor()))
    }

    pub fn log10(&self) -> f64 {
        self.to_floatexp().log2() * std::f64::consts::LOG10_2
    }

    /// The nearest float: zero or infinite out of range.
    pub fn to_f64(&self) -> f64 {
        self.text.parse().expect("every decimal is in Rust's float syntax")
    }

    pub fn to_floatexp(&self) -> FloatExp {
        let nearest = self.to_f64();
        if nearest.is_normal() || self.digits.is_zero() {
            return nearest.into();
        }
        let digit_bits = (&self.digits).unsigned_abs().bit_len() as f64;
        let shift = 80 - (digit_bits + self.exponent as f64 * std::f64::consts::LOG2_10) as i64;
        FloatExp::new(self.to_fixed(shift).to_f64().value(), -shift as f64)
    }

    /// `self · 2^bits`, rounded to a whole number.
    pub fn to_fixed(&self, bits: i64) -> IBig {
        let ten_to = |power: i64| IBig::from(10).pow(power.max(0) as usize);
        let numerator = (&self.digits * ten_to(self.exponent)) << bits.max(0) as usize;
        numerator / (ten_to(-self.exponent) << (-bits).max(0) as usize)
    }

    pub fn is_zero(&self) -> bool {
        self.digits.is_zero()
    }

    pub fn is_positive(&self) -> bool {
        self.digits > IBig::ZERO
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_as_people_write_them() {
        for (text, value) in [("-.5", -0.5), ("+2.", 2.0), ("1.00e014", 1e14), (" −1E-5", -1e-5)]
        {
            assert_eq!(Decimal::parse(text).unwrap().to_f64(), value);
        }
        for text in ["", ".", "nan", "inf", "1e", "--1", "1.2.3", "0x10", "1e99999999999999999999"]
        {
            assert!(Decimal::parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn keeps_what_floats_lose() {
        let log2 = Decimal::parse("4e-533").unwrap().to_floatexp().log2();
        assert!((log2 - (2.0 - 533.0 * std::f64::consts::LOG2_10)).abs() < 1e-10);
        let just_over_one = Decimal::parse(&format!("1.{}1", "0".repeat(29))).unwrap();
        // 2^110 / 10^30 is 1298.07…
        assert_eq!(just_over_one.to_fixed(110), (IBig::ONE << 110) + 1298);
    }
}
