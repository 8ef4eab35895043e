//! The histogram's cells, and where the plane falls on them.

use crate::picture::view::Viewport;
use std::ops::Range;

/// The cells that points are summed in.
#[derive(Clone, Copy, Debug)]
pub struct CellGrid {
    /// The picture's size in pixels.
    pub size: [u32; 2],
    /// Cells along a pixel's side.
    pub supersample: u32,
    /// Pixels beyond each edge whose points still reach the picture.
    pub margin: u32,
}

impl CellGrid {
    pub fn cells(self) -> [u32; 2] {
        self.size.map(|side| (side + 2 * self.margin) * self.supersample)
    }

    /// The rows or columns of cells that some rows or columns of pixels are made from.
    pub fn cells_for(self, pixels: &Range<u32>) -> Range<u32> {
        pixels.start * self.supersample..(pixels.end + 2 * self.margin) * self.supersample
    }

    pub fn camera(self, viewport: &Viewport) -> GridCamera {
        let center = viewport.center.nearest();
        let scale = f64::from(self.supersample);
        GridCamera {
            center: [center.re, center.im],
            basis: viewport.basis().map(|step| step.map(|pixels| pixels * scale)),
            middle: self.cells().map(|side| f64::from(side) / 2.0),
        }
    }
}

/// The affine map from the plane to a [`CellGrid`].
#[derive(Clone, Copy)]
pub struct GridCamera {
    /// The point of the plane that is at `middle`.
    pub center: [f64; 2],
    /// Where the plane's unit steps lead, in cells.
    pub basis: [[f64; 2]; 2],
    pub middle: [f64; 2],
}

impl GridCamera {
    pub fn cells_per_unit_area(&self) -> f64 {
        let [[a, b], [c, d]] = self.basis;
        (a * d - b * c).abs()
    }
}
