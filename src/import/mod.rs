//! Opens files as scenes: render's own, and other programs'.

mod fraktaler;
mod kalles;
mod png;

use crate::error::{Error, Result, refuse};
use crate::output::png::SIGNATURE;
use crate::scene::Scene;
use crate::text;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

impl Scene {
    /// Reads a scene `.toml`, the scene inside a PNG that this crate made, a Kalles Fraktaler
    /// `.kfr`, a Fraktaler 3 `.f3.toml`, or a Fractint `.l` or `.ifs` file with one entry.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        open(path.as_ref(), None)
    }

    /// Reads one entry of a Fractint `.l` or `.ifs` file.
    pub fn open_entry(path: impl AsRef<Path>, entry: &str) -> Result<Self> {
        open(path.as_ref(), Some(entry))
    }
}

pub fn open(path: &Path, entry: Option<&str>) -> Result<Scene> {
    let unreadable = |source| Error::reading(path, source);
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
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

/// Reads a file's text as its name, or failing that its contents, suggest.
pub fn from_text(text: &str, path: &Path, entry: Option<&str>) -> Result<Scene> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    if entry.is_some() {
        refuse!("only .l and .ifs files have entries; drop --entry");
    }
    match extension {
        "kfr" => kalles::scene(text),
        "toml" | "" if name.ends_with(".f3.toml") || fraktaler::wrote(text) => {
            fraktaler::scene(text)
        }
        "toml" | "" => Scene::from_toml_in(text, path.parent().unwrap_or(Path::new(""))),
        "png" => refuse!("it is not a PNG file"),
        "map" | "ggr" => refuse!("it is a palette; use it with --palette"),
        "part" => refuse!("it is one shard of a picture; join the parts with `render merge`"),
        _ => refuse!("render opens .toml scenes, its own .png files, .kfr, .f3.toml, .l and .ifs"),
    }
}

pub fn entries(_: &Path) -> Result<Vec<(String, String)>> {
    refuse!("only .l and .ifs files have entries")
}
