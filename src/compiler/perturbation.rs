//! Perturbation as a pass: from a recurrence, the one that a pixel follows beside a reference
//! orbit.
//!
//! Each variable that feeds z and depends on the pixel gets a new one, δ, for its difference from
//! the reference. Whatever else a formula has, such as its test, reads Z + δ in plain `f64`.

use super::complex::{Input, Op, Primitive, Value};
use super::graph::Id;
use super::recurrence::{Recurrence, Variable};
use crate::base::number::{Cx, FloatExp};

/// A step's derivatives, as nodes to be worked out on the reference orbit.
pub struct Jacobian {
    /// For each real direction, how each moving variable's next value changes. The directions are
    /// the two parts of each moving variable, and then those of the pixel.
    pub columns: Vec<Vec<Id>>,
    /// The same for the first values, by the pixel's two parts.
    pub at_start: [Vec<Id>; 2],
    pub margins: Vec<MarginNodes>,
    /// The sums that the columns are made of, in which a critical point shows as a cancellation.
    pub sums: Vec<Id>,
    pub is_holomorphic: bool,
}

/// How far a node may move while the step stays linear, with that moving node's tangent in each
/// direction.
pub struct MarginNodes {
    pub tangents: Vec<Id>,
    pub distance: Id,
    pub is_sharp: bool,
}

#[derive(Clone)]
pub struct Perturbed {
    /// Its pixel is an offset from the reference's, in units of the scale.
    pub recurrence: Recurrence,
    /// The first of the variables for the differences. After those come as many whose next values
    /// are the reference's offsets from where it rebases to.
    pub first_delta: usize,
    /// Whether a step near a critical point may lose digits of the δ that goes into it.
    pub is_noisy: bool,
}

impl Recurrence {
    /// The variables that z's future depends on, z first: those that depend on the pixel, and those
    /// that are the same for every pixel. A test may follow an orbit that z knows nothing of, and
    /// its variables then count too.
    pub fn moving_and_clocks(&self) -> (Vec<usize>, Vec<usize>) {
        let state = |index: usize| self.graph.input(Input::State(index)).id;
        let reads_pixel = |&index: &usize| {
            let Variable { initial, next } = self.variables[index];
            self.graph
                .needed([initial, next])
                .iter()
                .any(|node| node.op() == Op::Input(Input::Pixel))
        };
        let own = self.variables_behind([state(0)]);
        let tested = self.variables_behind([state(0)].into_iter().chain(self.condition));
        let has_other_orbit = tested.iter().filter(|index| !own.contains(index)).any(reads_pixel);
        let all = if has_other_orbit { tested } else { own };
        all.into_iter().partition(|&index| {
            index == 0 || self.variables_behind([state(index)]).iter().any(reads_pixel)
        })
    }

