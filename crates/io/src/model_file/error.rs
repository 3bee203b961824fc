/// Why a model file could not be used. Each message follows the file's name.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("does not exist. Train a model first, or check the path.")]
    NotFound,
    #[error("cannot be written, because its folder does not exist.")]
    NoFolder,
    #[error("is not a file. Give the path of a model file, such as model.matinee.")]
    NotAFile,
    #[error("is not a Matinee model.")]
    NotAModel,
    /// Saving would destroy some other program's file.
    #[error("is not a Matinee model, so it was not replaced. Save under another name, or remove it first.")]
    NotReplaceable,
    #[error("has {0}, which this Matinee is too old to read. Upgrade Matinee.")]
    Newer(String),
    #[error("is damaged ({0}). Restore a backup, or train again.")]
    Damaged(String),
    #[error("is held open by another writer. Close that one first, open both with `shared`, or only read the model.")]
    Locked,
    #[error("was moved, removed or replaced while it was open. Save this model under another name, or open that one.")]
    Moved,
    #[error(
        "is mounted by itself, so `retrain` and `forget` could not replace it. Mount its folder, or only read the model."
    )]
    MountedAlone,
    #[error("could not be read or written: {0}. Check the disk's free space and the permissions.")]
    Io(String),
    #[error(transparent)]
    Core(#[from] matinee_core::Error),
}

/// The result of anything here that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error.to_string())
    }
}

/// Fails unless something that every valid file has is true.
pub(super) fn ensure(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Damaged(problem.into())) }
}
