//! The model file.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use matinee_core::snapshot::Effect;
use matinee_io::model_file::{self, Error, ModelFile, Stored};
use napi::Env;
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::failure::{Code, Failure};
use crate::job::JobHandle;
use crate::snapshot::SnapshotHandle;

fn failure(path: &str, error: Error) -> Failure {
    let code = match error {
        Error::Core(error) => return error.into(),
        Error::NotFound | Error::NoFolder => Code::FileNotFound,
        Error::NotAFile | Error::NotAModel | Error::NotReplaceable | Error::Newer(_) | Error::Damaged(_) => {
            Code::BadModel
        }
        Error::Locked => Code::ModelLocked,
        Error::Moved | Error::Busy | Error::Io(_) => Code::Io,
    };
    Failure::new(code, format!("{path} {error}")).in_file(path)
}

/// The snapshot and its options.
#[napi(catch_unwind)]
pub fn load_model<'env>(
    env: &'env Env,
    job: &JobHandle,
    path: String,
) -> napi::Result<PromiseRaw<'env, (SnapshotHandle, String)>> {
    let work = move |job: &_| model_file::load(Path::new(&path), job).map_err(|error| failure(&path, error));
    job.spawn_then(env, work, |env, Stored { snapshot, options }| (SnapshotHandle::new(env, snapshot), options))
}

/// The snapshot, its options and the open file.
#[napi(catch_unwind)]
pub fn open_model<'env>(
    env: &'env Env,
    job: &JobHandle,
    path: String,
) -> napi::Result<PromiseRaw<'env, (SnapshotHandle, String, FileHandle)>> {
    let work = move |job: &_| {
        let (file, stored) = ModelFile::open(Path::new(&path), job).map_err(|error| failure(&path, error))?;
        Ok((stored, FileHandle { path: path.into(), file: Arc::new(Mutex::new(Some(file))) }))
    };
    job.spawn_then(env, work, |env, (Stored { snapshot, options }, file)| {
        (SnapshotHandle::new(env, snapshot), options, file)
    })
}

/// Saving to the file that is `held` open has nothing to do: every change is there already.
#[napi(catch_unwind)]
pub fn save_model<'env>(
    env: &'env Env,
    job: &JobHandle,
    path: String,
    handle: &SnapshotHandle,
    options: String,
    held: Option<&FileHandle>,
) -> napi::Result<PromiseRaw<'env, ()>> {
    let (stored, held) = (Stored { snapshot: handle.get()?.clone(), options }, held.cloned());
    job.spawn(env, move |job| {
        if held.map(|held| held.with(|file| Ok(file.is_at(Path::new(&path))))).transpose()? == Some(true) {
            return Ok(());
        }
        model_file::save(Path::new(&path), &stored, job).map_err(|error| failure(&path, error))
    })
}

#[napi]
#[derive(Clone)]
pub struct FileHandle {
    path: Arc<str>,
    file: Arc<Mutex<Option<ModelFile>>>,
}

impl FileHandle {
    pub fn with<T>(&self, act: impl FnOnce(&mut ModelFile) -> model_file::Result<T>) -> Result<T, Failure> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let file = file.as_mut().ok_or_else(|| Failure::new(Code::Closed, "The model file is closed."))?;
        act(file).map_err(|error| failure(&self.path, error))
    }
}

#[napi]
impl FileHandle {
    #[napi(catch_unwind)]
    pub fn rewrite<'env>(
        &self,
        env: &'env Env,
        job: &JobHandle,
        handle: &SnapshotHandle,
        options: String,
    ) -> napi::Result<PromiseRaw<'env, ()>> {
        let (this, stored) = (self.clone(), Stored { snapshot: handle.get()?.clone(), options });
        job.spawn(env, move |job| this.with(|file| file.commit(&stored, &Effect::Rebuilt, job)))
    }

    #[napi(catch_unwind)]
    pub fn purge<'env>(&self, env: &'env Env, job: &JobHandle) -> napi::Result<PromiseRaw<'env, ()>> {
        let this = self.clone();
        job.spawn(env, move |_| this.with(|file| file.purge()))
    }

    #[napi(catch_unwind)]
    pub fn close<'env>(&self, env: &'env Env, job: &JobHandle) -> napi::Result<PromiseRaw<'env, ()>> {
        let this = self.clone();
        job.spawn(env, move |_| {
            let file = this.file.lock().unwrap_or_else(PoisonError::into_inner).take();
            file.map_or(Ok(()), ModelFile::close).map_err(|error| failure(&this.path, error))
        })
    }
}
