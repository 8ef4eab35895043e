//! What each primitive operation means: its value, its derivative and its exact value, side by
//! side. Every other function is [defined by a formula](crate::compiler::library) in these, and
//! their rules for deep zooms are in [`difference`](super::difference).
//!
//! A value is two real terms. Zeros vanish from those, so `re`, `conj` and turning by i are free,
//! and an operation on a real number leaves out what it would have done with the other part.

use super::value::{Domain, Graph, Input, Primitive, Value};
use crate::base::number::Cx;
use crate::compiler::digits::Exact;
use crate::compiler::number::Number;
use crate::compiler::real::{self, Precision, Term};

/// The real and the imaginary part.
pub type Parts<'g> = Cx<Term<'g>>;

/// The operands are `a`. An operation on one reads only `a[0]`.
pub struct Rules<N = Exact> {
    pub value: for<'g> fn(a: &[Parts<'g>], Domain) -> Parts<'g>,
    pub derivative: Derivative,
    /// `None` where there is no finite value.
    pub exact: fn(a: &[&N]) -> Option<N>,
}

/// How the result `w` moves when the operands `a` move by `da`.
pub enum Derivative {
    /// A complex multiple of `da`, so that angles are kept.
    Holomorphic(Tangent),
    /// Linear over the reals only, as `conj` is.
    Real(Tangent),
    /// Zero, wherever it exists.
    Flat,
}

type Tangent = for<'g> fn(a: &[Value<'g>], da: &[Value<'g>], w: Value<'g>) -> Value<'g>;

impl Primitive {
    pub fn rules<N: Number>(self) -> Rules<N> {
        use Derivative::{Flat, Holomorphic, Real};
        use Primitive::*;
        match self {
            Negate => Rules {
                value: |a, _| -a[0],
                derivative: Holomorphic(|_, da, _| -da[0]),
                exact: |a| Some(a[0].negated()),
            },
            Re => Rules {
                value: |a, _| real(a[0].re),
                derivative: Real(|_, da, _| da[0].call(Re)),
                exact: |a| Some(a[0].re()),
            },
            Im => Rules {
                value: |a, _| real(a[0].im),
                derivative: Real(|_, da, _| da[0].call(Im)),
                exact: |a| Some(a[0].im()),
            },
            Conj => Rules {
                value: |a, _| a[0].conj(),
                derivative: Real(|_, da, _| da[0].call(Conj)),
                exact: |a| Some(a[0].conj()),
            },
            // The modulus.
            Abs => Rules {
                value: |a, _| real(modulus(a[0])),
                derivative: Real(|a, da, w| unless_zero(w, dot(a[0], da[0]) / w)),
                exact: |a| match a[0].im().is_zero() {
                    true => Some(a[0].abs_parts()),
                    false => a[0].norm().sqrt(),
                },
            },
            // The square of the modulus.
            Norm => Rules {
                value: |a, _| real(a[0].norm_sqr()),
                derivative: Real(|a, da, w| unless_zero(w, dot(a[0], da[0]) * 2.0)),
                exact: |a| Some(a[0].norm()),
            },
            // |x| + i|y|.
            AbsParts => Rules {
                value: |a, _| Cx::new(a[0].re.abs(), a[0].im.abs()),
                derivative: Real(|a, da, _| {
                    let [re, im] = [Re, Im].map(|part| {
                        let (zero, moved) = (a[0].graph.real(0.0), da[0].call(part));
                        a[0].call(part).with(Less, zero).select(-moved, moved)
                    });
                    re.with(Complex, im)
                }),
                exact: |a| Some(a[0].abs_parts()),
            },
            Arg => Rules {
                value: |a, _| real(log(a[0], Domain::Complex).im),
                derivative: Real(|a, da, _| (da[0] / a[0]).call(Im)),
                exact: |a| Some(if a[0].is_zero() { a[0].clone() } else { a[0].log()?.im() }),
            },
            // Of each part.
            Floor => Rules {
                value: |a, _| Cx::new(a[0].re.floor(), a[0].im.floor()),
                derivative: Flat,
                exact: |a| Some(a[0].floor()),
            },
            Sqrt => Rules {
                value: |a, domain| sqrt(a[0], domain),
                derivative: Holomorphic(|a, da, w| unless_zero(a[0].call(Norm), da[0] / (w + w))),
                exact: |a| a[0].sqrt(),
            },
            Exp => Rules {
                value: |a, _| exp(a[0]),
                derivative: Holomorphic(|_, da, w| w * da[0]),
                exact: |a| a[0].exp(),
            },
            Log => Rules {
                value: |a, domain| log(a[0], domain),
                derivative: Holomorphic(|a, da, _| da[0] / a[0]),
                exact: |a| a[0].log(),
            },
            // log(1 + a), with all its digits however small a is.
            Log1p => Rules {
                value: |a, domain| log1p(a[0], domain),
                derivative: Holomorphic(|a, da, _| da[0] / (a[0] + 1.0)),
                exact: |a| a[0].log1p(),
            },
            Sinh => Rules {
                value: |a, _| sinh_cosh(a[0])[0],
                derivative: Holomorphic(|a, da, _| a[0].call(Cosh) * da[0]),
                exact: |a| a[0].sinh_cosh().map(|[sinh, _]| sinh),
            },
            Cosh => Rules {
                value: |a, _| sinh_cosh(a[0])[1],
                derivative: Holomorphic(|a, da, _| a[0].call(Sinh) * da[0]),
                exact: |a| a[0].sinh_cosh().map(|[_, cosh]| cosh),
            },
            Tanh => Rules {
                value: |a, _| tanh(a[0]),
                derivative: Holomorphic(|_, da, w| (w.graph.real(1.0) - w * w) * da[0]),
                exact: |a| a[0].sinh_cosh().and_then(|[sinh, cosh]| sinh.over(&cosh)),
            },
            Add => Rules {
                value: |a, _| a[0] + a[1],
                derivative: Holomorphic(|_, da, _| da[0] + da[1]),
                exact: |a| Some(a[0].plus(a[1])),
            },
            Subtract => Rules {
                value: |a, _| a[0] - a[1],
                derivative: Holomorphic(|_, da, _| da[0] - da[1]),
                exact: |a| Some(a[0].minus(a[1])),
            },
            Multiply => Rules {
                value: |a, _| if a[0] == a[1] { a[0].square() } else { a[0] * a[1] },
                derivative: Holomorphic(|a, da, _| match a[0] == a[1] {
                    true => a[0] * 2.0 * da[0],
                    false => a[1] * da[0] + a[0] * da[1],
                }),
                exact: |a| Some(a[0].times(a[1])),
            },
            Divide => Rules {
                value: |a, _| divide(a[0], a[1]),
                derivative: Holomorphic(|a, da, w| (da[0] - w * da[1]) / a[1]),
                exact: |a| a[0].over(a[1]),
            },
            Power => Rules {
                value: |a, domain| power(a[0], a[1], domain),
                derivative: Holomorphic(|a, da, w| {
                    let relative = da[0] / a[0] * a[1] + a[0].call(Log) * da[1];
                    unless_zero(a[0].call(Norm), w * relative)
                }),
                exact: |a| a[0].power(a[1]),
            },
            // a + b·i, of their real parts.
            Complex => Rules {
                value: |a, _| Cx::new(a[0].re, a[1].re),
                derivative: Real(|_, da, _| da[0].with(Complex, da[1])),
                exact: |a| Some(a[0].with_im(a[1])),
            },
            // These two compare real parts.
            Less => Rules {
                value: |a, _| real(a[0].re.lt(a[1].re).to_number()),
                derivative: Flat,
                exact: |a| truth(a[0], a[0].minus(a[1]).sign().is_lt()),
            },
            LessOrEqual => Rules {
                value: |a, _| real(a[0].re.le(a[1].re).to_number()),
                derivative: Flat,
                exact: |a| truth(a[0], a[0].minus(a[1]).sign().is_le()),
            },
            Equal => Rules {
                value: |a, _| real((a[0].re.equals(a[1].re) & a[0].im.equals(a[1].im)).to_number()),
                derivative: Flat,
                exact: |a| truth(a[0], a[0].minus(a[1]).is_zero()),
            },
            // A choice keeps angles, since each of its sides does.
            Select => Rules {
                value: |a, _| select(!a[0].re.equals(0.0), a[1], a[2]),
                derivative: Holomorphic(|a, da, _| a[0].select(da[1], da[2])),
                exact: |a| Some(a[if a[0].sign().is_eq() { 2 } else { 1 }].clone()),
            },
        }
    }

