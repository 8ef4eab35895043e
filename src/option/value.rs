//! The types that options have: how each is read from text and written to TOML.

use super::input::{ExactPoint, Input};
use super::spec::{Control, Spec};
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect};
use crate::base::number::Decimal;

/// How a range runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Course {
    Rising,
    /// Its start is the more demanding end.
    Falling,
}

/// A type that an option may have.
pub trait Value: Stored + Clone + 'static {
    const CONTROL: Control;
    const REPEATS: bool = false;
    const SWEEPS: bool = false;

    fn read(input: Input, spec: &Spec) -> Result<Self>;

    /// How it runs, if it is a range.
    fn course(&self) -> Option<Course> {
        None
    }

    /// Replaces a range by its value a `share` of the way along.
    fn stop_at(&mut self, _share: f64) -> Result<()> {
        Ok(())
    }
}

/// A value that a scene file can hold. Reading what it writes gives the same value.
pub trait Stored {
    fn stored(&self) -> toml::Value;
}

macro_rules! values {
    ($($type:ty: $control:ident $(and $repeats:ident)? = $read:expr;)*) => {$(
        impl Value for $type {
            const CONTROL: Control = Control::$control;
            $(const $repeats: bool = true;)?

            fn read(input: Input, spec: &Spec) -> Result<Self> {
                let read: fn(Input, Option<[f64; 2]>) -> Result<Self> = $read;
                read(input, spec.limits)
            }
        }
    )*};
}

values! {
    bool: Switch = |input, _| input.switch();
    u32: Whole = |input, limits| whole(input, limits, u32::MAX.into());
    u64: Whole = |input, limits| whole(input, limits, u64::MAX);
    f64: Number = |input, limits| match limits {
        Some([least, most]) => input.number_in(least..=most),
        None => input.number(),
    };
    Decimal: Decimal = |input, _| input.positive_decimal();
    String: Text = |input, _| input.string();
    ExactPoint: Point = |input, _| input.exact_point();
    Rect: Rect = |input, _| input.rect();
    Vec<f64>: Numbers = |input, _| input.numbers();
    Vec<Point>: Points = |input, _| input.points();
    Vec<String>: Text and REPEATS = |input, _| input.lines(Input::string);
    Vec<Vec<f64>>: Numbers and REPEATS = |input, _| input.lines(Input::numbers);
}

fn whole<T: TryFrom<u64>>(input: Input, limits: Option<[f64; 2]>, most: u64) -> Result<T> {
    input.whole(limits.map_or(0..=most, |[least, most]| least as u64..=most as u64))
}

macro_rules! stored_as {
    ($($type:ty => |$value:ident| $stored:expr;)*) => {$(
        impl Stored for $type {
            fn stored(&self) -> toml::Value {
                let $value = self;
                $stored.into()
            }
        }
    )*};
}

stored_as! {
    bool => |value| *value;
    u32 => |value| *value;
    f64 => |value| if value.abs() < 1e15 && value.abs() > 1e-6 || *value == 0.0 {
        toml::Value::from(*value)
    } else {
        // TOML would spell out every zero.
        format!("{value:e}").into()
    };
    u64 => |value| i64::try_from(*value).map_or_else(|_| value.to_string().into(), toml::Value::from);
    String => |value| value.as_str();
    Decimal => |value| value.to_string();
    ExactPoint => |value| value.to_string();
    Point => |value| value.to_vec().stored();
    Rect => |value| [value.min, value.max].concat().stored();
}

impl<T: Stored> Stored for Vec<T> {
    fn stored(&self) -> toml::Value {
        toml::Value::Array(self.iter().map(T::stored).collect())
    }
}
