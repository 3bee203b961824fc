//! Where a model's file is.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::system::{File, Mode, System, is_missing};
use super::{Error, Result};

/// The file that `path` leads to, through any links.
pub(super) fn existing(system: &dyn System, path: &Path) -> Result<PathBuf> {
    let path =
        system.real_path(path).map_err(|error| if is_missing(&error) { Error::NotFound } else { error.into() })?;
    if system.stat(&path)?.is_file { Ok(path) } else { Err(Error::NotAFile) }
}

/// Like [`existing`], for a file that may be new.
pub(super) fn destination(system: &dyn System, path: &Path) -> Result<PathBuf> {
    match existing(system, path) {
        Err(Error::NotFound) => {}
        found => return found,
    }
    let path = std::path::absolute(path)?;
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(Error::NotAFile)?;
    let folder =
        system.real_path(folder).map_err(|error| if is_missing(&error) { Error::NoFolder } else { error.into() })?;
    Ok(folder.join(name))
}

pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn remove_if_present(system: &dyn System, path: &Path) -> Result<()> {
    match system.remove(path) {
        Err(error) if !is_missing(&error) => Err(error.into()),
        _ => Ok(()),
    }
}

/// The folder of the file at `path`. `None` on Windows, or if this process may not list it.
pub(super) fn open_folder(system: &dyn System, path: &Path) -> Result<Option<File>> {
    match system.open(path.parent().ok_or(Error::NotAFile)?, Mode::Folder) {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::PermissionDenied) => Ok(None),
        folder => Ok(Some(folder?)),
    }
}

/// Makes the name of the file at `path` survive a loss of power.
pub(super) fn sync_name(system: &dyn System, path: &Path) -> Result<()> {
    let file = match open_folder(system, path)? {
        Some(folder) => folder,
        // Windows syncs no folder. Syncing the file flushes the file system's journal, which holds the rename.
        None => match system.open(path, Mode::Write) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => return Ok(()),
            file => file?,
        },
    };
    Ok(file.sync()?)
}
