//! What a planned figure hands to an output format. Neither side knows the other.

use crate::base::context::Worker;
use crate::base::error::Error;
use crate::base::geometry::{Point, Rect};
use crate::picture::color::{Color, Tone};
use crate::picture::tile::Tile;
use crate::picture::values::Data;
use crate::picture::view::Viewport;

/// The kind of [`Content`] that an output format can hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// Only the size and the [`Facts`].
    Facts,
    Pixels,
    Numbers,
    Text,
    Marks,
}

impl Need {
    /// The longer side of a picture whose size is not given.
    pub fn default_long_side(self) -> u32 {
        if self == Self::Text { 160 } else { 2048 }
    }

    /// The error for a figure that has no content of this kind.
    pub fn unmet(self, figure: &str) -> Error {
        Error::input(match self {
            Self::Numbers => format!("{figure} has no iteration counts for .npy to hold; use .png"),
            _ => format!("{figure} has no lines or points for .svg or .wkt to hold; use .png"),
        })
    }
}

/// A figure that is checked and ready to draw.
pub struct Subject {
    pub size: [u32; 2],
    pub facts: Facts,
    pub content: Content,
}

impl Subject {
    /// A picture of which `--info` tells only the size.
    pub fn of_picture(size: [u32; 2], picture: Picture) -> Self {
        Self { size, facts: Facts::default(), content: Content::Pixels(picture) }
    }
}

/// What `--info` tells beyond the size.
#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub segments: Option<u128>,
    pub bounds: Option<Rect>,
}

/// One variant for each [`Need`].
pub enum Content {
    Facts,
    Pixels(Picture),
    Numbers(Numbers),
    Text(Glyphs, Box<dyn Source<u8>>),
    Marks(Drawing),
}

/// Fills a buffer, row by row, with the values of a tile that is not empty. It keeps its scratch
/// space between calls. Once its worker is cancelled, it soon returns, and the values mean nothing.
pub type Painter<'a, T> = Box<dyn FnMut(&Tile, &mut [T]) + 'a>;

/// A grid of values that many threads can paint parts of.
///
/// A pixel's value never depends on which columns are asked for with it. A source whose rounding
/// would tell cuts the rows into strips of its own, and paints the strips that a tile touches.
pub trait Source<T>: Send + Sync {
    fn painter(&self, worker: Worker) -> Painter<'_, T>;

    /// Whether a pixel's value does not depend on the rows either. If it may, only tiles as high as
    /// one of the picture's [bands](super::banding::Banding) match the whole picture.
    fn ignores_bands(&self) -> bool {
        false
    }

    /// The numbers that the values are made from, if the figure has this kind.
    fn samples(&self, _: Data) -> Option<Box<dyn Source<f64>>> {
        None
    }
}

pub enum Picture {
    /// At most 256 colours: each pixel is a place in `ramp`, and place 0 is the background.
    Shades {
        ramp: Vec<Tone>,
        source: Box<dyn Source<u8>>,
    },
    Tones {
        opaque: bool,
        texture: Texture,
        source: Box<dyn Source<Tone>>,
    },
}

/// What a picture looks like to a compressor.
#[derive(Clone, Copy, PartialEq)]
pub enum Texture {
    /// Gradients, best predicted from their neighbours.
    Smooth,
    /// Marks on a flat ground, which repeat.
    Sparse,
}

impl Picture {
    pub fn is_opaque(&self) -> bool {
        match self {
            Self::Shades { ramp, .. } => ramp.iter().all(|tone| tone[3] == u16::MAX),
            Self::Tones { opaque, .. } => *opaque,
        }
    }

    pub fn texture(&self) -> Texture {
        match self {
            Self::Shades { .. } => Texture::Sparse,
            Self::Tones { texture, .. } => *texture,
        }
    }
}

impl Source<Tone> for Picture {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        match self {
            Self::Tones { source, .. } => source.painter(worker),
            Self::Shades { ramp, source } => {
                let (mut paint, mut shades) = (source.painter(worker), Vec::new());
                Box::new(move |tile, tones| {
                    shades.resize(tones.len(), 0);
                    paint(tile, &mut shades);
                    for (tone, &shade) in tones.iter_mut().zip(&shades) {
                        *tone = ramp[usize::from(shade)];
                    }
                })
            }
        }
    }

    fn ignores_bands(&self) -> bool {
        match self {
            Self::Tones { source, .. } => source.ignores_bands(),
            Self::Shades { source, .. } => source.ignores_bands(),
        }
    }

    fn samples(&self, data: Data) -> Option<Box<dyn Source<f64>>> {
        match self {
            Self::Tones { source, .. } => source.samples(data),
            Self::Shades { source, .. } => source.samples(data),
        }
    }
}

/// One number for each pixel, NaN where there is none.
pub struct Numbers {
    /// If they are whole numbers, none is above this.
    pub greatest_count: Option<u64>,
    pub source: Box<dyn Source<f64>>,
}

/// What the bytes of a text picture stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Glyphs {
    /// Each is a cell two characters wide, set if it is at least `threshold`.
    Cells { threshold: u8 },
    /// Each is a Braille dot, set if it is at least `threshold`.
    Dots { threshold: u8 },
    /// Each is an ASCII character.
    Characters,
}

/// Starts a pass over a long sequence that is never held in memory.
pub type Replay<T> = Box<dyn Fn() -> Box<dyn Iterator<Item = T>> + Send + Sync>;

/// Lines or points in plane units, and how they look.
pub struct Drawing {
    pub viewport: Box<Viewport>,
    pub background: Color,
    /// The width of strokes and dots in pixels.
    pub width: f64,
    pub count: u128,
    pub marks: Marks,
}

pub enum Marks {
    Strokes(Replay<([Point; 2], Color)>),
    Dots {
        dots: Replay<(Point, Color)>,
        anchors: Anchors,
    },
    /// Strokes with widths of their own, and polygons. `layers` is how both look, from the back.
    Solids {
        strokes: Replay<([Point; 2], Color)>,
        polygons: Replay<Vec<Point>>,
        layers: Replay<(Vec<Layer>, Color)>,
    },
}

/// A patch of paint, in pixels.
pub enum Layer {
    /// It has round ends, and goes evenly from one width to the other.
    Stroke { ends: [Point; 2], widths: [f64; 2] },
    /// Filled wherever its outline winds round a point.
    Polygon(Vec<Point>),
}

/// Marks laid over a set of points.
#[derive(Clone)]
pub struct Anchors {
    pub points: Vec<Point>,
    pub color: Color,
    /// In pixels.
    pub width: f64,
}
