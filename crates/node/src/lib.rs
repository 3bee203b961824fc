//! Matinee's Node addon: it converts values and runs jobs, and holds no algorithm.
//!
//! TypeScript validates every argument first. The build declares what is exported here in `ts/binding.d.ts`.

#![allow(clippy::needless_pass_by_value, reason = "napi hands over owned arguments")]
#![allow(clippy::type_complexity, reason = "napi declares a return type only if it is spelt out")]

/// Declares a string enum for JavaScript, and its conversions from and to the enum that has the same variants.
macro_rules! string_enum {
    ($name:ident = $target:ty { $($(#[$attribute:meta])* $variant:ident),+ }) => {
        #[napi(string_enum = "camelCase")]
        #[derive(Clone, Copy)]
        pub enum $name { $($(#[$attribute])* $variant),+ }

        impl From<$name> for $target {
            fn from(value: $name) -> Self {
                match value { $($name::$variant => Self::$variant),+ }
            }
        }

        impl From<$target> for $name {
            fn from(value: $target) -> Self {
                match value { $(<$target>::$variant => Self::$variant),+ }
            }
        }
    };
}

/// Ratings and catalogues, and reading them from files.
pub mod data {
    pub mod catalog;
    pub mod event_types;
    pub mod load;
    pub mod load_types;
    pub mod ratings;
    pub mod selection;
}

/// Training, querying, changing and storing a recommender.
pub mod recommender {
    pub mod evaluation;
    pub mod lists;
    pub mod model_file;
    pub mod overview;
    pub mod query;
    pub mod showings;
    pub mod snapshot;
    pub mod spark;
    pub mod training;
    pub mod updates;
}

/// Jobs, errors and memory.
pub mod runtime {
    pub(crate) mod failure;
    pub mod job;
    pub mod memory;
    pub(crate) mod pools;
}

/// Models and indexes that are used without a recommender.
pub mod standalone {
    pub mod lsh;
    pub mod models;
    pub mod stats;
}

use matinee_core::simd::InstructionSet;
use napi_derive::napi;

use crate::runtime::failure::Failure;

/// A panic becomes an error for the caller, so it should not also be printed into the host's log.
#[napi_derive::module_init]
fn quiet_panics() {
    if std::env::var_os("MATINEE_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
}

#[napi(catch_unwind, ts_return_type = "'scalar' | 'avx2' | 'avx512' | 'neon'")]
pub fn instruction_set() -> napi::Result<&'static str> {
    Ok(InstructionSet::chosen().map_err(Failure::from)?.name())
}
