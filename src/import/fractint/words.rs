//! The `key=value` words of a parameter set.

use super::entry::{Entry, offset_in};
use crate::base::text::{Setting, Settings};

/// A parameter set has one of these, and no other kind of entry does.
const TELLING_KEYS: [&str; 7] =
    ["reset", "type", "corners", "center-mag", "formulaname", "colors", "maxiter"];

/// Whether an entry is a parameter set. A formula may have a variable named like a key, but it
/// has a colon or a test too.
pub fn are_parameters(entry: &Entry) -> bool {
    let words = read(entry);
    let is_key = |key: &str| key.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    let (keys, others): (Vec<_>, Vec<_>) = words.0.iter().partition(|word| is_key(&word.key));
    let is_code = |word: &&Setting| word.value.ends_with([':', ',']) || word.value.contains('|');
    let telling = TELLING_KEYS.iter().filter(|key| words.peek(key).is_some()).count();
    telling > 1 || telling == 1 && others.is_empty() && !keys.iter().any(is_code)
}

/// The words from last to first, since the last of a key wins. A `\` joins two lines.
pub fn read(entry: &Entry) -> Settings<'static> {
    let (mut words, mut is_continued) = (Vec::<(usize, usize, String)>::new(), false);
    for &(line, text) in entry.body.iter().filter(|(_, text)| !text.is_empty()) {
        let start = offset_in(entry.file, text);
        let line_start = entry.file[..start].rfind('\n').map_or(0, |end| end + 1);
        let (mut column, mut counted) = (1, line_start);
        let joined = text.strip_suffix('\\');
        for word in joined.unwrap_or(text).split_whitespace() {
            let offset = offset_in(entry.file, word);
            (column, counted) = (column + entry.file[counted..offset].chars().count(), offset);
            match words.last_mut().filter(|_| std::mem::take(&mut is_continued)) {
                Some((.., start)) => start.push_str(word),
                None => words.push((line, column, word.into())),
            }
        }
        is_continued = joined.is_some_and(|start| !start.ends_with(char::is_whitespace));
    }
    let setting = |(line, column, word): (usize, usize, String)| {
        let (key, value) = word.split_once('=').unwrap_or((&word, ""));
        // Fractint takes no notice of a `/` at the end of a list.
        Setting::new(line, key.to_owned(), value.trim_end_matches('/').to_owned()).in_column(column)
    };
    Settings(words.into_iter().rev().map(setting).collect())
}
