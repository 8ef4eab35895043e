//! Finds the entries in a file, or in the text of a mail.

use crate::base::error::{Result, refuse};
use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

/// Fractint keeps this many characters of a name.
const NAME_LEN: usize = 18;

/// One `Name(note) { … }`.
#[derive(Clone)]
pub struct Entry<'a> {
    pub name: &'a str,
    /// A formula's symmetry, or `3D`.
    pub note: &'a str,
    pub line: usize,
    /// Its lines and their numbers, without comments.
    pub body: Vec<(usize, &'a str)>,
    pub is_closed: bool,
    /// The whole text, and the part of it between the braces.
    pub file: &'a str,
    pub span: Range<usize>,
}

impl Entry<'_> {
    pub fn require_closed(&self) -> Result<()> {
        if !self.is_closed {
            refuse!("line {}: its `{{` is never closed", self.line);
        }
        Ok(())
    }

    pub fn is_3d(&self) -> bool {
        self.note.eq_ignore_ascii_case("3d")
    }
}

/// Where a slice of a text starts in it.
pub fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

pub fn entries(file: &str) -> Vec<Entry<'_>> {
    let (mut entries, mut is_inside, mut last_word) = (Vec::<Entry>::new(), false, "");
    for (line, text) in (1..).zip(file.lines()) {
        let mut rest = text.split(';').next().unwrap_or(text).trim();
        while !rest.is_empty() {
            // A name and a brace start an entry even if the last was never closed.
            let opening = rest.split_once('{').filter(|(head, _)| !is_inside || is_name(head));
            if let Some((head, after)) = opening {
                let (name, note) =
                    split_head(if head.trim().is_empty() { last_word } else { head });
                let start = offset_in(file, after);
                let (body, span) = (Vec::new(), start..start);
                entries.push(Entry { name, note, line, body, is_closed: false, file, span });
                (rest, is_inside, last_word) = (after, true, "");
            }
            let Some(entry) = entries.last_mut().filter(|_| is_inside) else {
                last_word = if is_name(rest) { rest } else { "" };
                break;
            };
            let closing = rest.split_once('}');
            let (statement, after) = closing.unwrap_or((rest, ""));
            entry.body.push((line, statement.trim()));
            entry.span.end = offset_in(file, statement) + statement.len();
            (entry.is_closed, is_inside, rest) =
                (closing.is_some(), closing.is_none(), after.trim());
        }
    }
    // Braces with no name, or with this one, hold comments.
    entries.retain(|entry| !entry.name.is_empty() && !entry.name.eq_ignore_ascii_case("comment"));
    entries
}

/// Entries, and the place of each name among them.
pub struct Index<'a> {
    pub entries: Vec<Entry<'a>>,
    /// By each of [`keys`].
    places: [HashMap<String, usize>; 2],
}

impl<'a> Index<'a> {
    pub fn new(entries: Vec<Entry<'a>>) -> Self {
        let mut places = [HashMap::new(), HashMap::new()];
        for (place, entry) in entries.iter().enumerate() {
            for (places, key) in places.iter_mut().zip(keys(entry.name)) {
                places.entry(key).or_insert(place);
            }
        }
        Self { entries, places }
    }

    /// The entry that a name means, in any letter case, and whether or not Fractint cut it short.
    pub fn named(&self, name: &str) -> Option<&Entry<'a>> {
        let mut tries = self.places.iter().zip(keys(split_head(name).0));
        tries.find_map(|(places, key)| places.get(&key)).map(|&place| &self.entries[place])
    }
}

/// A name in lower case: whole, and as much as Fractint keeps.
fn keys(name: &str) -> [String; 2] {
    [usize::MAX, NAME_LEN].map(|len| name.chars().take(len).collect::<String>().to_lowercase())
}

fn is_name(text: &str) -> bool {
    let (name, note) = split_head(text);
    let is_alone = name == text.trim().trim_end_matches('=').trim_end();
    !name.is_empty() && !name.contains('=') && (!note.is_empty() || is_alone)
}

/// The first word, and what is in the brackets after it. Fractint skips the rest, like an `=`.
fn split_head(head: &str) -> (&str, &str) {
    // Some formulas suggest settings in square brackets, which Fractint passes over.
    let head = head.split('[').next().unwrap_or(head).trim().trim_end_matches('=');
    let is_apart = |rest: &str| rest.is_empty() || rest.starts_with([' ', '\t', '=']);
    let closed = head.rsplit_once(')').filter(|(_, rest)| is_apart(rest));
    let noted = closed.and_then(|(head, _)| head.rsplit_once('('));
    let (name, note) = noted.unwrap_or((head, ""));
    (name.split_whitespace().next().unwrap_or_default(), note.trim())
}

/// Undoes the quoted-printable encoding of a mail that was saved raw, in which `=` is `=3D`.
pub fn unquoted(text: &str) -> Cow<'_, str> {
    let escape = |after: &'_ str| -> Option<(Option<char>, usize)> {
        let code = || u8::from_str_radix(after.get(..2)?, 16).ok();
        if after.starts_with('\n') { Some((None, 1)) } else { Some((Some(code()?.into()), 2)) }
    };
    // Headers have plain equals signs, but few beside those of the entries.
    let count = |pattern| text.matches(pattern).count();
    if 2 * count("=3D") <= count("=") - count("=\n") - count("=20") {
        return text.into();
    }
    let mut pieces = text.split('=');
    let mut plain = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let (symbol, len) = escape(piece).unwrap_or((Some('='), 0));
        plain.extend(symbol);
        plain.push_str(&piece[len..]);
    }
    plain.into()
}
