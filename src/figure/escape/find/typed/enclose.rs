//! Takes a cell's image through the steps of a typed formula.
//!
//! The tangents go through the Jacobian at the centre. What that leaves out is, by the mean value
//! theorem, at most half of how far the Jacobian strays over the image, times the image's radius.

use super::ball::Balls;
use super::formula::Formula;
use super::nucleus;
use super::phase::{Crease, Phase, evaluate, rounded};
use super::start::Start;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::{FloatExp, Real};
use crate::compiler::graph::Id;
use crate::compiler::{Number, Precise, PreciseEvaluator};
use crate::figure::escape::find::family::Family;
use crate::figure::escape::find::image::{CellImage, Region, UNBOUNDED};
use crate::figure::escape::find::newton::{BigPoint, Nucleus};
use crate::figure::escape::find::vector::{
    Vector2, ZERO, circumradius, conformal_parts, cross, length,
};
use std::collections::HashMap;

/// A centre has this many bits more than it takes to tell the sides of its image apart.
const SPARE_BITS: f64 = 48.0;
/// A cell across a jump is cut until it is under this share of the view. From there on it follows
/// its centre's side, since cutting all along a line would never end.
const FINEST_AT_A_JUMP: f64 = 1.0 / 32.0;
/// An image of this radius is taken to hold at most one of the points that lead to the start.
const SMALL_IMAGE: f64 = 1.0 / 8.0;

#[derive(Clone, Default)]
pub struct Center {
    /// `None` at the start.
    w: Option<Precise>,
    /// Whether the image was small and linear before the last step.
    was_simple: bool,
}

pub struct Typed {
    formula: Formula,
    view_center: Precise,
    view_radius: FloatExp,
    most_bits: usize,
    /// For each phase and number of bits that has been needed.
    evaluators: HashMap<(usize, usize), PreciseEvaluator>,
    /// For each phase.
    balls: Vec<Balls>,
}

/// Whether any of a cell's orbits go on after a step.
enum Orbits {
    GoOn,
    HaveEnded,
}

fn nodes(phase: &Phase) -> impl Iterator<Item = Id> {
    phase.nodes().chain(phase.creases.iter().flat_map(|crease| crease.jacobian.nodes()))
}

impl Typed {
    pub fn new(mut formula: Formula, center: &BigPoint, view: &Region) -> Self {
        let most_bits = center.places as usize;
        let view_center = Precise::from_fixed(center.parts.clone(), center.places, most_bits);
        formula.narrow_escape((length(view_center.to_floatexp()) + view.radius).to_float());
        let balls =
            formula.phases.iter().map(|it| Balls::new(&formula.graph, it.nodes())).collect();
        let (view_radius, evaluators) = (view.radius, HashMap::new());
        Self { formula, view_center, view_radius, most_bits, evaluators, balls }
    }

    /// Numbers get shorter as the image grows. A step past a critical point can square its width.
    fn bits_for(&self, image: &CellImage<Center>) -> usize {
        let area = cross(image.tangents[0], image.tangents[1]);
        let narrowness = (image.linear.exponent - area.exponent).max(0.0);
        match SPARE_BITS + 2.0 * narrowness {
            bits if area == FloatExp::ZERO || bits >= self.most_bits as f64 => self.most_bits,
            bits => (bits as usize).next_power_of_two().min(self.most_bits),
        }
    }

