//! A scene as the page holds it: each option's value as it would be typed after its flag.

use crate::base::error::{Result, refuse};
use crate::option::{Control, Input, Table, Topic};
use crate::picture::color::{Palette, named_palettes};
use crate::scene::{Figure, Options, Scene, stored_text};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub type OptionTexts = BTreeMap<String, String>;

pub struct PageScene {
    pub figure: Figure,
    pub options: OptionTexts,
    /// What a stored scene had measured. The page drops it once it is stale.
    pub measured: OptionTexts,
}

impl PageScene {
    pub fn of(scene: &Scene) -> Self {
        Self {
            figure: scene.figure,
            options: texts(&scene.given),
            measured: texts(&scene.measured),
        }
    }

    pub fn read(json: &Value) -> Result<Self> {
        let Some(figure) = json["figure"].as_str() else { refuse!("the scene names no figure") };
        let texts = |key: &str| match &json[key] {
            Value::Null => Ok(OptionTexts::new()),
            texts => match serde_json::from_value(texts.clone()) {
                Ok(texts) => Ok(texts),
                Err(_) => refuse!("a scene's `{key}` must be names with texts"),
            },
        };
        let figure = Figure::named(figure)?;
        Ok(Self { figure, options: texts("options")?, measured: texts("measured")? })
    }

    pub fn json(&self) -> Value {
        json!({"figure": self.figure.name(), "options": self.options, "measured": self.measured})
    }

    pub fn scene(&self) -> Result<Scene> {
        let mut scene = Scene::of(self.figure);
        scene.overlay(&options(&self.options, &scene)?)?;
        scene.measured = options(&self.measured, &scene)?;
        Ok(scene)
    }
}

fn options(texts: &OptionTexts, scene: &Scene) -> Result<Options> {
    let mut options = scene.given.blank();
    for (name, text) in texts {
        let spec = scene.spec(name)?;
        if spec.topic == Topic::Series {
            refuse!("the explorer shows one picture; --{} is for the command", spec.name());
        }
        if text.contains('\0') {
            refuse!("--{} has a NUL character, which no command can hold", spec.name());
        }
        options.read(spec, Input::new(text))?;
    }
    Ok(options)
}

fn texts(options: &Options) -> OptionTexts {
    let slots = options.slots().into_iter().filter(|(spec, _)| !spec.is_inert);
    let texts = slots.filter_map(|(spec, slot)| {
        let mut text = stored_text(spec, &slot.stored()?);
        if matches!(spec.control, Control::Number | Control::Numbers) {
            let numbers = text.split(',').map(|number| number.strip_suffix(".0").unwrap_or(number));
            text = numbers.collect::<Vec<_>>().join(",");
        }
        let is_it = |name: &&str| Palette::built_in(name).to_string() == text;
        let mut names = named_palettes().map(|[name, ..]| name);
        let name = if spec.control == Control::Palette { names.find(is_it) } else { None };
        Some((spec.name(), name.map_or(text, String::from)))
    });
    texts.collect()
}
