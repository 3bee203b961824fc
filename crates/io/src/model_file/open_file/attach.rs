//! Opens and locks the file at a path, at first and whenever another process has replaced it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use matinee_core::Job;

use super::{Access, ChangeFlags, LONGEST_POLL, LONGEST_WAIT, ModelFile};
use crate::model_file::draft::Draft;
use crate::model_file::header::{self, Header};
use crate::model_file::lock::{FolderLock, Lock};
use crate::model_file::reading::{self, Cursor};
use crate::model_file::system::{Closed, File, Mode, System};
use crate::model_file::{Error, Result, format_1, layout, paths};

/// Gives the file, its path without links, and for a shared writer its hold on the folder.
pub(super) fn attach(
    system: &dyn System,
    path: &Path,
    access: Access,
    job: &Job,
) -> Result<(File, PathBuf, FolderLock)> {
    let mut waited = Duration::ZERO;
    loop {
        job.check()?;
        let real = paths::existing(system, path)?;
        let file = system.open(&real, if access == Access::Follow { Mode::Read } else { Mode::Write })?;
        let (folder_lock, is_allowed) = match access {
            Access::Follow => return Ok((file, real, FolderLock::default())),
            Access::Shared => (FolderLock::share(system, &real)?, Lock::Writer.try_share(&file)?),
            Access::Exclusive => {
                FolderLock::refuse_if_shared(system, &real)?;
                (FolderLock::default(), Lock::Writer.try_take(&file)?)
            }
        };
        if is_allowed && Draft::is_replacing(system, &real)? {
            drop(file);
            if waited >= LONGEST_WAIT {
                return Err(Error::Stalled(LONGEST_WAIT.as_secs()));
            }
            system.sleep(LONGEST_POLL);
            waited += LONGEST_POLL;
            continue;
        }
        // It may have been replaced between the opening and the locking.
        if file.is_at(&real)? {
            format_1::refuse_if_held(&real)?;
            return if is_allowed { Ok((file, real, folder_lock)) } else { Err(Error::Locked) };
        }
    }
}

impl ModelFile {
    /// Closes the file, so that it can be replaced. Beside other writers it stays open, because only its commit lock
    /// keeps them from committing to a file that is about to go.
    pub(super) fn detach(&mut self) {
        self.is_detached = true;
        let is_only_writer = self.access == Access::Exclusive || {
            Lock::Writer.release(&self.file);
            matches!(Lock::Writer.try_take(&self.file), Ok(true))
        };
        if is_only_writer {
            self.close_file();
        }
    }

    /// Opens the file again, if it was detached and then not replaced.
    pub(super) fn reattach(&mut self, job: &Job) -> Result<()> {
        if self.is_detached {
            self.close_file();
            let (file, _, folder_lock) = attach(&*self.system, &self.path, self.access, job)?;
            self.folder_lock = folder_lock;
            self.switch_to(file);
        }
        Ok(())
    }

    fn close_file(&mut self) {
        Lock::release_all(&std::mem::replace(&mut self.file, Box::new(Closed)));
    }

    pub(super) fn move_to_new_file(&mut self, job: &Job) -> Result<()> {
        let (file, real, folder_lock) = attach(&*self.system, &self.path, self.access, job)?;
        if let Some(cursor) = self.cursor_after_compaction(&file)? {
            self.cursor = cursor;
        } else {
            (self.stored, self.cursor) = reading::read(&file, &real, false, &mut self.notes, job)?;
            self.flags = ChangeFlags { has_new_catalog: true, is_rebuilt: true, is_reloaded: true };
        }
        self.folder_lock = folder_lock;
        self.switch_to(file);
        Ok(())
    }

    /// If `file` starts with just what has been read already: the cursor to go on from.
    fn cursor_after_compaction(&self, file: &File) -> Result<Option<Cursor>> {
        let (Cursor::Log(_, end), header::FORMAT) = (self.cursor, header::format(file)?) else { return Ok(None) };
        let header = Header::read(file)?;
        if header.compacted != end {
            return Ok(None);
        }
        // The first commit holds the rest of the compacted state.
        Ok(layout::manifest(file, header)?.end.read(file, &mut Vec::new())?.map(|end| Cursor::Log(header, end)))
    }

    pub(super) fn switch_to(&mut self, file: File) {
        let old = std::mem::replace(&mut self.file, file);
        Lock::release_all(&old);
        // Closing the last descriptor frees the old file's blocks, which takes long for a large one.
        self.system.spawn(Box::new(move || drop(old)));
        (self.is_name_durable, self.compaction, self.next_compaction) = (false, None, 0);
        self.is_detached = false;
        if self.is_training {
            // At worst, another process retrains too.
            let _ = Lock::Training.try_take(&self.file);
        }
    }
}
