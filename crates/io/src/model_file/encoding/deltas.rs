//! Rows that hold only what a commit changed in a user's history, in the totals or in the metadata.

use std::collections::HashMap;
use std::sync::Arc;

use matinee_core::data::{self, Cell, ChangedPairs, OwnedPair, Pair, Side, Tally, UserHistory, as_typed};
use matinee_core::models::Vectors;
use matinee_core::snapshot::{Metadata, Record, Snapshot};
use matinee_core::store::{self, Store};

use super::codec::{Decoder, Encoder};
use super::stored::{Clock, Event};
use super::values;
use crate::model_file::Result;
use crate::model_file::error::ensure;

/// Writes each pair that differs. Of its events, it writes those between the ones that stay at the start and at the end.
pub(crate) fn put_pairs(encoder: &mut Encoder, before: UserHistory, after: UserHistory) {
    let (mut changes, mut old_pairs) = (Vec::new(), before.pairs().peekable());
    for pair in after.pairs() {
        changes
            .extend(std::iter::from_fn(|| old_pairs.next_if(|old| old.item < pair.item)).map(|old| (old.item, None)));
        let old = old_pairs.next_if(|old| old.item == pair.item);
        changes.extend((old != Some(pair)).then(|| (pair.item, Some((old.map_or(&[][..], |old| old.log), pair)))));
    }
    changes.extend(old_pairs.map(|old| (old.item, None)));
    encoder.list(changes.into_iter(), |encoder, (item, change)| {
        encoder.number(item);
        encoder.optional(change, |encoder, (old, Pair { cell, log, .. })| {
            encoder.number(cell.value as f32);
            encoder.number(cell.time);
            encoder.flag(cell.stamped);
            let first = old.iter().zip(log).take_while(|(a, b)| a == b).count();
            let last = old[first..].iter().rev().zip(log[first..].iter().rev()).take_while(|(a, b)| a == b).count();
            encoder.raw(&[first as u32, last as u32]);
            encoder.list(log[first..log.len() - last].iter().copied(), Encoder::stored::<Event>);
        });
    });
}

/// The changes to users that have been read, but not yet applied. Applying one costs the user's whole history, so a
/// replay does that once for each user, and not for each commit.
#[derive(Default)]
pub(crate) struct PendingUsers {
    /// In order of appearance, which is how new users are numbered.
    users: Vec<(String, ChangedPairs, Option<Vectors>)>,
    places: HashMap<String, usize>,
}

impl PendingUsers {
    /// Reads what [`put_pairs`] wrote, and the user's vectors.
    pub fn read(&mut self, decoder: &mut Decoder, store: &Store, id: String) -> Result<()> {
        let history = store.history_by_id(&id);
        let place = *self.places.entry(id.clone()).or_insert(self.users.len());
        if place == self.users.len() {
            self.users.push((id, ChangedPairs::new(), None));
        }
        let (_, changed, vectors) = &mut self.users[place];
        for _ in 0..decoder.number::<u64>()? {
            let item: u32 = decoder.number()?;
            ensure(item < store.indexes(Side::Items), "a change names an unknown item")?;
            let old = changed.get(&item).map_or_else(|| history.find(item), |old| old.as_ref().map(OwnedPair::pair));
            let pair = decoder.optional(|decoder| get_pair(decoder, item, old.map_or(&[], |old| old.log)))?;
            changed.insert(item, pair);
        }
        *vectors = decoder.optional(values::get_vectors)?.or(vectors.take());
        Ok(())
    }

    pub fn apply(&mut self, snapshot: &mut Snapshot) {
        for (id, changed, vectors) in std::mem::take(self).users {
            let history = Arc::new(snapshot.store().history_by_id(&id).with_changes(&changed));
            snapshot.apply(&Record::Store(store::Record::History { user: id.clone(), history }));
            if let Some(vectors) = vectors {
                snapshot.apply(&Record::Vectors { side: Side::Users, id, vectors });
            }
        }
    }
}

