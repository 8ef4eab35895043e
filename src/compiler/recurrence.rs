//! A formula as one graph, which says how each state variable starts and how it changes.

use super::complex::{Domain, Graph, Input, ORBIT, Op, Value};
use super::graph::Id;
use super::syntax::{Formula, Z};
use super::translate::{STEP_NUMBER, Translator};
use crate::base::error::Result;
use crate::base::number::Cx;

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub initial: Id,
    pub next: Id,
}

#[derive(Clone)]
pub struct Recurrence {
    pub graph: Graph,
    /// Those that [`Input::State`] refers to. The first is z.
    pub variables: Vec<Variable>,
    /// The names of the formula's own variables, which come before any tangents.
    names: Vec<String>,
    /// Whether the orbit goes on after this step.
    pub condition: Option<Id>,
    /// z as a step begins, if that is worked out from other variables and not kept.
    pub present_z: Option<Id>,
}

impl Recurrence {
    /// Fails only if the formula is too large.
    pub fn new(formula: &Formula) -> Result<Self> {
        fn step(run: &mut Translator, formula: &Formula) -> Result<Option<Id>> {
            run.statements(&formula.step)?;
            run.variables.insert(STEP_NUMBER.into(), run.read(STEP_NUMBER) + 1.0);
            formula
                .condition
                .as_ref()
                .map(|condition| Ok(run.expression(condition)?.id))
                .transpose()
        }
        let graph = Graph::new(Domain::Complex);
        let run = &mut Translator::new(&graph, &formula.parameters)?;
        run.statements(&formula.init)?;
        let initial = std::mem::take(&mut run.variables);

        // A trial step shows which variables change.
        step(run, formula)?;
        let mut names = vec![Z.to_owned()];
        names.extend(run.variables.keys().filter(|&name| name != Z).cloned());

        run.variables.clone_from(&initial);
        for (index, name) in names.iter().enumerate() {
            run.variables.insert(name.clone(), graph.input(Input::State(index)));
        }
        let condition = step(run, formula)?;
        let variable = |name| Variable {
            initial: initial.get(name).copied().unwrap_or_else(|| graph.real(0.0)).id,
            next: run.variables[name].id,
        };
        let variables = names.iter().map(variable).collect();
        Ok(Self { graph, variables, names, condition, present_z: None })
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of a variable that the step assigns to.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|own| own == name)
    }

    /// How many of the variables are the formula's own.
    pub fn own_variables(&self) -> usize {
        self.names.len()
    }

    pub fn first_z(&self) -> Value<'_> {
        self.graph.get(self.variables[0].initial)
    }

    pub fn next_z(&self) -> Value<'_> {
        self.graph.get(self.variables[0].next)
    }

    /// Whether the next z depends on nothing but z and the pixel.
    pub fn is_memoryless(&self) -> bool {
        !self.next_z().depends_on(|op| matches!(op, Op::Input(Input::State(1..))))
    }

    /// The variables that `results` depend on, however many steps later.
    pub fn variables_behind(&self, results: impl IntoIterator<Item = Id>) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), Vec::from_iter(results));
        let mut is_seen = vec![false; self.graph.size()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_seen[id], true) {
                let node = self.graph.get(id).node();
                pending.extend(node.operands());
                if let Op::Input(Input::State(variable)) = node.op {
                    found.push(variable);
                    pending.push(self.variables[variable].next);
                }
            }
        }
        found.sort_unstable();
        found
    }

    pub fn with_choices_inside(mut self) -> Self {
        let rebuilt = self
            .graph
            .with_choices_inside(self.variables.iter().map(|it| it.next).chain(self.condition));
        self.variables.iter_mut().for_each(|variable| variable.next = rebuilt[variable.next]);
        self.condition = self.condition.map(|id| rebuilt[id]);
        self
    }

    /// Adds variables for how the others move with the pixel, and returns those of z: one if it
    /// has a complex derivative, and otherwise one for each axis.
    pub fn add_tangents(&mut self) -> Vec<usize> {
        if self.is_memoryless()
            && let Some(by_z) = self.next_z().derivative(ORBIT)
            && let Some(by_pixel) = self.next_z().derivative(Input::Pixel)
            && let Some(first) = self.first_z().derivative(Input::Pixel)
        {
            // The chain rule's two factors, apart, simplify further than their product.
            let index = self.variables.len();
            let next = by_z * self.graph.input(Input::State(index)) + by_pixel;
            let tangent = Variable { initial: first.id, next: next.id };
            self.variables.push(tangent);
            return vec![index];
        }
        let moving = self.variables_behind([self.graph.input(ORBIT).id]);
        match self.add_tangents_along(&moving, Cx::ONE) {
            (along, true) => vec![along],
            (along, false) => vec![along, self.add_tangents_along(&moving, Cx::new(0.0, 1.0)).0],
        }
    }

    /// Adds a tangent for each of some variables, which are in order. Returns the first, and
    /// whether they are holomorphic.
    pub fn add_tangents_along(&mut self, moving: &[usize], direction: Cx) -> (usize, bool) {
        let first = self.variables.len();
        let graph = &self.graph;
        let ends = moving.iter().map(|&index| self.variables[index]);
        let ends = ends.flat_map(|variable| [variable.initial, variable.next]);
        let tangents = graph.tangents(&Vec::from_iter(ends.map(|id| graph.get(id))), |input| {
            Some(match input {
                Input::Pixel => graph.number(direction),
                Input::Reference(_) => return None,
                Input::State(index) => {
                    graph.input(Input::State(first + moving.binary_search(&index).ok()?))
                }
            })
        });
        for [initial, next] in tangents.as_chunks().0 {
            self.variables.push(Variable { initial: initial.value.id, next: next.value.id });
        }
        (first, tangents.iter().all(|tangent| tangent.is_holomorphic))
    }
}
