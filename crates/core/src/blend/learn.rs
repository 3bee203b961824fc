//! Learns the mixes, and keeps each only if it beats the ranker on examples that it did not learn from.

use std::sync::Arc;

use super::descent::{self, RANKER_SCORE};
use super::examples::{Example, TrainingSetBuilder};
use super::new_items::unlearned_mix;
use super::split::Split;
use super::{Blend, HeldOut, Mix, Scope};
use crate::als::FactorModel;
use crate::data::{Matrix, Sides};
use crate::models::{Models, Role, Roles, Trained};
use crate::random::mix;
use crate::signals::{ModelView, Purpose, Signals, States, TrainingInput};
use crate::simd::Factors;
use crate::store::{Base, Present, Store, Trends};
use crate::{Job, Result, parallel};

/// With fewer examples to learn from, or to validate on, a mix would follow noise.
const FEWEST_EXAMPLES: usize = 100;
const FEWEST_VALIDATION_EXAMPLES: usize = 30;
const FEWEST_STRANGERS: usize = 30;
/// One user in so many is kept for validation.
const VALIDATION_USERS: u64 = 5;

const STAGE: &str = "learning the blend";
const STEPS: Option<u64> = Some(4);

/// A split of the events, and a ranker that was trained without the held-out part.
pub struct HoldOut {
    split: Split,
    ranker: Arc<FactorModel>,
}

impl HoldOut {
    /// `fit` trains the ranker on a part of `matrix`. `None` if there is too little to learn a mix from.
    pub fn of(
        matrix: &Matrix,
        later_share: f64,
        fit: impl FnOnce(&Matrix) -> Result<FactorModel>,
    ) -> Result<Option<Self>> {
        let split = Split::of(matrix, later_share);
        if split.cut == i64::MAX && split.sampled.len() < FEWEST_EXAMPLES {
            return Ok(None);
        }
        Ok(Some(Self { ranker: Arc::new(fit(&split.seen)?), split }))
    }

    /// Its vectors, which give the recommender's own ranker a warm start.
    pub fn vectors(&self) -> Sides<Factors> {
        Sides::from_fn(|side| self.ranker.vectors[side].factors.clone())
    }
}

/// The mixes for `matrix`, and the signals' states to serve them with.
pub fn learn(matrix: &Matrix, view: ModelView, hold_out: Option<HoldOut>, job: &Job) -> Result<(Blend, States)> {
    job.report(STAGE, 0, STEPS)?;
    let mixes = hold_out.map(|hold_out| learn_mixes(matrix, view.store, &hold_out, job));
    let (mut blend, earlier) = mixes.transpose()?.unwrap_or_default();
    blend.new_items.get_or_insert_with(unlearned_mix);
    job.report(STAGE, 3, STEPS)?;
    let states = TrainingInput::new(matrix, view, Purpose::Serving, &earlier, job).train_states()?;
    job.report(STAGE, 4, STEPS)?;
    Ok((blend, states))
}

/// Also gives the states of the hold-out.
fn learn_mixes(matrix: &Matrix, store: &Store, hold_out: &HoldOut, job: &Job) -> Result<(Blend, States)> {
    let mut builder = TrainingSetBuilder::of(matrix, hold_out, store, job)?;
    job.report(STAGE, 1, STEPS)?;
    let mut overall = learn_mix(builder.overall_examples()?, job)?;
    let new_items = builder.learn_new_items()?;
    job.report(STAGE, 2, STEPS)?;
    let next = learn_mix(builder.next_examples()?, job)?;
    if next.mix.is_none() {
        overall = builder.try_costly_signals(&overall)?.unwrap_or(overall);
    }
    // The figures are those of the mix that answers a default query.
    let held_out =
        if next.mix.is_some() || overall.mix.is_none() { next.figures.or(overall.figures) } else { overall.figures };
    Ok((Blend { next: next.mix, overall: overall.mix, new_items, held_out }, builder.signals.states().clone()))
}

