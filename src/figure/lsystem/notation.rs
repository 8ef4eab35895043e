//! Reads an axiom and rules into a grammar: their symbols, parameters and constants.

use super::arithmetic::{Arithmetic, Bindings};
use super::command::{Command, Heading};
use super::grammar::{Grammar, MAX_PARAMETERS, Pattern, Rule, Symbol, Template};
use super::listing::Listing;
use super::names::{Names, stem};
use super::punctuation::{Parts, outside_parentheses, rules_in, split_outside_parentheses};
use super::settings::{Dialect, Settings};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::{excerpt, pointing_at};
use crate::compiler::syntax::split_param;
use crate::option::Input;

const MAX_CONTEXT: usize = 8;
/// What the `abop` dialect adds to the standard one.
const ABOP_COMMANDS: [(&str, Command); 11] = [
    ("&", Command::Pitch(-1)),
    ("^", Command::Pitch(1)),
    ("\\", Command::Roll(-1)),
    ("/", Command::Roll(1)),
    ("$", Command::Level),
    ("!", Command::Width),
    ("'", Command::NextColor),
    ("{", Command::OpenPolygon),
    (".", Command::Corner),
    ("}", Command::ClosePolygon),
    ("%", Command::Cut),
];

pub fn is_abop_command(name: &str) -> bool {
    ABOP_COMMANDS.iter().any(|(own, _)| *own == name)
}

pub fn read(
    grammar: &mut Grammar,
    axiom: &str,
    listing: &Listing,
    settings: &Settings,
    dialect: Dialect,
) -> Result<()> {
    let constants = constants(listing, settings)?;
    let lines: Vec<String> = listing.rules.iter().map(|line| plain(line)).collect();
    let rules = lines.iter().flat_map(|line| rules_in(line));
    let rewritten: Vec<&str> = rules.filter_map(Parts::of).map(|parts| parts.name()).collect();
    let names = match dialect {
        Dialect::Abop => Names::new(rewritten.into_iter()),
        _ => Names::default(),
    };
    declare_symbols(grammar, &names, &listing.ignored, settings, dialect)?;

    let axiom = plain(axiom);
    let mut reader = Reader { grammar, names: &names, constants: &constants, source: &axiom };
    reader.grammar.axiom =
        reader.word(&axiom, &[]).map_err(|error| error.at("in the axiom").about("axiom"))?;
    for line in &lines {
        reader.source = line;
        for rule in rules_in(line) {
            reader.rule(rule).map_err(|error| error.at("in a rule").about("rule"))?;
        }
    }
    Ok(())
}

/// Each `--param`, and then each `#define` that none of them overrides.
fn constants(listing: &Listing, settings: &Settings) -> Result<Vec<(String, f64)>> {
    let mut constants = Vec::new();
    for param in settings.param.iter().flatten() {
        let (name, text) = split_param(param)?;
        let value = constant(text, &constants);
        constants.push((
            name.to_owned(),
            value.map_err(|error| error.at(format_args!("--param {name}")).about("param"))?,
        ));
    }
    let given = constants.len();
    for (name, text) in &listing.constants {
        if split_param(&format!("{name}=0")).is_err() {
            refuse!("#define: `{}` is not a name; only numbers can be defined", excerpt(name));
        } else if constants[..given].iter().all(|(own, _)| own != name) {
            let value = constant(text, &constants);
            constants.push((
                name.clone(),
                value.map_err(|error| error.at(format_args!("#define {name}")).about("rule"))?,
            ));
        }
    }
    Ok(constants)
}

/// The value of a `--param`: an expression as in a rule, or else as after any flag.
fn constant(text: &str, constants: &[(String, f64)]) -> Result<f64> {
    let value = Arithmetic::parse(&plain(text), Bindings { variables: &[], constants });
    value.map(|value| value.evaluate(&[])).or_else(|error| {
        // Flags have radians where rules have degrees, so neither may stand in for the other.
        let has_angles =
            ["sin", "cos", "tan"].iter().any(|name| text.to_lowercase().contains(name));
        Input::new(text).number().ok().filter(|_| !has_angles).ok_or(error)
    })
}

