//! The rasterizer of things in space: round cones and polygons, lit, with the nearer hiding the
//! farther. Coordinates are pixels, with x to the right, y down and z towards the viewer.
//!
//! This is an A-buffer: a pixel has 64 [`samples`](super::samples), and keeps only the surfaces that
//! show at one of them. So solids may come in any order and are never sorted, and memory does not
//! grow with their number. All arithmetic is relative to the pixel, so no value depends on the
//! tile.
//!
//! `paint` asks a [`Model`] for a tile's solids. `cone` and `polygon` find the mask and the depth
//! of each pixel that a solid covers, `lighting` its colour, and `canvas` keeps what is not hidden.

mod canvas;
mod cone;
mod lighting;
mod paint;
mod polygon;
mod vector;

pub use cone::Cone;
pub use lighting::Lighting;
pub use paint::Solids;
pub use polygon::facing;
pub use vector::Vector;

use crate::base::context::Cancel;
use crate::base::geometry::Rect;
use crate::picture::color::Light;

#[derive(Clone, Copy)]
pub enum Solid<'a> {
    Cone(Cone),
    /// Filled wherever its outline winds round a point.
    Polygon(&'a [Vector]),
}

/// Solids that can be asked for by region.
pub trait Model: Send + Sync {
    /// Gives `draw`, in order, at least every solid that touches `region`, with its colour. Of two
    /// surfaces in one place, the later shows.
    fn trace(&self, region: Rect, cancel: &Cancel, draw: &mut dyn FnMut(Solid, Light));
}
