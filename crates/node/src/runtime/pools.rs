//! Lends thread pools to jobs. Each running job has a pool to itself, so it takes none of libuv's threads, and a short
//! job does not wait for a long one's tasks. Beyond a few pools, jobs wait their turn.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use matinee_core::{Error, Job};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::runtime::failure::{Code, Failure};

/// Each kind of job has pools of its own, so that a short one never waits in line behind long ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PoolKind {
    Short,
    Changes,
    Loading,
    Training,
}

const KINDS: usize = PoolKind::Training as usize + 1;
/// So many jobs of one kind run at once.
const MOST_POOLS: usize = 4;

/// Pools are kept for the next job, because starting threads costs more than a small update does.
const MOST_IDLE_POOLS: usize = 3;

/// What a task has left to do once its pool is free again.
pub type Completion = Box<dyn FnOnce()>;

pub struct Task {
    pub job: Arc<Job>,
    pub threads: usize,
    pub kind: PoolKind,
    /// It is called on a pool, or else with the reason that it cannot run.
    pub run: Box<dyn FnOnce(Result<(), Failure>) -> Completion + Send>,
}

struct Pools {
    idle: Vec<Arc<ThreadPool>>,
    running: [usize; KINDS],
    waiting: VecDeque<Task>,
}

static POOLS: Mutex<Pools> = Mutex::new(Pools { idle: Vec::new(), running: [0; KINDS], waiting: VecDeque::new() });

fn pools() -> MutexGuard<'static, Pools> {
    POOLS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn submit(task: Task) {
    pools().waiting.push_back(task);
    start_waiting();
}

/// Fails the task of a cancelled `job`, if it has not started.
pub fn withdraw(job: &Arc<Job>) {
    let mut pools = pools();
    let place = pools.waiting.iter().position(|task| Arc::ptr_eq(&task.job, job));
    let task = place.and_then(|place| pools.waiting.remove(place));
    drop(pools);
    if let Some(task) = task {
        (task.run)(Err(Error::Cancelled.into()))();
    }
}

fn start_waiting() {
    while let Some((Task { threads, kind, run, .. }, idle)) = next_task() {
        match idle.map_or_else(|| build(threads), Ok) {
            Ok(pool) => pool.clone().spawn(move || {
                let complete = run(Ok(()));
                give_back(kind, Some(pool));
                complete();
                start_waiting();
            }),
            Err(failure) => {
                give_back(kind, None);
                run(Err(failure))();
            }
        }
    }
}

/// The first task whose kind has room, and an idle pool of its size if there is one.
fn next_task() -> Option<(Task, Option<Arc<ThreadPool>>)> {
    let Pools { idle, running, waiting } = &mut *pools();
    let task = waiting.remove(waiting.iter().position(|task| running[task.kind as usize] < MOST_POOLS)?)?;
    running[task.kind as usize] += 1;
    let pool = idle.iter().rposition(|pool| pool.current_num_threads() == task.threads).map(|place| idle.remove(place));
    Some((task, pool))
}

fn build(threads: usize) -> Result<Arc<ThreadPool>, Failure> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("matinee-{index}")).build();
    let refused =
        |error| Failure::new(Code::Limit, format!("Could not start {threads} threads ({error}). Lower `threads`."));
    pool.map(Arc::new).map_err(refused)
}

fn give_back(kind: PoolKind, pool: Option<Arc<ThreadPool>>) {
    let mut pools = pools();
    pools.running[kind as usize] -= 1;
    pools.idle.extend(pool);
    if pools.idle.len() > MOST_IDLE_POOLS {
        pools.idle.remove(0);
    }
}
