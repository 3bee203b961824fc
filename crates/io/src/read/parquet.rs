//! Reads Parquet records as rows of text, so that they mean what the same values mean in any other format.

use std::borrow::Cow;
use std::fmt::Write;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::DateTime;
use matinee_core::Job;
use parquet::basic::{LogicalType, TimeUnit};
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};
use rayon::prelude::*;

use super::collector::{Batch, Collector, trim};
use super::error::{Fault, Result};
use super::limits::MOST_COLUMNS;
use super::source::{Meter, Source};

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
    /// Calls `read` with a way to open `source`. Each thread needs a file of its own, as reading moves its position.
    pub fn with_opener<T>(
        source: &Source,
        job: &Job,
        read: impl FnOnce(&dyn Fn() -> Result<Self>) -> Result<T>,
    ) -> Result<T> {
        let copy = source.unpacked_copy(job)?;
        read(&|| {
            let file = File::open(copy.as_ref().map_or(&*source.path, |copy| copy.path()))?;
            let opened = Self(without_panics(|| Ok(SerializedFileReader::new(file)?))?);
            if opened.fields().len() > MOST_COLUMNS { Err(Fault::TooManyColumns.into()) } else { Ok(opened) }
        })
    }

    /// How many row groups there are.
    pub fn groups(&self) -> usize {
        self.0.num_row_groups()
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

    /// Calls `visit` with the cells of the columns called `names`, for each of a row group's first `most` rows.
    pub fn for_each_row(
        &self,
        group: usize,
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
            let before: i64 = self.0.metadata().row_groups()[..group].iter().map(RowGroupMetaData::num_rows).sum();
            let rows = self.0.get_row_group(group)?;
            for (number, row) in (before.unsigned_abs() + 1..).zip(rows.get_row_iter(Some(projection))?.take(most)) {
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
        Field::Int(value) => append(text, value),
        Field::Long(value) => append(text, value),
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

/// Collects the row groups, as many at a time as there are threads.
pub(super) fn collect<C: Collector>(
    source: &Source,
    names: &[String],
    meter: &Meter,
    new_batch: &(impl Fn() -> Batch<C> + Sync),
) -> Result<Batch<C>> {
    let (job, size) = (meter.job, source.size()?);
    let collect_group = |(file, group): (&ParquetFile, usize)| {
        let mut batch = new_batch();
        file.for_each_row(group, names, usize::MAX, |cells, row| {
            job.check()?;
            batch.take(cells, row)
        })?;
        Ok(batch)
    };
    ParquetFile::with_opener(source, job, |open| {
        let mut files = vec![open()?];
        let groups = files[0].groups();
        for _ in 1..groups.min(rayon::current_num_threads()) {
            files.push(open()?);
        }
        let (mut all, step) = (new_batch(), size / groups.max(1) as u64);
        for first in (0..groups).step_by(files.len()) {
            let batches: Vec<Result<_>> = files.par_iter().zip(first..groups).map(collect_group).collect();
            for batch in batches {
                all.append(batch?);
                meter.advance(step)?;
            }
        }
        meter.advance(size - step * groups as u64)?;
        Ok(all)
    })
}
