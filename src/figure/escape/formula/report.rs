//! Turns the columns of orbits that have ended into their samples.

use super::compile::{Compiled, Gauge};
use super::machine::Column;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, MAX_LANES, Mask, Simd, to_index, vectorized};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::kernel::Z;
use crate::figure::escape::observe;
use crate::figure::escape::samples::{self, Samples};
use crate::figure::escape::setup::Setup;
use std::hint::select_unpredictable;

/// Orbits that pass this limit of convergence are as near to their roots as matters.
const FINE_LIMIT: f64 = 1e11;
/// Newton's method is slower than this only at a root whose multiplicity is over 30.
const SLOWEST_RATE: f64 = 0.97;

pub struct Reporter<'a> {
    compiled: &'a Compiled,
    setup: &'a Setup,
    samples: &'a mut Samples,
}

/// A vector of orbits, of which some have ended.
#[derive(Clone, Copy)]
pub struct Ended<'a, S: Simd> {
    pub simd: S,
    pub columns: &'a [Column],
    /// The vector's first lane.
    pub at: usize,
    pub phase: usize,
    /// Infinite for those that are inside.
    pub count: Lanes<S>,
}

/// The measurement that ended an orbit.
#[derive(Clone, Copy)]
struct Crossing<S: Simd> {
    now: Lanes<S>,
    before: Lanes<S>,
    limit: Lanes<S>,
}

impl<S: Simd> Crossing<S> {
    #[inline(always)]
    fn has_failed(self) -> Mask<S> {
        !self.now.le(self.limit)
    }

    /// `self` in the chosen lanes and `otherwise` in the rest.
    #[inline(always)]
    fn or(self, chosen: Mask<S>, otherwise: Self) -> Self {
        Self {
            now: chosen.select(self.now, otherwise.now),
            before: chosen.select(self.before, otherwise.before),
            limit: chosen.select(self.limit, otherwise.limit),
        }
    }

    /// A formula's own comparison, as a positive number that has risen past its limit.
    #[inline(always)]
    fn rising(self) -> Self {
        let (zero, one) = (self.now.constant(0.0), self.now.constant(1.0));
        let sign = one.copysign(self.limit);
        let (now, before) = ((self.now * sign).max(zero), (self.before * sign).max(zero));
        let limit = self.limit * sign;
        Self { now: one / now, before: one / before, limit: one / limit }
            .or(now.lt(limit), Self { now, before, limit })
    }
}

impl<S: Simd> Ended<'_, S> {
    #[inline(always)]
    fn real(self, column: usize) -> Lanes<S> {
        self.columns[column ^ self.phase].load(self.simd, self.at)
    }

    #[inline(always)]
    fn complex(self, [re, im]: [usize; 2]) -> Z<S> {
        Cx::new(self.real(re), self.real(im))
    }

    /// The same orbits a step earlier.
    #[inline(always)]
    fn before(self) -> Self {
        Self { phase: self.phase ^ 1, ..self }
    }

    #[inline(always)]
    fn last_step(self, columns: [usize; 2]) -> Z<S> {
        self.complex(columns) - self.before().complex(columns)
    }

    #[inline(always)]
    fn crossing(self, Gauge { column, limit }: Gauge) -> Crossing<S> {
        let (now, before) = (self.real(column), self.before().real(column));
        Crossing { now, before, limit: now.constant(limit) }
    }
}

impl<'a> Reporter<'a> {
    pub fn new(
        compiled: &'a Compiled,
        setup: &'a Setup,
        samples: &'a mut Samples,
        len: usize,
    ) -> Self {
        samples.make_room(len, setup.request.with(&[Channel::PreviousNorm, Channel::Limit]));
        Self { compiled, setup, samples }
    }

    /// Reports a whole vector of neighbours.
    #[inline(always)]
    pub fn report_row<S: Simd>(&mut self, ended: Ended<S>, first: usize) {
        self.report(
            ended,
            #[inline(always)]
            |column, values| column.store(first, values),
        );
    }

