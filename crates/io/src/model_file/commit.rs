//! Makes the log durable. The caller holds the commit lock.

use std::io;

use super::frames::Position;
use super::header::{self, Header};
use super::lock::Lock;
use super::system::File;
use super::{Error, Result};

/// Adds a frame at `end`, and gives its end once it is durable. After any error but `NotDurable`, the frame is gone.
pub(super) fn append(file: &File, end: Position, bytes: &[u8]) -> Result<Position> {
    // A torn commit or the padding may lie there.
    if file.len()? > end.offset {
        file.set_len(end.offset)?;
    }
    let unsynced = Lock::Unsynced(end.offset);
    unsynced.try_take(file)?;
    let result = match end.write(file, bytes).and_then(|end| file.sync().map(|()| end)) {
        Ok(end) => {
            // Without the note, the commit is just as durable.
            let _ = header::acknowledge(file, end.offset);
            Ok(end)
        }
        Err(error) => Err(roll_back(file, end, error.into())),
    };
    unsynced.release(file);
    result
}

fn roll_back(file: &File, end: Position, cause: Error) -> Error {
    let removed = file.set_len(end.offset).or_else(|_| end.erase(file));
    // Some or all of the frame may have reached the disk.
    let _ = file.sync();
    let is_still_there = removed.is_err() && !matches!(end.read(file, &mut Vec::new()), Ok(None));
    if is_still_there { cause.after_change() } else { cause }
}

/// Syncs the commits up to `end`, unless the header says that they are durable. A writer that was killed may have left
/// one unsynced, and the next change may rest on it.
pub(super) fn sync_earlier(file: &File, header: Header, end: Position) -> Result<()> {
    let durable = header::acknowledged(file)?.unwrap_or(header.least_length);
    if durable == end.offset {
        return Ok(());
    }
    if let Err(error) = file.sync() {
        // After a failed sync, Linux treats the pages as written. Only writing them again makes the next sync retry.
        let _ = write_again(file, durable, end.offset);
        return Err(error.into());
    }
    Ok(header::acknowledge(file, end.offset)?)
}

fn write_again(file: &File, start: u64, end: u64) -> io::Result<()> {
    const WINDOW: u64 = 1 << 20;
    for offset in (start..end).step_by(WINDOW as usize) {
        let mut bytes = vec![0; WINDOW.min(end - offset) as usize];
        if file.read_at(offset, &mut bytes)? {
            file.write_at(offset, &bytes)?;
        }
    }
    Ok(())
}
