//! From shapes to pixels, with no knowledge of the figure that they came from.
//!
//! [`stroke`] draws lines in the plane and [`solid`] draws cones and polygons in space, both at the
//! same [`samples`] of each pixel. [`sum`] turns scattered points into light.

pub mod samples;
pub mod solid;
pub mod stroke;
pub mod sum;
