//! The model file: sections, and then a log of the commits since. `docs/model-file.md` describes the format.
//!
//! A model is always exactly one file, which is only ever added to or replaced whole. So a copy made at any moment is
//! valid, and no reader can get in a writer's way.

mod commit;
mod compaction;
mod draft;
mod error;
mod format_1;
mod frames;
mod header;
mod layout;
mod lock;
mod log;
mod open_file;
mod paths;
mod reading;
mod sections;
#[cfg(test)]
mod simulation;
mod system;

/// Values and records as bytes.
mod encoding {
    pub mod blend;
    pub mod catalog;
    pub mod codec;
    pub mod deltas;
    mod event_log;
    pub mod models;
    pub mod records;
    pub mod showings;
    pub mod stored;
    pub mod values;
}

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use matinee_core::Job;
use matinee_core::snapshot::Snapshot;

use draft::Draft;
pub use error::{Error, Result};
use frames::Position;
use header::Header;
use lock::{FolderLock, Lock, without_locks};
pub use open_file::{Access, ChangeFlags, ModelFile};
use reading::Cursor;
pub use reading::{ChangeDetector, LoadedFrom};
use system::{File, Mode, Os, System};

/// Everything that a file holds.
#[derive(Debug, Clone)]
pub struct Stored {
    /// The recommender.
    pub snapshot: Snapshot,
    /// Its options, as JSON that only TypeScript reads.
    pub options: String,
}

pub struct Loaded {
    pub stored: Stored,
    pub from: LoadedFrom,
    /// What could not be read. Each note follows the file's name.
    pub notes: Vec<String>,
}

/// Reads what is committed, with no lock and without changing the file. With `salvage`, damage to the log or to the
/// blend is only a note.
pub fn load(path: &Path, salvage: bool, job: &Job) -> Result<Loaded> {
    load_on(&Os, path, salvage, job)
}

fn load_on(system: &dyn System, path: &Path, salvage: bool, job: &Job) -> Result<Loaded> {
    let (path, mut notes) = (paths::existing(system, path)?, Vec::new());
    let (stored, cursor) = reading::read(&system.open(&path, Mode::Read)?, &path, salvage, &mut notes, job)?;
    Ok(Loaded { stored, from: LoadedFrom { path, cursor }, notes })
}

/// Replaces the model at `path` atomically, or creates it. Another program's file, or a model with a newer format
/// or section, is left untouched.
///
/// If `loaded_from` is of that path, it moves to the new file. Returns whether the old one had changed since it was loaded.
pub fn save(path: &Path, stored: &Stored, loaded_from: Option<&mut LoadedFrom>, job: &Job) -> Result<bool> {
    save_on(&(Arc::new(Os) as _), path, stored, loaded_from, job)
}

fn save_on(
    system: &Arc<dyn System>,
    path: &Path,
    stored: &Stored,
    loaded_from: Option<&mut LoadedFrom>,
    job: &Job,
) -> Result<bool> {
    let path = paths::destination(&**system, path)?;
    let loaded_from = loaded_from.filter(|loaded_from| loaded_from.path == path);
    let mut old = lock_for_replacing(&**system, &path)?;
    let generation = old.as_ref().map_or(Ok(0), generation_to_replace)? + 1;
    let was_changed = match (&loaded_from, &old) {
        (Some(loaded_from), Some(old)) => loaded_from.is_outdated_by(old)?,
        _ => false,
    };
    let draft = Draft::for_rewrite(system, &path)?;
    let (header, end) =
        layout::write_sections(draft.file(), stored, job)?.finish(draft.file(), generation, Position::default())?;
    Lock::Commit.release(&draft.publish(&mut old, |_| Ok(job.check()?), |old| *old = None)?);
    if let Some(loaded_from) = loaded_from {
        loaded_from.cursor = Cursor::Log(header, end);
    }
    complete_rename(&**system, &path).map(|()| was_changed)
}

/// Makes a new file at `path` durable, and removes what an older format left beside it.
fn complete_rename(system: &dyn System, path: &Path) -> Result<()> {
    // The old file needs its journal for as long as a loss of power could bring it back.
    paths::sync_name(system, path).and_then(|()| format_1::remove_side_files(system, path)).map_err(Error::after_change)
}

/// The file at `path`, if there is one, with writers shut out.
fn lock_for_replacing(system: &dyn System, path: &Path) -> Result<Option<File>> {
    format_1::refuse_if_held(path)?;
    let (file, is_writable) = match system.open(path, Mode::Write) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        // A file that may not be written can still be replaced, but it can only take a shared lock.
        Err(error) if error.kind() == ErrorKind::PermissionDenied => (system.open(path, Mode::Read)?, false),
        file => (file?, true),
    };
    FolderLock::refuse_if_shared(system, path)?;
    let is_locked = if is_writable { Lock::Writer.try_take(&file) } else { Lock::Writer.try_share(&file) };
    if !without_locks(is_locked)? || Draft::is_replacing(system, path)? || !file.is_at(path)? {
        return Err(Error::Locked);
    }
    if system.is_mount_point(path) { Err(Error::MountedAlone) } else { Ok(Some(file)) }
}

/// Fails if the file may not be replaced. A damaged model may.
fn generation_to_replace(file: &File) -> Result<u64> {
    let read = || {
        if file.len()? == 0 || header::format(file)? == 1 {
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
