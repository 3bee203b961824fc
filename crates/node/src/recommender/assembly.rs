//! Between training and serving: a snapshot of trained models, and the ratings of a snapshot to train on.

use matinee_core::Job;
use matinee_core::models::{Role, Roles};
use matinee_core::snapshot::Snapshot;
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::ratings::{Bounds, to_range};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::job::JobHandle;
use crate::standalone::models::{MatrixHandle, ModelHandle};

#[napi(object, object_to_js = false)]
pub struct Assembly {
    /// The range for the course's baseline, in place of the data's.
    pub baseline_range: Option<Bounds>,
    /// Whether to learn a blend. The ranker must have been trained for one.
    pub blend: bool,
}

#[napi(catch_unwind)]
pub fn assemble<'env>(
    env: &'env Env,
    job: &JobHandle,
    matrix: &MatrixHandle,
    predictor: Option<&ModelHandle>,
    ranker: Option<&ModelHandle>,
    catalog: Option<&CatalogHandle>,
    assembly: Assembly,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (matrix, catalog) = (matrix.matrix.get()?.clone(), CatalogHandle::or_empty(catalog));
    let models =
        Roles::from_fn(|role| if role == Role::Predictor { predictor } else { ranker }?.model.get().ok().cloned());
    let rehearsal = ranker.and_then(|ranker| ranker.rehearsal.take());
    let work = move |job: &Job| {
        let snapshot = Snapshot::trained(&matrix, &models, catalog, assembly.baseline_range.map(to_range));
        Ok(if assembly.blend { snapshot.with_blend(&matrix, rehearsal, job)? } else { snapshot })
    };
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
