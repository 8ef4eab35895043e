//! Sums for all of a picture at once, so that it can be painted in any order, and early.

use super::{bytes_for, show};
use crate::base::context::{Context, Stage, Worker};
use crate::base::error::{Result, refuse};
use crate::base::pool::InOrder;
use crate::picture::banding::Banding;
use crate::picture::color::Tone;
use crate::picture::subject::{Painter, Picture, Source};
use crate::picture::tile::Tile;
use crate::raster::sum::{ScatterPlan, Sums};
use std::sync::Arc;

/// Batches in a step for each thread: a second or two of work at most.
const LONGEST_STEP: u64 = 16;

pub struct Gradual {
    summed: Arc<ScatterPlan>,
    /// With the batches in them. A step that fails leaves none, since it stops in mid-batch.
    sums: Option<(Arc<Sums>, u64)>,
}

impl Gradual {
    pub fn new(summed: Arc<ScatterPlan>, context: &Context) -> Result<Self> {
        if bytes_for(&summed, summed.grid.cells()[1], context) > context.memory {
            refuse!(
                "the sums of this picture don't fit in the memory allowed; raise --memory, or save \
                 it to a file on its own, which is drawn in strips"
            );
        }
        Ok(Self { summed, sums: None })
    }

    /// The share of the points that is in.
    pub fn share(&self) -> f64 {
        self.done() as f64 / self.summed.scatter.batches() as f64
    }

    fn done(&self) -> u64 {
        self.sums.as_ref().map_or(0, |&(_, done)| done)
    }

    /// Adds about twice as many points as there are, which makes a difference that can be seen.
    pub fn step(&mut self, context: &Context) -> Result<()> {
        let threads = context.threads as u64;
        self.add((2 * self.done()).clamp(threads, LONGEST_STEP * threads), context)
    }

    pub fn finish(&mut self, context: &Context) -> Result<()> {
        self.add(u64::MAX, context)
    }

    fn add(&mut self, batches: u64, context: &Context) -> Result<()> {
        let ([width, height], total) = (self.summed.grid.cells(), self.summed.scatter.batches());
        let (sums, mut done) = match self.sums.take() {
            Some(earlier) => earlier,
            None => (Arc::new(Sums::new(width, 0..height)?), 0),
        };
        self.summed.add(&sums, [done, 1, batches.min(total - done)], context, || {
            done += 1;
            context.report(Stage::Summing, done, total);
        })?;
        show(&self.summed, sums.clone(), done, context);
        self.sums = Some((sums, done));
        Ok(())
    }
}

/// The picture as finished pixels, which take a fraction of the memory of its sums.
pub fn developed(picture: Picture, summed: Arc<ScatterPlan>, context: &Context) -> Result<Picture> {
    let (opaque, texture, size) = (picture.is_opaque(), picture.texture(), summed.grid.size);
    Gradual::new(summed, context)?.finish(context)?;
    let ranges = Banding::of(size).ranges();
    let bands = InOrder::new(
        context,
        ranges.len(),
        (picture, size[0], ranges),
        |(picture, width, ranges), worker| {
            let mut paint = picture.painter(worker);
            Box::new(move |index| {
                let band = Tile::band(*width, ranges[index].clone());
                let mut tones = vec![Tone::default(); band.area()];
                paint(&band, &mut tones);
                tones
            })
        },
    );
    let tones = bands.collect::<Result<Vec<_>>>()?.concat();
    let source = Box::new(Developed { whole: Tile::band(size[0], 0..size[1]), tones });
    Ok(Picture::Tones { opaque, texture, source })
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
