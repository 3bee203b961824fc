//! Splits delimited text into rows of cells.

use std::borrow::Cow;

use memchr::memchr;

use super::json::starts_comment;
use super::quoted::{Quoted, QuotedFields};
use super::separator::Separator;
use super::standard::StandardRows;
use crate::read::bytes::blocks::{count_line_ends, line_at};
use crate::read::collector::{Batch, Collector, Doubt, trim};
use crate::read::error::{Fault, Result};
use crate::read::limits::{LONGEST_LINE, MOST_COLUMNS};

/// How a delimited file is laid out.
#[derive(Debug, Clone)]
pub struct Dialect {
    /// What separates the cells. A space stands for any run of spaces and tabs.
    pub delimiter: String,
    /// How many lines of the first source come before its first row.
    pub skip_lines: u64,
    /// The header's cells, by which it is known when it comes again. Empty if there is none.
    pub header: Vec<String>,
    /// How many cells a row has, not counting empty ones after them.
    pub width: usize,
    /// Whether a row may have more cells than that.
    pub is_ragged: bool,
    /// Whether the last column takes the rest of a line that has too many cells, as a title with commas needs.
    pub last_takes_rest: bool,
    /// Whether the first column holds numbers, so that `Total` or `# note` there cannot be an id.
    pub starts_with_number: bool,
}

/// The ways to read a row's quotes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Quotes {
    LikelierEscape,
    OtherEscape,
    Literal,
}

/// Splits one text, row by row.
pub(crate) struct Splitter<'t> {
    separator: Separator<'t>,
    standard: Option<StandardRows>,
    quoted: QuotedFields<'t>,
    text: &'t str,
    is_whole: bool,
    /// Where the next row starts.
    pub at: usize,
    pub line: u64,
    /// The cells of the row last read, trimmed.
    pub cells: Vec<Cow<'t, str>>,
    /// Set if that row's quotes could be read in another way.
    doubt: Option<Doubt>,
}

impl<'t> Splitter<'t> {
    /// `is_whole` says that no more text follows.
    pub fn new(delimiter: &'t str, text: &'t str, line: u64, is_whole: bool) -> Self {
        let separator = Separator::of(delimiter);
        let standard = StandardRows::new(delimiter);
        Self {
            separator,
            standard,
            quoted: QuotedFields::new(separator),
            text,
            is_whole,
            at: 0,
            line,
            cells: Vec::new(),
            doubt: None,
        }
    }

    /// Reads a row and gives its line, or `None` if the text holds no further whole row.
    /// Where quotes can be read in several ways, the first reading whose cells `fit` is taken.
    pub fn next_row(&mut self, fits: impl Fn(&[Cow<str>]) -> bool) -> Result<Option<u64>> {
        if self.at == self.text.len() {
            return Ok(None);
        }
        let bytes = self.text.as_bytes();
        let (first_end, second_line) = line_at(bytes, self.at);
        let Some(mut end) = self.split_first_reading(first_end)? else { return Ok(None) };
        let is_like_rows = end > first_end && self.looks_like_rows(end)?;
        let ends_in_prose = || {
            let rest = self.text[second_line..end].replace("\"\"", "'").replace("\\\"", "'");
            self.is_prose(rest.split('"').next().unwrap_or_default())
        };
        let is_prose = is_like_rows && !self.is_prose(&self.text[self.at..first_end]) && ends_in_prose();
        self.doubt = is_like_rows.then_some(if is_prose { Doubt::JoinedLines } else { Doubt::StrayQuotes });
        if is_like_rows && !is_prose {
            end = self.split(self.at, Quotes::Literal)?.unwrap_or(first_end);
        } else if !fits(&self.cells) && memchr(b'"', &bytes[self.at..first_end]).is_some() {
            for quotes in [Quotes::OtherEscape, Quotes::Literal, Quotes::LikelierEscape] {
                let Some(other_end) = self.split(self.at, quotes)? else { return Ok(None) };
                end = other_end;
                // Without its quotes, a short row such as `1,"Heat, The"` would seem to fit.
                let tears_a_cell = quotes == Quotes::Literal && self.tears_a_quoted_cell();
                if fits(&self.cells) && !tears_a_cell {
                    break;
                }
            }
        }
        let line = self.line;
        if end == first_end {
            (self.at, self.line) = (second_line, line + 1);
        } else {
            self.line += 1 + count_line_ends(&bytes[self.at..end]);
            self.at = line_at(bytes, end).1;
        }
        Ok(Some(line))
    }

    /// Fills `cells` with the likeliest reading of the next row, whose first line ends at `line_end`. Gives its end.
    fn split_first_reading(&mut self, line_end: usize) -> Result<Option<usize>> {
        if let Some(standard) = &mut self.standard
            && let Some(length) = standard.read(&self.text[self.at..], line_end - self.at, &mut self.cells)
        {
            return Ok(Some(self.at + length));
        }
        self.split(self.at, Quotes::LikelierEscape)
    }

    fn tears_a_quoted_cell(&self) -> bool {
        self.cells.iter().skip_while(|cell| !cell.starts_with('"')).any(|cell| cell.len() > 1 && cell.ends_with('"'))
    }

