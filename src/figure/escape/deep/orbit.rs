//! The reference orbit, iterated in big numbers for no longer, and to no more bits, than a view
//! needs.

use super::compression::{Decompressor, OrbitPoint, StoredPoint};
use super::memory::make_room;
use super::stability::{CycleFinder, OrbitDerivative};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{BigArithmetic, BigComplex, FloatExp, Real};
use crate::base::simd::dispatch;
use crate::base::tracker::Stage;
use crate::figure::escape::kernel::{Fold, Power};
use crate::option::ExactPoint;

/// Extra precision: 53 bits for a pixel's offset, and the rest for a long orbit's rounding.
const SPARE_BITS: i64 = 104;
/// Depths are rounded up to a multiple of this, so that views that are alike share an orbit.
const DEPTH_STEP: u32 = 32;
/// A close return is recorded if its distance is under this fraction of the previous one's.
const NEARER: f64 = 0.75;

/// The formula and the numbers that determine an orbit.
#[derive(Clone, Debug, PartialEq)]
pub struct Seed {
    pub power: Power,
    /// The point with index 0. An orbit of the critical point 0 is kept from its next point, c.
    pub start: ExactPoint,
    pub c: ExactPoint,
    /// Whether pixels differ in c as well as in their start. In a Julia set they do not.
    pub varies_c: bool,
}

/// A step at which the orbit of a pixel about `distance` from the centre is zero. In a view that
/// holds that pixel, the reference is in effect periodic and can end here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CloseReturn {
    pub index: u64,
    pub distance: FloatExp,
}

/// How much of an orbit a view needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coverage {
    /// The iteration limit.
    pub steps: u64,
    /// The distance from the view's centre to its corners.
    pub radius: FloatExp,
}

/// A compressed reference orbit. Every field but `state` can be stored in a file.
#[derive(Clone)]
pub struct RefOrbit {
    pub seed: Seed,
    /// The orbit is precise enough for views whose shorter side is at least 2^−`depth`.
    pub depth: u32,
    /// The seed's c, rounded.
    pub c: OrbitPoint,
    /// The points that compression keeps, in order from index 0.
    pub stored: Vec<StoredPoint>,
    /// The close returns in order, each nearer than the one before.
    pub returns: Vec<CloseReturn>,
    /// The index of the last point.
    pub last: u64,
    /// Whether the orbit has escaped or settled on a cycle, so that no view needs more of it.
    pub is_complete: bool,
    /// Without this, an orbit that is too short is computed again from its start.
    pub state: Option<Box<ResumeState>>,
}

/// The big numbers and running values that are needed to extend an orbit.
#[derive(Clone)]
pub struct ResumeState {
    arithmetic: BigArithmetic,
    z: BigComplex,
    c: BigComplex,
    /// The last point, as the decompressor will reproduce it.
    point: OrbitPoint,
    /// Past this size, an orbit only grows.
    escape_radius: FloatExp,
    most_places: i64,
    derivative: OrbitDerivative,
    /// The greatest exponent that `derivative.growth` has had.
    greatest_growth: f64,
    cycle_finder: CycleFinder,
}

impl RefOrbit {
    pub fn new(seed: Seed, depth: u32, context: &Context) -> Self {
        let depth = depth.next_multiple_of(DEPTH_STEP);
        // Near the critical point of a Julia set, a difference is raised to the power with no c
        // to outweigh it.
        let is_central = !seed.varies_c && seed.start != seed.c;
        let times = if is_central { seed.power.exponent } else { 1 };
        let most_places = i64::from(depth) * i64::from(times) + SPARE_BITS;
        let c_size =
            seed.c.0.iter().fold(FloatExp::ZERO, |sum, part| sum + part.to_floatexp().abs());
        let escape_radius = c_size.max(2.0.into()) * 2.0.into();
        let whole_bits = (escape_radius.exponent as usize + 1) * seed.power.exponent as usize;
        let arithmetic =
            BigArithmetic::new(most_places as usize + whole_bits, context.worker.level);
        let [z, c] = [&seed.start, &seed.c].map(|point| {
            let parts = point.0.each_ref().map(|part| part.to_fixed(most_places));
            arithmetic.number(parts.each_ref(), most_places)
        });
        let (point, rounded_c) = (OrbitPoint::of(&z), OrbitPoint::of(&c));
        let mut state = ResumeState {
            escape_radius,
            arithmetic,
            z,
            c,
            point,
            most_places,
            derivative: OrbitDerivative::new(seed.power, seed.varies_c),
            greatest_growth: 0.0,
            cycle_finder: CycleFinder::default(),
        };
        let mut orbit = Self {
            seed,
            depth,
            c: rounded_c,
            stored: vec![StoredPoint { index: 0, point }],
            returns: Vec::new(),
            last: 0,
            is_complete: false,
            state: None,
        };
        orbit.examine(&mut state);
        Self { state: Some(state.into()), ..orbit }
    }

