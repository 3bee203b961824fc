//! Rating events, in columns and in the order given.

use std::sync::Arc;

use super::pairs::{Repeats, settle_repeats};
use super::{Cell, IdColumn, Ids, NO_TIME, Range, Tally, UNSTATED, as_typed};
use crate::{Error, Result};

/// The most events that one [`Ratings`] holds: rows and id keys are u32.
const MOST_EVENTS: usize = 4_000_000_000;

/// What the values mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Opinions: the latest of a pair counts.
    Ratings,
    /// Plays, clicks or purchases: a pair's values add up.
    Counts,
}

/// Events while they are being read.
#[derive(Debug, Default)]
pub struct Columns {
    /// Who.
    pub user: IdColumn,
    /// What.
    pub item: IdColumn,
    /// The rating, or [`super::UNRATED`].
    pub value: Vec<f32>,
    /// Unix milliseconds. Rows past its end have no time.
    pub time: Vec<i64>,
    /// The rating that the event replaced. Rows past its end leave that to be filled in.
    pub previous: Vec<f32>,
}

impl Columns {
    /// Adds an event.
    #[inline]
    pub fn push(&mut self, user: &str, item: &str, value: f32, time: i64, previous: f32) {
        self.user.push(user);
        self.item.push(item);
        if time != NO_TIME {
            self.time.resize(self.value.len(), NO_TIME);
            self.time.push(time);
        }
        if previous != UNSTATED {
            self.previous.resize(self.value.len(), UNSTATED);
            self.previous.push(previous);
        }
        self.value.push(value);
    }

    /// Adds the events of `other`.
    pub fn append(&mut self, other: &Self) {
        fn append_optional<T: Copy>(column: &mut Vec<T>, rows: usize, absent: T, more: &[T]) {
            if !more.is_empty() {
                column.resize(rows, absent);
                column.extend_from_slice(more);
            }
        }
        let Self { user, item, value, time, previous } = self;
        append_optional(previous, value.len(), UNSTATED, &other.previous);
        let rows = value.len();
        rayon::join(
            || (user.append(&other.user), item.append(&other.item), value.extend_from_slice(&other.value)),
            || append_optional(time, rows, NO_TIME, &other.time),
        );
    }

    /// Numbers the ids and settles repeated pairs. A `stated` range replaces the one that the data shows.
    pub fn finish(self, kind: Kind, stated: Option<Range>) -> Result<Ratings> {
        let Self { user, item, mut value, mut time, mut previous } = self;
        if value.len() > MOST_EVENTS {
            return Err(Error::TooMany { what: "ratings", limit: MOST_EVENTS });
        }
        if kind == Kind::Counts {
            value.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 1.0);
        }
        if !time.is_empty() {
            time.resize(value.len(), NO_TIME);
        }
        if !previous.is_empty() {
            previous.resize(value.len(), UNSTATED);
        }
        let ((users, user), (items, item)) = rayon::join(|| user.finish(), || item.finish());
        let (users, items, tally) = (Arc::new(users), Arc::new(items), Tally::default());
        Ok(Ratings {
            kind,
            stated,
            users,
            items,
            user,
            item,
            value,
            time: Arc::new(time),
            previous,
            repeats: None,
            tally,
        }
        .settled())
    }
}

/// Every event, immutable. Ids are numbered in natural order, so nothing downstream depends on row order.
#[derive(Debug)]
pub struct Ratings {
    /// What the values mean.
    pub kind: Kind,
    /// The range that the source or the caller stated.
    pub stated: Option<Range>,
    /// The users.
    pub users: Arc<Ids>,
    /// The items.
    pub items: Arc<Ids>,
    /// Each event's user.
    pub user: Vec<u32>,
    /// Each event's item.
    pub item: Vec<u32>,
    /// Each event's value.
    pub value: Vec<f32>,
    /// Each event's time; empty if none has one. A history of rows that are already sorted shares it.
    pub time: Arc<Vec<i64>>,
    /// The rating that each event replaced; empty if none replaced any.
    pub previous: Vec<f32>,
    /// How the current ratings and the events' years are spread.
    pub tally: Tally,
    pub(super) repeats: Option<Repeats>,
}

