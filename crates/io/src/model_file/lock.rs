//! The writers' locks. Each is on one byte far beyond the data, and ends when its process does. Readers take none.

use std::io::ErrorKind;
use std::path::Path;

use matinee_core::random::hash_text;

use super::system::{File, LockRequest, System};
use super::{Error, Result, paths};

#[derive(Debug, Clone, Copy)]
pub(super) enum Lock {
    /// Held while the file is open for writing: by the one writer, or shared by several.
    Writer,
    /// Held while a commit is made, or the file is replaced.
    Commit,
    /// Held by the process that is retraining.
    Training,
    /// On a draft, while its writer has closed the old file in order to replace it. Other writers stay out meanwhile.
    Replacing,
    /// Held while the frame that starts at this offset may still be rolled back.
    Unsynced(u64),
    /// On the folder, for the file whose name has this hash. Shared writers hold it, because they have no lock on a
    /// new file until they notice it.
    SharedWriters(u64),
}

impl Lock {
    /// False if somebody else has it.
    pub fn try_take(self, file: &File) -> Result<bool> {
        self.request(file, LockRequest::Take)
    }

    /// False if somebody else has it and does not share it.
    pub fn try_share(self, file: &File) -> Result<bool> {
        self.request(file, LockRequest::Share)
    }

    pub fn is_held_by_another(self, file: &File) -> Result<bool> {
        Ok(!without_locks(self.request(file, LockRequest::Test))?)
    }

    pub fn release(self, file: &File) {
        // This fails only for a lock that is not held.
        let _ = self.request(file, LockRequest::Release);
    }

    /// A child process may have a copy of the descriptor for a moment, so closing it is not enough.
    pub fn release_all(file: &File) {
        for lock in [Self::Training, Self::Commit, Self::Writer] {
            lock.release(file);
        }
    }

    fn request(self, file: &File, request: LockRequest) -> Result<bool> {
        let offset = match self {
            Self::Writer => 1 << 62,
            Self::Commit => (1 << 62) + 2,
            Self::Training => (1 << 62) + 4,
            Self::Replacing => (1 << 62) + 6,
            Self::Unsynced(start) => (1 << 61) + start,
            Self::SharedWriters(hash) => hash >> 3,
        };
        file.lock(offset, request)
            .map_err(|error| if error.kind() == ErrorKind::Unsupported { Error::NoLocks } else { error.into() })
    }
}

/// Counts a lock as free where the file system has none. No writer can have the file open there.
pub(super) fn without_locks(is_free: Result<bool>) -> Result<bool> {
    if let Err(Error::NoLocks) = is_free { Ok(true) } else { is_free }
}

/// A hold on [`Lock::SharedWriters`]. It is empty where a folder cannot be opened or locked.
#[derive(Default)]
pub(super) struct FolderLock(Option<(File, Lock)>);

impl FolderLock {
    fn open(system: &dyn System, path: &Path) -> Result<Self> {
        let lock = Lock::SharedWriters(hash_text(&path.file_name().unwrap_or_default().to_string_lossy()));
        Ok(Self(paths::open_folder(system, path)?.map(|folder| (folder, lock))))
    }

    pub fn share(system: &dyn System, path: &Path) -> Result<Self> {
        let this = Self::open(system, path)?;
        this.0.as_ref().map(|(folder, lock)| without_locks(lock.try_share(folder))).transpose()?;
        Ok(this)
    }

    pub fn refuse_if_shared(system: &dyn System, path: &Path) -> Result<()> {
        match &Self::open(system, path)?.0 {
            Some((folder, lock)) if lock.is_held_by_another(folder)? => Err(Error::Locked),
            _ => Ok(()),
        }
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        self.0.iter().for_each(|(folder, lock)| lock.release(folder));
    }
}
