//! How a scene's poster lies in the browser's window, and the smaller pictures that show it there.

use super::message::Query;
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{Point, Rect};
use crate::base::number::{Decimal, FloatExp};
use crate::option::{DefaultOrigin, ExactPoint, Input, Spec, Table, Value};
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::picture::subject::Need;
use crate::picture::values::LineWidth;
use crate::picture::view::Viewport;
use crate::pipeline::Planner;
use crate::scene::Scene;
use serde_json::json;
use std::f64::consts::LOG10_2;

/// An 8K screen, either way up.
const MAX_WINDOW_SIDE: u32 = 8192;
/// A draft keeps this many points, since a point set with fewer is drawn as dots.
const FEWEST_POINTS: f64 = 200_000.0;
/// The `--quality` of a first draft.
const LOWEST_QUALITY: f64 = 4.0;

pub struct Framing {
    /// The poster's scene, with a size, a centre and a scale.
    pub scene: Scene,
    pub poster: [u32; 2],
    pub window: [u32; 2],
    /// The poster's size on the screen, in the middle of the window.
    pub frame: [u32; 2],
    pub center: ExactPoint,
    zoom: Decimal,
    /// Where the steps right and down lead in the plane, in units of the distance between rows.
    axes: [Point; 2],
    pub budget: Option<PointBudget>,
}

/// The option that says how many points a figure sums, and its value for the poster.
#[derive(Clone, Copy)]
pub struct PointBudget {
    spec: &'static Spec,
    full: f64,
}

impl Framing {
    /// A scene with no size fills the query's `window`. Any other is fitted into its `room`.
    pub fn new(mut scene: Scene, query: &Query, context: &Context) -> Result<Self> {
        let window = query.size("window", MAX_WINDOW_SIDE)?;
        let mut room = window;
        if scene.picture().has_size() {
            room = query.size("room", MAX_WINDOW_SIDE)?;
        } else {
            scene.given.picture.size = Some(Size::Pixels(window));
        }
        let facts = Planner::new(context).plan(&scene, Need::Facts)?;
        let (poster, mut picture) = (facts.subject.size, facts.scene.options().picture);
        let viewport = viewport(&mut picture, line_width(&scene))?;
        let (dpi, unit) = (picture.dpi, unit_viewport(picture)?);
        let height = FloatExp::from(f64::from(poster[1])) * viewport.pixel / unit.pixel;
        let budget = PointBudget::of(&facts.scene);
        scene.measured = facts.scene.measured;

        let given = &mut scene.given.picture;
        (given.center, given.dpi) = (Some(viewport.center.clone()), dpi);
        let zoom = match &given.zoom {
            Some(zoom) => zoom.from.clone(),
            None => from_log10((2.0 - height.log2()) * LOG10_2)?,
        };
        if given.span.is_none() {
            given.zoom = Some(zoom.clone().into());
        }
        let shrink = |axis: usize| f64::from(room[axis]) / f64::from(poster[axis]);
        let frame = poster.map(|side| (f64::from(side) * shrink(0).min(shrink(1))).round() as u32);
        let axes = [[3.0, 2.0], [2.0, 3.0]].map(|pixel| unit.to_plane(pixel));
        let frame = frame.map(|side| side.max(1));
        Ok(Self { scene, poster, window, frame, center: viewport.center, zoom, axes, budget })
    }

    /// What the page needs to move the view, and to lay one picture over another.
    pub fn json(&self) -> serde_json::Value {
        // The page pins these measurements, such as a curve's depth, or they would follow the view.
        let slots = self.scene.measured.slots().into_iter();
        let pinned = slots.filter(|(spec, _)| spec.source == DefaultOrigin::Figure);
        let pinned = pinned
            .filter_map(|(spec, _)| Some((spec.name(), self.scene.get(&spec.name())?.into())));
        json!({
            "center": self.center.to_string(),
            "zoom": self.zoom.to_string(),
            "axes": self.axes,
            "frame": self.frame,
            "poster": self.poster,
            "pinned": pinned.collect::<serde_json::Map<_, _>>(),
        })
    }

    /// The poster at the size of its frame.
    pub fn finished(&self) -> Result<Scene> {
        self.resized(self.frame, 1)
    }

    /// The scene of a draft that covers `area` screen pixels around the centre. Its own pixels are
    /// `divisor` times as wide, and each gets `share` of the points.
    pub fn draft(&self, area: [u32; 2], divisor: u32, share: f64) -> Result<Scene> {
        let size = area.map(|side| side.div_ceil(divisor));
        let mut scene = self.resized(size, divisor)?;
        let rows = f64::from(size[1] * divisor);
        if size != self.frame {
            let zoom = from_log10(self.zoom.log10() + (f64::from(self.frame[1]) / rows).log10())?;
            (scene.given.picture.span, scene.given.picture.zoom) = (None, Some(zoom.into()));
        }
        if let Some(budget) = self.budget {
            let pixels = |[width, height]: [u32; 2]| f64::from(width) * f64::from(height);
            budget.apply(&mut scene, share, pixels(size) / pixels(self.frame))?;
        }
        Ok(scene)
    }

