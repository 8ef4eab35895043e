//! Series approximation of many steps at once: bilinear approximation (BLA) to a higher order.
//!
//! A BLA, δ → Aδ + Bδc, is exact only while δ is under some 2⁻⁴⁶ of the reference. But δc is so
//! small that its effect can be moved to the start of the steps, as v = δ + (B/A)δc. What is left
//! is a function of v alone, and a dozen terms of its series are as exact with δ at a sixteenth of
//! the reference. Away from the axes, the folds only mirror that function.

use super::rounded::ReferencePoint;
use super::scope::{DeltaC, ViewScope};
use super::stability::reflected;
use crate::base::number::{Cx, Float, FloatExp, Scaled};

pub const TERMS: usize = 12;
/// The relative error that a series may make, which is about what its steps' rounding would be.
const TOLERANCE: f64 = 1.0 / (1u64 << 48) as f64;
/// The tolerance for the bound on the error from moving δc, which real errors seldom approach.
/// Every four bits of slack would double the number of chaotic counts that come out differently.
const DC_TOLERANCE: f64 = 1.0 / (1u64 << 42) as f64;
/// Two to this power is too small to count, even a million times over.
const NEGLIGIBLE: f64 = -72.0;

/// 1 + t·c₁ + t²·c₂ + …
type Terms = [Cx; TERMS];

/// δ → `linear` · v · `terms`(v / `radius`), where v is δ + `dc`, or its conjugate if
/// `is_mirrored`.
#[derive(Clone)]
pub struct SeriesApprox {
    pub steps: u64,
    pub dc: DeltaC,
    pub is_mirrored: bool,
    pub linear: Scaled,
    /// The greatest |v| for which the series is valid.
    pub radius: FloatExp,
    terms: Terms,
    /// The number of leading terms that are not negligible.
    len: usize,
    /// Bounds the size of `terms` within the radius.
    term_bound: f64,
    /// Bounds the size of `dc`.
    pub max_dc: FloatExp,
    /// The relative error from moving δc to the start.
    dc_error: f64,
    /// Whether δ starts as zero. Then v is δc, and there is no need to move it.
    is_from_zero: bool,
    /// The least magnitude of the reference points that the series jumps over.
    pub closest: FloatExp,
}

/// One step without its c, (Z + δ)^p − Z^p, as its slope · δ · terms((p − 1)·δ / Z).
pub struct Binomial {
    terms: Vec<Cx>,
    degree_less_one: f64,
}

impl Binomial {
    pub fn new(exponent: u32) -> Self {
        let p = f64::from(exponent);
        let mut terms = vec![Cx::ONE];
        for j in 1..TERMS.min(exponent as usize) {
            terms.push(terms[j - 1].scale((p - j as f64) / (j as f64 + 1.0) / (p - 1.0)));
        }
        Self { terms, degree_less_one: p - 1.0 }
    }
}

impl SeriesApprox {
    /// The series of no steps, δ → δ + δc, for |δ| up to `bound`.
    pub fn identity(bound: FloatExp, dc: DeltaC, scope: &ViewScope) -> Self {
        let (mut terms, max_dc) = ([Cx::ZERO; TERMS], dc.max_size(scope.half_size));
        terms[0] = Cx::ONE;
        Self {
            steps: 0,
            dc,
            is_mirrored: false,
            linear: Scaled::ONE,
            radius: bound + max_dc,
            terms,
            len: 1,
            term_bound: 1.0,
            max_dc,
            dc_error: 0.0,
            is_from_zero: false,
            closest: f64::MAX.into(),
        }
    }

    /// The series of no steps from δ = 0, for a map with no fold: the classic series in δc alone.
    pub fn from_zero(scope: &ViewScope) -> Self {
        let margin = scope.dc.max_size(scope.half_size) * 1e-6.into();
        Self { is_from_zero: true, ..Self::identity(margin, scope.dc, scope) }
    }

    /// A bound on the relative difference between the series and its linear term.
    pub fn nonlinearity(&self) -> f64 {
        self.term_bound - 1.0 + self.dc_error + TOLERANCE
    }

    pub fn terms(&self) -> &[Cx] {
        &self.terms[..self.len]
    }

    /// The greatest |δ| that the series can produce from a |v| up to `radius`.
    #[inline(always)]
    pub fn bound(&self, radius: FloatExp) -> FloatExp {
        self.linear.magnitude() * radius * self.term_bound.into()
    }

    #[inline(always)]
    pub fn is_exact(&self) -> bool {
        self.dc_error <= DC_TOLERANCE && self.truncation_error() <= TOLERANCE
    }

    /// Whether the series is valid for any pixel at all, if only to a few digits.
    #[inline(always)]
    pub fn is_usable(&self) -> bool {
        self.dc_error < 1e-4 && self.radius > self.max_dc && self.term_bound.is_finite()
    }

    /// The terms fall by a factor of eight or more. A symmetry can make every other one vanish.
    #[inline(always)]
    fn truncation_error(&self) -> f64 {
        (self.terms[TERMS - 1].taxicab() / 8.0).max(self.terms[TERMS - 2].taxicab() / 256.0)
    }

    /// Lowers the radius until the terms that are left out don't matter.
    #[inline(always)]
    pub fn shrink_until_exact(&mut self) {
        while self.truncation_error() > TOLERANCE && self.radius > self.max_dc {
            self.set_radius(self.radius * 0.875.into());
        }
    }

