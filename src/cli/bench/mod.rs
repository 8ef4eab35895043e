//! `render bench`: from its flags to an experiment, and from there to the screen.
//!
//! | File | Job |
//! |---|---|
//! | [`choices`] | reads the flags |
//! | [`table`] | the report for people, and its warnings |
//! | [`record`] | the report as JSON, and an earlier one read back |
//! | [`emit`] | a kernel's operations |

mod choices;
mod emit;
mod record;
mod table;

use super::arguments::flag;
use super::terminal::{Terminal, print};
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::simd::Level;
use crate::output::closing::Durability;
use crate::pipeline::Draft;
use crate::pipeline::bench::Experiment;
use clap::ArgMatches;
use record::Baseline;
use std::io::Write;
use std::path::PathBuf;

pub fn bench(matches: &ArgMatches, context: &Context, terminal: &Terminal) -> Result<()> {
    let (levels, threads) = (choices::levels(matches)?, choices::threads(matches, context)?);
    let (runs, time) = (choices::runs(matches)?, choices::time(matches)?);
    // Both files are tried now, so that a fault in either wastes no measurement.
    let path = |name| matches.get_one::<PathBuf>(name);
    let baseline = path("compare").map(|path| Baseline::read(path)).transpose()?;
    let saved = path("save").map(|path| Draft::private(path)).transpose()?;
    let kernels = &choices::kernels(matches, context)?;
    if flag(matches, "emit") {
        return print(terminal, emit::operations(kernels, &context.worker)?);
    }

    let earlier_tiles = &|kernel: &str, level: Level| baseline.as_ref()?.tiles(kernel, level);
    let experiment =
        Experiment { kernels, levels: &levels, threads: &threads, runs, time, earlier_tiles };
    let report = experiment.run(context)?;
    let json = record::json(&report, runs, baseline.as_ref());
    let shown = match flag(matches, "json") {
        true => json.clone(),
        false => table::table(&report, runs, baseline.as_ref()),
    };
    // A closed pipe must not lose the file, nor a full disk the table.
    let printed = print(terminal, shown);
    table::warnings(&report, baseline.as_ref()).iter().for_each(|warning| context.warn(warning));
    if let Some(mut file) = saved {
        file.write_from(0, |sink| Ok(sink.write_all(json.as_bytes())?))?;
        file.commit(Durability::if_slow())?;
    }
    printed
}