    /// Whether [`Self::new`] would start this same orbit from these arguments.
    pub fn is_of(&self, seed: &Seed, depth: u32) -> bool {
        self.seed == *seed && self.depth == depth.next_multiple_of(DEPTH_STEP)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.stored[..]) + size_of_val(&self.returns[..])
    }

    pub fn decompressor(&self) -> Decompressor<'_> {
        Decompressor::new(self.seed.power, self.c, &self.stored)
    }

    pub fn reaches(&self, coverage: Coverage) -> bool {
        let is_periodic = self.returns.last().is_some_and(|last| last.distance <= coverage.radius);
        self.is_complete || is_periodic || self.last >= coverage.steps
    }

    /// The index of the last point that a view uses, however much further the orbit goes.
    pub fn end(&self, coverage: Coverage) -> u64 {
        let period = self.returns.iter().find(|close| close.distance <= coverage.radius);
        period.map_or(self.last, |close| close.index).min(coverage.steps)
    }

    /// Iterates until the orbit covers `coverage`. Steps taken before a cancellation are kept.
    pub fn extend(&mut self, coverage: Coverage, context: &Context) -> Result<()> {
        if self.state.is_none() && !self.reaches(coverage) {
            *self = Self::new(self.seed.clone(), self.depth, context);
        }
        let Some(mut state) = self.state.take() else { return Ok(()) };
        let outcome = self.iterate(&mut state, coverage, context);
        self.state = Some(state);
        outcome
    }

    fn iterate(
        &mut self,
        state: &mut ResumeState,
        coverage: Coverage,
        context: &Context,
    ) -> Result<()> {
        // Check for cancellation about every millisecond, however long the numbers are.
        let cost = (state.most_places / 64).pow(2) * i64::from(self.seed.power.exponent.ilog2());
        let batch = ((1 << 21) / (cost + 512)) as usize + 1;
        while !self.reaches(coverage) {
            context.worker.check()?;
            make_room(&mut self.stored, batch, self.last)?;
            // This is scalar code, dispatched only to get the fused multiply-add instruction.
            dispatch!(context.worker.level, |simd| for _ in 0..batch {
                if !self.reaches(coverage) {
                    self.step(state);
                }
            });
            context.report(Stage::ReferenceOrbit, self.last, self.likely_end(state, coverage));
        }
        Ok(())
    }

    /// Estimates the orbit's length. It ends once it has magnified the view to the size of the
    /// whole set, and the magnification is assumed to go on at its rate so far.
    fn likely_end(&self, state: &ResumeState, coverage: Coverage) -> u64 {
        let share = state.greatest_growth / -coverage.radius.exponent;
        let end =
            if self.reaches(coverage) { self.last } else { (self.last as f64 / share) as u64 };
        end.min(coverage.steps).max(self.last)
    }

    #[inline(always)]
    fn step(&mut self, state: &mut ResumeState) {
        let ResumeState { arithmetic, z, c, point, derivative, most_places, .. } = state;
        let power = self.seed.power;
        derivative.step(point.floatexp());
        // An error is harmless if it is far under the distance between the pixels' own points.
        // That grows along the orbit, so the numbers get shorter.
        let places = i64::from(self.depth) - derivative.growth.exponent as i64 + SPARE_BITS;
        match power.fold {
            Fold::None => {}
            Fold::Conjugate => z.conjugate(),
            Fold::Absolute => z.abs_parts(),
        }
        arithmetic.pow_add(z, power.exponent, Some(c), places.clamp(SPARE_BITS, *most_places));

        self.last += 1;
        let exact = OrbitPoint::of(z);
        *point = point.predict(power, self.c.plain());
        if !point.approximates(&exact, power.fold) {
            *point = exact;
            self.stored.push(StoredPoint { index: self.last, point: exact });
        }
        self.examine(state);
    }

    /// Checks the last point for a close return, an escape or an attracting cycle.
    #[inline(always)]
    fn examine(&mut self, state: &mut ResumeState) {
        let (z, index) = (state.point.scaled(), self.last);
        let (size, derivative) = (z.magnitude(), state.derivative.derivative());
        let nearest = self.returns.last().map(|last| last.distance * NEARER.into());
        if size == FloatExp::ZERO {
            self.returns.push(CloseReturn { index, distance: size });
        } else if nearest.is_none_or(|nearest| size < nearest * derivative) {
            self.returns.push(CloseReturn { index, distance: size / derivative });
        }
        state.greatest_growth = state.greatest_growth.max(state.derivative.growth.exponent);
        self.is_complete = size > state.escape_radius
            || state.cycle_finder.is_caught(self.seed.power.exponent, index, z, size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dashu_int::IBig;

    fn orbit(c: [f64; 2], radius: f64) -> RefOrbit {
        let (c, context) = (ExactPoint::from_point(c), Context::default());
        let seed = Seed { power: Power::MANDELBROT, start: c.clone(), c, varies_c: true };
        let mut orbit = RefOrbit::new(seed, -radius.log2() as u32, &context);
        orbit.extend(Coverage { steps: 1 << 40, radius: radius.into() }, &context).unwrap();
        orbit
    }

    #[test]
    fn ends_at_the_period_or_once_it_has_settled() {
        assert_eq!(orbit([-1.754_877_666_246_692_7, 0.0], 1e-12).last, 2);
        let inside = orbit([-0.1, 0.1], 1e-30);
        assert!(inside.is_complete && inside.last < 100, "{}", inside.last);
        // This one lingers for π / 1e-4 steps, as if it had settled.
        let slow = orbit([-0.75, 1e-4], 1e-30);
        assert!(slow.is_complete && slow.last > 31_400, "{}", slow.last);
        assert!(slow.stored.len() < 10, "{}", slow.stored.len());
    }

    #[test]
    fn plays_back_the_exact_points() {
        const PLACES: usize = 2000;
        let orbit = orbit([-1.9, 0.0], 1e-250);
        assert!(orbit.last > 500 && orbit.stored.len() * 20 < orbit.last as usize);
        let (mut decompressor, c) =
            (orbit.decompressor(), orbit.seed.c.0[0].to_fixed(PLACES as i64));
        let mut z = c.clone();
        while decompressor.index < orbit.last {
            decompressor.advance();
            z = ((&z * &z) >> PLACES) + &c;
            let part = |part: f64| IBig::from((part * 2f64.powi(100)) as i128);
            let stored = decompressor.point.value.re;
            let error = part(stored.high) + part(stored.low) - (&z >> (PLACES - 100));
            assert!(error.to_f64().value().abs() < 2f64.powi(30), "at {}", decompressor.index);
        }
    }
}
