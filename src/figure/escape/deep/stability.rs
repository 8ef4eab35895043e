//! The derivative and the cycle test that tell how precise a reference must be, and where it ends.

use crate::base::brent::BrentAnchor;
use crate::base::number::{Cx, FloatExp, Scaled};
use crate::figure::escape::kernel::{Fold, Power};

/// The radius of a trapping disc, over its centre's magnitude. A cycle that attracts by less than
/// this in each period is not found, and would take billions of periods to settle.
const DISC: f64 = 1.0 / (1u64 << 32) as f64;

/// The derivative of a step at a folded point: p·z^(p−1).
#[inline(always)]
pub fn slope(exponent: u32, z: Scaled) -> Scaled {
    let mantissa = z.mantissa.powi(exponent - 1).scale(exponent.into());
    Scaled { mantissa, exponent: z.exponent * f64::from(exponent - 1) }.normalised()
}

/// What the fold at `z` does to the sign of each part of a difference.
#[inline(always)]
pub fn fold_signs(fold: Fold, z: Cx<FloatExp>) -> Cx {
    let sign = |part: FloatExp| if part.mantissa < 0.0 { -1.0 } else { 1.0 };
    match fold {
        Fold::None => Cx::new(1.0, 1.0),
        Fold::Conjugate => Cx::new(1.0, -1.0),
        Fold::Absolute => Cx::new(sign(z.re), sign(z.im)),
    }
}

#[inline(always)]
pub fn reflected(value: Scaled, signs: Cx) -> Scaled {
    let Cx { re, im } = value.mantissa;
    Scaled { mantissa: Cx::new(re * signs.re, im * signs.im), ..value }
}

/// The derivative of the orbit's latest point with respect to the pixel's position.
#[derive(Clone)]
pub struct OrbitDerivative {
    power: Power,
    varies_c: bool,
    /// The derivative along each axis. Without a fold, the first determines the second.
    tangents: [Scaled; 2],
    /// The most that any earlier error in c or in the start has grown.
    pub growth: FloatExp,
}

impl OrbitDerivative {
    const AXES: [Scaled; 2] = [Scaled::ONE, Scaled { mantissa: Cx::new(0.0, 1.0), exponent: 0.0 }];

    pub fn new(power: Power, varies_c: bool) -> Self {
        Self { power, varies_c, tangents: Self::AXES, growth: 1.0.into() }
    }

    #[inline(always)]
    pub fn step(&mut self, z: Cx<FloatExp>) {
        let signs = fold_signs(self.power.fold, z);
        let slope = slope(self.power.exponent, reflected(z.into(), signs));
        let count = if self.power.fold == Fold::None { 1 } else { 2 };
        for (tangent, axis) in self.tangents.iter_mut().zip(Self::AXES).take(count) {
            *tangent = slope * reflected(*tangent, signs);
            if self.varies_c {
                *tangent = *tangent + axis;
            }
        }
        self.growth = self.growth * slope.magnitude();
        if self.varies_c && self.growth.exponent < 0.0 {
            self.growth = 1.0.into();
        }
    }

    #[inline(always)]
    pub fn derivative(&self) -> FloatExp {
        let first = self.tangents[0].magnitude();
        if self.power.fold == Fold::None { first } else { first.max(self.tangents[1].magnitude()) }
    }
}

/// Proves that an orbit has been caught by an attracting cycle: a disc about one of its points
/// comes back inside itself. As in Brent's method, the point is chosen anew at doubling intervals,
/// and it is the nearest to zero, where a small copy of the set is magnified the most.
#[derive(Clone, Default)]
pub struct CycleFinder(BrentAnchor<Option<Disc>, 16>);

#[derive(Clone)]
struct Disc {
    center: Scaled,
    /// The magnitude of the centre.
    size: FloatExp,
    /// The radius of a disc about the orbit's latest point that contains this disc's image.
    image_radius: FloatExp,
}

impl CycleFinder {
    /// Whether a cycle is now proved. Must be called with each point in order, and its magnitude.
    #[inline(always)]
    pub fn is_caught(&mut self, exponent: u32, index: u64, z: Scaled, size: FloatExp) -> bool {
        self.0.renew(index, None);
        self.0.anchor.take_if(|disc| size < disc.size * 0.9.into());
        let is_new = self.0.anchor.is_none();
        let disc =
            self.0.anchor.get_or_insert(Disc { center: z, size, image_radius: size * DISC.into() });
        if !is_new && size.exponent <= disc.size.exponent + 1.0 {
            let gap = z + Scaled { mantissa: -disc.center.mantissa, ..disc.center };
            if gap.magnitude() + disc.image_radius < disc.size * (0.75 * DISC).into() {
                return true;
            }
        }
        // An image this large will never fit again.
        if disc.image_radius.exponent < 0.0 {
            let reach = size + disc.image_radius;
            disc.image_radius =
                disc.image_radius * f64::from(exponent).into() * reach.powi(exponent - 1);
        }
        false
    }
}
