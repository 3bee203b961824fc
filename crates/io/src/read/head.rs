//! The first rows of a source, from which the caller works out a plan.

use std::io::Read;

use matinee_core::Job;

use super::bytes::blocks::{Blocks, Cut, count_line_ends, line_at};
use super::bytes::encoding::Decoding;
use super::bytes::source::{Meter, Source, take_up_to};
use super::error::{Fault, ReadError, Result};
use super::formats::delimited::Splitter;
use super::formats::json::{Document, Record, for_each_line, skip_comments, strip_opening, value_length};
use super::formats::parquet;
use super::limits::LONGEST_LINE;
use crate::parquet_file::ParquetFile;

const MOST_ROWS: usize = 250;

/// More of a cell than this tells nothing further about its column.
const LONGEST_CELL: usize = 200;

/// The marks of files that are often offered and cannot be read: where each starts, its bytes, and what it is.
const FOREIGN: [(usize, &[u8], &str); 14] = [
    (0, b"PK\x03\x04", "an archive inside an archive"),
    (0, b"BZh91AY", "a bzip2 archive"),
    (0, b"\xfd7zXZ\0", "an xz archive"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive"),
    (0, b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (257, b"ustar", "a tar archive"),
    (0, b"SQLite format 3", "a database or a model"),
    (0, b"ARROW1", "an Arrow file"),
    (0, b"%PDF-", "a PDF"),
    (0, b"<!DOCTYPE", "a web page"),
    (0, b"<!doctype", "a web page"),
    (0, b"version https://git-lfs", "a Git LFS pointer in place of the data"),
    (0, b"%%MatrixMarket", "a Matrix Market file"),
    (0, b"1:\n", "the Netflix Prize's layout of one block for each film"),
];

/// One of the first rows.
#[derive(Debug)]
pub struct HeadRow {
    pub line: u64,
    /// The line after its last.
    pub next: u64,
    /// Its cells, the long ones cut short.
    pub cells: Vec<String>,
}

impl HeadRow {
    fn new(cells: &[impl AsRef<str>], line: u64, next: u64) -> Self {
        Self { line, next, cells: cells.iter().map(|cell| shortened(cell.as_ref())).collect() }
    }
}

pub(super) fn shortened(cell: &str) -> String {
    cell.chars().take(LONGEST_CELL).collect()
}

/// Rows whose columns have names.
#[derive(Debug)]
pub struct Content {
    /// The names.
    pub names: Vec<String>,
    pub rows: Vec<HeadRow>,
}

/// How a source starts.
#[derive(Debug)]
pub enum Head {
    /// Text that is not JSON.
    Delimited {
        /// Its rows that are not blank, under each of the delimiters asked for.
        splits: Vec<Vec<HeadRow>>,
    },
    Jsonl(Content),
    /// JSON objects laid out freely.
    Json(Content),
    Parquet(Content),
}

/// Reads the start of `source`.
pub fn read_head(source: &Source, encoding: Option<&str>, delimiters: &[String], job: &Job) -> Result<Head> {
    let meter = Meter::silent(job);
    let read = || {
        let start = source.read(&meter, |bytes| Ok(take_up_to(bytes, 512)?))?;
        if start.starts_with(b"PAR1") {
            return parquet::with_file(source, job, |file, _| parquet_head(&file));
        }
        refuse_foreign(&start)?;
        let attempt = |decoding: Decoding| source.read(&meter, |bytes| first_text(decoding.reader(bytes)?, decoding));
        let ((text, is_whole), _) = Decoding::settle(source, encoding, job, attempt)?;
        text_head(&text, is_whole, delimiters)
    };
    read().map_err(|error| error.in_file(&source.name))
}

fn refuse_foreign(start: &[u8]) -> Result<()> {
    if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Fault::Spreadsheet.into());
    }
    let marked = FOREIGN.iter().find(|(at, mark, _)| start.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
    let controls = start.iter().filter(|byte| matches!(byte, 1..=8 | 14..=26)).count();
    let is_utf16 = matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..]);
    match marked {
        Some((_, _, what)) => Err(Fault::Unsupported((*what).into()).into()),
        None if start.starts_with(b"\xff\xfe\0\0") => Err(Fault::Unsupported("UTF-32 text".into()).into()),
        None if controls > 2 + start.len() / 32 && !is_utf16 => Err(Fault::Unsupported("a binary file".into()).into()),
        None => Ok(()),
    }
}

