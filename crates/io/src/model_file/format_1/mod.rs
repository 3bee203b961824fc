//! Reads format 1. Its sections are today's at version 1, except for the tally, and its changes become today's records.

mod database;

use std::path::Path;
use std::sync::Arc;

use matinee_core::Job;
use matinee_core::data::{Catalog, History, Side, SparseRows};
use matinee_core::snapshot::{Record, Snapshot};
use matinee_core::store::Record as StoreRecord;
use rusqlite::Connection;

use super::encoding::codec::Decoder;
use super::encoding::stored::Total;
use super::encoding::values;
use super::error::ensure;
use super::sections::Sections;
use super::{Result, Stored, layout};
pub(super) use database::{JOURNAL, refuse_if_held, remove_side_files};
use database::{checksum, with_database};

pub(super) fn read(path: &Path, job: &Job) -> Result<Stored> {
    with_database(path, |connection| read_from(connection, job))
}

fn read_from(connection: &Connection, job: &Job) -> Result<Stored> {
    let (checksums, tally) =
        connection.read("tally", |decoder| Ok((decoder.number::<u64>()?, values::get_tally(decoder)?)))?;
    let mut catalog = Catalog::default();
    let mut stored = layout::read_sections(connection, tally, job, |base| {
        // The changes give new items their indexes, so the catalogue must not hand out any before them.
        catalog = std::mem::take(&mut base.catalog);
        Ok(None)
    })?;
    replay(connection, &mut stored.snapshot, checksums)?;
    for item in catalog.positions().map(|position| catalog.item(position)) {
        stored.snapshot.apply(&Record::Store(StoreRecord::Entry { id: item.id.clone(), item: Some(Arc::new(item)) }));
    }
    stored.snapshot.count_activity(job)?;
    Ok(stored)
}

/// Each row holds the whole state of one user or one item, in no order.
fn replay(connection: &Connection, snapshot: &mut Snapshot, mut unread: u64) -> Result<()> {
    let mut users = Vec::new();
    let mut items = Vec::new();
    let mut select = connection.prepare("SELECT side, id, checksum, bytes FROM changes")?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let (side, id, expected, bytes): (String, String, u32, Vec<u8>) = row.try_into()?;
        ensure(expected == checksum(&side, id.as_bytes(), &bytes), "a change fails its checksum")?;
        unread = unread.wrapping_sub(expected.into());
        let mut decoder = Decoder::of(bytes);
        if side == "user" {
            users.push((id, get_row(&mut decoder)?, values::get_vectors(&mut decoder)?));
        } else {
            items.push((
                decoder.number::<u32>()?,
                id,
                decoder.stored::<Total, _>()?,
                values::get_vectors(&mut decoder)?,
            ));
        }
        decoder.finish()?;
    }
    ensure(unread == 0, "a change is missing")?;

    items.sort_unstable_by_key(|item| item.0);
    for (item, id, total, vectors) in items {
        snapshot.apply(&Record::Store(StoreRecord::NewItem(id.clone())));
        ensure(snapshot.store().index(Side::Items, &id) == Some(item), "a new item is out of place")?;
        snapshot.apply(&Record::Store(StoreRecord::Total { item, total }));
        if vectors.iter().next().is_some() {
            snapshot.apply(&Record::Vectors { side: Side::Items, id, vectors });
        }
    }
    for (id, history, vectors) in users {
        let history = Arc::new(values::checked(history, 1, snapshot.store().indexes(Side::Items) as usize)?);
        snapshot.apply(&Record::Store(StoreRecord::History { user: id.clone(), history }));
        snapshot.apply(&Record::Vectors { side: Side::Users, id, vectors });
    }
    Ok(())
}

fn get_row(decoder: &mut Decoder) -> Result<History> {
    let columns: Vec<u32> = decoder.numbers()?;
    let rows = SparseRows { starts: vec![0, columns.len()], columns, values: decoder.numbers()? };
    Ok(History { rows, times: Arc::new(decoder.numbers()?), ..History::default() })
}
