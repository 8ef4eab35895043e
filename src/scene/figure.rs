//! The things that can be drawn.

use super::Scene;
use super::options::Family;
use crate::base::error::{Result, refuse};
use crate::base::text::unknown_name;
use crate::figure::buddhabrot::settings::{self as buddhabrot, Buddhabrot};
use crate::figure::cells::settings::{self as cells, Cells};
use crate::figure::escape::fractint::settings::{self as fractint, Fractint};
use crate::figure::escape::settings::{self as escape, Formula, Newton, Own, Power};
use crate::figure::flame::settings::{self as flame, Attractor, Flame};
use crate::figure::ifs::settings::{self as ifs, Chaos, Ifs};
use crate::figure::lsystem::settings::{self as lsystem, LSystem};
use crate::option::Builder;

/// Makes all that a figure needs from one entry: its command and help, its name in scene files,
/// and its builder. The builder's argument, if any, is the option that the command takes bare.
macro_rules! figures {
    ($(
        $(#[doc = $about:literal])+
        $figure:ident $name:literal, $builder:ident($($bare:ident)?): $kind:ident = $settings:expr;
    )*) => {
        /// What a scene draws. Each is a command of the same name, except `Custom`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Figure { $($figure,)* Custom }

        impl Figure {
            pub const COMMANDS: &[Self] = &[$(Self::$figure),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$figure => $name,)* Self::Custom => "custom" }
            }

            pub fn about(self) -> &'static str {
                match self {
                    $(Self::$figure => concat!($($about),+).trim_ascii(),)*
                    Self::Custom => "Draw the escape-time set of a program's own kernel",
                }
            }

            /// The option that its command takes without a flag.
            pub fn bare_option(self) -> Option<&'static str> {
                let options: &[&str] = match self {
                    $(Self::$figure => &[$(stringify!($bare))?],)*
                    Self::Custom => &[],
                };
                options.first().copied()
            }

            /// The kinds that it is of, which decide its options.
            pub fn kinds(self) -> &'static [&'static str] {
                match self { $(Self::$figure => $kind::NAMES,)* Self::Custom => Own::NAMES }
            }

            /// Its family's settings, with no option given.
            pub fn family(self) -> Family {
                match self {
                    $(Self::$figure => $settings.into(),)*
                    Self::Custom => escape::Settings::new(escape::Variety::Custom(None)).into(),
                }
            }
        }

        /// A [`Builder`] for each figure.
        impl Scene {$(
            $(#[doc = $about])+
            pub fn $builder($($bare: &str)?) -> Builder<Self, $kind> {
                Self::of(Figure::$figure).edit::<$kind>()$(.$bare($bare))?
            }
        )*}
    };
}

figures! {
    /// Draw the Mandelbrot set, z → z^p + c, at any depth
    Mandelbrot "mandelbrot", mandelbrot(): Power
        = escape::Settings::new(escape::Variety::Mandelbrot);
    /// Draw the Julia set of a constant c
    Julia "julia", julia(): Power = escape::Settings::new(escape::Variety::Julia);
    /// Draw the Burning Ship, z → (|x| + i|y|)^p + c
    BurningShip "burning-ship", burning_ship(): Power
        = escape::Settings::new(escape::Variety::BurningShip);
    /// Draw the tricorn, z → conj(z)^p + c
    Tricorn "tricorn", tricorn(): Power = escape::Settings::new(escape::Variety::Tricorn);
    /// Draw the escape-time set of any f(z, c)
    Formula "formula", formula(formula): Formula = escape::Settings::new(escape::Variety::Formula);
    /// Draw the basins of Newton's method for a formula in z
    Newton "newton", newton(formula): Newton = escape::Settings::new(escape::Variety::Newton);
    /// Draw one of Fractint's escape-time types or formulas, coloured as it colours them
    Fractint "fractint", fractint(): Fractint = fractint::Settings::new();
    /// Draw an L-system, at any depth
    LSystem "lsystem", lsystem(): LSystem = lsystem::Settings::new();
    /// Draw an affine iterated function system
    Ifs "ifs", ifs(): Ifs = ifs::Settings::new(ifs::Variety::Affine);
    /// Play the chaos game
    Chaos "chaos", chaos(): Chaos = ifs::Settings::new(ifs::Variety::Chaos);
    /// Draw a fractal flame
    Flame "flame", flame(): Flame = flame::Settings::new(flame::Variety::Flame);
    /// Draw the strange attractor of a map of the plane
    Attractor "attractor", attractor(): Attractor = flame::Settings::new(flame::Variety::Attractor);
    /// Draw the density of the orbits that escape from the Mandelbrot set
    Buddhabrot "buddhabrot", buddhabrot(): Buddhabrot = buddhabrot::Settings::new();
    /// Draw the cells (x, y) of a grid where x & y == 0
    Sierpinski "sierpinski", sierpinski(): Cells = cells::Settings::new(cells::Variety::Sierpinski);
    /// Draw the cells (x, y) of a grid that pass an integer test
    Cells "cells", cells(test): Cells = cells::Settings::new(cells::Variety::AnyTest);
}

impl Figure {
    pub fn named(name: &str) -> Result<Self> {
        let name = name.trim().to_ascii_lowercase();
        if name == Self::Custom.name() {
            refuse!("this scene was drawn by a program's own kernel, and only that program has it");
        }
        let figures = Self::COMMANDS.iter().copied();
        match figures.clone().find(|figure| figure.name() == name) {
            Some(figure) => Ok(figure),
            None => refuse!("{}", unknown_name("figure", &name, figures.map(Self::name))),
        }
    }
}
