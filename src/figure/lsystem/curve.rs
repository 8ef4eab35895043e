//! A grammar at one depth, summarised if it can be and streamed if not.

use super::chunks::{self, MAX_WORK, Replayed};
use super::extent::{Extent, Tinting};
use super::forecast::{deepest_below, require_streamable};
use super::grammar::Grammar;
use super::summary::{Basis, summarise};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, step};
use crate::picture::settings::PictureSettings;
use crate::picture::view;
use crate::raster::stroke::{Shape, Tree};
use std::sync::Arc;

#[derive(Clone)]
pub struct Curve {
    pub grammar: Arc<Grammar>,
    pub depth: u32,
}

pub enum Traced {
    Tree(Tree),
    Stream(Box<dyn Shape>),
}

impl Traced {
    pub fn into_shape(self) -> Box<dyn Shape> {
        match self {
            Self::Tree(tree) => Box::new(tree),
            Self::Stream(shape) => shape,
        }
    }
}

impl Curve {
    /// The curve with its start at `origin` and its axes along `basis`.
    pub fn trace(
        &self,
        basis: Basis,
        origin: Point,
        tinting: Tinting,
        worker: &Worker,
    ) -> Result<(Traced, Extent)> {
        let (traced, extent) =
            match summarise(&self.grammar, self.depth, basis, origin, tinting, worker) {
                Some((tree, extent)) => (Traced::Tree(tree), extent),
                None => {
                    require_streamable(&self.grammar, self.depth, MAX_WORK, worker)?;
                    let place = move |[x, y]: Point| step(step(origin, basis[0], x), basis[1], y);
                    let (chunks, extent) =
                        chunks::survey(&self.grammar, self.depth, &place, worker)?;
                    (
                        Traced::Stream(Box::new(Replayed {
                            chunks,
                            place,
                            color_by: tinting.color_by,
                        })),
                        extent,
                    )
                }
            };
        if extent.segments == u128::MAX {
            let fits = |depth: &u32| {
                summarise(&self.grammar, *depth, basis, origin, tinting, worker)
                    .is_some_and(|(_, extent)| extent.segments < u128::MAX)
            };
            let deepest = deepest_below(self.depth, fits);
            refuse!(
                "depth {} has over 3e38 segments, which is the limit; --iterations {deepest} is the most that can be counted",
                self.depth
            );
        }
        if extent.segments > 0 && !(extent.bounds.reach() < 1e280 && extent.length.is_finite()) {
            refuse!(
                "at depth {} the turtle's steps are too long for f64, or are not numbers; check the scaling and the parameters",
                self.depth
            );
        }
        Ok((traced, extent))
    }

    /// Measures a flat curve in plane units, along the axes of the picture.
    pub fn extent(&self, picture: &PictureSettings, worker: &Worker) -> Result<Extent> {
        self.trace(view::turned_basis(picture), [0.0; 2], Tinting::ANY, worker)
            .map(|(_, extent)| extent)
    }
}
