//! Tells the garbage collector what a handle weighs, or a service that retrains would grow.

use napi::Env;

/// Counts against the JavaScript heap until it is dropped. It cannot leave its thread.
pub struct Weight {
    env: Env,
    bytes: i64,
}

impl Weight {
    pub fn new(env: Env, bytes: usize) -> Self {
        let bytes = bytes as i64;
        Self { env, bytes: env.adjust_external_memory(bytes).map_or(0, |_| bytes) }
    }
}

impl Drop for Weight {
    fn drop(&mut self) {
        // This fails only when the environment is going away, and its heap with it.
        let _ = self.env.adjust_external_memory(-self.bytes);
    }
}
