//! A picture as plain data. Flags, files, presets and the library all produce a [`Scene`].

mod build;
pub mod builder;
pub mod catalogue;
mod contrast;
mod figure;
mod file;
mod options;
pub mod preset;
mod segments;

pub use figure::Figure;
pub use file::stored_text;
pub use options::{Family, Options};

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::text::unknown_name;
use crate::figure::escape::custom::Custom;
use crate::figure::escape::kernel::{Closure, Kernel};
use crate::figure::escape::settings::{self as escape, Variety};
use crate::figure::escape::timing::Workload;
use crate::option::{Input, Spec, Table};
use crate::picture::settings::PictureSettings;
use num_complex::Complex64;
use std::fmt;
use std::sync::Arc;

/// Everything that decides a picture: the figure, the view, the colours and the size.
///
/// Each figure has a [builder](crate::builder), whose setters the compiler checks. Options that
/// arrive as text are [`set`](Self::set) by the name of their flag.
///
/// ```
/// use fractal_render::Scene;
///
/// let scene = Scene::julia().c(-0.8, 0.156).width(400).build()?;
/// assert_eq!(scene.get("width").as_deref(), Some("400"));
/// # Ok::<(), fractal_render::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) figure: Figure,
    pub(crate) given: Options,
    /// Values that an earlier render measured. They hold until the figure or the view changes.
    pub(crate) measured: Options,
    /// What was lost in reading another program's file.
    pub(crate) warnings: Vec<String>,
    pub(crate) chosen: contrast::Chosen,
}

impl Scene {
    /// A figure with every option at its default. `figure` is the name of its command:
    /// `mandelbrot`, `julia`, `burning-ship`, `tricorn`, `formula`, `newton`, `fractint`,
    /// `lsystem`, `ifs`, `chaos`, `flame`, `attractor`, `buddhabrot`, `sierpinski` or `cells`.
    pub fn new(figure: &str) -> Result<Self> {
        Figure::named(figure).map(Self::of)
    }

    /// A built-in scene, like `Scene::preset("lsystem", "dragon")`.
    pub fn preset(figure: &str, name: &str) -> Result<Self> {
        Self::of_preset(Figure::named(figure)?, name)
    }

    /// The escape-time set of your own z → `kernel(z, c)`, or its Julia set once `c` is set.
    /// [`closure`](Self::closure) is its builder.
    ///
    /// The function is called from many threads, also on orbits that have escaped, so it must
    /// accept any value and depend on its arguments alone.
    pub fn with_kernel(
        kernel: impl Fn(Complex64, Complex64) -> Complex64 + Send + Sync + 'static,
    ) -> Self {
        Self::custom(Custom::Closure(Closure::new(kernel)))
    }

    /// The escape-time set of your own [`Kernel`], or its Julia set once `c` is set. Unlike
    /// [`with_kernel`](Self::with_kernel), it runs on SIMD vectors. [`kernel`](Self::kernel) is
    /// its builder.
    pub fn from_kernel(kernel: impl Kernel) -> Self {
        Self::custom(Custom::Kernel(Arc::new(kernel)))
    }

    /// Sets an option by its flag's name, to what would follow the flag. An option that may
    /// repeat, like `rule`, takes all its values at once, one to a line.
    pub fn set(mut self, option: &str, value: impl fmt::Display) -> Result<Self> {
        let (spec, mut change) = (self.spec(option)?, self.given.blank());
        change.read(spec, Input::new(&value.to_string())).map_err(|error| error.at(option))?;
        self.choose(&change)?;
        Ok(self)
    }

    /// An option's value in the form that [`set`](Self::set) takes, if the scene has one.
    pub fn get(&self, option: &str) -> Option<String> {
        let spec = self.spec(option).ok()?;
        self.options().slot(spec).stored().map(|value| file::stored_text(spec, &value))
    }

    pub(crate) fn of(figure: Figure) -> Self {
        Self::saying(figure, Options::new(figure.family()))
    }

    /// `given` has the settings of the figure's own family.
    pub(crate) fn saying(figure: Figure, given: Options) -> Self {
        Self {
            figure,
            measured: given.blank(),
            given,
            warnings: Vec::new(),
            chosen: Default::default(),
        }
    }

