//! For each primitive, f(A + δ) − f(A) in a form that keeps the digits of a small δ.
//!
//! Capitals are values on the reference orbit. They are worked out in big numbers and rounded, so
//! each is right relative to its own size, even where it is a difference of others.

use super::primitive::{Derivative, dot};
use super::value::{Graph, Input, Op, Primitive, Value};
use std::f64::consts::{PI, TAU};

/// How far a node may move before the step that it is in stops being linear.
pub struct Margin<'g> {
    pub moving: Value<'g>,
    pub distance: Value<'g>,
    /// Whether the step is exactly linear up to that distance, where it folds or jumps. Otherwise
    /// the error is about the move's share of the distance.
    pub is_sharp: bool,
}

impl<'g> Value<'g> {
    /// Its value on the reference orbit. What needs no rounding is made of its operands' values,
    /// which leaves fewer to be kept.
    pub fn on_reference(self) -> Self {
        use Primitive::*;
        match self.op() {
            _ if self.nearest().is_some() => self,
            Op::Call(exact @ (Negate | Re | Im | Conj | Complex | AbsParts | Abs))
                if exact != Abs || self.operand(0).is_real() =>
            {
                self.graph.call(exact, &Vec::from_iter(self.operands().map(Self::on_reference)))
            }
            Op::Call(Select) => {
                let [condition, a, b] = [0, 1, 2].map(|index| self.operand(index).on_reference());
                let kept = self.graph.needed([a.id, b.id]).into_iter();
                match kept.filter(|node| matches!(node.op(), Op::Input(_))).count() {
                    0 | 1 => condition.select(a, b),
                    _ => self.graph.input(Input::Reference(self.id)),
                }
            }
            _ => self.graph.input(Input::Reference(self.id)),
        }
    }

    pub fn is_zero(self) -> bool {
        self == self.graph.real(0.0)
    }

    /// |x| + |y|, which unlike the modulus can't underflow.
    pub fn taxicab(self) -> Self {
        let parts = self.call(Primitive::AbsParts);
        parts.call(Primitive::Re) + parts.call(Primitive::Im)
    }

    pub fn lt(self, other: Self) -> Self {
        self.with(Primitive::Less, other)
    }

    fn is_negative(self) -> Self {
        self.lt(self.graph.real(0.0))
    }

    fn round(self) -> Self {
        let half = self.graph.real(0.5);
        (self + if self.is_real() { half } else { half.with(Primitive::Complex, half) })
            .call(Primitive::Floor)
    }

    /// Its value for the pixel: A + δ, or where that cancels or is not finite, `direct`.
    fn moved(self, delta: Self, direct: Self) -> Self {
        let near = self.on_reference() + delta;
        self.on_reference().taxicab().lt(near.taxicab() * 1e3).select(near, direct)
    }

