//! The summing stage, for figures whose points land anywhere and so can't paint a tile alone.
//!
//! ```text
//! numbered batches ──▶ bins, one for ──▶ sums: whole numbers ──▶ filters and ──▶ tiles
//! of points            each region       for a strip of cells    a tone curve
//! ```
//!
//! A batch depends on its number alone, and whole numbers add up the same in any order. So
//! threads, strips, shards and interruptions change no byte.
//!
//! The method is that of Draves and Reckase, "The Fractal Flame Algorithm", whose histogram is
//! called the sums here. `plan` runs a figure's batches on a `grid`, through `bins`, into `sums`.
//! `develop` makes tones of those, with the weights that `footprint` builds from a `filter`.

mod bins;
mod develop;
mod filter;
mod footprint;
mod grid;
mod plan;
mod sums;

pub use bins::Bins;
pub use develop::{Film, Response};
pub use filter::{Filter, FilterShape};
pub use footprint::{Estimator, Footprints};
pub use grid::{CellGrid, GridCamera};
pub use plan::{BatchPlotter, Scatter, ScatterPlan};
pub use sums::{CellRow, CellSums, FULL, PackedInk, Sums};
