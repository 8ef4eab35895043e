//! What the richer colourings record along an orbit. Plain counts pay for none of it.

use super::samples::Z;
use crate::number::Cx;
use crate::scene::Trap;
use crate::simd::math::quick_log2;
use crate::simd::{Lanes, Mask, Simd};

/// Both trails forget: an average or a minimum over a whole orbit is nearly the same for every
/// pixel of a deep view, whose orbits differ only at their end.
const STRIPE_WEIGHT: f64 = 0.14;
const TRAP_FADING: f64 = 1.08;

/// What to record.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tracing {
    /// How z moves when the pixel does, for distances and relief.
    pub tangents: bool,
    pub trail: Option<Trail>,
    /// The orbit's closest approach to zero, for shaded interiors.
    pub closest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trail {
    /// The running mean of sin(k · arg z).
    Stripes(u32),
    /// The least distance to a shape.
    Trap(Trap),
}

impl Tracing {
    pub fn is_on(self) -> bool {
        self != Self::default()
    }
}

/// The record of a vector of orbits, apart from their tangents.
#[derive(Clone, Copy)]
pub struct History<S: Simd> {
    pub trail: Lanes<S>,
    pub trail_before: Lanes<S>,
    pub closest: Lanes<S>,
}

impl<S: Simd> History<S> {
    #[inline(always)]
    pub fn new(simd: S, tracing: Tracing) -> Self {
        let trail = Lanes::splat(
            simd,
            if matches!(tracing.trail, Some(Trail::Trap(_))) { 4.0 } else { 0.0 },
        );
        Self { trail, trail_before: trail, closest: Lanes::splat(simd, 64.0) }
    }

    #[inline(always)]
    pub fn from_array([trail, trail_before, closest]: [Lanes<S>; 3]) -> Self {
        Self { trail, trail_before, closest }
    }

    #[inline(always)]
    pub fn to_array(self) -> [Lanes<S>; 3] {
        [self.trail, self.trail_before, self.closest]
    }

    #[inline(always)]
    pub fn or(self, chosen: Mask<S>, otherwise: Self) -> Self {
        Self {
            trail: chosen.select(self.trail, otherwise.trail),
            trail_before: chosen.select(self.trail_before, otherwise.trail_before),
            closest: chosen.select(self.closest, otherwise.closest),
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, tracing: Tracing, z: Z<S>) {
        let norm = z.norm();
        self.trail_before = self.trail;
        match tracing.trail {
            None => {}
            Some(Trail::Stripes(stripes)) => {
                let unit = z.scale(norm.constant(1.0) / (norm + f64::MIN_POSITIVE).sqrt());
                let wave = unit.powi(stripes).im.clamp(-1.0, 1.0);
                self.trail = (wave - self.trail).mul_add(norm.constant(STRIPE_WEIGHT), self.trail);
            }
            Some(Trail::Trap(shape)) => {
                let distance = match shape {
                    Trap::Point => norm.sqrt(),
                    Trap::Cross => z.re.abs().min(z.im.abs()),
                    Trap::Circle => (norm.sqrt() - 1.0).abs(),
                };
                self.trail = distance.min(self.trail * TRAP_FADING);
            }
        }
        if tracing.closest {
            self.closest = quick_log2(norm.min(norm.constant(f64::MAX))).min(self.closest);
        }
    }
}

/// How z moves for a pixel to the right, and for a pixel down. Folded formulas stretch the two
/// differently, so one complex derivative would not do.
pub type Tangents<T> = [Cx<T>; 2];
