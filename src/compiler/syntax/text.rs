//! Takes a text from its characters to a tree.

use super::expression::{Parser, Within};
use super::scope::{Dialect, Scope};
use super::tokens::{Token, TokenKind, name_len, tokens};
use super::tree::Expr;
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

/// A text that is one expression.
pub fn parse(source: &str, scope: &Scope) -> Result<Expr> {
    Text::tokenize(source, |_| None)?.read(scope, |parser| parser.expression())
}

/// Splits the `NAME=VALUE` of a `--param`.
pub fn split_param(param: &str) -> Result<(&str, &str)> {
    let is_name = |name: &str| name_len(name) == name.len() && !name.is_empty();
    let parts = param.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    parts.filter(|(name, _)| is_name(name)).ok_or_else(|| {
        Error::input(format!("--param: `{}` is not NAME=VALUE, like k=0.5", excerpt(param)))
    })
}

/// A text and its tokens, which a front end may edit before they are read.
pub struct Text<'a> {
    pub source: &'a str,
    pub tokens: Vec<Token<'a>>,
}

impl<'a> Text<'a> {
    /// `own_token` is offered the rest of the text first, and may take a token of some length.
    pub fn tokenize(
        source: &'a str,
        own_token: impl Fn(&'a str) -> Option<(usize, TokenKind<'a>)>,
    ) -> Result<Self> {
        Ok(Self { source, tokens: tokens(source, &own_token)? })
    }

    /// The names that are given values.
    pub fn assigned(&self) -> impl Iterator<Item = &'a str> {
        self.tokens.windows(2).filter_map(|pair| match (pair[0].kind, pair[1].kind) {
            (TokenKind::Name(name), next) if next.is_assignment() => Some(name),
            _ => None,
        })
    }

    /// Reads the whole text with `rule`.
    pub fn read<T>(
        &mut self,
        scope: &Scope,
        rule: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        if scope.dialect != Dialect::Grammar {
            self.split_products(scope);
        }
        // One long expression may run over several lines.
        let has_statements = scope.dialect == Dialect::Complex && self.assigned().next().is_some();
        let within = if has_statements { Within::Statements } else { Within::Nothing };
        let mut parser =
            Parser { source: self.source, scope, tokens: &self.tokens, within, nesting: 0 };
        let result = rule(&mut parser)?;
        if parser.peek(0) == TokenKind::End { Ok(result) } else { Err(parser.unexpected()) }
    }

    /// Reads `cz` as c times z, and `2j` as `2i`, where they mean nothing else.
    fn split_products(&mut self, scope: &Scope) {
        let mut split: Vec<Token> = Vec::new();
        for &token in &self.tokens {
            let follows_number =
                matches!(split.last(), Some(Token { kind: TokenKind::Number(_), .. }));
            match token.kind {
                TokenKind::Name("j") if follows_number && !scope.knows("j") && scope.knows("i") => {
                    split.push(Token { kind: TokenKind::Name("i"), ..token });
                }
                TokenKind::Name(name) if !scope.knows(name) && is_product(name, scope) => {
                    split.extend(name.char_indices().map(|(at, letter)| Token {
                        kind: TokenKind::Name(&name[at..at + letter.len_utf8()]),
                        offset: token.offset + at,
                        starts_line: token.starts_line && at == 0,
                    }));
                }
                _ => split.push(token),
            }
        }
        self.tokens = split;
    }
}

/// Whether an unknown name is a product of up to three one-letter names. A longer name is more
/// likely a misspelling, and so is one with the step's number in it, or with only constants.
fn is_product(name: &str, scope: &Scope) -> bool {
    let factors = || name.chars().map(|letter| scope.value(&letter.to_string()));
    name.chars().count() <= 3
        && factors().all(|factor| !matches!(factor, None | Some(Expr::StepNumber)))
        && (factors().any(|factor| !matches!(factor, Some(Expr::Constant(_)))) || scope.has("z"))
}
