//! Works out the records that some edits lead to. Nothing here changes the store.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Record, Store};
use crate::data::{Cell, History, Ids, Item, Kind, NO_TIME, Side, Tally, UserHistory};
use crate::stats::Total;
use crate::{Job, Result};

/// What happens to a pair of a user and an item.
#[derive(Debug, Clone, Copy)]
pub enum Action {
    /// An event. Its `value` is NaN if the item was only seen, and its `time` is [`NO_TIME`] if it came without one.
    Add {
        value: f64,
        time: i64,
    },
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
    /// The wall clock at the call.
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
    action: Action,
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
        let mut edits = Vec::new();
        for (batch, Batch { edits: given, .. }) in batches.iter().enumerate() {
            for Edit { user, item, action } in given {
                let item = self.index(Side::Items, item).or_else(|| {
                    let place =
                        if let Action::Remove = action { new_items.find(item)? } else { new_items.intern(item) };
                    Some(self.indexes(Side::Items) + place)
                });
                edits.extend(item.map(|item| Numbered { user: users.intern(user), item, batch, action: *action }));
            }
        }
        edits.sort_by_key(|edit| edit.user);

        let mut records: Vec<Record> = new_items.iter().map(|id| Record::NewItem(id.into())).collect();
        let mut sums = Sums { totals: BTreeMap::new(), tally: self.tally().clone() };
        for edits in edits.chunk_by(|a, b| a.user == b.user) {
            job.check()?;
            let user = users.get(edits[0].user);
            let before = self.index(Side::Users, user).map(|user| self.history(user)).unwrap_or_default();
            let changed = changed_cells(before, edits, batches, self.kind);
            if changed.is_empty() {
                continue;
            }
            for (&item, &after) in &changed {
                sums.replace(self, item, before.find(item), after);
            }
            records.push(Record::History { user: user.into(), history: Arc::new(rewritten(before, &changed)) });
        }
        if !sums.totals.is_empty() {
            records.extend(sums.totals.into_iter().map(|(item, total)| Record::Total { item, total }));
            records.push(Record::Tally(Arc::new(sums.tally)));
        }
        Ok(records)
    }

    /// The records that add `items` to the catalogue, or replace the entries with their ids.
    pub(crate) fn records_for_items(&self, items: &[Item]) -> Vec<Record> {
        let new_ids: Ids =
            items.iter().map(|item| &item.id).filter(|id| self.index(Side::Items, id).is_none()).collect();
        let catalog = Record::Catalog(Arc::new(self.catalog.catalog.with(items)));
        new_ids.iter().map(|id| Record::NewItem(id.into())).chain([catalog]).collect()
    }

    /// The history of someone who is not stored, from their events in order. Unknown items are left out.
    pub fn visitor_history<'a>(&self, events: impl Iterator<Item = (&'a str, Cell)>) -> History {
        let mut cells = BTreeMap::new();
        for (item, event) in events.filter_map(|(item, event)| Some((self.find(Side::Items, item)?, event))) {
            cells.insert(item, merged(cells.get(&item).copied(), event, self.kind, event.time));
        }
        let mut history = History::default();
        history.push(cells.into_iter());
        history
    }
}

fn merged(before: Option<Cell>, event: Cell, kind: Kind, now: i64) -> Cell {
    let Some(mut cell) = before else { return event };
    cell.merge(event, kind, now);
    cell
}

/// The cells that one user's `edits` change, by item. A removed one is `None`.
fn changed_cells(
    before: UserHistory,
    edits: &[Numbered],
    batches: &[&Batch],
    kind: Kind,
) -> BTreeMap<u32, Option<Cell>> {
    let stamps = before.times.iter().zip(before.stamped).filter(|(_, stamped)| **stamped);
    let mut last_stamp = stamps.map(|(&time, _)| time).max().unwrap_or(NO_TIME);
    let mut cells = BTreeMap::new();
    for edits in edits.chunk_by(|a, b| a.batch == b.batch) {
        let batch = batches[edits[0].batch];
        // Each call is a later step for this user than the one before, even if the clock was set back.
        let stamp = batch.stamp.max(last_stamp + 1);
        for edit in edits {
            let cell = cells.entry(edit.item).or_insert_with(|| before.find(edit.item));
            *cell = match edit.action {
                Action::Add { value, time: NO_TIME } => {
                    last_stamp = stamp;
                    Some(merged(*cell, Cell { value, time: stamp, stamped: true }, kind, batch.now))
                }
                Action::Add { value, time } => {
                    Some(merged(*cell, Cell { value, time, stamped: false }, kind, batch.now))
                }
                Action::Remove => None,
            };
        }
    }
    // Comparing bits makes two unrated cells equal.
    let bits = |cell: Option<Cell>| cell.map(|cell| (cell.value.to_bits(), cell.time, cell.stamped));
    cells.retain(|&item, after| bits(*after) != bits(before.find(item)));
    cells
}

fn rewritten(before: UserHistory, changed: &BTreeMap<u32, Option<Cell>>) -> History {
    let mut cells: Vec<_> = before.cells().filter(|(item, _)| !changed.contains_key(item)).collect();
    cells.extend(changed.iter().filter_map(|(&item, &cell)| Some((item, cell?))));
    // A stable sort merges the two ascending runs in linear time.
    cells.sort_by_key(|&(item, _)| item);
    let mut history = History::with_capacity(cells.len(), true);
    history.push(cells.into_iter());
    history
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
