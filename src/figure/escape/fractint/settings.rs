//! The options of pictures in Fractint's manner. Most have its names for them.

use super::functions::{Functions, STAND_INS};
use super::types::Type;
use super::values::{BailoutTest, Inside, Outside, Paint, Symmetry};
use crate::base::error::{Error, Result, refuse};
use crate::base::number::Cx;
use crate::base::text::unknown_name;
use crate::compiler::syntax::split_param;
use crate::option::{Exact, Input, flag, kinds, number, settings, whole};
use crate::picture::settings::Paletted;

pub const PARAMETERS: [&str; 5] = ["p1", "p2", "p3", "p4", "p5"];
/// The last release, 20.04.
pub const LAST_RELEASE: u32 = 2004;
/// The revision of the rules that files are read with.
pub const LATEST_REVISION: u32 = 2;

kinds! {
    /// One of Fractint's escape-time types or formulas, coloured as it colours them.
    Fractint: Paletted;
}

settings! {
    pub struct Settings {}

    Figure for [Fractint] {
        /// One of Fractint's escape-time types, like julia, phoenix or fn+fn
        r#type(name: &str): String => flag("NAME").otherwise("mandel, unless there is a formula");
        /// A formula in Fractint's language, like `z = 0 : z = sqr(z) + pixel, |z| <= 4`
        formula(formula: &str): String => flag("FORMULA");
        /// The real and imaginary parts of p1 to p5, in turn
        params(parts: &[f64]): Vec<f64> => flag("LIST").otherwise("the type's own");
        /// What fn1 to fn4 stand for
        function(names: &str): String => flag("LIST").otherwise("sin,sqr,sinh,cosh");
        /// One of p1 to p5 or fn1 to fn4, in place of what the two lists say
        param(name: &str, value: impl Exact): Vec<String> => flag("NAME=VALUE").joined_by("=");
        /// The value of `ismand`, with which a formula tells a Mandelbrot set from a Julia set
        ismand(on: bool): bool = true => flag("on|off");
        /// Where the orbits of a Mandelbrot type start, before p1 is added: X,Y or pixel
        start(value: &str): String => flag("VALUE").otherwise("the type's own");
        /// Iterations after which a point counts as inside
        max_iter(limit: u32): u32 = 150 => whole("N", 2..=i32::MAX as u64);
        /// The radius beyond which an orbit of a built-in type has escaped
        bailout(radius: f64): f64 => number("R", 1e-6..=1e100).otherwise("the type's own");
        /// What is held against that radius: mod, real, imag, or, and, manh or manr
        bailout_test(name: &str): BailoutTest = BailoutTest::Modulus => flag("NAME");
        /// Turn the plane inside out, about the circle with this squared radius and centre
        invert(circle: &[f64]): Vec<f64> => flag("R2,X,Y");
        /// Copy one part of an upright view to another: none, xaxis, yaxis, xyaxis or origin
        symmetry(name: &str): Symmetry = Symmetry::None => flag("NAME");
        /// The release of Fractint to follow where they differ, like 1960 for 19.6
        release(number: u32): u32 = LAST_RELEASE => whole("N", 100..=9999);
        /// The revision of the rules: 2, which files get, is closer to Fractint than 1
        revision(number: u32): u32 = 1 => whole("N", 1..=LATEST_REVISION as u64);
    }
    Color for [Fractint] {
        /// The inside's index in the palette, or maxiter, zmag, bof60, bof61, epsiloncross,
        /// startrail, period, fmod or atan
        inside(how: &str): Paint<Inside> = Paint::Index(0) => flag("HOW");
        /// The outside's index, or iter, real, imag, mult, summ, atan, fmod or tdis
        outside(how: &str): Paint<Outside> = Paint::By(Outside::Iter) => flag("HOW");
        /// Fit all counts into the palette: 1 by logarithms, N from count N on, -N by square
        /// roots from there, or -1 by the oldest method
        logmap(code: f64): f64 = 0.0 => number("N", -2147483647.0..=2147483647.0);
        /// The last count for each index in turn; -W before one stripes it, W counts wide
        ranges(counts: &[f64]): Vec<f64> => flag("LIST");
        /// Colour the outside by which of this many sectors an orbit ends in
        decomp(sectors: u32): u32 => whole("N", 2..=256);
        /// The index for orbits that escape with one part still within the bailout
        biomorph(index: u32): u32 => whole("INDEX", 0..=255);
        /// Colour by the potential: the highest index, and the slope down from it
        potential(scale: &[f64]): Vec<f64> => flag("TOP,SLOPE");
        /// What counts as close for epsiloncross and fmod; if negative, the cross shows counts
        proximity(distance: f64): f64 = 0.01 => flag("D");
    }
}

