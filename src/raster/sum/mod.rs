//! The summing stage, for figures whose points land anywhere and so can't paint a tile alone.
//!
//! ```text
//! numbered batches ──▶ bins, one for ──▶ sums: whole numbers ──▶ filters and ──▶ tiles
//! of points            each region       for a strip of cells    a tone curve
//! ```
//!
//! A batch depends on its number alone, and whole numbers add up the same in any order. So
//! threads, strips, shards and interruptions change no byte.

mod bins;
mod develop;
mod filter;
mod footprint;
mod sums;

pub use bins::Bins;
pub use develop::{Film, Response};
pub use filter::{Filter, FilterShape};
pub use footprint::{Estimator, Footprints};
pub use sums::{CellRow, CellSums, FULL, PackedInk, Sums};

use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::pool::InOrder;
use crate::picture::color::Tone;
use crate::picture::subject::{Content, Facts, Need, Painter, Picture, Source, Subject, Texture};
use crate::picture::view::Viewport;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Throws the points of a batch into bins. Once its worker is cancelled, it soon returns.
pub type BatchPlotter<'a> = Box<dyn FnMut(u64, &mut Bins) + 'a>;

/// A figure that is made of points.
pub trait Scatter: Send + Sync {
    fn batches(&self) -> u64;
    /// What a point may add to its cell.
    fn inks(&self) -> &[PackedInk];
    /// No less than the sum of the counts in all the cells.
    fn most_count(&self) -> f64;
    fn plotter(&self, worker: Worker) -> BatchPlotter<'_>;
}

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

/// The way from the plane to a [`CellGrid`].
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

/// A planned figure that scatters, and the sums that its tiles are painted from just now.
pub struct ScatterPlan {
    pub grid: CellGrid,
    pub scatter: Box<dyn Scatter>,
    film: Film,
    /// With the share of all the batches that is in them.
    shown: Mutex<Option<(Arc<Sums>, f64)>>,
}

impl ScatterPlan {
    pub fn new(grid: CellGrid, scatter: impl Scatter + 'static, film: Film) -> Arc<Self> {
        Arc::new(Self { grid, scatter: Box::new(scatter), film, shown: Mutex::default() })
    }

    /// Refuses the formats that need more than pixels.
    pub fn check_need(need: Need, figure: &str) -> Result<()> {
        match need {
            Need::Facts | Need::Pixels => Ok(()),
            Need::Text => refuse!("{figure} is too faint and fine for text; use .png"),
            _ => Err(need.unmet(figure)),
        }
    }

    /// Its tiles can be painted once the pipeline has [shown](Self::show) sums that cover them.
    pub fn subject(self: &Arc<Self>) -> Subject {
        let (opaque, source) = (self.film.is_opaque, Box::new(self.clone()));
        let content = Content::Pixels(Picture::Tones { opaque, texture: Texture::Smooth, source });
        Subject { size: self.grid.size, facts: Facts::default(), content }
    }

    /// Paints from these sums, which hold this many batches, from now on.
    pub fn show(&self, sums: Arc<Sums>, batches: u64) {
        *self.shown() = Some((sums, batches as f64 / self.scatter.batches() as f64));
    }

    /// Lets go of the sums.
    pub fn hide(&self) {
        *self.shown() = None;
    }

    fn shown(&self) -> MutexGuard<'_, Option<(Arc<Sums>, f64)>> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The most memory that summing this many rows of cells can take.
    pub fn bytes_for(&self, rows: u32, threads: usize) -> u64 {
        let cells = u64::from(self.grid.cells()[0]) * u64::from(rows);
        let bins = Bins::bytes_for(cells, threads) * threads as u64;
        Sums::bytes_for(cells, self.scatter.most_count()).saturating_add(bins)
    }

    /// Adds `count` batches, every `stride`th from `first`. If it fails, the sums mean nothing.
    pub fn add(
        self: &Arc<Self>,
        sums: &Arc<Sums>,
        [first, stride, count]: [u64; 3],
        context: &Context,
        mut on_batch: impl FnMut(),
    ) -> Result<()> {
        let work = (self.clone(), sums.clone(), [first, stride], context.threads);
        let mut batches = InOrder::<()>::new(context, count as usize, work, |work, worker| {
            let (summed, sums, [first, stride], threads) = work;
            let mut bins = Bins::new(sums, summed.scatter.inks(), worker.clone(), *threads);
            let mut plot = summed.scatter.plotter(worker);
            Box::new(move |index| {
                plot(first + index as u64 * stride, &mut bins);
                bins.flush();
                Vec::new()
            })
        });
        batches.try_for_each(|batch| batch.map(|_| on_batch()))
    }
}

impl Source<Tone> for Arc<ScatterPlan> {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let (sums, share) = self.shown().clone().expect("the pipeline sums before it paints");
        let mut developer = self.film.developer(self.grid, share, worker);
        Box::new(move |tile, tones| developer.paint(&sums, tile, tones))
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}
