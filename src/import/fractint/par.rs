//! The entries of `.par` files: all that Fractint needs to draw a picture again.

use super::entry::Entry;
use super::kind::EntryKind;
use super::library::Library;
use super::region::{self, SIZE};
use super::{colors, formula, grammar, maps, releases, words};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::{Settings, excerpt};
use crate::figure::escape::fractint::settings::{self as fractint, LATEST_REVISION};
use crate::figure::escape::fractint::types::Type;
use crate::figure::escape::fractint::values::{BailoutTest, Inside, Outside, Paint, Symmetry};
use crate::figure::lsystem::settings::ColorBy;
use crate::option::{Input, Value, flag};
use crate::picture::color::Palette;
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::scene::{Family, Figure, Options, Scene};

/// How Fractint computes, shows, plays and saves a picture; and keys of other types.
const HARMLESS: &str = "float passes periodicity mathtolerance olddemmcolors rseed video askvideo \
    batch savename savetime overwrite comment recordcolors maxcolorres cyclerange cyclelimit \
    textcolors showdot showorbit orbitdelay orbitinterval sound hertz volume attenuate polyphony \
    wavetype attack decay sustain srelease scalemap";
/// Keys that we can't follow, with the value of each that changes nothing.
const NEUTRAL: [(&str, &str); 7] = [
    ("fillcolor", "normal"),
    ("distest", "0"),
    ("finattract", "n"),
    ("finattract", "no"),
    ("logmode", "fly"),
    ("logmode", "table"),
    ("nobof", "no"),
];
const IFS_CORNERS: [f64; 4] = [-8.0, 8.0, -1.0, 11.0];

pub fn scene(entry: &Entry, library: &Library) -> Result<Scene> {
    let (words, mut notes) = (words::read(entry), Vec::new());
    refuse_other_pictures(&words)?;
    let release = words.get("reset", releases::read)?;
    let name = words.get_or("type", "mandel", |name| Ok(name.text.to_ascii_lowercase()))?;
    let palette = colors::read(&words, library, &mut notes);
    let mut scene = match name.trim_end_matches('*') {
        "lsystem" => curve(&words, library, palette?)?,
        "ifs" => point_set(&words, library, palette?)?,
        name => {
            let blame = |_: Input| Type::named(name).map_err(|_| unsupported(name));
            let own = words.get("type", blame)?.map_or_else(|| Type::named(name), Ok)?;
            escape_time(own, release, &words, library, palette?)?
        }
    };
    words.allow(&HARMLESS.split_whitespace().collect::<Vec<_>>());
    words.allow_neutral(&NEUTRAL);
    scene.warnings.extend(notes.into_iter().chain(words.warning()));
    scene.warnings =
        Vec::from_iter((!scene.warnings.is_empty()).then(|| scene.warnings.join("; ")));
    Ok(scene)
}

fn unsupported(name: &str) -> Error {
    Error::input(format!(
        "`{}` is not supported; lsystem, ifs and the types that are one formula each are",
        excerpt(name)
    ))
}

/// Some keys make a different kind of picture out of the same type.
fn refuse_other_pictures(words: &Settings) -> Result<()> {
    for (key, starts, what) in [
        ("3d", "yo", "a landscape"),
        ("rds", "yrt", "a stereogram"),
        ("passes", "o", "a plot of orbits"),
    ] {
        words.get(key, |value| {
            if value.text.starts_with(|first: char| starts.contains(first.to_ascii_lowercase())) {
                refuse!("`{}` makes {what}, which is not supported", excerpt(value.text));
            }
            Ok(())
        })?;
    }
    words.get("filename", |_| -> Result<()> {
        refuse!("pictures made from other pictures are not supported")
    })?;
    Ok(())
}

/// A list like `1/-2.5/0`, in which an empty place is 0.
fn numbers(value: Input) -> Result<Vec<f64>> {
    let number = |text: &str| if text.is_empty() { Ok(0.0) } else { value.part(text).number() };
    value.text.split('/').map(number).collect()
}

fn is_yes(value: Input) -> Result<bool> {
    match value.text.chars().next().map(|first| first.to_ascii_lowercase()) {
        Some('y') => Ok(true),
        Some('n') => Ok(false),
        _ => Err(value.is_not("yes or no")),
    }
}

/// A value that the option spells as Fractint does.
fn as_option<T: Value>(value: Input) -> Result<T> {
    T::read(value, &flag(""))
}

/// The scene and the note of the entry that two keys name.
fn referred(
    kind: EntryKind,
    scene_of: fn(&Entry) -> Result<Scene>,
    [name, file]: [&str; 2],
    words: &Settings,
    library: &Library,
) -> Result<(Scene, String)> {
    let file = words.get(file, |file| file.string())?;
    match words.get(name, |name| library.find(kind, name.text, file.as_deref(), scene_of))? {
        Some(found) => Ok(found),
        None => refuse!("its type needs `{name}=`"),
    }
}

