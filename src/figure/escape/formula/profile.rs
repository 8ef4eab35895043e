//! The step that a formula's loop repeats, kept so that `render bench` can print it and cost it.

use super::step::Step;
use crate::compiler::Recurrence;
use crate::compiler::machine::{Place, Section};
use crate::compiler::real::Term;
use std::collections::HashMap;

#[derive(Clone)]
pub struct Profile {
    pub section: Section,
    names: HashMap<Place, String>,
}

impl Profile {
    /// `given` says where `section` finds the terms of the step.
    pub fn new(
        section: &Section,
        given: &[(Term, Place)],
        step: &Step,
        recurrence: &Recurrence,
    ) -> Self {
        let variables = recurrence.names().iter().zip(&step.variables);
        let variables = variables.map(|(name, [re, im])| (&**name, [re.present, im.present]));
        let mut known = HashMap::new();
        for (name, [re, im]) in variables.chain([("pixel", [step.pixel.re, step.pixel.im])]) {
            known.extend([(re.id, format!("{name}.re")), (im.id, format!("{name}.im"))]);
        }
        let (mut names, mut unnamed) = (HashMap::new(), [0, 0]);
        for (term, place) in given {
            let name = known.remove(&term.id).unwrap_or_else(|| {
                let kind = usize::from(term.varies());
                unnamed[kind] += 1;
                format!("{}{}", ["k", "state"][kind], unnamed[kind])
            });
            names.insert(*place, name);
        }
        Self { section: section.clone(), names }
    }

    /// The step as text. The one place that holds no term is the mask of the live orbits.
    pub fn lines(&self) -> Vec<String> {
        self.section.describe(|place| self.names.get(&place).map_or("live", |it| it).to_owned())
    }
}
