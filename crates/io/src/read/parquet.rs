//! Reads Parquet records as rows of text, so that they mean what the same values mean in any other format.

use std::borrow::Cow;
use std::fmt::Write;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::DateTime;
use parquet::basic::{LogicalType, TimeUnit};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};

use super::error::{Fault, Result};
use super::limits::MOST_COLUMNS;
use super::source::{Meter, Source};
use super::table::{Batch, Collector, trim};

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        match error.to_string() {
            message if message.contains("Disabled feature") => {
                Self::Unsupported("Parquet with a compression other than Snappy, zstd or gzip".into())
            }
            message => Self::Damaged(message),
        }
    }
}

pub(super) struct ParquetFile(SerializedFileReader<File>);

impl ParquetFile {
    pub fn open(source: &Source, meter: &Meter) -> Result<Self> {
        let file = source.seekable(meter.job)?;
        let opened = Self(without_panics(|| Ok(SerializedFileReader::new(file)?))?);
        if opened.fields().len() > MOST_COLUMNS { Err(Fault::TooManyColumns.into()) } else { Ok(opened) }
    }

    fn schema(&self) -> &Type {
        self.0.metadata().file_metadata().schema()
    }

    fn fields(&self) -> &[TypePtr] {
        self.schema().get_fields()
    }

    pub fn names(&self) -> Vec<String> {
        self.fields().iter().map(|field| field.name().into()).collect()
    }

    /// Calls `visit` with the cells of the columns called `names`, for each of the first `most` rows.
    pub fn for_each_row(
        &self,
        names: &[String],
        most: usize,
        mut visit: impl FnMut(&[Cow<str>], u64) -> Result<()>,
    ) -> Result<()> {
        let find = |name: &String| {
            let field = self.fields().iter().find(|field| field.name() == name);
            field.cloned().ok_or_else(|| Fault::Damaged(format!("it lacks the column '{name}' of the first part")))
        };
        let fields = names.iter().map(find).collect::<std::result::Result<Vec<_>, _>>()?;
        let in_nanoseconds: Vec<bool> = fields.iter().map(|field| is_nanosecond_timestamp(field)).collect();
        let projection = Type::group_type_builder(self.schema().name()).with_fields(fields).build()?;
        let mut cells = vec![Cow::Borrowed(""); names.len()];
        without_panics(|| {
            for (number, row) in (1..).zip(self.0.get_row_iter(Some(projection))?.take(most)) {
                for ((cell, (_, field)), &nanoseconds) in
                    cells.iter_mut().zip(row?.get_column_iter()).zip(&in_nanoseconds)
                {
                    cell.to_mut().clear();
                    match field {
                        Field::Long(time) if nanoseconds => write_time(time.div_euclid(1_000_000), cell.to_mut()),
                        _ => write_field(field, cell.to_mut()),
                    }
                }
                visit(&cells, number)?;
            }
            Ok(())
        })
    }
}

/// The record reader has no variant for these, which pandas writes, and gives a bare integer.
fn is_nanosecond_timestamp(field: &Type) -> bool {
    matches!(field.get_basic_info().logical_type_ref(), Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS)
}

/// The parquet crate asserts its way through some damaged files.
fn without_panics<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Fault::Damaged("its Parquet is not valid".into()).into()))
}

fn write_field(field: &Field, text: &mut String) {
    match field {
        Field::Null => {}
        Field::Str(value) => text.push_str(trim(value)),
        Field::Bytes(value) => text.push_str(trim(&String::from_utf8_lossy(value.data()))),
        Field::Float(value) => append(text, value),
        Field::Double(value) => append(text, value),
        Field::Date(days) => write_time(i64::from(*days) * 86_400_000, text),
        Field::TimestampMillis(time) => write_time(*time, text),
        Field::TimestampMicros(time) => write_time(time.div_euclid(1000), text),
        Field::Decimal(_) => text.push_str(field.to_string().trim_end_matches('.')),
        Field::ListInternal(list) => {
            let texts = list.elements().iter().map(|element| {
                let mut text = String::new();
                write_field(element, &mut text);
                text
            });
            append(text, &texts.collect::<serde_json::Value>());
        }
        other => append(text, other),
    }
}

fn write_time(milliseconds: i64, text: &mut String) {
    match DateTime::from_timestamp_millis(milliseconds) {
        Some(time) => append(text, &time.naive_utc()),
        None => append(text, &format_args!("{milliseconds} ms")),
    }
}

fn append(text: &mut String, value: &impl std::fmt::Display) {
    write!(text, "{value}").expect("a String takes any text");
}

pub(super) fn collect<C: Collector>(
    source: &Source,
    names: &[String],
    meter: &Meter,
    new_batch: &impl Fn() -> Batch<C>,
) -> Result<Batch<C>> {
    const ROWS_PER_REPORT: u64 = 1 << 13;
    let (file, size, mut batch) = (ParquetFile::open(source, meter)?, source.size()?, new_batch());
    let reports = file.0.metadata().file_metadata().num_rows().unsigned_abs() / ROWS_PER_REPORT;
    let step = size / (reports + 1);
    file.for_each_row(names, usize::MAX, |cells, row| {
        if row % ROWS_PER_REPORT == 0 {
            meter.advance(step)?;
        }
        batch.take(cells, row)
    })?;
    meter.advance(size - step * reports)?;
    Ok(batch)
}
