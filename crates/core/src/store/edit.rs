//! Works out the records that some edits lead to. Nothing here changes the store.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{Present, Record, Store, is_ahead};
use crate::data::{Cell, ChangedPairs, Event, EventTypes, Ids, NO_TIME, Notes, Pair, PairEvents, Side, Tag};
use crate::{Job, Result, sort};

/// An event as a caller gives it.
#[derive(Debug, Clone)]
pub struct EventInput {
    /// The rating or the count. It is NaN if the item was only seen.
    pub value: f64,
    /// It is [`NO_TIME`] if the event came without one.
    pub time: i64,
    /// The name of its type, which is empty if it has none.
    pub event_type: String,
    /// It is NaN if the event came without any.
    pub revenue: f64,
}

impl EventInput {
    /// An event with no type and no revenue.
    pub fn plain(value: f64, time: i64) -> Self {
        Self { value, time, event_type: String::new(), revenue: f64::NAN }
    }

    /// The event, for the caller to give an item. A new type is added to `types`. `None` if its type has a weight of 0.
    pub(super) fn weighed(&self, types: &mut Option<Cow<EventTypes>>) -> Result<Option<Event>> {
        let (value, tag) = match types {
            Some(types) => {
                let number =
                    types.find(&self.event_type).map_or_else(|| types.to_mut().intern(&self.event_type), Ok)?;
                types.weigh(number, self.value)
            }
            None => (self.value, Tag::UNTYPED),
        };
        let event = Event::new(0, (Cell { value, time: self.time, stamped: false }, tag));
        Ok((tag.weight != 0.0).then_some(Event { revenue: self.revenue, ..event }))
    }
}

/// What happens to a pair of a user and an item.
#[derive(Debug, Clone)]
pub enum Action {
    Add(EventInput),
    /// Takes back one such event.
    Undo(EventInput),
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
        Self::without_new_events(pairs.map(|(user, item)| Edit { user, item, action: Action::Remove }).collect())
    }

    /// Edits that add nothing need no clock.
    pub fn without_new_events(edits: Vec<Edit>) -> Self {
        Self { edits, now: NO_TIME, stamp: NO_TIME }
    }
}

/// An edit, with its user numbered within the batches and its item numbered as the store will have it.
struct Numbered {
    user: u32,
    item: u32,
    batch: usize,
    action: Weighed,
}

/// An [`Action`], with its event weighed.
#[derive(Clone, Copy)]
enum Weighed {
    Add(Event),
    Undo(Event),
    Remove,
}

impl Store {
    /// The records that make `batches` happen. An edit that changes nothing leads to none.
    pub(crate) fn records_for_edits(&self, batches: &[&Batch], notes: &mut Notes, job: &Job) -> Result<Vec<Record>> {
        // Users go in order of appearance. Their indexes differ between processes, and would change how sums round.
        let mut users = Ids::default();
        let mut new_items = Ids::default();
        let mut types = self.event_types().map(Cow::Borrowed);
        let mut edits: Vec<Numbered> = Vec::new();
        for (batch, Batch { edits: given, .. }) in batches.iter().enumerate() {
            for Edit { user, item, action } in given {
                let action = match action {
                    Action::Add(input) => self.weigh_new(input, &mut types, &edits)?.map(Weighed::Add),
                    Action::Undo(input) if types.as_ref().is_some_and(|it| it.find(&input.event_type).is_none()) => {
                        None
                    }
                    Action::Undo(input) => input.weighed(&mut types)?.map(Weighed::Undo),
                    Action::Remove => Some(Weighed::Remove),
                };
                let Some(action) = action else { continue };
                let item = self.index(Side::Items, item).or_else(|| {
                    let place = if matches!(action, Weighed::Add(_)) {
                        new_items.intern(item)
                    } else {
                        new_items.find(item)?
                    };
                    Some(self.indexes(Side::Items) + place)
                });
                edits.extend(item.map(|item| Numbered { user: users.intern(user), item, batch, action }));
            }
        }
        let mut present = self.activity.trends().present.clone();
        let presents = advance(&mut present, &edits, batches);
        sort::by_key(&mut edits, |edit| edit.user);

        let changed_users = edits.chunk_by(|a, b| a.user == b.user).map(|edits| {
            let user = users.get(edits[0].user);
            (user, self.changed_pairs(user, edits, batches, &presents, notes))
        });
        self.records_for_pairs(changed_users.collect(), &new_items, types.as_deref(), Some(present), job)
    }