    /// Reports the lanes whose bits are set.
    #[inline(never)]
    pub fn report_lanes<S: Simd>(&mut self, ended: Ended<S>, lanes: u64, indices: Lanes<S>) {
        let simd = ended.simd;
        vectorized!(simd => {
            let mut places = [self.samples.len; MAX_LANES];
            for (lane, &index) in indices.as_slice().iter().enumerate() {
                places[lane] = select_unpredictable(lanes >> lane & 1 == 1, to_index(index), places[lane]);
            }
            self.report(ended, #[inline(always)] |column, values| {
                for (&place, &value) in places.iter().zip(values.as_slice()) {
                    column.set(place, value);
                }
            });
        });
    }

    #[inline(always)]
    fn report<S: Simd>(&mut self, ended: Ended<S>, write: impl Fn(&mut samples::Column, Lanes<S>)) {
        let (compiled, samples, one) =
            (self.compiled, &mut *self.samples, ended.count.constant(1.0));
        write(&mut samples[Channel::Count], ended.count);
        let mut has_converged = Mask::splat(ended.simd, compiled.convergence.is_some());
        let crossing = match (compiled.escape, compiled.convergence, compiled.has_condition) {
            (Some(gauge), None, false) | (None, Some(gauge), false) => ended.crossing(gauge),
            (escape, convergence, _) => {
                let mut crossing = match compiled.comparison {
                    Some(gauge) => ended.crossing(gauge).rising(),
                    // Any other test leaves nothing to interpolate.
                    None => Crossing { now: one + one, before: one, limit: one },
                };
                if let Some(gauge) = convergence {
                    has_converged = ended.crossing(gauge).has_failed();
                    crossing = ended.crossing(gauge).or(has_converged, crossing);
                }
                if let Some(gauge) = escape {
                    let has_escaped = ended.crossing(gauge).has_failed();
                    has_converged = has_converged & !has_escaped;
                    crossing = ended.crossing(gauge).or(has_escaped, crossing);
                }
                write(&mut samples[Channel::Limit], crossing.limit);
                crossing
            }
        };
        write(&mut samples[Channel::Norm], crossing.now);
        write(&mut samples[Channel::PreviousNorm], crossing.before);

        // A Fractint script leaves its report in z, on a last step of its own.
        for [re, im] in [Channel::LAST_Z, Channel::REPORT] {
            if self.setup.request.has(re) {
                write(&mut samples[re], ended.real(compiled.z[0]));
                write(&mut samples[im], ended.real(compiled.z[1]));
            }
        }
        if self.setup.request.has(Channel::RootRe) {
            let mut z = ended.complex(compiled.z);
            if compiled.convergence.is_some_and(|gauge| gauge.limit < FINE_LIMIT) {
                // The steps to a multiple root shrink geometrically, so the rest of the way is known.
                let rate = (crossing.before / crossing.now).sqrt();
                let root = ended.last_step(compiled.z).scale_add(rate / (one - rate), z);
                z = root.or(has_converged & rate.lt(one.constant(SLOWEST_RATE)), z);
            }
            let z = z.or(has_converged, z.constant(Cx::new(f64::NAN, f64::NAN)));
            write(&mut samples[Channel::RootRe], z.re);
            write(&mut samples[Channel::RootIm], z.im);
        }
        if let Some(&first) = compiled.tangents.first() {
            // The gauge grows like the square of z, or the inverse square of its last step.
            let z = ended.last_step(compiled.z).or(has_converged, ended.complex(compiled.z));
            let along = ended.last_step(first).or(has_converged, ended.complex(first));
            let across = match compiled.tangents.get(1) {
                Some(&second) => ended.last_step(second).or(has_converged, ended.complex(second)),
                None => Cx::new(-along.im, along.re),
            };
            let gain = has_converged.select(-crossing.now, crossing.now) / z.norm_sqr();
            let (gradient, [right, down]) = (Cx::new(z.dot(along), z.dot(across)), self.setup.axes);
            write(&mut samples[Channel::GradientX], gradient.dot(z.constant(right)) * gain);
            write(&mut samples[Channel::GradientY], gradient.dot(z.constant(down)) * gain);
        }
        for &([last, previous], column) in &compiled.observed {
            write(&mut samples[last], ended.real(column));
            write(&mut samples[previous], ended.before().real(column));
        }
        if let Some(column) = compiled.least_norm {
            write(&mut samples[Channel::Closest], observe::closest(ended.real(column)));
        }
    }
}
