//! Options that may be a range, for a sheet or an animation to step through.

use super::input::Input;
use super::spec::{Control, Spec};
use super::value::{Course, Stored, Value};
use crate::base::error::Result;
use crate::base::number::Decimal;
use std::fmt::Display;

/// One value, or the two ends of a range.
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep<T> {
    pub from: T,
    pub to: Option<T>,
}

/// A value that a range can run through.
pub trait Interpolate: Value + Display {
    /// The value a `share` of the way to `end`.
    fn towards(&self, end: &Self, share: f64) -> Result<Self>;

    /// Whether it asks for more work than `other`.
    fn exceeds(&self, other: &Self) -> bool;
}

impl<T> From<T> for Sweep<T> {
    fn from(from: T) -> Self {
        Self { from, to: None }
    }
}

impl<T: Interpolate> Value for Sweep<T> {
    const CONTROL: Control = T::CONTROL;
    const SWEEPS: bool = true;

    fn read(input: Input, spec: &Spec) -> Result<Self> {
        let end = |text| T::read(input.part(text), spec);
        Ok(match input.text.split_once("..") {
            Some((from, to)) => Self { from: end(from)?, to: Some(end(to)?) },
            None => T::read(input, spec)?.into(),
        })
    }

    fn course(&self) -> Option<Course> {
        let falls = self.from.exceeds(self.to.as_ref()?);
        Some(if falls { Course::Falling } else { Course::Rising })
    }

    /// The ends stay exactly as they were given.
    fn stop_at(&mut self, share: f64) -> Result<()> {
        if let Some(to) = self.to.take()
            && share > 0.0
        {
            self.from = if share < 1.0 { self.from.towards(&to, share)? } else { to };
        }
        Ok(())
    }
}

impl<T: Interpolate> Stored for Sweep<T> {
    fn stored(&self) -> toml::Value {
        match &self.to {
            Some(to) => format!("{}..{to}", self.from).into(),
            None => self.from.stored(),
        }
    }
}

impl Interpolate for u32 {
    fn towards(&self, end: &Self, share: f64) -> Result<Self> {
        u64::from(*self).towards(&(*end).into(), share).map(|between| between as u32)
    }

    fn exceeds(&self, other: &Self) -> bool {
        self > other
    }
}

impl Interpolate for u64 {
    fn towards(&self, end: &Self, share: f64) -> Result<Self> {
        let (from, to) = (*self as f64, *end as f64);
        Ok((from + (to - from) * share).round() as u64)
    }

    fn exceeds(&self, other: &Self) -> bool {
        self > other
    }
}

/// A scale, which grows by the same factor at each stage.
impl Interpolate for Decimal {
    fn towards(&self, end: &Self, share: f64) -> Result<Self> {
        Self::from_log10(self.log10() + (end.log10() - self.log10()) * share)
    }

    fn exceeds(&self, other: &Self) -> bool {
        self.log10() > other.log10()
    }
}
