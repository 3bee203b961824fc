//! Cuts ratings down to a span of time, and to the users and items that have enough of them.

use crate::data::{NO_TIME, Ratings, as_typed};
use crate::{Job, Result};

/// What a pair must meet to stay.
#[derive(Debug, Clone, Copy, Default)]
pub struct RatingFilter {
    /// The fewest pairs that an item may have.
    pub min_per_item: u32,
    /// The fewest pairs that a user may have.
    pub min_per_user: u32,
    /// The lowest rating. Either bound drops unrated pairs.
    pub min_rating: Option<f64>,
    pub max_rating: Option<f64>,
    /// The earliest time of an event, and the first time that is too late. Either drops events without a time.
    pub since: Option<i64>,
    pub until: Option<i64>,
}

impl Ratings {
    /// The events of the pairs that pass. Dropping a user can leave an item short, so it repeats until none is.
    pub fn filter(&self, filter: RatingFilter, job: &Job) -> Result<Self> {
        if filter.since.is_some() || filter.until.is_some() {
            let times = filter.since.unwrap_or(NO_TIME + 1)..filter.until.unwrap_or(i64::MAX);
            let within = self.subset(|row| times.contains(&self.time_of(row)));
            return within.filter(RatingFilter { since: None, until: None, ..filter }, job);
        }
        let current = self.current_values();
        let in_bounds = |row: usize| {
            filter.min_rating.is_none_or(|low| as_typed(current[row]) >= low)
                && filter.max_rating.is_none_or(|high| as_typed(current[row]) <= high)
        };
        let mut pairs: Vec<u32> =
            (0..self.len()).filter(|&row| self.is_latest(row) && in_bounds(row)).map(|row| row as u32).collect();
        for round in 0.. {
            job.report("filtering", round, None)?;
            let (mut per_user, mut per_item) = (vec![0; self.users.len()], vec![0; self.items.len()]);
            let ends = |&row: &u32| (self.user[row as usize] as usize, self.item[row as usize] as usize);
            for (user, item) in pairs.iter().map(ends) {
                per_user[user] += 1;
                per_item[item] += 1;
            }
            let before = pairs.len();
            pairs.retain(|row| {
                let (user, item) = ends(row);
                per_user[user] >= filter.min_per_user && per_item[item] >= filter.min_per_item
            });
            if pairs.len() == before {
                break;
            }
        }
        let mut stays = vec![false; self.len()];
        for row in pairs {
            stays[row as usize] = true;
        }
        let kept = self.by_pair(|row| stays[row]);
        Ok(self.subset(|row| kept[row]))
    }
}
