//! What the typed setters gather.
//!
//! A setter's argument is spelt, without loss, as it would be after the flag. So Rust, flags and
//! files pass through one reader, and can't disagree on a limit or a message.

use std::marker::PhantomData;

/// Builds a `T`, which is a [`Scene`](crate::Scene), with the options of figures of kind `K`.
///
/// Each setter is the flag of the same name. Setters never fail: [`build`](Self::build) reports
/// the first value that is out of range or can't be read.
#[derive(Clone, Debug)]
#[must_use = "a builder does nothing until `build` is called"]
pub struct Builder<T, K> {
    pub(crate) start: T,
    pub(crate) preset: Option<String>,
    pub(crate) arguments: Vec<Argument>,
    kind: PhantomData<K>,
}

/// One call of a setter.
#[derive(Clone, Debug)]
pub struct Argument {
    pub field: &'static str,
    pub parts: Vec<String>,
    /// It is the far end of a range.
    pub is_end: bool,
}

impl<T, K> Builder<T, K> {
    pub(crate) fn on(start: T) -> Self {
        Self { start, preset: None, arguments: Vec::new(), kind: PhantomData }
    }

    pub(crate) fn with(
        mut self,
        field: &'static str,
        parts: &[&dyn SetterArgument],
        is_end: bool,
    ) -> Self {
        let parts = parts.iter().map(|part| part.spelt()).collect();
        self.arguments.push(Argument { field, parts, is_end });
        self
    }
}

/// A setter's argument. It can't be named outside the crate, which seals the traits built on it.
pub trait SetterArgument {
    /// As it would be typed after the flag.
    fn spelt(&self) -> String;
}

/// A number that keeps every digit: an `f64`, an integer, or a decimal of any length as text,
/// like `"-0.743643887037158704752191506114774"` or `"1e500"`.
pub trait Exact: SetterArgument {}

macro_rules! spelt_as {
    ($format:literal: $($type:ty),*) => {$(
        impl SetterArgument for $type {
            fn spelt(&self) -> String {
                format!($format, self)
            }
        }
    )*};
}

spelt_as!("{}": bool, i32, i64, u32, u64, str, String);
spelt_as!("{:?}": f64);

impl Exact for f64 {}
impl Exact for i32 {}
impl Exact for i64 {}
impl Exact for u32 {}
impl Exact for u64 {}
impl Exact for &str {}
impl Exact for String {}
impl Exact for &String {}

impl<T: SetterArgument + ?Sized> SetterArgument for &T {
    fn spelt(&self) -> String {
        T::spelt(self)
    }
}

impl<T: SetterArgument> SetterArgument for [T] {
    fn spelt(&self) -> String {
        self.iter().map(T::spelt).collect::<Vec<_>>().join(",")
    }
}

impl SetterArgument for [f64; 2] {
    fn spelt(&self) -> String {
        self[..].spelt()
    }
}