    /// Lowers the radius until the series produces no |δ| over `bound`.
    #[inline(always)]
    pub fn shrink_to_end_within(&mut self, bound: FloatExp) {
        let reached = self.bound(self.radius);
        if bound < reached {
            self.set_radius(self.radius * (bound / reached));
        }
    }

    #[inline(always)]
    pub fn set_radius(&mut self, radius: FloatExp) {
        let (ratio, mut factor) = ((radius / self.radius).to_float().min(1e20), 1.0);
        for term in &mut self.terms[1..self.len] {
            factor *= ratio;
            *term = term.scale(factor);
        }
        self.radius = radius;
        self.measure();
    }

    /// A copy for evaluation, without the last terms that are under the tolerance.
    pub fn trimmed(&self) -> Self {
        let counts = |term: &Cx| term.taxicab() > TOLERANCE / 8.0;
        Self { len: self.terms.iter().rposition(counts).map_or(1, |last| last + 1), ..self.clone() }
    }

    /// A trimmed copy for |δ| up to 2^`exponent`.
    pub fn up_to(&self, exponent: f64) -> Self {
        let mut series = self.clone();
        series.set_radius(FloatExp::new(1.0, exponent) + self.max_dc);
        series.trimmed()
    }

    /// Appends the step from a point.
    #[inline(always)]
    pub fn step(&mut self, point: &ReferencePoint, binomial: &Binomial, scope: &ViewScope) {
        self.reflect(point.signs);
        if self.linear.exponent + self.radius.exponent - point.size.exponent > NEGLIGIBLE - 12.0 {
            let unit = reflected(point.z, point.signs);
            self.compose(&binomial.terms, unit.inverse(), binomial.degree_less_one);
        }
        self.linear = self.linear * point.slope;
        self.add_dc(&scope.dc, scope);
        (self.steps, self.closest) = (self.steps + 1, self.closest.min(point.size));
    }

    /// Composes this series with the one that follows it.
    pub fn then(&mut self, next: &Self, scope: &ViewScope) {
        self.add_dc(&next.dc, scope);
        self.reflect(Cx::new(1.0, if next.is_mirrored { -1.0 } else { 1.0 }));
        self.compose(next.terms(), Scaled::from(next.radius).inverse(), 1.0);
        self.linear = self.linear * next.linear;
        self.dc_error += next.dc_error;
        (self.steps, self.closest) = (self.steps + next.steps, self.closest.min(next.closest));
    }

    #[inline(always)]
    fn reflect(&mut self, signs: Cx) {
        self.linear = reflected(self.linear, signs);
        if signs.re != signs.im {
            self.is_mirrored = !self.is_mirrored;
            self.terms.iter_mut().for_each(|term| *term = term.conj());
        }
    }

    /// Multiplies the result δ by `outer`(δ · `factor` · `times`).
    #[inline(always)]
    fn compose(&mut self, outer: &[Cx], factor: Scaled, times: f64) {
        let ratio = (self.linear * factor * self.radius.into()).in_units_of(0.0).scale(times);
        let (inner, mut power, mut weight) = (self.terms, self.terms, Cx::ONE);
        for (j, &coefficient) in outer.iter().enumerate().skip(1) {
            weight = weight * ratio;
            let least = NEGLIGIBLE.power_of_two() / weight.taxicab();
            let Some(last) = power[..TERMS - j].iter().rposition(|term| term.taxicab() > least)
            else {
                break;
            };
            let len = (2 * last + 2).min(TERMS - j);
            power = product(&power, &inner, len);
            let coefficient = coefficient * weight;
            for (term, &added) in self.terms[j..].iter_mut().zip(&power[..len]) {
                *term = added.mul_add(coefficient, *term);
            }
            self.len = self.len.max(j + len);
        }
        self.measure();
    }

    #[inline(always)]
    fn measure(&mut self) {
        let rest: f64 = self.terms[2..].iter().map(|term| term.taxicab()).sum();
        self.term_bound = 1.0 + self.terms[1].norm_sqr().sqrt() + rest;
    }

    /// Adds δc to the result, by adding δc / `linear` to v. That is exact but for the change in the
    /// series' slope from one pixel to another, which `dc_error` accounts for.
    #[inline(always)]
    fn add_dc(&mut self, dc: &DeltaC, scope: &ViewScope) {
        let is_none = dc.axes == DeltaC::NONE.axes;
        if is_none || dc.exponent - self.linear.exponent <= self.dc.exponent + NEGLIGIBLE {
            return;
        }
        if self.is_from_zero {
            let linear = self.linear + dc.right() * self.dc.right().inverse();
            let share = (self.linear * linear.inverse()).in_units_of(0.0);
            self.terms[1..].iter_mut().for_each(|term| *term = *term * share);
            self.linear = linear;
            return self.measure();
        }
        let moved = dc.times(self.linear.inverse(), self.is_mirrored);
        let share = (moved.max_size(scope.half_size) / self.radius).to_float();
        self.dc_error +=
            share.min(1e100) * 2.0 * (self.term_bound - 1.0).max(self.terms[1].taxicab());
        self.dc = self.dc.plus(&moved);
        self.max_dc = self.dc.max_size(scope.half_size);
    }
}

/// The first `len` terms of the product of two series.
#[inline(always)]
fn product(a: &Terms, b: &Terms, len: usize) -> Terms {
    let mut product = [Cx::ZERO; TERMS];
    for (i, &factor) in a[..len].iter().enumerate() {
        for (sum, &term) in product[i..len].iter_mut().zip(b) {
            *sum = term.mul_add(factor, *sum);
        }
    }
    product
}
