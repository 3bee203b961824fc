//! What the targets of the binary formats share.

use std::path::Path;
use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};
use tempfile::NamedTempFile;

static SETUP: LazyLock<(NamedTempFile, ThreadPool)> = LazyLock::new(|| {
    // The formats' crates panic on some damage, and Matinee catches that. One that escapes still stops the fuzzer.
    std::panic::set_hook(Box::new(|_| {}));
    (NamedTempFile::new().unwrap(), ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().unwrap())
});

/// Calls `read` on one thread, with a file that holds `bytes`.
pub fn with_file(bytes: &[u8], read: impl FnOnce(&Path) + Send) {
    let (file, pool) = &*SETUP;
    std::fs::write(file.path(), bytes).unwrap();
    pool.install(|| read(file.path()));
}
