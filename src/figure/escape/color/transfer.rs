//! Places in the palette that come from a curve of the count, or of how steeply the count rises.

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

/// Takes the palette once from `first` to `first + period`, in the transfer's own units.
pub fn place_counts(
    transfer: Transfer,
    [first, period]: [f64; 2],
    cycling: Cycling,
    (counts, fractions): (&[f64], &[f32]),
    places: &mut [f32],
) {
    for ((place, count), &fraction) in places.iter_mut().zip(counts).zip(fractions) {
        *place = cycled((transfer.of(count + f64::from(fraction)) - first) / period, cycling);
    }
}

/// The steepness is 1 at `rim` pixels from the set, and inversely proportional to the distance.
pub fn place_distances(
    transfer: Transfer,
    rim: f64,
    cycling: Cycling,
    distances: &[f32],
    places: &mut [f32],
) {
    for (place, &distance) in places.iter_mut().zip(distances) {
        let steepness = transfer.of(rim / f64::from(distance)).min(STEEPEST);
        *place = cycled(steepness * STEEPNESS_RATE, cycling);
    }
}

/// Whole turns of the palette go before the place is narrowed.
fn cycled(place: f64, Cycling { rate, offset }: Cycling) -> f32 {
    let place = place * rate + offset;
    (place - place.floor()) as f32
}
