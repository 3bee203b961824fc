//! What one user was shown.

use std::iter::once;

use crate::data::DAY;

/// An event is credited to a list that is at most this much older.
const CREDIT_WINDOW: i64 = 7 * DAY;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct List {
    pub time: i64,
    pub source: u32,
    pub length: u32,
}

/// One item of a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Entry {
    pub time: i64,
    pub source: u32,
    pub item: u32,
}

/// A user's first list in one row of the report. It settles their variant there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FirstList {
    pub time: i64,
    pub source: u32,
    /// Whether they have also had a list of another variant.
    pub is_mixed: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct UserShowings {
    /// How many lists they have had in all.
    pub count: u64,
    /// The lists that are held whole, by time and then in order of arrival.
    pub lists: Vec<List>,
    /// The items of those lists, end to end.
    pub items: Vec<u32>,
    /// Of older lists, the entries that an event is credited to, by time.
    pub credited: Vec<Entry>,
    pub firsts: Vec<FirstList>,
}

impl UserShowings {
    pub(super) fn is_empty(&self) -> bool {
        self.lists.is_empty() && self.credited.is_empty() && self.firsts.is_empty()
    }

    /// Each source that it names, with repeats.
    pub fn sources(&self) -> impl Iterator<Item = u32> {
        let of_lists = self.firsts.iter().map(|it| it.source).chain(self.lists.iter().map(|it| it.source));
        of_lists.chain(self.credited.iter().map(|it| it.source))
    }

    /// The whole lists with their items, the latest first.
    pub fn latest_first(&self) -> impl Iterator<Item = (List, &[u32])> {
        let mut rest = &self.items[..];
        self.lists.iter().rev().map(move |&list| {
            let items;
            (rest, items) = rest.split_at(rest.len() - list.length as usize);
            (list, items)
        })
    }

    /// The entry that an event with `item` at `time` is credited to, and its place from 0 if its list is held whole.
    pub(super) fn credit(&self, item: u32, time: i64) -> Option<(Entry, Option<usize>)> {
        let earliest = time.saturating_sub(CREDIT_WINDOW);
        let lists = self.latest_first().skip_while(|it| it.0.time > time).take_while(|it| it.0.time >= earliest);
        let whole = lists.filter_map(|(List { time, source, .. }, items)| {
            Some((Entry { time, source, item }, Some(items.iter().position(|&shown| shown == item)?)))
        });
        let older = self.credited[..self.credited.partition_point(|entry| entry.time <= time)].iter().rev();
        let older = older.take_while(|entry| entry.time >= earliest).find(|entry| entry.item == item);
        older.map(|&entry| (entry, None)).into_iter().chain(whole.take(1)).max_by_key(|found| found.0.time)
    }

    pub(super) fn insert(&mut self, list: List, items: &[u32]) {
        let at = self.lists.partition_point(|held| held.time <= list.time);
        let start = self.items.len() - self.lists[at..].iter().map(|later| later.length as usize).sum::<usize>();
        self.lists.insert(at, list);
        self.items.splice(start..start, items.iter().copied());
    }

    /// Notes a list that may be the first of its row. `is_same_row` compares two sources.
    pub(super) fn note_first(&mut self, new: FirstList, is_same_row: impl Fn(u32, u32) -> bool) {
        match self.firsts.iter_mut().find(|first| is_same_row(first.source, new.source)) {
            Some(first) => {
                let is_mixed = first.is_mixed || new.is_mixed || first.source != new.source;
                *first = FirstList { is_mixed, ..if new.time < first.time { new } else { *first } };
            }
            None => self.firsts.push(new),
        }
    }

    /// Adds all that another user was shown.
    pub(super) fn merge(&mut self, other: &Self, is_same_row: impl Fn(u32, u32) -> bool) {
        self.count += other.count;
        let mut lists: Vec<_> = once(other).chain([&*self]).flat_map(Self::latest_first).collect();
        lists.reverse();
        lists.sort_by_key(|it| it.0.time);
        (self.lists, self.items) =
            (lists.iter().map(|it| it.0).collect(), lists.iter().flat_map(|it| it.1).copied().collect());
        self.credited.extend(&other.credited);
        self.credited.sort_by_key(|entry| entry.time);
        for &first in &other.firsts {
            self.note_first(first, &is_same_row);
        }
    }

    /// Reduces the first `count` lists to those of their entries that are `credited`.
    pub(super) fn reduce(&mut self, count: usize, credited: &[Entry]) {
        let mut items = &self.items[..];
        for List { time, source, length } in self.lists.drain(..count) {
            let own = items.split_off(..length as usize).unwrap_or_default();
            let entries = own.iter().map(|&item| Entry { time, source, item });
            self.credited.extend(entries.filter(|entry| credited.contains(entry)));
        }
        self.items = items.to_vec();
        self.credited.sort_by_key(|entry| entry.time);
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.lists.shrink_to_fit();
        self.items.shrink_to_fit();
        self.credited.shrink_to_fit();
        self.firsts.shrink_to_fit();
    }

    pub(super) fn bytes(&self) -> usize {
        let Self { lists, items, credited, firsts, .. } = self;
        let arrays = size_of_val(&lists[..]) + size_of_val(&items[..]) + size_of_val(&credited[..]);
        size_of::<Self>() + arrays + size_of_val(&firsts[..])
    }
}
