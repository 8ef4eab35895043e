//! The commands and their flags. Scene options come from the table that scene files use too.

use crate::option::{Control, Spec};
use crate::output::Format;
use crate::pipeline::bench::Kernel;
use crate::scene::catalogue::{self, Declaration};
use crate::scene::{Figure, preset};
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint, value_parser};
use std::collections::HashSet;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

/// A section for each command: `## name`, what it does, and examples. A figure's section is
/// optional, and has only the examples.
const HELP: &str = include_str!("help.txt");

fn section(name: &str) -> Option<&'static str> {
    HELP.split("## ").find_map(|section| section.strip_prefix(name)?.strip_prefix('\n'))
}

fn with_examples(command: Command, examples: &str) -> Command {
    command.after_help(format!("Examples:\n{}", examples.trim_end()))
}

fn described(name: &'static str) -> Command {
    let (about, examples) =
        section(name).and_then(|text| text.split_once('\n')).expect("every command has help");
    with_examples(Command::new(name).about(about), examples)
}

fn figure_command(figure: Figure) -> Command {
    let command = Command::new(figure.name()).about(figure.about());
    section(figure.name()).into_iter().fold(command, with_examples)
}

pub fn command() -> Command {
    command_with_flags_of(|_| true)
}

/// Building the flags of every drawing command takes milliseconds, and a run needs those of one.
fn command_with_flags_of(is_wanted: impl Fn(&str) -> bool) -> Command {
    let with_flags = |command: Command, figure| match is_wanted(command.get_name()) {
        true => drawing(command, figure),
        false => command,
    };
    let path = |name, value_name| {
        Arg::new(name).value_name(value_name).value_parser(value_parser!(PathBuf))
    };
    let open = described("open")
        .arg(path("file", "FILE").required(true).help(
            "A scene .toml, a PNG made by render, or a .kfr, .f3.toml, .flame, .l, .ifs, .frm or .par file",
        ))
        .arg(valued("entry", "NAME").help("The entry to draw from a .flame, .l, .ifs, .frm or .par file, by name or by number from 1"));
    let find = described("find")
        .args([
            path("file", "FILE").help("A file that `open` reads, whose view is searched"),
            valued("entry", "NAME").requires("file").help("The entry to take from the file"),
            valued("figure", "NAME")
                .conflicts_with("file")
                .help("mandelbrot, burning-ship, tricorn or formula [default: mandelbrot, or formula with --formula]"),
            switch("json").help("Print JSON"),
            path("save-scene", "FILE")
                .long("save-scene")
                .help("Write the minibrot's scene as TOML"),
            quiet(),
            threads().hide(true),
            simd().hide(true),
            jit().hide(true),
        ])
        .args(if is_wanted("find") { find_flags() } else { Vec::new() });
    let merge = described("merge")
        .arg(
            path("parts", "PART").required(true).num_args(1..).help("The part files, in any order"),
        )
        .args([output().required(true).help("The PNG to write; - is standard output"), quiet()])
        .args([threads(), memory()]);
    let explore = described("explore").args([
        path("file", "FILE").help("Any file that `render open` reads, to start from"),
        valued("entry", "NAME").help("The entry to start from, in a file that has several"),
        valued("port", "N")
            .help("The port of 127.0.0.1 to listen on; 0 picks a free one [default: 0]"),
        switch("no-open").help("Print the address, but start no browser"),
        threads(),
    ]);
    let shell = Arg::new("shell")
        .value_name("SHELL")
        .required(true)
        .value_parser(value_parser!(clap_complete::Shell));
    described("render")
        .version(env!("CARGO_PKG_VERSION"))
        .max_term_width(100)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .subcommands(
            Figure::COMMANDS.iter().map(|&figure| with_flags(figure_command(figure), Some(figure))),
        )
        .subcommands(cfg!(feature = "explore").then_some(explore))
        .subcommands([
            with_flags(open, None),
            find,
            described("list")
                .arg(path("file", "FILE").help("A .flame, .l, .ifs, .frm, .par or .ugr file"))
                .arg(switch("options").conflicts_with("file").help(
                    "Print each figure's options as JSON, with their types, limits and defaults",
                )),
            merge,
            bench(),
            described("completions").arg(shell.help("The shell to complete for")),
            described("man"),
        ])
}

/// The options of a scene that `bench` takes, with the names of their values and their help.
pub const BENCH_VIEW: [(&str, &str, &str); 5] = [
    ("center", "X,Y", "The middle of the view"),
    ("span", "W", "The width of the view in the plane"),
    ("zoom", "Z", "The magnification, in place of --span"),
    ("size", "SIZE", "The picture that tiles are taken from [default: 4k, or the file's]"),
    (
        "max-iter",
        "N",
        "Iterations after which a point counts as inside [default: 5000, or the file's]",
    ),
];

