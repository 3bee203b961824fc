//! What long work shares with its caller: a way to stop it, and its progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Result};

/// How far a stage of a job has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    pub stage: &'static str,
    pub done: u64,
    /// Steps in all, where that is known.
    pub total: Option<u64>,
}

/// The state that one piece of long work shares with its caller. Neither ever waits for the other.
#[derive(Debug, Default)]
pub struct Job {
    cancelled: Arc<AtomicBool>,
    unread: Mutex<Vec<Progress>>,
}

impl Job {
    /// Asks the work to stop at its next check.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// A job for a part of the work. It is cancelled with this one, and nobody reads its progress.
    #[must_use]
    pub fn quiet(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), unread: Mutex::default() }
    }

    /// Fails once the job is cancelled.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Records progress, and checks for cancellation.
    pub fn report(&self, stage: &'static str, done: u64, total: Option<u64>) -> Result<()> {
        let mut unread = self.unread.lock().unwrap_or_else(PoisonError::into_inner);
        // A stage keeps its first and its latest report, so a slow reader costs no memory.
        if matches!(unread[..], [.., first, latest] if first.stage == stage && latest.stage == stage) {
            unread.pop();
        }
        unread.push(Progress { stage, done, total });
        self.check()
    }

    /// The reports made since the last call.
    pub fn take_progress(&self) -> Vec<Progress> {
        std::mem::take(&mut self.unread.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
