//! Reads the texts of an escape-time formula, with the headings and indices that books give them.

use crate::base::error::{Error, Result, refuse};
use crate::compiler::complex::Domain;
use crate::compiler::library::Operator;
use crate::compiler::syntax::{
    Dialect, Expr, Formula, Parser, Scope, Statement, Text, TokenKind, Within, Z,
};
use crate::compiler::syntax::{fault, name_len, split_param};
use crate::compiler::translate::check_constants;
use crate::option::Input;

/// The variable that is the pixel, unless the picture is a Julia set.
pub const PARAMETER: &str = "c";
/// The variables for z a step ago, and for z at the start of this step. Users can't type these
/// names.
const PREVIOUS: &str = "z(n-1)";
const PRESENT: &str = "z(n)";
/// What z may be called in a formula that has no z.
const OTHER_UNKNOWNS: [&str; 4] = ["x", "w", "t", "s"];

/// The texts that make up an escape-time formula.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    pub step: &'a str,
    pub init: Option<&'a str>,
    pub condition: Option<&'a str>,
}

/// Reads formulas that share some named parameters.
pub struct FormulaReader<'a> {
    params: Scope<'a>,
    values: Vec<Expr>,
}

impl<'a> FormulaReader<'a> {
    /// `params` are like `k=0.5+2i`; each may use those before it.
    pub fn new(params: &'a [String]) -> Result<Self> {
        let mut reader = Self { params: Scope::new(Dialect::Complex, []), values: Vec::new() };
        for param in params {
            let (name, text) = split_param(param)?;
            if [Z, PARAMETER, "i"].contains(&name) {
                refuse!("--param: `{name}` has a meaning already; choose another name");
            }
            let value = reader.value(text, &reader.params);
            let blame = |error: Error| error.at(format_args!("--param {name}")).about("param");
            reader.params.names.push((name, Expr::Parameter(reader.values.len())));
            reader.values.push(value.map_err(blame)?);
        }
        Ok(reader)
    }

    /// A formula that has nothing but the parameters.
    pub fn blank(&self) -> Formula {
        Formula { parameters: self.values.clone(), ..Formula::default() }
    }

    /// z₀, in terms of the pixel.
    pub fn start(&self, text: &str) -> Result<Expr> {
        let scope = self.scope([(PARAMETER, Expr::Pixel), ("pixel", Expr::Pixel)]);
        self.value(text, &scope).map_err(|error| error.at("--start").about("start"))
    }

    /// The formula, which expects z and c to have been given their first values.
    pub fn formula(&self, texts: Texts) -> Result<Formula> {
        let tokenize = |source: Option<_>, place: &str| {
            source.map(|source| self.tokenize(source).map_err(|error| error.at(place))).transpose()
        };
        let mut step = self
            .tokenize(texts.step)
            .map_err(|error| error.at("in the formula").about("formula"))?;
        let (mut init, mut condition) =
            (tokenize(texts.init, "--init")?, tokenize(texts.condition, "--while")?);

        let mut scope = self.scope([
            (Z, Expr::variable(Z)),
            (PARAMETER, Expr::variable(PARAMETER)),
            (PREVIOUS, Expr::variable(PREVIOUS)),
            ("pixel", Expr::Pixel),
            ("n", Expr::StepNumber),
            ("iter", Expr::StepNumber),
        ]);
        let unknown = take_heading(&mut step).or_else(|| other_unknown(&step, &scope));
        scope.names.extend(unknown.map(|name| (name, Expr::variable(Z))));
        for name in init.iter().chain([&step]).flat_map(Text::assigned) {
            let is_taken = self.params.has(name) || name == "i";
            if !is_taken && !matches!(scope.value(name), Some(Expr::Variable(_))) {
                scope.names.push((name, Expr::variable(name)));
            }
        }

        let statements = |text: &mut Text, place: &str| {
            self.read(text, &scope, |parser| parser.statements()).map_err(|error| error.at(place))
        };
        let mut formula = Formula {
            step: statements(&mut step, "in the formula")
                .map_err(|error| error.about("formula"))?,
            ..self.blank()
        };
        if !formula.step.iter().any(|statement| statement.assigns(Z)) {
            refuse!("the formula never changes z; end it with a statement like `z = z^2 + c`");
        }
        if let Some(init) = &mut init {
            formula.init = statements(init, "--init").map_err(|error| error.about("init"))?;
        }
        if let Some(condition) = &mut condition {
            let expr = self.expression(condition, &scope, |parser| parser.expression());
            formula.condition = Some(expr.map_err(|error| error.at("--while").about("while"))?);
        }
        formula.step.insert(0, Statement::assign(PRESENT, Expr::variable(Z)));
        formula.step.push(Statement::assign(PREVIOUS, Expr::variable(PRESENT)));
        Ok(formula)
    }