/// Replaces typographic minus signs, keeping every character in its column.
fn plain(text: &str) -> String {
    text.replace(['−', '–', '—', '‐', '‑'], "-").replace('＋', "+")
}

fn declare_symbols(
    grammar: &mut Grammar,
    names: &Names,
    ignored: &str,
    settings: &Settings,
    dialect: Dialect,
) -> Result<()> {
    let lists = [&settings.draw, &settings.r#move, &settings.ignore]
        .map(|symbols| plain(symbols.as_deref().unwrap_or_default()));
    let [drawing, moving, passed] = lists.each_ref().map(|list| names.split(list));
    if let Some(both) = drawing.iter().find(|symbol| moving.contains(symbol)) {
        refuse!("`{both}` is in both --draw and --move");
    }
    let (draw, travel) = (Command::Draw(Heading::Stepped), Command::Move(Heading::Stepped));
    let scale = settings.step_scale.get();
    // The first meaning that a symbol is given is the one that it keeps.
    for (symbols, command) in [
        (&["["][..], Command::Save),
        (&["]"], Command::Restore),
        (&drawing, draw),
        (&moving, travel),
        (&["F", "G"], draw),
        (&["f"], travel),
        (&["+"], Command::Turn(1)),
        (&["-"], Command::Turn(-1)),
        (&["|"], Command::TurnAbout),
        (&[">"], Command::Scale(scale)),
        (&["<"], Command::Scale(1.0 / scale)),
    ] {
        for symbol in symbols {
            grammar.symbol(symbol, command);
        }
    }
    for (symbol, command) in ABOP_COMMANDS.into_iter().filter(|_| dialect == Dialect::Abop) {
        grammar.symbol(symbol, command);
    }
    for name in passed.into_iter().chain(names.split(&plain(ignored))) {
        let symbol = symbol_named(grammar, name);
        grammar.ignored[symbol] = true;
    }
    Ok(())
}

/// A letter with a subscript does what the letter does.
fn symbol_named(grammar: &mut Grammar, name: &str) -> Symbol {
    let letter = stem(name).map(|stem| grammar.symbol(stem, Command::Nothing));
    grammar.symbol(name, letter.map_or(Command::Nothing, |letter| grammar.commands[letter]))
}

struct Reader<'a> {
    grammar: &'a mut Grammar,
    names: &'a Names,
    constants: &'a [(String, f64)],
    /// The whole line; every text being read is a slice of it.
    source: &'a str,
}

