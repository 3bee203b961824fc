//! What has changed since the sections were written: the latest state of each changed user and item.
//!
//! A change replaces the one before it, so however many there have been, opening reads at most one
//! record for each user and item, and solves nothing. The `tally` section holds the sum of the records'
//! checksums, which shows whether one is missing.

use std::sync::Arc;

use matinee_core::data::{Side, Tally};
use matinee_core::serving::{ItemState, Role, Roles, Snapshot, Touched, UserState};
use rusqlite::{Connection, OptionalExtension, params};

use super::Result;
use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::sections::{self, checksum};

const USER: &str = "user";
const ITEM: &str = "item";

/// Records that there are no changes yet.
pub(super) fn start(connection: &Connection, snapshot: &Snapshot) -> Result<()> {
    write_tally(connection, 0, &snapshot.tally)
}

pub(super) fn write(connection: &Connection, snapshot: &Snapshot, touched: &Touched) -> Result<()> {
    let (mut sum, _) = read_tally(connection)?;
    let mut select = connection.prepare_cached("SELECT checksum FROM changes WHERE side = ? AND id = ?")?;
    let mut upsert = connection.prepare_cached(
        "INSERT INTO changes VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET checksum = ?3, bytes = ?4",
    )?;
    let mut store = |side: &str, id: &str, encoder: Encoder| -> Result<()> {
        let bytes = encoder.finish()?;
        let old: Option<u32> = select.query_row([side, id], |row| row.get(0)).optional()?;
        let new = checksum(side, id.as_bytes(), &bytes);
        upsert.execute(params![side, id, new, bytes])?;
        sum = sum.wrapping_add(new.into()).wrapping_sub(old.unwrap_or(0).into());
        Ok(())
    };
    for (user, state) in touched.users.iter().filter_map(|&user| Some((user, snapshot.user_state(user)?))) {
        let mut encoder = Encoder::default();
        encoder.numbers(&state.items);
        encoder.numbers(&state.values);
        encoder.numbers(&state.times);
        put_vectors(&mut encoder, &state.vectors);
        store(USER, snapshot.id(Side::Users, user), encoder)?;
    }
    for &item in &touched.items {
        let (mut encoder, state) = (Encoder::default(), snapshot.item_state(item));
        encoder.number(item);
        encoder.number(state.total);
        put_vectors(&mut encoder, &state.vectors);
        store(ITEM, snapshot.id(Side::Items, item), encoder)?;
    }
    write_tally(connection, sum, &snapshot.tally)
}

/// Puts the changes and the tally into a snapshot of the sections.
pub(super) fn read(connection: &Connection, snapshot: &mut Snapshot) -> Result<()> {
    let (mut sum, tally) = read_tally(connection)?;
    snapshot.tally = Arc::new(tally);
    let (mut items, mut last_item) = (Vec::new(), None);
    let mut select = connection.prepare("SELECT side, id, checksum, bytes FROM changes")?;
    let mut rows = select.query([])?;
    while let Some(row) = rows.next()? {
        let (side, id, stored, bytes): (String, String, u32, Vec<u8>) = row.try_into()?;
        ensure(stored == checksum(&side, id.as_bytes(), &bytes), "a change fails its checksum")?;
        sum = sum.wrapping_sub(stored.into());
        let mut decoder = Decoder::of(bytes);
        if side == USER {
            let (items, values, times) = (decoder.numbers::<u32>()?, decoder.numbers()?, decoder.numbers()?);
            ensure(items.len() == values.len() && items.len() == times.len(), "a change has uneven columns")?;
            last_item = last_item.max(items.iter().copied().max());
            snapshot.restore_user(&id, UserState { items, values, times, vectors: get_vectors(&mut decoder)? });
        } else {
            items.push((
                decoder.number::<u32>()?,
                id,
                ItemState { total: decoder.number()?, vectors: get_vectors(&mut decoder)? },
            ));
        }
        decoder.finish()?;
    }
    ensure(sum == 0, "a change is missing")?;
    items.sort_unstable_by_key(|item| item.0);
    for (index, id, state) in items {
        ensure(snapshot.restore_item(&id, state) == index, "a new item is out of place")?;
    }
    ensure(last_item.is_none_or(|item| item < snapshot.indexes(Side::Items)), "a change names an unknown item")
}

fn put_vectors(encoder: &mut Encoder, vectors: &Roles<Vec<f32>>) {
    for role in Role::ALL {
        encoder.optional(vectors.get(role), |encoder, vector| encoder.numbers(vector));
    }
}

fn get_vectors(decoder: &mut Decoder) -> Result<Roles<Vec<f32>>> {
    let mut vectors = Roles::default();
    for role in Role::ALL {
        vectors.set(role, decoder.optional(Decoder::numbers)?);
    }
    Ok(vectors)
}

fn write_tally(connection: &Connection, checksums: u64, tally: &Tally) -> Result<()> {
    sections::write(connection, "tally", |encoder| {
        encoder.raw(&[checksums, tally.rated]);
        encoder.number(tally.sum);
        encoder.optional(tally.range, Encoder::range);
        encoder.flag(tally.has_decimals);
        encoder.list(tally.histogram.iter(), |encoder, &(rating, count)| {
            encoder.number(rating);
            encoder.number(count);
        });
        encoder.list(tally.years.iter(), |encoder, &(year, count)| {
            encoder.number(year);
            encoder.number(count);
        });
    })
}

fn read_tally(connection: &Connection) -> Result<(u64, Tally)> {
    sections::read(connection, "tally", |decoder| {
        let checksums = decoder.number()?;
        let tally = Tally {
            rated: decoder.number()?,
            sum: decoder.number()?,
            range: decoder.optional(Decoder::range)?,
            has_decimals: decoder.flag()?,
            histogram: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
            years: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
        };
        Ok((checksums, tally))
    })
}
