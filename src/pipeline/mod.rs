//! Scene → plan → bands → file.

pub mod bands;
pub mod bench;
mod draft;
mod earlier;
mod find;
mod flat;
mod frames;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
pub mod kernel;
mod limits;
mod merge;
pub mod part;
mod plan;
mod planner;
mod reference;
pub mod render;
mod renderer;
mod resume;
mod series;
mod sheet;
mod summing;
pub mod tiles;

pub use draft::Draft;
pub use find::{Minibrot, minibrot};
pub use merge::merge;
pub use part::Shard;
pub use planner::Planner;
pub use reference::ReferenceFile;
pub use renderer::Renderer;
pub use resume::Leftovers;

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::tracker::Task;
use crate::figure::escape::OrbitStore;
use crate::output::closing::{self, Durability};
use crate::output::{self, Banded, Format, Sink, Writer};
use crate::picture::banding::Banding;
use crate::raster::sum::ScatterPlan;
use crate::scene::Scene;
use part::Part;
use planner::Plan;
use resume::Journal;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use summing::Player;

/// Where the output goes.
pub enum Target<'a> {
    Path(&'a Path),
    StandardOutput,
    Stream(&'a mut dyn Write),
}

/// One run of the pipeline.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub scene: &'a Scene,
    pub format: Format,
    pub shard: Option<Shard>,
    pub leftovers: Leftovers,
    pub orbits: &'a OrbitStore,
}

/// What a job wrote.
pub struct Outcome {
    /// With every default resolved.
    pub scene: Scene,
    pub size: [u32; 2],
    /// The size of the files, if the output went to files.
    pub bytes: Option<u64>,
    pub frames: Option<u32>,
}

impl Job<'_> {
    pub fn run(self, target: Target, context: &Context) -> Result<Outcome> {
        self.scene.warnings().for_each(|warning| context.warn(warning));
        limits::check(self.format, self.scene, context)?;
        // A shard or a resumed run is part of a long render, however quick it is itself.
        let is_long = self.shard.is_some() || self.leftovers == Leftovers::Resume;
        let durability = if is_long { Durability::Always } else { Durability::if_slow() };
        if let Some(count) = self.scene.picture().frames {
            return frames::run(self, count, target, durability, context);
        }
        if self.format != Format::Png
            && (self.shard.is_some() || self.leftovers == Leftovers::Resume)
        {
            refuse!("--shard and --resume work on PNG pictures and on --frames; use .png");
        }
        // Opening the target comes first, since planning a deep zoom is already real work.
        let destination = Destination::open(target, self.leftovers)?;
        let plan = Planner::sharing(context, self.orbits).plan(self.scene, self.format.need())?;
        self.write(plan, destination, durability, context)
    }

    fn write(
        self,
        plan: Plan,
        mut destination: Destination,
        mut durability: Durability,
        context: &Context,
    ) -> Result<Outcome> {
        if matches!(&destination, Destination::File(draft) if draft.keep) {
            // An earlier run's time counts too.
            durability = Durability::Always;
        }
        let (mut scene, size) = (plan.scene, plan.subject.size);
        let watch = Arc::new(flat::Watch::default());
        match (planner::writer(self.format, watch.over(plan.subject), &scene)?, &plan.summed) {
            (Writer::Png(png), Some(summed)) => {
                let destination = &mut destination;
                summing::shards::write(
                    summed,
                    png,
                    self.shard,
                    destination,
                    self.leftovers,
                    context,
                )?;
            }
            (Writer::Png(mut png), None) => {
                if let Some(earlier) = resume::earlier_version(self, &png, &destination, context)? {
                    (png, scene) = earlier.continuation(context)?;
                }
                let png = Arc::new(png);
                let part = self.shard.map(|shard| Part::new(shard, png.outline.clone()));
                let journal: &dyn Journal = match &part {
                    Some(part) => part,
                    None => &png.outline,
                };
                resume::write(journal, &png, None, &mut destination, self.leftovers, context)?;
            }
            (Writer::Banded(format), summed) => destination.write(|sink| {
                if self.format == Format::Y4m {
                    sink.write_all(output::y4m_header(size, scene.picture()).as_bytes())?;
                }
                write_bands(format.into(), size, summed.as_ref(), sink, context)
            })?,
            (Writer::Vector(drawing, write), _) => destination.write(|sink| {
                let mut buffered = BufWriter::with_capacity(1 << 16, sink);
                write(&drawing, scene.picture(), &mut buffered, context)?;
                Ok(buffered.flush()?)
            })?,
        }
        watch.warn_if_flat(&scene, size, context);
        context.worker.tracker.begin(Task::Saving, 0);
        Ok(Outcome { scene, size, bytes: destination.finish(durability)?, frames: None })
    }
}

fn write_bands(
    format: Arc<dyn Banded>,
    size: [u32; 2],
    summed: Option<&Arc<ScatterPlan>>,
    sink: &mut Sink,
    context: &Context,
) -> Result<()> {
    let mut player = summed.map(Player::new);
    let summing = summed.zip(player.as_mut().map(|player| player as _));
    format.write(
        sink,
        &mut summing::encoded(Banding::of(size).ranges(), format.clone(), summing, context),
    )
}

/// An open [`Target`].
enum Destination<'a> {
    File(Draft),
    StandardOutput,
    Stream(&'a mut dyn Write),
}

impl<'a> Destination<'a> {
    fn open(target: Target<'a>, leftovers: Leftovers) -> Result<Self> {
        match (target, leftovers) {
            (Target::StandardOutput | Target::Stream(_), Leftovers::Resume) => {
                refuse!("--resume needs a file to go on with; give one with -o")
            }
            (Target::StandardOutput, _) => Ok(Self::StandardOutput),
            (Target::Stream(stream), _) => Ok(Self::Stream(stream)),
            (Target::Path(path), Leftovers::Discard) => Draft::private(path).map(Self::File),
            (Target::Path(path), _) => Draft::lasting(path).map(Self::File),
        }
    }

    /// Writes from the start.
    fn write(&mut self, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        match self {
            Self::File(draft) => draft.write_from(0, write),
            Self::StandardOutput => write(&mut Sink::Stream(&mut io::stdout().lock())),
            Self::Stream(stream) => write(&mut Sink::Stream(stream)),
        }
    }

    /// Returns the size of the file, if it is one.
    fn finish(self, durability: Durability) -> Result<Option<u64>> {
        match self {
            Self::File(draft) => draft.commit(durability),
            Self::StandardOutput => Ok(closing::close_standard_output(durability).map(|()| None)?),
            Self::Stream(stream) => Ok(stream.flush().map(|()| None)?),
        }
    }
}
