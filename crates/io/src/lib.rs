//! Matinee's readers and writers.

mod parquet_file;
pub mod read;

pub mod model_file;
pub mod spark;
