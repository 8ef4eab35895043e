//! The command that draws a scene, for pasting into a POSIX shell.

use super::page_scene::PageScene;
use crate::base::text::shell_word;
use crate::option::Table;
use crate::scene::Scene;

/// What was measured becomes flags too, so that the poster has the screen's colours.
pub fn command(scene: &Scene) -> String {
    let PageScene { figure, options, measured } = PageScene::of(scene);
    let (mut words, mut last) = (vec!["render".to_owned(), figure.name().into()], Vec::new());
    for (spec, _) in scene.given.slots() {
        let name = spec.name();
        // The view has a centre and a scale, so the measured --fit box is left out.
        let value = options.get(&name).or(measured.get(&name).filter(|_| name != "fit"));
        let Some(value) = value else { continue };
        if figure.bare_option() == Some(spec.field) {
            match value.starts_with('-') {
                true => last = vec!["--".into(), value.clone()],
                false => words.insert(2, value.clone()),
            }
            continue;
        }
        let items = if spec.repeats { value.lines().collect() } else { vec![value.as_str()] };
        for item in items {
            let could_be_flag = item.starts_with("--") || item.starts_with("-o");
            match item {
                "true" if spec.value_name.is_empty() => words.push(format!("--{name}")),
                _ if spec.value_name.is_empty() || could_be_flag => {
                    words.push(format!("--{name}={item}"));
                }
                _ => words.extend([format!("--{name}"), item.into()]),
            }
        }
    }
    words.iter().chain(&last).map(|word| shell_word(word)).collect::<Vec<_>>().join(" ")
}
