//! Matinee's readers and writers.

pub mod read;

pub mod model_file;
pub mod spark;
