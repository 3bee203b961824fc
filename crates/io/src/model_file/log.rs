//! Reads the log: a frame for each commit since the sections were written. Readers need no lock.

use matinee_core::snapshot::{Record, Snapshot};

use super::encoding::codec::Decoder;
use super::encoding::deltas::PendingUsers;
use super::encoding::records;
use super::frames::Position;
use super::header::{self, Header};
use super::lock::Lock;
use super::system::File;
use super::{Error, Result};

/// Bytes at the end of a log that cannot be read, and that are not just a commit which a crash tore.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Loss {
    /// They held acknowledged commits.
    Damaged(u64),
    /// The file ends before its last acknowledged commit. So may a copy of a file that is being written.
    CutShort(u64),
    /// The writer did not note what it acknowledged, but they do not look like a torn commit.
    Suspect(u64),
}

impl Loss {
    /// What to tell the caller, after the file's name. Certain damage is an error unless the caller asked to `salvage`.
    pub fn note(self, salvage: bool) -> Result<String> {
        let problem = match self {
            Self::Damaged(bytes) if !salvage => return Err(Error::DamagedLog(bytes)),
            Self::Damaged(bytes) => format!("is damaged: the last {bytes} bytes of its changes cannot be read"),
            Self::CutShort(bytes) => {
                format!("lacks the last {bytes} bytes of its changes: it was cut short, or copied while it was written")
            }
            Self::Suspect(bytes) => {
                format!(
                    "ends in {bytes} bytes that cannot be read, and that may have held changes. The next change will overwrite them"
                )
            }
        };
        Ok(format!(
            "{problem}. The model has all that came before. Send the later changes again, from `status().positions` on."
        ))
    }
}

/// Applies every commit after `position` to `snapshot`, and passes each record to `on_record`. Gives the log's end.
pub(super) fn replay(
    file: &File,
    header: Header,
    mut position: Position,
    snapshot: &mut Snapshot,
    mut on_record: impl FnMut(&Record),
) -> Result<(Position, Option<Loss>)> {
    // It is read first, so that a commit which comes meanwhile cannot look like a missing one.
    let acknowledged = header::acknowledged(file)?;
    let durable = header.least_length.max(acknowledged.unwrap_or(0));
    let (mut bytes, mut users) = (Vec::new(), PendingUsers::default());
    while let Some(end) = position.read(file, &mut bytes)? {
        // The lock is tested first. If it is free and the frame is still there, the frame has not been rolled back.
        if end.offset > durable
            && (Lock::Unsynced(position.offset).is_held_by_another(file)?
                || Position::at(file, end.offset)? != Some(end))
        {
            users.apply(snapshot);
            return Ok((position, None));
        }
        let mut decoder = Decoder::of(std::mem::take(&mut bytes));
        records::apply(&mut decoder, snapshot, &mut users, &mut on_record)?;
        decoder.finish()?;
        position = end;
    }
    users.apply(snapshot);
    let loss = if position.offset < durable {
        let is_cut_short =
            position.offset >= header.least_length && file.len()? < durable && !position.has_frame_beyond(file)?;
        Some(if is_cut_short { Loss::CutShort } else { Loss::Damaged }(durable - position.offset))
    } else if acknowledged.is_none() {
        judge_tail(file, position)?
    } else {
        None
    };
    Ok((position, loss))
}

/// Judges the bytes after the last valid frame by their looks, in a file that does not say what was acknowledged.
fn judge_tail(file: &File, position: Position) -> Result<Option<Loss>> {
    let size = file.len()?.saturating_sub(position.offset);
    let loss = if position.has_frame_beyond(file)? {
        Some(Loss::Damaged(size))
    } else {
        let mut tail = vec![0; size as usize];
        (file.read_at(position.offset, &mut tail)? && !position.may_be_torn(&tail)).then_some(Loss::Suspect(size))
    };
    // A writer may have finished the frame since it was read.
    Ok(if loss.is_some() && position.read(file, &mut Vec::new())?.is_some() { None } else { loss })
}