    /// How this node changes when its operands do.
    fn difference(self, primitive: Primitive, changes: &[Change<'g>]) -> Self {
        use Primitive::*;
        let (w, at) = (self.on_reference(), Self::on_reference);
        let a: Vec<Self> = self.operands().collect();
        let d = Vec::from_iter(changes.iter().map(|change| change.delta));
        let exact = |index: usize| changes[index].moved;
        // Without a pole, a value that cancels is small, and so is what it is multiplied into.
        let moved = |index: usize| {
            if changes[index].has_pole { exact(index) } else { at(a[index]) + d[index] }
        };
        // An operand that has moved far, as any has from zero, has no digits to lose.
        let unless_far = |near: Self, far: Self| {
            (d[0].taxicab() * 2.0).lt(at(a[0]).taxicab()).select(near, far - w)
        };
        let norm_change = || dot(at(a[0]) * 2.0 + d[0], d[0]);
        match primitive {
            Negate | Re | Im | Conj => d[0].call(primitive),
            Add | Subtract | Complex => d[0].with(primitive, d[1]),
            Multiply if a[0] == a[1] => (at(a[0]) * 2.0 + d[0]) * d[0],
            Multiply => at(a[0]) * d[1] + moved(1) * d[0],
            Divide => (d[0] - w * d[1]) / exact(1),
            Norm => norm_change(),
            Abs if a[0].is_real() => abs_change(at(a[0]), d[0]),
            Abs => {
                let sum = w + moved(0).call(Abs);
                sum.select(norm_change() / sum, sum)
            }
            AbsParts => {
                let [re, im] =
                    [Re, Im].map(|part| abs_change(at(a[0]).call(part), d[0].call(part)));
                re.with(Complex, im)
            }
            // Across the cut the two roots are opposite, and it is their sum that would cancel.
            Sqrt => {
                let root = exact(0).call(Sqrt);
                (-dot(w, root)).is_negative().select(d[0] / (w + root), root - w)
            }
            Exp => w * exp_minus_one(d[0]),
            Log if changes[0].has_pole => unless_far(log_change(a[0], d[0]), exact(0).call(Log)),
            Log => log_change(a[0], d[0]),
            Log1p => log_change(a[0] + 1.0, d[0]),
            Arg => log_change(a[0], d[0]).call(Im),
            // The formulas for a sum of angles, with sinh δ and cosh δ − 1 in half-angles.
            Sinh | Cosh => {
                let other = at(a[0].call(if primitive == Sinh { Cosh } else { Sinh }));
                let [sinh, cosh] = [Sinh, Cosh].map(|function| (d[0] * 0.5).call(function));
                (other * cosh + w * sinh) * (sinh * 2.0)
            }
            Tanh => {
                let (tanh, one) = (d[0].call(Tanh), self.graph.real(1.0));
                at(one - self * self) * tanh / (w * tanh + one)
            }
            Power => {
                let exponent = moved(1) * log_change(a[0], d[0]) + at(a[0].call(Log)) * d[1];
                unless_far(w * exp_minus_one(exponent), exact(0).with(Power, moved(1)))
            }
            Floor => (at(a[0] - a[0].round()) + d[0]).call(Floor) + at(a[0].round() - self),
            Less | LessOrEqual | Equal => {
                (at(a[0] - a[1]) + (d[0] - d[1])).with(primitive, self.graph.real(0.0)) - w
            }
            Select if d[0].is_zero() => at(a[0]).select(d[1], d[2]),
            // The reference may have no value on the side that it did not take.
            Select => {
                let [yes, no] = [1, 2].map(|side| {
                    let change = at(a[side] - self) + d[side];
                    if changes[side].has_pole {
                        change.with(Equal, change).select(change, exact(side) - w)
                    } else {
                        change
                    }
                });
                moved(0).select(yes, no)
            }
        }
    }

    /// What is not linear in that `change`, if there is a form of it that does not cancel. `rough`
    /// is what subtracting the linear part leaves.
    fn curvature(
        self,
        primitive: Primitive,
        d: &[Self],
        change: Self,
        rough: Self,
    ) -> Option<Self> {
        use Primitive::*;
        let (w, at, a) = (self.on_reference(), Self::on_reference, self.operand(0));
        let log = |u: Self| u * u * ((u * -0.25 + 1.0 / 3.0) * u - 0.5);
        let series = match primitive {
            Multiply => return Some(d[0] * d[1]),
            Divide => return Some(-(d[1] * change) / at(self.operand(1))),
            Norm => return Some(d[0].call(Norm)),
            Negate | Re | Im | Conj | Add | Subtract | Complex => {
                return Some(self.graph.real(0.0));
            }
            // These are linear but for jumps, so the subtraction is exact.
            Select | AbsParts | Floor | Less | LessOrEqual | Equal => return Some(rough),
            Abs if a.is_real() => return Some(rough),
            Exp | Sinh | Cosh => {
                let other = match primitive {
                    Exp => w,
                    _ => at(a.call(if primitive == Sinh { Cosh } else { Sinh })),
                };
                d[0] * d[0] * ((w * d[0] * 0.25 + other) * d[0] * (1.0 / 6.0) + w * 0.5)
            }
            Tanh => -(d[0] * change) * (w + d[0] * (1.0 / 3.0)),
            Sqrt => change * change / w * -0.5,
            Log => log(d[0] / at(a)),
            Log1p => log(d[0] / at(a + 1.0)),
            Power if d[1].is_zero() => {
                let (p, u) = (at(self.operand(1)), d[0] / at(a));
                let higher = (p - 2.0) * (1.0 / 3.0) * u * ((p - 3.0) * 0.25 * u + 1.0) + 1.0;
                w * (p * (p - 1.0) * 0.5) * (u * u) * higher
            }
            Abs | Arg | Power => return None,
        };
        // A short series is the better of the two wherever they differ only by the subtraction's
        // rounding.
        Some((series - rough).taxicab().lt(change.taxicab() * 1e-14).select(series, rough))
    }

    /// The limits within which this node is linear in its operands.
    pub fn margins(self) -> Vec<Margin<'g>> {
        use Primitive::*;
        let (Op::Call(primitive), None) = (self.op(), self.nearest()) else { return Vec::new() };
        let (a, one) = (Vec::from_iter(self.operands()), self.graph.real(1.0));
        let smooth = |moving, distance| Margin { moving, distance, is_sharp: false };
        let sharp = |moving, distance| Margin { moving, distance, is_sharp: true };
        let each_part = |moving: Self, distance: Self| {
            Vec::from([Re, Im].map(|part| sharp(moving.call(part), distance.call(part))))
        };
        let with_cut =
            |z: Self| vec![smooth(z, z), sharp(z.call(Im), z.is_negative().select(z.call(Im), z))];
        match primitive {
            Negate | Re | Im | Conj | Add | Subtract | Complex => Vec::new(),
            Multiply
                if a.iter().any(|factor| !factor.depends_on(|op| matches!(op, Op::Input(_)))) =>
            {
                Vec::new()
            }
            Multiply => vec![smooth(a[0], a[0]), smooth(a[1], a[1])],
            Divide => vec![smooth(a[1], a[1])],
            Abs if a[0].is_real() => vec![sharp(a[0], a[0])],
            Abs | Norm => vec![smooth(a[0], a[0])],
            AbsParts => each_part(a[0], a[0]),
            Floor => each_part(a[0], a[0] - a[0].round()),
            Sqrt | Log | Arg => with_cut(a[0]),
            Log1p => with_cut(a[0] + 1.0),
            Power => {
                with_cut(a[0]).into_iter().chain([smooth(a[1], one / a[0].call(Log))]).collect()
            }
            Exp => vec![smooth(a[0], one)],
            Sinh | Tanh => vec![smooth(a[0], one), smooth(a[0], a[0].call(Cosh))],
            Cosh => vec![smooth(a[0], one), smooth(a[0], a[0].call(Sinh))],
            Less | LessOrEqual => vec![sharp((a[0] - a[1]).call(Re), (a[0] - a[1]).call(Re))],
            Equal => vec![sharp(a[0] - a[1], a[0] - a[1])],
            Select => vec![sharp(a[0].call(Re), a[0].call(Re))],
        }
    }
}

