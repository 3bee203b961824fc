//! What every format hands its rows to, and the account of those that were left out.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::error::{Category, ReadError, Result};
use super::selection::Selector;

/// How many problems are described. The rest are only counted.
const MOST_PROBLEMS: usize = 10;

/// A row that was left out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    /// Its line.
    pub line: u64,
    pub message: String,
}

/// Why a valid row was left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    NoUser,
    NoItem,
    Placeholder,
    ZeroWeight,
    /// Its order was cancelled, or the like.
    State,
    Where,
}

/// A line that could be read in another way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Doubt {
    Total,
    CommentedRow,
    StrayQuotes,
    JoinedLines,
}

impl Doubt {
    pub fn note(self, (line, count): (u64, u64)) -> String {
        let sentence = match self {
            Self::Total => format!("The row of totals on line {line} was left out."),
            Self::CommentedRow => {
                format!("Line {line} starts with #, and was left out as a comment. If it is a row, remove the #.")
            }
            Self::JoinedLines => format!(
                "A quoted cell on line {line} runs on into lines that could be rows. If they are, remove its quote."
            ),
            Self::StrayQuotes => format!(
                "A quote on line {line} pairs with one on a later line, but each line looks like a row and was read as one."
            ),
        };
        if count == 1 { sentence } else { format!("{sentence} That happened {count} times.") }
    }
}

/// What a reader has to tell, besides the data.
#[derive(Debug, Default)]
pub struct Outcome {
    /// The encoding of the text, in lower case.
    pub encoding: Option<String>,
    pub skipped: u64,
    /// How many of them were left out for each cause that is no fault. The rest are bad rows.
    pub omitted: BTreeMap<Omission, u64>,
    pub problems: Vec<Problem>,
    /// For each derived column, in how many rows a later origin stood in for the first.
    pub stand_ins: Vec<u64>,
    /// Anything else that the caller may not expect.
    pub notes: Vec<String>,
    /// The first line of each sort, and how many there are.
    pub(crate) doubts: BTreeMap<Doubt, (u64, u64)>,
}

impl Outcome {
    /// Skips a bad row or fails on it. A row that is only ambiguous, or over a limit, is never skipped.
    pub(super) fn refuse(&mut self, error: ReadError, line: u64, skips_bad_rows: bool) -> Result<()> {
        let skippable = error.fault.category() == Category::BadInput;
        if !(skippable && skips_bad_rows) {
            return Err(ReadError { line: Some(line), skippable, ..error });
        }
        self.skip(line, &error.fault);
        Ok(())
    }

    pub(crate) fn skip(&mut self, line: u64, reason: &impl ToString) {
        self.skipped += 1;
        if self.problems.len() < MOST_PROBLEMS {
            self.problems.push(Problem { line, message: reason.to_string() });
        }
    }

    pub(crate) fn omit(&mut self, cause: Omission, rows: usize) {
        if rows > 0 {
            self.skipped += rows as u64;
            *self.omitted.entry(cause).or_default() += rows as u64;
        }
    }

    pub(crate) fn doubt(&mut self, doubt: Doubt, line: u64) {
        self.doubts.entry(doubt).or_insert((line, 0)).1 += 1;
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.skipped += other.skipped;
        other.omitted.into_iter().for_each(|(cause, rows)| *self.omitted.entry(cause).or_default() += rows);
        self.stand_ins.resize(self.stand_ins.len().max(other.stand_ins.len()), 0);
        self.stand_ins.iter_mut().zip(other.stand_ins).for_each(|(own, more)| *own += more);
        self.problems.extend(other.problems.into_iter().take(MOST_PROBLEMS - self.problems.len()));
        for (doubt, (line, count)) in other.doubts {
            self.doubts.entry(doubt).or_insert((line, 0)).1 += count;
        }
    }
}

/// Turns rows of text into data.
pub(crate) trait Collector: Send + Sized {
    /// Adds a row, or fails having added nothing.
    fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()>;

    /// Adds as many of the first lines of `text` as need no care. Gives their length and their number.
    fn take_plain_lines(&mut self, _text: &str) -> (usize, u64) {
        (0, 0)
    }

    /// Makes room for `rows` rows.
    fn reserve(&mut self, _rows: usize) {}

    /// Adds rows that come after these.
    fn append(&mut self, later: Self);
}

/// Some rows, and what went wrong among them.
pub(crate) struct Batch<'a, C> {
    pub rows: C,
    pub log: Outcome,
    skips_bad_rows: bool,
    selector: Option<Selector<'a>>,
}

impl<'a, C: Collector> Batch<'a, C> {
    pub(super) fn new(rows: C, skips_bad_rows: bool, selector: Option<Selector<'a>>) -> Self {
        Self { rows, log: Outcome::default(), skips_bad_rows, selector }
    }

    pub fn take(&mut self, cells: &[Cow<str>], line: u64) -> Result<()> {
        match &mut self.selector {
            Some(selector) => selector.take((cells, line), &mut self.rows, &mut self.log, self.skips_bad_rows),
            None => self.rows.take(cells, line).or_else(|error| self.refuse(error, line)),
        }
    }

    pub fn take_plain_lines(&mut self, text: &str) -> (usize, u64) {
        if self.selector.is_some() { (0, 0) } else { self.rows.take_plain_lines(text) }
    }

    pub fn refuse(&mut self, error: ReadError, line: u64) -> Result<()> {
        self.log.refuse(error, line, self.skips_bad_rows)
    }

    pub fn append(&mut self, later: Self) {
        self.rows.append(later.rows);
        self.log.append(later.log);
    }
}

/// A cell without the spaces, control characters and byte-order marks around it.
#[inline]
pub(crate) fn trim(cell: &str) -> &str {
    cell.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\0' | '\x1a' | '\u{feff}'))
}
