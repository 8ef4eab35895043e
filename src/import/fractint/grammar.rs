//! The entries of `.l` files: L-systems.

use super::entry::Entry;
use crate::base::error::{Result, refuse};
use crate::base::text::excerpt;
use crate::figure::lsystem::settings::{self as lsystem, Dialect};
use crate::option::Input;
use crate::scene::{Figure, Options, Scene};
use std::collections::HashMap;

pub fn scene(entry: &Entry) -> Result<Scene> {
    let (mut settings, mut rules, mut notes) = (lsystem::Settings::new(), Vec::new(), Vec::new());
    for &(line, statement) in &entry.body {
        let mut words = statement.split([' ', '\t', '=']).filter(|word| !word.is_empty());
        let (Some(key), value) = (words.next(), words.next().unwrap_or_default()) else {
            continue;
        };
        let [is_angle, is_axiom] = ["angle", "axiom"].map(|own| key.eq_ignore_ascii_case(own));
        if is_angle && settings.angle.given.is_some() || is_axiom && settings.axiom.is_some() {
            notes.push(format!("line {line}: this {key} replaces an earlier one"));
        }
        if is_angle {
            let divisions = Input::new(value).number_in(1.0..=10_000.0);
            settings.angle.given = Some(
                360.0
                    / divisions
                        .map_err(|error| error.at(format_args!("line {line}: Angle")))?
                        .floor(),
            );
        } else if is_axiom {
            settings.axiom = Some(balanced(value));
        } else if let Ok(symbol) = key.parse::<char>() {
            rules.push((symbol, value));
        } else {
            refuse!(
                "line {line}: `{}` is not Angle, Axiom or a rule for one symbol",
                excerpt(statement)
            );
        }
        if let Some(extra) = words.next().filter(|&extra| extra != "{") {
            notes.push(format!(
                "line {line}: a space ends the statement, so `{}` is ignored",
                excerpt(extra)
            ));
        }
    }
    if settings.axiom.as_ref().is_none_or(String::is_empty) {
        refuse!("line {}: it has no Axiom", entry.line);
    }
    let rules = balanced_rules(&rules);
    let turns = |word: &String| word.contains(['+', '-', '|']);
    if settings.angle.given.is_none() && settings.axiom.iter().chain(&rules).any(turns) {
        refuse!("line {}: it turns, but has no Angle", entry.line);
    }
    (settings.rule, settings.dialect.given) = (Some(rules), Some(Dialect::Fractint));
    let warnings = (!notes.is_empty()).then(|| notes.join("; ")).into_iter().collect();
    Ok(Scene { warnings, ..Scene::saying(Figure::LSystem, Options::new(settings)) })
}

/// A word whose brackets match. Fractint's don't reach out of their word: a stray `]` ends it, and
/// an open `[` closes at its end.
///
/// This is done to the file's text, and not by the dialect, because stored scenes rely on the
/// dialect's brackets reaching across rules.
fn balanced(word: &str) -> String {
    let mut open = 0;
    for (offset, symbol) in word.char_indices() {
        match symbol {
            '[' => open += 1,
            ']' if open == 0 => return word[..offset].to_owned(),
            ']' => open -= 1,
            _ => {}
        }
    }
    word.to_owned() + &"]".repeat(open)
}

/// Rules as a scene holds them. Those for one symbol are one word, so they are balanced together.
fn balanced_rules(rules: &[(char, &str)]) -> Vec<String> {
    let (mut joined, mut places) = (Vec::<(char, String)>::new(), HashMap::new());
    for &(symbol, word) in rules {
        let place = *places.entry(symbol.to_ascii_uppercase()).or_insert_with(|| {
            joined.push((symbol, String::new()));
            joined.len() - 1
        });
        joined[place].1.push_str(word);
    }
    joined.iter().map(|(symbol, word)| format!("{symbol}={}", balanced(word))).collect()
}
