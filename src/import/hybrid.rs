//! Writes hybrids in our formula language. A hybrid is a list of steps that take turns. Each step
//! folds z, raises it to powers and so on, and then adds c.

use super::iteration::{Iteration, MAX_POWER, exact_constant};
use crate::base::geometry::direction;
use crate::scene::Figure;
use num_complex::Complex64;

/// The greatest degree of a step.
pub const MAX_DEGREE: u32 = 1024;
/// Points at which two steps are compared: several for each fold that one can have.
const PROBES: u32 = 4 * MAX_POWER;
/// A longer expression gets a name before it is used twice.
const LONGEST_REPEATED: usize = "conj(absparts(z))".len();
/// A longer chain of conditions is split in halves, since the language limits their nesting.
const LONGEST_CHAIN: usize = 8;

/// Takes the absolute values of a number's parts, and then negates them.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Fold {
    pub abs_x: bool,
    pub abs_y: bool,
    pub neg_x: bool,
    pub neg_y: bool,
}

impl Fold {
    fn apply(self, z: Complex64) -> Complex64 {
        let part = |part: f64, abs, neg| {
            (if abs { part.abs() } else { part }) * (if neg { -1.0 } else { 1.0 })
        };
        Complex64::new(part(z.re, self.abs_x, self.neg_x), part(z.im, self.abs_y, self.neg_y))
    }
}

/// How tightly an expression holds together beside an operator.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// A function of z, as `base^exponent`, so that a run of squarings and products reads as one power.
#[derive(Clone)]
pub struct Term {
    base: String,
    /// That of the base.
    binding: Binding,
    exponent: u32,
    /// Its values at the probes. One step has many spellings (the tricorn's is `conj(z)^2`,
    /// `(-conj(z))^2` or `conj(z^2)`), so a built-in figure is known by its values.
    values: Vec<Complex64>,
    /// Whether all its constants are whole. Any other may be too near to 1 for the probes to tell.
    is_whole: bool,
}

fn probes() -> impl Iterator<Item = Complex64> {
    (0..PROBES).map(|probe| {
        let unit = direction(360.0 * (f64::from(probe) + 0.3) / f64::from(PROBES));
        Complex64::new(unit.re, unit.im) * if probe % 2 == 0 { 1.0 } else { 1.1 }
    })
}

impl Term {
    pub fn z() -> Self {
        let values = probes().collect();
        Self { base: "z".into(), binding: Binding::Atom, exponent: 1, values, is_whole: true }
    }

    pub fn constant(value: Complex64) -> Self {
        let base = exact_constant(value);
        Self {
            binding: if base.starts_with('-') { Binding::Sum } else { Binding::Atom },
            base,
            exponent: 1,
            values: probes().map(|_| value).collect(),
            is_whole: value.re.fract() == 0.0 && value.im.fract() == 0.0,
        }
    }

    pub fn power(self, exponent: u32) -> Self {
        let values = self.values.iter().map(|value| value.powu(exponent)).collect();
        Self { exponent: self.exponent * exponent, values, ..self }
    }

    pub fn combine(self, operator: Operator, other: &Self) -> Self {
        let (symbol, binding, apply): (_, _, fn(Complex64, Complex64) -> Complex64) = match operator
        {
            Operator::Add => (" + ", Binding::Sum, |a, b| a + b),
            Operator::Subtract => (" - ", Binding::Sum, |a, b| a - b),
            Operator::Multiply => ("*", Binding::Product, |a, b| a * b),
            Operator::Divide => ("/", Binding::Product, |a, b| a / b),
        };
        let values = self.values.iter().zip(&other.values).map(|(&a, &b)| apply(a, b)).collect();
        let is_whole = self.is_whole && other.is_whole;
        if operator == Operator::Multiply && self.base == other.base {
            return Self { exponent: self.exponent + other.exponent, values, ..self };
        }
        let tighter = if binding == Binding::Sum { Binding::Product } else { Binding::Power };
        let base = format!("{}{symbol}{}", self.text(binding), other.text(tighter));
        Self { base, binding, exponent: 1, values, is_whole }
    }

    /// Its text, in brackets unless it binds as tightly as `needed`, which is at most a power's.
    fn text(&self, needed: Binding) -> String {
        let base = |needed| match self.binding < needed {
            true => format!("({})", self.base),
            false => self.base.clone(),
        };
        match self.exponent {
            1 => base(needed),
            exponent => format!("{}^{exponent}", base(Binding::Atom)),
        }
    }

    fn built_in(&self) -> Option<(Figure, u32)> {
        let none = Fold::default();
        let folds = [
            (Figure::Mandelbrot, none),
            (Figure::Tricorn, Fold { neg_y: true, ..none }),
            (Figure::BurningShip, Fold { abs_x: true, abs_y: true, ..none }),
        ];
        let is_power_of = |fold: Fold, power| {
            let agrees = |(z, value): (_, &Complex64)| {
                (value / fold.apply(z).powu(power) - 1.0).norm_sqr() < 1e-18
            };
            self.is_whole && probes().zip(&self.values).all(agrees)
        };
        folds.into_iter().find_map(|(figure, fold)| {
            (2..=MAX_POWER).find(|&power| is_power_of(fold, power)).map(|power| (figure, power))
        })
    }
}

/// A step, without its `+ c`, and how many times in a row it is taken.
pub struct Run {
    pub step: Term,
    pub length: u64,
}

