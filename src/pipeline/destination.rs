//! Where a job's bytes go: a file, the standard output, or any writer.

use super::draft::Draft;
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::output::Sink;
use crate::output::closing::{self, Durability};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

/// Where the output goes.
pub enum Target<'a> {
    Path(&'a Path),
    StandardOutput,
    Stream(&'a mut dyn Write),
}

/// What to do about the unfinished file of an earlier run, and about this run's if it fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leftovers {
    /// Leave none, and use none.
    Discard,
    /// Leave them. Use those of the same scene, and replace those of another.
    Keep,
    /// Leave them. Use those of the same scene, and refuse those of another.
    Resume,
}

/// An open [`Target`].
pub enum Destination<'a> {
    File(Draft, Leftovers),
    StandardOutput,
    Stream(&'a mut dyn Write),
}

impl<'a> Destination<'a> {
    pub fn open(target: Target<'a>, leftovers: Leftovers) -> Result<Self> {
        match (target, leftovers) {
            (Target::StandardOutput | Target::Stream(_), Leftovers::Resume) => {
                refuse!("--resume needs a file to go on with; give one with -o")
            }
            (Target::StandardOutput, _) => Ok(Self::StandardOutput),
            (Target::Stream(stream), _) => Ok(Self::Stream(stream)),
            (Target::Path(path), Leftovers::Discard) => {
                Ok(Self::File(Draft::private(path)?, leftovers))
            }
            (Target::Path(path), _) => Ok(Self::File(Draft::resumable(path)?, leftovers)),
        }
    }

    /// The path and contents of the `.partial` file, which may hold an earlier run's work.
    pub fn leftover(&self) -> Option<(&Path, &File)> {
        let Self::File(draft, _) = self else { return None };
        draft.leftover()
    }

    /// Warns that another scene's unfinished file is to be replaced, or refuses under `--resume`.
    pub fn give_up_another_scene(&self, path: &Path, context: &Context) -> Result<()> {
        let path = path.display();
        if let Self::File(_, Leftovers::Resume) = self {
            refuse!(
                "{path} was left by another scene or shard; repeat that command to finish it, \
                 or drop --resume to start this one afresh"
            );
        }
        context.warn(&format!("replacing {path}, which another scene left unfinished"));
        Ok(())
    }

    /// Writes from the start.
    pub fn write(&mut self, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        match self {
            Self::File(draft, _) => draft.write_from(0, write),
            Self::StandardOutput => write(&mut Sink::Stream(&mut io::stdout().lock())),
            Self::Stream(stream) => write(&mut Sink::Stream(stream)),
        }
    }

    /// Returns the size of the file, if it is one.
    pub fn finish(self, durability: Durability) -> Result<Option<u64>> {
        match self {
            Self::File(draft, _) => draft.commit(durability),
            Self::StandardOutput => Ok(closing::close_standard_output(durability).map(|()| None)?),
            Self::Stream(stream) => Ok(stream.flush().map(|()| None)?),
        }
    }
}
