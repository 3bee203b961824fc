//! The change records: what has happened since the sections were written.
//!
//! A record replaces the one with its kind and key, so opening reads at most one for each part of a model, however many
//! changes there were. It also takes the next sequence number, so a reader can ask for what came after its last look.

use rusqlite::{Connection, OptionalExtension, params};

use super::error::ensure;
use super::records::{self, Encoded};
use super::sections::{self, checksum};
use super::{Result, Stored};

/// Where a file stands. Every commit writes it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Head {
    /// How many times the sections have been written.
    generation: u64,
    /// The number of the last record in this generation.
    sequence: i64,
    /// The sum of the records' checksums, which shows whether one is missing.
    checksums: u64,
}

impl Head {
    pub(super) fn read(connection: &Connection) -> Result<Self> {
        sections::read(connection, "head", |decoder| {
            Ok(Self { generation: decoder.number()?, sequence: decoder.number()?, checksums: decoder.number()? })
        })
    }

    /// The head of sections that replace those under this one.
    pub(super) fn next_generation(self) -> Self {
        Self { generation: self.generation + 1, ..Self::default() }
    }

    /// Stores `records`, and the head that follows them.
    pub(super) fn append(
        mut self,
        connection: &Connection,
        records: impl Iterator<Item = Result<Encoded>>,
    ) -> Result<()> {
        let mut select = connection.prepare_cached("SELECT checksum FROM changes WHERE kind = ? AND key = ?")?;
        let mut replace = connection.prepare_cached("REPLACE INTO changes VALUES (?, ?, ?, ?, ?)")?;
        for record in records {
            let Encoded { kind, key, bytes } = record?;
            self.sequence += 1;
            let old: Option<u32> = select.query_row([kind, &key], |row| row.get(0)).optional()?;
            let new = checksum_of(self.sequence, kind, &key, &bytes);
            replace.execute(params![self.sequence, kind, key, new, bytes])?;
            self.checksums = self.checksums.wrapping_add(new.into()).wrapping_sub(old.unwrap_or(0).into());
        }
        sections::write(connection, "head", |encoder| {
            encoder.number(self.generation);
            encoder.number(self.sequence);
            encoder.number(self.checksums);
        })
    }
}

/// Applies every record, in order, to what the sections hold.
pub(super) fn replay(connection: &Connection, stored: &mut Stored) -> Result<()> {
    let mut unread = Head::read(connection)?.checksums;
    let mut select =
        connection.prepare("SELECT sequence, kind, key, checksum, bytes FROM changes ORDER BY sequence")?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let (sequence, kind, key, expected, bytes): (i64, String, String, u32, Vec<u8>) = row.try_into()?;
        ensure(expected == checksum_of(sequence, &kind, &key, &bytes), "a change fails its checksum")?;
        unread = unread.wrapping_sub(expected.into());
        records::apply(stored, &kind, key, bytes)?;
    }
    ensure(unread == 0, "a change is missing")
}

fn checksum_of(sequence: i64, kind: &str, key: &str, bytes: &[u8]) -> u32 {
    checksum(kind, &[&sequence.to_le_bytes(), key.as_bytes()].concat(), bytes)
}
