//! Where a model's file is, and whether it is still the same file.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use same_file::Handle;

use super::{Error, Result};

/// The file that `path` leads to, through any links.
pub(super) fn existing(path: &Path) -> Result<PathBuf> {
    let path = path.canonicalize().map_err(|error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => Error::NotFound,
        _ => error.into(),
    })?;
    if path.is_file() { Ok(path) } else { Err(Error::NotAFile) }
}

/// Like [`existing`], for a file that may be new.
pub(super) fn destination(path: &Path) -> Result<PathBuf> {
    if path.exists() {
        return existing(path);
    }
    let path = std::path::absolute(path)?;
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(Error::NotAFile)?;
    Ok(folder.canonicalize().map_err(|_| Error::NoFolder)?.join(name))
}

pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn remove_if_present(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
        _ => Ok(()),
    }
}

/// Whether `path` leads to the open `file`.
pub(super) fn is_at(file: &File, path: &Path) -> bool {
    let own = file.try_clone().and_then(Handle::from_file);
    path.is_file() && matches!((own, Handle::from_path(path)), (Ok(own), Ok(named)) if own == named)
}

/// Whether the file is itself a mount point, as with Docker's `-v file:file`. Nothing can be renamed onto one.
pub(super) fn is_mounted_alone(path: &Path) -> bool {
    let escape =
        |letter: char| if " \t\n\\".contains(letter) { format!("\\{:03o}", letter as u8) } else { letter.into() };
    let listed: String = path.to_string_lossy().chars().map(escape).collect();
    let mounts = fs::read("/proc/self/mountinfo").unwrap_or_default();
    String::from_utf8_lossy(&mounts).lines().any(|mount| mount.split(' ').nth(4) == Some(&listed))
}

/// What the file system says of a file without opening it. It changes whenever the file does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FileStat {
    length: u64,
    modified: Option<SystemTime>,
    #[cfg(unix)]
    inode: u64,
}

impl FileStat {
    /// `None` for a file that is missing or empty.
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|file| file.len() > 0)?;
        Some(Self {
            length: file.len(),
            modified: file.modified().ok(),
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(&file),
        })
    }
}