impl Reader<'_> {
    fn fault(&self, at: &str, message: impl std::fmt::Display) -> Error {
        pointing_at(self.source, at.as_ptr().addr() - self.source.as_ptr().addr(), message)
    }

    fn rule(&mut self, text: &str) -> Result<()> {
        let Some(Parts { left, own, right, condition, result, weight }) = Parts::of(text) else {
            let after_first = text.chars().next().map_or(0, char::len_utf8);
            return Err(self
                .fault(&text[after_first..], "expected an arrow (`->`, `→` or `=`), as in F=F+F"));
        };
        if weight.is_some_and(|weight| weight < 0.0) {
            return Err(self.fault(text, "a rule's weight can't be negative"));
        }

        let mut variables = Vec::new();
        let left = self.patterns(left, &mut variables)?;
        let [Pattern { symbol, arity }] = self.patterns(own, &mut variables)?[..] else {
            return Err(
                self.fault(own, "a rule rewrites one symbol: one character or, in the abop dialect, a name that is not made of other symbols")
            );
        };
        if matches!(self.grammar.commands[symbol], Command::Save | Command::Restore) {
            return Err(self.fault(own, "a bracket can't have a rule"));
        } else if self.grammar.commands[symbol] == Command::Cut {
            return Err(self.fault(
                own,
                "a cut can't have a rule; to delay it, write a symbol that becomes `%`",
            ));
        }
        let right = self.patterns(right, &mut variables)?;
        let scope = Bindings { variables: &variables, constants: self.constants };
        let condition = (!["", "*"].contains(&condition))
            .then(|| Arithmetic::parse(condition, scope))
            .transpose()?;
        let result = if result == "ε" { Vec::new() } else { self.word(result, &variables)? };

        let rule = Rule { left, arity, right, condition, weight, result };
        let shadows = |earlier: &Rule| {
            earlier.always_applies()
                && rule.always_applies()
                && earlier.arity == arity
                && earlier.weight.and(weight).is_none()
        };
        if self.grammar.rules[symbol].iter().any(shadows) {
            return Err(self.fault(own, "this symbol has a rule already; to choose at random, give each a weight, as in `F -> FF : 0.5`"));
        }
        self.grammar.rules[symbol].push(rule);
        Ok(())
    }

    /// Each symbol of a word, its place in the text, and the texts of its parameters.
    fn modules<'t>(&mut self, text: &'t str) -> Result<Vec<(Symbol, &'t str, Vec<&'t str>)>> {
        let mut modules: Vec<(Symbol, &str, Vec<&str>)> = Vec::new();
        let mut characters = outside_parentheses(text).filter(|(_, c)| !c.is_whitespace());
        while let Some((offset, c)) = characters.next() {
            let here = &text[offset..];
            if c != '(' {
                let name = self.names.first(here);
                modules.push((symbol_named(self.grammar, name), here, Vec::new()));
                characters.by_ref().take(name.chars().count() - 1).for_each(drop);
                continue;
            }
            let Some((end, _)) = characters.next() else {
                return Err(self.fault(here, "this `(` is never closed"));
            };
            let Some((.., parameters)) =
                modules.last_mut().filter(|(.., parameters)| parameters.is_empty())
            else {
                return Err(self.fault(here, "parameters must follow a symbol"));
            };
            parameters.extend(split_outside_parentheses(&text[offset + 1..end], &[',']));
            if parameters.len() > MAX_PARAMETERS {
                return Err(self.fault(
                    here,
                    format_args!("a symbol may have {MAX_PARAMETERS} parameters at most"),
                ));
            }
        }
        Ok(modules)
    }

    fn patterns(&mut self, text: &str, variables: &mut Vec<String>) -> Result<Vec<Pattern>> {
        self.check_balance(text, '(', ')')?;
        let modules = if text == "*" { Vec::new() } else { self.modules(text)? };
        if modules.len() > MAX_CONTEXT {
            return Err(
                self.fault(text, format_args!("a context may have {MAX_CONTEXT} symbols at most"))
            );
        }
        let mut patterns = Vec::new();
        for (symbol, _, names) in modules {
            if let Some(name) = names.iter().find(|name| !name.starts_with(char::is_alphabetic)) {
                return Err(
                    self.fault(name, format_args!("`{}` is not a parameter's name", excerpt(name)))
                );
            }
            variables.extend(names.iter().map(|name| name.to_string()));
            patterns.push(Pattern { symbol, arity: names.len() });
        }
        Ok(patterns)
    }

    fn word(&mut self, text: &str, variables: &[String]) -> Result<Vec<Template>> {
        self.check_balance(text, '(', ')')?;
        self.check_balance(text, '[', ']')?;
        let scope = Bindings { variables, constants: self.constants };
        let template = |(symbol, _, texts): (Symbol, &str, Vec<&str>)| {
            let parameters = texts
                .into_iter()
                .map(|text| Arithmetic::parse(text, scope))
                .collect::<Result<_>>()?;
            Ok(Template { symbol, parameters })
        };
        self.modules(text)?.into_iter().map(template).collect()
    }

    fn check_balance(&self, text: &str, opening: char, closing: char) -> Result<()> {
        let mut open = Vec::new();
        for (offset, c) in text.char_indices() {
            if c == opening {
                open.push(offset);
            } else if c == closing && open.pop().is_none() {
                return Err(self.fault(
                    &text[offset..],
                    format_args!("unbalanced brackets: this `{closing}` closes nothing"),
                ));
            }
        }
        match open.pop() {
            Some(offset) => Err(self.fault(
                &text[offset..],
                format_args!("unbalanced brackets: this `{opening}` is never closed"),
            )),
            None => Ok(()),
        }
    }
}
