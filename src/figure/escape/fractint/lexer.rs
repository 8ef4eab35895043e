//! The words of Fractint's formula language. It has no letter case, and spaces mean nothing, even
//! inside a name or a number.

use crate::base::error::{Error, Result};
use crate::base::number::Cx;
use crate::base::text::{excerpt, line_of, pointing_at};
use std::ops::Range;

/// Published formulas have a few thousand tokens at most.
const MAX_TOKENS: usize = 50_000;
/// Longer signs come first, so that `<=` is not read as `<`.
const SIGNS: [&str; 19] = [
    "||", "&&", "<=", ">=", "==", "!=", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "|", ",",
    ":",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(Cx),
    Name(String),
    Sign(&'static str),
    LineEnd,
}

/// A formula, as a part of the text that messages should point into.
#[derive(Clone)]
pub struct FormulaText<'a> {
    text: &'a str,
    span: Range<usize>,
    /// The line that the span starts in. Counting from the top for each fault would be slow.
    first_line: usize,
    /// Our own formulas may start a name with `#`, which keeps it apart from users' names.
    is_ours: bool,
}

impl<'a> FormulaText<'a> {
    pub fn within(text: &'a str, span: Range<usize>, first_line: usize) -> Self {
        Self { text, span, first_line, is_ours: false }
    }

    pub fn whole(text: &'a str) -> Self {
        Self::within(text, 0..text.len(), 1)
    }

    pub fn ours(text: &'a str) -> Self {
        Self { is_ours: true, ..Self::whole(text) }
    }

    pub fn end(&self) -> usize {
        self.span.end
    }

    pub fn fault(&self, offset: usize, message: impl std::fmt::Display) -> Error {
        let start = self.text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        let within = line_of(&self.text[self.span.start..], offset - self.span.start);
        pointing_at(line, (offset - start).min(line.len()), message)
            .at(format_args!("line {}", self.first_line + within - 1))
    }

    /// The tokens, each with its offset in the text.
    pub fn tokens(&self) -> Result<Vec<(usize, Token)>> {
        let (code, offsets) = self.code()?;
        let (mut tokens, mut at) = (Vec::new(), 0);
        while at < code.len() {
            let fault = |message: String| self.fault(offsets[at], message);
            if tokens.len() == MAX_TOKENS {
                return Err(fault(format!("a formula may have {MAX_TOKENS} tokens at most")));
            }
            let follows_name = matches!(tokens.last(), Some((_, Token::Name(_))));
            let rest = &code[at..];
            let (token, len) = match complex_number(rest) {
                // The brackets of `sin(1,2)` are the call's too.
                Some((value, len)) if follows_name => {
                    tokens
                        .extend([Token::Sign("("), Token::Number(value)].map(|t| (offsets[at], t)));
                    (Token::Sign(")"), len)
                }
                Some((value, len)) => (Token::Number(value), len),
                None => self.token(rest).map_err(fault)?,
            };
            tokens.push((offsets[at], token));
            at += len;
        }
        Ok(tokens)
    }

    /// The characters that are not spaces or comments, and the offset of each.
    fn code(&self) -> Result<(String, Vec<usize>)> {
        let (mut code, mut offsets) = (String::new(), Vec::new());
        let (mut is_comment, mut is_continued) = (false, false);
        for (offset, symbol) in self.text[self.span.clone()].char_indices() {
            let offset = offset + self.span.start;
            is_comment = symbol == ';' || is_comment && symbol != '\n';
            match symbol {
                _ if is_comment => {}
                '\\' => is_continued = true,
                '\n' if is_continued => is_continued = false,
                _ if symbol != '\n' && symbol.is_whitespace() => {}
                _ if symbol.is_ascii() => {
                    is_continued = false;
                    code.push(symbol.to_ascii_lowercase());
                    offsets.push(offset);
                }
                _ => return Err(self.fault(offset, format!("`{symbol}` has no meaning here"))),
            }
        }
        Ok((code, offsets))
    }

    /// The first token of some code, and its length.
    fn token(&self, code: &str) -> Result<(Token, usize), String> {
        let is_letter = |c: char| c.is_ascii_alphabetic() || c == '_' || c == '#' && self.is_ours;
        let word_len = |from: usize| {
            let is_end = |c: char| !(is_letter(c) || c.is_ascii_digit() || c == '.');
            code[from..].find(is_end).map_or(code.len(), |len| from + len)
        };
        if let Some(sign) = SIGNS.into_iter().find(|sign| code.starts_with(sign)) {
            Ok((Token::Sign(sign), sign.len()))
        } else if code.starts_with('\n') {
            Ok((Token::LineEnd, 1))
        } else if code.starts_with(is_letter) {
            Ok((Token::Name(code[..word_len(0)].into()), word_len(0)))
        } else if let Some((value, len)) = real_number(code) {
            match word_len(len) {
                end if end > len => Err(format!(
                    "`{}` is not a number; a product needs its `*`",
                    excerpt(&code[..end])
                )),
                _ if value.is_infinite() => Err("the number is too large".into()),
                _ => Ok((Token::Number(Cx::new(value, 0.0)), len)),
            }
        } else {
            Err(format!("`{}` has no meaning here", &code[..1]))
        }
    }
}

/// The number without a sign that some code starts with, and its length.
fn real_number(code: &str) -> Option<(f64, usize)> {
    let digits = |from: usize| from + code[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut len = digits(0);
    if code[len..].starts_with('.') {
        len = digits(len + 1);
    }
    if code[len..].starts_with('e') {
        let first = len + 1 + usize::from(code[len + 1..].starts_with(['+', '-']));
        if digits(first) > first {
            len = digits(first);
        }
    }
    Some((code[..len].parse().ok()?, len))
}

/// The `(x,y)` that some code starts with, and its length.
fn complex_number(code: &str) -> Option<(Cx, usize)> {
    fn part(code: &str, end: char) -> Option<(f64, &str)> {
        let unsigned = code.strip_prefix(['-', '+']).unwrap_or(code);
        let (size, len) = real_number(unsigned).filter(|(size, _)| size.is_finite())?;
        Some((if code.starts_with('-') { -size } else { size }, unsigned[len..].strip_prefix(end)?))
    }
    let (re, rest) = part(code.strip_prefix('(')?, ',')?;
    let (im, rest) = part(rest, ')')?;
    Some((Cx::new(re, im), code.len() - rest.len()))
}

pub fn is_keyword(name: &str) -> bool {
    matches!(name, "if" | "elseif" | "else" | "endif")
}
