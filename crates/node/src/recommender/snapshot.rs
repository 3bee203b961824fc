//! A recommender's state: holding it, and reading it.

use std::borrow::Cow;

use matinee_core::data::Side;
use matinee_core::snapshot::Snapshot;
use matinee_core::store;
use napi::Env;
use napi::bindgen_prelude::{Float64Array, PromiseRaw};
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::event_types::{PairCounts, counts_of_pair, type_counts};
use crate::data::ratings::{DataSummary, Events, RatingsHandle, to_milliseconds};
use crate::runtime::failure::Failure;
use crate::runtime::job::JobHandle;
use crate::runtime::memory::{ExternalMemory, Releasable};

#[napi(object)]
pub struct HeldOut {
    pub blend: f64,
    pub ranker: f64,
    pub popular: f64,
}

#[napi(object)]
pub struct Metadata {
    /// When the last training started and ended, in Unix milliseconds.
    pub training: Option<(f64, f64)>,
    pub changes: f64,
    pub pairs: f64,
    pub positions: Vec<(String, String)>,
    pub has_catalog: bool,
}

#[napi(object, object_to_js = false)]
pub struct EventFilter {
    pub user: Option<String>,
    pub item: Option<String>,
    /// Milliseconds.
    pub since: Option<i64>,
    pub until: Option<i64>,
}

#[napi]
pub struct SnapshotHandle {
    snapshot: Releasable<Snapshot>,
}

impl SnapshotHandle {
    /// The handle of a snapshot with a base of its own.
    pub fn new(env: Env, snapshot: Snapshot) -> Self {
        let memory = ExternalMemory::new(env, snapshot.bytes());
        Self { snapshot: Releasable::new(snapshot, Some(memory)) }
    }

    /// The handle of a snapshot whose base another handle accounts for.
    pub fn sharing(_: Env, snapshot: Snapshot) -> Self {
        Self { snapshot: Releasable::new(snapshot, None) }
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
    pub fn catalog(&self) -> napi::Result<CatalogHandle> {
        Ok(CatalogHandle::sharing(self.get()?.store().catalog_index().catalog.clone()))
    }

    #[napi(catch_unwind)]
    pub fn has_genre(&self, name: String) -> napi::Result<bool> {
        Ok(self.get()?.store().catalog_index().catalog.genres.find(&name).is_some())
    }

    /// The memory held, apart from the changes since it was trained or read.
    #[napi(catch_unwind)]
    pub fn bytes(&self) -> napi::Result<f64> {
        let snapshot = self.get()?;
        Ok((snapshot.bytes() + snapshot.store().catalog_index().catalog.bytes()) as f64)
    }

    #[napi(catch_unwind)]
    pub fn has_history(&self) -> napi::Result<bool> {
        Ok(self.get()?.store().has_history())
    }

    #[napi(catch_unwind)]
    pub fn summary(&self) -> napi::Result<DataSummary> {
        let store = self.get()?.store();
        let counts = store.counts();
        Ok(DataSummary {
            events: store.event_types().map(|types| type_counts(types, store.counts_by_type())),
            ..DataSummary::new(store.kind(), store.stated(), [counts.pairs, counts.users, counts.items], store.tally())
        })
    }

    /// The name of the type of event that has this number. A visitor's `types` that the model lacks follow its own.
    #[napi(catch_unwind)]
    pub fn event_type(&self, number: u32, types: Option<Vec<String>>) -> napi::Result<Option<String>> {
        let Some(mut known) = self.get()?.store().event_types().map(Cow::Borrowed) else { return Ok(None) };
        for name in types.iter().flatten() {
            // A type beyond the limit has no number in the visitor's history either.
            let _ = known.to_mut().intern(name);
        }
        Ok(known.get(number).map(|it| it.name.clone()))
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

    /// A user's pairs, and with typed events how many of each type every pair has had.
    #[napi(catch_unwind)]
    pub fn history(&self, user: String) -> napi::Result<(Events, Option<Vec<PairCounts>>)> {
        let store = self.get()?.store();
        let pairs = store.history_by_time(&user);
        let numbers = pairs.iter().flat_map(|pair| [pair.cell.value, to_milliseconds(Some(&pair.cell.time)), f64::NAN]);
        let items = pairs.iter().map(|pair| store.id(Side::Items, pair.item).into()).collect();
        let counts = store.event_types().map(|types| pairs.iter().map(|&pair| counts_of_pair(types, pair)).collect());
        let numbers = Float64Array::new(numbers.collect());
        Ok((Events { users: vec![user; pairs.len()], items, numbers, types: None, revenues: None }, counts))
    }

    #[napi(catch_unwind)]
    pub fn events(&self, job: &JobHandle, filter: EventFilter) -> napi::Result<PromiseRaw<'static, RatingsHandle>> {
        let (snapshot, EventFilter { user, item, since, until }) = (self.get()?.clone(), filter);
        let filter = store::EventFilter { user, item, since, until };
        job.spawn_then(move |job| Ok(snapshot.store().events(&filter, job)?), RatingsHandle::new)
    }

    #[napi(catch_unwind)]
    pub fn predict(&self, user: String, item: String) -> napi::Result<Option<f64>> {
        let snapshot = self.get()?;
        let person = snapshot.person(snapshot.store().index(Side::Users, &user));
        Ok(snapshot.view().predict(&person, snapshot.store().index(Side::Items, &item)))
    }

    #[napi(catch_unwind)]
    pub fn metadata(&self) -> napi::Result<Metadata> {
        let snapshot = self.get()?;
        let metadata = snapshot.metadata();
        Ok(Metadata {
            training: metadata.training.map(|time| (time.started as f64, time.ended as f64)),
            changes: metadata.changes as f64,
            pairs: snapshot.store().counts().pairs as f64,
            positions: metadata.positions.clone().into_iter().collect(),
            has_catalog: metadata.has_catalog,
        })
    }

    #[napi(catch_unwind)]
    pub fn held_out(&self) -> napi::Result<Option<HeldOut>> {
        let figures = self.get()?.blend().and_then(|blend| blend.held_out);
        Ok(figures.map(|it| HeldOut { blend: it.blend, ranker: it.ranker, popular: it.popular }))
    }
}
