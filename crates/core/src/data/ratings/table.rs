//! Rating events, in columns and in the order given.

use std::sync::Arc;

use super::repeats::{Repeats, settle_repeats};
use crate::data::{Cell, EventTypes, Ids, NO_TIME, Range, Tag, Tally, as_typed};

/// What the values mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Kind {
    /// Opinions: the latest of a pair counts.
    #[default]
    Ratings,
    /// Plays, clicks or purchases: a pair's values add up.
    Counts,
}

/// Every event, immutable. Ids are numbered in natural order, so nothing downstream depends on row order.
#[derive(Debug, Default)]
pub struct Ratings {
    pub kind: Kind,
    /// The range that the source or the caller stated.
    pub stated: Option<Range>,
    pub users: Arc<Ids>,
    pub items: Arc<Ids>,
    pub user: Vec<u32>,
    pub item: Vec<u32>,
    pub value: Vec<f32>,
    /// Each event's time; empty if none has one. A history of rows that are already sorted shares it.
    pub time: Arc<Vec<i64>>,
    /// The rating that each event replaced; empty if none replaced any.
    pub previous: Vec<f32>,
    /// Each event's revenue, or NaN; empty if none has any.
    pub revenue: Vec<f64>,
    /// The number of each event's type; empty without types.
    pub event_type: Vec<u16>,
    pub event_types: Option<Arc<EventTypes>>,
    /// How many events each type has, by its number. Those that undo others count below 0.
    pub counts_by_type: Vec<f64>,
    pub returns: usize,
    /// How the current ratings and the events' years are spread.
    pub tally: Tally,
    pub(crate) repeats: Option<Repeats>,
}

impl Ratings {
    pub(crate) fn settled(mut self) -> Self {
        self.returns =
            if self.kind == Kind::Counts { self.value.iter().filter(|&&count| count < 0.0).count() } else { 0 };
        self.counts_by_type = self.count_types();
        settle_repeats(&mut self);
        self.tally = Tally::of(self.current_values(), &self.time);
        self
    }

    /// How many events there are.
    pub fn len(&self) -> usize {
        self.value.len()
    }

    /// The time of an event, or [`NO_TIME`].
    #[inline]
    pub fn time_of(&self, row: usize) -> i64 {
        self.time.get(row).copied().unwrap_or(NO_TIME)
    }

    /// The revenue of an event, or NaN.
    pub fn revenue_of(&self, row: usize) -> f64 {
        self.revenue.get(row).copied().unwrap_or(f64::NAN)
    }

    /// The time of the event that has a `share` of the timed events before it.
    pub fn time_at(&self, share: f64) -> Option<i64> {
        let mut times: Vec<i64> = self.time.iter().copied().filter(|&time| time != NO_TIME).collect();
        let place = ((share * times.len() as f64) as usize).min(times.len().checked_sub(1)?);
        Some(*times.select_nth_unstable(place).1)
    }

    /// The number of an event's type, or 0.
    #[inline]
    pub fn type_of(&self, row: usize) -> u32 {
        self.event_type.get(row).map_or(0, |&number| number.into())
    }

    /// The name of an event's type, which is empty if it has none.
    pub fn type_name(&self, row: usize) -> &str {
        self.event_types.as_ref().and_then(|types| types.get(self.type_of(row))).map_or("", |it| &it.name)
    }

    /// An event's worth and time, and its tag.
    #[inline]
    pub fn event(&self, row: usize) -> (Cell, Tag) {
        let given = as_typed(self.value[row]);
        let (value, tag) =
            self.event_types.as_ref().map_or((given, Tag::UNTYPED), |types| types.weigh(self.type_of(row), given));
        (Cell { value, time: self.time_of(row), stamped: false }, tag)
    }

    /// Whether a pair's value is the net value of its events, because they have types or signs.
    pub(crate) fn is_netted(&self) -> bool {
        self.event_types.is_some() || self.returns > 0
    }

    fn count_types(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.event_types.as_ref().map_or(0, |types| types.iter().len() + 1)];
        for (cell, tag) in (0..self.event_type.len()).map(|row| self.event(row)) {
            counts[tag.event_type as usize] += cell.value / f64::from(tag.weight);
        }
        counts
    }

    /// The stated range, or else that of the current ratings.
    pub fn range(&self) -> Option<Range> {
        self.stated.or(self.tally.range)
    }

    /// Whether the pairs differ from the events: some pair has several, or counts have types or signs.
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
    pub(crate) fn by_pair<T: Copy>(&self, verdict: impl Fn(usize) -> T) -> Vec<T> {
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
    pub(crate) fn subset(&self, keep: impl Fn(usize) -> bool + Sync) -> Self {
        fn select<T: Copy>(column: &[T], keep: impl Fn(usize) -> bool) -> Vec<T> {
            column.iter().enumerate().filter(|&(row, _)| keep(row)).map(|(_, &value)| value).collect()
        }
        let renumber = |ids: &Ids, column: &[u32]| {
            let mut column = select(column, &keep);
            let (kept, moved) = ids.used_in(&column);
            for index in &mut column {
                *index = moved[*index as usize];
            }
            (Arc::new(kept), column)
        };
        let ((users, user), (items, item)) =
            rayon::join(|| renumber(&self.users, &self.user), || renumber(&self.items, &self.item));
        let (value, time, previous) =
            (select(&self.value, &keep), select(&self.time, &keep), select(&self.previous, &keep));
        Self {
            kind: self.kind,
            stated: self.stated,
            users,
            items,
            user,
            item,
            value,
            time: Arc::new(time),
            previous,
            revenue: select(&self.revenue, &keep),
            event_type: select(&self.event_type, &keep),
            event_types: self.event_types.clone(),
            ..Self::default()
        }
        .settled()
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        let per_event = if self.has_repeats() { 17 } else { 12 } + 2 * usize::from(self.event_types.is_some());
        let optional = (self.time.len() + self.revenue.len()) * 8 + self.previous.len() * 4;
        self.len() * per_event + optional + self.users.bytes() + self.items.bytes()
    }
}
