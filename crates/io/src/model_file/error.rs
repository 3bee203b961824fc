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
    #[error(
        "is damaged: the last {0} bytes of its changes cannot be read. Restore a backup, or keep all that came before them with `matinee repair`, or by loading it with `salvage`."
    )]
    DamagedLog(u64),
    #[error(
        "has been locked by another writer for {0} seconds, with no progress. That process may be paused: resume or end it. Nothing was changed."
    )]
    Stalled(u64),
    #[error(
        "is on a file system without locks, so it cannot be opened for writing. Move it to a local disk, or use `load` and `save`."
    )]
    NoLocks,
    #[error("could not be used, because too many files are open. Close some, or raise the limit with `ulimit -n`.")]
    TooManyFiles,
    /// The change is in the file, but is not known to be durable.
    #[error(
        "has the change, but it may not survive a loss of power: {0}. Check the disk. Do not send the change again."
    )]
    NotDurable(String),
    #[error("is held open by another writer. Close that one first, open both with `shared`, or only read the model.")]
    Locked,
    #[error(
        "could not be replaced, because it is open elsewhere. Close the other programs or models that use it, and try again. If there are none, check the right to delete it. Nothing was changed."
    )]
    InUse,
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
        #[cfg(unix)]
        if matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE)) {
            return Self::TooManyFiles;
        }
        Self::Io(error.to_string())
    }
}

impl Error {
    /// The same failure, where it came after the change was made.
    pub(super) fn after_change(self) -> Self {
        Self::NotDurable(match self {
            Self::Io(cause) => cause,
            other => format!("it {other}").trim_end_matches('.').into(),
        })
    }
}

/// Fails unless something that every valid file has is true.
pub(super) fn ensure(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Damaged(problem.into())) }
}
