//! The one parser of our own syntax, for expressions as people type them: as in a book, or as in
//! a program.
//!
//! | File | Job |
//! |---|---|
//! | [`tokens`] | cuts a text, and evens out its spellings |
//! | [`scope`] | says what the names mean, and which [`Dialect`] is spoken |
//! | [`expression`], [`statement`] | read the tokens into a [`tree`] |
//! | [`text`] | takes a text through those stages |

mod expression;
mod scope;
mod statement;
mod text;
mod tokens;
mod tree;

pub use expression::{Parser, Within};
pub use scope::{Dialect, Scope};
pub use text::{Text, parse, split_param};
pub use tokens::{TokenKind, fault, name_len};
pub use tree::{BitOperator, Expr, Formula, Statement, Z};
