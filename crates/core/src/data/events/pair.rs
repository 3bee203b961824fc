//! A user and an item: their merged [`Cell`], and the separate events that a total would hide.

use crate::data::{Cell, Kind, LARGEST_RATING, Net, Tag, as_typed};

/// A pair keeps this many events. An older one is added to the next of its type.
const MOST_EVENTS: usize = 64;

/// What one user did with one item at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Event {
    pub time: i64,
    pub item: u32,
    /// The rating, or the count times the weight of its type.
    pub value: f32,
    pub tag: Tag,
}

impl Event {
    /// How many events it stands for. Those that undo others count below 0.
    pub fn count(self) -> f64 {
        as_typed(self.value / self.tag.weight)
    }
}

/// The value of a pair that has had these counted `events`.
fn net_value(events: impl Iterator<Item = Event>) -> f64 {
    Net::of(events.map(|event| (as_typed(event.value), event.tag))).value()
}

#[derive(Debug, Clone, Copy)]
pub struct Pair<'a> {
    pub item: u32,
    pub cell: Cell,
    /// Its events, the oldest first. It is empty if the cell says it all: a rating, or plain counts of one time.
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
        let only = Event { time: self.cell.time, item: self.item, value: self.cell.value as f32, tag: Tag::UNTYPED };
        self.log.iter().copied().chain(self.log.is_empty().then_some(only))
    }

    /// The pair as it stood just before `time`, if it existed.
    pub fn before(self, time: i64) -> Option<Self> {
        if self.cell.time < time {
            return Some(self);
        }
        let log = &self.log[..self.log.partition_point(|event| event.time < time)];
        let cell = Cell { value: net_value(log.iter().copied()), time: log.last()?.time, stamped: false };
        Some(Self { item: self.item, cell, log })
    }

    /// The tag of the event that says most: the dislike of a disliked item, and otherwise the most valuable.
    pub fn main_tag(self) -> Tag {
        let sign = if self.cell.value < 0.0 { -1.0 } else { 1.0 };
        let tags = self.log.iter().filter(|event| event.count() > 0.0).map(|event| event.tag);
        tags.max_by(|a, b| (sign * a.weight).total_cmp(&(sign * b.weight))).unwrap_or(Tag::UNTYPED)
    }
}

/// A pair that events can be added to.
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

    /// The pair after one more `event`, which arrives at the time `now`.
    pub fn with(before: Option<Self>, item: u32, (event, tag): (Cell, Tag), kind: Kind, now: i64) -> Self {
        let is_plain = tag == Tag::UNTYPED && event.value >= 0.0;
        let fits_a_cell = |owned: &Self| owned.log.is_empty() && owned.cell.time == event.time;
        let needs_log = kind == Kind::Counts && !(is_plain && before.as_ref().is_none_or(fits_a_cell));
        let mut owned = match before {
            None => Self { item, cell: event, log: Vec::new() },
            Some(mut owned) => {
                if needs_log && owned.log.is_empty() {
                    owned.log = owned.pair().events().collect();
                }
                owned.cell.merge(event, kind, now);
                owned
            }
        };
        if needs_log {
            owned.add_to_log(Event { time: event.time, item, value: event.value as f32, tag });
            owned.cell.value = net_value(owned.log.iter().copied());
        }
        owned
    }

    fn add_to_log(&mut self, event: Event) {
        const LARGEST: f32 = LARGEST_RATING as f32;
        let add = |total: &mut f32, value: f32| *total = (*total + value).clamp(-LARGEST, LARGEST);
        // Of the events of one time, the most valuable counts as the latest.
        let key = |event: &Event| (event.time, event.tag.weight, event.tag.event_type);
        let at = self.log.partition_point(|other| key(other) < key(&event));
        match self.log.get_mut(at).filter(|other| key(other) == key(&event)) {
            Some(same) => add(&mut same.value, event.value),
            None => self.log.insert(at, event),
        }
        let next_of_type = |at: usize| (at + 1..self.log.len()).find(|&next| self.log[next].tag == self.log[at].tag);
        if self.log.len() > MOST_EVENTS
            && let Some((oldest, next)) = (0..self.log.len()).find_map(|at| Some((at, next_of_type(at)?)))
        {
            let value = self.log.remove(oldest).value;
            add(&mut self.log[next - 1].value, value);
        }
    }
}
