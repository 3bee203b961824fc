//! Estimates of one rating.

use std::borrow::Cow;

use super::{Person, Role, Snapshot};
use crate::als::Side;
use crate::stats::Total;

/// An average counts as if it also had this many ratings at the overall mean.
const PRIOR_RATINGS: f64 = 5.0;

/// The dot product, in f64.
pub(super) fn dot(left: &[f32], right: &[f32]) -> f64 {
    // Four sums, so that no addition waits for the one before.
    let mut sums = [0.0; 4];
    for (left, right) in left.chunks(4).zip(right.chunks(4)) {
        for ((sum, &a), &b) in sums.iter_mut().zip(left).zip(right) {
            *sum += f64::from(a) * f64::from(b);
        }
    }
    sums.iter().sum()
}

impl Snapshot {
    /// The predictor's own estimate, unclamped, if it knows both.
    pub fn predict_exactly(&self, person: &Person, item: u32) -> Option<f64> {
        Some(dot(person.vectors.get(Role::Predictor)?, self.vector(Role::Predictor, Side::Items, item)?))
    }

    /// An estimate within the range, for anyone and anything. `None` only if there is no rating, range or model at all.
    pub fn predict(&self, person: &Person, item: Option<u32>) -> Option<f64> {
        let estimate = item.and_then(|item| self.predict_exactly(person, item)).or_else(|| self.guess(person, item))?;
        Some(self.range().map_or(estimate, |range| estimate.clamp(range.low, range.high)))
    }

    /// The course's baseline, unclamped. A user with no rating gets the overall mean.
    pub fn predict_baseline(&self, person: &Person, items: &[Option<u32>]) -> Option<Vec<f64>> {
        let (mean, overall) = (Total::of(person.row()).average(), self.mean()?);
        let predict = |&item: &Option<u32>| match (mean, &self.base.baseline) {
            (Some(mean), Some(baseline)) => baseline.predict(mean, item),
            _ => mean.unwrap_or(overall),
        };
        Some(items.iter().map(predict).collect())
    }

    /// The mean rating, or else the middle of the range.
    pub(super) fn mean(&self) -> Option<f64> {
        self.tally.mean().or_else(|| self.range().map(|range| range.low.midpoint(range.high)))
    }

    /// An item's average, drawn towards the overall mean while it has few ratings.
    pub(super) fn cautious_average(&self, total: Total) -> Option<f64> {
        Some((total.sum + PRIOR_RATINGS * self.mean()?) / (f64::from(total.rated) + PRIOR_RATINGS))
    }

    fn guess(&self, person: &Person, item: Option<u32>) -> Option<f64> {
        let user_vector = person.vectors.get(Role::Predictor).map(|vector| &vector[..]);
        let item_vector = item.and_then(|item| self.vector(Role::Predictor, Side::Items, item));
        let with_stand_ins = |stand_in: &dyn Fn(Side) -> Option<Vec<f32>>| {
            let vector = |known: Option<_>, side| known.map(Cow::Borrowed).or_else(|| stand_in(side).map(Cow::Owned));
            Some(dot(&vector(user_vector, Side::Users)?, &vector(item_vector, Side::Items)?))
        };
        with_stand_ins(&|side| self.base.models.get(Role::Predictor)?.newcomer(side))
            .or_else(|| Total::of(person.row()).average())
            .or_else(|| self.cautious_average(item.map(|item| self.total(item)).unwrap_or_default()))
            .or_else(|| with_stand_ins(&|side| Some(self.base.averages(Role::Predictor)?[side].clone())))
    }
}
