//! The options of affine systems and the chaos game, with their defaults and checks.

use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, Rect};
use crate::option::{Input, Sweep, flag, kinds, number, settings, switch, whole};
use crate::picture::settings::Paletted;
use crate::picture::values::LineWidth;

const MAX_MAPS: usize = 1024;
const MAX_ANCHORS: usize = 64;
/// Points in a format that lists each one.
const DEFAULT_DOTS: u64 = 10_000;

/// Which of the family's figures is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variety {
    Affine,
    Chaos,
}

kinds! {
    /// The attractor of a system of affine maps.
    Ifs: Paletted;
    /// The chaos game.
    Chaos: Paletted;
}

settings! {
    pub struct Settings { pub variety: Variety }

    Figure for [Ifs] {
        /// The map (x, y) → (ax + by + e, cx + dy + f), with weight p
        map(coefficients: &[f64]): Vec<Vec<f64>> => flag("a,b,c,d,e,f[,p]");
    }
    Figure for [Chaos] {
        /// Where the chaos game starts
        start(x: f64, y: f64): String => flag("X,Y").otherwise("the middle of the anchors");
        /// The points that the game jumps towards
        anchors(anchors: &[[f64; 2]]): Vec<Point> => flag("'X,Y X,Y …'");
        /// The share of the way to the anchor that each jump covers
        ratio(share: f64): f64 = 0.5 => flag("R");
        /// Anchors that may not come next: none, same, neighbors, or a number of places on
        /// from the last; several may be listed
        avoid(list: &str): String = "none".into() => flag("LIST");
    }
    Figure for [Ifs, Chaos] {
        /// Points in the picture
        points..points_to(count: u64): Sweep<u64>
            => whole("N", 1..=1_000_000_000_000).replaces(&["quality"]).otherwise("by --quality");
        /// Points for each pixel that the figure covers, when `--points` is not given
        quality(points: f64): f64 = 256.0 => number("N", 0.001..=1e6).replaces(&["points"]);
        /// Picks the random choices that make a point set
        seed(seed: u64): u64 = 0 => flag("N");
    }
    Color for [Ifs, Chaos] {
        /// The one density that a point set's colours are pinned to
        levels(density: f64): Vec<f64> => flag("DENSITY").measured("measured from the view");
        /// The width of dots, in pixels or like 0.2% of the shorter side
        line_width(width: LineWidth): LineWidth => flag("PX").measured("grows with the picture");
    }
    Color for [Chaos] {
        /// Mark the anchors in red
        mark_anchors(on: bool): bool = false => switch();
    }
}

impl Settings {
    pub fn required_maps(&self) -> Result<&[Vec<f64>]> {
        match &self.map {
            Some(maps) if (1..=MAX_MAPS).contains(&maps.len()) => Ok(maps),
            _ => refuse!(
                "an affine system needs a preset's name (`render list` shows them), or 1 to {MAX_MAPS} of --map"
            ),
        }
    }

    /// Settles the anchors of a game, and where it starts.
    pub fn game(&mut self) -> Result<(Vec<Point>, Point)> {
        let anchors = self.anchors.clone().unwrap_or_default();
        if !(2..=MAX_ANCHORS).contains(&anchors.len()) {
            refuse!(
                "the chaos game needs a preset's name (`render list` shows them), or 2 to {MAX_ANCHORS} --anchors"
            );
        }
        let [x, y] = Rect::around(anchors.iter().copied()).center();
        let start = self.start.get_or_insert_with(|| format!("{x:?},{y:?}"));
        let start = Input::new(start)
            .exact_point()
            .map_err(|error| error.at("--start").about("start"))?
            .nearest();
        Ok((anchors, [start.re, start.im]))
    }

    /// Settles the defaults of a format that lists each point.
    pub fn settle_for_marks(&mut self) {
        self.points.get_or_insert(DEFAULT_DOTS.into());
        self.quality.given = None;
        if self.variety == Variety::Chaos {
            self.mark_anchors.given.get_or_insert(true);
        }
    }

    /// Settles the density that colours are pinned to.
    pub fn level(&mut self, surveyed: f64) -> Result<f64> {
        match self.levels.get_or_insert(vec![(surveyed * 1e3).round().max(1.0) / 1e3])[..] {
            [level] if level > 0.0 => Ok(level),
            _ => refuse!("--levels is one density above zero for this figure"),
        }
    }

    /// Settles the width of dots. The more, the smaller, so that they cover about the same area.
    pub fn dot_width(&mut self, count: u64) -> LineWidth {
        let percent = ((36.0 / (count as f64).sqrt()).clamp(0.15, 1.2) * 1e3).round() / 1e3;
        *self.line_width.get_or_insert(LineWidth::Percent(percent))
    }
}
