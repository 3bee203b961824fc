//! Reads a file of either format, and remembers how far.

use std::path::{Path, PathBuf};

use matinee_core::Job;

use super::frames::Position;
use super::header::{self, Header};
use super::paths::beside;
use super::system::{File, FileStat, Os, System};
use super::{Result, Stored, format_1, layout};

/// How much of a file has been read.
#[derive(Debug, Clone, Copy)]
pub(super) enum Cursor {
    /// The stats of the database and of its journal.
    Format1([Option<FileStat>; 2]),
    Log(Header, Position),
}

/// `None` for a file that is missing or empty.
fn stat_of(path: &Path) -> Option<FileStat> {
    Os.stat(path).ok().filter(|stat| stat.length > 0)
}

fn stats_of_format_1(path: &Path) -> [Option<FileStat>; 2] {
    [stat_of(path), stat_of(&beside(path, format_1::JOURNAL))]
}

/// Reads all that is committed in `file`, which is at `path`. What was lost goes into `notes`.
pub(super) fn read(
    file: &File,
    path: &Path,
    salvage: bool,
    notes: &mut Vec<String>,
    job: &Job,
) -> Result<(Stored, Cursor)> {
    if header::format(file)? == 1 {
        let cursor = Cursor::Format1(stats_of_format_1(path));
        return Ok((format_1::read(path, job)?, cursor));
    }
    let header = Header::read(file)?;
    layout::read(file, header, salvage, notes, job).map(|(stored, end)| (stored, Cursor::Log(header, end)))
}

impl Cursor {
    /// Whether the file still holds what was read. It may hold more.
    pub fn is_in(self, file: &File, path: &Path) -> Result<bool> {
        Ok(match self {
            Self::Format1(stats) => stats == stats_of_format_1(path),
            Self::Log(_, end) => Position::at(file, end.offset)? == Some(end),
        })
    }
}

/// Which file a model came from, and what that file held then.
#[derive(Debug, Clone)]
pub struct LoadedFrom {
    pub(super) path: PathBuf,
    pub(super) cursor: Cursor,
}

impl LoadedFrom {
    /// Whether `file`, at this path, holds anything else than it did.
    pub(super) fn is_outdated_by(&self, file: &File) -> Result<bool> {
        Ok(!self.cursor.is_in(file, &self.path)?
            || matches!(self.cursor, Cursor::Log(_, end) if end.read(file, &mut Vec::new())?.is_some()))
    }
}

/// Tells, for the price of a `stat`, whether a file may have changed.
#[derive(Debug, Clone)]
pub struct ChangeDetector {
    stats: Vec<(PathBuf, Option<FileStat>)>,
}

impl ChangeDetector {
    pub(super) fn of(path: &Path, with_journal: bool) -> Self {
        let journal = with_journal.then(|| beside(&path.canonicalize().unwrap_or(path.into()), format_1::JOURNAL));
        let with_stat = |path: PathBuf| {
            let stat = stat_of(&path);
            (path, stat)
        };
        Self { stats: [path.into()].into_iter().chain(journal).map(with_stat).collect() }
    }

    pub fn has_changed(&self) -> bool {
        self.stats.iter().any(|(path, stat)| stat_of(path) != *stat)
    }
}
