//! The model file.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use matinee_core::Job;
use matinee_core::data::Notes;
use matinee_io::model_file::{self, Access, ChangeDetector, Error, Loaded, LoadedFrom, ModelFile, Stored};
use napi::bindgen_prelude::PromiseRaw;
use napi_derive::napi;

use crate::recommender::snapshot::SnapshotHandle;
use crate::recommender::updates::{Change, UpdateResult};
use crate::runtime::failure::{Code, Failure};
use crate::runtime::job::JobHandle;
use crate::runtime::pools::PoolKind;

fn failure(path: &str, error: Error) -> Failure {
    let code = match error {
        Error::Core(error) => return error.into(),
        Error::NotFound | Error::NoFolder => Code::FileNotFound,
        Error::NotAFile
        | Error::NotAModel
        | Error::NotReplaceable
        | Error::Newer(_)
        | Error::Damaged(_)
        | Error::DamagedLog(_) => Code::BadModel,
        Error::Locked | Error::InUse | Error::Stalled(_) => Code::ModelLocked,
        Error::MountedAlone | Error::NoLocks => Code::Unsupported,
        Error::Moved | Error::Io(_) | Error::TooManyFiles | Error::NotDurable(_) => Code::Io,
    };
    Failure::new(code, format!("{path} {error}")).in_file(path)
}

fn with_name(path: &str, notes: Vec<String>) -> Vec<String> {
    notes.into_iter().map(|note| format!("{path} {note}")).collect()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[napi]
#[derive(Clone)]
pub struct LoadedFromHandle {
    loaded_from: Arc<Mutex<LoadedFrom>>,
}

/// The snapshot, its options, what the file held, and notes on what could not be read.
#[napi(catch_unwind)]
pub fn load_model(
    job: &JobHandle,
    path: String,
    salvage: bool,
) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, String, LoadedFromHandle, Vec<String>)>> {
    let work = move |job: &_| {
        let loaded = model_file::load(Path::new(&path), salvage, job).map_err(|error| failure(&path, error))?;
        Ok(Loaded { notes: with_name(&path, loaded.notes), ..loaded })
    };
    job.spawn_then(work, |env, Loaded { stored, from, notes }| {
        let loaded_from = LoadedFromHandle { loaded_from: Arc::new(Mutex::new(from)) };
        (SnapshotHandle::new(env, stored.snapshot), stored.options, loaded_from, notes)
    })
}

string_enum!(AccessName = Access { Exclusive, Shared, Follow });

/// The snapshot, its options, the open file, and notes on what could not be read.
#[napi(catch_unwind)]
pub fn open_model(
    job: &JobHandle,
    path: String,
    access: AccessName,
) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, String, FileHandle, Vec<String>)>> {
    let access = Access::from(access);
    let work = move |job: &_| {
        let mut file = ModelFile::open(Path::new(&path), access, job).map_err(|error| failure(&path, error))?;
        let ((stored, _), notes) = (file.take_state(), with_name(&path, file.take_notes()));
        Ok((
            stored,
            FileHandle { path: path.into(), file: Arc::new(Mutex::new(Some(file))), detector: Arc::default() },
            notes,
        ))
    };
    job.spawn_then(work, |env, (Stored { snapshot, options }, file, notes)| {
        (SnapshotHandle::new(env, snapshot), options, file, notes)
    })
}

/// Gives whether it replaced changes that others made since it was loaded.
/// Saving to the file that is `held` open has nothing to do: every change is there already.
#[napi(catch_unwind)]
pub fn save_model(
    job: &JobHandle,
    path: String,
    handle: &SnapshotHandle,
    options: String,
    held: Option<&FileHandle>,
    loaded_from: Option<&LoadedFromHandle>,
) -> napi::Result<PromiseRaw<'static, bool>> {
    let (stored, held, loaded_from) =
        (Stored { snapshot: handle.get()?.clone(), options }, held.cloned(), loaded_from.cloned());
    job.spawn(move |job| {
        if held.map(|held| held.with(|file| file.is_at(Path::new(&path)))).transpose()? == Some(true) {
            return Ok(false);
        }
        let mut loaded_from = loaded_from.as_ref().map(|handle| lock(&handle.loaded_from));
        model_file::save(Path::new(&path), &stored, loaded_from.as_deref_mut(), job)
            .map_err(|error| failure(&path, error))
    })
}

