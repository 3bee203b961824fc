//! Which of a pair's ratings is current, and how plain loaded counts add up.

use crate::data::{Kind, LARGEST_RATING};

const SECOND: i64 = 1000;

/// One event of a pair, or all of its events merged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    /// The rating or the count. NaN means seen but not rated.
    pub value: f64,
    /// Unix milliseconds, or [`crate::data::NO_TIME`].
    pub time: i64,
    /// Whether the event came without a time, so that `time` is when it arrived.
    pub stamped: bool,
}

impl Cell {
    /// Merges in an `event` that arrives at the time `now`. Returns whether it became the pair's latest event.
    /// Counts that have types or signs add up by the rules of `net.rs` instead.
    pub fn merge(&mut self, event: Self, kind: Kind, now: i64) -> bool {
        let (is_latest, total) = match kind {
            Kind::Counts => (event.time >= self.time, Some((self.value + event.value).min(LARGEST_RATING))),
            // A rating outranks merely having seen the item, whichever came first.
            Kind::Ratings if self.value.is_nan() != event.value.is_nan() => (self.value.is_nan(), None),
            Kind::Ratings => (!self.is_newer_than(event, now), None),
        };
        if is_latest {
            *self = event;
        }
        self.value = total.unwrap_or(self.value);
        is_latest
    }

    fn is_newer_than(self, event: Self, now: i64) -> bool {
        // An event without a time is happening now. Anything that seems later came from a clock that runs ahead.
        if event.stamped {
            return false;
        }
        if !self.stamped {
            return self.time > event.time;
        }
        // The caller's clock may count whole seconds, and then it cannot be older than a stamp from the same second.
        let precision = if event.time % SECOND == 0 { SECOND } else { 1 };
        self.time.min(now).div_euclid(precision) > event.time.div_euclid(precision)
    }
}
