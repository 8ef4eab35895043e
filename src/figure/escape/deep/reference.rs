//! A reference orbit with the segments and series that the pixels of one view need.

use super::orbit::RefOrbit;
use super::period;
use super::scope::{DeltaC, ViewScope};
use super::segment::SegmentList;
use super::series::SeriesApprox;
use super::table::{PrefixSeries, RebaseTable};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::number::FloatExp;

/// The orbit of the critical point, which rebased pixels follow.
pub struct CriticalReference {
    pub scope: ViewScope,
    pub segments: SegmentList,
    pub table: RebaseTable,
}

/// For a Julia set, the orbit of the view's centre, which pixels follow first.
pub struct CentralReference {
    pub segments: SegmentList,
    /// Gives each pixel its first difference.
    pub prefix: PrefixSeries,
}

impl CentralReference {
    /// `offset` maps a pixel's position to its offset from the view's centre.
    pub fn new(
        orbit: &RefOrbit,
        scope: &ViewScope,
        offset: DeltaC,
        worker: &Worker,
    ) -> Result<Self> {
        let series = SeriesApprox::identity(FloatExp::ZERO, offset, scope);
        let segments = SegmentList::new(orbit, scope, series.max_dc, worker)?;
        Ok(Self { segments, prefix: PrefixSeries { series, segment: 0 } })
    }
}

impl CriticalReference {
    pub fn new(orbit: &RefOrbit, scope: ViewScope, worker: &Worker) -> Result<Self> {
        let bound =
            FloatExp::new(1.0, period::direct_floor(orbit)) + scope.dc.max_size(scope.half_size);
        let segments = SegmentList::new(orbit, &scope, bound, worker)?;
        let table = RebaseTable::new(orbit, &scope, &segments, worker)?;
        Ok(Self { scope, segments, table })
    }

    pub fn bytes(&self) -> usize {
        self.segments.bytes() + self.table.bytes()
    }
}
