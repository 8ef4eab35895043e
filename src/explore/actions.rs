//! The requests that have one answer: thumbnails, dropped files, minibrots and posters.

use super::framing::Framing;
use super::message::{Query, Reply};
use super::page_scene::PageScene;
use super::session::Session;
use crate::base::error::{Result, refuse};
use crate::import;
use crate::option::{Table, Topic};
use crate::output::Format;
use crate::picture::subject::Need;
use crate::pipeline::Planner;
use crate::scene::Scene;
use serde_json::json;
use std::cell::RefCell;
use std::io::{BufWriter, Write};
use std::path::Path;

pub const POSTER_FORMATS: [Format; 4] = [Format::Png, Format::Tiff, Format::Jpeg, Format::Svg];
/// The browser holds the whole file until it is saved. B0 at 600 dpi fits.
const MAX_POSTER_PIXELS: u64 = 1_000_000_000;
const MAX_THUMBNAIL_SIDE: u32 = 1024;
/// The most points for each pixel of a thumbnail, in multiples of a first draft's.
const THUMBNAIL_POINTS: f64 = 16.0;
const PALETTE_EXTENSIONS: [&str; 5] = ["map", "ggr", "gpl", "kfp", "ugr"];

/// Reduces a sheet or an animation to its last picture. Also returns the warnings about that, and
/// those from reading the scene.
pub fn still(mut scene: Scene) -> Result<(Scene, Vec<String>)> {
    let mut warnings: Vec<String> = scene.warnings().map(String::from).collect();
    if scene.given.ranges().next().is_some() {
        warnings.push("the explorer shows the last stage of a sheet or an animation".into());
    }
    for (spec, slot) in scene.given.slots_mut() {
        match spec.topic {
            Topic::Series => slot.clear(),
            _ => slot.stop_at(1.0)?,
        }
    }
    Ok((scene, warnings))
}

/// A small picture that fills the query's `window`.
pub fn thumbnail(query: &Query, session: &Session, reply: &Reply) -> Result<()> {
    let (mut scene, size) = (query.scene()?.scene()?, query.size("window", MAX_THUMBNAIL_SIDE)?);
    let picture = &mut scene.given.picture;
    (picture.size, picture.width, picture.height) = (None, None, None);
    let framing = Framing::new(scene, query, &session.renderer.context(&reply.cancel))?;
    let share = framing.budget.map_or(1.0, |budget| THUMBNAIL_POINTS * budget.first_share(size));
    let scene = framing.draft(size, 1, share.min(1.0))?;
    let pixels = session.renderer.render(&scene).cancel_with(&reply.cancel).to_image()?;
    Ok(reply.send(json!({"type": "tile", "top": 0}), &pixels)?)
}

/// Reads the attached file `name`: as a scene, as a palette, or for the entries to choose from.
pub fn open(query: &Query, _: &Session, reply: &Reply) -> Result<()> {
    let Some(name) = query.text("name") else { refuse!("no file is named") };
    let (path, entry) = (Path::new(name), query.text("entry"));
    let entries =
        if entry.is_none() { import::entries(path).unwrap_or_default() } else { Vec::new() };
    if entries.len() > 1 {
        return Ok(reply.send(json!({"type": "entries", "entries": entries}), &[])?);
    }
    let extension = path.extension().unwrap_or_default();
    let (kind, scene) = if PALETTE_EXTENSIONS.iter().any(|own| extension.eq_ignore_ascii_case(own))
    {
        let palette = entry.map_or(name.into(), |entry| format!("{name}#{entry}"));
        ("palette", Scene::mandelbrot().palette(&palette).build()?)
    } else {
        ("opened", import::open(path, entry)?)
    };
    let (scene, warnings) = still(scene)?;
    let message =
        json!({"type": kind, "scene": PageScene::of(&scene).json(), "warnings": warnings});
    Ok(reply.send(message, &[])?)
}

/// The scene of the minibrot of lowest period in the view.
pub fn find(query: &Query, session: &Session, reply: &Reply) -> Result<()> {
    let (scene, warnings) = (query.scene()?.scene()?, RefCell::new(Vec::new()));
    let render = session.renderer.render(&scene).cancel_with(&reply.cancel);
    let minibrot = render
        .on_progress(|progress| reply.progress(progress))
        .on_warning(|text| warnings.borrow_mut().push(text.to_owned()))
        .find()?;
    let message = json!({
        "type": "minibrot",
        "period": minibrot.period,
        "scene": PageScene::of(&minibrot.scene).json(),
        "warnings": warnings.take(),
    });
    Ok(reply.send(message, &[])?)
}

/// Streams the file, which never touches the server's disk under any name.
pub fn poster(query: &Query, session: &Session, reply: &Reply) -> Result<()> {
    let scene = query.scene()?.scene()?;
    let is_asked = |format: &Format| query.text("format") == Some(format.extension());
    let Some(format) = POSTER_FORMATS.into_iter().find(is_asked) else {
        refuse!("the explorer writes {}", POSTER_FORMATS.map(Format::extension).join(", "));
    };
    let context = session.renderer.context(&reply.cancel);
    let [width, height] = Planner::new(&context).plan(&scene, Need::Facts)?.subject.size;
    if u64::from(width) * u64::from(height) > MAX_POSTER_PIXELS {
        refuse!(
            "{width}x{height} is over the {MAX_POSTER_PIXELS} px that a download may have; copy \
             the command, which has no such limit"
        );
    }
    let mut file = BufWriter::with_capacity(1 << 20, reply);
    let render = session.renderer.render(&scene).cancel_with(&reply.cancel);
    render.on_progress(|progress| reply.progress(progress)).write(&mut file, format)?;
    Ok(file.flush()?)
}
