//! Finds a palette by its name, in a list of colours, or in another program's file.

use super::{Palette, css, gimp, kfp, map, ugr};
use crate::base::error::{Result, refuse};
use crate::base::text;
use std::path::Path;

/// The built-in palettes: name, description and colours.
pub fn named_palettes() -> impl Iterator<Item = [&'static str; 3]> {
    include_str!("palettes.txt").lines().filter_map(|line| {
        let mut fields = line.split('|').map(str::trim);
        Some([fields.next()?, fields.next()?, fields.next()?])
    })
}

impl Palette {
    pub fn built_in(name: &str) -> Self {
        Self::named(name).expect("defaults name palettes that exist")
    }

    fn named(name: &str) -> Option<Self> {
        let [.., colors] = named_palettes().find(|[known, ..]| known.eq_ignore_ascii_case(name))?;
        css::read(colors).ok()
    }

    /// Reads a name, a list of colours, or `FILE` or `FILE#ENTRY`, relative to `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        let list_fault = match Self::named(text).map_or_else(|| css::read(text), Ok) {
            Ok(palette) => return Ok(palette),
            Err(fault) => fault,
        };
        let path = folder.join(text);
        if text::is_file(&path) {
            return Self::open(&path, None);
        }
        // The file's name and the entry's may both have a `#`.
        let mut splits = text.match_indices('#').map(|(at, _)| (&text[..at], &text[at + 1..]));
        let is_file =
            |name: &str| name.to_lowercase().ends_with(".ugr") || text::is_file(&folder.join(name));
        if let Some((name, entry)) = splits.find(|(name, _)| is_file(name)) {
            return Self::open(&folder.join(name), Some(entry));
        }
        if text.contains([',', '#', '(', '%']) {
            return Err(list_fault);
        }
        if !text.contains(['.', '/', '\\']) {
            let names = named_palettes().map(|[name, ..]| name);
            refuse!("{}; `render list` shows them all", text::unknown_name("palette", text, names));
        }
        Self::open(&path, None)
    }

    fn open(path: &Path, entry: Option<&str>) -> Result<Self> {
        let palette = Self::from_file_text(&text::read_file(path)?, entry)
            .map_err(|error| error.at(path.display()))?;
        let warning = palette.warning().map(|warning| format!("{}: {warning}", path.display()));
        Ok(palette.with_warning(warning))
    }

    /// Reads a file of any kind, which its contents tell.
    pub fn from_file_text(text: &str, entry: Option<&str>) -> Result<Self> {
        let first = map::numbered_lines(text).next().unwrap_or_default().1;
        let read = match first.to_ascii_lowercase().as_str() {
            "gimp gradient" => gimp::gradient,
            "gimp palette" => gimp::palette,
            _ if ugr::is_in(text) => return ugr::read(text, entry),
            _ if kfp::is_in(text) => kfp::read,
            _ => map::read,
        };
        if entry.is_some() {
            refuse!("only .ugr palettes have entries; drop the `#` and what follows it");
        }
        read(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::color::Color;

    fn from_file(text: &str) -> Result<Palette> {
        Palette::from_file_text(text, None)
    }

    #[test]
    fn every_named_palette_parses() {
        assert!(named_palettes().count() >= 12);
        for [name, ..] in named_palettes() {
            assert!(Palette::named(name).is_some_and(|palette| palette.len() > 1), "{name}");
        }
    }

    #[test]
    fn lists_take_any_css_spelling() {
        let palette = Palette::parse("#123, rgb(1, 2, 3) teal", Path::new("")).unwrap();
        assert_eq!(palette.to_string(), "#112233,#010203,#008080");
    }

    #[test]
    fn map_files_may_have_comments_and_a_stray_256() {
        let palette = from_file("  0 0 0 night\n\n256\t10 20;dawn\nby someone\n");
        assert_eq!(palette.unwrap().to_string(), "#000000,#ff0a14");
        for broken in ["0 0 0\n1 2\n", "0 0 0\nx 1 2\n3 4 5\n", "0 0 0\n0 0 999\n"] {
            assert!(from_file(broken).unwrap_err().to_string().contains("line 2"));
        }
    }

    #[test]
    fn gimp_gradients_need_no_name() {
        let segment = "1\n0 0.5 1 1 0 0 1 0 0 1 1 0 0\n";
        let named = from_file(&format!("GIMP Gradient\nName: x\n{segment}")).unwrap();
        assert_eq!(named, from_file(&format!("GIMP Gradient\n{segment}")).unwrap());
        assert_eq!([named[0], named[511]], [Color::rgb(255, 0, 0), Color::rgb(0, 0, 255)]);
        assert!(from_file("GIMP Gradient\n2\n0 .5 1 1 0 0 1 0 0 1 1 0 0").is_err());
    }
}
