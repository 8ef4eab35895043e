//! Observers: numbers that are folded along an orbit, one z at a time.
//!
//! Each is a first value and a function from (value so far, z) to the next value. That function is
//! written here once, and every engine runs it on its own kind of number.
//!
//! Stripes and traps let their past fade. An average or a minimum over a whole orbit is nearly the
//! same for every pixel of a deep view, since those orbits differ only at their ends.

use super::values::Trap;
use crate::base::number::math::{Bitwise, quick_log2};
use crate::base::number::{Cx, Lane, Real};
use crate::base::simd::{Simd, Singles};
use std::ops::Div;

/// The share of a stripe average that the newest z has.
const STRIPE_WEIGHT: f64 = 0.14;
/// The factor by which an earlier distance to a trap grows at each step.
const TRAP_FADING: f64 = 1.08;
/// The closest approach of an orbit that has not moved yet, as a logarithm of |z|².
pub const FARTHEST: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observer {
    /// The exponential moving average of sin(k · arg z).
    Stripe(u32),
    /// The least distance to a shape. It is kept squared, which spares a root at every step.
    Trap(Trap),
    /// The least |z|², of which the channel holds the [logarithm](closest).
    Closest,
}

impl Observer {
    /// The value before the first step. z₀ is not observed.
    pub fn start(self) -> f64 {
        match self {
            Self::Stripe(_) => 0.0,
            Self::Trap(_) => 16.0,
            Self::Closest => f64::MAX,
        }
    }

    /// The value once the orbit has come to `z`, which may have overflowed.
    #[inline(always)]
    pub fn next<T: Observable>(self, value: T, z: Cx<T>) -> T {
        let (norm, one) = (z.norm_sqr(), value.constant(1.0));
        match self {
            Self::Stripe(stripes) => {
                let unit = z.scale(one / (norm + value.constant(T::TINY)).square_root());
                // The wave of a z that has overflowed is NaN, which counts as −1.
                let wave = -(-unit.powi(stripes).im).lesser(one);
                (wave - value).mul_add(value.constant(STRIPE_WEIGHT), value)
            }
            Self::Trap(shape) => {
                let squared = match shape {
                    Trap::Point => norm,
                    Trap::Cross => square(z.re.abs().lesser(z.im.abs())),
                    Trap::Circle => square(norm.square_root() - one),
                };
                squared.lesser(value * value.constant(TRAP_FADING * TRAP_FADING))
            }
            Self::Closest => norm.lesser(value),
        }
    }

    /// The steps at an orbit's end that decide the value. Earlier steps weigh under 0.3 % in a
    /// stripe average, and would have to come 19,000 times as near to a trap.
    pub fn memory(self) -> u32 {
        match self {
            Self::Stripe(_) => 40,
            Self::Trap(_) => 128,
            Self::Closest => u32::MAX,
        }
    }
}

#[inline(always)]
fn square<T: Real>(value: T) -> T {
    value * value
}

/// A closest approach as its channel holds it, from the least |z|².
#[inline(always)]
pub fn closest<T: Bitwise>(least_norm: T) -> T {
    quick_log2(least_norm).min(least_norm.constant(FARTHEST))
}

/// A number that observers run on: any [`Lane`], or a vector of `f32`, which is enough for a
/// colour and has twice the lanes.
pub trait Observable: Real + Div<Output = Self> {
    /// The least positive normal number.
    const TINY: f64;
    fn square_root(self) -> Self;
    /// The lesser, or `other` if either is NaN.
    fn lesser(self, other: Self) -> Self;
}

impl<T: Lane> Observable for T {
    const TINY: f64 = f64::MIN_POSITIVE;

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.min(other)
    }
}

impl<S: Simd> Observable for Singles<S> {
    const TINY: f64 = f32::MIN_POSITIVE as f64;

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.min(other)
    }
}