impl Ratings {
    fn settled(mut self) -> Self {
        settle_repeats(&mut self);
        self.tally = Tally::of(self.current_values(), &self.time);
        self
    }

    /// How many events there are.
    pub fn len(&self) -> usize {
        self.value.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.value.is_empty()
    }

    /// The time of an event, or [`NO_TIME`].
    #[inline]
    pub fn time_of(&self, row: usize) -> i64 {
        self.time.get(row).copied().unwrap_or(NO_TIME)
    }

    /// The time of the event that has a `share` of the timed events before it.
    pub fn time_at(&self, share: f64) -> Option<i64> {
        let mut times: Vec<i64> = self.time.iter().copied().filter(|&time| time != NO_TIME).collect();
        let place = ((share * times.len() as f64) as usize).min(times.len().checked_sub(1)?);
        Some(*times.select_nth_unstable(place).1)
    }

    /// An event's value and time.
    #[inline]
    pub fn cell(&self, row: usize) -> Cell {
        Cell { value: as_typed(self.value[row]), time: self.time_of(row), stamped: false }
    }

    /// The stated range, or else that of the current ratings.
    pub fn range(&self) -> Option<Range> {
        self.stated.or(self.tally.range)
    }

    /// Whether any pair has more than one event.
    pub fn has_repeats(&self) -> bool {
        self.repeats.is_some()
    }

    /// For each event, its pair's value if the event [is the latest](Self::is_latest), and NaN otherwise.
    pub fn current_values(&self) -> &[f32] {
        self.repeats.as_ref().map_or(&self.value, |repeats| &repeats.current)
    }

    /// Whether this event holds the current value of its pair. Each pair has one such event.
    #[inline]
    pub fn is_latest(&self, row: usize) -> bool {
        self.repeats.as_ref().is_none_or(|repeats| !repeats.superseded[row])
    }

    /// For each event, the `verdict` on the latest event of its pair.
    pub(super) fn by_pair<T: Copy>(&self, verdict: impl Fn(usize) -> T) -> Vec<T> {
        let pair = |row: usize| (self.user[row], self.item[row]);
        let superseded = (0..self.len()).filter(|&row| !self.is_latest(row));
        let mut latest_rows: foldhash::HashMap<_, _> = superseded.map(|row| (pair(row), row)).collect();
        if !latest_rows.is_empty() {
            for row in (0..self.len()).filter(|&row| self.is_latest(row)) {
                latest_rows.entry(pair(row)).and_modify(|latest| *latest = row);
            }
        }
        (0..self.len()).map(|row| verdict(if self.is_latest(row) { row } else { latest_rows[&pair(row)] })).collect()
    }

    /// The events that `keep` accepts, without the ids that only the others have.
    pub(super) fn subset(&self, keep: impl Fn(usize) -> bool + Sync) -> Self {
        fn select<T: Copy>(column: &[T], keep: impl Fn(usize) -> bool) -> Vec<T> {
            column.iter().enumerate().filter(|&(row, _)| keep(row)).map(|(_, &value)| value).collect()
        }
        let renumber = |ids: &Ids, column: &[u32]| {
            let (mut column, mut used) = (select(column, &keep), vec![false; ids.len()]);
            for &index in &column {
                used[index as usize] = true;
            }
            let mut kept = Ids::default();
            let moved: Vec<u32> =
                ids.iter().zip(used).map(|(id, used)| if used { kept.intern(id) } else { 0 }).collect();
            for index in &mut column {
                *index = moved[*index as usize];
            }
            (Arc::new(kept), column)
        };
        let ((users, user), (items, item)) =
            rayon::join(|| renumber(&self.users, &self.user), || renumber(&self.items, &self.item));
        let (value, time, previous) =
            (select(&self.value, &keep), select(&self.time, &keep), select(&self.previous, &keep));
        let (kind, stated, tally) = (self.kind, self.stated, Tally::default());
        Self { kind, stated, users, items, user, item, value, time: Arc::new(time), previous, repeats: None, tally }
            .settled()
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let per_event = if self.has_repeats() { 17 } else { 12 };
        self.len() * per_event + self.time.len() * 8 + self.previous.len() * 4 + self.users.bytes() + self.items.bytes()
    }
}
