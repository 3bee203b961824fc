//! What was rated in each year.

use foldhash::HashMap;
use rayon::prelude::*;

use crate::data::{NO_TIME, Ratings, year_of};
use crate::parallel;

/// One year, in UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct YearActivity {
    pub year: i32,
    /// How many distinct items have an event in it.
    pub items: u32,
    /// The item with the most events; the greatest id wins a tie.
    pub most_rated: u32,
}

/// Every year that has an event, ascending. Repeats of a pair each count.
pub fn activity_per_year(ratings: &Ratings) -> Vec<YearActivity> {
    let partition = ratings.len().div_ceil(rayon::current_num_threads()).max(1);
    let partitions = parallel::map_ranges(ratings.time.len(), partition, |rows| {
        let (times, items) = (&ratings.time[rows.clone()], &ratings.item[rows]);
        let mut counts = HashMap::<(i32, u32), u32>::default();
        for (&time, &item) in times.iter().zip(items).filter(|(time, _)| **time != NO_TIME) {
            *counts.entry((year_of(time), item)).or_default() += 1;
        }
        counts
    });
    let mut counts: Vec<_> = partitions.into_iter().flatten().collect();
    counts.par_sort_unstable();

    let years = counts.chunk_by(|a, b| a.0.0 == b.0.0).map(|year| {
        let items = || {
            year.chunk_by(|a, b| a.0 == b.0).map(|parts| (parts.iter().map(|part| part.1).sum::<u32>(), parts[0].0.1))
        };
        YearActivity {
            year: year[0].0.0,
            items: items().count() as u32,
            most_rated: items().max().unwrap_or_default().1,
        }
    });
    years.collect()
}
