//! Compacts the log while commits go on.
//!
//! A background thread writes the sections of one snapshot to a draft. The commits that came meanwhile are then copied
//! to it, under the commit lock.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use matinee_core::Job;

use super::draft::Draft;
use super::encoding::records;
use super::frames::Position;
use super::layout::{self, Unfinished};
use super::system::{File, System};
use super::{Error, Result, Stored};

/// Dropping it stops the thread, and removes the draft.
pub(super) struct Compaction {
    /// Where the log ended when the snapshot was taken.
    start: Position,
    job: Arc<Job>,
    receiver: Receiver<Result<(Draft, Unfinished)>>,
    written: Option<Result<(Draft, Unfinished)>>,
}

impl Compaction {
    pub fn start(system: &Arc<dyn System>, path: &Path, stored: Stored, start: Position) -> Result<Self> {
        let draft = Draft::for_compaction(system, path)?;
        let ((sender, receiver), job) = (channel(), Arc::new(Job::default()));
        let compaction = Self { start, job: job.clone(), receiver, written: None };
        let write = move || {
            let unfinished = layout::write_sections(draft.file(), &stored, &job)?;
            // The sync that commits must wait for then has little left to do.
            draft.file().sync()?;
            Ok((draft, unfinished))
        };
        system.spawn(Box::new(move || drop(sender.send(write()))));
        Ok(compaction)
    }

    /// Whether the thread has ended, well or badly.
    pub fn is_written(&mut self) -> bool {
        if self.written.is_none() {
            self.written = match self.receiver.try_recv() {
                Ok(written) => Some(written),
                Err(TryRecvError::Empty) => None,
                Err(TryRecvError::Disconnected) => Some(Err(Error::Io("the compaction's thread failed".into()))),
            };
        }
        self.written.is_some()
    }

    /// The draft, whose first commit also gets those of the `old` file up to `end`. It must [be written](Self::is_written).
    pub fn catch_up(mut self, old: &File, end: Position) -> Result<(Draft, Unfinished)> {
        let (draft, mut unfinished) = self.written.take().expect("the caller has asked")?;
        let (mut position, mut bytes) = (self.start, Vec::new());
        while position != end {
            position = position.read(old, &mut bytes)?.ok_or(Error::DamagedLog(end.offset - position.offset))?;
            records::concatenate(&mut unfinished.first_commit, &bytes);
        }
        Ok((draft, unfinished))
    }
}

impl Drop for Compaction {
    fn drop(&mut self) {
        self.job.cancel();
    }
}
