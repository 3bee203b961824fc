//! Training and retraining a recommender.

use matinee_core::data::as_typed;
use matinee_core::models::{Role, Roles};
use matinee_core::training::{self, Events, Output, TimeOptions};
use napi::Either;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::ratings::{Bounds, RatingsHandle, to_range};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;
use crate::standalone::models::Method;

#[napi(object, object_to_js = false)]
pub struct TrainingOptions {
    pub predictor: Option<Method>,
    pub ranker: Option<Method>,
    pub blend: bool,
    /// It replaces the range of loaded ratings.
    pub range: Option<Bounds>,
    pub baseline_range: Option<Bounds>,
    /// The wall clock in Unix milliseconds.
    pub now: i64,
    /// In milliseconds, like the half-life.
    pub keep: Option<i64>,
    /// Whether to drop nothing if `keep` would drop most events.
    pub keeps_most: bool,
    pub trend_half_life: Option<i64>,
}

/// What training picked and noticed.
#[napi(object, object_from_js = false)]
pub struct TrainingResult {
    /// That of an `ials` ranker.
    pub regularization: Option<f64>,
    /// In milliseconds. Absent without times.
    pub trend_half_life: Option<i64>,
    pub events_ahead: f64,
    pub was_drop_refused: bool,
}

/// Trains on ratings, or on the events of a snapshot.
#[napi(catch_unwind)]
pub fn train(
    job: &JobHandle,
    events: Either<&RatingsHandle, &SnapshotHandle>,
    catalog: Option<&CatalogHandle>,
    options: TrainingOptions,
) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, TrainingResult)>> {
    let TrainingOptions { predictor, ranker, blend, range, baseline_range, now, keep, keeps_most, trend_half_life } =
        options;
    let times = TimeOptions { keep, keeps_most, half_life: trend_half_life };
    let methods = Roles::from_fn(|role| if role == Role::Predictor { predictor } else { ranker }.map(Into::into));
    let baseline_range = baseline_range.map(to_range);
    let options = training::Options { methods, imported: None, blend, baseline_range, now: Some(now), times };
    let catalog = CatalogHandle::or_empty(catalog);
    let events = match events {
        Either::A(handle) => Either::A(handle.ratings.clone()),
        Either::B(handle) => Either::B(handle.get()?.clone()),
    };
    let work = move |job: &_| {
        let events = match &events {
            Either::A(ratings) => Events::Loaded(ratings, range.map(to_range)),
            Either::B(snapshot) => Events::Of(snapshot),
        };
        Ok(training::train(events, catalog, &options, job)?)
    };
    job.spawn_in(PoolKind::Training, work, |env, Output { snapshot, regularization, times }| {
        let result = TrainingResult {
            regularization: regularization.map(as_typed),
            trend_half_life: snapshot.store().activity().trends().pace.map(|pace| pace.half_life),
            events_ahead: times.events_ahead as f64,
            was_drop_refused: times.was_drop_refused,
        };
        (SnapshotHandle::new(env, snapshot), result)
    })
}
