//! An L-system's segments, as the library hands them out.

use super::plant::{Piece, Walk};
use super::stream::{Segment, Stream};
use std::fmt;
use std::iter::FusedIterator;

/// The segments of an L-system in drawing order, made by [`Scene::segments`](crate::Scene::segments).
///
/// The rewritten string is never built, so the first segments of any depth come at once.
/// Those of a plant in space are as the camera sees them, and its polygons are left out.
#[derive(Clone)]
pub struct Segments {
    source: Producer,
    drawn: u64,
}

#[derive(Clone)]
enum Producer {
    Flat(Box<Stream>),
    Plant(Box<Walk>),
}

impl Segments {
    pub(super) fn flat(stream: Stream) -> Self {
        Self { source: Producer::Flat(stream.into()), drawn: 0 }
    }

    pub(super) fn of_plant(walk: Walk) -> Self {
        Self { source: Producer::Plant(walk.into()), drawn: 0 }
    }
}

impl Iterator for Segments {
    type Item = Segment;

    fn next(&mut self) -> Option<Segment> {
        let segment = match &mut self.source {
            Producer::Flat(stream) => stream.next()?,
            Producer::Plant(walk) => {
                let [from, to] = walk.find_map(|tinted| match tinted.piece {
                    Piece::Limb(limb) => Some(limb.ends),
                    Piece::Polygon(_) => None,
                })?;
                Segment { from: from.flat(), to: to.flat(), depth: walk.depth() }
            }
        };
        self.drawn += 1;
        Some(segment)
    }
}

impl FusedIterator for Segments {}

impl fmt::Debug for Segments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Segments").field("drawn", &self.drawn).finish_non_exhaustive()
    }
}
