//! Plants: the turtle in space, with widths and polygons, seen through a camera.
//!
//! A grammar that needs none of these never comes here, and keeps its summaries.

mod look;
mod marks;
mod model;
mod plan;
mod projection;
mod survey;
mod turtle;
mod walk;

pub use plan::{extent, plan, walk};
pub use turtle::Piece;
pub use walk::Walk;
