//! What each user has rated or seen, and when.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::data::arrays::rows::starts_of;
use crate::data::ratings::repeats::{ByUser, is_sorted};
use crate::data::{Cell, Event, NO_TIME, OwnedPair, Pair, PairEvents, Ratings, Row, SparseRows, Tag, as_typed};
use crate::parallel;

/// One [`Cell`] for each pair of a user and an item, in columns.
#[derive(Debug, Default)]
pub struct History {
    pub rows: SparseRows,
    /// The time of each entry. Entries past its end have none.
    pub times: Arc<Vec<i64>>,
    /// Whether each entry's time is [a stamp](Cell::stamped). Entries past its end are not stamped.
    pub stamped: Vec<bool>,
    /// The [logs](Pair::log) of all the pairs, end to end.
    pub log: Vec<Event>,
    /// Where each user's part of the log ends. Users past its end have no part.
    pub log_ends: Vec<usize>,
}

/// One user's part of a [`History`]. `times` and `stamped` may be shorter than the row, as they are there.
#[derive(Debug, Clone, Copy, Default)]
pub struct UserHistory<'a> {
    pub row: Row<'a>,
    pub times: &'a [i64],
    pub stamped: &'a [bool],
    pub log: &'a [Event],
}

/// A user's changed pairs, by item. A removed one is `None`.
pub type ChangedPairs = BTreeMap<u32, Option<OwnedPair>>;

impl History {
    pub fn of(ratings: &Ratings) -> Self {
        if ratings.has_repeats() || !ratings.revenue.is_empty() {
            return Self::with_logs(ratings);
        }
        if is_sorted(ratings) {
            let starts = starts_of(ratings.user.iter().copied(), ratings.users.len());
            let (columns, values) = rayon::join(|| ratings.item.clone(), || ratings.value.clone());
            let rows = SparseRows { starts, columns, values };
            return Self { rows, times: ratings.time.clone(), ..Self::default() };
        }
        let mut by_user = ByUser::of(ratings, |_| true);
        by_user.par_users().for_each(<[_]>::sort_unstable);
        let ByUser { starts, events } = by_user;
        let columns = events.par_iter().map(|event| event.item()).collect();
        let values = events.par_iter().map(|event| ratings.value[event.row()]).collect();
        let dated = if ratings.time.is_empty() { &[] } else { &events[..] };
        let times = dated.par_iter().map(|event| ratings.time[event.row()]).collect();
        Self { rows: SparseRows { starts, columns, values }, times: Arc::new(times), ..Self::default() }
    }

    fn with_logs(ratings: &Ratings) -> Self {
        let mut by_user = ByUser::of(ratings, |_| true);
        by_user.par_users().for_each(|events| {
            events.sort_unstable();
            for of_pair in events.chunk_by_mut(|a, b| a.item() == b.item()) {
                of_pair.sort_by_key(|event| ratings.time_of(event.row()));
            }
        });
        let pairs = (0..ratings.len()).filter(|&row| ratings.is_latest(row)).count();
        Self::with_capacity(pairs, !ratings.time.is_empty()).with_users(ratings.users.len(), |user, history| {
            let mut events = PairEvents::new(ratings.kind);
            let rows = &by_user.events[by_user.starts[user]..by_user.starts[user + 1]];
            for of_pair in rows.chunk_by(|a, b| a.item() == b.item()) {
                events.clear();
                for row in of_pair {
                    let event = Event::new(row.item(), ratings.event(row.row()));
                    events.add(Event { revenue: ratings.revenue_of(row.row()), ..event }, event.time);
                }
                history.extend(events.pair());
            }
        })
    }

    /// Adds so many `users`, on all threads. `fill` gets each one's number, and [extends](Self::extend) a history.
    #[must_use]
    pub fn with_users(mut self, users: usize, fill: impl Fn(usize, &mut Self) + Sync) -> Self {
        const GROUP: usize = 64;
        let group = |&first: &usize| {
            let mut part = Self::default();
            for user in (first..users).take(GROUP) {
                fill(user, &mut part);
                part.end_user();
            }
            part
        };
        for firsts in (0..users).step_by(GROUP).collect::<Vec<_>>().chunks(16) {
            for part in parallel::map(firsts.len(), |at| group(&firsts[at])) {
                (0..part.rows.len()).for_each(|user| self.push(part.user(user).pairs()));
            }
        }
        self.log.shrink_to_fit();
        self
    }

