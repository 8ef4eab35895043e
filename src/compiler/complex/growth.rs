//! Proves that a step sends every z past some radius further out, so that an orbit which has
//! escaped never comes back and one test can serve many steps.
//!
//! With r = |z| at or past the radius R, each node gets bounds low·rᵈ ≤ |value| ≤ high·rᵈ. Products
//! multiply them. In a sum, the term of lower degree e is at most high·Rᵉ⁻ᵈ·rᵈ, which the triangle
//! inequality adds to the other's upper bound and takes from its lower one.

use super::lower::Lowered;
use super::value::{Input, ORBIT, Op, Primitive, Value};
use std::collections::HashMap;

#[derive(Clone, Copy)]
struct Bounds {
    degree: f64,
    low: f64,
    high: f64,
}

impl Bounds {
    fn times(self, other: Self) -> Self {
        let (low, high) = (self.low * other.low, self.high * other.high);
        Self { degree: self.degree + other.degree, low, high }
    }

    fn plus(self, other: Self, radius: f64) -> Self {
        let [a, b] = if self.degree < other.degree { [other, self] } else { [self, other] };
        let reach = b.high * libm::pow(radius, b.degree - a.degree);
        let converse = if a.degree == b.degree { b.low - a.high } else { 0.0 };
        Self { low: (a.low - reach).max(converse).max(0.0), high: a.high + reach, ..a }
    }

    fn over(self, other: Self, radius: f64) -> Option<Self> {
        let inverse = Self { degree: -other.degree, low: 1.0 / other.high, high: 1.0 / other.low };
        let quotient = self.times(inverse);
        // A divisor that overflows gives 0, unless the dividend is so large that it gives NaN.
        let is_large = quotient.degree >= 0.0 && quotient.least(radius) >= 2.0;
        let low = if is_large || other.degree <= 0.0 { quotient.low } else { 0.0 };
        (other.low > 0.0).then_some(Self { low, ..quotient })
    }

    fn least(self, radius: f64) -> f64 {
        self.low * libm::pow(radius, self.degree)
    }
}

impl Value<'_> {
    /// Whether this next z is further out than z wherever |z| ≥ `radius` and |pixel| ≤ `reach`.
    pub fn only_grows(self, lowered: &Lowered, radius: f64, reach: f64) -> bool {
        use Primitive::*;
        // Values whose parts differ only in sign or order have one modulus, however they are typed.
        let key = |value: Value| {
            let parts = lowered.get(value);
            let [x, y] = [parts.re, parts.im].map(|part| part.magnitude_source().id);
            [x.min(y), x.max(y)]
        };
        let mut known: HashMap<_, Option<Bounds>> = HashMap::new();
        let is_constant = |id| self.graph.get(id).nearest().is_some();
        for node in self.graph.needed_until([self.id], is_constant) {
            let bounds = || {
                let of = |index| known[&key(node.operand(index))];
                if let Some(size) = node.nearest().map(|value| value.magnitude()) {
                    return Some(Bounds { degree: 0.0, low: size, high: size });
                }
                Some(match node.op() {
                    Op::Input(ORBIT) => Bounds { degree: 1.0, low: 1.0, high: 1.0 },
                    Op::Input(Input::Pixel) => Bounds { degree: 0.0, low: 0.0, high: reach },
                    Op::Call(Negate | Conj | Abs | AbsParts) => of(0)?,
                    Op::Call(Re | Im) => Bounds { low: 0.0, ..of(0)? },
                    Op::Call(Complex) => Bounds { low: 0.0, ..of(0)?.plus(of(1)?, radius) },
                    Op::Call(Norm) => of(0)?.times(of(0)?),
                    Op::Call(Multiply) => of(0)?.times(of(1)?),
                    Op::Call(Add | Subtract) => of(0)?.plus(of(1)?, radius),
                    Op::Call(Divide) => of(0)?.over(of(1)?, radius)?,
                    _ => return None,
                })
            };
            let bounds = known.get(&key(node)).copied().flatten().or_else(bounds);
            known.insert(key(node), bounds);
        }
        // The margin is for rounding.
        known[&key(self)].is_some_and(|it| it.degree >= 1.0 && it.least(radius) >= 1.01 * radius)
    }
}
