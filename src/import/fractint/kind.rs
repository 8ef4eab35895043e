//! The four kinds of entry, and how they are told apart in a text that mixes them.

use super::entry::{self, Entry};
use super::words;
use std::collections::HashSet;

/// What the entries of a file are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum EntryKind {
    Grammar,
    Maps,
    Formula,
    Parameters,
}

impl EntryKind {
    const ALL: [Self; 4] = [Self::Grammar, Self::Maps, Self::Formula, Self::Parameters];

    pub fn of_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.extension() == extension)
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Grammar => "l",
            Self::Maps => "ifs",
            Self::Formula => "frm",
            Self::Parameters => "par",
        }
    }

    /// What starts the name of such an entry in a `.par` file.
    fn prefix(self) -> &'static str {
        match self {
            Self::Grammar => "lsys:",
            Self::Maps => "ifs:",
            Self::Formula => "frm:",
            Self::Parameters => "par:",
        }
    }

    /// The entries of this kind. Where a name repeats, the first wins.
    pub fn entries(self, text: &str) -> Vec<Entry<'_>> {
        let mut seen = HashSet::new();
        let own = entry::entries(text).into_iter().filter_map(|entry| self.claim(entry));
        own.filter(|entry| seen.insert(entry.name.to_lowercase())).collect()
    }

    /// The entry under its own name, if it can be of this kind. Mails mix all kinds in one text.
    fn claim(self, entry: Entry<'_>) -> Option<Entry<'_>> {
        let prefixed = |kind: Self| {
            let (start, name) = entry.name.split_at_checked(kind.prefix().len())?;
            start.eq_ignore_ascii_case(kind.prefix()).then_some((kind, name))
        };
        match Self::ALL.into_iter().find_map(prefixed) {
            Some((kind, name)) => (kind == self).then_some(Entry { name, ..entry }),
            None => (words::are_parameters(&entry) == (self == Self::Parameters)).then_some(entry),
        }
    }
}
