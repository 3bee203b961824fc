//! Spark's saved models, in and out.

use std::path::{Path, PathBuf};

use matinee_core::als::spark;
use matinee_core::data::{Kind, Matrix, Side, Sides, natural_order};
use matinee_core::models::{Role, Roles};
use matinee_core::snapshot::{Provenance, Snapshot};
use matinee_io::spark::{Error, Names, Precision, read_factors, read_totals, write_side};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::catalog::CatalogHandle;
use crate::failure::{Code, Failure};
use crate::job::JobHandle;
use crate::ratings::{Bounds, KindName, RatingsHandle, to_range};
use crate::snapshot::SnapshotHandle;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match &error {
            Error::Damaged { path, .. } => Self::new(Code::BadModel, &error).in_file(&path.to_string_lossy()),
            Error::Unwritable { path, .. } => Self::new(Code::Io, &error).in_file(&path.to_string_lossy()),
            Error::Core(error) => error.clone().into(),
        }
    }
}

/// A folder for each side.
#[napi(object)]
pub struct Tables {
    pub users: String,
    pub items: String,
}

impl Tables {
    fn of(&self, side: Side) -> &Path {
        Path::new(if side == Side::Users { &self.users } else { &self.items })
    }
}

#[napi(object)]
pub struct SavedModel {
    pub factors: Tables,
    pub rank: u32,
    pub regularization: f64,
    pub nonnegative: bool,
    pub implicit: bool,
    pub alpha: f64,
}

#[napi(object)]
pub struct SparkSource {
    pub models: Vec<SavedModel>,
    pub names: Tables,
    pub totals: Option<String>,
    pub kind: KindName,
    pub range: Option<Bounds>,
}

#[napi(catch_unwind)]
pub fn import_spark<'env>(
    env: &'env Env,
    job: &JobHandle,
    source: SparkSource,
    ratings: Option<&RatingsHandle>,
    catalog: Option<&CatalogHandle>,
) -> napi::Result<PromiseRaw<'env, SnapshotHandle>> {
    let (ratings, catalog) = (ratings.map(|handle| handle.ratings.clone()), CatalogHandle::or_empty(catalog));
    let work = move |job: &_| {
        let names = Sides::try_from_fn(|side| Names::read(source.names.of(side), job))?;
        let mut tables = Roles::default();
        for SavedModel { factors, rank, regularization, nonnegative, implicit, alpha } in source.models {
            let (rank, regularization, alpha) =
                (rank as usize, regularization as f32, implicit.then_some(alpha as f32));
            let options =
                spark::Options { rank, regularization, nonnegative, alpha, iterations: 0, seed: 0, blocks: 1 };
            let sides = Sides::try_from_fn(|side| read_factors(factors.of(side), rank, &names[side], job))?;
            tables.set(if implicit { Role::Ranker } else { Role::Predictor }, Some((sides, options)));
        }
        if let Some(ratings) = ratings {
            return Ok(Snapshot::imported(&tables, &Provenance::Ratings(&Matrix::of(&ratings, None)), catalog));
        }
        let totals = source.totals.map(|folder| read_totals(&PathBuf::from(folder), &names.items, job)).transpose()?;
        let provenance =
            Provenance::Totals(Kind::from(source.kind), source.range.map(to_range), totals.unwrap_or_default());
        Ok(Snapshot::imported(&tables, &provenance, catalog))
    };
    job.spawn_then(env, work, SnapshotHandle::new)
}

/// Writes the current vectors of one role, and resolves with their width, or with null if it has none.
#[napi(catch_unwind)]
pub fn export_spark<'env>(
    env: &'env Env,
    job: &JobHandle,
    handle: &SnapshotHandle,
    ranker: bool,
    doubles: bool,
    factors: Tables,
    names: Tables,
) -> napi::Result<PromiseRaw<'env, Option<u32>>> {
    let (snapshot, role) = (handle.get()?.clone(), if ranker { Role::Ranker } else { Role::Predictor });
    job.spawn(env, move |job| {
        let (store, models) = (snapshot.store(), snapshot.models());
        let Some(model) = models.get(role) else { return Ok(None) };
        for side in [Side::Users, Side::Items] {
            job.check()?;
            let existing = store.existing(side);
            let mut rows: Vec<_> =
                existing.filter_map(|index| Some((store.id(side, index), models.vector(role, side, index)?))).collect();
            rows.sort_by(|a, b| natural_order(a.0, b.0));
            write_side(
                &rows,
                if doubles { Precision::Double } else { Precision::Float },
                factors.of(side),
                names.of(side),
            )?;
        }
        Ok(Some(model.width() as u32))
    })
}
