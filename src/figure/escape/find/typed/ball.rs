//! Ball arithmetic on a step's graph: how far each node strays from its value at a cell's centre.
//!
//! Each operation bounds its slope by each operand, over the operands' balls. Where an operation
//! jumps, at a comparison or a branch cut, the ball is that of the centre's side, continued.

use super::phase::rounded;
use crate::base::number::{Cx, FloatExp, Real};
use crate::compiler::PreciseEvaluator;
use crate::compiler::complex::{Graph, Input, Op, Primitive};
use crate::compiler::graph::{Id, Node};
use crate::figure::escape::find::vector::{Vector2, length};
use std::collections::HashMap;
use std::f64::consts::{LN_2, PI};

#[derive(Clone, Copy)]
pub struct Ball {
    pub radius: FloatExp,
    /// How much is added by the creases that the cell lies across.
    pub folded: FloatExp,
    /// Whether the node may jump somewhere in the cell.
    pub may_jump: bool,
}

impl Ball {
    const POINT: Self = Self { radius: FloatExp::ZERO, folded: FloatExp::ZERO, may_jump: false };
}

pub struct Balls {
    /// The nodes that are not constants, operands first.
    nodes: Vec<(Id, Node<Op>)>,
    /// `None` where a node has no bound.
    balls: Vec<Option<Ball>>,
}

impl Balls {
    pub fn new(graph: &Graph, results: impl IntoIterator<Item = Id>) -> Self {
        let varying = graph.needed(results).into_iter().filter(|node| node.nearest().is_none());
        let nodes = varying.map(|node| (node.id, node.node())).collect();
        Self { nodes, balls: vec![Some(Ball::POINT); graph.size()] }
    }

    pub fn get(&self, id: Id) -> Option<Ball> {
        self.balls[id]
    }

    /// `centers` has the nodes' values. `folds` has what each crease adds to its own node.
    pub fn run(
        &mut self,
        centers: &PreciseEvaluator,
        [of_z, of_c]: [FloatExp; 2],
        folds: &[(Id, FloatExp)],
    ) {
        for (id, node) in &self.nodes {
            self.balls[*id] = match node.op {
                Op::Call(primitive) => self.apply(primitive, *id, node.operands(), centers),
                Op::Input(Input::Pixel) => Some(Ball { radius: of_c, ..Ball::POINT }),
                _ => Some(Ball { radius: of_z, ..Ball::POINT }),
            };
            if let Some((_, fold)) = folds.iter().find(|(crease, _)| crease == id)
                && let Some(ball) = &mut self.balls[*id]
            {
                ball.folded = ball.folded + *fold;
            }
        }
    }

    /// A lower bound on a node's modulus, after [`Self::run`]. Near a pole, or past an exponential,
    /// it stays large where the node's ball holds zero or has no bound.
    pub fn least(&self, centers: &PreciseEvaluator, result: Id) -> FloatExp {
        use Primitive::*;
        let size = |id| rounded(centers, id).map(length);
        let most = |id| Some(size(id)? + self.get(id)?.radius);
        let by_ball = |id| Some(size(id)? - self.get(id)?.radius);
        let exp = |power: FloatExp| FloatExp::exp2(power.to_float().clamp(-1e6, 1e6) / LN_2);
        let mut known = HashMap::new();
        for (id, node) in &self.nodes {
            let least = |id| known.get(&id).copied().or_else(|| size(id));
            let by_rule = || match (node.op, node.operands()) {
                (Op::Call(Negate | Conj | Abs | AbsParts), &[a]) => least(a),
                (Op::Call(Multiply), &[a, b]) => Some(least(a)? * least(b)?),
                (Op::Call(Divide), &[a, b]) => {
                    Some(least(a)? / most(b).filter(|it| it.mantissa > 0.0)?)
                }
                (Op::Call(Add | Subtract), &[a, b]) => {
                    let [a, b] = if least(a)? < least(b)? { [b, a] } else { [a, b] };
                    Some(least(a)? - most(b)?)
                }
                (Op::Call(Exp), &[a]) => Some(exp(rounded(centers, a)?.re - self.get(a)?.radius)),
                (Op::Call(Sinh | Cosh), &[a]) => {
                    let growing = exp(rounded(centers, a)?.re.abs() - self.get(a)?.radius);
                    Some((growing - 1.0.into()) * 0.5.into())
                }
                _ => None,
            };
            let bounds = [by_rule(), by_ball(*id)].into_iter().flatten();
            known.insert(*id, bounds.fold(FloatExp::ZERO, FloatExp::max));
        }
        known.get(&result).copied().unwrap_or(FloatExp::ZERO)
    }

