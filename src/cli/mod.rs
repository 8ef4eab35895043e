//! The `render` command. Nothing else in the crate depends on this module.

mod arguments;
mod bench;
mod command;
mod draw;
#[cfg(feature = "explore")]
mod explore;
mod find;
mod list;
mod progress;
mod signals;
mod terminal;

use crate::base::context::{Context, Worker};
use crate::base::error::{ErrorKind, Result};
use crate::base::simd::Level;
use crate::base::tracker::Tracker;
use crate::option::Input;
use crate::pipeline;
use crate::scene::catalogue;
use arguments::{MAX_THREADS, bytes, flag, jit, text};
use clap::ArgMatches;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{panic, thread};
use terminal::{Terminal, print};

/// As much as the main thread has on Linux and macOS.
const STACK_BYTES: usize = 8 << 20;

/// Runs the command with the process's arguments.
pub fn run() -> ExitCode {
    // Windows gives the main thread only 1 MiB, and the parsers' limits on nesting assume more.
    let roomy = thread::Builder::new().stack_size(STACK_BYTES);
    match cfg!(windows).then(|| roomy.spawn(run_here)) {
        Some(Ok(thread)) => thread.join().unwrap_or_else(|panic| panic::resume_unwind(panic)),
        _ => run_here(),
    }
}

fn run_here() -> ExitCode {
    let matches = command::matches();
    let (name, matches) = matches.subcommand().expect("a subcommand is required");
    let tracker = Tracker::default();
    let terminal = Terminal::new(flag(matches, "quiet"), &tracker);
    let result = execute(name, matches, tracker, &terminal);
    terminal.finish();
    let Err(error) = result else { return ExitCode::SUCCESS };
    // Whoever closed the pipe has what they wanted.
    if !error.is_closed_pipe() {
        terminal::say(&format!("error: {error}"));
    }
    ExitCode::from(match error.kind() {
        ErrorKind::Input => 2,
        ErrorKind::Io => 1,
        ErrorKind::Cancelled => signals::INTERRUPTED,
    })
}

fn execute(name: &str, matches: &ArgMatches, tracker: Tracker, terminal: &Terminal) -> Result<()> {
    let mut context =
        Context { on_warning: &|warning| terminal.warn(warning), ..Context::default() };
    // `bench` takes lists of these two, and reads them itself.
    let single = |flag| text(matches, flag).filter(|_| name != "bench");
    if let Some(threads) = single("threads") {
        context.threads =
            Input::new(threads).whole(1..=MAX_THREADS).map_err(|error| error.at("--threads"))?;
    }
    if let Some(memory) = text(matches, "memory") {
        context.memory = bytes(memory).map_err(|error| error.at("--memory"))?;
    }
    let level =
        Level::named(single("simd").unwrap_or("auto")).map_err(|error| error.at("--simd"))?;
    let jit = jit(text(matches, "jit").unwrap_or("auto"), level)?;
    // A listing has nothing to tidy up, so an interrupt may end it at once.
    if name != "list" {
        context.worker = Worker { level, jit, tracker, cancel: signals::cancel_on_interrupt() };
    }

    match name {
        "list" if flag(matches, "options") => print(terminal, format!("{:#}\n", catalogue::json())),
        "list" => print(terminal, list::list(matches.get_one::<PathBuf>("file"))?),
        "bench" => bench::bench(matches, &context, terminal),
        #[cfg(feature = "explore")]
        "explore" => explore::serve(matches, &context, terminal),
        "find" => find::find(matches, &context, terminal),
        "merge" => {
            let parts: Vec<PathBuf> =
                matches.get_many("parts").into_iter().flatten().cloned().collect();
            let output = draw::Output::of_merge(matches)?;
            let (size, bytes) =
                output.write(terminal, |target| pipeline::merge(&parts, target, &context))?;
            terminal.summary(&output.to_string(), size, bytes);
            Ok(())
        }
        "completions" => {
            let shell: clap_complete::Shell =
                *matches.get_one("shell").expect("the shell is required");
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command::command(), "render", &mut script);
            print(terminal, script)
        }
        "man" => print(terminal, command::manual()?),
        _ => draw::draw(name, matches, &context, terminal),
    }
}
