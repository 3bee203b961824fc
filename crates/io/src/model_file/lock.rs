//! One writer for each file. The lock is the system's, on a file beside the model, so it ends with its process.
//! SQLite's own locks cannot serve: they last a transaction, or else shut readers out too.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::{Error, Result, beside};

pub(super) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    pub fn take(model: &Path) -> Result<Self> {
        let path = beside(model, "-lock");
        loop {
            let file = File::options().write(true).create(true).truncate(false).open(&path)?;
            match file.try_lock() {
                Ok(()) if Identity::of(&file.metadata()?).is_at(&path) => return Ok(Self { path, _file: file }),
                // Its last holder removed it between our opening and our locking.
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Err(Error::Locked),
                Err(TryLockError::Error(error)) => return Err(error.into()),
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays behind is unlocked, and harms nothing.
        let _ = fs::remove_file(&self.path);
    }
}

/// What tells a file from another that later takes its name.
#[derive(PartialEq, Eq)]
pub(super) struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] Option<std::time::SystemTime>);

impl Identity {
    pub fn of(file: &fs::Metadata) -> Self {
        #[cfg(unix)]
        return Self((std::os::unix::fs::MetadataExt::dev(file), std::os::unix::fs::MetadataExt::ino(file)));
        #[cfg(not(unix))]
        return Self(file.created().ok());
    }

    pub fn is_at(&self, path: &Path) -> bool {
        path.metadata().is_ok_and(|named| Self::of(&named) == *self)
    }
}