/// Fractint fits a curve to the screen, whatever the view.
fn curve(words: &Settings, library: &Library, palette: Option<Palette>) -> Result<Scene> {
    let (mut scene, _) =
        referred(EntryKind::Grammar, grammar::scene, ["lname", "lfile"], words, library)?;
    let order = words.get_or("params", "2", |value| match numbers(value)?[0] {
        order @ 0.0..=1000.0 => Ok(order as u32),
        _ => Err(value.is_not("an order from 0 to 1000")),
    })?;
    if let Options { family: Family::LSystem(settings), picture } = &mut scene.given {
        (settings.iterations, picture.size) = (Some(order.into()), Some(Size::Pixels(SIZE)));
        if let Some(palette) = palette {
            settings.color_by.given = Some(ColorBy::Index);
            (picture.background, picture.palette) = (Some(palette[0]), Some(palette));
        }
    }
    words.allow(&["corners", "center-mag", "maxiter", "inside"]);
    Ok(scene)
}

/// Fractint gives each map an index, from 1. It may colour by the number of hits instead, which
/// depends on how long it runs; the density that we shade by stands in for that.
fn point_set(words: &Settings, library: &Library, palette: Option<Palette>) -> Result<Scene> {
    let (mut scene, note) =
        referred(EntryKind::Maps, maps::scene, ["ifs", "ifsfile"], words, library)?;
    if note.eq_ignore_ascii_case("3d") {
        refuse!("a view of a 3D system is not supported; its .ifs file opens, seen from above");
    }
    let maps = scene.get("map").map_or(1, |maps| maps.lines().count());
    let picture = &mut scene.given.picture;
    region::read(words, IFS_CORNERS, picture)?;
    if let Some(palette) = palette {
        picture.background = Some(palette[0]);
        picture.palette = Some(Palette::new(palette.iter().copied().skip(1).take(maps).collect())?);
        words.get("params", |method| {
            if numbers(method)?[0] == 0.0 {
                scene.warnings.push("its points are coloured by their maps, not by hits".into());
            }
            Ok(())
        })?;
    }
    words.allow(&["params", "maxiter", "inside"]);
    Ok(scene)
}

fn escape_time(
    own: Type,
    release: Option<u32>,
    words: &Settings,
    library: &Library,
    palette: Option<Palette>,
) -> Result<Scene> {
    let mut picture = PictureSettings { palette, ..PictureSettings::new() };
    region::read(words, own.corners(), &mut picture)?;
    let (mut settings, mut declared) = (fractint::Settings::new(), String::new());
    if own.is_built_in() {
        settings.r#type = Some(own.name().into());
    } else {
        let (scene, note) = referred(
            EntryKind::Formula,
            formula::scene,
            ["formulaname", "formulafile"],
            words,
            library,
        )?;
        (settings.formula, declared) = (scene.get("formula"), note.to_ascii_lowercase());
    }
    (settings.release.given, settings.revision.given) = (release, Some(LATEST_REVISION));
    read_orbits(words, &mut settings, &picture)?;
    read_coloring(words, &mut settings)?;
    releases::update(&mut settings)?;
    read_symmetry(words, &declared, &mut settings)?;
    Ok(Scene::saying(Figure::Fractint, Options { picture, family: settings.into() }))
}

fn read_orbits(
    words: &Settings,
    settings: &mut fractint::Settings,
    picture: &PictureSettings,
) -> Result<()> {
    words.get("params", |value| {
        settings.params = Some(numbers(value)?);
        settings.arguments()
    })?;
    words.get("function", |value| {
        settings.function = Some(value.text.replace('/', ","));
        settings.arguments()
    })?;
    settings.ismand.given = words.get("ismand", is_yes)?;
    settings.max_iter.given = words.get("maxiter", |value| value.whole(2..=i32::MAX as u64))?;
    settings.bailout = words.get("bailout", |value| value.number_in(1.0..=1e100))?.map(f64::sqrt);
    settings.bailout_test.given = words.get("bailoutest", as_option)?;
    settings.start = words.get("initorbit", |value| match value.text.split_once('/') {
        Some((x, y)) => Ok(value.part(&format!("{x},{y}")).exact_point()?.to_string()),
        None if value.text.eq_ignore_ascii_case("pixel") => Ok("pixel".into()),
        None => Err(value.is_not("x/y or pixel")),
    })?;
    settings.invert = words.get("invert", |value| inversion(value, picture))?.flatten();
    Ok(())
}

