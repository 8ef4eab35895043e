//! What the command says: its answer, and on standard error the bar, warnings and the closing line.
//!
//! The bar has a thread of its own, so it moves however long the render goes without a report.

use super::progress::{Line, Monitor};
use crate::base::error::Result;
use crate::base::text::printable;
use crate::base::tracker::Tracker;
use crate::output::closing::{self, Durability};
use crate::scene::Scene;
use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};
use std::cell::RefCell;
use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// The time between updates of the bar. A bar for less than this would only flicker.
const TICK: Duration = Duration::from_millis(150);
/// The steps of a full bar, which are more than any terminal has columns.
const BAR_STEPS: u64 = 10_000;

pub struct Terminal {
    quiet: bool,
    shows_bar: bool,
    started: Instant,
    screen: Arc<Mutex<Screen>>,
    /// The frames of an animation all have the same things to say.
    said: RefCell<HashSet<String>>,
}

/// What the bar's thread shares with the main one.
#[derive(Default)]
struct Screen {
    monitor: Monitor,
    bar: Option<ProgressBar>,
    /// Standard output has left the cursor within a line, which a bar would erase.
    is_in_line: bool,
    is_finished: bool,
}

/// Writes a line. If standard error is gone, there is no one left to tell.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

impl Terminal {
    /// Shows the tracker's progress from now on, if standard error is a terminal.
    pub fn new(quiet: bool, tracker: &Tracker) -> Self {
        let shows_bar = !quiet && io::stderr().is_terminal();
        let (started, screen) = (Instant::now(), Arc::<Mutex<Screen>>::default());
        if shows_bar {
            let (screen, tracker) = (screen.clone(), tracker.clone());
            // A run that may start no more threads goes without a bar.
            let _ = thread::Builder::new().spawn(move || follow(&tracker, &screen, started));
        }
        Self { quiet, shows_bar, started, screen, said: RefCell::default() }
    }

    /// Lets a long wait be explained by the scene's options.
    pub fn expect(&self, scene: &Scene) {
        lock(&self.screen).monitor.scene = self.shows_bar.then(|| scene.clone());
    }

    /// Takes the bar away for good.
    pub fn finish(&self) {
        let mut screen = lock(&self.screen);
        screen.is_finished = true;
        screen.clear();
    }

    pub fn warn(&self, warning: &str) {
        if !self.quiet && self.said.borrow_mut().insert(warning.to_owned()) {
            let mut screen = lock(&self.screen);
            screen.clear();
            say(&format!("warning: {warning}"));
        }
    }

    pub fn summary(&self, name: &str, [width, height]: [u32; 2], bytes: Option<u64>) {
        self.finish();
        // A stream in a pipeline is silent, like any other filter.
        if !self.quiet && (bytes.is_some() || self.shows_bar) {
            let bytes = bytes.map(|bytes| format!(", {}", DecimalBytes(bytes))).unwrap_or_default();
            say(&format!(
                "{name}: {width}x{height}{bytes}, {:.2} s",
                self.started.elapsed().as_secs_f64()
            ));
        }
    }

    /// Standard output, for text that shares the screen with the bar.
    pub fn standard_output(&self) -> impl Write {
        BesideBar(&self.screen)
    }
}

fn lock(screen: &Mutex<Screen>) -> MutexGuard<'_, Screen> {
    screen.lock().unwrap_or_else(PoisonError::into_inner)
}

fn follow(tracker: &Tracker, screen: &Mutex<Screen>, started: Instant) {
    loop {
        thread::sleep(TICK);
        let mut screen = lock(screen);
        if screen.is_finished {
            return;
        } else if !screen.is_in_line {
            let line = screen.monitor.line(tracker.read(), started.elapsed().as_secs_f64());
            screen.show(line);
        }
    }
}

impl Screen {
    fn show(&mut self, Line { label, share, times, note }: Line) {
        if let Some(note) = note {
            self.clear();
            say(&note);
        }
        let template = match share {
            Some(_) => format!("{label} {{wide_bar}} {{percent:>3}}%  {times}"),
            None => format!("{{spinner}} {label}  {times}"),
        };
        let style = ProgressStyle::with_template(&template).expect("the template is valid");
        let bar = self.bar.get_or_insert_with(|| ProgressBar::new(BAR_STEPS));
        bar.set_style(style.tick_chars("|/-\\ "));
        bar.update(|state| state.set_pos((share.unwrap_or(0.0) * BAR_STEPS as f64) as u64));
    }

    fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

struct BesideBar<'a>(&'a Mutex<Screen>);

impl Write for BesideBar<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let mut screen = lock(self.0);
        screen.clear();
        screen.is_in_line = text.last().map_or(screen.is_in_line, |&last| last != b'\n');
        io::stdout().write_all(text).map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

/// Prints a command's answer. Unlike `print!`, this does not panic on a closed pipe or a full disk.
pub fn print(terminal: &Terminal, text: impl AsRef<[u8]>) -> Result<()> {
    terminal.finish();
    io::stdout().write_all(text.as_ref())?;
    Ok(closing::close_standard_output(Durability::if_slow())?)
}
