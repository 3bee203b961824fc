//! Runs long work off the event loop, with progress, cancellation, a thread count and panic safety.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use matinee_core::Job;
use napi::bindgen_prelude::{PromiseRaw, ToNapiValue};
use napi::sys::napi_value;
use napi::{Env, JsValue};
use napi_derive::napi;

use crate::runtime::failure::{Code, Failure};
use crate::runtime::pools::{self, Completion, PoolKind, Task};

/// How many threads can run at once. Unlike Node 20's count, this heeds a container's CPU quota.
#[napi]
pub fn available_threads() -> u32 {
    std::thread::available_parallelism().map_or(1, |threads| threads.get() as u32)
}

#[napi(object)]
pub struct Progress {
    pub stage: String,
    pub done: f64,
    pub total: Option<f64>,
}

#[napi]
pub struct JobHandle {
    env: Env,
    job: Arc<Job>,
    threads: usize,
}

#[napi]
impl JobHandle {
    #[napi(constructor)]
    pub fn new(env: Env, threads: u32) -> Self {
        Self { env, job: Arc::default(), threads: threads as usize }
    }

    #[napi]
    pub fn cancel(&self) {
        self.job.cancel();
        pools::withdraw(&self.job);
    }

    #[napi]
    pub fn take_progress(&self) -> Vec<Progress> {
        let reports = self.job.take_progress().into_iter();
        let convert = |report: matinee_core::Progress| Progress {
            stage: report.stage.into(),
            done: report.done as f64,
            total: report.total.map(|total| total as f64),
        };
        reports.map(convert).collect()
    }
}

/// The handle outlives its work unless a worker thread is terminated, and then the work should stop too.
impl Drop for JobHandle {
    fn drop(&mut self) {
        self.job.cancel();
    }
}

impl JobHandle {
    /// A promise of what `work` returns.
    ///
    /// An exported function must spell this return type out: napi writes its declaration from the type's name, and
    /// does not see through an alias.
    pub fn spawn<T: ToNapiValue + Send + 'static>(
        &self,
        work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
    ) -> napi::Result<PromiseRaw<'static, T>> {
        self.spawn_then(work, |_, result| result)
    }

    /// A promise of what `finish`, on the JavaScript thread, makes of what `work` returns.
    pub fn spawn_then<T: Send + 'static, U: ToNapiValue + 'static>(
        &self,
        work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
        finish: impl FnOnce(Env, T) -> U + Send + 'static,
    ) -> napi::Result<PromiseRaw<'static, U>> {
        self.spawn_in(PoolKind::Short, work, finish)
    }

    pub fn spawn_in<T: Send + 'static, U: ToNapiValue + 'static>(
        &self,
        kind: PoolKind,
        work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
        finish: impl FnOnce(Env, T) -> U + Send + 'static,
    ) -> napi::Result<PromiseRaw<'static, U>> {
        let work = move |job: &Job| -> Result<Finish, Failure> {
            let result = work(job)?;
            Ok(Box::new(move |env| finish(env, result).into_unknown(&env).map(|value| value.raw())))
        };
        Ok(PromiseRaw::new(self.env.raw(), self.submit(kind, Box::new(work))?))
    }

    /// It is not generic, so napi's code for a promise is compiled once.
    fn submit(&self, kind: PoolKind, work: Work) -> napi::Result<napi_value> {
        let job = self.job.clone();
        let (deferred, promise) = self.env.create_deferred()?;
        let run = move |may_run: Result<(), Failure>| -> Completion {
            let guarded = |()| catch_unwind(AssertUnwindSafe(|| work(&job))).unwrap_or_else(|panic| Err(bug(&*panic)));
            let finish = may_run.and_then(guarded);
            Box::new(move || deferred.resolve(move |env| finish?(env)))
        };
        pools::submit(Task { job: self.job.clone(), threads: self.threads, kind, run: Box::new(run) });
        Ok(promise.raw())
    }
}

type Work = Box<dyn FnOnce(&Job) -> Result<Finish, Failure> + Send>;
type Finish = Box<dyn FnOnce(Env) -> napi::Result<napi_value> + Send>;

fn bug(panic: &(dyn Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    Failure::new(Code::Internal, format!("Matinee hit a bug; please report it: {}", text.unwrap_or("a panic")))
}
