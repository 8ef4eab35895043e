//! Flame files, as flam3, Apophysis, Fractorium and JWildfire write them.

mod attributes;
mod palette;
mod view;
mod xform;
mod xml;

use crate::base::error::{Error, Result, refuse};
use crate::base::text::{excerpt, ignoring, unknown_name};
use crate::figure::flame::transform;
use crate::scene::Scene;
use palette::Entries;
use roxmltree::Node;
use xml::numbers_or;

pub const EXTENSIONS: [&str; 2] = ["flame", "flam3"];

/// The flame of this name or number, counted from 1; or else the first.
pub fn scene(text: &str, entry: Option<&str>) -> Result<Scene> {
    xml::with_flames(text, |flames| {
        let chosen = entry.map_or(Ok(0), |entry| find(flames, entry))?;
        let mut scene = read(flames[chosen])?;
        if entry.is_none() && flames.len() > 1 {
            scene.warnings.push(format!(
                "drawing the first of {} flames; `render list` shows them, and --entry picks one",
                flames.len()
            ));
        }
        Ok(scene)
    })
}

/// What each flame is called, and a few words about it.
pub fn entries(text: &str) -> Result<Vec<(String, String)>> {
    xml::with_flames(text, |flames| {
        let row = |(number, &flame): (usize, &Node)| {
            let about = match read(flame) {
                Ok(scene) => format!(
                    "transforms: {}",
                    scene.get("xform").unwrap_or_default().lines().count()
                ),
                Err(error) => format!("broken: {error}"),
            };
            let name = Some(name_of(flame)).filter(|name| !name.is_empty());
            (name.map_or(number.to_string(), String::from), format!("number {number}, {about}"))
        };
        Ok((1..).zip(flames).map(row).collect())
    })
}

fn name_of<'a>(flame: Node<'a, '_>) -> &'a str {
    flame.attribute("name").unwrap_or_default().trim()
}

fn find(flames: &[Node], entry: &str) -> Result<usize> {
    let (entry, names) = (entry.trim(), flames.iter().map(|&flame| name_of(flame)));
    let numbered =
        || entry.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < flames.len());
    let found = (names.clone().position(|name| name == entry).or_else(numbered))
        .or_else(|| names.clone().position(|name| name.eq_ignore_ascii_case(entry)));
    found.ok_or_else(|| {
        let unknown = unknown_name("flame", entry, names);
        Error::input(format!("{unknown}; `render list` shows them, numbered 1 to {}", flames.len()))
    })
}

fn read(flame: Node) -> Result<Scene> {
    let (dialect, mut ignored) = (view::dialect(flame), Vec::new());
    let blame = |error| xml::blame(flame, error);
    let mut scene = view::scene(flame, dialect, &mut ignored).map_err(blame)?;
    let [solo] = numbers_or(flame, "soloxform", [-1.0]).map_err(blame)?;
    let layer = only_layer(flame, &mut ignored).map_err(blame)?;
    if layer.attribute("smooth_gradient") == Some("1") {
        scene = scene.set("palette-mode", "linear")?;
    }
    let (mut xforms, mut last, mut colors) = (Vec::new(), None, Entries::default());
    for child in layer.children().filter(Node::is_element) {
        let mut take = || {
            let place = xforms.len();
            match child.tag_name().name() {
                "xform" => xforms.push(xform::text(child, place, dialect, &mut ignored)?),
                "finalxform" if child.attribute("enabled") == Some("0") => {}
                "finalxform" if last.is_some() => refuse!("a flame may have only one <finalxform>"),
                "finalxform" => last = Some(xform::text(child, place, dialect, &mut ignored)?),
                "symmetry" => xforms.extend(transform::symmetry(symmetry(child)?)),
                "color" | "colors" | "palette" => colors.read(child)?,
                // Its ancestry, its thumbnail and its animation.
                "edit" | "xdata" | "flame_motion" => {}
                other => ignored.push(other),
            }
            Ok(())
        };
        take().map_err(|error| xml::blame(child, error))?;
    }
    if !layer.children().any(|child| child.has_tag_name("xform")) {
        return Err(blame(Error::input("this flame has no <xform>, so there is nothing to draw")));
    }
    for (_, xform) in
        xforms.iter_mut().enumerate().filter(|&(place, _)| solo >= 0.0 && place != solo as usize)
    {
        xform.push_str(" opacity=0");
    }
    scene = scene.set("xform", xforms.join("\n"))?;
    if let Some(last) = last {
        scene = scene.set("final-xform", last)?;
    }
    scene.given.picture.palette = colors.palette()?;
    if colors.are_premultiplied() {
        scene = scene.set("premultiplied", true)?;
    }
    if scene.given.picture.palette.is_none() {
        let why = match flame.attribute("palette").or(colors.number()) {
            Some(number) => format!("flam3's palette number {} is not in render", excerpt(number)),
            None => "this flame has no palette".into(),
        };
        scene
            .warnings
            .push(format!("{why}, so one of render's stands in; choose it with --palette"));
    }
    scene.warnings.extend(ignoring(ignored));
    Ok(scene)
}

/// The element that holds the transforms. JWildfire may put them in layers, each a flame of its own.
fn only_layer<'a, 'i>(flame: Node<'a, 'i>, ignored: &mut Vec<&'a str>) -> Result<Node<'a, 'i>> {
    let is_shown =
        |node: &Node| node.has_tag_name("layer") && node.attribute("visible") != Some("0");
    match flame.children().filter(is_shown).collect::<Vec<_>>()[..] {
        [] => Ok(flame),
        [layer] => {
            ignored.extend(attributes::ignored(layer, |name| name == "smooth_gradient"));
            Ok(layer)
        }
        ref layers => refuse!("render draws one <layer>, and this flame shows {}", layers.len()),
    }
}

fn symmetry(element: Node) -> Result<i32> {
    let [kind] = numbers_or(element, "kind", [0.0])?;
    if kind.fract() != 0.0 || !(1.0..=100.0).contains(&kind.abs()) {
        refuse!(
            "`kind` must be a whole number from -100 to 100, and not 0, which asks for a random one"
        );
    }
    Ok(kind as i32)
}
