//! From the turtle's space to the plane of the picture. The y axis is up, and z is towards a
//! viewer who has not moved.

use crate::base::geometry::direction;
use crate::figure::lsystem::camera::Camera;
use crate::raster::solid::Vector;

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
