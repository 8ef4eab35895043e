//! An entry of a `.frm` file: a formula.

use super::entry::Entry;
use super::region::SIZE;
use crate::base::error::Result;
use crate::figure::escape::fractint::{self, settings::LATEST_REVISION, settings::Settings};
use crate::picture::size::Size;
use crate::scene::{Figure, Options, Scene};

/// The scene keeps the formula's text, comments and all, since those credit its author.
pub fn scene(entry: &Entry) -> Result<Scene> {
    fractint::check(entry.file, entry.span.clone(), entry.line)?;
    let lines: Vec<&str> = entry.file[entry.span.clone()].trim().lines().map(str::trim).collect();
    let mut settings = Settings { formula: Some(lines.join("\n")), ..Settings::new() };
    settings.revision.given = Some(LATEST_REVISION);
    let mut options = Options::new(settings);
    options.picture.size = Some(Size::Pixels(SIZE));
    Ok(Scene::saying(Figure::Fractint, options))
}
