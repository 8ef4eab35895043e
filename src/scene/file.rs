//! Scenes as TOML. Keys are the names of flags, and values mean what they mean after the flag.

use super::{Family, Figure, Options, Scene, preset};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::{self, line_of};
use crate::figure::lsystem::settings::Dialect;
use crate::option::{Input, Spec, Table};
use std::fmt::Write;
use std::path::Path;
use toml::de::{DeTable, DeValue};

/// The newest version of the format. Every earlier one must stay readable. Version 2 changed the
/// defaults of typed formulas, so other figures are still written as version 1.
const VERSION: u64 = 2;
const MEASURED: &str = "measured";
pub const HEADER_KEYS: [&str; 4] = ["version", "figure", "preset", MEASURED];

impl Scene {
    /// Reads a scene from TOML.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_toml_in(&text::decode(text.as_bytes()), Path::new(""))
    }

    /// The scene as TOML. [`Render::resolve`](crate::Render::resolve) gives a scene with no
    /// value left to a default, which is the one to keep.
    pub fn to_toml(&self) -> String {
        let version =
            if matches!(self.figure, Figure::Formula | Figure::Newton) { VERSION } else { 1 };
        let mut text = format!("version = {version}\nfigure = \"{}\"\n", self.figure.name());
        let mut given = self.given.clone();
        name_dialect(&mut given, Dialect::Abop);
        write_options(&mut text, &given);
        if !self.measured.is_blank() {
            let _ = write!(text, "\n[{MEASURED}]\n");
            write_options(&mut text, &self.measured);
        }
        text
    }

    pub(crate) fn of_preset(figure: Figure, name: &str) -> Result<Self> {
        Self::from_toml(preset::text(figure, name)?)
    }

    /// Reads TOML whose relative paths start from `folder`.
    pub(crate) fn from_toml_in(text: &str, folder: &Path) -> Result<Self> {
        let file = File { text, folder };
        let table = text::parse_toml(text)?;
        let version = file.header(&table, "version", |input| match input.whole::<u64>(1..=u64::MAX)? {
            newer if newer > VERSION => {
                refuse!("this scene needs format {newer}, and this render reads up to {VERSION}; upgrade it")
            }
            known => Ok(known),
        })?;
        let figure = file.header(&table, "figure", |input| Figure::named(input.text))?;
        let (Some(version), Some(figure)) = (version, figure) else {
            file.options(&table, &Self::of(figure.unwrap_or(Figure::Mandelbrot)))
                .map_err(|error| error.advise("a scene also needs `version = 2` and a `figure`"))?;
            refuse!(
                "a scene starts with `version = {VERSION}` and a line like `figure = \"mandelbrot\"`"
            );
        };
        let base = file.header(&table, "preset", |input| Self::of_preset(figure, input.text))?;
        let mut scene = base.unwrap_or_else(|| Self::of(figure));
        scene.overlay(&file.options(&table, &scene)?)?;
        if version == 1 {
            name_dialect(&mut scene.given, Dialect::Standard);
        }
        if let Some(measured) = text::toml_entry(&table, MEASURED) {
            let Some(measured) = measured.get_ref().as_table() else {
                refuse!(
                    "line {}: `{MEASURED}` should be a table",
                    line_of(text, measured.span().start)
                );
            };
            scene.measured = file.options(measured, &scene)?;
        }
        if version == 1
            && let Options { family: Family::Escape(settings), picture } = &mut scene.given
        {
            settings.keep_first_defaults(picture, scene.measured.picture.fit.is_some());
        }
        Ok(scene)
    }
}

/// Format 1 has another default dialect of L-systems than flags have. Where that would change the
/// picture, a scene takes its dialect along on the way in or out.
fn name_dialect(options: &mut Options, dialect: Dialect) {
    if let Family::LSystem(settings) = &mut options.family
        && settings.is_ambiguous()
    {
        settings.dialect.given = Some(dialect);
    }
}

