//! Ending a file so that no failure goes unseen.
//!
//! A shared disk may accept every write, and report a full quota only when the file is closed.
//! Dropping a `File` throws that report away.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

/// Whether an output must reach the disk before it counts as written.
#[derive(Clone, Copy, Debug)]
pub enum Durability {
    Always,
    /// Only if the work that began at this moment turns out to be slow.
    IfSlow(Instant),
}

impl Durability {
    /// Work that is quicker than this costs less to do again than to sync every time.
    const SLOW: Duration = Duration::from_secs(1);

    pub fn if_slow() -> Self {
        Self::IfSlow(Instant::now())
    }

    pub fn is_due(self) -> bool {
        match self {
            Self::Always => true,
            Self::IfSlow(start) => start.elapsed() > Self::SLOW,
        }
    }
}

/// Waits until a file's contents are on the disk, if it has one and can.
pub fn sync(file: &File) -> io::Result<()> {
    if !file.metadata().is_ok_and(|metadata| system::is_on_disk(metadata.file_type())) {
        return Ok(());
    }
    match system::sync(file) {
        Err(error) if system::is_unsupported(&error) => Ok(()),
        synced => synced.inspect_err(|_| system::forget_cached_pages(file)),
    }
}

/// Makes a file's name last, as [`sync`] does its contents.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    // A drop box may be written but not opened, and Windows opens no folder this way.
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}

pub use system::close;

/// Gives a file the name `to`, in place of any other file of that name.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    // Windows refuses while a virus scanner or an indexer has either file open, which soon passes.
    const ERROR_ACCESS_DENIED: i32 = 5;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    const PATIENCE: Duration = Duration::from_secs(2);
    let started = Instant::now();
    loop {
        let renamed = fs::rename(from, to);
        let code = renamed.as_ref().err().and_then(io::Error::raw_os_error);
        let is_held =
            cfg!(windows) && matches!(code, Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION));
        if !is_held || started.elapsed() > PATIENCE {
            return renamed;
        }
        std::thread::sleep(PATIENCE / 40);
    }
}

/// Ends what was written to standard output. It closes a duplicate, so more may follow.
pub fn close_standard_output(durability: Durability) -> io::Result<()> {
    io::stdout().flush()?;
    let duplicate = system::duplicate_standard_output()?;
    if durability.is_due() {
        sync(&duplicate)?;
    }
    close(duplicate)
}

#[cfg(unix)]
mod system {
    use nix::libc::{EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP};
    use std::fs::{File, FileType};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::FileTypeExt;

    pub fn sync(file: &File) -> io::Result<()> {
        match file.sync_all() {
            // On macOS that asks for `F_FULLFSYNC`, which network disks lack.
            Err(error) if cfg!(target_os = "macos") && is_unsupported(&error) => {
                Ok(nix::unistd::fsync(file)?)
            }
            synced => synced,
        }
    }

    pub fn close(file: File) -> io::Result<()> {
        Ok(nix::unistd::close(file)?)
    }

    pub fn duplicate_standard_output() -> io::Result<File> {
        io::stdout().as_fd().try_clone_to_owned().map(File::from)
    }

    pub fn is_on_disk(kind: FileType) -> bool {
        kind.is_file() || kind.is_dir() || kind.is_block_device()
    }

    pub fn is_unsupported(error: &io::Error) -> bool {
        error
            .raw_os_error()
            .is_some_and(|code| [EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP].contains(&code))
    }

    /// Linux keeps the pages that it failed to write, and a resumed run would find them sound.
    pub fn forget_cached_pages(_file: &File) {
        #[cfg(target_os = "linux")]
        let _ = nix::fcntl::posix_fadvise(
            _file,
            0,
            0,
            nix::fcntl::PosixFadviseAdvice::POSIX_FADV_DONTNEED,
        );
    }
}

#[cfg(windows)]
mod system {
    use std::fs::{File, FileType};
    use std::io;
    use std::os::windows::io::AsHandle;

    pub fn sync(file: &File) -> io::Result<()> {
        file.sync_all()
    }

    /// Windows reports no failed write on closing; only a sync does.
    pub fn close(_: File) -> io::Result<()> {
        Ok(())
    }

    pub fn duplicate_standard_output() -> io::Result<File> {
        io::stdout().as_handle().try_clone_to_owned().map(File::from)
    }

    pub fn is_on_disk(kind: FileType) -> bool {
        kind.is_file()
    }

    pub fn is_unsupported(error: &io::Error) -> bool {
        const ERROR_INVALID_FUNCTION: i32 = 1;
        const ERROR_NOT_SUPPORTED: i32 = 50;
        matches!(error.raw_os_error(), Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED))
    }

    pub fn forget_cached_pages(_: &File) {}
}