fn get_pair(decoder: &mut Decoder, item: u32, old: &[data::Event]) -> Result<OwnedPair> {
    let cell = Cell { value: as_typed(decoder.number()?), time: decoder.number()?, stamped: decoder.flag()? };
    let [first, last] = decoder.number::<[u32; 2]>()?.map(|count| count as usize);
    let events: Vec<data::Event> = decoder.stored_list::<Event, _>()?;
    ensure(first + last <= old.len(), "a change does not fit its pair")?;
    Ok(OwnedPair::of(Pair { item, cell, log: &[&old[..first], &events, &old[old.len() - last..]].concat() }))
}

/// The counts that differ between two ascending lists. One that has gone is 0.
fn changed_counts<K: PartialOrd + Copy>(before: &[(K, u64)], after: &[(K, u64)]) -> Vec<(K, u64)> {
    let count_in = |counts: &[(K, u64)], key: K| {
        counts.get(counts.partition_point(|it| it.0 < key)).filter(|it| it.0 == key).map_or(0, |it| it.1)
    };
    let gone = before.iter().filter(|it| count_in(after, it.0) == 0).map(|it| (it.0, 0));
    gone.chain(after.iter().copied().filter(|it| count_in(before, it.0) != it.1)).collect()
}

fn with_counts<K: PartialOrd + Copy>(before: &[(K, u64)], changed: &[(K, u64)]) -> Vec<(K, u64)> {
    let mut counts = before.to_vec();
    for &(key, count) in changed {
        let at = counts.partition_point(|it| it.0 < key);
        let replaced = usize::from(counts.get(at).is_some_and(|it| it.0 == key));
        counts.splice(at..at + replaced, (count > 0).then_some((key, count)));
    }
    counts
}

/// Writes a tally with only its changed counts, the clock and the trends. The clock's marks seldom change, and are then left out.
pub(crate) fn put_totals(encoder: &mut Encoder, before: &Store, after: &Store) {
    let (old, new) = (before.tally(), after.tally());
    let (histogram, years) = (changed_counts(&old.histogram, &new.histogram), changed_counts(&old.years, &new.years));
    values::put_tally(encoder, &Tally { histogram, years, ..*new });
    let clock = *after.activity().clock();
    let has_new_marks =
        (clock.marks, clock.next_mark) != (before.activity().clock().marks, before.activity().clock().next_mark);
    encoder.optional(has_new_marks.then_some(clock), Encoder::stored::<Clock>);
    encoder.raw(&[clock.count, clock.position]);
    encoder.number(clock.time);
    values::put_trends(encoder, &before.activity().trends().present, after.activity().trends());
}

pub(crate) fn get_totals(decoder: &mut Decoder, before: &Store) -> Result<Vec<store::Record>> {
    let (old, new) = (before.tally(), values::get_tally(decoder)?);
    let tally = Tally {
        histogram: with_counts(&old.histogram, &new.histogram),
        years: with_counts(&old.years, &new.years),
        ..new
    };
    let marks = decoder.optional(Decoder::stored::<Clock, _>)?.unwrap_or(*before.activity().clock());
    let clock =
        store::Clock { count: decoder.number()?, position: decoder.number()?, time: decoder.number()?, ..marks };
    let trends = Arc::new(values::get_trends(decoder, &before.activity().trends().present)?);
    Ok(vec![
        store::Record::Tally(Arc::new(tally)),
        store::Record::Clock(Box::new(clock)),
        store::Record::Trends(trends),
    ])
}

/// Writes the metadata with only its changed positions.
pub(crate) fn put_metadata(encoder: &mut Encoder, before: &Metadata, after: &Metadata) {
    let changed = after.positions.iter().filter(|&(name, position)| before.positions.get(name) != Some(position));
    let positions = changed.map(|(name, position)| (name.clone(), position.clone())).collect();
    values::put_metadata(encoder, &Metadata { positions, ..*after });
}

pub(crate) fn get_metadata(decoder: &mut Decoder, before: &Metadata) -> Result<Metadata> {
    let (mut new, mut positions) = (values::get_metadata(decoder)?, before.positions.clone());
    positions.append(&mut new.positions);
    Ok(Metadata { positions, ..new })
}
