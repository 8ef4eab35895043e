//! What the options say of a plant.

use super::camera::Camera;
use crate::base::error::Result;
use crate::base::number::Cx;
use crate::option::{Control, Input, Spec, Stored, Value};
use crate::raster::solid::Vector;

/// The direction that limbs bend towards. A longer one bends them more.
#[derive(Clone, Copy, Debug)]
pub struct Tropism(pub Vector);

impl Value for Tropism {
    const CONTROL: Control = Control::Numbers;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        match input.numbers()?[..] {
            [x, y, z] if Vector::new(x, y, z).length() <= 1e6 => Ok(Self(Vector::new(x, y, z))),
            _ => Err(input.is_not("a direction X,Y,Z, like 0,-1,0")),
        }
    }
}

impl Stored for Tropism {
    fn stored(&self) -> toml::Value {
        vec![self.0.x, self.0.y, self.0.z].stored()
    }
}

/// How a plant grows and is seen, apart from its grammar.
#[derive(Debug)]
pub struct Habit {
    pub camera: Camera,
    /// Degrees of the view that the plant fills, or 0 for no perspective.
    pub perspective: f64,
    pub heading: Cx,
    pub angle: Cx,
    /// The pull on a limb, times how readily it bends.
    pub tropism: Vector,
    pub width_scale: f32,
    /// By symbol: whether it is a `G`, which leaves no corner in a polygon.
    pub is_vein: Vec<bool>,
}

impl Habit {
    /// Whether the view is from the front, and nothing pulls at the limbs.
    pub fn is_neutral(&self) -> bool {
        self.camera == Camera::default() && self.tropism == Vector::default()
    }

    pub fn pulls_out_of_plane(&self) -> bool {
        self.tropism.z != 0.0
    }
}
