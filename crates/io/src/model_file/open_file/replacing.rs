//! Puts a new file in an open one's place: to store another model, or to compact the log.

use matinee_core::Job;

use super::{Access, ModelFile};
use crate::model_file::compaction::Compaction;
use crate::model_file::draft::Draft;
use crate::model_file::frames::Position;
use crate::model_file::layout::{self, Unfinished};
use crate::model_file::lock::Lock;
use crate::model_file::reading::Cursor;
use crate::model_file::{self, Error, Result, Stored, format_1};

/// The log is compacted once it is as long as the sections, and at least this long.
const SHORTEST_COMPACTED_LOG: u64 = 8 << 20;

/// How much may be added to a log before it is compacted. The simulation needs that to happen often.
fn longest_log(sections: u64) -> u64 {
    if cfg!(test) { 1500 } else { sections.max(SHORTEST_COMPACTED_LOG) }
}

impl ModelFile {
    /// Replaces the model with what `make` gives for its latest state. False if that gives nothing.
    pub fn replace(&mut self, job: &Job, make: impl FnOnce(&Stored) -> Result<Option<Stored>>) -> Result<bool> {
        self.transact(job, |this| {
            let Some(stored) = make(&this.stored)? else { return Ok(false) };
            this.rewrite(stored, job)?;
            this.flags.is_rebuilt = true;
            this.complete_rename().map(|()| true)
        })
    }

    /// It is not durable until [`Self::complete_rename`].
    pub(super) fn rewrite(&mut self, stored: Stored, job: &Job) -> Result<()> {
        self.compaction = None;
        let draft = Draft::for_rewrite(&self.system, &self.real_path()?)?;
        let unfinished = layout::write_sections(draft.file(), &stored, job)?;
        self.publish(draft, unfinished, Position::default(), job)?;
        self.stored = stored;
        Ok(())
    }

    pub(super) fn complete_rename(&mut self) -> Result<()> {
        model_file::complete_rename(&*self.system, &self.real_path().map_err(Error::after_change)?)?;
        self.is_name_durable = true;
        Ok(())
    }

    /// Renames a draft onto the file, and moves to it with the same locks held. A failure may lose the commit lock.
    fn publish(&mut self, draft: Draft, unfinished: Unfinished, compacted: Position, job: &Job) -> Result<()> {
        let real = self.real_path()?;
        let generation = if let Cursor::Log(header, _) = self.cursor { header.generation + 1 } else { 1 };
        let (header, end) = unfinished.finish(draft.file(), generation, compacted)?;
        if self.access == Access::Shared {
            Lock::Writer.try_share(draft.file())
        } else {
            Lock::Writer.try_take(draft.file())
        }?;
        let is_wanted = |this: &Self| {
            job.check()?;
            format_1::refuse_if_held(&real)?;
            if this.file.is_at(&real)? && this.cursor.is_in(&this.file, &real)? { Ok(()) } else { Err(Error::Moved) }
        };
        // If it cannot attach now, the next call tries again.
        let file =
            draft.publish(self, is_wanted, Self::detach).inspect_err(|_| drop(self.reattach(&Job::default())))?;
        self.cursor = Cursor::Log(header, end);
        self.switch_to(file);
        Ok(())
    }

    /// It follows a commit, which stands whatever happens here. A compaction that fails only leaves the log long.
    pub(super) fn compact_if_long(&mut self) {
        self.finish_compaction();
        let Cursor::Log(header, end) = self.cursor else { return };
        if self.compaction.is_none()
            && end.offset > (header.manifest + longest_log(header.manifest)).max(self.next_compaction)
        {
            match self.real_path().and_then(|real| Compaction::start(&self.system, &real, self.stored.clone(), end)) {
                Ok(compaction) => self.compaction = Some(compaction),
                Err(Error::Locked) => {}
                Err(_) => self.next_compaction = end.offset + longest_log(header.manifest),
            }
        }
    }

    /// Publishes a compaction that has been written. The caller holds the commit lock. The old file is as good as the
    /// new one, so the rename need not be durable until the next commit.
    pub(super) fn finish_compaction(&mut self) {
        let (Cursor::Log(header, end), Some(compaction)) =
            (self.cursor, self.compaction.take_if(Compaction::is_written))
        else {
            return;
        };
        let caught_up = compaction.catch_up(&self.file, end);
        if caught_up.and_then(|(draft, unfinished)| self.publish(draft, unfinished, end, &Job::default())).is_err() {
            self.next_compaction = end.offset + longest_log(header.manifest);
        }
    }
}
