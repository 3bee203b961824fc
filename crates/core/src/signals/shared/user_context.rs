//! A person as the signals see them: how much they care for each of their items, and how lately they chose it.
//!
//! A *step* is a person's events that share a time. Age is counted in steps, and dislikes are in none of them.

use std::cmp::Reverse;

use crate::data::{Tag, Weighting};
use crate::models::Person;
use crate::random::permute;

/// Only so many of a person's latest events have an age. The rest count as long ago.
const MOST_EVENTS: usize = 1024;

const FILTER_WORDS: usize = 64;

/// What each step leaves of the weight of the steps before it.
const QUICK_DECAY: f32 = 0.75;
const SLOW_DECAY: f32 = 0.95;
const HABIT_DECAY: f32 = 0.9;

/// What a list is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Task {
    /// What will this person choose next?
    #[default]
    Next,
    /// What suits this person overall? Times are ignored.
    Overall,
}

/// One of a person's items. Each weight is a sum over the item's events, in which a step shares out its worth.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Interest {
    pub item: u32,
    /// See [`Weighting::interest`].
    pub strength: f32,
    /// Its weight in the latest step, and in the one before.
    pub last: f32,
    pub before_last: f32,
    /// Its weight with a quick decay, and with a slow one.
    pub recency: f32,
    pub slow_recency: f32,
    /// How many steps it is in, plainly and with decay.
    pub steps: f32,
    pub decayed_steps: f32,
    /// How many steps have followed its latest.
    pub steps_back: f32,
    /// How many of the person's items have had a later event, and the minutes from its latest event to the person's.
    pub items_back: f32,
    pub minutes_back: f32,
    /// The logarithm of the weight of its latest event's type, and of its most valuable type. Without types they are 0.
    pub latest_type: f32,
    pub best_type: f32,
}

pub struct UserContext<'a> {
    pub person: &'a Person<'a>,
    /// `None` where there is no blend, and so no need of the rest.
    pub task: Option<Task>,
    /// How many contributions to each score will be shown.
    pub reasons: usize,
    /// One for each entry of the person's row.
    interests: Vec<Interest>,
    /// The places of the items that matter most: the latest first, or for the overall task the strongest.
    order: Vec<u32>,
    /// The items that the person has shown interest in, ascending.
    pub(crate) chosen: Vec<u32>,
    /// A bit for each item of the row, at its remainder. It spares most searches for an item that the person lacks.
    may_have: [u64; FILTER_WORDS],
    /// How many steps have an age, and the size of the latest.
    pub(crate) steps: usize,
    pub(crate) last_step_size: usize,
}

impl<'a> UserContext<'a> {
    pub fn plain(person: &'a Person<'a>) -> Self {
        Self {
            person,
            task: None,
            reasons: 0,
            interests: Vec::new(),
            order: Vec::new(),
            chosen: Vec::new(),
            may_have: [0; FILTER_WORDS],
            steps: 0,
            last_step_size: 0,
        }
    }

    pub fn of(person: &'a Person<'a>, task: Task, weighting: Weighting) -> Self {
        let interest = |(item, value)| Interest { item, strength: weighting.interest(value), ..Interest::default() };
        let interests: Vec<Interest> = person.row().entries().map(interest).collect();
        let mut context = Self { task: Some(task), chosen: Vec::with_capacity(interests.len()), ..Self::plain(person) };
        for &Interest { item, strength, .. } in &interests {
            context.may_have[item as usize / 64 % FILTER_WORDS] |= 1 << (item % 64);
            if strength > 0.0 {
                context.chosen.push(item);
            }
        }
        context.interests = interests;
        match task {
            Task::Next => context.order_by_time(),
            Task::Overall => context.order_by_strength(),
        }
        context
    }

    fn order_by_strength(&mut self) {
        let chosen = (0..).zip(&self.interests).filter(|(_, interest)| interest.strength > 0.0);
        let mut keys: Vec<_> = chosen.map(|(place, interest)| interest.key(place)).collect();
        keep_first(&mut keys);
        self.order = keys.iter().map(|key| key.1).collect();
    }

