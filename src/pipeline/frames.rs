//! Animations: numbered files, or one video stream.

use super::bound::BoundPlan;
use super::destination::{Destination, Leftovers, Target};
use super::draft;
use super::earlier::{Header, Measurements};
use super::job::{Job, Outcome};
use super::planner::{Planned, Planner};
use super::resume::{self, EarlierWork};
use super::series::Series;
use super::summing::Accumulator;
use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::base::tracker::{Progress, Stage};
use crate::option::Table;
use crate::output::closing::Durability;
use crate::output::{self, Format};
use std::fs::{self, File};
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};

pub fn run(
    job: Job,
    count: u32,
    target: Target,
    durability: Durability,
    context: &Context,
) -> Result<Outcome> {
    // One bar for the whole animation: its frames' own progress would make it jump about.
    let outer = context.on_progress;
    let on_progress = &|progress: Progress| {
        if !matches!(progress.stage, Stage::Drawing | Stage::Summing) {
            outer(progress);
        }
    };
    let context = &Context { on_progress, ..context.clone() };
    let (Series { scene, size, .. }, bytes, frames) = match target {
        _ if job.format == Format::Y4m => video(job, count, target, durability, context),
        Target::Path(pattern) => files(job, count, pattern, durability, context),
        Target::StandardOutput | Target::Stream(_) => {
            refuse!("frames go to a stream as video; use --format y4m")
        }
    }?;
    Ok(Outcome { scene, size, bytes, frames: Some(frames) })
}

/// An animation's series, the size of its files if it has any, and the number of its frames.
type Written = (Series, Option<u64>, u32);

fn video(
    job: Job,
    count: u32,
    target: Target,
    durability: Durability,
    context: &Context,
) -> Result<Written> {
    if job.shard.is_some() || job.leftovers == Leftovers::Resume {
        refuse!("--shard and --resume need numbered frames, like -o 'frames/%04d.png'");
    }
    let mut destination = Destination::open(target, Leftovers::Discard)?;
    let mut planner = Planner::sharing(context, job.orbits);
    let series = Series::new(&mut planner, job.scene, count, job.format.need())?;
    destination.write(|sink| {
        for index in 0..count {
            context.report(Stage::Frames, index.into(), count.into());
            let plan = planner.plan_stage(&series.stage(index)?, job.format.need())?;
            let frame = BoundPlan::new(plan, job.format, false, context)?;
            if index == 0 {
                sink.write_all(output::y4m_header(series.size, series.scene.picture()).as_bytes())?;
            }
            frame.write(sink, &mut Accumulator::whole(), context)?;
        }
        Ok(())
    })?;
    Ok((series, destination.finish(durability)?, count))
}

fn files(
    job: Job,
    count: u32,
    pattern: &Path,
    durability: Durability,
    context: &Context,
) -> Result<Written> {
    let pattern = FramePattern::parse(pattern)?;
    let resuming = job.leftovers == Leftovers::Resume;
    if resuming && job.format != Format::Png {
        refuse!("--resume knows frames by the scene inside them, which only .png carries");
    }
    let own = job.shard.map_or_else(|| (0..count).collect(), |shard| shard.items(count));
    let mut planner = Planner::sharing(context, job.orbits);
    let mut series = Series::new(&mut planner, job.scene, count, job.format.need())?;
    // Measurements are adopted from the last frame that is there. The first frame won't do, because
    // it is the same in every range that has the same start.
    let is_drawn = |&&index: &&u32| index > 0 && pattern.path(index + 1).exists();
    if resuming && let Some(&last) = own.iter().rfind(is_drawn) {
        adopt_measurements(&mut series, last, &pattern.path(last + 1), job, &mut planner)?;
    }
    let (mut bytes, mut unsynced) = (0, Vec::new());
    for (done, &index) in own.iter().enumerate() {
        context.report(Stage::Frames, done as u64, own.len() as u64);
        let path = pattern.path(index + 1);
        unsynced.extend((!durability.is_due()).then(|| path.clone()));
        let mut plan = || planner.plan_stage(&series.stage(index)?, job.format.need());
        let mut draw = || {
            if resuming && let Some(size) = finished(&path, &mut plan, context)? {
                return Ok(Some(size));
            }
            fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
                .map_err(|source| Error::from(source).naming_output(&path))?;
            let destination = Destination::open(Target::Path(&path), job.leftovers)?;
            Ok(Job { shard: None, ..job }.write(plan()?, destination, durability, context)?.bytes)
        };
        bytes += draw().map_err(|error: Error| advise_resume(error, job))?.unwrap_or(0);
    }
    if durability.is_due() {
        unsynced.iter().try_for_each(|path| draft::sync_committed(path))?;
    }
    Ok((series, Some(bytes), own.len() as u32))
}