    fn apply(
        &self,
        primitive: Primitive,
        id: Id,
        operands: &[Id],
        centers: &PreciseEvaluator,
    ) -> Option<Ball> {
        let first = self.get(operands[0])?;
        if primitive == Primitive::Select {
            let is_true = rounded(centers, operands[0])?.re != FloatExp::ZERO;
            let chosen = self.get(operands[if is_true { 1 } else { 2 }])?;
            return Some(Ball { may_jump: chosen.may_jump || first.may_jump, ..chosen });
        }
        let second = operands.get(1).map_or(Some(Ball::POINT), |&id| self.get(id))?;
        let radii = [first.radius, second.radius];
        let may_jump = first.may_jump || second.may_jump;
        if radii == [FloatExp::ZERO; 2] {
            return Some(Ball { may_jump, ..Ball::POINT });
        }
        let operand = |index: usize| rounded(centers, operands[index]);
        let [p, q] = slopes(primitive, operand, || rounded(centers, id), radii)?;
        Some(Ball {
            radius: p * first.radius + q * second.radius,
            folded: p * first.folded + q * second.folded,
            may_jump: may_jump || jumps(primitive, operand, radii)?,
        })
    }
}

/// The p and q for which the result moves by at most p·r + q·s, if the operands move by r and s.
fn slopes(
    primitive: Primitive,
    operand: impl Fn(usize) -> Option<Vector2>,
    result: impl Fn() -> Option<Vector2>,
    [r, s]: [FloatExp; 2],
) -> Option<[FloatExp; 2]> {
    use Primitive::*;
    let (zero, one, half) = (FloatExp::ZERO, FloatExp::from(1.0), FloatExp::from(0.5));
    let size = |index| operand(index).map(length);
    let gap = |size: FloatExp, radius| Some(size - radius).filter(|&gap| gap > zero);
    let square_plus = |term: f64| Some(length(result()?.square() + Cx::new(term.into(), zero)));
    let slope = match primitive {
        Negate | Re | Im | Conj | Abs | AbsParts | Add | Subtract | Complex => {
            return Some([one; 2]);
        }
        Floor | Less | LessOrEqual | Equal | Select => zero,
        Multiply => return Some([size(1)? + s * half, size(0)? + r * half]),
        Divide => {
            let gap = gap(size(1)?, s)?;
            return Some([one / gap, length(result()?) / gap]);
        }
        Power => {
            let by_base = (size(1)? + s) / gap(size(0)?, r)?;
            let by_exponent = FloatExp::from(size(0)?.log2().abs() * LN_2 + PI);
            let scale = length(result()?) * growth(by_base * r + by_exponent * s)?;
            return Some([scale * by_base, scale * by_exponent]);
        }
        Norm => size(0)? / half + r,
        Sqrt => one / (length(result()?) + gap(size(0)?, r)?.sqrt()),
        Log | Arg => one / gap(size(0)?, r)?,
        Log1p => one / gap(length(operand(0)? + Cx::new(one, zero)), r)?,
        Exp => length(result()?) * growth(r)?,
        // sinh(a + δ) − sinh a = cosh a · sinh δ + sinh a · (cosh δ − 1), and cosh² − sinh² = 1.
        Sinh | Cosh => {
            let other = square_plus(if primitive == Sinh { 1.0 } else { -1.0 })?.sqrt();
            (other + length(result()?) * r * half) * growth(r)?
        }
        // tanh(a + δ) − tanh a = (1 − tanh² a) · tanh δ / (1 + tanh a · tanh δ).
        Tanh => {
            let tangent_over_r = one / gap(one, r * r * half)?;
            square_plus(-1.0)? * tangent_over_r / gap(one, length(result()?) * r * tangent_over_r)?
        }
    };
    Some([slope, zero])
}

/// (eʳ − 1)/r, unless that overflows.
fn growth(r: FloatExp) -> Option<FloatExp> {
    let r = r.to_float().max(1e-9);
    (r < 700.0).then(|| (libm::expm1(r) / r).into())
}

/// Whether the operands' balls reach a place where the result jumps.
fn jumps(
    primitive: Primitive,
    operand: impl Fn(usize) -> Option<Vector2>,
    [r, s]: [FloatExp; 2],
) -> Option<bool> {
    use Primitive::*;
    let meets_cut = |a: Vector2, end: f64| a.im.abs() < r && a.re - r < end.into();
    Some(match primitive {
        Less | LessOrEqual => (operand(0)? - operand(1)?).re.abs() < r + s,
        Sqrt | Log | Arg | Power => meets_cut(operand(0)?, 0.0),
        Log1p => meets_cut(operand(0)?, -1.0),
        Floor => {
            let is_near_whole = |part: f64| (part - part.round()).abs() < r.to_float();
            let Cx { re, im } = operand(0)?;
            is_near_whole(re.to_float()) || im != FloatExp::ZERO && is_near_whole(im.to_float())
        }
        _ => false,
    })
}
