//! Opens and locks the file at a path, at first and whenever another process has replaced it.

use std::path::{Path, PathBuf};

use matinee_core::Job;

use super::{Access, ChangeFlags, ModelFile};
use crate::model_file::header::{self, Header};
use crate::model_file::lock::{FolderLock, Lock};
use crate::model_file::reading::{self, Cursor};
use crate::model_file::system::{File, Mode, System};
use crate::model_file::{Error, Result, format_1, layout, paths};

/// Gives the file, its path without links, and for a shared writer its hold on the folder.
pub(super) fn attach(
    system: &dyn System,
    path: &Path,
    access: Access,
    job: &Job,
) -> Result<(File, PathBuf, FolderLock)> {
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
        // It may have been replaced between the opening and the locking.
        if file.is_at(&real)? {
            format_1::refuse_if_held(&real)?;
            return if is_allowed { Ok((file, real, folder_lock)) } else { Err(Error::Locked) };
        }
    }
}

impl ModelFile {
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
        if self.is_training {
            // At worst, another process retrains too.
            let _ = Lock::Training.try_take(&self.file);
        }
    }
}
