//! The commands that draw: from flags to a scene, and from there to the pipeline.

use super::arguments::{flag, text};
use super::terminal::{Terminal, print};
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::compiler::machine::Backend;
use crate::figure::escape::OrbitStore;
use crate::import;
use crate::option::Input;
use crate::output::Format;
use crate::output::closing::Durability;
use crate::picture::subject::Need;
use crate::pipeline::{Draft, Job, Leftovers, Planner, ReferenceFile, Shard, Target};
use crate::scene::{Family, Figure, Scene, catalogue};
use clap::ArgMatches;
use serde_json::json;
use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub fn draw(
    command: &str,
    matches: &ArgMatches,
    context: &Context,
    terminal: &Terminal,
) -> Result<()> {
    let durability = Durability::if_slow();
    let scene = scene(command, matches)?;
    terminal.expect(&scene);
    let shard = text(matches, "shard")
        .map(Shard::parse)
        .transpose()
        .map_err(|error| error.at("--shard"))?;
    let output = Output::of_scene(&scene, shard, matches)?;
    let scene_file = matches.get_one::<PathBuf>("save-scene");
    let reference = matches.get_one::<PathBuf>("reference");
    refuse_namesakes([
        ("--save-scene", scene_file),
        ("--reference", reference),
        ("--output", output.path.as_ref()),
    ])?;
    let reference = reference.map(|path| Arc::new(ReferenceFile::new(path)));
    let orbits = &match &reference {
        Some(file) => OrbitStore::default().with_archive(file.clone()),
        None => OrbitStore::default(),
    };
    let scene_file = scene_file.map(|path| Draft::private(path)).transpose()?;

    let resolved = if flag(matches, "info") {
        let need = if scene_file.is_some() || reference.is_some() || output.format == Format::Text {
            output.format.need()
        } else {
            Need::Facts
        };
        info(&scene, need, orbits, context, terminal)?
    } else {
        let leftovers = if flag(matches, "resume") { Leftovers::Resume } else { Leftovers::Keep };
        let job = Job { scene: &scene, format: output.format, shard, leftovers, orbits };
        let outcome = output.write(terminal, |target| job.run(target, context))?;
        reference.inspect(|file| file.warn_if_unused(context));
        let name = match (outcome.frames, shard) {
            (Some(frames), _) => format!("{output}, {frames} frames"),
            (None, Some(shard)) => format!("{output}, shard {shard}"),
            (None, None) => output.to_string(),
        };
        terminal.summary(&name, outcome.size, outcome.bytes);
        outcome.scene
    };
    if let Some(mut file) = scene_file {
        file.write_from(0, |sink| Ok(sink.write_all(resolved.to_toml().as_bytes())?))?;
        file.commit(durability)?;
    }
    Ok(())
}

/// One of two files with the same name would be lost.
fn refuse_namesakes(files: [(&str, Option<&PathBuf>); 3]) -> Result<()> {
    let canonical = |path: &PathBuf| {
        let path = std::path::absolute(path).ok()?;
        // The usual disks of these systems ignore case.
        let ignores_case = cfg!(any(windows, target_os = "macos"));
        Some(if ignores_case { path.to_string_lossy().to_lowercase().into() } else { path })
    };
    let files = files.map(|(flag, path)| (flag, path.and_then(canonical)));
    for (i, (flag, path)) in files.iter().enumerate() {
        if let Some((other, _)) =
            files[i + 1..].iter().find(|other| path.is_some() && other.1 == *path)
        {
            refuse!("{flag} and {other} name the same file");
        }
    }
    Ok(())
}

pub fn scene(command: &str, matches: &ArgMatches) -> Result<Scene> {
    // A formula's place on the command line may hold a preset's name instead.
    let bare = Figure::named(command).ok().and_then(|figure| {
        let option = figure.bare_option()?;
        Some((option, Scene::of_preset(figure, text(matches, option)?).ok()?))
    });
    let (naming_preset, preset) = bare.unzip();
    let mut scene = match matches.try_get_one::<PathBuf>("file") {
        Ok(Some(path)) => import::open(path, text(matches, "entry"))?,
        _ => {
            let figure = Figure::named(command)?;
            let plain = preset.unwrap_or_else(|| Scene::of(figure));
            text(matches, "preset").map_or(Ok(plain), |name| Scene::of_preset(figure, name))?
        }
    };
    let mut options = scene.given.blank();
    for name in catalogue::all().iter().map(|entry| entry.spec.name()) {
        if let Some(values) = matches.get_many::<String>(&name)
            && naming_preset != Some(&name)
        {
            let value = values.map(String::as_str).collect::<Vec<_>>().join("\n");
            let read = scene.spec(&name).and_then(|spec| options.read(spec, Input::new(&value)));
            read.map_err(|error| error.at(format_args!("--{name}")))?;
        }
    }
    scene.choose(&options)?;
    Ok(scene)
}

