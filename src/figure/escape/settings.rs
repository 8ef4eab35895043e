//! The options of escape-time sets and Newton basins, with their defaults and checks.

use super::custom::Custom;
use super::values::{Coloring, Constant, Interior, Stop, Transfer, Trap};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Point;
use crate::option::{Exact, ExactPoint, Sweep};
use crate::option::{flag, kinds, number, settings, switch, whole};
use crate::picture::color::{Color, Palette};
use crate::picture::settings::{Paletted, PictureSettings};
use crate::picture::values::Data;

const DEFAULT_JULIA: Point = [-0.8, 0.156];
/// Newton's method that has not converged by then is in a cycle or on its way to infinity.
const NEWTON_MAX_ITER: u64 = 200;
/// Counts are kept in floats, which are whole numbers up to this.
pub const MAX_ITER: u64 = 1 << 53;
/// Levels that each surveyed stage of a series adds to the pooled ones.
const LEVELS_PER_SURVEY: usize = 12;

/// Which of the family's figures is drawn.
#[derive(Clone, Debug)]
pub enum Variety {
    Mandelbrot,
    Julia,
    BurningShip,
    Tricorn,
    Formula,
    Newton,
    /// A program's own kernel or closure. It is `None` when read from a scene file, which holds no code.
    Custom(Option<Custom>),
}

kinds! {
    /// The Mandelbrot and Julia sets, the Burning Ship and the tricorn: z → zᵖ + c, folded or not.
    Power: Paletted;
    /// The escape-time set of a typed formula.
    Formula: Paletted;
    /// The basins of Newton's method.
    Newton: Paletted;
    /// The escape-time set of a program's own kernel or closure.
    Own: Paletted;
}

settings! {
    pub struct Settings { pub variety: Variety }

    Figure for [Formula, Newton] {
        /// The formula, in z (and c, unless it is for Newton's method), or a preset's name
        formula(formula: &str): String => flag("FORMULA");
    }
    Figure for [Power, Formula, Own] {
        /// Draw the Julia set of this constant, like -0.8,0.156 or -0.8+0.156i
        c..c_to(re: impl Exact, im: impl Exact): Sweep<Constant> => flag("RE,IM").replaces(&["start"]);
    }
    Figure for [Power] {
        /// The exponent p in z^p + c
        power(p: u32): u32 = 2 => whole("P", 2..=64);
    }
    Figure for [Formula, Newton] {
        /// A named number for the formula to use
        param(name: &str, value: impl Exact): Vec<String> => flag("NAME=VALUE").joined_by("=");
    }
    Figure for [Formula, Own] {
        /// Where orbits start: X,Y, or an expression in c
        start(value: &str): String => flag("VALUE").measured_once("a critical point, or 0");
    }
    Figure for [Formula] {
        /// Statements that run before the first step, like 'w = 0'
        init(statements: &str): String => flag("STATEMENTS");
        /// A test of your own, like '|re(z)| < 50': an orbit ends when it fails
        r#while(condition: &str): String => flag("COND");
        /// What ends an orbit: escape, converge or both
        stop(rule: Stop): Stop => flag("RULE").measured_once("to suit the formula");
    }
    Figure for [Formula, Newton] {
        /// The length of step at which an orbit has converged
        tolerance(length: f64): f64
            => number("EPS", 1e-15..=1.0).measured_once("to suit the formula");
    }
    Figure for [Power, Formula, Newton, Own] {
        /// Iterations after which a point counts as inside
        max_iter(limit: u64): u64
            => whole("N", 1..=MAX_ITER).measured("enough for the view");
    }
    Figure for [Power, Formula, Own] {
        /// The radius beyond which an orbit has escaped
        bailout(radius: f64): f64 = 256.0 => number("R", 1e-6..=1e100);
    }
    Figure for [Power, Formula, Newton, Own] {
        /// Nothing here is random
        seed(): u64 => flag("N").inert();
    }
    Size for [Power, Formula, Newton, Own] {
        /// What an .npy file holds: count, smooth or distance
        data(data: Data): Data = Data::Count => flag("KIND");
    }
    Color for [Power, Formula, Own] {
        /// smooth, equalized, linear, distance, steepness, stripe or trap
        coloring(coloring: Coloring): Coloring = Coloring::Smooth => flag("NAME").reshapes();
        /// Blend each count's colour into the next: on, or off for bands
        smooth(on: bool): bool = true => flag("on|off");
        /// Stripes around the circle, for `--coloring stripe`
        stripes(count: u32): u32 = 5 => whole("N", 1..=64);
        /// point, cross or circle, for `--coloring trap`
        trap(shape: Trap): Trap = Trap::Point => flag("SHAPE");
        /// A curve for `--coloring linear` or `steepness`: linear, sqrt, cube-root, fourth-root,
        /// log, log1p, log-log or atan
        transfer(curve: Transfer): Transfer => flag("CURVE").otherwise("linear, or log1p for steepness");
        /// For `--coloring steepness`: how far from the set it is 1, as a share of the width
        rim(share: f64): f64 = 0.005 => number("SHARE", 1e-9..=1e3);
        /// Light the picture from the side, as if it were embossed
        relief(on: bool): bool = false => switch();
        /// Where the light of `--relief` comes from, counter-clockwise from right
        light_angle(degrees: f64): f64 = 135.0 => flag("DEG");
        /// flat or shaded
        interior(style: Interior): Interior = Interior::Flat => flag("STYLE");
    }
    Color for [Power, Formula, Newton, Own] {
        /// The rising counts that colours are pinned to
        levels(counts: &[f64]): Vec<f64> => flag("LIST").measured("measured from the view");
    }
    Color for [Newton] {
        /// The roots, in the order that they take the palette's colours
        roots(roots: &[[f64; 2]]): Vec<Point> => flag("'X,Y X,Y …'").measured("those found");
    }
}

