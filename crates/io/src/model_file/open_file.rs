//! A file that is held open, and the model in it as far as this process has read.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use matinee_core::Job;
use matinee_core::data::Notes;
use matinee_core::snapshot::{Change, Effect, Record, Snapshot};

use super::draft::Draft;
use super::frames::Position;
use super::header::{self, Header};
use super::lock::Lock;
use super::reading::{self, ChangeDetector, Cursor};
use super::{Error, Result, Stored, format_1, layout, log, paths};

/// The log is compacted into the sections once it is as long as they are, and at least this long.
const SHORTEST_COMPACTED_LOG: u64 = 8 << 20;
const POLLS_WHILE_WAITING: usize = 40;
const POLL_INTERVAL: Duration = Duration::from_micros(500);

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

/// Each method that changes the model has synced the file before it returns.
pub struct ModelFile {
    /// Except for the only writer, this may be a link, and is followed anew when the file is replaced.
    path: PathBuf,
    access: Access,
    file: File,
    cursor: Cursor,
    stored: Stored,
    flags: ChangeFlags,
    is_training: bool,
    /// After a compaction has failed, the next waits until the file is this long.
    next_compaction: u64,
}

/// Opens the file at `path`, and takes the lock that `access` needs. Also gives its path without links.
fn attach(path: &Path, access: Access) -> Result<(File, PathBuf)> {
    loop {
        let real = paths::existing(path)?;
        let file = File::options().read(true).write(access != Access::Follow).open(&real)?;
        let is_allowed = match access {
            Access::Exclusive => Lock::Writer.try_take(&file)?,
            Access::Shared => Lock::Writer.try_share(&file)?,
            Access::Follow => return Ok((file, real)),
        };
        // It may have been replaced between the opening and the locking.
        if paths::is_at(&file, &real) {
            format_1::refuse_if_held(&real)?;
            return if is_allowed { Ok((file, real)) } else { Err(Error::Locked) };
        }
    }
}

impl ModelFile {
    /// A file that is not valid is left untouched.
    pub fn open(path: &Path, access: Access, job: &Job) -> Result<Self> {
        let (file, real) = attach(path, access)?;
        if access != Access::Follow && paths::is_mounted_alone(&real) {
            return Err(Error::MountedAlone);
        }
        let (stored, cursor) = reading::read(&file, &real, job)?;
        if access == Access::Exclusive {
            Draft::remove_abandoned(&real)?;
        }
        if access != Access::Follow && matches!(cursor, Cursor::Log(..)) {
            format_1::remove_side_files(&real)?;
        }
        let path = if access == Access::Exclusive { real } else { std::path::absolute(path)? };
        Ok(Self {
            path,
            access,
            file,
            cursor,
            stored,
            flags: ChangeFlags::default(),
            is_training: false,
            next_compaction: 0,
        })
    }

    /// The model, and what has happened to it since the last call.
    pub fn take_state(&mut self) -> (Stored, ChangeFlags) {
        (self.stored.clone(), std::mem::take(&mut self.flags))
    }

    /// Whether `path` is this model's.
    pub fn is_at(&self, path: &Path) -> bool {
        let has_its_name = matches!((path.canonicalize(), self.path.canonicalize()), (Ok(a), Ok(b)) if a == b);
        paths::is_at(&self.file, path) || self.access != Access::Exclusive && has_its_name
    }

    /// Something that tells when there may be more to [follow](Self::follow) than there is now.
    pub fn detector(&self) -> ChangeDetector {
        ChangeDetector::of(&self.path, matches!(self.cursor, Cursor::Format1(_)))
    }

    /// Reads what others have committed. If that fails, the model stays as it was.
    pub fn follow(&mut self, job: &Job) -> Result<()> {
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
        let is_current = paths::is_at(&self.file, &self.path);
        let real = if let Cursor::Format1(_) = self.cursor { paths::existing(&self.path)? } else { self.path.clone() };
        if !self.cursor.is_in(&self.file, &real)? {
            return Ok(false);
        }
        if let Cursor::Log(_, end) = &mut self.cursor {
            let mut snapshot = self.stored.snapshot.clone();
            let on_record = |record: &Record| self.flags.has_new_catalog |= record.changes_catalog();
            *end = log::replay(&self.file, *end, &mut snapshot, on_record)?;
            self.stored.snapshot = snapshot;
        }
        Ok(is_current)
    }

