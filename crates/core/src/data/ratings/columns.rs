//! Events while they are being read.

use std::sync::Arc;

use crate::data::{EventTypes, EventWeights, IdColumn, Kind, NO_TIME, Range, Ratings, UNSTATED};
use crate::{Error, Result};

/// The most events that one [`Ratings`] holds: rows and id keys are u32.
const MOST_EVENTS: usize = 4_000_000_000;

#[derive(Debug, Default)]
pub struct Columns {
    pub user: IdColumn,
    pub item: IdColumn,
    /// The rating, or [`crate::data::UNRATED`].
    pub value: Vec<f32>,
    /// Unix milliseconds. Rows past its end have no time.
    pub time: Vec<i64>,
    /// The rating that the event replaced. Rows past its end leave that to be filled in.
    pub previous: Vec<f32>,
    /// NaN where there is none, and so are the rows past its end.
    pub revenue: Vec<f64>,
    /// The name of each event's type, which is empty if it has none. Only typed events fill this.
    pub event_type: IdColumn,
}

impl Columns {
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

    /// Gives the last event its revenue, unless that is NaN.
    pub fn set_revenue(&mut self, revenue: f64) {
        if !revenue.is_nan() {
            self.revenue.resize(self.value.len() - 1, f64::NAN);
            self.revenue.push(revenue);
        }
    }

    /// Adds the events of `other`.
    pub fn append(&mut self, other: &Self) {
        fn append_optional<T: Copy>(column: &mut Vec<T>, rows: usize, absent: T, more: &[T]) {
            if !more.is_empty() {
                column.resize(rows, absent);
                column.extend_from_slice(more);
            }
        }
        let Self { user, item, value, time, previous, revenue, event_type } = self;
        event_type.append(&other.event_type);
        append_optional(previous, value.len(), UNSTATED, &other.previous);
        append_optional(revenue, value.len(), f64::NAN, &other.revenue);
        let rows = value.len();
        rayon::join(
            || (user.append(&other.user), item.append(&other.item), value.extend_from_slice(&other.value)),
            || append_optional(time, rows, NO_TIME, &other.time),
        );
    }

    /// Drops the rows that are `unwanted`.
    pub fn drop_rows(&mut self, unwanted: &[bool]) {
        fn drop_from<T>(column: &mut Vec<T>, unwanted: &[bool]) {
            let mut verdicts = unwanted.iter();
            column.retain(|_| verdicts.next() != Some(&true));
        }
        drop_from(&mut self.value, unwanted);
        drop_from(&mut self.time, unwanted);
        drop_from(&mut self.previous, unwanted);
        drop_from(&mut self.revenue, unwanted);
        for ids in [&mut self.user, &mut self.item, &mut self.event_type] {
            ids.drop_rows(unwanted);
        }
    }

    /// Like [`Self::finish`], for counts with types. Events whose type has a weight of 0 are left out.
    pub fn finish_typed(mut self, weights: EventWeights, stated: Option<Range>) -> Result<Ratings> {
        if let Some(unwanted) = self.event_type.rows_where(|name| !name.is_empty() && weights.weight(name) == 0.0) {
            self.drop_rows(&unwanted);
        }
        self.finish_with_types(EventTypes::new(weights), stated)
    }

    /// The same, where some `types` have their numbers and weights already.
    pub fn finish_with_types(mut self, mut types: EventTypes, stated: Option<Range>) -> Result<Ratings> {
        let (names, rows) = std::mem::take(&mut self.event_type).finish();
        let numbers = names.iter().map(|name| types.intern(name)).collect::<Result<Vec<u32>>>()?;
        let mut ratings = self.unsettled(Kind::Counts, stated)?;
        ratings.event_type = rows.iter().map(|&name| numbers[name as usize] as u16).collect();
        ratings.event_types = Some(Arc::new(types));
        Ok(ratings.settled())
    }

    /// Numbers the ids and settles repeated pairs. A `stated` range replaces the one that the data shows.
    pub fn finish(self, kind: Kind, stated: Option<Range>) -> Result<Ratings> {
        Ok(self.unsettled(kind, stated)?.settled())
    }

    fn unsettled(self, kind: Kind, stated: Option<Range>) -> Result<Ratings> {
        let Self { user, item, mut value, mut time, mut previous, mut revenue, .. } = self;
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
        if !revenue.is_empty() {
            revenue.resize(value.len(), f64::NAN);
        }
        let ((users, user), (items, item)) = rayon::join(|| user.finish(), || item.finish());
        let (users, items, time) = (Arc::new(users), Arc::new(items), Arc::new(time));
        Ok(Ratings { kind, stated, users, items, user, item, value, time, previous, revenue, ..Ratings::default() })
    }
}
