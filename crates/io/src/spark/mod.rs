//! The Parquet tables of a saved Spark model. Each is a folder of part files.

mod parts;
mod read;
mod write;

use std::path::PathBuf;

pub use read::{Names, read_factors, read_totals};
pub use write::{Precision, write_side};

/// Why a table could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or a folder is not what Spark writes.
    #[error("{} is not a sound part of a Spark model: {problem}. Copy the whole model folder again.", path.display())]
    Damaged {
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    #[error("{} could not be written: {problem}.", path.display())]
    Unwritable {
        /// Which folder.
        path: PathBuf,
        problem: String,
    },
    #[error(transparent)]
    Core(#[from] matinee_core::Error),
}

/// The result of anything here that can fail.
pub type Result<T> = std::result::Result<T, Error>;

fn damaged(path: impl Into<PathBuf>, problem: impl std::fmt::Display) -> Error {
    Error::Damaged { path: path.into(), problem: problem.to_string() }
}
