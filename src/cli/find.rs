//! `render find`: from flags to a view, and from its minibrot back to flags.

use super::arguments::{flag, text};
use super::draw;
use super::terminal::{Terminal, print};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::text::shell_word;
use crate::output::closing::Durability;
use crate::pipeline::{self, Draft, Minibrot};
use crate::scene::Scene;
use clap::ArgMatches;
use serde_json::json;
use std::io::Write;
use std::path::PathBuf;

/// The options that say what is iterated, where a minibrot is and how it lies, each with the value
/// that goes without saying.
const FRAMING: [(&str, &str); 13] = [
    ("formula", ""),
    ("param", ""),
    ("start", ""),
    ("init", ""),
    ("while", ""),
    ("stop", ""),
    ("tolerance", ""),
    ("power", "2"),
    ("center", ""),
    ("zoom", ""),
    ("rotate", "0.0"),
    ("stretch", "1.0"),
    ("flip", "false"),
];

pub fn find(matches: &ArgMatches, context: &Context, terminal: &Terminal) -> Result<()> {
    let durability = Durability::if_slow();
    let usual = if text(matches, "formula").is_some() { "formula" } else { "mandelbrot" };
    let view = draw::scene(text(matches, "figure").unwrap_or(usual), matches)?;
    let scene_file = matches.get_one::<PathBuf>("save-scene");
    let scene_file = scene_file.map(|path| Draft::private(path)).transpose()?;
    terminal.expect(&view);
    let Minibrot { period, center, zoom, scene } = pipeline::minibrot(&view, context)?;
    // A search can take long, so its answer comes before anything else can fail.
    let command = command(&scene, matches);
    let printed = print(
        terminal,
        match flag(matches, "json") {
            true => {
                let facts =
                    json!({"period": period, "center": center, "zoom": zoom, "command": command});
                format!("{facts:#}\n")
            }
            false => format!("period {period}\n{command}\n"),
        },
    );
    if let Some(mut file) = scene_file {
        file.write_from(0, |sink| Ok(sink.write_all(scene.to_toml().as_bytes())?))?;
        file.commit(durability)?;
    }
    printed
}

/// The command that frames a scene, with the other flags that were typed and still hold.
fn command(scene: &Scene, matches: &ArgMatches) -> String {
    let mut words = vec!["render".to_owned(), scene.figure.name().to_owned()];
    let mut add = |name: &str, value: &str| match scene.spec(name) {
        Ok(spec) if spec.value_name.is_empty() && value == "true" => {
            words.push(format!("--{name}"))
        }
        Ok(spec) if spec.value_name.is_empty() => words.push(format!("--{name}={value}")),
        Ok(spec) if scene.figure.bare_option() == Some(spec.field) => words.push(shell_word(value)),
        Ok(spec) if spec.repeats => {
            words.extend(value.lines().flat_map(|item| [format!("--{name}"), shell_word(item)]))
        }
        _ => words.extend([format!("--{name}"), shell_word(value)]),
    };
    for (name, default) in FRAMING {
        scene.get(name).filter(|value| value != default).inspect(|value| add(name, value));
    }
    for name in matches.ids().map(|id| id.as_str()) {
        // A width and a height that come together are kept as a size.
        let holds = scene.get(name).is_some() || ["width", "height"].contains(&name);
        if holds && FRAMING.iter().all(|&(framing, _)| framing != name) {
            text(matches, name).inspect(|value| add(name, value));
        }
    }
    words.join(" ")
}
