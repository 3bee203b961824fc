//! Why a file could not be read, and where in it.

use std::{fmt, io};

use super::limits::{DEEPEST_NESTING, LONGEST_LINE, MOST_COLUMNS};

/// What is wrong.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    Core(#[from] matinee_core::Error),
    #[error("The file cannot be read: {0}.")]
    Io(io::Error),
    #[error(
        "No temporary file could be made to unpack it into ({0}). Set {variable} to a folder that can be written to.",
        variable = if cfg!(windows) { "TMP" } else { "TMPDIR" }
    )]
    NoTemporaryFile(io::Error),
    #[error("The file is damaged or cut short ({0}). Export or download it again.")]
    Damaged(String),
    #[error(
        "This is a spreadsheet in a format that Matinee does not read, or with a password. Save it as CSV or .xlsx."
    )]
    Spreadsheet,
    #[error(
        "This is {0}, which Matinee does not read. It reads text, JSON, Parquet and .xlsx, plain or in gzip or zip."
    )]
    Unsupported(String),
    #[error("The archive holds an entry, '{0}', that is a link or lies outside its folder, so it was not unpacked.")]
    UnsafeEntry(String),
    #[error("`encoding` is '{0}', which is not an encoding's name. Try 'utf-8', 'utf-16le' or 'windows-1252'.")]
    UnknownEncoding(String),
    #[error(
        "The text mixes UTF-8 with another encoding, as at the byte 0x{byte:02X} here. Save it in one, or set \
         `encoding` to the one that matters most."
    )]
    NotUtf8 { byte: u8 },
    #[error("The text is not valid {0}. Set `encoding` to the one that the file was saved in.")]
    WrongEncoding(&'static str),
    #[error("A line or record is longer than the limit of {} MiB.", LONGEST_LINE >> 20)]
    LineTooLong,
    #[error("A row has more than the limit of {MOST_COLUMNS} columns.")]
    TooManyColumns,
    #[error("The JSON is nested deeper than the limit of {DEEPEST_NESTING} levels.")]
    TooDeep,
    #[error("The file unpacks to more than its limit of {} MiB. If it is valid, unpack it first, or save a workbook as CSV.", .limit >> 20)]
    UnpacksTooLarge { limit: u64 },
    #[error("The Parquet file unpacks to more than its limit of {} MiB. If it is valid, export it as CSV.", .limit >> 20)]
    ParquetTooLarge { limit: u64 },
    #[error("The row is not a valid JSON object: {0}.")]
    Json(String),
    #[error("The row has {found} {}, where the table has {expected}.", if *.found == 1 { "column" } else { "columns" })]
    Width { expected: usize, found: usize },
    #[error("The {0} is missing.")]
    MissingId(&'static str),
    #[error("The {role} {value} is not a number.")]
    NotANumber { role: &'static str, value: Excerpt },
    #[error("The number {0} may have a decimal comma or a comma between thousands. Set `decimal` to ',' or '.'.")]
    AmbiguousNumber(Excerpt),
    #[error("The value {0} is too large to be a rating or a count.")]
    TooLarge(Excerpt),
    #[error("The rating {value} is outside the `range` of {low} to {high}.")]
    OutOfRange { value: Excerpt, low: f64, high: f64 },
    #[error("The time {0} is not a date or a Unix time like the others.")]
    NotATime(Excerpt),
    #[error("No date tells whether {0} has the day or the month first. Set `dateOrder` to 'dmy' or 'mdy'.")]
    AmbiguousDate(Excerpt),
    #[error(
        "The date {day_first} has the day first, but {month_first} has the month first. Correct the file, or set \
         `dateOrder` to 'dmy' or 'mdy'."
    )]
    MixedDates { day_first: Excerpt, month_first: Excerpt },
    #[error("The flag {value} of the genre {genre} is neither 0 nor 1.")]
    NotAFlag { genre: String, value: Excerpt },
    #[error("The id {0} is repeated. Its first row was kept.")]
    RepeatedId(Excerpt),
    #[error(
        "This looks like ratings, not a catalogue: the rows of one item have different titles. If another column names the items, set `columns.title`."
    )]
    TitlesDiffer,
}

/// What sort of remedy a fault has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Category {
    /// Name a file that exists.
    NotFound,
    /// Correct the file.
    BadInput,
    /// Settle it with an option.
    Ambiguous,
    /// Correct an option.
    BadOption,
    /// Stay within a limit.
    Limit,
    /// Convert the file.
    Unsupported,
    /// Look to the disk or the permissions.
    Io,
}

impl Fault {
    pub fn category(&self) -> Category {
        match self {
            Self::Io(error) if error.kind() == io::ErrorKind::NotFound => Category::NotFound,
            Self::Io(_) | Self::NoTemporaryFile(_) => Category::Io,
            Self::Spreadsheet | Self::Unsupported(_) => Category::Unsupported,
            Self::UnknownEncoding(_) => Category::BadOption,
            Self::NotUtf8 { .. } | Self::AmbiguousNumber(_) | Self::AmbiguousDate(_) | Self::MixedDates { .. } => {
                Category::Ambiguous
            }
            Self::Core(_)
            | Self::LineTooLong
            | Self::TooManyColumns
            | Self::TooDeep
            | Self::UnpacksTooLarge { .. }
            | Self::ParquetTooLarge { .. } => Category::Limit,
            _ => Category::BadInput,
        }
    }

    /// Places the fault on a line.
    pub(super) fn on_line(self, line: u64) -> ReadError {
        ReadError { line: Some(line), ..self.into() }
    }

    /// Places the fault in the column at a 0-based position.
    pub(super) fn in_column(self, position: usize) -> ReadError {
        ReadError { column: Some(position + 1), ..self.into() }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        // A fault met inside a `Read` travels as an `io::Error`. One without an OS code comes from a decompressor.
        error.downcast().unwrap_or_else(|error| match error.raw_os_error() {
            Some(_) => Self::Io(error),
            None => Self::Damaged(error.to_string()),
        })
    }
}

/// A fault and its position.
#[derive(Debug, thiserror::Error)]
#[error("{fault}{}", if self.skippable { " Correct it, or set `onBadRow` to 'skip'." } else { "" })]
pub struct ReadError {
    pub fault: Box<Fault>,
    pub file: Option<String>,
    /// The line, from 1. In Parquet it is the row.
    pub line: Option<u64>,
    /// The column, from 1.
    pub column: Option<usize>,
    /// Whether leaving out one row would get past it.
    pub skippable: bool,
}

impl ReadError {
    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, name: &str) -> Self {
        self.file.get_or_insert_with(|| name.into());
        self
    }
}

impl<T: Into<Fault>> From<T> for ReadError {
    fn from(fault: T) -> Self {
        Self { fault: Box::new(fault.into()), file: None, line: None, column: None, skippable: false }
    }
}

pub(super) type Result<T> = std::result::Result<T, ReadError>;

/// The start of an offending value, safe to print.
#[derive(Debug, Clone)]
pub struct Excerpt(String);

impl From<&str> for Excerpt {
    fn from(value: &str) -> Self {
        const LONGEST: usize = 60;
        let mut shown = String::new();
        for (at, letter) in value.chars().take(LONGEST + 1).enumerate() {
            match letter {
                _ if at == LONGEST => shown.push('…'),
                _ if letter.is_control() => shown.extend(letter.escape_default()),
                _ => shown.push(letter),
            }
        }
        Self(shown)
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "'{}'", self.0)
    }
}
