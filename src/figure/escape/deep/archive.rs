//! Orbits as bytes, for keeping them between runs.

use super::orbit::{Approach, Extent, Orbit, Seed};
use super::waypoint::{Point, Waypoint};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{Cx, Decimal, Double, FloatExp};
use crate::base::option::ExactPoint;
use crate::figure::escape::kernel::{Fold, Power};

/// Somewhere that orbits outlive the process.
pub trait Archive: Send + Sync {
    /// Does what [`Orbit::extend`] does, with a kept orbit if that is long enough. What has to be
    /// computed is kept.
    fn extend(&self, orbit: &mut Orbit, extent: Extent, context: &Context) -> Result<()>;
}

impl Orbit {
    /// Whether it is the orbit of 0. A Julia set has another, of the view's centre.
    pub fn is_critical(&self) -> bool {
        self.seed.start == self.seed.c
    }

    /// Its seed in words, which are the same however the numbers were spelt.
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

    /// All that was computed.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { seed: _, depth: _, c: _, frontier: _, waypoints, approaches, last, is_complete } =
            self;
        let mut bytes = Vec::with_capacity(self.bytes() + 32);
        let mut put =
            |words: &[u64]| bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
        put(&[*last, u64::from(*is_complete), approaches.len() as u64]);
        for &Approach { index, distance } in approaches {
            put(&[index, distance.mantissa.to_bits(), distance.exponent.to_bits()]);
        }
        for &Waypoint { index, point: Point { value: Cx { re, im }, exponents } } in waypoints {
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
        let (approaches, rest) =
            rest.split_at_checked(usize::try_from(count).ok()?.checked_mul(3)?)?;
        let (waypoints, []) = rest.as_chunks::<6>() else { return None };
        let float = |word| Some(f64::from_be_bytes(word)).filter(|value| value.is_finite());

        let approach = |&[index, mantissa, exponent]: &[[u8; 8]; 3]| {
            let distance = FloatExp { mantissa: float(mantissa)?, exponent: float(exponent)? };
            Some(Approach { index: u64::from_be_bytes(index), distance })
        };
        let waypoint = |&[index, a, b, c, d, exponents]: &[[u8; 8]; 6]| {
            let double = |high, low| Some(Double { high: float(high)?, low: float(low)? });
            let exponents = [32, 0].map(|shift| (u64::from_be_bytes(exponents) >> shift) as i32);
            let point = Point { value: Cx::new(double(a, b)?, double(c, d)?), exponents };
            Some(Waypoint { index: u64::from_be_bytes(index), point })
        };
        let approaches: Vec<_> =
            approaches.as_chunks().0.iter().map(approach).collect::<Option<_>>()?;
        let waypoints: Vec<_> = waypoints.iter().map(waypoint).collect::<Option<_>>()?;
        let is_sound = waypoints.first() == self.waypoints.first()
            && waypoints.is_sorted_by(|a, b| a.index < b.index && b.index <= last)
            && approaches.is_sorted_by(|a, b| a.index < b.index)
            && approaches.iter().all(|approach| approach.index <= last);
        let (seed, is_complete) = (self.seed.clone(), is_complete != 0);
        is_sound.then_some(Self {
            seed,
            waypoints,
            approaches,
            last,
            is_complete,
            frontier: None,
            ..*self
        })
    }

    /// A few short orbits. A release that computes or stores any orbit otherwise, if only in the
    /// last bit, is all but sure to differ in these, so nobody has to remember to say so.
    pub fn specimens(context: &Context) -> Result<Vec<Self>> {
        let specimen = |(fold, exponent, c, start): (_, _, _, Option<_>)| {
            let seed = Seed {
                power: Power { fold, exponent },
                start: ExactPoint::from_point(start.unwrap_or(c)),
                c: ExactPoint::from_point(c),
                varies_c: start.is_none(),
            };
            let mut orbit = Self::new(seed, 200, context);
            orbit.extend(Extent { steps: 500, radius: FloatExp::exp2(-200.0) }, context)?;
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
