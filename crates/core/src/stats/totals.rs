//! The sum and the count of each item's ratings.

use crate::data::{History, Ratings, Row, SparseRows, as_typed};
use crate::parallel;

/// The ratings of one item, or of one user.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Total {
    pub sum: f64,
    pub rated: u32,
    /// How many pairs there are, rated or not. The course's aggregator leaves it at 0.
    pub seen: u32,
}

impl Total {
    pub fn of(row: Row) -> Self {
        let mut total = Self::default();
        for &value in row.values {
            total.add(value);
        }
        total
    }

    /// The mean rating.
    pub fn average(self) -> Option<f64> {
        (self.rated > 0).then(|| self.sum / f64::from(self.rated))
    }

    /// Counts a pair.
    #[inline]
    pub fn add(&mut self, value: f32) {
        self.seen += 1;
        if !value.is_nan() {
            self.rated += 1;
            self.sum += as_typed(value);
        }
    }

    /// Takes out a pair that was counted.
    pub fn remove(&mut self, value: f32) {
        self.seen = self.seen.saturating_sub(1);
        if !value.is_nan() {
            self.rated = self.rated.saturating_sub(1);
            self.sum = if self.rated == 0 { 0.0 } else { self.sum - as_typed(value) };
        }
    }
}

/// The total of each row.
pub fn totals_of_rows(rows: &SparseRows) -> Vec<Total> {
    rows.map_rows(Total::of)
}

/// The total of each item's current ratings, the same to the bit at any thread count and in any row order.
pub fn item_totals(ratings: &Ratings) -> Vec<Total> {
    if ratings.tally.has_decimals {
        // These sums round, so they are made in the order of the users.
        let mut totals = totals_of_rows(&History::of(ratings).rows.transposed(ratings.items.len()));
        for total in &mut totals {
            total.seen = 0;
        }
        return totals;
    }
    // These sums are exact, so any partition of the rows gives the same result.
    let partition = ratings.len().div_ceil(rayon::current_num_threads()).max(ratings.items.len()).max(1);
    let values = ratings.current_values();
    let partial = parallel::map_ranges(ratings.len(), partition, |rows| {
        sum_and_count(&ratings.item[rows.clone()], &values[rows], ratings.items.len())
    });
    let mut totals = vec![Total::default(); ratings.items.len()];
    for sums in partial {
        for (total, [sum, count]) in totals.iter_mut().zip(sums) {
            total.sum += sum;
            total.rated += count as u32;
        }
    }
    totals
}

/// The count is a float beside the sum, so that one vector addition serves both.
fn sum_and_count(items: &[u32], values: &[f32], item_count: usize) -> Vec<[f64; 2]> {
    let mut sums = vec![[0.0; 2]; item_count];
    for (&item, &value) in items.iter().zip(values) {
        if !value.is_nan() {
            let [sum, count] = sums[item as usize];
            sums[item as usize] = [sum + f64::from(value), count + 1.0];
        }
    }
    sums
}
