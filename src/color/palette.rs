//! Palettes by name, as a list of colours, or from Fractint `.map` and GIMP `.ggr` files.

use super::Color;
use crate::error::{Error, Result, refuse};
use crate::text::{self, excerpt};
use colorgrad::Gradient as _;
use std::fmt;
use std::path::Path;

const MAX_COLORS: usize = 4096;
/// Colours taken from a GIMP gradient: enough to keep its hard edges hard.
const GIMP_SAMPLES: usize = 512;

/// One to [`MAX_COLORS`] evenly spaced colours.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette(Vec<Color>);

/// The built-in palettes: name, description and colours.
pub fn named_palettes() -> impl Iterator<Item = [&'static str; 3]> {
    include_str!("palettes.txt").lines().filter_map(|line| {
        let mut fields = line.split('|').map(str::trim);
        Some([fields.next()?, fields.next()?, fields.next()?])
    })
}

impl Palette {
    pub fn new(colors: Vec<Color>) -> Result<Self> {
        if !(1..=MAX_COLORS).contains(&colors.len()) {
            refuse!("a palette needs 1 to {MAX_COLORS} colours, and this has {}", colors.len());
        }
        Ok(Self(colors))
    }

    pub fn colors(&self) -> &[Color] {
        &self.0
    }

    pub fn built_in(name: &str) -> Self {
        Self::named(name).expect("defaults name palettes that exist")
    }

    fn named(name: &str) -> Option<Self> {
        let [.., colors] = named_palettes().find(|[known, ..]| known.eq_ignore_ascii_case(name))?;
        Self::from_list(colors).ok()
    }

    /// Reads a name, a list of colours, or the path of a file, relative to `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        if let Some(palette) = Self::named(text) {
            return Ok(palette);
        }
        let listed = Self::from_list(text);
        let path = folder.join(text);
        let is_list = text.contains([',', '#', '(']);
        if listed.is_ok() || is_list && !path.exists() {
            return listed;
        }
        if !text.contains(['.', '/', '\\']) && !path.is_file() {
            let names = named_palettes().map(|[name, ..]| name);
            refuse!("{}; `render list` shows them all", text::unknown_name("palette", text, names));
        }
        Self::from_file_text(&text::read_file(&path)?).map_err(|error| error.at(path.display()))
    }

    /// Reads a `.ggr` or `.map` file, whichever it is.
    pub fn from_file_text(text: &str) -> Result<Self> {
        let first = text.trim_start().lines().next().unwrap_or_default().trim();
        if first.eq_ignore_ascii_case("GIMP Gradient") { from_gimp(text) } else { from_map(text) }
    }

    fn from_list(text: &str) -> Result<Self> {
        // The commas and spaces inside `rgb(1, 2, 3)` separate nothing.
        let mut depth = 0i64;
        let separates = |c: char| {
            depth += i64::from(c == '(') - i64::from(c == ')');
            depth == 0 && (c == ',' || c.is_whitespace())
        };
        let words = text.split(separates).filter(|word| !word.is_empty());
        Self::new(words.map(Color::parse).collect::<Result<_>>()?)
    }
}

impl fmt::Display for Palette {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Color::to_string).collect::<Vec<_>>().join(","))
    }
}

fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn from_map(text: &str) -> Result<Palette> {
    let mut colors = Vec::new();
    let mut stray = None;
    for (number, line) in numbered_lines(text).filter(|(_, line)| !line.starts_with([';', '#'])) {
        let words = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let levels: Vec<u32> = words.take(3).map_while(|word| word.parse().ok()).collect();
        let fault = || {
            let line = excerpt(line);
            Error::input(format!("line {number}: `{line}` is not three numbers from 0 to 255"))
        };
        match (&levels[..], stray.take()) {
            // Text may trail the colours, but among them it would shift all that follow.
            ([_, _, _], Some(earlier)) => return Err(earlier),
            (&[red, green, blue], None) if red.max(green).max(blue) <= 256 => {
                let [red, green, blue] = [red, green, blue].map(|level| level.min(255) as u8);
                colors.push(Color::rgb(red, green, blue));
            }
            ([], earlier) if !colors.is_empty() => stray = earlier.or_else(|| Some(fault())),
            _ => return Err(fault()),
        }
    }
    Palette::new(colors)
}

