//! A reference orbit, made ready for the pixels of one view.

use super::orbit::Orbit;
use super::period;
use super::route::{Entry, Routes};
use super::segment::Segments;
use super::skip::{Shift, Skip};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::FloatExp;

/// What a reference is made ready for.
#[derive(Clone, Copy, PartialEq)]
pub struct Scope {
    /// The index of the last point to use.
    pub end: u64,
    /// A pixel's δc.
    pub shift: Shift,
    /// How many pixels the view reaches from its centre, sideways and up.
    pub half_size: [f64; 2],
    /// The size under which differences need not be told apart.
    pub least: FloatExp,
    pub bailout: f64,
    /// How many steps at the end of every orbit must be taken one by one, to be observed.
    pub lead_in: u64,
    pub watches_closest: bool,
}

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
