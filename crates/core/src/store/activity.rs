//! How often each item has been chosen lately, kept current with every event.
//!
//! It is counted in two ways. What is trending decays in time, at a [`Pace`]. The other counts decay along the log, and
//! also say what is trending where there is no pace: without times, and in an older file.
//!
//! A choice at position `p` of the [`Clock`] is worth `(p / now)^k`. So its half-life is a fixed share of all the choices
//! so far, however the service grows, and a sum of `p^k` needs no change as the clock moves on.

use std::f64::consts::LN_2;
use std::sync::Arc;

use super::pace::{Replacement, Weighted, level_of_sum, level_without};
use super::time_ranks::TimeRanks;
use super::{Choice, Clock, Pace, Present};
use crate::data::{BlockMaxima, History, ItemSet, NO_TIME, PerItem, Weighting};
use crate::parallel;
use crate::random::mix;
use crate::stats::Total;

/// Each `k`, for half-lives of 1/500, 1/50 and 1/8 of the choices.
const POWERS: [f64; 3] = [500.0 * LN_2, 50.0 * LN_2, 8.0 * LN_2];
/// Which of them says what is trending, where there is no pace.
const TRENDING: usize = 1;
/// How many of the most trending items are kept in order.
const LEADERS: usize = 256;
/// A share is taken as if there were so many more choices, so that the first few cannot have it all.
const PRIOR_CHOICES: f64 = 15.0;
/// The most times that are sorted to place a training's choices on the clock.
const SAMPLED_TIMES: usize = 1 << 15;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ItemActivity {
    /// For each `k`, the logarithm of the sum of `p^k`.
    pub levels: [f64; 3],
    pub choices: f32,
    /// The position of the first.
    pub first: f32,
    /// Items trend in the order of this.
    pub level: f64,
    /// How many people count in the level, if there is a pace.
    pub people: u64,
}

/// What the trends of all items share.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Trends {
    pub present: Present,
    pub pace: Option<Pace>,
}

impl Trends {
    /// The same trends at another `present`. One that has returned from the future takes the counts back with it.
    #[must_use]
    pub(super) fn at(&self, present: Present) -> Self {
        let back = self.present.time.saturating_sub(present.time).max(0);
        Self { present, pace: self.pace.map(|pace| Pace { origin: pace.origin - back, ..pace }) }
    }
}

impl Default for ItemActivity {
    fn default() -> Self {
        Self { levels: [f64::NEG_INFINITY; 3], choices: 0.0, first: f32::INFINITY, level: f64::NEG_INFINITY, people: 0 }
    }
}

impl ItemActivity {
    /// The activity of an item where there is no pace.
    pub fn without_pace(levels: [f64; 3], choices: f32, first: f32) -> Self {
        Self { levels, choices, first, level: levels[TRENDING], people: 0 }
    }

