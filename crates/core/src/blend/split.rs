//! Decides which events the signals must not see while the mixes learn.
//!
//! Two kinds are hidden at once, so that one set of signals serves both tasks: everything from a cut in time on, and
//! a random tenth of some users' earlier pairs.

use crate::data::{History, Matrix, NO_TIME, Sides};
use crate::random::{mix, mix_pair};
use crate::{parallel, sort};

/// The share of the steps that lie after the cut, as nearly as their times allow. Counting steps and not events keeps
/// one huge basket from filling it.
pub const LATER_SHARE: f64 = 0.1;
/// The same where only the newest events are at hand, of which a tenth would be too little to judge a mix by.
pub const LATER_SHARE_OF_RECENT: f64 = 0.3;
/// A cut that would hide more than this leaves too little to build on.
const MOST_LATER_SHARE: f64 = 0.6;
/// Where people have more of the items than this, hidden pairs would be a large part of what they lack. A mix would then
/// learn to spot the gaps that hiding made, and not taste. So no pairs are hidden, and the ranker does the overall task.
const MOST_DENSITY: f64 = 1.0 / 3.0;
/// In placing the cut, a user counts for at most so many steps, so that a bot cannot fill the held-out part.
const MOST_STEPS_OF_A_USER: usize = 1000;
const SAMPLED_TIMES: usize = 1 << 16;
/// See [`affordable`].
const OVERALL_BUDGET: usize = 900_000;
/// The same where the data has an order in time, and so the other mix answers most queries.
const OVERALL_BUDGET_IN_TIME: usize = 600_000;
const SEED: u64 = 0x4d61_7469_6e65;

pub(super) struct Split {
    /// What the signals may see. Users and items keep their indexes.
    pub seen: Matrix,
    /// Events from this time on are hidden. It is `i64::MAX` where the data has no order in time.
    pub cut: i64,
    /// The users who have pairs hidden at random, ascending.
    pub sampled: Vec<u32>,
}

impl Split {
    pub fn of(matrix: &Matrix, later_share: f64) -> Self {
        let cut = cut_in_time(&matrix.history, later_share).unwrap_or(i64::MAX);
        let earlier = |user: u32| matrix.history.user(user as usize).pairs().filter_map(move |pair| pair.before(cut));
        let liked = matrix.liked();
        let gives_an_example = |&user: &u32| {
            earlier(user).any(|pair| Self::hides(user, pair.item) && liked.accepts(pair.cell.value as f32))
                && earlier(user).any(|pair| !Self::hides(user, pair.item))
        };
        let is_dense =
            matrix.by_item.columns.len() as f64 > MOST_DENSITY * matrix.users.len() as f64 * matrix.items.len() as f64;
        let users = if is_dense { 0 } else { matrix.users.len() };
        let mut sampled = parallel::flat_map(users, |user| Some(user as u32).filter(gives_an_example));
        sort::by_key(&mut sampled, |&user| mix(SEED, user.into()));
        let budget = if cut == i64::MAX { OVERALL_BUDGET } else { OVERALL_BUDGET_IN_TIME };
        sampled.truncate(affordable(matrix, sampled.iter().copied(), budget));
        sampled.sort_unstable();

        let mut history = History::with_capacity(matrix.by_item.columns.len(), !matrix.history.times.is_empty());
        for user in 0..matrix.users.len() as u32 {
            let is_sampled = sampled.binary_search(&user).is_ok();
            history.push(earlier(user).filter(|pair| !(is_sampled && Self::hides(user, pair.item))));
        }
        let ids = Sides { users: matrix.users.clone(), items: matrix.items.clone() };
        let seen = Matrix::new(matrix.kind, matrix.stated, matrix.event_types.clone(), ids, history, None);
        Self { seen, cut, sampled }
    }

    /// Whether a pair is hidden, if its user is one of the sampled.
    pub fn hides(user: u32, item: u32) -> bool {
        mix_pair(SEED, user, item).is_multiple_of(10)
    }
}

/// How many of the examples of `users` fit in a `budget`. An example costs its history, and as much again as 150 entries would.
/// So sparse data, where fewer examples have their target among the candidates, gets more of them.
pub(super) fn affordable(matrix: &Matrix, users: impl Iterator<Item = u32>, budget: usize) -> usize {
    let mut spent = 0;
    let fits = |&user: &u32| {
        spent += 150 + matrix.by_user().span(user as usize).len().min(1000);
        spent <= budget
    };
    users.take_while(fits).count()
}

/// The time of the first hidden event. Events of one time are never parted.
fn cut_in_time(history: &History, wanted_share: f64) -> Option<i64> {
    if history.times.is_empty() {
        return None;
    }
    let stride = (history.times.len() + history.log.len()).div_ceil(SAMPLED_TIMES);
    let sample_of = |user: usize| {
        let mut times = Vec::new();
        history.user(user).each_event(|_, event| times.extend((event.time != NO_TIME).then_some(event.time)));
        times.sort_unstable();
        times.dedup();
        let stride = stride * times.len().div_ceil(MOST_STEPS_OF_A_USER).max(1);
        times.into_iter().skip(mix(SEED, user as u64) as usize % stride).step_by(stride)
    };
    let mut times = parallel::flat_map(history.rows.len(), sample_of);
    times.sort_unstable();
    let wanted = *times.get(((1.0 - wanted_share) * times.len() as f64) as usize)?;
    let later_share = |cut: i64| 1.0 - times.partition_point(|&time| time < cut) as f64 / times.len() as f64;
    let following = times.get(times.partition_point(|&time| time <= wanted)).copied();
    [Some(wanted), following].into_iter().flatten().find(|&cut| later_share(cut) <= MOST_LATER_SHARE)
}