    /// The rules, for a pass that has no use for many digits.
    pub(super) fn float_rules(self) -> Rules {
        self.rules()
    }

    /// Whether a result can't underflow or saturate to a round number.
    pub(super) fn is_algebraic(self) -> bool {
        use Primitive::{Arg, Cosh, Exp, Log, Log1p, Power, Sinh, Tanh};
        !matches!(self, Arg | Exp | Log | Log1p | Sinh | Cosh | Tanh | Power)
    }

    /// The value for constant operands, rounded as it would be in a picture.
    pub(super) fn fold(self, operands: &[Cx], domain: Domain) -> Cx {
        let terms = &real::Graph::new(Precision::Double);
        let parts = |value: &Cx| Cx::new(terms.constant(value.re), terms.constant(value.im));
        let graph = Graph::new(domain);
        let product = || graph.input(Input::Pixel).by_products(operands[1]);
        let result = match (self == Self::Power).then(product).flatten() {
            Some(product) => graph.lower([product], terms, |_| parts(&operands[0])).get(product),
            None => {
                (self.float_rules().value)(&operands.iter().map(parts).collect::<Vec<_>>(), domain)
            }
        };
        let [re, im] = [result.re, result.im].map(|part| part.value().expect("constants fold"));
        Cx::new(re, im)
    }
}

fn real(re: Term) -> Parts {
    Cx::new(re, re.graph.constant(0.0))
}

fn truth<N: Number>(like: &N, is_true: bool) -> Option<N> {
    Some(like.whole(is_true.into()))
}

