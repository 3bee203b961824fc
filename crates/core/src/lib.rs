//! Matinee's algorithms. Nothing here knows of Node or of files.

pub mod als;
pub mod blend;
pub mod data;
mod error;
pub mod evaluation;
mod job;
pub mod lists;
pub mod lsh;
pub mod models;
pub mod parallel;
pub mod random;
pub mod rank;
pub mod showings;
pub mod signals;
pub mod simd;
pub mod snapshot;
pub mod sort;
pub mod stats;
pub mod store;
#[cfg(test)]
mod testing;
pub mod training;

pub use error::{Error, Result};
pub use job::{Job, Progress};