    /// The history of one user, whose `pairs` ascend by item.
    pub fn of_one<'a>(pairs: impl Iterator<Item = Pair<'a>>) -> Self {
        let mut history = Self::with_capacity(pairs.size_hint().0, true);
        history.push(pairs);
        history
    }

    /// An empty history with room for `pairs` entries, and for their times if it will be `timed`.
    pub fn with_capacity(pairs: usize, timed: bool) -> Self {
        let mut history =
            Self { times: Arc::new(Vec::with_capacity(if timed { pairs } else { 0 })), ..Self::default() };
        history.rows.columns.reserve_exact(pairs);
        history.rows.values.reserve_exact(pairs);
        history
    }

    /// Adds a user, whose `pairs` ascend by item.
    pub fn push<'a>(&mut self, pairs: impl Iterator<Item = Pair<'a>>) {
        self.extend(pairs);
        self.end_user();
    }

    /// Adds pairs to the user who is being written.
    pub fn extend<'a>(&mut self, pairs: impl IntoIterator<Item = Pair<'a>>) {
        let times = Arc::make_mut(&mut self.times);
        for Pair { item, cell: Cell { value, time, stamped }, log } in pairs {
            self.log.extend(log.iter().map(|&event| Event { item, ..event }));
            let entry = self.rows.columns.len();
            if time != NO_TIME {
                times.resize(entry, NO_TIME);
                times.push(time);
            }
            if stamped {
                self.stamped.resize(entry, false);
                self.stamped.push(true);
            }
            self.rows.columns.push(item);
            self.rows.values.push(value as f32);
        }
    }

    fn end_user(&mut self) {
        let log_start = self.log_ends.last().copied().unwrap_or(0);
        if self.log.len() > log_start {
            self.log_ends.resize(self.rows.len(), log_start);
            self.log_ends.push(self.log.len());
        }
        self.rows.starts.push(self.rows.columns.len());
    }

    /// The entries of the user at `index`; none if there is no such user.
    #[inline]
    pub fn user(&self, index: usize) -> UserHistory<'_> {
        if index >= self.rows.len() {
            return UserHistory::default();
        }
        let span = self.rows.span(index);
        let within = |length: usize| span.start.min(length)..span.end.min(length);
        let log_start = self.log_ends.get(index.wrapping_sub(1)).copied().unwrap_or(0);
        UserHistory {
            log: self.log_ends.get(index).map_or(&[], |&end| &self.log[log_start..end]),
            row: self.rows.row(index),
            times: &self.times[within(self.times.len())],
            stamped: &self.stamped[within(self.stamped.len())],
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.rows.bytes() + size_of_val(&self.times[..]) + self.stamped.len() + size_of_val(&self.log[..])
    }
}

impl<'a> UserHistory<'a> {
    #[inline]
    pub fn time(self, at: usize) -> i64 {
        self.times.get(at).copied().unwrap_or(NO_TIME)
    }

    /// The row's entry `at`.
    #[inline]
    pub fn cell(self, at: usize) -> Cell {
        Cell { value: as_typed(self.row.values[at]), time: self.time(at), stamped: self.stamped.get(at) == Some(&true) }
    }

    /// Every pair, ascending by item.
    #[inline]
    pub fn pairs(self) -> impl ExactSizeIterator<Item = Pair<'a>> + Clone + 'a {
        let mut rest = self.log;
        self.row.columns.iter().enumerate().map(move |(at, &item)| {
            let log;
            (log, rest) = rest.split_at(rest.iter().take_while(|event| event.item == item).count());
            Pair { item, cell: self.cell(at), log }
        })
    }

    /// The pair with `item`, if the user has it.
    pub fn find(self, item: u32) -> Option<Pair<'a>> {
        let cell = self.cell(self.row.columns.binary_search(&item).ok()?);
        let rest = &self.log[self.log.partition_point(|event| event.item < item)..];
        Some(Pair { item, cell, log: &rest[..rest.partition_point(|event| event.item == item)] })
    }

    pub fn with_changes(self, changed: &ChangedPairs) -> History {
        let mut pairs: Vec<_> = self.pairs().filter(|pair| !changed.contains_key(&pair.item)).collect();
        pairs.extend(changed.values().flatten().map(OwnedPair::pair));
        // A stable sort merges the two ascending runs in linear time.
        pairs.sort_by_key(|pair| pair.item);
        History::of_one(pairs.into_iter())
    }

    /// Calls `visit` with each of the pairs' [events](Pair::events) and its place in the row. This is quicker than going
    /// through the pairs.
    #[inline]
    pub fn each_event(self, mut visit: impl FnMut(usize, Event)) {
        let mut log = self.log.iter().take_while(|event| event.weight != 0.0).peekable();
        for (at, (item, value)) in self.row.entries().enumerate() {
            if log.peek().is_none_or(|event| event.item != item) {
                let cell = Cell { value: value.into(), time: self.time(at), stamped: false };
                visit(at, Event::new(item, (cell, Tag::UNTYPED)));
            }
            while let Some(&event) = log.next_if(|event| event.item == item) {
                visit(at, event);
            }
        }
    }
}
