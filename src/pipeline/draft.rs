//! A file written beside its target and renamed when whole, so that a failure harms nothing.

use crate::base::error::{Error, Result};
use crate::output::Sink;
use crate::output::closing::{self, Durability};
use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom};
use std::path::{Component, Path, PathBuf, Prefix};

pub struct Draft {
    file: File,
    target: PathBuf,
    place: Placement,
    /// Whether the file holds work that must outlive a failure.
    pub keep: bool,
}

/// Where a draft is written.
enum Placement {
    /// `<target>.partial`, locked: a later run can find it.
    Resumable(PathBuf),
    /// A temporary file, which is removed when the draft is dropped.
    Private(tempfile::TempPath),
    /// The target itself: a device or a pipe, which can't be renamed over, or a committed file.
    Target,
}

impl Draft {
    /// A draft that no other run knows about.
    pub fn private(target: &Path) -> Result<Self> {
        Self::open(target, false).map_err(|source| cannot_write(target, source))
    }

    /// A draft that may hold an earlier run's work. If another run has it, this one gets a
    /// private draft: both then finish, and the target is whichever whole file comes last.
    pub fn resumable(target: &Path) -> Result<Self> {
        Self::open(target, true).map_err(|source| cannot_write(target, source))
    }

    fn open(target: &Path, resumable: bool) -> io::Result<Self> {
        let is_device = is_windows_device(target);
        let existing = if is_device { None } else { fs::metadata(target).ok() };
        if is_device || existing.is_some() {
            // Renaming would replace even a file that its owner made read-only.
            let file = OpenOptions::new().write(true).open(target)?;
            if !existing.as_ref().is_some_and(fs::Metadata::is_file) {
                let (target, place) = (target.into(), Placement::Target);
                return Ok(Self { file, target, place, keep: false });
            }
        }
        // A link stays a link.
        let target = if target.is_symlink() && existing.is_some() {
            target.canonicalize()?
        } else {
            target.into()
        };
        let mut partial = target.clone().into_os_string();
        partial.push(".partial");
        let (file, place) = match resumable.then(|| lock(partial.as_ref())).flatten() {
            Some(file) => (file, Placement::Resumable(partial.into())),
            None => {
                let create = |path: &Path| {
                    OpenOptions::new().read(true).write(true).create_new(true).open(path)
                };
                let temporary = tempfile::Builder::new()
                    .prefix(".render-")
                    .make_in(folder_of(&target), create)?;
                let (file, path) = temporary.into_parts();
                (file, Placement::Private(path))
            }
        };
        if let Some(existing) = existing {
            // Some file systems have no permissions to copy.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok(Self { keep: file.metadata()?.len() > 0, file, target, place })
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    /// The path and contents of a draft that later runs can find.
    pub fn leftover(&self) -> Option<(&Path, &File)> {
        match &self.place {
            Placement::Resumable(path) => Some((path, &self.file)),
            _ => None,
        }
    }

    /// Drops what lies past `offset`, and writes from there.
    pub fn write_from(
        &mut self,
        offset: u64,
        write: impl FnOnce(&mut Sink) -> Result<()>,
    ) -> Result<()> {
        let written = if matches!(self.place, Placement::Target) {
            write(&mut Sink::Stream(&mut self.file))
        } else {
            self.keep = false;
            self.rewind_to(offset)
                .map_err(Error::from)
                .and_then(|()| write(&mut Sink::File(&mut self.file)))
        };
        written.map_err(|error| error.naming_output(&self.target))
    }

    fn rewind_to(&mut self, offset: u64) -> io::Result<()> {
        // Truncating makes some file systems flush the file when it is closed.
        if self.file.metadata()?.len() != offset {
            self.file.set_len(offset)?;
        }
        self.file.seek(SeekFrom::Start(offset)).map(drop)
    }

    /// Marks the file as worth keeping if it has more than a header. Even a whole file is kept
    /// until it has its name, since closing it may yet fail.
    pub fn keep_if_longer_than(&mut self, header_len: usize) {
        let len = self.leftover().and_then(|(_, file)| file.metadata().ok()).map(|file| file.len());
        self.keep = len.is_some_and(|len| len > header_len as u64);
    }

    /// Puts the file in its target's place, and returns its size if it has one.
    pub fn commit(mut self, durability: Durability) -> Result<Option<u64>> {
        self.close_and_rename(durability.is_due()).map_err(|source| {
            let error = cannot_write(&self.target, source);
            self.advise_resume(error)
        })
    }

    fn close_and_rename(&mut self, sync: bool) -> io::Result<Option<u64>> {
        if sync {
            closing::sync(&self.file)?;
        }
        // Closing a duplicate reports the delayed writes, and keeps the lock until the renaming.
        closing::close(self.file.try_clone()?)?;
        if matches!(self.place, Placement::Target) {
            return Ok(None);
        }
        let size = self.file.metadata()?.len();
        if let Placement::Resumable(path) = &self.place {
            closing::rename(path, &self.target)?;
        }
        if let Placement::Private(mut path) = std::mem::replace(&mut self.place, Placement::Target)
        {
            closing::rename(&path, &self.target)?;
            path.disable_cleanup(true);
        }
        if sync {
            closing::sync_folder(folder_of(&self.target))?;
        }
        Ok(Some(size))
    }

    /// Adds to an error how to go on, if the draft is kept.
    pub fn advise_resume(&self, error: Error) -> Error {
        let Some((path, _)) = self.leftover().filter(|_| self.keep) else { return error };
        error.advise_resume(format_args!(
            "the finished bands are in {}: run the same command with --resume to go on",
            path.display()
        ))
    }
}

/// Syncs a file that was committed before the work that it belongs to turned out to be slow.
pub fn sync_committed(path: &Path) -> Result<()> {
    // Windows syncs only what is open for writing.
    let file = OpenOptions::new().read(true).write(cfg!(windows)).open(path);
    file.and_then(|file| closing::sync(&file))
        .and_then(|()| closing::sync_folder(folder_of(path)))
        .map_err(|source| cannot_write(path, source))
}

/// Whether a path is like `NUL` or `\\.\pipe\name`, whose metadata does not tell it from a file's.
fn is_windows_device(path: &Path) -> bool {
    let Some(path) = cfg!(windows).then(|| std::path::absolute(path).ok()).flatten() else {
        return false;
    };
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    // A drive can be spelt that way too.
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref())
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let (Placement::Resumable(path), false) = (&self.place, self.keep) {
            let _ = fs::remove_file(path);
        }
    }
}

