//! Works out the records that bring a store from the data of one store, `then`, to that of a later one, `now`.
//! The store itself numbers users and items in its own way.

use std::sync::Arc;

use super::{Record, Store};
use crate::data::{ChangedPairs, Ids, OwnedPair, PairEvents, Side, natural_order};
use crate::{Job, Result, sort};

impl Store {
    /// Whether changes could have led from `then` to this store.
    pub(crate) fn may_follow(&self, then: &Self) -> bool {
        let meaning = |store: &Self| (store.kind, store.stated, store.event_types().map(|it| it.weights().clone()));
        let (ids, earlier_ids) = (&self.catalog.catalog.ids, &then.catalog.catalog.ids);
        let has_all_entries = || ids.iter().take(earlier_ids.len() as usize).eq(earlier_ids.iter());
        self.shares_base_with(then) || meaning(self) == meaning(then) && has_all_entries()
    }

    pub(crate) fn shares_base_with(&self, other: &Self) -> bool {
        self.base_history.as_ref().zip(other.base_history.as_ref()).is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    pub(crate) fn records_for_entries_of(&self, now: &Self, then: &Self) -> Vec<Record> {
        let (catalog, earlier) = (&now.catalog.catalog, &then.catalog.catalog);
        let names = catalog.attribute_names().iter().skip(earlier.attribute_names().len());
        let mut records: Vec<Record> = names.map(|it| Record::NewAttribute(it.name.clone())).collect();
        for (position, id) in (0..).zip(catalog.ids.iter()) {
            let is_unchanged = position < earlier.ids.len()
                && match (catalog.entry(position), earlier.entry(position)) {
                    (Some(entry), Some(old)) => {
                        std::ptr::eq(entry, old) || catalog.item(position) == earlier.item(position)
                    }
                    (entry, old) => entry.is_none() && old.is_none(),
                };
            if !is_unchanged {
                let item = catalog.entry(position).map(|_| Arc::new(catalog.item(position)));
                records.extend(self.records_to_place(id).chain([Record::Entry { id: id.into(), item }]));
            }
        }
        records
    }

    pub(crate) fn records_for_histories_of(&self, now: &Self, then: &Self, job: &Job) -> Result<Vec<Record>> {
        let mut new_items = Ids::default();
        let mut indexes = foldhash::HashMap::default();
        let mut users = Vec::new();
        for user in now.users_that_may_differ_from(then) {
            job.check()?;
            let before = self.history_by_id(user);
            let mut changed: ChangedPairs = before.row.columns.iter().map(|&item| (item, None)).collect();
            for pair in now.history_by_id(user).pairs() {
                // What training did to the other users' events must also be done to these.
                let mut events = PairEvents::of(Some(pair), now.kind, now.event_types());
                events.drop_before(self.kept_since());
                let Some(pair) = events.pair() else { continue };
                let item = *indexes.entry(pair.item).or_insert_with(|| {
                    let id = now.id(Side::Items, pair.item);
                    self.index(Side::Items, id).unwrap_or_else(|| self.indexes(Side::Items) + new_items.intern(id))
                });
                let owned = OwnedPair::renumbered(pair, item);
                if before.find(item) == Some(owned.pair()) {
                    changed.remove(&item);
                } else {
                    changed.insert(item, Some(owned));
                }
            }
            users.extend((!changed.is_empty()).then_some((user, changed)));
        }
        let (own, later) = (&self.activity.trends().present, &now.activity.trends().present);
        let has_moved = later != &then.activity.trends().present && later.time > own.time;
        let present = if has_moved { later } else { own }.clone();
        self.records_for_pairs(users, &new_items, now.event_types(), Some(present), job)
    }

    /// Their ids, in natural order.
    fn users_that_may_differ_from<'a>(&'a self, then: &'a Self) -> Vec<&'a str> {
        let mut users: Vec<&str> = if self.shares_base_with(then) {
            let is_same = |user, history| then.changed_users.get(user).is_some_and(|old| Arc::ptr_eq(old, history));
            let changed = self.changed_users.iter().filter(|(user, history)| !is_same(*user, *history));
            changed.map(|(&user, _)| self.id(Side::Users, user)).collect()
        } else {
            self.ids.users.iter().chain(then.ids.users.iter()).collect()
        };
        sort::by(&mut users, |a, b| natural_order(a, b));
        users.dedup();
        users
    }
}
