//! The types of the family's options.

use crate::base::error::Result;
use crate::option::{Control, ExactPoint, Input, Interpolate, Spec, Stored, Value, keywords};
use std::fmt;

keywords! {
    /// What picks an escaping point's place in the palette.
    Coloring {
        /// The logarithm of its count.
        Smooth = "smooth",
        /// Its count's rank, so that each colour covers about the same area.
        Equalized = "equalized" | "equalised",
        /// Its count.
        Linear = "linear",
        /// Its estimated distance from the set.
        Distance = "distance",
        /// The average of a wave in the angles of its orbit.
        Stripe = "stripe" | "stripes",
        /// How close its orbit comes to a [`Trap`].
        Trap = "trap",
        /// How steeply the count rises there, which is the inverse of its distance from the set.
        Steepness = "steepness",
    }
    /// A curve that a count or a steepness goes through on its way to the palette.
    Transfer {
        /// The value itself.
        Linear = "linear",
        /// Its square root.
        Sqrt = "sqrt",
        /// Its cube root.
        CubeRoot = "cube-root",
        /// Its fourth root.
        FourthRoot = "fourth-root",
        /// ln x, and 0 below 1.
        Log = "log",
        /// ln(1 + x).
        Log1p = "log1p",
        /// ln(1 + ln(1 + x)).
        LogLog = "log-log",
        /// Its arc tangent.
        Atan = "atan",
    }
    /// The shape that an orbit trap measures the distance to.
    Trap {
        /// The origin.
        Point = "point",
        /// The two axes.
        Cross = "cross",
        /// The unit circle.
        Circle = "circle",
    }
    /// What ends a typed formula's orbits.
    Stop {
        /// Passing the bailout.
        Escape = "escape",
        /// Coming to rest.
        Converge = "converge",
        /// Either.
        Both = "both",
    }
    /// How points that never escape are drawn.
    Interior {
        /// In one colour.
        Flat = "flat",
        /// By how close their orbits come to the origin.
        Shaded = "shaded",
    }
}

/// The constant of a Julia set. Unlike a point, it may be written as one real number.
#[derive(Clone, Debug)]
pub struct Constant(pub ExactPoint);

impl Value for Constant {
    const CONTROL: Control = Control::Point;

    fn read(input: Input, _: &Spec) -> Result<Self> {
        input.exact_complex().map(Self)
    }
}

impl Stored for Constant {
    fn stored(&self) -> toml::Value {
        self.0.stored()
    }
}

impl Interpolate for Constant {
    fn towards(&self, end: &Self, share: f64) -> Result<Self> {
        let (from, to) = (self.0.nearest(), end.0.nearest());
        let between = |from: f64, to: f64| from + (to - from) * share;
        Ok(Self(ExactPoint::from_point([between(from.re, to.re), between(from.im, to.im)])))
    }

    fn exceeds(&self, _: &Self) -> bool {
        false
    }
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