fn bench() -> Command {
    let path = |name| Arg::new(name).value_name("FILE").value_parser(value_parser!(PathBuf));
    let names = Vec::from_iter(Kernel::standard_names()).join(", ");
    let kernels = [
        valued("formula", "FORMULA")
            .action(ArgAction::Append)
            .help("Time this formula or preset too; may repeat"),
        valued("kernel", "NAMES")
            .action(ArgAction::Append)
            .help(format!("Some of {names}; or all or none [default: all, or none beside a file]")),
    ];
    let view = BENCH_VIEW.map(|(name, value_name, help)| valued(name, value_name).help(help));
    let running = [
        threads()
            .help("The most threads to try, or a list like 1,2,8 [default: one for each core]"),
        simd().help("Time these levels only, like avx2,scalar [default: every level]"),
        jit(),
        valued("runs", "N").help("The runs of each row [default: 7]"),
        valued("time", "SECONDS")
            .help("A run takes enough tiles to last this long [default: 0.02]"),
    ];
    let output = [
        switch("json").help("Print JSON"),
        path("save").long("save").help("Write the JSON to a file too"),
        path("compare").long("compare").help("Show each row's change since a --save"),
        switch("emit")
            .conflicts_with_all(["json", "save", "compare"])
            .help("Time nothing; print the operations of each step"),
        quiet().help("Show no progress or warnings"),
    ];
    described("bench")
        .arg(
            path("files")
                .num_args(1..)
                .help("Escape-time scenes to time, in files that `open` reads"),
        )
        .args(kernels.map(|arg| arg.help_heading("Kernels")))
        .args(view.map(|arg| arg.help_heading("View")))
        .mut_arg("zoom", |zoom| zoom.conflicts_with("span"))
        .args(running.map(|arg| arg.help_heading("Running")))
        .args(output.map(|arg| arg.help_heading("Output")))
}

fn drawing(mut command: Command, figure: Option<Figure>) -> Command {
    if figure.is_some_and(|it| it.bare_option().is_none() && !preset::all(it).is_empty()) {
        command =
            command.arg(Arg::new("preset").value_name("NAME").help("A preset from `render list`"));
    }
    let options = scene_flags(figure);
    let path_like =
        |name| Arg::new(name).long(name).value_name("FILE").value_parser(value_parser!(PathBuf));
    let output = [
        output().help("Where to write, in the format of its extension; - is standard output [default: <figure>.png]"),
        valued("format", "FORMAT").help(format!("One of {}, whatever the extension", Format::list())),
        path_like("save-scene").help("Write the scene as TOML too"),
        switch("info").help("Draw nothing; print the size and other facts as JSON"),
        quiet(),
    ];
    let running = [
        threads(),
        simd(),
        jit(),
        memory(),
        valued("shard", "I/N")
            .help("Draw share I of N: into a part file for `render merge`, or some of the frames"),
        path_like("reference")
            .help("Keep a deep zoom's reference orbit here, or read it if it is here already"),
        switch("resume").help("Go on from an interrupted run of the same command"),
    ];
    command
        .args(options)
        .args(output.map(|arg| arg.help_heading("Output")))
        .args(running.map(|arg| arg.help_heading("Running")))
}

/// A flag for each name that any figure's options have, in a figure's command or in `open`.
fn scene_flags(figure: Option<Figure>) -> Vec<Arg> {
    let is_offered =
        |spec: &Spec| !spec.is_inert && figure.is_none_or(|figure| spec.applies_to(figure.kinds()));
    let (offered, others): (Vec<&Declaration>, Vec<&Declaration>) =
        catalogue::all().iter().partition(|entry| is_offered(entry.spec));
    let mut seen = HashSet::new();
    let specs = offered.iter().chain(&others).map(|entry| entry.spec);
    let flag = |spec: &Spec| {
        // In `open`, one flag may stand for the options of several families.
        let namesakes = offered.iter().filter(|entry| entry.spec.field == spec.field);
        let help = namesakes.map(|entry| entry.help()).collect::<Vec<_>>().join("\n");
        if figure.and_then(Figure::bare_option) == Some(spec.field) {
            let bare = Arg::new(spec.name()).value_name(spec.value_name).required(true);
            return bare.allow_hyphen_values(true).help(help);
        }
        // Other figures' flags are hidden, not absent, so that the error can say why not.
        option(spec).help(help).hide(!is_offered(spec))
    };
    specs.filter(|spec| seen.insert(spec.field)).map(flag).collect()
}

