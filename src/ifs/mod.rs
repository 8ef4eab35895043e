//! Not built yet.
use crate::{
    context::Context,
    error::{Result, refuse},
    scene::{Figure, Options},
    subject::{Need, Subject},
};
pub fn plan(_: Figure, _: &mut Options, _: Need, _: &Context) -> Result<Subject> {
    refuse!("this figure is not built yet")
}
