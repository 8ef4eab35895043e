//! Hands one picture, panel or frame to the planning of its figure.

use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::tracker::Task;
use crate::figure::escape::{self, OrbitCache, OrbitStore, Reuse};
use crate::figure::{buddhabrot, cells, flame, ifs, lsystem};
use crate::output::png::Outline;
use crate::output::{Caption, Format, Writer};
use crate::picture::subject::{Need, Subject};
use crate::raster::sum::ScatterPlan;
use crate::scene::{Family, Scene};
use std::sync::Arc;

/// A scene that is checked and measured. It never changes.
pub struct Planned {
    /// The scene with every default filled in. Planning it again gives the same plan.
    pub scene: Scene,
    pub subject: Subject,
    /// The points of a figure that must be summed. Its subject then has the sums of no rows, so it
    /// gives the size and the kind of pixels, and can't be painted.
    pub scatter: Option<Arc<ScatterPlan>>,
}

impl Planned {
    /// The outline of the PNG of a plan that was made for pixels.
    pub(super) fn into_outline(self) -> Result<Outline> {
        Ok(writer(Format::Png, self.subject, &self.scene)?.outline().clone())
    }
}

/// Binds the subject of a resolved scene to a format.
pub(super) fn writer(format: Format, subject: Subject, scene: &Scene) -> Result<Writer> {
    format.writer(subject, Caption { picture: scene.picture(), scene: &scene.to_toml() })
}

/// Plans scenes, and keeps what the frames of an animation can share.
pub struct Planner<'a> {
    pub context: &'a Context<'a>,
    orbits: OrbitCache,
    pub(super) reuse: Reuse,
}

impl<'a> Planner<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, orbits: OrbitCache::default(), reuse: Reuse::default() }
    }

    /// A planner that uses the orbits of earlier pictures, and leaves its own for later ones.
    pub fn sharing(context: &'a Context, store: &OrbitStore) -> Self {
        Self { orbits: OrbitCache::backed_by(store), ..Self::new(context) }
    }

    /// Plans one panel or frame.
    pub(super) fn plan_stage(&mut self, scene: &Scene, need: Need) -> Result<Planned> {
        self.plan_figure(scene, need, true)
    }

    pub(super) fn plan_figure(
        &mut self,
        scene: &Scene,
        need: Need,
        is_stage: bool,
    ) -> Result<Planned> {
        let mut options = scene.options();
        let (picture, context) = (&mut options.picture, self.context);
        if need == Need::Pixels {
            picture.depth.settle();
            picture.dither.settle();
        }
        context.worker.tracker.begin(Task::Planning, 0);
        let mut scatter = None;
        let mut scattered = |points: Arc<ScatterPlan>| {
            let points = scatter.insert(points);
            Subject::of_picture(points.grid.size, points.picture(Arc::default(), 0))
        };
        let subject = match &mut options.family {
            Family::Escape(settings) => {
                escape::plan(settings, picture, need, context, &mut self.orbits, &self.reuse)
            }
            Family::Fractint(settings) => {
                escape::fractint::plan(settings, picture, need, context, &mut self.orbits)
            }
            Family::LSystem(settings) => lsystem::plan(settings, picture, need, is_stage, context),
            Family::Ifs(settings) => ifs::plan(settings, picture, need, context),
            Family::Flame(settings) => {
                flame::plan(settings, picture, need, context).map(&mut scattered)
            }
            Family::Buddhabrot(settings) => {
                buddhabrot::plan(settings, picture, need, context).map(&mut scattered)
            }
            Family::Cells(settings) => cells::plan(settings, picture, need),
        };
        // A survey that was cancelled has measured nonsense, and may have refused the scene for it.
        context.worker.check()?;
        let subject = subject?;
        Ok(Planned { scene: scene.resolved_to(options), subject, scatter })
    }
}
