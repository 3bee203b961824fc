//! Zip archives: what they hold, and unpacking them safely.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Component, Path};

use matinee_core::Job;
use zip::ZipArchive;
use zip::result::ZipError;

use super::watched::Watched;
use crate::read::error::{Fault, Result};
use crate::read::limits::largest_unpacked;

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => error.into(),
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                Self::Unsupported("a zip archive with a password or a rare compression".into())
            }
            other => Self::Damaged(other.to_string()),
        }
    }
}

pub(crate) fn open_archive(path: &Path) -> Result<ZipArchive<BufReader<File>>> {
    Ok(ZipArchive::new(BufReader::new(File::open(path)?))?)
}

/// The paths of the files in an archive. An .ods or .xlsb spreadsheet, which is a zip archive too, is refused.
pub fn list_archive(path: &Path) -> Result<Vec<String>> {
    let archive = open_archive(path)?;
    let mut names = Vec::new();
    for name in archive.file_names() {
        match &*name? {
            "xl/workbook.bin" | "content.xml" => return Err(Fault::Spreadsheet.into()),
            folder if folder.ends_with('/') => {}
            file => names.push(file.into()),
        }
    }
    Ok(names)
}

/// Writes an archive's files under `folder`. Links, and paths that would leave the folder, are refused.
pub fn unpack_archive(path: &Path, folder: &Path, job: &Job) -> Result<()> {
    let limit = largest_unpacked(path.metadata()?.len());
    let mut archive = open_archive(path)?;
    let total = archive.decompressed_size().map(|size| u64::try_from(size).unwrap_or(u64::MAX));
    if total.is_some_and(|total| total > limit) {
        return Err(Fault::UnpacksTooLarge { limit }.into());
    }
    let mut done = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        let name = entry.name()?.into_owned();
        let stays_inside = Path::new(&name).components().all(|part| matches!(part, Component::Normal(_)));
        if entry.is_symlink() || !stays_inside || name.contains('\\') {
            return Err(Fault::UnsafeEntry(name.escape_debug().to_string()).into());
        }
        if entry.is_dir() {
            continue;
        }
        let target = folder.join(name);
        fs::create_dir_all(target.parent().unwrap_or(folder))?;
        let watch = |bytes| {
            done += bytes;
            if done > limit {
                Err(Fault::UnpacksTooLarge { limit })
            } else {
                Ok(job.report("unpacking", done, total)?)
            }
        };
        io::copy(&mut Watched { inner: entry, watch }, &mut File::create_new(target)?)?;
    }
    Ok(())
}
