//! The figures, presets, palettes and formats that the page offers. The page has no list of its
//! own, and asks for this one once.

use super::actions::{POSTER_FORMATS, still};
use super::message::{Query, Reply};
use super::page_scene::PageScene;
use super::session::Session;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::option::{Control, Value as _};
use crate::picture::color::{Palette, named_palettes};
use crate::picture::size::Paper;
use crate::picture::subject::Need;
use crate::pipeline::Planner;
use crate::scene::{Figure, Scene, catalogue, preset};
use serde_json::{Value, json};

/// What to start from, for the figures that draw nothing until something is typed.
const EXAMPLES: [(Figure, &str); 3] = [
    (Figure::Formula, "z^3 + c"),
    (Figure::Newton, "z^3 - 1"),
    (Figure::Cells, "(x ^ y) % 9 == 0"),
];

pub fn describe(_: &Query, session: &Session, reply: &Reply) -> Result<()> {
    let (context, mut figures) = (session.renderer.context(&reply.cancel), catalogue::json());
    for (index, &figure) in Figure::COMMANDS.iter().enumerate() {
        figures[index]["starters"] = starters(figure, &context)?.into();
    }
    let palettes = named_palettes().map(|[name, about, _]| {
        json!({"name": name, "about": about, "colors": Palette::built_in(name).to_string()})
    });
    let Control::Keyword(papers) = Paper::CONTROL else { unreachable!("papers have names") };
    let (start, warnings) = still(session.start.clone())?;
    let menu = json!({
        "type": "menu",
        "figures": figures,
        "palettes": palettes.collect::<Vec<_>>(),
        "papers": papers,
        "formats": POSTER_FORMATS.map(|format| format.extension()),
        "scene": PageScene::of(&start).json(),
        "warnings": warnings,
    });
    Ok(reply.send(menu, &[])?)
}

/// The scenes to start from: the figure with its defaults, if that draws anything, and its presets.
fn starters(figure: Figure, context: &Context) -> Result<Vec<Value>> {
    let starter = |name: &str, about: &str, scene| -> Result<Value> {
        Ok(json!({"name": name, "about": about, "scene": PageScene::of(&still(scene)?.0).json()}))
    };
    let (presets, mut plain) = (preset::all(figure), Scene::of(figure));
    let example = EXAMPLES.iter().find(|(own, _)| *own == figure);
    if let (Some(option), Some((_, example))) = (figure.bare_option(), example) {
        plain = plain.set(option, example)?;
    }
    let draws = presets.is_empty() || Planner::new(context).plan(&plain, Need::Facts).is_ok();
    let plain = draws.then(|| starter(figure.name(), figure.about(), plain));
    let presets = presets.iter().map(|preset| {
        starter(preset.name, preset.description, Scene::of_preset(figure, preset.name)?)
    });
    plain.into_iter().chain(presets).collect()
}
