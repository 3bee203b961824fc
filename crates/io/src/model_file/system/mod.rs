//! Every call that the model file makes to the operating system. The tests put a simulated disk behind these traits.

mod closed;
mod locks;
mod os;
#[cfg(windows)]
mod windows;

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

pub(super) use closed::Closed;
pub(super) use os::Os;

pub(crate) trait System: Send + Sync {
    fn open(&self, path: &Path, mode: Mode) -> io::Result<File>;
    /// The absolute path, without links.
    fn real_path(&self, path: &Path) -> io::Result<PathBuf>;
    fn stat(&self, path: &Path) -> io::Result<FileStat>;
    /// Windows answers with `ResourceBusy` for a file that is open, on some file systems or if its holder asked for that.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Whether a file is itself a mount point, as with Docker's `-v file:file`. Nothing can be renamed onto one.
    fn is_mount_point(&self, path: &Path) -> bool;
    fn sleep(&self, duration: Duration);
    /// Runs `work` in the background, or drops it if no thread can start.
    fn spawn(&self, work: Box<dyn FnOnce() + Send>);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Read,
    Write,
    CreateNew,
    /// For syncing or locking a folder. Windows answers with `Unsupported`.
    Folder,
}

pub(crate) type File = Box<dyn Handle>;

pub(crate) trait Handle: Send + Sync {
    /// Fills `bytes` from `offset`. False if the file ends first.
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<bool>;
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    fn len(&self) -> io::Result<u64>;
    fn set_len(&self, length: u64) -> io::Result<()>;
    /// Makes a file's bytes, or a folder's names, survive a loss of power.
    fn sync(&self) -> io::Result<()>;
    /// Whether `path` leads to this file.
    fn is_at(&self, path: &Path) -> io::Result<bool>;
    /// Acts on the lock of one byte, and never waits. False if another handle is in the way, and `Unsupported` where
    /// the file system has no locks.
    fn lock(&self, offset: u64, request: LockRequest) -> io::Result<bool>;
    /// Gives this file the owner, the mode and the access control list of the one at `path`, if there is one.
    fn copy_access(&self, path: &Path) -> io::Result<()>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LockRequest {
    Share,
    Take,
    /// Asks whether `Take` would succeed.
    Test,
    Release,
}

/// What the file system says of a file without opening it. It changes whenever the file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct FileStat {
    pub is_file: bool,
    pub length: u64,
    pub modified: Option<SystemTime>,
    /// The device and the inode, on Unix.
    pub id: (u64, u64),
}

pub(crate) fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}
