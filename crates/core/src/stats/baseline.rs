//! The course's baseline: a user's mean, moved by how far others' ratings of the item lie from their own means.

use super::Total;
use crate::data::{Kind, Matrix, Range, as_typed};

/// Each item's mean deviation, on a scale where ±1 reaches an end of the range.
#[derive(Debug, Clone, PartialEq)]
pub struct Baseline {
    /// The range that deviations are measured in. It may be narrower than the data.
    pub range: Range,
    /// By item; 0 for one that nobody rated.
    pub deviations: Vec<f64>,
}

impl Baseline {
    /// The baseline of `matrix`, if that has ratings. A `range` replaces the data's.
    pub fn of(matrix: &Matrix, range: Option<Range>) -> Option<Self> {
        let range = range.or(matrix.stated).or(matrix.tally.range).filter(|_| matrix.kind == Kind::Ratings)?;
        Some(Self::train(matrix, range).0)
    }

    /// The baseline of `matrix`, and each user's mean.
    pub fn train(matrix: &Matrix, range: Range) -> (Self, Vec<Option<f64>>) {
        let means = matrix.by_user().map_rows(|row| Total::of(row).average());
        let deviations = matrix.by_item.map_rows(|row| {
            let deviations = row.rated().filter_map(|(user, value)| {
                let (rating, mean) = (as_typed(value), means[user as usize]?);
                let scale = scale(rating, mean, range);
                Some((rating - mean) / if scale == 0.0 { 1.0 } else { scale })
            });
            let (sum, count) = deviations.fold((0.0, 0u32), |(sum, count), deviation| (sum + deviation, count + 1));
            sum / f64::from(count.max(1))
        });
        (Self { range, deviations }, means)
    }

    /// The rating of `item` by a user whose mean is `mean`.
    pub fn predict(&self, mean: f64, item: Option<u32>) -> f64 {
        let deviation = item.and_then(|item| self.deviations.get(item as usize)).copied().unwrap_or(0.0);
        mean + deviation * scale(mean + deviation, mean, self.range)
    }
}

/// The room between `mean` and the end of the range on the side of `rating`.
fn scale(rating: f64, mean: f64, range: Range) -> f64 {
    let room = if rating > mean {
        range.high - mean
    } else if rating < mean {
        mean - range.low
    } else {
        1.0
    };
    // A mean that misses the end of the range only by rounding has no room.
    if room.abs() <= mean.abs() * 1e-12 { 0.0 } else { room }
}
