//! Rewriting without the string: each generation is a stage that pulls symbols from the one
//! before, and holds only the rule that it is in the middle of and the context that rules need.

use super::arithmetic::Arithmetic;
use super::command::Command;
use super::grammar::{Grammar, MAX_PARAMETERS, Pattern, Rule, Symbol, Template};
use crate::base::context::Cancel;
use crate::base::number::Random;
use std::collections::VecDeque;

/// Symbols that all stages together may hold while they look for right contexts: 200 MB of them.
pub const MAX_LOOKAHEAD: usize = 1 << 22;

/// A symbol and its parameters.
#[derive(Clone, Copy)]
pub struct Module {
    pub symbol: Symbol,
    arity: usize,
    values: [f64; MAX_PARAMETERS],
}

impl Module {
    pub fn parameters(&self) -> &[f64] {
        &self.values[..self.arity]
    }

    fn matches(&self, pattern: Pattern) -> bool {
        self.symbol == pattern.symbol && self.arity == pattern.arity
    }
}

/// The word of one generation, symbol by symbol. A clone goes on from the same place.
#[derive(Clone)]
pub struct Expansion {
    /// The first stage reads the axiom, and the last gives the result.
    stages: Vec<Stage>,
    pub meter: Meter,
    has_cuts: bool,
}

#[derive(Clone)]
pub struct Meter {
    /// Symbols read so far by all stages. The expansion ends early when they reach `max_work`.
    pub work: u64,
    pub max_work: u64,
    pub lookahead: usize,
    /// The longest left context of any rule.
    memory: usize,
    /// Ends the expansion early too. A word can go on for ever without drawing anything.
    pub cancel: Option<Cancel>,
}

impl Meter {
    /// Counts a symbol.
    #[inline]
    fn tick(&mut self) {
        self.work += 1;
        if self.work.is_multiple_of(1024) && self.cancel.as_ref().is_some_and(Cancel::is_cancelled)
        {
            self.max_work = 0;
        }
    }

    pub fn has_run_out(&self) -> bool {
        self.work >= self.max_work || self.lookahead >= MAX_LOOKAHEAD
    }
}

#[derive(Clone)]
struct Stage {
    /// The symbol and the number of the rule being applied, and how much of its result is out.
    rule: Option<(Symbol, usize)>,
    written: usize,
    variables: Vec<f64>,
    random: Random,
    /// The last symbols read on the way from the root, and the same at each open bracket.
    behind: VecDeque<Module>,
    saved: Vec<VecDeque<Module>>,
    ahead: VecDeque<Module>,
}

impl Expansion {
    pub fn new(grammar: &Grammar, depth: u32, max_work: u64) -> Self {
        let stage = |generation| Stage {
            rule: None,
            written: 0,
            variables: Vec::new(),
            random: Random::new(grammar.seed, generation),
            behind: VecDeque::new(),
            saved: Vec::new(),
            ahead: VecDeque::new(),
        };
        let memory = grammar.rules.iter().flatten().map(|rule| rule.left.len()).max().unwrap_or(0);
        Self {
            stages: (0..=depth.into()).map(stage).collect(),
            meter: Meter { work: 0, max_work, lookahead: 0, memory, cancel: None },
            has_cuts: grammar.uses(|command| command == Command::Cut),
        }
    }

    pub fn next(&mut self, grammar: &Grammar) -> Option<Module> {
        let (stages, meter) = (&mut self.stages[..], &mut self.meter);
        match self.has_cuts {
            true => Stages::<true> { grammar, stages, meter }.next(),
            false => Stages::<false> { grammar, stages, meter }.next(),
        }
    }

    /// About how many symbols' worth of memory a clone takes.
    pub fn weight(&self) -> usize {
        let remembered: usize =
            self.stages.iter().map(|stage| 4 + stage.saved.len() * (1 + self.meter.memory)).sum();
        remembered + self.meter.lookahead
    }
}

/// The stages up to some generation. Only a grammar with `CUTS` pays for looking for them.
struct Stages<'a, const CUTS: bool> {
    grammar: &'a Grammar,
    stages: &'a mut [Stage],
    meter: &'a mut Meter,
}

