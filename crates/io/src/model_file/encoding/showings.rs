//! Showings as their difference from earlier ones. The section holds the difference from none.

use std::sync::Arc;

use bytemuck::Pod;
use matinee_core::showings::{self, Label, Showings, Source, UserShowings};

use super::codec::{Decoder, Encoder};
use super::stored::{Entry, FirstList, List, PlaceCounts, Response};
use super::values;
use crate::model_file::Result;
use crate::model_file::error::ensure;

pub(crate) fn put_all(encoder: &mut Encoder, all: &Showings) {
    let users = all.users().into_iter().map(|user| user.0);
    put(encoder, &Showings::default(), all, users, 0..all.items.len(), 0..all.sources.len());
}

/// Writes the new ids and labels, and those of the users, items and sources that may have changed.
pub(crate) fn put<'a>(
    encoder: &mut Encoder,
    before: &Showings,
    after: &Showings,
    users: impl ExactSizeIterator<Item = &'a str>,
    items: impl ExactSizeIterator<Item = u32>,
    sources: impl ExactSizeIterator<Item = u32>,
) {
    encoder.list(before.items.len()..after.items.len(), |encoder, item| encoder.text(after.items.get(item)));
    encoder.list(before.sources.len()..after.sources.len(), |encoder, source| {
        let Label { placement, experiment, variant } = &*after.sources.get(source).label;
        encoder.text(placement);
        encoder.optional(experiment.as_deref(), Encoder::text);
        encoder.text(variant);
    });
    encoder.list(sources, |encoder, number| {
        let Source { days, places, .. } = after.sources.get(number);
        let old = if number < before.sources.len() { &before.sources.get(number).days[..] } else { &[] };
        encoder.number(number);
        put_array::<[i64; 2], _>(encoder, old, days, 0);
        encoder.stored::<PlaceCounts>(*places);
    });
    encoder.list(items, |encoder, item| {
        encoder.number(item);
        encoder.stored::<Response>(after.responses.get(item));
    });
    encoder.stored::<Response>(after.total);
    values::put_present(encoder, &before.present, &after.present);
    let nothing = UserShowings::default();
    encoder.list(users, |encoder, id| {
        let [old, new] = [before, after].map(|showings| showings.user(id).unwrap_or(&nothing));
        let ended = old.lists.iter().take_while(|list| new.lists.first().is_some_and(|first| list.time < first.time));
        encoder.text(id);
        encoder.number(new.count);
        put_array::<List, _>(encoder, &old.lists, &new.lists, ended.clone().count());
        put_array::<u32, _>(encoder, &old.items, &new.items, ended.map(|list| list.length as usize).sum());
        put_array::<Entry, _>(encoder, &old.credited, &new.credited, 0);
        put_array::<FirstList, _>(encoder, &old.firsts, &new.firsts, 0);
    });
}

/// Writes `after` as a run of `before` that starts at `skipped`, and the values that follow it.
fn put_array<T: Pod, U: Copy + PartialEq + Into<T>>(encoder: &mut Encoder, before: &[U], after: &[U], skipped: usize) {
    let kept = before[skipped..].iter().zip(after).take_while(|(a, b)| a == b).count();
    encoder.raw(&[skipped as u32, kept as u32]);
    encoder.list(after[kept..].iter().copied(), Encoder::stored::<T>);
}

fn get_array<T: Pod + Into<U>, U: Copy>(decoder: &mut Decoder, before: &[U]) -> Result<Vec<U>> {
    let [skipped, kept] = decoder.number::<[u32; 2]>()?.map(|count| count as usize);
    ensure(skipped + kept <= before.len(), "a change does not fit its showings")?;
    Ok([&before[skipped..][..kept], &decoder.stored_list::<T, U>()?].concat())
}

/// Reads what [`put`] wrote, and applies it to `showings`.
pub(crate) fn get(decoder: &mut Decoder, mut showings: Showings) -> Result<Showings> {
    for id in decoder.list(Decoder::text)? {
        ensure(showings.items.len() == showings.items.intern(&id), "an id is repeated")?;
    }
    for _ in 0..decoder.number::<u64>()? {
        let label = Label {
            placement: decoder.text()?,
            experiment: decoder.optional(Decoder::text)?,
            variant: decoder.text()?,
        };
        showings.sources.push(Source::new(Arc::new(label)));
    }
    let (items, sources) = (showings.items.len(), showings.sources.len());
    let index = |decoder: &mut Decoder, count: u32| {
        let index: u32 = decoder.number()?;
        ensure(index < count, "a showing names an unknown id").map(|()| index)
    };
    for _ in 0..decoder.number::<u64>()? {
        let source = showings.sources.get_mut(index(decoder, sources)?);
        source.days = get_array::<[i64; 2], _>(decoder, &source.days)?;
        source.places = decoder.stored::<PlaceCounts, _>()?;
    }
    for _ in 0..decoder.number::<u64>()? {
        let item = index(decoder, items)?;
        *showings.responses.get_mut(item) = decoder.stored::<Response, _>()?;
    }
    showings.total = decoder.stored::<Response, _>()?;
    showings.present = Arc::new(values::get_present(decoder, &showings.present)?);
    let nothing = UserShowings::default();
    for _ in 0..decoder.number::<u64>()? {
        let id = decoder.text()?;
        let old = showings.user(&id).unwrap_or(&nothing);
        let user = UserShowings {
            count: decoder.number()?,
            lists: get_array::<List, showings::List>(decoder, &old.lists)?,
            items: get_array::<u32, _>(decoder, &old.items)?,
            credited: get_array::<Entry, _>(decoder, &old.credited)?,
            firsts: get_array::<FirstList, _>(decoder, &old.firsts)?,
        };
        let fits = user.lists.iter().map(|list| list.length as usize).sum::<usize>() == user.items.len()
            && user.sources().all(|source| source < sources)
            && user.items.iter().chain(user.credited.iter().map(|entry| &entry.item)).all(|&item| item < items);
        ensure(fits, "a user's showings do not fit their ids")?;
        showings.set_user(&id, user);
    }
    Ok(showings)
}