impl Settings {
    pub fn is_newton(&self) -> bool {
        matches!(self.variety, Variety::Newton)
    }

    /// Settles the constant c, if the pixel is z₀ rather than c.
    pub fn julia(&mut self) -> Result<Option<ExactPoint>> {
        if matches!(self.variety, Variety::Julia) && self.c.is_none() {
            self.c = Some(Constant(ExactPoint::from_point(DEFAULT_JULIA)).into());
        }
        if self.c.is_some() && self.start.is_some() {
            refuse!("--start and --c conflict: a Julia set's orbits start at the pixel");
        }
        Ok(self.c.as_ref().map(|c| c.from.0.clone()))
    }

    pub fn required_formula(&self) -> Result<&str> {
        match &self.formula {
            Some(formula) => Ok(formula),
            None if self.is_newton() => refuse!("newton needs a formula, like 'z^3 - 1'"),
            None => refuse!("formula needs a formula, like 'z^3 + c*sin(z)'"),
        }
    }

    /// Settles the iteration limit. `survey` finds it if the scene gives none.
    pub fn settle_max_iter(&mut self, survey: impl FnOnce() -> Result<u64>) -> Result<u64> {
        let limit = match self.max_iter {
            Some(given) => given,
            None if self.is_newton() => NEWTON_MAX_ITER,
            None => survey()?,
        };
        Ok(*self.max_iter.insert(limit))
    }

    /// Settles which number an `.npy` file holds.
    pub fn settle_data(&mut self) -> Result<Data> {
        match self.data.settle() {
            Data::Distance if self.is_newton() => {
                refuse!("newton has no distance estimate; use --data count or smooth")
            }
            data => Ok(data),
        }
    }

    /// The levels of a colouring that goes by count.
    pub fn rising_levels(&self) -> Result<&[f64]> {
        match &self.levels {
            Some(levels) if levels.len() >= 2 && levels.is_sorted_by(|a, b| a < b) => Ok(levels),
            _ => refuse!("--levels needs at least two counts, in rising order"),
        }
    }

    /// Settles the palette of the points that escape or converge, and the colour of the others. One
    /// flat ink paints the set itself, while a palette paints around the set.
    pub fn colors(&self, picture: &mut PictureSettings) -> (Palette, Color) {
        if let Some(ink) = picture.color {
            let (_, ground) = picture.inks(None);
            return if self.is_newton() { (ink.into(), ground) } else { (ground.into(), ink) };
        }
        picture.background.get_or_insert(Color::BLACK);
        picture.inks(Some(if self.is_newton() { "spectrum" } else { "nocturne" }))
    }

    /// Settles the colouring of a zoom with this many surveyed stages. One equalised scale over
    /// all the counts that it passes gives each frame its share of the palette, and a point of the
    /// plane the same colour in all of them.
    pub fn color_a_zoom(&mut self, picture: &mut PictureSettings, surveys: u32) {
        if self.is_newton() || picture.color.is_some() {
            return;
        }
        if *self.coloring.given.get_or_insert(Coloring::Equalized) == Coloring::Equalized {
            picture.palette_density.given.get_or_insert((f64::from(surveys) / 2.0).max(1.0));
        }
    }

    /// Gives a whole series one iteration limit and one set of levels, from its surveyed stages.
    pub fn pool(&mut self, surveys: &[&Self]) {
        self.max_iter = surveys.iter().filter_map(|survey| survey.max_iter).max();
        self.levels.clone_from(&surveys[surveys.len() / 2].levels);
        if self.coloring.get() == Coloring::Equalized
            && surveys.iter().any(|survey| survey.levels != self.levels)
        {
            let mut all: Vec<f64> =
                surveys.iter().filter_map(|survey| survey.levels.clone()).flatten().collect();
            all.sort_by(f64::total_cmp);
            all.dedup();
            let stride = (all.len() / (LEVELS_PER_SURVEY * surveys.len())).max(1);
            self.levels = Some(all.into_iter().step_by(stride).collect());
        }
    }
}
