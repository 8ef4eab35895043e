//! Fractint's files: `.l`, `.ifs`, `.frm` and `.par`. Each holds named entries between braces.

mod colors;
mod entry;
mod formula;
mod grammar;
mod kind;
mod library;
mod maps;
mod par;
mod region;
mod releases;
mod words;

pub use kind::EntryKind;

use crate::base::error::{Error, Result, refuse};
use crate::base::text::{excerpt, unknown_name};
use crate::figure::escape::fractint;
use crate::scene::Scene;
use entry::{Entry, Index};
use library::{Library, Neighbors};
use std::path::Path;

const NO_ENTRIES: &str = "it has no entries, which look like `Name { … }`";

impl EntryKind {
    fn scene(self, entry: &Entry, library: &Library) -> Result<Scene> {
        entry.require_closed()?;
        match self {
            Self::Grammar => grammar::scene(entry),
            Self::Maps => maps::scene(entry),
            Self::Formula => formula::scene(entry),
            Self::Parameters => par::scene(entry, library),
        }
    }

    /// A few words about an entry's scene.
    fn describe(self, scene: &Scene) -> String {
        let count = |option| scene.get(option).map_or(0, |items| items.lines().count());
        match (self, scene.get("formula")) {
            (Self::Grammar, _) => format!("rules: {}", count("rule")),
            (Self::Maps, _) => format!("maps: {}", count("map")),
            (Self::Formula, text) => match fractint::inputs(&text.unwrap_or_default()) {
                inputs if inputs.is_empty() => "no parameters".into(),
                inputs => inputs.join(" "),
            },
            (Self::Parameters, Some(_)) => "formula".into(),
            (Self::Parameters, None) => scene.get("type").unwrap_or(scene.figure.name().into()),
        }
    }
}

/// The scene of a file's only entry, or of the one with this name or number.
pub fn scene(text: &str, path: &Path, kind: EntryKind, name: Option<&str>) -> Result<Scene> {
    let text = entry::unquoted(text);
    let index = Index::new(kind.entries(&text));
    let entries = &index.entries;
    let numbered = |name: &str| entries.get(name.trim().parse::<usize>().ok()?.checked_sub(1)?);
    let entry = match (name, &entries[..]) {
        (_, []) => refuse!("{NO_ENTRIES}"),
        (None, [only]) => only,
        (None, [first, ..]) => refuse!(
            "it has {} entries; choose one, like --entry {}, from those that `render list FILE` shows",
            entries.len(),
            excerpt(first.name)
        ),
        (Some(name), _) => index.named(name).or_else(|| numbered(name)).ok_or_else(|| {
            Error::input(unknown_name("entry", name, entries.iter().map(|entry| entry.name)))
        })?,
    };
    let neighbors = Neighbors::of(path);
    let scene = kind.scene(entry, &Library::new(&text, &neighbors));
    scene.map_err(|error| error.at(format_args!("entry {}", excerpt(entry.name))))
}

/// The name of each entry, and its scene or its fault.
pub fn scenes(text: &str, path: &Path, kind: EntryKind) -> Vec<(String, Result<Scene>)> {
    let text = entry::unquoted(text);
    let neighbors = Neighbors::of(path);
    let library = Library::new(&text, &neighbors);
    let read = |entry: &Entry| (entry.name.to_owned(), kind.scene(entry, &library));
    kind.entries(&text).iter().map(read).collect()
}

/// The name of each entry, and a few words about it.
pub fn list(text: &str, path: &Path, kind: EntryKind) -> Result<Vec<(String, String)>> {
    let row = |(name, scene): (String, Result<Scene>)| match scene {
        Ok(scene) => (name, kind.describe(&scene)),
        Err(error) => {
            let word = if kind == EntryKind::Parameters { "refused" } else { "broken" };
            (name, format!("{word}: {}", error.to_string().lines().next().unwrap_or_default()))
        }
    };
    let rows: Vec<_> = scenes(text, path, kind).into_iter().map(row).collect();
    if rows.is_empty() {
        refuse!("{NO_ENTRIES}");
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "{ a note\nof two lines }\nBroken {\n Axiom F\nGood{ ; remark\n ANGLE=6 {\n axiom F+F\n\tf = FF\n f=+F }\n\
                        good { Axiom X }\nLate\n{\n Axiom D\\90D\n x=\n}\n";

    #[test]
    fn a_broken_entry_hides_no_other_and_the_first_of_a_name_wins() {
        assert_eq!(
            EntryKind::Grammar.entries(FILE).iter().map(|entry| entry.name).collect::<Vec<_>>(),
            ["Broken", "Good", "Late"]
        );
        let read = |name| scene(FILE, Path::new(""), EntryKind::Grammar, Some(name));
        let good = read("GOOD").unwrap();
        assert_eq!(
            ["angle", "axiom", "rule"].map(|key| good.get(key).unwrap()),
            ["60.0", "F+F", "f=FF+F"]
        );
        assert_eq!(read("late").unwrap().get("rule").unwrap(), "x=");
        assert!(read("broken").unwrap_err().to_string().contains("line 3"));
        assert!(read("god").unwrap_err().to_string().contains("`Good`"));
    }

    #[test]
    fn maps_are_read_in_any_layout() {
        let text = "flat { .5 0 0\n .5 -.04 1, 2 ; first\n 1 0 0 1 0 0 0 }\ndeep (3D) { .5 0 0 0 .5 0 0 0 .5 1 2 3 -1 }";
        let maps = |name| match scene(text, Path::new(""), EntryKind::Maps, Some(name))
            .unwrap()
            .given
            .family
        {
            crate::scene::Family::Ifs(settings) => settings.map.unwrap(),
            other => panic!("{other:?}"),
        };
        assert_eq!(maps("flat"), [[0.5, 0.0, 0.0, 0.5, -0.04, 1.0, 1.0]]);
        assert_eq!(maps("deep(3D)")[0].len(), 13);
    }
}
