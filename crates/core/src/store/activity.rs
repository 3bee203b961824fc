//! How often each item has been chosen lately, kept current with every event.
//!
//! A choice at position `p` of the [`Clock`] is worth `(p / now)^k`. So its half-life is a fixed share of all the choices
//! so far, however the service grows, and a sum of `p^k` needs no change as the clock moves on.

use std::f64::consts::LN_2;
use std::sync::Arc;

use rayon::prelude::*;

use super::clock::Clock;
use super::places::Places;
use crate::data::{BlockMaxima, DAY, History, ItemSet, NO_TIME, Pair, PerItem, Weighting};
use crate::random::mix;
use crate::stats::Total;

/// Each `k`, for half-lives of 1/500, 1/50 and 1/8 of the choices.
const POWERS: [f64; 3] = [500.0 * LN_2, 50.0 * LN_2, 8.0 * LN_2];
/// Which of them says what is trending.
const TRENDING: usize = 1;
/// How many of the most trending items are kept in order.
const LEADERS: usize = 256;
/// The most times that are sorted to place a training's choices on the clock.
const SAMPLED_TIMES: usize = 1 << 15;

/// A person's interest in an item at some time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Choice {
    pub time: i64,
    pub item: u32,
}

impl Choice {
    /// The choices of one pair. It counts once a day, so that one person cannot make a trend.
    /// A pair that was returned or disliked has none.
    pub fn of(pair: Pair<'_>, weighting: Weighting) -> impl Iterator<Item = Self> {
        let mut last_day = None;
        let is_wanted = pair.log.is_empty() || pair.cell.value > 0.0;
        let chosen = pair.events().filter(move |event| is_wanted && weighting.interest(event.value) > 0.0);
        let choices = chosen.map(|event| Self { time: event.time, item: event.item });
        choices.filter(move |choice| last_day.replace(choice.day()) != Some(choice.day()))
    }

