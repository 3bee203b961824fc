//! Turns the sheets of an .xlsx workbook into CSV files, so that they are read by the same rules as any other table.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use matinee_core::Job;

use crate::read::bytes::archive::open_archive;
use crate::read::bytes::watched::Watched;
use crate::read::error::{Fault, Result};
use crate::read::limits::{MOST_COLUMNS, largest_unpacked};

/// The most rows that the format allows in a sheet.
const MOST_ROWS: u32 = 1 << 20;
/// The most digits that a number is filled to with zeros.
const MOST_DIGITS: usize = 40;

impl From<XlsxError> for Fault {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::Io(error) => error.into(),
            XlsxError::Password => Self::Spreadsheet,
            other => Self::Damaged(other.to_string()),
        }
    }
}

/// A sheet that has been written as CSV. Its lines are the sheet's rows.
#[derive(Debug)]
pub struct Sheet {
    pub name: String,
    pub path: PathBuf,
    pub notes: Vec<String>,
}

/// Writes each visible sheet that has any cell to a file in `folder`.
pub fn convert_workbook(path: &Path, folder: &Path, job: &Job) -> Result<Vec<Sheet>> {
    let limit = largest_unpacked(path.metadata()?.len());
    check_unpacked_size(path, limit, job)?;
    let convert = || {
        let mut workbook = Xlsx::new(BufReader::new(File::open(path)?))?;
        let is_shown =
            |sheet: &&calamine::Sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
        let names: Vec<String> = workbook.sheets_metadata().iter().filter(is_shown).map(|it| it.name.clone()).collect();
        let (mut sheets, mut written) = (Vec::new(), 0);
        for (place, name) in names.into_iter().enumerate() {
            let path = folder.join(place.to_string());
            let (before, mut notes) = (written, Vec::new());
            if write_sheet(&mut workbook, &name, &path, (&mut written, limit), job)? {
                notes.extend(note_on_formulas(&mut workbook, &name, job)?);
            }
            sheets.extend((written > before).then_some(Sheet { name, path, notes }));
        }
        Ok(sheets)
    };
    catch_unwind(AssertUnwindSafe(convert))
        .unwrap_or_else(|_| Err(Fault::Damaged("its sheets are not valid".into()).into()))
}

type Workbook = Xlsx<BufReader<File>>;

/// Adds the bytes to `written`, up to `limit`. Gives whether any cell is there but has no value.
fn write_sheet(
    workbook: &mut Workbook,
    name: &str,
    path: &Path,
    (written, limit): (&mut u64, u64),
    job: &Job,
) -> Result<bool> {
    let mut table = CsvWriter::create(path)?;
    // Only the first of some merged cells has their value. It holds for the rows below too.
    let merged = workbook.merge_cells_by_sheet_name(name)?.into_iter();
    let last_rows: BTreeMap<_, _> = merged.map(|Dimensions { start, end }| (start, end.0)).collect();
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let mut has_blanks = false;
    let digits_of = |style: &calamine::Style| {
        let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
        if code.bytes().all(|byte| byte == b'0') { code.len().min(MOST_DIGITS) } else { 0 }
    };
    let digits: Vec<usize> = cells.styles().iter().map(digits_of).collect();
    while let Some((cell, style)) = cells.next_cell_with_style_id()? {
        job.check()?;
        let mut text = String::new();
        write_cell(cell.get_value(), digits.get(style).copied().unwrap_or(0), &mut text);
        has_blanks |= text.is_empty();
        *written += table.put(cell.get_position(), text, last_rows.get(&cell.get_position()).copied())?;
        // Many cells can share one long string.
        if *written > limit {
            return Err(Fault::UnpacksTooLarge { limit }.into());
        }
    }
    table.finish()?;
    Ok(has_blanks)
}

/// A program that writes formulas may leave them for a spreadsheet to work out.
fn note_on_formulas(workbook: &mut Workbook, name: &str, job: &Job) -> Result<Option<String>> {
    let (mut cells, mut first) = (workbook.worksheet_cells_reader(name)?, None);
    while let Some(cell) = cells.next_cell_with_formula_metadata()?.filter(|_| first.is_none()) {
        job.check()?;
        first = (cell.formula.is_some() && cell.value == DataRef::Empty).then_some(cell.pos);
    }
    Ok(first.map(|(row, column)| format!(
        "Some formulas have no stored value, and were read as empty. The first is in row {}, column {}. Open the workbook in a spreadsheet, and save it.",
        u64::from(row) + 1, u64::from(column) + 1)))
}

