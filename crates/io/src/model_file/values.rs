//! The values that both sections and change records hold.

use std::sync::Arc;

use matinee_core::data::{Catalog, History, NO_TIME, SparseRows, Tally, UserHistory};
use matinee_core::models::{Role, Roles, Vectors};

use super::Result;
use super::codec::{Decoder, Encoder};
use super::error::ensure;

/// Version 1 lacks the column of stamps.
pub(super) const HISTORY_VERSION: u32 = 2;

/// Writes users' rows column by column. A column that no user has is an empty list.
pub(super) fn put_history<'a>(encoder: &mut Encoder, users: &(impl ExactSizeIterator<Item = UserHistory<'a>> + Clone)) {
    let pairs = users.clone().map(|user| user.row.len()).sum();
    encoder.list(users.clone(), |encoder, user| encoder.number(user.row.len() as u32));
    encoder.length(pairs);
    users.clone().for_each(|user| encoder.raw(user.row.columns));
    encoder.length(pairs);
    users.clone().for_each(|user| encoder.raw(user.row.values));

    let is_timed = users.clone().any(|user| !user.times.is_empty());
    encoder.length(if is_timed { pairs } else { 0 });
    for user in users.clone().filter(|_| is_timed) {
        encoder.raw(user.times);
        (user.times.len()..user.row.len()).for_each(|_| encoder.number(NO_TIME));
    }
    let is_stamped = users.clone().any(|user| !user.stamped.is_empty());
    encoder.length(if is_stamped { pairs } else { 0 });
    for user in users.clone().filter(|_| is_stamped) {
        encoder.raw(&(0..user.row.len()).map(|at| u8::from(user.stamped.get(at) == Some(&true))).collect::<Vec<_>>());
    }
}

/// Reads the rows of `users` users, which may name `items` items.
pub(super) fn get_history(decoder: &mut Decoder, version: u32, users: usize, items: usize) -> Result<History> {
    let mut starts = vec![0];
    for length in decoder.numbers::<u32>()? {
        starts.push(starts[starts.len() - 1] + length as usize);
    }
    let rows = SparseRows { starts, columns: decoder.numbers()?, values: decoder.numbers()? };
    let times = Arc::new(decoder.numbers()?);
    let stamped = if version < 2 { Vec::new() } else { decoder.numbers::<u8>()? };
    checked(History { rows, times, stamped: stamped.iter().map(|&flag| flag != 0).collect() }, users, items)
}

pub(super) fn checked(history: History, users: usize, items: usize) -> Result<History> {
    let History { rows, times, stamped } = &history;
    let pairs = rows.starts[rows.len()];
    let fits = rows.len() == users
        && [rows.columns.len(), rows.values.len()] == [pairs; 2]
        && [times.len(), stamped.len()].iter().all(|length| [0, pairs].contains(length))
        && rows.columns.iter().max().is_none_or(|&item| (item as usize) < items);
    ensure(fits, "its ratings do not fit its ids").map(|()| history)
}

pub(super) fn put_catalog(encoder: &mut Encoder, catalog: &Catalog) {
    encoder.list(0..catalog.len() as u32, |encoder, position| {
        encoder.text(catalog.ids.get(position));
        encoder.text(catalog.titles.get(position));
        encoder.list(catalog.genres_of(position).iter(), |encoder, &genre| encoder.text(catalog.genres.get(genre)));
    });
}

pub(super) fn get_catalog(decoder: &mut Decoder) -> Result<Catalog> {
    let mut catalog = Catalog::default();
    decoder.list(|decoder| {
        let (id, title, genres) = (decoder.text()?, decoder.text()?, decoder.list(Decoder::text)?);
        ensure(catalog.add(&id, &title, genres.iter().map(String::as_str)), "an item is repeated")
    })?;
    Ok(catalog)
}

pub(super) fn put_vectors(encoder: &mut Encoder, vectors: &Vectors) {
    for role in Role::ALL {
        encoder.optional(vectors.get(role), |encoder, vector| encoder.numbers(vector));
    }
}

pub(super) fn get_vectors(decoder: &mut Decoder) -> Result<Vectors> {
    Roles::try_from_fn(|_| decoder.optional(Decoder::numbers))
}

pub(super) fn put_tally(encoder: &mut Encoder, tally: &Tally) {
    encoder.number(tally.rated);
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
}

pub(super) fn get_tally(decoder: &mut Decoder) -> Result<Tally> {
    Ok(Tally {
        rated: decoder.number()?,
        sum: decoder.number()?,
        range: decoder.optional(Decoder::range)?,
        has_decimals: decoder.flag()?,
        histogram: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
        years: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
    })
}
