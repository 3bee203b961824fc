//! A file that is held open, and the model in it as far as this process has read.

mod attach;
mod replacing;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use matinee_core::Job;
use matinee_core::data::Notes;
use matinee_core::snapshot::{Change, Effect, Record};

use super::compaction::Compaction;
use super::draft::Draft;
use super::encoding::records;
use super::header::{self, Header};
use super::lock::{FolderLock, Lock};
use super::reading::{self, ChangeDetector, Cursor};
use super::system::{File, Os, System};
use super::{Error, Result, Stored, commit, format_1, log, paths};
use attach::attach;

/// How long a writer waits for the commit lock while its holder makes no progress.
const LONGEST_WAIT: Duration = if cfg!(test) { Duration::from_millis(2) } else { Duration::from_secs(30) };
const SHORTEST_POLL: Duration = Duration::from_micros(500);
const LONGEST_POLL: Duration = Duration::from_millis(10);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The only writer.
    Exclusive,
    /// One of several writers.
    Shared,
    /// A reader that keeps up with the writers.
    Follow,
}

/// How a snapshot differs from an earlier one, besides in its events.
#[derive(Debug, Clone, Copy, Default)]
pub struct ChangeFlags {
    pub has_new_catalog: bool,
    /// It shares no memory with the earlier one, and may number its items differently.
    pub is_rebuilt: bool,
    /// It was read afresh, so it may be another model altogether.
    pub is_reloaded: bool,
}

impl ChangeFlags {
    pub fn add(&mut self, changes: &[Change], effect: &Effect) {
        self.has_new_catalog |=
            changes.iter().any(|change| matches!(change, Change::Items(_) | Change::RemoveItems(_)));
        self.is_rebuilt |= matches!(effect, Effect::Rebuilt);
    }
}

/// Each method that changes the model has synced the file before it returns. After any error, the model is as the file has it.
pub struct ModelFile {
    system: Arc<dyn System>,
    /// Except for the only writer, this may be a link, and is followed anew when the file is replaced.
    path: PathBuf,
    access: Access,
    file: File,
    /// It gave up its hold on `file`, in order to replace it.
    is_detached: bool,
    folder_lock: FolderLock,
    cursor: Cursor,
    stored: Stored,
    flags: ChangeFlags,
    notes: Vec<String>,
    /// Whoever renamed the file into place may have failed, or been killed, before syncing its folder.
    is_name_durable: bool,
    is_training: bool,
    compaction: Option<Compaction>,
    /// After a compaction has failed, the next waits until the file is this long.
    next_compaction: u64,
}

impl ModelFile {
    /// A file that is not valid is left untouched.
    pub fn open(path: &Path, access: Access, job: &Job) -> Result<Self> {
        Self::open_on(Arc::new(Os), path, access, job)
    }

    pub(super) fn open_on(system: Arc<dyn System>, path: &Path, access: Access, job: &Job) -> Result<Self> {
        let (file, real, folder_lock) = attach(&*system, path, access, job)?;
        if access != Access::Follow && system.is_mount_point(&real) {
            return Err(Error::MountedAlone);
        }
        let mut notes = Vec::new();
        let (stored, cursor) = reading::read(&file, &real, false, &mut notes, job)?;
        if access == Access::Exclusive {
            Draft::remove_leftovers(&*system, &real)?;
        }
        if access != Access::Follow && matches!(cursor, Cursor::Log(..)) {
            format_1::remove_side_files(&*system, &real)?;
        }
        let path = if access == Access::Exclusive { real } else { std::path::absolute(path)? };
        Ok(Self {
            system,
            path,
            access,
            file,
            is_detached: false,
            folder_lock,
            cursor,
            stored,
            flags: ChangeFlags::default(),
            notes,
            is_name_durable: false,
            is_training: false,
            compaction: None,
            next_compaction: 0,
        })
    }

    /// The model, and what has happened to it since the last call.
    pub fn take_state(&mut self) -> (Stored, ChangeFlags) {
        (self.stored.clone(), std::mem::take(&mut self.flags))
    }

