//! Reads standard (RFC 4180) rows with the csv crate's parser.
//!
//! That parser accepts anything, and drops the quotes that it cannot place. So each cell is checked against the text
//! that it came from, and a row that is not standard is left to the caller.

use std::borrow::Cow;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use memchr::memchr;
use memchr::memmem::Finder;

use crate::read::collector::trim;

/// The sizes of the parser's buffers. A row that does not fit is refused.
const MOST_BYTES: usize = 16 << 10;
const MOST_CELLS: usize = 512;

/// In a line of more bytes than this, searching for each closing quote is faster than parsing byte by byte.
const SHORT_LINE: usize = 128;

/// A refused row is read twice, so the parser gives up on a text after this many.
const MOST_REFUSALS: u32 = 16;

pub(crate) struct StandardRows {
    delimiter: u8,
    reader: Reader,
    two_quotes: Finder<'static>,
    /// The cells of the row last parsed, end to end and without their quoting.
    values: Vec<u8>,
    /// Where each of those cells ends in `values`.
    ends: Vec<usize>,
    refusals: u32,
}

impl StandardRows {
    /// `None` unless the delimiter is one of the usual single bytes.
    pub fn new(delimiter: &str) -> Option<Self> {
        let &[delimiter @ (b',' | b';' | b'\t' | b'|')] = delimiter.as_bytes() else { return None };
        let mut rows = Self {
            delimiter,
            reader: ReaderBuilder::new().delimiter(delimiter).build(),
            two_quotes: Finder::new(b"\"\""),
            values: vec![0; MOST_BYTES],
            ends: vec![0; MOST_CELLS],
            refusals: 0,
        };
        rows.restart();
        Some(rows)
    }

    /// Fills `cells` with the row at the start of `text`, whose first line is `line_length` bytes long.
    /// Gives the row's length without its line end, or `None` if the caller must split the row itself.
    pub fn read<'t>(&mut self, text: &'t str, line_length: usize, cells: &mut Vec<Cow<'t, str>>) -> Option<usize> {
        // The parser would skip a blank line, and give the row after it.
        if line_length == 0 || self.refusals == MOST_REFUSALS || self.is_slower_on(&text.as_bytes()[..line_length]) {
            return None;
        }
        let length = self.parse(text, cells);
        if length.is_none() {
            self.refusals += 1;
            self.restart();
        }
        length
    }

    /// Whether `line` is long and has quoted cells, none of which needs unescaping.
    fn is_slower_on(&self, line: &[u8]) -> bool {
        let starts_cell = |at: usize| at == 0 || line[at - 1] == self.delimiter;
        line.len() > SHORT_LINE && memchr(b'"', line).is_some() && self.two_quotes.find_iter(line).all(starts_cell)
    }

    fn restart(&mut self) {
        self.reader.reset();
        // The parser drops a byte-order mark from its first input, which would shift every cell. This input has none.
        self.reader.read_record(b"\n", &mut self.values, &mut self.ends);
    }

    fn parse<'t>(&mut self, text: &'t str, cells: &mut Vec<Cow<'t, str>>) -> Option<usize> {
        let (result, read, written, count) = self.reader.read_record(text.as_bytes(), &mut self.values, &mut self.ends);
        if result != ReadRecordResult::Record {
            return None;
        }
        let has_inner_quotes = memchr(b'"', &self.values[..written]).is_some();
        cells.clear();
        let (mut rest, mut start) = (text, 0);
        for &end in &self.ends[..count] {
            let value = &self.values[start..end];
            let after = if has_inner_quotes && value.contains(&b'"') {
                let value = str::from_utf8(value).ok()?;
                cells.push(trim(value).to_owned().into());
                // With its quotes doubled, `a"b` is spelled like the two quoted parts `"a"` and `"b"`.
                value.split('"').try_fold(rest, |rest, part| {
                    split_quoted(rest, part.len()).and_then(|(found, after)| (found == part).then_some(after))
                })?
            } else {
                let (cell, after) = if rest.starts_with('"') {
                    split_quoted(rest, value.len())
                } else {
                    rest.split_at_checked(value.len())
                }?;
                cells.push(trim(cell).into());
                after
            };
            rest = after.get(1..)?;
            start = end;
        }
        (text.len() - rest.len() == read).then(|| read - 1)
    }
}

/// The `length` bytes between the quotes at the start of `text`, and what follows the second quote.
/// `None` if a backslash stands before that quote, since the writer may have meant it as an escape.
#[inline]
fn split_quoted(text: &str, length: usize) -> Option<(&str, &str)> {
    let (inside, rest) = text.strip_prefix('"')?.split_at_checked(length)?;
    if inside.ends_with('\\') { None } else { Some((inside, rest.strip_prefix('"')?)) }
}
