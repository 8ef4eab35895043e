//! An option's value as it was typed.

use crate::base::error::{Error, Result};
use crate::base::geometry::Point;
use crate::base::number::{Cx, Decimal};
use crate::base::text::excerpt;
use std::fmt::{self, Display};
use std::path::Path;

/// The text of a value. The items of a repeated option are its lines.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub text: &'a str,
    /// Where relative paths start.
    pub folder: &'a Path,
}

impl<'a> Input<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, folder: Path::new("") }
    }

    pub fn part(self, text: &'a str) -> Self {
        Self { text: text.trim(), ..self }
    }

    pub fn is_not(self, expected: impl Display) -> Error {
        Error::input(format!("`{}` is not {expected}", excerpt(self.text)))
    }

    pub fn string(self) -> Result<String> {
        Ok(self.text.to_owned())
    }

    pub fn lines<T>(self, item: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let lines = self.text.lines().filter(|line| !line.trim().is_empty());
        lines.map(|line| item(self.part(line))).collect()
    }

    pub fn switch(self) -> Result<bool> {
        match self.text.trim().to_ascii_lowercase().as_str() {
            "true" | "on" | "yes" => Ok(true),
            "false" | "off" | "no" => Ok(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    pub fn words(self) -> impl Iterator<Item = Self> {
        let words = self.text.split(|c: char| ",;()".contains(c) || c.is_whitespace());
        words.filter(|word| !word.is_empty()).map(move |word| self.part(word))
    }
}

/// A point whose coordinates have any number of digits.
#[derive(Clone, Debug, PartialEq)]
pub struct ExactPoint(pub [Decimal; 2]);

impl ExactPoint {
    pub fn from_point(point: Point) -> Self {
        Self(point.map(Decimal::from_f64))
    }

    pub fn nearest(&self) -> Cx {
        Cx::new(self.0[0].to_f64(), self.0[1].to_f64())
    }
}

impl Display for ExactPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.0[0], self.0[1])
    }
}