/// |X + δ| − |X|, for real numbers.
fn abs_change<'g>(x: Value<'g>, delta: Value<'g>) -> Value<'g> {
    let (is_negative, crossing) = ((x + delta).is_negative(), x * 2.0 + delta);
    x.is_negative()
        .select(is_negative.select(-delta, crossing), is_negative.select(-crossing, delta))
}

fn exp_minus_one(z: Value) -> Value {
    (z * 0.5).call(Primitive::Exp) * (z * 0.5).call(Primitive::Sinh) * 2.0
}

/// log(1 + δ/A), less the whole turn that it is out by if A + δ is across the cut from A.
fn log_change<'g>(a: Value<'g>, delta: Value<'g>) -> Value<'g> {
    use Primitive::{Arg, Complex, Im, Log1p};
    let (graph, moved) = (a.graph, a.on_reference() + delta);
    let change = (delta / a.on_reference()).call(Log1p);
    // The signs of the moved point's parts are sure, and they put its angle within π/2 of this.
    let side = moved.call(Im).is_negative().select(graph.real(-0.75 * PI), graph.real(0.75 * PI));
    let expected = moved.is_negative().select(side, graph.real(0.0));
    let turns = ((a.call(Arg).on_reference() + change.call(Im) - expected) * (1.0 / TAU)).round();
    change - graph.real(0.0).with(Complex, turns * TAU)
}

