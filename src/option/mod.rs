//! How an option is declared, read and stored. No option is declared here: the picture and each
//! family of figures have a `settings.rs` for that.

mod builder;
mod declare;
mod input;
mod list;
mod numbers;
mod slot;
mod spec;
mod sweep;
mod value;

pub use builder::{Builder, Exact, SetterArgument};
pub(crate) use declare::{field, keywords, kinds, scope, setter, setters, settings};
pub use input::{ExactPoint, Input};
pub use slot::{Defaulted, Slot, Table};
pub use spec::{Control, DefaultOrigin, Spec, Topic, flag, number, switch, whole};
pub use sweep::{Interpolate, Sweep};
pub use value::{Course, Stored, Value};
