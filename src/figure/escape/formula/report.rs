//! The channels of an orbit that ends in this step, from its states before and after.

use super::step::{Limits, State, Step, next_of, present_of};
use crate::base::number::Cx;
use crate::compiler::complex::Parts;
use crate::compiler::real::Term;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::observe::{self, Observer};

/// Orbits that pass this limit of convergence are as near to their roots as matters.
const FINE_LIMIT: f64 = 1e11;
/// Newton's method is slower than this only at a root whose multiplicity is over 30.
const SLOWEST_RATE: f64 = 0.97;

/// What the channels are made from, besides the step.
pub struct Wanted {
    pub request: Request,
    pub limits: Limits,
    /// A pixel to the right and a pixel down, in the plane.
    pub axes: [Cx; 2],
    /// The variables that say how z moves with the pixel's real part, and unless that settles it,
    /// with its imaginary part.
    pub tangents: Vec<usize>,
    /// The variable that the formula keeps for its colouring.
    pub report: Option<usize>,
}

/// The measurement that ended an orbit, as it passed its limit.
#[derive(Clone, Copy)]
struct Crossing<'t> {
    now: Term<'t>,
    before: Term<'t>,
    limit: Term<'t>,
}

impl<'t> Crossing<'t> {
    /// `self` where a mask is set, and `otherwise` elsewhere.
    fn or(self, mask: Term<'t>, otherwise: Self) -> Self {
        Self {
            now: mask.select(self.now, otherwise.now),
            before: mask.select(self.before, otherwise.before),
            limit: mask.select(self.limit, otherwise.limit),
        }
    }

    /// A formula's own comparison, as a positive number that has risen past its limit.
    fn rising(self) -> Self {
        let sign = self.limit.graph.constant(1.0).copysign(self.limit);
        let (now, before) = ((self.now * sign).max(0.0), (self.before * sign).max(0.0));
        let limit = self.limit * sign;
        Self { now: 1.0 / now, before: 1.0 / before, limit: 1.0 / limit }
            .or(now.lt(limit), Self { now, before, limit })
    }
}

fn select<'t>(mask: Term<'t>, if_set: Parts<'t>, if_clear: Parts<'t>) -> Parts<'t> {
    Cx::new(mask.select(if_set.re, if_clear.re), mask.select(if_set.im, if_clear.im))
}

/// The mask of the orbits that have not ended before their first step, by starting too far out.
pub fn has_started<'t>(step: &Step<'t>, limits: Limits) -> Term<'t> {
    let [re, im] = step.variables[0];
    let is_within =
        |z: Parts<'t>| limits.escape.map_or(step.terms.mask(true), |it| z.norm_sqr().le(it));
    let at_start = is_within(Cx::new(re.initial, im.initial));
    if at_start == step.terms.mask(true) { at_start } else { is_within(present_of([re, im])) }
}

