//! Numbers, points and lists of them, as they are typed.
//!
//! Plain numbers are always tried first, and parted by any bracket or space. So `(1)(2)` and `1 -2`
//! are two numbers, whatever they would come to as expressions.

use super::input::{ExactPoint, Input};
use super::list::{self, Separators};
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect};
use crate::base::number::Decimal;
use crate::compiler::constant::{self, has_imaginary_unit};
use std::fmt::Display;
use std::ops::RangeInclusive;

const A_POINT: &str = "two numbers like -0.75,0.1, or a complex one like -0.75+0.1i";

impl Input<'_> {
    /// The value of a constant expression. `expected` is for the error.
    fn complex(self, expected: impl Display) -> Result<[Decimal; 2]> {
        constant::evaluate(self.text.trim()).map_err(|cause| cause.at(self.is_not(expected)))
    }

    fn decimal(self, expected: impl Display) -> Result<Decimal> {
        Decimal::parse(self.text).or_else(|_| match self.complex(&expected)? {
            [re, im] if im.is_zero() => Ok(re),
            _ => Err(self.is_not(format_args!("{expected}: it has an imaginary part"))),
        })
    }

    fn float(self, expected: impl Display) -> Result<f64> {
        let value = match self.plain_number() {
            Some(value) => value,
            None => self.decimal(&expected)?.to_f64(),
        };
        if value.is_finite() { Ok(value) } else { Err(self.is_not(expected)) }
    }

    /// A finite decimal, or a fraction of two like `1/3`.
    pub fn plain_number(self) -> Option<f64> {
        let (above, below) = self.text.split_once('/').unwrap_or((self.text, "1"));
        let value = Decimal::parse(above).ok()?.to_f64() / Decimal::parse(below).ok()?.to_f64();
        value.is_finite().then_some(value)
    }

    /// A whole number, which may be written like `1e8`, `10_000` or `2^20`.
    pub fn whole<T: TryFrom<u64>>(self, range: RangeInclusive<u64>) -> Result<T> {
        let expected = format!("a whole number from {} to {}", range.start(), range.end());
        let text = self.text.trim().replace('_', "");
        let exact = |value: &f64| value.fract() == 0.0 && (0.0..1.8e19).contains(value);
        let scientific = || text.parse().ok().filter(exact).map(|value: f64| value as u64);
        let value = match text.parse().ok().or_else(scientific) {
            Some(value) => Some(value),
            None => Input::new(&text).decimal(&expected)?.to_whole(),
        };
        let value = value.filter(|value| range.contains(value));
        value.and_then(|value| T::try_from(value).ok()).ok_or_else(|| self.is_not(expected))
    }

    /// A whole number of either sign.
    pub fn integer(self) -> Result<i64> {
        self.decimal("a whole number")?.to_whole().ok_or_else(|| self.is_not("a whole number"))
    }

    pub fn number(self) -> Result<f64> {
        self.float("a finite number")
    }

    pub fn number_in(self, range: RangeInclusive<f64>) -> Result<f64> {
        let expected = format!("a number from {:?} to {:?}", range.start(), range.end());
        let value = self.float(&expected)?;
        if range.contains(&value) { Ok(value) } else { Err(self.is_not(expected)) }
    }

    pub fn positive_decimal(self) -> Result<Decimal> {
        let value = self.decimal("a finite number")?;
        if value.is_positive() { Ok(value) } else { Err(self.is_not("a number above zero")) }
    }

    fn split(self, separators: Separators) -> Vec<Self> {
        if self.words().all(|word| word.plain_number().is_some()) {
            return self.words().collect();
        }
        list::items(self.text, separators).into_iter().map(|item| self.part(item)).collect()
    }

    /// The items of a list, parted by commas or spaces.
    pub fn items(self) -> Vec<Self> {
        self.split(Separators::CommasAndSpaces)
    }

    /// The items of a list in which spaces part them only if commas don't, as in `1, 2 pi`.
    fn roomy_items(self) -> Vec<Self> {
        Some(self.split(Separators::Commas))
            .filter(|items| items.len() > 1)
            .unwrap_or_else(|| self.items())
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        self.roomy_items().into_iter().map(Self::number).collect()
    }

    /// Pairs of coordinates, or complex numbers if any of them has an `i`.
    pub fn points(self) -> Result<Vec<Point>> {
        if has_imaginary_unit(self.text) {
            let point = |item: Self| {
                let point = item.complex("a complex number")?.map(|part| part.to_f64());
                let is_finite = point.iter().all(|part| part.is_finite());
                if is_finite { Ok(point) } else { Err(item.is_not("a finite number")) }
            };
            return self.roomy_items().into_iter().map(point).collect();
        }
        let numbers = self.items().into_iter().map(Self::number).collect::<Result<Vec<_>>>()?;
        match numbers.as_chunks() {
            (points, []) => Ok(points.to_vec()),
            _ => Err(self.is_not("a list of points like '0,0 1,0 0.5,1'")),
        }
    }

    pub fn rect(self) -> Result<Rect> {
        let rect = match self.points()?[..] {
            [min, max] => Rect { min, max },
            _ => Rect::EMPTY,
        };
        if rect.is_empty() || !rect.is_finite() || rect.longest_side() < f64::MIN_POSITIVE {
            return Err(self.is_not("a box XMIN,YMIN,XMAX,YMAX"));
        }
        Ok(rect)
    }

    /// Two coordinates, or one complex number. A lone real is a point that has lost its other half.
    pub fn exact_point(self) -> Result<ExactPoint> {
        let point = self.exact_complex()?;
        let is_lone = !has_imaginary_unit(self.text) && self.roomy_items().len() == 1;
        if is_lone && point.0[1].is_zero() { Err(self.is_not(A_POINT)) } else { Ok(point) }
    }

    /// A number that may be real or complex, or its two parts.
    pub fn exact_complex(self) -> Result<ExactPoint> {
        let items = match has_imaginary_unit(self.text) {
            true => self.split(Separators::Commas),
            false => self.roomy_items(),
        };
        let point = ExactPoint(match items[..] {
            [z] if !z.is_pair_without_unit() && !self.text.contains(',') => z.complex(A_POINT)?,
            // As in `-0.8, 0.156i`, but not `1+0,5i`, whose comma is a decimal one.
            [x, y] if has_imaginary_unit(y.text) => match y.complex(A_POINT)? {
                [zero, y] if zero.is_zero() && !x.is_pair_without_unit() => {
                    [x.decimal("a finite number")?, y]
                }
                _ => return Err(self.is_not(A_POINT)),
            },
            [x, y] => [x.decimal("a finite number")?, y.decimal("a finite number")?],
            _ => return Err(self.is_not(A_POINT)),
        });
        if point.nearest().taxicab() < 1e300 { Ok(point) } else { Err(self.is_not("within 1e300")) }
    }

    /// Whether it is like `-0.8+0.156`: a complex number that has lost its `i`, and not a sum.
    fn is_pair_without_unit(self) -> bool {
        let is_decimal = |text: &str| Decimal::parse(text).is_ok();
        // Each of the two may have a sign before it and one in its exponent.
        let mut signs = self.text.match_indices(['+', '-', '−']).take(4);
        signs.any(|(at, sign)| {
            is_decimal(&self.text[..at]) && is_decimal(&self.text[at + sign.len()..])
        })
    }
}
