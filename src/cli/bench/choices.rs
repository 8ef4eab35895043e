//! What the flags of `render bench` choose.

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::simd::Level;
use crate::cli::arguments::{MAX_THREADS, flag, jit, text};
use crate::cli::command::BENCH_VIEW;
use crate::import;
use crate::option::Input;
use crate::pipeline::bench::{Kernel, View};
use clap::ArgMatches;
use std::path::PathBuf;
use std::time::Duration;

/// Fewer runs have no spread that could show noise.
const FEWEST_RUNS: u64 = 3;

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|item| !item.is_empty())
}

/// Fastest first.
pub fn levels(matches: &ArgMatches) -> Result<Vec<Level>> {
    let (list, choice) = (text(matches, "simd").unwrap_or("auto"), text(matches, "jit"));
    let allows = |level| jit(choice.unwrap_or("auto"), level);
    let mut levels = Level::available();
    if list.eq_ignore_ascii_case("auto") {
        // `--jit on` leaves out the scalar level, unless there is no other.
        allows(levels[0])?;
        levels.retain(|&level| allows(level).is_ok());
        return Ok(levels);
    }
    let named = list.split(',').map(|name| Level::named(name.trim()));
    let named = named.collect::<Result<Vec<_>>>().map_err(|error| error.at("--simd"))?;
    levels.retain(|level| named.iter().any(|it| it.name() == level.name()));
    levels.into_iter().map(|level| allows(level).map(|_| level)).collect()
}

/// In rising order. A list is taken as it is, and a lone number is the last of 1, 4, 16 and so on.
pub fn threads(matches: &ArgMatches, context: &Context) -> Result<Vec<usize>> {
    let count = |it| Input::new(it).whole(1..=MAX_THREADS).map_err(|error| error.at("--threads"));
    let mut counts: Vec<usize> = match text(matches, "threads") {
        Some(list) if list.contains(',') && items(list).next().is_some() => {
            items(list).map(count).collect::<Result<_>>()?
        }
        most => {
            let most: usize = most.map_or(Ok(context.threads), count)?;
            (0..=most.ilog2()).step_by(2).map(|power| 1 << power).chain([most]).collect()
        }
    };
    counts.sort_unstable();
    counts.dedup();
    Ok(counts)
}

pub fn runs(matches: &ArgMatches) -> Result<usize> {
    let runs = Input::new(text(matches, "runs").unwrap_or("7"));
    runs.whole(FEWEST_RUNS..=10_000).map_err(|error| error.at("--runs"))
}

pub fn time(matches: &ArgMatches) -> Result<Duration> {
    let seconds = Input::new(text(matches, "time").unwrap_or("0.02")).number_in(0.001..=3600.0);
    seconds.map(Duration::from_secs_f64).map_err(|error| error.at("--time"))
}

/// The standard kernels, the formulas and then the files, each once.
pub fn kernels(matches: &ArgMatches, context: &Context) -> Result<Vec<Kernel>> {
    let all = |name| matches.get_many::<String>(name).into_iter().flatten().map(String::as_str);
    let files = Vec::from_iter(matches.get_many::<PathBuf>("files").into_iter().flatten());
    let view = BENCH_VIEW.iter().filter_map(|&(name, ..)| Some((name, text(matches, name)?)));
    let view: &View = &Vec::from_iter(view);

    let mut names = Vec::from_iter(all("kernel").flat_map(items));
    let is_only_formulas = flag(matches, "emit") && matches.contains_id("formula");
    if !matches.contains_id("kernel") && files.is_empty() && !is_only_formulas {
        names.push("all");
    }
    let mut kernels = Vec::new();
    for name in names {
        let names = match &*name.to_ascii_lowercase() {
            "all" => Kernel::standard_names().collect(),
            "none" => Vec::new(),
            _ => vec![name],
        };
        for name in names {
            kernels.push(Kernel::standard(name, view, context)?);
        }
    }
    for formula in all("formula") {
        kernels.push(Kernel::typed(formula, view, context)?);
    }
    for path in files {
        let scene = import::open(path, None)?;
        scene.warnings().for_each(|warning| context.warn(warning));
        kernels.push(Kernel::of_scene(&path.display().to_string(), scene, view, context)?);
    }

    // A label stands for one kernel in a saved report, and the user's own outranks a standard one.
    let mut distinct: Vec<Kernel> = Vec::new();
    for kernel in kernels {
        distinct.retain(|earlier| earlier.label != kernel.label);
        distinct.push(kernel);
    }
    if distinct.is_empty() {
        refuse!("there is nothing to time; add a --kernel, a --formula or a scene file");
    }
    Ok(distinct)
}
