//! The model file: one SQLite database. `docs/model-file.md` describes the format.

mod blend;
mod catalog;
mod changes;
mod codec;
mod database;
mod error;
mod format_1;
mod layout;
mod lock;
mod manifest;
mod models;
mod records;
mod sections;
mod values;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use matinee_core::Job;
use matinee_core::snapshot::{Effect, Snapshot};
use rusqlite::{Connection, Transaction};

use changes::Head;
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
    match database::format(&transaction)? {
        1 => format_1::read(&transaction, job),
        _ => layout::read(&transaction, job),
    }
}

/// Replaces the model at `path` atomically, or creates it. Another program's file, or a newer model, is left untouched.
pub fn save(path: &Path, stored: &Stored, job: &Job) -> Result<()> {
    let path = destination(path)?;
    let _lock = Lock::take(&path)?;
    let head = head_to_replace(&path)?.next_generation();
    let draft = beside(&path, DRAFT);
    let saved = write_draft(&draft, &path, stored, head, job).and_then(|()| {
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
    format: i32,
    /// The options as last committed.
    options: String,
    _lock: Lock,
}

impl ModelFile {
    /// Takes the writer's lock and reads the file. One that is not sound is left untouched.
    pub fn open(path: &Path, job: &Job) -> Result<(Self, Stored)> {
        let path = existing(path)?;
        let lock = Lock::take(&path)?;
        let stored = load(&path, job)?;
        remove_if_present(&beside(&path, DRAFT))?;
        let connection = database::open_to_write(&path)?;
        let file = Self {
            format: database::format(&connection)?,
            connection,
            options: stored.options.clone(),
            identity: Identity::of(&path.metadata()?),
            path,
            _lock: lock,
        };
        Ok((file, stored))
    }

    /// Whether `path` is this file.
    pub fn is_at(&self, path: &Path) -> bool {
        self.identity.is_at(path)
    }

    /// A file that has lost its name would take commits that nobody could ever read.
    fn begin(&mut self) -> Result<Transaction<'_>> {
        if self.is_at(&self.path) { Ok(self.connection.transaction()?) } else { Err(Error::Moved) }
    }

    /// Stores the `effect` of some changes, which led to `stored`. A file of an older format is migrated by this.
    pub fn commit(&mut self, stored: &Stored, effect: &Effect, job: &Job) -> Result<()> {
        let has_new_options = stored.options != self.options;
        if matches!(effect, Effect::Records(records) if records.is_empty()) && !has_new_options {
            return Ok(());
        }
        let format = self.format;
        let transaction = self.begin()?;
        let head = if format == database::FORMAT { Head::read(&transaction)? } else { Head::default() };
        match effect {
            Effect::Records(records) if format == database::FORMAT => {
                let options = has_new_options.then(|| records::encode_options(&stored.options));
                head.append(&transaction, records::encode(&stored.snapshot, records).chain(options))?;
            }
            _ => write_all(&transaction, stored, head.next_generation(), job)?,
        }
        transaction.commit()?;
        self.format = database::FORMAT;
        self.options.clone_from(&stored.options);
        Ok(())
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

/// The head of the model that a save would replace. Fails if the file may not be replaced.
fn head_to_replace(path: &Path) -> Result<Head> {
    if path.metadata().map_or(true, |file| file.len() == 0) {
        return Ok(Head::default());
    }
    let read = |connection: Connection| {
        if database::format(&connection)? == 1 {
            return Ok(Head::default());
        }
        layout::check_versions(&connection)?;
        Head::read(&connection)
    };
    match database::open_to_read(path).and_then(read) {
        Err(Error::NotAModel) => Err(Error::NotReplaceable),
        Err(newer @ Error::Newer(_)) => Err(newer),
        head => Ok(head.unwrap_or_default()),
    }
}

fn write_all(transaction: &Transaction, stored: &Stored, head: Head, job: &Job) -> Result<()> {
    database::reset(transaction)?;
    layout::write(transaction, stored, head, job)
}

fn write_draft(draft: &Path, path: &Path, stored: &Stored, head: Head, job: &Job) -> Result<()> {
    remove_if_present(draft)?;
    let file = File::create_new(draft)?;
    let mut connection = database::create(draft)?;
    if let Ok(old) = path.metadata() {
        file.set_permissions(old.permissions())?;
    }
    let transaction = connection.transaction()?;
    write_all(&transaction, stored, head, job)?;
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