impl<const CUTS: bool> Stages<'_, CUTS> {
    /// A cut takes itself and the rest of its branch out of the word that it appears in.
    #[inline(always)]
    fn next(&mut self) -> Option<Module> {
        if !CUTS {
            return self.next_uncut();
        }
        // The brackets that have opened since a cut.
        let mut skipping = None;
        loop {
            let module = self.next_uncut()?;
            skipping = match (skipping, self.grammar.commands[module.symbol]) {
                (None, Command::Cut) => Some(0usize),
                (None, _) | (Some(0), Command::Restore) => return Some(module),
                (Some(open), Command::Save) => Some(open + 1),
                (Some(open), Command::Restore) => Some(open - 1),
                (Some(open), _) => Some(open),
            };
        }
    }

    fn next_uncut(&mut self) -> Option<Module> {
        let grammar = self.grammar;
        let (stage, earlier) = self.stages.split_last_mut()?;
        if earlier.is_empty() {
            return stage.write(&grammar.axiom);
        }
        let mut earlier = Stages::<CUTS> { grammar, stages: earlier, meter: self.meter };
        loop {
            if let Some((symbol, index)) = stage.rule {
                match stage.write(&grammar.rules[symbol][index].result) {
                    None => stage.rule = None,
                    written => return written,
                }
            }
            earlier.meter.tick();
            if earlier.meter.has_run_out() {
                return None;
            }
            let module = match stage.ahead.pop_front() {
                Some(module) => {
                    earlier.meter.lookahead -= 1;
                    module
                }
                None => earlier.next()?,
            };
            let rule = stage.choose(&module, &mut earlier);
            if earlier.meter.memory > 0 {
                stage.remember(module, grammar, earlier.meter.memory);
            }
            let Some(index) = rule else { return Some(module) };
            (stage.rule, stage.written) = (Some((module.symbol, index)), 0);
        }
    }
}

impl Stage {
    #[inline]
    fn write(&mut self, word: &[Template]) -> Option<Module> {
        let Template { symbol, parameters } = word.get(self.written)?;
        self.written += 1;
        // Stored one by one, they would stall the wider loads that pass the module on.
        let value = |index| {
            parameters.get(index).map_or(0.0, |own: &Arithmetic| own.evaluate(&self.variables))
        };
        let values = std::array::from_fn(value);
        Some(Module { symbol: *symbol, arity: parameters.len(), values })
    }

    /// Picks the first rule that applies or, if that has a weight, one of those with weights. Its
    /// variables are left bound.
    #[inline]
    fn choose<const CUTS: bool>(
        &mut self,
        module: &Module,
        earlier: &mut Stages<CUTS>,
    ) -> Option<usize> {
        let rules = &earlier.grammar.rules[module.symbol];
        let first = rules.iter().position(|rule| self.applies(rule, module, earlier))?;
        let Some(mut total) = rules[first].weight else { return Some(first) };
        let mut chosen = first;
        for (index, rule) in rules.iter().enumerate().skip(first + 1) {
            if let Some(weight) = rule.weight
                && rule.has_context() == rules[first].has_context()
                && self.applies(rule, module, earlier)
            {
                // Each takes over with its share of the weight so far, which is fair to all.
                total += weight;
                if self.random.unit() * total < weight {
                    chosen = index;
                }
            }
        }
        self.applies(&rules[chosen], module, earlier).then_some(chosen)
    }

    #[inline]
    fn applies<const CUTS: bool>(
        &mut self,
        rule: &Rule,
        module: &Module,
        earlier: &mut Stages<CUTS>,
    ) -> bool {
        self.variables.clear();
        let Some(start) = self.behind.len().checked_sub(rule.left.len()) else { return false };
        for (before, &pattern) in self.behind.range(start..).zip(&rule.left) {
            if !before.matches(pattern) {
                return false;
            }
            self.variables.extend(before.parameters());
        }
        self.variables.extend(module.parameters());
        module.arity == rule.arity
            && (rule.right.is_empty() || self.is_followed_by(&rule.right, earlier).is_some())
            && rule
                .condition
                .as_ref()
                .is_none_or(|condition| condition.evaluate(&self.variables) != 0.0)
    }

    /// A right context follows the current branch, past side branches that it doesn't name.
    fn is_followed_by<const CUTS: bool>(
        &mut self,
        patterns: &[Pattern],
        earlier: &mut Stages<CUTS>,
    ) -> Option<()> {
        let (grammar, mut place) = (earlier.grammar, 0);
        for &pattern in patterns {
            let wanted = grammar.commands[pattern.symbol];
            let mut depth = 0;
            loop {
                if place == self.ahead.len() {
                    self.ahead.push_back(earlier.next()?);
                    earlier.meter.lookahead += 1;
                }
                let module = self.ahead[place];
                place += 1;
                earlier.meter.tick();
                match grammar.commands[module.symbol] {
                    _ if earlier.meter.has_run_out() => return None,
                    _ if depth == 0 && module.matches(pattern) => {
                        break self.variables.extend(module.parameters());
                    }
                    Command::Save => depth += 1,
                    Command::Restore if depth > 0 => depth -= 1,
                    Command::Restore => return None,
                    _ if depth > 0
                        || grammar.ignored[module.symbol]
                        || wanted == Command::Restore => {}
                    _ => return None,
                }
            }
        }
        Some(())
    }

    fn remember(&mut self, module: Module, grammar: &Grammar, memory: usize) {
        match grammar.commands[module.symbol] {
            Command::Save => self.saved.push(self.behind.clone()),
            Command::Restore => self.behind = self.saved.pop().unwrap_or_default(),
            _ if grammar.ignored[module.symbol] => {}
            _ => {
                if self.behind.len() == memory {
                    self.behind.pop_front();
                }
                self.behind.push_back(module);
            }
        }
    }
}