    /// The scene with all that was measured held fixed, and with lines scaled like the poster.
    fn resized(&self, size: [u32; 2], divisor: u32) -> Result<Scene> {
        let mut scene = Scene::saying(self.scene.figure, self.scene.options());
        let picture = &mut scene.given.picture;
        (picture.size, picture.width, picture.height) = (Some(Size::Pixels(size)), None, None);
        let shorter = |size: [u32; 2]| f64::from(size[0].min(size[1]) * divisor);
        let scaled = match line_width(&scene) {
            Some(LineWidth::Pixels(pixels)) if size != self.poster => {
                let factor = f64::from(divisor) * shorter(self.poster) / shorter(self.frame);
                (pixels / factor).clamp(0.01, 1e4).to_string()
            }
            Some(LineWidth::Percent(percent)) if size != self.frame => {
                let factor = f64::from(divisor) * shorter(size) / shorter(self.frame);
                format!("{}%", (percent / factor).clamp(1e-6, 25.0))
            }
            _ => return Ok(scene),
        };
        let spec = scene.spec("line-width")?;
        scene.given.read(spec, Input::new(&scaled))?;
        Ok(scene)
    }

    /// The poster's scene with every default filled in, from the resolved scene of a draft.
    pub fn resolved(&self, draft: &Scene) -> Result<Scene> {
        let mut poster = self.scene.clone();
        if let Some(budget) = self.budget {
            budget.apply(&mut poster, 1.0, 1.0)?;
        }
        let mut options = poster.options().or(&draft.options());
        options.picture.copy_size_from(poster.picture());
        options.picture.zoom.clone_from(&poster.picture().zoom);
        Ok(self.scene.resolved_to(options))
    }
}

impl PointBudget {
    fn of(scene: &Scene) -> Option<Self> {
        let number = |text: String| text.parse::<f64>().ok();
        if let Some(points) = scene.get("points").and_then(number) {
            let spec = scene.spec("points").ok().filter(|_| points > FEWEST_POINTS)?;
            return Some(Self { spec, full: points });
        }
        let spec = scene.spec("quality").ok()?;
        let default = || scene.given.slot(spec).stored_default()?.as_float();
        Some(Self { spec, full: scene.get("quality").and_then(number).or_else(default)? })
    }

    fn is_per_pixel(self) -> bool {
        self.spec.field == "quality"
    }

    /// The share of the points that the first draft of a frame gets.
    pub fn first_share(self, [width, height]: [u32; 2]) -> f64 {
        let pixels = if self.is_per_pixel() { 1.0 } else { f64::from(width) * f64::from(height) };
        (LOWEST_QUALITY * pixels / self.full).min(1.0)
    }

    /// Gives `share` of the points for each pixel to a scene with `area` times the frame's pixels.
    fn apply(self, scene: &mut Scene, share: f64, area: f64) -> Result<()> {
        let amount = match self.is_per_pixel() {
            true => self.full * share,
            false => (self.full * (share * area).min(1.0)).max(FEWEST_POINTS).round(),
        };
        scene.given.read(self.spec, Input::new(&amount.to_string()))
    }
}

/// `10^power` to twelve digits, in its shortest spelling.
fn from_log10(power: f64) -> Result<Decimal> {
    let long = Decimal::from_log10(power)?;
    let (digits, exponent) = long.parts();
    Decimal::from_parts(digits, exponent)
}

fn line_width(scene: &Scene) -> Option<LineWidth> {
    LineWidth::read(Input::new(&scene.get("line-width")?), scene.spec("line-width").ok()?).ok()
}

/// The view of a picture that planning has settled.
fn viewport(picture: &mut PictureSettings, pen: Option<LineWidth>) -> Result<Viewport> {
    let unframed = |_: &PictureSettings| -> Result<Rect> {
        refuse!("this figure has no frame of its own; give it a centre and a zoom")
    };
    Viewport::resolve_for_pen(picture, Need::Pixels.default_long_side(), pen, unframed)
}

/// A view around the origin with the picture's turn and distortion, and its rows one unit apart.
fn unit_viewport(mut picture: PictureSettings) -> Result<Viewport> {
    picture.center = Some(ExactPoint::from_point([0.0; 2]));
    picture.size = Some(Size::Pixels([4; 2]));
    (picture.span, picture.zoom) = (None, Some(Decimal::from_f64(1.0).into()));
    viewport(&mut picture, None)
}
