//! Works out some nodes of a graph one number at a time, again and again for new inputs. This is
//! for the numbers that vectors don't have: [`Precise`] ones, and [`Wide`] ones.

use super::complex::{Graph, Input, Op, Primitive};
use super::graph::{Id, Node};
use super::number::Number;
use super::precise::Precise;
use crate::base::number::{Cx, Decimal, FloatExp, Real};

/// The digits of an `f64`, with an exponent of any size.
pub type Wide = Cx<FloatExp>;

pub trait Scalar: Clone {
    fn rounded(value: &Precise) -> Self;
    fn is_true(&self) -> bool;
    /// Any primitive but a choice. `b` is ignored if it has one operand.
    fn apply(primitive: Primitive, a: &Self, b: &Self) -> Option<Self>;
}

impl Scalar for Precise {
    fn rounded(value: &Precise) -> Self {
        value.clone()
    }

    fn is_true(&self) -> bool {
        self.sign().is_ne()
    }

    fn apply(primitive: Primitive, a: &Self, b: &Self) -> Option<Self> {
        (primitive.rules().exact)(&[a, b]).filter(Precise::is_finite)
    }
}

impl Scalar for Wide {
    fn rounded(value: &Precise) -> Self {
        value.to_floatexp()
    }

    fn is_true(&self) -> bool {
        self.re.mantissa != 0.0
    }

    /// The operations of polynomials and folds are worth a short cut.
    #[inline]
    fn apply(primitive: Primitive, &a: &Self, &b: &Self) -> Option<Self> {
        let real = |re| Cx::new(re, FloatExp::ZERO);
        Some(match primitive {
            Primitive::Negate => -a,
            Primitive::Re => real(a.re),
            Primitive::Im => real(a.im),
            Primitive::Conj => a.conj(),
            Primitive::AbsParts => Cx::new(a.re.abs(), a.im.abs()),
            Primitive::Complex => Cx::new(a.re, b.re),
            Primitive::Add => a + b,
            Primitive::Subtract => a - b,
            Primitive::Multiply if b.im.mantissa == 0.0 => a.scale(b.re),
            Primitive::Multiply => a * b,
            Primitive::Less => real(f64::from(a.re < b.re).into()),
            _ => {
                let [a, b] = [a, b].map(|operand| Precise::from_floatexp(operand, 62));
                Precise::apply(primitive, &a, &b)?.to_floatexp()
            }
        })
    }
}

/// A value is `None` where it is not finite, and so is all that is made of it.
#[derive(Clone)]
pub struct ScalarEvaluator<T> {
    /// The nodes that are not constants, in order.
    steps: Vec<(Id, Node<Op>)>,
    values: Vec<Option<T>>,
}

pub type PreciseEvaluator = ScalarEvaluator<Precise>;

impl<T: Scalar> ScalarEvaluator<T> {
    /// Constants are worked out now, to `bits` bits.
    pub fn new(graph: &Graph, results: impl IntoIterator<Item = Id>, bits: usize) -> Self {
        Self::until(graph, results, bits, |_| false)
    }

    /// One for the nodes that `earlier` does not work out. Those that it does are
    /// [`Input::Reference`]s.
    pub fn after<U>(
        earlier: &ScalarEvaluator<U>,
        graph: &Graph,
        results: impl IntoIterator<Item = Id>,
        bits: usize,
    ) -> Self {
        Self::until(graph, results, bits, |id| {
            earlier.steps.binary_search_by_key(&id, |step| step.0).is_ok()
        })
    }

    fn until(
        graph: &Graph,
        results: impl IntoIterator<Item = Id>,
        bits: usize,
        is_given: impl Fn(Id) -> bool,
    ) -> Self {
        let mut constants =
            PreciseEvaluator { steps: Vec::new(), values: vec![None; graph.size()] };
        for node in graph.needed_until(results, &is_given) {
            constants.values[node.id] = match (node.op(), node.nearest()) {
                _ if is_given(node.id) => {
                    constants
                        .steps
                        .push((node.id, Node::new(Op::Input(Input::Reference(node.id)), [])));
                    continue;
                }
                (Op::Input(_), _) | (_, None) => {
                    constants.steps.push((node.id, node.node()));
                    continue;
                }
                (Op::Number(_), Some(value)) => {
                    value.taxicab().is_finite().then(|| Precise::from_float(value, bits))
                }
                (Op::Literal(index), _) => Some(Precise::from_decimals(
                    [&graph.decimal(index), &Decimal::from_f64(0.0)],
                    bits,
                )),
                (Op::Call(primitive), _) => constants.call(primitive, node.node().operands()),
            };
        }
        let values = constants.values.iter().map(|value| value.as_ref().map(T::rounded)).collect();
        Self { steps: constants.steps, values }
    }

    pub fn run(&mut self, mut input: impl FnMut(Input) -> Option<T>) {
        for (id, node) in &self.steps {
            self.values[*id] = match node.op {
                Op::Input(source) => input(source),
                Op::Call(primitive) => self.call(primitive, node.operands()),
                Op::Number(_) | Op::Literal(_) => unreachable!("constants are not steps"),
            };
        }
    }

    /// The value of one of the results, or of any node that they are made of.
    pub fn get(&self, id: Id) -> Option<&T> {
        self.values[id].as_ref()
    }

    #[inline]
    fn call(&self, primitive: Primitive, operands: &[Id]) -> Option<T> {
        let [first, last] = [0, operands.len() - 1].map(|index| self.get(operands[index]));
        match (primitive, first.zip(last)) {
            // The side that is not chosen need not have a value.
            (Primitive::Select, _) => {
                self.get(operands[if first?.is_true() { 1 } else { 2 }]).cloned()
            }
            (_, Some((first, last))) => T::apply(primitive, first, last),
            // As with NaN, a comparison fails.
            (Primitive::Less | Primitive::LessOrEqual | Primitive::Equal, None) => {
                Some(T::rounded(&Precise::from_float(Cx::ZERO, 64)))
            }
            _ => None,
        }
    }
}
