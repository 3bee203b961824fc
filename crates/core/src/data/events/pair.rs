//! A user and an item: their merged [`Cell`], and the separate events that it would hide.

use super::net::net_value;
use crate::data::{Cell, Event, Meaning, Tag};

/// The value of a pair that has had these counted `events`.
pub(super) fn value_of(events: &[Event]) -> f64 {
    net_value(events.iter().map(|event| (event.time, event.worth(), event.tag())))
}

#[derive(Debug, Clone, Copy)]
pub struct Pair<'a> {
    pub item: u32,
    pub cell: Cell,
    /// Its events. Counts ascend by time, and of ratings the current one is the last. It is empty if the cell says it all.
    pub log: &'a [Event],
}

impl PartialEq for Pair<'_> {
    fn eq(&self, other: &Self) -> bool {
        // Comparing bits makes two unrated cells equal. A history holds no more than an f32.
        let bits = |cell: Cell| ((cell.value as f32).to_bits(), cell.time, cell.stamped);
        self.item == other.item && bits(self.cell) == bits(other.cell) && self.log == other.log
    }
}

impl<'a> Pair<'a> {
    /// All its events, also the ratings that were replaced.
    pub fn held_events(self) -> impl DoubleEndedIterator<Item = Event> + Clone + 'a {
        let only = self.log.is_empty().then(|| Event::new(self.item, (self.cell, Tag::UNTYPED)));
        self.log.iter().copied().chain(only)
    }

    /// The events that lists are made from, the oldest first. Of ratings, that is only the current one.
    #[inline]
    pub fn events(self) -> impl DoubleEndedIterator<Item = Event> + Clone + 'a {
        Self { log: self.counted_log(), ..self }.held_events()
    }

    /// The log, unless it holds ratings.
    #[inline]
    pub fn counted_log(self) -> &'a [Event] {
        if self.log.first().is_some_and(|event| event.weight == 0.0) { &[] } else { self.log }
    }

    /// The pair as it stood just before `time`, if it existed.
    pub fn before(self, time: i64) -> Option<Self> {
        if self.cell.time < time {
            return Some(self);
        }
        let log = &self.log[..self.counted_log().partition_point(|event| event.time < time)];
        let cell = Cell { value: value_of(log), time: log.last()?.time, stamped: false };
        Some(Self { item: self.item, cell, log })
    }

    /// How many were purchased and not refunded. `None` if there was no purchase.
    pub fn purchased(self) -> Option<f64> {
        let of = |meanings: &'static [Meaning]| self.log.iter().filter(|event| meanings.contains(&event.meaning));
        of(&[Meaning::Purchase]).next()?;
        Some(of(&[Meaning::Purchase, Meaning::Refund, Meaning::Return]).map(|event| event.count()).sum())
    }

    /// Whether counted events leave an interest: the item is neither disliked nor wholly refunded.
    pub fn is_still_wanted(self) -> bool {
        self.cell.value > 0.0 && self.purchased().is_none_or(|count| count > 0.0)
    }

    /// The tag of the event that says most: the dislike of a disliked item, and otherwise the most valuable.
    pub fn main_tag(self) -> Tag {
        let sign = if self.cell.value < 0.0 { -1.0 } else { 1.0 };
        let tags = self.counted_log().iter().filter(|event| event.count() > 0.0).map(|event| event.tag());
        tags.max_by(|a, b| (sign * a.weight).total_cmp(&(sign * b.weight))).unwrap_or(Tag::UNTYPED)
    }
}

#[derive(Debug, Clone)]
pub struct OwnedPair {
    item: u32,
    cell: Cell,
    log: Vec<Event>,
}

impl OwnedPair {
    pub fn of(pair: Pair) -> Self {
        Self { item: pair.item, cell: pair.cell, log: pair.log.to_vec() }
    }

    /// The same pair, in a store where its item has another index.
    pub fn renumbered(pair: Pair, item: u32) -> Self {
        Self { item, cell: pair.cell, log: pair.log.iter().map(|&event| Event { item, ..event }).collect() }
    }

    pub fn pair(&self) -> Pair<'_> {
        Pair { item: self.item, cell: self.cell, log: &self.log }
    }
}
