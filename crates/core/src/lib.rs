//! Matinee's algorithms. Nothing here knows of Node or of files.

pub mod als;
pub mod data;
mod error;
mod job;
pub mod lsh;
pub mod parallel;
pub mod random;
pub mod rank;
pub mod serving;
pub mod simd;
pub mod stats;

pub use error::{Error, Result};
pub use job::{Job, Progress};
