//! What each user has rated or seen, and when.

use std::sync::Arc;

use rayon::prelude::*;

use super::pairs::{ByUser, is_sorted};
use super::rows::starts_of;
use super::{Cell, NO_TIME, Ratings, Row, SparseRows, as_typed};

/// One [`Cell`] for each pair of a user and an item, in columns.
#[derive(Debug, Default)]
pub struct History {
    /// A row for each user.
    pub rows: SparseRows,
    /// The time of each entry. Entries past its end have none.
    pub times: Arc<Vec<i64>>,
    /// Whether each entry's time is [a stamp](Cell::stamped). Entries past its end are not stamped.
    pub stamped: Vec<bool>,
}

/// One user's part of a [`History`]. The last two columns may be shorter than the row, as they are there.
#[derive(Debug, Clone, Copy, Default)]
pub struct UserHistory<'a> {
    pub row: Row<'a>,
    pub times: &'a [i64],
    pub stamped: &'a [bool],
}

impl History {
    /// The current value of every pair.
    pub fn of(ratings: &Ratings) -> Self {
        if is_sorted(ratings) {
            let starts = starts_of(&ratings.user, ratings.users.len());
            let (columns, values) = rayon::join(|| ratings.item.clone(), || ratings.value.clone());
            let rows = SparseRows { starts, columns, values };
            return Self { rows, times: ratings.time.clone(), ..Self::default() };
        }
        let mut by_user = ByUser::of(ratings, |row| ratings.is_latest(row));
        by_user.par_users().for_each(<[_]>::sort_unstable);
        let ByUser { starts, events } = by_user;
        let current = ratings.current_values();
        let columns = events.par_iter().map(|event| event.item()).collect();
        let values = events.par_iter().map(|event| current[event.row()]).collect();
        let dated = if ratings.time.is_empty() { &[] } else { &events[..] };
        let times = dated.par_iter().map(|event| ratings.time[event.row()]).collect();
        Self { rows: SparseRows { starts, columns, values }, times: Arc::new(times), ..Self::default() }
    }

    /// An empty history with room for `pairs` entries, and for their times if it will be `timed`.
    pub fn with_capacity(pairs: usize, timed: bool) -> Self {
        let mut history =
            Self { times: Arc::new(Vec::with_capacity(if timed { pairs } else { 0 })), ..Self::default() };
        history.rows.columns.reserve_exact(pairs);
        history.rows.values.reserve_exact(pairs);
        history
    }

    /// Adds a user, whose `cells` ascend by item.
    pub fn push(&mut self, cells: impl Iterator<Item = (u32, Cell)>) {
        let times = Arc::make_mut(&mut self.times);
        for (item, Cell { value, time, stamped }) in cells {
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
        UserHistory {
            row: self.rows.row(index),
            times: &self.times[within(self.times.len())],
            stamped: &self.stamped[within(self.stamped.len())],
        }
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.rows.bytes() + size_of_val(&self.times[..]) + self.stamped.len()
    }
}

impl<'a> UserHistory<'a> {
    /// The time of the row's entry `at`.
    #[inline]
    pub fn time(self, at: usize) -> i64 {
        self.times.get(at).copied().unwrap_or(NO_TIME)
    }

    /// The row's entry `at`.
    #[inline]
    pub fn cell(self, at: usize) -> Cell {
        Cell { value: as_typed(self.row.values[at]), time: self.time(at), stamped: self.stamped.get(at) == Some(&true) }
    }

    /// Every item with its cell, ascending.
    pub fn cells(self) -> impl Iterator<Item = (u32, Cell)> + 'a {
        self.row.columns.iter().enumerate().map(move |(at, &item)| (item, self.cell(at)))
    }

    /// The cell of `item`, if the user has it.
    pub fn find(self, item: u32) -> Option<Cell> {
        self.row.columns.binary_search(&item).ok().map(|at| self.cell(at))
    }
}