fn select<'g>(mask: Term<'g>, if_set: Parts<'g>, if_clear: Parts<'g>) -> Parts<'g> {
    Cx::new(mask.select(if_set.re, if_clear.re), mask.select(if_set.im, if_clear.im))
}

pub(super) fn dot<'g>(a: Value<'g>, b: Value<'g>) -> Value<'g> {
    (a.call(Primitive::Conj) * b).call(Primitive::Re)
}

/// Orbits often start at zero, where a slope of 0/0 would spoil all that follow.
fn unless_zero<'g>(size: Value<'g>, slope: Value<'g>) -> Value<'g> {
    size.select(slope, size.graph.real(0.0))
}

pub(super) fn varies(z: Parts) -> bool {
    z.re.varies() || z.im.varies()
}

fn modulus(z: Parts) -> Term {
    if z.im.is_zero() { z.re.abs() } else { z.norm_sqr().sqrt() }
}

/// Whether the real function of the same name will do.
fn is_positive_real(z: Parts, domain: Domain) -> bool {
    z.im.is_zero() && (domain == Domain::Real || z.re.is_never_negative())
}

/// A divisor that stays the same is inverted once. Quotients of reals and of constants stay
/// exact, though, for the sake of `floor(n/3)`.
fn divide<'g>(a: Parts<'g>, b: Parts<'g>) -> Parts<'g> {
    let is_constant = [a.re, a.im, b.re].iter().all(|part| part.value().is_some());
    match (a.im.is_zero(), b.im.is_zero()) {
        (true, true) => real(a.re / b.re),
        (false, true) if is_constant => Cx::new(a.re / b.re, a.im / b.re),
        (false, true) => a.scale(1.0 / b.re),
        _ if varies(a) && !varies(b) => a * b.conj().scale(1.0 / b.norm_sqr()),
        (true, false) => b.conj().scale(a.re / b.norm_sqr()),
        (false, false) => a / b,
    }
}

/// The larger part comes from a sum that can't cancel, and the smaller from their product, y/2.
fn sqrt(z: Parts, domain: Domain) -> Parts {
    if is_positive_real(z, domain) {
        return real(z.re.sqrt());
    }
    let larger = ((modulus(z) + z.re.abs()) * 0.5).sqrt();
    let smaller = larger.equals(0.0).select(0.0, z.im.abs() / (larger + larger));
    let root = select(z.re.lt(0.0), Cx::new(smaller, larger), Cx::new(larger, smaller));
    Cx::new(root.re, root.im.copysign(z.im.without_negative_zero()))
}

fn log(z: Parts, domain: Domain) -> Parts {
    match is_positive_real(z, domain) {
        true => real(z.re.ln()),
        false => Cx::new(z.norm_sqr().ln() * 0.5, z.im.without_negative_zero().atan2(z.re)),
    }
}

/// |1 + z|² is 1 + t, and what that sum loses to rounding is put back to first order.
fn log1p(z: Parts, domain: Domain) -> Parts {
    let moved = Cx::new(z.re + 1.0, z.im);
    let t = z.re.mul_add(z.re + 2.0, z.im * z.im);
    let is_near = t.abs().lt(0.5);
    let norm = is_near.select(t + 1.0, moved.norm_sqr());
    let re = (norm.ln() + (is_near & ((t - (norm - 1.0)) / norm))) * 0.5;
    match domain {
        Domain::Real => real(moved.re.if_below(0.0, f64::NAN, re)),
        Domain::Complex => Cx::new(re, log(moved, domain).im),
    }
}

fn exp(z: Parts) -> Parts {
    let (sin, cos) = z.im.sin_cos();
    Cx::new(cos, sin).scale(z.re.exp())
}

fn sinh_cosh(z: Parts) -> [Parts; 2] {
    let ((sinh, cosh), (sin, cos)) = (z.re.sinh_cosh(), z.im.sin_cos());
    [Cx::new(sinh * cos, cosh * sin), Cx::new(cosh * cos, sinh * sin)]
}

fn tanh(z: Parts) -> Parts {
    // Past this the result is ±1 to every digit, while the quotient's parts would overflow.
    let saturated = z.re.graph.constant(20.0);
    let [sinh, cosh] = sinh_cosh(Cx::new((-saturated).max(saturated.min(z.re)), z.im));
    divide(sinh, cosh)
}

/// The principal value; zero to a power with a positive real part is zero.
fn power<'g>(base: Parts<'g>, exponent: Parts<'g>, domain: Domain) -> Parts<'g> {
    if domain == Domain::Real {
        // A negative base has a power wherever the exponent is whole.
        let (x, y) = (base.re, exponent.re);
        let sign = y.floor().if_below(y, f64::NAN, 1.0 - (y % 2.0).abs() * 2.0);
        return real((x.abs().ln() * y).exp() * x.if_below(0.0, sign, 1.0));
    }
    let power = exp(log(base, domain) * exponent);
    if exponent.im.is_zero() {
        // The logarithm of zero is −∞, whose exponential is zero already.
        return power;
    }
    let zero = base.re.graph.constant(0.0);
    select(base.norm_sqr().equals(zero) & zero.lt(exponent.re), real(zero), power)
}
