//! The options as a front end sees them: the command's flags, or a page's controls.

use super::{Figure, preset};
use crate::option::{Control, Spec, Table};
use crate::picture::settings::PictureSettings;
use serde_json::{Value, json};
use std::collections::HashSet;
use std::mem::discriminant;
use std::sync::LazyLock;

/// One declaration.
pub struct Declaration {
    pub spec: &'static Spec,
    /// Its fixed default, as it would be typed.
    default: Option<String>,
}

/// Every declaration once, by topic and then as declared. Two families may each have an option of
/// the same name.
pub fn all() -> &'static [Declaration] {
    // Every run of the command pays for this, so each family is looked at once.
    static ALL: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
        let (picture, mut seen) = (PictureSettings::new(), HashSet::new());
        let families = Figure::COMMANDS.iter().map(|figure| figure.family());
        let families: Vec<_> = families.filter(|own| seen.insert(discriminant(own))).collect();
        let mut slots = picture.slots();
        slots.extend(families.iter().flat_map(|family| family.table().slots()));
        slots.sort_by_key(|(spec, _)| spec.topic);
        let entries = slots.into_iter();
        entries
            .map(|(spec, slot)| Declaration { spec, default: slot.stored_default().map(as_typed) })
            .collect()
    });
    &ALL
}

/// The options that apply to a figure.
fn of(figure: Figure) -> Vec<&'static Declaration> {
    all().iter().filter(|entry| entry.spec.applies_to(figure.kinds())).collect()
}

fn as_typed(value: toml::Value) -> String {
    match value {
        toml::Value::String(text) => text,
        toml::Value::Boolean(on) => if on { "on" } else { "off" }.into(),
        toml::Value::Float(number) => number.to_string(),
        other => other.to_string(),
    }
}

impl Declaration {
    /// Its help, with all that the declaration implies.
    pub fn help(&self) -> String {
        let Spec { help, repeats, sweeps, fallback, value_name, .. } = *self.spec;
        let repeats = if repeats { "; may repeat" } else { "" };
        let sweeps = if sweeps { "; a range A..B suits --frames and --sheet" } else { "" };
        match fallback.or(self.default.as_deref()).filter(|_| !value_name.is_empty()) {
            Some(default) => format!("{help}{repeats}{sweeps} [default: {default}]"),
            None => format!("{help}{repeats}{sweeps}"),
        }
    }

    fn json(&self) -> Value {
        let spec = self.spec;
        let (control, keywords) = match spec.control {
            Control::Switch => ("switch", None),
            Control::Whole => ("whole", None),
            Control::Number => ("number", None),
            Control::Decimal => ("decimal", None),
            Control::Keyword(keywords) => ("keyword", Some(keywords)),
            Control::Text => ("text", None),
            Control::Point => ("point", None),
            Control::Points => ("points", None),
            Control::Numbers => ("numbers", None),
            Control::Rect => ("box", None),
            Control::Color => ("color", None),
            Control::Palette => ("palette", None),
            Control::Size => ("size", None),
            Control::Grid => ("grid", None),
            Control::LineWidth => ("line-width", None),
        };
        let replaces: Vec<_> = spec.rivals.iter().map(|field| field.replace('_', "-")).collect();
        json!({
            "name": spec.name(),
            "topic": spec.topic.heading(),
            "help": spec.help,
            "type": control,
            "keywords": keywords,
            "limits": spec.limits,
            "default": self.default,
            "otherwise": spec.fallback,
            "repeats": spec.repeats,
            "range": spec.sweeps,
            "replaces": replaces,
            "reshapes": spec.reshapes_view(),
        })
    }
}

/// Every figure with its presets and options: all that a page needs to make its controls.
pub fn json() -> Value {
    let describe = |&figure: &Figure| {
        let presets = preset::all(figure).into_iter().map(|preset| preset.name);
        let offered = of(figure).into_iter().filter(|entry| !entry.spec.is_inert);
        json!({
            "figure": figure.name(),
            "about": figure.about(),
            "requires": figure.bare_option(),
            "presets": presets.collect::<Vec<_>>(),
            "options": offered.map(|entry| entry.json()).collect::<Vec<_>>(),
        })
    };
    Figure::COMMANDS.iter().map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scene;

    /// What the compiler can't see in a declaration.
    #[test]
    fn the_declarations_are_sound() {
        let all = all();
        for Declaration { spec, .. } in all {
            for rival in spec.rivals {
                assert!(all.iter().any(|entry| entry.spec.field == *rival), "{rival}");
            }
            let is_number = matches!(spec.control, Control::Whole | Control::Number);
            assert!(spec.limits.is_none() || is_number, "{} ignores its limits", spec.field);
            // `open` has one flag for all of them.
            for namesake in all.iter().filter(|entry| entry.spec.field == spec.field) {
                let shape = |spec: &Spec| (spec.topic, spec.repeats, spec.value_name.is_empty());
                assert_eq!(shape(namesake.spec), shape(spec), "{}", spec.field);
            }
        }
        for &figure in Figure::COMMANDS {
            let entries = of(figure);
            for Declaration { spec, default } in &entries {
                let count = entries.iter().filter(|entry| entry.spec.field == spec.field).count();
                assert_eq!(count, 1, "{} has two of {}", figure.name(), spec.field);
                if let Some(default) = default {
                    Scene::of(figure).set(&spec.name(), default).unwrap();
                }
            }
        }
    }
}
