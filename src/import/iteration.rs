//! What another program's file iterates: a built-in figure, or a formula in our own language.

use crate::base::error::Result;
use crate::base::number::Decimal;
use crate::figure::escape::settings::Settings;
use crate::figure::escape::values::Stop;
use crate::picture::settings::PictureSettings;
use crate::scene::{Figure, Scene};
use num_complex::Complex64;

/// The greatest power of a built-in figure.
pub const MAX_POWER: u32 = 64;

#[derive(Default)]
pub struct Iteration {
    /// The step, which gives the next z.
    pub formula: String,
    /// The figure and the power that have the same step, if there are any.
    pub built_in: Option<(Figure, u32)>,
    pub start: Complex64,
    /// Like `a=0.5`.
    pub param: Option<String>,
    pub ending: Ending,
}

#[derive(Default, PartialEq)]
pub enum Ending {
    #[default]
    Escape,
    Converge {
        tolerance: f64,
    },
    /// The orbit goes on while this condition holds.
    While(String),
}

impl Iteration {
    /// Its scene, whose other options `fill` sets. A formula's start and stop are always stated,
    /// since the other program does not choose them as we would.
    pub fn scene(
        self,
        fill: impl FnOnce(&mut Settings, &mut PictureSettings) -> Result<()>,
    ) -> Result<Scene> {
        let is_usual = self.start == Complex64::ZERO && self.ending == Ending::Escape;
        if let Some((figure, power)) = self.built_in.filter(|_| is_usual) {
            return Scene::escaping(figure, |figure, picture| {
                figure.power.given = Some(power);
                fill(figure, picture)
            });
        }
        Scene::escaping(Figure::Formula, |figure, picture| {
            figure.formula = Some(self.formula);
            figure.start = Some(exact_constant(self.start));
            figure.param = self.param.map(|param| vec![param]);
            match self.ending {
                Ending::Escape => figure.stop = Some(Stop::Escape),
                Ending::Converge { tolerance } => {
                    (figure.stop, figure.tolerance) = (Some(Stop::Converge), Some(tolerance));
                }
                Ending::While(condition) => figure.r#while = Some(condition),
            }
            fill(figure, picture)
        })
    }
}

/// A finite number with every digit of its binary value. The other programs round a formula's
/// constants to floats, and a deep location lies in the set of those very floats: with 0.1 in the
/// place of the float nearest to it, a view past 1e17 would show some other place.
pub fn exact_constant(value: Complex64) -> String {
    let [re, im] = [value.re, value.im].map(exact_decimal);
    if value.im == 0.0 { re } else { format!("({re}, {im})") }
}

fn exact_decimal(value: f64) -> String {
    // No float has more than 767 significant digits.
    let padded = Decimal::parse(&format!("{value:.767e}"));
    let trimmed = padded.and_then(|padded| {
        let (digits, exponent) = padded.parts();
        Decimal::from_parts(digits, exponent)
    });
    trimmed.expect("a finite float prints as a decimal").to_string()
}