    fn order_by_time(&mut self) {
        let mut events = Vec::with_capacity(self.chosen.len());
        let values = self.person.row().values;
        self.person.history().each_event(|place, event| {
            let interest = &mut self.interests[place];
            // A count of 0 or less is no choice, but a rating of 0 or less may be a good one.
            let is_whole_pair = event.value.to_bits() == values[place].to_bits();
            if interest.strength > 0.0 && (event.value > 0.0 || is_whole_pair) {
                events.push((event.time, place as u32));
                if event.tag() != Tag::UNTYPED {
                    interest.latest_type = event.weight.abs().ln();
                    interest.best_type = interest.best_type.max(interest.latest_type);
                }
            }
        });
        let events = self.latest_first(&events);
        self.order.reserve_exact(self.chosen.len().min(events.len()));
        let (mut quick, mut habit, mut slow) = (1.0f32, 1.0f32, 1.0f32);
        for (back, step) in events.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let share = (step.len() as f32).sqrt().recip();
            self.steps += 1;
            if back == 0 {
                self.last_step_size = step.len();
            }
            let later_items = self.order.len();
            for &(time, place) in step {
                let interest = &mut self.interests[place as usize];
                if interest.steps == 0.0 {
                    self.order.push(place);
                    interest.steps_back = back as f32;
                    interest.items_back = later_items as f32;
                    interest.minutes_back = events[0].0.saturating_sub(time) as f32 / 60_000.0;
                }
                interest.last += if back == 0 { share } else { 0.0 };
                interest.before_last += if back == 1 { share } else { 0.0 };
                interest.recency += quick * share;
                interest.slow_recency += slow * share;
                interest.steps += 1.0;
                interest.decayed_steps += habit;
            }
            // Weights stop at 0 before they become denormal, which is slow.
            quick = if quick > 1e-6 { quick * QUICK_DECAY } else { 0.0 };
            habit = if habit > 1e-6 { habit * HABIT_DECAY } else { 0.0 };
            slow = if slow > 1e-6 { slow * SLOW_DECAY } else { 0.0 };
        }
    }

    /// The latest of some times with their places, and of one time the strongest first.
    fn latest_first(&self, events: &[(i64, u32)]) -> Vec<(i64, u32)> {
        // Whole numbers sort much faster, so each event becomes its age and its index.
        let latest = events.iter().map(|event| event.0).max().unwrap_or(0);
        let (age, index_bits) = (|time: i64| latest.abs_diff(time), events.len().next_power_of_two().ilog2());
        let key = |(event, index): (&(i64, u32), u64)| age(event.0).min(u64::MAX >> index_bits) << index_bits | index;
        let mut keys: Vec<u64> = events.iter().zip(0..).map(key).collect();
        if keys.len() > MOST_EVENTS {
            let last = *keys.select_nth_unstable(MOST_EVENTS).1 >> index_bits;
            keys.retain(|key| key >> index_bits <= last);
        }
        keys.sort_unstable();
        let mut sorted: Vec<_> = keys.iter().map(|key| events[(key & ((1 << index_bits) - 1)) as usize]).collect();
        for step in sorted.chunk_by_mut(|a, b| a.0 == b.0).filter(|step| step.len() > 1) {
            step.sort_unstable_by_key(|&(_, place)| self.interests[place as usize].key(place));
        }
        sorted.truncate(MOST_EVENTS);
        // An item that has events of several types at one time is in that step once.
        sorted.dedup();
        sorted
    }

    /// Whether the person has no item at all, liked or not.
    pub fn is_stranger(&self) -> bool {
        self.person.row().is_empty()
    }

    /// The person's items that matter most, in that order.
    pub(crate) fn interests(&self) -> impl Iterator<Item = &Interest> + Clone {
        self.order.iter().map(|&place| &self.interests[place as usize])
    }

    /// The person's interest in an item that they have.
    #[inline]
    pub(crate) fn interest_in(&self, item: u32) -> Option<&Interest> {
        if self.may_have[item as usize / 64 % FILTER_WORDS] >> (item % 64) & 1 == 0 {
            return None;
        }
        self.person.row().columns.binary_search(&item).ok().map(|place| &self.interests[place])
    }
}

impl Interest {
    /// Sorts the strongest first. A hash settles ties, so that a cut favours no range of ids.
    fn key(&self, place: u32) -> (Reverse<u64>, u32) {
        (Reverse(u64::from(self.strength.to_bits()) << 32 | u64::from(permute(self.item))), place)
    }
}

fn keep_first<T: Ord>(values: &mut Vec<T>) {
    if values.len() > MOST_EVENTS {
        values.select_nth_unstable(MOST_EVENTS);
        values.truncate(MOST_EVENTS);
    }
    values.sort_unstable();
}