impl<'a> TrainingSetBuilder<'a> {
    /// `served` is the store of all the events.
    pub(super) fn of(matrix: &'a Matrix, hold_out: &'a HoldOut, served: &Store, job: &'a Job) -> Result<Self> {
        let (split, mut factors) = (&hold_out.split, Roles::default());
        factors.set(Role::Ranker, Some(hold_out.ranker.clone()));
        let Trends { present, pace } = &**served.activity().trends();
        let trends = Trends { present: Present::at(present.time.min(split.cut)), pace: *pace };
        let store = Store::new(Base::of(&split.seen, served.catalog_index().catalog.clone(), trends));
        let models = Models::without_changes(Trained::new(&factors, None));
        let view = ModelView { store: &store, models: &models };
        let signals = Signals::open(
            view,
            TrainingInput::new(&split.seen, view, Purpose::Examples, &States::new(), job).train_states()?,
        );
        Ok(Self { matrix, liked: matrix.liked(), split, store, models, signals, job })
    }
}

#[derive(Default)]
pub(super) struct Learned {
    /// `None` unless it beats the ranker.
    pub mix: Option<Mix>,
    pub figures: Option<HeldOut>,
    /// The examples that it learned from, whose features are standardised, and the others.
    pub training: Vec<Example>,
    pub validation: Vec<Example>,
}

pub(super) fn learn_mix(examples: Vec<Example>, job: &Job) -> Result<Learned> {
    let (validation, mut training): (Vec<_>, Vec<_>) =
        examples.into_iter().partition(|example| mix(2, example.user.into()).is_multiple_of(VALIDATION_USERS));
    training.retain(|example| !example.hits.is_empty() && example.features.rows() > 1);
    if training.len() < FEWEST_EXAMPLES || validation.len() < FEWEST_VALIDATION_EXAMPLES {
        return Ok(Learned::default());
    }
    let knows_strangers = training.iter().filter(|example| example.is_stranger).count() >= FEWEST_STRANGERS;
    let model = descent::train(&mut training, knows_strangers, job)?;
    let metrics = parallel::map(validation.len(), |at| Metrics::of(&validation[at], &model));
    let wins = significance(&metrics.iter().map(|metrics| metrics.gain).collect::<Vec<_>>()) > 1.0;
    let figures: Vec<HeldOut> = metrics.iter().filter_map(|metrics| metrics.without_own).collect();
    let mean = |figure: fn(&HeldOut) -> f64| figures.iter().map(figure).sum::<f64>() / figures.len() as f64;
    let ranker = mean(|it| it.ranker);
    let blend = if wins { mean(|it| it.blend) } else { ranker };
    let figures = (!figures.is_empty()).then(|| HeldOut { blend, ranker, popular: mean(|it| it.popular) });
    Ok(Learned { mix: wins.then_some(model), figures, training, validation })
}

/// How a mix did on one example.
struct Metrics {
    /// For a list of items that the person lacks, if they chose any.
    without_own: Option<HeldOut>,
    /// Its lead over the ranker, on that list and on one that allows their own items.
    gain: f64,
}

impl Metrics {
    fn of(example: &Example, model: &Mix) -> Self {
        let logits = model.logits(&example.features);
        let figures = |scope: Scope| {
            // The ranker gives a stranger what is popular.
            let ranker = example.ndcg(example.features.column(*RANKER_SCORE), scope)?;
            let ranker = if example.is_stranger { example.popular } else { ranker };
            let blend =
                if example.is_stranger && !model.knows_strangers { ranker } else { example.ndcg(&logits, scope)? };
            Some(HeldOut { blend, ranker, popular: example.popular })
        };
        let [without_own, all] = [Scope::New, Scope::All].map(figures);
        let gain: f64 = without_own.iter().chain(&all).map(|it| it.blend - it.ranker).sum();
        Self { without_own, gain: f64::from(example.weight) * gain }
    }
}

/// By how many standard errors the mean of `gains` is above 0.
pub(super) fn significance(gains: &[f64]) -> f64 {
    let count = gains.len() as f64;
    let mean = gains.iter().sum::<f64>() / count;
    let variance = gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (count - 1.0);
    mean / (variance / count).sqrt()
}
