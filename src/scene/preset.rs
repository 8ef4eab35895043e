//! The scene files in `presets/<figure>/`, compiled in. A file's first line describes it.

use super::Figure;
use crate::base::error::{Result, refuse};
use crate::base::text::unknown_name;
use include_dir::{Dir, include_dir};

static PRESETS: Dir = include_dir!("$CARGO_MANIFEST_DIR/presets");

pub struct Preset {
    pub name: &'static str,
    pub description: &'static str,
    text: &'static str,
}

/// A figure's presets, in alphabetical order.
pub fn all(figure: Figure) -> Vec<Preset> {
    let files = PRESETS.get_dir(figure.name()).into_iter().flat_map(Dir::files);
    let presets = files.filter_map(|file| {
        let (name, text) = (file.path().file_stem()?.to_str()?, file.contents_utf8()?);
        Some(Preset { name, description: text.lines().next()?.strip_prefix("# ")?, text })
    });
    let mut presets: Vec<_> = presets.collect();
    presets.sort_by_key(|preset| preset.name);
    presets
}

/// The scene file of the preset with this name.
pub fn text(figure: Figure, name: &str) -> Result<&'static str> {
    let presets = all(figure);
    match presets.iter().find(|preset| preset.name.eq_ignore_ascii_case(name.trim())) {
        Some(preset) => Ok(preset.text),
        None => {
            let kind = format!("{} preset", figure.name());
            let unknown = unknown_name(&kind, name, presets.iter().map(|preset| preset.name));
            refuse!("{unknown}; `render list` shows them all")
        }
    }
}
