//! Tells the garbage collector how much memory a handle holds, or a service that retrains would grow.

use std::sync::LazyLock;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use napi::Env;

use crate::runtime::failure::{Code, Failure};

/// Counts against the JavaScript heap until it is dropped. It cannot leave its thread.
pub struct ExternalMemory {
    env: Env,
    bytes: i64,
}

impl ExternalMemory {
    pub fn new(env: Env, bytes: usize) -> Self {
        let bytes = bytes as i64;
        Self { env, bytes: env.adjust_external_memory(bytes).map_or(0, |_| bytes) }
    }
}

impl Drop for ExternalMemory {
    fn drop(&mut self) {
        // This fails only when the environment is going away, and its heap with it.
        let _ = self.env.adjust_external_memory(-self.bytes);
    }
}

/// Something large that TypeScript frees as soon as it is done with it, without waiting for the collector.
pub struct Releasable<T>(Option<(T, Option<ExternalMemory>)>);

impl<T: Send + 'static> Releasable<T> {
    pub fn new(value: T, memory: Option<ExternalMemory>) -> Self {
        Self(Some((value, memory)))
    }

    pub fn get(&self) -> Result<&T, Failure> {
        self.0.as_ref().map(|held| &held.0).ok_or_else(|| Failure::new(Code::Closed, "This recommender is closed."))
    }

    /// Takes over the value of `other`, and its memory if it has one of its own.
    pub fn take_from(&mut self, other: &mut Self) {
        let (old, old_memory) = self.0.take().unzip();
        drop_elsewhere(old);
        self.0 = other.0.take().map(|(value, memory)| (value, memory.or(old_memory.flatten())));
    }

    pub fn release(&mut self) {
        drop_elsewhere(self.0.take().map(|held| held.0));
    }
}

/// Freeing a model, or many changes to one, takes long enough to stall the event loop.
fn drop_elsewhere(value: impl Send + 'static) {
    const PAUSE: Duration = Duration::from_millis(50);
    static SENDER: LazyLock<Sender<Box<dyn Send>>> = LazyLock::new(|| {
        let (sender, receiver) = channel();
        let free = move || {
            while receiver.recv().is_ok() {
                // On a busy machine, waking this thread for each update would take the core from the event loop.
                std::thread::sleep(PAUSE);
                receiver.try_iter().for_each(drop);
            }
        };
        let _ = std::thread::Builder::new().name("matinee-free".into()).spawn(free);
        sender
    });
    // If the thread could not start, this fails and the value is dropped here.
    let _ = SENDER.send(Box::new(value));
}