/// Enough text for many rows, or for one of the greatest length, and whether that is all there is.
pub(super) fn first_text(reader: impl Read, decoding: Decoding) -> Result<(String, bool)> {
    let (mut blocks, mut bytes, mut is_whole) = (Blocks::new(reader, Cut::Anywhere), Vec::new(), false);
    while bytes.len() <= 2 * LONGEST_LINE
        && count_line_ends(bytes.trim_ascii_start()) < MOST_ROWS as u64
        && let Some(block) = blocks.next(Vec::new())?
    {
        bytes.extend(block.bytes);
        is_whole = block.is_last;
    }
    Ok((decoding.check(&bytes, 1)?.into_owned(), is_whole))
}

fn text_head(text: &str, is_whole: bool, delimiters: &[String]) -> Result<Head> {
    let whole_lines = if is_whole { text } else { &text[..text.rfind(['\n', '\r']).map_or(0, |end| end + 1)] };
    let body = skip_comments(text);
    let starts_with = |rest: &str, marks: &[char]| skip_comments(rest).starts_with(marks);
    let is_list = strip_opening(body).is_some_and(|rows| starts_with(rows, &['{', '[', ']']));
    let is_object = body.strip_prefix('{').is_some_and(|rest| starts_with(rest, &['"', '\'', '}']));
    let mut objects = Vec::new();
    let keep = |object, line| {
        objects.push((object, line));
        Ok(())
    };
    if is_list || is_object {
        let first_line = &body.as_bytes()[..line_at(body.as_bytes(), 0).0];
        // A lone object that starts with a list of objects wraps the rows. With another after it, it is a row.
        let is_row =
            |length: usize| !first_line[length..].contains(&b'{') && (!is_list || starts_with(&body[length..], &['{']));
        if is_object && value_length(first_line).is_ok_and(|length| length.is_some_and(is_row)) {
            for_each_line(whole_lines, 1, keep)?;
            return json_content(&objects).map(Head::Jsonl);
        }
        Document::default().scan(text, 1, is_whole, keep)?;
        return json_content(&objects).map(Head::Json);
    }
    if text.len() - whole_lines.len() > LONGEST_LINE || line_at(text.as_bytes(), 0).0 > LONGEST_LINE {
        let before = if line_at(text.as_bytes(), 0).0 > LONGEST_LINE { "" } else { whole_lines };
        return Err(Fault::LineTooLong.on_line(1 + count_line_ends(before.as_bytes())));
    }
    let splits = delimiters.iter().map(|delimiter| first_rows(whole_lines, is_whole, delimiter));
    Ok(Head::Delimited { splits: splits.collect::<Result<_>>()? })
}

fn first_rows(text: &str, is_whole: bool, delimiter: &str) -> Result<Vec<HeadRow>> {
    const MOST_CELLS: usize = 50_000;
    let (mut splitter, mut rows, mut cells) = (Splitter::new(delimiter, text, 1, is_whole), Vec::<HeadRow>::new(), 0);
    while rows.len() < MOST_ROWS && cells < MOST_CELLS {
        let width = rows.last().map(|row| row.cells.len());
        let line = match splitter.next_row(|cells| width.is_none_or(|width| cells.len() == width)) {
            Ok(Some(line)) => line,
            // A long review has many spaces, and many commas. Only the first row shows that a table is too wide.
            Err(error) if rows.is_empty() && delimiter != " " => return Err(error),
            Ok(None) | Err(_) => break,
        };
        if splitter.cells.iter().any(|cell| !cell.is_empty()) {
            cells += splitter.cells.len();
            rows.push(HeadRow::new(&splitter.cells, line, splitter.line));
        }
    }
    Ok(rows)
}

fn json_content(objects: &[(&str, u64)]) -> Result<Content> {
    let (mut names, mut records, mut first_error) = (Vec::<String>::new(), Vec::new(), None);
    for &(object, line) in objects {
        match Record::parse(object) {
            Ok(record) => {
                record.add_keys(&mut names);
                if records.len() < MOST_ROWS {
                    records.push((record, line));
                }
            }
            Err(error) => first_error = first_error.or(Some(ReadError { line: Some(line), ..error })),
        }
    }
    if let Some(error) = first_error.filter(|_| records.is_empty()) {
        return Err(error);
    }
    let rows =
        records.iter().filter_map(|(record, line)| Some(HeadRow::new(&record.cells(&names).ok()?, *line, line + 1)));
    Ok(Content { rows: rows.collect(), names })
}

fn parquet_head(file: &ParquetFile) -> Result<Head> {
    let (names, mut rows) = (parquet::names_of(file), Vec::new());
    parquet::for_each_row(file, (&names, &|_, _| true), 0..MOST_ROWS, |cells, row| {
        rows.push(HeadRow::new(cells, row, row + 1));
        Ok(())
    })?;
    Ok(Head::Parquet(Content { names, rows }))
}
