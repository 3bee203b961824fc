//! Matinee's Node addon: it converts values and runs jobs, and holds no algorithm.
//!
//! TypeScript validates every argument first. The build declares what is exported here in `ts/binding.d.ts`.

#![allow(clippy::needless_pass_by_value, reason = "napi hands over owned arguments")]

pub mod assembly;
pub mod catalog;
pub mod evaluation;
pub mod event_types;
mod failure;
pub mod job;
pub mod lists;
pub mod load;
pub mod load_types;
pub mod lsh;
pub mod memory;
pub mod method;
pub mod model_file;
pub mod models;
mod pools;
pub mod query;
pub mod ratings;
pub mod snapshot;
pub mod spark;
pub mod stats;
pub mod updates;

use matinee_core::simd::InstructionSet;
use napi_derive::napi;

use crate::failure::Failure;

/// A panic becomes an error for the caller, so it should not also be printed into the host's log.
#[napi_derive::module_init]
fn quiet_panics() {
    if std::env::var_os("MATINEE_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
}

#[napi(string_enum = "lowercase")]
pub enum InstructionSetName {
    Scalar,
    Avx2,
    Avx512,
    Neon,
}

#[napi(catch_unwind)]
pub fn instruction_set() -> napi::Result<InstructionSetName> {
    Ok(match InstructionSet::chosen().map_err(Failure::from)?.name() {
        "avx2" => InstructionSetName::Avx2,
        "avx512" => InstructionSetName::Avx512,
        "neon" => InstructionSetName::Neon,
        _ => InstructionSetName::Scalar,
    })
}