    fn move_to_new_file(&mut self, job: &Job) -> Result<()> {
        let (file, real) = attach(&self.path, self.access)?;
        if let Some(cursor) = self.cursor_after_compaction(&file)? {
            self.cursor = cursor;
        } else {
            (self.stored, self.cursor) = reading::read(&file, &real, job)?;
            self.flags = ChangeFlags { has_new_catalog: true, is_rebuilt: true, is_reloaded: true };
        }
        self.switch_to(file)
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

    fn switch_to(&mut self, file: File) -> Result<()> {
        self.release_locks();
        self.file = file;
        self.next_compaction = 0;
        if self.is_training {
            Lock::Training.try_take(&self.file)?;
        }
        Ok(())
    }

    /// A child process may have a copy of the descriptor for a moment, so closing it is not enough.
    fn release_locks(&self) {
        for lock in [Lock::Training, Lock::Commit, Lock::Writer] {
            lock.release(&self.file);
        }
    }

    /// Runs `act` on the latest state, while no other writer can commit.
    fn transact<T>(&mut self, job: &Job, act: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        loop {
            self.lock_for_commit()?;
            let is_current = self.read_log();
            if matches!(is_current, Ok(true)) {
                let result = act(self);
                Lock::Commit.release(&self.file);
                return result;
            }
            // Reading a whole new file takes long, so the others go on meanwhile.
            Lock::Commit.release(&self.file);
            is_current?;
            self.follow(job)?;
        }
    }

    /// Takes the commit lock. It reads the others' commits while it waits, so that they need not wait for that later.
    fn lock_for_commit(&mut self) -> Result<()> {
        for _ in 0..POLLS_WHILE_WAITING {
            if Lock::Commit.try_take(&self.file)? {
                return Ok(());
            }
            self.read_log()?;
            std::thread::sleep(POLL_INTERVAL);
        }
        Ok(Lock::Commit.wait_for(&self.file)?)
    }

    /// Makes `changes` after everyone else's, all or none. A file of an older format is migrated by this.
    pub fn change(&mut self, changes: &[Change], notes: &mut Notes, job: &Job) -> Result<()> {
        self.transact(job, |this| {
            let (snapshot, effect) = this.stored.snapshot.changed(changes, notes, job)?;
            match (&effect, this.cursor) {
                (Effect::Records(records), _) if records.is_empty() => {}
                (Effect::Records(records), Cursor::Log(header, end)) => {
                    this.cursor = Cursor::Log(header, this.append(end, &snapshot, records)?);
                    this.stored.snapshot = snapshot;
                    this.compact_if_long();
                }
                _ => {
                    this.rewrite(Stored { snapshot, options: this.stored.options.clone() }, Position::default(), job)?;
                }
            }
            this.flags.add(changes, &effect);
            Ok(())
        })
    }

    fn append(&self, end: Position, snapshot: &Snapshot, records: &[Record]) -> Result<Position> {
        if self.file.metadata()?.len() > end.offset {
            self.file.set_len(end.offset)?;
        }
        let written = log::write(&self.file, end, snapshot, records);
        let synced = written.and_then(|end| Ok(self.file.sync_data().map(|()| end)?));
        if synced.is_err() {
            // The first failure is the one to report.
            let _ = self.file.set_len(end.offset);
        }
        synced
    }

    /// The commit has been made whatever happens here. A compaction that fails only leaves the log long.
    fn compact_if_long(&mut self) {
        let Cursor::Log(header, end) = self.cursor else { return };
        let longest = header.manifest.max(SHORTEST_COMPACTED_LOG);
        if end.offset > (header.manifest + longest).max(self.next_compaction)
            && self.rewrite(self.stored.clone(), end, &Job::default()).is_err()
        {
            self.next_compaction = end.offset + longest;
        }
    }

    /// Replaces the model with what `make` gives for its latest state. False if that gives nothing.
    pub fn replace(&mut self, job: &Job, make: impl FnOnce(&Stored) -> Result<Option<Stored>>) -> Result<bool> {
        self.transact(job, |this| {
            let Some(stored) = make(&this.stored)? else { return Ok(false) };
            this.rewrite(stored, Position::default(), job)?;
            this.flags.is_rebuilt = true;
            Ok(true)
        })
    }

    /// Puts a new file in this one's place, with the same locks held.
    fn rewrite(&mut self, stored: Stored, compacted: Position, job: &Job) -> Result<()> {
        let real = paths::existing(&self.path)?;
        let generation = if let Cursor::Log(header, _) = self.cursor { header.generation + 1 } else { 1 };
        let draft = Draft::create(&real)?;
        let (header, end) = layout::write(&draft.file, &stored, generation, compacted, job)?;
        if self.access == Access::Shared {
            Lock::Writer.try_share(&draft.file)
        } else {
            Lock::Writer.try_take(&draft.file)
        }?;
        let file = draft.publish(|| {
            job.check()?;
            format_1::refuse_if_held(&real)?;
            if paths::is_at(&self.file, &real) && self.cursor.is_in(&self.file, &real)? {
                Ok(())
            } else {
                Err(Error::Moved)
            }
        })?;
        (self.stored, self.cursor) = (stored, Cursor::Log(header, end));
        self.switch_to(file)?;
        format_1::remove_side_files(&real)
    }

    /// Takes the right to retrain. False if another process has it.
    pub fn start_training(&mut self, job: &Job) -> Result<bool> {
        self.follow(job)?;
        self.is_training = Lock::Training.try_take(&self.file)?;
        Ok(self.is_training)
    }

    pub fn end_training(&mut self) {
        self.is_training = false;
        Lock::Training.release(&self.file);
    }

    /// Notes the file's length in its header, so that a copy which is cut short can be told from a crash's.
    pub fn close(mut self) -> Result<()> {
        if self.access == Access::Follow || matches!(self.cursor, Cursor::Format1(_)) {
            return Ok(());
        }
        Lock::Commit.wait_for(&self.file)?;
        if let (true, Cursor::Log(_, end)) = (self.read_log()?, self.cursor) {
            let header = Header::read(&self.file)?;
            if header.least_length < end.offset {
                self.file.sync_data()?;
                Header { least_length: end.offset, ..header }.write(&self.file)?;
                // Nothing depends on the padding, so a full disk may prevent it.
                let _ = header::pad(&self.file, end);
            }
        }
        Ok(())
    }
}

impl Drop for ModelFile {
    fn drop(&mut self) {
        self.release_locks();
    }
}
