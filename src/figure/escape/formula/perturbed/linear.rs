//! Maps δ → Aδ + B·pixel, as they are put together along a reference orbit.
//!
//! A and B are real matrices, since a formula may fold or conjugate. A map's entries are the
//! columns of A, and then the two of B. The size of a vector is the sum of its parts' absolute
//! values.

use crate::base::number::{FloatExp, Real};

/// The radius of a map that holds for no pixel.
pub const NEVER: FloatExp = FloatExp { mantissa: -1.0, exponent: -1.0 };

pub fn size(vector: &[FloatExp]) -> FloatExp {
    vector[1..].iter().fold(vector[0].abs(), |sum, part| sum + part.abs())
}

/// The most that some columns, each of `len` entries, can lengthen a vector by.
pub fn gain(columns: &[FloatExp], len: usize) -> FloatExp {
    columns.chunks(len).map(size).fold(FloatExp::ZERO, FloatExp::max)
}

pub fn identity(len: usize) -> Vec<FloatExp> {
    (0..len * (len + 2)).map(|index| f64::from(index / len == index % len).into()).collect()
}

/// The entries of one map and then another, for vectors of `len` parts.
pub fn compose(first: &[FloatExp], second: &[FloatExp], len: usize) -> Vec<FloatExp> {
    let entry = |index: usize| {
        let (column, row) = (index / len, index % len);
        let own = if column < len { FloatExp::ZERO } else { second[index] };
        (0..len).fold(own, |sum, k| second[k * len + row].mul_add(first[column * len + k], sum))
    };
    (0..first.len()).map(entry).collect()
}

/// The greatest δ that keeps `by_delta`·δ + `by_pixel` within a limit.
pub fn radius(limit: FloatExp, by_delta: FloatExp, by_pixel: FloatExp) -> FloatExp {
    match limit - by_pixel {
        room if room.mantissa < 0.0 => NEVER,
        _ if by_delta.mantissa == 0.0 => f64::MAX.into(),
        room => room / by_delta,
    }
}