    pub(super) fn day(self) -> i64 {
        self.time.div_euclid(DAY)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ItemActivity {
    /// For each `k`, the logarithm of the sum of `p^k`.
    pub levels: [f64; 3],
    pub choices: f32,
    /// The position of the first.
    pub first: f32,
}

impl Default for ItemActivity {
    fn default() -> Self {
        Self { levels: [f64::NEG_INFINITY; 3], choices: 0.0, first: f32::INFINITY }
    }
}

impl ItemActivity {
    /// Items trend in the order of their levels.
    pub fn level(&self) -> f64 {
        self.levels[TRENDING]
    }

    fn add(&mut self, position: f64) {
        for (level, power) in self.levels.iter_mut().zip(POWERS) {
            let more = power * position.ln();
            *level = level.max(more) + (-(*level - more).abs()).exp().ln_1p();
        }
        self.choices += 1.0;
        self.first = self.first.min(position as f32);
    }
}

/// A copy is cheap.
#[derive(Debug, Clone)]
pub struct Activity {
    items: PerItem<ItemActivity>,
    maxima: BlockMaxima,
    clock: Clock,
    log_position: f64,
    /// The most trending items with their levels, the highest first. A level never falls, so no other item can belong here.
    leaders: Arc<Vec<(f64, u32)>>,
}

impl Activity {
    pub fn new(items: &[ItemActivity], clock: Clock) -> Self {
        let chosen = (0..).zip(items).filter(|(_, activity)| activity.choices > 0.0);
        let mut leaders: Vec<_> = chosen.map(|(item, activity)| (activity.level(), item)).collect();
        leaders.sort_unstable_by(leader_order);
        leaders.truncate(LEADERS);
        leaders.shrink_to_fit();
        Self {
            items: PerItem::new(items),
            maxima: BlockMaxima::of(items, ItemActivity::level),
            log_position: clock.position.ln(),
            clock,
            leaders: Arc::new(leaders),
        }
    }

    /// The activity of `items` items in `history`.
    pub fn of_history(history: &History, items: usize, weighting: Weighting) -> Self {
        let choices_of = |user: usize| history.user(user).pairs().flat_map(move |pair| Choice::of(pair, weighting));
        let sample = sample_times(history, &choices_of);
        let places = Places::among(&sample);
        let places_of = |user: usize| {
            let mut found = Vec::with_capacity(history.rows.span(user).len());
            choices_of(user).for_each(|choice| found.push((choice.item, places.of(choice.time))));
            found
        };
        let count = (0..history.rows.len()).into_par_iter().map(|user| choices_of(user).count()).sum();
        let clock = Clock::after(count, &sample);
        let positions = (0..=sample.len()).map(|place| clock.position_of_share(place as f64 / sample.len() as f64));
        let worth: Vec<_> =
            positions.map(|position| (position, POWERS.map(|k| (position / clock.position).powf(k)))).collect();

        // The levels hold plain sums until the end. They are added in the order of the users, whatever the threads do.
        let mut sums = vec![ItemActivity { levels: [0.0; 3], ..ItemActivity::default() }; items];
        for users in (0..history.rows.len()).collect::<Vec<_>>().chunks(4096) {
            for (item, place) in users.par_iter().map(|&user| places_of(user)).collect::<Vec<_>>().into_iter().flatten()
            {
                let (sum, (position, terms)) = (&mut sums[item as usize], worth[place as usize]);
                sum.levels = std::array::from_fn(|at| sum.levels[at] + terms[at]);
                sum.choices += 1.0;
                sum.first = sum.first.min(position as f32);
            }
        }
        Self::of_sums(sums, &clock)
    }

    /// For a model that came without its events: every choice counts as one of the same time.
    pub fn of_totals(totals: &[Total]) -> Self {
        let clock = Clock::after(totals.iter().map(|total| total.seen as usize).sum(), &[NO_TIME]);
        let first = clock.position as f32;
        let sum = |total: &Total| ItemActivity { levels: [total.seen.into(); 3], choices: total.seen as f32, first };
        Self::of_sums(totals.iter().map(sum).collect(), &clock)
    }

    fn of_sums(mut sums: Vec<ItemActivity>, clock: &Clock) -> Self {
        for sum in &mut sums {
            sum.levels = std::array::from_fn(|at| sum.levels[at].ln() + POWERS[at] * clock.position.ln());
        }
        Self::new(&sums, *clock)
    }

    /// Counts in `choices`, which ascend by time.
    pub(crate) fn add(&mut self, choices: &[Choice]) {
        let mut clock = self.clock;
        for step in choices.chunk_by(|a, b| a.time == b.time) {
            let position = clock.advance(step[0].time, step.len());
            for &Choice { item, .. } in step {
                let mut activity = self.get(item);
                activity.add(position);
                self.set(item, activity);
            }
        }
        self.set_clock(&clock);
    }

    pub(super) fn set(&mut self, item: u32, activity: ItemActivity) {
        *self.items.get_mut(item) = activity;
        self.maxima.raise(item, activity.level());
        let leader = (activity.level(), item);
        let place = self.leaders.partition_point(|other| leader_order(other, &leader).is_lt());
        if place < LEADERS && activity.choices > 0.0 {
            let leaders = Arc::make_mut(&mut self.leaders);
            leaders.retain(|other| other.1 != item);
            leaders.insert(place.min(leaders.len()), leader);
            leaders.truncate(LEADERS);
        }
    }

    pub(super) fn set_clock(&mut self, clock: &Clock) {
        self.clock = *clock;
        self.log_position = clock.position.ln();
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    #[inline]
    pub fn get(&self, item: u32) -> ItemActivity {
        self.items.get(item)
    }

    /// The logarithm of an item's decayed count, for each half-life from the shortest to the longest.
    #[inline]
    pub fn log_counts(&self, item: &ItemActivity) -> [f32; 3] {
        std::array::from_fn(|at| (item.levels[at] - POWERS[at] * self.log_position) as f32)
    }

    fn count_at(&self, level: f64) -> f64 {
        (level - POWERS[TRENDING] * self.log_position).exp()
    }

    /// About what share of the recent choices an item at this level has had.
    pub fn share_at(&self, level: f64) -> f64 {
        self.count_at(level) * (POWERS[TRENDING] + 1.0) / self.clock.position
    }

    /// The `count` most trending of the first `items` items that pass, with their decayed counts. Only items on the
    /// `shortlist` can pass.
    pub fn trending(
        &self,
        items: u32,
        count: usize,
        shortlist: Option<&ItemSet>,
        passes: impl Fn(u32) -> bool,
    ) -> Vec<(u32, f64)> {
        let mut found: Vec<_> = self.leaders.iter().copied().filter(|leader| passes(leader.1)).take(count).collect();
        if found.len() < count && self.leaders.len() == LEADERS {
            found.clear();
            let mut floor = f64::NEG_INFINITY;
            self.maxima.scan(
                &self.items,
                items,
                shortlist,
                |activity| activity.level(),
                |item, activity| {
                    // Items come in ascending order, so one that ties with the floor would lose to it.
                    if activity.level() > floor && passes(item) {
                        found.push((activity.level(), item));
                        if found.len() == count.saturating_mul(2) {
                            floor = found.select_nth_unstable_by(count - 1, leader_order).1.0;
                            found.truncate(count);
                        }
                    }
                    floor
                },
            );
            found.sort_unstable_by(leader_order);
            found.truncate(count);
        }
        found.iter().map(|&(level, item)| (item, self.count_at(level))).collect()
    }
}

fn leader_order(left: &(f64, u32), right: &(f64, u32)) -> std::cmp::Ordering {
    right.0.total_cmp(&left.0).then(left.1.cmp(&right.1))
}

/// A fair sample of the choices' times, ascending. It is never empty.
fn sample_times<I: Iterator<Item = Choice>>(history: &History, choices_of: &(impl Fn(usize) -> I + Sync)) -> Vec<i64> {
    if history.times.is_empty() {
        return vec![NO_TIME];
    }
    let stride = (history.times.len() + history.log.len()).div_ceil(SAMPLED_TIMES);
    let of_user = |user: usize| choices_of(user).skip(mix(0, user as u64) as usize % stride).step_by(stride);
    let mut sample: Vec<i64> =
        (0..history.rows.len()).into_par_iter().flat_map_iter(of_user).map(|choice| choice.time).collect();
    sample.sort_unstable();
    if sample.is_empty() { vec![NO_TIME] } else { sample }
}
