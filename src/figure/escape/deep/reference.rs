//! A reference orbit, made ready for the pixels of one view.

use super::orbit::Orbit;
use super::period;
use super::route::{Entry, Routes};
use super::scope::{Scope, Shift};
use super::segment::Segments;
use super::skip::Skip;
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::FloatExp;

/// The orbit of the critical point, which rebased pixels follow.
pub struct Reference {
    pub scope: Scope,
    pub segments: Segments,
    pub routes: Routes,
}

/// For a Julia set, the orbit of the view's centre, which pixels follow first.
pub struct Central {
    pub segments: Segments,
    /// Gives each pixel its first difference.
    pub entry: Entry,
}

impl Central {
    /// `offset` is a pixel's from the centre.
    pub fn new(orbit: &Orbit, scope: &Scope, offset: Shift, worker: &Worker) -> Result<Self> {
        let skip = Skip::identity(FloatExp::ZERO, offset, scope);
        let segments = Segments::new(orbit, scope, skip.reach, worker)?;
        Ok(Self { segments, entry: Entry { skip, segment: 0 } })
    }
}

impl Reference {
    pub fn new(orbit: &Orbit, scope: Scope, worker: &Worker) -> Result<Self> {
        let bound =
            FloatExp::new(1.0, period::direct_floor(orbit)) + scope.shift.reach(scope.half_size);
        let segments = Segments::new(orbit, &scope, bound, worker)?;
        let routes = Routes::new(orbit, &scope, &segments, worker)?;
        Ok(Self { scope, segments, routes })
    }

    pub fn bytes(&self) -> usize {
        self.segments.bytes() + self.routes.bytes()
    }
}
