//! The values that both sections and change records hold.

use std::sync::Arc;

use matinee_core::data::{EventType, EventTypes, EventWeights, History, NO_TIME, Row, SparseRows, Tally, UserHistory};
use matinee_core::models::{Role, Roles, Vectors};
use matinee_core::snapshot::Metadata;
use matinee_core::store::{Present, Trends};

use super::codec::{Decoder, Encoder};
use super::event_log;
use super::stored::{EventTotal, Meaning, Pace, TrainingTime};
use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

/// Version 1 lacks the stamps and the log. The log of version 2 holds totals.
pub(crate) const HISTORY_VERSION: u32 = 3;
/// Version 1 lacks the meanings.
pub(crate) const EVENT_TYPES_VERSION: u32 = 2;

pub(crate) fn put_rows<'a>(encoder: &mut Encoder, rows: &(impl ExactSizeIterator<Item = Row<'a>> + Clone)) {
    let entries = rows.clone().map(Row::len).sum();
    encoder.list(rows.clone(), |encoder, row| encoder.number(row.len() as u32));
    encoder.length(entries);
    rows.clone().for_each(|row| encoder.raw(row.columns));
    encoder.length(entries);
    rows.clone().for_each(|row| encoder.raw(row.values));
}

/// The rows may not be read until they are known to [fit](SparseRows::fits).
pub(crate) fn get_rows(decoder: &mut Decoder) -> Result<SparseRows> {
    let starts = [0].into_iter().chain(get_ends(decoder)?).collect();
    Ok(SparseRows { starts, columns: decoder.numbers()?, values: decoder.numbers()? })
}

/// Reads the lengths of some parts, and gives where each ends.
fn get_ends(decoder: &mut Decoder) -> Result<Vec<usize>> {
    let add = |end: &mut usize, length: u32| {
        *end += length as usize;
        Some(*end)
    };
    Ok(decoder.numbers::<u32>()?.into_iter().scan(0, add).collect())
}

/// Writes users' histories column by column. A column that no user has is an empty list.
pub(crate) fn put_history<'a>(encoder: &mut Encoder, users: &(impl ExactSizeIterator<Item = UserHistory<'a>> + Clone)) {
    put_rows(encoder, &users.clone().map(|user| user.row));
    let pairs = users.clone().map(|user| user.row.len()).sum();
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
    let logged = users.clone().map(|user| user.log.len()).sum();
    let with_logs = users.clone().take(if logged > 0 { usize::MAX } else { 0 });
    encoder.list(with_logs.clone(), |encoder, user| encoder.number(user.log.len() as u32));
    event_log::put(encoder, logged, with_logs.flat_map(|user| user.log.iter().copied()));
}

/// Reads the rows of `users` users, which may name `items` items.
pub(crate) fn get_history(decoder: &mut Decoder, version: u32, users: usize, items: usize) -> Result<History> {
    let mut history = History { rows: get_rows(decoder)?, times: Arc::new(decoder.numbers()?), ..History::default() };
    if version >= 2 {
        history.stamped = decoder.numbers::<u8>()?.iter().map(|&flag| flag != 0).collect();
        history.log_ends = get_ends(decoder)?;
        history.log = if version == 2 { decoder.stored_list::<EventTotal, _>()? } else { event_log::get(decoder)? };
    }
    checked(history, users, items)
}

pub(crate) fn checked(history: History, users: usize, items: usize) -> Result<History> {
    let History { rows, times, stamped, log, log_ends } = &history;
    let fits = rows.fits(users, items)
        && [times.len(), stamped.len()].iter().all(|length| [0, rows.columns.len()].contains(length))
        && log_ends.last().copied().unwrap_or(0) == log.len();
    ensure(fits, "its ratings do not fit its ids").map(|()| history)
}

/// Of the arrivals, it writes only those that `before` lacks.
pub(crate) fn put_present(encoder: &mut Encoder, before: &Present, present: &Present) {
    let new = present.arrived.checked_sub(before.arrived).map_or(usize::MAX, |new| new as usize);
    let kept = present.arrivals.len().saturating_sub(new);
    let kept = if before.arrivals.ends_with(&present.arrivals[..kept]) { kept } else { 0 };
    encoder.number(present.time);
    encoder.number(present.arrived);
    encoder.number(kept as u32);
    encoder.numbers(&present.arrivals[kept..]);
}

