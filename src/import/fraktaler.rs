//! Fraktaler 3 locations (`.f3.toml`). The program leaves its defaults out of them.

use super::hybrid::{Fold, MAX_DEGREE, Run, Term, Writer};
use super::iteration::Iteration;
use super::{opcodes, view};
use crate::base::error::{Result, refuse};
use crate::base::number::Decimal;
use crate::base::text::{Setting, Settings, parse_toml, toml_entry, toml_text};
use crate::figure::escape::settings::MAX_ITER;
use crate::option::{ExactPoint, Input};
use crate::picture::settings::PictureSettings;
use crate::picture::size::{MAX_SIDE, Size};
use crate::scene::Scene;
use toml::de::{DeTable, DeValue};

/// Settings that would change the geometry, with the one value of each that changes nothing.
const UNSUPPORTED: [(&str, &str); 2] = [
    ("transform.exponential_map", "false"),
    // How versions before 3.0 chose a formula.
    ("formula.name", "Mandelbrot"),
];
/// Settings that we can't follow, with the value of each that changes nothing.
const NEUTRAL: [(&str, &str); 8] = [
    ("postprocessing.brightness", "0"),
    ("postprocessing.contrast", "0"),
    ("postprocessing.gamma", "1"),
    ("postprocessing.exposure", "0"),
    ("render.zoom_out_sequence", "false"),
    ("colour.shader", ""),
    ("colour.uniforms", ""),
    ("colour.uses_histogram", "false"),
];
/// How it computes a picture and where it saves it, and details of settings that are dealt with.
const HARMLESS: [&str; 35] = [
    "program",
    "version",
    "reference.real",
    "reference.imag",
    "reference.period",
    "bailout.maximum_reference_iterations",
    "bailout.maximum_perturb_iterations",
    "bailout.maximum_bla_steps",
    "bailout.inscape_radius",
    "algorithm.lock_maximum_reference_iterations_to_period",
    "algorithm.reuse_reference",
    "algorithm.reuse_bilinear_approximation",
    "algorithm.bla_skip_levels",
    "algorithm.number_types",
    "image.subframes",
    "render.filename",
    "render.zoom_out_factor",
    "render.numbering_offset",
    "render.start_frame",
    "render.frame_count",
    "render.prng_seed",
    "render.save_toml",
    "render.save_exr",
    "render.save_png",
    "render.save_jpg",
    "render.exr_channels",
    "newton.action",
    "newton.domain",
    "newton.absolute",
    "newton.power",
    "newton.factor",
    "opencl.platform",
    "opencl.device",
    "opencl.tile_width",
    "opencl.tile_height",
];
/// Hybrids have a handful of `[[formula]]` tables.
const MAX_FORMULAS: usize = 256;

/// Whether TOML that is not named `.f3.toml` is Fraktaler's all the same.
pub fn wrote(text: &str) -> bool {
    let has = |table: &DeTable, key| toml_entry(table, key).is_some();
    parse_toml(text).is_ok_and(|table| {
        !has(&table, "figure") && (has(&table, "location") || has(&table, "program"))
    })
}

pub fn scene(text: &str) -> Result<Scene> {
    let table = parse_toml(text)?;
    if table.is_empty() {
        refuse!(
            "it has no settings; a location has `location.real`, `location.imag` and `location.zoom`"
        );
    }
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let mut settings = Settings(Vec::new());
    flatten(&table, "", &line_ends, &mut settings.0);
    settings.require_neutral(&UNSUPPORTED)?;

    let mut scene = read_formulas(&table, &settings)?.scene(|figure, picture| {
        figure.max_iter =
            Some(settings.get_or("bailout.iterations", "1024", |value| value.whole(1..=MAX_ITER))?);
        figure.bailout.given = Some(
            settings
                .get_or("bailout.escape_radius", "625", |value| value.number_in(1e-6..=1e100))?,
        );
        read_view(&settings, picture)?;
        read_size(&settings, picture)
    })?;
    settings.allow(&HARMLESS);
    settings.allow_neutral(&NEUTRAL);
    scene.warnings.extend(settings.warning());
    Ok(scene)
}

/// Lists a table's values by their dotted paths. The second `[[formula]]` is `formula[2]`.
fn flatten(table: &DeTable, prefix: &str, line_ends: &[usize], settings: &mut Vec<Setting>) {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    for (key, value) in entries {
        let path = format!("{prefix}{}", key.get_ref());
        let tables = tables_in(value.get_ref());
        if tables.is_empty() {
            let line = 1 + line_ends.partition_point(|&end| end < value.span().start);
            // No key that we read holds a date or the like, so any text that is no value will do.
            let text = toml_text(value.get_ref(), false).unwrap_or_else(|_| "…".into());
            settings.push(Setting::new(line, path, text));
            continue;
        }
        for (index, table) in tables.into_iter().enumerate() {
            flatten(table, &prefix_of(&path, index), line_ends, settings);
        }
    }
}

/// A table, or those of an array of tables.
fn tables_in<'a, 'i>(value: &'a DeValue<'i>) -> Vec<&'a DeTable<'i>> {
    let tables = match value.as_array() {
        Some(items) => items.iter().map(|item| item.get_ref().as_table()).collect(),
        None => value.as_table().map(|table| vec![table]),
    };
    tables.unwrap_or_default()
}

