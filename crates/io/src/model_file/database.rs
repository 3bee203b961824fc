//! The SQLite side: the schema, the marks that identify a model, and the journal.
//!
//! An open file uses a write-ahead log, so that readers never hold up a commit. A closed one uses none, so
//! that reading it creates nothing. A rollback journal, which a read-only reader could not recover, is never used.

use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, OpenFlags};

use super::error::ensure;
use super::{Error, Result};

/// "Mtne".
const APPLICATION_ID: i32 = 0x4d74_6e65;
pub(super) const FORMAT: i32 = 2;
const SECTIONS: &str =
    "CREATE TABLE sections (name TEXT, part INTEGER, checksum INTEGER, bytes BLOB, PRIMARY KEY (name, part))";
const CHANGES: &str = "CREATE TABLE changes (sequence INTEGER PRIMARY KEY, kind TEXT, key TEXT, checksum INTEGER, bytes BLOB, UNIQUE (kind, key))";
const FORMAT_1_CHANGES: &str =
    "CREATE TABLE changes (side TEXT, id TEXT, checksum INTEGER, bytes BLOB, PRIMARY KEY (side, id))";
/// How long to wait for readers before giving up on emptying the journal.
const PATIENCE: Duration = Duration::from_secs(30);

fn connect(path: &Path, flags: OpenFlags) -> Result<Connection> {
    let connection = Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    Ok(connection)
}

pub(super) fn open_to_read(path: &Path) -> Result<Connection> {
    connect(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
}

pub(super) fn open_to_write(path: &Path) -> Result<Connection> {
    let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON")?;
    if connection.pragma_query_value(None, "journal_mode", |row| row.get::<_, String>(0))? != "wal" {
        set_journal(&connection, "off")?;
        set_journal(&connection, "wal")?;
    }
    // A rewrite makes the journal as large as the model; this gives that room back.
    connection.pragma_update(None, "journal_size_limit", 1 << 24)?;
    Ok(connection)
}

/// Sets up an empty draft. It needs no journal, since it is renamed into place only when whole.
pub(super) fn create(path: &Path) -> Result<Connection> {
    let connection = connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.execute_batch("PRAGMA page_size = 8192; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")?;
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    connection.execute_batch(SECTIONS)?;
    Ok(connection)
}

/// Leaves empty tables of today's format. Inside a transaction, this is also what migrates an older file.
pub(super) fn reset(connection: &Connection) -> Result<()> {
    connection.execute_batch(&format!("DELETE FROM sections; DROP TABLE IF EXISTS changes; {CHANGES}"))?;
    Ok(connection.pragma_update(None, "user_version", FORMAT)?)
}

/// The file's format, if it is a model that this release can read.
pub(super) fn format(connection: &Connection) -> Result<i32> {
    let number = |pragma| connection.pragma_query_value(None, pragma, |row| row.get::<_, i32>(0));
    if number("application_id")? != APPLICATION_ID {
        return Err(Error::NotAModel);
    }
    let version = number("user_version")?;
    if version > FORMAT {
        return Err(Error::Newer(format!("format version {version}")));
    }
    // Other tables are left alone, since backup tools add their own.
    let mut schema = connection.prepare(
        "SELECT sql FROM sqlite_schema WHERE name IN ('sections', 'changes') OR type = 'trigger' ORDER BY name DESC",
    )?;
    let tables: Vec<String> = schema.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<_>>()?;
    let changes = if version == 1 { FORMAT_1_CHANGES } else { CHANGES };
    ensure(version >= 1 && tables == [SECTIONS, changes], "its version or its tables are wrong").map(|()| version)
}

pub(super) fn empty_journal(connection: &Connection) -> Result<()> {
    let blocked: bool = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
    if blocked { Err(Error::Busy) } else { Ok(()) }
}

pub(super) fn close(connection: Connection) -> Result<()> {
    set_journal(&connection, "off")?;
    connection.close().map_err(|(_, error)| error.into())
}

/// SQLite does not wait for readers when it changes the journal, so this does.
fn set_journal(connection: &Connection, mode: &str) -> Result<()> {
    let start = Instant::now();
    loop {
        match connection
            .pragma_update_and_check(None, "journal_mode", mode, |row| row.get::<_, String>(0))
            .map_err(Error::from)
        {
            Ok(set) if set == mode => return Ok(()),
            Ok(_) => return Err(Error::Io("its file system does not support SQLite's write-ahead log".into())),
            Err(Error::Busy) if start.elapsed() < PATIENCE => std::thread::sleep(Duration::from_millis(5)),
            Err(error) => return Err(error),
        }
    }
}
