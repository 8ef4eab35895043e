//! From the turtle's space to the plane of the picture. The y axis is up, and z is towards a
//! viewer who has not moved.

use crate::base::error::Result;
use crate::base::geometry::direction;
use crate::option::{Control, Input, Interpolate, Spec, Stored, Value};
use crate::raster::solid::Vector;
use std::fmt;

/// Where the viewer stands, in degrees: round to the right, and then up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Camera {
    pub azimuth: f64,
    pub elevation: f64,
}

impl Camera {
    /// Degrees that it moves on the way to `other`, about both axes together.
    pub fn degrees_to(&self, other: &Self) -> f64 {
        (other.azimuth - self.azimuth).abs() + (other.elevation - self.elevation).abs()
    }
}

impl Value for Camera {
    const CONTROL: Control = Control::Point;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        match input.numbers()?[..] {
            [azimuth, elevation] if azimuth.abs().max(elevation.abs()) <= 1e6 => {
                Ok(Self { azimuth, elevation })
            }
            _ => Err(input.is_not("an azimuth and an elevation in degrees, like 30,15")),
        }
    }
}

impl Stored for Camera {
    fn stored(&self) -> toml::Value {
        [self.azimuth, self.elevation].stored()
    }
}

impl fmt::Display for Camera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.azimuth, self.elevation)
    }
}

impl Interpolate for Camera {
    fn towards(&self, end: &Self, share: f64) -> Result<Self> {
        Ok(Self {
            azimuth: self.azimuth + (end.azimuth - self.azimuth) * share,
            elevation: self.elevation + (end.elevation - self.elevation) * share,
        })
    }

    fn exceeds(&self, _: &Self) -> bool {
        false
    }
}

/// A ball that holds the whole plant, wherever it is seen from.
#[derive(Clone, Copy, Default)]
pub struct Ball {
    pub center: Vector,
    pub radius: f64,
}

#[derive(Clone, Copy)]
pub struct Projection {
    /// The picture's right and up, and the way to the viewer.
    axes: [Vector; 3],
    /// For a perspective: the point that is looked at, along those axes, and the eye's distance.
    eye: Option<(Vector, f64)>,
}

impl Projection {
    pub fn orthographic(camera: Camera) -> Self {
        let (round, up) = (direction(camera.azimuth), direction(camera.elevation));
        let axes = [
            Vector::new(round.re, 0.0, -round.im),
            Vector::new(-round.im * up.im, up.re, -round.re * up.im),
            Vector::new(round.im * up.re, up.im, round.re * up.re),
        ];
        Self { axes, eye: None }
    }

    /// The same view from where `ball` fills so many `degrees`. Its centre stays where it was.
    pub fn in_perspective(self, ball: Ball, degrees: f64) -> Self {
        let distance = ball.radius / direction(degrees / 2.0).im;
        Self { eye: distance.is_normal().then(|| (self.project(ball.center).0, distance)), ..self }
    }

    /// A point's place in the picture with its depth, and how much larger things look there.
    ///
    /// Depth is magnified like the other two, so that what is straight or flat stays so.
    #[inline]
    pub fn project(&self, point: Vector) -> (Vector, f64) {
        let [right, up, back] = self.axes;
        let seen = Vector::new(right.dot(point), up.dot(point), back.dot(point));
        let Some((target, distance)) = self.eye else { return (seen, 1.0) };
        let scale = distance / (distance - (seen.z - target.z));
        (target + (seen - target) * scale, scale)
    }
}
