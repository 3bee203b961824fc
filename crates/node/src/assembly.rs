//! Between training and serving: a snapshot of trained models, and the ratings of a snapshot to train on.

use matinee_core::models::{Role, Roles};
use matinee_core::snapshot::Snapshot;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::catalog::CatalogHandle;
use crate::job::JobHandle;
use crate::models::{MatrixHandle, ModelHandle};
use crate::ratings::{Bounds, to_range};
use crate::snapshot::SnapshotHandle;

#[napi(catch_unwind)]
pub fn assemble<'env>(
    env: &'env Env,
    job: &JobHandle,
    matrix: &MatrixHandle,
    predictor: Option<&ModelHandle>,
    ranker: Option<&ModelHandle>,
    catalog: Option<&CatalogHandle>,
    baseline_range: Option<Bounds>,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (matrix, catalog) = (matrix.matrix.get()?.clone(), CatalogHandle::or_empty(catalog));
    let models =
        Roles::from_fn(|role| if role == Role::Predictor { predictor } else { ranker }?.model.get().ok().cloned());
    let work = move |_: &_| Ok(Snapshot::trained(&matrix, &models, catalog, baseline_range.map(to_range)));
    job.spawn_then(env, work, SnapshotHandle::new)
}

#[napi(catch_unwind)]
pub fn matrix_of<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'env, MatrixHandle>> {
    let snapshot = handle.get()?.clone();
    job.spawn_then(env, move |job| Ok(snapshot.store().matrix(job)?), MatrixHandle::new)
}