    /// What could not be read since the last call. Each note follows the file's name.
    pub fn take_notes(&mut self) -> Vec<String> {
        self.notes.dedup();
        std::mem::take(&mut self.notes)
    }

    /// Whether `path` is this model's.
    pub fn is_at(&self, path: &Path) -> Result<bool> {
        let real_paths = [path, &self.path].map(|path| self.system.real_path(path).ok());
        let has_its_name = real_paths[0].is_some() && real_paths[0] == real_paths[1];
        Ok(self.file.is_at(path)? || self.access != Access::Exclusive && has_its_name)
    }

    /// Something that tells when there may be more to [follow](Self::follow) than there is now.
    pub fn detector(&self) -> ChangeDetector {
        ChangeDetector::of(&self.path, matches!(self.cursor, Cursor::Format1(_)))
    }

    /// Reads what others have committed. If that fails, the model stays as it was.
    pub fn follow(&mut self, job: &Job) -> Result<()> {
        self.catch_up(job)?;
        // The others cannot compact while this writer has a draft, and it may not commit again for long.
        if self.compaction.as_mut().is_some_and(Compaction::is_written) {
            self.transact(job, |this| {
                this.finish_compaction();
                Ok(())
            })?;
        }
        Ok(())
    }

    fn catch_up(&mut self, job: &Job) -> Result<()> {
        self.reattach(job)?;
        while !self.read_log()? {
            if self.access == Access::Exclusive {
                return Err(Error::Moved);
            }
            self.move_to_new_file(job)?;
        }
        Ok(())
    }

    /// Applies the log's new commits. False if the path no longer has the file that was read.
    fn read_log(&mut self) -> Result<bool> {
        // Asking first means that a replaced file is read to its very end.
        let is_current = self.file.is_at(&self.path)?;
        let real = if let Cursor::Format1(_) = self.cursor { self.real_path()? } else { self.path.clone() };
        if !self.cursor.is_in(&self.file, &real)? {
            return Ok(false);
        }
        if let Cursor::Log(header, start) = self.cursor {
            let mut snapshot = self.stored.snapshot.clone();
            let on_record = |record: &Record| self.flags.has_new_catalog |= record.changes_catalog();
            let (end, loss) = log::replay(&self.file, header, start, &mut snapshot, on_record)?;
            // Damage to a file that has been replaced only means that the new one must be read whole.
            self.notes.extend(loss.filter(|_| is_current).map(|loss| loss.note(false)).transpose()?);
            (self.stored.snapshot, self.cursor) = (snapshot, Cursor::Log(header, end));
        }
        Ok(is_current)
    }

    fn real_path(&self) -> Result<PathBuf> {
        paths::existing(&*self.system, &self.path)
    }

    /// Runs `act` on the latest state, while no other writer can commit.
    fn transact<T>(&mut self, job: &Job, act: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        loop {
            let is_current = self.lock_for_commit(job).and_then(|is_locked| Ok(is_locked && self.read_log()?));
            if matches!(is_current, Ok(true)) {
                let result = act(self);
                Lock::Commit.release(&self.file);
                return result;
            }
            // Reading a whole new file takes long, so the others go on meanwhile.
            Lock::Commit.release(&self.file);
            is_current?;
            self.catch_up(job)?;
        }
    }

    /// Takes the commit lock, or gives false if the file is replaced first. It reads the others' commits while it
    /// waits, so that they need not wait for that later.
    fn lock_for_commit(&mut self, job: &Job) -> Result<bool> {
        self.reattach(job)?;
        let (mut waited, mut progress) = (Duration::ZERO, None);
        while !Lock::Commit.try_take(&self.file)? {
            job.check()?;
            if !self.read_log()? {
                return Ok(false);
            }
            let now = Some((self.file.len()?, Draft::length_of_rewrite(&*self.system, &self.real_path()?)));
            if std::mem::replace(&mut progress, now) != now {
                waited = Duration::ZERO;
            } else if waited >= LONGEST_WAIT {
                return Err(Error::Stalled(LONGEST_WAIT.as_secs()));
            }
            let pause = (waited / 32).clamp(SHORTEST_POLL, LONGEST_POLL);
            self.system.sleep(pause);
            waited += pause;
        }
        Ok(true)
    }

