//! A whole model is written beside its path and then renamed onto it, so the path always has a valid file.

use std::fs::{self, File, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::paths::{beside, is_at, remove_if_present};
use super::{Error, Result};

const SUFFIX: &str = ".matinee-draft";

/// It holds the commit lock, and is removed if it is dropped before it is published.
pub(super) struct Draft {
    pub file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    pub fn create(target: &Path) -> Result<Self> {
        Self::remove_abandoned(target)?;
        let path = beside(target, SUFFIX);
        let file = match File::options().read(true).write(true).create_new(true).open(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(Error::Locked),
            file => file?,
        };
        // Until it is locked, somebody else may take it for abandoned.
        if !(Lock::Commit.try_take(&file)? && is_at(&file, &path)) {
            return Err(Error::Locked);
        }
        let draft = Self { file, path, target: target.into() };
        if let Ok(old) = target.metadata() {
            keep_owner(&draft.file, &old);
            draft.file.set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    /// Removes the draft that a killed process left.
    pub fn remove_abandoned(target: &Path) -> Result<()> {
        let path = beside(target, SUFFIX);
        match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Ok(file) if !(Lock::Commit.try_share(&file)? && is_at(&file, &path)) => Err(Error::Locked),
            _ => remove_if_present(&path),
        }
    }

    /// Puts it in its target's place, if `is_wanted` still holds once it is on the disk.
    pub fn publish(self, is_wanted: impl FnOnce() -> Result<()>) -> Result<File> {
        let file = self.file.try_clone()?;
        file.sync_all()?;
        is_wanted()?;
        fs::rename(&self.path, &self.target)?;
        // This makes the rename durable. Windows cannot open a folder for it.
        if let Some(folder) = self.target.parent().filter(|_| cfg!(unix)) {
            File::open(folder)?.sync_all()?;
        }
        Ok(file)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if is_at(&self.file, &self.path) {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Only root may give a file away. Anyone else can at most keep its group.
#[cfg(unix)]
fn keep_owner(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};

    let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}
