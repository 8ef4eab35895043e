//! The way into planning, which tells a single picture from a sheet and from an animation.

use super::planner::{Planned, Planner};
use super::series::Series;
use super::sheet;
use crate::base::error::{Result, refuse};
use crate::picture::subject::Need;
use crate::scene::Scene;

impl Planner<'_> {
    /// Plans a picture or a sheet. Of an animation, it plans the last frame.
    pub fn plan(&mut self, scene: &Scene, need: Need) -> Result<Planned> {
        if let Some(grid) = scene.picture().sheet {
            return sheet::plan(self, scene, grid, need);
        }
        if let Some(count) = scene.picture().frames {
            let series = Series::new(self, scene, count, need)?;
            let last = self.plan_stage(&series.stage(count - 1)?, need)?;
            return Ok(Planned { scene: series.scene, ..last });
        }
        if let Some((spec, _)) = scene.given.ranges().next() {
            refuse!("--{} is a range, which needs --sheet COLSxROWS or --frames N", spec.name());
        }
        self.plan_figure(scene, need, false)
    }

    /// Plans a scene that came out of a PNG, which may be a frame that shows nothing yet.
    pub(super) fn plan_stored(&mut self, scene: &Scene) -> Result<Planned> {
        match scene.picture().sheet {
            Some(_) => self.plan(scene, Need::Pixels),
            None => self.plan_stage(scene, Need::Pixels),
        }
    }
}