    /// Makes `changes` after everyone else's, all or none. A file of an older format is migrated by this.
    pub fn change(&mut self, changes: &[Change], notes: &mut Notes, job: &Job) -> Result<()> {
        self.transact(job, |this| {
            // Even a change that changes nothing is acknowledged, and promises that what it found will last.
            this.make_durable()?;
            let (snapshot, effect) = this.stored.snapshot.changed(changes, notes, job)?;
            match (&effect, this.cursor) {
                (Effect::Records(records), _) if records.is_empty() => {}
                (Effect::Records(records), Cursor::Log(header, end)) => {
                    let bytes = records::encode(Some(&this.stored.snapshot), &snapshot, records)?;
                    // A frame that could not be rolled back is part of the model.
                    let end = commit::append(&this.file, end, &bytes).inspect_err(|_| drop(this.read_log()))?;
                    (this.stored.snapshot, this.cursor) = (snapshot, Cursor::Log(header, end));
                    this.flags.add(changes, &effect);
                    this.compact_if_long();
                }
                _ => {
                    this.rewrite(Stored { snapshot, options: this.stored.options.clone() }, job)?;
                    this.flags.add(changes, &effect);
                    this.complete_rename()?;
                }
            }
            Ok(())
        })
    }

    /// Syncs what other processes may have left unsynced.
    fn make_durable(&mut self) -> Result<()> {
        let Cursor::Log(header, end) = self.cursor else { return Ok(()) };
        if !self.is_name_durable {
            paths::sync_name(&*self.system, &self.real_path()?)?;
            self.is_name_durable = true;
        }
        commit::sync_earlier(&self.file, header, end)
    }

    /// Takes the right to retrain. False if another process has it.
    pub fn start_training(&mut self, job: &Job) -> Result<bool> {
        self.catch_up(job)?;
        self.is_training = Lock::Training.try_take(&self.file)?;
        Ok(self.is_training)
    }

    pub fn end_training(&mut self) {
        self.is_training = false;
        Lock::Training.release(&self.file);
    }

    /// Finishes any compaction, and notes the file's length in its header, so that a copy which is cut short is refused.
    pub fn close(mut self) -> Result<()> {
        if self.access == Access::Follow || matches!(self.cursor, Cursor::Format1(_)) {
            return Ok(());
        }
        while self.compaction.as_mut().is_some_and(|compaction| !compaction.is_written()) {
            self.system.sleep(4 * SHORTEST_POLL);
        }
        loop {
            match self.lock_for_commit(&Job::default()) {
                // Every change is durable already, so a paused writer is no reason to fail.
                Err(Error::Stalled(_)) => return Ok(()),
                is_locked => {
                    if !(is_locked? && self.read_log()?) {
                        return Ok(());
                    }
                }
            }
            if self.compaction.is_none() {
                break;
            }
            self.finish_compaction();
            // A compaction that failed may have lost the lock, so it is taken anew.
            Lock::Commit.release(&self.file);
        }
        let (header, Cursor::Log(_, end)) = (Header::read(&self.file)?, self.cursor) else { return Ok(()) };
        // The last commit may be a killed writer's, and unsynced.
        if header.least_length < end.offset && header::acknowledged(&self.file)? == Some(end.offset) {
            Header { least_length: end.offset, ..header }.write(&self.file)?;
            // Nothing depends on the padding, so a full disk may prevent it.
            let _ = header::pad(&self.file, end);
        }
        Ok(())
    }
}

impl Drop for ModelFile {
    fn drop(&mut self) {
        Lock::release_all(&self.file);
    }
}
