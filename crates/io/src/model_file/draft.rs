//! A whole model is written beside its path and then renamed onto it, so the path always has a valid file.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::lock::{Lock, without_locks};
use super::paths::{beside, remove_if_present};
use super::system::{File, Mode, System};
use super::{Error, Result};

const REWRITE: &str = ".matinee-draft";
pub(super) const COMPACTION: &str = ".matinee-compaction";
/// A virus scanner holds a file for a moment. The pauses between renames double, and add up to about a second.
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(512);

/// It holds the commit lock of its own file, and is removed if it is dropped before it is published.
pub(super) struct Draft {
    system: Arc<dyn System>,
    /// `None` once it is published.
    file: Option<File>,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    /// It also removes the draft of any compaction, which is out of date now, and may hold a user who is to be forgotten.
    pub fn for_rewrite(system: &Arc<dyn System>, target: &Path) -> Result<Self> {
        remove_if_present(&**system, &beside(target, COMPACTION))?;
        Self::create(system, target, REWRITE)
    }

    /// `Locked` if another process is compacting.
    pub fn for_compaction(system: &Arc<dyn System>, target: &Path) -> Result<Self> {
        Self::create(system, target, COMPACTION)
    }

    /// Removes the drafts that killed processes left. The caller must be the only writer.
    pub fn remove_leftovers(system: &dyn System, target: &Path) -> Result<()> {
        remove_if_present(system, &beside(target, COMPACTION))?;
        remove_if_abandoned(system, &beside(target, REWRITE))
    }

    /// How much of a rewrite has been written, if one is under way.
    pub fn length_of_rewrite(system: &dyn System, target: &Path) -> Option<u64> {
        system.stat(&beside(target, REWRITE)).ok().map(|stat| stat.length)
    }

    fn create(system: &Arc<dyn System>, target: &Path, suffix: &str) -> Result<Self> {
        let mut path = beside(target, suffix);
        match remove_if_abandoned(&**system, &path) {
            // Nothing can tell whether that draft is in use, so this one takes another name.
            Err(Error::NoLocks) => path = beside(&path, &format!("-{:x}", RandomState::new().hash_one(()))),
            removed => removed?,
        }
        let file = match system.open(&path, Mode::CreateNew) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(Error::Locked),
            file => file?,
        };
        let draft = Self { system: system.clone(), file: Some(file), path, target: target.into() };
        // Until it is locked, somebody else may take it for abandoned.
        if !(without_locks(Lock::Commit.try_take(draft.file()))? && draft.file().is_at(&draft.path)?) {
            return Err(Error::Locked);
        }
        draft.file().copy_access(target)?;
        Ok(draft)
    }

    pub fn file(&self) -> &File {
        self.file.as_ref().expect("publishing consumes a draft")
    }

    /// Whether a writer has closed `target` in order to replace it. Ask after locking it, and before checking its name.
    pub fn is_replacing(system: &dyn System, target: &Path) -> Result<bool> {
        for suffix in [REWRITE, COMPACTION] {
            match system.open(&beside(target, suffix), Mode::Read) {
                Ok(file) if Lock::Replacing.is_held_by_another(&file)? => return Ok(true),
                Err(error) if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied) => {
                    return Err(error.into());
                }
                _ => {}
            }
        }
        Ok(false)
    }

    /// Renames it onto its target, if `is_wanted` still holds once it is on the disk. Where an open file cannot be
    /// replaced, it has the `holder` of the old one `close` it. Nothing fails after the rename, which is not durable until
    /// the caller syncs the folder.
    pub fn publish<T>(
        mut self,
        holder: &mut T,
        is_wanted: impl FnOnce(&T) -> Result<()>,
        close: impl FnOnce(&mut T),
    ) -> Result<File> {
        self.file().sync()?;
        is_wanted(holder)?;
        if !self.try_rename()? {
            if without_locks(Lock::Replacing.try_take(self.file()))? {
                close(holder);
            }
            let mut pause = SHORTEST_PAUSE;
            while !self.try_rename()? {
                if pause > LONGEST_PAUSE {
                    return Err(Error::InUse);
                }
                self.system.sleep(pause);
                pause *= 2;
            }
        }
        Ok(self.file.take().expect("publishing consumes a draft"))
    }

    /// False if the target is in use.
    fn try_rename(&self) -> Result<bool> {
        if !self.file().is_at(&self.path)? {
            return Err(Error::Moved);
        }
        match self.system.rename(&self.path, &self.target) {
            Err(error) if error.kind() == ErrorKind::ResourceBusy => Ok(false),
            renamed => Ok(renamed.map(|()| true)?),
        }
    }
}

fn remove_if_abandoned(system: &dyn System, path: &Path) -> Result<()> {
    match system.open(path, Mode::Read) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) if error.kind() != ErrorKind::PermissionDenied => Err(error.into()),
        Ok(file) if !(Lock::Commit.try_share(&file)? && file.is_at(path)?) => Err(Error::Locked),
        _ => remove_if_present(system, path),
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if self.file.as_ref().is_some_and(|file| file.is_at(&self.path).unwrap_or(false)) {
            // The failure that led here is the one to report.
            let _ = self.system.remove(&self.path);
        }
    }
}