    fn ends(&self, variables: &[usize], end: fn(&Variable) -> Id) -> Vec<Value<'_>> {
        variables.iter().map(|&index| self.graph.get(end(&self.variables[index]))).collect()
    }

    pub fn jacobian(&self, moving: &[usize]) -> Jacobian {
        let (graph, next) = (&self.graph, self.ends(moving, |variable| variable.next));
        let step = graph.needed(next.iter().map(|value| value.id));
        let margins = Vec::from_iter(step.iter().flat_map(|node| node.margins()));
        let results =
            Vec::from_iter(next.iter().copied().chain(margins.iter().map(|it| it.moving)));
        let i = Cx::new(0.0, 1.0);
        let along = |results: &[Value], by: Input, direction: Cx| {
            let results = Vec::from_iter(results.iter().map(|it| graph.get(it.id)));
            graph.tangents(&results, |input| (input == by).then(|| graph.number(direction)))
        };

        let (mut directions, mut is_holomorphic) = (Vec::new(), true);
        for by in moving.iter().map(|&index| Input::State(index)).chain([Input::Pixel]) {
            let real = along(&results, by, Cx::ONE);
            is_holomorphic &= real[..next.len()].iter().all(|tangent| tangent.is_holomorphic);
            let imaginary = real.iter().zip(along(&results, by, i)).map(|(real, own)| {
                if real.is_holomorphic { real.value * graph.number(i) } else { own.value }.id
            });
            directions
                .extend([Vec::from_iter(real.iter().map(|it| it.value.id)), imaginary.collect()]);
        }
        let first = self.ends(moving, |variable| variable.initial);
        let at_start = [Cx::ONE, i].map(|direction| along(&first, Input::Pixel, direction));
        let columns = Vec::from_iter(directions.iter().map(|column| column[..next.len()].to_vec()));
        let is_own_sum = |node: &Value| {
            matches!(node.op(), Op::Call(Primitive::Add | Primitive::Subtract))
                && step.binary_search_by_key(&node.id, |it| it.id).is_err()
        };
        let by_state = graph.needed(columns[..2 * moving.len()].concat());
        let margins = margins.iter().enumerate().map(|(index, margin)| MarginNodes {
            tangents: directions.iter().map(|column| column[next.len() + index]).collect(),
            distance: margin.distance.id,
            is_sharp: margin.is_sharp,
        });
        let moves =
            |margin: &MarginNodes| margin.tangents.iter().any(|&id| !graph.get(id).is_zero());
        Jacobian {
            margins: margins.filter(moves).collect(),
            sums: by_state.into_iter().filter(is_own_sum).map(|node| node.id).collect(),
            is_holomorphic: is_holomorphic
                && at_start[0].iter().all(|tangent| tangent.is_holomorphic),
            at_start: at_start.map(|column| column.iter().map(|it| it.value.id).collect()),
            columns,
        }
    }

    /// `targets` are the moving variables' values after rebasing. With a `jacobian`, the linear
    /// part of a step that shrinks δ comes from the reference.
    pub fn perturbed(
        &self,
        moving: &[usize],
        targets: &[Id],
        scale: FloatExp,
        jacobian: Option<&Jacobian>,
    ) -> Perturbed {
        let mut recurrence = self.clone();
        let (graph, first_delta) = (&recurrence.graph, self.variables.len());
        let two = graph.real(2.0).with(Primitive::Power, graph.real(scale.exponent));
        let offset = graph.input(Input::Pixel) * (graph.real(scale.mantissa) * two);
        let present = Vec::from_iter(
            (0..moving.len()).map(|place| graph.input(Input::State(first_delta + place))),
        );
        let [first, next] =
            [recurrence.ends(moving, |it| it.initial), recurrence.ends(moving, |it| it.next)];
        let differences = graph.differences(&[&first[..], &next].concat(), |input| match input {
            Input::State(index) => {
                moving.iter().position(|&it| it == index).map(|place| present[place])
            }
            _ => Some(offset),
        });

        let (mut deltas, mut is_noisy) =
            (Vec::from_iter(next.iter().map(|&it| differences.of(it))), false);
        if let Some(Jacobian { columns, .. }) = jacobian {
            let (remainders, keeps_digits) = differences.remainders();
            let parts = present
                .iter()
                .chain([&offset])
                .flat_map(|it| [Primitive::Re, Primitive::Im].map(|part| it.call(part)));
            let size = present.iter().fold(graph.real(0.0), |sum, delta| sum + delta.taxicab());
            for (place, delta) in deltas.iter_mut().enumerate() {
                let terms = parts
                    .clone()
                    .zip(columns)
                    .map(|(part, column)| graph.get(column[place]).on_reference() * part);
                let (linear, rest) = (
                    terms.fold(graph.real(0.0), |sum, term| sum + term),
                    remainders[next[place].id],
                );
                *delta = (linear.taxicab() + rest.taxicab())
                    .lt(size * 1e-3)
                    .select(linear + rest, *delta);
            }
            is_noisy = !keeps_digits;
        }

        // Everything else is made anew, of values that are put together from the reference and δ.
        let mut plain = Vec::from_iter((0..self.graph.size()).map(|id| graph.get(id)));
        let roots =
            self.variables.iter().flat_map(|it| [it.initial, it.next]).chain(self.condition);
        for node in graph.needed(roots) {
            let delta = next
                .iter()
                .position(|&it| it == node)
                .map_or(differences.of(node), |place| deltas[place]);
            plain[node.id] = match node.op() {
                Op::Input(Input::Pixel) => node.on_reference() + offset,
                _ if !delta.is_zero() => node.on_reference() + delta,
                Op::Call(primitive) => {
                    graph.call(primitive, &Vec::from_iter(node.operands().map(|it| plain[it.id])))
                }
                _ => node,
            };
        }
        let rebuilt =
            |it: &Variable| Variable { initial: plain[it.initial].id, next: plain[it.next].id };
        let mut variables = Vec::from_iter(self.variables.iter().map(rebuilt));
        let own = first.iter().zip(deltas).map(|(&first, next)| (differences.of(first), next));
        let offsets = next.iter().zip(targets).map(|(&next, &target)| {
            (graph.real(0.0), graph.input(Input::Reference((next - graph.get(target)).id)))
        });
        variables.extend(
            own.chain(offsets).map(|(first, next)| Variable { initial: first.id, next: next.id }),
        );
        let (condition, present_z) = (
            self.condition.map(|id| plain[id].id),
            graph.input(Input::State(0)).on_reference() + present[0],
        );
        (recurrence.present_z, recurrence.variables, recurrence.condition) =
            (Some(present_z.id), variables, condition);
        Perturbed { recurrence, first_delta, is_noisy }
    }

    /// Whether the next z is a homogeneous function of z, plus something that is not made of z. Its
    /// one critical point is then 0, so a pixel that rebases there never loses its digits.
    pub fn is_homogeneous(&self) -> bool {
        use Primitive::*;
        #[derive(Clone, Copy, PartialEq)]
        enum Form {
            Degree(u32),
            /// Of a degree that depends on the step.
            Varying,
            /// Such a function of any degree, with or without a term that is not made of z.
            Shifted,
            Other,
        }
        let mut forms = vec![Form::Degree(0); self.graph.size()];
        for node in self.graph.needed([self.next_z().id]) {
            use Form::*;
            let of = Vec::from_iter(node.operands().map(|operand| forms[operand.id]));
            forms[node.id] = match (node.op(), &of[..]) {
                (Op::Input(Input::State(0)), _) => Degree(1),
                _ if of.iter().all(|&form| form == Degree(0)) => Degree(0),
                _ if of.contains(&Other) => Other,
                (Op::Call(Negate | Re | Im | Conj | Abs | AbsParts), &[Degree(d)]) => Degree(d),
                (Op::Call(Norm), &[Degree(d)]) => Degree(d.saturating_mul(2)),
                (Op::Call(Multiply), &[Degree(d), Degree(e)]) => Degree(d.saturating_add(e)),
                (Op::Call(Divide), &[Degree(d), Degree(0)]) => Degree(d),
                (Op::Call(Add | Subtract | Complex), &[Degree(d), Degree(e)]) if d == e => {
                    Degree(d)
                }
                (Op::Call(Add | Subtract), &[_, Degree(0)] | &[Degree(0), _]) => Shifted,
                (Op::Call(Select), &[Degree(0), a, b]) if a == Shifted || b == Shifted => Shifted,
                (Op::Call(Select), &[Degree(0), a, b]) => [Varying, a][usize::from(a == b)],
                _ if of.contains(&Shifted) => Other,
                (Op::Call(Negate | Re | Im | Conj | Abs | AbsParts | Norm | Multiply), _) => {
                    Varying
                }
                _ => Other,
            };
        }
        forms[self.next_z().id] != Form::Other
    }
}