    /// The records that give the user `into` the events of `from`, who is left with none.
    pub(crate) fn records_for_merge(&self, from: &str, into: &str, job: &Job) -> Result<Vec<Record>> {
        if from == into {
            return Ok(Vec::new());
        }
        let (given, held) = (self.history_by_id(from), self.history_by_id(into));
        let merged = |pair: Pair| {
            let mut events = self.events_of(held.find(pair.item));
            events.merge(self.events_of(Some(pair)));
            (pair.item, events.to_owned_pair())
        };
        let emptied = given.row.columns.iter().map(|&item| (item, None)).collect();
        let users = vec![(from, emptied), (into, given.pairs().map(merged).collect())];
        self.records_for_pairs(users, &Ids::default(), None, None, job)
    }

    fn events_of(&self, pair: Option<Pair>) -> PairEvents {
        PairEvents::of(pair, self.kind, self.event_types())
    }

    /// Weighs a new event. Where the types are full, it takes the place of one that neither the store nor `edits` use.
    fn weigh_new(
        &self,
        input: &EventInput,
        types: &mut Option<Cow<EventTypes>>,
        edits: &[Numbered],
    ) -> Result<Option<Event>> {
        input.weighed(types).or_else(|error| {
            let is_unused = |number: u32| {
                self.event_sums.entries_by_type.get(number as usize).is_none_or(|&entries| entries == 0)
                    && !edits
                        .iter()
                        .any(|edit| matches!(edit.action, Weighed::Add(event) if event.tag().event_type == number))
            };
            let has_room = types.as_mut().is_some_and(|it| it.to_mut().replace_unused(&input.event_type, is_unused));
            if has_room { input.weighed(types) } else { Err(error) }
        })
    }

    /// `presents` has the present after each batch.
    fn changed_pairs(
        &self,
        user: &str,
        edits: &[Numbered],
        batches: &[&Batch],
        presents: &[i64],
        notes: &mut Notes,
    ) -> ChangedPairs {
        let before = self.history_by_id(user);
        let stamps = before.times.iter().zip(before.stamped).filter(|(_, stamped)| **stamped);
        let mut last_stamp = stamps.map(|(&time, _)| time).max().unwrap_or(NO_TIME);
        let mut pairs = BTreeMap::new();
        for edits in edits.chunk_by(|a, b| a.batch == b.batch) {
            let (Batch { now, stamp, .. }, present) = (batches[edits[0].batch], presents[edits[0].batch]);
            // Each call is a later step for this user than the one before, even if the clock was set back.
            let stamp = (last_stamp + 1).max(*stamp);
            for &Numbered { item, action, .. } in edits {
                let pair = pairs.entry(item).or_insert_with(|| self.events_of(before.find(item)));
                match action {
                    Weighed::Add(event) => {
                        let mut event = Event { item, ..event };
                        if event.time == NO_TIME {
                            (event.time, last_stamp) = (stamp, stamp);
                        } else if is_ahead(event.time, present, *now) {
                            // The present lags after a pause, and this must still be the person's latest event.
                            event.time = present.max(last_stamp).max(pair.pair().map_or(NO_TIME, |it| it.cell.time));
                            notes.events_ahead += 1;
                        }
                        pair.add(event, *now);
                    }
                    Weighed::Undo(row) => notes.undone += u64::from(pair.undo(Event { item, ..row })),
                    Weighed::Remove => pair.clear(),
                }
            }
        }
        pairs.retain(|&item, after| after.pair() != before.find(item));
        pairs.into_iter().map(|(item, events)| (item, events.to_owned_pair())).collect()
    }
}

/// Moves the `present` on through the batches, and gives its time after each.
fn advance(present: &mut Present, edits: &[Numbered], batches: &[&Batch]) -> Vec<i64> {
    let mut rest = edits;
    let after = |(place, batch): (usize, &&Batch)| {
        let own = rest.split_off(..rest.partition_point(|edit| edit.batch == place)).unwrap_or_default();
        let step_of = |edit: &Numbered| match edit.action {
            Weighed::Add(Event { time, .. }) => Some((edit.user, if time == NO_TIME { batch.stamp } else { time })),
            _ => None,
        };
        let mut steps: Vec<(u32, i64)> = own.iter().filter_map(step_of).collect();
        steps.dedup();
        present.advance(&steps.iter().map(|step| step.1).collect::<Vec<_>>(), batch.now);
        present.time
    };
    batches.iter().enumerate().map(after).collect()
}
