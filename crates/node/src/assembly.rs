//! Between training and serving: a snapshot of trained models, and the ratings of a snapshot to train on.

use matinee_core::serving::{Role, Roles, Snapshot};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::catalog::CatalogHandle;
use crate::job::JobHandle;
use crate::models::{MatrixHandle, ModelHandle};
use crate::ratings::{Bounds, to_range};
use crate::snapshot::SnapshotHandle;

#[napi(object)]
pub struct Ranges {
    pub stated: Option<Bounds>,
    pub baseline: Option<Bounds>,
}

#[napi(catch_unwind)]
pub fn assemble<'env>(
    env: &'env Env,
    job: &JobHandle,
    matrix: &MatrixHandle,
    predictor: Option<&ModelHandle>,
    ranker: Option<&ModelHandle>,
    catalog: Option<&CatalogHandle>,
    ranges: Ranges,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (matrix, catalog) = (matrix.matrix.get()?.clone(), CatalogHandle::or_empty(catalog));
    let models =
        Roles::from_fn(|role| if role == Role::Predictor { predictor } else { ranker }?.model.get().ok().cloned());
    let range = |bounds: Option<Bounds>| bounds.map(to_range);
    let work =
        move |_: &_| Ok(Snapshot::trained(&matrix, range(ranges.stated), &models, catalog, range(ranges.baseline)));
    job.spawn_then(env, work, SnapshotHandle::new)
}

#[napi(catch_unwind)]
pub fn matrix_of<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
) -> napi::Result<PromiseRaw<'env, MatrixHandle>> {
    let snapshot = handle.get()?.clone();
    job.spawn_then(env, move |job| Ok(snapshot.matrix(job)?), MatrixHandle::new)
}
