//! Measures a recommender on held-out events.

use matinee_core::evaluation;
use matinee_core::signals::Task;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::ratings::RatingsHandle;
use crate::recommender::query::{IncludeSeen, to_scope, to_task};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;

#[napi(object, use_nullable = true)]
pub struct Metrics {
    pub rmse: Option<f64>,
    pub mae: Option<f64>,
    pub precision: Option<f64>,
    pub recall: Option<f64>,
    pub ndcg: Option<f64>,
    pub map: Option<f64>,
    pub coverage: Option<f64>,
}

impl From<evaluation::Metrics> for Metrics {
    fn from(evaluation::Metrics { errors, lists, coverage }: evaluation::Metrics) -> Self {
        let (rmse, mae) = errors.unzip();
        let (precision, recall) = lists.map(|lists| (lists.precision, lists.recall)).unzip();
        let (ndcg, map) = lists.map(|lists| (lists.ndcg, lists.average_precision)).unzip();
        Self { rmse, mae, precision, recall, ndcg, map, coverage }
    }
}

#[napi(object, object_to_js = false)]
pub struct EvaluateOptions {
    pub limit: u32,
    pub liked: Option<f64>,
    pub drop_cold: bool,
    pub replay: Option<bool>,
    pub recency: Option<bool>,
    pub include_seen: Option<IncludeSeen>,
    pub relevant: Option<Vec<String>>,
}

#[napi(object)]
pub struct Evaluation {
    pub model: Metrics,
    pub cold_rows: f64,
    pub judged: f64,
    pub recency: bool,
    pub baseline: Metrics,
    pub trending: Metrics,
    pub frequent: Option<Metrics>,
}

#[napi(catch_unwind)]
pub fn evaluate(
    job: &JobHandle,
    handle: &SnapshotHandle,
    test: &RatingsHandle,
    options: EvaluateOptions,
) -> napi::Result<PromiseRaw<'static, Evaluation>> {
    let (snapshot, test) = (handle.get()?.clone(), test.ratings.clone());
    let (scope, seen_types) = to_scope(options.include_seen);
    let options = evaluation::EvaluateOptions {
        limit: options.limit as usize,
        liked: options.liked,
        drop_cold: options.drop_cold,
        replay: options.replay == Some(true),
        task: options.recency.map(to_task),
        scope,
        seen_types,
        relevant: options.relevant,
    };
    let work = move |job: &_| {
        let found = evaluation::evaluate(&snapshot, &test, options, job)?;
        Ok(Evaluation {
            model: found.model.into(),
            cold_rows: found.cold_pairs as f64,
            judged: found.judged as f64,
            recency: found.task == Task::Next,
            baseline: found.baseline.into(),
            trending: found.trending.into(),
            frequent: found.frequent.map(Into::into),
        })
    };
    job.spawn_in(PoolKind::Training, work, |_, evaluation| evaluation)
}
