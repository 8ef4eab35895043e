//! Where a plant is seen from: the value of `--camera`.

use crate::base::error::Result;
use crate::option::{Control, Input, Interpolate, Spec, Stored, Value};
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
