//! Runs long work off the event loop, with progress, cancellation, a thread count and panic safety.
//!
//! Each job has a rayon pool to itself. So it takes none of libuv's threads, and a short job never
//! queues behind a long one.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use matinee_core::Job;
use napi::bindgen_prelude::{PromiseRaw, ToNapiValue};
use napi::{Env, JsValue};
use napi_derive::napi;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::{Code, Failure};

/// Pools are kept for the next job, because starting threads costs more than a small update does.
static IDLE_POOLS: Mutex<Vec<Arc<ThreadPool>>> = Mutex::new(Vec::new());
const MOST_IDLE_POOLS: usize = 4;

#[napi(object)]
pub struct Progress {
    pub stage: String,
    pub done: f64,
    pub total: Option<f64>,
}

#[napi]
pub struct JobHandle {
    job: Arc<Job>,
    threads: usize,
}

#[napi]
impl JobHandle {
    #[napi(constructor)]
    pub fn new(threads: u32) -> Self {
        Self { job: Arc::default(), threads: threads as usize }
    }

    #[napi]
    pub fn cancel(&self) {
        self.job.cancel();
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
    pub fn spawn<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
    ) -> napi::Result<PromiseRaw<'env, T>> {
        self.spawn_then(env, work, |_, result| result)
    }

    /// A promise of what `finish`, on the JavaScript thread, makes of what `work` returns.
    pub fn spawn_then<'env, T: Send + 'static, U: ToNapiValue + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Job) -> Result<T, Failure> + Send + 'static,
        finish: impl FnOnce(Env, T) -> U + Send + 'static,
    ) -> napi::Result<PromiseRaw<'env, U>> {
        let (pool, job) = (take_pool(self.threads)?, self.job.clone());
        let (deferred, promise) = env.create_deferred()?;
        pool.clone().spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&job))).unwrap_or_else(|panic| Err(bug(&*panic)));
            return_pool(pool);
            deferred.resolve(move |env| Ok(finish(env, result?)));
        });
        Ok(PromiseRaw::new(env.raw(), promise.raw()))
    }
}

fn take_pool(threads: usize) -> Result<Arc<ThreadPool>, Failure> {
    let mut idle = IDLE_POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(at) = idle.iter().rposition(|pool| pool.current_num_threads() == threads) {
        return Ok(idle.remove(at));
    }
    drop(idle);
    let pool = ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("matinee-{index}")).build();
    let refused =
        |error| Failure::new(Code::Limit, format!("Could not start {threads} threads ({error}). Lower `threads`."));
    pool.map(Arc::new).map_err(refused)
}

fn return_pool(pool: Arc<ThreadPool>) {
    let mut idle = IDLE_POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if idle.len() == MOST_IDLE_POOLS {
        idle.remove(0);
    }
    idle.push(pool);
}

fn bug(panic: &(dyn Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    Failure::new(Code::Internal, format!("Matinee hit a bug; please report it: {}", text.unwrap_or("a panic")))
}
