//! Estimates of one rating. Averages stand in where the predictor lacks the user or the item.

use std::borrow::Cow;

use super::{Models, Person, Role};
use crate::als::dot;
use crate::data::Side;
use crate::stats::Total;
use crate::store::Store;

/// What predictions and signals read at each query.
#[derive(Clone, Copy)]
pub struct ModelView<'a> {
    pub store: &'a Store,
    pub models: &'a Models,
}

impl ModelView<'_> {
    /// An estimate within the range, for anyone and anything. `None` only if there is no rating, range or model at all.
    pub fn predict(self, person: &Person, item: Option<u32>) -> Option<f64> {
        let estimate = item.and_then(|item| self.by_model(person, item)).or_else(|| self.fallback(person, item))?;
        Some(self.store.range().map_or(estimate, |range| estimate.clamp(range.low, range.high)))
    }

    /// The rating to show beside an entry of a list: none unless a predictor was trained.
    pub fn rating(self, person: &Person, item: u32) -> Option<f64> {
        self.models.get(Role::Predictor).and_then(|_| self.predict(person, Some(item)))
    }

    /// The model's own estimate, unclamped, if it knows both.
    pub(crate) fn by_model(self, person: &Person, item: u32) -> Option<f64> {
        Some(dot(person.vector(Role::Predictor)?, self.models.vector(Role::Predictor, Side::Items, item)?))
    }

    /// The first of these that exists: the model's prior, the user's mean, the item's average, the mean vectors.
    pub(crate) fn fallback(self, person: &Person, item: Option<u32>) -> Option<f64> {
        let Self { store, models } = self;
        let item_vector = item.and_then(|item| models.vector(Role::Predictor, Side::Items, item));
        let with_stand_ins = |stand_in: &dyn Fn(Side) -> Option<Vec<f32>>| {
            let vector = |known: Option<_>, side| known.map(Cow::Borrowed).or_else(|| stand_in(side).map(Cow::Owned));
            Some(dot(&vector(person.vector(Role::Predictor), Side::Users)?, &vector(item_vector, Side::Items)?))
        };
        with_stand_ins(&|side| models.get(Role::Predictor)?.newcomer(side))
            .or_else(|| Total::of(person.row()).average())
            .or_else(|| store.shrunk_average(item.map(|item| store.total(item)).unwrap_or_default()))
            .or_else(|| with_stand_ins(&|side| Some(models.mean_vectors(Role::Predictor)?[side].clone())))
    }
}
