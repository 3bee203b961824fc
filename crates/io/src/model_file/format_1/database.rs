//! Format 1 is a SQLite database, perhaps with a write-ahead log and a lock file beside it.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, params};

use crate::model_file::encoding::codec::Decoder;
use crate::model_file::error::ensure;
use crate::model_file::paths::{beside, remove_if_present};
use crate::model_file::sections::Sections;
use crate::model_file::system::System;
use crate::model_file::{Error, Result};

const TABLES: [&str; 2] = [
    "CREATE TABLE sections (name TEXT, part INTEGER, checksum INTEGER, bytes BLOB, PRIMARY KEY (name, part))",
    "CREATE TABLE changes (side TEXT, id TEXT, checksum INTEGER, bytes BLOB, PRIMARY KEY (side, id))",
];
pub const JOURNAL: &str = "-wal";
const LOCK: &str = "-lock";

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => Self::NotAModel,
            Some(
                ErrorCode::DatabaseBusy
                | ErrorCode::DatabaseLocked
                | ErrorCode::DiskFull
                | ErrorCode::SystemIoFailure
                | ErrorCode::CannotOpen
                | ErrorCode::ReadOnly
                | ErrorCode::PermissionDenied
                | ErrorCode::OutOfMemory
                | ErrorCode::FileLockingProtocolFailed,
            ) => Self::Io(error.to_string()),
            _ => Self::Damaged(error.to_string()),
        }
    }
}

/// Calls `read` inside a transaction on the database at `path`.
pub(super) fn with_database<T>(path: &Path, read: impl Fn(&Connection) -> Result<T>) -> Result<T> {
    match in_transaction(path, &read) {
        // SQLite needs to create files beside a write-ahead log, so on read-only storage it is given a copy.
        Err(Error::Io(_)) => {
            let folder = tempfile::tempdir()?;
            let copy = folder.path().join("model");
            for suffix in ["", JOURNAL].into_iter().filter(|suffix| beside(path, suffix).exists()) {
                std::io::copy(&mut File::open(beside(path, suffix))?, &mut File::create(beside(&copy, suffix))?)?;
            }
            in_transaction(&copy, &read)
        }
        result => result,
    }
}

fn in_transaction<T>(path: &Path, read: impl Fn(&Connection) -> Result<T>) -> Result<T> {
    let mut connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    connection.busy_timeout(Duration::from_secs(30))?;
    connection.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    let transaction = connection.transaction()?;
    // Other tables are left alone, since backup tools add their own.
    let mut schema = transaction.prepare(
        "SELECT sql FROM sqlite_schema WHERE name IN ('sections', 'changes') OR type = 'trigger' ORDER BY name DESC",
    )?;
    let tables: Vec<String> = schema.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?;
    ensure(tables == TABLES, "its tables are wrong")?;
    read(&transaction)
}

/// The CRC-32 of a row's key and its bytes.
pub(super) fn checksum(name: &str, key: &[u8], bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for piece in [name.as_bytes(), key, bytes] {
        hasher.update(piece);
    }
    hasher.finalize()
}

impl Sections for Connection {
    fn version(&self, _: &str) -> Result<u32> {
        Ok(1)
    }

    fn decoder<'a>(&'a self, name: &'a str) -> Result<Decoder<'a>> {
        let sizes = "SELECT total(length(bytes)), page_count * page_size FROM sections, pragma_page_count, pragma_page_size WHERE name = ?";
        let (size, file_size): (f64, Option<f64>) = self.query_row(sizes, [name], |row| row.try_into())?;
        ensure(size <= file_size.unwrap_or(0.0), "a section is larger than the file")?;
        let mut select = self.prepare("SELECT checksum, bytes FROM sections WHERE name = ? AND part = ?")?;
        let mut part = 0u32;
        Ok(Decoder::of_parts(size as usize, move |bytes| {
            let stored: u32 = select.query_row(params![name, part], |row| {
                bytes.clear();
                bytes.extend_from_slice(row.get_ref(1)?.as_blob()?);
                row.get(0)
            })?;
            let is_valid = stored == checksum(name, &part.to_le_bytes(), bytes);
            part += 1;
            ensure(is_valid, &format!("its {name} section fails its checksum"))
        }))
    }
}

/// Fails if a release that writes format 1 has the model open.
pub fn refuse_if_held(path: &Path) -> Result<()> {
    match File::open(beside(path, LOCK)).map(|lock| lock.try_lock_shared()) {
        Ok(Err(TryLockError::WouldBlock)) => Err(Error::Locked),
        _ => Ok(()),
    }
}

/// Removes what a file of format 1 left beside `path`. Its journal may hold a user who is to be forgotten.
pub fn remove_side_files(system: &dyn System, path: &Path) -> Result<()> {
    for harmless in ["-shm", LOCK] {
        let _ = system.remove(&beside(path, harmless));
    }
    remove_if_present(system, &beside(path, JOURNAL))
}