/// What is left out, or is -1, comes from the view.
fn inversion(value: Input, picture: &PictureSettings) -> Result<Option<Vec<f64>>> {
    let given = numbers(value)?;
    let center = picture.center.as_ref().map(|center| center.nearest()).unwrap_or_default();
    let height = picture.zoom.as_ref().map_or(0.0, |zoom| 4.0 / zoom.from.to_f64());
    let width = height / 0.75 / picture.stretch.get();
    let snapped = |part: f64, side: f64| if part.abs() < side / 100.0 { 0.0 } else { part };
    let usual = [width.min(height) / 6.0, snapped(center.re, width), snapped(center.im, height)];
    let part = |at: usize| given.get(at).copied().filter(|&n| n != -1.0).unwrap_or(usual[at]);
    let circle = [0, 1, 2].map(part);
    if given.len() > 3 || !circle.iter().all(|part| part.is_finite()) {
        return Err(value.is_not("radius/x/y"));
    }
    Ok((circle[0] != 0.0).then(|| circle.into()))
}

fn read_coloring(words: &Settings, settings: &mut fractint::Settings) -> Result<()> {
    settings.inside.given = Some(words.get_or("inside", "1", |value| match value.text {
        "-1" => Ok(Paint::By(Inside::MaxIter)),
        "-59" => Ok(Paint::By(Inside::Zmag)),
        "-60" => Ok(Paint::By(Inside::Bof60)),
        "-61" => Ok(Paint::By(Inside::Bof61)),
        _ => as_option(value),
    })?);
    settings.outside.given = words.get("outside", |value| match value.text {
        "-1" => Ok(Paint::By(Outside::Iter)),
        _ => as_option(value),
    })?;
    settings.logmap.given = words.get("logmap", |value| match is_yes(value) {
        Ok(is_on) => Ok(is_on.into()),
        Err(_) if value.text.starts_with(['o', 'O']) => Ok(-1.0),
        Err(_) => value.number_in(-2e9..=2e9),
    })?;
    settings.ranges = words.get("ranges", numbers)?;
    settings.proximity.given = words.get("proximity", |value| value.number())?;

    // A second number is a bailout, which early releases wanted for decomposition.
    let decomp = words.get("decomp", |value| match numbers(value)?[..] {
        [sectors @ 0.0..=256.0] => Ok((sectors, 0.0)),
        [sectors @ 0.0..=256.0, bailout] => Ok((sectors, bailout)),
        _ => Err(value.is_not("a number of sectors up to 256")),
    })?;
    let (sectors, decomp_bailout) = decomp.unwrap_or_default();
    settings.decomp = (sectors > 0.0).then_some((sectors as u32).max(2));

    words.allow_neutral(&[("biomorph", "-1")]);
    if words.peek("biomorph").is_some_and(|index| !index.is("-1")) {
        settings.biomorph = words.get("biomorph", |value| value.whole(0..=255))?;
        settings.bailout.get_or_insert(10.0);
    }
    let potential = words.get("potential", |value| {
        let text = value.text.to_ascii_lowercase();
        let given = numbers(value.part(text.trim_end_matches("16bit")))?;
        Ok([0, 1, 2].map(|at| given.get(at).copied().unwrap_or(0.0)))
    })?;
    let [top, slope, bailout] = potential.filter(|[top, ..]| *top != 0.0).unwrap_or_default();
    settings.potential = (top != 0.0).then(|| vec![top.trunc(), slope]);
    let overruling = [bailout, decomp_bailout].into_iter().find(|own| (1.0..=1e100).contains(own));
    settings.bailout = overruling.map(|square| square.trunc().sqrt()).or(settings.bailout);
    Ok(())
}

/// The set's own symmetry, or else the one in its formula's heading, where Fractint would use it.
fn read_symmetry(
    words: &Settings,
    declared: &str,
    settings: &mut fractint::Settings,
) -> Result<()> {
    // Copies at intervals of π are only ever asked for where the formula has that period.
    words.allow_neutral(&[("symmetry", "pi")]);
    let forced = match words.peek("symmetry") {
        Some(word) if word.is("pi") => Some(Symmetry::None),
        _ => words.get("symmetry", as_option)?,
    };
    let (name, condition) = declared.split_once('_').unwrap_or((declared, ""));
    let (parameters, _) = settings.arguments()?;
    let holds = parameters.iter().all(|value| match condition {
        "noparm" => value.re == 0.0 && value.im == 0.0,
        "noreal" => value.re == 0.0,
        "noimag" => value.im == 0.0,
        _ => condition.is_empty(),
    });
    let goes_by_count =
        matches!(settings.outside.get(), Paint::Index(_) | Paint::By(Outside::Iter))
            && settings.inside.get() != Paint::By(Inside::Fmod)
            && settings.bailout_test.get() != BailoutTest::Sum;
    let declared = as_option(Input::new(name)).ok().filter(|_| holds && goes_by_count);
    let pole = settings.inversion()?.map(|(_, center)| center).unwrap_or_default();
    let declared = declared.filter(|&own| own == Symmetry::XAxis || pole.re == 0.0);
    let is_possible = settings.decomp.is_none() && pole.im == 0.0;
    settings.symmetry.given =
        forced.or(declared).filter(|&own| is_possible && own != Symmetry::None);
    Ok(())
}
