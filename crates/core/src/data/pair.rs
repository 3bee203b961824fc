//! A user and an item: their merged [`Cell`], and the separate events that a total would hide.

use super::{Cell, Kind, LARGEST_RATING, as_typed};

/// A pair keeps this many events. Older ones are added to the oldest that is kept.
const MOST_EVENTS: usize = 64;

/// What one user did with one item at one time.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Event {
    pub time: i64,
    pub item: u32,
    /// The rating or the count.
    pub value: f32,
}

#[derive(Debug, Clone, Copy)]
pub struct Pair<'a> {
    pub item: u32,
    pub cell: Cell,
    /// Its events, the oldest first. It is empty if the cell says it all: a rating, or counts of a single time.
    pub log: &'a [Event],
}

impl PartialEq for Pair<'_> {
    fn eq(&self, other: &Self) -> bool {
        // Comparing bits makes two unrated cells equal.
        let bits = |cell: Cell| (cell.value.to_bits(), cell.time, cell.stamped);
        self.item == other.item && bits(self.cell) == bits(other.cell) && self.log == other.log
    }
}

impl<'a> Pair<'a> {
    /// Its events, the oldest first.
    #[inline]
    pub fn events(self) -> impl DoubleEndedIterator<Item = Event> + Clone + 'a {
        let only = Event { time: self.cell.time, item: self.item, value: self.cell.value as f32 };
        self.log.iter().copied().chain(self.log.is_empty().then_some(only))
    }

    /// The pair as it stood just before `time`, if it existed.
    pub fn before(self, time: i64) -> Option<Self> {
        if self.cell.time < time {
            return Some(self);
        }
        let log = &self.log[..self.log.partition_point(|event| event.time < time)];
        let value = log.iter().map(|event| as_typed(event.value)).sum();
        let cell = Cell { value, time: log.last()?.time, stamped: false };
        Some(Self { item: self.item, cell, log: if log.len() > 1 { log } else { &[] } })
    }
}

/// A pair that events can be added to.
#[derive(Debug, Clone)]
pub struct PairDraft {
    item: u32,
    cell: Cell,
    log: Vec<Event>,
}

impl PairDraft {
    pub fn of(pair: Pair) -> Self {
        Self { item: pair.item, cell: pair.cell, log: pair.log.to_vec() }
    }

    pub fn pair(&self) -> Pair<'_> {
        Pair { item: self.item, cell: self.cell, log: &self.log }
    }

    /// The pair after one more `event`, which arrives at the time `now`.
    pub fn with(before: Option<Self>, item: u32, event: Cell, kind: Kind, now: i64) -> Self {
        let Some(mut draft) = before else { return Self { item, cell: event, log: Vec::new() } };
        if kind == Kind::Counts && (event.time != draft.cell.time || !draft.log.is_empty()) {
            if draft.log.is_empty() {
                draft.log = draft.pair().events().collect();
            }
            draft.add_to_log(Event { time: event.time, item, value: event.value as f32 });
        }
        draft.cell.merge(event, kind, now);
        draft
    }

    fn add_to_log(&mut self, event: Event) {
        let add = |total: &mut f32, value: f32| *total = (*total + value).min(LARGEST_RATING as f32);
        match self.log.binary_search_by_key(&event.time, |event| event.time) {
            Ok(at) => add(&mut self.log[at].value, event.value),
            Err(at) => self.log.insert(at, event),
        }
        if self.log.len() > MOST_EVENTS {
            let oldest = self.log.remove(0);
            add(&mut self.log[0].value, oldest.value);
        }
    }
}