/// The requested channels, the count first. `survived` is the steps before this one.
pub fn channels<'t>(
    step: &mut Step<'t>,
    wanted: &Wanted,
    survived: Term<'t>,
) -> Vec<(Channel, Term<'t>)> {
    let Wanted { request, limits, .. } = *wanted;
    let has_started = has_started(step, limits);
    let last = |state: State<'t>| has_started.select(state.next, state.present);
    let last_of = |[re, im]: [State<'t>; 2]| Cx::new(last(re), last(im));
    let z = last_of(step.variables[0]);

    let count = survived + has_started.to_number();
    let has_ended = !(has_started & step.survives()) & count.le(limits.steps as f64);
    let (crossing, has_converged) = crossing(step, limits, has_started);
    let mut channels = vec![
        (Channel::Count, has_ended.select(count, f64::INFINITY)),
        (Channel::Norm, crossing.now),
        (Channel::PreviousNorm, crossing.before),
        (Channel::Limit, crossing.limit),
    ];
    let mut add =
        |pair: [Channel; 2], Cx { re, im }| channels.extend(pair.into_iter().zip([re, im]));
    add(Channel::LAST_Z, z);
    add(Channel::REPORT, wanted.report.map_or(z, |index| last_of(step.variables[index])));

    let mut root = z;
    if limits.convergence.is_some_and(|limit| limit < FINE_LIMIT) {
        // The steps to a multiple root shrink geometrically, so the rest of the way is known.
        let rate = (crossing.before / crossing.now).sqrt();
        let further = (z - present_of(step.variables[0])).scale_add(rate / (1.0 - rate), z);
        root = select(rate.lt(SLOWEST_RATE), further, z);
    }
    add(Channel::ROOT, select(has_converged, root, z.constant(Cx::new(f64::NAN, f64::NAN))));

    // The norm grows like the square of z, or on converging like the inverse square of its step.
    let measured = |index: usize| {
        let parts = step.variables[index];
        select(has_converged, last_of(parts) - present_of(parts), last_of(parts))
    };
    if let Some(along) = wanted.tangents.first().map(|&index| measured(index)) {
        let across =
            wanted.tangents.get(1).map_or(Cx::new(-along.im, along.re), |&it| measured(it));
        let gain = has_converged.select(-crossing.now, crossing.now) / measured(0).norm_sqr();
        let gradient = Cx::new(measured(0).dot(along), measured(0).dot(across));
        let [right, down] = wanted.axes.map(|axis| gradient.dot(z.constant(axis)) * gain);
        add(Channel::GRADIENT, Cx::new(right, down));
    }

    for (observer, pair) in request.observers() {
        let state = step.add_observer(observer, |_, observed| observed);
        add(pair, Cx::new(last(state), state.present));
    }
    // An orbit may run past its limit until it is next looked at, which must not show.
    let steps_left = step.add_state(limits.steps as f64, |left| left - 1.0).present;
    let least = step.add_observer(Observer::Closest, |least, observed| {
        steps_left.if_below(1.0, least, observed)
    });
    channels.push((Channel::Closest, observe::closest(least.next)));
    channels.retain(|&(channel, _)| request.has(channel));
    channels
}

/// Also gives the mask of the orbits that ended by converging.
fn crossing<'t>(
    step: &mut Step<'t>,
    limits: Limits,
    has_started: Term<'t>,
) -> (Crossing<'t>, Term<'t>) {
    let (terms, z, next) = (step.terms, present_of(step.variables[0]), next_of(step.variables[0]));
    let mut has_converged = terms.mask(false);
    let has_condition = step.holds != terms.mask(true);
    // A test that is not a comparison leaves nothing to interpolate.
    let [now, before, limit] = [2.0, 1.0, 1.0].map(|value| terms.constant(value));
    let banded = Crossing { now, before, limit };
    let mut crossing = has_condition.then_some(banded);
    if let Some((now, limit)) = step.comparison {
        let before = step.add_state(0.0, |_| now).present;
        crossing = Some(Crossing { now, before, limit: terms.constant(limit) }.rising());
    }
    if let Some(limit) = limits.convergence {
        let length = step.add_state(f64::INFINITY, |_| (next - z).norm_sqr());
        let (now, before) =
            ((next.norm_sqr() + 1.0) / length.next, (z.norm_sqr() + 1.0) / length.present);
        let own = Crossing { now, before, limit: terms.constant(limit) };
        has_converged = if has_condition || limits.escape.is_some() {
            !step.is_moving
        } else {
            terms.mask(true)
        };
        crossing = Some(crossing.map_or(own, |other| own.or(has_converged, other)));
    }
    if let Some(limit) = limits.escape {
        let (now, before) =
            (has_started.select(next.norm_sqr(), z.norm_sqr()), has_started & z.norm_sqr());
        let (own, has_escaped) = (
            Crossing { now, before, limit: terms.constant(limit) },
            !(has_started & step.is_bounded),
        );
        has_converged = has_converged & !has_escaped;
        crossing = Some(crossing.map_or(own, |other| own.or(has_escaped, other)));
    }
    (crossing.unwrap_or(banded), has_converged)
}
