//! Cuts a rule into its parts, in the notation of "The Algorithmic Beauty of Plants", as it is
//! printed and as it is pasted:
//!
//! ```text
//! left < symbol(x, y) > right : condition -> result : weight
//! ```

use crate::option::Input;

const ARROWS: [&str; 6] = ["->", "→", "⟶", "⇒", "↦", "::="];

/// Web pages list rules with commas, but a lone rule may have a comma as a symbol.
pub fn rules_in(line: &str) -> Vec<&str> {
    let listed = split_outside_parentheses(unwrapped(line), &[',', ';']);
    let listed: Vec<&str> = listed.filter(|rule| !rule.is_empty()).map(unwrapped).collect();
    let is_list = !listed.is_empty() && listed.iter().all(|rule| is_rule(rule));
    if is_list { listed } else { vec![unwrapped(line)] }
}

pub fn is_rule(text: &str) -> bool {
    split_at_arrow(text).is_some()
}

/// What follows a label like `p1:`.
fn after_label(text: &str) -> Option<&str> {
    let (label, rest) = split_once(text, ':')?;
    let number = label.strip_prefix('p')?.trim_start_matches('_');
    (!number.is_empty() && number.chars().all(char::is_numeric)).then_some(rest)
}

pub fn is_labelled(text: &str) -> bool {
    after_label(text).is_some()
}

/// The characters, with their offsets, that are not between parentheses.
pub fn outside_parentheses(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |&(_, c)| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 || depth == 1 && c == '('
    })
}

pub fn split_outside_parentheses<'a>(
    text: &'a str,
    separators: &'a [char],
) -> impl Iterator<Item = &'a str> {
    let ends =
        outside_parentheses(text).filter(|(_, c)| separators.contains(c)).map(|(offset, _)| offset);
    let mut start = 0;
    ends.chain([text.len()])
        .map(move |end| text[std::mem::replace(&mut start, end + 1)..end].trim())
}

/// Splits at the first `separator` that is not between parentheses, nor the first character.
fn split_once(text: &str, separator: char) -> Option<(&str, &str)> {
    let (offset, _) =
        outside_parentheses(text).find(|&(offset, c)| c == separator && offset > 0)?;
    Some((text[..offset].trim(), text[offset + 1..].trim()))
}

/// A rule without the brackets or quotes around it.
fn unwrapped(text: &str) -> &str {
    let text = text.trim();
    let inner = match text.chars().next() {
        Some('(') if outside_parentheses(text).nth(2).is_none() => text[1..].strip_suffix(')'),
        Some('[') => text[1..].strip_suffix(']'),
        Some('{') => text[1..].strip_suffix('}'),
        Some('"') => text[1..].strip_suffix('"'),
        _ => None,
    };
    inner.map_or(text, str::trim)
}

fn split_at_arrow(rule: &str) -> Option<(&str, &str)> {
    let first = rule.chars().next()?.len_utf8();
    // In `X=F->F`, the minus and the `>` are symbols.
    let has_plain_start = rule[first..].trim_start().starts_with('=');
    let arrows =
        ARROWS.iter().filter_map(|arrow| Some((first + rule[first..].find(arrow)?, arrow.len())));
    let (at, len) = arrows.min().filter(|_| !has_plain_start).or_else(|| {
        let mut signs = outside_parentheses(rule).filter(|&(offset, c)| c == '=' && offset > 0);
        let (at, _) = if has_plain_start { signs.next() } else { signs.last() }?;
        Some((at, if rule[at..].starts_with("=> ") { 2 } else { 1 }))
    })?;
    // The shaft of a long arrow, `-->`, is no symbol.
    let head = &rule[..first + rule[first..at].trim_end_matches('-').len()];
    Some((head.trim(), rule[at + len..].trim()))
}

/// A weight: a decimal or a fraction, perhaps in parentheses.
fn weight(text: &str) -> Option<f64> {
    let text = text.trim().trim_start_matches('(').trim_end_matches(')');
    Input::new(text).plain_number()
}

/// The texts of a rule's parts. Those that it lacks are empty.
pub struct Parts<'a> {
    pub left: &'a str,
    pub own: &'a str,
    pub right: &'a str,
    pub condition: &'a str,
    pub result: &'a str,
    pub weight: Option<f64>,
}

impl<'a> Parts<'a> {
    pub fn of(rule: &'a str) -> Option<Self> {
        let (head, result) = split_at_arrow(rule)?;
        let (head, result, weight) = take_weight(after_label(head).unwrap_or(head), result);
        let (head, condition) = split_once(head, ':').unwrap_or((head, ""));
        let (left, head) = split_once(head, '<').unwrap_or((&head[..0], head));
        let (own, right) = split_once(head, '>').unwrap_or((head, &head[..0]));
        Some(Self { left, own, right, condition, result, weight })
    }

    /// The symbol that it rewrites.
    pub fn name(&self) -> &'a str {
        self.own.split('(').next().unwrap_or_default().trim_end()
    }
}

/// Finds a weight in any of the places where books and programs put it: `F -> X : 0.5`,
/// `F -> (0.5) X`, `F : 0.5 -> X`, `F -(0.5)-> X`, `F (0.5) -> X` and `F 0.5 -> X`.
fn take_weight<'a>(head: &'a str, result: &'a str) -> (&'a str, &'a str, Option<f64>) {
    let after = |text: &'a str, separator| {
        let (rest, number) = text.rsplit_once(separator)?;
        Some((rest.trim_end(), weight(number)?))
    };
    if let Some((result, weight)) = after(result, ':') {
        return (head, result, Some(weight));
    }
    // Only here may a weight be an expression: elsewhere that could be symbols or a condition.
    let closing = outside_parentheses(result).nth(1).filter(|_| result.starts_with('('));
    let leading = closing.map(|(offset, _)| (&result[1..offset], &result[offset..]));
    if let Some((weight, result)) = leading.and_then(|(number, rest)| {
        Some((Input::new(number).number().ok()?, rest.strip_prefix(')')?.trim_start()))
    }) {
        return (head, result, Some(weight));
    }
    // In a condition, a number at the end is part of the condition.
    let bracketed =
        || after(head, '(').filter(|(rest, _)| !rest.contains(':') || rest.ends_with('-'));
    let spaced = || {
        after(head, ' ').filter(|(rest, _)| !rest.contains(':') && head[rest.len()..].contains('.'))
    };
    match after(head, ':').or_else(bracketed).or_else(spaced) {
        Some((head, weight)) => (
            head.strip_suffix('-').filter(|head| !head.is_empty()).unwrap_or(head).trim_end(),
            result,
            Some(weight),
        ),
        None => (head, result, None),
    }
}
