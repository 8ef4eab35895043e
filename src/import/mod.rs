//! Opens files as scenes: render's own, and other programs'.

mod flame;
pub mod fractint;
mod fraktaler;
mod hybrid;
mod iteration;
mod kalles;
mod opcodes;
mod png;
mod settings;
mod view;

use crate::base::error::{Error, Result, refuse};
use crate::base::text;
use crate::output::png::SIGNATURE;
use crate::picture::color::ugr;
use crate::scene::Scene;
use fractint::EntryKind;
use std::ffi::OsStr;
use std::io::{BufReader, Read};
use std::path::Path;

impl Scene {
    /// Reads a scene `.toml`, the scene inside a PNG that this crate made, a Kalles Fraktaler
    /// `.kfr`, a Fraktaler 3 `.f3.toml`, or a Fractint `.l`, `.ifs`, `.frm` or `.par` file with
    /// one entry; or the first flame of a `.flame` file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        open(path.as_ref(), None)
    }

    /// Reads one entry of a Fractint `.l`, `.ifs`, `.frm` or `.par` file, or of a `.flame` file.
    pub fn open_entry(path: impl AsRef<Path>, entry: &str) -> Result<Self> {
        open(path.as_ref(), Some(entry))
    }
}

pub fn open(path: &Path, entry: Option<&str>) -> Result<Scene> {
    let unreadable = |source| Error::reading(path, source);
    let mut file = BufReader::new(text::open_file(path).map_err(unreadable)?);
    let mut start = Vec::new();
    file.by_ref().take(SIGNATURE.len() as u64).read_to_end(&mut start).map_err(unreadable)?;
    // A poster may be far over the size limit, but only its header is read.
    let scene = if start == SIGNATURE {
        png::scene(&mut file)
    } else {
        let text = text::decode(&text::read_bytes(start.chain(file), path)?);
        from_text(&text, path, entry)
    };
    let mut scene = scene.map_err(|error| error.at(path.display()))?;
    for warning in &mut scene.warnings {
        *warning = format!("{}: {warning}", path.display());
    }
    Ok(scene)
}

/// A file's name in lower case, and its extension.
fn name_of(path: &Path) -> (String, String) {
    let lower = |part: Option<&OsStr>| part.unwrap_or_default().to_string_lossy().to_lowercase();
    (lower(path.file_name()), lower(path.extension()))
}

fn is_flame(path: &Path) -> bool {
    flame::EXTENSIONS.contains(&name_of(path).1.as_str())
}

/// Reads a file's text as its name, or failing that its contents, suggest.
pub fn from_text(text: &str, path: &Path, entry: Option<&str>) -> Result<Scene> {
    if is_flame(path) {
        return flame::scene(text, entry);
    }
    let (name, extension) = name_of(path);
    if let Some(kind) = EntryKind::of_extension(&extension) {
        return fractint::scene(text, path, kind, entry);
    }
    if entry.is_some() {
        refuse!("only .flame, .l, .ifs, .frm and .par files have entries; drop --entry");
    }
    match extension.as_str() {
        "kfr" => kalles::scene(text),
        "toml" | "" if name.ends_with(".f3.toml") || fraktaler::wrote(text) => {
            fraktaler::scene(text)
        }
        "toml" | "" => Scene::from_toml_in(text, path.parent().unwrap_or(Path::new(""))),
        "png" => refuse!("it is not a PNG file"),
        "map" | "ggr" | "gpl" | "kfp" | "ugr" => refuse!("it is a palette; use it with --palette"),
        "part" => refuse!("it is one shard of a picture; join the parts with `render merge`"),
        _ => refuse!(
            "render opens .toml scenes, its own .png files, .kfr, .f3.toml, .flame, .l, .ifs, .frm and .par"
        ),
    }
}

/// The name of each entry in a file, and a few words about it.
pub fn entries(path: &Path) -> Result<Vec<(String, String)>> {
    if is_flame(path) {
        return flame::entries(&text::read_file(path)?).map_err(|error| error.at(path.display()));
    }
    if name_of(path).1 == "ugr" {
        return ugr::list(&text::read_file(path)?).map_err(|error| error.at(path.display()));
    }
    let Some(kind) = EntryKind::of_extension(&name_of(path).1) else {
        refuse!(
            "{}: only .flame, .l, .ifs, .frm, .par and .ugr files have entries; `render open` draws other files",
            path.display()
        );
    };
    fractint::list(&text::read_file(path)?, path, kind).map_err(|error| error.at(path.display()))
}
