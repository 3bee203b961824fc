//! Learns the mixes, and keeps each only if it beats the ranker on cases that it did not learn from.

use std::sync::Arc;

use rayon::prelude::*;

use super::cases::{Case, Examiner};
use super::descent::{self, RANKER_SCORE};
use super::hold_out::HoldOut;
use super::new_items::unlearned_mix;
use super::{Blend, HeldOut, Mix, Scope};
use crate::als::FactorModel;
use crate::data::{Catalog, Matrix, Sides};
use crate::models::{Models, Role, Roles, Trained};
use crate::random::mix;
use crate::signals::{Learned, Purpose, Signals, Sources};
use crate::simd::Factors;
use crate::store::{Base, Store};
use crate::{Job, Result};

/// With fewer cases to learn from, or to judge on, a mix would follow noise.
const FEWEST_CASES: usize = 100;
const FEWEST_JUDGED_CASES: usize = 30;
const FEWEST_STRANGERS: usize = 30;
/// One user in so many is kept for judging.
const JUDGED_USERS: u64 = 5;

const STAGE: &str = "learning the blend";
const STEPS: Option<u64> = Some(4);

/// A hold-out, and a ranker like the recommender's own that has seen nothing of what it hides.
pub struct Rehearsal {
    hold_out: HoldOut,
    ranker: Arc<FactorModel>,
}

impl Rehearsal {
    /// `fit` trains the ranker on a part of `matrix`. `None` if there is too little to learn a mix from.
    pub fn of(matrix: &Matrix, fit: impl FnOnce(&Matrix) -> Result<FactorModel>) -> Result<Option<Self>> {
        let hold_out = HoldOut::of(matrix);
        if hold_out.cut == i64::MAX && hold_out.sampled.len() < FEWEST_CASES {
            return Ok(None);
        }
        Ok(Some(Self { ranker: Arc::new(fit(&hold_out.seen)?), hold_out }))
    }

    /// Its vectors, which give the recommender's own ranker a head start.
    pub fn vectors(&self) -> Sides<Factors> {
        Sides::from_fn(|side| self.ranker.vectors[side].factors.clone())
    }
}

/// The mixes for `matrix`, and the signals' tables to serve them with.
pub fn learn(matrix: &Matrix, sources: Sources, rehearsal: Option<Rehearsal>, job: &Job) -> Result<(Blend, Learned)> {
    job.report(STAGE, 0, STEPS)?;
    let catalog = &sources.store.catalog_index().catalog;
    let mixes = rehearsal.map(|rehearsal| learn_mixes(matrix, catalog, &rehearsal, job));
    let (mut blend, earlier) = mixes.transpose()?.unwrap_or_default();
    blend.new_items.get_or_insert_with(unlearned_mix);
    job.report(STAGE, 3, STEPS)?;
    let learned = Signals::learn(matrix, sources, Purpose::Serving, &earlier, job)?;
    job.report(STAGE, 4, STEPS)?;
    Ok((blend, learned))
}

/// Also gives the tables of the hold-out.
fn learn_mixes(matrix: &Matrix, catalog: &Catalog, rehearsal: &Rehearsal, job: &Job) -> Result<(Blend, Learned)> {
    let examiner = Examiner::of(matrix, rehearsal, catalog, job)?;
    job.report(STAGE, 1, STEPS)?;
    let (overall, overall_figures) = learn_mix(examiner.overall_cases()?, job)?;
    let new_items = examiner.learn_new_items()?;
    job.report(STAGE, 2, STEPS)?;
    let (next, next_figures) = learn_mix(examiner.next_cases()?, job)?;
    // The figures are those of the mix that answers a default query.
    let held_out = if next.is_some() || overall.is_none() { next_figures.or(overall_figures) } else { overall_figures };
    Ok((Blend { next, overall, new_items, held_out }, examiner.signals.learned().clone()))
}

impl<'a> Examiner<'a> {
    pub(super) fn of(matrix: &'a Matrix, rehearsal: &'a Rehearsal, catalog: &Catalog, job: &'a Job) -> Result<Self> {
        let (hold_out, mut factors) = (&rehearsal.hold_out, Roles::default());
        factors.set(Role::Ranker, Some(rehearsal.ranker.clone()));
        let store = Store::new(Base::of(&hold_out.seen, catalog.clone()));
        let models = Models::without_changes(Trained::new(&factors, None));
        let sources = Sources { store: &store, models: &models };
        let signals =
            Signals::open(sources, Signals::learn(&hold_out.seen, sources, Purpose::Cases, &Learned::new(), job)?);
        Ok(Self { matrix, liked: matrix.liked(), hold_out, store, models, signals, job })
    }
}

fn learn_mix(cases: Vec<Case>, job: &Job) -> Result<(Option<Mix>, Option<HeldOut>)> {
    let (judged, mut taught): (Vec<_>, Vec<_>) =
        cases.into_iter().partition(|case| mix(2, case.user.into()).is_multiple_of(JUDGED_USERS));
    taught.retain(|case| !case.hits.is_empty() && case.features.rows() > 1);
    if taught.len() < FEWEST_CASES || judged.len() < FEWEST_JUDGED_CASES {
        return Ok((None, None));
    }
    let knows_strangers = taught.iter().filter(|case| case.is_stranger).count() >= FEWEST_STRANGERS;
    let model = descent::train(taught, knows_strangers, job)?;
    let marks: Vec<Marks> = judged.par_iter().map(|case| Marks::of(case, &model)).collect();
    let wins = wins(&marks.iter().map(|marks| marks.gain).collect::<Vec<_>>());
    let figures: Vec<HeldOut> = marks.iter().filter_map(|marks| marks.new_items).collect();
    let mean = |figure: fn(&HeldOut) -> f64| figures.iter().map(figure).sum::<f64>() / figures.len() as f64;
    let ranker = mean(|it| it.ranker);
    let blend = if wins { mean(|it| it.blend) } else { ranker };
    Ok((
        wins.then_some(model),
        (!figures.is_empty()).then(|| HeldOut { blend, ranker, popular: mean(|it| it.popular) }),
    ))
}

/// How a mix did on one case.
struct Marks {
    /// For a list of new items, if the person chose any.
    new_items: Option<HeldOut>,
    /// Its lead over the ranker, on that list and on one that allows their own items.
    gain: f64,
}

impl Marks {
    fn of(case: &Case, model: &Mix) -> Self {
        let logits = model.logits(&case.features);
        let figures = |scope: Scope| {
            // The ranker gives a stranger what is popular.
            let ranker = case.ndcg(case.features.column(RANKER_SCORE), scope)?;
            let ranker = if case.is_stranger { case.popular } else { ranker };
            let blend = if case.is_stranger && !model.knows_strangers { ranker } else { case.ndcg(&logits, scope)? };
            Some(HeldOut { blend, ranker, popular: case.popular })
        };
        let [new_items, all] = [Scope::New, Scope::All].map(figures);
        let gain: f64 = new_items.iter().chain(&all).map(|it| it.blend - it.ranker).sum();
        Self { new_items, gain: f64::from(case.weight) * gain }
    }
}

/// Whether the mean of `gains` is above 0 by more than its standard error.
fn wins(gains: &[f64]) -> bool {
    let count = gains.len() as f64;
    let mean = gains.iter().sum::<f64>() / count;
    let variance = gains.iter().map(|gain| (gain - mean).powi(2)).sum::<f64>() / (count - 1.0);
    mean > (variance / count).sqrt()
}
