//! Pieces of error messages.

use crate::base::error::Error;

/// Characters of the user's text shown on either side of a fault.
const CONTEXT: usize = 40;

/// Escapes control characters, so that users' text can't drive the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() && c != '\n' { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// The start of a text that may be long.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The line, counted from 1, that holds a byte offset.
pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// An error that quotes `source` with a caret under the character at byte `offset`.
pub fn pointing_at(source: &str, offset: usize, message: impl std::fmt::Display) -> Error {
    let column = source[..offset].chars().count();
    let skipped = column.saturating_sub(CONTEXT);
    let shown = source.chars().skip(skipped).take(2 * CONTEXT);
    let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
    let indent = " ".repeat(column - skipped);
    Error::input(format!("{message}, at column {}\n    {shown}\n    {indent}^", column + 1))
}

/// Quotes a text as one word for a POSIX shell.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "+,-./:_".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    let escaped = |c: char| match c {
        '\'' => r"'\''".into(),
        // A terminal would act on these as they are pasted, whatever quotes they are in.
        _ if c.is_control() && c != '\n' => {
            let octal: String = c.to_string().bytes().map(|byte| format!(r"\{byte:03o}")).collect();
            format!(r#"'"$(printf '{octal}')"'"#)
        }
        _ => c.to_string(),
    };
    format!("'{}'", word.chars().map(escaped).collect::<String>())
}

/// The known name that is most like a misspelt one.
fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = excerpt(name).to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = excerpt(candidate).to_lowercase();
        strsim::jaro_winkler(&name, &candidate)
            + 4.0 * strsim::normalized_damerau_levenshtein(&name, &candidate)
    };
    known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// "there is no preset `dragn`; did you mean `dragon`?"
pub fn unknown_name<'a>(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let unknown = format!("there is no {kind} `{}`", excerpt(name));
    match nearest(name, known) {
        Some(guess) => format!("{unknown} (did you mean `{guess}`?)"),
        None => unknown,
    }
}
