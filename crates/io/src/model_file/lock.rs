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
                Ok(()) if is_still_at(&file, &path)? => return Ok(Self { path, _file: file }),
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

fn is_still_at(file: &File, path: &Path) -> Result<bool> {
    let (held, Ok(named)) = (file.metadata()?, path.metadata()) else { return Ok(false) };
    #[cfg(unix)]
    return Ok(std::os::unix::fs::MetadataExt::ino(&held) == std::os::unix::fs::MetadataExt::ino(&named));
    #[cfg(not(unix))]
    return Ok(held.created().ok() == named.created().ok());
}
