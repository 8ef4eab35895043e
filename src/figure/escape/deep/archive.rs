//! Orbits as bytes, for keeping them between runs.

use super::compression::{OrbitPoint, StoredPoint};
use super::orbit::{CloseReturn, Coverage, RefOrbit, Seed};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{Cx, Decimal, Double, FloatExp};
use crate::figure::escape::kernel::{Fold, Power};
use crate::option::ExactPoint;

/// A place, such as a file, in which orbits outlive the process.
pub trait Archive: Send + Sync {
    /// Does what [`RefOrbit::extend`] does, with a kept orbit if that is long enough. What has to be
    /// computed is kept.
    fn extend(&self, orbit: &mut RefOrbit, coverage: Coverage, context: &Context) -> Result<()>;
}

impl RefOrbit {
    /// Whether this is the orbit of 0. A Julia set also has an orbit of the view's centre.
    pub fn is_critical(&self) -> bool {
        self.seed.start == self.seed.c
    }

    /// Describes the seed, in the same words however its numbers were written.
    pub fn name(&self) -> String {
        let Seed { power, start, c, varies_c } = &self.seed;
        let spell = |point: &ExactPoint| {
            let plain = |part: &Decimal| {
                let (digits, exponent) = part.parts();
                Decimal::from_parts(digits, exponent).unwrap_or_else(|_| part.clone())
            };
            ExactPoint(point.0.each_ref().map(plain))
        };
        match (varies_c, self.is_critical()) {
            (true, _) => format!("{} at {}", power.formula(), spell(c)),
            (false, true) => format!("the Julia set of {} for {}", power.formula(), spell(c)),
            (false, false) => {
                format!("{} in the Julia set of {} for {}", spell(start), power.formula(), spell(c))
            }
        }
    }

    /// Encodes the orbit, apart from its seed and depth, as big-endian 64-bit words.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { seed: _, depth: _, c: _, state: _, stored, returns, last, is_complete } = self;
        let mut bytes = Vec::with_capacity(self.bytes() + 32);
        let mut put =
            |words: &[u64]| bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
        put(&[*last, u64::from(*is_complete), returns.len() as u64]);
        for &CloseReturn { index, distance } in returns {
            put(&[index, distance.mantissa.to_bits(), distance.exponent.to_bits()]);
        }
        for &StoredPoint { index, point: OrbitPoint { value: Cx { re, im }, exponents } } in stored
        {
            put(&[index]);
            put(&[re.high, re.low, im.high, im.low].map(f64::to_bits));
            put(&[u64::from(exponents[0] as u32) << 32 | u64::from(exponents[1] as u32)]);
        }
        bytes
    }

    /// An orbit of the same seed and depth, from what [`Self::to_bytes`] wrote.
    pub fn restored(&self, bytes: &[u8]) -> Option<Self> {
        let (words, []) = bytes.as_chunks::<8>() else { return None };
        let (head, rest) = words.split_first_chunk::<3>()?;
        let [last, is_complete, count] = head.map(u64::from_be_bytes);
        let (returns, rest) =
            rest.split_at_checked(usize::try_from(count).ok()?.checked_mul(3)?)?;
        let (stored, []) = rest.as_chunks::<6>() else { return None };
        let float = |word| Some(f64::from_be_bytes(word)).filter(|value| value.is_finite());

        let close = |&[index, mantissa, exponent]: &[[u8; 8]; 3]| {
            let distance = FloatExp { mantissa: float(mantissa)?, exponent: float(exponent)? };
            Some(CloseReturn { index: u64::from_be_bytes(index), distance })
        };
        let stored_point = |&[index, a, b, c, d, exponents]: &[[u8; 8]; 6]| {
            let double = |high, low| Some(Double { high: float(high)?, low: float(low)? });
            let exponents = [32, 0].map(|shift| (u64::from_be_bytes(exponents) >> shift) as i32);
            let point = OrbitPoint { value: Cx::new(double(a, b)?, double(c, d)?), exponents };
            Some(StoredPoint { index: u64::from_be_bytes(index), point })
        };
        let returns: Vec<_> = returns.as_chunks().0.iter().map(close).collect::<Option<_>>()?;
        let stored: Vec<_> = stored.iter().map(stored_point).collect::<Option<_>>()?;
        let is_sound = stored.first() == self.stored.first()
            && stored.is_sorted_by(|a, b| a.index < b.index && b.index <= last)
            && returns.is_sorted_by(|a, b| a.index < b.index)
            && returns.iter().all(|close| close.index <= last);
        let (seed, is_complete) = (self.seed.clone(), is_complete != 0);
        is_sound.then_some(Self { seed, stored, returns, last, is_complete, state: None, ..*self })
    }

    /// A few short orbits that fingerprint the arithmetic. A release that computes or stores orbits
    /// differently, if only in the last bit, is all but sure to change these.
    pub fn specimens(context: &Context) -> Result<Vec<Self>> {
        let specimen = |(fold, exponent, c, start): (_, _, _, Option<_>)| {
            let seed = Seed {
                power: Power { fold, exponent },
                start: ExactPoint::from_point(start.unwrap_or(c)),
                c: ExactPoint::from_point(c),
                varies_c: start.is_none(),
            };
            let mut orbit = Self::new(seed, 200, context);
            orbit.extend(Coverage { steps: 500, radius: FloatExp::exp2(-200.0) }, context)?;
            Ok(orbit)
        };
        let kinds = [
            (Fold::None, 2, [-1.9, 1e-50], None),
            (Fold::None, 2, [-1.9, 0.0], Some([0.3, 1e-50])),
            (Fold::Conjugate, 3, [0.1, 0.5], None),
            (Fold::Absolute, 2, [-1.9, -1e-50], None),
        ];
        kinds.into_iter().map(specimen).collect()
    }
}