fn info(
    scene: &Scene,
    need: Need,
    orbits: &OrbitStore,
    context: &Context,
    terminal: &Terminal,
) -> Result<Scene> {
    scene.warnings().for_each(|warning| context.warn(warning));
    let plan = Planner::sharing(context, orbits).plan(scene, need)?;
    let ([width, height], facts) = (plan.subject.size, plan.subject.facts);
    let mut info = json!({
        "figure": scene.figure.name(),
        "width": width,
        "height": height,
        "simd": context.worker.level.name(),
        "threads": context.threads,
        "jit": Backend::of(&context.worker).makes_machine_code(),
    });
    if let Some(segments) = facts.segments {
        info["iterations"] = json!(last_depth(&plan.scene));
        info["segments"] = json!(segments);
        info["bounds"] = json!(facts.bounds.map(|bounds| {
            [bounds.min, bounds.max].concat().iter().map(|value| value + 0.0).collect::<Vec<_>>()
        }));
    }
    print(terminal, format!("{info:#}\n"))?;
    Ok(plan.scene)
}

fn last_depth(scene: &Scene) -> Option<u32> {
    let Family::LSystem(settings) = scene.options().family else { return None };
    settings.iterations.map(|sweep| sweep.to.unwrap_or(sweep.from))
}

/// The file, or standard output, and its format.
pub struct Output {
    path: Option<PathBuf>,
    format: Format,
}

impl Output {
    fn of_scene(scene: &Scene, shard: Option<Shard>, matches: &ArgMatches) -> Result<Self> {
        let named = text(matches, "format")
            .map(str::parse::<Format>)
            .transpose()
            .map_err(|error| error.at("--format"))?;
        let is_animation = scene.picture().frames.is_some();
        let part = shard.filter(|_| !is_animation);
        let Some(path) = matches.get_one::<PathBuf>("output") else {
            let (format, figure) = (named.unwrap_or(Format::Png), scene.figure.name());
            let path = match part {
                Some(Shard { index, count }) => format!("{figure}-{index}-of-{count}.part"),
                None if is_animation && format != Format::Y4m => {
                    format!("{figure}-%04d.{}", format.extension())
                }
                None => format!("{figure}.{}", format.extension()),
            };
            let input = matches.try_get_one::<PathBuf>("file").ok().flatten();
            let is_input = input.is_some_and(|input| {
                input.canonicalize().ok() == Path::new(&path).canonicalize().ok()
            });
            if is_input && !flag(matches, "info") {
                // A preview must not silently take the place of the poster that it came from.
                return Ok(Self {
                    path: Some(format!("{figure}-2.{}", format.extension()).into()),
                    format,
                });
            }
            return Ok(Self { path: Some(path.into()), format });
        };
        let path = Some(path.clone()).filter(|path| path != Path::new("-"));
        let format = match (named, &path) {
            (Some(format), _) => format,
            (None, None) if is_animation => Format::Y4m,
            // A part file may have any name, but one like `x.svg` asks for something else.
            (None, Some(path)) if part.is_some() => {
                Format::of_path(path).ok().flatten().unwrap_or(Format::Png)
            }
            (None, Some(path)) => Format::of_path(path)?.unwrap_or(Format::Png),
            (None, None) => Format::Png,
        };
        Ok(Self { path, format })
    }

    pub fn of_merge(matches: &ArgMatches) -> Result<Self> {
        let path =
            matches.get_one::<PathBuf>("output").filter(|path| *path != Path::new("-")).cloned();
        if path
            .as_deref()
            .map(Format::of_path)
            .transpose()?
            .flatten()
            .is_some_and(|format| format != Format::Png)
        {
            refuse!("parts join into a PNG; name the output .png");
        }
        Ok(Self { path, format: Format::Png })
    }

    pub fn write<T>(
        &self,
        terminal: &Terminal,
        write: impl FnOnce(Target) -> Result<T>,
    ) -> Result<T> {
        let Some(path) = &self.path else {
            if !io::stdout().is_terminal() {
                return write(Target::StandardOutput);
            } else if !self.format.spec().is_text {
                refuse!(
                    "standard output is a terminal; redirect it, or add --format txt for a preview"
                );
            }
            return write(Target::Stream(&mut terminal.standard_output()));
        };
        write(Target::Path(path))
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.as_deref().unwrap_or("standard output".as_ref()).display().fmt(f)
    }
}