    fn custom(kernel: Custom) -> Self {
        let settings = escape::Settings::new(Variety::Custom(Some(kernel)));
        Self::saying(Figure::Custom, Options::new(settings))
    }

    /// A scene of an escape-time figure, with the settings that `fill` gives it.
    pub(crate) fn escaping(
        figure: Figure,
        fill: impl FnOnce(&mut escape::Settings, &mut PictureSettings) -> Result<()>,
    ) -> Result<Self> {
        let mut scene = Self::of(figure);
        match &mut scene.given {
            Options { family: Family::Escape(settings), picture } => fill(settings, picture)?,
            _ => refuse!("{} is not an escape-time figure", figure.name()),
        }
        Ok(scene)
    }

    /// What it says of the picture.
    pub(crate) fn picture(&self) -> &PictureSettings {
        &self.given.picture
    }

    /// What it says, and what was measured before.
    pub(crate) fn options(&self) -> Options {
        self.given.clone().or(&self.measured)
    }

    /// Its kernel on its own, for timing and checking.
    pub(crate) fn workload(&self, context: &Context) -> Result<Workload> {
        match &mut self.options() {
            Options { family: Family::Escape(settings), picture } => {
                Workload::new(settings, picture, context)
            }
            _ => refuse!("{} has no iteration kernel that can be timed", self.figure.name()),
        }
    }

    /// What was lost in reading other programs' files: the scene's own, and its palette's.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = &str> {
        let palette = self.picture().palette.as_ref().and_then(|palette| palette.warning());
        self.warnings.iter().map(String::as_str).chain(palette)
    }

    /// Finds an option of this figure by name.
    pub(crate) fn spec(&self, name: &str) -> Result<&'static Spec> {
        let spelt = name.trim().to_ascii_lowercase().replace('_', "-");
        let specs = self.given.slots().into_iter().map(|(spec, _)| spec);
        let own = specs.filter(|spec| spec.applies_to(self.figure.kinds()));
        if let Some(spec) = own.clone().find(|spec| spec.is_named(&spelt)) {
            return Ok(spec);
        }
        if catalogue::all().iter().any(|entry| entry.spec.is_named(&spelt)) {
            refuse!("`{spelt}` does not apply to {}", self.figure.name());
        }
        if file::HEADER_KEYS.contains(&spelt.as_str()) {
            refuse!("`{spelt}` is a key of scene files, and not an option");
        }
        let mut names: Vec<String> = own.map(Spec::name).collect();
        names.extend(file::HEADER_KEYS.map(String::from));
        refuse!("{}", unknown_name("option", name, names.iter().map(String::as_str)))
    }

    /// Lays options that were given together over the scene's own.
    pub(crate) fn overlay(&mut self, change: &Options) -> Result<()> {
        let (earlier_size, changed) = (self.picture().size, change.slots());
        for &(spec, value) in changed.iter().filter(|(_, value)| value.is_set()) {
            for (rival, slot) in changed.iter().filter(|(own, _)| spec.rivals.contains(&own.field))
            {
                if slot.is_set() {
                    refuse!("--{} and --{} conflict; give one of them", spec.name(), rival.name());
                }
                self.given.slot_mut(rival).clear();
            }
            let slot = self.given.slot_mut(spec);
            if value.stored() != slot.stored() {
                let measured = self.measured.slots_mut().into_iter();
                measured.filter(|(own, _)| spec.outdates(own)).for_each(|(_, stale)| stale.clear());
            }
            slot.copy_from(value);
        }
        self.given.picture.keep_shape(earlier_size, &change.picture);
        Ok(())
    }

    /// This scene with the values that planning settled on, so that no default is left to change.
    pub(crate) fn resolved_to(&self, options: Options) -> Self {
        let mut scene = Self::saying(self.figure, options);
        let settled = scene.given.slots_mut().into_iter().zip(scene.measured.slots_mut());
        for (((spec, given), (_, measured)), (_, before)) in settled.zip(self.given.slots()) {
            if spec.is_measured() && !before.is_set() {
                measured.copy_from(given);
                given.clear();
            }
        }
        scene
    }
}
