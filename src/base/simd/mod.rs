//! One source for every instruction set.
//!
//! Hot code is generic over `S: Simd`, marked `#[inline(always)]`, and entered through
//! [`dispatch!`], which compiles it once for each [`Level`]. A closure or a function that is not
//! inlined loses the level's target features, which is why that code uses plain loops.

mod lanes;
mod singles;

pub use fearless_simd::Simd;
pub use lanes::{Lanes, MAX_LANES, Mask, lanes_in, to_index};
pub use singles::{LOG2_FIT, Singles};

use crate::base::error::{Result, refuse};

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Scalar(fearless_simd::Fallback),
}

/// Evaluates an expression with the features of `$simd` enabled: the body of a generic function
/// that is too large to inline.
///
/// The function that enables the features is declared here, inside the caller, so that a profile
/// shows the caller's name. With `Simd::vectorize`, every hot loop would have the same name.
/// Debug builds do without the names, since the attribute copies the body for every instruction
/// set, and only the optimiser removes the unused copies.
macro_rules! vectorized {
    ($simd:ident, $body:expr) => {{
        #[cfg_attr(not(debug_assertions), fearless_simd_macros::simd)]
        #[inline(always)]
        fn vectorized<S: $crate::base::simd::Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
            if cfg!(debug_assertions) { simd.vectorize(body) } else { body() }
        }
        vectorized(
            $simd,
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use vectorized;

/// Evaluates an expression with `$simd` bound to the level's token and its features enabled. The
/// argument is spelt as a closure so that rustfmt formats it, but is compiled once for each level.
macro_rules! dispatch {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Level::Avx512($simd) => {
                $crate::base::simd::vectorized!($simd, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::base::simd::Level::Avx2($simd) => $crate::base::simd::vectorized!($simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::base::simd::Level::Neon($simd) => $crate::base::simd::vectorized!($simd, $body),
            $crate::base::simd::Level::Scalar($simd) => {
                $crate::base::simd::vectorized!($simd, $body)
            }
        }
    };
}
pub(crate) use dispatch;

impl Level {
    /// Every level that this processor has, fastest first.
    pub fn available() -> Vec<Self> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        let best = fearless_simd::Level::new();
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(best.as_avx512().map(Self::Avx512));
            levels.extend(best.as_avx2().map(Self::Avx2));
        }
        #[cfg(target_arch = "aarch64")]
        levels.extend(best.as_neon().map(Self::Neon));
        levels.push(Self::Scalar(fearless_simd::Fallback::new()));
        levels
    }

    pub fn best() -> Self {
        Self::available()[0]
    }

    /// The level that `--simd` names.
    pub fn named(name: &str) -> Result<Self> {
        let levels = Self::available();
        let name = name.to_ascii_lowercase();
        if let Some(level) = levels.iter().find(|level| name == "auto" || name == level.name()) {
            return Ok(*level);
        }
        let choices = levels.iter().map(|level| level.name()).collect::<Vec<_>>().join(", ");
        if ["avx512", "avx2", "neon"].contains(&name.as_str()) {
            refuse!("this processor lacks {name}; use auto, {choices}");
        }
        refuse!("`{name}` is not a SIMD level; use auto, {choices}")
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Scalar(_) => "scalar",
        }
    }
}
