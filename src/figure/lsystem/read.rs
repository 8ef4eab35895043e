//! From the settings to a grammar, in any dialect.

use super::camera::Camera;
use super::command::Command;
use super::compass::Compass;
use super::grammar::Grammar;
use super::habit::Habit;
use super::listing::Listing;
use super::names::stem;
use super::settings::{Dialect, Settings};
use super::{fractint, notation};
use crate::base::error::{Result, refuse};
use crate::base::geometry::direction;
use crate::base::text::excerpt;
use crate::raster::solid::Vector;
use std::sync::Arc;

impl Grammar {
    pub fn resolve(settings: &mut Settings) -> Result<Self> {
        let dialect = settings.dialect.get();
        let (mut grammar, needs_abop) = Self::read(settings, dialect)?;
        // A grammar that both dialects read alike is stored in the one that every release knows.
        let is_standard = !needs_abop && !settings.has_plant_options();
        settings.dialect.given.get_or_insert(if is_standard { Dialect::Standard } else { dialect });

        let habit = habit_of(&grammar, settings);
        let is_lit = settings.shading.is_some_and(|strength| strength > 0.0);
        if grammar.uses(Command::is_for_plants) || !habit.is_neutral() || is_lit {
            if dialect == Dialect::Fractint {
                refuse!(
                    "Fractint's turtle is flat; --camera, --tropism and --shading need --dialect abop"
                );
            }
            grammar.habit = Some(Arc::new(habit));
        }
        Ok(grammar)
    }

    /// Also says whether the standard dialect would read it otherwise.
    fn read(settings: &mut Settings, dialect: Dialect) -> Result<(Self, bool)> {
        let (axiom, rules) = settings.words()?;
        let bare = Listing::bare(axiom, rules);
        let listing = match dialect {
            Dialect::Abop => Listing::read(axiom, rules)?,
            Dialect::Standard | Dialect::Fractint => Listing::bare(axiom, rules),
        };
        let Some(axiom) = &listing.axiom else {
            refuse!(
                "an L-system needs a preset's name (`render list` shows them) or --axiom and --rule"
            );
        };
        settings.angle.given = settings.angle.given.or(listing.angle);
        settings.iterations = settings.iterations.take().or(listing.depth.map(Into::into));

        let compass = Compass::new(settings.angle.settle(), settings.heading.settle(), dialect);
        let mut grammar = Self::new(compass, settings.step.settle(), settings.seed.settle());
        match dialect {
            Dialect::Abop | Dialect::Standard => {
                notation::read(&mut grammar, axiom, &listing, settings, dialect)?;
            }
            Dialect::Fractint => fractint::read(&mut grammar, axiom, &listing.rules, settings)?,
        }
        grammar.rules.iter_mut().for_each(|rules| rules.sort_by_key(|rule| !rule.has_context()));
        let needs_abop = listing != bare
            || grammar.uses(|command| command.is_for_plants() || command == Command::Cut)
            || grammar.names.iter().any(|name| name.chars().count() > 1);
        Ok((grammar, needs_abop))
    }

    /// What to tell the user of symbols that look like commands and do nothing.
    pub fn idle_symbols(&self, dialect: Dialect) -> Option<String> {
        let mut is_idle = vec![false; self.names.len()];
        for template in self.words().flatten() {
            let symbol = template.symbol;
            is_idle[symbol] = self.commands[symbol] == Command::Nothing
                && !self.names[symbol].starts_with(char::is_alphanumeric)
                && (self.rules[symbol].is_empty()
                    || notation::is_abop_command(&self.names[symbol]));
        }
        // A symbol that a rule looks for is a signal.
        for pattern in
            self.rules.iter().flatten().flat_map(|rule| rule.left.iter().chain(&rule.right))
        {
            is_idle[pattern.symbol] = false;
        }
        let idle = self.names.iter().zip(is_idle).filter(|(_, is_idle)| *is_idle);
        let idle: Vec<&str> = idle.map(|(name, _)| name.as_str()).collect();
        let advice = match dialect {
            _ if idle.is_empty() => return None,
            Dialect::Fractint => return None,
            Dialect::Standard if idle.iter().any(|name| notation::is_abop_command(name)) => {
                " in the standard dialect; for plants, add --dialect abop, or `dialect = \"abop\"` in a scene file"
            }
            _ if idle.contains(&"~") => {
                "; surfaces are not drawn, but a polygon in `{ }` can stand in"
            }
            _ => "",
        };
        Some(format!("the turtle ignores `{}`{advice}", excerpt(&idle.join(" "))))
    }
}

impl Settings {
    /// Whether it names no dialect, and the first release would have drawn it, but not as `abop` does.
    ///
    /// A scene file like that is in the standard dialect, which was the default when format 1 was set.
    pub fn is_ambiguous(&self) -> bool {
        let read = |dialect| Grammar::read(&mut self.clone(), dialect);
        self.dialect.given.is_none()
            && !self.has_plant_options()
            && !matches!(read(Dialect::Abop), Ok((_, false)))
            && read(Dialect::Standard).is_ok()
    }
}

fn habit_of(grammar: &Grammar, settings: &Settings) -> Habit {
    let pull = settings.tropism.map_or(Vector::default(), |pull| pull.0);
    Habit {
        camera: settings.camera.as_ref().map_or(Camera::default(), |camera| camera.from),
        perspective: settings.perspective.get(),
        heading: direction(settings.heading.get()),
        angle: direction(settings.angle.get()),
        tropism: pull * settings.susceptibility.get(),
        width_scale: settings.width_scale.get() as f32,
        is_vein: grammar.names.iter().map(|name| stem(name) == Some("G")).collect(),
    }
}
