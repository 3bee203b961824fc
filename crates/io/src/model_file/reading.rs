//! Reads a file of either format, and remembers how far.

use std::fs::File;
use std::path::{Path, PathBuf};

use matinee_core::Job;

use super::frames::Position;
use super::header::{self, Header};
use super::paths::{Stamp, beside};
use super::{Result, Stored, format_1, layout};

/// How much of a file has been read.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    /// The stamps of the database and of its journal.
    Format1([Option<Stamp>; 2]),
    Log(Header, Position),
}

fn stamps_of_format_1(path: &Path) -> [Option<Stamp>; 2] {
    [Stamp::of(path), Stamp::of(&beside(path, format_1::JOURNAL))]
}

/// Reads all that is committed in `file`, which is at `path`.
pub(super) fn read(file: &File, path: &Path, job: &Job) -> Result<(Stored, Place)> {
    if header::format(file)? == 1 {
        let place = Place::Format1(stamps_of_format_1(path));
        return Ok((format_1::read(path, job)?, place));
    }
    let header = Header::read(file)?;
    layout::read(file, header, job).map(|(stored, end)| (stored, Place::Log(header, end)))
}

impl Place {
    /// Whether the file still holds what was read. It may hold more.
    pub fn is_in(self, file: &File, path: &Path) -> Result<bool> {
        Ok(match self {
            Self::Format1(stamps) => stamps == stamps_of_format_1(path),
            Self::Log(_, end) => Position::at(file, end.offset)? == Some(end),
        })
    }
}

/// Which file a model came from, and what that file held then.
#[derive(Debug, Clone)]
pub struct Bookmark {
    pub(super) path: PathBuf,
    pub(super) place: Place,
}

impl Bookmark {
    /// Whether `file`, at the bookmark's path, holds anything else than it did.
    pub(super) fn is_outdated_by(&self, file: &File) -> Result<bool> {
        Ok(!self.place.is_in(file, &self.path)?
            || matches!(self.place, Place::Log(_, end) if end.read(file, &mut Vec::new())?.is_some()))
    }
}

/// Tells, for the price of a `stat`, whether a file may have changed.
#[derive(Debug, Clone)]
pub struct Watch {
    stamps: Vec<(PathBuf, Option<Stamp>)>,
}

impl Watch {
    pub(super) fn of(path: &Path, with_journal: bool) -> Self {
        let journal = with_journal.then(|| beside(&path.canonicalize().unwrap_or(path.into()), format_1::JOURNAL));
        let stamped = |path: PathBuf| {
            let stamp = Stamp::of(&path);
            (path, stamp)
        };
        Self { stamps: [path.into()].into_iter().chain(journal).map(stamped).collect() }
    }

    pub fn has_changed(&self) -> bool {
        self.stamps.iter().any(|(path, stamp)| Stamp::of(path) != *stamp)
    }
}