    /// Whether the row that ends at `end` may be several rows, joined by two stray quotes that happen to pair up.
    /// It may when each of its lines has as many cells as the whole, and starts with the same sort of id.
    fn looks_like_rows(&mut self, end: usize) -> Result<bool> {
        let joined = std::mem::take(&mut self.cells);
        let is_number = |cell: &str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        let (mut at, mut alike) = (self.at, joined.len() > 1);
        while alike && at < end {
            let (line_end, next) = line_at(self.text.as_bytes(), at);
            alike = self.split(at, Quotes::Literal).is_ok() && self.cells.len() == joined.len() && line_end <= end;
            let (id, first_id) = (&self.cells[0], &joined[0]);
            alike &= if is_number(first_id) { is_number(id) } else { id.len() == first_id.len() && !id.contains(' ') };
            at = next;
        }
        self.cells = joined;
        if end - self.at > LONGEST_LINE && !alike { Err(Fault::LineTooLong.on_line(self.line)) } else { Ok(alike) }
    }

    /// Whether the separator is a comma or a semicolon, and `text` has it only with a space after it.
    fn is_prose(&self, text: &str) -> bool {
        let Separator::Text(mark @ ("," | ";")) = self.separator else { return false };
        text.contains(mark) && text.split(mark).skip(1).all(|part| part.starts_with(' '))
    }

    /// Fills `cells` with the row at `start`, and gives its end.
    fn split(&mut self, start: usize, quotes: Quotes) -> Result<Option<usize>> {
        self.cells.clear();
        let mut rest = &self.text[start..];
        loop {
            rest = self.separator.skip_padding(rest);
            let is_quoted = rest.starts_with('"') && quotes != Quotes::Literal;
            let (cell, length) = match if is_quoted {
                self.quoted.read(rest, quotes == Quotes::LikelierEscape)
            } else {
                Quoted::Stray
            } {
                Quoted::Field(Cow::Borrowed(cell), length) => (trim(cell).into(), length),
                Quoted::Field(Cow::Owned(cell), length) => (trim(&cell).to_owned().into(), length),
                Quoted::Unclosed if !self.is_whole && self.text.len() - start <= LONGEST_LINE => return Ok(None),
                Quoted::Unclosed | Quoted::Stray => {
                    let length = self.separator.cell_length(rest);
                    (trim(&rest[..length]).into(), length)
                }
            };
            self.cells.push(cell);
            if self.cells.len() > MOST_COLUMNS {
                return Err(Fault::TooManyColumns.on_line(self.line));
            }
            match self.separator.strip(&rest[length..]) {
                Some(after) => rest = after,
                None => return Ok(Some(self.text.len() - rest.len() + length)),
            }
        }
    }
}

impl Dialect {
    /// Collects the rows of `text`, which starts on `line`. Gives the length of the whole rows.
    pub(crate) fn parse(
        &self,
        text: &str,
        line: u64,
        is_whole: bool,
        batch: &mut Batch<impl Collector>,
    ) -> Result<usize> {
        let mut splitter = Splitter::new(&self.delimiter, text, line, is_whole);
        loop {
            let (length, rows) = batch.take_plain_lines(&text[splitter.at..]);
            splitter.at += length;
            splitter.line += rows;
            let start = splitter.at;
            let Some(line) = splitter.next_row(|cells| self.fits(cells))? else { return Ok(splitter.at) };
            if self.last_takes_rest && !self.fits(&splitter.cells) && splitter.line == line + 1 {
                let cells = text[start..splitter.at].splitn(self.width, &self.delimiter);
                splitter.cells = cells.map(|cell| trim(cell).into()).collect();
            }
            let cells = &splitter.cells[..];
            if let Some(doubt) = splitter.doubt {
                batch.log.doubt(doubt, line);
            }
            if self.is_total(cells) {
                batch.log.doubt(Doubt::Total, line);
                continue;
            }
            if self.is_decoration(cells) {
                if self.fits(cells) && matches!(cells[0].as_bytes(), [b'#', b'0'..=b'9', ..]) {
                    batch.log.doubt(Doubt::CommentedRow, line);
                }
                continue;
            }
            if self.fits(cells) {
                batch.take(cells, line)?;
            } else {
                batch.refuse(Fault::Width { expected: self.width, found: cells.len() }.into(), line)?;
            }
        }
    }

    fn fits(&self, cells: &[Cow<str>]) -> bool {
        cells.get(self.width..).is_some_and(|extra| self.is_ragged || extra.iter().all(|cell| cell.is_empty()))
    }

    /// Whether the row is blank, a comment, a code fence or the header again.
    fn is_decoration(&self, cells: &[Cow<str>]) -> bool {
        let is_comment = starts_comment(&cells[0]) && !cells[0].ends_with(['!', '?']) && cells[0] != "#N/A";
        let is_header = !self.header.is_empty()
            && cells.len() >= self.header.len()
            && cells.iter().zip(&self.header).all(|(cell, name)| cell.eq_ignore_ascii_case(name));
        is_header
            || is_comment && (self.starts_with_number || cells.len() == 1)
            || cells.iter().all(|cell| cell.is_empty())
    }

    fn is_total(&self, cells: &[Cow<str>]) -> bool {
        let label = cells[0].trim_end_matches(':');
        ["total", "totals", "grand total", "sum"].iter().any(|word| label.eq_ignore_ascii_case(word))
            && (self.starts_with_number || cells.get(1).is_none_or(|cell| cell.is_empty()))
    }
}
