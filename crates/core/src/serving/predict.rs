//! Estimates of one rating.

use std::borrow::Cow;

use super::{Entry, Person, Role, Snapshot};
use crate::als::dot;
use crate::data::Side;
use crate::stats::Total;

/// An average counts as if it also had this many ratings at the overall mean.
const PRIOR_RATINGS: f64 = 5.0;

impl Snapshot {
    /// The predictor's own estimate, unclamped, if it knows both.
    fn predict_exactly(&self, person: &Person, item: u32) -> Option<f64> {
        Some(dot(person.vectors.get(Role::Predictor)?, self.vector(Role::Predictor, Side::Items, item)?))
    }

    /// An estimate within the range, for anyone and anything. `None` only if there is no rating, range or model at all.
    pub fn predict(&self, person: &Person, item: Option<u32>) -> Option<f64> {
        let estimate = item.and_then(|item| self.predict_exactly(person, item)).or_else(|| self.guess(person, item))?;
        Some(self.range().map_or(estimate, |range| estimate.clamp(range.low, range.high)))
    }

    /// The course's lists: of the catalogue `positions` that the person lacks, the `limit` best by the baseline's
    /// prediction or the predictor's, unclamped. The predictor leaves out what it has never seen. For a
    /// stranger the baseline says the overall mean, and the predictor falls back.
    pub fn best_predicted(&self, person: &Person, positions: &[u32], limit: usize, by_baseline: bool) -> Vec<Entry> {
        let mean = Total::of(person.row()).average();
        let personal = if by_baseline { mean.is_some() } else { person.vectors.get(Role::Predictor).is_some() };
        let score = |item: u32| match (mean, &self.base.baseline) {
            (Some(mean), Some(baseline)) if by_baseline => Some(baseline.predict(mean, Some(item))),
            _ if by_baseline => mean.or(self.mean()),
            _ if personal => self.predict_exactly(person, item),
            _ => self.vector(Role::Predictor, Side::Items, item).and_then(|_| self.guess(person, Some(item))),
        };
        let unseen =
            positions.iter().map(|&position| self.shelf.item(position)).filter(|&item| !person.row().has(item));
        let mut list: Vec<Entry> =
            unseen.filter_map(|item| Some(Entry { item, score: score(item)?, personal })).collect();
        list.sort_by(|a, b| b.score.total_cmp(&a.score).then_with(|| self.natural(Side::Items)(a.item, b.item)));
        list.truncate(limit);
        list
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
