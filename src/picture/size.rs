//! Picture sizes: pixels, video names, paper and physical lengths.

use crate::base::error::Result;
use crate::option::{Control, Input, SetterArgument, Spec, Stored, Value, keywords};

pub const MAX_SIDE: u64 = 1_000_000;
pub const MM_PER_INCH: f64 = 25.4;

const SCREENS: [(&str, [u32; 2]); 7] = [
    ("720p", [1280, 720]),
    ("1080p", [1920, 1080]),
    ("hd", [1920, 1080]),
    ("1440p", [2560, 1440]),
    ("4k", [3840, 2160]),
    ("8k", [7680, 4320]),
    ("16k", [15360, 8640]),
];

macro_rules! papers {
    ($($paper:ident $word:literal $short:literal x $long:literal,)*) => {
        keywords! {
            /// A standard sheet of paper.
            Paper { $(#[doc = concat!($short, " × ", $long, " mm.")] $paper = $word,)* }
        }

        impl Paper {
            /// Its width and height in millimetres.
            pub(crate) fn sides(self, is_landscape: bool) -> [f64; 2] {
                let [short, long] = match self { $(Self::$paper => [$short, $long],)* };
                if is_landscape { [long, short] } else { [short, long] }
            }
        }
    };
}

papers! {
    A0 "a0" 841.0 x 1189.0,
    A1 "a1" 594.0 x 841.0,
    A2 "a2" 420.0 x 594.0,
    A3 "a3" 297.0 x 420.0,
    A4 "a4" 210.0 x 297.0,
    A5 "a5" 148.0 x 210.0,
    A6 "a6" 105.0 x 148.0,
    B0 "b0" 1000.0 x 1414.0,
    B1 "b1" 707.0 x 1000.0,
    B2 "b2" 500.0 x 707.0,
    B3 "b3" 353.0 x 500.0,
    B4 "b4" 250.0 x 353.0,
    Letter "letter" 215.9 x 279.4,
    Legal "legal" 215.9 x 355.6,
    Tabloid "tabloid" 279.4 x 431.8,
}

/// The value of `--size`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Pixels([u32; 2]),
    Millimetres([f64; 2]),
    /// A sheet of paper that turns to suit the picture.
    Paper(Paper),
}

impl Value for Size {
    const CONTROL: Control = Control::Size;

    fn read(input: Input, spec: &Spec) -> Result<Self> {
        let text = input.text.trim().to_lowercase();
        if let Some((_, pixels)) = SCREENS.iter().find(|(name, _)| *name == text) {
            return Ok(Self::Pixels(*pixels));
        }
        let (paper, way_up) = text.split_once(['-', ' ', ':']).unwrap_or((&text, ""));
        if let Ok(paper) = Paper::read(Input::new(paper), spec) {
            return match way_up {
                "" => Ok(Self::Paper(paper)),
                "portrait" => Ok(Self::Millimetres(paper.sides(false))),
                "landscape" => Ok(Self::Millimetres(paper.sides(true))),
                _ => Err(Input::new(way_up).is_not("portrait or landscape")),
            };
        }
        let units = [("mm", 1.0), ("cm", 10.0), ("in", MM_PER_INCH)];
        let unit = units.into_iter().find(|(unit, _)| text.ends_with(unit));
        let sides = text.replace(unit.map_or("px", |(unit, _)| unit), "");
        let Some((width, height)) = sides.split_once(['x', '×']) else {
            return Err(
                input.is_not("a size like 1920x1080, 8k, A2, A2-landscape, 60x40cm or 24x36in")
            );
        };
        let [width, height] = [width, height].map(Input::new);
        Ok(match unit {
            Some((_, mm)) => {
                let length = |side: Input| side.number_in(1e-3..=1e9).map(|length| length * mm);
                Self::Millimetres([length(width)?, length(height)?])
            }
            None => Self::Pixels([width.whole(1..=MAX_SIDE)?, height.whole(1..=MAX_SIDE)?]),
        })
    }
}

impl Stored for Size {
    fn stored(&self) -> toml::Value {
        match self {
            Self::Pixels([width, height]) => format!("{width}x{height}").into(),
            Self::Millimetres([width, height]) => format!("{width}x{height}mm").into(),
            Self::Paper(paper) => paper.spelt().into(),
        }
    }
}