fn prefix_of(path: &str, index: usize) -> String {
    if index == 0 { format!("{path}.") } else { format!("{path}[{}].", index + 1) }
}

/// The `[[formula]]` tables take turns, and the first takes z₀ = 0 to c.
fn read_formulas(table: &DeTable, settings: &Settings) -> Result<Iteration> {
    settings.get("formula", |value| match value.text {
        "" => Ok(()),
        _ => Err(value.is_not("a [[formula]] table")),
    })?;
    let count = toml_entry(table, "formula").map_or(0, |value| tables_in(value.get_ref()).len());
    if count > MAX_FORMULAS {
        refuse!("formula: there may be {MAX_FORMULAS} [[formula]] tables at most");
    }
    let (mut writer, mut cycle) = (Writer::default(), Vec::new());
    for index in 0..count.max(1) {
        let steps = read_formula(settings, &prefix_of("formula", index), &mut writer)?;
        cycle.extend(steps.into_iter().map(|step| Run { step, length: 1 }));
    }
    Ok(writer.finish(&[], &cycle))
}

fn read_formula(settings: &Settings, prefix: &str, writer: &mut Writer) -> Result<Vec<Term>> {
    let path = |key| format!("{prefix}{key}");
    let switch = |key| settings.get_or(&path(key), "false", |value| value.switch());
    let fold = Fold {
        abs_x: switch("abs_x")?,
        abs_y: switch("abs_y")?,
        neg_x: switch("neg_x")?,
        neg_y: switch("neg_y")?,
    };
    let power = settings.get_or(&path("power"), "2", |value| value.whole(1..=MAX_DEGREE.into()))?;
    // Opcodes, if there are any, overrule the other keys.
    let spelt_out = settings.get(&path("opcodes"), |value| {
        (!value.text.trim().is_empty()).then(|| opcodes::read(value.text, writer)).transpose()
    })?;
    Ok(spelt_out.flatten().unwrap_or_else(|| vec![writer.fold(Term::z(), fold).power(power)]))
}

fn read_view(settings: &Settings, picture: &mut PictureSettings) -> Result<()> {
    // Long numbers are broken over lines.
    let joined = |value: Input| value.text.split_whitespace().collect::<String>();
    let coordinate = |path| settings.get_or(path, "0", |value| Decimal::parse(&joined(value)));
    let center = ExactPoint([coordinate("location.real")?, coordinate("location.imag")?]);
    picture.center = Some(Input::new(&center.to_string()).exact_point()?);
    let zoom = settings
        .get_or("location.zoom", "1", |value| Input::new(&joined(value)).positive_decimal())?;
    picture.zoom = Some(zoom.into());

    let switch = |path| settings.get_or(path, "false", |value| value.switch());
    let reflect = switch("transform.reflect")?;
    let angle = settings.get_or("transform.rotate", "0", |value| value.number())?;
    // It turns the view, and so the picture the other way, which a reflection reverses again.
    picture.rotate.given = Some(if reflect { angle } else { 0.0 - angle });
    // This one mirrors the finished picture, so it leaves the angle alone.
    picture.flip.given = Some(reflect != switch("transform.vertical_flip")?);

    // Its stretch turns with the view, and is in hundredths of a doubling.
    let along = settings.get_or("transform.stretch_angle", "0", |value| value.number())?;
    let along = along - picture.rotate.get();
    settings.get("transform.stretch_amount", |amount| {
        view::stretch_along(picture, amount.number()? / 100.0, along)
    })?;
    Ok(())
}

fn read_size(settings: &Settings, picture: &mut PictureSettings) -> Result<()> {
    let factor = |path| settings.get_or(path, "1", |value| value.whole::<u64>(1..=1024));
    let (finer, coarser) = (factor("image.supersampling")?, factor("image.subsampling")?);
    let side = |path, default| {
        settings.get_or(path, default, |value| {
            let pixels = (value.whole::<u64>(1..=MAX_SIDE)? * finer).div_ceil(coarser);
            let pixels = Input::new(&pixels.to_string()).whole(1..=MAX_SIDE);
            pixels.map_err(|error| error.at("with image.supersampling"))
        })
    };
    picture.size = Some(Size::Pixels([side("image.width", "1024")?, side("image.height", "576")?]));
    picture.dpi = settings.get("image.dpi", |value| value.number_in(1.0..=65535.0))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Figure;

    #[test]
    fn fills_in_defaults_and_joins_long_numbers() {
        let text = "location.real = \"\"\"\n-1.7\\\n5\n01\"\"\"\n[[formula]]\nabs_x = true\nabs_y = true\npower = 3\n";
        assert!(wrote(text));
        let scene = scene(text).unwrap();
        let values = ["center", "zoom", "power", "max-iter", "size", "flip"]
            .map(|key| scene.get(key).unwrap());
        assert_eq!(values, ["-1.7501,0", "1", "3", "1024", "1024x576", "false"]);
        assert_eq!(scene.figure, Figure::BurningShip);
    }

    #[test]
    fn unsupported_geometry_is_refused_by_name() {
        for (text, name) in [
            ("transform.stretch_amount = 9000.0", "stretch_amount"),
            ("transform.exponential_map = true", "exponential_map"),
            ("[[formula]]\npower = 2\n[[formula]]\npower = 0", "formula[2].power"),
        ] {
            assert!(scene(text).unwrap_err().to_string().contains(name));
        }
    }
}
