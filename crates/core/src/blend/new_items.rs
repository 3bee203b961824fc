//! Items that are too new for the ranker.
//!
//! The chance that a person chooses one is the share of choices that it has been getting, times a lift for this person.
//! A mix learns the lift on examples in which a fifth of the items are masked as new, and are the only candidates. So it learns
//! the order among new items, and cannot push them above the known ones.

use std::sync::Arc;

use super::examples::TrainingSetBuilder;
use super::{Input, Mix, Scope, UserScorers, descent};
use crate::data::Side;
use crate::models::{Models, Role, Roles, Trained};
use crate::random::mix;
use crate::signals::{Allowed, Feature, ModelView, Purpose, Signals, Task, TrainingInput, UserContext};
use crate::simd::Factors;
use crate::store::Store;
use crate::{Result, parallel};

const FEWEST_EXAMPLES: usize = 200;
/// Before anyone has chosen it, an item is expected to do this well beside the average one. All such items together are
/// expected to get at most a share of the choices, so a long tail that never sells cannot crowd the lists.
const PRIOR_OF_AVERAGE: f64 = 0.25;
const MOST_PRIOR_SHARE: f64 = 0.02;
/// A lift approaches this. Beyond it a mix has seen too few examples to be believed.
const MOST_LIFT: f64 = 50.0;

/// The chance that a person's next choice is an item that trends at `level`, given the logarithm of its lift for them.
pub fn new_item_chance(store: &Store, level: f64, log_lift: f64) -> f64 {
    let chosen = store.counts().items;
    let unchosen = store.indexes(Side::Items) as usize - chosen;
    let prior = (PRIOR_OF_AVERAGE / chosen.max(1) as f64).min(MOST_PRIOR_SHARE / unchosen.max(1) as f64);
    let share = (level - store.activity().level_of_all()).exp() + prior;
    share / ((-log_lift).exp() + MOST_LIFT.recip())
}

impl TrainingSetBuilder<'_> {
    /// `None` if there are too few examples.
    pub(super) fn learn_new_items(&self) -> Result<Option<Mix>> {
        let is_listed = |item: u32| self.store.catalog_index().entry(item).is_some();
        let Some(ranker) = self.models.get(Role::Ranker).filter(|_| !self.store.catalog_index().catalog.is_empty())
        else {
            return Ok(None);
        };
        let is_masked =
            |item: u32| mix(4, item.into()).is_multiple_of(5) && is_listed(item) && self.store.is_rated(item);
        let mut ranker = ranker.clone();
        for (item, known) in (0..).zip(&mut ranker.vectors.items.known) {
            *known &= !is_masked(item);
        }
        let mut factors = Roles::default();
        factors.set(Role::Ranker, Some(Arc::new(ranker)));
        let models = Models::without_changes(Trained::new(&factors, None));
        let view = ModelView { store: &self.store, models: &models };
        let states =
            TrainingInput::new(&self.split.seen, view, Purpose::NewItemExamples, self.signals.states(), self.job)
                .train_states()?;
        let signals = Signals::open(view, states);

        let weighting = self.store.weighting();
        let example = |&user: &u32| {
            let mut query = self.overall_query(user);
            query.targets.retain(|&(item, _)| is_masked(item));
            let context =
                (!query.targets.is_empty()).then(|| UserContext::of(&query.person, Task::Overall, weighting))?;
            let scorers = UserScorers::for_new_items(&signals, view, &context)?;
            Some(query.example(
                &scorers,
                scorers.candidates(Scope::New, Allowed { passes: &is_masked, ..Allowed::ALL }, Vec::new()),
                &[],
            ))
        };
        let mut examples = parallel::flat_map(self.split.sampled.len(), |at| example(&self.split.sampled[at]));
        let found = examples.iter().map(|example| example.hits.len() as f32 / example.targets as f32).sum::<f32>()
            / examples.len() as f32;
        examples.retain(|example| !example.hits.is_empty());
        if examples.len() < FEWEST_EXAMPLES {
            return Ok(None);
        }
        let mut model = descent::train(&mut examples, false, self.job)?;
        // The candidates' chances add up to 1. Those of all the masked items should add up to their number.
        model.shift((found * (0..self.store.indexes(Side::Items)).filter(|&item| is_masked(item)).count() as f32).ln());
        Ok(Some(model))
    }
}

/// The mix where there is too little to learn one from: a plain sum of the cosines.
pub(super) fn unlearned_mix() -> Mix {
    let terms = [("content: cosine of the words", 6.0), ("content: closest", 3.0), ("content: guessed cosine", 2.0)];
    let input = |(name, _): (&str, f32)| {
        let column = Feature::column(name).expect("the content signal has this feature");
        Input { column, low: -1.0, high: 2.0, mean: 0.0, scale: 1.0 }
    };
    let weights: Vec<f32> = terms.iter().map(|term| term.1).chain([-1.5]).collect();
    let weights = Factors::from_rows(weights.len(), [&weights[..]].into_iter());
    Mix { inputs: terms.map(input).into(), weights, outputs: Vec::new(), knows_strangers: false }
}