impl Settings {
    pub fn fractal_type(&self) -> Result<Type> {
        let usual = if self.formula.is_some() { "formula" } else { "mandel" };
        let own = Type::named(self.r#type.as_deref().unwrap_or(usual).trim())?;
        match (own.is_built_in(), &self.formula) {
            (true, Some(_)) => refuse!("--type and --formula conflict; give one of them"),
            (false, None) => refuse!("--type formula needs --formula"),
            _ => Ok(own),
        }
    }

    /// The values of p1 to p5, and the meanings of fn1 to fn4.
    pub fn arguments(&self) -> Result<([Cx; 5], Functions)> {
        let parts = self.params.clone().unwrap_or(self.fractal_type()?.params());
        if parts.len() > 2 * PARAMETERS.len() {
            refuse!("there are ten params at most: the two parts of p1 to p5");
        }
        let part = |index: usize| parts.get(index).copied().unwrap_or(0.0);
        let mut values = std::array::from_fn(|index| Cx::new(part(2 * index), part(2 * index + 1)));

        let mut functions = Functions { raises_early: self.is_revised(), ..Functions::default() };
        if self.formula.is_some() && self.is_before(1900) {
            functions.power_of_zero = Cx::ONE;
        }
        for (index, name) in self.fractal_type()?.functions().enumerate() {
            functions.choose(index, name)?;
        }
        let names = self.function.iter().flat_map(|list| list.split([',', '/'])).map(str::trim);
        for (index, name) in names.enumerate().filter(|(_, name)| !name.is_empty()) {
            functions.choose(index, name)?;
        }
        for param in self.param.iter().flatten() {
            let (name, value) = split_param(param)?;
            let among =
                |names: &[&str]| names.iter().position(|own| own.eq_ignore_ascii_case(name));
            let blame = |error: Error| error.at(format_args!("--param {name}"));
            if let Some(index) = among(&PARAMETERS) {
                values[index] = Input::new(value).exact_complex().map_err(blame)?.nearest();
            } else if let Some(index) = among(&STAND_INS) {
                functions.choose(index, value).map_err(blame)?;
            } else {
                let known = PARAMETERS.into_iter().chain(STAND_INS);
                refuse!("--param: {}", unknown_name("parameter", name, known));
            }
        }
        Ok((values, functions))
    }

    /// Whether the rules are those of the second revision. Scenes from before it have the first.
    pub fn is_revised(&self) -> bool {
        self.revision.get() >= 2
    }

    /// Whether to follow a release before this one, in a matter that the first revision ignores.
    pub fn is_before(&self, release: u32) -> bool {
        self.is_revised() && self.release.get() < release
    }

    pub fn bailout_radius(&self) -> Result<f64> {
        Ok(self.bailout.unwrap_or(self.fractal_type()?.bailout_radius()))
    }

    /// The squared radius and the centre of the circle of inversion.
    pub fn inversion(&self) -> Result<Option<(f64, Cx)>> {
        match self.invert.as_deref() {
            None => Ok(None),
            Some(&[square, x, y]) if square != 0.0 => Ok(Some((square, Cx::new(x, y)))),
            Some(_) => refuse!("--invert is a squared radius that is not 0, and then X,Y"),
        }
    }
}
