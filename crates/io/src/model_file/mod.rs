//! The model file: sections, and then a log of the commits since. `docs/model-file.md` describes the format.
//!
//! A model is always exactly one file, which is only ever added to or replaced whole. So a copy made at any moment is
//! valid, and no reader can get in a writer's way.

mod blend;
mod catalog;
mod codec;
mod draft;
mod error;
mod format_1;
mod frames;
mod header;
mod layout;
mod lock;
mod log;
mod models;
mod open_file;
mod paths;
mod reading;
mod records;
mod sections;
mod stored;
mod values;

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use matinee_core::Job;
use matinee_core::snapshot::Snapshot;

use draft::Draft;
pub use error::{Error, Result};
use frames::Position;
use header::Header;
use lock::Lock;
pub use open_file::{Access, ChangeFlags, ModelFile};
use reading::Cursor;
pub use reading::{ChangeDetector, LoadedFrom};

/// Everything that a file holds.
#[derive(Debug, Clone)]
pub struct Stored {
    /// The recommender.
    pub snapshot: Snapshot,
    /// Its options, as JSON that only TypeScript reads.
    pub options: String,
}

/// Reads what is committed, with no lock and without changing the file.
pub fn load(path: &Path, job: &Job) -> Result<(Stored, LoadedFrom)> {
    let path = paths::existing(path)?;
    let (stored, cursor) = reading::read(&File::open(&path)?, &path, job)?;
    Ok((stored, LoadedFrom { path, cursor }))
}

/// Replaces the model at `path` atomically, or creates it. Another program's file, or a newer model, is left untouched.
///
/// If `loaded_from` is of that path, it moves to the new file. Returns whether the old one had changed since it was loaded.
pub fn save(path: &Path, stored: &Stored, loaded_from: Option<&mut LoadedFrom>, job: &Job) -> Result<bool> {
    let path = paths::destination(path)?;
    let loaded_from = loaded_from.filter(|loaded_from| loaded_from.path == path);
    let old = lock_for_replacing(&path)?;
    let generation = old.as_ref().map_or(Ok(0), generation_to_replace)? + 1;
    let was_changed = match (&loaded_from, &old) {
        (Some(loaded_from), Some(old)) => loaded_from.is_outdated_by(old)?,
        _ => false,
    };
    let draft = Draft::create(&path)?;
    let (header, end) = layout::write(&draft.file, stored, generation, Position::default(), job)?;
    let file = draft.publish(|| Ok(job.check()?))?;
    Lock::Commit.release(&file);
    format_1::remove_side_files(&path)?;
    if let Some(loaded_from) = loaded_from {
        loaded_from.cursor = Cursor::Log(header, end);
    }
    Ok(was_changed)
}

/// The file at `path`, if there is one, with writers shut out.
fn lock_for_replacing(path: &Path) -> Result<Option<File>> {
    format_1::refuse_if_held(path)?;
    let (file, is_locked) = match File::options().read(true).write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        // A file that may not be written can still be replaced, but it can only take a shared lock.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            let file = File::open(path)?;
            let is_locked = Lock::Writer.try_share(&file)?;
            (file, is_locked)
        }
        file => {
            let file = file?;
            let is_locked = Lock::Writer.try_take(&file)?;
            (file, is_locked)
        }
    };
    if !(is_locked && paths::is_at(&file, path)) {
        return Err(Error::Locked);
    }
    if paths::is_mounted_alone(path) { Err(Error::MountedAlone) } else { Ok(Some(file)) }
}

/// Fails if the file may not be replaced. A damaged model may.
fn generation_to_replace(file: &File) -> Result<u64> {
    let read = || {
        if file.metadata()?.len() == 0 || header::format(file)? == 1 {
            return Ok(0);
        }
        let header = Header::read(file)?;
        layout::manifest(file, header).map(|_| header.generation)
    };
    match read() {
        Err(Error::NotAModel) => Err(Error::NotReplaceable),
        Err(Error::Damaged(_)) => Ok(0),
        generation => generation,
    }
}
