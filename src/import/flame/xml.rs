//! Finds the `<flame>` elements of a file, under any root or none.
//!
//! Apophysis and JWildfire write their tags by hand, so what XML forbids in them is mended first.

use crate::base::error::{Error, Result, refuse};
use crate::base::text::{excerpt, line_of};
use roxmltree::{Document, Node};

/// The root that is put around every file.
const ROOT: &str = "whole-file";
/// The parser recurses. A bred flame's record of its ancestors is the deepest thing in a real file.
const MAX_DEPTH: usize = 300;

/// Calls `take` with the flames, of which there is at least one.
pub fn with_flames<T>(text: &str, take: impl FnOnce(&[Node]) -> Result<T>) -> Result<T> {
    let rooted = format!("<{ROOT}>{}</{ROOT}>", mended(text)?);
    let document = Document::parse(&rooted).map_err(|error| match &error {
        roxmltree::Error::UnexpectedCloseTag(open, found, _) if found == ROOT => {
            Error::input(format!("its XML is broken: <{}> is never closed", excerpt(open)))
        }
        _ => Error::input(format!("its XML is broken: {error}")),
    })?;
    let is_flame = |node: &Node| node.has_tag_name("flame") || node.has_tag_name("jwf-flame");
    let flames: Vec<_> = document.descendants().filter(is_flame).collect();
    if flames.is_empty() {
        refuse!("it has no <flame> in it");
    }
    take(&flames)
}

/// The text as XML allows it inside a root, with its lines where they were.
fn mended(text: &str) -> Result<String> {
    let (mut kept, mut rest, mut depth) = (String::new(), text, 0usize);
    while let Some(start) = rest.find('<') {
        let (before, markup) = rest.split_at(start);
        let Some(len) = markup_len(markup) else {
            refuse!(
                "its XML is broken: the `<` on line {} is never closed",
                line_of(text, text.len() - markup.len())
            );
        };
        let tag = &markup[..len];
        push_escaped(&mut kept, before);
        if tag.starts_with("<?") || tag.starts_with("<!DOCTYPE") {
            kept.extend(tag.matches('\n'));
        } else if tag.starts_with("<!") {
            kept.push_str(tag);
        } else {
            push_tag(&mut kept, tag);
        }
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !(tag.starts_with("<!") || tag.starts_with("<?") || tag.ends_with("/>")) {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            refuse!("its XML nests more than {MAX_DEPTH} deep");
        }
        rest = &markup[len..];
    }
    Ok(kept + rest)
}

/// Copies a tag, with the names and the values of its attributes mended.
fn push_tag(kept: &mut String, tag: &str) {
    let (element, mut rest) = tag.split_at(tag.find(char::is_whitespace).unwrap_or(tag.len()));
    kept.push_str(element);
    while let Some(start) = rest.find(['"', '\'']) {
        let (lead, (quote, after)) = (&rest[..start], rest[start..].split_at(1));
        let Some((value, after)) = after.split_once(quote) else { break };
        let name = lead.trim_start().trim_end_matches(|c: char| c == '=' || c.is_whitespace());
        let (gap, equals) = lead.split_once(name).unwrap_or_default();
        kept.push_str(if gap.is_empty() { " " } else { gap });
        // JWildfire has spaces and brackets in the names of parameters, and `#` around the number
        // of a variation that is repeated. A missing quote or `=` is left for the parser to report.
        kept.extend(name.chars().map(|c| match c {
            '#' => '.',
            _ if c.is_alphanumeric() || "-.:=<\n".contains(c) => c,
            _ => '_',
        }));
        kept.extend([equals, quote]);
        push_escaped(kept, value);
        kept.push_str(quote);
        rest = after;
    }
    kept.push_str(rest);
}

/// Copies text in which `<` and `&` may stand for themselves.
fn push_escaped(kept: &mut String, text: &str) {
    let is_entity = |after: &str| {
        let len = after.find(|c: char| !(c.is_ascii_alphanumeric() || c == '#')).unwrap_or(0);
        let is_number = |name: &str| match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).is_ok(),
            None => name.strip_prefix('#').is_some_and(|digits| digits.parse::<u32>().is_ok()),
        };
        let (name, end) = after.split_at(len);
        end.starts_with(';')
            && (["amp", "lt", "gt", "quot", "apos"].contains(&name) || is_number(name))
    };
    for (at, c) in text.char_indices() {
        match c {
            '<' => kept.push_str("&lt;"),
            '&' if !is_entity(&text[at + 1..]) => kept.push_str("&amp;"),
            _ => kept.push(c),
        }
    }
}

/// The length of the tag, comment or declaration that the text starts with.
fn markup_len(text: &str) -> Option<usize> {
    for (start, end) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")] {
        if let Some(inside) = text.strip_prefix(start) {
            return Some(start.len() + inside.find(end)? + end.len());
        }
    }
    let mut quote = None;
    let is_end = |byte| {
        if matches!(byte, b'"' | b'\'') && quote.is_none_or(|open| open == byte) {
            quote = quote.xor(Some(byte));
        }
        byte == b'>' && quote.is_none()
    };
    Some(text.bytes().position(is_end)? + 1)
}

/// Says which line a fault is on.
pub fn blame(element: Node, error: Error) -> Error {
    error.at(format_args!(
        "line {}",
        line_of(element.document().input_text(), element.range().start)
    ))
}

pub fn numbers(text: &str) -> Result<Vec<f64>> {
    let number = |word: &str| {
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| Error::input(format!("`{}` is not a number", excerpt(word))))
    };
    text.split_whitespace().map(number).collect()
}

/// An attribute's numbers, if the element has it.
pub fn numbers_or<const N: usize>(
    element: Node,
    name: &str,
    default: [f64; N],
) -> Result<[f64; N]> {
    let Some(text) = element.attribute(name) else { return Ok(default) };
    let values = numbers(text).map_err(|error| error.at(name))?;
    values.try_into().map_err(|values: Vec<f64>| {
        Error::input(format!("`{name}` has {} numbers, and needs {N}", values.len()))
    })
}