fn from_gimp(text: &str) -> Result<Palette> {
    // `colorgrad` wants a tidy file, and trusts the numbers in it.
    let is_name = |line: &str| line.get(..5).is_some_and(|key| key.eq_ignore_ascii_case("name:"));
    let mut lines = numbered_lines(text).skip(1).filter(|(_, line)| !is_name(line));
    let Some(count) = lines.next().and_then(|(_, line)| line.parse::<usize>().ok()) else {
        refuse!("the number of segments should follow `GIMP Gradient` and the name");
    };
    let mut segments = Vec::new();
    for (number, line) in lines.take(count) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let values: Vec<f32> = words.iter().map_while(|word| word.parse().ok()).collect();
        let sound = matches!(values.len(), 13 | 15)
            && values[..11].iter().all(|value| (-0.001..=1.001).contains(value))
            && values[..3].is_sorted();
        if !sound {
            refuse!(
                "line {number}: a segment is 3 rising positions, 2 RGBA colours and 2 or 4 modes"
            );
        }
        segments.push(words[..values.len()].join(" "));
    }
    if count == 0 || segments.len() < count {
        refuse!("the gradient announces {count} segments and has {}", segments.len());
    }
    let tidy = format!("GIMP Gradient\nName: tidy\n{count}\n{}\n", segments.join("\n"));
    let [black, white] = [0.0, 1.0].map(|level| colorgrad::Color::new(level, level, level, 1.0));
    let gradient = colorgrad::GimpGradient::new(tidy.as_bytes(), &black, &white)
        .map_err(|error| Error::input(format!("not a GIMP gradient: {error}")))?;
    let sample = |i: usize| Color(gradient.at(i as f32 / (GIMP_SAMPLES - 1) as f32).to_rgba8());
    Palette::new((0..GIMP_SAMPLES).map(sample).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_named_palette_parses() {
        assert!(named_palettes().count() >= 12);
        for [name, ..] in named_palettes() {
            assert!(Palette::named(name).is_some_and(|palette| palette.0.len() > 1), "{name}");
        }
    }

    #[test]
    fn lists_take_any_css_spelling() {
        let palette = Palette::parse("#123, rgb(1, 2, 3) teal", Path::new("")).unwrap();
        assert_eq!(palette.to_string(), "#112233,#010203,#008080");
    }

    #[test]
    fn map_files_may_have_comments_and_a_stray_256() {
        let palette = Palette::from_file_text("  0 0 0 night\n\n256\t10 20;dawn\nby someone\n");
        assert_eq!(palette.unwrap().to_string(), "#000000,#ff0a14");
        for broken in ["0 0 0\n1 2\n", "0 0 0\nx 1 2\n3 4 5\n", "0 0 0\n0 0 999\n"] {
            assert!(Palette::from_file_text(broken).unwrap_err().to_string().contains("line 2"));
        }
    }

    #[test]
    fn gimp_gradients_need_no_name() {
        let segment = "1\n0 0.5 1 1 0 0 1 0 0 1 1 0 0\n";
        let named = Palette::from_file_text(&format!("GIMP Gradient\nName: x\n{segment}")).unwrap();
        assert_eq!(named, Palette::from_file_text(&format!("GIMP Gradient\n{segment}")).unwrap());
        assert_eq!([named.0[0], named.0[511]], [Color::rgb(255, 0, 0), Color::rgb(0, 0, 255)]);
        assert!(Palette::from_file_text("GIMP Gradient\n2\n0 .5 1 1 0 0 1 0 0 1 1 0 0").is_err());
    }
}
