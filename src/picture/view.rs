//! Where the pixels lie in the plane.

use super::settings::PictureSettings;
use super::size::Size;
use super::values::LineWidth;
use crate::base::error::{Result, refuse};
use crate::base::geometry::{self, Point, Rect, turned};
use crate::base::number::{Cx, FloatExp};
use crate::option::ExactPoint;

/// Space left around a fitted figure, as a share of its longer side.
const MARGIN: f64 = 0.04;
/// A fitted picture is never more oblong than this, so that a straight line still gets a frame.
pub const MAX_ASPECT: f64 = 4.0;

/// What `--stretch` and `--skew` do to the plane, once it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distortion {
    stretch: f64,
    /// How far left a point moves for each unit of its height.
    lean: f64,
}

impl Distortion {
    pub const NONE: Self = Self { stretch: 1.0, lean: 0.0 };

    pub fn of(picture: &PictureSettings) -> Self {
        let skew = geometry::direction(picture.skew.get());
        Self { stretch: picture.stretch.get(), lean: skew.im / skew.re }
    }

    pub fn is_skewed(self) -> bool {
        self.lean != 0.0
    }

    #[inline]
    fn apply(self, [x, y]: Point) -> Point {
        [x * self.stretch - y * self.lean, y]
    }

    /// The size of a box that holds a distorted one.
    fn size_of(self, bounds: Rect) -> Point {
        let [width, height] = bounds.size();
        [width * self.stretch + height * self.lean.abs(), height]
    }

    /// The longest that a unit step in the picture is in the plane: the greater singular value of
    /// the inverse.
    fn longest_step(self) -> f64 {
        let (across, along) = (1.0 / self.stretch, self.lean / self.stretch);
        (libm::hypot(across + 1.0, along) + libm::hypot(across - 1.0, along)) / 2.0
    }
}

/// A grid of pixels laid on the plane, where they are squares unless the view is distorted.
#[derive(Clone, Debug)]
pub struct Viewport {
    pub size: [u32; 2],
    pub center: ExactPoint,
    /// A pixel's side in plane units; in a distorted view, the longest that a step of one pixel is.
    pub pixel: FloatExp,
    /// The distance in the plane between rows of pixels.
    row_pitch: FloatExp,
    /// How the plane is turned in the picture.
    pub turn: Cx,
    pub distortion: Distortion,
    pub flip: bool,
    nearest_center: Cx,
}

/// The turn that `--rotate` asks for.
pub fn turn(picture: &PictureSettings) -> Cx {
    geometry::direction(picture.rotate.get())
}

/// Where that turn takes the plane's unit steps right and up.
pub fn turned_basis(picture: &PictureSettings) -> [Point; 2] {
    [[1.0, 0.0], [0.0, 1.0]].map(|axis| turned(axis, turn(picture)))
}

/// A figure's bounds with a margin: what to fit in the view.
pub fn framed(bounds: Rect) -> Rect {
    let side = bounds.longest_side();
    bounds.grown(if side > 1e-290 { MARGIN * side } else { bounds.reach().max(1.0) })
}

/// The bounds of some points along the axes of the picture.
pub fn turned_bounds(picture: &PictureSettings, points: impl IntoIterator<Item = Point>) -> Rect {
    let turn = turn(picture);
    Rect::around(points.into_iter().map(|point| turned(point, turn)))
}

impl Viewport {
    /// Settles the size and the view. `whole` gives the box, along the turned axes, that holds the
    /// whole figure; it is asked only if the options leave something to it.
    pub fn resolve(
        picture: &mut PictureSettings,
        default_long_side: u32,
        whole: impl FnOnce(&PictureSettings) -> Result<Rect>,
    ) -> Result<Self> {
        Self::resolve_for_pen(picture, default_long_side, None, whole)
    }