fn cannot_write(target: &Path, source: io::Error) -> Error {
    let missing = source.kind() == io::ErrorKind::NotFound;
    let error = Error::from(source).naming_output(target);
    if missing { error.advise("create its folder first") } else { error }
}

/// Opens a file that no other run holds. The system drops the lock even after `kill -9`.
fn lock(path: &Path) -> Option<File> {
    if path.is_symlink() {
        return None;
    }
    let file =
        OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path).ok()?;
    match file.try_lock() {
        // The run that held it may have renamed it into place between the opening and the lock.
        Ok(()) => is_at(&file, path).then_some(file),
        Err(fs::TryLockError::WouldBlock) => None,
        Err(fs::TryLockError::Error(_)) => {
            // This file system has no locks, so the name is of no use to anyone.
            let _ = fs::remove_file(path);
            None
        }
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let (Ok(open), Ok(named)) = (file.metadata(), fs::metadata(path)) else { return false };
    (open.dev(), open.ino()) == (named.dev(), named.ino())
}

/// Stable Rust has no identity for a file here, but a finished file is longer than a new draft.
#[cfg(not(unix))]
fn is_at(file: &File, path: &Path) -> bool {
    let (Ok(open), Ok(named)) = (file.metadata(), fs::metadata(path)) else { return false };
    open.len() == named.len()
}
