//! Positions in the palette that come from a curve of the count, or of how steeply the count rises.

use crate::figure::escape::values::Transfer;
use crate::picture::color::Cycling;

/// Palette lengths for each unit of a transferred steepness.
pub const STEEPNESS_RATE: f64 = 0.125;
/// Steepness has no bound at the set's edge, so it is cut off, where Kalles Fraktaler cuts it.
const STEEPEST: f64 = 1024.0;

impl Transfer {
    pub(super) fn of(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Sqrt => value.sqrt(),
            Self::CubeRoot => libm::cbrt(value),
            Self::FourthRoot => value.sqrt().sqrt(),
            Self::Log if value < 1.0 => 0.0,
            Self::Log => libm::log(value),
            Self::Log1p => libm::log1p(value),
            Self::LogLog => libm::log1p(libm::log1p(value)),
            Self::Atan => libm::atan(value),
        }
    }
}

/// Replaces the fractions of `counts` by positions, which run once through the palette from `first`
/// to `first + period`, in the transfer's own units.
pub fn map_counts(
    transfer: Transfer,
    [first, period]: [f64; 2],
    cycling: Cycling,
    counts: &[f64],
    values: &mut [f32],
) {
    for (value, count) in values.iter_mut().zip(counts) {
        *value = cycled((transfer.of(count + f64::from(*value)) - first) / period, cycling);
    }
}

/// Replaces distances by positions. The steepness is 1 at `rim` pixels from the set, and inversely
/// proportional to the distance.
pub fn map_distances(transfer: Transfer, rim: f64, cycling: Cycling, values: &mut [f32]) {
    for value in values {
        let steepness = transfer.of(rim / f64::from(*value)).min(STEEPEST);
        *value = cycled(steepness * STEEPNESS_RATE, cycling);
    }
}

/// Whole turns of the palette are dropped before the position is rounded to `f32`.
fn cycled(position: f64, Cycling { rate, offset }: Cycling) -> f32 {
    let position = position * rate + offset;
    (position - position.floor()) as f32
}
