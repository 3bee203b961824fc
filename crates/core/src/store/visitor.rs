//! A history with events that are not stored: a visitor's, or a user's session.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{EventInput, Store};
use crate::data::{Event, History, NO_TIME, PairEvents, Side, UserHistory};
use crate::{Error, Result};

/// The milliseconds between the events of a visitor who gives only their order.
const SPACING: i64 = 60_000;

impl Store {
    /// The `stored` history of a user or a stranger, with more items and events in order. Unknown items are left out.
    ///
    /// Events without a time are the latest of all: one step, or if they are `ordered` a step each.
    pub fn visitor_history(
        &self,
        stored: UserHistory,
        events: &[(&str, EventInput)],
        ordered: bool,
    ) -> Result<History> {
        let spacing = if ordered { SPACING } else { 0 };
        let untimed = events.iter().filter(|event| event.1.time == NO_TIME).count() as i64;
        let after_timed = events
            .iter()
            .map(|event| event.1.time)
            .chain(stored.times.iter().copied())
            .max()
            .map_or(0, |time| time + 1);
        // The last of them is at the time of the store's latest step, since a query never reads the wall clock.
        let mut next = (self.activity.clock().time.max(0) - spacing * (untimed - 1)).max(after_timed);
        let mut types = self.event_types().map(Cow::Borrowed);
        let mut pairs = BTreeMap::new();
        for (item, input) in events {
            let weighed = match input.weighed(&mut types) {
                // An unknown type weighs as much as none.
                Err(Error::TooManyEventTypes { .. }) => input.weighed(&mut None)?,
                weighed => weighed?,
            };
            let Some(mut event) = weighed else { continue };
            if event.time == NO_TIME {
                event.time = next;
                next += spacing;
            }
            if let Some(item) = self.find(Side::Items, item) {
                let pair = pairs
                    .entry(item)
                    .or_insert_with(|| PairEvents::of(stored.find(item), self.kind, self.event_types()));
                pair.add(Event { item, ..event }, event.time);
            }
        }
        Ok(stored.with_changes(&pairs.into_iter().map(|(item, events)| (item, events.to_owned_pair())).collect()))
    }
}
