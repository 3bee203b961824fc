//! A recommender's state: making it, reading it, and measuring it.

use matinee_core::data::Side;
use matinee_core::evaluation::{self, EvaluateOptions};
use matinee_core::snapshot::Snapshot;
use napi::Env;
use napi::bindgen_prelude::{Float64Array, PromiseRaw};
use napi_derive::napi;

use crate::catalog::CatalogHandle;
use crate::failure::Failure;
use crate::job::JobHandle;
use crate::memory::{Held, Weight};
use crate::ratings::{Events, RatingsHandle, Spread, to_milliseconds};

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

#[napi]
pub struct SnapshotHandle {
    snapshot: Held<Snapshot>,
}

impl SnapshotHandle {
    /// The handle of a snapshot with a base of its own.
    pub fn new(env: Env, snapshot: Snapshot) -> Self {
        let weight = Weight::new(env, snapshot.bytes());
        Self { snapshot: Held::new(snapshot, Some(weight)) }
    }

    /// The handle of a snapshot whose base another handle accounts for.
    pub fn sharing(_: Env, snapshot: Snapshot) -> Self {
        Self { snapshot: Held::new(snapshot, None) }
    }

    pub fn get(&self) -> Result<&Snapshot, Failure> {
        self.snapshot.get()
    }
}

#[napi]
impl SnapshotHandle {
    /// A handle that keeps this state while this one moves on.
    #[napi(catch_unwind)]
    pub fn pin(&self, env: Env) -> napi::Result<SnapshotHandle> {
        Ok(Self::sharing(env, self.get()?.clone()))
    }

    /// Moves on to the state of `next`, which is released.
    #[napi(catch_unwind)]
    pub fn advance(&mut self, next: &mut SnapshotHandle) {
        self.snapshot.take_from(&mut next.snapshot);
    }

    #[napi(catch_unwind)]
    pub fn release(&mut self) {
        self.snapshot.release();
    }

    #[napi(catch_unwind)]
    pub fn catalog(&self, env: Env) -> napi::Result<CatalogHandle> {
        Ok(CatalogHandle::new(env, self.get()?.store().catalog_index().catalog.clone()))
    }

    #[napi(catch_unwind)]
    pub fn has_history(&self) -> napi::Result<bool> {
        Ok(self.get()?.store().has_history())
    }

    #[napi(catch_unwind)]
    pub fn spread(&self) -> napi::Result<Spread> {
        let store = self.get()?.store();
        let counts = store.counts();
        Ok(Spread::new(store.kind(), store.stated(), [counts.pairs, counts.users, counts.items], store.tally()))
    }

    #[napi(catch_unwind)]
    pub fn find_item(&self, id: String) -> napi::Result<Option<u32>> {
        Ok(self.get()?.store().find(Side::Items, &id))
    }

    /// An item's id, and its position in the catalogue.
    #[napi(catch_unwind)]
    pub fn item(&self, index: u32) -> napi::Result<(&str, Option<u32>)> {
        let store = self.get()?.store();
        Ok((store.id(Side::Items, index), store.catalog_index().position(index)))
    }

    #[napi(catch_unwind)]
    pub fn history(&self, user: String) -> napi::Result<Events> {
        let entries = self.get()?.store().history_by_time(&user);
        let numbers = entries.iter().flat_map(|(_, cell)| [cell.value, to_milliseconds(Some(&cell.time)), f64::NAN]);
        let items = entries.iter().map(|&(item, _)| item.into()).collect();
        Ok(Events { users: vec![user; entries.len()], items, numbers: Float64Array::new(numbers.collect()) })
    }

    #[napi(catch_unwind)]
    pub fn predict(&self, user: String, item: String) -> napi::Result<Option<f64>> {
        let snapshot = self.get()?;
        let person = snapshot.person(snapshot.store().index(Side::Users, &user));
        Ok(snapshot.predictor().predict(&person, snapshot.store().index(Side::Items, &item)))
    }

    /// The recommender's metrics, the baseline's, and the number of cold pairs.
    #[napi(catch_unwind)]
    pub fn evaluate<'env>(
        &self,
        env: &'env Env,
        job: &JobHandle,
        test: &RatingsHandle,
        limit: u32,
        liked: Option<f64>,
        drop_cold: bool,
    ) -> napi::Result<PromiseRaw<'env, (Metrics, Metrics, f64)>> {
        let (snapshot, test) = (self.get()?.clone(), test.ratings.clone());
        job.spawn(env, move |job| {
            let found = evaluation::evaluate(
                &snapshot,
                &test,
                EvaluateOptions { limit: limit as usize, liked, drop_cold },
                job,
            )?;
            Ok((Metrics::from(found.model), Metrics::from(found.baseline), found.cold_pairs as f64))
        })
    }
}