/// calamine unpacks parts of the file into memory with no bound, and the sizes that an archive states may be false.
fn check_unpacked_size(path: &Path, limit: u64, job: &Job) -> Result<()> {
    let mut archive = open_archive(path)?;
    let mut total = 0;
    for index in 0..archive.len() {
        let watch = |bytes| {
            total += bytes;
            if total > limit { Err(Fault::UnpacksTooLarge { limit }) } else { Ok(job.check()?) }
        };
        io::copy(&mut Watched { inner: archive.by_index(index)?, watch }, &mut io::sink())?;
    }
    Ok(())
}

/// Takes cells row by row. A sheet leaves out empty cells, so short rows are filled to the widest so far.
struct CsvWriter {
    file: BufWriter<File>,
    row: u32,
    column: u32,
    /// Whether the cell at that row and column has been written.
    is_written: bool,
    last_column: u32,
    /// For each column, the value of the merged cells that are open there, and their last row.
    merged: BTreeMap<u32, (String, u32)>,
}

impl CsvWriter {
    fn create(path: &Path) -> io::Result<Self> {
        Ok(Self {
            file: BufWriter::new(File::create_new(path)?),
            row: 0,
            column: 0,
            is_written: false,
            last_column: 0,
            merged: BTreeMap::new(),
        })
    }

    /// Adds a cell, which may be merged with those down to `last_row`. Returns about how many bytes it wrote.
    fn put(&mut self, (row, column): (u32, u32), text: String, last_row: Option<u32>) -> Result<u64> {
        if text.is_empty() {
            return Ok(0);
        }
        if column as usize >= MOST_COLUMNS {
            return Err(Fault::TooManyColumns.on_line(u64::from(row) + 1));
        }
        if row >= MOST_ROWS || (row, column) < (self.row, self.column) {
            return Err(Fault::Damaged("its cells are out of order".into()).into());
        }
        let mut written = text.len();
        if row > self.row {
            written += self.fill_to(self.last_column, true)? + (row - self.row) as usize;
            self.file.write_all("\n".repeat((row - self.row) as usize).as_bytes())?;
            (self.row, self.column, self.is_written) = (row, 0, false);
        }
        written += self.fill_to(column, false)?;
        self.file.write_all(text.as_bytes())?;
        (self.is_written, self.last_column) = (true, self.last_column.max(column));
        self.merged.extend(last_row.map(|last| (column, (text, last))));
        Ok(written as u64)
    }

    /// Moves on to a `column` of the row, through cells that are empty or merged. It writes that one too if `is_last`.
    fn fill_to(&mut self, column: u32, is_last: bool) -> io::Result<usize> {
        let mut written = 0;
        while self.column < column || is_last && self.column == column && !self.is_written {
            let merged = self.merged.get(&self.column).filter(|it| it.1 >= self.row && !self.is_written);
            let (text, comma) = (merged.map_or("", |it| &it.0), if self.column < column { "," } else { "" });
            write!(self.file, "{text}{comma}")?;
            written += text.len() + 1;
            (self.is_written, self.column) = (self.column == column, (self.column + 1).min(column));
        }
        Ok(written)
    }

    fn finish(mut self) -> io::Result<()> {
        self.fill_to(self.last_column, true)?;
        writeln!(self.file)?;
        self.file.flush()
    }
}

/// A whole number is filled with zeros to `digits`, as the sheet shows it.
fn write_cell(value: &DataRef, digits: usize, text: &mut String) {
    let quoted = |string: &str| format!("\"{}\"", string.replace(['\r', '\n'], " ").replace('"', "\"\""));
    match value {
        DataRef::Empty | DataRef::SharedString("") => Ok(()),
        DataRef::SharedString(string) => text.write_str(&quoted(string)),
        DataRef::String(string) | DataRef::DateTimeIso(string) | DataRef::DurationIso(string) => {
            text.write_str(&quoted(string))
        }
        DataRef::Int(number) => write!(text, "{number:0digits$}"),
        DataRef::Float(number) if number.fract() == 0.0 => write!(text, "{number:0digits$}"),
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Bool(flag) => write!(text, "{flag}"),
        DataRef::DateTime(time) if time.is_duration() => write!(text, "{}", time.as_f64()),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            // Less than a day is a time of day alone.
            let date = if time.as_f64() < 1.0 { String::new() } else { format!("{year:04}-{month:02}-{day:02} ") };
            write!(text, "{date}{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(error) => write!(text, "{error}"),
    }
    .expect("a String takes any text");
}