/// Takes over what the release that drew a frame measured, so that the other frames match it.
fn adopt_measurements(
    series: &mut Series,
    index: u32,
    path: &Path,
    job: Job,
    planner: &mut Planner,
) -> Result<()> {
    let Some(header) = File::open(path).ok().and_then(|file| Header::read(BufReader::new(file)))
    else {
        return Ok(());
    };
    let png = planner.plan_stage(&series.stage(index)?, job.format.need())?.into_outline()?;
    if header.is_version_of(&png, Measurements::LeftOpenBy(job.scene), planner.context) {
        let shared = series.scene.measured.slots_mut().into_iter();
        for ((_, shared), (_, earlier)) in shared.zip(header.scene.measured.slots()) {
            if shared.is_set() {
                shared.copy_from(earlier);
            }
        }
    }
    Ok(())
}

fn advise_resume(error: Error, job: Job) -> Error {
    if job.format != Format::Png || job.leftovers == Leftovers::Discard {
        return error;
    }
    error.advise_resume("run the same command with --resume to draw only the missing frames")
}

/// The size of a frame's file, if it is there, whole, and of this scene.
fn finished(
    path: &Path,
    plan: impl FnOnce() -> Result<Planned>,
    context: &Context,
) -> Result<Option<u64>> {
    /// The chunks after a PNG's last band.
    const ENDING_BYTES: u64 = 30;
    let Ok(file) = File::open(path) else { return Ok(None) };
    let mut png = plan()?.into_outline()?;
    let header = Header::read(BufReader::new(&file));
    if let Some(earlier) =
        header.filter(|found| found.is_version_of(&png, Measurements::Close, context))
    {
        png.header = earlier.bytes;
    }
    context.worker.check()?;
    let size = file.metadata().map_err(|source| Error::reading(path, source))?.len();
    match resume::examine(&png, &file, context)? {
        EarlierWork::AnotherScene => {
            refuse!("{} is from another scene; drop --resume to replace it", path.display())
        }
        EarlierWork::Records(cursor) if cursor.records == png.banding().count() => {
            Ok(Some(size).filter(|&size| size == cursor.bytes + ENDING_BYTES))
        }
        _ => Ok(None),
    }
}

/// A path with one `%d` or `%04d` in it.
struct FramePattern<'a> {
    before: &'a str,
    digits: usize,
    after: &'a str,
}

impl<'a> FramePattern<'a> {
    fn parse(path: &'a Path) -> Result<Self> {
        let pattern = path.to_str().and_then(|text| {
            let (before, rest) = text.rsplit_once('%')?;
            let (digits, after) = rest.split_once('d')?;
            let digits = if digits.is_empty() { 0 } else { digits.parse().ok()? };
            (digits <= 20).then_some(Self { before, digits, after })
        });
        pattern.ok_or_else(|| {
            let path = path.display();
            Error::input(format!("{path} has no place for the frame number; use a name like 'frames/%04d.png', or .y4m"))
        })
    }

    fn path(&self, number: u32) -> PathBuf {
        let Self { before, digits, after } = self;
        format!("{before}{number:0digits$}{after}").into()
    }
}
