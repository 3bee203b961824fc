//! How trends decay in time, and how much one person's choice counts in them.
//!
//! Each person counts once for an item, at their latest choice of it. A choice at time `t` is worth `2^(t / half-life)`,
//! so a sum needs no change as time passes. Sums are kept as logarithms, which are called levels.

use std::f64::consts::LN_2;

use foldhash::HashMapExt;

use super::{Choice, half_life};
use crate::data::{History, NO_TIME, UserHistory, Weighting};
use crate::parallel;

/// A level of the present, just after training. Its exponential still fits in an f64, and older choices count as 0.
const PRESENT_LEVEL: f64 = 600.0;
/// Nobody counts for less on a day with so few items.
const FEWEST_USUAL_ITEMS: usize = 20;
/// About so many pairs show how many items are usual.
const SAMPLED_PAIRS: usize = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pace {
    /// In milliseconds.
    pub half_life: i64,
    /// Someone who chooses more items than this on one day counts for less on that day.
    pub usual_items: u64,
    /// The time at which a choice has the level 0.
    pub origin: i64,
    /// The level of all the items together.
    pub total: f64,
}

/// A choice, and how much it counts.
pub type Weighted = (Choice, f32);

/// A change in the choice with which one person counts for an item.
#[derive(Debug, Clone, Copy)]
pub struct Replacement {
    pub before: Option<Weighted>,
    pub after: Option<Weighted>,
}

impl Pace {
    /// The pace of `history`, with a `half_life` that is stated or else picked. `None` if most pairs have no time,
    /// or there is nothing to pick from because all events have the same.
    pub fn of(history: &History, weighting: Weighting, present: i64, half_life: Option<i64>) -> Option<Self> {
        let timed = parallel::count(&history.times, |&time| time != NO_TIME);
        let times = || history.times.iter().copied().chain(history.log.iter().map(|event| event.time));
        let is_one_moment = times().next().is_some_and(|first| times().all(|time| time == first));
        if 2 * timed < history.rows.columns.len() || is_one_moment && half_life.is_none() {
            return None;
        }
        let usual_items = usual_items(history, weighting) as u64;
        let mut pace = Self { half_life: 1, usual_items, origin: 0, total: f64::NEG_INFINITY };
        pace.half_life = half_life.unwrap_or_else(|| half_life::pick(history, weighting, pace, present));
        Some(pace)
    }

    /// The same pace with nothing counted, for choices up to `present`.
    pub(super) fn restarted(self, present: i64) -> Self {
        let present = if present == NO_TIME { 0 } else { present };
        let origin = present - (PRESENT_LEVEL / LN_2 * self.half_life as f64) as i64;
        Self { origin, total: f64::NEG_INFINITY, ..self }
    }

    /// The level of one full choice at `time`.
    #[inline]
    pub(super) fn level_at(self, time: i64) -> f64 {
        (time.max(self.origin) - self.origin) as f64 * LN_2 / self.half_life as f64
    }

    /// All of a user's choices, by item and then by time.
    pub fn choices(self, user: UserHistory, weighting: Weighting) -> Vec<Weighted> {
        let mut choices = Vec::with_capacity(user.row.len());
        Choice::each_of(user, weighting, |choice| choices.push((choice, 1.0)));
        if choices.len() as u64 > self.usual_items {
            let mut sizes = foldhash::HashMap::<i64, u64>::with_capacity(choices.len());
            for (choice, _) in &choices {
                *sizes.entry(choice.day()).or_default() += 1;
            }
            // The weight falls in steps, so that one more item seldom changes all the others of its day.
            for (choice, weight) in &mut choices {
                *weight = (sizes[&choice.day()].div_ceil(self.usual_items).next_power_of_two() as f32).recip();
            }
        }
        choices
    }

    /// The choices with which a user counts, by item.
    pub(super) fn latest_choices(self, user: UserHistory, weighting: Weighting) -> Vec<Weighted> {
        let mut choices = self.choices(user, weighting);
        choices.dedup_by(|later, kept| {
            let is_same_item = later.0.item == kept.0.item;
            if is_same_item {
                *kept = *later;
            }
            is_same_item
        });
        choices
    }

    /// What changes in the trends when a user's history does.
    pub(super) fn replacements(
        self,
        before: UserHistory,
        after: UserHistory,
        weighting: Weighting,
    ) -> Vec<Replacement> {
        let gone = |old: Weighted| Replacement { before: Some(old), after: None };
        let (mut old_choices, mut changes) =
            (self.latest_choices(before, weighting).into_iter().peekable(), Vec::new());
        for new in self.latest_choices(after, weighting) {
            changes.extend(std::iter::from_fn(|| old_choices.next_if(|old| old.0.item < new.0.item)).map(gone));
            let before = old_choices.next_if(|old| old.0.item == new.0.item);
            changes.extend((before != Some(new)).then_some(Replacement { before, after: Some(new) }));
        }
        changes.extend(old_choices.map(gone));
        changes
    }
}

/// Twice the number of items that nine in ten people stay within on a day.
fn usual_items(history: &History, weighting: Weighting) -> usize {
    let sizes_of = |user: usize| {
        let mut days = Vec::new();
        Choice::each_of(history.user(user), weighting, |choice| days.push(choice.day()));
        days.sort_unstable();
        days.chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>()
    };
    let stride = 1 + history.rows.columns.len() / SAMPLED_PAIRS;
    let mut sizes = parallel::flat_map(history.rows.len().div_ceil(stride), |at| sizes_of(at * stride));
    sizes.sort_unstable();
    sizes.get(sizes.len().saturating_sub(1) * 9 / 10).map_or(0, |size| 2 * size).max(FEWEST_USUAL_ITEMS)
}

/// The level of the sum of two amounts.
pub(super) fn level_of_sum(one: f64, other: f64) -> f64 {
    one.max(other) + (-(one - other).abs()).exp().ln_1p()
}

/// The level that is left without a `part`. Rounding can leave nothing, so a negligible rest always stays.
pub(super) fn level_without(whole: f64, part: f64) -> f64 {
    whole + (1.0 - (part - whole).exp()).max(1e-9).ln()
}
