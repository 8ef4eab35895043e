//! A planned figure of points: how its batches are summed, and how sums become a picture.

use super::{Bins, CellGrid, Film, PackedInk, Sums};
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::in_order::InOrder;
use crate::picture::color::Tone;
use crate::picture::subject::{Need, Painter, Picture, Source, Texture};
use std::sync::Arc;

/// Plots the points of the batch with this number. Once its worker is cancelled, it soon returns.
pub type BatchPlotter<'a> = Box<dyn FnMut(u64, &mut Bins) + 'a>;

/// A figure that is made of points.
pub trait Scatter: Send + Sync {
    fn batches(&self) -> u64;
    /// The amounts that a point may add to its cell. A point picks one by its index.
    fn inks(&self) -> &[PackedInk];
    /// An upper bound on the total of the counts in all the cells.
    fn most_count(&self) -> f64;
    fn plotter(&self, worker: Worker) -> BatchPlotter<'_>;
}

/// A planned figure of points. It holds no sums: the pipeline asks for them, and then for their
/// picture.
pub struct ScatterPlan {
    pub grid: CellGrid,
    pub scatter: Box<dyn Scatter>,
    film: Film,
}

impl ScatterPlan {
    pub fn new(grid: CellGrid, scatter: impl Scatter + 'static, film: Film) -> Arc<Self> {
        Arc::new(Self { grid, scatter: Box::new(scatter), film })
    }

    /// Refuses the formats that need more than pixels.
    pub fn check_need(need: Need, figure: &str) -> Result<()> {
        match need {
            Need::Facts | Need::Pixels => Ok(()),
            Need::Text => refuse!("{figure} is too faint and fine for text; use .png"),
            _ => Err(need.unmet(figure)),
        }
    }

    /// The picture of sums that hold this many batches. Only the tiles that the sums cover can be
    /// painted.
    pub fn picture(self: &Arc<Self>, sums: Arc<Sums>, batches: u64) -> Picture {
        let share = batches as f64 / self.scatter.batches() as f64;
        let source = Box::new(SummedPicture { plan: self.clone(), sums, share });
        Picture::Tones { opaque: self.film.is_opaque, texture: Texture::Smooth, source }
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
        let batches = InOrder::<()>::new(context, count as usize, work, |work, worker| {
            let (plan, sums, [first, stride], threads) = work;
            let mut bins = Bins::new(sums, plan.scatter.inks(), worker.clone(), *threads);
            let mut plot = plan.scatter.plotter(worker);
            Box::new(move |index| {
                plot(first + index as u64 * stride, &mut bins);
                bins.flush();
                Vec::new()
            })
        });
        batches.tracked().try_for_each(|batch| batch.map(|_| on_batch()))
    }
}

/// Sums, with the plan that says how they look.
struct SummedPicture {
    plan: Arc<ScatterPlan>,
    sums: Arc<Sums>,
    /// The share of all the batches that is in the sums.
    share: f64,
}

impl Source<Tone> for SummedPicture {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let mut developer = self.plan.film.developer(self.plan.grid, self.share, worker);
        Box::new(move |tile, tones| developer.paint(&self.sums, tile, tones))
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}
