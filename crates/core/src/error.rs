/// Why an algorithm gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The caller cancelled the job.
    #[error("The job was cancelled.")]
    Cancelled,
    /// Solving left the range of f32.
    #[error("The factors grew too large to store. Raise `regularization`, or scale the ratings down.")]
    Diverged,
    /// There are more rows or ids than an index can number.
    #[error("There are more than {limit} {what}. Filter the data, or train on a cluster.")]
    TooMany {
        /// What was counted.
        what: &'static str,
        /// The most that fit.
        limit: usize,
    },
    /// `MATINEE_SIMD` names a path that this CPU lacks.
    #[error("MATINEE_SIMD is '{asked}', but this CPU offers only {offered}. Choose one of those, or unset it.")]
    NoSuchInstructionSet {
        /// The variable's value.
        asked: String,
        /// The names that would work.
        offered: String,
    },
}

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;