/// How a node differs from its value on the reference orbit.
#[derive(Clone, Copy)]
struct Change<'g> {
    delta: Value<'g>,
    /// The pixel's own value, right relative to its own size.
    moved: Value<'g>,
    /// Whether it may be huge on the reference and not for the pixel.
    has_pole: bool,
}

/// How each node that some results need differs from its value on the reference orbit.
pub struct Differences<'g> {
    needed: Vec<Value<'g>>,
    deltas: Vec<Value<'g>>,
}

impl Graph {
    /// `seed` gives the differences of the inputs that have any.
    pub fn differences<'g>(
        &'g self,
        results: &[Value<'g>],
        seed: impl Fn(Input) -> Option<Value<'g>>,
    ) -> Differences<'g> {
        let (needed, zero) = (self.needed(results.iter().map(|result| result.id)), self.real(0.0));
        let mut changes = vec![Change { delta: zero, moved: zero, has_pole: false }; self.size()];
        for &node in &needed {
            let of = Vec::from_iter(node.operands().map(|operand| changes[operand.id]));
            let still = Change { delta: zero, moved: node.on_reference(), has_pole: false };
            changes[node.id] = match node.op() {
                Op::Input(input) => seed(input).map_or(still, |delta| Change {
                    delta,
                    moved: still.moved + delta,
                    ..still
                }),
                Op::Call(primitive) if of.iter().any(|change| change.delta != zero) => {
                    let delta = node.difference(primitive, &of);
                    let direct =
                        self.call(primitive, &Vec::from_iter(of.iter().map(|it| it.moved)));
                    let is_pole = match primitive {
                        Primitive::Divide => of[1].delta != zero,
                        _ => matches!(primitive, Primitive::Power | Primitive::Log),
                    };
                    Change {
                        delta,
                        moved: node.moved(delta, direct),
                        has_pole: is_pole || of.iter().any(|it| it.has_pole),
                    }
                }
                _ => still,
            };
        }
        Differences { needed, deltas: changes.iter().map(|change| change.delta).collect() }
    }
}

impl<'g> Differences<'g> {
    /// Zero for a node that the results don't need.
    pub fn of(&self, node: Value<'g>) -> Value<'g> {
        self.deltas.get(node.id).copied().unwrap_or_else(|| node.graph.real(0.0))
    }

    /// What is left of each node's difference once its linear part is taken away, by node. Also
    /// says whether all of those keep their digits.
    ///
    /// At a critical point other than 0, the linear terms of a sum cancel and would leave only
    /// their rounding errors. Big numbers can add them up instead, and this is then the rest.
    pub fn remainders(&self) -> (Vec<Value<'g>>, bool) {
        let zero = self.needed[0].graph.real(0.0);
        let (mut remainders, mut keeps_digits) = (vec![zero; self.deltas.len()], true);
        for &node in self.needed.iter().filter(|&&node| self.of(node) != zero) {
            let Op::Call(primitive) = node.op() else { continue };
            let linear = |changes: &[Value<'g>]| match primitive.float_rules().derivative {
                Derivative::Holomorphic(rule) | Derivative::Real(rule) => rule(
                    &Vec::from_iter(node.operands().map(Value::on_reference)),
                    changes,
                    node.on_reference(),
                ),
                Derivative::Flat => zero,
            };
            let (change, changes) =
                (self.of(node), Vec::from_iter(node.operands().map(|it| self.of(it))));
            let rough = change - linear(&changes);
            let curvature = node.curvature(primitive, &changes, change, rough);
            keeps_digits &= curvature.is_some();
            let curvature = curvature.unwrap_or(rough);
            remainders[node.id] =
                linear(&Vec::from_iter(node.operands().map(|it| remainders[it.id]))) + curvature;
        }
        (remainders, keeps_digits)
    }
}
