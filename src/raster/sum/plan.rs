//! A planned figure of points: how its batches are summed, and how sums become a picture.

use super::{Bins, CellGrid, Film, PackedInk, Sums};
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::pool::InOrder;
use crate::picture::color::Tone;
use crate::picture::subject::{Content, Facts, Need, Painter, Picture, Source, Subject, Texture};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
        let batches = InOrder::<()>::new(context, count as usize, work, |work, worker| {
            let (summed, sums, [first, stride], threads) = work;
            let mut bins = Bins::new(sums, summed.scatter.inks(), worker.clone(), *threads);
            let mut plot = summed.scatter.plotter(worker);
            Box::new(move |index| {
                plot(first + index as u64 * stride, &mut bins);
                bins.flush();
                Vec::new()
            })
        });
        batches.tracked().try_for_each(|batch| batch.map(|_| on_batch()))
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