    fn add(&mut self, position: f64) {
        for (level, power) in self.levels.iter_mut().zip(POWERS) {
            *level = level_of_sum(*level, power * position.ln());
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
    trends: Arc<Trends>,
    /// The most trending items with their levels, the highest first.
    leaders: Arc<Vec<(f64, u32)>>,
    /// Whether every item that trends at all is a leader.
    are_all_leaders: bool,
}

impl Activity {
    pub fn new(items: &[ItemActivity], clock: Clock, mut trends: Trends) -> Self {
        // An older file has no present, but the clock's marks are the times of its latest choices.
        // Stored commits build on these arrivals, so this must not change.
        if trends.present.time == NO_TIME {
            let marks: Vec<i64> = clock.marks.iter().rev().copied().filter(|&mark| mark != NO_TIME).collect();
            trends.present.advance(&marks, i64::MAX);
        }
        let chosen = (0..).zip(items).filter(|(_, activity)| activity.level.is_finite());
        let mut leaders: Vec<_> = chosen.map(|(item, activity)| (activity.level, item)).collect();
        leaders.sort_unstable_by(leader_order);
        leaders.truncate(LEADERS);
        leaders.shrink_to_fit();
        Self {
            items: PerItem::new(items),
            maxima: BlockMaxima::of(items, |activity| activity.level),
            log_position: clock.position.ln(),
            clock,
            trends: Arc::new(trends),
            are_all_leaders: leaders.len() < LEADERS,
            leaders: Arc::new(leaders),
        }
    }

    /// The activity of `items` items in `history`, at the present and the pace of `trends`.
    pub fn of_history(history: &History, items: usize, weighting: Weighting, mut trends: Trends) -> Self {
        let choices_of = |user: usize| history.user(user).pairs().flat_map(move |pair| Choice::of(pair, weighting));
        let sample = sample_times(history, &choices_of);
        let ranks = TimeRanks::among(&sample);
        let ranks_of = |user: usize| {
            let mut found = Vec::with_capacity(history.rows.span(user).len());
            Choice::each_of(history.user(user), weighting, |choice| found.push((choice.item, ranks.of(choice.time))));
            found
        };
        let count_of = |user: usize| {
            let mut count = 0;
            Choice::each_of(history.user(user), weighting, |_| count += 1);
            count
        };
        let count = parallel::map(history.rows.len(), count_of).iter().sum();
        let clock = Clock::after(count, &sample);
        let positions = (0..=sample.len()).map(|place| clock.position_of_share(place as f64 / sample.len() as f64));
        let worth: Vec<_> =
            positions.map(|position| (position, POWERS.map(|k| (position / clock.position).powf(k)))).collect();

        // The levels hold plain sums until the end. They are added in the order of the users, whatever the threads do.
        let mut sums = vec![ItemActivity { levels: [0.0; 3], ..ItemActivity::default() }; items];
        for users in (0..history.rows.len()).collect::<Vec<_>>().chunks(4096) {
            for (item, place) in parallel::flat_map(users.len(), |at| ranks_of(users[at])) {
                let (sum, (position, terms)) = (&mut sums[item as usize], worth[place as usize]);
                sum.levels = std::array::from_fn(|at| sum.levels[at] + terms[at]);
                sum.choices += 1.0;
                sum.first = sum.first.min(position as f32);
            }
        }
        take_logarithms(&mut sums, &clock);
        trends.pace = trends.pace.map(|pace| count_in_time(history, weighting, pace, trends.present.time, &mut sums));
        Self::new(&sums, clock, trends)
    }

    /// For a model that came without its events: every choice counts as one of the same time.
    pub fn of_totals(totals: &[Total]) -> Self {
        let clock = Clock::after(totals.iter().map(|total| total.seen as usize).sum(), &[NO_TIME]);
        let first = clock.position as f32;
        let sum = |total: &Total| ItemActivity::without_pace([total.seen.into(); 3], total.seen as f32, first);
        let mut sums: Vec<_> = totals.iter().map(sum).collect();
        take_logarithms(&mut sums, &clock);
        Self::new(&sums, clock, Trends::default())
    }

    /// Counts in `choices`, which ascend by time.
    pub(crate) fn add(&mut self, choices: &[Choice]) {
        let mut clock = self.clock;
        for step in choices.chunk_by(|a, b| a.time == b.time) {
            let position = clock.advance(step[0].time, step.len());
            for &Choice { item, .. } in step {
                let mut activity = self.get(item);
                activity.add(position);
                if self.trends.pace.is_none() {
                    activity.level = activity.levels[TRENDING];
                }
                self.set(item, activity);
            }
        }
        self.set_clock(&clock);
    }

    /// Counts the `changes` of people's latest choices, if there is a pace. Gives the items that changed.
    pub(crate) fn replace(&mut self, changes: &[Replacement]) -> Vec<u32> {
        let Some(mut pace) = self.trends.pace else { return Vec::new() };
        let (present, mut items) = (self.trends.present.time, Vec::new());
        for &Replacement { before, after } in changes {
            let Some((Choice { item, .. }, _)) = before.or(after) else { continue };
            let level_of =
                |(choice, weight): Weighted| pace.level_at(choice.time.min(present)) + f64::from(weight).ln();
            let (before, after, mut activity) = (before.map(level_of), after.map(level_of), self.get(item));
            if let Some(level) = before.filter(|_| activity.people > 0) {
                activity.people -= 1;
                activity.level =
                    if activity.people > 0 { level_without(activity.level, level) } else { f64::NEG_INFINITY };
                pace.total = level_without(pace.total, level);
            }
            if let Some(level) = after {
                activity.people += 1;
                activity.level = level_of_sum(activity.level, level);
                pace.total = level_of_sum(pace.total, level);
            }
            self.set(item, activity);
            items.push(item);
        }
        Arc::make_mut(&mut self.trends).pace = Some(pace);
        items
    }

    pub(super) fn set(&mut self, item: u32, activity: ItemActivity) {
        let [old, new] = [std::mem::replace(self.items.get_mut(item), activity), activity].map(|it| (it.level, item));
        if old == new {
            return;
        }
        self.maxima.raise(item, activity.level);
        let old_place = self.leaders.binary_search_by(|other| leader_order(other, &old));
        let was_leader = old_place.map(|place| Arc::make_mut(&mut self.leaders).remove(place)).is_ok();
        // Behind the last leader, some item that is no leader may trend more.
        let place = self.leaders.partition_point(|other| leader_order(other, &new).is_lt());
        if activity.level.is_finite()
            && (self.are_all_leaders || place < self.leaders.len() || was_leader && new.0 > old.0)
        {
            let leaders = Arc::make_mut(&mut self.leaders);
            leaders.insert(place, new);
            self.are_all_leaders &= leaders.len() <= LEADERS;
            leaders.truncate(LEADERS);
        }
    }

    pub(super) fn set_trends(&mut self, trends: Arc<Trends>) {
        self.trends = trends;
    }

    /// Moves the present on to `time`, in a replay of events that are known to be sound.
    pub(crate) fn advance_to(&mut self, time: i64) {
        let present = &mut Arc::make_mut(&mut self.trends).present;
        present.time = present.time.max(time);
    }

    pub fn trends(&self) -> &Arc<Trends> {
        &self.trends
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

    /// The level of one choice that is made now.
    fn level_of_one(&self) -> f64 {
        let Trends { present, pace } = &*self.trends;
        pace.map_or(POWERS[TRENDING] * self.log_position, |pace| pace.level_at(present.time))
    }

    /// About the level of all the recent choices together. An item's share of them is `exp` of its level less this.
    pub fn level_of_all(&self) -> f64 {
        match self.trends.pace {
            Some(pace) => level_of_sum(pace.total, self.level_of_one() + PRIOR_CHOICES.ln()),
            None => self.level_of_one() + self.log_position - (POWERS[TRENDING] + 1.0).ln(),
        }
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
        let mut found = Vec::with_capacity(count.min(LEADERS));
        found.extend(self.leaders.iter().copied().filter(|leader| passes(leader.1)).take(count));
        if found.len() < count && !self.are_all_leaders {
            found.clear();
            let mut floor = f64::NEG_INFINITY;
            self.maxima.scan(
                &self.items,
                items,
                shortlist,
                |activity| activity.level,
                |item, activity| {
                    // Items come in ascending order, so one that ties with the floor would lose to it.
                    if activity.level > floor && passes(item) {
                        found.push((activity.level, item));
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
        let one = self.level_of_one();
        found.iter().map(|&(level, item)| (item, (level - one).exp())).collect()
    }
}

/// Turns the plain sums of `p^k`, each over that of the present, into levels.
fn take_logarithms(sums: &mut [ItemActivity], clock: &Clock) {
    for sum in sums {
        let levels = std::array::from_fn(|at| sum.levels[at].ln() + POWERS[at] * clock.position.ln());
        *sum = ItemActivity::without_pace(levels, sum.choices, sum.first);
    }
}

/// Gives the `items` their levels at a `pace`, and returns it with their total.
fn count_in_time(
    history: &History,
    weighting: Weighting,
    pace: Pace,
    present: i64,
    items: &mut [ItemActivity],
) -> Pace {
    let pace = pace.restarted(present);
    let terms_of = |&user: &usize| -> Vec<(u32, f64)> {
        let worth = |(choice, weight): Weighted| f64::from(weight) * pace.level_at(choice.time.min(present)).exp();
        pace.latest_choices(history.user(user), weighting).into_iter().map(|it| (it.0.item, worth(it))).collect()
    };
    let mut sums = vec![(0.0, 0); items.len()];
    for users in (0..history.rows.len()).collect::<Vec<_>>().chunks(1024) {
        for (item, term) in parallel::flat_map(users.len(), |at| terms_of(&users[at])) {
            let (sum, people) = &mut sums[item as usize];
            (*sum, *people) = (*sum + term, *people + 1);
        }
    }
    for (item, &(sum, people)) in items.iter_mut().zip(&sums) {
        (item.level, item.people) = (f64::ln(sum), people);
    }
    Pace { total: sums.iter().map(|it| it.0).sum::<f64>().ln(), ..pace }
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
    let mut sample = parallel::flat_map(history.rows.len(), |user| of_user(user).map(|choice| choice.time));
    sample.sort_unstable();
    if sample.is_empty() { vec![NO_TIME] } else { sample }
}
