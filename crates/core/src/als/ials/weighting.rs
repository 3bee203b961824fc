//! What a rating or a count is worth to the ranker: how hard it pulls, and towards what.

use std::sync::LazyLock;

use crate::als::system::Terms;
use crate::data::{Kind, Matrix};

/// A pair that was seen but not rated shows interest, but less than an average rating does.
const UNRATED_WEIGHT: f32 = 0.5;

/// Fewer stars push an item's neighbours down. Three or more pull them up fully, and differ only in weight.
const NEUTRAL_STARS: f32 = 2.25;

/// Most counts are small, and a logarithm costs more than the rest of their work.
static SMALL_LOGS: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|count| (count as f32).ln_1p()));

/// The scale of the training data.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Weighting {
    /// A rating becomes 1 to 5 stars. Its weight is `(stars / mean stars)²`, and its target runs from −1 to 1.
    Ratings {
        /// The rating that has five stars.
        highest: f32,
        /// Stars for each unit of rating.
        slope: f32,
        /// The mean number of stars.
        mean_stars: f32,
    },
    /// The weight is `ln(1 + count)` over its mean, and the target is 1.
    Counts {
        /// That mean.
        mean_log: f32,
    },
}

impl Weighting {
    pub(super) fn of(matrix: &Matrix) -> Self {
        let tally = &matrix.tally;
        if matrix.kind == Kind::Counts {
            let logs: f64 = tally.histogram.iter().map(|&(count, pairs)| count.ln_1p() * pairs as f64).sum();
            return Self::Counts { mean_log: if logs > 0.0 { (logs / tally.rated as f64) as f32 } else { 1.0 } };
        }
        // A stated range may be far wider than what people use, and would then flatten every difference.
        let range = tally.usual_range().filter(|range| range.high > range.low).or(matrix.range());
        let (highest, span) = range.map_or((0.0, 0.0), |range| (range.high, range.high - range.low));
        let slope = if span > 1e-20 { 4.0 / span } else { 0.0 };
        let mean_stars = 5.0 + slope * (tally.usual_mean().unwrap_or(highest) - highest);
        Self::Ratings { highest: highest as f32, slope: slope as f32, mean_stars: mean_stars as f32 }
    }

    /// Writes the weights and the weighted targets of `values`, and returns the sum of the weights.
    #[inline]
    pub(super) fn weigh(self, values: &[f32], terms: &mut Terms) -> f32 {
        match self {
            Self::Ratings { highest, slope, mean_stars } => {
                let (stars, per_mean) = (|value: f32| stars(value, highest, slope), mean_stars.recip());
                let weight =
                    |&value: &f32| if value.is_nan() { UNRATED_WEIGHT } else { (stars(value) * per_mean).powi(2) };
                terms.weights.extend(values.iter().map(weight));
                let target = |value: f32| {
                    if value.is_nan() {
                        1.0
                    } else {
                        ((stars(value) - NEUTRAL_STARS) / (3.0 - NEUTRAL_STARS)).clamp(-1.0, 1.0)
                    }
                };
                terms.targets.extend(values.iter().zip(&terms.weights).map(|(&value, weight)| weight * target(value)));
            }
            Self::Counts { mean_log } => {
                let (logs, per_mean) = (&*SMALL_LOGS, mean_log.recip());
                let log =
                    |count: f32| if f32::from(count as u8) == count { logs[count as usize] } else { count.ln_1p() };
                terms.weights.extend(values.iter().map(|&count| log(count) * per_mean));
                terms.targets.extend_from_slice(&terms.weights);
            }
        }
        // Separate sums, so that no addition waits for the one before.
        let (groups, rest) = terms.weights.as_chunks::<8>();
        let sums = groups.iter().fold([0.0f32; 8], |sums, group| std::array::from_fn(|at| sums[at] + group[at]));
        sums.iter().chain(rest).sum()
    }
}

#[inline(always)]
fn stars(rating: f32, highest: f32, slope: f32) -> f32 {
    (5.0 + slope * (rating - highest)).clamp(1.0, 5.0)
}
