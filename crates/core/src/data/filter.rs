//! Cuts ratings down to the users and items that have enough of them.

use super::{Ratings, as_typed};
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
    /// The highest rating.
    pub max_rating: Option<f64>,
}

impl Ratings {
    /// The events of the pairs that pass. Dropping a user can leave an item short, so it repeats until none is.
    pub fn filter(&self, filter: RatingFilter, job: &Job) -> Result<Self> {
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
