//! The reference orbit, iterated in big numbers for no longer, and to no more bits, than a view
//! needs.

use super::memory::make_room;
use super::watch::{CycleFinder, Sensitivity};
use super::waypoint::{Playback, Point, Waypoint};
use crate::base::context::{Context, Stage};
use crate::base::error::Result;
use crate::base::number::{BigArithmetic, BigComplex, FloatExp, Real};
use crate::base::option::ExactPoint;
use crate::base::simd::dispatch;
use crate::figure::escape::kernel::{Fold, Power};

/// Bits beyond those that tell the view's edge from its centre: 53 for a pixel's offset, and the
/// rest for the rounding of a long orbit to wear away.
const SPARE_BITS: i64 = 104;
/// Depths are rounded up to a multiple of this, so that views that are alike share an orbit.
const DEPTH_STEP: u32 = 32;
/// An approach is recorded if its distance is under this share of the last one's.
const NEARER: f64 = 0.75;

/// What decides an orbit.
#[derive(Clone, Debug, PartialEq)]
pub struct Seed {
    pub power: Power,
    /// The point with index 0. An orbit of the critical point 0 is kept from its next point, c.
    pub start: ExactPoint,
    pub c: ExactPoint,
    /// Whether pixels differ in c as well as in their start, as they do unless in a Julia set.
    pub varies_c: bool,
}

/// A point that is zero for a pixel at about `distance` from the centre. In a view that has such a
/// pixel, the orbit is as good as periodic: every pixel can start again from there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approach {
    pub index: u64,
    pub distance: FloatExp,
}

/// How much of an orbit a view needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// The iteration limit.
    pub steps: u64,
    /// The distance from the view's centre to its corners.
    pub radius: FloatExp,
}

/// All but `frontier` is plain data.
#[derive(Clone)]
pub struct Orbit {
    pub seed: Seed,
    /// It is precise enough for views whose finest side is 2^−`depth`, or more.
    pub depth: u32,
    /// The seed's c, rounded.
    pub c: Point,
    /// In order, from index 0.
    pub waypoints: Vec<Waypoint>,
    /// In order, each nearer than the last.
    pub approaches: Vec<Approach>,
    /// The index of the last point.
    pub last: u64,
    /// Whether it escapes there, or has settled on a cycle, so that no view needs more.
    pub is_complete: bool,
    /// Without this, an orbit that is too short is computed again from its start.
    pub frontier: Option<Box<Frontier>>,
}

/// What it takes to go on from an orbit's last point.
#[derive(Clone)]
pub struct Frontier {
    arithmetic: BigArithmetic,
    z: BigComplex,
    c: BigComplex,
    /// As a playback has it.
    point: Point,
    /// Past this size, an orbit only grows.
    escape_radius: FloatExp,
    most_places: i64,
    sensitivity: Sensitivity,
    /// The most bits by which it has ever grown.
    greatest_growth: f64,
    cycle_finder: CycleFinder,
}

