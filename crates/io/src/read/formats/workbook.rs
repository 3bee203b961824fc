//! Turns the sheets of an .xlsx workbook into CSV files, so that they are read by the same rules as any other table.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use matinee_core::Job;

use crate::read::bytes::archive::open_archive;
use crate::read::bytes::watched::Watched;
use crate::read::error::{Fault, Result};
use crate::read::limits::{MOST_COLUMNS, largest_unpacked};

/// The most rows that the format allows in a sheet.
const MOST_ROWS: u32 = 1 << 20;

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
            let mut table = CsvWriter::create(&path)?;
            let mut cells = workbook.worksheet_cells_reader(&name)?;
            let before = written;
            while let Some(cell) = cells.next_cell()? {
                job.check()?;
                written += table.put(cell.get_position(), cell.get_value())?;
                // Many cells can share one long string.
                if written > limit {
                    return Err(Fault::UnpacksTooLarge { limit }.into());
                }
            }
            table.finish()?;
            sheets.extend((written > before).then_some(Sheet { name, path }));
        }
        Ok(sheets)
    };
    catch_unwind(AssertUnwindSafe(convert))
        .unwrap_or_else(|_| Err(Fault::Damaged("its sheets are not valid".into()).into()))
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
    last_column: u32,
    text: String,
}

impl CsvWriter {
    fn create(path: &Path) -> io::Result<Self> {
        Ok(Self {
            file: BufWriter::new(File::create_new(path)?),
            row: 0,
            column: 0,
            last_column: 0,
            text: String::new(),
        })
    }

    /// Returns about how many bytes it wrote.
    fn put(&mut self, (row, column): (u32, u32), value: &DataRef) -> Result<u64> {
        self.text.clear();
        write_cell(value, &mut self.text);
        if self.text.is_empty() {
            return Ok(0);
        }
        if column as usize >= MOST_COLUMNS {
            return Err(Fault::TooManyColumns.on_line(u64::from(row) + 1));
        }
        if row >= MOST_ROWS || (row, column) < (self.row, self.column) {
            return Err(Fault::Damaged("its cells are out of order".into()).into());
        }
        let mut gap = String::new();
        if row > self.row {
            gap = ",".repeat((self.last_column - self.column) as usize) + &"\n".repeat((row - self.row) as usize);
            self.column = 0;
        }
        gap += &",".repeat((column - self.column) as usize);
        write!(self.file, "{gap}{}", self.text)?;
        (self.row, self.column, self.last_column) = (row, column, self.last_column.max(column));
        Ok((gap.len() + self.text.len()) as u64)
    }

    fn finish(mut self) -> io::Result<()> {
        writeln!(self.file, "{}", ",".repeat((self.last_column - self.column) as usize))?;
        self.file.flush()
    }
}

fn write_cell(value: &DataRef, text: &mut String) {
    let quoted = |string: &str| format!("\"{}\"", string.replace(['\r', '\n'], " ").replace('"', "\"\""));
    match value {
        DataRef::Empty | DataRef::SharedString("") => Ok(()),
        DataRef::SharedString(string) => text.write_str(&quoted(string)),
        DataRef::String(string) | DataRef::DateTimeIso(string) | DataRef::DurationIso(string) => {
            text.write_str(&quoted(string))
        }
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => write!(text, "{number}"),
        DataRef::Bool(flag) => write!(text, "{flag}"),
        DataRef::DateTime(time) if time.is_duration() => write!(text, "{}", time.as_f64()),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            write!(text, "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(error) => write!(text, "{error}"),
    }
    .expect("a String takes any text");
}