    /// The function whose roots are wanted, from an expression or an equation.
    pub fn function(&self, source: &str) -> Result<Expr> {
        let read = || {
            let (mut text, mut scope) =
                (self.tokenize(source)?, self.scope([(Z, Expr::variable(Z))]));
            if let [first, second, ..] = text.tokens[..]
                && matches!(
                    (first.kind, second.kind),
                    (TokenKind::Name("y" | "f" | "p"), TokenKind::Symbol("="))
                )
                && !matches!(first.kind, TokenKind::Name(name) if scope.has(name))
            {
                text.tokens.drain(..2);
            }
            let unknown = take_heading(&mut text).or_else(|| other_unknown(&text, &scope));
            scope.names.extend(unknown.map(|name| (name, Expr::variable(Z))));
            self.expression(&mut text, &scope, |parser| {
                parser.within = Within::Nothing;
                let left = parser.expression()?;
                Ok(match parser.take("=") {
                    true => Expr::binary(Operator::Subtract, left, parser.expression()?),
                    false => left,
                })
            })
        };
        read().map_err(|error| error.at("in the formula").about("formula"))
    }

    /// A scope with these names and the parameters. A parameter wins if both have the same name.
    fn scope<const N: usize>(&self, names: [(&'a str, Expr); N]) -> Scope<'a> {
        let advice = |name: &str| {
            let is_letter = name.chars().count() == 1;
            is_letter
                .then(|| format!("there is no name `{name}`; --param {name}=… gives it a value"))
        };
        let scope =
            Scope::new(Dialect::Complex, names.into_iter().chain(self.params.names.clone()));
        if scope.has(Z) { Scope { advice, ..scope } } else { scope }
    }

    /// Reads `z(n)` as z with an index, unless `n` is a parameter, which makes it a product.
    fn tokenize<'t>(&self, source: &'t str) -> Result<Text<'t>> {
        Text::tokenize(source, |rest| {
            indexed(rest).filter(|_| !self.params.has("n") || rest.starts_with("z_"))
        })
    }

    fn read(
        &self,
        text: &mut Text,
        scope: &Scope,
        rule: impl FnOnce(&mut Parser) -> Result<Vec<Statement>>,
    ) -> Result<Vec<Statement>> {
        name_indices(text)?;
        let statements = text.read(scope, rule)?;
        check_constants(text.source, &statements, &self.values, Domain::Complex)
            .map(|()| statements)
    }

    fn expression(
        &self,
        text: &mut Text,
        scope: &Scope,
        rule: impl FnOnce(&mut Parser) -> Result<Expr>,
    ) -> Result<Expr> {
        match self.read(text, scope, |parser| Ok(vec![Statement::Evaluate(rule(parser)?)]))?.pop() {
            Some(Statement::Evaluate(expr)) => Ok(expr),
            _ => unreachable!("that is what was read"),
        }
    }

    /// An expression, or a complex number as other flags write it.
    fn value(&self, source: &str, scope: &Scope) -> Result<Expr> {
        let expr = self.tokenize(source);
        let expr =
            expr.and_then(|mut text| self.expression(&mut text, scope, |it| it.expression()));
        expr.or_else(|error| {
            let point = Input::new(source).exact_point().map_err(|_| error)?;
            Ok(Expr::exactly(&point.0))
        })
    }
}

/// Drops an opening like `f(x) =`, `f(z, c) =` or `z ->`, and returns its unknown.
fn take_heading<'a>(text: &mut Text<'a>) -> Option<&'a str> {
    use TokenKind::{Name, Symbol};
    let kinds: Vec<TokenKind> = text.tokens.iter().take(7).map(|token| token.kind).collect();
    let (len, unknown) = match kinds[..] {
        [Name(unknown), Symbol("->"), ..] => (2, unknown),
        [Name(name), ..] if Scope::new(Dialect::Complex, []).knows(name) || name == Z => {
            return None;
        }
        [Name(name), Symbol("("), Name(unknown), Symbol(")"), Symbol("="), ..]
            if name != unknown =>
        {
            (5, unknown)
        }
        [
            Name(_),
            Symbol("("),
            Name(unknown),
            Symbol(","),
            Name(PARAMETER),
            Symbol(")"),
            Symbol("="),
        ] => (7, unknown),
        _ => return None,
    };
    text.tokens.drain(..len);
    Some(unknown)
}