impl Orbit {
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
        let (point, rounded_c) = (Point::of(&z), Point::of(&c));
        let mut frontier = Frontier {
            escape_radius,
            arithmetic,
            z,
            c,
            point,
            most_places,
            sensitivity: Sensitivity::new(seed.power, seed.varies_c),
            greatest_growth: 0.0,
            cycle_finder: CycleFinder::default(),
        };
        let mut orbit = Self {
            seed,
            depth,
            c: rounded_c,
            waypoints: vec![Waypoint { index: 0, point }],
            approaches: Vec::new(),
            last: 0,
            is_complete: false,
            frontier: None,
        };
        orbit.examine(&mut frontier);
        Self { frontier: Some(frontier.into()), ..orbit }
    }

    /// Whether it is what [`Self::new`] makes of the same arguments, but for its length.
    pub fn is_of(&self, seed: &Seed, depth: u32) -> bool {
        self.seed == *seed && self.depth == depth.next_multiple_of(DEPTH_STEP)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.waypoints[..]) + size_of_val(&self.approaches[..])
    }

    pub fn playback(&self) -> Playback<'_> {
        Playback::new(self.seed.power, self.c, &self.waypoints)
    }

    pub fn reaches(&self, extent: Extent) -> bool {
        let is_periodic = self.approaches.last().is_some_and(|last| last.distance <= extent.radius);
        self.is_complete || is_periodic || self.last >= extent.steps
    }

    /// The index of the last point that a view uses, however much further the orbit goes.
    pub fn end(&self, extent: Extent) -> u64 {
        let period = self.approaches.iter().find(|approach| approach.distance <= extent.radius);
        period.map_or(self.last, |approach| approach.index).min(extent.steps)
    }

    /// If this is cancelled, the steps that were taken stay.
    pub fn extend(&mut self, extent: Extent, context: &Context) -> Result<()> {
        if self.frontier.is_none() && !self.reaches(extent) {
            *self = Self::new(self.seed.clone(), self.depth, context);
        }
        let Some(mut frontier) = self.frontier.take() else { return Ok(()) };
        let outcome = self.iterate(&mut frontier, extent, context);
        self.frontier = Some(frontier);
        outcome
    }

    fn iterate(
        &mut self,
        frontier: &mut Frontier,
        extent: Extent,
        context: &Context,
    ) -> Result<()> {
        // Look up about every millisecond, however long the numbers are.
        let cost = (frontier.most_places / 64).pow(2) * i64::from(self.seed.power.exponent.ilog2());
        let batch = ((1 << 21) / (cost + 512)) as usize + 1;
        while !self.reaches(extent) {
            context.worker.check()?;
            make_room(&mut self.waypoints, batch, self.last)?;
            // The level is for its fused multiply-add.
            dispatch!(context.worker.level, simd => for _ in 0..batch {
                if !self.reaches(extent) {
                    self.step(frontier);
                }
            });
            context.report(Stage::ReferenceOrbit, self.last, self.likely_end(frontier, extent));
        }
        Ok(())
    }

    /// An orbit ends by the time that it has magnified the view to the size of the whole set.
    /// This takes it to go on at its rate so far.
    fn likely_end(&self, frontier: &Frontier, extent: Extent) -> u64 {
        let share = frontier.greatest_growth / -extent.radius.exponent;
        let end = if self.reaches(extent) { self.last } else { (self.last as f64 / share) as u64 };
        end.min(extent.steps).max(self.last)
    }

    #[inline(always)]
    fn step(&mut self, frontier: &mut Frontier) {
        let Frontier { arithmetic, z, c, point, sensitivity, most_places, .. } = frontier;
        let power = self.seed.power;
        sensitivity.step(point.floatexp());
        // An error is harmless if it is far under the distance between the pixels' own points.
        // That grows along the orbit, so the numbers get shorter.
        let places = i64::from(self.depth) - sensitivity.growth.exponent as i64 + SPARE_BITS;
        match power.fold {
            Fold::None => {}
            Fold::Conjugate => z.conjugate(),
            Fold::Absolute => z.abs_parts(),
        }
        arithmetic.pow_add(z, power.exponent, Some(c), places.clamp(SPARE_BITS, *most_places));

        self.last += 1;
        let exact = Point::of(z);
        *point = point.predict(power, self.c.plain());
        if !point.stands_for(&exact, power.fold) {
            *point = exact;
            self.waypoints.push(Waypoint { index: self.last, point: exact });
        }
        self.examine(frontier);
    }

    /// Looks for reasons to end at the last point.
    #[inline(always)]
    fn examine(&mut self, frontier: &mut Frontier) {
        let (z, index) = (frontier.point.scaled(), self.last);
        let (size, derivative) = (z.magnitude(), frontier.sensitivity.derivative());
        let nearest = self.approaches.last().map(|last| last.distance * NEARER.into());
        if size == FloatExp::ZERO {
            self.approaches.push(Approach { index, distance: size });
        } else if nearest.is_none_or(|nearest| size < nearest * derivative) {
            self.approaches.push(Approach { index, distance: size / derivative });
        }
        frontier.greatest_growth =
            frontier.greatest_growth.max(frontier.sensitivity.growth.exponent);
        self.is_complete = size > frontier.escape_radius
            || frontier.cycle_finder.is_caught(self.seed.power.exponent, index, z, size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dashu_int::IBig;

    fn orbit(c: [f64; 2], radius: f64) -> Orbit {
        let (c, context) = (ExactPoint::from_point(c), Context::default());
        let seed = Seed { power: Power::MANDELBROT, start: c.clone(), c, varies_c: true };
        let mut orbit = Orbit::new(seed, -radius.log2() as u32, &context);
        orbit.extend(Extent { steps: 1 << 40, radius: radius.into() }, &context).unwrap();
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
        assert!(slow.waypoints.len() < 10, "{}", slow.waypoints.len());
    }

    #[test]
    fn plays_back_the_exact_points() {
        const PLACES: usize = 2000;
        let orbit = orbit([-1.9, 0.0], 1e-250);
        assert!(orbit.last > 500 && orbit.waypoints.len() * 20 < orbit.last as usize);
        let (mut playback, c) = (orbit.playback(), orbit.seed.c.0[0].to_fixed(PLACES as i64));
        let mut z = c.clone();
        while playback.index < orbit.last {
            playback.advance();
            z = ((&z * &z) >> PLACES) + &c;
            let part = |part: f64| IBig::from((part * 2f64.powi(100)) as i128);
            let stored = playback.point.value.re;
            let error = part(stored.high) + part(stored.low) - (&z >> (PLACES - 100));
            assert!(error.to_f64().value().abs() < 2f64.powi(30), "at {}", playback.index);
        }
    }
}