#[napi]
#[derive(Clone)]
pub struct FileHandle {
    path: Arc<str>,
    file: Arc<Mutex<Option<ModelFile>>>,
    /// How the file stood before it was last followed. It has its own lock, which no long work holds.
    detector: Arc<Mutex<Option<ChangeDetector>>>,
}

impl FileHandle {
    fn with<T>(&self, act: impl FnOnce(&mut ModelFile) -> model_file::Result<T>) -> Result<T, Failure> {
        let mut file = lock(&self.file);
        let file = file.as_mut().ok_or_else(|| Failure::new(Code::Closed, "The model file is closed."))?;
        act(file).map_err(|error| failure(&self.path, error))
    }

    /// A promise of the file's model after `act`, which gives whether it did what it was asked.
    fn update(
        &self,
        job: &JobHandle,
        act: impl FnOnce(&mut ModelFile, &mut Notes, &Job) -> model_file::Result<bool> + Send + 'static,
    ) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
        let this = self.clone();
        let work = move |job: &_| {
            this.with(|file| {
                let mut notes = Notes::default();
                // The model has changed then, so JavaScript must move on to it before it reports the failure.
                let (is_done, not_durable) = match act(file, &mut notes, job) {
                    Err(error @ Error::NotDurable(_)) => (true, Some(failure(&this.path, error).message)),
                    is_done => (is_done?, None),
                };
                let damage = with_name(&this.path, file.take_notes());
                let (Stored { snapshot, options }, flags) = file.take_state();
                Ok((
                    snapshot,
                    UpdateResult {
                        options: flags.is_rebuilt.then_some(options),
                        is_done,
                        not_durable,
                        damage,
                        ..UpdateResult::new(flags, notes)
                    },
                ))
            })
        };
        job.spawn_in(PoolKind::Changes, work, UpdateResult::with_handle)
    }
}

#[napi]
impl FileHandle {
    /// Whether the file has changed since it was last followed.
    #[napi(catch_unwind)]
    pub fn may_have_changed(&self) -> bool {
        lock(&self.detector).as_ref().is_none_or(ChangeDetector::has_changed)
    }

    /// Reads what other processes have committed.
    #[napi(catch_unwind)]
    pub fn follow(&self, job: &JobHandle) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
        let detector = self.detector.clone();
        self.update(job, move |file, _, job| {
            *lock(&detector) = Some(file.detector());
            file.follow(job).map(|()| true)
        })
    }

    /// Makes `changes` after those of other processes, all or none.
    #[napi(catch_unwind)]
    pub fn change(
        &self,
        job: &JobHandle,
        changes: Vec<Change>,
    ) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
        let changes = Change::take_all(changes);
        self.update(job, move |file, notes, job| file.change(&changes(), notes, job).map(|()| true))
    }

    /// Catches up, and takes the right to retrain unless another process has it.
    #[napi(catch_unwind)]
    pub fn start_training(&self, job: &JobHandle) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
        self.update(job, |file, _, job| file.start_training(job))
    }

    /// Stores a snapshot that was `trained` on the data of `then`, with all that has changed since.
    /// It is not done if the file has another model by now.
    #[napi(catch_unwind)]
    pub fn swap_in(
        &self,
        job: &JobHandle,
        trained: &SnapshotHandle,
        then: &SnapshotHandle,
        options: String,
    ) -> napi::Result<PromiseRaw<'static, (SnapshotHandle, UpdateResult)>> {
        let (trained, then) = (trained.get()?.clone(), then.get()?.clone());
        self.update(job, move |file, _, job| {
            file.replace(job, |now| {
                Ok(trained.caught_up(&then, &now.snapshot, job)?.map(|snapshot| Stored { snapshot, options }))
            })
        })
    }

    #[napi(catch_unwind)]
    pub fn end_training(&self, job: &JobHandle) -> napi::Result<PromiseRaw<'static, ()>> {
        let file = self.file.clone();
        let work = move |_: &_| {
            lock(&file).iter_mut().for_each(ModelFile::end_training);
            Ok(())
        };
        job.spawn_in(PoolKind::Changes, work, |_, ()| ())
    }

    #[napi(catch_unwind)]
    pub fn close(&self, job: &JobHandle) -> napi::Result<PromiseRaw<'static, ()>> {
        let this = self.clone();
        job.spawn(move |_| {
            let file = lock(&this.file).take();
            file.map_or(Ok(()), ModelFile::close).map_err(|error| failure(&this.path, error))
        })
    }
}
