//! Matinee's readers and writers.

pub mod read;
