//! One rating for each pair, arranged for training.

use std::sync::Arc;

use rayon::prelude::*;

use super::pairs::{ByUser, is_sorted};
use super::rows::starts_of;
use super::{Ids, Kind, Range, Ratings, SparseRows, Tally};

/// What each user has seen, and when.
#[derive(Debug, Default)]
pub struct History {
    /// A row for each user.
    pub rows: SparseRows,
    /// The time of each entry; empty if none has one.
    pub times: Arc<Vec<i64>>,
}

impl History {
    /// The standing rating of every pair.
    pub fn of(ratings: &Ratings) -> Self {
        if is_sorted(ratings) {
            let starts = starts_of(&ratings.user, ratings.users.len());
            let (columns, values) = rayon::join(|| ratings.item.clone(), || ratings.value.clone());
            return Self { rows: SparseRows { starts, columns, values }, times: ratings.time.clone() };
        }
        let mut by_user = ByUser::of(ratings, |row| ratings.speaks(row));
        by_user.par_users().for_each(<[_]>::sort_unstable);
        let ByUser { starts, events } = by_user;
        let standing = ratings.standing();
        let columns = events.par_iter().map(|event| event.item()).collect();
        let values = events.par_iter().map(|event| standing[event.row()]).collect();
        let dated = if ratings.time.is_empty() { &[] } else { &events[..] };
        let times = dated.par_iter().map(|event| ratings.time[event.row()]).collect();
        Self { rows: SparseRows { starts, columns, values }, times: Arc::new(times) }
    }
}

/// The ratings by user and by item.
#[derive(Debug)]
pub struct Matrix {
    /// What the values mean.
    pub kind: Kind,
    /// The rating scale; `None` if nothing is rated and none was stated.
    pub range: Option<Range>,
    /// The users, in natural order.
    pub users: Arc<Ids>,
    /// The items, in natural order.
    pub items: Arc<Ids>,
    /// Each user's items.
    pub history: Arc<History>,
    /// Each item's users.
    pub by_item: SparseRows,
    /// How the pairs' ratings and years are spread.
    pub tally: Tally,
}

impl Matrix {
    /// Arranges `ratings`. A `range` replaces their own.
    pub fn of(ratings: &Ratings, range: Option<Range>) -> Self {
        let history = History::of(ratings);
        let tally =
            if ratings.has_repeats() { Tally::of(&history.rows.values, &history.times) } else { ratings.tally.clone() };
        let by_item = history.rows.transposed(ratings.items.len());
        let (users, items) = (ratings.users.clone(), ratings.items.clone());
        Self {
            kind: ratings.kind,
            range: range.or(ratings.range()),
            users,
            items,
            history: Arc::new(history),
            by_item,
            tally,
        }
    }

    /// Each user's items.
    pub fn by_user(&self) -> &SparseRows {
        &self.history.rows
    }

    /// Whether any pair was seen but not rated.
    pub fn has_unrated(&self) -> bool {
        self.tally.rated < self.by_item.columns.len() as u64
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        2 * self.by_item.bytes() + size_of_val(&self.history.times[..])
    }
}
