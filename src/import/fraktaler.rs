//! Fraktaler 3 locations (`.f3.toml`). The program leaves its defaults out of them.

use crate::error::{Result, refuse};
use crate::number::Decimal;
use crate::scene::{ExactPoint, Figure, Input, MAX_SIDE, Scene, Size};
use crate::text::{line_of, parse_toml, toml_entry, toml_text};
use toml::de::DeTable;

/// Whether TOML that is not named `.f3.toml` is Fraktaler's all the same.
pub fn wrote(text: &str) -> bool {
    let has = |table: &DeTable, key| toml_entry(table, key).is_some();
    parse_toml(text).is_ok_and(|table| {
        !has(&table, "figure") && (has(&table, "location") || has(&table, "program"))
    })
}

#[derive(Clone, Copy)]
struct Settings<'a> {
    text: &'a str,
    table: &'a DeTable<'a>,
}

impl Settings<'_> {
    /// Reads the value at a dotted path, or `default`.
    fn get<T>(self, path: &str, default: &str, read: impl Fn(Input) -> Result<T>) -> Result<T> {
        let value = match path.split_once('.') {
            Some((section, key)) => toml_entry(self.table, section)
                .and_then(|section| toml_entry(section.get_ref().as_table()?, key)),
            None => toml_entry(self.table, path),
        };
        let Some(value) = value else { return read(Input::new(default)) };
        // Long numbers are broken over lines.
        let joined = toml_text(value.get_ref(), false)
            .map(|text| text.split_whitespace().collect::<String>());
        let line = line_of(self.text, value.span().start);
        joined
            .and_then(|text| read(Input::new(&text)))
            .map_err(|error| error.at(format_args!("line {line}: {path}")))
    }

    fn require_default(self, path: &str, default: &str) -> Result<()> {
        self.get(path, default, |value| {
            match value.text == default || value.number().is_ok_and(|n| n == 0.0) {
                true => Ok(()),
                false => refuse!("render can't draw this setting; only {default} is supported"),
            }
        })
    }

    /// The figure and the power of one `[[formula]]` table.
    fn formula(self) -> Result<(Figure, u32)> {
        self.require_default("opcodes", "")?;
        let switch = |key| self.get(key, "false", |value| value.switch());
        let power: u32 = self.get("power", "2", |value| value.whole(2..=64))?;
        let (mut neg_x, mut neg_y) = (switch("neg_x")?, switch("neg_y")?);
        if neg_x && power.is_multiple_of(2) {
            // An even power can't tell z from −z.
            (neg_x, neg_y) = (false, !neg_y);
        }
        match [switch("abs_x")?, switch("abs_y")?, neg_x, neg_y] {
            [false, false, false, false] => Ok((Figure::Mandelbrot, power)),
            [false, false, false, true] => Ok((Figure::Tricorn, power)),
            [true, true, false, false] => Ok((Figure::BurningShip, power)),
            _ => refuse!(
                "formula: this mix of abs_x, abs_y, neg_x and neg_y is not supported; the Mandelbrot set, the tricorn and the Burning Ship are"
            ),
        }
    }
}

pub fn scene(text: &str) -> Result<Scene> {
    let table = parse_toml(text)?;
    if table.is_empty() {
        refuse!(
            "it has no settings; a location has `location.real`, `location.imag` and `location.zoom`"
        );
    }
    let settings = Settings { text, table: &table };
    settings.require_default("transform.stretch_amount", "0")?;
    settings.require_default("transform.exponential_map", "false")?;

    let formulas =
        toml_entry(&table, "formula").map(|formula| match formula.get_ref().as_array() {
            Some(tables) => tables.iter().collect(),
            None => vec![formula],
        });
    let formula = |value: &toml::Spanned<toml::de::DeValue>| match value.get_ref().as_table() {
        Some(table) => Settings { text, table }.formula(),
        None => refuse!(
            "line {}: formula should be a [[formula]] table",
            line_of(text, value.span().start)
        ),
    };
    let mut formulas: Vec<_> =
        formulas.into_iter().flatten().map(formula).collect::<Result<_>>()?;
    formulas.dedup();
    let (figure, power) = match formulas[..] {
        [] => (Figure::Mandelbrot, 2),
        [formula] => formula,
        _ => refuse!("formula: a hybrid of several [[formula]] tables is not supported"),
    };

    let mut scene = Scene::of(figure);
    let options = &mut scene.given;
    let coordinate = |path| settings.get(path, "0", |value| Decimal::parse(value.text));
    let center = ExactPoint([coordinate("location.real")?, coordinate("location.imag")?]);
    let side = |path, default| settings.get(path, default, |value| value.whole(1..=MAX_SIDE));
    options.power = Some(power);
    options.center = Some(Input::new(&center.to_string()).exact_point()?);
    options.zoom =
        Some(settings.get("location.zoom", "1", |value| value.positive_decimal())?.into());
    options.max_iter =
        Some(settings.get("bailout.iterations", "1024", |value| value.whole(1..=i32::MAX as u64))?);
    options.bailout =
        Some(settings.get("bailout.escape_radius", "625", |value| value.number_in(1e-6..=1e100))?);
    options.size = Some(Size::Pixels([side("image.width", "1024")?, side("image.height", "576")?]));
    let reflect = settings.get("transform.reflect", "false", |value| value.switch())?;
    let angle = settings.get("transform.rotate", "0", |value| value.number())?;
    // It turns the view, and so the picture the other way, which a reflection reverses again.
    (options.flip, options.rotate) =
        (Some(reflect), Some(if reflect { angle } else { 0.0 - angle }));
    if toml_entry(&table, "colour").is_some() {
        scene
            .warnings
            .push("the colours will differ, since the `colour` settings are ignored".into());
    }
    Ok(scene)
}

#[cfg(test)]
mod tests {
    use super::*;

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
            ("transform.stretch_amount = 3.0", "stretch_amount"),
            ("[[formula]]\nabs_x = true", "abs_x"),
            ("[[formula]]\npower = 2\n[[formula]]\npower = 3", "hybrid"),
        ] {
            assert!(scene(text).unwrap_err().to_string().contains(name));
        }
    }
}
