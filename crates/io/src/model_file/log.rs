//! The log: a frame for each commit since the sections were written. It is only ever added to, so readers need no lock.

use std::fs::File;

use matinee_core::snapshot::{Record, Snapshot};

use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::frames::Position;
use super::{Result, records};

/// Writes a commit of `records`, which led to `snapshot`, and gives its end.
pub(super) fn write(file: &File, position: Position, snapshot: &Snapshot, records: &[Record]) -> Result<Position> {
    let mut encoder = Encoder::default();
    records::put(&mut encoder, snapshot, records);
    Ok(position.write(file, &encoder.finish()?)?)
}

/// Applies every commit after `position` to `snapshot`, and passes each record to `on_record`. Gives the log's end.
///
/// A last frame that is not whole is a commit under way, or one that a crash cut off before it was acknowledged.
pub(super) fn replay(
    file: &File,
    mut position: Position,
    snapshot: &mut Snapshot,
    mut on_record: impl FnMut(&Record),
) -> Result<Position> {
    let mut bytes = Vec::new();
    loop {
        let mut end = position.read(file, &mut bytes)?;
        if end.is_none() && position.has_frame_beyond(file)? {
            // A writer may have finished this frame, and the next, since it was read.
            end = position.read(file, &mut bytes)?;
            ensure(end.is_some(), "a change fails its checksum")?;
        }
        let Some(end) = end else { return Ok(position) };
        let mut decoder = Decoder::of(std::mem::take(&mut bytes));
        records::apply(&mut decoder, snapshot, &mut on_record)?;
        decoder.finish()?;
        position = end;
    }
}
