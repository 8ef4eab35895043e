//! What the names in a text mean.

use super::tree::Expr;
use crate::compiler::library::{Constant, Function, Operator};

const KEYWORDS: [&str; 7] = ["if", "then", "else", "elseif", "elif", "end", "endif"];

/// The few ways in which a kind of expression departs from formulas.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Dialect {
    #[default]
    Complex,
    /// There is no `i`, and `e` is free to be a name.
    Real,
    /// Real too, and as in books on L-systems: `&` and `|` are logical, `=` compares, and names
    /// are read exactly as they are written.
    Grammar,
    /// `^` is exclusive or, the other bit operators exist, and `=` compares.
    Integer,
}

#[derive(Clone, Copy)]
pub enum Callable {
    One(Function),
    Two(Operator),
    /// `if(condition, a, b)`.
    Choice,
    PopCount,
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub dialect: Dialect,
    /// These shadow constants and functions, and a later name shadows an earlier one.
    pub names: Vec<(&'a str, Expr)>,
    /// What to say of an unknown name, where there is better advice than the nearest spelling.
    pub advice: fn(&str) -> Option<String>,
}

impl<'a> Scope<'a> {
    pub fn new(dialect: Dialect, names: impl IntoIterator<Item = (&'a str, Expr)>) -> Self {
        Self { dialect, names: names.into_iter().collect(), advice: |_| None }
    }

    /// A scope in which each of these names is the variable of that name.
    pub fn of_variables(dialect: Dialect, names: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(dialect, names.into_iter().map(|name| (name, Expr::variable(name))))
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|(known, _)| *known == name)
    }

    /// A name as it is spelt, or failing that in lower case.
    pub fn value(&self, name: &str) -> Option<Expr> {
        let own = |name: &str| self.names.iter().rfind(|(known, _)| *known == name);
        let lower = || own(&name.to_lowercase()).filter(|_| self.dialect != Dialect::Grammar);
        own(name).or_else(lower).map(|(_, expr)| expr.clone()).or_else(|| {
            let constant = Constant::named(&name.to_lowercase());
            constant.filter(|&constant| self.has_constant(constant)).map(Expr::Constant)
        })
    }

    fn has_constant(&self, constant: Constant) -> bool {
        match self.dialect {
            Dialect::Complex => true,
            Dialect::Real | Dialect::Grammar => !matches!(constant, Constant::I | Constant::E),
            Dialect::Integer => false,
        }
    }

    pub(super) fn callable(&self, name: &str) -> Option<Callable> {
        match name {
            _ if self.has(name) => None,
            _ if name.eq_ignore_ascii_case("if") => Some(Callable::Choice),
            _ if name.eq_ignore_ascii_case("popcount") && self.dialect == Dialect::Integer => {
                Some(Callable::PopCount)
            }
            _ => Function::named(name)
                .map(Callable::One)
                .or_else(|| Operator::named(name).map(Callable::Two)),
        }
    }

    pub(super) fn keyword(&self, name: &str) -> Option<&'static str> {
        KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(name) && !self.has(name))
    }

    pub fn knows(&self, name: &str) -> bool {
        self.value(name).is_some() || self.callable(name).is_some() || self.keyword(name).is_some()
    }

    /// The names that a misspelt one may have meant.
    pub(super) fn suggestions(&self) -> impl Iterator<Item = &str> {
        let constants = Constant::ALL.iter().filter(|(constant, _)| self.has_constant(*constant));
        let library = (constants.map(|entry| entry.1))
            .chain(Function::ALL.iter().map(|entry| entry.1))
            .chain(Operator::ALL.iter().map(|entry| entry.1))
            .filter_map(|names| names.split_whitespace().next());
        let popcount = (self.dialect == Dialect::Integer).then_some("popcount");
        self.names.iter().map(|(name, _)| *name).chain(library).chain(popcount)
    }
}
