//! Works out the records that some edits lead to. Nothing here changes the store.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Choice, Record, Store};
use crate::data::{
    Cell, ChangedPairs, EventTypes, Ids, Kind, NO_TIME, OwnedPair, Pair, Side, Tag, Tally, UserHistory, Weighting,
};
use crate::stats::Total;
use crate::{Job, Result};

/// An event as a caller gives it.
#[derive(Debug, Clone)]
pub struct EventInput {
    /// The rating or the count. It is NaN if the item was only seen.
    pub value: f64,
    /// It is [`NO_TIME`] if the event came without one.
    pub time: i64,
    /// The name of its type, which is empty if it has none.
    pub event_type: String,
}

impl EventInput {
    /// Its worth and tag. A new type is added to `types`. `None` if its type has a weight of 0.
    pub(super) fn weighed(&self, types: &mut Option<Cow<EventTypes>>) -> Result<Option<(Cell, Tag)>> {
        let (value, tag) = match types {
            Some(types) => {
                let known = types.iter().find(|(_, known)| known.name == self.event_type).map(|(number, _)| number);
                let number = known.map_or_else(|| types.to_mut().intern(&self.event_type), Ok)?;
                types.weigh(number, self.value)
            }
            None => (self.value, Tag::UNTYPED),
        };
        Ok((tag.weight != 0.0).then_some((Cell { value, time: self.time, stamped: false }, tag)))
    }
}

/// What happens to a pair of a user and an item.
#[derive(Debug, Clone)]
pub enum Action {
    Add(EventInput),
    Remove,
}

#[derive(Debug, Clone)]
pub struct Edit {
    pub user: String,
    pub item: String,
    pub action: Action,
}

/// The edits of one call, in order.
#[derive(Debug, Clone)]
pub struct Batch {
    pub edits: Vec<Edit>,
    pub now: i64,
    /// The time for events that have none. It is a little after `now` if calls come faster than the clock ticks.
    pub stamp: i64,
}

impl Batch {
    /// Takes away each pair of a user and an item.
    pub fn of_removals(pairs: impl Iterator<Item = (String, String)>) -> Self {
        let edits = pairs.map(|(user, item)| Edit { user, item, action: Action::Remove }).collect();
        Self { edits, now: NO_TIME, stamp: NO_TIME }
    }
}

/// An edit, with its user numbered within the batches and its item numbered as the store will have it.
struct Numbered {
    user: u32,
    item: u32,
    batch: usize,
    /// `None` removes the pair.
    event: Option<(Cell, Tag)>,
}

/// The new totals of the items whose pairs change, and the new tally.
struct Sums {
    totals: BTreeMap<u32, Total>,
    tally: Tally,
}

impl Store {
    /// The records that make `batches` happen. An edit that changes nothing leads to none.
    pub(crate) fn records_for_edits(&self, batches: &[&Batch], job: &Job) -> Result<Vec<Record>> {
        // Users go in order of appearance. Their indexes differ between processes, and would change how sums round.
        let mut users = Ids::default();
        let mut new_items = Ids::default();
        let mut types = self.event_types().map(Cow::Borrowed);
        let mut edits: Vec<Numbered> = Vec::new();
        for (batch, Batch { edits: given, .. }) in batches.iter().enumerate() {
            for Edit { user, item, action } in given {
                let event = match action {
                    Action::Add(input) => {
                        let weighed = input.weighed(&mut types).or_else(|error| {
                            let is_unused = |number: u32| {
                                self.event_sums.entries_by_type.get(number as usize).is_none_or(|&entries| entries == 0)
                                    && edits
                                        .iter()
                                        .all(|edit| edit.event.is_none_or(|(_, tag)| tag.event_type != number))
                            };
                            let has_room = types
                                .as_mut()
                                .is_some_and(|it| it.to_mut().replace_unused(&input.event_type, is_unused));
                            if has_room { input.weighed(&mut types) } else { Err(error) }
                        });
                        let Some(event) = weighed? else { continue };
                        Some(event)
                    }
                    Action::Remove => None,
                };
                let item = self.index(Side::Items, item).or_else(|| {
                    let place = if event.is_some() { new_items.intern(item) } else { new_items.find(item)? };
                    Some(self.indexes(Side::Items) + place)
                });
                edits.extend(item.map(|item| Numbered { user: users.intern(user), item, batch, event }));
            }
        }
        edits.sort_by_key(|edit| edit.user);

        let changed_users = edits.chunk_by(|a, b| a.user == b.user).map(|edits| {
            let user = users.get(edits[0].user);
            (user, changed_pairs(self.history_by_id(user), edits, batches, self.kind))
        });
        self.records_for_pairs(changed_users.collect(), &new_items, types.as_deref(), job)
    }

