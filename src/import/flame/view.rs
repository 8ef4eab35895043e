//! A flame's own attributes: who wrote it, its frame, its filters and its tone.

use super::attributes::{self, lists};
use super::xml::numbers_or;
use crate::base::error::{Result, refuse};
use crate::figure::flame::settings::Dialect;
use crate::option::SetterArgument;
use crate::picture::color::Color;
use crate::scene::{Figure, Scene};
use roxmltree::Node;

/// Attributes that are options as they stand, with flam3's default where ours is another.
const OPTIONS: [(&str, &str, Option<&str>); 14] = [
    ("oversample", "aa", Some("1")),
    ("supersample", "aa", None),
    ("rotate", "rotate", None),
    ("filter", "filter", None),
    ("filter_shape", "filter-shape", None),
    ("palette_mode", "palette-mode", None),
    ("brightness", "brightness", None),
    ("gamma", "gamma", None),
    ("gamma_threshold", "gamma-threshold", None),
    ("vibrancy", "vibrancy", None),
    ("highlight_power", "highlight-power", None),
    ("estimator_radius", "estimator-radius", None),
    ("estimator_minimum", "estimator-minimum", None),
    ("estimator_curve", "estimator-curve", None),
];
/// The other attributes that are read.
const READ: &str = "size center scale zoom cam_zoom quality background background_type \
    bg_transparency palette hue soloxform filter_kernel smooth_gradient";
/// The colours of JWildfire's shaded background: its middle, and its corners.
const SHADES: [&str; 5] =
    ["background_cc", "background_ul", "background_ur", "background_ll", "background_lr"];

/// The program that wrote a flame. One that is not known is taken to follow flam3.
pub fn dialect(flame: Node) -> Dialect {
    let version = flame.attribute("version").unwrap_or_default().trim().to_ascii_lowercase();
    if version.starts_with("apophysis") {
        // The release that changed the variations, 7X 15C, is also the first to write `new_linear`.
        if flame.has_attribute("new_linear") { Dialect::Apophysis7x } else { Dialect::Apophysis2 }
    } else if version.starts_with("ember") {
        Dialect::Fractorium
    } else if version.starts_with("jwildfire")
        || flame.has_tag_name("jwf-flame")
        || is_early_jwildfire(flame)
    {
        Dialect::JWildfire
    } else {
        Dialect::Flam3
    }
}

/// Its first releases give only a number and a date, as in `0.16 (06.11.2011)`.
fn is_early_jwildfire(flame: Node) -> bool {
    flame.has_attribute("cam_zoom")
        && flame.attribute("version").is_some_and(|version| version.starts_with("0.1"))
}

/// A scene with all that the flame's own attributes say. Those that it leaves out go in `ignored`.
pub fn scene<'a>(
    flame: Node<'a, '_>,
    dialect: Dialect,
    ignored: &mut Vec<&'a str>,
) -> Result<Scene> {
    let is_option = |name: &str| OPTIONS.iter().any(|&(attribute, ..)| attribute == name);
    let is_read = |name: &str| is_option(name) || lists(READ, name) || SHADES.contains(&name);
    ignored.extend(attributes::ignored(flame, is_read));

    let mut scene = Scene::of(Figure::Flame);
    if dialect != Dialect::Flam3 {
        scene = scene.set("dialect", dialect.spelt())?;
    }
    if matches!(dialect, Dialect::Apophysis2 | Dialect::Apophysis7x) {
        // Apophysis leaves out a threshold of zero.
        scene = scene.set("gamma-threshold", 0)?;
    }
    for (attribute, option, default) in OPTIONS {
        // Some programs write these for flam3's sake, and never apply them.
        let is_applied = dialect.estimates_density() || !attribute.starts_with("estimator_");
        if let Some(value) = flame.attribute(attribute).or(default).filter(|_| is_applied) {
            scene = scene.set(option, value)?;
        }
    }
    if let Some(kernel) = flame.attribute("filter_kernel") {
        // JWildfire's default is a slightly softer cubic of Mitchell's family.
        let shape = if kernel == "MITCHELL_SMOOTH" { "mitchell" } else { kernel };
        match scene.clone().set("filter-shape", shape) {
            Ok(filtered) => scene = filtered,
            Err(_) => ignored.push("filter_kernel"),
        }
    }
    scene.given.picture.background = Some(background(flame, ignored)?);
    framed(scene, flame)
}

fn framed(mut scene: Scene, flame: Node) -> Result<Scene> {
    let ([width, height], [x, y]) =
        (numbers_or(flame, "size", [100.0; 2])?, numbers_or(flame, "center", [0.0; 2])?);
    let ([scale], [zoom]) =
        (numbers_or(flame, "scale", [50.0])?, numbers_or(flame, "zoom", [0.0])?);
    let ([quality], zoom) = (numbers_or(flame, "quality", [1.0])?, libm::exp2(zoom));
    let [camera_zoom] = numbers_or(flame, "cam_zoom", [1.0])?;
    let span = width / (scale * zoom * camera_zoom);
    scene = scene.set("size", format!("{width}x{height}"))?;
    if !(span > 0.0 && span.is_finite()) {
        refuse!("`scale`, `zoom` and `cam_zoom` must give a scale above zero");
    }
    if is_early_jwildfire(flame) {
        // It turned the other way, in radians.
        let [angle] = numbers_or(flame, "rotate", [0.0])?;
        scene = scene.set("rotate", 0.0 - angle.to_degrees())?;
    }
    // A flame's y runs down the picture, and its `zoom` brings more points with it.
    scene
        .set("flip", true)?
        .set("center", format!("{x:?},{y:?}"))?
        .set("span", format!("{span:?}"))?
        .set("quality", quality * zoom * zoom)
}

/// One colour stands in for a shaded background.
fn background(flame: Node, ignored: &mut Vec<&str>) -> Result<Color> {
    if flame.attribute("bg_transparency") == Some("1") {
        return Ok(Color([0; 4]));
    }
    let is_shaded = flame.attribute("background_type") != Some("SINGLE_COLOR");
    let mut shades = SHADES.into_iter().filter(|&name| is_shaded && flame.has_attribute(name));
    let color = numbers_or(flame, shades.next().unwrap_or("background"), [0.0; 3])?;
    for name in shades {
        if numbers_or(flame, name, color)? != color {
            ignored.push(name);
        }
    }
    let [red, green, blue] = color.map(|share| (share * 255.0).round() as u8);
    Ok(Color::rgb(red, green, blue))
}
