//! The options of L-systems, with their defaults and checks.

use super::camera::Camera;
use super::habit::Tropism;
use crate::base::error::{Result, refuse};
use crate::option::{Exact, Sweep, flag, keywords, kinds, number, settings, whole};
use crate::picture::color::{Color, Palette};
use crate::picture::settings::{Paletted, PictureSettings};
use crate::picture::values::LineWidth;

/// Characters in the axiom and the rules together.
const MAX_TEXT: usize = 100_000;

kinds! {
    /// The curve that a turtle draws from a grammar.
    LSystem: Paletted;
}

keywords! {
    /// What picks a segment's place in the palette.
    ColorBy {
        /// How far along the curve it is.
        Path = "path",
        /// How many brackets it is inside.
        Depth = "depth",
        /// Its number: the colours take turns.
        Segment = "segment",
        /// The colour commands: `'`, or Fractint's.
        Index = "index",
    }
    /// Which meanings an L-system's symbols have.
    Dialect {
        /// Those of *The Algorithmic Beauty of Plants*, in the plane.
        Standard = "standard",
        /// Those of Fractint's `.l` files.
        Fractint = "fractint",
        /// All those of *The Algorithmic Beauty of Plants*: space, widths, colours and polygons.
        Abop = "abop",
    }
}

settings! {
    pub struct Settings {}

    Figure for [LSystem] {
        /// A named number for an L-system's rules to use
        param(name: &str, value: impl Exact): Vec<String> => flag("NAME=VALUE").joined_by("=");
        /// The word that rewriting starts from
        axiom(word: &str): String => flag("WORD");
        /// A rewriting rule, like `F=F+F--F+F` or `A(s) : s > 1 -> F(s)[+A(s/2)]`
        rule(rule: &str): Vec<String> => flag("RULE");
        /// Degrees that + turns left and - turns right
        angle(degrees: f64): f64 = 90.0 => number("DEG", -1e6..=1e6);
        /// The direction that the turtle starts in, counter-clockwise from right
        heading(degrees: f64): f64 = 0.0 => number("DEG", -1e6..=1e6);
        /// Rewriting steps, where 0 is the axiom
        iterations..iterations_to(steps: u32): Sweep<u32>
            => whole("N", 0..=1000).measured_once("the preset's, or as many as the size can show");
        /// More symbols that draw a step, besides F and G
        draw(symbols: &str): String => flag("SYMBOLS");
        /// More symbols that move without drawing, besides f
        r#move(symbols: &str): String => flag("SYMBOLS");
        /// Symbols that context-sensitive rules look past
        ignore(symbols: &str): String => flag("SYMBOLS");
        /// The length of a turtle step, in plane units
        step(length: f64): f64 = 1.0 => number("LEN", 1e-100..=1e100);
        /// What > multiplies the step by, and < divides it by
        step_scale(factor: f64): f64 = 1.0 => number("FACTOR", 1e-6..=1e6);
        /// The meaning of the symbols: abop, standard (its flat part, with no widths or polygons)
        /// or fractint
        dialect(dialect: Dialect): Dialect = Dialect::Abop => flag("NAME");
        /// Picks the random choices of stochastic rules
        seed(seed: u64): u64 = 0 => flag("N");
        /// What a bare ! multiplies the width by
        width_scale(factor: f64): f64 = 0.7 => number("FACTOR", 1e-6..=1e6);
        /// The share of a segment over which it narrows from the width of the one before
        taper(share: f64): f64 = 0.4 => number("SHARE", 0.0..=1.0);
        /// The direction that branches bend towards, like 0,-1,0 for their weight
        tropism(x: f64, y: f64, z: f64): Tropism => flag("X,Y,Z");
        /// Radians that a branch at right angles to `--tropism` bends after each segment
        susceptibility(radians: f64): f64 = 0.2 => number("E", -1e3..=1e3);
    }
    View for [LSystem] {
        /// Where a plant is seen from, in degrees round to the right and up
        camera..camera_to(azimuth: f64, elevation: f64): Sweep<Camera>
            => flag("AZIMUTH,ELEVATION").otherwise("0,0, along the z axis");
        /// Degrees of the view that a plant fills; 0 is orthographic
        perspective(degrees: f64): f64 = 0.0 => number("DEG", 0.0..=120.0);
    }
    Color for [LSystem] {
        /// What runs through the palette: path, depth (of branching), segment (each in turn) or
        /// index (the colour commands)
        color_by(what: ColorBy): ColorBy = ColorBy::Path => flag("WHAT");
        /// The width of strokes, in pixels or like 0.2% of the shorter side
        line_width(width: LineWidth): LineWidth => flag("PX").measured("grows with the picture");
        /// How strongly a plant is lit, from 0 for flat colours to 1
        shading(strength: f64): f64
            => number("SHARE", 0.0..=1.0).otherwise("1 if it has widths or leaves the plane");
    }
}

impl Settings {
    /// The axiom and the rules.
    pub fn words(&self) -> Result<(Option<&str>, &[String])> {
        let rules = self.rule.as_deref().unwrap_or_default();
        if rules.iter().chain(&self.axiom).map(String::len).sum::<usize>() > MAX_TEXT {
            refuse!("the axiom and the rules may have {MAX_TEXT} characters in all");
        }
        Ok((self.axiom.as_deref(), rules))
    }

    /// Whether any option is given that came with the `abop` dialect.
    pub fn has_plant_options(&self) -> bool {
        let numbers = [&self.width_scale, &self.taper, &self.susceptibility, &self.perspective];
        numbers.iter().any(|number| number.given.is_some())
            || self.tropism.is_some()
            || self.camera.is_some()
            || self.shading.is_some()
    }

    /// How many degrees the camera moves, if it is a range.
    pub fn camera_travel(&self) -> Option<f64> {
        let Sweep { from, to } = self.camera.as_ref()?;
        to.as_ref().map(|to| from.degrees_to(to))
    }

    /// Settles the inks and the background. `has_colors` says that the grammar picks colours.
    pub fn inks(&mut self, picture: &mut PictureSettings, has_colors: bool) -> (Palette, Color) {
        let wants_palette = has_colors || self.color_by.given.is_some();
        let (colors, background) = picture.inks(wants_palette.then_some("spectrum"));
        if has_colors && colors.len() > 1 {
            self.color_by.given.get_or_insert(ColorBy::Index);
        }
        (colors, background)
    }

    /// How many depths it runs through, if they are a range.
    pub fn depths(&self) -> Option<u32> {
        let Sweep { from, to } = self.iterations.as_ref()?;
        to.map(|to| from.abs_diff(to) + 1)
    }
}
