//! What a rating or a count is worth: how hard it pulls the ranker, towards what, and how much interest it shows.

use std::f32::consts::LN_2;
use std::sync::LazyLock;

use crate::data::{Kind, Range, Tally};
use crate::simd::math::within;

/// A pair that was seen but not rated shows interest, but less than an average rating does.
const UNRATED_WEIGHT: f32 = 0.5;

/// Fewer stars push an item's neighbours down. Three or more pull them up fully, and differ only in weight.
const NEUTRAL_STARS: f32 = 2.25;
const PLAIN_STARS: f32 = 3.0;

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
        mean_stars: f32,
    },
    /// The weight is `ln(1 + |count|)` over its mean. The target is 1, or −1 for a dislike.
    Counts { mean_log: f32 },
}

impl Weighting {
    pub fn of(kind: Kind, stated: Option<Range>, tally: &Tally) -> Self {
        if kind == Kind::Counts {
            let logs: f64 = tally.histogram.iter().map(|&(count, pairs)| count.abs().ln_1p() * pairs as f64).sum();
            return Self::Counts { mean_log: if logs > 0.0 { (logs / tally.rated as f64) as f32 } else { 1.0 } };
        }
        // A stated range may be far wider than what people use, and would then flatten every difference.
        let range = tally.usual_range().filter(|range| range.high > range.low).or(stated).or(tally.range);
        let (highest, span) = range.map_or((0.0, 0.0), |range| (range.high, range.high - range.low));
        let mut slope = if span > 1e-20 { 4.0 / span } else { 0.0 };
        if let Some(lowest) = tally.dominant_lowest().filter(|&lowest| lowest < highest) {
            slope = slope.min((5.0 - f64::from(PLAIN_STARS)) / (highest - lowest));
        }
        let mean_stars = 5.0 + slope * (tally.usual_mean().unwrap_or(highest) - highest);
        Self::Ratings { highest: highest as f32, slope: slope as f32, mean_stars: mean_stars as f32 }
    }

    /// Writes the weights and the weighted targets of `values`, and returns the sum of the weights.
    #[inline]
    pub(crate) fn weigh(self, values: &[f32], weights: &mut Vec<f32>, targets: &mut Vec<f32>) -> f32 {
        weights.resize(values.len(), 0.0);
        targets.resize(values.len(), 0.0);
        let outputs = weights.iter_mut().zip(targets.iter_mut()).zip(values);
        match self {
            Self::Ratings { .. } => {
                outputs.for_each(|((weight, target), &value)| (*weight, *target) = self.terms(value));
            }
            // In most data every count is 1. Checking for that is vector code.
            Self::Counts { .. } if values.iter().map(|&value| u32::from(value != 1.0)).sum::<u32>() == 0 => {
                let (weight, target) = self.terms(1.0);
                outputs.for_each(|((each_weight, each_target), _)| (*each_weight, *each_target) = (weight, target));
            }
            // Neighbouring counts are usually equal, so the slow logarithm is taken only when the count changes.
            Self::Counts { .. } => {
                let mut last = (f32::NAN, (0.0, 0.0));
                for ((weight, target), &value) in outputs {
                    if value != last.0 {
                        last = (value, self.terms(value));
                    }
                    (*weight, *target) = last.1;
                }
            }
        }
        // Separate sums, so that no addition waits for the one before.
        let (groups, rest) = weights.as_chunks::<8>();
        let sums = groups.iter().fold([0.0f32; 8], |sums, group| std::array::from_fn(|at| sums[at] + group[at]));
        sums.iter().chain(rest).sum()
    }

    /// How much interest a value shows: about 1 for a usual one, and 0 for a dislike.
    #[inline(always)]
    pub fn interest(self, value: f32) -> f32 {
        self.terms(value).1.max(0.0)
    }

    /// A value's weight, and its weighted target.
    #[inline(always)]
    fn terms(self, value: f32) -> (f32, f32) {
        let (weight, target) = match self {
            Self::Ratings { highest, slope, mean_stars } => {
                let stars = within(5.0 + slope * (value - highest), 1.0, 5.0);
                let target = within((stars - NEUTRAL_STARS) / (PLAIN_STARS - NEUTRAL_STARS), -1.0, 1.0);
                if value.is_nan() { (UNRATED_WEIGHT, 1.0) } else { ((stars * mean_stars.recip()).powi(2), target) }
            }
            Self::Counts { mean_log } => {
                let log = if value == 1.0 { LN_2 } else { log_of_count(value) };
                (log * mean_log.recip(), if value < 0.0 { -1.0 } else { 1.0 })
            }
        };
        (weight, weight * target)
    }
}

fn log_of_count(count: f32) -> f32 {
    if f32::from(count as u8) == count { SMALL_LOGS[count as usize] } else { count.abs().ln_1p() }
}
