//! Everyone's events in order, for the signals that learn from time. Events without a time, and dislikes, are left out.

use crate::data::{Matrix, NO_TIME, starts_of};
use crate::parallel;
use crate::random::mix_pair;
use crate::simd::prefetch;

/// A larger step is sampled, or its pairs would cost the square of its size.
const MOST_ITEMS: usize = 100;
/// One user's last step and the next user's first are numbered this far apart, so no walk crosses from one to the other.
const GAP: u16 = 64;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Event {
    pub item: u32,
    /// The number of its step. It wraps around, so only the difference between nearby events means anything.
    step: u16,
    /// How many items the step has, and which of them this is.
    size: u8,
    place: u8,
}

/// The events lie user by user, each user's oldest first. They are known by their positions.
pub(crate) struct Steps {
    events: Vec<Event>,
    user_ends: Vec<usize>,
    /// The positions of each item's events, item by item.
    by_item: Vec<u32>,
    item_starts: Vec<usize>,
    /// The share for each size of step.
    shares: [f32; 256],
}

impl Steps {
    pub fn of(matrix: &Matrix) -> Self {
        let weighting = matrix.weighting();
        let events_of = |&user: &u32| {
            let mut events = Vec::new();
            let history = matrix.history.user(user as usize);
            history.each_event(|place, event| {
                let shows_interest = |value: f32| weighting.interest(value) > 0.0;
                if event.time != NO_TIME && shows_interest(event.value) && shows_interest(history.row.values[place]) {
                    events.push((event.time, mix_pair(0, user, event.item) as u32, event.item));
                }
            });
            events.sort_unstable();
            events.dedup();
            events
        };
        let mut events = Vec::with_capacity(matrix.history.times.len() + matrix.history.log.len());
        let mut user_ends = Vec::new();
        let mut step = 0u16;
        let timed_users = if matrix.history.times.is_empty() { 0 } else { matrix.users.len() as u32 };
        for group in (0..timed_users).collect::<Vec<_>>().chunks(1024) {
            for of_user in parallel::map(group.len(), |at| events_of(&group[at])) {
                for items in of_user.chunk_by(|a, b| a.0 == b.0) {
                    let size = items.len().min(MOST_ITEMS) as u8;
                    events.extend((0..size).zip(items).map(|(place, event)| Event {
                        item: event.2,
                        step,
                        size,
                        place,
                    }));
                    step = step.wrapping_add(1);
                }
                step = step.wrapping_add(if of_user.is_empty() { 0 } else { GAP });
                user_ends.push(events.len());
            }
        }
        let item_starts = starts_of(events.iter().map(|event| event.item), matrix.items.len());
        let (mut next, mut by_item) = (item_starts.clone(), vec![0; events.len()]);
        for (position, event) in (0..).zip(&events) {
            by_item[next[event.item as usize]] = position;
            next[event.item as usize] += 1;
        }
        let shares = std::array::from_fn(|size| (size as f32).sqrt().recip());
        Self { events, user_ends, by_item, item_starts, shares }
    }

    /// The positions of an item's events, ascending.
    #[inline]
    pub fn with(&self, item: u32) -> &[u32] {
        &self.by_item[self.item_starts[item as usize]..self.item_starts[item as usize + 1]]
    }

    /// The events before the step of the one at `position`, that step, and the events after it.
    #[inline]
    pub fn around(&self, position: u32) -> [&[Event]; 3] {
        let event = self.events[position as usize];
        let (before, rest) = self.events.split_at(position as usize - usize::from(event.place));
        let (step, after) = rest.split_at(event.size.into());
        [before, step, after]
    }

    /// Asks for the events within `reach` of a position to be brought into the cache.
    #[inline]
    pub fn prefetch(&self, position: u32, reach: usize) {
        let position = position as usize;
        prefetch(&self.events[position.saturating_sub(reach)..self.events.len().min(position + reach + 1)]);
    }

    /// The weight of an event. It is lower in a large step, where a pair says less.
    #[inline]
    pub fn share(&self, event: Event) -> f32 {
        self.shares[usize::from(event.size)]
    }

    /// A number that is the same for the events of one user.
    pub fn user(&self, position: u32) -> usize {
        self.user_ends.partition_point(|&end| end <= position as usize)
    }
}

impl Event {
    /// How many steps lie from this event to a `later` one nearby. It is at least [`GAP`] if the user has changed.
    #[inline]
    pub fn steps_to(self, later: Self) -> usize {
        later.step.wrapping_sub(self.step).into()
    }
}