pub(crate) fn get_present(decoder: &mut Decoder, before: &Present) -> Result<Present> {
    let (time, arrived, kept) = (decoder.number()?, decoder.number()?, decoder.number::<u32>()? as usize);
    ensure(kept <= before.arrivals.len(), "a change does not fit the present")?;
    let arrivals = [&before.arrivals[before.arrivals.len() - kept..], &decoder.numbers()?].concat();
    Ok(Present { time, arrivals, arrived })
}

pub(crate) fn put_trends(encoder: &mut Encoder, before: &Present, Trends { present, pace }: &Trends) {
    put_present(encoder, before, present);
    encoder.optional(*pace, Encoder::stored::<Pace>);
}

pub(crate) fn get_trends(decoder: &mut Decoder, before: &Present) -> Result<Trends> {
    let trends = Trends { present: get_present(decoder, before)?, pace: decoder.optional(Decoder::stored::<Pace, _>)? };
    ensure(trends.pace.is_none_or(|pace| pace.half_life > 0 && pace.usual_items > 0), "its trends have no pace")?;
    Ok(trends)
}

pub(crate) fn put_vectors(encoder: &mut Encoder, vectors: &Vectors) {
    for role in [Role::Predictor, Role::Ranker] {
        encoder.optional(vectors.get(role), |encoder, vector| encoder.numbers(vector));
    }
}

pub(crate) fn get_vectors(decoder: &mut Decoder) -> Result<Vectors> {
    Roles::try_from_fn(|_| decoder.optional(Decoder::numbers))
}

pub(crate) fn put_tally(encoder: &mut Encoder, tally: &Tally) {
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

pub(crate) fn get_tally(decoder: &mut Decoder) -> Result<Tally> {
    Ok(Tally {
        rated: decoder.number()?,
        sum: decoder.number()?,
        range: decoder.optional(Decoder::range)?,
        has_decimals: decoder.flag()?,
        histogram: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
        years: decoder.list(|decoder| Ok((decoder.number()?, decoder.number()?)))?,
    })
}

pub(crate) fn put_event_types(encoder: &mut Encoder, types: &EventTypes) {
    encoder.list(types.weights().stated.iter(), |encoder, (name, weight)| {
        encoder.text(name);
        encoder.number(*weight);
    });
    encoder.list(types.iter(), |encoder, (_, event_type)| {
        encoder.text(&event_type.name);
        encoder.number(event_type.weight);
        encoder.flag(event_type.undoes);
        encoder.stored::<Meaning>(event_type.meaning);
    });
}

pub(crate) fn get_event_types(decoder: &mut Decoder, version: u32) -> Result<Arc<EventTypes>> {
    let mut types = EventTypes::new(EventWeights { stated: decoder.list(|it| Ok((it.text()?, it.number()?)))? });
    let get_type = |it: &mut Decoder| {
        let (name, weight, undoes) = (it.text()?, it.number()?, it.flag()?);
        let meaning = if version == 1 { types.weights().meaning(&name) } else { it.stored::<Meaning, _>()? };
        Ok(EventType { name, weight, undoes, meaning })
    };
    for event_type in decoder.list(get_type)? {
        types.add(event_type).map_err(|_| Error::Damaged("it has too many types of event".into()))?;
    }
    Ok(Arc::new(types))
}

pub(crate) fn put_metadata(encoder: &mut Encoder, metadata: &Metadata) {
    encoder.optional(metadata.training, Encoder::stored::<TrainingTime>);
    encoder.number(metadata.changes);
    encoder.list(metadata.positions.iter(), |encoder, (name, position)| {
        encoder.text(name);
        encoder.text(position);
    });
    encoder.flag(metadata.has_catalog);
}

pub(crate) fn get_metadata(decoder: &mut Decoder) -> Result<Metadata> {
    Ok(Metadata {
        training: decoder.optional(Decoder::stored::<TrainingTime, _>)?,
        changes: decoder.number()?,
        positions: decoder.list(|it| Ok((it.text()?, it.text()?)))?.into_iter().collect(),
        has_catalog: decoder.flag()?,
    })
}