    /// Returns `None` if the next image has no bound.
    fn step(
        &mut self,
        index: usize,
        region: &Region,
        image: &mut CellImage<Center>,
        trap: &mut Option<FloatExp>,
    ) -> Option<Orbits> {
        let (bits, formula, balls) = (self.bits_for(image), &self.formula, &mut self.balls[index]);
        let phase = &formula.phases[index];
        let values = self.evaluators.entry((index, bits));
        let values =
            values.or_insert_with(|| PreciseEvaluator::new(&formula.graph, nodes(phase), bits));
        let c = self.view_center.with_bits(bits).plus(&Precise::from_floatexp(region.offset, bits));
        evaluate(values, &image.center.w.as_ref().map_or(c.whole(0), |w| w.with_bits(bits)), &c);
        let jacobian = phase.jacobian.rounded(values)?;
        let [direct, mirrored] = conformal_parts(jacobian.by_z);
        let slope = length(direct) + length(mirrored);

        *trap = trap.and_then(|radius| {
            balls.run(values, [image.radius + radius, region.radius], &[]);
            Some(radius * (slope + stray(balls, phase.jacobian.by_z)?))
        });
        let folds =
            phase.creases.iter().map(|it| Some((it.node, fold(it, values, region, image)?)));
        balls.run(values, [image.radius, region.radius], &folds.collect::<Option<Vec<_>>>()?);
        let z = rounded(values, phase.next_z)?;
        if formula.has_escaped(length(z)) && formula.has_escaped(balls.least(values, phase.next_z))
        {
            return Some(Orbits::HaveEnded);
        }
        let next = balls.get(phase.next)?;
        if next.may_jump && region.radius > self.view_radius * FINEST_AT_A_JUMP.into() {
            return None;
        }
        let curve = (stray(balls, phase.jacobian.by_z)? * image.radius
            + stray(balls, phase.jacobian.by_c)? * region.radius)
            * 0.5.into();
        let moved_by_c = circumradius(jacobian.carry([ZERO; 2], region.axes));

        let (w, before) = (values.get(phase.next)?, image.without_center());
        let was_simple = before.is_linear() && before.radius < SMALL_IMAGE.into();
        (image.z, image.center) = (w.to_floatexp(), Center { w: Some(w.clone()), was_simple });
        image.tangents = jacobian.carry(before.tangents, region.axes);
        image.error = slope * before.error + curve + next.folded;
        image.radius = (slope * before.radius + curve + moved_by_c).min(next.radius);
        image.tighten();

        let turn = circumradius([0, 1].map(|axis| image.tangents[axis] - before.tangents[axis]));
        let longest_step = length(image.z - before.z) + turn + image.error + before.error;
        let fails = |id| {
            values.get(id).is_some_and(|it| it.sign().is_eq())
                && balls.get(id).is_some_and(|it| !it.may_jump)
        };
        if formula.has_escaped(length(z) - image.radius - balls.get(phase.start)?.radius)
            || formula.has_converged(longest_step, z)
            || phase.condition.is_some_and(fails)
        {
            return Some(Orbits::HaveEnded);
        }
        (image.radius < UNBOUNDED).then_some(Orbits::GoOn)
    }
}

/// How far a linear map may be from the one at the centre.
fn stray(balls: &Balls, [x, y]: [Id; 2]) -> Option<FloatExp> {
    Some(balls.get(x)?.radius.max(balls.get(y)?.radius))
}

/// The part of the parallelogram that is across a crease is folded the other way, which moves it by
/// twice as far as it is across.
fn fold(
    crease: &Crease,
    values: &PreciseEvaluator,
    region: &Region,
    image: &CellImage<Center>,
) -> Option<FloatExp> {
    let [u, v] = crease.jacobian.rounded(values)?.carry(image.tangents, region.axes);
    let center = rounded(values, crease.operand)?;
    let [re, im] = [(u.re, v.re, center.re), (u.im, v.im, center.im)]
        .map(|(u, v, center)| (u.abs() + v.abs() - center.abs()).max(FloatExp::ZERO));
    Some((re + im) * 2.0.into())
}

impl Family for Typed {
    type Center = Center;

    /// A step takes tens of times as long as a built-in formula's.
    const LONGEST_PERIOD: u64 = 1_000_000;

    /// Takes one step of each phase.
    fn advance(
        &mut self,
        region: &Region,
        image: &mut CellImage<Center>,
        trap: &mut Option<FloatExp>,
    ) -> Option<FloatExp> {
        image.index += self.formula.phases.len() as u64;
        for index in 0..self.formula.phases.len() {
            if image.is_unbounded() {
                break;
            }
            match self.step(index, region, image, trap) {
                Some(Orbits::GoOn) => {}
                Some(Orbits::HaveEnded) => return None,
                None => (*image, *trap) = (CellImage::unbounded(image.index), None),
            }
        }
        Some(length(image.z))
    }

    fn moved(center: &Center, by: Vector2) -> Center {
        Center { w: center.w.as_ref().map(|w| w.plus(&Precise::from_floatexp(by, 64))), ..*center }
    }

    fn multiplicity(&self) -> u32 {
        match self.formula.start {
            Start::CriticalPoint(_) => 1,
            Start::CriticalValue(multiplicity) => multiplicity,
        }
    }

    fn is_linear(&self, image: &CellImage<Center>) -> bool {
        match self.formula.start {
            Start::CriticalPoint(_) => image.is_linear(),
            Start::CriticalValue(_) => image.center.was_simple,
        }
    }

    fn newton_step(
        &self,
        period: u64,
        c: &BigPoint,
        _: i64,
        context: &Context,
    ) -> Result<Option<Nucleus>> {
        let nucleus = nucleus::newton_step(&self.formula, self.multiplicity(), period, c, context);
        context.worker.check().map(|()| nucleus)
    }
}
