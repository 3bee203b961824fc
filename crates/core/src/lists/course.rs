//! The lists of the CS-460 course: the best predicted ratings within one bucket of genres.

use super::{ListEntry, Lists, ScoreSource};
use crate::data::Side;
use crate::models::{ModelView, Person, Role};
use crate::sort;
use crate::stats::Total;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CoursePredictor {
    /// For a stranger it predicts the overall mean.
    Baseline,
    /// The factor model. It leaves out the items that it has never seen.
    Collaborative,
}

impl Lists<'_> {
    /// Of the catalogue `positions` that the person lacks, the `limit` best by unclamped prediction.
    pub fn best_predicted(
        self,
        person: &Person,
        positions: &[u32],
        limit: usize,
        by: CoursePredictor,
    ) -> Vec<ListEntry> {
        let ModelView { store, models } = self.view;
        let mean = Total::of(person.row()).average();
        let personal = match by {
            CoursePredictor::Baseline => mean.is_some(),
            CoursePredictor::Collaborative => person.vector(Role::Predictor).is_some(),
        };
        let score = |item: u32| match (by, mean.zip(models.baseline())) {
            (CoursePredictor::Baseline, Some((mean, baseline))) => Some(baseline.predict(mean, Some(item))),
            (CoursePredictor::Baseline, None) => mean.or(store.mean()),
            (CoursePredictor::Collaborative, _) if personal => self.view.by_model(person, item),
            (CoursePredictor::Collaborative, _) => {
                models.vector(Role::Predictor, Side::Items, item).and_then(|_| self.view.fallback(person, Some(item)))
            }
        };
        let source = if personal { ScoreSource::Ranker } else { ScoreSource::Popular };
        let items = positions.iter().map(|&position| store.catalog_index().item(position));
        let unseen = items.filter(|&item| !person.row().has(item));
        let mut list: Vec<ListEntry> =
            unseen.filter_map(|item| Some(ListEntry::new(item, score(item)?, source))).collect();
        sort::by(&mut list, |a, b| {
            b.score.total_cmp(&a.score).then_with(|| store.natural(Side::Items)(a.item, b.item))
        });
        list.truncate(limit);
        list
    }
}
