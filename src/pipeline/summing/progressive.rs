//! Sums for all of a picture at once, so that it can be painted in any order, and early.

use super::strips::{bytes_for, picture};
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::tracker::Stage;
use crate::picture::color::Tone;
use crate::picture::subject::{Painter, Picture, Source};
use crate::picture::tile::Tile;
use crate::pipeline::bands;
use crate::raster::sum::{ScatterPlan, Sums};
use std::sync::Arc;

/// A step takes at most this many batches for each thread, which is a second or two of work.
const LONGEST_STEP: u64 = 16;

/// [`Progressive::step`] or [`Progressive::finish`].
pub type AddPoints = fn(&mut Progressive, &Context) -> Result<Picture>;

pub struct Progressive {
    plan: Arc<ScatterPlan>,
    /// The sums, and the number of batches in them. A step that fails drops the sums, because it
    /// leaves batches half added.
    sums: Option<(Arc<Sums>, u64)>,
}

impl Progressive {
    pub fn new(plan: Arc<ScatterPlan>, context: &Context) -> Result<Self> {
        if bytes_for(&plan, plan.grid.cells()[1], context) > context.memory {
            refuse!(
                "the sums of this picture don't fit in the memory allowed; raise --memory, or save \
                 it to a file on its own, which is drawn in strips"
            );
        }
        Ok(Self { plan, sums: None })
    }

    /// The share of the points that has been added.
    pub fn share(&self) -> f64 {
        self.done() as f64 / self.plan.scatter.batches() as f64
    }

    fn done(&self) -> u64 {
        self.sums.as_ref().map_or(0, |&(_, done)| done)
    }

    /// Adds about twice as many points as there are, which makes a difference that can be seen.
    pub fn step(&mut self, context: &Context) -> Result<Picture> {
        let threads = context.threads as u64;
        self.add((2 * self.done()).clamp(threads, LONGEST_STEP * threads), context)
    }

    pub fn finish(&mut self, context: &Context) -> Result<Picture> {
        self.add(u64::MAX, context)
    }

    fn add(&mut self, batches: u64, context: &Context) -> Result<Picture> {
        let ([width, height], total) = (self.plan.grid.cells(), self.plan.scatter.batches());
        let (sums, mut done) = match self.sums.take() {
            Some(earlier) => earlier,
            None => (Arc::new(Sums::new(width, 0..height)?), 0),
        };
        self.plan.add(&sums, [done, 1, batches.min(total - done)], context, || {
            done += 1;
            context.report(Stage::Summing, done, total);
        })?;
        self.sums = Some((sums.clone(), done));
        Ok(picture(&self.plan, sums, done, context))
    }
}

/// The picture as finished pixels, which take a fraction of the memory of its sums.
pub fn developed(plan: Arc<ScatterPlan>, context: &Context) -> Result<Picture> {
    let (size, picture) = (plan.grid.size, Progressive::new(plan, context)?.finish(context)?);
    let (opaque, texture) = (picture.is_opaque(), picture.texture());
    // This is still planning, so it must not be reported as the drawing of the picture.
    let worker = Worker { tracker: Default::default(), ..context.worker.clone() };
    let silent = Context { on_progress: &|_| {}, worker, ..context.clone() };
    let whole = Tile::band(size[0], 0..size[1]);
    let tones =
        bands::painted(Arc::new(picture), size, &whole, &silent, |_, tones, _| tones.to_vec())?;
    Ok(Picture::Tones { opaque, texture, source: Box::new(Developed { whole, tones }) })
}

struct Developed {
    whole: Tile,
    tones: Vec<Tone>,
}

impl Source<Tone> for Developed {
    fn painter(&self, _: Worker) -> Painter<'_, Tone> {
        Box::new(|tile, tones| tile.copy_from(tones, &self.whole, &self.tones))
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}
