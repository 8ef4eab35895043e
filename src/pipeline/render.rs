//! The library's way into the pipeline.

use super::planner::{Planned, Planner};
use super::renderer::Renderer;
use super::summing::{AddPoints, Progressive};
use super::tiles::Plan;
use super::{Job, Leftovers, Minibrot, ReferenceFile, Target, minibrot};
use crate::base::context::{Cancel, Context, DEFAULT_MEMORY};
use crate::base::error::{Result, refuse};
use crate::base::tracker::Progress;
use crate::figure::escape::{OrbitStore, Reuse};
use crate::output::Format;
use crate::picture::subject::Need;
use crate::picture::tile::Tile;
use crate::scene::Scene;
use image::RgbaImage;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Draws a [`Scene`]; made by [`Scene::render`] or [`Renderer::render`]. Its settings never
/// change a byte of the output.
///
/// The callbacks run on the thread that calls the drawing method.
#[must_use]
pub struct Render<'a> {
    scene: &'a Scene,
    renderer: Renderer,
    cancel: Cancel,
    reference: Option<PathBuf>,
    reuse: Reuse,
    memory: u64,
    on_progress: Box<dyn Fn(Progress) + 'a>,
    on_warning: Box<dyn Fn(&str) + 'a>,
}

impl Scene {
    /// Prepares to draw the scene, on every core.
    pub fn render(&self) -> Render<'_> {
        Render::new(self, Renderer::for_one_picture())
    }
}

impl Renderer {
    /// Prepares to draw a scene, as [`Scene::render`] does with a renderer of its own.
    pub fn render<'a>(&self, scene: &'a Scene) -> Render<'a> {
        Render::new(scene, self.clone())
    }
}

impl<'a> Render<'a> {
    fn new(scene: &'a Scene, renderer: Renderer) -> Self {
        let (on_progress, on_warning) = (Box::new(|_| {}), Box::new(|_: &str| {}));
        Self {
            scene,
            renderer,
            cancel: Cancel::new(),
            reference: None,
            reuse: Reuse::default(),
            memory: DEFAULT_MEMORY,
            on_progress,
            on_warning,
        }
    }

    /// Uses this many worker threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { renderer: self.renderer.using(threads), ..self }
    }

    /// Keeps a deep zoom's reference orbit in a file, as `--reference` does: it is read if it is
    /// there, and written if it has to be computed. The file of another scene is an error.
    pub fn reference(mut self, path: impl AsRef<Path>) -> Self {
        self.reference = Some(path.as_ref().into());
        self
    }

    /// Lets a flame, an attractor or a Buddhabrot take this many bytes; the default is 1.5 GB.
    /// Past that, a file is drawn in strips, and a picture in memory is refused.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Stops soon after `cancel` is thrown, leaving no file behind.
    pub fn cancel_with(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Calls `callback` as the work advances.
    pub fn on_progress(self, callback: impl Fn(Progress) + 'a) -> Self {
        Self { on_progress: Box::new(callback), ..self }
    }

    /// Calls `callback` with each remark that the `render` command would print.
    pub fn on_warning(self, callback: impl Fn(&str) + 'a) -> Self {
        Self { on_warning: Box::new(callback), ..self }
    }

    /// Lets the plan reuse an earlier plan's orbit or samples, which may change its rounding.
    pub(crate) fn reusing(self, reuse: Reuse) -> Self {
        Self { reuse, ..self }
    }

    /// Writes a file in the format that its extension names. An existing file is replaced only
    /// once the new one is whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        self.run(Format::of_path(path)?.unwrap_or(Format::Png), Target::Path(path))
    }

    /// Streams a file to any writer.
    pub fn write(&self, mut writer: impl Write, format: Format) -> Result<()> {
        self.run(format, Target::Stream(&mut writer))
    }

    /// Draws into memory, with the pixels that an 8-bit PNG would have.
    pub fn to_image(&self) -> Result<RgbaImage> {
        let plan = self.plan()?;
        let [width, height] = plan.size();
        plan.paint_tile(&Tile::band(width, 0..height), &self.context())
    }

    /// Does all that comes before the first pixel: the checks, the surveys, any reference orbit
    /// and any summing of points. The plan keeps the threads, but neither the callbacks nor the [`Cancel`].
    pub fn plan(&self) -> Result<Plan> {
        self.plan_summing(Progressive::finish)
    }

    /// Like [`plan`](Self::plan), but a figure that is summed from points gets only its first few.
    /// [`Plan::refine`] adds the rest.
    pub fn sketch(&self) -> Result<Plan> {
        self.plan_summing(Progressive::step)
    }

    fn plan_summing(&self, sum: AddPoints) -> Result<Plan> {
        if self.scene.picture().frames.is_some() {
            refuse!("an animation is many pictures; save it as numbered files or as Y4M");
        }
        self.scene.warnings().for_each(&self.on_warning);
        Plan::new(self.planned()?, sum, self.renderer.clone(), &self.context())
    }

    /// Checks the scene and fills in every default, as in the scene that a PNG carries. The
    /// result draws the same picture in later versions, whatever their defaults.
    pub fn resolve(&self) -> Result<Scene> {
        Ok(self.planned()?.scene)
    }

    /// Finds the minibrot of lowest period in the view of a Mandelbrot set, a Burning Ship, a
    /// tricorn or a typed formula. A view or a formula with none is an
    /// [`ErrorKind::Input`](crate::ErrorKind::Input) error.
    ///
    /// ```
    /// let view = fractal_render::Scene::mandelbrot().center(-1.77, 0).zoom(50).build()?;
    /// let minibrot = view.render().find()?;
    /// assert_eq!(minibrot.period, 3);
    /// assert!(minibrot.center.starts_with("-1.754877666"));
    /// # Ok::<(), fractal_render::Error>(())
    /// ```
    pub fn find(&self) -> Result<Minibrot> {
        minibrot(self.scene, &self.context())
    }

    fn planned(&self) -> Result<Planned> {
        let context = self.context();
        let mut planner = Planner::sharing(&context, &self.orbits());
        planner.reuse = self.reuse.clone();
        planner.plan(self.scene, Need::Pixels)
    }

    fn run(&self, format: Format, target: Target) -> Result<()> {
        let (scene, orbits) = (self.scene, &self.orbits());
        let job = Job { scene, format, shard: None, leftovers: Leftovers::Discard, orbits };
        job.run(target, &self.context()).map(drop)
    }

    fn orbits(&self) -> OrbitStore {
        match &self.reference {
            Some(path) => self.renderer.orbits.with_archive(Arc::new(ReferenceFile::new(path))),
            None => self.renderer.orbits.clone(),
        }
    }

    fn context(&self) -> Context<'_> {
        let (on_progress, on_warning) = (&self.on_progress, &self.on_warning);
        Context {
            on_progress,
            on_warning,
            memory: self.memory,
            ..self.renderer.context(&self.cancel)
        }
    }
}