    /// The same, but a fitted figure leaves room for strokes or dots as wide as `pen`.
    pub fn resolve_for_pen(
        picture: &mut PictureSettings,
        default_long_side: u32,
        pen: Option<LineWidth>,
        whole: impl FnOnce(&PictureSettings) -> Result<Rect>,
    ) -> Result<Self> {
        let has_scale = picture.span.is_some() || picture.zoom.is_some();
        let has_pixels = picture.size.is_some_and(|size| !matches!(size, Size::Paper(..)))
            || picture.width.is_some() && picture.height.is_some();
        if picture.fit.is_none() && !(has_scale && picture.center.is_some() && has_pixels) {
            picture.fit = Some(whole(picture)?);
        }
        let mut fit = picture.fit.unwrap_or(Rect { min: [-1.0; 2], max: [1.0; 2] });
        let distortion = Distortion::of(picture);
        let shape = distortion.size_of(fit);
        let aspect = (shape[0] / shape[1]).clamp(1.0 / MAX_ASPECT, MAX_ASPECT);
        let size = picture.resolve_size(aspect, default_long_side)?;
        let [width, height] = size.map(f64::from);

        let turn = turn(picture);
        let middle = || ExactPoint::from_point(turned(fit.center(), turn.conj()));
        let center = picture.center.clone().unwrap_or_else(middle);
        let nearest_center = center.nearest();
        let row_pitch = if let Some(span) = &picture.span {
            span.to_floatexp() / (width / distortion.stretch).into()
        } else if let Some(zoom) = &picture.zoom {
            FloatExp::from(4.0 / height) / zoom.from.to_floatexp()
        } else {
            let [x, y] = turned([nearest_center.re, nearest_center.im], turn);
            if picture.center.is_some() {
                fit = fit.including([2.0 * x - fit.min[0], 2.0 * y - fit.min[1]]);
                fit = fit.including([2.0 * x - fit.max[0], 2.0 * y - fit.max[1]]);
            }
            // Wide strokes reach past the margin. A default one must not, since it is chosen after
            // the view, and would move the view of the scene that stores it.
            let stroke = pen.map_or(0.0, |line| line.nominal_pixels(size[0].min(size[1])));
            let overhang = (stroke - 0.5 * MARGIN * width.min(height)).max(0.0);
            let room = |side: f64| (side - overhang).max(side / 8.0);
            let shape = distortion.size_of(fit);
            (shape[0] / room(width)).max(shape[1] / room(height)).into()
        };
        let pixel = row_pitch * distortion.longest_step().into();
        if pixel > FloatExp::from(1e290) || pixel == FloatExp::ZERO {
            refuse!("the view is out of range; a pixel may be up to 1e290 plane units wide");
        }
        let flip = picture.flip.get();
        Ok(Self { size, center, pixel, row_pitch, turn, distortion, flip, nearest_center })
    }

    /// The same view with the centres of its corner pixels on its corners, as Fractint has them.
    pub fn corner_to_corner(mut self) -> Self {
        let [across, down] = self.size.map(f64::from).map(|side| side / (side - 1.0).max(1.0));
        self.distortion.stretch *= down / across;
        self.distortion.lean *= down / across;
        self.row_pitch = self.row_pitch * down.into();
        self.pixel = self.row_pitch * self.distortion.longest_step().into();
        self
    }

    /// The shortest that a step of one pixel is in the plane, which arithmetic must resolve.
    pub fn finest_step(&self) -> FloatExp {
        self.row_pitch / (self.distortion.stretch * self.distortion.longest_step()).into()
    }

    /// A view with the same pixels around another centre.
    pub fn recentred(&self, center: ExactPoint, size: [u32; 2]) -> Self {
        Self { size, nearest_center: center.nearest(), center, ..*self }
    }

    pub fn shorter_side(&self) -> u32 {
        self.size[0].min(self.size[1])
    }

    /// The picture, in pixels.
    pub fn bounds(&self) -> Rect {
        Rect { min: [0.0; 2], max: self.size.map(f64::from) }
    }

    /// A pixel to the right and a pixel down, in the plane, in units of [`Self::pixel`].
    pub fn axes(&self) -> [Cx; 2] {
        let mut right = self.turn.conj();
        let mut up = Cx::new(self.turn.im, self.turn.re);
        if self.distortion != Distortion::NONE {
            let unit = 1.0 / self.distortion.longest_step();
            right = right.scale(unit / self.distortion.stretch);
            up = up.scale(unit) + right.scale(self.distortion.lean);
        }
        [right, if self.flip { up } else { -up }]
    }

    /// Where the plane's unit steps right and up lead, in pixels.
    pub fn basis(&self) -> [Point; 2] {
        [[1.0, 0.0], [0.0, 1.0]].map(|axis| self.offset_to_pixels(axis))
    }

    /// An offset in the plane as an offset in pixels.
    #[inline]
    fn offset_to_pixels(&self, offset: Point) -> Point {
        let [x, y] = self.distortion.apply(turned(offset, self.turn));
        let pixel = self.row_pitch.to_float();
        [x / pixel, if self.flip { y } else { -y } / pixel]
    }

    /// A point of the plane in pixels from the top left corner.
    #[inline]
    pub fn to_pixels(&self, point: Point) -> Point {
        let center = self.nearest_center;
        let offset = self.offset_to_pixels([point[0] - center.re, point[1] - center.im]);
        geometry::step(offset, self.size.map(f64::from), 0.5)
    }

    /// The inverse of [`Self::to_pixels`].
    pub fn to_plane(&self, pixels: Point) -> Point {
        let [x, y] = geometry::step(pixels, self.size.map(f64::from), -0.5);
        let [right, down] = self.axes();
        let point =
            self.nearest_center + (right.scale(x) + down.scale(y)).scale(self.pixel.to_float());
        [point.re, point.im]
    }

    /// Refuses a view in which `f64` can't tell apart the positions inside a pixel, for a figure
    /// whose coordinates reach `reach`.
    pub fn require_f64(&self, reach: f64, what: &str) -> Result<()> {
        let finest = reach.max(self.nearest_center.taxicab()).max(1e-280) * 8.0 * f64::EPSILON;
        if self.finest_step() < FloatExp::from(finest) {
            refuse!(
                "this view is too fine for f64, which {what} is drawn with: a pixel must be at \
                 least {finest:.1e} plane units wide; zoom out or lower the size"
            );
        }
        Ok(())
    }
}
