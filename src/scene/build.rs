//! The two ends of a [`Builder`]. The setters between them come from the options' declarations.

use super::Scene;
use crate::base::error::{Result, refuse};
use crate::figure::escape::kernel::Kernel;
use crate::figure::escape::settings::Own;
use crate::option::Builder;
use num_complex::Complex64;

/// Any figure, with only the options that they all have.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Any;

impl Scene {
    /// A builder for the escape-time set of your own [`Kernel`].
    pub fn kernel(kernel: impl Kernel) -> Builder<Self, Own> {
        Self::from_kernel(kernel).edit()
    }

    /// A builder for the escape-time set of your own function, under the terms of
    /// [`with_kernel`](Self::with_kernel).
    pub fn closure(
        step: impl Fn(Complex64, Complex64) -> Complex64 + Send + Sync + 'static,
    ) -> Builder<Self, Own> {
        Self::with_kernel(step).edit()
    }

    /// A builder that changes this scene, which may have come from a file. `K` is the
    /// [kind](crate::builder) of figure that it should be, or [`Any`]. If the figure lacks an
    /// option that is then set, [`build`](Builder::build) says so.
    ///
    /// ```
    /// use fractal_render::Scene;
    /// use fractal_render::builder::{Any, Paper};
    ///
    /// let preview = Scene::from_toml("version = 1\nfigure = 'julia'\nsize = '400x300'")?;
    /// let poster = preview.edit::<Any>().paper(Paper::A2).build()?;
    /// assert_eq!(poster.get("size").as_deref(), Some("594x420mm"));
    /// # Ok::<(), fractal_render::Error>(())
    /// ```
    pub fn edit<K>(self) -> Builder<Self, K> {
        Builder::on(self)
    }
}

impl<K> Builder<Scene, K> {
    /// Starts from one of the figure's presets, which `render list` shows. The other setters
    /// override it, wherever they stand.
    pub fn preset(mut self, name: &str) -> Self {
        self.preset = Some(name.into());
        self
    }

    /// The scene, or the first fault among the setters' values.
    pub fn build(self) -> Result<Scene> {
        let start = match &self.preset {
            Some(name) => Scene::of_preset(self.start.figure, name)?,
            None => self.start,
        };
        // Each option's text, in the order of the last calls, so that the later of two rivals wins.
        let mut texts: Vec<(String, String)> = Vec::new();
        for argument in &self.arguments {
            let spec = start.spec(argument.field.trim_start_matches("r#"))?;
            let (name, text) = (spec.name(), argument.parts.join(spec.separator));
            let earlier = texts.iter().position(|(own, _)| *own == name);
            let text = match earlier.map(|index| texts.remove(index).1) {
                Some(lines) if spec.repeats => format!("{lines}\n{text}"),
                Some(range) if argument.is_end => {
                    format!("{}..{text}", range.split("..").next().unwrap_or_default())
                }
                None if argument.is_end => {
                    refuse!("`{name}_to` needs a call of `{name}` before it")
                }
                _ => text,
            };
            texts.push((name, text));
        }
        texts.into_iter().try_fold(start, |scene, (name, text)| scene.set(&name, text))
    }
}