/// Gathers the temporaries `w1`, `w2` and so on that a hybrid's steps use.
#[derive(Default)]
pub struct Writer {
    temporaries: Vec<String>,
}

impl Writer {
    /// The same term, in a form that is short enough to write twice.
    pub fn share(&mut self, term: Term) -> Term {
        if term.base.len() <= LONGEST_REPEATED {
            return term;
        }
        Term { base: self.name(term.base), binding: Binding::Atom, ..term }
    }

    fn name(&mut self, text: String) -> String {
        if text.chars().all(char::is_alphanumeric) {
            return text;
        }
        let index = self.temporaries.iter().position(|known| *known == text).unwrap_or_else(|| {
            self.temporaries.push(text);
            self.temporaries.len() - 1
        });
        format!("w{}", index + 1)
    }

    pub fn fold(&mut self, term: Term, fold: Fold) -> Term {
        if fold == Fold::default() {
            return term;
        }
        let text = term.text(if fold.abs_x || fold.abs_y { Binding::Sum } else { Binding::Power });
        let text = match (fold.abs_x, fold.abs_y) {
            (false, false) => text,
            (true, true) => format!("absparts({text})"),
            (true, false) => format!("complex(abs(re({0})), im({0}))", self.name(text)),
            (false, true) => format!("complex(re({0}), abs(im({0})))", self.name(text)),
        };
        let text = if fold.neg_x == fold.neg_y { text } else { format!("conj({text})") };
        let (base, binding) =
            if fold.neg_x { (format!("-{text}"), Binding::Sum) } else { (text, Binding::Atom) };
        let values = term.values.iter().map(|&value| fold.apply(value)).collect();
        Term { base, binding, exponent: 1, values, is_whole: term.is_whole }
    }

    /// The iteration that takes the steps of `prelude` once and then those of `cycle`, which is not
    /// empty, for ever. The very first step makes z₁.
    pub fn finish(self, prelude: &[Run], cycle: &[Run]) -> Iteration {
        let first = cycle[0].step.built_in();
        let is_alike = |run: &Run| run.step.built_in() == first;
        let built_in = first.filter(|_| prelude.iter().chain(cycle).all(is_alike));

        let (prelude, cycle) = (spans(prelude), shortest_cycle(spans(cycle)));
        let delay: u64 = prelude.iter().map(|span| span.length).sum();
        let period: u64 = cycle.iter().map(|span| span.length).sum();
        let mut step = choice(&format!("n % {period}"), 0, &delayed(cycle, delay % period));
        if !prelude.is_empty() {
            let rest = Span { formula: step, length: u64::MAX };
            step = choice("n", 0, &merged(prelude.into_iter().chain([rest])));
        }
        let assignments = (1..).zip(&self.temporaries).map(|(i, text)| format!("w{i} = {text}; "));
        Iteration { formula: assignments.chain([step]).collect(), built_in, ..Iteration::default() }
    }
}

/// A run, written out.
#[derive(Clone, PartialEq)]
struct Span {
    formula: String,
    length: u64,
}

fn spans(runs: &[Run]) -> Vec<Span> {
    let formula = |run: &Run| format!("{} + c", run.step.text(Binding::Sum));
    merged(runs.iter().map(|run| Span { formula: formula(run), length: run.length }))
}

/// Joins neighbours that have the same formula, and drops empty spans.
fn merged(spans: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut merged: Vec<Span> = Vec::new();
    for span in spans.filter(|span| span.length > 0) {
        match merged.last_mut().filter(|last| last.formula == span.formula) {
            Some(last) => last.length = last.length.saturating_add(span.length),
            None => merged.push(span),
        }
    }
    merged
}

/// Drops a cycle's repeats of itself, since a deep zoom pays for each step of the period.
fn shortest_cycle(mut cycle: Vec<Span>) -> Vec<Span> {
    let repeats_after = |&len: &usize| cycle.chunks(len).all(|chunk| *chunk == cycle[..len]);
    let len = (1..cycle.len()).find(repeats_after).unwrap_or(cycle.len());
    cycle.truncate(len);
    cycle
}

/// The cycle as n counts it, if it begins `delay` steps late: its end wraps round to the front.
fn delayed(cycle: Vec<Span>, delay: u64) -> Vec<Span> {
    let mut left = cycle.iter().map(|span| span.length).sum::<u64>() - delay;
    let (mut front, mut back) = (Vec::new(), Vec::new());
    for span in cycle {
        let kept = span.length.min(left);
        left -= kept;
        front.push(Span { length: span.length - kept, ..span.clone() });
        back.push(Span { length: kept, ..span });
    }
    merged(front.into_iter().chain(back))
}

/// Chooses among spans by a counter, which is `start` at the first of them.
fn choice(counter: &str, start: u64, spans: &[Span]) -> String {
    if let [only] = spans {
        return only.formula.clone();
    }
    let (early, late) =
        spans.split_at(if spans.len() > LONGEST_CHAIN { spans.len() / 2 } else { 1 });
    let end = start + early.iter().map(|span| span.length).sum::<u64>();
    let is_one_phase = end == start + 1 && counter != "n";
    let test = if is_one_phase { format!("== {start}") } else { format!("< {end}") };
    let (first, rest) = (choice(counter, start, early), choice(counter, end, late));
    let first = if early.len() > 1 { format!("({first})") } else { first };
    format!("{counter} {test} ? {first} : {rest}")
}