/// What stands for z, if z is absent and one of its usual substitutes is the only new name.
fn other_unknown<'a>(text: &Text<'a>, scope: &Scope) -> Option<&'a str> {
    let names = text.tokens.iter().filter_map(|token| match token.kind {
        TokenKind::Indexed(_) => Some(Z),
        TokenKind::Name(name) => Some(name),
        _ => None,
    });
    let is_unknown = |name: &&str| {
        name.contains(['z', 'Z'])
            || !scope.knows(name) && (OTHER_UNKNOWNS.contains(name) || *name == "y")
    };
    let mut unknowns = names.filter(is_unknown);
    let first = unknowns.next().filter(|name| OTHER_UNKNOWNS.contains(name))?;
    unknowns.all(|name| name == first).then_some(first)
}

/// Replaces each indexed z by the variable that it means. Indices count back from the z that is
/// assigned, so `z_{n+1} = z_n` and `z_n = z_{n-1}` are the same.
fn name_indices(text: &mut Text) -> Result<()> {
    let mut assigned = 1;
    for i in 0..text.tokens.len() {
        let TokenKind::Indexed(index) = text.tokens[i].kind else { continue };
        text.tokens[i].kind = TokenKind::Name(match assigned - index {
            _ if text.tokens[i + 1].kind == TokenKind::Symbol("=") => {
                assigned = index;
                Z
            }
            1 => Z,
            2 => PREVIOUS,
            _ => {
                let message = "a step knows the last two values of z; keep others in variables";
                return Err(fault(text.source, text.tokens[i].offset, message));
            }
        });
    }
    Ok(())
}

/// `z_n`, `z_{n+1}`, `z(n-1)`, `z[n]`, `zₙ₊₁` and so on.
fn indexed(text: &str) -> Option<(usize, TokenKind<'_>)> {
    let rest = text.strip_prefix(['z', 'Z'])?;
    let subscripts = [("ₙ₊₁", 1), ("ₙ₋₁", -1), ("ₙ₋₂", -2), ("ₙ", 0)];
    if let Some((index, steps)) = subscripts.iter().find(|(index, _)| rest.starts_with(index)) {
        return Some((1 + index.len(), TokenKind::Indexed(*steps)));
    }
    let rest = rest.strip_prefix('_').unwrap_or(rest);
    if &rest[..name_len(rest)] == "n" {
        return Some((text.len() - rest.len() + 1, TokenKind::Indexed(0)));
    }
    let (inside, after) = rest.strip_prefix(['{', '(', '['])?.split_once(['}', ')', ']'])?;
    let steps = match &*inside.replace(' ', "").replace('−', "-") {
        "n+1" => 1,
        "n" => 0,
        "n-1" => -1,
        "n-2" => -2,
        _ => return None,
    };
    Some((text.len() - after.len(), TokenKind::Indexed(steps)))
}
