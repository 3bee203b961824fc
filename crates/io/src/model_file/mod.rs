//! The model file: one SQLite database. `docs/live-updates.md` describes the format.

mod changes;
mod codec;
mod database;
mod error;
mod layout;
mod lock;
mod models;
mod sections;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use matinee_core::Job;
use matinee_core::serving::{Snapshot, Touched};
use rusqlite::{Connection, Transaction};

pub use error::{Error, Result};
use lock::{Identity, Lock};

/// Everything that a file holds.
#[derive(Debug, Clone)]
pub struct Stored {
    /// The recommender.
    pub snapshot: Snapshot,
    /// Its options, as JSON that only TypeScript reads.
    pub options: String,
}

/// Reads what is committed, with no lock and without changing the file.
pub fn load(path: &Path, job: &Job) -> Result<Stored> {
    let mut connection = database::open_to_read(&existing(path)?)?;
    let transaction = connection.transaction()?;
    database::check_format(&transaction)?;
    layout::read(&transaction, job)
}

/// Replaces the model at `path` atomically, or creates it. Another program's file, or a newer model, is left untouched.
pub fn save(path: &Path, stored: &Stored, job: &Job) -> Result<()> {
    let path = destination(path)?;
    let _lock = Lock::take(&path)?;
    check_replaceable(&path)?;
    let draft = beside(&path, DRAFT);
    let saved = write_draft(&draft, &path, stored, job).and_then(|()| {
        job.check()?;
        retire_journal(&path)?;
        fs::rename(&draft, &path)?;
        sync_folder(&path)
    });
    if saved.is_err() {
        // The first failure is the one to report.
        let _ = fs::remove_file(&draft);
    }
    saved
}

/// A file that is held open for writing. Each method commits, and syncs, before it returns.
pub struct ModelFile {
    path: PathBuf,
    identity: Identity,
    connection: Connection,
    _lock: Lock,
}

impl ModelFile {
    /// Takes the writer's lock and reads the file. One that is not sound is left untouched.
    pub fn open(path: &Path, job: &Job) -> Result<(Self, Stored)> {
        let path = existing(path)?;
        let lock = Lock::take(&path)?;
        let stored = load(&path, job)?;
        remove_if_present(&beside(&path, DRAFT))?;
        Ok((
            Self {
                connection: database::open_to_write(&path)?,
                identity: Identity::of(&path.metadata()?),
                path,
                _lock: lock,
            },
            stored,
        ))
    }

    /// Whether `path` is this file.
    pub fn is_at(&self, path: &Path) -> bool {
        self.identity.is_at(path)
    }

    /// A file that has lost its name would take commits that nobody could ever read.
    fn begin(&mut self) -> Result<Transaction<'_>> {
        if self.is_at(&self.path) { Ok(self.connection.transaction()?) } else { Err(Error::Moved) }
    }

    /// Stores the new state of the `touched` users and items.
    pub fn commit(&mut self, snapshot: &Snapshot, touched: &Touched) -> Result<()> {
        let transaction = self.begin()?;
        changes::write(&transaction, snapshot, touched)?;
        Ok(transaction.commit()?)
    }

    /// Stores a new catalogue, and the items that it `added`.
    pub fn commit_catalog(&mut self, snapshot: &Snapshot, added: std::ops::Range<u32>, options: &str) -> Result<()> {
        let transaction = self.begin()?;
        layout::write_options_and_catalog(&transaction, snapshot, options)?;
        changes::write(&transaction, snapshot, &Touched { users: Vec::new(), items: added.collect() })?;
        Ok(transaction.commit()?)
    }

    /// Replaces all that the file holds, in one transaction.
    pub fn rewrite(&mut self, stored: &Stored, job: &Job) -> Result<()> {
        let transaction = self.begin()?;
        layout::write(&transaction, stored, job)?;
        Ok(transaction.commit()?)
    }

    /// Empties the journal, which may still hold what has since been deleted.
    pub fn purge(&self) -> Result<()> {
        database::empty_journal(&self.connection)
    }

    /// Leaves one file that can be copied.
    pub fn close(self) -> Result<()> {
        database::close(self.connection)
    }
}

const DRAFT: &str = ".matinee-draft";

fn check_replaceable(path: &Path) -> Result<()> {
    if path.metadata().map_or(true, |file| file.len() == 0) {
        return Ok(());
    }
    match database::open_to_read(path).and_then(|connection| database::check_format(&connection)) {
        Err(Error::NotAModel) => Err(Error::NotReplaceable),
        Err(Error::Newer(version)) => Err(Error::Newer(version)),
        _ => Ok(()),
    }
}

fn write_draft(draft: &Path, path: &Path, stored: &Stored, job: &Job) -> Result<()> {
    remove_if_present(draft)?;
    let file = File::create_new(draft)?;
    let mut connection = database::create(draft)?;
    if let Ok(old) = path.metadata() {
        file.set_permissions(old.permissions())?;
    }
    let transaction = connection.transaction()?;
    layout::write(&transaction, stored, job)?;
    transaction.commit()?;
    connection.close().map_err(|(_, error)| error)?;
    Ok(file.sync_all()?)
}

/// A journal that a crash left would be replayed into the new file. It is first folded into the old
/// one, so that the old one stays whole if this save is killed too.
fn retire_journal(path: &Path) -> Result<()> {
    if beside(path, "-wal").exists() && path.exists() {
        match database::open_to_write(path).and_then(database::close) {
            Ok(()) | Err(Error::NotAModel | Error::Damaged(_)) => {}
            Err(error) => return Err(error),
        }
    }
    ["-wal", "-shm", "-journal"].iter().try_for_each(|suffix| remove_if_present(&beside(path, suffix)))
}

fn existing(path: &Path) -> Result<PathBuf> {
    let path = path.canonicalize().map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound | std::io::ErrorKind::NotADirectory => Error::NotFound,
        _ => error.into(),
    })?;
    if path.is_file() { Ok(path) } else { Err(Error::NotAFile) }
}

/// Links are followed, so that every name of a file shares one lock.
fn destination(path: &Path) -> Result<PathBuf> {
    if path.exists() {
        return existing(path);
    }
    let path = std::path::absolute(path)?;
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(Error::NotAFile)?;
    Ok(folder.canonicalize().map_err(|_| Error::NoFolder)?.join(name))
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn remove_if_present(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(error.into()),
        _ => Ok(()),
    }
}

/// Makes a rename durable. Windows cannot open a folder for this.
fn sync_folder(path: &Path) -> Result<()> {
    if let Some(folder) = path.parent().filter(|_| cfg!(unix)) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
}
