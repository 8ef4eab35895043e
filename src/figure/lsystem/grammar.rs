//! A grammar as data: symbols, what they make the turtle do, and the rules that rewrite them.

use super::arithmetic::Arithmetic;
use super::command::Command;
use super::compass::Compass;
use super::habit::Habit;
use std::collections::HashMap;
use std::sync::Arc;

/// A place in [`Grammar::commands`].
pub type Symbol = usize;
pub const MAX_PARAMETERS: usize = 4;

/// A symbol in a rule's result, with an expression for each parameter.
#[derive(Clone, Debug)]
pub struct Template {
    pub symbol: Symbol,
    pub parameters: Vec<Arithmetic>,
}

/// A symbol that a rule looks for, and how many parameters it binds.
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    pub symbol: Symbol,
    pub arity: usize,
}

/// Its expressions see the parameters of `left`, then the symbol's own, then those of `right`.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub left: Vec<Pattern>,
    pub arity: usize,
    pub right: Vec<Pattern>,
    pub condition: Option<Arithmetic>,
    pub weight: Option<f64>,
    pub result: Vec<Template>,
}

impl Rule {
    pub fn has_context(&self) -> bool {
        !(self.left.is_empty() && self.right.is_empty())
    }

    pub fn always_applies(&self) -> bool {
        !self.has_context() && self.condition.is_none()
    }
}

#[derive(Debug)]
pub struct Grammar {
    pub axiom: Vec<Template>,
    pub commands: Vec<Command>,
    /// By symbol, those with a context first.
    pub rules: Vec<Vec<Rule>>,
    /// By symbol: whether contexts look past it.
    pub ignored: Vec<bool>,
    pub compass: Compass,
    pub step: f64,
    pub seed: u64,
    /// Present if it needs the turtle in space.
    pub habit: Option<Arc<Habit>>,
    /// By symbol.
    pub names: Vec<String>,
    symbols: HashMap<String, Symbol>,
}

impl Grammar {
    /// A grammar with no symbols yet.
    pub fn new(compass: Compass, step: f64, seed: u64) -> Self {
        let (axiom, commands, rules, ignored, names, symbols) = Default::default();
        Self { axiom, commands, rules, ignored, compass, step, seed, habit: None, names, symbols }
    }

    /// The symbol of this name, which gets `command` if it is new.
    pub fn symbol(&mut self, name: &str, command: Command) -> Symbol {
        *self.symbols.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.commands.push(command);
            self.rules.push(Vec::new());
            self.ignored.push(false);
            self.commands.len() - 1
        })
    }

    pub fn words(&self) -> impl Iterator<Item = &Vec<Template>> {
        self.rules.iter().flatten().map(|rule| &rule.result).chain([&self.axiom])
    }

    /// Whether the axiom or any rule's result has such a command.
    pub fn uses(&self, is_such: impl Fn(Command) -> bool) -> bool {
        self.words().flatten().any(|template| is_such(self.commands[template.symbol]))
    }

    fn has_parameters(&self) -> bool {
        self.words().flatten().any(|template| !template.parameters.is_empty())
    }

    /// Whether a symbol always becomes the same word, and leaves saved states as it found them.
    pub fn is_summarisable(&self) -> bool {
        let is_plain = |rules: &Vec<Rule>| {
            rules.len() <= 1 && rules.iter().all(|rule| rule.always_applies() && rule.arity == 0)
        };
        let is_balanced = |word: &Vec<Template>| {
            let depth = word.iter().try_fold(0usize, |depth, template| {
                match self.commands[template.symbol] {
                    Command::Save => Some(depth + 1),
                    Command::Restore => depth.checked_sub(1),
                    _ => Some(depth),
                }
            });
            depth == Some(0)
        };
        self.rules.iter().all(is_plain)
            && self.words().all(is_balanced)
            && !self.has_parameters()
            && self.habit.is_none()
            && !self.uses(|command| command == Command::Cut)
    }

    /// Whether every step is one unit along an axis.
    pub fn is_right_angled(&self) -> bool {
        let leaves_lattice = |command: &Command| match *command {
            Command::Veer(degrees) => degrees % 90.0 != 0.0,
            Command::Scale(factor) => factor != 1.0,
            _ => false,
        };
        self.compass.is_right_angled()
            && !self.has_parameters()
            && !self.commands.iter().any(leaves_lattice)
    }

    pub fn has_colors(&self) -> bool {
        self.commands
            .iter()
            .any(|command| matches!(command, Command::SetColor(_) | Command::AddColor(_)))
    }
}
