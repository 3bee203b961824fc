//! The one way to change a pair, whether its events are loaded, live or a visitor's.

use super::pair::value_of;
use crate::data::{Cell, Event, EventTypes, Kind, NO_TIME, OwnedPair, Pair, Tag};

/// Every event of one pair, in the order of a [log](Pair::log).
#[derive(Debug, Clone)]
pub struct PairEvents {
    kind: Kind,
    log: Vec<Event>,
}

impl PairEvents {
    pub fn new(kind: Kind) -> Self {
        Self { kind, log: Vec::new() }
    }

    /// An older file's events get their meanings from `types` here.
    pub fn of(pair: Option<Pair>, kind: Kind, types: Option<&EventTypes>) -> Self {
        let complete = |event: Event| Event {
            weight: if kind == Kind::Ratings { 0.0 } else { event.weight },
            meaning: types.and_then(|types| types.get(event.event_type.into())).map_or(event.meaning, |it| it.meaning),
            ..event
        };
        Self { kind, log: pair.into_iter().flat_map(Pair::held_events).map(complete).collect() }
    }

    pub fn clear(&mut self) {
        self.log.clear();
    }

    /// Adds an `event` that arrives at the time `now`.
    pub fn add(&mut self, mut event: Event, now: i64) {
        let at = if self.kind == Kind::Ratings {
            event.weight = 0.0;
            // Of two ratings from the future, the later one counts, in whatever order they came.
            let is_later_in_future = |held: &Event| event.stated > event.time && held.stated > event.stated;
            let is_replaced =
                |held: &Event| !is_later_in_future(held) && held.cell().merge(event.cell(), Kind::Ratings, now);
            self.log.iter().rposition(is_replaced).map_or(0, |at| at + 1)
        } else {
            self.log.partition_point(|held| count_order(held) <= count_order(&event))
        };
        match self.log[..at].last_mut() {
            Some(last) if (1..u8::MAX).contains(&last.copies) && event == (Event { copies: 1, ..*last }) => {
                last.copies += 1;
            }
            _ => self.log.insert(at, event),
        }
    }

    /// Takes back one event with the type and the stated time of `row`: the latest, and if it can one of the same value
    /// and revenue. False if there is none.
    pub fn undo(&mut self, row: Event) -> bool {
        let is_untimed = row.stated == NO_TIME;
        let matches = |event: &Event| {
            event.event_type == row.event_type
                && row.stated == if is_untimed { event.stated } else { event.shown_time() }
        };
        let rank = |event: &Event| {
            let has_revenue = event.revenue.to_bits() == row.revenue.to_bits();
            (is_untimed.then_some(event.time), event.value.to_bits() == row.value.to_bits(), has_revenue)
        };
        let found = self.log.iter().enumerate().filter(|it| matches(it.1)).max_by_key(|it| rank(it.1));
        let Some((at, _)) = found else { return false };
        let event = &mut self.log[at];
        if event.copies > 1 {
            event.copies -= 1;
        } else if event.copies == 0 && event.value / row.value > 1.0 {
            event.value -= row.value;
        } else {
            self.log.remove(at);
        }
        true
    }

    /// Adds another user's events with the same item, each at its own time.
    pub fn merge(&mut self, mut other: Self) {
        if self.kind == Kind::Counts {
            self.log.extend(other.log);
            return self.sort();
        }
        // A rating may have replaced one with a later time, so each user's order is kept.
        let (mut own, mut merged) = (std::mem::take(&mut self.log), Vec::new());
        let last = |log: &[Event]| log.last().map(rating_order);
        while let Some(event) = if last(&own) > last(&other.log) { own.pop() } else { other.log.pop() } {
            merged.push(event);
        }
        self.log.extend(merged.into_iter().rev());
    }

    /// Events without a time stay.
    pub fn drop_before(&mut self, time: i64) {
        self.log.retain(|event| event.time >= time || event.time == NO_TIME);
    }

    /// Ranks the events whose time `is_ahead` as of `present`. Gives their number.
    pub fn move_back(&mut self, is_ahead: impl Fn(i64) -> bool, present: i64) -> usize {
        let mut moved = 0;
        for event in self.log.iter_mut().filter(|event| is_ahead(event.time)) {
            event.time = present;
            moved += event.rows();
        }
        if moved > 0 {
            self.sort();
        }
        moved
    }

    fn sort(&mut self) {
        match self.kind {
            Kind::Ratings => self.log.sort_by_key(rating_order),
            Kind::Counts => self.log.sort_by_key(count_order),
        }
    }

    /// `None` if no event is left.
    pub fn pair(&self) -> Option<Pair<'_>> {
        let last = *self.log.last()?;
        let is_plain = self.kind == Kind::Ratings || last.tag() == Tag::UNTYPED && last.value >= 0.0;
        let is_alone = self.log.len() == 1 && last.copies == 1;
        if is_plain && is_alone && last.shown_time() == last.time && last.revenue.is_nan() {
            return Some(Pair { item: last.item, cell: last.cell(), log: &[] });
        }
        let cell =
            if self.kind == Kind::Ratings { last.cell() } else { Cell { value: value_of(&self.log), ..last.cell() } };
        Some(Pair { item: last.item, cell, log: &self.log })
    }

    pub fn to_owned_pair(&self) -> Option<OwnedPair> {
        self.pair().map(OwnedPair::of)
    }
}

/// Any rating outranks an event without one.
fn rating_order(event: &Event) -> (bool, i64) {
    (!event.value.is_nan(), event.time)
}

/// Of the events of one time, the most valuable counts as the latest. The rest makes the order of arrival irrelevant.
fn count_order(event: &Event) -> (i64, i32, u16, u32, i64, u64) {
    let bits = event.weight.abs().to_bits() as i32;
    let weight = if event.weight < 0.0 { -bits } else { bits };
    (event.time, weight, event.event_type, event.value.to_bits(), event.stated, event.revenue.to_bits())
}