fn write_options(text: &mut String, options: &Options) {
    for (spec, slot) in options.slots() {
        let _ = match slot.stored() {
            Some(toml::Value::Array(items)) if spec.repeats && items.len() > 1 => {
                let lines: String = items.iter().map(|item| format!("    {item},\n")).collect();
                writeln!(text, "{} = [\n{lines}]", spec.name())
            }
            Some(value) => writeln!(text, "{} = {value}", spec.name()),
            None => Ok(()),
        };
    }
}

/// A stored value as it would be typed.
pub fn stored_text(spec: &Spec, value: &toml::Value) -> String {
    let written = value.to_string();
    let parsed = DeValue::parse(&written).expect("a TOML value prints as TOML");
    text::toml_text(parsed.get_ref(), spec.repeats).expect("no option is stored as a table")
}

struct File<'a> {
    text: &'a str,
    folder: &'a Path,
}

impl File<'_> {
    fn header<T>(
        &self,
        table: &DeTable,
        key: &str,
        read: impl Fn(Input) -> Result<T>,
    ) -> Result<Option<T>> {
        let entry = text::toml_entry(table, key).map(|value| {
            let read =
                text::toml_text(value.get_ref(), false).and_then(|text| read(Input::new(&text)));
            read.map_err(|error| self.located(error.at(key), value.span().start))
        });
        entry.transpose()
    }

    fn options(&self, table: &DeTable, scene: &Scene) -> Result<Options> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut options = scene.given.blank();
        for (key, value) in entries {
            let name = key.get_ref();
            if HEADER_KEYS.iter().any(|header| header.eq_ignore_ascii_case(name)) {
                continue;
            }
            let read = scene.spec(name).and_then(|spec| {
                if options.slot(spec).is_set() {
                    refuse!("`{}` is given twice", spec.name());
                }
                text::toml_text(value.get_ref(), spec.repeats)
                    .and_then(|text| options.read(spec, Input { text: &text, folder: self.folder }))
                    .map_err(|error| error.at(name))
            });
            read.map_err(|error| self.located(error, key.span().start))?;
        }
        Ok(options)
    }

    fn located(&self, error: Error, offset: usize) -> Error {
        error.at(format_args!("line {}", line_of(self.text, offset)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(text: &str) -> String {
        Scene::from_toml(text).unwrap_err().to_string()
    }

    #[test]
    fn bare_numbers_keep_every_digit() {
        let digits = "-0.743643887037158704752191506114774";
        let text =
            format!("version = 1\nFigure = 'julia'\ncenter = [{digits}, 1e-40]\nmax_iter = 1e4");
        let scene = Scene::from_toml(&text).unwrap();
        assert_eq!(scene.get("center").unwrap(), format!("{digits},1e-40"));
        assert_eq!(scene.get("max-iter").unwrap(), "10000");
    }

    #[test]
    fn faults_have_a_line_and_a_cure() {
        let start = "version = 1\nfigure = 'mandelbrot'\n";
        let misspelt = refusal(&format!("{start}\nmax-itre = 5"));
        assert!(misspelt.contains("line 4") && misspelt.contains("`max-iter`"), "{misspelt}");
        assert!(refusal(&format!("{start}axiom = 'F'")).contains("does not apply to mandelbrot"));
        assert!(refusal(&format!("{start}width = 0")).starts_with("line 3: width"));
        assert!(refusal(&format!("{start}width = = 3")).contains("line 3"));
        assert!(refusal("version = 3\nfigure = 'x'").contains("upgrade"));
        assert!(refusal("figure = 'julia'").contains("version = 2"));
    }

    #[test]
    fn users_text_survives() {
        let axiom = "F\"'\\\u{1b}[measured]\u{7f}→";
        let scene = Scene::new("lsystem").unwrap().set("axiom", axiom).unwrap();
        assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap().get("axiom").unwrap(), axiom);
    }
}
