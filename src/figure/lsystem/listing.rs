//! A grammar as the book prints it, with a heading, definitions, comments and labels:
//!
//! ```text
//! n = 6, δ = 30°
//! #define r 0.7   /* shortening */
//! #ignore: +-
//! ω : A(1)
//! p1: A(s) → F(s)[+A(s*r)]
//!            [-A(s*r)]
//! ```

use super::punctuation::{is_labelled, is_rule};
use crate::base::error::{Result, refuse};
use crate::base::text::excerpt;
use crate::option::Input;

const AXIOM_LABELS: [&str; 4] = ["ω", "w", "omega", "axiom"];
/// Typeset characters, and below them the plain ones that they stand for.
const TYPESET: [&str; 2] =
    ["∧ˆ’‘′´∗∼∣∖＼⁄₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", "^^''''*~|\\\\/0123456789aehijklmnoprstuvx"];

#[derive(Default, PartialEq)]
pub struct Listing {
    pub axiom: Option<String>,
    pub rules: Vec<String>,
    /// Each `#define`: its name, and its expression.
    pub constants: Vec<(String, String)>,
    pub ignored: String,
    /// `n` and `δ`.
    pub depth: Option<u32>,
    pub angle: Option<f64>,
}

impl Listing {
    /// An axiom and rules with nothing else among them.
    pub fn bare(axiom: Option<&str>, rules: &[String]) -> Self {
        Self { axiom: axiom.map(String::from), rules: rules.to_vec(), ..Self::default() }
    }

    pub fn read(axiom: Option<&str>, lines: &[String]) -> Result<Self> {
        let axiom = axiom.map(|axiom| {
            let axiom = plain(axiom);
            labelled_axiom(&axiom).map(String::from).unwrap_or(axiom)
        });
        let mut listing = Self { axiom, ..Self::default() };
        let text = plain(&lines.join("\n"));
        let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
        let has_label = lines().any(|line| labelled_axiom(line).is_some());
        // The book's early figures put the axiom before the rules, with no label.
        let bare_axiom = lines()
            .enumerate()
            .find(|(_, line)| !line.starts_with('#') && heading(line).is_none())
            .filter(|(_, line)| !is_rule(line) && !is_labelled(line))
            .filter(|_| listing.axiom.is_none() && !has_label && lines().any(is_rule));
        // Anywhere else, `n=5` is a rule for the symbol n.
        let is_whole = has_label || bare_axiom.is_some();
        for (place, line) in lines().enumerate() {
            if let Some(definition) = line.strip_prefix("#define") {
                let Some((name, value)) = definition.trim().split_once(char::is_whitespace) else {
                    refuse!("`{}` needs a name and a value, like `#define r 0.9`", excerpt(line));
                };
                let value = without_degrees(value.trim().trim_start_matches('='));
                listing.constants.push((name.to_owned(), value.to_owned()));
            } else if let Some(symbols) = line.strip_prefix("#ignore") {
                listing.ignored += symbols.trim_start().trim_start_matches(':');
            } else if bare_axiom == Some((place, line)) {
                listing.axiom = Some(line.to_owned());
            } else if let Some(axiom) = labelled_axiom(line) {
                if listing.axiom.replace(axiom.to_owned()).is_some_and(|other| other != axiom) {
                    refuse!("`{}` is a second axiom; give only one", excerpt(line));
                }
            } else if let Some(heading) =
                heading(line).filter(|_| is_whole || line.contains(['°', '◦']))
            {
                for (name, value) in heading {
                    match name {
                        "n" => listing.depth = Some(value.whole(0..=1000).map_err(|e| e.at("n"))?),
                        _ => {
                            listing.angle =
                                Some(value.number_in(-1e6..=1e6).map_err(|e| e.at("δ"))?)
                        }
                    }
                }
            } else if let Some(rule) = listing.rules.last_mut().filter(|rule| is_labelled(rule))
                && !is_labelled(line)
                && !line.starts_with('#')
                && !(is_rule(line) && is_rule(rule))
            {
                *rule = format!("{rule} {line}");
            } else {
                listing.rules.push(line.to_owned());
            }
        }
        Ok(listing)
    }
}

/// The word of a line like `ω: F`.
fn labelled_axiom(line: &str) -> Option<&str> {
    let (label, word) = line.split_once(':')?;
    let is_label = AXIOM_LABELS.iter().any(|known| known.eq_ignore_ascii_case(label.trim()));
    (is_label && !is_rule(line)).then(|| word.trim())
}

/// The names and values of a line like `n=5, δ=22.5°`.
fn heading(line: &str) -> Option<Vec<(&str, Input<'_>)>> {
    let items = line.split(',').map(|item| {
        let (name, value) = item.split_once('=')?;
        let value = Input::new(without_degrees(value));
        (["n", "δ"].contains(&name.trim()) && value.plain_number().is_some())
            .then_some((name.trim(), value))
    });
    items.collect()
}

fn without_degrees(value: &str) -> &str {
    value.trim().trim_end_matches(['°', '◦']).trim_end()
}

/// The text with plain characters for typeset ones, `F_l` for `F_{l}`, and no comments.
fn plain(text: &str) -> String {
    let (mut plain, mut rest) = (String::new(), text);
    // Looking for the end only while there is one keeps this linear.
    let last_comment = text.rfind("*/").map_or(usize::MAX, |end| text.len() - end);
    while let Some(first) = rest.chars().next() {
        let comment = rest.strip_prefix("/*").filter(|inside| inside.len() >= last_comment);
        let subscript = rest.strip_prefix("_{").and_then(|inside| {
            let (subscript, after) = inside.split_at(inside.find(|c: char| !c.is_alphanumeric())?);
            Some((subscript, after.strip_prefix('}')?))
        });
        if let Some((_, after)) = comment.and_then(|inside| inside.split_once("*/")) {
            rest = after;
        } else if let Some((subscript, after)) = subscript {
            plain.extend(["_", subscript]);
            rest = after;
        } else {
            let mut pairs = TYPESET[0].chars().zip(TYPESET[1].chars());
            plain.push(pairs.find(|pair| pair.0 == first).map_or(first, |pair| pair.1));
            rest = &rest[first.len_utf8()..];
        }
    }
    plain
}
