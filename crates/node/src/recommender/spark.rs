//! Spark's saved models, in and out.

use std::path::Path;

use matinee_core::als::spark;
use matinee_core::data::{Side, Sides, natural_order};
use matinee_core::models::{Role, Roles};
use matinee_core::training::{Events, ImportedTotals, Options, train};
use matinee_io::spark::{Error, Names, Precision, read_factors, read_totals, write_side};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::ratings::{Bounds, KindName, RatingsHandle, to_range};
use crate::recommender::snapshot::SnapshotHandle;
use crate::runtime::failure::{Code, Failure};
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;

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
    pub iterations: u32,
}

#[napi(object)]
pub struct SparkSource {
    pub models: Vec<SavedModel>,
    /// The tables that name numbered ids, where there are any.
    pub user_names: Option<String>,
    pub item_names: Option<String>,
    pub totals: Option<String>,
    pub kind: KindName,
    pub range: Option<Bounds>,
    /// Whether to learn a blend around the ranker.
    pub blend: bool,
}

/// What was found in a table's folder.
#[napi(object)]
pub struct TableRead {
    pub folder: String,
    pub rows: u32,
    /// The number of a part that is missing, or else had no rows.
    pub gap: Option<i64>,
}

#[napi(catch_unwind)]
pub fn import_spark(
    job: &JobHandle,
    source: SparkSource,
    ratings: Option<&RatingsHandle>,
    catalog: Option<&CatalogHandle>,
) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, Vec<TableRead>)>> {
    let (ratings, catalog) = (ratings.map(|handle| handle.ratings.clone()), CatalogHandle::or_empty(catalog));
    let work = move |job: &_| {
        let name_tables = Sides { users: source.user_names, items: source.item_names };
        let names = Sides::try_from_fn(|side| Names::read(name_tables[side].as_deref().map(Path::new), job))?;
        let mut found = Vec::new();
        let mut tables = Roles::default();
        for SavedModel { factors, rank, regularization, nonnegative, implicit, alpha, iterations } in source.models {
            let (rank, regularization, alpha) =
                (rank as usize, regularization as f32, implicit.then_some(alpha as f32));
            let options = spark::Options { rank, regularization, nonnegative, alpha, iterations, seed: 0, blocks: 1 };
            let sides = Sides::try_from_fn(|side| {
                let (table, gap) = read_factors(factors.of(side), rank, &names[side], job)?;
                found.push(TableRead {
                    folder: factors.of(side).to_string_lossy().into(),
                    rows: table.ids.len() as u32,
                    gap,
                });
                Ok::<_, Error>(table)
            })?;
            tables.set(if implicit { Role::Ranker } else { Role::Predictor }, Some((sides, options)));
        }
        let mut totals =
            ImportedTotals { kind: source.kind.into(), range: source.range.map(to_range), items: Vec::new() };
        if let Some(folder) = source.totals.filter(|_| ratings.is_none()) {
            totals.items = read_totals(Path::new(&folder), &names.items, job)?;
            found.push(TableRead { folder, rows: totals.items.len() as u32, gap: None });
        }
        let events = ratings.as_ref().map_or(Events::Totals(&totals), |ratings| Events::Loaded(ratings, None));
        let options = Options { imported: Some(tables), blend: source.blend, ..Options::default() };
        Ok((train(events, catalog, &options, job)?.snapshot, found))
    };
    job.spawn_in(PoolKind::Training, work, |env, (snapshot, found)| (SnapshotHandle::new(env, snapshot), found))
}

/// Writes the current vectors of one role, and resolves with their width, or with null if it has none.
#[napi(catch_unwind)]
pub fn export_spark(
    job: &JobHandle,
    handle: &SnapshotHandle,
    ranker: bool,
    doubles: bool,
    factors: Tables,
    names: Tables,
) -> napi::Result<PromiseRaw<'static, Option<u32>>> {
    let (snapshot, role) = (handle.get()?.clone(), if ranker { Role::Ranker } else { Role::Predictor });
    job.spawn(move |job| {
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