    /// The records that give each user their changed pairs. Those may name `new_items`, and new `types`.
    pub(super) fn records_for_pairs(
        &self,
        users: Vec<(&str, ChangedPairs)>,
        new_items: &Ids,
        types: Option<&EventTypes>,
        job: &Job,
    ) -> Result<Vec<Record>> {
        let mut records: Vec<Record> = new_items.iter().map(|id| Record::NewItem(id.into())).collect();
        let grown = types.filter(|&types| Some(types) != self.event_types());
        records.extend(grown.map(|types| Record::EventTypes(Arc::new(types.clone()))));
        let mut sums = Sums { totals: BTreeMap::new(), tally: self.tally().clone() };
        let mut changes = Vec::new();
        for (user, changed) in users {
            job.check()?;
            let before = self.history_by_id(user);
            if changed.is_empty() {
                continue;
            }
            for (&item, after) in &changed {
                let (before, after) = (before.find(item), after.as_ref().map(OwnedPair::pair));
                sums.replace(self, item, before.map(|pair| pair.cell), after.map(|pair| pair.cell));
            }
            records.push(Record::History { user: user.into(), history: Arc::new(before.with_changes(&changed)) });
            changes.push((before, changed));
        }
        if !sums.totals.is_empty() {
            let weighting = Weighting::of(self.kind, self.stated, &sums.tally);
            let pairs = changes.iter().flat_map(|(before, changed)| {
                changed.values().flatten().map(|after| (before.find(after.pair().item), after.pair()))
            });
            let choices = pairs.flat_map(|(before, after)| new_choices(before, after, weighting)).collect();
            records.extend(sums.totals.into_iter().map(|(item, total)| Record::Total { item, total }));
            records.push(Record::Tally(Arc::new(sums.tally)));
            records.extend(self.records_for_choices(choices));
        }
        Ok(records)
    }

    fn records_for_choices(&self, mut choices: Vec<Choice>) -> Vec<Record> {
        choices.sort_unstable();
        let mut activity = self.activity.clone();
        activity.add(&choices);
        let items: BTreeSet<u32> = choices.iter().map(|choice| choice.item).collect();
        let clock = (!choices.is_empty()).then(|| Record::Clock(Box::new(*activity.clock())));
        items.into_iter().map(|item| Record::Activity { item, activity: activity.get(item) }).chain(clock).collect()
    }
}

fn changed_pairs(before: UserHistory, edits: &[Numbered], batches: &[&Batch], kind: Kind) -> ChangedPairs {
    let stamps = before.times.iter().zip(before.stamped).filter(|(_, stamped)| **stamped);
    let mut last_stamp = stamps.map(|(&time, _)| time).max().unwrap_or(NO_TIME);
    let mut pairs = ChangedPairs::new();
    for edits in edits.chunk_by(|a, b| a.batch == b.batch) {
        let batch = batches[edits[0].batch];
        // Each call is a later step for this user than the one before, even if the clock was set back.
        let stamp = batch.stamp.max(last_stamp + 1);
        for &Numbered { item, mut event, .. } in edits {
            let pair = pairs.entry(item).or_insert_with(|| before.find(item).map(OwnedPair::of));
            if let Some((cell, _)) = event.as_mut().filter(|(cell, _)| cell.time == NO_TIME) {
                last_stamp = stamp;
                *cell = Cell { time: stamp, stamped: true, ..*cell };
            }
            *pair = event.map(|event| OwnedPair::with(pair.take(), item, event, kind, batch.now));
        }
    }
    pairs.retain(|&item, after| after.as_ref().map(OwnedPair::pair) != before.find(item));
    pairs
}

/// The choices that a pair has gained.
fn new_choices(before: Option<Pair>, after: Pair, weighting: Weighting) -> impl Iterator<Item = Choice> {
    let days: Vec<i64> = before.into_iter().flat_map(|pair| Choice::of(pair, weighting)).map(Choice::day).collect();
    Choice::of(after, weighting).filter(move |choice| !days.contains(&choice.day()))
}

impl Sums {
    fn replace(&mut self, store: &Store, item: u32, before: Option<Cell>, after: Option<Cell>) {
        let total = self.totals.entry(item).or_insert_with(|| store.total(item));
        if let Some(Cell { value, time, .. }) = before {
            total.remove(value as f32);
            self.tally.add_rating(value as f32, -1);
            self.tally.add_time(time, -1);
        }
        if let Some(Cell { value, time, .. }) = after {
            total.add(value as f32);
            self.tally.add_rating(value as f32, 1);
            self.tally.add_time(time, 1);
        }
    }
}
