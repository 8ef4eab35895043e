//! Cuts a list whose items may be expressions, and so have brackets and spaces of their own.

use crate::compiler::constant::is_imaginary_unit;

const OPENING: [char; 3] = ['(', '[', '{'];
const CLOSING: [char; 3] = [')', ']', '}'];
const SIGNS: [char; 4] = ['+', '-', '−', '–'];
const OPERATORS: [char; 8] = ['*', '/', '^', '×', '·', '⋅', '∗', '÷'];
/// Brackets that group items nest no deeper in any real list, and this bounds the recursion.
const MAX_NESTING: u32 = 8;

/// What parts the items.
#[derive(Clone, Copy, PartialEq)]
pub enum Separators {
    /// Commas, semicolons and line ends.
    Commas,
    /// Spaces too, unless they are around an operator: `1 -2` is two items, and `1 - 2` is one.
    CommasAndSpaces,
}

/// The items, without the brackets that group them.
pub fn items(text: &str, separators: Separators) -> Vec<&str> {
    let mut items = Vec::new();
    gather(text, separators, MAX_NESTING, &mut items);
    items
}

fn gather<'a>(text: &'a str, separators: Separators, nesting: u32, items: &mut Vec<&'a str>) {
    for piece in pieces(text, separators).into_iter().map(str::trim) {
        match inside_brackets(piece).filter(|_| nesting > 0) {
            Some(inside) => gather(inside, separators, nesting - 1, items),
            None if piece.is_empty() => {}
            None => items.push(piece),
        }
    }
}

/// Each character with its offset, and the number of brackets around it.
fn with_depths(text: &str) -> impl Iterator<Item = (usize, char, i32)> {
    text.char_indices().scan(0, |depth, (offset, c)| {
        *depth -= i32::from(CLOSING.contains(&c));
        let around = *depth;
        *depth += i32::from(OPENING.contains(&c));
        Some((offset, c, around))
    })
}

/// What is inside one pair of brackets that spans the text.
fn inside_brackets(text: &str) -> Option<&str> {
    let inside = text.strip_prefix(OPENING)?.strip_suffix(CLOSING)?;
    with_depths(inside).all(|(.., depth)| depth >= 0).then_some(inside)
}

/// Cuts at the separators that are outside all brackets.
fn pieces(text: &str, separators: Separators) -> Vec<&str> {
    let at_spaces = separators == Separators::CommasAndSpaces;
    let (mut pieces, mut start, mut has_inner_comma) = (Vec::new(), 0, false);
    for (offset, c, depth) in with_depths(text) {
        let is_comma = [',', ';', '\n'].contains(&c);
        if depth != 0 {
            has_inner_comma |= is_comma;
            continue;
        }
        let (before, after) = (&text[start..offset], &text[offset..]);
        let starts_item = if c.is_whitespace() {
            false
        } else if OPENING.contains(&c) && before.trim_end().ends_with(CLOSING) {
            at_spaces || has_inner_comma
        } else {
            at_spaces && before.ends_with(char::is_whitespace) && !continues(before.trim(), after)
        };
        if is_comma || starts_item {
            pieces.push(before);
            (start, has_inner_comma) = (offset + usize::from(is_comma), false);
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// Whether the text after a space belongs to the item before it.
fn continues(item: &str, after: &str) -> bool {
    let word = after.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    // `1 + 2 i` is one number, but `1 i` in a list is two.
    let is_its_unit = is_imaginary_unit(word)
        && item.ends_with(|c: char| c.is_ascii_digit())
        && item.trim_start_matches(SIGNS).contains(SIGNS);
    is_its_unit
        || item.ends_with(SIGNS)
        || item.ends_with(OPERATORS)
        || after.starts_with(OPERATORS)
        || after.strip_prefix(SIGNS).is_some_and(|rest| rest.starts_with(char::is_whitespace))
}