/// The flags of `mandelbrot`, and those that only `formula` has.
fn find_flags() -> Vec<Arg> {
    let shown_for_formula = |flag: Arg| {
        let is_its_own = |entry: &&Declaration| {
            entry.spec.name() == flag.get_id().as_str()
                && entry.spec.applies_to(Figure::Formula.kinds())
                && !entry.spec.applies_to(Figure::Mandelbrot.kinds())
        };
        match catalogue::all().iter().find(is_its_own) {
            Some(entry) => option(entry.spec).help(entry.help()),
            None => flag,
        }
    };
    scene_flags(Some(Figure::Mandelbrot)).into_iter().map(shown_for_formula).collect()
}

fn option(spec: &Spec) -> Arg {
    let arg = Arg::new(spec.name()).long(spec.name()).help_heading(spec.topic.heading());
    if spec.value_name.is_empty() {
        // `--flip=false` undoes a file's setting.
        return arg
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true")
            .value_name("BOOL");
    }
    let action = if spec.repeats { ArgAction::Append } else { ArgAction::Set };
    let hint =
        if spec.control == Control::Palette { ValueHint::FilePath } else { ValueHint::Other };
    arg.allow_hyphen_values(true).value_name(spec.value_name).action(action).value_hint(hint)
}

/// Parses the process's arguments, or exits with a message.
pub fn matches() -> ArgMatches {
    let arguments: Vec<_> = std::env::args_os().collect();
    let command = command_with_flags_of(|name| arguments.iter().any(|argument| argument == name));
    // Values may start with a minus, like `-0.75,0.1`, so a flag whose value was forgotten would
    // swallow the flag after it.
    if let Some(subcommand) = arguments.get(1).and_then(|name| command.find_subcommand(name)) {
        let flag = |word: &OsString| {
            let name = word.to_str()?.split('=').next()?;
            let is_named = |arg: &&Arg| {
                arg.get_long().is_some_and(|long| name == format!("--{long}"))
                    || name == "-o" && arg.get_short() == Some('o')
            };
            subcommand.get_arguments().find(is_named)
        };
        let lacks_value = |pair: &&[OsString]| {
            let wants_value = |arg: &Arg| {
                arg.is_allow_hyphen_values_set() && !pair[0].as_encoded_bytes().contains(&b'=')
            };
            flag(&pair[0]).is_some_and(wants_value) && flag(&pair[1]).is_some()
        };
        if let Some([first, second]) = arguments.windows(2).find(lacks_value) {
            let message = format!(
                "the value of {} is missing before {}\n",
                first.display(),
                second.display()
            );
            clap::Error::raw(
                clap::error::ErrorKind::InvalidValue,
                crate::base::text::printable(&message),
            )
            .exit();
        }
    }
    command.get_matches_from(arguments)
}

fn valued(name: &'static str, value_name: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).allow_hyphen_values(true)
}

fn switch(name: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue)
}

fn output() -> Arg {
    Arg::new("output")
        .short('o')
        .long("output")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
}

fn quiet() -> Arg {
    switch("quiet").short('q').help("Show no progress or summary")
}

fn threads() -> Arg {
    valued("threads", "N").help("Worker threads [default: one for each core]")
}

fn memory() -> Arg {
    valued("memory", "SIZE").help(
        "The most that a flame, attractor or Buddhabrot may take; past it, it is drawn in strips [default: 1.5G]",
    )
}

fn simd() -> Arg {
    valued("simd", "LEVEL").help("auto, avx512, avx2, neon or scalar [default: auto]")
}

fn jit() -> Arg {
    valued("jit", "WHEN")
        .help("on, off or auto: whether formulas are compiled to machine code [default: auto]")
}

/// One manual page: the commands, then every option, which `open` has all of.
pub fn manual() -> io::Result<Vec<u8>> {
    let command = command();
    let open = command.find_subcommand("open").expect("it was just added").clone();
    let (page, mut roff) = (clap_mangen::Man::new(command.clone()), Vec::new());
    page.render_title(&mut roff)?;
    page.render_name_section(&mut roff)?;
    page.render_synopsis_section(&mut roff)?;
    let escaped = |text: &dyn ToString| {
        text.to_string().replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
    };
    roff.extend(b".SH COMMANDS\n");
    for command in command.get_subcommands() {
        let about = command.get_about().map(|about| escaped(about)).unwrap_or_default();
        let examples = command.get_after_help().map(|help| escaped(help)).unwrap_or_default();
        let examples = examples.trim_start_matches("Examples:\n");
        roff.extend(
            format!(".TP\n.B {}\n{about}\n.nf\n{examples}\n.fi\n", escaped(&command.get_name()))
                .bytes(),
        );
    }
    clap_mangen::Man::new(open).render_options_section(&mut roff)?;
    roff.extend(b".SH EXIT STATUS\n0 on success, 2 for bad input, 1 when the system fails, 130 when interrupted.\n");
    Ok(roff)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::command().debug_assert();
    }
}
