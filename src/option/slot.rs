//! Typed fields, seen without their types: how flags and files reach every option alike.

use super::input::Input;
use super::spec::Spec;
use super::value::{Course, Stored, Value};
use crate::base::error::Result;
use std::any::Any;

/// The field of an option that has a fixed default. Any other option's is a plain `Option`.
#[derive(Clone, Debug)]
pub struct Defaulted<T> {
    pub given: Option<T>,
    default: T,
}

impl<T: Clone> Defaulted<T> {
    pub fn new(default: T) -> Self {
        Self { given: None, default }
    }

    /// The value, which is also written down, so that the scene in a PNG keeps its picture
    /// whatever the default becomes.
    pub fn settle(&mut self) -> T {
        self.given.insert(self.get()).clone()
    }

    /// The value alone. A default that is only ever read this way can never change.
    pub fn get(&self) -> T {
        self.given.as_ref().unwrap_or(&self.default).clone()
    }
}

/// A struct of options, made by [`settings!`](super::settings).
pub trait Table {
    fn slots(&self) -> Vec<(&'static Spec, &dyn Slot)>;
    fn slots_mut(&mut self) -> Vec<(&'static Spec, &mut dyn Slot)>;
}

/// Any option's field.
pub trait Slot: Any {
    fn read(&mut self, input: Input, spec: &Spec) -> Result<()>;
    fn is_set(&self) -> bool;
    fn stored(&self) -> Option<toml::Value>;
    fn stored_default(&self) -> Option<toml::Value>;
    fn clear(&mut self);
    /// `other` is the same option's field in another scene.
    fn copy_from(&mut self, other: &dyn Slot);
    fn course(&self) -> Option<Course>;
    fn stop_at(&mut self, share: f64) -> Result<()>;
}

/// What the two sorts of field have in common.
trait Field: Any {
    type Value: Value;
    fn given(&self) -> &Option<Self::Value>;
    fn given_mut(&mut self) -> &mut Option<Self::Value>;
    fn default(&self) -> Option<&Self::Value>;
}

impl<T: Value> Field for Option<T> {
    type Value = T;

    fn given(&self) -> &Self {
        self
    }

    fn given_mut(&mut self) -> &mut Self {
        self
    }

    fn default(&self) -> Option<&T> {
        None
    }
}

impl<T: Value> Field for Defaulted<T> {
    type Value = T;

    fn given(&self) -> &Option<T> {
        &self.given
    }

    fn given_mut(&mut self) -> &mut Option<T> {
        &mut self.given
    }

    fn default(&self) -> Option<&T> {
        Some(&self.default)
    }
}

impl<F: Field> Slot for F {
    fn read(&mut self, input: Input, spec: &Spec) -> Result<()> {
        F::Value::read(input, spec).map(|value| *self.given_mut() = Some(value))
    }

    fn is_set(&self) -> bool {
        self.given().is_some()
    }

    fn stored(&self) -> Option<toml::Value> {
        self.given().as_ref().map(Stored::stored)
    }

    fn stored_default(&self) -> Option<toml::Value> {
        self.default().map(Stored::stored)
    }

    fn clear(&mut self) {
        *self.given_mut() = None;
    }

    fn copy_from(&mut self, other: &dyn Slot) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("an option has one type");
        self.given_mut().clone_from(other.given());
    }

    fn course(&self) -> Option<Course> {
        self.given().as_ref()?.course()
    }

    fn stop_at(&mut self, share: f64) -> Result<()> {
        self.given_mut().as_mut().map_or(Ok(()), |value| value.stop_at(share))
    }
}
