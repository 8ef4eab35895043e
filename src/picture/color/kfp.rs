//! Kalles Fraktaler's palettes (`.kfp`), which have the same keys as its locations.

use super::{Color, Palette};
use crate::base::error::{Result, refuse};
use crate::base::text::{Settings, excerpt};

/// Ways of colouring that we lack. Each is off at 0.
const EFFECTS: [&str; 6] = [
    "MultiColor",
    "Slopes",
    "TextureEnabled",
    "UseOpenGL",
    "ColorPhaseStrength",
    "TriangleInequalityAverage",
];
/// Notes for the program itself, its choices of method, and details of a key that is dealt with.
const HARMLESS: [&str; 19] = [
    "Version",
    "Period",
    "Differences",
    "SmoothingMethod",
    "BailoutRadiusCustom",
    "BailoutNormCustom",
    "StretchAngle",
    "HybridFormula",
    "MultiColors",
    "BlendMC",
    "SlopePower",
    "SlopeRatio",
    "SlopeAngle",
    "TextureMerge",
    "TexturePower",
    "TextureRatio",
    "TextureFile",
    "TextureResize",
    "UseSRGB",
];
/// What the program itself skips when it opens a file as a palette.
const LOCATION: [&str; 22] = [
    "Re",
    "Im",
    "Zoom",
    "Iterations",
    "FractalType",
    "Power",
    "SmoothMethod",
    "BailoutRadiusPreset",
    "BailoutNormPreset",
    "real",
    "imag",
    "SeedR",
    "SeedI",
    "FactorAR",
    "FactorAI",
    "UseHybridFormula",
    "Rotate",
    "Ratio",
    "RotateAngle",
    "StretchAmount",
    "ImagPointsUp",
    "ExponentialMap",
];
/// How the colours are laid on a picture, which a palette can't say, as the program starts out.
/// From version 2.15 it starts with method 7 and a divisor of 0.1.
const DEFAULTS: [(&str, &str); 9] = [
    ("ColorMethod", "0"),
    ("ColorMethod", "7"),
    ("IterDiv", "1"),
    ("IterDiv", "0.1"),
    ("ColorOffset", "0"),
    ("Smooth", "1"),
    ("Flat", "0"),
    ("InteriorColor", "0,0,0,"),
    ("InteriorColor", "0,0,0"),
];

/// Whether a file starts with `Key: value`.
pub(super) fn is_in(text: &str) -> bool {
    let first = super::map::numbered_lines(text).next().unwrap_or_default().1;
    first.split_once(':').is_some_and(|(key, _)| key.trim().chars().all(char::is_alphabetic))
}

pub(super) fn read(text: &str) -> Result<Palette> {
    let settings = Settings::from_lines(text);
    let Some(colors) = settings.take("Colors") else {
        refuse!("there is no `Colors:` line, which every .kfp has");
    };
    let palette = palette(&colors.value).map_err(|error| colors.blame(error))?;
    allow_idle_keys(&settings);
    settings.allow(&LOCATION);
    settings.allow_neutral(&DEFAULTS);
    Ok(palette.with_warning(settings.warning()))
}

/// Settles the keys that change nothing, in a palette or in a location.
pub fn allow_idle_keys(settings: &Settings) {
    settings.allow(&HARMLESS);
    // Every file holds a shader, which colours the picture only if this is on.
    if settings.peek("UseOpenGL").is_none_or(|switch| switch.is("0")) {
        settings.allow(&["GLSL"]);
    }
    settings.allow_neutral(&EFFECTS.map(|effect| (effect, "0")));
}

/// Reads the value of `Colors`.
pub fn palette(list: &str) -> Result<Palette> {
    Palette::new(colors(list)?)
}

/// The bytes are in the order of a Windows bitmap: blue first.
pub fn colors(list: &str) -> Result<Vec<Color>> {
    let words = list.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
    let byte = |word: &str| match word.parse::<u8>() {
        Ok(byte) => Ok(byte),
        Err(_) => refuse!("`{}` is not a whole number from 0 to 255", excerpt(word)),
    };
    let bytes: Vec<u8> = words.map(byte).collect::<Result<_>>()?;
    let (triples, []) = bytes.as_chunks() else { refuse!("the numbers do not come in threes") };
    Ok(triples.iter().map(|&[blue, green, red]| Color::rgb(red, green, blue)).collect())
}
