//! Reading files. Sources, plans and reports are nested plain data, so they cross as JSON.

use std::path::Path;
use std::sync::Arc;

use matinee_io::read::{self, Category, Fault, ReadError};
use napi::Env;
use napi_derive::napi;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::catalog::CatalogHandle;
use crate::failure::{Code, Failure};
use crate::job::{JobHandle, Promise};
use crate::ratings::RatingsHandle;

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

fn from_json<T: DeserializeOwned>(json: &str) -> Result<T, Failure> {
    serde_json::from_str(json).map_err(|error| Failure::new(Code::Internal, error))
}

fn to_json(value: &impl Serialize) -> Result<String, Failure> {
    serde_json::to_string(value).map_err(|error| Failure::new(Code::Internal, error))
}

#[napi(catch_unwind)]
pub fn read_head<'env>(
    env: &'env Env,
    job: &JobHandle,
    source: String,
    encoding: Option<String>,
    delimiters: Vec<String>,
) -> Promise<'env> {
    job.spawn(env, move |job| to_json(&read::read_head(&from_json(&source)?, encoding.as_deref(), &delimiters, job)?))
}

#[napi(catch_unwind)]
pub fn read_ratings<'env>(env: &'env Env, job: &JobHandle, table: String, plan: String) -> Promise<'env> {
    let work = move |job: &_| {
        let (ratings, outcome) = read::read_ratings(&from_json(&table)?, &from_json(&plan)?, job)?;
        Ok((ratings, to_json(&outcome)?))
    };
    job.spawn_then(env, work, |env, (ratings, outcome)| (RatingsHandle::new(env, ratings), outcome))
}

#[napi(catch_unwind)]
pub fn read_catalog<'env>(env: &'env Env, job: &JobHandle, table: String, plan: String) -> Promise<'env> {
    let work = move |job: &_| {
        let (catalog, outcome) = read::read_catalog(&from_json(&table)?, &from_json(&plan)?, job)?;
        Ok((Arc::new(catalog), to_json(&outcome)?))
    };
    job.spawn_then(env, work, |env, (catalog, outcome)| (CatalogHandle::new(env, catalog), outcome))
}

#[napi(catch_unwind)]
pub fn list_archive<'env>(env: &'env Env, job: &JobHandle, path: String, name: String) -> Promise<'env> {
    job.spawn(env, move |_| Ok(read::list_archive(Path::new(&path)).map_err(|error| error.in_file(&name))?))
}

#[napi(catch_unwind)]
pub fn unpack_archive<'env>(
    env: &'env Env,
    job: &JobHandle,
    path: String,
    name: String,
    folder: String,
) -> Promise<'env> {
    job.spawn(env, move |job| {
        Ok(read::unpack_archive(Path::new(&path), Path::new(&folder), job).map_err(|error| error.in_file(&name))?)
    })
}
