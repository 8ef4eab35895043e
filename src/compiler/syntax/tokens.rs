//! Cuts a text into tokens, and evens out the ways that books and programs spell them.

use crate::base::error::{Error, Result};
use crate::base::number::Decimal;
use crate::base::text::{line_of, pointing_at};

/// With the limit on nesting, this bounds the depth of every recursion over a formula.
const MAX_TOKENS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind<'a> {
    /// Decimal digits, or hexadecimal or binary ones after `0x` or `0b`.
    Number(&'a str),
    Name(&'a str),
    /// z with the index n + this, like `z_{n+1}`. A front end turns it into a name before parsing.
    Indexed(i32),
    Symbol(&'static str),
    /// An exponent written like `⁻²`.
    Superscript(f64),
    End,
}

impl TokenKind<'_> {
    pub(super) fn is_assignment(self) -> bool {
        matches!(self, Self::Symbol("=" | "+=" | "-=" | "*=" | "/="))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind<'a>,
    pub offset: usize,
    pub starts_line: bool,
}

/// Longer symbols come first, so that `<=` is not read as `<`. Two bars are two tokens, since they
/// may close two moduli.
const SYMBOLS: [&str; 35] = [
    "**", "<<", ">>", "<=", ">=", "==", "!=", "&&", "->", "+=", "-=", "*=", "/=", "+", "-", "*",
    "/", "%", "^", "&", "|", "~", "!", "<", ">", "=", "(", ")", "{", "}", "√", ";", ",", "?", ":",
];

/// What books, LaTeX and other languages have in place of those symbols. An empty one is dropped.
const SPELLINGS: &[(&str, &str)] = &[
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("∗", "*"),
    ("÷", "/"),
    ("≤", "<="),
    ("≥", ">="),
    ("≠", "!="),
    ("[", "("),
    ("]", ")"),
    (":=", "="),
    ("←", "="),
    ("=>", "->"),
    ("→", "->"),
    ("↦", "->"),
    ("\\mapsto", "->"),
    ("\\to", "->"),
    ("∣", "|"),
    ("\u{304}", "¯"),
    ("\u{305}", "¯"),
    ("\\cdot", "*"),
    ("\\times", "*"),
    ("\\frac", "\\frac"),
    ("\\left", ""),
    ("\\right", ""),
    ("\\,", ""),
    ("\\", ""),
    ("$", ""),
    ("Math.", ""),
    ("math.", ""),
    ("cmath.", ""),
    ("np.", ""),
    ("numpy.", ""),
    ("std::", ""),
];

/// An error that quotes the line at fault.
pub fn fault(source: &str, offset: usize, message: impl std::fmt::Display) -> Error {
    if !source.trim_end().contains('\n') {
        return pointing_at(source, offset, message);
    }
    let start = source[..offset].rfind('\n').map_or(0, |newline| newline + 1);
    let line = source[start..].split('\n').next().unwrap_or_default();
    pointing_at(line, offset - start, message).at(format_args!("line {}", line_of(source, offset)))
}

/// The tokens, ending with [`TokenKind::End`].
pub(super) fn tokens<'a>(
    source: &'a str,
    own_token: &dyn Fn(&'a str) -> Option<(usize, TokenKind<'a>)>,
) -> Result<Vec<Token<'a>>> {
    let (mut tokens, mut offset, mut starts_line) = (Vec::new(), 0, false);
    while let Some(first) = source[offset..].chars().next() {
        let rest = &source[offset..];
        if first.is_whitespace() || first == '#' {
            starts_line |= first == '\n';
            offset +=
                if first == '#' { rest.find('\n').unwrap_or(rest.len()) } else { first.len_utf8() };
            continue;
        }
        if tokens.len() == MAX_TOKENS {
            let message = format_args!("an expression may have {MAX_TOKENS} parts at most");
            return Err(fault(source, offset, message));
        }
        let token = own_token(rest).or_else(|| superscript(rest)).or_else(|| symbol(rest));
        let Some((len, kind)) = token.or_else(|| word(rest)) else {
            return Err(fault(source, offset, format_args!("`{first}` has no meaning here")));
        };
        if kind != TokenKind::Symbol("") {
            tokens.push(Token { kind, offset, starts_line: std::mem::take(&mut starts_line) });
        }
        offset += len;
    }
    tokens.push(Token { kind: TokenKind::End, offset: source.trim_end().len(), starts_line });
    Ok(tokens)
}

fn symbol(text: &str) -> Option<(usize, TokenKind<'_>)> {
    let mut known = SPELLINGS.iter().copied().chain(SYMBOLS.map(|symbol| (symbol, symbol)));
    let (spelling, plain) = known.find(|(spelling, _)| text.starts_with(spelling))?;
    Some((spelling.len(), TokenKind::Symbol(plain)))
}

/// A number or a name.
fn word(text: &str) -> Option<(usize, TokenKind<'_>)> {
    match (number_len(text), name_len(text)) {
        (0, 0) => None,
        (0, len) => Some(match &text[..len] {
            "and" => (len, TokenKind::Symbol("&&")),
            "or" => (len, TokenKind::Symbol("or")),
            "not" => (len, TokenKind::Symbol("not")),
            name => (len, TokenKind::Name(name)),
        }),
        (len, _) => Some((len, TokenKind::Number(&text[..len]))),
    }
}

pub fn name_len(text: &str) -> usize {
    let in_name = |i: usize, c: char| c.is_alphabetic() || c == '_' || i > 0 && c.is_ascii_digit();
    text.char_indices().find(|&(i, c)| !in_name(i, c)).map_or(text.len(), |(i, _)| i)
}

fn number_len(text: &str) -> usize {
    let run = |from: usize, allowed: fn(&u8) -> bool| {
        from + text.bytes().skip(from).take_while(allowed).count()
    };
    if (text.starts_with("0x") || text.starts_with("0b")) && run(2, u8::is_ascii_hexdigit) > 2 {
        return run(2, u8::is_ascii_hexdigit);
    }
    let mantissa = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
    // Without digits after it, the `e` of `2e` or `2exp(z)` starts a name.
    let Some(power) = text[mantissa..].strip_prefix(['e', 'E']).filter(|_| mantissa > 0) else {
        return mantissa;
    };
    let digits = text.len() - power.strip_prefix(['+', '-', '−', '–']).unwrap_or(power).len();
    Some(run(digits, u8::is_ascii_digit)).filter(|&end| end > digits).unwrap_or(mantissa)
}

/// The value of a [`TokenKind::Number`], whose exponent may have a typeset minus.
pub(super) fn number(text: &str) -> Option<Decimal> {
    let prefixed = |prefix, radix| Some(u64::from_str_radix(text.strip_prefix(prefix)?, radix));
    match prefixed("0x", 16).or(prefixed("0b", 2)) {
        Some(whole) => Decimal::parse(&whole.ok()?.to_string()).ok(),
        None => Decimal::parse(&text.replace('–', "-")).ok(),
    }
}

fn superscript(text: &str) -> Option<(usize, TokenKind<'_>)> {
    let digit = |c| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c);
    let unsigned = text.strip_prefix('⁻').unwrap_or(text);
    let after = unsigned.trim_start_matches(|c| digit(c).is_some());
    let digits = unsigned.chars().map_while(digit).map(|digit| digit as f64);
    let size = digits.reduce(|number, digit| 10.0 * number + digit)?;
    let exponent = if unsigned.len() < text.len() { -size } else { size };
    Some((text.len() - after.len(), TokenKind::Superscript(exponent)))
}
