//! The sections of a file, in the order of their fields. Writing folds every user's changes into them.

use std::sync::Arc;

use matinee_core::Job;
use matinee_core::data::{Catalog, History, Kind, NO_TIME, Row, Side, Sides, SparseRows};
use matinee_core::serving::{Base, Role, Roles, Snapshot, Touched};
use matinee_core::stats::{Baseline, ItemTotals, Total};
use rusqlite::Connection;

use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::{Result, Stored, changes, models, sections};

const STEPS: Option<u64> = Some(3);

fn section_of(role: Role) -> &'static str {
    if role == Role::Predictor { "predictor" } else { "ranker" }
}

/// Replaces everything. A user who has been left with nothing is not written, not even their id.
pub(super) fn write(connection: &Connection, Stored { snapshot, options }: &Stored, job: &Job) -> Result<()> {
    let (base, users, items) = (&snapshot.base, snapshot.users(), 0..snapshot.indexes(Side::Items));
    job.report("saving", 0, STEPS)?;
    connection.execute_batch("DELETE FROM sections; DELETE FROM changes")?;
    write_options_and_catalog(connection, snapshot, options)?;
    sections::write(connection, "ids", |encoder| {
        encoder.list(users.iter(), |encoder, &user| encoder.text(snapshot.id(Side::Users, user)));
        encoder.list(items.clone(), |encoder, item| encoder.text(snapshot.id(Side::Items, item)));
    })?;
    sections::write(connection, "statistics", |encoder| {
        encoder.flag(base.kind == Kind::Counts);
        encoder.flag(base.imported);
        encoder.optional(base.stated, Encoder::range);
        encoder.list(items, |encoder, item| encoder.number(snapshot.total(item)));
        encoder.optional(base.baseline.as_ref(), |encoder, baseline| {
            encoder.range(baseline.range);
            encoder.numbers(&baseline.deviations);
        });
    })?;
    job.report("saving", 1, STEPS)?;
    sections::write(connection, "ratings", |encoder| {
        encoder.optional(base.history.as_ref(), |encoder, _| put_history(encoder, snapshot, &users));
    })?;
    job.report("saving", 2, STEPS)?;
    for role in Role::ALL {
        sections::write(connection, section_of(role), |encoder| models::put(encoder, snapshot, role, &users))?;
    }
    changes::start(connection, snapshot)?;
    changes::write(connection, snapshot, &Touched { users: Vec::new(), items: snapshot.fresh_items().collect() })?;
    Ok(job.report("saving", 3, STEPS)?)
}

pub(super) fn write_options_and_catalog(connection: &Connection, snapshot: &Snapshot, options: &str) -> Result<()> {
    let catalog = snapshot.catalog();
    sections::write(connection, "options", |encoder| encoder.text(options))?;
    sections::write(connection, "catalog", |encoder| {
        encoder.list(0..catalog.len() as u32, |encoder, position| {
            encoder.text(catalog.ids.get(position));
            encoder.text(catalog.titles.get(position));
            encoder.list(catalog.genres_of(position).iter(), |encoder, &genre| encoder.text(catalog.genres.get(genre)));
        });
    })
}

pub(super) fn read(connection: &Connection, job: &Job) -> Result<Stored> {
    job.report("loading", 0, STEPS)?;
    let options = sections::read(connection, "options", Decoder::text)?;
    let catalog = sections::read(connection, "catalog", get_catalog)?;
    let ids = sections::read(connection, "ids", |decoder| Sides::try_from_fn(|_| decoder.ids().map(Arc::new)))?;
    let sizes = Sides::from_fn(|side| ids[side].len());
    let (kind, imported, stated, totals, baseline) = sections::read(connection, "statistics", |decoder| {
        let kind = if decoder.flag()? { Kind::Counts } else { Kind::Ratings };
        let (imported, stated, totals) =
            (decoder.flag()?, decoder.optional(Decoder::range)?, decoder.numbers::<Total>()?);
        let baseline =
            decoder.optional(|decoder| Ok(Baseline { range: decoder.range()?, deviations: decoder.numbers()? }))?;
        Ok((kind, imported, stated, totals, baseline))
    })?;
    job.report("loading", 1, STEPS)?;
    let history =
        sections::read(connection, "ratings", |decoder| decoder.optional(|decoder| get_history(decoder, &sizes)))?;
    job.report("loading", 2, STEPS)?;
    let mut models = Roles::default();
    for role in Role::ALL {
        models.set(
            role,
            sections::read(connection, section_of(role), |decoder| models::get(decoder, &sizes))?.map(Arc::new),
        );
    }

    let mut base = Base::new(kind, stated, history.map(Arc::new), &models, baseline);
    base.imported = imported;
    // Changed items get their indexes back before the catalogue can hand out any.
    let mut snapshot = Snapshot::new(base, ids, &totals, matinee_core::data::Tally::default(), Arc::default());
    changes::read(connection, &mut snapshot)?;
    job.report("loading", 3, STEPS)?;
    Ok(Stored { snapshot: snapshot.with_catalog(Arc::new(catalog)).recounted(), options })
}

fn put_history(encoder: &mut Encoder, snapshot: &Snapshot, users: &[u32]) {
    let rows = || users.iter().map(|&user| snapshot.row(user));
    let pairs = rows().map(Row::len).sum();
    encoder.list(rows(), |encoder, row| encoder.number(row.len() as u32));
    encoder.length(pairs);
    rows().for_each(|row| encoder.raw(row.columns));
    encoder.length(pairs);
    rows().for_each(|row| encoder.raw(row.values));
    let timed = if snapshot.tally.years.is_empty() { &[] } else { users };
    encoder.length(if timed.is_empty() { 0 } else { pairs });
    for &user in timed {
        encoder.raw(snapshot.times(user));
        (snapshot.times(user).len()..snapshot.row(user).len()).for_each(|_| encoder.number(NO_TIME));
    }
}

fn get_history(decoder: &mut Decoder, sizes: &Sides<usize>) -> Result<History> {
    let mut starts = vec![0];
    for length in decoder.numbers::<u32>()? {
        starts.push(starts[starts.len() - 1] + length as usize);
    }
    let pairs = starts[starts.len() - 1];
    let history = History {
        rows: SparseRows { starts, columns: decoder.numbers()?, values: decoder.numbers()? },
        times: Arc::new(decoder.numbers()?),
    };
    let History { rows, times } = &history;
    let fits = rows.len() == sizes.users
        && rows.columns.len() == pairs
        && rows.values.len() == pairs
        && [0, pairs].contains(&times.len());
    ensure(
        fits && rows.columns.iter().max().is_none_or(|&item| (item as usize) < sizes.items),
        "its ratings do not fit its ids",
    )?;
    Ok(history)
}

fn get_catalog(decoder: &mut Decoder) -> Result<Catalog> {
    let mut catalog = Catalog::default();
    decoder.list(|decoder| {
        let (id, title, genres) = (decoder.text()?, decoder.text()?, decoder.list(Decoder::text)?);
        ensure(catalog.add(&id, &title, genres.iter().map(String::as_str)), "an item is repeated")
    })?;
    Ok(catalog)
}
