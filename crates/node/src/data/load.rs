//! Reading files.

use std::path::Path;

use matinee_io::read::{self, Category, Fault, ReadError};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::data::catalog::CatalogHandle;
use crate::data::load_types::{CatalogPlan, Head, Outcome, RatingsPlan, Source, Table, convert_all};
use crate::data::ratings::RatingsHandle;
use crate::data::selection::SampledColumn;
use crate::runtime::failure::{Code, Failure};
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        let code = match error.fault.category() {
            Category::NotFound => Code::FileNotFound,
            Category::BadInput => Code::BadInput,
            Category::Ambiguous => Code::AmbiguousInput,
            Category::BadOption => Code::BadOption,
            Category::Limit => Code::Limit,
            Category::Unsupported => Code::Unsupported,
            Category::Io => Code::Io,
        };
        if let Fault::Core(error) = *error.fault {
            return error.into();
        }
        let message = match (&error.file, error.line) {
            (Some(file), Some(line)) => format!("{file}, line {line}: {error}"),
            (Some(file), None) => format!("{file}: {error}"),
            (None, _) => error.to_string(),
        };
        Self { code, message, file: error.file, line: error.line, column: error.column.map(|column| column as u64) }
    }
}

#[napi(catch_unwind)]
pub fn read_head(
    job: &JobHandle,
    source: Source,
    encoding: Option<String>,
    delimiters: Vec<String>,
) -> napi::Result<PromiseRaw<'static, Head>> {
    job.spawn(move |job| Ok(read::read_head(&source.into(), encoding.as_deref(), &delimiters, job)?.into()))
}

/// The names of the table's columns, and a sample of those and of the paths in them.
#[napi(catch_unwind)]
pub fn sample_table(
    job: &JobHandle,
    table: Table,
) -> napi::Result<PromiseRaw<'static, (Vec<String>, Vec<SampledColumn>)>> {
    job.spawn(move |job| Ok(read::sample_table(&table.into(), job).map(|it| (it.names, convert_all(it.columns)))?))
}

#[napi(catch_unwind)]
pub fn read_rows(job: &JobHandle, table: Table) -> napi::Result<PromiseRaw<'static, Vec<Vec<String>>>> {
    job.spawn(move |job| Ok(read::read_rows(&table.into(), job)?))
}

#[napi(catch_unwind)]
pub fn read_ratings(
    job: &JobHandle,
    table: Table,
    plan: RatingsPlan,
) -> napi::Result<PromiseRaw<'static, (RatingsHandle, Outcome)>> {
    let work = move |job: &_| {
        let (ratings, outcome) = read::read_ratings(&table.into(), &plan.into(), job)?;
        Ok((ratings, Outcome::from(outcome)))
    };
    job.spawn_in(PoolKind::Loading, work, |env, (ratings, outcome)| (RatingsHandle::new(env, ratings), outcome))
}

#[napi(catch_unwind)]
pub fn read_catalog(
    job: &JobHandle,
    table: Table,
    plan: CatalogPlan,
) -> napi::Result<PromiseRaw<'static, (CatalogHandle, Outcome)>> {
    let work = move |job: &_| {
        let (catalog, outcome) = read::read_catalog(&table.into(), &plan.into(), job)?;
        Ok((catalog, Outcome::from(outcome)))
    };
    job.spawn_in(PoolKind::Loading, work, |env, (catalog, outcome)| (CatalogHandle::new(env, catalog), outcome))
}

#[napi(catch_unwind)]
pub fn list_archive(job: &JobHandle, path: String, name: String) -> napi::Result<PromiseRaw<'static, Vec<String>>> {
    job.spawn(move |_| Ok(read::list_archive(Path::new(&path)).map_err(|error| error.in_file(&name))?))
}

#[napi(catch_unwind)]
pub fn unpack_archive(
    job: &JobHandle,
    path: String,
    name: String,
    folder: String,
) -> napi::Result<PromiseRaw<'static, ()>> {
    job.spawn(move |job| {
        Ok(read::unpack_archive(Path::new(&path), Path::new(&folder), job).map_err(|error| error.in_file(&name))?)
    })
}

/// Writes each sheet of a workbook as a CSV file in `folder`. Gives each one's name, path and notes.
#[napi(catch_unwind)]
pub fn convert_workbook(
    job: &JobHandle,
    path: String,
    name: String,
    folder: String,
) -> napi::Result<PromiseRaw<'static, Vec<(String, String, Vec<String>)>>> {
    job.spawn(move |job| {
        let sheets =
            read::convert_workbook(Path::new(&path), Path::new(&folder), job).map_err(|it| it.in_file(&name))?;
        Ok(sheets.into_iter().map(|sheet| (sheet.name, sheet.path.to_string_lossy().into(), sheet.notes)).collect())
    })
}

/// The number beside a cell's currency, if it has one that the readers know.
#[napi(catch_unwind)]
pub fn number_beside_currency(cell: String) -> Option<String> {
    read::number_beside_currency(&cell).map(Into::into)
}
