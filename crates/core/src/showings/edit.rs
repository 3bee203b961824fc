//! How showings change: by a new list, by the events that answer one, and by merging or forgetting users.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::outcomes::shows_interest;
use super::response::half_life;
use super::{Entry, FirstList, Label, List, PLACES, Showings, UserShowings};
use crate::Result;
use crate::data::{NO_TIME, Notes, Pair, Side};
use crate::store::{Present, Store, is_ahead};

/// A list as a caller gives it.
#[derive(Debug, Clone)]
pub struct Showing {
    pub user: String,
    pub items: Vec<String>,
    pub label: Label,
    pub time: i64,
    /// The wall clock.
    pub now: i64,
}

/// The parts that some changes have touched, so that a commit need hold no others.
#[derive(Debug, Clone, Default)]
pub struct Touched {
    pub users: BTreeSet<String>,
    pub items: BTreeSet<u32>,
    pub sources: BTreeSet<u32>,
}

impl Touched {
    pub fn is_empty(&self) -> bool {
        self.users.is_empty() && self.items.is_empty()
    }
}

/// An entry that was chosen, and its place.
type Choice = (Entry, usize);

impl Showings {
    pub(crate) fn add(
        &mut self,
        new: &[&Showing],
        store: &Store,
        touched: &mut Touched,
        notes: &mut Notes,
    ) -> Result<()> {
        let mut rates = foldhash::HashMap::default();
        for Showing { user: id, items, label, time, now } in new {
            let time = self.arrive(*time, *now, store, notes);
            let source = self.sources.intern(label, time)?;
            let items: Vec<u32> = items.iter().map(|item| self.items.intern(item)).collect();
            let counts = self.sources.get_mut(source);
            let rates = *rates.entry(source).or_insert_with(|| counts.places.rates());
            counts.count(time, 1);
            counts.places.add_list(items.len());
            for (place, &item) in items.iter().enumerate() {
                self.respond(Entry { time, source, item }, 0.0, rates[place.min(PLACES - 1)], store, touched);
            }
            touched.sources.insert(source);

            let mut user = self.user(id).cloned().unwrap_or_default();
            // Usually there are none: these events arrived before the list that led to them.
            let is_later = |pair: &Pair| pair.held_events().any(|event| event.shown_time() >= time);
            let later: Vec<Pair> = store.history_by_id(id).pairs().filter(is_later).collect();
            let before = self.choices(&user, later.iter().copied(), store);
            user.count += 1;
            user.insert(List { time, source, length: items.len() as u32 }, &items);
            user.note_first(FirstList { time, source, is_mixed: false }, |a, b| self.sources.is_same_row(a, b));
            self.recount(&before, &self.choices(&user, later.into_iter(), store), store, touched);
            self.reduce_old_lists(&mut user, id, NO_TIME, store);
            self.set_user(id, user);
            touched.users.insert(id.clone());
        }
        Ok(())
    }

    /// Moves the present on, and gives the time that a showing counts at.
    fn arrive(&mut self, time: i64, now: i64, store: &Store, notes: &mut Notes) -> i64 {
        if self.present.time == NO_TIME {
            self.present = Arc::new(Present::at(self.present(store)));
        }
        let present = self.present(store);
        // Alone, one wrong clock would be its own median.
        if self.present.arrivals.is_empty() && present != NO_TIME && is_ahead(time, present, now) {
            Arc::make_mut(&mut self.present).arrivals.push(present);
        }
        Arc::make_mut(&mut self.present).advance(&[time], now);
        if !is_ahead(time, self.present(store), now) {
            return time;
        }
        notes.showings_ahead += 1;
        self.present(store)
    }

    /// Counts the choices that a user's events have gained and lost from one store to the next.
    pub(crate) fn follow(&mut self, id: &str, before: &Store, after: &Store, touched: &mut Touched) {
        let Some(user) = self.user(id).filter(|user| !user.lists.is_empty()) else { return };
        let [old, new] = [(before, after), (after, before)].map(|(store, other)| {
            let other = other.history_by_id(id);
            let changed = store.history_by_id(id).pairs().filter(|&pair| other.find(pair.item) != Some(pair));
            self.choices(user, changed, store)
        });
        self.recount(&old, &new, after, touched);
    }

    /// Gives `into` the lists of `from`. The stores are those before and after their events were merged.
    pub(crate) fn merge(&mut self, from: &str, into: &str, before: &Store, after: &Store, touched: &mut Touched) {
        if from == into || self.user(from).or(self.user(into)).is_none() {
            return;
        }
        let [given, mut held] = [from, into].map(|id| self.user(id).cloned().unwrap_or_default());
        let old =
            [(from, &given), (into, &held)].map(|(id, it)| self.choices(it, before.history_by_id(id).pairs(), before));
        held.merge(&given, |a, b| self.sources.is_same_row(a, b));
        self.recount(&old.concat(), &self.choices(&held, after.history_by_id(into).pairs(), after), after, touched);
        self.set_user(from, UserShowings::default());
        self.set_user(into, held);
        touched.users.extend([from.into(), into.into()]);
    }

    /// Erases a user's lists. False if they had none. The labels and ids that only they used remain until the showings are
    /// [trimmed](Self::trimmed).
    pub(crate) fn forget(&mut self, id: &str) -> bool {
        let Some(lists) = self.user(id).map(|user| user.lists.clone()) else { return false };
        for list in lists {
            self.sources.get_mut(list.source).count(list.time, -1);
        }
        self.set_user(id, UserShowings::default());
        self.present = Arc::new(Present::at(self.present.time));
        true
    }

    /// A pair makes at most one choice, so that nobody can lift an item by clicking it again and again.
    fn choices<'a>(&self, user: &UserShowings, pairs: impl Iterator<Item = Pair<'a>>, store: &Store) -> Vec<Choice> {
        let choice = |pair: Pair| {
            let item = self.items.find(store.id(Side::Items, pair.item))?;
            pair.held_events().filter(|&event| shows_interest(event, store.weighting())).find_map(|event| {
                let (entry, place) = user.credit(item, event.shown_time())?;
                Some((entry, place?))
            })
        };
        pairs.filter_map(choice).collect()
    }

    fn recount(&mut self, before: &[Choice], after: &[Choice], store: &Store, touched: &mut Touched) {
        for (choices, others, sign) in [(before, after, -1.0), (after, before, 1.0)] {
            for &(entry, place) in choices.iter().filter(|choice| !others.contains(choice)) {
                self.sources.get_mut(entry.source).places.add_choices(place, sign);
                self.respond(entry, sign, 0.0, store, touched);
                touched.sources.insert(entry.source);
            }
        }
    }

    fn respond(&mut self, entry: Entry, chosen: f64, expected: f64, store: &Store, touched: &mut Touched) {
        for response in [self.responses.get_mut(entry.item), &mut self.total] {
            response.add(entry.time, chosen, expected, half_life(store));
        }
        touched.items.insert(entry.item);
    }
}
