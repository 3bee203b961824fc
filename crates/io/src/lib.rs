//! Matinee's readers and writers.
